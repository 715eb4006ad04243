"""Expected shunts, against arithmetic. tests/nightly holds them to the simulation."""

import math
from dataclasses import replace

import pytest

import stabler
from stabler.model.plan import Plan
from stabler.model.problem import Delays, Track
from tests.checker.lines import WEEK, one
from tests.helpers import cycle, duty, spare

OFTEN = Delays(0.5, 60)


def overtaken(hours):
    """The first must be late by that long, and if the second is late too, it wins half the time."""
    return 100 * 0.5 * math.exp(-hours) * (0.5 + 0.5 / 2)


def pair(kind="lifo", second="22:00", **rules):
    # A row's departure is that of the next row's duty.
    out = ("7:00", "6:00") if kind == "fifo" else ("6:00", "7:00")
    duties = list(map(duty, "AB", out, ("21:00", second)))
    return cycle(duties, tracks=[Track("T", "Depot", 2, kind)], **{"delays": OFTEN, **rules})


def expected(problem, plan):
    return stabler.check(problem, plan).expected_shunts


@pytest.mark.parametrize("kind", ["lifo", "fifo"])
def test_two_trains_cost_the_chance_that_they_change_places(kind):
    assert expected(*pair(kind)) == pytest.approx(overtaken(1), rel=1e-3)
    assert expected(*pair(kind, "24:00")) == pytest.approx(overtaken(3), rel=1e-3)


def test_a_near_miss_within_the_clearance_counts():
    assert expected(*pair(clearance=1800)) == pytest.approx(overtaken(0.5), rel=1e-3)


def test_a_free_track_suffers_only_when_both_sides_are_taken():
    assert expected(*pair("free")) == 0
    duties = list(map(duty, "ABC", ("7:00", "6:00", "8:00"), ("20:00", "21:00", "22:00")))
    line = cycle(duties, tracks=[Track("T", "Depot", 3, "free")], delays=Delays(0.5, 6))
    assert expected(*line) == pytest.approx(overtaken(10), rel=0.01)


@pytest.mark.parametrize("delays", [Delays(0, 30), Delays(0.5, 0)])
def test_with_no_delays_only_the_planned_shunts_are_left(delays):
    assert expected(*pair(delays=delays)) == 0
    assert expected(*pair(second="21:00", delays=delays)) == 100
    assert expected(*pair(second="21:04", clearance=300, delays=delays)) == 100
    assert expected(*pair(second="21:05", clearance=300, delays=delays)) == 0


def test_spares_and_duties_with_no_times_are_never_late():
    tracks = [Track("T", "Depot", 2), Track("U", "Depot")]
    duties = [spare("S"), duty("A", "7:00", "0:01"), duty("B", "6:00")]
    assert expected(*cycle(duties, tracks=tracks, delays=OFTEN)) == 0
    untimed = [one(name, None, None, untimed=True) for name in "ABC"]
    assert expected(*cycle(untimed, tracks=[Track("T", "Depot", 3)], delays=OFTEN)) == 200


def test_each_timetable_counts_as_often_as_it_runs():
    days = [list(map(duty, "AB", ("6:00", "7:00"), ("21:00", at))) for at in ("22:00", "23:00")]
    line = {"tracks": [Track("T", "Depot", 2)], "delays": OFTEN}
    even, weekly = (overtaken(1) + overtaken(2)) / 2, (5 * overtaken(1) + 2 * overtaken(2)) / 7
    assert expected(*cycle(*days, **line)) == pytest.approx(even, rel=1e-3)
    assert expected(*cycle(*days, **line, calendar=WEEK)) == pytest.approx(weekly, rel=1e-3)


def test_the_tracks_add_up_and_come_worst_first(tama, published):
    score = stabler.check(replace(tama, delays=Delays(0.5, 120)), published)
    rates = [rate for _, rate in score.expected_by_track]
    assert rates == sorted(rates, reverse=True)
    assert sum(rates) == pytest.approx(score.expected_shunts, abs=1e-4)
    assert {tama.track_by_name[name].capacity for name, _ in score.expected_by_track} == {2}


def test_a_broken_plan_is_scored_on_what_it_has():
    problem, plan = pair()
    lost = replace(plan.rows[1], duties={"mon": "nothing"})
    assert expected(problem, Plan((plan.rows[0], lost))) == 0
