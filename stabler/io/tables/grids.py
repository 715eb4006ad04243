"""Rows of text cells with their line numbers, and CSV to and from them."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest

import polars as pl

from stabler.base.messages import Message
from stabler.io.tables.limits import MOST_CELLS, MOST_COLUMNS, MOST_LINES
from stabler.io.tables.names import tidy
from stabler.model.errors import Where, refusal

SEPARATORS = ",;\t|"
LINES_BEFORE_HEADER = 100

Rows = list[tuple[int, list[str]]]
Merged = Sequence[tuple[int, range]]  # The first column and the lines of each merged cell.


@dataclass(frozen=True, eq=False)
class Grid:
    """A table as text, whose `frame` has the column "line" and then the cells.

    Blank rows are left out, and so are the blank cells that end a row. Rows are made only when
    they are asked for, so that a table can be counted, and refused, before that time is spent.
    """

    where: Where
    frame: pl.DataFrame = field(default_factory=pl.DataFrame)
    merged: Merged = ()

    @cached_property
    def head(self) -> Rows:
        """The rows among which the header must be."""
        return self._rows(self.frame.head(2 * LINES_BEFORE_HEADER))[:LINES_BEFORE_HEADER]

    @cached_property
    def rows(self) -> Rows:
        return self._rows(self.frame)

    @cached_property
    def copies(self) -> set[tuple[int, int]]:
        """The line and column of each cell that is the lower part of a merged one."""
        return {(line, column) for column, lines in self.merged for line in lines[1:]}

    def _rows(self, frame: pl.DataFrame) -> Rows:
        rows = {}
        for line, *raw in frame.iter_rows():
            cells = [tidy(cell) if cell else "" for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows[line] = cells
        # A merged cell's value holds for each line beside it, as the eye takes it.
        for column, lines in self.merged:
            value = "".join(rows.get(lines[0], [])[column : column + 1])
            for cells in (rows[line] for line in (lines if value else ()) if line in rows):
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
        return list(rows.items())


def grid_of(where: Where, frame: pl.DataFrame, lines: pl.Expr, merged: Merged = ()) -> Grid:
    if frame.is_empty():
        return Grid(where)
    numbered = frame.select(lines.alias("line"), pl.all())
    filled = pl.any_horizontal(pl.exclude("line").str.strip_chars().ne(""))
    return Grid(where, numbered.filter(filled), merged)


def grid_of_rows(
    where: Where, rows: Iterable[tuple[int, Sequence[str]]], merged: Merged = ()
) -> Grid:
    by_line = dict(rows)
    columns = zip_longest(*by_line.values())
    cells = [
        pl.Series(str(n), [c or None for c in each], pl.String) for n, each in enumerate(columns)
    ]
    return grid_of(where, pl.DataFrame(cells), pl.lit(pl.Series([*by_line])), merged)


def split_text(text: str, separator: str, where: Where) -> Grid:
    text = text.rstrip(f"\n {separator}")  # Excel may save a million empty rows.
    top = text.split("\n", LINES_BEFORE_HEADER)[:LINES_BEFORE_HEADER]
    width = min(max(line.rstrip(separator).count(separator) for line in top) + 4, MOST_COLUMNS)
    refuse_if_too_large(where, text.count("\n") + 1, width)
    if not text:
        return Grid(where)
    frame = split_cells(text, separator, width, where)
    cells = frame.drop("line").select(
        pl.all().str.replace(r"^'('*[=+\-@])", "$1")
    )  # See csv_bytes.
    return grid_of(where, cells, pl.lit(frame["line"]))


def split_cells(text: str, separator: str, width: int, where: Where) -> pl.DataFrame:
    """Split CSV text into columns named from "0", and "line", in which each row starts."""
    text = text.rstrip("\n") + "\n"
    # polars takes the number of columns from the first line, which may be a mere title.
    cells = pl.read_csv(
        f"{separator * (width - 1)}\n{_regular_quotes(text, separator, where)}".encode(),
        has_header=False,
        separator=separator,
        schema={str(column): pl.String for column in range(width)},
        truncate_ragged_lines=True,
    )[1:]
    line = pl.int_range(1, pl.len() + 1)
    if len(cells) != text.count("\n"):
        breaks = pl.sum_horizontal(pl.all().str.count_matches("\n", literal=True))
        line += breaks.cum_sum() - breaks
    return cells.with_columns(line=line)


def refuse_if_too_large(where: Where, lines: int, columns: int) -> None:
    if lines > MOST_LINES or lines * columns > MOST_CELLS:
        raise refusal(where, Message("table_files.large_table", lines=MOST_LINES, cells=MOST_CELLS))


def _regular_quotes(text: str, separator: str, where: Where) -> str:
    """Quote as polars demands: it refuses a space before a quote, or a quote inside a bare cell."""
    mark = re.escape(separator).replace("\\\t", "\t")
    regular_text = rf'\A(?:(?:"(?:[^"]|"")*"|[^"{mark}\n]*)[{mark}\n])*\z'
    if '"' not in text or pl.Series([text]).str.contains(regular_text).item():
        return text
    well_quoted = rf' *=?("(?:[^"]++|"")*+") *(?![^{mark}\n])'
    stray_quote = rf'([^{mark}\n"]*+"[^{mark}\n]*+)'
    cell = re.compile(rf"(?<![^{mark}\n])(?:{well_quoted}|{stray_quote})")

    def regular(found: re.Match[str]) -> str:
        if found[1]:
            return found[1]
        if found[2].lstrip().startswith('"') and found[2].count('"') % 2:
            place = Where(where.file, line=text.count("\n", 0, found.start()) + 1)
            raise refusal(place, Message("table_files.open_quote"))
        return '"' + found[2].replace('"', '""') + '"'

    return cell.sub(regular, text)


def csv_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Write CSV for Excel in any country, which also reads back unchanged.

    Excel takes UTF-8 only with a byte-order mark, which plain ASCII can do without. It would run
    a cell that starts like a formula, so such cells get the apostrophe that means text.
    """
    cells = [[None if cell is None else str(cell) or None for cell in row] for row in rows]
    schema = {str(n): pl.String for n in range(len(header))}
    return frame_bytes(pl.DataFrame(cells, schema=schema, orient="row"), header)


def frame_bytes(frame: pl.DataFrame, header: Sequence[str] = ()) -> bytes:
    """Write a frame as `csv_bytes` does, under its own columns' names or under this header."""
    names = zip(frame.columns, header or frame.columns, strict=True)
    top = pl.DataFrame([pl.Series(column, [name or None], pl.String) for column, name in names])
    lines = pl.concat([top, frame.cast(pl.String)])
    guarded = lines.select(pl.all().str.replace(r"^('*[=+\-@])", "'$1"))
    text = guarded.write_csv(include_header=False)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")
