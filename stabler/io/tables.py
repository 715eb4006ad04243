"""The one table reader: finds the header in a file or a sheet, and names the cells under it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from stabler.errors import InputError, Mistake, Where, refusal
from stabler.io.findings import Findings
from stabler.io.grids import LINES_BEFORE_HEADER, SEPARATORS, Grid, split_text
from stabler.io.names import Names, fold, keyword, quoted
from stabler.io.text import decode, read_bytes
from stabler.io.workbooks import is_workbook, sheets_of
from stabler.words import listed

Value = TypeVar("Value")


@dataclass(frozen=True)
class Column:
    """`aliases` are its other headers, separated by spaces, and the likeliest first."""

    name: str
    aliases: str = ""
    required: bool = True

    @cached_property
    def keywords(self) -> list[str]:
        return [keyword(header) for header in (self.name, *self.aliases.split())]

    def preference(self, header: str) -> int | None:
        """How well a header names this column; 0 is best."""
        if header == self.name or fold(header) == fold(self.name):
            return int(header != self.name)
        word = keyword(header)
        return 2 + self.keywords.index(word) if word and word in self.keywords else None


@dataclass(frozen=True)
class Record:
    table: "Table"
    line: int
    cells: Sequence[str]

    def __getitem__(self, column: str) -> str:
        index = self.table.position.get(column, len(self.cells))
        return self.cells[index] if index < len(self.cells) else ""

    def where(self, column: str | None = None) -> Where:
        index = self.table.position.get(column or "")
        header = None if index is None else f"{_letters(index)} ({self.table.header[index]})"
        return replace(self.table.where, line=self.line, column=header)

    def mistake(self, column: str | None, message: str) -> None:
        self.table.findings.mistake(self.where(column), message)

    def parse(self, column: str, parser: Callable[[str], Value]) -> Value | None:
        """The parsed cell, or None once its mistake is recorded."""
        try:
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
        start = _header_index(grid, columns)
        line, self.header = grid.rows[start]
        self.where, self.findings = grid.where, findings
        self.header_where = replace(grid.where, line=line)
        self.position = _positions(self.header, columns)
        self._check_header(columns)

        # The header, and the title above it, come again on each page of a printed table.
        repeated = [[*map(fold, cells)] for _, cells in grid.rows[: start + 1]]
        required = sum(column.required for column in columns)
        self.records = [
            Record(self, line, cells)
            for line, cells in grid.rows[start + 1 :]
            if [*map(fold, cells)] not in repeated
            and not _is_remark(cells, required)
            and any(cells[index] for index in self.position.values() if index < len(cells))
        ]

    def _check_header(self, columns: Sequence[Column]) -> None:
        others = [name for n, name in enumerate(self.header) if n not in self.position.values()]
        unused, mistakes = Names(filter(None, others)), []
        for column in columns:
            if column.name in self.position:
                chosen = self.header[self.position[column.name]]
                if fold(chosen) in map(fold, others):
                    mistakes.append(f"Two columns are headed {quoted(chosen)}. Remove one.")
            elif close := unused.closest(column.name, 0.6 if column.required else 0.75):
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
        if unused.names and absent:
            self.findings.note(
                f"{self.where} has no column {listed(absent, 'or')}; "
                f"{listed(map(quoted, unused.names))} was not read."
            )


def read_tables(path: Path, columns: Sequence[Column], findings: Findings) -> list[Table]:
    """The table in a CSV file, or each one with these columns in a workbook."""
    data, where = read_bytes(path), Where(str(path))
    if is_workbook(data):
        sheets = sheets_of(data, where) or [Grid(where, [])]
        best = max(sheets, key=lambda grid: likeness(grid, columns))
        grids = [grid for grid in sheets if grid is best or resembles(grid, columns)]
    else:
        text = decode(data, where, findings)
        grids = [split_text(text, _separator(text, columns), where)]
    return [Table(grid, columns, findings) for grid in grids]


def only_table(tables: Sequence[Table], what: str) -> Table:
    if len(tables) > 1:
        sheets = listed(quoted(table.where.sheet) for table in tables)
        message = f"Sheets {sheets} all look like the {what}. Hide or delete all but one."
        raise refusal(Where(tables[0].where.file), message)
    return tables[0]


def likeness(grid: Grid, columns: Sequence[Column]) -> float:
    """The share of the required columns that the grid's likeliest header has."""
    found = _positions(grid.rows[_header_index(grid, columns)][1], columns) if grid.rows else {}
    required = [column.name in found for column in columns if column.required]
    return sum(required) / len(required)


def resembles(grid: Grid, columns: Sequence[Column]) -> bool:
    """True even with a mistyped header, so that the sheet is complained of, not passed over."""
    return likeness(grid, columns) > 0.7


def _separator(text: str, columns: Sequence[Column]) -> str:
    lines = text.split("\n", LINES_BEFORE_HEADER)[:LINES_BEFORE_HEADER]

    def evidence(separator: str) -> tuple[int, int]:
        rows = [line[:5000].replace('"', "").split(separator) for line in lines]
        return max(len(_positions(cells, columns)) for cells in rows), sum(map(len, rows))

    return max(SEPARATORS, key=evidence)


def _header_index(grid: Grid, columns: Sequence[Column]) -> int:
    counts = [len(_positions(cells, columns)) for _, cells in grid.rows[:LINES_BEFORE_HEADER]]
    return counts.index(max(counts))


def _positions(header: Sequence[str], columns: Sequence[Column]) -> dict[str, int]:
    """Each column gets the header that names it best, and no header serves two."""
    matches = [
        (preference, index, column.name)
        for index, text in enumerate(header)
        if 0 < len(text) < 200
        for column in columns
        if (preference := column.preference(text)) is not None
    ]
    found: dict[str, int] = {}
    for _, index, name in sorted(matches):
        if name not in found and index not in found.values():
            found[name] = index
    return found


def _is_remark(cells: Sequence[str], required: int) -> bool:
    """A note, or a line of totals that has too few cells to be anything else."""
    first, *rest = filter(None, cells)
    if keyword(first) in ("total", "sum", "合計", "小計", "計"):
        return 1 + len(rest) < required
    return not rest and first.startswith(("# ", "※"))


def _expected(columns: Sequence[Column]) -> str:
    names = (column.name for column in columns if column.required or column.aliases)
    return f"The header should be: {', '.join(names)}."


def _name(text: str) -> str:
    if not text or re.fullmatch(r"#(REF!|N/A|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|#+)", text):
        raise ValueError(f"The cell shows the Excel error {text}. Mend its formula.")
    if len(text) > 200:
        raise ValueError(f"{quoted(text)} is too long for a name. Look for a stray quotation mark.")
    return text


def _letters(index: int) -> str:
    return (_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
