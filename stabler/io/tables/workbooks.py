"""Grids from a workbook."""

import io
import re
import zipfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree

import polars as pl

from stabler.base.messages import Message
from stabler.io.tables.formulas import UNSAVED_FORMULA, awaits_calculation, mark_lost_results
from stabler.io.tables.grids import Grid, grid_of, refuse_if_too_large
from stabler.io.tables.limits import MOST_CELLS, MOST_COLUMNS, MOST_UNPACKED_BYTES
from stabler.model.errors import InputError, Where, refusal

_FILLED_CELL = (
    r"""<(?:[\w&&[:ascii:]]+:)?c[ \t\r\n](?:[^>]*?[ \t\r\n])?"""
    r"""r\s*=\s*["'](?<letters>[A-Za-z]+)(?<line>[0-9]+)["'](?:[^>]*[^/>])?>"""
)
# Past column Y or line 199,999. A sheet with no such cell is within the limits, unmeasured.
_FAR_CELL = re.compile(rb"r(?<=\sr)\s*=\s*[\"'](?:[A-Za-z]{2}|[Zz]|[A-Za-z](?:[2-9]\d{5}|\d{7}))")
_MERGED = re.compile(rb"mergeCell\s+ref\s*=\s*[\"']([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})")
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", _OLD_EXCEL))


def sheets_of(data: bytes, where: Where) -> list[Grid]:
    """Read the visible sheets that have anything on them."""
    if data.startswith(_OLD_EXCEL):
        from stabler.io.tables.old_workbooks import old_sheets_of

        with _refusing_damage(where):  # A workbook with a password starts the same way.
            return [grid for grid in old_sheets_of(data, where) if grid.head]

    import fastexcel

    grids = []
    with _refusing_damage(where):
        parts, merged, arrays = _unpacked(data, where), {}, {}
        uncalculated = awaits_calculation(parts)
        for name, part in _visible_sheets(parts):
            # The reader makes room for the whole rectangle around a sheet's cells.
            if _FAR_CELL.search(parts[part]):
                refuse_if_too_large(Where(where.file, name), *_extent(parts[part]))
            merged[name] = _merged_ranges(parts[part])
            parts[part], arrays[name] = mark_lost_results(parts[part], uncalculated)
        workbook = fastexcel.read_excel(_packed(parts))
        for name, ranges in merged.items():
            # Any setting but text throughout loses the cells of a column with mixed types.
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            if sheet.height:
                # Keep the columns where Excel shows them, for the sake of messages.
                skipped = sheet.available_columns()[0].absolute_index
                blanks = [pl.lit(None, pl.String).alias(str(column)) for column in range(skipped)]
                frame = _mark_arrays(sheet.to_polars().select(*blanks, pl.all()), arrays[name])
                lines = pl.int_range(1, pl.len() + 1)
                grids.append(grid_of(Where(where.file, name), frame, lines, ranges))
    return [grid for grid in grids if grid.head]


def _unpacked(data: bytes, where: Where) -> dict[str, bytes]:
    with zipfile.ZipFile(io.BytesIO(data)) as packed:
        if sum(part.file_size for part in packed.infolist()) > MOST_UNPACKED_BYTES:
            megabytes = MOST_UNPACKED_BYTES >> 20
            raise refusal(where, Message("table_files.large_workbook", most=megabytes))
        if "xl/workbook.xml" not in packed.namelist():
            raise refusal(where, Message("table_files.not_a_workbook"))
        parts = {}
        for entry in packed.infolist():
            with packed.open(entry) as part:
                parts[entry.filename] = part.read(entry.file_size)
    return parts


def _packed(parts: dict[str, bytes]) -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as packed:
        for name, content in parts.items():
            packed.writestr(name, content)
    return data.getvalue()


def _mark_arrays(frame: pl.DataFrame, arrays: list[tuple[bytes, bytes, bytes]]) -> pl.DataFrame:
    """Mark the first line of each unsaved array formula, so that all of its columns show it."""
    rows = defaultdict(list)
    for first, line, last in arrays:
        for column in frame.columns[_column_number(first) : _column_number(last)]:
            rows[column].append(int(line) - 1)
    return frame.with_columns(frame[name].scatter(rows[name], UNSAVED_FORMULA) for name in rows)


def _visible_sheets(parts: dict[str, bytes]) -> Iterator[tuple[str, str]]:
    """Yield each visible sheet's name, and the part that holds it. Charts are left out."""
    links = ElementTree.fromstring(parts["xl/_rels/workbook.xml.rels"])
    targets = {k.get("Id"): k.attrib["Target"] for k in links if "worksheet" in k.attrib["Type"]}
    by_lower_case = {name.lower(): name for name in parts}
    for sheet in ElementTree.fromstring(parts["xl/workbook.xml"]).iterfind("{*}sheets/{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        if link in targets and sheet.get("state", "visible") == "visible":
            path = "xl/" + targets[link].lstrip("/").removeprefix("xl/")
            yield sheet.attrib["name"], by_lower_case[path.lower()]


def _merged_ranges(sheet: bytes) -> list[tuple[int, range]]:
    """Find the first column and the lines of each merged cell."""
    found = (
        (_column_number(letters) - 1, range(int(first), int(last) + 1))
        for letters, first, last in _MERGED.findall(sheet)
    )
    ranges = [(column, lines) for column, lines in found if lines[1:] and column < MOST_COLUMNS]
    if sum(len(lines) for _, lines in ranges) > MOST_CELLS:
        raise ValueError("the merged cells overlap")
    return ranges


def _extent(sheet: bytes) -> tuple[int, int]:
    """Measure a sheet's lines and columns, by polars since it may have millions of cells."""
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
        raise refusal(where, Message("table_files.damaged_workbook")) from None
