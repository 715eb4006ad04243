"""The incumbent: the best of the plans that have been offered so far."""

from stabler.engine.delay_risk import tolerated
from stabler.engine.solution import ScoredSolution, Solution


class Incumbent:
    """The best has the least empty minutes and shunts, and is then the most robust of those whose
    expected shunts are close to the least. A new least can rule it out, so runners-up are kept.
    """

    def __init__(self) -> None:
        self.best: ScoredSolution | None = None
        self.safest: ScoredSolution | None = None
        # While there is no plan: the solution that breaks the rules least, and by how much.
        self.nearest: tuple[int, Solution] | None = None
        self._kept: list[tuple[ScoredSolution, int]] = []

    def offer(self, found: ScoredSolution, source: int = 0) -> bool:
        """Offer a plan, and tell whether the best has changed. Ties go to the lowest source."""
        plans = sorted(
            [*self._kept, (found, source)], key=lambda p: (p[0].rank, p[0].expected_shunts, p[1])
        )
        self._kept = plans[:1]
        for plan in plans:
            last = self._kept[-1][0]
            if plan[0].rank[:2] == last.rank[:2] and plan[0].expected_shunts < last.expected_shunts:
                self._kept.append(plan)
        former, self.safest = self.best, self._kept[-1][0]
        most = tolerated(self.safest.expected_shunts)
        self._kept = [plan for plan in self._kept if plan[0].expected_shunts <= most]
        self.best = self._kept[0][0]
        return self.best is not former

    def offer_attempt(self, excess: int, solution: Solution) -> None:
        if self.nearest is None or excess < self.nearest[0]:
            self.nearest = excess, solution
