"""Planning again from an old plan."""

import json
import math
import random
import threading
from dataclasses import replace
from functools import cache
from itertools import permutations

import pytest

import stabler
from bench.lines import generate_groups, generate_line
from stabler.engine.context import SolveContext
from stabler.heuristics.annealing import anneal
from stabler.heuristics.budget import Budget
from stabler.heuristics.line_tables import tables_of
from stabler.heuristics.search_state import best_solution
from stabler.model.plan import Plan, Row
from stabler.solving.balancing import balanced
from stabler.solving.planning import Solving
from stabler.solving.revision.candidates import Revisions
from stabler.solving.revision.changes import changes_between
from stabler.solving.revision.drafts import Draft
from stabler.solving.revision.revision_chain import RevisionChain
from tests.helpers import edit, invoke_json, quick_for
from tests.tiny import rosters_of, tiny_problem
from tests.tiny_lines import tiny_line

pytestmark = pytest.mark.usefixtures("compiled")
SHAPES = ((3, 2), (4, 1), (4, 2))


def distance(old, new):
    """The fewest changes, over all ways of saying which old row each new one is."""
    size = len(old.rows)
    return min(
        sum(
            sum(duty != old.rows[was[n]].duties[name] for name, duty in row.duties.items())
            + ((row.track, row.slot) != (old.rows[was[n]].track, old.rows[was[n]].slot))
            + (was[(n + 1) % size] != (was[n] + 1) % size)
            for n, row in enumerate(new.rows)
        )
        for was in permutations(range(size))
    )


def all_plans(problem):
    berths = [(t.name, slot) for t in problem.tracks for slot in range(1, t.capacity + 1)]
    for roster in rosters_of(problem):
        duties = [
            dict(zip(problem.timetable_names, (d.id for d in row), strict=True))
            for row in roster.rows
        ]
        for parked in permutations(berths, problem.vehicles):
            yield Plan(tuple(Row(row, *berth) for row, berth in zip(duties, parked, strict=True)))


def any_plan(problem, rng):
    """One that keeps the rules, with its berths at random; None if there is none."""
    rosters = list(rosters_of(problem))
    berths = [(t, slot) for t in problem.tracks for slot in range(1, t.capacity + 1)]
    rng.shuffle(berths)
    rows = []
    for duties in rng.choice(rosters).rows if rosters else ():
        berths.remove(berth := next(b for b in berths if b[0].place == duties[0].destination))
        worked = {name: duty.id for name, duty in zip(problem.timetable_names, duties, strict=True)}
        rows.append(Row(worked, berth[0].name, berth[1]))
    return Plan(tuple(rows)) if rows else None


@cache
def tiny_revisions():
    """Problems at one place, each with a plan made before the times of its duties were shuffled."""
    found = []
    for seed in range(200):
        problem, rng = tiny_problem(seed, SHAPES), random.Random(seed)
        if (
            len({t.place for t in problem.tracks}) > 1
            or sum(t.capacity for t in problem.tracks) > 4
        ):
            continue
        if old := any_plan(replace(problem, work=(), turnaround=0), rng):
            found.append((problem, old))
    return found[:25]


@pytest.mark.parametrize("case", quick_for(4, range(25), bounds_checked=True))
def test_the_best_plan_within_each_cap_is_found_with_the_fewest_changes(case):
    problem, old = tiny_revisions()[case]
    scored = ((stabler.check(problem, plan), plan) for plan in all_plans(problem))
    ranks = {(s.shunts, -s.robustness, distance(old, plan)) for s, plan in scored}
    for cap in (None, 2, 4):
        options = {"method": "heuristic", "iterations": 80_000, "workers": 1}
        result = stabler.solve(problem, from_plan=old, max_changes=cap, **options)
        within = [rank for rank in ranks if cap is None or rank[2] <= cap]
        if result.plan:
            assert (result.shunts, -result.robustness, len(result.changes)) == min(within)
            assert distance(old, result.plan) == len(result.changes)
        else:
            assert not within
            assert (
                result.status == "unknown" or not ranks or result.conflict[0].rule == "max-changes"
            )


def two_depots(size):
    return generate_line(size, 3, seed=size, depots=2)


def three_groups(size):
    return generate_groups(size, 3, seed=size)


@pytest.mark.parametrize("line_of", [two_depots, three_groups])
@pytest.mark.parametrize(("old_size", "size"), [(45, 45), (41, 45), (49, 45)])
def test_the_kernels_running_count_of_changes_equals_a_recount(line_of, old_size, size):
    options = {"method": "heuristic", "iterations": 200_000, "workers": 1}
    old = stabler.solve(line_of(old_size), **options).plan
    start = balanced(line_of(size), lambda: False, old)
    revisions = Revisions(start, old, None, lambda: False)
    tables = tables_of(start.line, revisions.start.draft.solution.places(start.line))
    state = RevisionChain(revisions, tables, Budget(SolveContext(600), math.inf), 0, 0).state_for(
        revisions.start.draft
    )
    batch, changes = state.batch, state.changes
    changes.cap = -1
    anneal(state)
    unavoidable = len(revisions.start.changes) - changes.total
    changes.cap, changes.aim, batch.penalty_step, batch.empty_penalty = 10**6, 10**6, 0.1, 0.1
    for temperature in (3.0, 1.0, 0.3):
        batch.moves, batch.first_temperature, batch.last_temperature = 90_000, temperature, 0.3
        anneal(state)
        running, batch.moves = changes.total, 0
        anneal(state)
        assert running == changes.total
    found = revisions.offer(Draft(best_solution(state), revisions.start.draft.was))
    assert len(found.changes) == unavoidable + state.best.changes >= revisions.unavoidable
    assert found.score.shunts == state.best.shunts
    assert found.score.robustness == state.best.robustness


