"""From one day's trips to the fewest duties, with each block kept on one vehicle."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeVar

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from stabler.gtfs.drafting.import_options import WORK
from stabler.gtfs.drafting.stabling import GroupPlaces
from stabler.gtfs.drafting.trip_links import Jump, by_block, jump_between, linked_trips, overlaps
from stabler.gtfs.drafting.unique_names import UniqueNames
from stabler.gtfs.reading.feed import Trip
from stabler.io.tables.values import LATEST_TIME
from stabler.model.problem import Duty, Stop

Link = TypeVar("Link")
Chain = tuple[Trip, ...]
"""Trips that one vehicle works, in order."""

# A minute at a platform, or running empty, against a minute in the depot.
_OUT_ON_THE_LINE = 10
# Past this many ways through a depot in one day, a vehicle goes on only from the nearer stations.
MOST_WAYS, FEWEST_STATIONS = 200_000, 8
LAST_MINUTE = LATEST_TIME - 60
_LONGEST_NAME = 30


@dataclass(frozen=True)
class ChainedDay:
    """One day's chains, and the blocks and links that one vehicle could not have worked.

    `spans` are the first and last times of each block, or lone trip, before any were joined.
    """

    chains: list[Chain]
    overlapping: list[str]
    spans: list[tuple[int, int]]
    jumps: list[Jump]
    loose_links: list[tuple[str, str]]


class _Moment(NamedTuple):
    """A vehicle becomes free, or is needed. At one moment, the free ones sort first."""

    time: int
    needed: bool
    chain: int
    cost: int


def chain_trips(
    trips: Sequence[Trip], links: Mapping[str, Sequence[str]], places: GroupPlaces
) -> ChainedDay:
    """Chain trips, given in order of departure, on the fewest vehicles. A link outranks a block."""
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
    return ChainedDay(chains, overlapping, spans, jumps, loose_links)


def paths(links: Iterable[Link], following: Mapping[Link, Link]) -> list[list[Link]]:
    """Follow each item that follows no other through all that follow it."""
    followers = set(following.values())
    found = [[link] for link in links if link not in followers]
    for path in found:
        while path[-1] in following:
            path.append(following[path[-1]])
    return found


def most_at_once(spans: Iterable[tuple[int, int]]) -> int:
    changes = sorted(change for start, end in spans for change in ((start, 1), (end, -1)))
    return max(accumulate(step for _, step in changes), default=0)


def _linked(chains: Sequence[Chain], places: GroupPlaces, layover: int, join: bool) -> list[Chain]:
    timelines = [(_OUT_ON_THE_LINE, events) for events in _at_stations(chains, layover)]
    if join:
        timelines += [(1, events) for events in _in_depots(chains, places)]
    numbers = paths(range(len(chains)), _successors(timelines, len(chains)))
    return [tuple(trip for number in path for trip in chains[number]) for path in numbers]


def _at_stations(chains: Sequence[Chain], layover: int) -> list[list[_Moment]]:
    stations: dict[str, list[_Moment]] = defaultdict(list)
    for number, chain in enumerate(chains):
        depart = chain[0].depart
        ready = max(chain[-1].arrive + layover, depart + 1)  # No trip may follow itself.
        stations[chain[0].origin].append(_Moment(depart, True, number, 0))
        stations[chain[-1].destination].append(_Moment(ready, False, number, 0))
    return [sorted(events) for events in stations.values()]


def _in_depots(chains: Sequence[Chain], places: GroupPlaces) -> list[list[_Moment]]:
    """List for each station when vehicles can be there after a break, and when they are needed."""
    stations: dict[str, list[_Moment]] = defaultdict(list)
    for number, chain in enumerate(chains):
        stations[chain[0].origin].append(_Moment(chain[0].depart, True, number, 0))
    most = max(MOST_WAYS // (len(chains) or 1), FEWEST_STATIONS)
    stay = places.assumptions.shortest_stay
    ways = {
        end: sorted(
            (sum(places.by_way_of_depot(end, start)) + stay, start)
            for start in stations
            if places.of(start) == places.of(end)
        )[:most]
        for end in {chain[-1].destination for chain in chains}
    }
    for number, chain in enumerate(chains):
        for time, start in ways[chain[-1].destination]:
            cost = _OUT_ON_THE_LINE * time // 60
            stations[start].append(_Moment(chain[-1].arrive + time, False, number, cost))
    return [sorted(events) for events in stations.values()]


def _successors(timelines: Sequence[tuple[int, list[_Moment]]], chains: int) -> dict[int, int]:
    """Link as many chains as possible, since each link saves a vehicle, at the least cost.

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


