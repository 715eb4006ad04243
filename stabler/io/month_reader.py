"""Reading `schedule.xlsx` back: a sheet of duties and one of berths for each month."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial
from typing import Any, TypeVar, get_args

from xlsxwriter.utility import xl_col_to_name

from stabler.base.languages import Lang
from stabler.base.messages import Message
from stabler.io import month_cells
from stabler.io.days import parse_day
from stabler.io.fleets import finder
from stabler.io.schedule_lines import ScheduleLine, ScheduleLines, ScheduleReader
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.names import Names, fold
from stabler.io.tables.values import parse_whole
from stabler.model.errors import Where, refusal
from stabler.model.period import NO_ROW, Assignment

Value = TypeVar("Value")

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


def lines_in_months(
    grids: Sequence[Grid], reader: ScheduleReader, findings: Findings
) -> ScheduleLines:
    """Read the duties, jobs and berths. Sheets of other kinds only describe these."""
    months = _Months(reader, findings)
    months.read_duties([cell for grid in grids for cell in _cells(grid, "vehicle")])
    findings.raise_any()
    if not months.lines:
        raise refusal(Where(grids[0].where.file), Message("schedules.empty"))
    berths = [cell for grid in grids for cell in _cells(grid, "track") if cell.text]
    # A first or last month whose sheet is not recognised would otherwise be lost unnoticed.
    first, last = min(months.lines)[0], max(months.lines)[0]
    if stray := next((c for c in berths if c.day and not first <= c.day <= last), None):
        raise refusal(stray.where, Message("month.read.no_duties", day=stray.day))
    months.read_berths(berths)
    findings.raise_any()
    return months.lines


class _Months:
    def __init__(self, reader: ScheduleReader, findings: Findings) -> None:
        self.reader, self.findings, self.lines = reader, findings, ScheduleLines()
        self.duties = {timetable: {*ids} for timetable, ids in reader.ids.items()}
        self.kinds = {mark: kind for kind, mark in month_cells.job_marks(reader.problem).items()}

    def read_duties(self, cells: Sequence[_Cell]) -> None:
        for cell in cells:
            if cell.day and (line := self._line(cell, cell.day)):
                other = self.lines.setdefault((cell.day, cell.labels[0]), line)
                if other is not line:
                    twice = Message("month.read.twice", vehicle=cell.labels[0])
                    self.findings.mistake(cell.where, twice)
        last = max((day for day, _ in self.lines), default=date.min)
        for cell in (cell for cell in cells if not cell.day and cell.text):
            if (last, cell.labels[0]) in self.lines and (line := self._line(cell, last + ONE_DAY)):
                after = line.assignment
                self._amend((last, cell.labels[0]), next_row=after.row, next_idle=after.idle)

    def read_berths(self, cells: Sequence[_Cell]) -> None:
        """Give each berth to the vehicle that now works its duty, or else to the one it names."""
        vehicles = Names(name for _, name in self.lines)
        find = finder(vehicles, Message("fleet.unknown.vehicle"))
        workers = {(day, line.assignment.row): name for (day, name), line in self.lines.items()}
        named = [(month_cells.berth_in_cell(cell.text, vehicles.names), cell) for cell in cells]
        typed_alone = set[tuple[date, str]]()
        for (name, duty), cell in sorted(named, key=lambda each: each[0][1] is not None):
            track = self._parsed(self.reader.track, cell.labels[0], replace(cell.where, column="A"))
            slot = self._parsed(parse_whole, cell.labels[1], replace(cell.where, column="B"))
            vehicle = self._parsed(find, name, cell.where)
            if not (track and slot and vehicle and cell.day):
                continue
            if duty is None:
                typed_alone.add((cell.day, vehicle))
            elif (row := self._row(duty, cell.day, cell.where)) not in (None, NO_ROW):
                worker = workers.get((cell.day, row), vehicle)
                own = self.lines.get((cell.day, vehicle))
                if own and own.assignment.row != row and worker != vehicle:
                    self.findings.note(Message("month.read.berths_follow"))
                    vehicle = worker
            if (line := self.lines.get((cell.day, vehicle))) and line.assignment.track is None:
                self._amend((cell.day, vehicle), track=track, slot=slot)
            elif line and (duty is None or (cell.day, vehicle) not in typed_alone):
                self.findings.mistake(cell.where, Message("month.read.two_berths", vehicle=vehicle))

    def _amend(self, key: tuple[date, str], **changes: Any) -> None:
        line = self.lines[key]
        self.lines[key] = line._replace(assignment=line.assignment._replace(**changes))

    def _line(self, cell: _Cell, day: date) -> ScheduleLine | None:
        written = month_cells.day_in_cell(cell.text, self.duties[self.reader.timetable_on(day)])
        row, job = self._row(written.duty, day, cell.where), written.job
        job = job and self._parsed(self.reader.job_in, self.kinds.get(job, job), cell.where)
        if row is None:
            return None
        idle = month_cells.IDLE in written.signs
        assignment = Assignment(row, NO_ROW, None, None, job, written.job_day, idle)
        return ScheduleLine(assignment, month_cells.LATE in written.signs, cell.where)

    def _row(self, duty: str, day: date, where: Where) -> int | None:
        return self._parsed(partial(self.reader.row_of, self.reader.timetable_on(day)), duty, where)

    def _parsed(self, parser: Callable[[str], Value], text: str, where: Where) -> Value | None:
        """Parse a cell, or give None once its mistake is recorded."""
        try:
            return parser(text)
        except ValueError as error:
            self.findings.mistake(where, error.args[0] if text else Message("columns.empty_cell"))
        return None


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
