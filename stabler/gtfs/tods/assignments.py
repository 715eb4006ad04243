"""The TODS files for some vehicles' days."""

import csv
import io
import json
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cache, cached_property
from pathlib import Path
from typing import NamedTuple

from stabler.base.messages import Message, counted, duration, listed
from stabler.io.tables.names import Names, quoted
from stabler.model.errors import Where, refusal
from stabler.model.problem import Problem
from stabler.model.variants import timetables_run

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


class ShortNight(NamedTuple):
    """A move from one duty's last station to another's first that may not fit in a night."""

    seconds: int
    end: str
    start: str
    place: str

    @property
    def warning(self) -> Message:
        time, ends = duration(self.seconds // 60 * 60), {"end": self.end, "start": self.start}
        return Message("tods.short_night", time=time, place=self.place, **ends)


@dataclass(frozen=True)
class _DayBlocks:
    """One date's blocks: `duties` has the service and block of each part of a duty."""

    timetable: str
    duties: Mapping[str, Sequence[tuple[str, str]]]
    by_headway: Sequence[str] = ()

    @cached_property
    def services(self) -> frozenset[str]:
        return frozenset(service for own in self.duties.values() for service, _ in own)


@dataclass(frozen=True)
class FeedBlocks:
    """What an import recorded. With no `days`, the problem did not come from a feed.

    A date that runs none of the timetables has only the services that run on it.
    """

    days: Sequence[_DayBlocks] = ()
    dates: Mapping[date, _DayBlocks | frozenset[str]] = field(default_factory=dict)
    new_blocks: Mapping[str, Sequence[str]] = field(default_factory=dict)
    warnings: Sequence[Message] = ()

    @cached_property
    def _span(self) -> tuple[date, date]:
        return min(self.dates, default=date.max), max(self.dates, default=date.min)

    def on(self, day: date, timetable: str) -> tuple[_DayBlocks, frozenset[str] | None]:
        """Find a date's blocks. If it runs another timetable, also give the services that run."""
        # Long after any change in the feed's calendar, dates are not listed: its weeks repeat.
        while day not in self.dates and self._span[0] < day < self._span[1]:
            day -= timedelta(weeks=1)
        found = self.dates.get(day, frozenset[str]())
        if isinstance(found, _DayBlocks) and found.timetable == timetable:
            return found, None
        running = found.services if isinstance(found, _DayBlocks) else found
        alike = (each for each in self.days if each.timetable == timetable)
        return max(alike, key=lambda each: len(each.services & running)), running


def read_blocks(problem_path: Path) -> FeedBlocks:
    """Read the import's record in a problem's folder, or beside its workbook."""
    path = (problem_path if problem_path.is_dir() else problem_path.parent) / RECORD
    if not path.exists():
        return FeedBlocks()
    try:
        record = json.loads(path.read_bytes())
        if record["format"] != 1:
            raise ValueError
        days = [
            _DayBlocks(
                str(day["timetable"]),
                {duty: [(str(s), str(b)) for s, b in own] for duty, own in day["duties"].items()},
                [*map(str, day["by_headway"])],
            )
            for day in record["days"]
        ]
        warnings = [ShortNight(*night).warning for night in record.get("short_nights", ())]
        if coupled := record.get("coupled"):
            warnings.append(Message("tods.coupled", trips=listed(map(quoted, coupled), most=4)))
        if "services" not in record:
            warnings.append(Message("tods.old_record"))
        services = record.get("services", {})
        return FeedBlocks(
            days,
            {
                date.fromisoformat(d): frozenset(services.get(d, ())) if n is None else days[n]
                for d, n in record["dates"].items()
            },
            {block: [*map(str, trips)] for block, trips in record["new_blocks"].items()},
            warnings,
        )
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise refusal(Where(str(path)), Message("tods.damaged_record")) from None


def refuse_to_replace_others(folder: Path) -> None:
    """Refuse a folder whose TODS files have other columns than ours, being the railway's own."""
    for name, header in FILES.items():
        with suppress(OSError), (folder / name).open("rb") as file:
            if file.readline(1000).strip() not in (b"", header.encode()):
                raise refusal(Where(str(folder / name)), Message("tods.not_ours"))


def tods_files(
    problem: Problem, blocks: FeedBlocks, workings: Iterable[Working]
) -> tuple[dict[str, bytes], list[Message]]:
    """Make each of `FILES` by name, and warnings. Spares have no block, and so no assignment."""
    workings = list(workings)
    days = timetables_run(problem).items()
    runs = {(name, duty.id) for name, day in days for duty in day.duties if not duty.is_spare}
    running = [w for w in workings if (w.timetable, w.duty) in runs]
    if blocks.days:
        # Unless the feed has the variant, a duty that it leaves alone has its usual blocks.
        own = {(variant.name, duty.id) for variant in problem.variants for duty in variant.duties}
        known = {day.timetable for day in blocks.days}
        for number, each in enumerate(running):
            if each.timetable not in known and (each.timetable, each.duty) not in own:
                running[number] = each._replace(timetable=problem.like(each.timetable))
        lines, notes = _in_blocks(running, blocks)
    else:
        lines = [(w.date, w.timetable, str(w.duty), w.vehicle) for w in running]
        notes = [Message("tods.no_record")]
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
) -> tuple[list[tuple[date, str, str, str]], list[Message]]:
    usual = {day.timetable: day for day in reversed(blocks.days)}
    names = {name: Names([*day.duties, *day.by_headway]) for name, day in usual.items()}
    on, left_out = cache(blocks.on), 0
    lines, other_dates, unknown, by_headway = [], set(), set(), set()
    for day, timetable, vehicle, given in running:
        # A spreadsheet may have turned duty 07 into 7 since the import.
        duty = names[timetable].find(given or "") if timetable in names else None
        if duty is None:
            unknown.add(f"{given} ({timetable})")
            continue
        feed_day, services = on(day, timetable)
        if services is not None:
            other_dates.add(day)
        if duty in feed_day.by_headway:
            by_headway.add(f"{given} ({timetable})")
        for service, block in feed_day.duties.get(duty, ()):
            if services is None or service in services:
                lines.append((day, service, block, vehicle))
            else:
                left_out += 1
    notes = [*blocks.warnings]
    if other_dates:
        count, dates = counted(len(other_dates), "date"), listed(sorted(other_dates), most=4)
        lost = counted(left_out, "line")
        notes.append(Message("tods.other_dates", count=count, dates=dates, lines=lost))
    if unknown:
        notes.append(Message("tods.unknown", duties=listed(sorted(unknown), most=4)))
    if by_headway:
        notes.append(Message("tods.by_headway", duties=listed(sorted(by_headway), most=4)))
    return lines, notes


def _table(header: str, lines: Iterable[Sequence[str]]) -> bytes:
    """Write plain UTF-8, with ids exactly as the feed has them: this is for programs to read."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([header.split(","), *lines])
    return text.getvalue().encode()
