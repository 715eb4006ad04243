"""What the engines share during a solve: the clock, the best plan, and what has been proved."""

import copy
import importlib
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager, suppress
from typing import cast

from stabler.engine.front import Front
from stabler.engine.layout import Found, Layout
from stabler.engine.risk import TOLERATED_SHUNTS
from stabler.model.plan import COMPILING, Progress


class CompilationStoppedError(Exception):
    """The user asked to stop while a kernel was being compiled."""


class Race:
    """Engines offer plans and bounds from any thread, and stop when it is `over`.

    All that is proved of shunts and robustness is for plans with the least empty minutes. For any
    others there is only `counting`, a bound on the robustness within so many empty minutes.
    """

    def __init__(
        self,
        seconds: float,
        bound: int = 0,
        stop: threading.Event | None = None,
        started: float | None = None,
    ) -> None:
        self.started = started or time.monotonic()
        self.deadline = self.started + seconds
        self.stop = stop or threading.Event()
        self.stage = "starting"
        self.front = Front()
        # For the delays objective: gives a plan the checker's figures.
        self.rescore: Callable[[Found], Found] | None = None
        self.counting: Callable[[int], int] = lambda _: bound
        self.least_empty, self.runs_allowed = 0, False
        self.nearest: tuple[int, Layout] | None = None  # while there is no plan
        self.any_plan_will_do = False
        self.reserve = 0.0  # seconds that are kept back for suggestions, if no plan is found
        self.infeasible = False
        self.abandoned = False
        self.notes: list[str] = []
        self.history: list[Progress] = []
        self._roster_limit = math.inf
        self._fewest_shunts, self._best_of_all = 0, cast(Found | None, None)
        self._objective_limit: tuple[int, int] | None = None
        self._compiling = False
        self._lock = threading.RLock()

    @property
    def seconds_left(self) -> float:
        if self.stop.is_set() or self.abandoned:
            return 0.0
        return math.inf if self._compiling else max(0.0, self.deadline - time.monotonic())

    @property
    def best(self) -> Found | None:
        return self.front.best

    @property
    def proved(self) -> bool:
        best = self.best
        finished = self.infeasible or self._best_of_all is not None
        return finished or (best is not None and self.is_optimal(best))

    @property
    def over(self) -> bool:
        if self.best is None:
            return self.infeasible or self.seconds_left <= self.reserve
        return self.any_plan_will_do or self.proved or not self.seconds_left

    def offer(self, found: Found, source: int = 0) -> None:
        """Ties go to the lowest source, so the winner does not depend on the threads' timing."""
        if self.rescore and not found.expected_shunts:
            found = self.rescore(found)
        with self._lock:
            if self.front.offer(found, source):
                self.log()

    def offer_attempt(self, excess: int, layout: Layout) -> None:
        """A layout that breaks the rules, by `excess` rows in all."""
        with self._lock:
            if self.nearest is None or excess < self.nearest[0]:
                self.nearest = excess, layout

    def next_leg(self, seconds: float) -> "Race":
        """A race for plans of another kind, which starts with what this one has proved."""
        leg = copy.copy(self)
        leg.deadline, leg.front, leg.history = self.deadline + seconds, Front(), []
        leg.abandoned, leg.nearest, leg._lock = False, None, threading.RLock()
        return leg

    def prove_least_empty(self, minutes: int) -> None:
        with self._lock:
            self.least_empty = max(self.least_empty, minutes)

    def prove_roster_bound(self, bound: int) -> None:
        with self._lock:
            self._roster_limit = min(self._roster_limit, bound)
            self.log()

    def prove_objective_limit(self, limit: int, shunt_price: int) -> None:
        """No plan's robustness, less the price for each of its shunts, passes the limit."""
        with self._lock:
            if self._objective_limit is None or limit < self._objective_limit[0]:
                self._objective_limit = limit, shunt_price
                self.log()

    def prove_fewest_shunts(self, shunts: int) -> None:
        self._fewest_shunts = shunts

    def prove_best(self, found: Found) -> None:
        """For the delays objective: no plan beats this one, going by the stand-in for the risk."""
        self._best_of_all = self.rescore(found) if self.rescore else found

    @property
    def roster_bound(self) -> int:
        """Holds for any number of shunts, with the least empty minutes."""
        return int(min(self.counting(self.least_empty), self._roster_limit))

    def bound(self, shunts: int, empty_minutes: int = 0) -> int:
        """No plan with as few of both is more robust. Negative if there is none."""
        if empty_minutes > self.least_empty:
            return self.counting(empty_minutes)
        if self._objective_limit is None:
            return self.roster_bound if shunts >= self._fewest_shunts else -1
        limit, shunt_price = self._objective_limit
        return min(self.roster_bound, limit + shunt_price * shunts)

    def is_optimal(self, found: Found) -> bool:
        if (best := self._best_of_all) and found.rank <= best.rank:
            return found.expected_shunts <= max(best.expected_shunts, TOLERATED_SHUNTS)
        fewest = found.shunts == 0 or self.bound(found.shunts - 1) < 0
        least = (
            found.empty_minutes <= self.least_empty and found.expected_shunts <= TOLERATED_SHUNTS
        )
        return fewest and least and found.robustness >= self.bound(found.shunts)

    def progress(self) -> Progress:
        best, seconds = self.best, time.monotonic() - self.started
        stage = COMPILING if self._compiling else self.stage
        if best is None:
            return Progress(seconds, stage, None, None, self.roster_bound)
        return Progress(
            seconds,
            stage,
            best.shunts,
            best.robustness,
            self.bound(best.shunts, best.empty_minutes),
            best.empty_minutes if self.runs_allowed else None,
            best.expected_shunts if self.rescore else None,
        )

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

        The thread has ended when this returns. `preload` names modules that there would be no time
        to import at the end.
        """
        modules, report, reported = list(preload), report or (lambda _: None), 0
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(job)
            try:
                while not running.done():
                    wait([running], timeout=0.1)
                    news = self.history[reported:]
                    reported += len(news)
                    for state in [*news, self.progress()]:
                        report(state)
                    if self.best and modules:
                        importlib.import_module(modules.pop())
            finally:
                self.abandoned = True
        with suppress(CompilationStoppedError):
            running.result()
        for state in self.history[reported:]:
            report(state)

    def log(self) -> None:
        self.history.append(self.progress())
