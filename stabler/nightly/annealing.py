"""Annealing one night: vehicles exchange berths, or rows, in twos and threes."""

import math
from typing import NamedTuple

import numpy as np

from stabler.engine.jit import inline, int64, kernel, random_below, random_bits, random_share
from stabler.engine.line import NEVER, Ints, ints
from stabler.nightly.yard import (
    BERTHS,
    KEEPS_SLOT,
    MOVABLE,
    NOWHERE,
    ROWS,
    Holding,
    Traffic,
    Yard,
    copy_holding,
    fits,
    look_up,
    swap,
    trouble_on,
)

# Harm, trains too close, shunts, changed duties, changed tracks: the weightiest first.
Costs = tuple[int, int, int, int, int]
LOOKS_FOR_TROUBLE = 12


class Heat(NamedTuple):
    """How to run one call. A duty's price of 0 means that nobody changes rows."""

    moves: int
    first_temperature: float
    last_temperature: float
    shunt_price: float
    duty_price: float
    track_price: float
    margin: int


class State(NamedTuple):
    holding: Holding
    best: Holding
    least: Ints  # the costs of `best`
    owner: Ints  # [layer, row or berth] -> the vehicle whose home it is, or -1
    trouble: Ints  # [track, 2]: what `trouble_on` counts
    fresh: Ints  # [3, 2]: the same, for the move in hand


def state_of(yard: Yard, traffic: Traffic, holding: Holding) -> State:
    owner = np.full_like(holding.holder, -1)
    for layer, homes in enumerate(traffic.home):
        owner[layer, homes[homes >= 0]] = np.flatnonzero(homes >= 0)
    best = Holding(holding.held.copy(), holding.holder.copy())
    trouble, fresh = (np.zeros((size, 2), dtype=np.int64) for size in (len(yard.kind), 3))
    return State(holding, best, ints([NEVER**2] * 5), owner, trouble, fresh)


@kernel
def anneal(yard: Yard, traffic: Traffic, state: State, heat: Heat, rng: Ints) -> None:
    """With no price on tracks, it ends once there are no shunts."""
    holding, least = state.holding, state.least
    costs, changed = survey(yard, traffic, state, heat.margin), True
    cooling = (heat.last_temperature / heat.first_temperature) ** (1 / max(heat.moves, 1))
    temperature = heat.first_temperature
    for done in range(heat.moves + 1):
        if changed and costs < (least[0], least[1], least[2], least[3], least[4]):
            least[0], least[1], least[2], least[3], least[4] = costs
            copy_holding(state.best, holding)
        if done == heat.moves or (costs[2] == 0 and heat.track_price == heat.duty_price == 0):
            break
        temperature *= cooling
        layer = ROWS if heat.duty_price > 0 and random_below(rng, 3) == 0 else BERTHS
        first, second, third = _propose(yard, traffic, state, int64(layer), rng)
        changed = first != second
        if changed:
            allowance = -temperature * math.log(random_share(rng))
            move = int64(layer), first, second, third
            changed, more = _try(yard, traffic, state, heat, move, allowance)
            costs = _plus(costs, more)


@kernel
def survey(yard: Yard, traffic: Traffic, state: State, margin: int) -> Costs:
    """Count everything afresh."""
    costs = (0, 0, 0, 0, 0)
    for track in range(len(yard.kind)):
        blocked, close = trouble_on(yard, traffic, state.holding, track, margin)
        state.trouble[track, 0], state.trouble[track, 1] = blocked, close
        costs = _plus(costs, (0, close, blocked, 0, 0))
    for vehicle in range(len(traffic.arrive)):
        costs = _plus(costs, _own_costs(yard, traffic, state.holding, vehicle, 1))
    return costs


@inline
def _propose(
    yard: Yard, traffic: Traffic, state: State, layer: int, rng: Ints
) -> tuple[int, int, int]:
    """The first swaps with the second, and the second then with the third, who may be itself."""
    held, holder, vehicles = state.holding.held, state.holding.holder, len(traffic.arrive)
    first = random_below(rng, vehicles)
    for _ in range(LOOKS_FOR_TROUBLE):
        track = yard.track[held[BERTHS, first]]
        away = not _is_home(yard, traffic, state.holding, layer, first)
        if state.trouble[track, 0] or state.trouble[track, 1] or (away and random_bits(rng) & 1):
            break
        first = random_below(rng, vehicles)

    start, end = yard.reach[yard.track[held[BERTHS, first]]]
    second, choice = holder[BERTHS, start + random_below(rng, end - start)], random_below(rng, 8)
    if choice == 0 and traffic.home[layer, first] >= 0:
        second = holder[layer, traffic.home[layer, first]]
    third = state.owner[layer, held[layer, first]]
    if choice == 1:
        third = holder[BERTHS, start + random_below(rng, end - start)]
    if third < 0 or third == first or choice > 4:
        third = second
    if layer == ROWS and max(second, third) >= vehicles:
        return first, first, first
    return first, second, third


