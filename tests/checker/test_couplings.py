"""Coupled units in the checker: order, parted pairs, joined cycles, and late trains."""

import math
import random
from dataclasses import replace

import pytest

import stabler
from stabler.checker.couplings import closed_up, parted_pairs
from stabler.checker.nights import nights_of, rows_of, stacks_of, yard_of_plan
from stabler.checker.yard import Yard
from stabler.io.plans import score_fields
from stabler.model.dates import ordinary_nights
from stabler.model.plan import Plan, Row
from stabler.model.problem import Delays, Group, Track
from tests.checker.lines import linked, one, real_line
from tests.helpers import seconds, with_couplings


def train(names, depart="6:00", arrive="22:00", ends=("arrives", "leaves"), **fields):
    """Duties that run as one train, from the front."""
    return [
        one(name, depart, arrive, **{f"{end}_behind": ahead for end in ends}, **fields)
        for name, ahead in zip(names, [None, *names], strict=False)
    ]


def scored(*columns, then, tracks, **settings):
    yard = [Track(f"T{n}", "Depot", *track) for n, track in enumerate(tracks, 1)]
    return stabler.check(*linked(*columns, then=then, tracks=yard, **settings))


def broken(score):
    return {violation.rule for violation in score.violations}


@pytest.mark.parametrize(
    ("kind", "then", "shunts"),
    [
        ("lifo", [3, 2, 1], 0),
        ("lifo", [1, 2, 3], 2),
        ("fifo", [1, 2, 3], 0),
        ("fifo", [3, 2, 1], 2),
    ],
)
def test_each_unit_is_before_those_behind_it_with_no_clearance(kind, then, shunts):
    score = scored(train("ABC"), then=then, tracks=[(3, kind)], clearance=600)
    assert (score.valid, score.shunts, score.parted) == (True, shunts, 0)
    assert (score.candidate_pairs, score.margin_seconds) == (0 if shunts else 3, None)
    assert score.expected_shunts == 100 * shunts


def test_a_train_passes_through_a_free_track_either_way():
    for then in ([1, 2, 3], [3, 2, 1]):
        assert scored(train("ABC"), then=then, tracks=[(3, "free")]).shunts == 0
    assert scored(train("ABC"), then=[2, 1, 3], tracks=[(3, "free")]).shunts == 2


def test_units_with_no_times_still_have_their_order():
    score = scored(train("AB", None, None, untimed=True), then=[2, 1], tracks=[(2,)])
    assert (score.shunts, score.robustness) == (0, 2)


def test_two_trains_at_one_time_have_no_safe_order():
    score = scored([*train("AB"), *train("CD")], then=[4, 3, 2, 1], tracks=[(4,)])
    assert (score.blocked_rows, score.margin_seconds) == ((3, 4), 0)


def test_a_parted_pair_counts_once_in_however_many_trains_it_is():
    score = scored(train("AB"), train("BA"), then=[2, 1], tracks=[(1,), (1,)])
    assert (score.shunts, score.parted_rows, score.blocked_rows) == (1, ((1, 2),), ())
    assert score.expected_shunts == 100


def test_units_are_parted_by_a_vehicle_or_an_empty_slot_between_them():
    duties = [*train("AB", ends=["leaves"]), one("C", "5:00", "23:00")]
    line = {"then": [2, 3, 1], "tracks": [(3, "free"), (1,)]}
    assert scored(duties, **line, berths=[("T1", 1), ("T2", 1), ("T1", 2)]).parted == 0
    assert scored(duties, **line, berths=[("T1", 1), ("T1", 2), ("T1", 3)]).parted == 1
    assert scored(duties, **line, berths=[("T1", 1), ("T2", 1), ("T1", 3)]).parted == 1


def test_the_margin_is_between_trains():
    duties = [*train("AB", "7:00"), *train("CD", "6:00", "22:40")]
    score = scored(duties, then=[2, 1, 4, 3], tracks=[(4,)], delays=Delays(0.5, 40))
    assert (score.valid, score.shunts, score.margin_seconds) == (False, 0, 2400)
    # If the first train is overtaken, both its units are blocked.
    assert score.expected_shunts == pytest.approx(2 * 100 * 0.5 * math.exp(-1) * 0.75, rel=1e-3)


def test_cycles_that_a_coupling_joins_count_as_one_in_that_timetable_only():
    pairs = [*train("AB"), *train("CD", "7:00", "23:00")]
    line = {"then": [4, 3, 2, 1], "tracks": [(2,), (2,)]}
    assert scored(pairs, **line).valid
    singles = [replace(duty, arrives_behind=None, leaves_behind=None) for duty in pairs]
    [violation] = scored(pairs, singles, **line).violations
    assert (violation.rule, "sat" in violation.message) == ("cycles", True)
    assert broken(scored(pairs, **line | {"then": [2, 1, 4, 3]})) == {"cycles"}


