"""Whole searches with their moves given, so that each is repeatable."""

from bisect import bisect
from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

import stabler
from bench.lines import generate_groups, generate_line
from bench.tight_lines import tight_line
from stabler.engine.context import SolveContext
from stabler.engine.solution import plan_of
from stabler.heuristics.local_search import LocalSearch
from stabler.model.problem import Delays, Duty, Group, Problem, Timetable, Track, Work
from stabler.solving.balancing import balanced
from tests.helpers import quick_for

pytestmark = pytest.mark.usefixtures("compiled")


def searched(problem, moves, **options):
    settings = {"method": "heuristic", "iterations": moves, "workers": 1, "time_limit": 600}
    return stabler.solve(problem, **settings, **options)


@pytest.mark.parametrize("seed", [0, 1])
def test_a_full_network_in_groups_is_parked_with_the_least_empty_running(seed):
    result = searched(generate_groups(160, 4, seed), 1_500_000)
    assert (result.shunts, result.plan.rosters) == (0, "separate")
    assert 0 < result.score.empty_minutes == result.empty_minutes_bound


def test_the_delays_objective_expects_fewer_shunts_and_keeps_most_pairs():
    problem = replace(generate_line(40, 3, deepest=4), delays=Delays(0.2, 90))
    pairs, delays = (searched(problem, 1_000_000, objective=o) for o in ("pairs", "delays"))
    assert pairs.shunts == delays.shunts == 0
    assert delays.score.expected_shunts < 0.9 * pairs.score.expected_shunts
    assert pairs.robustness / 2 < delays.robustness <= pairs.robustness
    assert searched(problem, 1_000_000, objective="delays").plan == delays.plan


def test_safer_berths_cost_next_to_no_robustness():
    result = searched(generate_line(70, 3, seed=1), 600_000)
    most = max(step.robustness for step in result.history if step.shunts == 0)
    assert 0.996 * most <= result.robustness == result.history[-1].robustness


def routing(minutes):
    """Each duty has a place of its own with one berth, and only the first allows the work."""
    names = [f"P{n}" for n in range(len(minutes))]
    duties = [
        Duty(
            name, name, None, name, None, frozenset({"check"} if name == "P0" else ()), untimed=True
        )
        for name in names
    ]
    runs = {(names[a], names[b]): minutes[a][b] for a, b in permutations(range(len(names)), 2)}
    return Problem(
        (Timetable("daily", tuple(duties)),),
        tuple(Track(name, name) for name in names),
        tuple(names),
        (Work("check", max_gap={"daily": len(names)}),),
        running_times=runs,
    )


@pytest.mark.parametrize("seed", quick_for(1, range(4), bounds_checked=True))
def test_the_least_empty_running_of_one_cycle_equals_enumeration(seed):
    minutes = np.random.default_rng(seed).integers(50, 99, (8, 8)).tolist()
    tours = ([0, *order, 0] for order in permutations(range(1, 8)))
    shortest = min(sum(minutes[a][b] for a, b in pairwise(tour)) for tour in tours)
    assert searched(routing(minutes), 150_000).score.empty_minutes == shortest


def test_the_shortest_cycle_through_many_places_on_a_ring_is_found():
    angle = 2 * np.pi * np.random.default_rng(0).permutation(60) / 60
    minutes = np.round(400 * abs(np.exp(1j * angle) - np.exp(1j * angle)[:, None])).astype(int)
    result = searched(routing(minutes.tolist()), 1_000_000)
    assert result.score.empty_minutes == 60 * minutes[minutes > 0].min()


def pinned_to_themselves(departures, tracks, **rules):
    """A yard and nothing else: the vehicles come in one after another, and keep their duties."""
    duties = [
        Duty(str(n), "Depot", 4 * 3600 + 30 * int(leaves), "Depot", 17 * 3600 + 30 * n, next=str(n))
        for n, leaves in enumerate(departures)
    ]
    if "groups" in rules:
        duties = [replace(d, group=g.name) for d, g in zip(duties, rules["groups"], strict=True)]
    return Problem((Timetable("daily", tuple(duties)),), tuple(tracks), ("Depot",), **rules)


@pytest.mark.parametrize("seed", quick_for(1, range(3)))
def test_deep_tracks_get_the_fewest_shunts_that_greenes_theorem_gives(seed):
    departures, shape = np.random.default_rng(seed).permutation(48), []
    for value in -departures:  # Schensted's insertion: k rows hold the largest k chains.
        for row in shape:
            if (at := bisect(row, value)) == len(row):
                row.append(value)
                break
            row[at], value = value, row[at]
        else:
            shape.append([value])
    problem = pinned_to_themselves(departures, [Track(f"T{n}", "Depot", 48) for n in range(5)])
    assert searched(problem, 150_000).shunts == sum(map(len, shape[5:]))


def test_a_yard_that_first_fit_decreasing_fills_gets_a_plan_at_once():
    lengths = [n for long in range(76, 106) for n in (long, 150 - long)]
    groups = tuple(Group(f"G{n}", length=length) for n, length in enumerate(lengths))
    tracks = [Track(f"T{n}", "Depot", 3, length=150) for n in range(30)]
    problem = pinned_to_themselves(range(60, 0, -1), tracks, groups=groups)
    assert searched(problem, 2000).score.valid


@pytest.mark.parametrize("coupled", [0.0, 0.5])
@pytest.mark.parametrize("seed", quick_for(2, range(6), bounds_checked=True))
def test_a_tight_line_gets_a_plan_with_no_more_empty_running_than_its_witness(seed, coupled):
    problem, witness = tight_line(24 + 4 * seed, seed, coupled)
    result = searched(problem, 600_000)
    assert result.score.empty_minutes <= stabler.check(problem, witness).empty_minutes


@pytest.mark.parametrize("seed", [1, 7, 12, 17])
def test_the_search_works_off_the_barred_runs_of_a_rough_balance(seed):
    problem, _ = tight_line(40, seed)
    start, context = balanced(problem, lambda: True), SolveContext(600, bound=10**6)
    context.run_together(LocalSearch(start.line, start.balance, context, 0, 1, 500_000).jobs())
    score = stabler.check(start.line.problem, plan_of(start.line, context.best.solution))
    assert (score.valid, score.empty_minutes) == (True, context.best.empty_minutes)
    assert start.least_empty <= score.empty_minutes
