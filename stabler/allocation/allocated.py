"""What `stabler.allocate` reads, and the result that it returns."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any

import polars as pl

from stabler.allocation.allocating import allocate_period
from stabler.allocation.engines import Effort
from stabler.allocation.periods import read_period, schedule_given
from stabler.allocation.schedule_files import allocation_fields, schedule_csv, schedule_frame
from stabler.allocation.schedule_words import schedule_in_words
from stabler.base.collector import collector_paused
from stabler.base.languages import Lang, require_language
from stabler.base.messages import Message, joined
from stabler.engine.supervisor import Supervisor
from stabler.io.folders import OutputFolder
from stabler.io.given import day_given, paths_among
from stabler.io.plans import json_bytes
from stabler.io.schedules import schedule_file
from stabler.io.stamps import Stamp, stamp_of
from stabler.io.tables.findings import Findings
from stabler.model.allocation import Allocation, Figures, Unresolved
from stabler.model.arguments import path_given
from stabler.model.errors import refusal
from stabler.model.plan import Plan, Progress, Result
from stabler.model.problem import Problem


@dataclass(frozen=True, repr=False, eq=False)
class AllocationResult:
    """An allocated period. Printed, it gives a summary. Its `figures` are attributes too."""

    status: str
    figures: Figures
    unresolved: tuple[Unresolved, ...]
    notes: tuple[str, ...]
    _allocation: Allocation
    _stamp: Stamp
    _inputs: tuple[Path, ...]

    def __getattr__(self, name: str) -> Any:
        if name not in Figures._fields:
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        return getattr(self.figures, name)

    def to_dict(self) -> dict[str, Any]:
        """Give what `allocation.json` holds."""
        return allocation_fields(self._allocation, self._stamp)

    def to_frame(self) -> pl.DataFrame:
        """Give what `schedule.csv` holds: a line for each vehicle and day."""
        return schedule_frame(self._allocation)

    def files(self, lang: Lang = "en", sheets: bool = True) -> dict[str, bytes]:
        require_language(lang)
        return allocation_files(self._allocation, self._stamp, lang, sheets)

    def write(self, folder: str | PathLike[str], lang: Lang = "en") -> list[str]:
        """Write what `stabler allocate` does. Returns the paths."""
        files = self.files(lang)
        return OutputFolder(path_given(folder, "folder"), files, self._inputs).write(files)

    @property
    def text(self) -> Message:
        return joined(schedule_in_words(self._allocation), "line")

    def __str__(self) -> str:
        return self.text.worded("en")

    __repr__ = __str__


@collector_paused()
def allocation_files(
    allocation: Allocation, stamp: Stamp, lang: Lang, sheets: bool = True
) -> dict[str, bytes]:
    """Make a schedule's files. Its `sheets`, the page and the workbook, take most of the time."""
    files = {
        "allocation.json": json_bytes(allocation_fields(allocation, stamp)),
        "schedule.csv": schedule_csv(allocation, stamp),
    }
    if not sheets:
        return files
    from stabler.report.allocation_sheets import allocation_sheets

    return allocation_sheets(allocation, lang, stamp) | files


def allocate_from(
    problem: Problem,
    plan: Plan | Result,
    start: object,
    days: int,
    fleet: object,
    events: object,
    earlier: object,
    time_limit: float,
    effort: Effort,
    progress: Callable[[Progress], None] | None,
    stop: threading.Event | None,
) -> AllocationResult:
    """Read and check the arguments of `stabler.allocate`, and allocate the period."""
    supervisor = Supervisor(time_limit, stop, time.monotonic())
    first, findings, previous = day_given(start, "start"), Findings(), None
    if isinstance(days, bool) or not hasattr(days, "__index__"):
        raise TypeError(f"days must be a whole number, not {days!r}")
    if days < 1:
        raise ValueError("days must be at least 1")
    if earlier is not None:
        previous, where = schedule_given(earlier, problem, plan, findings, outdated=True)
    period = read_period(problem, plan, first, int(days), fleet, events, previous, findings)
    if previous := period.previous:
        if previous.last < period.start or previous.start > period.last:
            raise refusal(
                where, Message("schedules.no_overlap", first=previous.start, last=previous.last)
            )
        if {*previous.vehicles}.isdisjoint(vehicle.name for vehicle in period.fleet):
            raise refusal(where, Message("schedules.strangers"))
    inputs = problem, period.plan, period.fleet, period.bookings, first, days
    stamp = stamp_of(effort.seed, *inputs, *([repr(previous.days)] if previous else []))
    found = allocate_period(period, supervisor, effort, progress)
    found = replace(found, notes=(*findings.notes, *found.notes))
    paths = (*paths_among(fleet, events), *map(schedule_file, paths_among(earlier)))
    return AllocationResult(
        found.status, found.figures, found.unresolved, found.notes, found, stamp, paths
    )
