"""One day's trips shared among the fewest vehicles, with each block kept on one of them."""

from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from stabler.gtfs.drafting.places import Places
from stabler.gtfs.drafting.ties import Jump, by_block, jump_between, linked_trips, overlaps
from stabler.gtfs.reading.feed import Trip

Link = TypeVar("Link")
Chain = tuple[Trip, ...]
"""Trips that one vehicle works, in order."""

# A minute at a platform, or running empty, against a minute in the depot.
_OUT_ON_THE_LINE = 10
# Past this many ways through a depot in one day, a vehicle goes on only from the nearer stations.
MOST_WAYS, FEWEST_STATIONS = 200_000, 8


@dataclass(frozen=True)
class Chained:
    """`overlapping` names the blocks that one vehicle could not have worked.

    `loose_links` are those of transfers.txt that were not followed, by trip id.
    """

    chains: list[Chain]
    overlapping: list[str]
    spans: list[tuple[int, int]]
    jumps: list[Jump]
    loose_links: list[tuple[str, str]]


class _Event(NamedTuple):
    """A vehicle becomes free, or is needed. At one moment, the free ones sort first."""

    time: int
    needed: bool
    chain: int
    cost: int


def chain_trips(
    trips: Sequence[Trip], links: Mapping[str, Sequence[str]], places: Places
) -> Chained:
    """The trips must be in order of departure. A link outranks a block."""
    following: dict[Trip, Trip] = {}
    overlapping: list[str] = []
    no_vehicle: set[str | None] = {None}
    for name, block in by_block(trips).items():
        parts = [tuple(block)]
        if overlaps(block):
            overlapping.append(name)
            if any(trip.run for trip in block):  # The id stands for a whole service.
                no_vehicle.add(name)
                continue
            parts = _linked([(trip,) for trip in block], places, layover=0, join=False)
        following.update(pair for part in parts for pair in pairwise(part))
    linked, loose_links = linked_trips(trips, links, places.network)
    trips = [*trips, *dict.fromkeys(trip for pair in linked.items() for trip in pair if trip.unit)]
    claimed = set(linked.values())
    following = {one: after for one, after in following.items() if after not in claimed} | linked
    jumps = [jump for pair in following.items() if (jump := jump_between(*pair, places.network))]
    for jump in jumps:
        if jump.km:
            del following[jump.before]

    tied, given = [*map(tuple, paths(trips, following))], places.assumptions
    apart = {c for c in tied if not given.join and {trip.block for trip in c} - no_vehicle}
    rest = [chain for chain in tied if not apart or chain not in apart]
    chains = [*apart, *_linked(rest, places, given.layover, given.join)]
    chains.sort(key=lambda chain: (chain[0].depart, chain[-1].arrive, chain[0].id, chain[0].unit))
    spans = [(chain[0].depart, chain[-1].arrive) for chain in tied]
    return Chained(chains, overlapping, spans, jumps, loose_links)


def paths(links: Iterable[Link], following: Mapping[Link, Link]) -> list[list[Link]]:
    """From each that follows no other, all that follow it in turn."""
    followers = set(following.values())
    found = [[link] for link in links if link not in followers]
    for path in found:
        while path[-1] in following:
            path.append(following[path[-1]])
    return found


def most_at_once(spans: Iterable[tuple[int, int]]) -> int:
    changes = sorted(change for start, end in spans for change in ((start, 1), (end, -1)))
    return max(accumulate(step for _, step in changes), default=0)


def _linked(chains: Sequence[Chain], places: Places, layover: int, join: bool) -> list[Chain]:
    timelines = [(_OUT_ON_THE_LINE, events) for events in _at_stations(chains, layover)]
    if join:
        timelines += [(1, events) for events in _in_depots(chains, places)]
    numbers = paths(range(len(chains)), _successors(timelines, len(chains)))
    return [tuple(trip for number in path for trip in chains[number]) for path in numbers]


def _at_stations(chains: Sequence[Chain], layover: int) -> list[list[_Event]]:
    stations: dict[str, list[_Event]] = defaultdict(list)
    for number, chain in enumerate(chains):
        depart = chain[0].depart
        ready = max(chain[-1].arrive + layover, depart + 1)  # No trip may follow itself.
        stations[chain[0].origin].append(_Event(depart, True, number, 0))
        stations[chain[-1].destination].append(_Event(ready, False, number, 0))
    return [sorted(events) for events in stations.values()]


def _in_depots(chains: Sequence[Chain], places: Places) -> list[list[_Event]]:
    """For each station, when vehicles could be there after a break, and when they are needed."""
    stations: dict[str, list[_Event]] = defaultdict(list)
    for number, chain in enumerate(chains):
        stations[chain[0].origin].append(_Event(chain[0].depart, True, number, 0))
    most, stay = (
        max(MOST_WAYS // (len(chains) or 1), FEWEST_STATIONS),
        places.assumptions.shortest_stay,
    )
    ways = {
        end: sorted(
            (sum(places.by_way_of_base(end, start)) + stay, start)
            for start in stations
            if places.of(start) == places.of(end)
        )[:most]
        for end in {chain[-1].destination for chain in chains}
    }
    for number, chain in enumerate(chains):
        for time, start in ways[chain[-1].destination]:
            cost = _OUT_ON_THE_LINE * time // 60
            stations[start].append(_Event(chain[-1].arrive + time, False, number, cost))
    return [sorted(events) for events in stations.values()]


def _successors(timelines: Sequence[tuple[int, list[_Event]]], chains: int) -> dict[int, int]:
    """As many links as there can be, since each saves a vehicle: a maximum flow of least cost.

    Vehicles flow from the ends of chains, along the timelines, to the starts of others. That
    takes a few arcs for each chain, where a matching would take one for each pair.
    """
    if not chains:
        return {}
    calls, waits, node = [], [], 2 * chains
    for rate, events in timelines:
        node, turned = node + 1, events[0].time
        for before, event in pairwise([events[0], *events]):
            # Vehicles that come free share a node with the departures straight after them, as
            # all of those are open to all of them. The wait is costed to and from its moment.
            if before.needed and not event.needed:
                waits.append((node, node + 1, chains, rate * (event.time // 60 - turned // 60)))
                node, turned = node + 1, event.time
            since = rate * (event.time // 60 - turned // 60)
            if event.needed:
                calls.append((node, chains + event.chain, 1, event.cost + since))
            else:
                calls.append((event.chain, node, 1, event.cost - since))

    flow = SimpleMinCostFlow()
    arcs = flow.add_arcs_with_capacity_and_unit_cost(*np.array([*calls, *waits]).T)
    flow.set_nodes_supplies(np.arange(2 * chains), np.repeat([1, -1], chains))
    if flow.solve_max_flow_with_min_cost() != flow.OPTIMAL:
        raise AssertionError("a flow of nothing is always possible")

    following, used = {}, iter(flow.flows(arcs))
    for _, events in timelines:
        waiting: deque[int] = deque()
        for event in (event for event in events if next(used)):
            if event.needed:
                following[waiting.popleft()] = event.chain
            else:
                waiting.append(event.chain)
    return following
