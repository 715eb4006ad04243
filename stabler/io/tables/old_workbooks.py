"""Grids from an .xls workbook.

The reader of .xlsx can open one too, but sees neither merged cells nor #REF!, which it reads as
blank. That would turn a duty into a spare.
"""

import io
import struct
from collections.abc import Iterator
from typing import Any

import xlrd

from stabler.base.words import clock
from stabler.io.tables.formulas import UNSAVED_FORMULA
from stabler.io.tables.grids import Grid, grid_of_rows, refuse_if_too_large
from stabler.model.errors import Where
from stabler.model.problem import DAY

_LONGEST_TIME = 3  # in days; a greater number is a date
_FORMULA, _END, _CALCULATED_BY = 0x06, 0x0A, 0x1C1  # Kinds of record: FORMULA, EOF and RECALCID.


def old_sheets_of(data: bytes, where: Where) -> list[Grid]:
    """Read the visible sheets."""
    options = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
    grids = []
    with xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options) as book:
        # Excel and LibreOffice record that they have calculated. Other writers store 0 or "".
        calculated = any(kind == _CALCULATED_BY for kind, _ in _records(book, book.base))
        for sheet in (sheet for sheet in book if not sheet.visibility):
            place = Where(where.file, sheet.name)
            refuse_if_too_large(place, sheet.nrows, sheet.ncols)
            rows = [[_text(cell, book.datemode) for cell in row] for row in sheet.get_rows()]
            if not calculated:
                for row, column in _formula_cells(book, sheet):
                    if sheet.cell_value(row, column) in (0, ""):
                        rows[row][column] = UNSAVED_FORMULA
            merged = [(left, range(top + 1, end + 1)) for top, end, left, _ in sheet.merged_cells]
            grids.append(grid_of_rows(place, enumerate(rows, 1), merged))
    return grids


def _formula_cells(book: Any, sheet: Any) -> Iterator[tuple[int, ...]]:
    """Yield the row and column of each formula. xlrd gives only their results."""
    for kind, start in _records(book, book._sh_abs_posn[sheet.number]):
        if kind == _FORMULA:
            yield struct.unpack_from("<HH", book.mem, start)


def _records(book: Any, start: int) -> Iterator[tuple[int, int]]:
    """Yield each record's kind and where its data starts, to the end of a sheet or the header."""
    kind = None
    while kind != _END:
        kind, size = struct.unpack_from("<HH", book.mem, start)
        yield kind, start + 4
        start += 4 + size


def _text(cell: Any, epoch: int) -> str:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return str(xlrd.error_text_from_code.get(cell.value, "#VALUE!"))
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return "true" if cell.value else "false"
    if cell.ctype == xlrd.XL_CELL_DATE and cell.value < _LONGEST_TIME:
        return clock(round(cell.value * DAY))
    if cell.ctype == xlrd.XL_CELL_DATE:
        return str(xlrd.xldate_as_datetime(cell.value, epoch))
    return f"{cell.value:.15g}" if cell.ctype == xlrd.XL_CELL_NUMBER else str(cell.value)
