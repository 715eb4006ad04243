"""Reading `schedule.xlsx` back: a sheet of duties and one of berths for each month."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import get_args

from xlsxwriter.utility import xl_col_to_name

from stabler.base.languages import Lang
from stabler.base.messages import Message, listed
from stabler.io import month_cells
from stabler.io.days import parse_day
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.names import Names, fold, quoted
from stabler.model.dates import timetable_on
from stabler.model.errors import Where, refusal
from stabler.model.period import Assignment, Assignments
from stabler.model.plan import Plan
from stabler.model.problem import Problem
from stabler.model.variants import duties_by_row

ONE_DAY = timedelta(1)


@dataclass(frozen=True)
class _Cell:
    """A cell under a date, with the cells that start its line. The next day's have no date."""

    day: date | None
    labels: Sequence[str]
    text: str
    where: Where


def has_month_sheets(grids: Sequence[Grid]) -> bool:
    return any(_header(grid, "vehicle") for grid in grids)


def assignments_in_months(
    grids: Sequence[Grid], problem: Problem, plan: Plan, findings: Findings
) -> Assignments:
    """Read the duties, jobs and berths. Sheets of other kinds only describe these."""
    reader = _Reader(problem, plan, findings)
    reader.read_duties([cell for grid in grids for cell in _cells(grid, "vehicle")])
    findings.raise_any()
    reader.read_berths([cell for grid in grids for cell in _cells(grid, "track") if cell.text])
    findings.raise_any()
    return reader.assignments()


