"""Running a job on other threads, while the main one stays free for signals and progress."""

import importlib
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress

from stabler.base.messages import Message
from stabler.engine.deadline import Deadline
from stabler.model.plan import COMPILING, Progress


class CompilationStoppedError(Exception):
    """The user asked to stop while a kernel was being compiled."""


class Supervisor:
    """The keeper of one job's deadline, of the stage that it has reached and of its notes."""

    def __init__(
        self, seconds: float, stop: threading.Event | None = None, started: float | None = None
    ) -> None:
        self.deadline = Deadline(seconds, stop, started)
        self.stage: str = Message("stages.starting")
        self.notes: list[str] = []
        self.history: list[Progress] = []

    @property
    def seconds_left(self) -> float:
        return self.deadline.seconds_left

    def halfway(self) -> Callable[[], bool]:
        """Make a test for whether half of the time that is now left has gone."""
        half = self.seconds_left / 2
        return lambda: self.seconds_left <= half

    def progress(self) -> Progress:
        stage = COMPILING if self.deadline.is_paused else self.stage
        return Progress(self.deadline.seconds_used, stage, None, None, 0)

    def log(self) -> None:
        """Add the present progress to the history, so that no report misses it."""
        self.history.append(self.progress())

    def run_together(self, jobs: Iterable[Callable[[], None]]) -> None:
        """Run jobs on threads of their own. If one fails, the others are told to stop."""

        def run(job: Callable[[], None]) -> None:
            try:
                job()
            except BaseException:
                self.deadline.abandoned = True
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
        """Run a job on another thread, and report on it from this one until that thread has ended.

        `preload` names modules that there would be no time to import at the end.
        """
        modules, report, reported = list(preload), report or (lambda _: None), 0
        self.deadline.abandoned = False
        with ThreadPoolExecutor(1) as pool:
            running = pool.submit(job)
            try:
                while not running.done():
                    wait([running], timeout=0.1)
                    news = self.history[reported:]
                    reported += len(news)
                    for state in [*news, now := self.progress()]:
                        report(state)
                    if now.shunts is not None and modules:
                        importlib.import_module(modules.pop())
            finally:
                self.deadline.abandoned = True
        with suppress(CompilationStoppedError):
            running.result()
        for state in self.history[reported:]:
            report(state)
