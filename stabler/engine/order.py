"""Order on a track: who is in whose way. The search, the re-plan and the delay test share it.

A vehicle has a time on each of 2K *axes*: its arrival in each of K timetables, and then its
departure in each. A real night has K = 1. A vehicle that does not run has a negative arrival.
"""

import numpy as np
from numpy.typing import ArrayLike

from stabler.engine.bundles import Bundle
from stabler.engine.jit import indices, inline, kernel
from stabler.engine.line import FIFO, FREE, LIFO, Ints, ints

EMPTY = -1


class Stacks(Bundle):
    """Berths are numbered track by track, from slot 1 up."""

    clearance: int
    by_arrival: int  # 1 on a real night, when the order on a lifo or fifo track is that of arrival
    first_berth: Ints  # [track], and one past the last
    kind: Ints  # [track]
    track: Ints  # [berth]
    occupant: Ints  # [berth] -> vehicle, or EMPTY
    berth: Ints  # [vehicle]
    times: Ints  # [vehicle, axis]


def stacks_of(
    capacity: ArrayLike,
    kind: ArrayLike,
    berth: ArrayLike,
    times: ArrayLike,
    clearance: int,
    by_arrival: bool = False,
) -> Stacks:
    track = np.repeat(np.arange(len(ints(capacity))), ints(capacity))
    occupant = np.full(len(track), EMPTY, dtype=np.int64)
    occupant[ints(berth)] = np.arange(len(ints(berth)))
    return Stacks(
        clearance=clearance,
        by_arrival=by_arrival,
        first_berth=indices([0, *np.cumsum(ints(capacity))]),
        kind=ints(kind),
        track=indices(track),
        occupant=occupant,
        berth=indices(berth),
        times=ints(times),
    )


@inline
def swap_berths(stacks: Stacks, berth: int, other: int) -> None:
    """Either may be empty."""
    vehicle = stacks.occupant[berth]
    park(stacks, stacks.occupant[other], berth)
    park(stacks, vehicle, other)


@inline
def park(stacks: Stacks, vehicle: int, berth: int) -> None:
    stacks.occupant[berth] = vehicle
    if vehicle != EMPTY:
        stacks.berth[vehicle] = berth


@kernel
def sort_by_arrival(stacks: Stacks, track: int) -> None:
    """Fill a track from slot 1, in the first timetable's order of arrival."""
    first = stacks.first_berth[track]
    for unsorted in range(first + 1, stacks.first_berth[track + 1]):
        vehicle, berth = stacks.occupant[unsorted], unsorted
        while berth > first and vehicle != EMPTY:
            lower = stacks.occupant[berth - 1]
            if lower != EMPTY and stacks.times[lower, 0] <= stacks.times[vehicle, 0]:
                break
            swap_berths(stacks, berth, berth - 1)
            berth -= 1


@inline
def safe_kinds(stacks: Stacks, first: int, second: int) -> int:
    """The kinds of track, as bits, on which `second` may come in after `first`."""
    times, clearance, timetables = stacks.times, stacks.clearance, stacks.times.shape[1] >> 1
    arrives_first = leaves_last = leaves_first = True
    for axis in range(timetables):
        arrives_first &= times[second, axis] - times[first, axis] >= clearance
        stay = times[second, timetables + axis] - times[first, timetables + axis]
        leaves_last &= -stay >= clearance
        leaves_first &= stay >= clearance
    return arrives_first * (leaves_last * LIFO + leaves_first * FIFO)


@kernel
def count_blocked(stacks: Stacks, track: int) -> int:
    first, end = stacks.first_berth[track], stacks.first_berth[track + 1]
    kind, blocked = stacks.kind[track], 0
    for berth in range(first + 1 - stacks.by_arrival, end):
        vehicle = stacks.occupant[berth]
        if vehicle == EMPTY:
            continue
        if kind == FREE:
            blocked += _is_shut_in(stacks, first, berth, end)
            continue
        for lower in range(first, end if stacks.by_arrival else berth):
            other = stacks.occupant[lower]
            if other == EMPTY:
                continue
            lead = stacks.times[vehicle, 0] - stacks.times[other, 0] if stacks.by_arrival else 0
            ahead = lead > 0 or (lead == 0 and lower < berth)
            if ahead and not safe_kinds(stacks, other, vehicle) & kind:
                blocked += 1
                break
    return blocked


@inline
def _is_shut_in(stacks: Stacks, first: int, berth: int, end: int) -> bool:
    """On a free track: whether, on some axis, both ends are barred to the vehicle in a berth."""
    times, vehicle = stacks.times, stacks.occupant[berth]
    for axis in range(times.shape[1]):
        sign, barred = 1 if 2 * axis < times.shape[1] else -1, 0
        for beside in range(first, end):
            other = stacks.occupant[beside]
            if beside == berth or other == EMPTY:
                continue
            if sign * (times[other, axis] - times[vehicle, axis]) < stacks.clearance:
                barred |= 1 if beside < berth else 2
        if barred == 3:
            return True
    return False


@kernel
def count_close(stacks: Stacks, track: int, margin: int) -> int:
    """The pairs of trains on a lifo or fifo track that come in less than `margin` apart."""
    first, times, close = stacks.first_berth[track], stacks.times, 0
    if stacks.kind[track] == FREE:
        return 0
    for berth in range(first + 1, stacks.first_berth[track + 1]):
        for lower in range(first, berth):
            vehicle, other = stacks.occupant[berth], stacks.occupant[lower]
            for axis in range(times.shape[1] >> 1 if vehicle != EMPTY and other != EMPTY else 0):
                one, two = times[vehicle, axis], times[other, axis]
                if one >= 0 and two >= 0 and -margin < one - two < margin:
                    close += 1
                    break
    return close
