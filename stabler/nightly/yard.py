"""One night as the kernels hold it.

Rows and berths are dealt with alike, as two *layers* of things to hold. Each empty berth is held
by a made-up vehicle, numbered after the real ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from stabler.engine.jit import inline, kernel
from stabler.engine.line import FIFO, FREE, KIND_CODES, Ints, ints
from stabler.model.problem import Track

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


class Traffic(NamedTuple):
    arrive: Ints  # [vehicle]: negative for a spare
    depart: Ints  # [vehicle, row]
    harm: Ints  # [vehicle, row]: all that weighs more than shunts, as one number
    home: Ints  # [layer, vehicle]: what the standing plan gives it, or -1 if that cannot be had
    fixed: Ints  # [vehicle]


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
    return Yard(ints(track), ints(first_berth), ints(kinds), ints(reach), clearance)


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
        time, leaves = traffic.arrive[vehicle], _departure(traffic, holding, vehicle)
        barred_in = barred_out = 0
        for other_slot, other in enumerate(stack):
            if other >= vehicles or other == vehicle:
                continue
            lead = time - traffic.arrive[other]
            stay = leaves - _departure(traffic, holding, other)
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


@inline
def _departure(traffic: Traffic, holding: Holding, vehicle: int) -> int:
    return int(traffic.depart[vehicle, holding.held[ROWS, vehicle]])
