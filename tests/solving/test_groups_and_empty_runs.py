"""Format 2: each method and each bound against enumeration, and the small lines of planners."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest

import stabler
from stabler.bounds.counting import counting_bound
from stabler.engine.delay_risk import tolerated
from stabler.engine.line import Line
from stabler.model.spares import with_spares_as_placed
from tests.helpers import invoke_json, quick_for
from tests.tiny_lines import (
    COUPLED,
    best_plans,
    has_a_plan,
    planned,
    rank,
    tiny_line,
    with_spares_fixed,
)

pytestmark = pytest.mark.usefixtures("compiled")
INPUTS = Path(__file__).parents[1] / "io" / "inputs" / "real-lines"
GROUPS = Path(stabler.__file__).parent / "example" / "groups"
FILES = "plan.json", "roster.csv", "plan.xlsx"
SEEDS, WITH_COUPLINGS = range(150), range(COUPLED, COUPLED + 56)


@cache
def outcome(seed, method, objective="pairs"):
    """A result, and the groups that were to share a roster."""
    result = planned(tiny_line(seed), method, seed, objective)
    note = next((note for note in result.notes if note.key.startswith("solving.separate")), None)
    names = tiny_line(seed).group_names
    apart = [name for name in names if note and (name or "") in note.facts.get("groups", "")]
    return result, tuple(
        n for n in names if n not in apart and tiny_line(seed).rosters != "separate"
    )


def rivals(seed, result, shared):
    """The plans that a result speaks of: with its choice of rosters, and its spares as placed."""
    placed = with_spares_as_placed(tiny_line(seed), result.plan)
    return enumerated(seed, with_spares_fixed(placed).timetables, shared)


@cache
def enumerated(seed, timetables, shared):
    return best_plans(replace(tiny_line(seed), timetables=timetables), shared)


@cache
def is_possible(seed):
    return has_a_plan(tiny_line(seed))


@pytest.mark.parametrize("seed", quick_for(12, SEEDS, bounds_checked=True))
def test_the_method_equals_enumeration(seed, method):
    problem, (result, shared) = tiny_line(seed), outcome(seed, method)
    if result.plan is None and method == "heuristic" and is_possible(seed):
        # Only CP-SAT can find that added spares must stand elsewhere.
        assert (result.status, any(duty.added for duty in problem.duties())) == ("unknown", True)
        return
    if result.plan is None:
        assert result.status == "infeasible" or method == "heuristic"
        assert not is_possible(seed)
        return
    plans = rivals(seed, result, shared)
    assert rank(result.score) == min(rank(score) for _, score in plans)
    if method == "heuristic":
        assert (result.empty_minutes_bound or 0) <= result.score.empty_minutes
        placed = with_spares_as_placed(problem, result.plan)
        line = Line(placed, [name in shared for name in problem.group_names])
        most = max(score.robustness for _, score in plans)
        assert counting_bound(line, result.score.empty_minutes) >= most
        return
    assert (result.status, result.bound) == ("optimal", result.robustness)
    assert result.empty_minutes_bound in (None, result.score.empty_minutes)
    own = [s for plan, s in plans if roster(problem, plan) == roster(problem, result.plan)]
    assert margin(result.score) == max(margin(s) for s in own if rank(s) == rank(result.score))


def roster(problem, plan):
    """Each row's duties, place and next rows, however the rows are numbered."""
    return {
        (
            *row.duties.values(),
            problem.track_by_name[row.track].place,
            *(str(plan.rows[plan.next_row(n, day) - 1].duties) for day in row.duties),
        )
        for n, row in enumerate(plan.rows, 1)
    }


def margin(score):
    return math.inf if score.margin_seconds is None else score.margin_seconds


@pytest.mark.parametrize("seed", quick_for(3, SEEDS[::4], bounds_checked=True))
def test_the_delays_objective_against_enumeration(seed, method):
    if outcome(seed, "exact")[0].plan is None:
        return
    result, shared = outcome(seed, method, "delays")
    if result.plan is None and method == "heuristic":
        return
    scores = [score for _, score in rivals(seed, result, shared)]
    fewest = [s for s in scores if s.shunts == min(s.shunts for s in scores)]
    least = min(score.expected_shunts for score in fewest)
    assert rank(result.score)[:2] == rank(fewest[0])[:2]
    assert result.status == "optimal" or method == "heuristic"
    # The search does not weigh how often a planned shunt falls due, and so proves nothing of it.
    if result.status == "optimal" or not result.shunts:
        assert result.score.expected_shunts <= tolerated(least)
        as_safe = [s for s in fewest if s.expected_shunts <= (least + tolerated(least)) / 2]
        assert result.robustness >= max(score.robustness for score in as_safe)


@pytest.mark.parametrize("method", ["exact", "heuristic"])
@pytest.mark.parametrize("seed", quick_for(8, WITH_COUPLINGS, bounds_checked=True))
def test_coupled_units_against_enumeration(seed, method):
    test_the_method_equals_enumeration(seed, method)
    if seed % 4 == 0:
        test_the_delays_objective_against_enumeration(seed, method)


