"""The checker: each rule just kept and just broken, and the score against its definitions."""

import math
import random
from dataclasses import replace
from itertools import combinations

import pytest
import rustworkx
from hypothesis import given
from hypothesis import strategies as st

import stabler
from stabler.checker.fallback_pairs import maximum_matching
from stabler.model.plan import Plan
from stabler.model.problem import Track, Work
from tests.helpers import cycle, duty, spare
from tests.tiny import random_plan, roster_of, tiny_problem


def broken(problem, plan):
    return {violation.rule for violation in stabler.check(problem, plan).violations}


def with_row(plan, number, **changes):
    rows = list(plan.rows)
    rows[number - 1] = replace(rows[number - 1], **changes)
    return Plan(tuple(rows))


def pattern(marks):
    return [duty(f"d{n}", work=mark == "w") for n, mark in enumerate(marks)]


def gaps(least=None, most=None):
    def each(limit):
        return dict(zip(("mon", "sat"), limit, strict=False)) if limit else {}

    return (Work("check", each(least), each(most)),)


def test_the_published_plan_scores_as_in_the_paper(tama, published):
    score = stabler.check(tama, published)
    assert score.valid
    assert (score.shunts, score.candidate_pairs, score.disjoint_pairs) == (0, 40, 6)
    assert (score.robustness, score.margin_seconds) == (46, 9120)


def test_coverage_names_the_repeated_and_the_missing_duty(tama, published):
    plan = with_row(published, 4, duties={"weekday": "05", "holiday": "01"})
    found = [(v.rule, v.rows, v.duties) for v in stabler.check(tama, plan).violations]
    assert found == [("coverage", (3, 4), ("05",)), ("coverage", (), ("03",))]


@pytest.mark.parametrize(
    "duties",
    [
        {"weekday": "99", "holiday": "01"},
        {"weekday": "03"},
        {"weekday": "03", "holiday": "01", "x": "1"},
    ],
)
def test_coverage_of_unknown_or_missing_names(tama, published, duties):
    assert broken(tama, with_row(published, 4, duties=duties)) == {"coverage"}


@pytest.mark.parametrize("rows", [0, 1, 14])
def test_a_short_plan_is_still_scored(tama, published, rows):
    assert "coverage" in broken(tama, Plan(published.rows[:rows]))


def test_continuity():
    out, back = duty("out", to="Station"), duty("back", origin="Station")
    assert broken(*cycle([out, back, duty("home")])) == set()
    score = stabler.check(*cycle([out, duty("home"), back]))
    assert [(v.rule, v.rows, v.duties) for v in score.violations] == [
        ("continuity", (1, 2), ("home",)),
        ("continuity", (2, 3), ("back",)),
    ]
    wrong_track = cycle([out, back], tracks=[Track("A", "Depot"), Track("B", "Station")])
    assert broken(*wrong_track) == {"continuity"}


@pytest.mark.parametrize(("depart", "rules"), [("1:30", set()), ("1:29:59", {"turnaround"})])
def test_turnaround_holds_across_timetables(depart, rules):
    monday = [duty("a", arrive="25:00"), duty("b")]
    saturday = [duty("c"), duty("d", depart=depart)]
    assert broken(*cycle(monday, saturday, turnaround=1800)) == rules


@pytest.mark.parametrize(
    ("marks", "least", "most", "kept"),
    [
        ("w..w.", 2, 3, True),
        ("w...w.", 2, 3, False),
        ("w.w...", 2, 3, False),  # Round the end of the cycle.
        ("w.w.w", 2, 3, False),
        ("..w", 3, 3, True),  # A lone row is a whole cycle from itself.
        ("..w", 4, None, False),
        ("..w", None, 2, False),
        ("...", 2, None, True),
        ("...", None, 9, False),
    ],
)
def test_work_gap(marks, least, most, kept):
    work = gaps(least and [least], most and [most])
    assert broken(*cycle(pattern(marks), work=work)) == (set() if kept else {"work-gap"})


@pytest.mark.parametrize(
    ("monday", "saturday", "limits", "kept"),
    [
        ("w.w.w.", "w...w.", {"most": (2, 4)}, True),
        ("w.w.w.", "w..w..", {"most": (2, 5)}, False),
        ("w.w.w.", "w..w..", {"most": (2, 6)}, True),
        ("w.....", "..w...", {"least": (2, 3)}, True),
        ("w.....", ".w....", {"least": (2, 3)}, False),
    ],
)
def test_switch_gap(monday, saturday, limits, kept):
    problem, plan = cycle(pattern(monday), pattern(saturday), work=gaps(**limits))
    assert broken(problem, plan) == (set() if kept else {"switch-gap"})


