"""Dates in fleets and events, and on the command line."""

from datetime import date

from stabler.base.messages import Message
from stabler.io.tables.names import fold, quoted
from stabler.io.tables.values import parse_date
from stabler.model.fleet import OPEN

# Decades of rolling on can only be a mistyped year.
EARLIEST_DATE, LATEST_DATE = date(1950, 1, 1), date(2200, 1, 1)
_OPEN = {"open", "ongoing", "indefinite", "未定", "当面", "継続", "無期限"}


def parse_day(text: str) -> date:
    day = parse_date(text)
    if not EARLIEST_DATE <= day < LATEST_DATE:
        raise ValueError(Message("cells.far_date", text=quoted(text)))
    return day


def parse_until(text: str) -> date:
    if fold(text) in _OPEN:
        return OPEN
    if not any(map(str.isdigit, text)):
        raise ValueError(Message("cells.no_end", text=quoted(text)))
    return parse_day(text)
