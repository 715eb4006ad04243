"""One day's trips shared among the fewest vehicles, with each block kept on one of them."""

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from stabler.gtfs.drafting.assumptions import Assumptions
from stabler.gtfs.reading.feed import Trip

Chain = tuple[Trip, ...]
"""Trips that one vehicle works, in order."""

# A minute at a platform, or running empty, against a minute in the depot.
_OUT_ON_THE_LINE = 10


@dataclass(frozen=True)
class Chained:
    """`overlapping` names the blocks that one vehicle could not have worked."""

    chains: list[Chain]
    overlapping: list[str]
    most_at_once: int


class _Event(NamedTuple):
    """A vehicle becomes free, or is needed. At one moment, the free ones sort first."""

    time: int
    needed: bool
    chain: int
    cost: int


def chain_trips(trips: Sequence[Trip], assumptions: Assumptions) -> Chained:
    """The trips must be in order of departure."""
    by_block: dict[str | None, list[Trip]] = defaultdict(list)
    for trip in trips:
        by_block[trip.block].append(trip)
    loose: list[Chain] = [(trip,) for trip in by_block.pop(None, [])]
    blocks: list[Chain] = []
    overlapping = []
    for name, block in by_block.items():
        if all(one.arrive <= after.depart for one, after in pairwise(block)):
            blocks.append(tuple(block))
            continue
        overlapping.append(str(name))
        singly: list[Chain] = [(trip,) for trip in block]
        if any(trip.run for trip in block):  # The id stands for a whole service, not a vehicle.
            loose += singly
        else:
            blocks += _linked(singly, replace(assumptions, layover=0, join=False))

    apart, to_link = ([], [*blocks, *loose]) if assumptions.join else (blocks, loose)
    chains = [*apart, *_linked(to_link, assumptions)]
    chains.sort(key=lambda chain: (chain[0].depart, chain[-1].arrive, chain[0].id))
    spans = ((chain[0].depart, chain[-1].arrive) for chain in (*blocks, *loose))
    return Chained(chains, overlapping, most_at_once(spans))


def most_at_once(spans: Iterable[tuple[int, int]]) -> int:
    changes = sorted(change for start, end in spans for change in ((start, 1), (end, -1)))
    return max(accumulate(step for _, step in changes), default=0)


def _linked(chains: Sequence[Chain], assumptions: Assumptions) -> list[Chain]:
    following = _successors(_timelines(chains, assumptions), len(chains))
    linked = []
    for first in sorted(set(range(len(chains))) - set(following.values())):
        trips, last = list(chains[first]), first
        while last in following:
            last = following[last]
            trips += chains[last]
        linked.append(tuple(trips))
    return linked


def _timelines(chains: Sequence[Chain], assumptions: Assumptions) -> list[tuple[int, list[_Event]]]:
    """The events at each station and each place, with the cost of waiting there for a minute."""
    stations: dict[str, list[_Event]] = defaultdict(list)
    places: dict[str, list[_Event]] = defaultdict(list)
    for number, chain in enumerate(chains):
        origin, depart = chain[0].origin, chain[0].depart
        destination, arrive = chain[-1].destination, chain[-1].arrive
        ready = max(arrive + assumptions.layover, depart + 1)  # No trip may follow itself.
        stations[origin].append(_Event(depart, True, number, 0))
        stations[destination].append(_Event(ready, False, number, 0))
        if assumptions.join:
            out = assumptions.leaves_base(origin, depart)
            back = assumptions.reaches_base(destination, arrive) + assumptions.shortest_stay
            for station, event in (
                (origin, _Event(out, True, number, _OUT_ON_THE_LINE * (depart - out) // 60)),
                (
                    destination,
                    _Event(back, False, number, _OUT_ON_THE_LINE * (back - arrive) // 60),
                ),
            ):
                places[assumptions.base(station).place].append(event)
    return [
        *((_OUT_ON_THE_LINE, sorted(events)) for events in stations.values()),
        *((1, sorted(events)) for events in places.values()),
    ]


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
