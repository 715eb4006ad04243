"""pytest-benchmark suites, with fixed seeds and counts: `make bench-kernels`.

Nothing here asserts a time. Read each group's ratios, which come from one run.
"""

import math
import subprocess
import sys

import numpy as np
import pytest
from ortools.sat.python import cp_model
from stabler.heuristics.construction import random_duties

import stabler
from bench.baseline import TAMA, PaperModel
from bench.lines import generate_line
from stabler.bounds.counting import counting_bound
from stabler.bounds.proof import RosterProof
from stabler.cpmodel.model import WholeModel
from stabler.engine.line import Line, ints
from stabler.engine.race import Race
from stabler.heuristics.annealing import Batch, anneal, state_of
from stabler.heuristics.berthing import fewest_shunts
from stabler.heuristics.search import Search
from stabler.heuristics.tables import tables_of

FLEETS = [15, 60, 250, 1000]
MOVES = 200_000


@pytest.fixture(scope="module")
def tama():
    problem = stabler.read(TAMA)
    stabler.solve(problem)  # Compiles or loads the kernels.
    return problem


def annealed(vehicles):
    """A generated line, well into its search, which is where the time goes."""
    line = Line(generate_line(vehicles, 3))
    tables, rng = tables_of(line), ints([1])
    state = state_of(tables, random_duties(line, np.random.default_rng(1)))
    for temperature in (3.0, 1.0, 0.5):
        anneal(tables, state, Batch(2000 * vehicles, temperature, 0.1, 0.0, 0, 10**9), rng)
    return tables, state, rng


@pytest.mark.benchmark(group=f"{MOVES:,} moves")
@pytest.mark.parametrize("with_berths", [False, True], ids=["roster", "with-berths"])
@pytest.mark.parametrize("vehicles", FLEETS)
def test_moves(benchmark, vehicles, with_berths):
    tables, state, rng = annealed(vehicles)
    batch = Batch(MOVES, 0.5, 0.01, 5.0 * with_berths, 0, 10**9)
    assert benchmark.pedantic(anneal, (tables, state, batch, rng), rounds=5).moves == MOVES


@pytest.mark.benchmark(group="stacking a roster")
@pytest.mark.parametrize("vehicles", FLEETS)
def test_stacking(benchmark, vehicles):
    tables, state, rng = annealed(vehicles)
    arguments = tables, state.best.duty, rng
    assert benchmark.pedantic(fewest_shunts, arguments, rounds=5, warmup_rounds=1)[0] < vehicles


@pytest.mark.benchmark(group="bounds")
@pytest.mark.parametrize("vehicles", FLEETS)
def test_counting_bound(benchmark, vehicles):
    assert benchmark.pedantic(counting_bound, (Line(generate_line(vehicles, 3)),), rounds=3) > 0


@pytest.mark.benchmark(group="bounds")
def test_branch_and_bound_on_tama(benchmark, tama):
    def prove():
        race = Race(math.inf, 10**6)
        RosterProof(Line(tama), race).run(workers=1, share=1)
        return race.roster_bound

    assert benchmark.pedantic(prove, rounds=3) == 46


@pytest.mark.benchmark(group="building a model")
@pytest.mark.parametrize("vehicles", FLEETS[:2])
def test_whole_model(benchmark, vehicles):
    line = Line(generate_line(vehicles, 3))
    whole = benchmark.pedantic(lambda: WholeModel(cp_model.CpModel(), line, 10**6), rounds=3)
    assert not whole.model.validate()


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
        race = Race(30, 46)  # Told the optimum, it stops on reaching it.
        return (race, Search(Line(tama), race, next(seeds), workers=2)), {}

    def search(race, chains):
        race.run_together(chains.jobs())
        return race.best.robustness

    assert benchmark.pedantic(search, setup=fresh_search, rounds=20) == 46


@pytest.mark.benchmark(group="whole process")
@pytest.mark.parametrize("command", ["--help", "check", "solve"])
def test_command(benchmark, tama, tmp_path, command):
    rest = {"check": [TAMA, f"{TAMA}/published-plan.json"], "solve": [TAMA, "-o", tmp_path]}
    arguments = [sys.executable, "-m", "stabler", command, *rest.get(command, [])]
    assert benchmark.pedantic(subprocess.check_output, (arguments,), rounds=5)
