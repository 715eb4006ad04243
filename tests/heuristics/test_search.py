"""Whole searches with their moves given, so that each is repeatable."""

from dataclasses import replace

import pytest

import stabler
from bench.lines import generate_groups, generate_line
from stabler.model.problem import Delays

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
