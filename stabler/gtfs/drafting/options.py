"""The options of an import, as the command line or a Python program gives them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from numbers import Integral

from stabler.base.words import duration
from stabler.gtfs.defaults import MOST_MINUTES
from stabler.gtfs.reading.feed import Route
from stabler.gtfs.reading.routes import routes_named
from stabler.io.problems import ROSTER_COLUMNS
from stabler.io.tables.limits import MOST_TIMETABLES
from stabler.io.tables.names import fold, quoted, tidy
from stabler.io.tables.reader import DITTO
from stabler.io.tables.values import parse_date, parse_time
from stabler.model.errors import Where, refusal
from stabler.model.problem import DAY

Named = Mapping[str, object] | Sequence[str]
"""Values by name, or each as the text `NAME=VALUE`."""


def texts_of(given: object) -> list[str]:
    """One value, several or none."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return [*map(str, given)]
    return [] if given is None else [str(given)]


def whole_of(given: object, name: str, least: int = 0, most: int | None = MOST_MINUTES) -> int:
    if not isinstance(given, Integral) or isinstance(given, bool):
        raise TypeError(f"{name} must be a whole number, not {given!r}")
    if (number := int(given)) < least:
        raise ValueError(f"{name} must be {least} or more")
    if most is not None and number > most:
        raise ValueError(f"{name} must be at most {most}")
    return number


def _named(options: Named) -> Iterator[tuple[str, str, str]]:
    """Each option in full, its name and its value."""
    if isinstance(options, Mapping):
        for name, value in options.items():
            for text in texts_of(value) or [""]:
                yield f"{name}={text}", tidy(str(name)), tidy(text)
    else:
        for option in texts_of(options):
            name, _, text = map(tidy, option.partition("="))
            yield option, name, text


def parse_dates(given: Named) -> dict[str, date]:
    """Timetables' dates by their names."""
    where, options = Where("--date"), [*_named(given)]
    if len(options) > MOST_TIMETABLES:
        message = f"The limit is {MOST_TIMETABLES} timetables. Give one date for each kind of day."
        raise refusal(where, message)
    dates: dict[str, date] = {}
    for option, name, text in options:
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
    options: Named, one_group: bool, routes: Sequence[Route]
) -> dict[str, list[Route]]:
    """The routes of each group that the planner names."""
    where = Where("--group")
    if one_group and options:
        raise refusal(where, "It cannot go with --one-group. Use one or the other.")
    groups: dict[str, list[Route]] = {"all": [*routes]} if one_group else {}
    for option, typed, text in _named(options):
        if not text or not re.fullmatch(r"\w[^;]{0,59}", typed):
            message = f"{quoted(option)} will not do. Write NAME=ROUTES, such as metro=Red,Purple."
            raise refusal(where, message)
        name = next((known for known in groups if fold(known) == fold(typed)), typed)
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
