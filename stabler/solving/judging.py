"""The checker's verdict on an engine's plan, for an engine that does not count for itself."""

from itertools import chain

import numpy as np

from stabler.checker.score import check
from stabler.engine.line import Flags, Line
from stabler.engine.solution import ScoredSolution, Solution, plan_of


def judged(line: Line, delays: bool, solution: Solution) -> tuple[ScoredSolution, Flags]:
    """Give a solution the checker's figures, and mark its rows that are blocked or parted."""
    rows = range(line.vehicles)
    score = check(line.problem, plan_of(line, solution, [*rows]))
    risk = score.expected_shunts if delays else 0.0
    troubled = np.isin(np.add(rows, 1), [*score.blocked_rows, *chain(*score.parted_rows)])
    scored = ScoredSolution(solution, score.shunts, score.robustness, score.empty_minutes, risk)
    return scored, troubled
