"""Annealing one night: vehicles exchange berths, or rows, in twos and threes or train by train.

Cooling, acceptance and the yard are those of `engine`, as in the search for a roster. The loop is
its own because it searches something else. That one relinks the rows of a cycle, and lets rules be
broken at a penalty. Here the rows are fixed and vehicles are dealt to them. Every state must be one
that the depot could work, and the best is kept by rank.
"""

from stabler.engine.cooling import temperature_at, threshold_at
from stabler.engine.jit import inline, int64, kernel, random_below, random_bits
from stabler.engine.line import Ints
from stabler.engine.yard import EMPTY, Tracks
from stabler.nightly.annealing.night_moves import (
    TRAINS,
    Costs,
    Move,
    NightSettings,
    is_home,
    own_costs,
    plus,
    try_move,
)
from stabler.nightly.annealing.night_state import (
    BERTHS,
    ROWS,
    NightState,
    Traffic,
    trouble_on,
)

LOOKS_FOR_TROUBLE = 12
MOVES_AT_ONE_TEMPERATURE = 64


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
            costs = plus(costs, more)


@kernel
def _survey(tracks: Tracks, traffic: Traffic, state: NightState, margin: int) -> Costs:
    """Count everything afresh."""
    costs = (0, 0, 0, 0, 0)
    for track in range(len(tracks.kind)):
        blocked, close = trouble_on(traffic, state, track, margin)
        state.trouble[track, 0], state.trouble[track, 1] = blocked, close
        costs = plus(costs, (0, close, blocked, 0, 0))
    for vehicle in range(len(state.row)):
        costs = plus(costs, own_costs(tracks, traffic, state, vehicle, 1))
    return costs


@inline
def _propose(tracks: Tracks, traffic: Traffic, state: NightState, layer: int, rng: Ints) -> Move:
    berth_of, occupant = state.yard.berth, state.yard.occupant
    vehicle = random_below(rng, len(berth_of))
    for _ in range(LOOKS_FOR_TROUBLE):
        track = tracks.track[berth_of[vehicle]]
        away = not is_home(tracks, traffic, state, layer, vehicle)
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
    if layer == BERTHS and state.yard.trains.any_coupled and random_bits(rng) & 1:
        return TRAINS, first, second, second
    return layer, first, second, third
