"""What each track's vehicles cost: shunts, misfits, and the risk of shunts under delays."""

import numpy as np

from stabler.engine.bundles import Bundle
from stabler.engine.jit import indices, inline, kernel
from stabler.engine.layout import Layout
from stabler.engine.line import FREE, NEVER, NONE, Flags, Floats, Ints, Line, ints
from stabler.engine.order import EMPTY, Stacks, count_blocked, count_close, stacks_of
from stabler.engine.risk import slack_weights
from stabler.heuristics.roster import Roster

SHUNTS, MISFITS, RISK = 0, 1, 2
STEPS_IN_A_MEAN, MEANS = 256, 16


class Yard(Bundle):
    steps_in_a_second: float
    place: Ints  # [track]
    plain: Flags
    room: Ints  # its length
    takes: Flags  # [track, group]
    length: Ints  # [group]
    pinned_track: Ints  # [axis, duty]
    stacks_pairs: Flags  # [place]: whether any two nights there could be a pair
    berths: Ints  # all of them, place by place
    first_berth_at: Ints  # [place], and one past the last
    weight: Floats  # [timetable]: the risk of a train that has no slack
    fading: Floats  # [slack, in steps]


class Tracks(Bundle):
    """Costs are indexed by SHUNTS, MISFITS and RISK. A risk that has no price is not worked out."""

    margin: int = 0  # trains that come in closer than this are misfits
    touched: int = 0
    yard: Yard
    stacks: Stacks
    price: Floats  # [cost]
    total: Floats  # [cost]
    cost: Floats  # [track, cost]
    in_hand: Ints  # the tracks that the move in hand has touched
    fresh: Floats  # their costs after it


def yard_of(line: Line) -> Yard:
    place = np.repeat(line.track_place, line.capacity)
    weight, mean = slack_weights(line)
    fading = np.exp(-(np.arange(STEPS_IN_A_MEAN * MEANS) + 0.5) / STEPS_IN_A_MEAN)
    return Yard(
        steps_in_a_second=STEPS_IN_A_MEAN / mean,
        place=line.track_place,
        plain=line.plain & (line.pinned_track == NONE).all(),
        room=line.track_length,
        takes=line.takes,
        length=line.length,
        pinned_track=line.pinned_track,
        stacks_pairs=line.stacking > 0,
        berths=indices(np.argsort(place, kind="stable")),
        first_berth_at=ints(np.searchsorted(np.sort(place), np.arange(len(line.places) + 1))),
        weight=weight,
        fading=np.append(fading, 0.0),
    )


def tracks_of(line: Line, yard: Yard, layout: Layout) -> Tracks:
    berth = (np.cumsum(line.capacity) - line.capacity)[layout.track] + layout.slot
    times = layout.times(line).T
    return Tracks(
        yard=yard,
        stacks=stacks_of(line.capacity, line.track_kind, berth, times, line.clearance),
        price=np.array([1.0, 1.0, 0.0]),
        total=np.zeros(3),
        cost=np.zeros((len(line.capacity), 3)),
        in_hand=np.zeros(len(line.capacity), dtype=np.int64),
        fresh=np.zeros((len(line.capacity), 3)),
    )


@inline
def track_of(tracks: Tracks, night: int) -> int:
    return int(tracks.stacks.track[tracks.stacks.berth[night]])


@inline
def touch(tracks: Tracks, track: int) -> float:
    """Take a track in hand. Returns the price of what it costs now, or 0 if it is in hand."""
    for index in range(tracks.touched):
        if tracks.in_hand[index] == track:
            return 0.0
    tracks.in_hand[tracks.touched] = track
    tracks.touched += 1
    return _priced(tracks, tracks.cost, track)


@kernel
def price_in_hand(tracks: Tracks, roster: Roster, enough: float) -> float:
    """Of the tracks in hand as they stand. Counting stops once it passes `enough`."""
    total, stacks, fresh = 0.0, tracks.stacks, tracks.fresh
    for index in range(tracks.touched):
        track = tracks.in_hand[index]
        fresh[index, SHUNTS] = count_blocked(stacks, track)
        fresh[index, MISFITS] = 0 if tracks.yard.plain[track] else _misfits(tracks, roster, track)
        if tracks.margin:
            fresh[index, MISFITS] += count_close(stacks, track, tracks.margin)
        fresh[index, RISK] = _risk(tracks.yard, stacks, track) if tracks.price[RISK] else 0.0
        total += _priced(tracks, fresh, index)
        if total > enough:
            break
    return total


@kernel
def keep_in_hand(tracks: Tracks) -> None:
    for index in range(tracks.touched):
        for kind in range(3):
            track, cost = tracks.in_hand[index], tracks.fresh[index, kind]
            tracks.total[kind] += cost - tracks.cost[track, kind]
            tracks.cost[track, kind] = cost


@inline
def _priced(tracks: Tracks, costs: Floats, index: int) -> float:
    total = 0.0
    for kind in range(3):
        total += tracks.price[kind] * costs[index, kind]
    return total


@inline
def _misfits(tracks: Tracks, roster: Roster, track: int) -> int:
    """Vehicles that the track does not take or has no room for, and those pinned to another."""
    yard, stacks, misfits, room = tracks.yard, tracks.stacks, 0, tracks.yard.room[track]
    for berth in range(stacks.first_berth[track], stacks.first_berth[track + 1]):
        night = stacks.occupant[berth]
        if night == EMPTY:
            continue
        room -= yard.length[roster.group[night]]
        misfits += (room < 0) + (not yard.takes[track, roster.group[night]])
        for axis in range(len(roster.holds)):
            misfits += NONE != yard.pinned_track[axis, roster.holds[axis, night]] != track
    return misfits


@inline
def _risk(yard: Yard, stacks: Stacks, track: int) -> float:
    """Summed over trains: the chance of being so late that the order on the track breaks."""
    first, end = int(stacks.first_berth[track]), int(stacks.first_berth[track + 1])
    risk, times, free = 0.0, stacks.times, stacks.kind[track] == FREE
    for berth in range(first + free, end - 1):
        night = stacks.occupant[berth]
        for timetable in range(len(yard.weight) * (night != EMPTY)):
            if times[night, timetable] < 0:
                continue
            closes = _first_arrival(stacks, timetable, berth + 1, end)
            if free:
                closes = max(closes, _first_arrival(stacks, timetable, first, berth))
            slack = max(closes - stacks.clearance - times[night, timetable], 0)
            steps = min(int(slack * yard.steps_in_a_second), len(yard.fading) - 1)
            risk += yard.weight[timetable] * yard.fading[steps]
    return risk


@inline
def _first_arrival(stacks: Stacks, timetable: int, start: int, end: int) -> int:
    earliest = NEVER
    for berth in range(start, end):
        if stacks.occupant[berth] != EMPTY:
            earliest = min(earliest, stacks.times[stacks.occupant[berth], timetable])
    return earliest