@pytest.mark.parametrize("objective", ["pairs", "delays"])
@pytest.mark.parametrize("seed", quick_for(3, range(0, 48, 3)))
def test_a_best_plan_of_format_2_is_kept_as_it_is(seed, objective):
    problem = tiny_line(seed)
    best = Solving("exact", 600, 0, 1, None, None, threading.Event(), objective).plan(problem)
    if best.plan:
        again = stabler.solve(problem, from_plan=best, objective=objective, time_limit=2)
        assert (again.changes, again.robustness) == ((), best.robustness)
        assert again.score.empty_minutes == best.score.empty_minutes


def test_with_unchanged_inputs_the_old_plan_survives_even_no_time(tama, published, method):
    result = stabler.solve(tama, from_plan=published, method=method, time_limit=0.001)
    assert (result.plan, result.changes, result.robustness) == (published, (), 46)


def test_a_slot_deeper_than_needed_is_kept(tama, published):
    tracks = [replace(t, capacity=3) if t.name == "TC" else t for t in tama.tracks]
    old = Plan((replace(published.rows[0], slot=3), *published.rows[1:]))
    assert stabler.solve(replace(tama, tracks=tuple(tracks)), from_plan=old).plan == old


def solve_from(demo, *options, plan="published-plan.json"):
    return invoke_json("solve", demo, "--from", demo / plan, "--no-report", *options)


@pytest.mark.slow
def test_a_renamed_duty_is_one_change(demo):
    edit(demo / "duties.csv", "weekday,05,", "weekday,55,")
    code, answer = solve_from(demo)
    assert (code, answer["status"], answer["robustness"]) == (0, "optimal", 46)
    change = {
        "kind": "duty",
        "message": "Beside holiday 11: weekday was 05, now 55.",
        "row": 3,
        "old_row": 3,
        "timetable": "weekday",
        "old": "05",
        "new": "55",
    }
    assert json.loads((demo / "out" / "plan.json").read_text())["changes"] == [change]

    code, answer = solve_from(demo, "--max-changes", 0)
    assert (code, answer["conflict"][0]["rule"]) == (3, "max-changes")
    assert answer["suggestions"][0]["edits"][0]["new"] == 1


@pytest.mark.slow
def test_a_smaller_fleet_drops_a_row_and_keeps_to_the_cap(demo):
    lines = (demo / "duties.csv").read_text().splitlines()
    kept = [line for line in lines if not line.startswith(("weekday,S3", "holiday,S4"))]
    (demo / "duties.csv").write_text("\n".join(kept))
    code, answer = solve_from(demo, "--max-changes", 1)
    assert (code, [c["message"] for c in answer["changes"]]) == (
        0,
        ["Dropped: weekday S3, holiday S4 (old row 11)."],
    )


def test_an_added_row_does_not_hide_a_change_of_order(published):
    new, rows = replace(published.rows[0], track="X"), published.rows
    moved = Plan((rows[0], new, rows[2], new, rows[1], new, *rows[3:]))
    changes = changes_between(published, moved, [0, -1, 2, -1, 1, -1, *range(3, 15)])
    assert [change.kind for change in changes] == ["order", "row"] * 3


@pytest.mark.slow
def test_a_roster_from_before_a_new_timetable_is_taken(demo, tama, published):
    lines = (demo / "duties.csv").read_text().splitlines()
    friday = [line.replace("weekday", "friday") for line in lines if line.startswith("weekday")]
    (demo / "duties.csv").write_text("\n".join(lines + friday))
    edit(demo / "rules.toml", "weekday = 3", "weekday = 3, friday = 3")
    rows = [
        f"{r.duties['weekday']},{r.duties['holiday']},{r.track},{r.slot}" for r in published.rows
    ]
    (demo / "old.csv").write_text("\n".join(["weekday,holiday,track,slot", *rows]))
    code, answer = solve_from(demo, "--max-changes", 1, "--time-limit", 8, plan="old.csv")
    assert (code, answer["robustness"], answer["changes"][0]["kind"]) == (0, 46, "timetable")


def test_the_old_plan_is_never_overwritten(demo):
    (demo / "out").mkdir()
    (demo / "published-plan.json").rename(demo / "out" / "plan.json")
    for plan in ("out", "out/plan.json"):
        code, answer = solve_from(demo, plan=plan)
        assert (code, "would be overwritten" in answer["errors"][0]["message"]) == (2, True)
