"""The yard in numba: what fits on a track, and who is in whose way.

The roster search, the allocation, the re-plan and the delay test all use it. A vehicle has a time
on each of 2K *legs*: its arrival in each of K timetables, and then its departure in each. A real
night has K = 1. A vehicle that does not run has a negative arrival.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from stabler.engine.jit import indices, inline, int64, kernel
from stabler.engine.line import FIFO, FREE, LIFO, Flags, Ints, ints, track_tables
from stabler.engine.structs import Struct
from stabler.engine.trains import (
    Trains,
    first_leg_coupled,
    is_ahead,
    neighbour,
    single_units,
    train_order,
)
from stabler.model.problem import Problem, Track

EMPTY = -1


class Tracks(Struct):
    """The tracks, which never change. Berths are numbered track by track, from slot 1 up."""

    clearance: int
    first_berth: Ints  # [track], and one past the last
    track: Ints  # [berth]
    kind: Ints  # [track]
    place: Ints  # [track]
    length: Ints  # [track]
    takes: Flags  # [track, group]
    vehicle_length: Ints  # [group]
    berths: Ints  # all of them, place by place
    first_berth_at: Ints  # [place], and one past the last: where its part of `berths` starts


class Yard(Struct):
    """The vehicles on the tracks."""

    by_arrival: int  # 1 on a real night, when the order on a lifo or fifo track is that of arrival
    tracks: Tracks
    occupant: Ints  # [berth] -> vehicle, or EMPTY
    top: Ints  # [track]: its berths from this one on are empty
    berth: Ints  # [vehicle]
    group: Ints  # [vehicle]
    times: Ints  # [vehicle, leg]
    trains: Trains


def tracks_of(
    problem: Problem, tracks: Sequence[Track], capacity: ArrayLike, place: ArrayLike
) -> Tracks:
    """Number the berths of some tracks, given how many each needs and the number of its place."""
    kind, vehicle_length, length, takes = track_tables(problem, tracks)
    berth_place = np.repeat(ints(place), ints(capacity))
    places = np.arange(ints(place).max(initial=0) + 2)
    return Tracks(
        clearance=max(problem.clearance, 1),
        first_berth=indices([0, *np.cumsum(ints(capacity))]),
        track=indices(np.repeat(np.arange(len(tracks)), ints(capacity))),
        kind=kind,
        place=ints(place),
        length=length,
        takes=takes,
        vehicle_length=vehicle_length,
        berths=indices(np.argsort(berth_place, kind="stable")),
        first_berth_at=ints(np.searchsorted(np.sort(berth_place), places)),
    )


def yard_of(
    tracks: Tracks,
    berth: ArrayLike,
    group: ArrayLike,
    times: ArrayLike,
    by_arrival: bool = False,
    trains: Trains | None = None,
) -> Yard:
    """Put vehicles in their berths. With no `trains`, none are coupled."""
    occupant, top = np.full(len(tracks.track), EMPTY, dtype=np.int64), ints(tracks.first_berth[:-1])
    occupant[ints(berth)] = np.arange(len(ints(berth)))
    np.maximum.at(top, tracks.track[ints(berth)], ints(berth) + 1)
    return Yard(
        by_arrival=by_arrival,
        tracks=tracks,
        occupant=occupant,
        top=indices(top),
        berth=indices(berth),
        group=indices(group),
        times=ints(times),
        trains=trains or single_units(*ints(times).shape),
    )


@inline
def track_of(yard: Yard, vehicle: int) -> int:
    return int64(yard.tracks.track[yard.berth[vehicle]])


@inline
def park(yard: Yard, vehicle: int, berth: int) -> None:
    """Put a vehicle in a berth, or empty the berth."""
    track, yard.occupant[berth] = yard.tracks.track[berth], vehicle
    top = int64(yard.top[track])
    if vehicle != EMPTY:
        yard.berth[vehicle], top = berth, max(top, berth + 1)
    while top > yard.tracks.first_berth[track] and yard.occupant[top - 1] == EMPTY:
        top -= 1
    yard.top[track] = top


@inline
def swap_berths(yard: Yard, berth: int, other: int) -> None:
    """Exchange the occupants of two berths, of which either may be empty."""
    vehicle = yard.occupant[berth]
    park(yard, yard.occupant[other], berth)
    park(yard, vehicle, other)


@kernel
def sort_by_arrival(yard: Yard, track: int) -> None:
    """Fill a track from slot 1, in the first timetable's order of arrival."""
    first = end = int64(yard.tracks.first_berth[track])
    for unsorted in range(first, yard.top[track]):
        vehicle, berth = yard.occupant[unsorted], end
        if vehicle == EMPTY:
            continue
        yard.occupant[unsorted], end = EMPTY, end + 1
        while berth > first and arrival_lead(yard, vehicle, yard.occupant[berth - 1]) > 0:
            lower = yard.occupant[berth] = yard.occupant[berth - 1]
            yard.berth[lower], berth = berth, berth - 1
        yard.occupant[berth], yard.berth[vehicle] = vehicle, berth
    yard.top[track] = end


