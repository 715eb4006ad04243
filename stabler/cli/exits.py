"""How a command ends: exit codes, bad input and signals."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from enum import IntEnum
from types import FrameType

import typer

from stabler.base.messages import Message
from stabler.cli.printing import print_json, warn
from stabler.model.errors import InputError

SIGNALS = (signal.SIGINT, signal.SIGTERM)
GRACE_SECONDS = 1.3  # A signal is to be answered within two.


class Exit(IntEnum):
    DONE = 0
    BROKEN_RULE = 1
    BAD_INPUT = 2
    NO_PLAN_EXISTS = 3
    NO_PLAN_FOUND = 4


@contextmanager
def reporting_mistakes(as_json: bool) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        warn(*(mistake.text for mistake in error.mistakes))
        if len(error.mistakes) > 1:
            warn(Message("commands.mistakes", n=len(error.mistakes)))
        if as_json:
            errors = [{**vars(each.where), "message": each.message} for each in error.mistakes]
            print_json({"status": "error", "errors": errors})
        raise typer.Exit(Exit.BAD_INPUT) from None


def exit_on_signal(number: int, frame: FrameType | None) -> None:
    raise SystemExit(128 + number)


class Interruption:
    """A context in which SIGINT and SIGTERM only set `stop`, so that the best plan can be saved.

    While there is `nothing_to_save`, a signal also ends the command, unless it finishes at once.
    """

    def __init__(self, nothing_to_save: bool = False) -> None:
        self.nothing_to_save = nothing_to_save
        self._grace = threading.Timer(GRACE_SECONDS, self._give_up)
        self.stop = threading.Event()
        self.exit_code: int | None = None

    def __enter__(self) -> "Interruption":
        self._handlers = {number: signal.signal(number, self._handle) for number in SIGNALS}
        return self

    def __exit__(self, *error: object) -> None:
        self._grace.cancel()
        for number, handler in self._handlers.items():
            signal.signal(number, handler)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.exit_code is None:
            self.exit_code = 128 + number
            self.stop.set()
            if self.nothing_to_save:
                self._grace.start()
        elif self._grace.finished.is_set():
            warn(Message("night.stopped_at_once"))
            raise SystemExit(self.exit_code)

    def _give_up(self) -> None:
        self._grace.finished.set()
        _thread.interrupt_main(signal.SIGTERM)
