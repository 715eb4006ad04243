"""Format 2: each method and each bound against enumeration, and the small lines of planners."""

import math
import threading
from functools import cache
from pathlib import Path

import pytest

from stabler.bounds.counting import counting_bound
from stabler.engine.line import Line
from stabler.engine.risk import tolerated
from stabler.model.spares import with_spares_as_placed
from stabler.solving.balancing import UnbalancedError, balanced
from stabler.solving.counting.conflicts import plain_conflict
from stabler.solving.course import Solving
from tests.tiny_lines import best_plans, has_a_plan, rank, tiny_line, with_spares_fixed

pytestmark = pytest.mark.usefixtures("compiled")
INPUTS = Path(__file__).parents[1] / "io" / "inputs" / "real-lines"
SEEDS = range(150)


def planned(problem, method, seed, objective="pairs"):
    """As `stabler.solve`, but with no time spent on suggestions."""
    iterations, workers = 60_000 if method == "heuristic" else None, 1 + seed % 2
    settings = seed, workers, iterations, None, threading.Event(), objective
    return Solving(method, 600, *settings).plan(problem)


@cache
def chosen_for(seed):
    """The groups that share a roster, or None if counting rules every plan out."""
    problem = tiny_line(seed)
    try:
        line = None if plain_conflict(problem) else balanced(problem, lambda: False).line
    except UnbalancedError:
        return None
    return line and [
        n for n, shared in zip(problem.group_names, line.shared, strict=True) if shared
    ]


def rivals(seed, result):
    """The plans that a result speaks of: with its choice of rosters, and its spares as placed."""
    placed = with_spares_as_placed(tiny_line(seed), result.plan)
    key = seed, repr(placed)
    if key not in _enumerated:
        _enumerated[key] = best_plans(with_spares_fixed(placed), chosen_for(seed))
    return _enumerated[key]


_enumerated = {}


@pytest.mark.parametrize("seed", SEEDS)
def test_each_method_equals_enumeration(seed):
    problem = tiny_line(seed)
    exact, hybrid, search = (planned(problem, m, seed) for m in ("exact", "hybrid", "heuristic"))
    if exact.plan is None:
        assert exact.status == hybrid.status == "infeasible"
        assert search.plan is None
        shared = chosen_for(seed)
        assert not (has_a_plan(problem) if shared is None else best_plans(problem, shared))
        return
    for result in (exact, hybrid):
        plans = rivals(seed, result)
        assert (result.status, result.bound) == ("optimal", result.robustness)
        assert rank(result.score) == min(rank(score) for _, score in plans)
        assert result.empty_minutes_bound in (None, result.score.empty_minutes)
        same_roster = [score for plan, score in plans if roster(plan) == roster(result.plan)]
        fewest = [s for s in same_roster if rank(s) == rank(result.score)]
        assert margin(result.score) >= min(map(margin, fewest))
    if search.plan is None:  # Only CP-SAT can find that added spares must stand elsewhere.
        assert any(duty.added for duty in problem.duties())
        return
    scores = [score for _, score in rivals(seed, search)]
    assert rank(search.score) == min(map(rank, scores))
    assert (search.empty_minutes_bound or 0) <= search.score.empty_minutes
    placed = with_spares_as_placed(problem, search.plan)
    line = Line(placed, [name in chosen_for(seed) for name in problem.group_names])
    assert counting_bound(line, search.score.empty_minutes) >= max(s.robustness for s in scores)


def roster(plan):
    first = [*plan.rows[0].duties][0]
    return {
        (
            *row.duties.values(),
            *(plan.rows[plan.next_row(n, t) - 1].duties[first] for t in row.duties),
        )
        for n, row in enumerate(plan.rows, 1)
    }


def margin(score):
    return math.inf if score.margin_seconds is None else score.margin_seconds


@pytest.mark.parametrize("seed", SEEDS[::2])
def test_the_delays_objective_against_enumeration(seed):
    if planned(tiny_line(seed), "exact", seed).plan is None:
        return
    for method in ("exact", "hybrid", "heuristic"):
        result = planned(tiny_line(seed), method, seed, "delays")
        if result.plan is None and method == "heuristic":
            continue
        scores = [score for _, score in rivals(seed, result)]
        fewest = [s for s in scores if s.shunts == min(s.shunts for s in scores)]
        least = min(score.expected_shunts for score in fewest)
        assert rank(result.score)[:2] == rank(fewest[0])[:2]
        assert result.score.expected_shunts <= tolerated(least)
        as_safe = [s for s in fewest if s.expected_shunts <= (least + tolerated(least)) / 2]
        assert result.robustness >= max(score.robustness for score in as_safe)
        assert result.status == "optimal" or method == "heuristic"
