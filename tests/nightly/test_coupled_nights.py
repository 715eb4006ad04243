"""Units that arrive and leave coupled, in a re-plan and in the delay test."""

import random
from dataclasses import replace

import pytest

import stabler
from stabler.base.messages import worded
from stabler.model.problem import Delays, Track
from tests.helpers import cycle, duty, quick_for, spare
from tests.nightly.lines import line_of, log, tiny_line, with_trains


def pair(name, depart, arrive):
    """On a dead end the rear unit leads out, so the row below each is the other's duty."""
    front, rear = duty(f"{name}1", depart, arrive), duty(f"{name}2", depart, arrive)
    return replace(front, leaves_behind=rear.id), replace(rear, arrives_behind=front.id)


def two_pairs():
    """Pair a leaves as pair b, and b as a. A spare stands by."""
    a, b = pair("a", "6:00", "21:00"), pair("b", "7:00", "22:00")
    tracks = [Track("T", "Depot", 4), Track("U", "Depot", 3), Track("V", "Halt", 2)]
    berths = [("T", 1), ("T", 2), ("T", 3), ("T", 4), ("U", 1)]
    problem, plan = cycle([*a, *b, spare("s")], tracks=tracks, berths=berths)
    rows = (
        replace(row, next={"mon": n}) for row, n in zip(plan.rows, (3, 4, 1, 2, 5), strict=True)
    )
    pinned = (replace(d, next="s") if d.is_spare else d for d in problem.timetables[0].duties)
    day = replace(problem.timetables[0], duties=tuple(pinned))
    return {"problem": replace(problem, timetables=(day,)), "plan": stabler.Plan(tuple(rows))}


def test_a_quiet_night_leaves_the_trains_as_they_are(tonight):
    night = tonight(**two_pairs()).to_dict()
    assert [night[key] for key in ("shunts", "changed_tracks", "couplings")] == [0, 0, []]
    assert night["margin_seconds"] == 3600


def test_a_late_unit_makes_its_train_late_and_the_train_moves_as_one(tonight):
    night = tonight("arrives,a2,23:00", **two_pairs())
    assert [line_of(night, name)["arrives"] for name in "12"] == ["23:00"] * 2
    assert (night.shunts, night.changed_duties, night.changed_tracks) == (0, 0, 2)
    assert night.fleet[0].track == night.fleet[1].track != night.fleet[2].track


def test_a_train_ends_elsewhere_as_a_whole(tonight):
    night = tonight("ends-at,a1,Halt", **two_pairs())
    assert [(v.track, v.slot) for v in night.fleet[:2]] == [("V", 1), ("V", 2)]


def test_another_unit_takes_the_place_of_a_withdrawn_one(tonight):
    night = tonight("withdrawn,1", **two_pairs())
    tasks = [(t["task"], {*t["vehicles"]}, t["time"]) for t in night.to_dict()["couplings"]]
    assert (night.unresolved, night.changed_duties) == ((), 2)
    assert tasks == [("divide", {"1", "2"}, "21:00"), ("join", {"2", "5"}, "7:00")]
    assert "before 7:00, couple vehicle 5 (b1) behind vehicle 2 (b2)." in str(night)
    assert "編成2（b2）の後ろに編成5（b1）を併合" in worded(night.text, "ja")


def test_the_delay_test_delays_a_train_as_a_whole_and_reberths_it_as_one():
    line = two_pairs()
    result = stabler.stress(*line.values(), share=0.5, delay=60, nights=4000)
    expected = stabler.check(replace(line["problem"], delays=Delays(0.5, 60)), line["plan"])
    assert result.fixed.low < expected.expected_shunts < result.fixed.high
    assert result.reberthed.per_100_nights < result.fixed.per_100_nights / 20
    history = log("2027-01-13,a2,23:00", "2027-01-14,b1,23:00", header="date,duty,arrive")
    assert stabler.stress(*line.values(), history=history).fixed.per_100_nights == 100


@pytest.mark.parametrize("notice", [None, 0])
@pytest.mark.parametrize("seed", quick_for(3, range(12), bounds_checked=True))
def test_its_rate_is_the_checkers_on_any_coupled_line(seed, notice, monkeypatch):
    monkeypatch.setattr("stabler.nightly.stress.require_a_fit", lambda *_: None)
    problem, plan = with_trains(*tiny_line(rng := random.Random(seed)), rng)
    problem = replace(problem, delays=Delays(0.4, 90))
    result = stabler.stress(problem, plan, nights=2800, notice=notice)
    spread = result.fixed.high - result.fixed.low + 1e-6
    assert abs(stabler.check(problem, plan).expected_shunts - result.fixed.per_100_nights) <= spread
    assert result.reberthed.per_100_nights <= result.fixed.per_100_nights or notice is not None
