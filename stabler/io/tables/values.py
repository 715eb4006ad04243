"""Times, dates, numbers and yes or no, as people and spreadsheets write them.

Each parser takes a tidied cell, and raises ValueError with a message for the planner.
"""

import math
import re
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, timedelta
from statistics import median
from typing import TypeVar

from stabler.base.messages import Message
from stabler.io.tables.names import fold, quoted
from stabler.model.problem import DAY

Value = TypeVar("Value")

LATEST_TIME = 2 * DAY
LONG_RUN = 180  # minutes. From here, a time with a colon is more likely minutes and seconds.
SMALL_HOURS = 4 * 3600  # A time before this may well belong to the night before.

_NOTHING = {"", "none", "null", "nil", "na", "n/a", "nan", "なし", "無し", "無", "該当なし"}
SPARE_WORDS = {"spare", "reserve", "standby", "予備", "予備車", "留置"}
_YES = {"yes", "y", "true", "t", "1", "1.0", "on", "ok", "✓", "✔", "☑", "○", "◯", "〇", "●", "◎"}
_YES |= {"要", "はい", "可", "可能", "有", "あり", "有り"}
_YES |= {"作業可", "作業可能", "検査可", "検査可能"}
_NO = {"no", "n", "false", "f", "0", "0.0", "off", "ng", "×", "✕", "✖", "✗", "☐"}
_NO |= {"不要", "いいえ", "否", "不可", "不可能", "作業不可", "作業不可能", "検査不可"}

_TIME = re.compile(
    r"(?P<day>翌日?)?(?P<before>午前|午後|am|pm)?"
    r"(?P<hour>\d{1,3})(?:[:h時](?P<minute>\d\d|\d(?=分))分?|時|h|(?=[ap]m))"
    r"(?:[:m]?(?P<second>\d\d|\d(?=秒))(?P<part>[.,]\d+)?[s秒]?|m)?"
    r"(?P<after>am|pm)?(?P<plus>\(?\+1d?\)?|\(翌日?\))?",
    re.ASCII,
)
# What a spreadsheet puts before a time that has no date, and the days that it stands for.
_EPOCHS = {
    re.compile(r"(1899[-/]12[-/]3[01]|1900[-/]0?1[-/]0?0|1904[-/]0?1[-/]0?1)[ t]"): 0,
    re.compile(r"(0?1/0?0/1900|0?0[./]0?1[./]1900|12/3[01]/1899|3[01][./]12[./]1899) "): 0,
    re.compile(r"(1900[-/]0?1[-/]0?1|1904[-/]0?1[-/]0?2|0?1[./]0?1[./]1900)[ t]|1 days?,? "): 1,
    re.compile(r"0 days,? "): 0,
    # A real date says nothing that the order of a duty's times does not.
    re.compile(r"(19[5-9]|2[01]\d)\d[-/]\d\d?[-/]\d\d?[ t]"): 0,
}
_UNIT = re.compile(
    r"(両(編成)?|輌|連|r|-?cars?|coach(es)?|k?m|kms|met(er|re)s?|ft|メートル|米|キロ|㎞|粁)$"
)
_COMPACT = re.compile(r"\d{1,6}(\.0)?", re.ASCII)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_YEAR_LAST = re.compile(r"(\d\d?)([-/])(\d\d?)\2(\d{4})(?!\d)")


class AmbiguousDateError(ValueError):
    """A date could have the day or the month first."""


class DateOrder:
    """Learns whether a file's dates have the day or the month first, from those that show it."""

    def __init__(self, texts: Iterable[str]) -> None:
        self.examples: dict[str, str] = {}
        for found in filter(None, map(_YEAR_LAST.match, texts)):
            first, second = int(found[1]), int(found[3])
            if min(first, second) <= 12 < max(first, second) <= 31:
                self.examples.setdefault("day" if first > 12 else "month", found[0])

    def parse(
        self, text: str, parser: Callable[[str], Value], note: Callable[[Message], None]
    ) -> Value:
        try:
            return parser(text)
        except AmbiguousDateError:
            if len(self.examples) != 1:
                raise
        ((first, example),) = self.examples.items()
        note(Message(f"cells.{first}_first", example=example))
        return parser(_YEAR_LAST.sub(r"\4-\1-\3" if first == "month" else r"\4-\3-\1", text))


def is_nothing(text: str) -> bool:
    return fold(text).strip("-ー_:/.*") in _NOTHING


