"""Annealing one night: vehicles exchange berths, or rows, in twos and threes.

Cooling, acceptance, the swap of berths and the order on a track are those of `engine`, as in the
search for a roster. The loop is its own because it searches something else. That one relinks the
rows of a cycle, and lets rules be broken at a price. Here the rows are fixed and vehicles are dealt
to them; every state must be one that the depot could work, and the best is kept by rank, not price.
"""

from typing import NamedTuple

from stabler.engine.cooling import allowance_at, temperature_at
from stabler.engine.jit import inline, int64, kernel, random_below, random_bits
from stabler.engine.line import Ints
from stabler.engine.order import EMPTY, swap_berths
from stabler.nightly.annealing.yard import (
    BERTHS,
    KEEPS_SLOT,
    MOVABLE,
    NOWHERE,
    ROWS,
    State,
    Traffic,
    Yard,
    exchange_rows,
    fits,
    look_up,
    trouble_on,
)

# Harm, trains too close, shunts, changed duties, changed tracks: the weightiest first.
Costs = tuple[int, int, int, int, int]
# A layer and three berths. The vehicle in each gets what the next has; the third may be the second.
Move = tuple[int, int, int, int]
LOOKS_FOR_TROUBLE = 12
MOVES_AT_ONE_TEMPERATURE = 64


class Heat(NamedTuple):
    """How to run one call. A duty's price of 0 means that nobody changes rows."""

    moves: int
    first_temperature: float
    last_temperature: float
    shunt_price: float
    duty_price: float
    track_price: float
    margin: int


@kernel
def anneal(yard: Yard, traffic: Traffic, state: State, heat: Heat, rng: Ints) -> None:
    """With no price on tracks, it ends once there are no shunts."""
    least, best, temperature = state.least, state.best.held, heat.first_temperature
    costs, changed = _survey(yard, traffic, state, heat.margin), True
    for done in range(heat.moves + 1):
        if changed and costs < (least[0], least[1], least[2], least[3], least[4]):
            least[0], least[1], least[2], least[3], least[4] = costs
            for vehicle in range(len(state.row)):
                best[ROWS, vehicle] = state.row[vehicle]
                best[BERTHS, vehicle] = state.stacks.berth[vehicle]
        if done == heat.moves or (costs[2] == 0 and heat.track_price == heat.duty_price == 0):
            break
        if done % MOVES_AT_ONE_TEMPERATURE == 0:
            temperature = temperature_at(
                heat.first_temperature, heat.last_temperature, done / heat.moves
            )
        layer = ROWS if heat.duty_price > 0 and random_below(rng, 3) == 0 else BERTHS
        move = _propose(yard, traffic, state, layer, rng)
        changed = move[1] != move[2]
        if changed:
            allowance = allowance_at(temperature, rng)
            changed, more = try_move(yard, traffic, state, heat, move, allowance)
            costs = _plus(costs, more)


@kernel
def _survey(yard: Yard, traffic: Traffic, state: State, margin: int) -> Costs:
    """Count everything afresh."""
    costs = (0, 0, 0, 0, 0)
    for track in range(len(yard.kind)):
        blocked, close = trouble_on(state.stacks, track, margin)
        state.trouble[track, 0], state.trouble[track, 1] = blocked, close
        costs = _plus(costs, (0, close, blocked, 0, 0))
    for vehicle in range(len(state.row)):
        costs = _plus(costs, _own_costs(yard, traffic, state, vehicle, 1))
    return costs