class _Reader:
    def __init__(self, problem: Problem, plan: Plan, findings: Findings) -> None:
        self.problem, self.plan, self.findings = problem, plan, findings
        self.rows = {
            timetable: {duty.id: row for row, duty in enumerate(duties)}
            for timetable, duties in duties_by_row(problem, plan).items()
        }
        self.duties = {timetable: Names(rows) for timetable, rows in self.rows.items()}
        marks = month_cells.job_marks(problem)
        self.kinds = {mark: kind for kind, mark in marks.items()} | {kind: kind for kind in marks}
        self.days: dict[date, dict[str, Assignment]] = {}
        self.flagged: set[tuple[date, str]] = set()
        self.vehicles = Names(())

    def read_duties(self, cells: Sequence[_Cell]) -> None:
        dates = {cell.day for cell in cells if cell.day}
        self.vehicles = Names(cell.labels[0] for cell in cells)
        if not dates:
            raise refusal(Where("schedule.xlsx"), Message("month.read.no_vehicles"))
        first, after = min(dates), max(dates) + ONE_DAY
        self.days = {first + n * ONE_DAY: {} for n in range((after - first).days + 1)}
        for cell in (cell for cell in cells if cell.day or cell.text):
            day, vehicle = cell.day or after, cell.labels[0]
            if vehicle in self.days[day]:
                self.findings.mistake(cell.where, Message("month.read.twice", vehicle=vehicle))
            elif assignment := self._assignment(cell, day):
                self.days[day][vehicle] = assignment
        self.findings.raise_any()
        for day in sorted(self.days)[:-1]:
            if missing := [name for name in self.vehicles.names if name not in self.days[day]]:
                message = Message("month.read.missing", day=day, vehicles=listed(missing))
                raise refusal(Where(cells[0].where.file), message)

    def read_berths(self, cells: Sequence[_Cell]) -> None:
        """Give each berth to the vehicle that now works its duty, or else to the one it names."""
        tracks = Names(self.problem.track_by_name)
        workers = {d: {own.row: v for v, own in each.items()} for d, each in self.days.items()}
        named = [(month_cells.berth_in_cell(c.text, self.vehicles.names), c) for c in cells]
        typed_by_hand = set[tuple[date, str]]()
        for (name, duty), cell in sorted(named, key=lambda each: each[0][1] is not None):
            track = self._known(tracks, cell.labels[0], replace(cell.where, column="A"), "track")
            vehicle, slot = self._known(self.vehicles, name, cell.where, "vehicle"), cell.labels[1]
            if not slot.isdecimal():
                self.findings.mistake(replace(cell.where, column="B"), Message("month.read.slot"))
            if not (track and vehicle and slot.isdecimal() and cell.day in self.days):
                continue
            if duty is None:
                typed_by_hand.add((cell.day, vehicle))
            elif (row := self._row(duty, cell.day, cell.where)) is not None:
                if workers[cell.day].get(row, vehicle) != vehicle:
                    self.findings.note(Message("month.read.berths_follow"))
                vehicle = workers[cell.day].get(row, vehicle)
            if (own := self.days[cell.day].get(vehicle)) and own.track is None:
                self.days[cell.day][vehicle] = own._replace(track=track, slot=int(slot))
            elif own and (duty is None or (cell.day, vehicle) not in typed_by_hand):
                self.findings.mistake(cell.where, Message("month.read.two_berths", vehicle=vehicle))

    def assignments(self) -> Assignments:
        days: list[tuple[Assignment, ...]] = []
        for day in sorted(self.days)[:-1]:
            today, tomorrow = [], self.days[day + ONE_DAY]
            links = self.problem.like(timetable_on(self.problem, day + ONE_DAY))
            for number, vehicle in enumerate(self.vehicles.names):
                own = self.days[day][vehicle]
                planned = (self.plan.next_row(own.row + 1, links) or 0) - 1
                next_row = tomorrow[vehicle].row if vehicle in tomorrow else planned
                job_day = own.job_day or self._job_day(own, days[-1][number] if days else None)
                today.append(own._replace(next_row=next_row, job_day=job_day))
            days.append(tuple(today))
        vehicles = tuple(self.vehicles.names)
        return Assignments(min(self.days), vehicles, tuple(days), frozenset(self.flagged))

    def _job_day(self, today: Assignment, yesterday: Assignment | None) -> int:
        """Count on from yesterday, if that job is the same and is not yet over."""
        length = next((w.days for w in self.problem.dated_work if w.kind == today.job), 0)
        if yesterday and yesterday.job == today.job and yesterday.job_day < length:
            return yesterday.job_day + 1
        return int(today.job is not None)

    def _assignment(self, cell: _Cell, day: date) -> Assignment | None:
        written = month_cells.day_in_cell(cell.text, self.rows[timetable_on(self.problem, day)])
        row = self._row(written.duty, day, cell.where)
        job = written.job and self._known(Names(self.kinds), written.job, cell.where, "job")
        if month_cells.LATE in written.signs:
            self.flagged.add((day, cell.labels[0]))
        if row is None:
            return None
        idle, kind = month_cells.IDLE in written.signs, self.kinds.get(job or "")
        return Assignment(row, row, None, None, kind, written.job_day, idle)

    def _row(self, duty: str, day: date, where: Where) -> int | None:
        timetable = timetable_on(self.problem, day)
        if (known := self.duties[timetable].find(duty)) is not None:
            return self.rows[timetable][known]
        facts = {"text": quoted(duty), "remedy": self.duties[timetable].suggest(duty)}
        unknown = Message("month.read.duty", day=day, timetable=timetable, **facts)
        self.findings.mistake(where, unknown if duty else Message("month.read.empty", day=day))
        return None

    def _known(self, names: Names, text: str, where: Where, what: str) -> str | None:
        if (name := names.find(text)) is None:
            facts = {"text": quoted(text), "remedy": names.suggest(text)}
            self.findings.mistake(where, Message(f"month.read.unknown_{what}", **facts))
        return name


def _header(grid: Grid, first: str) -> tuple[int, dict[int, date | None]] | None:
    """Find the line that starts with this heading and has dates, and the date of each column."""
    for line, cells in grid.head:
        if _is_heading(cells[0], first):
            columns: dict[int, date | None] = {}
            for column, text in enumerate(cells):
                with suppress(ValueError):
                    columns[column] = None if _is_heading(text, "next_day") else parse_day(text)
            return (line, columns) if any(columns.values()) else None
    return None


def _is_heading(text: str, key: str) -> bool:
    heading = Message(f"month.{key}")
    return any(fold(text) == fold(heading.worded(lang)) for lang in get_args(Lang))


def _cells(grid: Grid, first: str) -> Iterator[_Cell]:
    top, columns = _header(grid, first) or (0, {})
    for line, cells in grid.rows if columns else ():
        if line > top and cells[0] and not cells[0].startswith(month_cells.NO_VEHICLE):
            padded = [*cells, *[""] * (max(columns) + 1)]
            for column, day in columns.items():
                where = replace(grid.where, line=line, column=xl_col_to_name(column))
                yield _Cell(day, padded, padded[column], where)
