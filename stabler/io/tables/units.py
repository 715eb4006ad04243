"""Units in headers and cells, such as `distance (mi)` or `720秒`, and how to convert them."""

import re
from collections.abc import Mapping

from stabler.base.messages import Message
from stabler.io.tables.names import fold, quoted
from stabler.io.tables.values import parse_amount

_SPELLINGS = {
    "cars": "cars car -car -cars coach coaches carriages 両 輌 両編成 両数 連",
    "metres": "m metre metres meter meters メートル 米",
    "feet": "ft feet foot フィート",
    "yards": "yd yds yards ヤード",
    "km": "km kms kilometres kilometers キロ キロメートル ㎞ 粁",
    "miles": "mi mile miles マイル 哩",
    "seconds": "s sec secs second seconds 秒",
    "minutes": "min mins minute minutes 分 分間",
    "hours": "h hr hrs hour hours 時間",
    "days": "d day days 日",
    "weeks": "wk wks week weeks 週 週間",
    "hours_minutes": "h:mm hh:mm h:mm:ss hh:mm:ss 時:分 時:分:秒",
    "minutes_seconds": "m:ss mm:ss min:s min:sec 分:秒 分秒",
}
_UNITS = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_METRES = {"metres": 1, "feet": 0.3048, "yards": 0.9144, "km": 1000, "miles": 1609.344}
_MINUTES = {"seconds": 1 / 60, "minutes": 1, "hours": 60}
_CLOCKS = {"hours_minutes": "hours", "minutes_seconds": "minutes"}
_SIZES: list[Mapping[str, float]] = [_METRES, _MINUTES, {"days": 1, "weeks": 7}]
LENGTHS = ("cars", *_METRES)


def unit_for(name: str) -> str | None:
    """Give the unit in which a column or a rule is kept, which its name tells."""
    if re.fullmatch(r"(max_|level_)?km|km_.+|odometer", name):
        return "km"
    return "minutes" if name.endswith("minutes") else "days" if name.endswith("_gap") else None


def unit_in_header(header: str) -> str | None:
    """Find a unit that stands in brackets or as the last word, as in `time (s)` or `length_m`."""
    text = header.casefold()
    if bracketed := in_brackets(text):
        word = re.sub(r"^(単位:?|in )|(/|per )(day|日)$|\.$", "", bracketed)
    else:
        word = "" if text == "時間" else re.split(r"[\s_/]", text)[-1]  # 時間 alone is "time".
    return _UNITS.get(fold(word)) or (
        "cars" if re.search(r"両数|cars?\b|car_|coach", text) else None
    )


def in_brackets(header: str) -> str:
    found = re.search(r"[(\[](.+)[)\]]$", header)
    return found[1] if found else ""


def split_unit(cell: str) -> tuple[str, str | None]:
    """Part a cell's number from the unit after it, if there is one."""
    found = re.fullmatch(r"([\d.,'+]*\d)(\D+?)\.?", fold(cell))
    return (found[1], _UNITS[found[2]]) if found and found[2] in _UNITS else (cell, None)


def factor(given: str, wanted: str) -> float | None:
    """Give the size of one unit in another, or None if they measure different things."""
    sizes = next((sizes for sizes in _SIZES if given in sizes and wanted in sizes), None)
    return 1 if given == wanted else sizes[given] / sizes[wanted] if sizes else None


def converted(
    cell: str, headed: str | None, wanted: str, decimal_comma: bool = False
) -> tuple[str, str | None]:
    """Write a cell in the unit wanted, and give the unit that it had if that was another.

    Its own unit beats the one that it is `headed` with. What is no number is left for the parser.
    """
    number, own = split_unit(cell)
    given = own or headed
    if given in _CLOCKS:
        # Excel takes 12:30 for hours and minutes whatever is meant, and adds a date and seconds.
        clock = re.fullmatch(r"(?:1899-12-31 )?(\d+):([0-5]\d)(:00)?", cell)
        if not clock or wanted != "minutes" or (clock[3] and not int(clock[1])):
            return cell, None
        amount = (int(clock[1]) + int(clock[2]) / 60) * _MINUTES[_CLOCKS[given]]
    elif given is None or given == wanted or not re.fullmatch(r"[\d.,']*\d", number):
        return cell, None
    elif (given, wanted) in (("metres", "minutes"), ("days", "km")):  # 12 m, or km (day)
        return number, None
    elif size := factor(given, wanted):
        amount = parse_amount(number, decimal_comma) * size
    else:
        units = {"given": unit_name(given), "wanted": unit_name(wanted)}
        raise ValueError(Message("units.other", text=quoted(cell), **units))
    # Six decimals cannot be taken for a group of thousands.
    return f"{amount:.6f}".removesuffix(".000000"), given


def conversion_note(name: str, given: str, wanted: str) -> Message:
    return Message("units.converted", name=name, given=unit_name(given), wanted=unit_name(wanted))


def unit_name(unit: str) -> Message:
    return Message(f"units.name.{unit}")
