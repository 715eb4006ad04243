"""A live line of progress on a terminal. Elsewhere, only the first compilation is announced."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from stabler.base.messages import Message, counted, duration, joined
from stabler.cli.printing import in_words, warn
from stabler.model.plan import COMPILING, Progress
from stabler.report.expected import rate


def announcing_compilation(seconds: int) -> Callable[[Progress], None]:
    announced = False

    def announce(progress: Progress) -> None:
        nonlocal announced
        if progress.stage == COMPILING and not announced:
            announced = True
            warn(Message("commands.progress.compiling", time=duration(seconds)))

    return announce


@contextmanager
def showing_progress(
    describe: Callable[[Progress], Message], compiling_seconds: int
) -> Iterator[Callable[[Progress], None]]:
    announce = announcing_compilation(compiling_seconds)
    if not sys.stderr.isatty():
        yield announce
        return

    from rich.console import Console

    starting = in_words(Message("commands.progress.starting"))
    with Console(stderr=True, highlight=False).status(starting) as status:

        def show(progress: Progress) -> None:
            announce(progress)
            status.update(in_words(describe(progress)))

        yield show


def search_in_words(progress: Progress) -> Message:
    best = Message("commands.progress.no_plan")
    if progress.shunts is not None:
        costs = [counted(progress.shunts, "shunt")]
        if progress.empty_minutes:
            costs.insert(0, Message("commands.progress.empty", n=progress.empty_minutes))
        if progress.expected_shunts is not None:
            costs.append(Message("commands.progress.expected", rate=rate(progress.expected_shunts)))
        best = Message(
            "commands.progress.best", robustness=progress.robustness, costs=joined(costs, "comma")
        )
    facts = {"seconds": progress.seconds, "bound": progress.bound, "stage": progress.stage}
    return Message("commands.progress.search", best=best, **facts)


def stage_in_words(progress: Progress) -> Message:
    return Message("commands.progress.stage", seconds=progress.seconds, stage=progress.stage)
