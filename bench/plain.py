"""Plans made without regard to pairs or delays, for Stabler's own to be compared with."""

import math
from functools import partial

from stabler.engine.context import SolveContext
from stabler.engine.cooling import temperature_at
from stabler.engine.line import NEVER, Line
from stabler.engine.solution import ScoredSolution, Solution, plan_of
from stabler.heuristics.budget import Budget
from stabler.heuristics.local_search import LocalSearch
from stabler.heuristics.search_state import best_solution, state_of
from stabler.heuristics.track_costs import MISFITS
from stabler.model.plan import Plan
from stabler.model.problem import Problem
from stabler.solving.balancing import balanced
from stabler.solving.revision.old_plan import OldPlan


def solution_of(line: Line, plan: Plan) -> Solution:
    return OldPlan(line, plan).solution


def plain_plan(problem: Problem, seed: int, seconds: float) -> Plan | None:
    """The first that has no shunts, or else the one with fewest, parked for the greatest margin."""
    start, context = balanced(problem, lambda: False), SolveContext(seconds)
    search = LocalSearch(start.line, start.balance, context, seed, workers=1)
    chain, best, moves = search.chains[0], None, 2000 * problem.vehicles
    while context.seconds_left and (best is None or best.shunts):
        state = state_of(start.line, search.tables, chain.fresh_solution(), chain.rng)
        batch, state.costs.penalty[MISFITS] = state.batch, problem.vehicles
        batch.with_pairs, batch.bound, batch.most_empty = 0, 0, state.empty_minutes
        for _ in Budget(context, math.inf).run(
            state, moves, 1.0, partial(temperature_at, 0.3, 0.1)
        ):
            if state.best.shunts == 0:
                break
        if state.best.shunts < (best.shunts if best else NEVER):
            best = ScoredSolution(best_solution(state), state.best.shunts, 0)
        moves *= 2
    closing = SolveContext(1.0)
    widest = best and search.widest_berths(best, lambda: closing.seconds_left > 0)
    return widest and plan_of(start.line, widest.solution)
