"""Grids from a workbook."""

import io
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

import polars as pl

from stabler.io.tables.grids import Grid, grid_of, refuse_if_too_large
from stabler.io.tables.limits import MOST_CELLS, MOST_COLUMNS, MOST_UNPACKED_BYTES
from stabler.model.errors import InputError, Where, refusal

UNSAVED_FORMULA = "#FORMULA!"

_FILLED_CELL = (
    r"""<(?:[\w&&[:ascii:]]+:)?c[ \t\r\n](?:[^>]*?[ \t\r\n])?"""
    r"""r=["'](?<letters>[A-Za-z]+)(?<line>[0-9]+)["'](?:[^>]*[^/>])?>"""
)
# Past column Y or line 199,999. A sheet with no such cell is within the limits, unmeasured.
_FAR_CELL = re.compile(rb"r=[\"'](?:[A-Za-z]{2}|[Zz]|[A-Za-z](?:[2-9]\d{5}|\d{7}))")
_ERROR_CELL = re.compile(rb"(<(?:\w+:)?c\s[^>]*?\bt=)\"e\"")
_NO_RESULT = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f\b(?:[^>]*/>|[^>]*>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_MERGED = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_REMEDY = "Open it in Excel, and save it as an .xlsx workbook without a password."


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def sheets_of(data: bytes, where: Where) -> list[Grid]:
    """The visible sheets that have anything on them."""
    if data.startswith(_OLD_EXCEL):
        from stabler.io.tables.old_workbooks import old_sheets_of

        with _refusing_damage(where):  # A workbook with a password starts the same way.
            return [grid for grid in old_sheets_of(data, where) if grid.head]

    import fastexcel

    safe, merged = _vetted(data, where)
    grids = []
    with _refusing_damage(where):
        workbook = fastexcel.read_excel(safe)
        for name, ranges in merged.items():
            # Any setting but text throughout loses the cells of a column with mixed types.
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if sheet.height:
                # Keep the columns where Excel shows them, for the sake of messages.
                skipped = sheet.available_columns()[0].absolute_index
                blanks = [pl.lit(None, pl.String).alias(str(column)) for column in range(skipped)]
                frame = sheet.to_polars().select(*blanks, pl.all())
                lines = pl.int_range(1, pl.len() + 1)
                grids.append(grid_of(Where(where.file, name), frame, lines, ranges))
    return [grid for grid in grids if grid.head]


def _vetted(data: bytes, where: Where) -> tuple[bytes, dict[str, list[tuple[int, range]]]]:
    """The workbook once it is known to be safe, and the merged cells of each visible sheet.

    The reader makes room for the whole rectangle around a sheet's cells. It also reads #REF!, or a
    formula with no result, as blank, which would turn a duty into a spare.
    """
    copy, merged = io.BytesIO(), {}
    with _refusing_damage(where), zipfile.ZipFile(io.BytesIO(data)) as packed:
        if sum(part.file_size for part in packed.infolist()) > MOST_UNPACKED_BYTES:
            limit = f"{MOST_UNPACKED_BYTES // 2**20} MB"
            message = f"Unpacked, it passes the limit of {limit}. Delete the sheets not needed."
            raise refusal(where, message)
        if "xl/workbook.xml" not in packed.namelist():
            raise refusal(where, f"This is not an .xlsx workbook. {_REMEDY}")
        parts = {name: _unpacked(packed, name) for name in packed.namelist()}
        for sheet, name in _visible_sheets(parts):
            if _FAR_CELL.search(parts[name]):
                refuse_if_too_large(Where(where.file, sheet), *_extent(parts[name]))
            merged[sheet] = _merged_ranges(parts[name])
            marked = rb'<c r="\1" t="str"><v>%s</v></c>' % UNSAVED_FORMULA.encode()
            if b"<f" in parts[name]:
                parts[name] = _NO_RESULT.sub(marked, parts[name])
            if b't="e"' in parts[name]:
                parts[name] = _ERROR_CELL.sub(rb'\1"str"', parts[name])
        with zipfile.ZipFile(copy, "w") as unpacked:
            for name, content in parts.items():
                unpacked.writestr(name, content)
    return copy.getvalue(), merged


def _unpacked(packed: zipfile.ZipFile, name: str) -> bytes:
    with packed.open(name) as part:
        return part.read(packed.getinfo(name).file_size)


def _visible_sheets(parts: dict[str, bytes]) -> Iterator[tuple[str, str]]:
    """Each one's name, and the part that holds it. Charts are left out."""
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {k.get("Id"): k.attrib["Target"] for k in links if "worksheet" in k.attrib["Type"]}
    by_lower_case = {name.lower(): name for name in parts}
    for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        if link in targets and sheet.get("state", "visible") == "visible":
            path = "xl/" + targets[link].lstrip("/").removeprefix("xl/")
            yield sheet.attrib["name"], by_lower_case[path.lower()]


def _merged_ranges(sheet: bytes) -> list[tuple[int, range]]:
    """The first column and the lines of each."""
    found = (
        (_column_number(letters) - 1, range(int(first), int(last) + 1))
        for letters, first, last in _MERGED.findall(sheet)
    )
    ranges = [(column, lines) for column, lines in found if lines[1:] and column < MOST_COLUMNS]
    if sum(len(lines) for _, lines in ranges) > MOST_CELLS:
        raise ValueError("the merged cells overlap")
    return ranges


def _extent(sheet: bytes) -> tuple[int, int]:
    """By polars, since a large sheet has millions of cells."""
    cells = pl.Series([sheet.decode("latin-1")]).str.extract_all(_FILLED_CELL)[0]
    parts = cells.str.extract_groups(_FILLED_CELL).struct.unnest()
    columns = (letters[:5].upper().encode() for letters in parts["letters"].unique())
    lines = parts["line"].str.head(9).cast(pl.Int64).sort().tail(1).sum()
    return int(lines), max(map(_column_number, columns), default=0)


def _column_number(letters: bytes) -> int:
    return int(sum((letter - 64) * 26**power for power, letter in enumerate(reversed(letters))))


@contextmanager
def _refusing_damage(where: Where) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except BaseException as error:
        # A panic in the reader's Rust code is no Exception, and its class cannot be imported.
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise refusal(where, f"The workbook is damaged, or has a password. {_REMEDY}") from None
