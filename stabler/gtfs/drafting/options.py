"""The options of an import that take more than a number."""

import re
from collections.abc import Sequence
from datetime import date

from stabler.base.words import duration
from stabler.gtfs.reading.feed import Route
from stabler.gtfs.reading.routes import routes_named
from stabler.io.problems import ROSTER_COLUMNS
from stabler.io.tables.limits import MOST_TIMETABLES
from stabler.io.tables.names import fold, quoted, tidy
from stabler.io.tables.reader import DITTO
from stabler.io.tables.values import parse_date, parse_time
from stabler.model.errors import Where, refusal
from stabler.model.problem import DAY


def parse_dates(options: Sequence[str]) -> dict[str, date]:
    """Timetables' dates by their names, from `NAME=DATE`."""
    where = Where("--date")
    if len(options) > MOST_TIMETABLES:
        message = f"The limit is {MOST_TIMETABLES} timetables. Give one date for each kind of day."
        raise refusal(where, message)
    dates: dict[str, date] = {}
    for option in options:
        name, _, text = (tidy(part) for part in option.partition("="))
        if not text or not re.match(r"\w.{0,59}$", name):
            message = f"{quoted(option)} will not do. Write NAME=DATE, such as weekday=2026-04-15."
            raise refusal(where, message)
        if fold(name) in (*ROSTER_COLUMNS, *DITTO, *map(fold, dates)):
            raise refusal(where, f"The name {quoted(name)} is taken. Choose another.")
        try:
            dates[name] = parse_date(text)
        except ValueError as error:
            raise refusal(where, str(error)) from None
    return dates


def parse_groups(
    options: Sequence[str], one_group: bool, routes: Sequence[Route]
) -> dict[str, list[Route]]:
    """The routes of each group that the planner names, from `NAME=ROUTE,ROUTE`."""
    where = Where("--group")
    if one_group and options:
        raise refusal(where, "It cannot go with --one-group. Use one or the other.")
    groups: dict[str, list[Route]] = {"all": [*routes]} if one_group else {}
    for option in options:
        name, _, text = (tidy(part) for part in option.partition("="))
        if not text or not re.fullmatch(r"\w[^;]{0,59}", name):
            message = f"{quoted(option)} will not do. Write NAME=ROUTES, such as metro=Red,Purple."
            raise refusal(where, message)
        name = next((known for known in groups if fold(known) == fold(name)), name)
        for route in dict.fromkeys(routes_named(routes, text, "--group")):
            if any(route in own for own in groups.values()):
                message = f"Route {quoted(route.name)} is named twice. Put it in one group."
                raise refusal(where, message)
            groups.setdefault(name, []).append(route)
    return groups


def parse_window(text: str, stay: int) -> tuple[int, int]:
    """The daytime window for work, which must be able to hold a stay of this many seconds."""
    where = Where("--work-window")
    try:
        opens, closes = (parse_time(part) for part in re.split(r"[-–~〜]", tidy(text)))
    except ValueError:
        opens = closes = None
    if opens is None or closes is None or not opens < closes <= DAY:
        message = f"{quoted(text)} will not do. Write two times in one day, such as 9:00-17:00."
        raise refusal(where, message)
    if closes - opens < stay:
        message = f"It cannot hold {duration(stay)} of work. Widen it, or lower --work-minutes."
        raise refusal(where, message)
    return opens, closes