def duty_of(chain: Chain, group: str | None, places: GroupPlaces, names: UniqueNames) -> Duty:
    """Make a chain's duty, whose times may still lie outside those that a problem can hold.

    It allows work if one stay in a depot fills enough of the daytime window.
    """
    first, last = chain[0], chain[-1]
    origin, depart = places.of(first.origin), first.depart - places.pull_out(first.origin)
    end, arrive = places.of(last.destination), last.arrive + places.pull_in(last.destination)
    stops, (opens, closes) = tuple(_breaks(chain, places)), places.assumptions.work_window
    allowed = any(
        min(stay.depart, closes) - max(stay.arrive, opens) >= places.assumptions.work_stay
        for stay in (Stop(origin, opens, depart), *stops, Stop(end, arrive, closes))
        if stay.place in places.depots
    )
    name = names.joined((trip.block or "" for trip in chain), _LONGEST_NAME) or names.numbered("C")
    work = frozenset([WORK] if allowed else [])
    return Duty(name, origin, depart, end, arrive, work, stops, group, km=_km(chain, places))


def with_couplings(duties: Sequence[Duty], chains: Sequence[Chain]) -> list[Duty]:
    """Couple the duties that start, or end, as units of one trip. The first listed leads."""

    def ahead(end: int) -> Iterator[str | None]:
        last_of: dict[Trip, str] = {}
        for duty, chain in zip(duties, chains, strict=True):
            trip = chain[end]._replace(unit=0)
            yield last_of.get(trip)
            last_of[trip] = duty.id

    return [
        replace(duty, leaves_behind=leaving, arrives_behind=arriving)
        for duty, leaving, arriving in zip(duties, ahead(0), ahead(-1), strict=True)
    ]


def _breaks(chain: Chain, places: GroupPlaces) -> Iterator[Stop]:
    """Find the stays in a depot. A block with its own pull-outs has only those that they show."""
    spelt_out = {trip.block for trip in chain if trip.empty} - {None}
    for before, after in pairwise(chain):
        station, place = before.destination, places.of(before.destination)
        if before.block == after.block and before.block in spelt_out and places.pull_in(station):
            continue
        run_in, run_out = places.by_way_of_depot(station, after.origin)
        arrive, depart = before.arrive + run_in, after.depart - run_out
        if depart - arrive >= places.assumptions.shortest_stay and place == places.of(after.origin):
            yield Stop(place, arrive, depart)


def _km(chain: Chain, places: GroupPlaces) -> float | None:
    """Add up the trips, and a straight line for each empty move between two of them."""
    if any(trip.km is None and not trip.empty for trip in chain):
        return None
    moves = (places.network.km(one.destination, after.origin) for one, after in pairwise(chain))
    return round(sum(trip.km or 0 for trip in chain) + sum(km or 0 for km in moves), 1)


def within_limits(duty: Duty) -> Duty:
    """Cut a duty to the times that a problem can hold: from 0:00 to just before 48:00."""
    if duty.depart is None or duty.arrive is None:
        return duty
    # Nothing arrives at 0:00 sharp, since a line from 0:00 to 0:00 would read as a spare.
    stops = (replace(stop, arrive=max(stop.arrive, 1)) for stop in duty.stops)
    return replace(
        duty,
        depart=min(max(duty.depart, 0), LAST_MINUTE),
        arrive=min(max(duty.arrive, 1), LAST_MINUTE),
        stops=tuple(stop for stop in stops if stop.depart < LAST_MINUTE),
    )