def means_spare(text: str) -> bool:
    return fold(text) in SPARE_WORDS


def is_day_fraction(text: str) -> bool:
    """Tell a time cell that lost its format, such as 0.30625. Shorter decimals could be H.MM."""
    return re.fullmatch(r"[01][.,]\d{3,}", text, re.ASCII) is not None


def compact_digits(times: Iterable[str]) -> int:
    """Count the digits that times need if they are mostly numbers, with no leading zeros.

    That is 3 among times such as 510, 5 among those such as 51030, and otherwise 0.
    """
    filled = [text for text in times if not is_nothing(text) and not means_spare(text)]
    sizes = [len(text.removesuffix(".0")) for text in filled if _COMPACT.fullmatch(text)]
    if len(sizes) <= len(filled) / 2 or max(sizes) < 3:
        return 0
    return 5 if median(sizes) > 4 else 3


def parse_time(text: str, day_fractions: bool = False, digits: int = 0) -> int | None:
    """Give seconds from midnight, or None for the ways of writing that there is no time.

    A number is filled up to `digits` with zeros, so that 5 can be 0:05.
    """
    if is_nothing(text) or means_spare(text):
        return None
    if day_fractions and re.fullmatch(r"[01]([.,]\d+)?", text, re.ASCII):
        return round(float(text.replace(",", ".")) * DAY)

    days, rest = 0, text.casefold()
    if digits and _COMPACT.fullmatch(text):
        rest = text.removesuffix(".0").zfill(digits)
    for epoch, offset in _EPOCHS.items():
        if prefix := epoch.match(rest):
            days, rest = offset, rest[prefix.end() :]
    rest = fold(rest).replace("a.m.", "am").replace("p.m.", "pm").rstrip("発着")
    if compact := re.fullmatch(r"(\d?\d)(\d\d)|(\d?\d)(\d\d)(\d\d)", rest, re.ASCII):
        rest = ":".join(filter(None, compact.groups()))
    elif dotted := re.fullmatch(r"(\d?\d)\.(\d\d)\.(\d\d)", rest, re.ASCII):
        rest = ":".join(dotted.groups())
    elif re.fullmatch(r"\d+[.,]\d+", rest):
        raise ValueError(Message("cells.decimal_time", text=quoted(text)))

    found = _TIME.fullmatch(rest)
    if not found:
        raise ValueError(Message("cells.no_time", text=quoted(text)))
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    half = found["before"] or found["after"]
    if minute > 59 or second > 59 or (half and hour > 12):
        raise ValueError(Message("cells.no_clock", text=quoted(text)))
    if half:
        hour = hour % 12 + (12 if half in ("pm", "午後") else 0)
    if (found["day"] or found["plus"]) and hour < 24:
        days += 1
    second += round(float("0." + (found["part"] or ".0")[1:]))
    seconds = days * DAY + hour * 3600 + minute * 60 + second
    if seconds >= LATEST_TIME:
        raise ValueError(Message("cells.late_time", text=quoted(text)))
    return seconds


def parse_date(text: str) -> date:
    """Read a date. One that does not start with the year is taken only if it reads one way."""
    bare = re.sub(
        r"([ t]0?0:00(:00(\.0+)?)?|t?\s*\(.{1,3}\)|\s[月火水木金土日](曜日?)?)$",
        "",
        text.casefold(),
    )
    bare = re.sub(r"^(\d\d?-[a-z]{3}-)(\d\d)$", r"\g<1>20\2", bare)  # Excel's 13-Jan-27.
    for number, month in enumerate(_MONTHS.split(), 1):
        if named := re.search(rf"{month}[a-z]*", bare):
            others = re.findall(r"\d+", bare[: named.start()] + " " + bare[named.end() :])
            if len(others) == 2 and len(year := max(others, key=len)) == 4:
                bare = f"{year}-{number}-{min(others, key=len)}"
    bare = re.sub(r"^(?:令和|r)(\d\d?)(?!\d)", lambda era: str(2018 + int(era[1])), fold(bare))

    readings: set[tuple[int, ...]] = set()
    if found := re.fullmatch(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?|(\d{4})(\d\d)(\d\d)", bare):
        readings = {tuple(int(part) for part in found.groups() if part)}
    elif found := re.fullmatch(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})", bare):
        first, second, year_number = int(found[1]), int(found[3]), int(found[4])
        orders = [(second, first)] if found[2] == "." else [(second, first), (first, second)]
        readings = {(year_number, month, day) for month, day in orders if month <= 12}
    elif re.fullmatch(r"[3-6]\d{4}", bare):
        return date(1899, 12, 30) + timedelta(days=int(bare))  # A date cell that lost its format.
    if len(readings) > 1:
        raise AmbiguousDateError(Message("cells.date_order", text=quoted(text)))
    try:
        return date(*readings.pop())
    except (KeyError, ValueError):
        raise ValueError(Message("cells.no_date", text=quoted(text))) from None


