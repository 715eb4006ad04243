"""What the engines share during a solve: the clock, the best plan, and what has been proved."""

import importlib
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager

from stabler.engine.line import Found, Layout
from stabler.model.plan import COMPILING, Progress


class Race:
    """Engines offer plans and bounds from any thread, and stop when it is `over`."""

    def __init__(
        self,
        seconds: float,
        bound: int,
        stop: threading.Event | None = None,
        started: float | None = None,
    ) -> None:
        self.started = started or time.monotonic()
        self.deadline = self.started + seconds
        self.stop = stop or threading.Event()
        self.stage = "starting"
        self.best: Found | None = None
        self.nearest: tuple[int, Layout] | None = None  # while there is no plan
        self.roster_bound = bound  # holds for any number of shunts
        self.infeasible = False
        self.abandoned = False
        self.notes: list[str] = []
        self.history: list[Progress] = []
        self._best_from = 0
        self._objective_limit: tuple[int, int] | None = None
        self._compiling = False
        self._lock = threading.RLock()

    @property
    def seconds_left(self) -> float:
        if self.stop.is_set() or self.abandoned:
            return 0.0
        return math.inf if self._compiling else max(0.0, self.deadline - time.monotonic())

    @property
    def proved(self) -> bool:
        best = self.best
        return self.infeasible or (
            best is not None and self.is_optimal(best.shunts, best.robustness)
        )

    @property
    def over(self) -> bool:
        return self.proved or not self.seconds_left

    def offer(self, found: Found, source: int = 0) -> None:
        """Ties go to the lowest source, so the winner does not depend on the threads' timing."""
        with self._lock:
            tied = self.best is not None and not self.best.beats(found)
            if found.beats(self.best) or (tied and source < self._best_from):
                self.best, self._best_from = found, source
                self.log()

    def offer_attempt(self, excess: int, layout: Layout) -> None:
        """A layout that breaks the rules, by `excess` rows in all."""
        with self._lock:
            if self.nearest is None or excess < self.nearest[0]:
                self.nearest = excess, layout

    def next_leg(self, seconds: float) -> "Race":
        """A race for plans of another kind, which starts with what this one has proved."""
        leg = Race(0, self.roster_bound, self.stop, self.started)
        leg.deadline, leg._objective_limit = self.deadline + seconds, self._objective_limit
        leg.notes = self.notes
        return leg

    def prove_roster_bound(self, bound: int) -> None:
        with self._lock:
            self.roster_bound = min(self.roster_bound, bound)
            self.log()

    def prove_objective_limit(self, limit: int, shunt_price: int) -> None:
        """No plan's robustness, less the price for each of its shunts, passes the limit."""
        with self._lock:
            if self._objective_limit is None or limit < self._objective_limit[0]:
                self._objective_limit = limit, shunt_price
                self.log()

    def bound(self, shunts: int) -> int:
        """No plan with this many shunts, or fewer, is more robust. Negative if there is none."""
        if self._objective_limit is None:
            return self.roster_bound
        limit, shunt_price = self._objective_limit
        return min(self.roster_bound, limit + shunt_price * shunts)

    def is_optimal(self, shunts: int, robustness: int) -> bool:
        return robustness >= self.bound(shunts) and (shunts == 0 or self.bound(shunts - 1) < 0)

    def progress(self) -> Progress:
        best, seconds = self.best, time.monotonic() - self.started
        stage = COMPILING if self._compiling else self.stage
        if best is None:
            return Progress(seconds, stage, None, None, self.roster_bound)
        return Progress(seconds, stage, best.shunts, best.robustness, self.bound(best.shunts))

    @contextmanager
    def compiling(self) -> Iterator[None]:
        """The first compilation does not count against the time limit."""
        if self._compiling:
            yield
            return
        began, self._compiling = time.monotonic(), True
        try:
            yield
        finally:
            self.deadline += time.monotonic() - began
            self._compiling = False

    def run_together(self, jobs: Iterable[Callable[[], None]]) -> None:
        """Run jobs on threads of their own. If one fails, the others are told to stop."""

        def run(job: Callable[[], None]) -> None:
            try:
                job()
            except BaseException:
                self.abandoned = True
                raise

        jobs = list(jobs)
        with ThreadPoolExecutor(len(jobs)) as pool:
            list(pool.map(run, jobs))

    def supervise(
        self,
        job: Callable[[], None],
        report: Callable[[Progress], None] | None = None,
        preload: Iterable[str] = (),
    ) -> None:
        """Run the job on another thread, so that this one stays free for signals and progress.

        A compilation or a presolve cannot be interrupted. If one outlasts the race, it is left to
        end by itself. `preload` names modules that there would be no time to import at the end.
        """
        pool, modules, report = ThreadPoolExecutor(1), list(preload), report or (lambda _: None)
        running, reported, patience = pool.submit(job), 0, 2
        try:
            while not running.done() and patience:
                wait([running], timeout=0.1)
                news = self.history[reported:]
                reported += len(news)
                for state in [*news, self.progress()]:
                    report(state)
                patience -= not self.seconds_left
                if self.best and modules:
                    importlib.import_module(modules.pop())
        finally:
            self.abandoned = True
            pool.shutdown(wait=False)
        if running.done():
            running.result()
        for state in self.history[reported:]:
            report(state)

    def log(self) -> None:
        self.history.append(self.progress())
