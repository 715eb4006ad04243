"""The lines of a table that hold no data: titles, remarks, totals and units."""

import re
from collections.abc import Sequence

from stabler.io.tables.names import fold
from stabler.io.tables.units import unit_in_header

_TOTAL = re.compile(r"(grand|sub)?totals?|sum|[合小総]?計")
_SUM = re.compile(r"[\d.,]+(km|m|両|本|編成)?")


def is_remark(cells: Sequence[str], required: int) -> bool:
    """Tell a note or a line of totals, which has too few cells besides its sums to be more."""
    filled = [*filter(None, cells)]
    if len(filled) >= required and "" not in cells:
        return False
    sums = sum(bool(_SUM.fullmatch(fold(cell))) for cell in filled[1:])
    if len(filled) - (sums if "" in cells else 0) >= required:
        return False
    labels = (re.sub(r"[\W\d]+|[本両]|編成", "", fold(cell)) for cell in filled[:2])
    return any(map(_TOTAL.fullmatch, labels)) or filled[-1].startswith(("# ", "※"))


def are_units(cells: Sequence[str]) -> bool:
    """Tell a line of units under the header. Bare words such as D or H are more likely names."""
    plain = ("", "-", "km", "min", "両", "分", "秒", "(本)", "[本]")
    bare = [cell for cell in cells if fold(cell) not in plain and cell[0] not in "(["]
    known = all(unit_in_header(cell) for cell in cells if fold(cell) not in plain)
    return known and (not bare or (not cells[0] and all(map(str.islower, bare))))


def lone_cell(cells: Sequence[str]) -> str:
    return cells[-1] if not any(cells[:-1]) else ""
