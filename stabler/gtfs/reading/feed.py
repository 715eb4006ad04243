"""The part of a feed that vehicles care about. Times are seconds into the day of service."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl
import rustworkx
from numpy.typing import NDArray

from stabler.base.messages import Message

Flags = NDArray[np.bool_]
Numbers = NDArray[np.int64]
Position = tuple[float, float]
"""Latitude and longitude, in degrees."""

KM_PER_DEGREE = 111.2
# A pattern that holds for half a year is as regular as one that holds for ever.
LONG_SEASON_DAYS = 26 * 7


class Trip(NamedTuple):
    """A trip from station to station. `run` counts the runs of a frequency trip from 1.

    An `empty` trip is a TODS pull-out or the like. `worked_by` is the route whose vehicles work the
    trip: its own, or else that of its block. `unit` counts coupled vehicles from 0.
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
    worked_by: str
    unit: int = 0


TRIP_COLUMNS = Trip._fields[:-1]


class Journey(NamedTuple):
    """The fastest trip of a line that makes these calls, with seconds from its start."""

    worked_by: str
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
    """The dates on which each service runs. Services are numbers, and dates are ordinals."""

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
        """List the feed's dates, less those long after any change: some calendars end in 9999."""
        changes = np.unique([*self.periods[:, 1:].flat, *self.added, *self.removed]).astype(int)
        known = [*self.periods[:, 1:].flat, *self.added]
        if not known:
            return []
        near = np.unique(changes[:, None] + np.arange(-7, LONG_SEASON_DAYS))
        return [date.fromordinal(day) for day in near[(min(known) <= near) & (near <= max(known))]]


@dataclass(frozen=True)
class Feed:
    """The chosen routes of a feed. `stations` names the ends of their trips.

    `trips` has `TRIP_COLUMNS`, `service`, `km_source` and `own`. A trip that is not `own`, being
    empty or on another route, counts only on dates when a block or a link ties it to one that is.
    `links` has the trips that a trip's vehicle goes on to. `listing` has the id, service, block and
    route of every trip in the feed. `yards` has the stations that have a TODS_location_type, and
    `public` those where passenger trips call, if there are any empty trips.
    """

    name: str
    routes: tuple[Route, ...]
    routes_left_out: tuple[Route, ...]
    trips: pl.DataFrame
    services: Services
    stations: Mapping[str, str]
    journeys: Sequence[Journey]
    positions: Mapping[str, Position]
    links: Mapping[str, Sequence[str]]
    listing: pl.DataFrame
    yards: Mapping[str, str]
    public: frozenset[str]
    read: tuple[Message, ...]
    assumed: tuple[Message, ...]

    def trips_on(self, day: date) -> pl.DataFrame:
        trips = self.trips.filter(self.services.on(day)[self.trips["service"].to_numpy()])
        if trips["own"].all():
            return trips
        ids = dict.fromkeys(trips["id"])
        blocks = trips.drop_nulls("block").select("id", pl.first("id").over("block").alias("first"))
        links = [(one, to) for one in ids for to in self.links.get(one, ()) if to in ids]
        own = dict(trips.filter("own").select("id", "worked_by").rows())
        hosts: dict[str, str | None] = {}
        for tied in connected([*ids], [*blocks.rows(), *links]):
            hosts |= dict.fromkeys(tied, min((own[n] for n in tied if n in own), default=None))
        host = pl.col("id").replace_strict(hosts, return_dtype=pl.String)
        chosen = among("worked_by", (route.id for route in self.routes))
        trips = trips.filter(host.is_not_null())
        return trips.with_columns(worked_by=pl.when(chosen).then("worked_by").otherwise(host))

    def distinct_days(self) -> list[pl.DataFrame]:
        """List the trips of each set of services that run together on some date."""
        dates = {self.services.on(day).tobytes(): day for day in self.services.dates()}
        return [*map(self.trips_on, dates.values())]


def in_order(trips: pl.DataFrame) -> list[Trip]:
    """List the trips of a frame in order of departure."""
    rows = trips.select(TRIP_COLUMNS).sort("depart", "arrive", "id", maintain_order=True)
    return [Trip(*row) for row in rows.iter_rows()]


def among(column: str, ids: Iterable[str] | pl.Series) -> pl.Expr:
    values = ids if isinstance(ids, pl.Series) else pl.Series([*ids], dtype=pl.String)
    return pl.col(column).is_in(values.implode()).fill_null(False)


def km_between(one: Position | None, other: Position | None) -> float | None:
    """Measure the straight line between two positions."""
    if one is None or other is None:
        return None
    east = ((one[1] - other[1] + 180) % 360 - 180) * math.cos(math.radians((one[0] + other[0]) / 2))
    return KM_PER_DEGREE * math.hypot(one[0] - other[0], east)


def connected(names: Sequence[str], pairs: Iterable[tuple[str, str]]) -> list[list[str]]:
    """Find the sets of names that the pairs tie together, each in the order given."""
    graph: rustworkx.PyGraph[str, None] = rustworkx.PyGraph()
    node = {name: graph.add_node(name) for name in names}
    graph.add_edges_from_no_data([(node[one], node[other]) for one, other in pairs])
    parts = sorted(map(sorted, rustworkx.connected_components(graph)))
    return [[names[number] for number in part] for part in parts]
