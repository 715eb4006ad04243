"""Making one move in a night, counting what it costs, and taking it back."""

from typing import NamedTuple

from stabler.engine.jit import inline, int64, kernel
from stabler.engine.line import NONE
from stabler.engine.trains import is_ahead, neighbour
from stabler.engine.yard import EMPTY, Tracks, count_overhanging, swap_berths, track_of
from stabler.nightly.annealing.night_state import (
    BERTHS,
    DEPARTURE,
    KEEPS_SLOT,
    MOVABLE,
    NOWHERE,
    ROWS,
    NightState,
    Traffic,
    exchange_rows,
    look_up,
    trouble_on,
)

# Harm, trains too close, shunts, changed duties, changed tracks.
Costs = tuple[int, int, int, int, int]
# A layer and three berths. The vehicle in each gets what the next has; the third may be the second.
Move = tuple[int, int, int, int]
TRAINS = 2  # In place of a layer: the two berths are exchanged with the rest of their trains.


class NightSettings(NamedTuple):
    """How to run one call. A duty's penalty of 0 means that nobody changes rows."""

    moves: int
    first_temperature: float
    last_temperature: float
    shunt_penalty: float
    duty_penalty: float
    track_penalty: float
    margin: int


@kernel
def try_move(
    tracks: Tracks,
    traffic: Traffic,
    state: NightState,
    settings: NightSettings,
    move: Move,
    threshold: float,
) -> tuple[bool, Costs]:
    """Make a move within one place, and keep it unless it costs more than the threshold."""
    layer, moved, touched = ROWS if move[0] == ROWS else BERTHS, state.moved, state.touched
    count, more, allowed, tracks_touched = _lay_out(tracks, state, move), (0, 0, 0, 0, 0), True, 0
    for index in range(count):
        more = plus(more, own_costs(tracks, traffic, state, moved[index, 0], -1))
        tracks_touched = _touch(state, tracks_touched, tracks.track[moved[index, 1]])
        tracks_touched = _touch_mates(state, tracks_touched, layer, moved[index, 0])
    for swap in range(state.swap_count):
        _swap(traffic, state, layer, swap)
    for index in range(count):
        more = plus(more, own_costs(tracks, traffic, state, moved[index, 0], 1))
        allowed &= _may_have(tracks, traffic, state, layer, moved[index, 0], moved[index, 1])
        tracks_touched = _touch_mates(state, tracks_touched, layer, moved[index, 0])

    allowed &= count > 0 and more[0] <= 0
    for index in range(tracks_touched if allowed else 0):
        track = touched[index, 0]
        shunts, close = trouble_on(traffic, state, track, settings.margin)
        touched[index, 1], touched[index, 2] = shunts, close
        more = plus(
            more, (0, close - state.trouble[track, 1], shunts - state.trouble[track, 0], 0, 0)
        )
    # A shunt that the plan has anyway weighs between a changed duty and a changed track.
    beyond = state.shunts - traffic.planned_shunts
    added = max(beyond + more[2], 0) - max(beyond, 0) if traffic.planned_shunts else more[2]
    penalty = (
        settings.shunt_penalty * (more[1] + added)
        + (settings.duty_penalty + settings.track_penalty) / 2 * (more[2] - added)
        + settings.duty_penalty * more[3]
        + settings.track_penalty * more[4]
    )
    if not allowed or (penalty > threshold and more[0] == 0):
        for swap in range(state.swap_count - 1, -1, -1):
            _swap(traffic, state, layer, swap)
        return False, (0, 0, 0, 0, 0)
    for index in range(tracks_touched):
        state.trouble[touched[index, 0], 0] = touched[index, 1]
        state.trouble[touched[index, 0], 1] = touched[index, 2]
    return True, more


@inline
def _lay_out(tracks: Tracks, state: NightState, move: Move) -> int:
    """List a move's swaps and the berths that they involve. Returns how many berths those are."""
    (layer, first, second, third), swaps, moved = move, state.swaps, state.moved
    if layer != TRAINS:
        count = 2 + (third != second)
        state.swap_count = count - 1
        swaps[0, 0], swaps[0, 1] = first, second
        swaps[1, 0], swaps[1, 1] = second if layer == ROWS else first, third
        moved[0, 1], moved[1, 1], moved[2, 1] = first, second, third
    else:
        one, other = tracks.track[first], tracks.track[second]
        units = max(_list_train(state, first, 0), _list_train(state, second, 1))
        ends = tracks.first_berth
        room = int64(min(ends[one + 1] - ends[one], ends[other + 1] - ends[other]))
        state.swap_count = units if one != other and units <= room else 0
        count = 2 * state.swap_count
        for index in range(count):
            moved[index, 1] = swaps[index >> 1, index & 1]
    for index in range(count):
        moved[index, 0] = state.yard.occupant[moved[index, 1]]
    return count


