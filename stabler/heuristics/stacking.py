"""Berths for a roster: counting blocked rows, and exchanging rows between tracks."""

import math
from typing import NamedTuple

import numpy as np

from stabler.engine.jit import entry, inline, kernel, random_below, random_bits, random_share
from stabler.engine.line import FREE, NEVER, Ints
from stabler.heuristics.roster import Roster, duty_on, is_before, safe_kinds
from stabler.heuristics.tables import Order, Tables, Yard

EMPTY = -1


class Parking(NamedTuple):
    occupant: Ints  # [berth] -> row, or EMPTY
    track: Ints  # [row]
    blocked: Ints  # [track]: how many of its rows are blocked
    close: Ints  # [track]: how many of its pairs arrive closer than the margin sought
    saved: Ints  # [berth]: the occupants before the exchange in hand


def parking_of(yard: Yard, occupant: Ints) -> Parking:
    """Blocked rows are not counted until `inspect` is called."""
    berths = np.flatnonzero(occupant != EMPTY)
    track = yard.track[berths[np.argsort(occupant[berths])]]
    blocked = np.zeros_like(yard.capacity)
    return Parking(occupant.copy(), track, blocked, blocked.copy(), occupant.copy())


@entry
def restack(
    tables: Tables,
    roster: Roster,
    parking: Parking,
    best: Ints,
    enough: int,
    margin: int,
    tries: int,
    rng: Ints,
) -> int:
    """Anneal the berths, until no more than `enough` rows are blocked.

    Only stackings with at least `margin` between arrivals count. Returns the fewest shunts among
    those, or NEVER, and leaves the occupants that gave them in `best`.
    """
    order, _, yard = tables
    shunts, close = inspect(order, yard, roster, parking, margin)
    fewest = NEVER
    for done in range(tries + 1):
        if close == 0 and shunts < fewest:
            fewest = shunts
            copy_into(best, parking.occupant)
        if fewest <= enough or done == tries:
            break
        temperature = 0.3 - 0.2 * done / tries
        more_shunts, more_close = exchange(order, yard, roster, parking, margin, temperature, rng)
        shunts, close = shunts + more_shunts, close + more_close
    return fewest


@kernel
def inspect(
    order: Order, yard: Yard, roster: Roster, parking: Parking, margin: int
) -> tuple[int, int]:
    """Count every track afresh. Returns the shunts, and the pairs that arrive too close."""
    shunts = close = 0
    for track in range(len(yard.capacity)):
        parking.blocked[track] = count_blocked(order, yard, roster, parking, track)
        parking.close[track] = _count_close(yard, roster, parking, track, margin)
        shunts, close = shunts + parking.blocked[track], close + parking.close[track]
    return shunts, close


@kernel
def exchange(
    order: Order,
    yard: Yard,
    roster: Roster,
    parking: Parking,
    margin: int,
    temperature: float,
    rng: Ints,
) -> tuple[int, int]:
    """Try swapping the occupants of two berths. Returns the change in what `inspect` counts."""
    track = _pick_track(parking, rng)
    berth = yard.first_berth[track] + random_below(rng, yard.capacity[track])
    first = yard.place_first_berth[yard.place[track]]
    other_berth = first + random_below(rng, yard.place_first_berth[yard.place[track] + 1] - first)
    other = yard.track[other_berth]

    occupant = parking.occupant
    for changed in (track, other):
        copy_into(parking.saved[_berths(yard, changed)], occupant[_berths(yard, changed)])
    occupant[berth], occupant[other_berth] = occupant[other_berth], occupant[berth]
    # Order of arrival is best when nobody is blocked, but not always otherwise.
    if other != track and random_bits(rng) & 3:
        _sort_by_arrival(order, roster, occupant[_berths(yard, track)])
        _sort_by_arrival(order, roster, occupant[_berths(yard, other)])

    blocked = count_blocked(order, yard, roster, parking, track)
    close = _count_close(yard, roster, parking, track, margin)
    other_blocked = count_blocked(order, yard, roster, parking, other)
    other_close = _count_close(yard, roster, parking, other, margin)
    more_shunts, more_close = blocked - parking.blocked[track], close - parking.close[track]
    if other != track:
        more_shunts += other_blocked - parking.blocked[other]
        more_close += other_close - parking.close[other]

    if more_shunts + more_close > -temperature * math.log(random_share(rng)):
        for changed in (track, other):
            copy_into(occupant[_berths(yard, changed)], parking.saved[_berths(yard, changed)])
        return 0, 0
    parking.blocked[track], parking.blocked[other] = blocked, other_blocked
    parking.close[track], parking.close[other] = close, other_close
    for changed in (track, other):
        for row in occupant[_berths(yard, changed)]:
            if row != EMPTY:
                parking.track[row] = changed
    return more_shunts, more_close


