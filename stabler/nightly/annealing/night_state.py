"""One night as the kernels hold it. Rows and berths are two *layers* of things to hold."""

from collections.abc import Iterable, Sequence

import numpy as np

from stabler.engine.jit import inline, kernel
from stabler.engine.line import FREE, NEVER, NONE, Flags, Ints, ints
from stabler.engine.structs import Struct
from stabler.engine.trains import give_duty, trains_of
from stabler.engine.yard import (
    EMPTY,
    Tracks,
    Yard,
    arrival_lead,
    count_blocked,
    count_close,
    count_parted,
    safe_kinds,
    tracks_of,
    yard_of,
)
from stabler.model.problem import Problem, Track

ROWS, BERTHS = 0, 1
DEPARTURE = 1  # the second of a night's two legs
NOWHERE = -1  # the kind of a made-up track, for the vehicles that a place has no room for
MOVABLE, KEEPS_TRACK, KEEPS_SLOT = 0, 1, 2


class Traffic(Struct):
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
    group: Ints  # [vehicle]
    leaves_from: Ints  # [row]: the track that its duty is pinned to, or -1
    works: Flags  # [vehicle, row]: if not, it is left out of that row's train
    ahead: Ints  # [leg, vehicle or row]: the unit in front as it arrives, or the row's as it leaves
    unberthed_harm: int = 1  # for each vehicle on a made-up track, on the scale of `harm`
    planned_shunts: int = 0  # So many rank below changed duties.
    any_order: int = 0  # 1 if the slots on a lifo or fifo track need not follow the arrivals


class Holding(Struct):
    held: Ints  # [layer, vehicle] -> row or berth


class NightState(Struct):
    """A night as a search has it now, and at its best so far. `state_of` makes it."""

    yard: Yard
    row: Ints  # [vehicle]
    worker: Ints  # [row] -> vehicle
    owner: Ints  # [layer, row or berth] -> the vehicle whose home it is, or -1
    trouble: Ints  # [track, 2]: what `trouble_on` counts
    # The move in hand: its pairs of berths, and the tracks that it touches with their trouble.
    swaps: Ints  # [swap, 2]
    touched: Ints  # [count, 3]
    moved: Ints  # [count, 2]: a vehicle, and its berth before
    chain: Ints  # [2, vehicles]: room for `_count_off_chain` to work in
    best: Holding
    least: Ints  # the costs of `best`
    in_at: Ints  # [vehicle]: once `now` has reached it, the vehicle stays in its berth
    now: int = -1
    shunts: int = 0
    swap_count: int = 0


def night_tracks(problem: Problem, tracks: Sequence[Track]) -> Tracks:
    """Number tracks that are listed place by place. One with no name is made up."""
    number = {place: n for n, place in enumerate(dict.fromkeys(track.place for track in tracks))}
    capacity, place = [t.capacity for t in tracks], [number[t.place] for t in tracks]
    numbered = tracks_of(problem, tracks, capacity, place)
    numbered.kind[[not track.name for track in tracks]] = NOWHERE
    return numbered


def pinned_tracks(tracks: Sequence[Track], names: Sequence[str | None]) -> Ints:
    """Number the tracks that rows must leave from. None, or a track not among these, gives -1."""
    number = {track.name: n for n, track in enumerate(tracks)}
    return ints([number.get(name, -1) if name else -1 for name in names])


def units_ahead(size: int, *legs: Iterable[Sequence[int]]) -> Ints:
    """Make `Traffic.ahead` from the trains that arrive, and those that leave."""
    ahead = np.full((len(legs), size), NONE, dtype=np.int64)
    for leg, trains in enumerate(legs):
        for train in trains:
            ahead[leg, [*train[1:]]] = train[:-1]
    return ahead


def holding_of(tracks: Tracks, rows: Sequence[int], berths: Sequence[int]) -> Holding:
    if len(set(berths)) < len(rows) or max(berths) >= len(tracks.track):
        raise ValueError("every vehicle needs a berth of its own")  # Kernels check no index.
    return Holding(held=ints([rows, berths]))


