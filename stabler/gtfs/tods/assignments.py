"""The TODS files for some vehicles' days."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from stabler.base.words import counted, listed
from stabler.io.tables.names import Names
from stabler.model.errors import Where, refusal
from stabler.model.problem import Problem

RECORD = "blocks.json"
FILES = {
    "vehicles.txt": "vehicle_id",
    "vehicle_assignments.txt": "date,service_id,block_id,vehicle_id",
    "trips_supplement.txt": "trip_id,block_id",
}


class Working(NamedTuple):
    """A vehicle's duty on one date. `duty` is None if it has none."""

    date: date
    timetable: str
    vehicle: str
    duty: str | None


@dataclass(frozen=True)
class _Day:
    """`duties` has the service and block of each part of a duty."""

    timetable: str
    duties: Mapping[str, Sequence[tuple[str, str]]]
    by_headway: Sequence[str] = ()


@dataclass(frozen=True)
class FeedBlocks:
    """What an import recorded. With no `days`, the problem did not come from a feed."""

    days: Sequence[_Day] = ()
    dates: Mapping[date, _Day | None] = field(default_factory=dict)
    new_blocks: Mapping[str, Sequence[str]] = field(default_factory=dict)

    @cached_property
    def _span(self) -> tuple[date, date]:
        return min(self.dates, default=date.max), max(self.dates, default=date.min)

    def on(self, day: date) -> _Day | None:
        """Long after any change in the feed's calendar, dates are not listed: its weeks repeat."""
        while day not in self.dates and self._span[0] < day < self._span[1]:
            day -= timedelta(weeks=1)
        return self.dates.get(day)


def read_blocks(problem_path: Path) -> FeedBlocks:
    """The record in a problem's folder, or beside its workbook."""
    path = (problem_path if problem_path.is_dir() else problem_path.parent) / RECORD
    if not path.exists():
        return FeedBlocks()
    try:
        record = json.loads(path.read_bytes())
        if record["format"] != 1:
            raise ValueError
        days = [
            _Day(
                str(day["timetable"]),
                {duty: [(str(s), str(b)) for s, b in own] for duty, own in day["duties"].items()},
                [*map(str, day["by_headway"])],
            )
            for day in record["days"]
        ]
        return FeedBlocks(
            days,
            {
                date.fromisoformat(d): None if n is None else days[n]
                for d, n in record["dates"].items()
            },
            {block: [*map(str, trips)] for block, trips in record["new_blocks"].items()},
        )
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        message = (
            "It is not as import-gtfs wrote it. Import the feed anew, and copy this file over."
        )
        raise refusal(Where(str(path)), message) from None


def refuse_to_replace_others(folder: Path) -> None:
    """A TODS file with other columns than ours is the railway's own."""
    for name, header in FILES.items():
        with suppress(OSError), (folder / name).open("rb") as file:
            if file.readline(1000).strip() not in (b"", header.encode()):
                message = (
                    "Stabler did not write this file, and would lose it. Choose another folder."
                )
                raise refusal(Where(str(folder / name)), message)


def tods_files(
    problem: Problem, blocks: FeedBlocks, workings: Iterable[Working]
) -> tuple[dict[str, bytes], list[str]]:
    """Each of `FILES` by name, and warnings. Spares have no block, and so no assignment."""
    workings = list(workings)
    duties = {timetable.name: timetable.by_id for timetable in problem.timetables}
    running = [w for w in workings if w.duty and not duties[w.timetable][w.duty].is_spare]
    if blocks.days:
        lines, notes = _in_blocks(running, blocks)
    else:
        lines = [(w.date, w.timetable, str(w.duty), w.vehicle) for w in running]
        notes = [
            f"There is no {RECORD}, which import-gtfs writes. In the TODS files, each duty's id is "
            "therefore given as its block_id, and its timetable as the service_id."
        ]
    # With every new block, the supplement is the same file each night.
    supplement = [(trip, block) for block, trips in blocks.new_blocks.items() for trip in trips]
    tables: list[Iterable[Sequence[str]]] = [
        dict.fromkeys((working.vehicle,) for working in workings),
        ((day.isoformat().replace("-", ""), *rest) for day, *rest in lines),
        supplement,
    ]
    return dict(zip(FILES, map(_table, FILES.values(), tables), strict=True)), notes


def _in_blocks(
    running: Sequence[Working], blocks: FeedBlocks
) -> tuple[list[tuple[date, str, str, str]], list[str]]:
    usual = {day.timetable: day for day in reversed(blocks.days)}
    names = {name: Names([*day.duties, *day.by_headway]) for name, day in usual.items()}
    on = {day: blocks.on(day) for day in {working.date for working in running}}
    lines, other_dates, unknown, by_headway = [], set(), set(), set()
    for day, timetable, vehicle, given in running:
        # A spreadsheet may have turned duty 07 into 7 since the import.
        duty = names[timetable].find(given or "") if timetable in names else None
        if duty is None:
            unknown.add(f"{given} ({timetable})")
            continue
        feed_day = on[day]
        if feed_day is None or feed_day.timetable != timetable:
            other_dates.add(day)
            feed_day = usual[timetable]
        if duty in feed_day.by_headway:
            by_headway.add(f"{given} ({timetable})")
        lines += [(day, *block, vehicle) for block in feed_day.duties.get(duty, ())]
    warnings: dict[str, set[date] | set[str]] = {
        f"The feed does not run the planned timetable on {counted(len(other_dates), 'date')}, so "
        "their TODS assignments name the blocks of a date when it does": other_dates,
        "Duties that the import did not make have no blocks, and so no TODS assignment": unknown,
        "Trips that run by headway or on demand cannot be given blocks, so the TODS assignments "
        "leave them out of these duties": by_headway,
    }
    return lines, [
        f"{text}: {listed(sorted(map(str, of)), most=4)}." for text, of in warnings.items() if of
    ]


def _table(header: str, lines: Iterable[Sequence[str]]) -> bytes:
    """Plain UTF-8, with ids exactly as the feed has them: this is for programs to read."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *lines])
    return text.getvalue().encode()
