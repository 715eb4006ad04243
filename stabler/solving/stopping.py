"""The stopping criteria, which say when a stage of a solve hands over to the next, or ends it."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from stabler.engine.context import SolveContext
from stabler.engine.solution import ScoredSolution

Criterion = Callable[[], bool]

# A gain in robustness is worth waiting for if it is this share. Seeds differ by nearly as much.
WORTHWHILE = 0.003
# The search has stopped paying once each chain's ended runs have made so many moves, and so many
# times those up to the last gain or a run of full length. It waits longer for a plan that is amiss.
FEWEST_MOVES, PATIENCE = 4_000_000, 1.8
FEWEST_MOVES_IF_AMISS, PATIENCE_IF_AMISS = 25_000_000, 3.0
# In seconds. CP-SAT has stopped paying when neither its plan nor its bound has moved for so long.
QUIET_SPELL = 8.0


class Search(Protocol):
    @property
    def moves(self) -> tuple[float, float]:
        """Each chain's moves, on average: all of them, and those of the runs that have ended."""

    @property
    def has_made_full_runs(self) -> bool:
        """Whether each chain has ended a run so long that a longer one would do no better."""


def never() -> bool:
    return False


def after(seconds: float) -> Criterion:
    moment = time.monotonic() + seconds
    return lambda: time.monotonic() >= moment


def any_of(*criteria: Criterion) -> Criterion:
    return lambda: any(criterion() for criterion in criteria)


def is_amiss(context: SolveContext) -> bool:
    """Tell whether there is no plan, or one with shunts or more empty minutes than the bound."""
    return not context.best or context.best.rank[:2] > (context.bounds.least_empty, 0)


@dataclass
class NoImprovement:
    """Holds once the search has stopped paying. It counts moves, so a busy machine has no say."""

    context: SolveContext
    search: Search
    last: ScoredSolution | None = None  # the last plan that was a worthwhile gain
    moves_to_last: float = 0.0

    def __call__(self) -> bool:
        best, last, (moves, in_ended_runs) = self.context.best, self.last, self.search.moves
        if best is None:
            return False
        if not last or best.rank[:2] < last.rank[:2] or _is_worthwhile(best, last):
            self.last, self.moves_to_last = best, moves
        if is_amiss(self.context):
            return in_ended_runs >= max(
                FEWEST_MOVES_IF_AMISS, PATIENCE_IF_AMISS * self.moves_to_last
            )
        if self.search.has_made_full_runs and not self.context.rescore:
            return in_ended_runs >= FEWEST_MOVES
        return in_ended_runs >= max(FEWEST_MOVES, PATIENCE * self.moves_to_last)


def _is_worthwhile(best: ScoredSolution, last: ScoredSolution) -> bool:
    safer = best.expected_shunts < 0.97 * last.expected_shunts
    return safer or best.robustness > (1 + WORTHWHILE) * last.robustness


@dataclass
class NoNews:
    """Holds once a quiet spell has passed with no better plan and no better bound."""

    context: SolveContext
    began: float = field(default_factory=time.monotonic)

    def __call__(self) -> bool:
        deadline, history = self.context.deadline, self.context.history
        latest = max(self.began, deadline.started + history[-1].seconds if history else 0.0)
        return self.context.best is not None and time.monotonic() - latest >= QUIET_SPELL