def state_of(tracks: Tracks, traffic: Traffic, holding: Holding) -> NightState:
    rows, berths = holding.held
    vehicles = np.arange(len(rows))
    depart = traffic.depart[np.minimum(vehicles, len(traffic.depart) - 1), rows]
    times = np.column_stack([traffic.arrive, depart])
    owner = np.full((2, len(tracks.track)), -1, dtype=np.int64)
    for layer, homes in enumerate(traffic.home):
        owner[layer, homes[homes >= 0]] = np.flatnonzero(homes >= 0)
    works = traffic.works[np.minimum(vehicles, len(traffic.works) - 1), rows]
    trains = trains_of(traffic.ahead, np.column_stack([vehicles, np.where(works, rows, NONE)]))
    room = len(tracks.track) + 16
    return NightState(
        yard=yard_of(tracks, berths, traffic.group, times, by_arrival=True, trains=trains),
        row=ints(rows),
        worker=ints(np.argsort(rows)),
        owner=owner,
        trouble=np.zeros((len(tracks.kind), 2), dtype=np.int64),
        swaps=np.zeros((room, 2), dtype=np.int64),
        touched=np.zeros((room, 3), dtype=np.int64),
        moved=np.zeros((room, 2), dtype=np.int64),
        chain=np.zeros((2, len(rows)), dtype=np.int64),
        best=Holding(held=holding.held.copy()),
        in_at=np.zeros_like(vehicles),
        least=ints([NEVER**2] * 6),
    )


@kernel
def trouble_on(traffic: Traffic, state: NightState, track: int, margin: int) -> tuple[int, int]:
    """Count a track's shunts, and its pairs of trains that come in closer than `margin`."""
    yard, kind = state.yard, state.yard.tracks.kind[track]
    if kind == NOWHERE:
        return 0, 0
    shunts = count_blocked(yard, track)
    if shunts > 1 and kind != FREE and traffic.any_order:
        shunts = _count_off_chain(state, track)
    if yard.trains.any_coupled:
        shunts += count_parted(yard, track)
    return shunts, count_close(yard, track, margin) if margin else 0


@kernel
def _count_off_chain(state: NightState, track: int) -> int:
    """Count those outside the longest chain of safe pairs: the fewest that any order blocks."""
    yard, by_arrival, length = state.yard, state.chain[0], state.chain[1]
    count = longest = 0
    for berth in range(yard.tracks.first_berth[track], yard.top[track]):
        vehicle, position = yard.occupant[berth], count
        if vehicle == EMPTY:
            continue
        while position and arrival_lead(yard, vehicle, by_arrival[position - 1]) > 0:
            by_arrival[position] = by_arrival[position - 1]
            position -= 1
        by_arrival[position] = vehicle
        count += 1
    for higher in range(count):
        length[higher] = 1
        for lower in range(higher):
            if safe_kinds(yard, by_arrival[lower], by_arrival[higher]) & yard.tracks.kind[track]:
                length[higher] = max(length[higher], length[lower] + 1)
        longest = max(longest, length[higher])
    return count - longest


@inline
def look_up(table: Ints | Flags, state: NightState, vehicle: int) -> int:
    """The entry for a vehicle and the row that it holds."""
    return int(table[min(vehicle, len(table) - 1), state.row[vehicle]])


@inline
def exchange_rows(traffic: Traffic, state: NightState, vehicle: int, other: int) -> None:
    row = state.row
    row[vehicle], row[other] = row[other], row[vehicle]
    for each in (vehicle, other):
        state.worker[row[each]] = each
        state.yard.times[each, DEPARTURE] = look_up(traffic.depart, state, each)
        duty = row[each] if look_up(traffic.works, state, each) else NONE
        give_duty(state.yard.trains, DEPARTURE, each, duty)
