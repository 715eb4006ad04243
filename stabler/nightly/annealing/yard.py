"""One night as the kernels hold it. Rows and berths are two *layers* of things to hold."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from stabler.engine.bundles import Bundle
from stabler.engine.jit import inline, kernel
from stabler.engine.line import KIND_CODES, NEVER, Flags, Ints, ints
from stabler.engine.order import EMPTY, Stacks, count_blocked, count_close, stacks_of
from stabler.model.problem import TOLERANCE, Problem, Track

ROWS, BERTHS = 0, 1
NOWHERE = -1  # the kind of a made-up track, for the vehicles that a place has no room for
MOVABLE, KEEPS_TRACK, KEEPS_SLOT = 0, 1, 2


class Yard(Bundle):
    """Berths are numbered place by place, and track by track from slot 1 up."""

    track: Ints  # [berth]
    first_berth: Ints  # [track], and one past the last
    kind: Ints  # [track]
    reach: Ints  # [track, 2]: the berths of its place, from and to
    clearance: int
    length: NDArray[np.float64]  # [track]: infinite if it has none


class Limits(Bundle):
    """Where vehicles may stand. `limits_of` makes it."""

    group: Ints  # [vehicle]
    length: NDArray[np.float64]  # [group]
    allows: Flags  # [group, track]
    leaves_from: Ints  # [row]: the track that its duty is pinned to, or -1


class Traffic(Bundle):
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


class Holding(Bundle):
    held: Ints  # [layer, vehicle] -> row or berth


class State(Bundle):
    """A night as a search has it now, and at its best so far. `state_of` makes it."""

    stacks: Stacks
    row: Ints  # [vehicle]
    worker: Ints  # [row] -> vehicle
    owner: Ints  # [layer, row or berth] -> the vehicle whose home it is, or -1
    trouble: Ints  # [track, 2]: what `trouble_on` counts
    fresh: Ints  # [3, 2]: the same, for the move in hand
    best: Holding
    least: Ints  # the costs of `best`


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
    return Yard(
        track=ints(track),
        first_berth=ints(first_berth),
        kind=ints(kinds),
        reach=ints(reach),
        clearance=clearance,
        length=length,
    )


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
    if len(set(berths)) < len(rows) or max(berths) >= len(yard.track):
        raise ValueError("every vehicle needs a berth of its own")  # Kernels check no index.
    return Holding(held=ints([rows, berths]))


def state_of(yard: Yard, traffic: Traffic, holding: Holding) -> State:
    rows, berths = holding.held
    vehicles = np.arange(len(rows))
    depart = traffic.depart[np.minimum(vehicles, len(traffic.depart) - 1), rows]
    times, capacity = np.column_stack([traffic.arrive, depart]), np.diff(yard.first_berth)
    owner = np.full((2, len(yard.track)), -1, dtype=np.int64)
    for layer, homes in enumerate(traffic.home):
        owner[layer, homes[homes >= 0]] = np.flatnonzero(homes >= 0)
    return State(
        stacks=stacks_of(capacity, yard.kind, berths, times, yard.clearance, by_arrival=True),
        row=ints(rows),
        worker=ints(np.argsort(rows)),
        owner=owner,
        trouble=np.zeros((len(yard.kind), 2), dtype=np.int64),
        fresh=np.zeros((3, 2), dtype=np.int64),
        best=Holding(held=holding.held.copy()),
        least=ints([NEVER**2] * 5),
    )


@kernel
def trouble_on(stacks: Stacks, track: int, margin: int) -> tuple[int, int]:
    """A track's blocked vehicles, and its pairs of trains that come in closer than `margin`."""
    if stacks.kind[track] == NOWHERE:
        return 0, 0
    return count_blocked(stacks, track), count_close(stacks, track, margin) if margin else 0


@inline
def fits(yard: Yard, limits: Limits, stacks: Stacks, track: int) -> bool:
    """Whether the vehicles on a track are no longer than it."""
    room = yard.length[track]
    if room < math.inf:
        for berth in range(yard.first_berth[track], yard.first_berth[track + 1]):
            if stacks.occupant[berth] != EMPTY:
                room -= limits.length[limits.group[stacks.occupant[berth]]]
    return bool(room >= 0)


@inline
def look_up(table: Ints | Flags, state: State, vehicle: int) -> int:
    """The entry for a vehicle and the row that it holds."""
    return int(table[min(vehicle, len(table) - 1), state.row[vehicle]])


@inline
def exchange_rows(traffic: Traffic, state: State, vehicle: int, other: int) -> None:
    row = state.row
    row[vehicle], row[other] = row[other], row[vehicle]
    for each in (vehicle, other):
        state.worker[row[each]] = each
        state.stacks.times[each, 1] = look_up(traffic.depart, state, each)