@pytest.mark.parametrize(("least", "rules"), [(5, set()), (7, set()), (8, {"outstabling"})])
def test_outstabling(tama, published, least, rules):
    assert broken(replace(tama, outstabling_min_gap=least), published) == rules


@pytest.mark.parametrize(
    ("track", "slot"), [("T3", 2), ("T3", 0), ("T4", 1), ("nowhere", 1)], ids=str
)
def test_berths(tama, published, track, slot):
    violations = stabler.check(tama, with_row(published, 4, track=track, slot=slot)).violations
    assert [(v.rule, v.rows[0]) for v in violations] == [("berths", 4)]


@pytest.mark.parametrize(
    ("kind", "second_in", "second_out", "clearance", "shunts"),
    [
        ("lifo", "21:00:01", "5:59:59", 0, 0),
        ("lifo", "21:00", "5:00", 0, 1),  # Equal times have no safe order.
        ("lifo", "22:00", "6:00", 0, 1),
        ("lifo", "21:02", "5:58", 120, 0),
        ("lifo", "21:01:59", "5:58", 120, 1),
        ("lifo", "21:02", "5:58:01", 120, 1),
        ("fifo", "22:00", "6:02", 120, 0),
        ("fifo", "22:00", "6:01:59", 120, 1),
        ("fifo", "20:00", "7:00", 0, 1),
        ("free", "21:00", "6:00", 120, 0),
    ],
)
def test_a_pair_on_one_track(kind, second_in, second_out, clearance, shunts):
    # Each row leaves with the other's duty.
    duties = [duty("a", second_out, "21:00"), duty("b", "6:00", second_in)]
    score = stabler.check(
        *cycle(duties, tracks=[Track("T", "Depot", 2, kind)], clearance=clearance)
    )
    assert score.blocked_rows == (2,) * shunts


@pytest.mark.parametrize(
    ("arrive", "depart", "shunts"),
    [("21:59", "5:01", 0), ("22:00", "5:01", 1), ("21:59", "5:00", 1)],
)
def test_the_middle_of_a_free_track(arrive, depart, shunts):
    duties = [duty("a", "7:00", "20:00"), duty("b", "5:00", arrive), duty("c", depart, "22:00")]
    assert stabler.check(*cycle(duties, tracks=[Track("T", "Depot", 3, "free")])).shunts == shunts


def test_spares_come_in_last_listed_first_whatever_the_clearance():
    track, spares = [Track("T", "Depot", 2, "fifo")], [spare("S1"), spare("S2")]
    score = stabler.check(*cycle(spares, tracks=track, berths=[("T", 2), ("T", 1)], clearance=600))
    assert (score.shunts, score.candidate_pairs, score.margin_seconds) == (0, 1, None)
    assert stabler.check(*cycle(spares, tracks=track)).shunts == 1


@given(st.integers(0, 10**6))
def test_the_checker_agrees_with_the_definitions(seed):
    problem = tiny_problem(seed, shapes=((4, 3), (6, 2), (9, 1), (10, 2)))
    for attempt in range(5):
        plan = random_plan(problem, random.Random(attempt))
        score, roster = stabler.check(problem, plan), roster_of(problem, plan)
        by_slot = sorted(range(problem.vehicles), key=lambda row: plan.rows[row].slot)
        stacks = [(t, [r for r in by_slot if plan.rows[r].track == t.name]) for t in problem.tracks]
        parked = all(roster.place(row) == track.place for track, rows in stacks for row in rows)

        assert score.valid == (parked and roster.keeps_rules())
        assert score.shunts == sum(roster.blocked(*stack) for stack in stacks)
        margin = min(roster.margin(*stack) for stack in stacks)
        assert score.margin_seconds == (None if margin == math.inf else margin)
        if all(len({d.destination for d in row}) == 1 for row in roster.rows):
            assert (score.candidate_pairs, score.disjoint_pairs) == roster.pairs()


@pytest.mark.parametrize("seed", range(40))
def test_the_matching_is_as_large_as_a_librarys(seed):
    rng, graph = random.Random(seed), rustworkx.PyGraph()
    edges = [edge for edge in combinations(range(14), 2) if rng.random() < 0.15 + seed / 200]
    graph.extend_from_edge_list(edges)
    partners = {row: sum(1 << a + b - row for a, b in edges if row in (a, b)) for row in range(14)}
    pairs = maximum_matching(partners)
    assert {tuple(sorted(pair)) for pair in pairs} <= {*edges}
    most = len(rustworkx.max_weight_matching(graph, max_cardinality=True))
    assert len({row for pair in pairs for row in pair}) == 2 * len(pairs) == 2 * most