@kernel
def count_blocked(order: Order, yard: Yard, roster: Roster, parking: Parking, track: int) -> int:
    stack, kind, blocked = parking.occupant[_berths(yard, track)], yard.kind[track], 0
    for slot in range(1, len(stack)):
        row = stack[slot]
        if row == EMPTY:
            continue
        if kind == FREE:
            blocked += _is_shut_in(order, roster, stack, slot)
            continue
        for lower in stack[:slot]:
            if lower != EMPTY and not safe_kinds(order, roster, lower, row) & kind:
                blocked += 1
                break
    return blocked


@inline
def copy_into(target: Ints, source: Ints) -> None:
    for index in range(len(source)):
        target[index] = source[index]


@inline
def _is_shut_in(order: Order, roster: Roster, stack: Ints, slot: int) -> bool:
    """On a free track: whether, on some axis, both ends are barred to the row in a slot."""
    for axis in range(len(order.rank)):
        duty, barred = duty_on(roster, axis, stack[slot]), 0
        for index, row in enumerate(stack):
            if index == slot or row == EMPTY:
                continue
            other = duty_on(roster, axis, row)
            first, second = (duty, other) if axis < len(roster.duty) else (other, duty)
            if not is_before(order, axis, first, second):
                barred |= 1 if index < slot else 2
        if barred == 3:
            return True
    return False


@kernel
def _count_close(yard: Yard, roster: Roster, parking: Parking, track: int, margin: int) -> int:
    if margin == 0 or yard.kind[track] == FREE:
        return 0
    stack, close = parking.occupant[_berths(yard, track)], 0
    for slot, row in enumerate(stack):
        for lower in stack[:slot]:
            if row == EMPTY or lower == EMPTY:
                continue
            for timetable in range(len(roster.duty)):
                arrive, duty = yard.arrive[timetable], roster.duty[timetable]
                one, other = arrive[duty[row]], arrive[duty[lower]]
                if min(one, other) >= 0 and abs(one - other) < margin:  # Spares are negative.
                    close += 1
                    break
    return close


@inline
def _pick_track(parking: Parking, rng: Ints) -> int:
    """An occupied track: half the time any, and otherwise the next one that needs mending."""
    start, tracks = int(parking.track[random_below(rng, len(parking.track))]), len(parking.blocked)
    if random_bits(rng) & 1:
        for step in range(tracks):
            track = start + step - tracks * (start + step >= tracks)
            if parking.blocked[track] or parking.close[track]:
                return track
    return start


@inline
def _sort_by_arrival(order: Order, roster: Roster, stack: Ints) -> None:
    rank, duty = order.rank[0], roster.duty[0]
    for unsorted in range(1, len(stack)):
        row, slot = stack[unsorted], unsorted
        while slot and row != EMPTY:
            lower = stack[slot - 1]
            if lower != EMPTY and rank[duty[lower]] < rank[duty[row]]:
                break
            stack[slot], slot = lower, slot - 1
        stack[slot] = row


@inline
def _berths(yard: Yard, track: int) -> slice:
    return slice(yard.first_berth[track], yard.first_berth[track] + yard.capacity[track])
