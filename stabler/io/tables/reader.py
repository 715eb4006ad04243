"""The one table reader: finds the header in a file or a sheet, and names the cells under it."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from stabler.base.words import listed
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import LINES_BEFORE_HEADER, SEPARATORS, Grid, split_text
from stabler.io.tables.headers import Column, header_of, likeness, positions, resembles
from stabler.io.tables.names import Names, fold, quoted
from stabler.io.tables.text import decode, read_bytes
from stabler.io.tables.workbooks import UNSAVED_FORMULA, is_workbook, sheets_of
from stabler.model.errors import InputError, Mistake, Where, refusal

Value = TypeVar("Value")

DITTO = ("〃", "同上", "仝", "″", '"', "ditto")
_TOTAL = re.compile(r"(grand|sub)?totals?|sum|[合小総]?計")
_EXCEL_ERROR = re.compile(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|SPILL!|#+)")


@dataclass(frozen=True)
class Record:
    """`title` is that of its own table, where a file has several, one under another."""

    table: "Table"
    line: int
    cells: Sequence[str]
    title: str = ""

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
            return parser(self[column])
        except ValueError as error:
            message = str(error) if self[column] else "The cell is empty. Fill it in."
        self.mistake(column, message)
        return None

    def name(self, column: str) -> str | None:
        return self.parse(column, _name)


class Table:
    def __init__(self, grid: Grid, columns: Sequence[Column], findings: Findings) -> None:
        if not grid.rows:
            raise refusal(grid.where, f"It is empty. {_expected(columns)}")
        start, self.header = header_of(grid, columns)
        self.where, self.findings = grid.where, findings
        self.header_where = replace(grid.where, line=grid.rows[start][0])
        self.position = positions(self.header, columns)
        self.unused = {
            index: name
            for index, name in enumerate(self.header)
            if name and index not in self.position.values()
        }
        self._check_header(columns)
        self.records = list(self._records(grid, start, sum(c.required for c in columns)))
        for record in self.records:
            for column in (column for column in self.position if _fault_in(record[column])):
                record.mistake(column, "")

    def _records(self, grid: Grid, start: int, required: int) -> Iterator[Record]:
        # The header, and the title above it, come again on each page of a printed table.
        top = [cells for _, cells in grid.rows[: start + 1]]
        repeated, body = [[*map(fold, cells)] for cells in top], grid.rows[start + 1 :]
        titles = [] if "timetable" in self.position else [*filter(None, map(_lone_cell, top))]
        title, above = "".join(titles[-1:]), list[str]()
        for index, (line, cells) in enumerate(body):
            if [*map(fold, cells)] in repeated or _is_remark(cells, required):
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
                yield Record(self, line, above, title)

    def _check_header(self, columns: Sequence[Column]) -> None:
        mistakes, others = [], list(self.unused.values())
        for column in columns:
            if column.name in self.position:
                chosen = self.header[self.position[column.name]]
                if fold(chosen) in map(fold, others):
                    mistakes.append(f"Two columns are headed {quoted(chosen)}. Remove one.")
                self._note_rivals(column, chosen)
                continue
            # A longer word, such as worker for work, is another word and not a slip.
            slips = [n for n in others if column.required or len(n) < len(column.name) + 2]
            if close := Names(slips).closest(column.name, 0.6 if column.required else 0.75):
                mistakes.append(
                    f"There is no column {quoted(column.name)}, but there is {quoted(close)}. "
                    f"Did you mean {quoted(column.name)}? Rename it."
                )
            elif column.required:
                mistakes.append(f"There is no column {quoted(column.name)}. {_expected(columns)}")
        if mistakes:
            raise InputError(Mistake(self.header_where, message) for message in mistakes)
        # One of them might be an optional column under a header that we do not know.
        absent = [c.name for c in columns if c.name not in self.position and c.aliases]
        if others and absent:
            self.findings.note(
                f"{self.where} has no column {listed(absent, 'or')}; "
                f"{listed(map(quoted, others))} was not read."
            )

    def _note_rivals(self, column: Column, chosen: str) -> None:
        for other in self.unused.values():
            if column.required and column.preference(other.rstrip("0123456789①②③")) is not None:
                self.findings.note(
                    f"{self.where}: {quoted(chosen)} was read as {column.name}, and "
                    f"{quoted(other)} was not read."
                )


def read_tables(path: Path, columns: Sequence[Column], findings: Findings) -> list[Table]:
    """The table in a CSV file, or each one with these columns in a workbook."""
    data, where = read_bytes(path), Where(str(path))
    if is_workbook(data):
        sheets = sheets_of(data, where) or [Grid(where, [])]
        best = max(sheets, key=lambda grid: likeness(grid, columns))
        grids = [grid for grid in sheets if grid is best or resembles(grid, columns)]
        note_unread([grid for grid in sheets if grid not in grids], findings)
    else:
        text = decode(data, where, findings)
        grids = [split_text(text, _separator(text, columns), where)]
    return [Table(grid, columns, findings) for grid in grids]


def note_unread(sheets: Sequence[Grid], findings: Findings) -> None:
    for grid in sheets:
        if sum(len(cells) > 2 for _, cells in grid.rows) > 1:  # A cover or a memo needs no note.
            findings.note(f"{grid.where} has no header that Stabler knows, and was not read.")


def only_table(tables: Sequence[Table], what: str) -> Table:
    if len(tables) > 1:
        sheets = listed(quoted(table.where.sheet) for table in tables)
        message = f"Sheets {sheets} all look like the {what}. Hide or delete all but one."
        raise refusal(Where(tables[0].where.file), message)
    return tables[0]


def _separator(text: str, columns: Sequence[Column]) -> str:
    lines = text.split("\n", LINES_BEFORE_HEADER)[:LINES_BEFORE_HEADER]

    def evidence(separator: str) -> tuple[int, int]:
        rows = [line[:5000].replace('"', "").split(separator) for line in lines]
        return max(len(positions(cells, columns)) for cells in rows), sum(map(len, rows))

    return max(SEPARATORS, key=evidence)


def _is_remark(cells: Sequence[str], required: int) -> bool:
    """A note or a line of totals, with too few cells to be anything else."""
    filled = [*filter(None, cells)]
    if len(filled) >= required:
        return False
    labels = (re.sub(r"[\W\d]+|[本両]|編成", "", fold(cell)) for cell in filled[:2])
    return any(map(_TOTAL.fullmatch, labels)) or filled[-1].startswith(("# ", "※"))


def _lone_cell(cells: Sequence[str]) -> str:
    return cells[-1] if not any(cells[:-1]) else ""


def _expected(columns: Sequence[Column]) -> str:
    names = (column.name for column in columns if column.required or column.aliases)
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
