"""Keeping the best of the plans offered."""

from stabler.engine.layout import Found
from stabler.engine.risk import tolerated


class Front:
    """The best has the least empty minutes and shunts, and is then the most robust of those whose
    expected shunts are close to the least. A new least can rule it out, so runners-up are kept.
    """

    def __init__(self) -> None:
        self.best: Found | None = None
        self.safest: Found | None = None
        self._kept: list[tuple[Found, int]] = []

    def offer(self, found: Found, source: int = 0) -> bool:
        """Whether the best has changed. Ties go to the lowest source."""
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
