"""The standing plan made possible for tonight: the start of every re-plan."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from stabler.engine.assign import cheapest_partners
from stabler.nightly.night import Night, Post


def standing_posts(night: Night) -> dict[int, Post]:
    """The best rows if shunts did not matter, and the planned berths wherever they can be had."""
    rows, arrivals = _best_rows(night), night.arrivals
    stacks: dict[str, list[int]] = {name: [] for name in night.tracks}

    def has_room(vehicle: int, name: str | None) -> bool:
        track = night.tracks.get(name or "")
        if track is None or track.place != arrivals[vehicle].place:
            return False
        return len(stacks[track.name]) < track.capacity

    displaced: list[int] = []
    for vehicle in sorted(range(len(rows)), key=lambda v: arrivals[v].fixed_track is None):
        wish = arrivals[vehicle].fixed_track or arrivals[vehicle].standing.track
        (stacks[wish or ""] if has_room(vehicle, wish) else displaced).append(vehicle)
    for vehicle in displaced:
        if found := next((name for name in stacks if has_room(vehicle, name)), None):
            stacks[found].append(vehicle)

    posts = {vehicle: Post(row, None) for vehicle, row in enumerate(rows)}
    for name, stack in stacks.items():
        posts |= {v: Post(rows[v], name, slot) for v, slot in planned_slots(night, name, stack)}
    return posts


def planned_slots(night: Night, name: str, stack: list[int]) -> list[tuple[int, int]]:
    """By order of arrival; but on a free track, a vehicle that belongs there has its own slot."""
    arrivals = night.arrivals
    own = {v: arrivals[v].standing.slot or 0 for v in stack if arrivals[v].standing.track == name}
    stack = sorted(stack, key=lambda vehicle: (arrivals[vehicle].time, own.get(vehicle, 0)))
    if night.tracks[name].kind != "free":
        own = {}
    vacant = (slot for slot in range(1, len(stack) + 1) if slot not in own.values())
    return [(vehicle, own.get(vehicle) or next(vacant)) for vehicle in stack]


@lru_cache(maxsize=1)
def row_harm(night: Night) -> NDArray[np.int64]:
    """[vehicle, row]: the costs that weigh more than shunts, as one number."""
    everyone = range(len(night.arrivals))
    step = len(everyone) + 1

    def harm(vehicle: int, row: int) -> int:
        if not night.may_take(vehicle, row):
            return step**3
        idle = not night.can_work(vehicle, row)
        cancelled = idle and not night.next_duties[row].is_spare
        return (bool(night.overdue(vehicle, row)) * step + idle) * step + cancelled

    return np.array([[harm(v, row) for row in everyone] for v in everyone], dtype=np.int64)


def _best_rows(night: Night) -> list[int]:
    own = [arrival.standing.row for arrival in night.arrivals]
    workable = [night.may_take(v, row) and night.can_work(v, row) for v, row in enumerate(own)]
    if all(workable) and not any(night.overdue(v, row) for v, row in enumerate(own)):
        return own
    cost = row_harm(night) * (len(own) + 1) + 1
    cost[range(len(own)), own] -= workable
    return cheapest_partners(cost)