@inline
def arrival_lead(yard: Yard, first: int, second: int) -> int:
    """Compare arrivals in the first timetable: positive if the first comes in first, 0 for a tie.

    At one time, each train comes in whole and in its order, and single units tie for last.
    """
    lead = int64(yard.times[second, 0] - yard.times[first, 0])
    if yard.trains.any_coupled and lead == 0:
        return train_order(yard.trains, 0, second) - train_order(yard.trains, 0, first)
    return lead


@inline
def is_before(yard: Yard, leg: int, first: int, second: int) -> bool:
    """Tell whether one vehicle is safely before another on a leg, or ahead of it in its train."""
    in_time = yard.times[second, leg] - yard.times[first, leg] >= yard.tracks.clearance
    return bool(in_time | runs_ahead(yard, leg, first, second))


@inline
def runs_ahead(yard: Yard, leg: int, first: int, second: int) -> bool:
    """Tell whether two vehicles move as one train on a leg, with the first further forward."""
    if not yard.trains.any_coupled or yard.times[first, leg] != yard.times[second, leg]:
        return False
    return is_ahead(yard.trains, leg, first, second)


@inline
def safe_kinds(yard: Yard, lower: int, higher: int) -> int:
    """Give, as bits, the kinds of track on which two vehicles are a safe pair in these slots."""
    timetables = yard.times.shape[1] >> 1
    arrives_first = leaves_last = leaves_first = True
    for timetable in range(timetables):
        arrives_first &= is_before(yard, timetable, lower, higher)
        leaves_last &= is_before(yard, timetables + timetable, higher, lower)
        leaves_first &= is_before(yard, timetables + timetable, lower, higher)
    return arrives_first * (leaves_last * LIFO + leaves_first * FIFO)


@kernel
def count_blocked(yard: Yard, track: int) -> int:
    """Count the vehicles on a track that are blocked. With `count_parted`, those are its shunts."""
    # Compiled twice, so that single units pay nothing for the tests of trains.
    if yard.trains.any_coupled:
        return _count_blocked_in_trains(yard, track)
    return _count_blocked(yard, track)


@kernel
def _count_blocked_in_trains(yard: Yard, track: int) -> int:
    return _count_blocked(yard, track)


@inline
def _count_blocked(yard: Yard, track: int) -> int:
    first, end = int64(yard.tracks.first_berth[track]), int64(yard.top[track])
    kind, blocked = yard.tracks.kind[track], 0
    for berth in range(first + 1 - yard.by_arrival, end):
        vehicle = yard.occupant[berth]
        if vehicle == EMPTY:
            continue
        if kind == FREE:
            blocked += _is_shut_in(yard, first, berth, end)
            continue
        for lower in range(first, end if yard.by_arrival else berth):
            other = yard.occupant[lower]
            if other == EMPTY:
                continue
            lead = arrival_lead(yard, other, vehicle) if yard.by_arrival else 0
            is_lower = lead > 0 or (lead == 0 and lower < berth)
            if is_lower and not safe_kinds(yard, other, vehicle) & kind:
                blocked += 1
                break
    return blocked


