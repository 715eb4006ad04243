"""From stops to stations: a train may arrive at one platform and leave from another."""

from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from stabler.gtfs.reading.feed import Position, km_between
from stabler.gtfs.reading.feed_files import FeedFile
from stabler.io.tables.names import fold, tidy

SAME_NAME_KM = 0.4
LIKE_NAME_KM = 0.25
ON_DEMAND = "on demand"  # stands for a whole area of service, as if it were a stop


class _Stop(NamedTuple):
    name: str
    parent: str | None = None
    position: Position | None = None
    yard: str | None = None


class Stops:
    """A feed's stops. `ids` are in its order, by which the frames of calls number them."""

    def __init__(self, file: FeedFile) -> None:
        rows = file.read("stop_id", "stop_name parent_station stop_lat stop_lon tods_location_type")
        # A second line for one id could change a name, but never a time.
        rows = rows.drop_nulls("stop_id").unique("stop_id", keep="first", maintain_order=True)
        degrees = pl.col("stop_lat", "stop_lon").cast(pl.Float64, strict=False)
        rows = rows.select(
            "stop_id",
            pl.coalesce("stop_name", "stop_id").alias("name"),
            "parent_station",
            pl.when(degrees.abs() <= 180).then(degrees),
            "tods_location_type",
        )
        self.ids = rows["stop_id"]
        self._stops = {ON_DEMAND: _Stop(ON_DEMAND)} | {
            stop: _Stop(name, parent, (north, east) if north and east is not None else None, yard)
            for stop, name, parent, north, east, yard in rows.iter_rows()
        }
        self._merged: dict[str, str] = {}

    def name(self, stop: str) -> str:
        return tidy(self._stops[stop].name)

    def position(self, stop: str) -> Position | None:
        return self._stops[stop].position or self._stops[self.station(stop)].position

    def yard(self, stop: str) -> str | None:
        """Give a stop's TODS_location_type."""
        return self._stops[stop].yard

    def station(self, stop: str) -> str:
        """Find the id that stands for a stop's whole station. A yard is no part of a public one."""
        for _ in range(2):  # A boarding area's parent is a platform, and a platform's a station.
            parent = self._stops[stop].parent or ""
            if parent in self._stops and (self.yard(parent) or not self.yard(stop)):
                stop = parent
        return self._merged.get(stop, stop)

    def merge_platforms(self, stops: Iterable[str]) -> int:
        """Join those of these stops that have no parent but are plainly one station.

        Returns the number of stations that were made so.
        """
        by_initial: dict[str, list[str]] = defaultdict(list)
        for stop in sorted(s for s in stops if self.station(s) == s and not self.yard(s)):
            known = by_initial[fold(self.name(stop))[:2]]
            same = (other for other in known if _together(self._stops[stop], self._stops[other]))
            if station := next(same, None):
                self._merged[stop] = station
            else:
                known.append(stop)
        return len(set(self._merged.values()))


def _together(one: _Stop, other: _Stop) -> bool:
    names, km = (fold(one.name), fold(other.name)), km_between(one.position, other.position)
    if names[0] == names[1]:
        return km is None or km <= SAME_NAME_KM
    # Such as "Park (NB)" and "Park (SB)". Equal positions are more likely to be placeholders.
    near = km is not None and 0 < km <= LIKE_NAME_KM
    half = (min(map(len, names)) + 1) // 2
    return near and names[0][:half] == names[1][:half]
