"""Which trips a feed ties to one vehicle, and which of those ties no vehicle could keep."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from stabler.gtfs.drafting.network import Network
from stabler.gtfs.reading.feed import Trip

# Stops this close may be the two sides of one terminus.
SAME_SPOT_KM = 0.5


class Jump(NamedTuple):
    """A move between two trips that is too quick. With no `km`, that is only a suspicion."""

    before: Trip
    after: Trip
    km: float | None


def by_block(trips: Iterable[Trip]) -> dict[str, list[Trip]]:
    blocks = defaultdict(list)
    for trip in trips:
        if trip.block is not None:
            blocks[trip.block].append(trip)
    return blocks


def overlaps(block: Sequence[Trip]) -> bool:
    return any(one.arrive > after.depart for one, after in pairwise(block))


def linked_trips(
    trips: Sequence[Trip], links: Mapping[str, Sequence[str]]
) -> tuple[dict[Trip, Trip], list[tuple[str, str]]]:
    """The next trip by transfers.txt, for trips in order of departure; and the links left over.

    Where a train divides, or two join, one vehicle can follow only one link: the earliest.
    """
    waiting: dict[str, list[int]] = defaultdict(list)
    for number, trip in enumerate(trips if links else ()):
        waiting[trip.id].append(number)
    following = {}
    for number, trip in enumerate(trips):
        if trip.id not in links:
            continue
        ready = max(bisect_left(trips, trip.arrive, key=lambda each: each.depart), number + 1)
        runs = (waiting.get(name, []) for name in links[trip.id])
        if nexts := [run[at] for run in runs if (at := bisect_left(run, ready)) < len(run)]:
            after = following[trip] = trips[min(nexts)]
            waiting[after.id].remove(min(nexts))
    today = {(one, to) for one in waiting for to in links.get(one, ()) if to in waiting}
    return following, sorted(today - {(one.id, after.id) for one, after in following.items()})


def jump_between(before: Trip, after: Trip, network: Network) -> Jump | None:
    """The feed's word is taken, unless the line's fastest train could not fly there in the time."""
    if before.destination == after.origin:
        return None
    ends, gap = (before.destination, after.origin), after.depart - before.arrive
    km, usual = network.km(*ends), network.seconds(*ends)
    if usual is None or gap >= usual:
        return None
    if not km or not network.top_speed:
        return Jump(before, after, None) if 2 * gap < usual else None
    return Jump(before, after, km) if km > max(SAME_SPOT_KM, gap * network.top_speed) else None
