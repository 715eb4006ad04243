"""Where one group's vehicles stable, and how long they take to get there."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import ceil

from stabler.gtfs.drafting.import_options import DEFAULT_DEPOT, UNKNOWN_RUN, Assumptions
from stabler.gtfs.drafting.route_groups import RouteGroup
from stabler.gtfs.drafting.trip_links import by_block
from stabler.gtfs.reading.feed import Feed, Trip
from stabler.model.problem import DAY

# TODS_location_type is free text.
_DEPOT = re.compile(r"yard|garage|depot|barn|shed|shop|base|車庫|基地", re.IGNORECASE)
_OUTSTABLING = re.compile(r"siding|pocket|layover|stabling|station|留置", re.IGNORECASE)


@dataclass(frozen=True)
class Stabling:
    """Where a station's vehicles stable. `run` overrules the pull-out and pull-in times."""

    place: str
    is_depot: bool = True
    run: int | None = None


class GroupPlaces:
    """Where the vehicles of each terminus of a group stable: as `listed`, by TODS, or assumed."""

    def __init__(
        self,
        feed: Feed,
        group: RouteGroup,
        days: Sequence[Sequence[Trip]],
        listed: Mapping[str, Stabling],
        assumptions: Assumptions,
    ) -> None:
        self.network, self.assumptions, self.listed = group.network, assumptions, listed
        ends = Counter(end for day in days for t in day for end in (t.origin, t.destination))
        self.yards = {s: home for s, home in _yards(feed, days) if s not in listed}
        known = {**listed, **self.yards}
        named = tuple(dict.fromkeys(home.place for home in known.values() if home.is_depot))
        self.assumed = not named
        self.depots = named or (f"{group.name} depot" if group.name else DEFAULT_DEPOT,)
        self.homes = {**known, **{s: self._unlisted(s) for s in sorted(ends) if s not in known}}

        # A place lies by the station that it has the shortest run to, or else by its busiest.
        def nearness(station: str) -> tuple[bool, int, bool, int]:
            run = self.homes[station].run
            return run is None, run or 0, station not in known, -ends[station]

        self._by = {self.homes[s].place: s for s in sorted(self.homes, key=nearness, reverse=True)}
        stations = Counter(home.place for home in known.values())
        timed = {home.place for home in known.values() if home.run is not None}
        self.located = timed | {place for place, number in stations.items() if number == 1}
        self._runs = {station: self._pull_times(station) for station in self.homes}

    @property
    def far_from_depot(self) -> list[str]:
        """The stations with no minutes given whose runs are longer than the usual."""
        usual = self.assumptions.pull_out, self.assumptions.pull_in
        return [s for s, runs in self._runs.items() if self.homes[s].run is None and runs != usual]

    def of(self, station: str) -> str:
        return self.homes[station].place

    def pull_out(self, station: str) -> int:
        return self._runs[station][0]

    def pull_in(self, station: str) -> int:
        return self._runs[station][1]

    def by_way_of_depot(self, origin: str, destination: str) -> tuple[int, int]:
        """Time the runs in and out, which together are no quicker than the line itself."""
        run_in, run_out = self.pull_in(origin), self.pull_out(destination)
        more = max((self.network.seconds(origin, destination) or 0) - run_in - run_out, 0)
        first_half = more // 120 * 60
        return run_in + first_half, run_out + more - first_half

    def between(self, one: str, other: str) -> int | None:
        """Time an empty run between two places, if the feed gives a way to tell."""
        if one not in self._by or other not in self._by:
            return None
        start, end = self._by[one], self._by[other]
        on_the_line = self.network.either_way(start, end)
        ends = max(self._runs[start]) + max(self._runs[end])
        return None if on_the_line is None else on_the_line + ends

    def minutes_between(self, one: str, other: str) -> int:
        seconds = self.assumptions.empty_run or self.between(one, other)
        return ceil(min(UNKNOWN_RUN if seconds is None else seconds, DAY) / 60) or 1

    def _unlisted(self, station: str) -> Stabling:
        runs = [
            (seconds, home.place)
            for yard, home in self.yards.items()
            if home.is_depot and (seconds := self.network.either_way(yard, station)) is not None
        ]
        return Stabling(min(runs)[1], run=min(runs)[0]) if runs else Stabling(self.depots[0])

    def _pull_times(self, station: str) -> tuple[int, int]:
        """Time the pull-out and pull-in, with the way to the place's own station if it is known."""
        home, usual = self.homes[station], (self.assumptions.pull_out, self.assumptions.pull_in)
        if home.run is not None:
            return home.run, home.run
        near = self._by[home.place]
        if home.place not in self.located or near == station:
            return usual
        way, (out, back) = self.network.either_way(near, station) or 0, self._pull_times(near)
        return max(usual[0], out + way), max(usual[1], back + way)


def _yards(feed: Feed, days: Sequence[Sequence[Trip]]) -> Iterator[tuple[str, Stabling]]:
    """Find the stops where TODS has vehicles stable. At others that it adds, they only turn."""
    trips = [trip for day in days for trip in day]
    ends = {end for trip in trips for end in (trip.origin, trip.destination)}
    blocks = [block for day in days for block in by_block(day).values()]
    blocks += [[trip] for trip in trips if trip.block is None]
    nights = {end for block in blocks for end in (block[0].origin, block[-1].destination)}
    for station in sorted(ends):
        kind = feed.yards.get(station, "")
        if _DEPOT.search(kind):
            yield station, Stabling(feed.stations[station], True, 0)
        elif station in nights and _OUTSTABLING.search(kind):
            yield station, Stabling(feed.stations[station], False, 0)
        elif station in nights and feed.public and station not in feed.public:
            yield station, Stabling(feed.stations[station], True, 0)
