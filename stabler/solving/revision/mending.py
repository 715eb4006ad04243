"""Mending an old plan: the fewest changes that keep every rule and cost no more than it did."""

import time
from dataclasses import replace
from functools import cache, partial

import numpy as np

from stabler.bounds.counting import counting_bound
from stabler.checker.score import check
from stabler.engine.context import SolveContext
from stabler.engine.incumbent import Incumbent
from stabler.engine.line import BARRED, NEVER, Line
from stabler.engine.solution import ScoredSolution
from stabler.model.plan import Costs, Plan, Result
from stabler.model.problem import Problem
from stabler.model.spares import with_spares_as_placed
from stabler.solving.balancing import BalancedLine, nearest_balance, with_spares_at
from stabler.solving.planning import Solving, checked
from stabler.solving.revision.candidates import Mendings
from stabler.solving.revision.chains import run_chains
from stabler.solving.revision.old_plan import OldPlan

UNLIMITED = Costs(BARRED // 2, NEVER)


def allowance(problem: Problem, old: Plan) -> Costs:
    """Give the costs that an old plan had when it was made, or failing that those it has now.

    A roster with open berths has had none that could be known.
    """
    if old.had is not None:
        return old.had
    return check(problem, old).costs if all(row.track for row in old.rows) else UNLIMITED


def as_it_is(solving: Solving, problem: Problem, old: Plan) -> Result | None:
    """Give the old plan back if it keeps the rules, and costs no more than it did."""
    score = check(problem, old)
    if not score.valid or any(np.greater(score.costs, old.had or score.costs)):
        return None
    placed = Line(with_spares_as_placed(problem, old))
    former = OldPlan(placed, old)
    line = Line(placed.problem, placed.shared & ~former.apart, old)
    context = _context(solving, line, 0, 0.0)
    risk = score.expected_shunts if context.rescore else 0.0
    found = ScoredSolution(
        former.solution, score.shunts, score.robustness, score.empty_minutes, risk
    )
    context.offer(found)
    return replace(checked(problem, context, found, old), changes=(), changes_bound=0)


def mend_in_place(solving: Solving, start: BalancedLine, old: Plan, share: float) -> Mendings:
    """Mend the old plan for a share of the time, with the added spares left where it has them."""
    line, stopped = start.line, solving.stop.is_set
    floating = Line(line.problem, line.shared, old, floating=True)
    if floating.floats.any():
        wishes = OldPlan(floating, old).places
        balance = nearest_balance(replace(start, line=floating), wishes, stopped)
        if (balance.place != start.balance.place)[np.tile(floating.floats, (2, 1))].any():
            line = Line(with_spares_at(line.problem, balance.place), line.shared, old)
            start = BalancedLine(line, balance, start.least_empty)
    mendings = Mendings(start, old, allowance(line.problem, old), stopped)
    seconds = share * max(solving.seconds_left - solving.closing, 0)
    context = _context(solving, line, start.least_empty, seconds)
    context.notes[:] = start.notes
    mendings.open(context, Incumbent())
    run_chains(solving, mendings)
    return mendings


def mended_result(problem: Problem, mendings: Mendings) -> Result:
    best = mendings.best
    assert best
    # A plan with no changes is the old one, which has been tried and found wanting.
    least = max(mendings.unavoidable, int(bool(best.changes) and not mendings.old.berthless.any()))
    result = checked(problem, mendings.context, best.found, best.plan)
    return replace(result, changes=best.changes, changes_bound=least)


def _context(solving: Solving, line: Line, least_empty: int, seconds: float) -> SolveContext:
    """Make a context that lasts so long from now, and knows only the bounds from counting."""
    context = solving.new_context(time.monotonic() - solving.began + seconds)
    context.prove(counting=cache(partial(counting_bound, line)), least_empty=least_empty)
    context.runs_allowed = line.problem.allows_empty_runs
    if solving.objective == "delays":
        context.rescore = lambda found: found  # Candidates have the checker's figures already.
    return context
