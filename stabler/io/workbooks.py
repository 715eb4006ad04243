"""Grids from an .xlsx workbook."""

import io
import re
import zipfile
import zlib

import polars as pl

from stabler.errors import InputError, Where, refusal
from stabler.io.grids import Grid, grid_of, refuse_if_too_large
from stabler.io.limits import MOST_UNPACKED_BYTES

_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s[^>]*?\br=[\"']([A-Za-z]+)(\d+)[\"'][^>]*(?<!/)>")
_ERROR_CELL = re.compile(rb"(<(?:\w+:)?c\s[^>]*?\bt=)\"e\"")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_REMEDY = "Open it in Excel, and save it as an .xlsx workbook without a password."


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def sheets_of(data: bytes, where: Where) -> list[Grid]:
    """The visible sheets that have anything on them."""
    import fastexcel

    safe = _vetted(data, where)
    try:
        workbook, grids = fastexcel.read_excel(safe), []
        for name in workbook.sheet_names:
            # Any setting but text throughout loses the cells of a column with mixed types.
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if sheet.visible == "visible" and sheet.height:
                frame = sheet.to_polars()
                # Keep the columns where Excel shows them, for the sake of messages.
                skipped = sheet.available_columns()[0].absolute_index
                blanks = [pl.lit(None, pl.String).alias(str(column)) for column in range(skipped)]
                lines = pl.int_range(1, pl.len() + 1)
                grids.append(
                    grid_of(Where(where.file, name), frame.select(*blanks, pl.all()), lines)
                )
    except BaseException as error:
        # A panic in the reader's Rust code is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise refusal(where, f"The workbook cannot be read. {_REMEDY}") from None
    return [grid for grid in grids if grid.rows]


def _vetted(data: bytes, where: Where) -> bytes:
    """The workbook once its size is known to be safe, with error cells turned into their text.

    The reader makes room for the whole rectangle around a sheet's cells. It also reads #REF! as
    blank, which would turn a duty into a spare.
    """
    if data.startswith(_OLD_EXCEL):
        raise refusal(where, f"This is an old .xls workbook, or has a password. {_REMEDY}")
    copy = io.BytesIO()
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as packed, zipfile.ZipFile(copy, "w") as unpacked:
            if sum(part.file_size for part in packed.infolist()) > MOST_UNPACKED_BYTES:
                limit = f"{MOST_UNPACKED_BYTES // 2**20} MB"
                message = f"Unpacked, it passes the limit of {limit}. Delete the sheets not needed."
                raise refusal(where, message)
            if "xl/workbook.xml" not in packed.namelist():
                raise refusal(where, f"This is not an .xlsx workbook. {_REMEDY}")
            for name in dict.fromkeys(packed.namelist()):
                with packed.open(name) as part:
                    content = part.read(packed.getinfo(name).file_size)
                refuse_if_too_large(where, *_extent(content))
                unpacked.writestr(name, _ERROR_CELL.sub(rb'\1"str"', content))
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError):
        raise refusal(where, f"The workbook is damaged. {_REMEDY}") from None
    return copy.getvalue()


def _extent(sheet: bytes) -> tuple[int, int]:
    lines, widest = 0, b""
    for cell in _FILLED_CELL.finditer(sheet):
        lines = max(lines, int(cell[2][:9]))
        widest = max(widest, cell[1][:5].upper(), key=lambda letters: (len(letters), letters))
    columns = sum((letter - 64) * 26**power for power, letter in enumerate(reversed(widest)))
    return lines, columns
