"""Which trips a feed ties to one vehicle, and which of those ties no vehicle could keep."""

from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from stabler.gtfs.drafting.network import StationNetwork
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
    trips: Sequence[Trip], links: Mapping[str, Sequence[str]], network: StationNetwork
) -> tuple[dict[Trip, Trip], list[tuple[str, str]]]:
    """Find each vehicle's next trip by transfers.txt, and the links that none can follow.

    The trips must be in order of departure. Each run of a frequency trip follows only one link.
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
    pairs, loose = [*following.items()], []
    single = {trip.id: number for number, trip in enumerate(trips) if not trip.run}
    for one, to in sorted(today - {(one.id, after.id) for one, after in pairs}):
        if single.get(one, len(trips)) < single.get(to, 0):
            before, after = trips[single[one]], trips[single[to]]
            jump = jump_between(before, after, network)
            if before.arrive <= after.depart and not (jump and jump.km):
                pairs.append((before, after))
                continue
        loose.append((one, to))
    return _unit_by_unit(pairs), loose


def _unit_by_unit(pairs: Sequence[tuple[Trip, Trip]]) -> dict[Trip, Trip]:
    """Send a vehicle along every link. Where trains join or divide, a trip takes several."""
    onward, back = defaultdict(list), defaultdict(list)
    for one, after in pairs:
        onward[one].append(after)
        back[after].append(one)
    left, units, following = set(pairs), Counter[Trip](), dict[Trip, Trip]()
    for pair in (pair for pair in pairs if pair in left):
        path = [*pair]
        while choices := onward[path[-1]]:
            path.append(next((t for t in choices if (path[-1], t) in left), choices[0]))
        while choices := back[path[0]]:
            path.insert(0, next((t for t in choices if (t, path[0]) in left), choices[0]))
        left.difference_update(pairwise(path))
        following.update(pairwise([trip._replace(unit=units[trip]) for trip in path]))
        units.update(path)
    return following


def jump_between(before: Trip, after: Trip, network: StationNetwork) -> Jump | None:
    """Find a jump: a move that the line's fastest train could not make, even in a straight line."""
    if before.destination == after.origin:
        return None
    ends, gap = (before.destination, after.origin), after.depart - before.arrive
    km, usual = network.km(*ends), network.seconds(*ends)
    if usual is None or gap >= usual:
        return None
    if not km or not network.top_speed:
        return Jump(before, after, None) if 2 * gap < usual else None
    return Jump(before, after, km) if km > max(SAME_SPOT_KM, gap * network.top_speed) else None
