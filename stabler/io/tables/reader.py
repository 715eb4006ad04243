"""The one table reader: finds the header in a file or a sheet, and names the cells under it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from statistics import median
from typing import TypeVar

from stabler.base.messages import Message, listed
from stabler.io.tables.findings import Findings
from stabler.io.tables.formulas import UNSAVED_FORMULA
from stabler.io.tables.grids import Grid, split_text
from stabler.io.tables.headers import (
    Column,
    expected_header,
    header_faults,
    header_of,
    likeness,
    positions,
    resembles,
    separator_of,
)
from stabler.io.tables.names import fold, keyword, quoted
from stabler.io.tables.remarks import are_units, is_remark, lone_cell
from stabler.io.tables.text import decode, read_bytes
from stabler.io.tables.units import (
    conversion_note,
    converted,
    in_brackets,
    unit_for,
    unit_in_header,
    unit_name,
)
from stabler.io.tables.values import AmbiguousDateError, DateOrder, has_decimal_comma, is_nothing
from stabler.io.tables.workbooks import is_workbook, sheets_of
from stabler.model.errors import InputError, Mistake, Where, refusal

Value = TypeVar("Value")
Sheet = TypeVar("Sheet", "Table", Grid)

DITTO = ("〃", "同上", "仝", "″", '"', "ditto")
_STAMP = ("version", "seed", "inputs_hash")  # On the tables that Stabler writes.
_NAMING = {"duty", "next", "group", "type", "vehicle", "track", "from_track", "to_track"}
_NAMING |= {"arrives_behind", "leaves_behind", "coupled_with"}
_DECIMAL = re.compile(r"\d+\.\d\d?")
_EXCEL_ERROR = re.compile(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#+)")


@dataclass(frozen=True, eq=False)
class Record:
    """A line of a table. `title` is that of its own table, where a file has several.

    `headings` are the lines just above it that were passed over, and may name a block of lines.
    """

    table: "Table"
    line: int
    cells: list[str]
    title: str = ""
    headings: tuple[str, ...] = ()

    def __getitem__(self, column: str) -> str:
        return self.at(self.table.position.get(column, len(self.cells)))

    def at(self, index: int) -> str:
        return self.cells[index] if index < len(self.cells) else ""

    def where(self, column: str | None = None) -> Where:
        index = self.table.position.get(column or "")
        header = None if index is None else f"{_letters(index)} ({self.table.header[index]})"
        return replace(self.table.where, line=self.line, column=header)

    def mistake(self, column: str | None, message: str) -> None:
        self.table.findings.mistake(self.where(column), _fault_in(self[column or ""]) or message)

    def note(self, column: str | None, message: str) -> None:
        self.table.findings.note(message, self.where(column))

    def parse(self, column: str, parser: Callable[[str], Value]) -> Value | None:
        """Parse a cell, or give None once its mistake is recorded."""
        try:
            if fault := _fault_in(self[column]):
                raise ValueError(fault)
            try:
                return parser(self[column])
            except AmbiguousDateError:
                return self.table.date_order.parse(self[column], parser, self.table.note)
        except ValueError as error:
            message = error.args[0] if self[column] else Message("columns.empty_cell")
        self.mistake(column, message)
        return None

    def name(self, column: str) -> str | None:
        return self.parse(column, _name)

    def cited(self, column: str) -> dict[str, object]:
        """Give the facts by which a message points at a cell."""
        return {"text": quoted(self[column]), "line": self.line}

    def is_copy(self, column: str) -> bool:
        """Tell whether a cell is the lower part of a merged one."""
        return (self.line, self.table.position.get(column)) in self.table.copies


class Table:
    """The lines under a header. Columns in `ignore` are neither read nor remarked on."""

    def __init__(
        self, grid: Grid, columns: Sequence[Column], findings: Findings, ignore: Sequence[str] = ()
    ) -> None:
        if not grid.head:
            raise refusal(grid.where, Message("columns.empty", expected=expected_header(columns)))
        start, self.header = header_of(grid, columns)
        self.where, self.findings, self.columns = grid.where, findings, columns
        self.header_where, self.copies = replace(grid.where, line=grid.rows[start][0]), grid.copies
        heeded = ["" if is_ignored(name, ignore) else name for name in self.header]
        self.position = positions(heeded, columns)
        self.unused = {
            index: name
            for index, name in enumerate(heeded)
            if name and index not in self.position.values()
        }
        if UNSAVED_FORMULA in self.header:
            raise refusal(self.header_where, Message("columns.formula"))
        if faults := [*header_faults(self.header, self.position, self.unused.values(), columns)]:
            raise InputError(Mistake(self.header_where, fault) for fault in faults)
        self.title = "".join([*filter(None, (lone_cell(c) for _, c in grid.rows[:start]))][-1:])
        self._unit_row: list[str] = []
        self.records = list(self._records(grid, start, sum(c.required for c in columns)))
        checked = {c.name for c in columns if c.since == 1}
        # Every fault starts with #. An error in a newer column is left to that column's reader.
        for record in (record for record in self.records if "#" in "".join(record.cells)):
            for column in self.position:
                if record[column] == UNSAVED_FORMULA or (
                    column in checked and _fault_in(record[column])
                ):
                    record.mistake(column, "")
        for column in self.position:
            if column in _NAMING:
                self._mend_ids(column)
            elif unit := unit_for(column):
                self._convert(column, unit)

    @cached_property
    def date_order(self) -> DateOrder:
        return DateOrder(cell for record in self.records for cell in record.cells)

    def note(self, message: str) -> None:
        self.findings.note(message, self.where)

    def heading(self, column: str) -> str:
        return self.header[self.position[column]]

    def filled(self, column: str) -> list[Record]:
        """List the lines that say something in a column."""
        records = self.records if column in self.position else ()
        return [record for record in records if not is_nothing(record[column])]

    def unit_of(self, column: str) -> str | None:
        """Give the unit that a column's header names, or the line of units under it."""
        index = self.position[column]
        below = "".join(self._unit_row[index : index + 1])
        header = self.header[index]  # A column's own name, such as km_car_wash, names none.
        return unit_in_header(below) or (None if header == column else unit_in_header(header))

    def has_decimal_commas(self, column: str) -> bool:
        return any(map(has_decimal_comma, {record[column] for record in self.filled(column)}))

    def doubtful_thousands(self, column: str) -> Iterator[tuple[Record, Message]]:
        """Find cells such as 1.480 among hundreds, which read as decimals but look like 1480."""
        point = "," if self.has_decimal_commas(column) else "."
        number = re.compile(rf"([1-9]\d*)(\{point}\d{{3}}(?!\d))?")
        found = {r: match for r in self.filled(column) if (match := number.match(r[column]))}
        others = [int(match[1]) for match in found.values() if not match[2]]
        if others and all(int(match[1]) < 100 for match in found.values() if match[2]):
            usual = median(others)
            for record, match in found.items():
                if match[2] and usual >= 50 * int(match[1]):
                    large, small = match[0].replace(point, ""), f"{match[0]}0"
                    text = quoted(record[column])
                    yield record, Message("units.thousands", text=text, large=large, small=small)

    def set_aside(self, column: str, reason: str) -> None:
        """Leave a column unread after all."""
        if column in self.position:
            name = quoted(self.heading(column))
            self.note(Message("columns.set_aside", name=name, reason=reason))
            del self.position[column]

    def set_aside_if_foreign(self, column: str, fits: Callable[[Record], bool], what: str) -> None:
        """Set a column aside if most of its cells do not fit, since it means something else."""
        filled = self.filled(column)
        odd = [record for record in filled if not fits(record)]
        if len(odd) > max(1, len(filled) / 2):
            self.set_aside(column, Message("columns.foreign", what=what, **odd[0].cited(column)))

    def note_unused(self, ignore: Sequence[str] = ()) -> None:
        """Make one note for each column that is not read."""
        for name in dict.fromkeys(self.unused.values()):
            if not is_ignored(name, [*ignore, *_STAMP]):
                self.note(Message("columns.unread", name=quoted(name), remedy=self._guess(name)))
        for index in (index for index, name in enumerate(self.header) if not name):
            if any(record.at(index) for record in self.records):
                self.note(Message("columns.no_header", letters=_letters(index)))

    def _mend_ids(self, column: str) -> None:
        """Read 11.0 as 11, as a program has made a number of it, unless there is an 11.1 too."""
        dotted = [r for r in self.records if "." in r[column] and _DECIMAL.fullmatch(r[column])]
        if dotted and not any(int(record[column].partition(".")[2]) for record in dotted):
            text = dotted[0][column]
            self.note(Message("cells.ids", text=quoted(text), name=quoted(text.partition(".")[0])))
            for record in dotted:
                record.cells[self.position[column]] = record[column].partition(".")[0]

    def _convert(self, column: str, wanted: str) -> None:
        """Rewrite a column's cells in the unit that it is kept in."""
        headed, comma = self.unit_of(column), self.has_decimal_commas(column)
        if not headed and in_brackets(name := self.heading(column)):
            self.note(Message("units.assumed", name=quoted(name), unit=unit_name(wanted)))
        for record, doubt in self.doubtful_thousands(column):
            record.note(column, doubt)
        for record in self.filled(column):
            if headed in (None, wanted) and record[column].isdecimal():
                continue
            try:
                cell, given = converted(record[column], headed, wanted, comma)
            except ValueError as error:
                cell, given = f"{record[column]} {headed or ''}", None
                if column != "km":  # A duty's distance may not be needed. Its reader will say.
                    record.mistake(column, error.args[0])
            record.cells[self.position[column]] = cell
            if given:
                self.note(conversion_note(self.heading(column), given, wanted))

    def _guess(self, name: str) -> Message:
        best = max(self.columns, key=lambda c: (c.guess_score(name), c.name not in self.position))
        if best.guess_score(name) >= 0.75 and best.name not in self.position:
            return Message("columns.guess", name=quoted(best.name))
        if best.guess_score(name) == 1:
            header = quoted(self.heading(best.name))
            return Message("columns.read_as", header=header, name=best.name)
        return Message("columns.ignore")

    def _records(self, grid: Grid, start: int, required: int) -> Iterator[Record]:
        # The header, and the title above it, come again on each page of a printed table.
        top = [cells for _, cells in grid.rows[: start + 1]]
        repeated, body = {tuple(map(fold, cells)) for cells in top}, grid.rows[start + 1 :]
        dated = "timetable" in self.position
        title, above = "" if dated else self.title, list[str]()
        # With a column of timetables, the title above a first header may head the first block.
        paged = any(cells == top[-1] for _, cells in body)
        headings = [self.title] if self.title and paged and dated else []
        if body and are_units(body[0][1]):
            self._unit_row, body = body[0][1], body[1:]
        firsts = {cells[:1] for cells in repeated}
        again = [
            tuple(map(fold, cells[:1])) in firsts and tuple(map(fold, cells)) in repeated
            for _, cells in body
        ]
        again.append(False)
        for index, (line, cells) in enumerate(body):
            if again[index] or is_remark(cells, required):
                lone = lone_cell(cells)
                if lone.startswith("#") or (lone and lone == self.title and dated):
                    headings.append(lone)
                continue
            heads_a_page = again[index + 1]
            like_the_title = heads_a_page and any(each[0] == cells[0] != "" for each in top)
            if like_the_title and sum(map(bool, cells)) == 2 < required:
                continue  # The title again, with another page number.
            if heads_a_page and title and lone_cell(cells):
                title = lone_cell(cells)
                continue
            above = [
                above[n] if cell in DITTO and n < len(above) else cell
                for n, cell in enumerate(cells)
            ]
            if any(above[n] for n in self.position.values() if n < len(above)):
                yield Record(self, line, above, title, tuple(headings))
                headings = []
            elif lone_cell(cells) and len(cells) <= min(self.position.values(), default=0):
                headings.append(cells[-1])


