"""Gaps and km on lines with several cycles, by hand and against a walk through every sequence."""

from collections import Counter
from dataclasses import replace

import pytest

import stabler
from stabler.model.dates import ordinary_week
from stabler.model.problem import Group, Track, Work
from tests.checker.lines import WEEK, case_of, linked, one, tangle
from tests.checker.test_check import broken, gaps, pattern
from tests.helpers import cycle

FORWARD, BACKWARD = [2, 3, 4, 1], [4, 1, 2, 3]


def running(marks, *kms):
    return [replace(duty, km=km) for duty, km in zip(pattern(marks), kms, strict=True)]


def in_two_groups(marks, own=(), **rules):
    """Rows 1 and 2 are one cycle, and the other three another."""
    duties = [replace(duty, group="AABBB"[n]) for n, duty in enumerate(pattern(marks))]
    groups = Group("A"), Group("B", work=own)
    return linked(duties, then=[2, 1, 4, 5, 3], groups=groups, **rules)


@pytest.mark.parametrize(
    ("marks", "limits", "found"),
    [
        ("w..w.", {"least": [2], "most": [3]}, []),
        ("w..w.", {"most": [2]}, [("most", (4, 4))]),
        ("w..w.", {"least": [3]}, [("least", (1, 1))]),
        (".ww..", {"least": [2]}, []),  # Neighbours in the table, but on different cycles.
        ("..www", {"most": [9]}, [("never_in_cycle", (1, 2))]),
    ],
)
def test_work_gaps_are_counted_round_each_cycle(marks, limits, found):
    score = stabler.check(*in_two_groups(marks, work=gaps(**limits)))
    assert [(case_of(v), v.rows) for v in score.violations] == found


@pytest.mark.parametrize(("most", "rules"), [(3, set()), (2, {"work-gap"})])
def test_a_groups_own_limit_replaces_the_lines(most, rules):
    assert broken(*in_two_groups("w..w.", gaps(most=[most]), work=gaps(most=[2]))) == rules


def test_work_gaps_follow_each_timetables_own_next_rows():
    days, work = (pattern("w.w."), pattern("w.w.")), gaps(least=(1, 2))
    assert broken(*linked(*days, then=[FORWARD, BACKWARD], work=work)) == set()
    assert broken(*linked(*days, then=[FORWARD, [3, 4, 2, 1]], work=work)) == {"work-gap"}


def test_changing_timetables_can_keep_a_vehicle_from_its_work_for_ever():
    work = gaps(most=(4, 4))
    assert (
        broken(*linked(pattern("w.w."), pattern("w.w."), then=[FORWARD, BACKWARD], work=work))
        == set()
    )
    score = stabler.check(
        *linked(pattern("w..w"), pattern("w..w"), then=[FORWARD, BACKWARD], work=work)
    )
    assert [(v.rule, case_of(v), v.rows) for v in score.violations] == [
        ("switch-gap", "endless", (2, 3))
    ]


@pytest.mark.parametrize(("most", "found"), [(3, set()), (2, {("switch-gap", 3)})])
def test_the_longest_gap_may_need_a_mixed_sequence(most, found):
    days, work = (pattern("w.ww"), pattern("ww.w")), gaps(most=(most, most))
    score = stabler.check(*linked(*days, then=[[4, 1, 2, 3], [3, 4, 2, 1]], work=work))
    assert {(v.rule, v.message.facts["gap"]) for v in score.violations} == found


@pytest.mark.parametrize(("least", "rules"), [(2, set()), (3, {"switch-gap"})])
def test_the_shortest_gap_may_need_a_mixed_sequence(least, rules):
    days, work = (pattern("w..."), pattern("w...")), gaps(least=(least, 4))
    assert broken(*linked(*days, then=[FORWARD, BACKWARD], work=work)) == rules


@pytest.mark.parametrize(
    ("guarantee", "most", "rules"),
    [("any", 9, {"work-gap", "switch-gap"}), ("week", 3, set()), ("week", 2, {"switch-gap"})],
)
def test_the_week_guarantee_lets_work_pause_for_the_weekend(guarantee, most, rules):
    work = replace(gaps(most=(most, most))[0], guarantee=guarantee)
    assert broken(*cycle(pattern("ww"), pattern(".."), work=(work,), calendar=WEEK)) == rules


@pytest.mark.parametrize(("most", "rules"), [(4, set()), (3, {"switch-gap"})])
def test_the_week_guarantee_holds_from_every_row_on_every_day(most, rules):
    work = replace(gaps(most=(most, most))[0], guarantee="week")
    assert broken(*cycle(pattern("w."), pattern(".."), work=(work,), calendar=WEEK)) == rules


@pytest.mark.parametrize(("limit", "found"), [(700.3, []), (700.2, [("km", (1, 3), "700.3")])])
def test_km_count_from_after_one_work_day_up_to_and_including_the_next(limit, found):
    duties = running("w.w.", 50, 400.1, 300.2, 600)
    score = stabler.check(*cycle(duties, work=(Work("check", max_km=limit),)))
    assert [(case_of(v), v.rows, v.message.facts["km"]) for v in score.violations] == found


