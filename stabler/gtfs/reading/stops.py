"""From stops to stations: a train may arrive at one platform and leave from another."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import polars as pl

from stabler.gtfs.reading.records import FeedFile
from stabler.io.tables.names import fold, tidy

METRES_PER_DEGREE = 111_200
SAME_NAME_METRES = 400
LIKE_NAME_METRES = 250


class _Stop(NamedTuple):
    name: str
    parent: str | None
    latitude: float | None
    longitude: float | None


class Stops:
    def __init__(self, file: FeedFile) -> None:
        rows = file.read("stop_id", "stop_name parent_station stop_lat stop_lon")
        # A second line for one id could change a name, but never a time.
        rows = rows.drop_nulls("stop_id").unique("stop_id", keep="first", maintain_order=True)
        degrees = pl.col("stop_lat", "stop_lon").cast(pl.Float64, strict=False)
        rows = rows.select(
            "stop_id",
            pl.coalesce("stop_name", "stop_id").alias("name"),
            "parent_station",
            pl.when(degrees.abs() <= 180).then(degrees),
        )
        self.ids = rows["stop_id"]
        self._stops = {stop: _Stop(*rest) for stop, *rest in rows.iter_rows()}
        self._merged: dict[str, str] = {}

    def name(self, stop: str) -> str:
        return tidy(self._stops[stop].name)

    def station(self, stop: str) -> str:
        """The id that stands for the stop's whole station."""
        for _ in range(2):  # A boarding area's parent is a platform, and a platform's a station.
            parent = self._stops[stop].parent
            stop = parent if parent is not None and parent in self._stops else stop
        return self._merged.get(stop, stop)

    def merge_platforms(self, stops: Iterable[str]) -> int:
        """Join those of these stops that have no parent but are plainly one station.

        Returns the number of stations that were made so.
        """
        by_initial: dict[str, list[str]] = defaultdict(list)
        for stop in sorted(stop for stop in stops if self.station(stop) == stop):
            known = by_initial[fold(self.name(stop))[:2]]
            same = (other for other in known if _together(self._stops[stop], self._stops[other]))
            if station := next(same, None):
                self._merged[stop] = station
            else:
                known.append(stop)
        return len(set(self._merged.values()))


def _together(one: _Stop, other: _Stop) -> bool:
    names, metres = (fold(one.name), fold(other.name)), _metres(one, other)
    if names[0] == names[1]:
        return metres is None or metres <= SAME_NAME_METRES
    # Such as "Park (NB)" and "Park (SB)". Equal positions are more likely to be placeholders.
    near = metres is not None and 0 < metres <= LIKE_NAME_METRES
    half = (min(map(len, names)) + 1) // 2
    return near and names[0][:half] == names[1][:half]


def _metres(one: _Stop, other: _Stop) -> float | None:
    if not (one.latitude and one.longitude and other.latitude and other.longitude):
        return None
    east = (one.longitude - other.longitude) * math.cos(math.radians(one.latitude))
    return METRES_PER_DEGREE * math.hypot(one.latitude - other.latitude, east)
