"""One night as the kernels hold it.

Rows and berths are dealt with alike, as two *layers* of things to hold. Each empty berth is held
by a made-up vehicle, numbered after the real ones.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stabler.engine.jit import inline, kernel
from stabler.engine.line import FIFO, FREE, KIND_CODES, Flags, Ints, ints
from stabler.model.problem import TOLERANCE, Problem, Track

ROWS, BERTHS = 0, 1
NOWHERE = -1  # the kind of a made-up track, for the vehicles that a place has no room for
MOVABLE, KEEPS_TRACK, KEEPS_SLOT = 0, 1, 2


class Yard(NamedTuple):
    """Berths are numbered place by place, and track by track from slot 1 up."""

    track: Ints  # [berth]
    first_berth: Ints  # [track], and one past the last
    kind: Ints  # [track]
    reach: Ints  # [track, 2]: the berths of its place, from and to
    clearance: int
    length: NDArray[np.float64]  # [track]: infinite if it has none


class Limits(NamedTuple):
    """Where vehicles may stand. `limits_of` makes it."""

    group: Ints  # [vehicle]
    length: NDArray[np.float64]  # [group]
    allows: Flags  # [group, track]
    leaves_from: Ints  # [row]: the track that its duty is pinned to, or -1


class Traffic(NamedTuple):
    """A table by vehicle and row may have just one line, which then holds for every vehicle.

    No move gives a vehicle a row or a track that it may not have, overfills a track, or adds to
    the harm. What is amiss at the start may stay so. Vehicles never change places.
    """

    arrive: Ints  # [vehicle]: negative for a spare
    depart: Ints  # [vehicle, row]: from its track, so before any empty run
    harm: Ints  # [vehicle, row]: all that weighs more than shunts, as one number
    home: Ints  # [layer, vehicle]: what the standing plan gives it, or -1 if that cannot be had
    fixed: Ints  # [vehicle]: MOVABLE, KEEPS_TRACK (as when it is pinned) or KEEPS_SLOT
    may_take: Flags  # [vehicle, row]
    limits: Limits
    unberthed_harm: int = 1  # for each vehicle on a made-up track, on the scale of `harm`


class Holding(NamedTuple):
    held: Ints  # [layer, vehicle] -> row or berth
    holder: Ints  # [layer, row or berth] -> vehicle


def yard_of(tracks: Sequence[Track], clearance: int) -> Yard:
    """The tracks of each place must be listed together. One with no name is made up."""
    capacity, places = ints([t.capacity for t in tracks]), [t.place for t in tracks]
    first_berth = np.concatenate([[0], np.cumsum(capacity)])
    last_of = {place: number for number, place in enumerate(places)}
    first_of = {place: number for number, place in reversed([*enumerate(places)])}
    reach = [[first_berth[first_of[p]], first_berth[last_of[p] + 1]] for p in places]
    track = np.repeat(np.arange(len(tracks)), capacity)
    kinds = [KIND_CODES[t.kind] if t.name else NOWHERE for t in tracks]
    length = np.array([math.inf if t.length is None else t.length + TOLERANCE for t in tracks])
    return Yard(ints(track), ints(first_berth), ints(kinds), ints(reach), clearance, length)


def limits_of(
    problem: Problem,
    tracks: Sequence[Track],
    groups: Sequence[str | None],
    from_tracks: Sequence[str | None],
) -> Limits:
    """For the yard's tracks, each vehicle's group, and the track that each row must leave from.

    A row is free to leave from any track if it has None, or a track that is not in the yard.
    """
    names, number = problem.group_names, {track.name: n for n, track in enumerate(tracks)}
    return Limits(
        group=ints([names.index(group) for group in groups]),
        length=np.array([problem.length_of([group]) for group in names], dtype=np.float64),
        allows=np.array([[problem.allows(track, group) for track in tracks] for group in names]),
        leaves_from=ints([number.get(name, -1) if name else -1 for name in from_tracks]),
    )


def holding_of(yard: Yard, rows: Sequence[int], berths: Sequence[int]) -> Holding:
    everything = np.arange(len(yard.track))
    held = ints([[*taken, *np.setdiff1d(everything, taken)] for taken in (rows, berths)])
    return Holding(held, ints(np.argsort(held, axis=1)))


@kernel
def trouble_on(
    yard: Yard, traffic: Traffic, holding: Holding, track: int, margin: int
) -> tuple[int, int]:
    """A track's blocked vehicles, and its pairs of trains that come in closer than `margin`."""
    stack = holding.holder[BERTHS, yard.first_berth[track] : yard.first_berth[track + 1]]
    kind, vehicles, blocked, close = yard.kind[track], len(traffic.arrive), 0, 0
    for slot, vehicle in enumerate(stack):
        if vehicle >= vehicles or kind == NOWHERE:
            continue
        time, leaves = traffic.arrive[vehicle], look_up(traffic.depart, holding, vehicle)
        barred_in = barred_out = 0
        for other_slot, other in enumerate(stack):
            if other >= vehicles or other == vehicle:
                continue
            lead = time - traffic.arrive[other]
            stay = leaves - look_up(traffic.depart, holding, other)
            if kind == FREE:
                side = 1 if other_slot < slot else 2
                barred_in |= side * (-lead < yard.clearance)
                barred_out |= side * (stay < yard.clearance)
            elif lead > 0 or (lead == 0 and other_slot < slot):
                unsafe = lead < yard.clearance or (stay if kind == FIFO else -stay) < yard.clearance
                barred_in |= 3 * unsafe
                close += lead < margin and traffic.arrive[other] >= 0
        blocked += barred_in == 3 or barred_out == 3
    return blocked, close


@inline
def fits(yard: Yard, traffic: Traffic, holding: Holding, track: int) -> bool:
    """Whether the vehicles on a track are no longer than it."""
    room, limits = yard.length[track], traffic.limits
    if room < math.inf:
        for berth in range(yard.first_berth[track], yard.first_berth[track + 1]):
            if holding.holder[BERTHS, berth] < len(traffic.arrive):
                room -= limits.length[limits.group[holding.holder[BERTHS, berth]]]
    return bool(room >= 0)


@inline
def look_up(table: Ints | Flags, holding: Holding, vehicle: int) -> int:
    """The entry for a vehicle and the row that it holds."""
    return int(table[min(vehicle, len(table) - 1), holding.held[ROWS, vehicle]])


@inline
def swap(holding: Holding, layer: int, vehicle: int, other: int) -> None:
    held, holder = holding.held[layer], holding.holder[layer]
    held[vehicle], held[other] = held[other], held[vehicle]
    holder[held[vehicle]], holder[held[other]] = vehicle, other


@inline
def copy_holding(target: Holding, source: Holding) -> None:
    for layer in (ROWS, BERTHS):
        for index in range(source.held.shape[1]):
            target.held[layer, index] = source.held[layer, index]
            target.holder[layer, index] = source.holder[layer, index]
