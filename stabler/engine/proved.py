"""What has been proved about a line's plans, and whether that makes one of them optimal."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from stabler.engine.delay_risk import TOLERATED_SHUNTS
from stabler.engine.solution import ScoredSolution


@dataclass(frozen=True)
class Bounds:
    """All that is proved of shunts and robustness is for plans with the least empty minutes.

    For other plans there is only `counting`, which bounds the robustness within so many minutes.
    """

    counting: Callable[[int], int]
    infeasible: bool = False
    least_empty: int = 0
    fewest_shunts: int = 0
    most_robustness: float = math.inf  # of any roster, whatever its shunts
    # No plan's robustness, less the second number for each of its shunts, passes the first.
    objective_limit: tuple[int, int] | None = None
    # For the delays objective: a plan that none beats, going by the engines' measure of risk.
    best_of_all: ScoredSolution | None = None

    @property
    def roster_bound(self) -> int:
        """Give the most robustness that a plan can have, with any number of shunts."""
        return int(min(self.counting(self.least_empty), self.most_robustness))

    def robustness(self, shunts: int, empty_minutes: int = 0) -> int:
        """Bound the robustness of plans with as few of both. It is negative if there are none."""
        if empty_minutes > self.least_empty:
            return self.counting(empty_minutes)
        if self.objective_limit is None:
            return self.roster_bound if shunts >= self.fewest_shunts else -1
        limit, shunt_penalty = self.objective_limit
        return min(self.roster_bound, limit + shunt_penalty * shunts)

    def is_optimal(self, found: ScoredSolution) -> bool:
        if (best := self.best_of_all) and found.rank <= best.rank:
            return found.expected_shunts <= max(best.expected_shunts, TOLERATED_SHUNTS)
        return (
            found.empty_minutes <= self.least_empty
            and (found.shunts == 0 or self.robustness(found.shunts - 1) < 0)
            and found.expected_shunts <= TOLERATED_SHUNTS
            and found.robustness >= self.robustness(found.shunts)
        )