@inline
def _propose(yard: Yard, traffic: Traffic, state: State, layer: int, rng: Ints) -> Move:
    berth_of, occupant = state.stacks.berth, state.stacks.occupant
    vehicle = random_below(rng, len(berth_of))
    for _ in range(LOOKS_FOR_TROUBLE):
        track = yard.track[berth_of[vehicle]]
        away = not _is_home(yard, traffic, state, layer, vehicle)
        if state.trouble[track, 0] or state.trouble[track, 1] or (away and random_bits(rng) & 1):
            break
        vehicle = random_below(rng, len(berth_of))

    first, home = int64(berth_of[vehicle]), traffic.home[layer, vehicle]
    start, end = yard.reach[yard.track[first], 0], yard.reach[yard.track[first], 1]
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
    yard: Yard, traffic: Traffic, state: State, heat: Heat, move: Move, allowance: float
) -> tuple[bool, Costs]:
    """Make a move within one place, and keep it unless it costs more than the allowance."""
    layer, first, second, third = move
    berths, occupant = (first, second, third), state.stacks.occupant
    vehicles = occupant[first], occupant[second], occupant[third]
    tracks = yard.track[first], yard.track[second], yard.track[third]
    more, count, allowed = (0, 0, 0, 0, 0), 2 + (third != second), True
    for index in range(count):
        more = _plus(more, _own_costs(yard, traffic, state, vehicles[index], -1))
    _rotate(traffic, state, move)
    for index in range(count):
        more = _plus(more, _own_costs(yard, traffic, state, vehicles[index], 1))
        allowed &= _may_have(yard, traffic, state, layer, vehicles[index], berths[index])

    allowed &= more[0] <= 0
    for index in range(count if allowed else 0):
        track = tracks[index]
        blocked, close = trouble_on(state.stacks, track, heat.margin)
        state.fresh[index, 0], state.fresh[index, 1] = blocked, close
        if index == 0 or (track != tracks[0] and track != tracks[index - 1]):
            blocked, close = blocked - state.trouble[track, 0], close - state.trouble[track, 1]
            more = _plus(more, (0, close, blocked, 0, 0))
    price = (
        heat.shunt_price * (more[1] + more[2])
        + heat.duty_price * more[3]
        + heat.track_price * more[4]
    )
    if not allowed or (price > allowance and more[0] == 0):
        _rotate(traffic, state, (layer, first, third, second))
        return False, (0, 0, 0, 0, 0)
    for index in range(count):
        state.trouble[tracks[index], 0] = state.fresh[index, 0]
        state.trouble[tracks[index], 1] = state.fresh[index, 1]
    return True, more


@inline
def _rotate(traffic: Traffic, state: State, move: Move) -> None:
    """The same move with its last two berths the other way round takes it back."""
    layer, first, second, third = move
    if layer == ROWS:
        occupant = state.stacks.occupant
        exchange_rows(traffic, state, occupant[first], occupant[second])
        exchange_rows(traffic, state, occupant[second], occupant[third])
    else:
        swap_berths(state.stacks, first, second)
        if third != second:
            swap_berths(state.stacks, first, third)


@inline
def _own_costs(yard: Yard, traffic: Traffic, state: State, vehicle: int, sign: int) -> Costs:
    if vehicle == EMPTY:
        return 0, 0, 0, 0, 0
    unberthed = yard.kind[yard.track[state.stacks.berth[vehicle]]] == NOWHERE
    harm = look_up(traffic.harm, state, vehicle) + unberthed * traffic.unberthed_harm
    duty = not _is_home(yard, traffic, state, ROWS, vehicle)
    track = not _is_home(yard, traffic, state, BERTHS, vehicle)
    return sign * harm, 0, 0, sign * duty, sign * track


@inline
def _is_home(yard: Yard, traffic: Traffic, state: State, layer: int, vehicle: int) -> bool:
    home = traffic.home[layer, vehicle]
    if layer == ROWS:
        return bool(home == state.row[vehicle])
    return bool(home >= 0 and yard.track[home] == yard.track[state.stacks.berth[vehicle]])


@inline
def _may_have(
    yard: Yard, traffic: Traffic, state: State, layer: int, vehicle: int, before: int
) -> bool:
    """Whether a vehicle that was in the berth `before` may have what a move has given it."""
    if vehicle == EMPTY:
        return True
    track, limits = yard.track[state.stacks.berth[vehicle]], traffic.limits
    pin = limits.leaves_from[state.row[vehicle]]
    if layer == ROWS:
        return bool(look_up(traffic.may_take, state, vehicle) and (pin < 0 or pin == track))
    if track == yard.track[before]:
        return bool(traffic.fixed[vehicle] != KEEPS_SLOT)
    if traffic.fixed[vehicle] != MOVABLE or (pin >= 0 and pin != track):
        return False
    return limits.allows[limits.group[vehicle], track] and fits(yard, limits, state.stacks, track)


@inline
def _plus(one: Costs, other: Costs) -> Costs:
    a, b, c, d, e = other
    return one[0] + a, one[1] + b, one[2] + c, one[3] + d, one[4] + e