@inline
def _is_shut_in(yard: Yard, first: int, berth: int, end: int) -> bool:
    """Tell whether, on some leg, both ends of a free track are barred to the vehicle in a berth."""
    vehicle, legs = yard.occupant[berth], yard.times.shape[1]
    for leg in range(legs):
        barred_below = barred_above = False
        for beside in range(first, end):
            other = yard.occupant[beside]
            if beside == berth or other == EMPTY:
                continue
            earlier, later = (vehicle, other) if 2 * leg < legs else (other, vehicle)
            if not is_before(yard, leg, earlier, later):
                barred_below |= beside < berth
                barred_above |= beside > berth
        if barred_below and barred_above:
            return True
    return False


@kernel
def count_parted(yard: Yard, track: int) -> int:
    """Count the pairs of neighbours in a train that do not stand next to each other.

    A pair is counted once, on the track of its lower-numbered vehicle. So a change of berths alters
    the counts of those tracks only. A change of duty also alters those of the tracks on which the
    vehicle's old and new neighbours stand.
    """
    trains, parted = yard.trains, 0
    if not trains.any_coupled:
        return 0
    for berth in range(yard.tracks.first_berth[track], yard.top[track]):
        vehicle = yard.occupant[berth]
        for leg in range(0 if vehicle == EMPTY else yard.times.shape[1]):
            for side in range(2):
                other = neighbour(trains, leg, vehicle, side)
                if other > vehicle and not _stand_together(yard, vehicle, other):
                    parted += first_leg_coupled(trains, vehicle, other) == leg
    return parted


@inline
def _stand_together(yard: Yard, vehicle: int, other: int) -> bool:
    """Tell whether two vehicles are in neighbouring slots. A real night leaves no slot empty."""
    track, one, two = track_of(yard, vehicle), int64(yard.berth[vehicle]), int64(yard.berth[other])
    if track != track_of(yard, other):
        return False
    if not yard.by_arrival:
        return abs(one - two) == 1
    for berth in range(yard.tracks.first_berth[track], yard.top[track]):
        third = yard.occupant[berth]
        if third in (EMPTY, int64(vehicle), int64(other)):
            continue
        if _stands_below(yard, track, third, vehicle) != _stands_below(yard, track, third, other):
            return False
    return True


@inline
def _stands_below(yard: Yard, track: int, first: int, second: int) -> bool:
    """Tell whether, on a real night, one vehicle has a lower slot than another on their track."""
    lead = 0 if yard.tracks.kind[track] == FREE else arrival_lead(yard, first, second)
    return bool(lead > 0 or (lead == 0 and yard.berth[first] < yard.berth[second]))


@inline
def room_left(yard: Yard, track: int) -> int:
    """Give the length that is left on a track, which is negative if its vehicles overhang."""
    room = yard.tracks.length[track]
    for berth in range(yard.tracks.first_berth[track], yard.top[track]):
        if yard.occupant[berth] != EMPTY:
            room -= yard.tracks.vehicle_length[yard.group[yard.occupant[berth]]]
    return int64(room)


@inline
def count_overhanging(yard: Yard, track: int) -> int:
    """Count the vehicles on a track that its length has no room for."""
    room, overhanging = yard.tracks.length[track], 0
    for berth in range(yard.tracks.first_berth[track], yard.top[track]):
        if yard.occupant[berth] != EMPTY:
            room -= yard.tracks.vehicle_length[yard.group[yard.occupant[berth]]]
            overhanging += room < 0
    return overhanging


@kernel
def count_close(yard: Yard, track: int, margin: int) -> int:
    """Count the pairs of trains on a lifo or fifo track that come in less than `margin` apart."""
    first, times, close = int64(yard.tracks.first_berth[track]), yard.times, 0
    if yard.tracks.kind[track] == FREE:
        return 0
    for berth in range(first + 1, yard.top[track]):
        for lower in range(first, berth):
            vehicle, other = yard.occupant[berth], yard.occupant[lower]
            if vehicle == EMPTY or other == EMPTY:
                continue
            for timetable in range(times.shape[1] >> 1):
                one, two = times[vehicle, timetable], times[other, timetable]
                if one >= 0 and two >= 0 and -margin < one - two < margin:
                    leads = runs_ahead(yard, timetable, vehicle, other)
                    if leads or runs_ahead(yard, timetable, other, vehicle):
                        continue
                    close += 1
                    break
    return close
