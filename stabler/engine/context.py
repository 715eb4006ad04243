"""What the engines share during a solve: its deadline, its incumbent and its bounds."""

import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from stabler.engine.incumbent import Incumbent
from stabler.engine.proved import Bounds
from stabler.engine.solution import ScoredSolution, Solution
from stabler.engine.supervisor import Supervisor
from stabler.model.plan import Progress


class SolveContext(Supervisor):
    """Engines offer plans and prove bounds from any thread, and stop when the solve is `over`."""

    def __init__(
        self,
        seconds: float,
        bound: int = 0,
        stop: threading.Event | None = None,
        started: float | None = None,
    ) -> None:
        super().__init__(seconds, stop, started)
        self.incumbent, self.bounds = Incumbent(), Bounds(lambda _: bound)
        # For the delays objective: gives a plan the checker's figures.
        self.rescore: Callable[[ScoredSolution], ScoredSolution] | None = None
        self.runs_allowed = self.any_plan_will_do = self.stops_early = False
        self.reserve = 0.0  # seconds that are kept back for suggestions, if no plan is found
        # A search on trial has so many seconds, once it is set up, to get within so many minutes.
        self.trial: tuple[float, int] | None = None
        self._trial_ends = 0.0  # in seconds left
        self._lock = threading.RLock()

    @property
    def best(self) -> ScoredSolution | None:
        return self.incumbent.best

    @property
    def proved(self) -> bool:
        best, bounds = self.best, self.bounds
        finished = bounds.infeasible or bounds.best_of_all is not None
        return finished or (best is not None and bounds.is_optimal(best))

    @property
    def fails_trial(self) -> bool:
        return bool(self.trial and (not self.best or self.best.empty_minutes > self.trial[1]))

    @property
    def has_least_empty(self) -> bool:
        return self.best is not None and self.best.empty_minutes <= self.bounds.least_empty

    @property
    def over(self) -> bool:
        if self.fails_trial and self.seconds_left <= self._trial_ends:
            return True
        if self.best is None:
            return self.bounds.infeasible or self.seconds_left <= self.reserve
        return self.any_plan_will_do or self.proved or not self.seconds_left

    def allow_at_least(self, seconds: float) -> None:
        """Make sure that a search has so long to find a plan, unless it is stopped."""
        if self.seconds_left - self.reserve < seconds:
            self.reserve = 0.0
            self.deadline.moment = max(self.deadline.moment, time.monotonic() + seconds)

    def begin_trial(self, seconds_to_set_up: float) -> None:
        """Start the trial's clock, unless the rest of the time would be too short for another."""
        if self.trial and self.seconds_left - self.trial[0] > 2 * seconds_to_set_up + self.reserve:
            self._trial_ends = self.seconds_left - self.trial[0]

    def offer(self, found: ScoredSolution, source: int = 0) -> None:
        """Offer a plan. Ties go to the lowest source, so the threads' timing has no say."""
        if self.rescore and not found.expected_shunts:
            found = self.rescore(found)
        with self._lock:
            if self.incumbent.offer(found, source):
                self.log()

    def offer_attempt(self, excess: int, solution: Solution) -> None:
        with self._lock:
            self.incumbent.offer_attempt(excess, solution)

    def prove(self, **proved: Any) -> None:
        """Set fields of the bounds. Only one engine at a time proves each, and never backwards."""
        with self._lock:
            before, self.bounds = self.bounds, replace(self.bounds, **proved)
            if self.best and before != self.bounds:
                self.log()

    def continued(self, seconds: float) -> "SolveContext":
        """Start a search for plans of another kind, which keeps what this one has proved."""
        old = self.deadline
        new = SolveContext(old.moment + seconds - old.started, 0, old.stop, old.started)
        new.bounds, new.notes, new.stage = self.bounds, self.notes, self.stage
        new.rescore, new.runs_allowed = self.rescore, self.runs_allowed
        return new

    def progress(self) -> Progress:
        progress, best = super().progress(), self.best
        if best is None:
            return replace(progress, bound=self.bounds.roster_bound)
        return replace(
            progress,
            shunts=best.shunts,
            robustness=best.robustness,
            bound=self.bounds.robustness(best.shunts, best.empty_minutes),
            empty_minutes=best.empty_minutes if self.runs_allowed else None,
            expected_shunts=best.expected_shunts if self.rescore else None,
        )
