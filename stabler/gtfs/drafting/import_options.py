"""The options of an import, as the command line or a Python program gives them."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from numbers import Integral

from stabler.base.messages import Message, duration
from stabler.gtfs.defaults import MOST_MINUTES
from stabler.gtfs.reading.feed import Route
from stabler.gtfs.reading.trips import routes_named
from stabler.io.problems import ROSTER_COLUMNS
from stabler.io.tables.limits import MOST_TIMETABLES
from stabler.io.tables.names import fold, quoted, tidy
from stabler.io.tables.reader import DITTO
from stabler.io.tables.values import parse_date, parse_time
from stabler.model.errors import Where, refusal
from stabler.model.problem import DAY

Named = Mapping[str, object] | Sequence[str]
"""Values by name, or each as the text `NAME=VALUE`."""
DEFAULT_DEPOT = "Depot"
WORK = "inspection"
UNKNOWN_RUN = 30 * 60  # between places, where neither the timetable nor positions tell


def texts_of(given: object) -> list[str]:
    """List one value, several or none as text."""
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
    """Yield each option in full, with its name and its value."""
    if isinstance(options, Mapping):
        for name, value in options.items():
            for text in texts_of(value) or [""]:
                yield f"{name}={text}", tidy(str(name)), tidy(text)
    else:
        for option in texts_of(options):
            name, _, text = map(tidy, option.partition("="))
            yield option, name, text


def parse_dates(given: Named) -> dict[str, date]:
    """Read each timetable's name and date."""
    where, options = Where("--date"), [*_named(given)]
    if len(options) > MOST_TIMETABLES:
        raise refusal(where, Message("importing.date.too_many", most=MOST_TIMETABLES))
    dates: dict[str, date] = {}
    for option, name, text in options:
        if not text or not re.match(r"\w.{0,59}$", name):
            raise refusal(where, Message("importing.date.form", text=quoted(option)))
        if fold(name) in (*ROSTER_COLUMNS, *DITTO, *map(fold, dates)):
            raise refusal(where, Message("importing.date.taken", name=quoted(name)))
        try:
            dates[name] = parse_date(text)
        except ValueError as error:
            raise refusal(where, error.args[0]) from None
    return dates


def parse_groups(
    options: Named, one_group: bool, routes: Sequence[Route]
) -> dict[str, list[Route]]:
    """Find the routes of each group that the planner names."""
    where = Where("--group")
    if one_group and options:
        raise refusal(where, Message("importing.group.both"))
    groups: dict[str, list[Route]] = {"all": [*routes]} if one_group else {}
    for option, typed, text in _named(options):
        if not text or not re.fullmatch(r"\w[^;]{0,59}", typed):
            raise refusal(where, Message("importing.group.form", text=quoted(option)))
        name = next((known for known in groups if fold(known) == fold(typed)), typed)
        for route in dict.fromkeys(routes_named(routes, text, "--group")):
            if any(route in own for own in groups.values()):
                raise refusal(where, Message("importing.group.twice", route=quoted(route.name)))
            groups.setdefault(name, []).append(route)
    return groups


def parse_window(text: str, stay: int) -> tuple[int, int]:
    """Read the daytime window for work, which must hold a stay of this many seconds."""
    where = Where("--work-window")
    try:
        opens, closes = (parse_time(part) for part in re.split(r"[-–~〜]", tidy(text)))
    except ValueError:
        opens = closes = None
    if opens is None or closes is None or not opens < closes <= DAY:
        raise refusal(where, Message("importing.window.form", text=quoted(text)))
    if closes - opens < stay:
        raise refusal(where, Message("importing.window.short", time=duration(stay)))
    return opens, closes


@dataclass(frozen=True)
class Assumptions:
    """What a feed does not say, in seconds. An `empty_run` or `spares` of None has its default."""

    pull_out: int
    pull_in: int
    layover: int
    join: bool
    depot_stay: int
    work_window: tuple[int, int]
    work_stay: int
    empty_run: int | None
    spares: int | None

    @property
    def shortest_stay(self) -> int:
        """The shortest break in a depot, which must not be a way round the layover."""
        return max(self.depot_stay, self.layover, 1)
