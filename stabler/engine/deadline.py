"""When a job must end, and the ways to end it sooner."""

import math
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class Deadline:
    """A moment on the monotonic clock. The user may set `stop`, and a failure sets `abandoned`."""

    def __init__(
        self, seconds: float, stop: threading.Event | None = None, started: float | None = None
    ) -> None:
        self.started = started or time.monotonic()
        self.moment = self.started + seconds
        self.stop = stop or threading.Event()
        self.abandoned = False
        self.is_paused = False

    @property
    def seconds_left(self) -> float:
        if self.stop.is_set() or self.abandoned:
            return 0.0
        return math.inf if self.is_paused else max(0.0, self.moment - time.monotonic())

    @property
    def seconds_used(self) -> float:
        return time.monotonic() - self.started

    def has_passed(self) -> bool:
        return not self.seconds_left

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Stop the clock, since the first compilation does not count against the time limit."""
        if self.is_paused:
            yield
            return
        began, self.is_paused = time.monotonic(), True
        try:
            yield
        finally:
            self.moment += time.monotonic() - began
            self.is_paused = False