def test_cycles_are_joined_through_another_group():
    units = [replace(d, group=group) for d, group in zip(train("ABC"), "xyx", strict=True)]
    line = {"then": [1, 2, 3], "tracks": [(3, "fifo")], "groups": (Group("x"), Group("y"))}
    assert scored(units, **line).valid
    units[2] = replace(units[2], arrives_behind=None, leaves_behind=None)
    assert broken(scored(units, **line)) == {"cycles"}


def test_each_kind_of_night_lists_its_dividings_and_joinings():
    singles = [one("a", "7:00", "21:00"), one("b", "6:00", "22:00")]
    score = scored(train("AB"), singles, then=[2, 1], tracks=[(2,)])
    assert [(n.today, n.tomorrow, n.pairs) for n in score.couplings] == [
        ("mon", "mon", 0),
        ("mon", "sat", 1),
        ("sat", "mon", 1),
        ("sat", "sat", 0),
    ]
    _, dividing, joining, _ = score_fields(score)["couplings"]
    divided = {"track": "T1", "time": "22:00", "rows": [1, 2], "duties": ["A", "B"]}
    assert (dividing["dividings"], dividing["joinings"]) == ([divided], [])
    assert joining["joinings"] == [divided | {"time": "6:00", "rows": [2, 1]}]
    assert scored(singles, then=[2, 1], tracks=[(2,)]).couplings == ()


def test_a_real_night_keeps_a_train_in_order_only_while_it_has_one_time():
    problem, _ = linked(train("AB"), then=[2, 1], clearance=600)
    track, late = Track("T", "Depot", 2), seconds("23:00")
    night = Yard.of(problem, {}, [{0: late, 1: late}], [{0: 0, 1: 0}], [[[0, 1]]], [[[1, 0]]])
    assert night.is_clear(track, [0, 1])
    assert not night.with_arrivals({0: late + 60, 1: late}, [[0, 1]]).is_clear(track, [0, 1])
    assert parted_pairs(night, closed_up([("T", [0]), ("U", [1])])) == [(0, 1)]


def test_a_broken_plan_is_still_scored():
    problem, plan = linked(train("ABC"), then=[3, 2, 1], tracks=[Track("T", "Depot", 3)])
    rows = plan.rows[0], Row({"mon": "nothing"}, "nowhere", 1), plan.rows[2]
    assert "coverage" in broken(stabler.check(problem, Plan(rows)))


def simulated(problem, plan, nights, rng):
    """The shunts of each night, with every train late or on time as a whole."""
    rows = nights_of(problem, plan)
    yard, names = yard_of_plan(problem, rows), problem.timetable_names
    week, delays = [*ordinary_nights(problem).elements()], problem.delays
    stacks = {track: rows_of(stack) for track, stack in stacks_of(rows).items()}
    for night in range(nights):
        today, tomorrow = map(names.index, week[night % len(week)])
        due, late = yard.arrivals[today], {}
        for row in due.times:
            is_late = yard.runs(today, row) and rng.random() < delays.share
            late[row] = round(rng.expovariate(1 / 60 / delays.mean_minutes)) * is_late
        late |= {row: late[units[0]] for units in due.trains for row in units}
        real = replace(due, times={row: time + late[row] for row, time in due.times.items()})
        tonight = replace(yard, arrivals=[real], departures=[yard.departures[tomorrow]])
        order = {t: s if t.kind == "free" else sorted(s, key=real.turn) for t, s in stacks.items()}
        parted = parted_pairs(tonight, closed_up((t.name, s) for t, s in order.items()))
        yield len(parted) + sum(len(tonight.blocked(*each)) for each in order.items())


@pytest.mark.parametrize("seed", range(9))
def test_expected_shunts_are_those_of_a_simulation(seed):
    rng, (problem, plan) = random.Random(seed), real_line(seed, vehicles=5, groups=1)
    track = Track("T", "Depot", 5, ("lifo", "fifo", "free")[seed % 3])
    rows = (replace(row, track="T", slot=slot) for slot, row in enumerate(plan.rows, 1))
    plan = Plan(tuple(rows))
    problem = replace(problem, tracks=(track,), delays=Delays(0.4, 60), clearance=60 * (seed % 2))
    problem = with_couplings(problem, rng, 0.4)
    counts = [*simulated(problem, plan, 2100, rng)]
    spread = math.sqrt(sum((a - b) ** 2 for a, b in zip(counts, counts[7:], strict=False)) / 2)
    expected = stabler.check(problem, plan).expected_shunts / 100
    assert sum(counts) / len(counts) == pytest.approx(expected, abs=4 * spread / len(counts) + 1e-3)