@pytest.mark.parametrize(("limit", "rules"), [(900, set()), (899, {"work-km"})])
def test_km_are_those_of_the_worst_sequence(limit, rules):
    days = running("w..", 100, 400, 100), running("w..", 100, 100, 400)
    assert broken(*cycle(*days, work=(Work("check", max_km=limit),))) == rules


@pytest.mark.parametrize(("km", "rules"), [(0, set()), (None, set()), (1, {"work-km"})])
def test_a_vehicle_that_never_has_work_may_not_run_at_all(km, rules):
    assert broken(*cycle(running("..", 0, km), work=(Work("check", max_km=10**6),))) == rules


@pytest.mark.parametrize(
    ("guarantee", "limit", "rules"),
    [("week", 500, set()), ("week", 499, {"work-km"}), ("any", 500, {"work-km"})],
)
def test_km_under_the_week_guarantee(guarantee, limit, rules):
    work = (Work("check", max_km=limit, guarantee=guarantee),)
    assert broken(*cycle(running("w", 100), running(".", 200), work=work, calendar=WEEK)) == rules


@pytest.mark.parametrize(
    ("saturday", "least", "rules"),
    [(FORWARD, 4, set()), (BACKWARD, 2, set()), (BACKWARD, 3, {"outstabling"})],
)
def test_nights_away_are_apart_in_any_sequence(saturday, least, rules):
    duties = [one("d0", to="Halt"), *pattern("....")[1:]]
    settings = {"outstabling_min_gap": least, "empty_run_minutes": 5}
    assert broken(*linked(duties, duties, then=[FORWARD, saturday], **settings)) == rules


@pytest.mark.parametrize(("place", "rules"), [("Depot", set()), ("Halt", {"outstabling"})])
def test_a_night_is_away_if_its_track_is_wherever_the_duty_ended(place, rules):
    other = "Halt" if place == "Depot" else "Depot"
    settings = {"tracks": [Track("T", place)], "outstabling_min_gap": 2, "empty_run_minutes": 5}
    assert broken(*cycle([one("a", origin=other, to=other)], **settings)) == rules


@pytest.mark.parametrize(("own", "rules"), [(2, set()), (None, {"outstabling"})])
def test_a_group_may_have_its_own_outstabling_gap(own, rules):
    duties = [one("out", to="Halt", group="A"), one("back", origin="Halt", group="A")]
    groups = (Group("A", outstabling_min_gap=own),)
    assert broken(*cycle(duties, groups=groups, outstabling_min_gap=3)) == rules


def breaks(plan, tomorrows, marked, weigh, least, most):
    """Follow a vehicle from every row, through every sequence, until nothing new can happen.

    `tomorrows` has the timetables that may run on each day of a period. The gap before a vehicle's
    first marked day is not whole, so only `most` applies to it.
    """
    rows, period = range(1, len(plan.rows) + 1), len(tomorrows)
    waiting = [(row, day, 0, False) for row in rows for day in range(period)]
    seen = set(waiting)
    while waiting:
        row, day, so_far, whole = waiting.pop()
        for name in tomorrows[day]:
            after = plan.rows[row - 1].next[name]
            total, ends = so_far + weigh(after, name), marked(after, name)
            if (most and total > most) or (least and ends and whole and total < least):
                return True
            total = 0 if ends else total if most else min(total, least or 0)
            if (state := (after, (day + 1) % period, total, whole or ends)) not in seen:
                seen.add(state)
                waiting.append(state)
    return False


def walked(problem, plan):
    """For each gap rule, whether some vehicle can break it."""
    [work], names = problem.work, problem.timetable_names
    duties = {day.name: day.duties for day in problem.timetables}

    def has_work(row, name):
        return bool(duties[name][row - 1].work)

    def is_away(row, name):
        return problem.tracks[row - 1].place != "Depot"

    def km(row, name):
        return duties[name][row - 1].km or 0

    def day(row, name):
        return 1

    weekly = work.guarantee == "week"
    sequences = [[name] for name in ordinary_week(problem)] if weekly else [names]
    least, most = min(work.min_gap.values(), default=0), max(work.max_gap.values(), default=0)
    alone = (
        breaks(plan, [[name]], has_work, day, work.min_gap.get(name), work.max_gap.get(name))
        for name in names
    )
    return {
        "work-gap": not weekly and any(alone),
        # With one timetable it would only repeat work-gap.
        "switch-gap": (weekly or len(names) > 1)
        and breaks(plan, sequences, has_work, day, least, most),
        "work-km": breaks(plan, sequences, has_work, km, None, work.max_km),
        "outstabling": breaks(plan, [names], is_away, day, problem.outstabling_min_gap, None),
    }


def test_the_gap_rules_agree_with_a_walk_through_every_sequence():
    seen = Counter()
    for seed in range(1000):
        problem, plan = tangle(seed)
        expected, found = walked(problem, plan), broken(problem, plan)
        assert {rule: rule in found for rule in expected} == expected, seed
        seen.update((*verdict, plan.rosters) for verdict in expected.items())
    assert len(seen) == 4 * 2 * 2
    assert min(seen.values()) >= 30
