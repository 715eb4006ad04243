"""How long an empty train takes between stations: no less than the line's own trains do."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cache
from itertools import pairwise
from math import ceil
from statistics import mean, median

import rustworkx

from stabler.gtfs.reading.feed import Journey, Position, km_between

# Of a track over a straight line, between stations that no trips connect.
DETOUR = 1.3


class StationNetwork:
    """The stations that some journeys call at. Speeds are in km a second."""

    def __init__(self, journeys: Iterable[Journey], positions: Mapping[str, Position]) -> None:
        self._positions = positions
        self._calls: dict[str, list[tuple[Journey, int]]] = defaultdict(list)
        self._through_from, self._changing_from = cache(self._through), cache(self._changing)
        hops: dict[tuple[str, str], list[int]] = defaultdict(list)
        speeds = []
        for journey in journeys:
            steps = [after - before for before, after in pairwise(journey.depart)]
            in_order = min(steps, default=0) >= 0  # Times that go backwards are not believed.
            for number, station in enumerate(journey.stations):
                self._calls[station] += [(journey, number)] if in_order else []
            for hop, step in zip(pairwise(journey.stations), steps, strict=True):
                if in_order:
                    hops[min(hop), max(hop)].append(step)
            km = sum(self.km(*hop) or 0 for hop in pairwise(journey.stations))
            if km and journey.arrive[-1] > 0:
                speeds.append(km / journey.arrive[-1])
        self.top_speed, self._usual_speed = max(speeds, default=None), median(speeds or [0])
        self._graph: rustworkx.PyGraph[str, float] = rustworkx.PyGraph()
        self._nodes = {station: self._graph.add_node(station) for station in self._calls}
        for (one, other), steps in hops.items():
            # The mean, since the least of times rounded to minutes would add up to too little.
            self._graph.add_edge(self._nodes[one], self._nodes[other], mean(steps))

    def __contains__(self, station: str) -> bool:
        return station in self._calls

    def km(self, origin: str, destination: str) -> float | None:
        """Measure the straight line between two stations."""
        return km_between(self._positions.get(origin), self._positions.get(destination))

    def seconds(self, origin: str, destination: str) -> int | None:
        """Time a move by the fastest through trip, else section by section, else by distance."""
        if origin == destination:
            return 0
        for start, end in ((origin, destination), (destination, origin)):
            if end in (through := self._through_from(start)):
                return through[end]
        km = self.km(origin, destination)
        changing = self._changing_from(origin)
        if (node := self._nodes.get(destination, -1)) >= 0 and node in changing:
            return ceil(max(changing[node], km / self.top_speed if km and self.top_speed else 0))
        return ceil(DETOUR * km / self._usual_speed) if km and self._usual_speed else None

    def either_way(self, one: str, other: str) -> int | None:
        """Time the slower of the two directions."""
        there, back = self.seconds(one, other), self.seconds(other, one)
        return None if there is None or back is None else max(there, back)

    def _through(self, origin: str) -> Mapping[str, int]:
        """Time the fastest through trip to each station."""
        fastest: dict[str, int] = {}
        for journey, at in self._calls.get(origin, ()):
            later = zip(journey.stations[at + 1 :], journey.arrive[at + 1 :], strict=True)
            for station, arrive in later:
                time = max(arrive - journey.depart[at], 0)
                fastest[station] = min(time, fastest.get(station, time))
        return fastest

    def _changing(self, origin: str) -> Mapping[int, float]:
        """Time the quickest way to each station's node, section by section."""
        if (node := self._nodes.get(origin)) is None:
            return {}
        return rustworkx.graph_dijkstra_shortest_path_lengths(self._graph, node, float)
