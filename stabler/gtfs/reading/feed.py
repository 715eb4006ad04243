"""The part of a feed that vehicles care about. Times are seconds into the day of service."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Numbers = NDArray[np.int64]
Position = tuple[float, float]
"""Latitude and longitude, in degrees."""

KM_PER_DEGREE = 111.2
# A pattern that holds for half a year is as regular as one that holds for ever.
LONG_SEASON_DAYS = 26 * 7


class Trip(NamedTuple):
    """A trip from station to station. `run` counts the runs of a frequency trip from 1.

    An `empty` trip is a TODS pull-out or the like. `line` is the route whose vehicles work the
    trip: its own, or for an empty trip that of its block.
    """

    id: str
    run: int | None
    route: str
    block: str | None
    origin: str
    depart: int
    destination: str
    arrive: int
    km: float | None
    empty: bool
    line: str


class Journey(NamedTuple):
    """The fastest trip of a line that makes these calls, with seconds from its start."""

    line: str
    stops: Sequence[str]
    stations: Sequence[str]
    arrive: Sequence[int]
    depart: Sequence[int]


@dataclass(frozen=True)
class Route:
    id: str
    name: str
    type: int
    long_name: str = ""
    agency: str | None = None

    @property
    def names(self) -> list[str]:
        return [name for name in (self.name, self.long_name) if name]


@dataclass(frozen=True)
class Services:
    """When each service runs. Services are numbers, and dates are ordinals."""

    ids: Sequence[str]
    periods: Numbers  # [line of the calendar, (service, first date, last date)]
    weekdays: Flags  # [line of the calendar, day of the week]
    added: Mapping[int, Numbers]
    removed: Mapping[int, Numbers]

    def on(self, day: date) -> Flags:
        service, first, last = self.periods.T
        ordinal, running = day.toordinal(), np.zeros(len(self.ids), dtype=np.bool_)
        in_period = (first <= ordinal) & (ordinal <= last)
        running[service[in_period & self.weekdays[:, day.weekday()]]] = True
        running[self.removed.get(ordinal, [])] = False
        running[self.added.get(ordinal, [])] = True
        return running

    def dates(self) -> list[date]:
        """The feed's dates, less those long after any change: some calendars end in 9999."""
        changes = np.unique([*self.periods[:, 1:].flat, *self.added, *self.removed]).astype(int)
        known = [*self.periods[:, 1:].flat, *self.added]
        if not known:
            return []
        near = np.unique(changes[:, None] + np.arange(-7, LONG_SEASON_DAYS))
        return [date.fromordinal(day) for day in near[(min(known) <= near) & (near <= max(known))]]


@dataclass(frozen=True)
class Feed:
    """`trips` has the fields of `Trip`, `service` and `linked`. `stations` names their ends.

    `links` has the trips that a trip's vehicle may go on to. `yards` has the TODS_location_type of
    the stations that have one.
    """

    name: str
    routes: tuple[Route, ...]
    routes_left_out: tuple[Route, ...]
    trips: pl.DataFrame
    services: Services
    stations: Mapping[str, str]
    journeys: Sequence[Journey]
    positions: Mapping[str, Position]
    links: Mapping[str, Sequence[str]] = field(default_factory=dict)
    yards: Mapping[str, str] = field(default_factory=dict)
    read: tuple[str, ...] = ()
    assumed: tuple[str, ...] = ()

    @property
    def trips_in_blocks(self) -> int:
        return self.trips["block"].count()

    def trips_on(self, day: date) -> pl.DataFrame:
        return self.trips.filter(self.services.on(day)[self.trips["service"].to_numpy()])


def km_between(one: Position | None, other: Position | None) -> float | None:
    """In a straight line."""
    if one is None or other is None:
        return None
    east = ((one[1] - other[1] + 180) % 360 - 180) * math.cos(math.radians((one[0] + other[0]) / 2))
    return KM_PER_DEGREE * math.hypot(one[0] - other[0], east)
