"""Grids from an .xls workbook.

The reader of .xlsx can open one too, but sees neither merged cells nor #REF!, which it reads as
blank. That would turn a duty into a spare.
"""

import io
from typing import Any

import xlrd

from stabler.base.words import clock
from stabler.io.tables.grids import Grid, grid_of_rows, refuse_if_too_large
from stabler.model.errors import Where
from stabler.model.problem import DAY

_LONGEST_TIME = 3  # in days; a greater number is a date


def old_sheets_of(data: bytes, where: Where) -> list[Grid]:
    """The visible sheets."""
    options = {"formatting_info": True, "ragged_rows": True, "on_demand": True}
    grids = []
    with xlrd.open_workbook(file_contents=data, logfile=io.StringIO(), **options) as book:
        for sheet in (sheet for sheet in book if not sheet.visibility):
            place = Where(where.file, sheet.name)
            refuse_if_too_large(place, sheet.nrows, sheet.ncols)
            rows = ([_text(cell, book.datemode) for cell in row] for row in sheet.get_rows())
            merged = [(left, range(top + 1, end + 1)) for top, end, left, _ in sheet.merged_cells]
            grids.append(grid_of_rows(place, enumerate(rows, 1), merged))
    return grids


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
