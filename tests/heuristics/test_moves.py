"""What the kernels predict and keep count of, against a recount."""

import random
from dataclasses import replace

import numpy as np
import pytest

import stabler
from bench.lines import generate_groups, generate_line
from bench.tight_lines import tight_line
from stabler.engine.line import ints
from stabler.engine.parking import parked
from stabler.engine.roster_builder import RosterBuilder
from stabler.engine.solution import plan_of
from stabler.heuristics.annealing import anneal
from stabler.heuristics.line_tables import tables_of
from stabler.heuristics.search_state import present_solution, state_of
from stabler.heuristics.track_costs import MISFITS, RISK, SHUNTS
from stabler.model.problem import Work
from stabler.solving.balancing import UnbalancedError, balanced
from stabler.solving.counting.conflicts import plain_conflict
from tests.helpers import cycle, duty, with_couplings
from tests.tiny import tiny_problem
from tests.tiny_lines import tiny_line


def with_idle_spares(km):
    """Moves here make cycles that have no inspection and add next to no km."""
    duties = [
        replace(duty(str(n), work=n == 0), km=100 * (n + 1) if n < 3 else km) for n in range(8)
    ]
    problem, _ = cycle(duties, duties, work=(Work("check", max_km=90_000),), rosters="separate")
    return problem


def coupled_line(seed):
    problem = tiny_line(seed, (((8,), 2), ((5, 4), 2), ((6, 4), 1)))
    return with_couplings(problem, random.Random(seed), share=0.7)


LINES = {
    **{f"one cycle {n}": (tiny_problem, n, ((3, 2), (8, 1), (9, 2), (12, 3))) for n in range(30)},
    **{f"real {n}": (tiny_line, n, (((7,), 2), ((5, 4), 2), ((6, 3), 3))) for n in range(60)},
    **{f"tight {n}": (lambda *a: tight_line(*a)[0], 12 + 2 * n, n) for n in range(24)},
    **{f"spares with {km} km": (with_idle_spares, km) for km in (0, 0.001)},
    **{f"coupled {n}": (coupled_line, n) for n in range(30)},
    **{
        f"tight, coupled {n}": (lambda *a: tight_line(*a)[0], 14 + 2 * n, n, 0.6) for n in range(12)
    },
    "deep tracks": (lambda: generate_line(40, 2, deepest=12),),
    "two depots": (generate_line, 70, 3, 1, 2),
    "groups": (generate_groups, 60, 3),
}
ROSTER_RULES = {"turnaround", "cycles", "work-gap", "switch-gap", "work-km", "outstabling"}


def started(problem):
    """None if counting rules every plan out."""
    try:
        start = None if plain_conflict(problem) else balanced(problem, lambda: False)
    except UnbalancedError:
        return None
    if start is None:
        return None
    line, balance = start.line, start.balance
    solution = parked(line, balance, RosterBuilder(line, balance, np.random.default_rng(1)).roster)
    tables = tables_of(line, balance.place)
    state = state_of(line, tables, solution, ints([7]))
    state.costs.penalty[RISK], state.batch.empty_penalty = 0.1, 0.01
    state.batch.link_moves = state.batch.place_choices = 3 * tables.links.has_runs
    return line, tables, state


def run(state, moves, temperature):
    """A call counts afresh, and then adds each move's predicted change."""
    batch = state.batch
    batch.moves, batch.first_temperature, batch.last_temperature = moves, temperature, temperature
    anneal(state)


def assert_counts_hold(line, tables, state):
    solution, total = present_solution(state), state.costs.total
    score = stabler.check(line.problem, plan_of(line, solution))
    broken = {violation.rule for violation in score.violations}
    assert not broken & {"coverage", "groups", "continuity"}
    assert state.pairs.count == score.candidate_pairs
    assert state.empty_minutes == score.empty_minutes
    assert (state.breaches.total + total[MISFITS] == 0) == score.valid
    assert state.breaches.total or not broken & ROSTER_RULES

    afresh = state_of(line, tables, solution, ints([0]))
    afresh.costs.penalty[RISK] = 1.0
    anneal(afresh)
    assert afresh.breaches.excess.tolist() == state.breaches.excess.tolist()
    assert afresh.costs.total[SHUNTS] == score.shunts
    # The solution closes up empty slots, which may bring the units of a train together.
    same_slots = (afresh.yard.berth == state.yard.berth).all()
    if same_slots or not line.has_couplings:
        assert afresh.costs.total == pytest.approx(total, abs=1e-6)
    assert score.shunts <= total[SHUNTS]
    return solution.holds.tobytes()


# One line in four is in the quick tier, and in the run with bounds checks.
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=pytest.mark.slow if number % 4 else pytest.mark.bounds_checked)
        for number, name in enumerate(sorted(LINES, key=lambda name: name != "deep tracks"))
    ],
)
def test_each_moves_predicted_change_equals_a_recount(name):
    make, *arguments = LINES[name]
    if not (start := started(make(*arguments))):
        assert stabler.solve(make(*arguments), time_limit=0.5).plan is None
        return
    for step in range(40):
        run(start[2], 4 if step % 4 else 500, [0.5, 1000.0][step % 2])
        assert_counts_hold(*start)


@pytest.mark.bounds_checked
@pytest.mark.parametrize("anywhere", [False, True])
def test_running_totals_do_not_drift(anywhere):
    problem = replace(generate_groups(80, 3), empty_run_minutes=20 if anywhere else None)
    for each in (problem, generate_line(300, 2)):
        line, tables, state = started(each)
        rosters, state.batch.penalty_step = set(), 0.1
        for temperature in (3.0, 1.0, 0.3):
            run(state, 30_000, temperature)
            rosters.add(assert_counts_hold(line, tables, state))
        assert len(rosters) == 3