@inline
def _try(
    yard: Yard,
    traffic: Traffic,
    state: State,
    heat: Heat,
    move: tuple[int, int, int, int],
    allowance: float,
) -> tuple[bool, Costs]:
    """Make a move, and keep it unless it costs more than the allowance."""
    layer, first, second, third = move
    holding, berth_of = state.holding, state.holding.held[BERTHS]
    vehicles = first, second, third
    berths = berth_of[first], berth_of[second], berth_of[third]
    tracks = yard.track[berths[0]], yard.track[berths[1]], yard.track[berths[2]]
    more, count, allowed = (0, 0, 0, 0, 0), 2 + (third != second), True
    for index in range(count):
        more = _plus(more, _own_costs(yard, traffic, holding, vehicles[index], -1))
    swap(holding, layer, first, second)
    swap(holding, layer, second, third)
    for index in range(count):
        more = _plus(more, _own_costs(yard, traffic, holding, vehicles[index], 1))
        allowed &= _may_have(yard, traffic, holding, layer, vehicles[index], berths[index])

    allowed &= more[0] <= 0
    for index in range(count * allowed):
        track = tracks[index]
        blocked, close = trouble_on(yard, traffic, holding, track, heat.margin)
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
        swap(holding, layer, second, third)
        swap(holding, layer, first, second)
        return False, (0, 0, 0, 0, 0)
    for index in range(count):
        state.trouble[tracks[index], 0] = state.fresh[index, 0]
        state.trouble[tracks[index], 1] = state.fresh[index, 1]
    return True, more


@inline
def _own_costs(yard: Yard, traffic: Traffic, holding: Holding, vehicle: int, sign: int) -> Costs:
    if vehicle >= len(traffic.arrive):
        return 0, 0, 0, 0, 0
    unberthed = yard.kind[yard.track[holding.held[BERTHS, vehicle]]] == NOWHERE
    harm = look_up(traffic.harm, holding, vehicle) + unberthed * traffic.unberthed_harm
    duty = not _is_home(yard, traffic, holding, ROWS, vehicle)
    track = not _is_home(yard, traffic, holding, BERTHS, vehicle)
    return sign * harm, 0, 0, sign * duty, sign * track


@inline
def _is_home(yard: Yard, traffic: Traffic, holding: Holding, layer: int, vehicle: int) -> bool:
    home, held = traffic.home[layer, vehicle], holding.held[layer, vehicle]
    if layer == ROWS or home < 0:
        return bool(home == held)
    return bool(yard.track[home] == yard.track[held])


@inline
def _may_have(
    yard: Yard, traffic: Traffic, holding: Holding, layer: int, vehicle: int, before: int
) -> bool:
    """Whether a vehicle that was in the berth `before` may have what a move has given it."""
    berth, limits = holding.held[BERTHS, vehicle], traffic.limits
    track, old_track = yard.track[berth], yard.track[before]
    if not yard.reach[old_track, 0] <= berth < yard.reach[old_track, 1]:
        return False
    if vehicle >= len(traffic.arrive):
        return True
    pin = limits.leaves_from[holding.held[ROWS, vehicle]]
    if layer == ROWS:
        return bool(look_up(traffic.may_take, holding, vehicle) and (pin < 0 or pin == track))
    if track == old_track:
        return bool(berth == before or traffic.fixed[vehicle] != KEEPS_SLOT)
    if traffic.fixed[vehicle] != MOVABLE or (pin >= 0 and pin != track):
        return False
    return limits.allows[limits.group[vehicle], track] and fits(yard, traffic, holding, track)


@inline
def _plus(one: Costs, other: Costs) -> Costs:
    a, b, c, d, e = other
    return one[0] + a, one[1] + b, one[2] + c, one[3] + d, one[4] + e
