"""The exact model accepts just the plans that the checker accepts, and values them alike."""

import math
import random
import threading

import pytest
from ortools.sat.python import cp_model

import stabler
from bench.lines import generate_groups, generate_line
from bench.plain import solution_of
from bench.tight_lines import tight_line
from stabler.cpmodel.driver import solve_whole
from stabler.cpmodel.model import WholeModel
from stabler.cpmodel.runner import add_complete_hint
from stabler.engine.context import SolveContext
from stabler.engine.line import Line
from stabler.engine.solution import ScoredSolution
from stabler.solving.counting.conflicts import plain_conflict
from stabler.solving.planning import Solving
from tests.helpers import quick_for
from tests.tiny import random_plan, tiny_problem


def first_solution_in_log(problem, plan):
    score, context, log = stabler.check(problem, plan), SolveContext(math.inf, 10**4), []
    context.offer(ScoredSolution(solution_of(Line(problem), plan), score.shunts, score.robustness))

    def solutions():
        return [line for line in log if line.startswith("#1 ")]

    solve_whole(Line(problem), context, 0, 1, until=lambda: bool(solutions()), log=log.append)
    return solutions()[0], score


def test_the_published_plan_is_accepted_as_a_complete_hint(tama, published):
    line, _ = first_solution_in_log(tama, published)
    assert "complete_hint" in line
    assert "best:46 " in line


def test_the_search_gives_a_complete_hint_on_every_kind_of_track():
    problem = generate_line(28, 3, seed=3, deepest=3)
    assert {t.kind for t in problem.tracks if t.capacity == 3} >= {"free"}
    plan = stabler.solve(problem, method="heuristic", iterations=50_000).plan
    line, score = first_solution_in_log(problem, plan)
    assert "complete_hint" in line
    assert f"best:{score.robustness} " in line


def test_the_search_gives_a_complete_hint_on_a_line_in_groups():
    problem, log = generate_groups(40, 4), []
    solving = Solving("heuristic", 600, 0, 1, 100_000, None, threading.Event())
    context = solving.new_context(600)
    line = solving.search(problem, solving.balance(problem), context).line
    context.deadline.abandoned = False
    solve_whole(line, context, 0, 1, log=log.append)
    assert "complete_hint" in next(entry for entry in log if entry.startswith("#1 "))
    assert context.proved


@pytest.mark.parametrize("seed", quick_for(20, range(60)))
def test_a_fixed_plan_is_judged_as_the_checker_judges_it(seed):
    problem = tiny_problem(seed, shapes=((4, 2), (5, 2), (6, 1), (7, 1)))
    plans = [random_plan(problem, random.Random(attempt)) for attempt in range(40)]
    scored = [(plan, stabler.check(problem, plan)) for plan in plans]
    if plain_conflict(problem):
        assert not any(score.valid for _, score in scored)
        return
    # A breach of continuity cannot even be put to the model.
    scored = [(p, s) for p, s in scored if all(v.rule != "continuity" for v in s.violations)]
    whole, solver = WholeModel(cp_model.CpModel(), Line(problem)), cp_model.CpSolver()
    whole.model.maximize(whole.robustness - 100 * whole.berths.shunts)
    solver.parameters.num_workers = 1
    solver.parameters.fix_variables_to_their_hinted_value = True
    for plan, score in scored[:8]:
        whole.model.clear_hints()
        for literal, value in whole.values_for(solution_of(whole.line, plan)):
            whole.model.add_hint(literal, value)
        status = solver.solve(whole.model)
        assert status == (cp_model.OPTIMAL if score.valid else cp_model.INFEASIBLE)
        if score.valid:
            figures = solver.value(whole.berths.shunts), solver.value(whole.robustness)
            assert figures == (score.shunts, score.robustness)


@pytest.mark.parametrize("seed", quick_for(2, range(8)))
def test_a_plan_with_couplings_is_a_complete_hint_with_the_checkers_figures(seed):
    problem, plan = tight_line(12, seed, coupled=0.8)
    line, score = Line(problem, [False] * len(problem.groups)), stabler.check(problem, plan)
    whole = WholeModel(cp_model.CpModel(), line, score.empty_minutes)
    whole.model.maximize(whole.robustness - 1000 * whole.berths.shunts)
    add_complete_hint(whole.model, whole.values_for(solution_of(line, plan)), lambda: False)
    hint = whole.model.proto.solution_hint
    assert len(hint.vars) == len(whole.model.proto.variables)
    solver = cp_model.CpSolver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    assert solver.solve(whole.model) == cp_model.OPTIMAL
    assert solver.objective_value == score.robustness - 1000 * score.shunts
