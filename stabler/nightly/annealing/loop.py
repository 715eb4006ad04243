"""Annealing one night: vehicles exchange berths, or rows, in twos and threes.

Cooling, acceptance and the yard are those of `engine`, as in the search for a roster. The loop is
its own because it searches something else. That one relinks the rows of a cycle, and lets rules be
broken at a penalty. Here the rows are fixed and vehicles are dealt to them. Every state must be one
that the depot could work, and the best is kept by rank.
"""

from typing import NamedTuple

from stabler.engine.cooling import temperature_at, threshold_at
from stabler.engine.jit import inline, int64, kernel, random_below, random_bits
from stabler.engine.line import Ints
from stabler.engine.yard import EMPTY, Tracks, count_overhanging, swap_berths
from stabler.nightly.annealing.night_state import (
    BERTHS,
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
LOOKS_FOR_TROUBLE = 12
MOVES_AT_ONE_TEMPERATURE = 64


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
def anneal(
    tracks: Tracks, traffic: Traffic, state: NightState, settings: NightSettings, rng: Ints
) -> None:
    """Make the moves of one call, and keep the best state that is met in `state.best`."""
    least, best, temperature = state.least, state.best.held, settings.first_temperature
    costs, changed = _survey(tracks, traffic, state, settings.margin), True
    for done in range(settings.moves + 1):
        harm, close, shunts, duties, moved = costs
        rank = harm, close, max(shunts - traffic.planned_shunts, 0), duties, shunts, moved
        if changed and rank < (least[0], least[1], least[2], least[3], least[4], least[5]):
            least[0], least[1], least[2], least[3], least[4], least[5] = rank
            for vehicle in range(len(state.row)):
                best[ROWS, vehicle] = state.row[vehicle]
                best[BERTHS, vehicle] = state.yard.berth[vehicle]
        if done == settings.moves:
            break
        if done % MOVES_AT_ONE_TEMPERATURE == 0:
            temperature = temperature_at(
                settings.first_temperature, settings.last_temperature, done / settings.moves
            )
        layer = ROWS if settings.duty_penalty > 0 and random_below(rng, 3) == 0 else BERTHS
        move = _propose(tracks, traffic, state, layer, rng)
        changed = move[1] != move[2]
        if changed:
            threshold = threshold_at(temperature, rng)
            state.shunts = shunts
            changed, more = try_move(tracks, traffic, state, settings, move, threshold)
            costs = _plus(costs, more)


@kernel
def _survey(tracks: Tracks, traffic: Traffic, state: NightState, margin: int) -> Costs:
    """Count everything afresh."""
    costs = (0, 0, 0, 0, 0)
    for track in range(len(tracks.kind)):
        blocked, close = trouble_on(traffic, state, track, margin)
        state.trouble[track, 0], state.trouble[track, 1] = blocked, close
        costs = _plus(costs, (0, close, blocked, 0, 0))
    for vehicle in range(len(state.row)):
        costs = _plus(costs, _own_costs(tracks, traffic, state, vehicle, 1))
    return costs


@inline
def _propose(tracks: Tracks, traffic: Traffic, state: NightState, layer: int, rng: Ints) -> Move:
    berth_of, occupant = state.yard.berth, state.yard.occupant
    vehicle = random_below(rng, len(berth_of))
    for _ in range(LOOKS_FOR_TROUBLE):
        track = tracks.track[berth_of[vehicle]]
        away = not _is_home(tracks, traffic, state, layer, vehicle)
        if state.trouble[track, 0] or state.trouble[track, 1] or (away and random_bits(rng) & 1):
            break
        vehicle = random_below(rng, len(berth_of))

    first, home = int64(berth_of[vehicle]), traffic.home[layer, vehicle]
    place = tracks.place[tracks.track[first]]
    start, end = tracks.first_berth_at[place], tracks.first_berth_at[place + 1]
    second, choice = start + random_below(rng, end - start), random_below(rng, 8)
    if choice == 0 and home >= 0:
        second = int64(berth_of[state.worker[home]]) if layer == ROWS else home
    owner = state.owner[layer, state.row[vehicle] if layer == ROWS else first]
    third = int64(berth_of[owner]) if owner >= 0 else second
    if choice == 1:
        third = start + random_below(rng, end - start)
    if third == first or choice > 4:
        third = second
    elsewhere = min(second, third) < start or max(second, third) >= end
    if elsewhere or (layer == ROWS and min(occupant[second], occupant[third]) == EMPTY):
        second = first
    return layer, first, second, third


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
    layer, first, second, third = move
    berths, occupant = (first, second, third), state.yard.occupant
    vehicles = occupant[first], occupant[second], occupant[third]
    touched = tracks.track[first], tracks.track[second], tracks.track[third]
    more, count, allowed = (0, 0, 0, 0, 0), 2 + (third != second), True
    for index in range(count):
        more = _plus(more, _own_costs(tracks, traffic, state, vehicles[index], -1))
    _rotate(traffic, state, move)
    for index in range(count):
        more = _plus(more, _own_costs(tracks, traffic, state, vehicles[index], 1))
        allowed &= _may_have(tracks, traffic, state, layer, vehicles[index], berths[index])

    allowed &= more[0] <= 0
    for index in range(count if allowed else 0):
        track = touched[index]
        blocked, close = trouble_on(traffic, state, track, settings.margin)
        state.fresh[index, 0], state.fresh[index, 1] = blocked, close
        if index == 0 or (track != touched[0] and track != touched[index - 1]):
            blocked, close = blocked - state.trouble[track, 0], close - state.trouble[track, 1]
            more = _plus(more, (0, close, blocked, 0, 0))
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
        _rotate(traffic, state, (layer, first, third, second))
        return False, (0, 0, 0, 0, 0)
    for index in range(count):
        state.trouble[touched[index], 0] = state.fresh[index, 0]
        state.trouble[touched[index], 1] = state.fresh[index, 1]
    return True, more


@inline
def _rotate(traffic: Traffic, state: NightState, move: Move) -> None:
    """The same move with its last two berths the other way round takes it back."""
    layer, first, second, third = move
    if layer == ROWS:
        occupant = state.yard.occupant
        exchange_rows(traffic, state, occupant[first], occupant[second])
        exchange_rows(traffic, state, occupant[second], occupant[third])
    else:
        swap_berths(state.yard, first, second)
        if third != second:
            swap_berths(state.yard, first, third)


@inline
def _own_costs(
    tracks: Tracks, traffic: Traffic, state: NightState, vehicle: int, sign: int
) -> Costs:
    if vehicle == EMPTY:
        return 0, 0, 0, 0, 0
    unberthed = tracks.kind[tracks.track[state.yard.berth[vehicle]]] == NOWHERE
    harm = look_up(traffic.harm, state, vehicle) + unberthed * traffic.unberthed_harm
    duty = not _is_home(tracks, traffic, state, ROWS, vehicle)
    track = not _is_home(tracks, traffic, state, BERTHS, vehicle)
    return sign * harm, 0, 0, sign * duty, sign * track


@inline
def _is_home(tracks: Tracks, traffic: Traffic, state: NightState, layer: int, vehicle: int) -> bool:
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
    if track == tracks.track[before]:
        return bool(traffic.fixed[vehicle] != KEEPS_SLOT)
    if traffic.fixed[vehicle] != MOVABLE or (pin >= 0 and pin != track):
        return False
    return tracks.takes[track, traffic.group[vehicle]] and not count_overhanging(state.yard, track)


@inline
def _plus(one: Costs, other: Costs) -> Costs:
    a, b, c, d, e = other
    return one[0] + a, one[1] + b, one[2] + c, one[3] + d, one[4] + e
