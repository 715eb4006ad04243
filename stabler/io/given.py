"""Dates, times and tables as they are given to a command or to a public function."""

from datetime import date, datetime, time, timedelta
from os import PathLike
from pathlib import Path

from stabler.base.paths import expanded
from stabler.io.days import parse_day
from stabler.io.events import parse_clock
from stabler.io.frames import grid_of_frame
from stabler.io.tables.grids import Grid
from stabler.io.tables.names import tidy
from stabler.model.arguments import kind_of, path_given
from stabler.model.errors import Where, refusal
from stabler.model.problem import DAY


def moment_given(now: object, name: str) -> int:
    if isinstance(now, timedelta) and 0 <= now.total_seconds() < 2 * DAY:
        return int(now.total_seconds())
    if not isinstance(now, str | time):
        raise TypeError(f'{name} must be a time of day, such as "24:20", not {now!r}')
    try:
        return parse_clock(tidy(str(now)))
    except ValueError as error:
        raise refusal(Where(name), error.args[0]) from None


def day_given(day: object, name: str) -> date:
    if not isinstance(day, date | str):
        raise TypeError(f'{name} must be a date, or text such as "2027-01-13", not {kind_of(day)}')
    try:
        return parse_day(tidy(str(day.date() if isinstance(day, datetime) else day)))
    except ValueError as error:
        raise refusal(Where(name), error.args[0]) from None


def table_given(table: object, name: str, otherwise: str = "") -> Path | Grid:
    if hasattr(table, "columns"):
        return grid_of_frame(name, table)
    return path_given(table, name, f", or a polars or pandas frame{otherwise}")


def paths_among(*sources: object) -> list[Path]:
    return [expanded(each) for each in sources if isinstance(each, str | PathLike)]
