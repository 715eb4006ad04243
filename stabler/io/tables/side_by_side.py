"""Tables that stand beside each other on one sheet, each under its title."""

from collections.abc import Sequence
from itertools import pairwise

from stabler.io.tables.grids import Grid, grid_of_rows
from stabler.io.tables.headers import Column, header_of, positions
from stabler.io.tables.names import fold


def taken_apart(grid: Grid, columns: Sequence[Column]) -> list[Grid]:
    """Make a grid of each table, with its cells still in their own columns.

    Columns to the left of them all, such as one list of ids, belong to each.
    """
    if not grid.head:
        return [grid]
    top, header = header_of(grid, columns)
    words = [fold(text) if positions([text], columns) else "" for text in header]
    again = next((word for word in words if word and words.count(word) > 1), None)
    starts = [index for index, word in enumerate(words) if word == again]
    spans = [range(start, end) for start, end in pairwise([*starts, grid.frame.width])]
    if not spans or not all(_is_whole(header, span, starts[0], columns) for span in spans):
        return [grid]
    first = top - (header != grid.head[top][1])  # The header may take two rows.
    return [_part(grid, span, starts[0], first, top) for span in spans]


def _is_whole(header: Sequence[str], span: range, shared: int, columns: Sequence[Column]) -> bool:
    found = positions([*header[:shared], *header[span.start : span.stop]], columns)
    needed = [found.get(column.name) for column in columns if column.needed_beside(found)]
    return None not in needed and sum((index or 0) >= shared for index in needed) > 1


def _part(grid: Grid, span: range, shared: int, first: int, last: int) -> Grid:
    """Cut out one table, whose header is in the rows from `first` to `last`."""
    rows = []
    for index, (line, cells) in enumerate(grid.rows):
        left, own = cells[:shared], cells[span.start : span.stop]
        if index < first:  # A title, perhaps with a date beside it.
            left, own = [], [next(filter(None, own), "")]
        if any(own) or first <= index <= last or (index > last and len(cells) <= shared):
            rows.append((line, [*left, *[""] * (span.start - len(left)), *own]))
    return grid_of_rows(grid.where, rows, grid.merged)
