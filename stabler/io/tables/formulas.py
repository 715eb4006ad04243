"""Formulas in an .xlsx workbook whose result is an error, or was never worked out.

The reader takes both for blank, and a placeholder for a real 0. Either would change a duty without
a word, so such cells are rewritten as text, which a table refuses if it reads them.
"""

import re
from collections.abc import Mapping
from xml.etree import ElementTree

UNSAVED_FORMULA = "#FORMULA!"

_ANY_FORMULA = re.compile(rb"[<:]f[\s/>]")
_FORMULA_CELL = re.compile(
    rb"""<(?P<prefix>(?:[\w.-]++:)?)c(?P<attributes>\s[^<>]*+)?(?<!/)>
    (?P<content>
        (?:[^<]++|<(?!/?(?P=prefix)[cf][\s/>]))*+
        <(?P=prefix)f(?P<formula>[\s/][^<>]*+)?>
        (?:[^<]++|<(?!/?(?P=prefix)c[\s/>]))*+
    )</(?P=prefix)c\s*>""",
    re.VERBOSE,
)
_RESULT = re.compile(rb"<(?:[\w.-]++:)?[vt](?:\s[^<>]*?)?(?:/>|>\s*+(?P<text>[^<]*+))")
_TYPE = re.compile(rb"""\st\s*=\s*["'](\w*)["']""")
_ARRAY = re.compile(rb"""\sref\s*=\s*["']\$?([A-Z]{1,3})\$?(\d{1,7}):\$?([A-Z]{1,3})""")
_ERROR_TYPE = re.compile(rb"""(<(?:[\w.-]++:)?c(?:\s[^<>]*?)?\st\s*=\s*)["']e["']""")


def awaits_calculation(parts: Mapping[str, bytes]) -> bool:
    """Say whether a workbook's writer left its formulas for a spreadsheet program to work out."""
    found = ElementTree.fromstring(parts["xl/workbook.xml"]).find("{*}calcPr")
    settings = {} if found is None else found.attrib
    # Excel can be told not to calculate on saving too, but it lists the formulas in a chain.
    never = settings.get("calcOnSave") in ("0", "false") and "xl/calcChain.xml" not in parts
    return never or settings.get("fullCalcOnLoad") in ("1", "true")


def mark_lost_results(
    sheet: bytes, uncalculated: bool
) -> tuple[bytes, list[tuple[bytes, bytes, bytes]]]:
    """Rewrite a sheet's errors and unsaved formulas as text.

    Also return the first column, first line and last column of each unsaved array formula, since
    its other cells do not show that they belong to one.
    """
    arrays = []

    def marked(cell: re.Match[bytes]) -> bytes:
        attributes, formula = cell["attributes"] or b"", cell["formula"] or b""
        if _has_result(cell["content"], b"".join(_TYPE.findall(attributes)), uncalculated):
            return cell[0]
        if _TYPE.findall(formula) == [b"array"]:
            arrays.extend(_ARRAY.findall(formula))
        untyped = _TYPE.sub(b"", attributes)
        return b'<c%s t="str"><v>%s</v></c>' % (untyped, UNSAVED_FORMULA.encode())

    if _ANY_FORMULA.search(sheet):
        sheet = _FORMULA_CELL.sub(marked, sheet)
    if b'"e"' in sheet or b"'e'" in sheet:
        sheet = _ERROR_TYPE.sub(rb'\1"str"', sheet)
    return sheet, arrays


def _has_result(content: bytes, kind: bytes, uncalculated: bool) -> bool:
    result = _RESULT.search(content)
    if result is None:
        return False
    if not result["text"]:  # Only text can be empty.
        return kind in (b"str", b"inlineStr") and not uncalculated
    # In a shared string, the 0 is only its number. No writer's placeholder is "false".
    is_zero = kind not in (b"s", b"b") and re.fullmatch(rb"0(\.0*)?\s*", result["text"])
    return not (is_zero and uncalculated)