@kernel
def _list_train(state: NightState, berth: int, side: int) -> int:
    """List a track's berths in `swaps`: those of one berth's train, the empty ones, and the rest.

    Returns how many the train has.
    """
    yard, listed, units = state.yard, 0, 1
    vehicle, track = yard.occupant[berth], yard.tracks.track[berth]
    for wanted in range(3):
        for each in range(
            int64(yard.tracks.first_berth[track]), int64(yard.tracks.first_berth[track + 1])
        ):
            other = yard.occupant[each]
            is_mate = each == berth
            for leg in range(0 if vehicle == EMPTY or other == EMPTY else 2):
                is_mate |= is_ahead(yard.trains, leg, vehicle, other)
                is_mate |= is_ahead(yard.trains, leg, other, vehicle)
            if wanted == (0 if is_mate else 1 if other == EMPTY else 2):
                state.swaps[listed, side] = each
                listed += 1
        units = listed if wanted == 0 else units
    return units


@inline
def _swap(traffic: Traffic, state: NightState, layer: int, swap: int) -> None:
    one, other = state.swaps[swap, 0], state.swaps[swap, 1]
    if layer == ROWS:
        exchange_rows(traffic, state, state.yard.occupant[one], state.yard.occupant[other])
    else:
        swap_berths(state.yard, one, other)


@inline
def _touch(state: NightState, count: int, track: int) -> int:
    """Add a track to those that are to be counted again. Returns how many those now are."""
    is_new = True
    for index in range(count):
        is_new &= state.touched[index, 0] != track
    state.touched[count, 0] = track
    return count + is_new


@inline
def _touch_mates(state: NightState, count: int, layer: int, vehicle: int) -> int:
    """Touch the tracks of a vehicle's neighbours in tomorrow's train, if its row is to change."""
    for side in range(2 if layer == ROWS and state.yard.trains.any_coupled else 0):
        other = neighbour(state.yard.trains, DEPARTURE, vehicle, side)
        if other != NONE:
            count = _touch(state, count, track_of(state.yard, other))
    return count


@inline
def own_costs(
    tracks: Tracks, traffic: Traffic, state: NightState, vehicle: int, sign: int
) -> Costs:
    if vehicle == EMPTY:
        return 0, 0, 0, 0, 0
    unberthed = tracks.kind[tracks.track[state.yard.berth[vehicle]]] == NOWHERE
    harm = look_up(traffic.harm, state, vehicle) + unberthed * traffic.unberthed_harm
    duty = not is_home(tracks, traffic, state, ROWS, vehicle)
    track = not is_home(tracks, traffic, state, BERTHS, vehicle)
    return sign * harm, 0, 0, sign * duty, sign * track


@inline
def is_home(tracks: Tracks, traffic: Traffic, state: NightState, layer: int, vehicle: int) -> bool:
    home = traffic.home[layer, vehicle]
    if layer == ROWS:
        return bool(home == state.row[vehicle])
    return bool(home >= 0 and tracks.track[home] == tracks.track[state.yard.berth[vehicle]])


@inline
def _may_have(
    tracks: Tracks, traffic: Traffic, state: NightState, layer: int, vehicle: int, before: int
) -> bool:
    """Whether a vehicle that was in the berth `before` may have what a move has given it."""
    if vehicle == EMPTY:
        return True
    track = tracks.track[state.yard.berth[vehicle]]
    pin = traffic.leaves_from[state.row[vehicle]]
    if layer == ROWS:
        return bool(look_up(traffic.may_take, state, vehicle) and (pin < 0 or pin == track))
    if state.in_at[vehicle] <= state.now:
        return False
    if track == tracks.track[before]:
        return bool(traffic.fixed[vehicle] != KEEPS_SLOT)
    if traffic.fixed[vehicle] != MOVABLE or (pin >= 0 and pin != track):
        return False
    return tracks.takes[track, traffic.group[vehicle]] and not count_overhanging(state.yard, track)


@inline
def plus(one: Costs, other: Costs) -> Costs:
    a, b, c, d, e = other
    return one[0] + a, one[1] + b, one[2] + c, one[3] + d, one[4] + e
