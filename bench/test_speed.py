"""pytest-benchmark suites, with fixed seeds and counts: `make bench-kernels`.

Nothing here asserts a time. Read each group's ratios, which come from one run.
"""

import math
import subprocess
import sys

import pytest
from ortools.sat.python import cp_model

import stabler
from bench.baseline import TAMA, PaperModel
from bench.lines import generate_groups, generate_line
from stabler.bounds.counting import counting_bound
from stabler.bounds.proof import RosterProof
from stabler.cpmodel.model import WholeModel
from stabler.engine.context import SolveContext
from stabler.engine.line import Line, ints
from stabler.heuristics.annealing import anneal
from stabler.heuristics.local_search import LocalSearch
from stabler.heuristics.search_state import best_solution, state_of
from stabler.solving.balancing import balanced

FLEETS = [15, 60, 250, 1000]
MOVES = 200_000


@pytest.fixture(scope="module")
def tama():
    problem = stabler.read(TAMA)
    stabler.solve(problem)  # Compiles or loads the kernels.
    return problem


def search_of(problem, context, seed=0, workers=1):
    start = balanced(problem, lambda: False)
    return LocalSearch(start.line, start.balance, context, seed, workers)


def annealed(problem, with_berths):
    """Well into its search, which is where the time goes."""
    chain = search_of(problem, SolveContext(math.inf)).chains[0]
    state = state_of(chain.line, chain.tables, chain.fresh_solution(), ints([1]))
    batch = state.batch
    batch.moves, batch.penalty_step, batch.berth_moves = (
        2000 * problem.vehicles,
        0.1,
        2 * with_berths,
    )
    batch.most_shunt_penalty, batch.most_empty = 5.0, state.empty_minutes
    for temperature in (3.0, 1.0, 0.5):
        batch.first_temperature = batch.last_temperature = temperature
        anneal(state)
    batch.moves, batch.penalty_step = MOVES, 0.01
    return chain, state


@pytest.mark.benchmark(group=f"{MOVES:,} moves")
@pytest.mark.parametrize("kind", ["roster", "with-berths", "in-groups"])
@pytest.mark.parametrize("vehicles", FLEETS)
def test_moves(benchmark, vehicles, kind):
    groups = generate_groups(vehicles, min(vehicles // 15, 10))
    problem = groups if kind == "in-groups" else generate_line(vehicles, 3)
    _, state = annealed(problem, kind != "roster")
    assert benchmark.pedantic(anneal, (state,), rounds=5) == MOVES


@pytest.mark.benchmark(group="stacking a roster")
@pytest.mark.parametrize("vehicles", FLEETS)
def test_stacking(benchmark, vehicles):
    chain, state = annealed(generate_line(vehicles, 3), False)
    solution = best_solution(state)
    arguments = (solution.duty, solution.next, ints(state.roster.place)), chain.balance
    assert benchmark.pedantic(chain.berth_search.fewest_shunts, arguments, rounds=5)[0] < vehicles


@pytest.mark.benchmark(group="bounds")
@pytest.mark.parametrize("vehicles", FLEETS)
def test_counting_bound(benchmark, vehicles):
    assert benchmark.pedantic(counting_bound, (Line(generate_line(vehicles, 3)),), rounds=3) > 0


@pytest.mark.benchmark(group="bounds")
def test_branch_and_bound_on_tama(benchmark, tama):
    def prove():
        context = SolveContext(math.inf, 10**6)
        RosterProof(Line(tama), context).run(workers=1, share=1)
        return context.bounds.roster_bound

    assert benchmark.pedantic(prove, rounds=3) == 46


@pytest.mark.benchmark(group="building a model")
@pytest.mark.parametrize("vehicles", FLEETS[:2])
def test_whole_model(benchmark, vehicles):
    line = Line(generate_line(vehicles, 3))

    def build():
        whole = WholeModel(cp_model.CpModel(), line)
        whole.model.maximize(whole.robustness)
        return whole.model

    assert not benchmark.pedantic(build, rounds=3).validate()


@pytest.mark.benchmark(group="building a model")
def test_papers_model(benchmark, tama):
    assert benchmark.pedantic(PaperModel, (tama, "SCIP"), rounds=3).solver.NumConstraints()


@pytest.mark.benchmark(group="solving Tama")
@pytest.mark.parametrize("method", ["heuristic", "hybrid", "exact"])
def test_method(benchmark, tama, method):
    options = {"method": method, "iterations": MOVES if method == "heuristic" else None}
    assert benchmark.pedantic(stabler.solve, (tama,), options, rounds=3).robustness == 46


@pytest.mark.benchmark(group="search until 46 on Tama, 20 seeds")
def test_search_to_the_optimum(benchmark, tama):
    seeds = iter(range(20))

    def fresh_search():
        context = SolveContext(30, 46)  # Told the optimum, it stops on reaching it.
        return (context, search_of(tama, context, next(seeds), workers=2)), {}

    def search(context, chains):
        context.run_together(chains.jobs())
        return context.best.robustness

    assert benchmark.pedantic(search, setup=fresh_search, rounds=20) == 46


@pytest.mark.benchmark(group="whole process")
@pytest.mark.parametrize("command", ["--help", "check", "solve"])
def test_command(benchmark, tama, tmp_path, command):
    rest = {"check": [TAMA, f"{TAMA}/published-plan.json"], "solve": [TAMA, "-o", tmp_path]}
    arguments = [sys.executable, "-m", "stabler", command, *rest.get(command, [])]
    assert benchmark.pedantic(subprocess.check_output, (arguments,), rounds=5)