def is_ignored(header: str, ignore: Sequence[str]) -> bool:
    return any(
        fold(name) == fold(header) or keyword(name) == keyword(header) != "" for name in ignore
    )


def tables_in(
    grids: Sequence[Grid], columns: Sequence[Column], findings: Findings, ignore: Sequence[str]
) -> list[Table]:
    """Make a table of each grid, with a note on each column neither read nor in `ignore`."""
    tables = [Table(grid, columns, findings, ignore) for grid in grids]
    for table in tables:
        table.note_unused()
    return tables


def read_grids(path: Path | Grid, columns: Sequence[Column], findings: Findings) -> list[Grid]:
    """Read the cells of a CSV file, or of each sheet with these columns in a workbook."""
    if isinstance(path, Grid):  # A data frame, whose cells have been read already.
        return [path]
    data, where = read_bytes(path), Where(str(path))
    if not is_workbook(data):
        text = decode(data, where, findings)
        return [split_text(text, separator_of(text, columns), where)]
    sheets = sheets_of(data, where) or [Grid(where)]
    best = max(sheets, key=lambda grid: likeness(grid, columns))
    grids = [grid for grid in sheets if grid is best or resembles(grid, columns)]
    note_unread([grid for grid in sheets if grid not in grids], findings)
    return grids


def note_unread(sheets: Sequence[Grid], findings: Findings) -> None:
    for grid in sheets:
        if sum(len(cells) > 2 for _, cells in grid.head) > 1:  # A cover or a memo needs no note.
            findings.note(Message("columns.unknown_sheet", where=grid.where.text))


def only_table(tables: Sequence[Sheet], what: str) -> Sheet:
    if len(tables) > 1:
        sheets = listed(quoted(table.where.sheet) for table in tables)
        message = Message("columns.like_sheets", sheets=sheets, what=what)
        raise refusal(Where(tables[0].where.file), message)
    return tables[0]


def _fault_in(cell: str) -> Message | None:
    if cell == UNSAVED_FORMULA:
        return Message("columns.formula")
    if cell.startswith("#") and _EXCEL_ERROR.fullmatch(cell):
        return Message("columns.excel_error", error=cell)
    return None


def _name(text: str) -> str:
    if not text or len(text) > 200:
        raise ValueError(Message("columns.long_name", text=quoted(text)))
    return text


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