@pytest.mark.slow
def test_the_tiny_lines_with_couplings_have_every_kind_of_case():
    met = Counter()
    for seed in WITH_COUPLINGS:
        problem, (result, _) = tiny_line(seed), outcome(seed, "exact")
        trains = [
            (t, train) for t in problem.timetables for own in t.trains.values() for train in own
        ]
        if result.plan and trains:
            single = [replace(d, arrives_behind=None, leaves_behind=None) for d in problem.duties()]
            days = (
                replace(t, duties=tuple(single[n * problem.vehicles :][: problem.vehicles]))
                for n, t in enumerate(problem.timetables)
            )
            met["joined"] += not stabler.check(
                replace(problem, timetables=tuple(days)), result.plan
            ).valid
            met["three"] += any(len(train) == 3 for _, train in trains)
            met["mixed"] += any(len({t.by_id[d].group for d in train}) > 1 for t, train in trains)
            met["parted" if result.score.parted else "whole"] += 1
            met["runs"] += bool(result.score.empty_runs)
            met.update({problem.track_by_name[row.track].kind for row in result.plan.rows})
    assert len(met) == 9
    assert min(met.values()) >= 3, met


def solved(name, tmp_path):
    """The plan that the command writes, which reads back alike from each of its files."""
    problem, (code, answer) = (
        stabler.read(INPUTS / name),
        invoke_json("solve", INPUTS / name, "-o", tmp_path),
    )
    assert (code, answer["status"]) == (0, "optimal")
    plans = [stabler.read_plan(tmp_path / file, problem) for file in FILES]
    assert all(roster(problem, plan) == roster(problem, plans[0]) for plan in plans)
    assert all(stabler.check(problem, plan).valid for plan in plans)
    return plans[0]


def cycles_of(plan):
    """Of duties in the first timetable."""
    day = next(iter(plan.rows[0].duties))
    return [[plan.rows[row - 1].duties[day] for row in cycle] for cycle in plan.cycles(day)]


def tracks_of(plan):
    return {next(iter(row.duties.values())): row.track for row in plan.rows}


def test_two_types_make_two_cycles(tmp_path):
    assert cycles_of(solved("two-types", tmp_path)) == [["E1", "E2"], ["L1", "L2"]]


def test_places_that_no_duty_links_have_a_cycle_each(tmp_path):
    assert cycles_of(solved("separate-cycles", tmp_path)) == [["11", "12"], ["21", "22"]]


def test_named_tracks_settle_which_duty_follows(tmp_path):
    plan = solved("fixed-track", tmp_path)
    assert cycles_of(plan) == [["1", "3", "2", "4"]]
    assert (tracks_of(plan)["1"], tracks_of(plan)["2"]) == ("P1", "P4")


def test_a_place_with_its_track(tmp_path):
    plan = solved("place-and-track", tmp_path)
    assert ({row.group for row in plan.rows}, tracks_of(plan)["A2"]) == ({"甲運用"}, "3番")


def test_lengths_in_metres_fit_in_only_one_way(tmp_path):
    parked = sorted((row.track, row.group) for row in solved("metres", tmp_path).rows)
    assert parked == [("R1", "160"), ("R1", "70"), ("R2", "100"), ("R2", "100")]


def test_an_inspection_comes_between_the_long_duties_both_ways_round(tmp_path):
    (cycle,) = cycles_of(solved("km-limit", tmp_path))
    assert abs(cycle.index("1") - cycle.index("2")) == 2


def test_with_no_times_each_vehicle_has_a_track(tmp_path):
    assert len({*tracks_of(solved("no-times", tmp_path)).values()}) == 4


def test_places_that_do_not_balance_name_the_slip_and_then_the_empty_run():
    slip, runs = stabler.solve(stabler.read(INPUTS / "empty-run")).suggestions
    assert slip.edits[0].setting.startswith("duties.")
    assert runs.edits[0].setting == "empty_run_minutes"
    (run,) = stabler.solve(runs.problem).score.empty_runs
    assert (run.origin, run.destination) == ("Depot", "Halt")


@pytest.mark.parametrize(
    ("seed", "remedy"),
    [(13, "empty_run_minutes"), (28, "guarantee"), (52, "next"), (44, "max_km")]
    + [(10, remedy) for remedy in ("length", "groups", "to_track")],
)
def test_each_kind_of_remedy_is_suggested_and_has_a_plan(seed, remedy):
    problem = tiny_line(seed)
    if seed == 10:  # With its slip mended, it lacks only a berth.
        monday, saturday = problem.timetables
        duties = (replace(d, destination="B") if d.id == "sa1" else d for d in saturday.duties)
        problem = replace(problem, timetables=(monday, replace(saturday, duties=tuple(duties))))
    result = stabler.solve(problem, method="exact", workers=1)
    assert (result.status, bool(result.conflict)) == ("infeasible", True)
    edits = [edit for suggestion in result.suggestions for edit in suggestion.edits]
    assert remedy in {edit.setting.split(".")[-1] for edit in edits}
    assert all(has_a_plan(suggestion.problem) for suggestion in result.suggestions)


@pytest.mark.slow
def test_timetables_whose_routes_differ_are_offered_separate_rosters():
    problem = replace(
        stabler.read(GROUPS), rosters="shared", running_times={("Junction", "Hillfoot"): 9}
    )
    result = stabler.solve(problem, method="exact")
    assert result.status == "infeasible"
    assert "rosters" in [suggestion.edits[0].setting for suggestion in result.suggestions]
