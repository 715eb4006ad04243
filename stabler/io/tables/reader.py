"""The one table reader: finds the header in a file or a sheet, and names the cells under it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from stabler.base.words import listed
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import LINES_BEFORE_HEADER, SEPARATORS, Grid, split_text
from stabler.io.tables.headers import Column, counter_of, header_of, likeness, positions, resembles
from stabler.io.tables.names import Names, fold, keyword, quoted
from stabler.io.tables.text import decode, read_bytes
from stabler.io.tables.values import AmbiguousDateError, DateOrder, is_nothing
from stabler.io.tables.workbooks import UNSAVED_FORMULA, is_workbook, sheets_of
from stabler.model.errors import InputError, Mistake, Where, refusal

Value = TypeVar("Value")
Sheet = TypeVar("Sheet", "Table", Grid)

DITTO = ("〃", "同上", "仝", "″", '"', "ditto")
_STAMP = ("version", "seed", "inputs_hash")  # On the tables that Stabler writes.
_SILENCE = "list it under ignore_columns in the rules."
_TOTAL = re.compile(r"(grand|sub)?totals?|sum|[合小総]?計")
_UNIT = re.compile(r"-|[(\[](km|m|min|minutes|cars|h?h:mm(:ss)?|両|分|キロ|本)[)\]]|km|min|両|分")
_EXCEL_ERROR = re.compile(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#+)")


@dataclass(frozen=True, eq=False)
class Record:
    """`title` is that of its own table, where a file has several, one under another.

    `headings` are the lines just above it that were passed over, and may name a block of lines.
    """

    table: "Table"
    line: int
    cells: Sequence[str]
    title: str = ""
    headings: tuple[str, ...] = ()

    def __getitem__(self, column: str) -> str:
        index = self.table.position.get(column, len(self.cells))
        return self.cells[index] if index < len(self.cells) else ""

    def where(self, column: str | None = None) -> Where:
        index = self.table.position.get(column or "")
        header = None if index is None else f"{_letters(index)} ({self.table.header[index]})"
        return replace(self.table.where, line=self.line, column=header)

    def mistake(self, column: str | None, message: str) -> None:
        self.table.findings.mistake(self.where(column), _fault_in(self[column or ""]) or message)

    def parse(self, column: str, parser: Callable[[str], Value]) -> Value | None:
        """The parsed cell, or None once its mistake is recorded."""
        try:
            if fault := _fault_in(self[column]):
                raise ValueError(fault)
            try:
                return parser(self[column])
            except AmbiguousDateError:
                return self.table.date_order.parse(self[column], parser, self.table.note)
        except ValueError as error:
            message = str(error) if self[column] else "The cell is empty. Fill it in."
        self.mistake(column, message)
        return None

    def name(self, column: str) -> str | None:
        return self.parse(column, _name)

    def is_copy(self, column: str) -> bool:
        """Whether the cell is the lower part of a merged one."""
        return (self.line, self.table.position.get(column)) in self.table.copies


class Table:
    """Columns whose headers are in `ignore` are neither read nor remarked on."""

    def __init__(
        self, grid: Grid, columns: Sequence[Column], findings: Findings, ignore: Sequence[str] = ()
    ) -> None:
        if not grid.head:
            raise refusal(grid.where, f"It is empty. {_expected(columns)}")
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
        self._check_header(columns)
        self.title = "".join([*filter(None, (_lone_cell(c) for _, c in grid.rows[:start]))][-1:])
        self.records = list(self._records(grid, start, sum(c.required for c in columns)))
        checked = [c.name for c in columns if c.name in self.position and c.since == 1]
        for record in self.records:
            for column in (column for column in checked if _fault_in(record[column])):
                record.mistake(column, "")

    @cached_property
    def date_order(self) -> DateOrder:
        return DateOrder(cell for record in self.records for cell in record.cells)

    def note(self, message: str) -> None:
        self.findings.note(f"{self.where}: {message}")

    def heading(self, column: str) -> str:
        return self.header[self.position[column]]

    def filled(self, column: str) -> list[Record]:
        """The lines that say something in a column."""
        records = self.records if column in self.position else ()
        return [record for record in records if not is_nothing(record[column])]

    def set_aside(self, column: str, reason: str) -> None:
        """Leave a column unread after all."""
        if column in self.position:
            self.note(f"the column {quoted(self.heading(column))} was not read: {reason}.")
            del self.position[column]

    def set_aside_if_foreign(self, column: str, fits: Callable[[Record], bool], what: str) -> None:
        """A few cells that do not fit are mistakes. If most do not, it is some other column."""
        filled = self.filled(column)
        odd = [record for record in filled if not fits(record)]
        if len(odd) > max(1, len(filled) / 2):
            first = f"{quoted(odd[0][column])} on line {odd[0].line}"
            self.set_aside(column, f"most of its cells, such as {first}, are not {what}")

    def note_unused(self, ignore: Sequence[str] = ()) -> None:
        """One note for each column that is not read."""
        for name in dict.fromkeys(self.unused.values()):
            if not is_ignored(name, [*ignore, *_STAMP]):
                self.note(f"the column {quoted(name)} was not read. {self._guess(name)}")
        for index in (index for index, name in enumerate(self.header) if not name):
            if any("".join(record.cells[index : index + 1]) for record in self.records):
                self.note(f"column {_letters(index)} has no header, and was not read.")

    def _guess(self, name: str) -> str:
        best = max(self.columns, key=lambda c: (c.guess_score(name), c.name not in self.position))
        if best.guess_score(name) >= 0.75 and best.name not in self.position:
            return f"Did you mean {quoted(best.name)}? If so, rename it; if not, {_SILENCE}"
        if best.guess_score(name) == 1:
            return f"{quoted(self.heading(best.name))} was read as {best.name}."
        return f"If that is right, {_SILENCE}"

    def _records(self, grid: Grid, start: int, required: int) -> Iterator[Record]:
        # The header, and the title above it, come again on each page of a printed table.
        top = [cells for _, cells in grid.rows[: start + 1]]
        repeated, body = [[*map(fold, cells)] for cells in top], grid.rows[start + 1 :]
        dated = "timetable" in self.position
        title, above = "" if dated else self.title, list[str]()
        # With a column of timetables, the title above a first header may head the first block.
        paged = any(cells == top[-1] for _, cells in body)
        headings = [self.title] if self.title and paged and dated else []
        if body and all(_UNIT.fullmatch(fold(cell)) for cell in body[0][1] if cell):
            body = body[1:]
        for index, (line, cells) in enumerate(body):
            if [*map(fold, cells)] in repeated or _is_remark(cells, required):
                lone = _lone_cell(cells)
                if lone.startswith("#") or (lone and lone == self.title and dated):
                    headings.append(lone)
                continue
            below = body[index + 1][1] if index + 1 < len(body) else []
            heads_a_page = [*map(fold, below)] in repeated
            like_the_title = any(each[0] == cells[0] != "" for each in top)
            if heads_a_page and like_the_title and sum(map(bool, cells)) == 2 < required:
                continue  # The title again, with another page number.
            if heads_a_page and title and _lone_cell(cells):
                title = _lone_cell(cells)
                continue
            above = [
                above[n] if cell in DITTO and n < len(above) else cell
                for n, cell in enumerate(cells)
            ]
            if any(above[n] for n in self.position.values() if n < len(above)):
                yield Record(self, line, above, title, tuple(headings))
                headings = []
            elif _lone_cell(cells) and len(cells) <= min(self.position.values(), default=0):
                headings.append(cells[-1])

    def _check_header(self, columns: Sequence[Column]) -> None:
        mistakes, others = [], list(self.unused.values())
        for column in columns:
            if column.name in self.position:
                if fold(chosen := self.heading(column.name)) in map(fold, others):
                    mistakes.append(f"Two columns are headed {quoted(chosen)}. Remove one.")
                continue
            needed = column.needed_beside(self.position)
            # A longer word, such as worker for work, is another word and not a slip.
            slips = [n for n in others if needed or len(n) < len(column.name) + 2]
            close = Names(slips).closest(column.name, 0.6 if needed else 0.75)
            if close and column.since == 1:
                mistakes.append(
                    f"There is no column {quoted(column.name)}, but there is {quoted(close)}. "
                    f"Did you mean {quoted(column.name)}? Rename it."
                )
            elif needed and column.name in positions(self.header, columns):
                mistakes.append(
                    f"The column {quoted(column.name)} is needed. Take it out of ignore_columns."
                )
            elif needed:
                mistakes.append(f"There is no column {quoted(column.name)}. {_expected(columns)}")
        if mistakes:
            raise InputError(Mistake(self.header_where, message) for message in mistakes)


def is_ignored(header: str, ignore: Sequence[str]) -> bool:
    return any(
        fold(name) == fold(header) or keyword(name) == keyword(header) != "" for name in ignore
    )


def read_tables(
    path: Path, columns: Sequence[Column], findings: Findings, ignore: Sequence[str] = ()
) -> list[Table]:
    """The table in a CSV file, or each one with these columns in a workbook.

    Each column that is not read gets a note. Give the problem's `ignore_columns` as `ignore`.
    """
    return tables_in(read_grids(path, columns, findings), columns, findings, ignore)


def tables_in(
    grids: Sequence[Grid], columns: Sequence[Column], findings: Findings, ignore: Sequence[str]
) -> list[Table]:
    tables = [Table(grid, columns, findings, ignore) for grid in grids]
    for table in tables:
        table.note_unused()
    return tables


def read_grids(path: Path, columns: Sequence[Column], findings: Findings) -> list[Grid]:
    data, where = read_bytes(path), Where(str(path))
    if not is_workbook(data):
        text = decode(data, where, findings)
        return [split_text(text, _separator(text, columns), where)]
    sheets = sheets_of(data, where) or [Grid(where)]
    best = max(sheets, key=lambda grid: likeness(grid, columns))
    grids = [grid for grid in sheets if grid is best or resembles(grid, columns)]
    note_unread([grid for grid in sheets if grid not in grids], findings)
    return grids


def note_unread(sheets: Sequence[Grid], findings: Findings) -> None:
    for grid in sheets:
        if sum(len(cells) > 2 for _, cells in grid.head) > 1:  # A cover or a memo needs no note.
            findings.note(f"{grid.where} has no header that Stabler knows, and was not read.")


def only_table(tables: Sequence[Sheet], what: str) -> Sheet:
    if len(tables) > 1:
        sheets = listed(quoted(table.where.sheet) for table in tables)
        message = f"Sheets {sheets} all look like the {what}. Hide or delete all but one."
        raise refusal(Where(tables[0].where.file), message)
    return tables[0]


def _separator(text: str, columns: Sequence[Column]) -> str:
    lines = text.split("\n", LINES_BEFORE_HEADER)[:LINES_BEFORE_HEADER]

    count = counter_of(columns)

    def evidence(separator: str) -> tuple[int, int]:
        rows = [line[:5000].replace('"', "").split(separator) for line in lines]
        return max(map(count, rows)), sum(map(len, rows))

    return max(SEPARATORS, key=evidence)


def _is_remark(cells: Sequence[str], required: int) -> bool:
    """A note or a line of totals, with too few cells, besides its sums, to be anything else."""
    filled = [*filter(None, cells)]
    sums = sum(bool(re.fullmatch(r"[\d.,]+(km|m|両|本|編成)?", fold(cell))) for cell in filled[1:])
    if len(filled) - (sums if "" in cells else 0) >= required:
        return False
    labels = (re.sub(r"[\W\d]+|[本両]|編成", "", fold(cell)) for cell in filled[:2])
    return any(map(_TOTAL.fullmatch, labels)) or filled[-1].startswith(("# ", "※"))


def _lone_cell(cells: Sequence[str]) -> str:
    return cells[-1] if not any(cells[:-1]) else ""


def _expected(columns: Sequence[Column]) -> str:
    names = (c.name for c in columns if c.required or (c.aliases and c.since == 1))
    return f"The header should be: {', '.join(names)}."


def _fault_in(cell: str) -> str | None:
    if cell == UNSAVED_FORMULA:
        return "The cell is a formula with no saved result. Open the file in Excel, and save it."
    if cell.startswith("#") and _EXCEL_ERROR.fullmatch(cell):
        return f"The cell shows the Excel error {cell}. Mend its formula."
    return None


def _name(text: str) -> str:
    if not text or len(text) > 200:
        raise ValueError(f"{quoted(text)} is too long for a name. Look for a stray quotation mark.")
    return text


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