def parse_whole(text: str, least: int = 1, most: int = 10**6 - 1) -> int:
    text = _without_exponent(text)
    # One or two zeros after a point only: 1.000 may be a thousand.
    found = re.fullmatch(r"\+?(-?\d{1,9})(?:[.,]00?)?(?:両|本|編成|日|番)?", fold(text), re.ASCII)
    if found and least <= int(found[1]) <= most:
        return int(found[1])
    if most == 10**6 - 1 and not re.fullmatch(r"\+?[1-9]\d{6,}(\.0+)?", fold(text)):
        raise ValueError(Message("cells.whole_from", text=quoted(text), least=least))
    raise ValueError(Message("cells.whole_between", text=quoted(text), least=least, most=most))


def parse_amount(text: str, decimal_comma: bool = False) -> float:
    """Read a length or a distance, with or without its unit. 6+4 is two units, coupled.

    1,234 is over a thousand, unless the column has shown that it uses a `decimal_comma`.
    """
    total = 0.0
    for part in re.sub(r"(?<=.)\(.*\)$", "", fold(text)).replace("e+", "e").split("+"):
        number = _UNIT.sub("", part).replace("'", "")
        point, thousands = ",." if decimal_comma or has_decimal_comma(part) else ".,"
        if re.fullmatch(rf"[1-9]\d{{0,2}}(\{thousands}\d{{3}})+(\{point}\d+)?", number):
            number = number.replace(thousands, "")
        if not re.fullmatch(r"(\d{1,9}([.,]\d*)?|[.,]\d+)(e-?0?\d)?", number, re.ASCII):
            key = "cells.large_number" if number.isdecimal() else "cells.number"
            raise ValueError(Message(key, text=quoted(text)))
        total += float(number.replace(",", "."))
    return round(total, 6)


def parse_positive(text: str, decimal_comma: bool = False) -> float:
    if not (amount := parse_amount(text, decimal_comma)):
        raise ValueError(Message("cells.positive", text=quoted(text)))
    return amount


def has_decimal_comma(text: str) -> bool:
    return re.search(r"\d,(\d\d?|\d{4,})(?!\d)|\.\d{3},\d|^0,\d", text) is not None


def parse_minutes(text: str) -> int:
    """Read whole minutes, also from a time cell such as 0:25. A part of a minute counts as one."""
    seconds: float | None = None
    text = _without_exponent(text)
    if found := re.fullmatch(r"(\d{1,4}(?:[.,]\d+)?)(?:分間?|min\.?|mins|minutes?)?", fold(text)):
        seconds = float(found[1].replace(",", ".")) * 60
    elif found := re.fullmatch(r"(\d{1,4})分(\d\d?)秒", fold(text)):
        seconds = int(found[1]) * 60 + int(found[2])
    elif ":" in text:
        with suppress(ValueError):
            seconds = parse_time(text)
    if seconds is None or seconds > DAY:
        raise ValueError(Message("cells.minutes", text=quoted(text)))
    return math.ceil(round(seconds) / 60)


def parse_running_time(text: str) -> int:
    """Give an empty run's minutes, refusing 12:30 since it is unlikely to mean twelve hours."""
    minutes = parse_minutes(text)
    if ":" in text and minutes >= LONG_RUN:
        shown = f"{minutes // 60}:{minutes % 60:02}"
        short = math.ceil(minutes / 60)
        raise ValueError(Message("units.long_run", text=quoted(shown), long=minutes, short=short))
    return minutes


def _without_exponent(text: str) -> str:
    """Write out a cell that is in scientific format."""
    scientific = re.fullmatch(r"\d(\.\d+)?e\+0?\d", fold(text), re.ASCII)
    return f"{float(fold(text)):.10g}" if scientific else text


def yes_or_no(text: str) -> bool | None:
    """Read yes or no, else give None. A lone x is a tick in English but no in Japanese."""
    if fold(text) in _YES:
        return True
    return False if fold(text) in _NO or is_nothing(text) else None
