"""A live line of progress on a terminal. Elsewhere, only the first compilation is announced."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from stabler.base.words import counted
from stabler.cli.printing import warn
from stabler.model.plan import COMPILING, Progress
from stabler.report.expected import rate


def announcing_compilation(takes: str) -> Callable[[Progress], None]:
    announced = False

    def announce(progress: Progress) -> None:
        nonlocal announced
        if progress.stage == COMPILING and not announced:
            announced = True
            warn(f"Compiling the solver for this machine. This happens once: about {takes}.")

    return announce


@contextmanager
def showing_progress(
    in_words: Callable[[Progress], str] | None = None, compiling_takes: str = "20 s"
) -> Iterator[Callable[[Progress], None]]:
    announce = announcing_compilation(compiling_takes)
    if not sys.stderr.isatty():
        yield announce
        return

    from rich.console import Console

    with Console(stderr=True, highlight=False).status("starting") as status:

        def show(progress: Progress) -> None:
            announce(progress)
            status.update((in_words or _in_words)(progress))

        yield show


def _in_words(progress: Progress) -> str:
    best = "no plan yet"
    if progress.shunts is not None:
        costs = [counted(progress.shunts, "shunt")]
        if progress.empty_minutes:
            costs.insert(0, f"{progress.empty_minutes:,} empty min")
        if progress.expected_shunts is not None:
            costs.append(f"{rate(progress.expected_shunts)} expected")
        best = f"best {progress.robustness:,} with {', '.join(costs)}"
    return f"{progress.seconds:.1f} s | {best} | bound {progress.bound:,} | {progress.stage}"
