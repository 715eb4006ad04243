"""What the vehicles on each track cost: shunts, misfits, and the risk of shunts under delays.

A move takes the tracks that it touches *in hand*. They are costed afresh, and then either kept or
put back as they were.
"""

import numpy as np

from stabler.engine.jit import inline, int64, kernel
from stabler.engine.line import NONE, Floats, Ints
from stabler.engine.risk_curve import risk_on
from stabler.engine.structs import Struct
from stabler.engine.trains import neighbour
from stabler.engine.yard import (
    EMPTY,
    Yard,
    count_blocked,
    count_close,
    count_parted,
    room_left,
    track_of,
)
from stabler.heuristics import tuning
from stabler.heuristics.line_tables import TrackRules
from stabler.heuristics.roster import Roster

SHUNTS, MISFITS, RISK = KINDS_OF_COST = 0, 1, 2


class TrackCosts(Struct):
    """Costs are indexed by SHUNTS, MISFITS and RISK. One with no penalty is not worked out."""

    margin: int = 0  # trains that come in closer than this are misfits
    touched: int = 0
    rules: TrackRules
    yard: Yard
    penalty: Floats  # [cost]
    weight: Floats  # [track]: its misfits cost so many times their penalty
    total: Floats  # [cost]
    cost: Floats  # [track, cost]
    in_hand: Ints
    fresh: Floats  # [position in hand, cost]: after the move
    saved: Ints  # [berth]: its occupant before the move, on the tracks in hand
    saved_top: Ints  # [track]


def track_costs_of(rules: TrackRules, yard: Yard) -> TrackCosts:
    shape = len(yard.top), len(KINDS_OF_COST)
    return TrackCosts(
        rules=rules,
        yard=yard,
        penalty=np.array([1.0, 1.0, 0.0]),
        weight=np.ones(shape[0]),
        total=np.zeros(shape[1]),
        cost=np.zeros(shape),
        in_hand=np.zeros(shape[0], dtype=np.int64),
        fresh=np.zeros(shape),
        saved=yard.occupant.copy(),
        saved_top=yard.top.copy(),
    )


@inline
def take_in_hand(costs: TrackCosts, track: int) -> float:
    """Take a track in hand. Returns its present penalty, or 0 if it was in hand already."""
    for index in range(costs.touched):
        if costs.in_hand[index] == track:
            return 0.0
    costs.in_hand[costs.touched] = track
    costs.touched += 1
    return _penalty_of(costs, costs.cost, track, track)


@kernel
def take_trains_in_hand(costs: TrackCosts, nights: Ints) -> float:
    """Take in hand the tracks of the units that are coupled to some nights, as `take_in_hand`."""
    yard, penalty = costs.yard, 0.0
    for night in nights:
        for leg in range(yard.times.shape[1]):
            for side in range(2):
                mate = neighbour(yard.trains, leg, night, side)
                if mate != NONE:
                    penalty += take_in_hand(costs, track_of(yard, mate))
    return penalty


@kernel
def penalty_in_hand(costs: TrackCosts, roster: Roster, enough: float) -> float:
    """Cost the tracks in hand as they stand. Counting stops once their penalty passes `enough`."""
    total, yard, fresh = 0.0, costs.yard, costs.fresh
    for index in range(costs.touched):
        track = costs.in_hand[index]
        fresh[index, SHUNTS] = count_blocked(yard, track) if costs.penalty[SHUNTS] else 0
        if yard.trains.any_coupled and costs.penalty[SHUNTS]:
            fresh[index, SHUNTS] += count_parted(yard, track)
        fresh[index, MISFITS] = 0 if costs.rules.plain[track] else _misfits(costs, roster, track)
        if costs.margin:
            fresh[index, MISFITS] += count_close(yard, track, costs.margin)
        fresh[index, RISK] = risk_on(yard, costs.rules.curve, track) if costs.penalty[RISK] else 0.0
        total += _penalty_of(costs, fresh, index, track)
        if total > enough:
            break
    return total


@kernel
def keep_in_hand(costs: TrackCosts) -> None:
    for index in range(costs.touched):
        for kind in range(len(KINDS_OF_COST)):
            track, cost = costs.in_hand[index], costs.fresh[index, kind]
            costs.total[kind] += cost - costs.cost[track, kind]
            costs.cost[track, kind] = cost


@kernel
def save_berths(costs: TrackCosts) -> None:
    """Remember who stands where on the tracks in hand."""
    yard = costs.yard
    for track in costs.in_hand[: costs.touched]:
        costs.saved_top[track] = yard.top[track]
        for berth in range(yard.tracks.first_berth[track], yard.top[track]):
            costs.saved[berth] = yard.occupant[berth]


@kernel
def restore_berths(costs: TrackCosts) -> None:
    yard = costs.yard
    for track in costs.in_hand[: costs.touched]:
        top = int64(costs.saved_top[track])
        for berth in range(top, yard.top[track]):
            yard.occupant[berth] = EMPTY
        for berth in range(yard.tracks.first_berth[track], top):
            night = yard.occupant[berth] = costs.saved[berth]
            if night != EMPTY:
                yard.berth[night] = berth
        yard.top[track] = top


@inline
def reweigh_tracks(costs: TrackCosts, step: float) -> None:
    """Make misfits dearer on the tracks that have some, so that they move on (breakout)."""
    for track in range(len(costs.weight)):
        weight = 1 + (costs.weight[track] - 1) * (1 - step * tuning.WEIGHT_FADING)
        costs.weight[track] = weight + step if costs.cost[track, MISFITS] else weight


@inline
def _penalty_of(costs: TrackCosts, table: Floats, index: int, track: int) -> float:
    penalty = costs.penalty
    misfits = penalty[MISFITS] * costs.weight[track] * table[index, MISFITS]
    return float(
        penalty[SHUNTS] * table[index, SHUNTS] + misfits + penalty[RISK] * table[index, RISK]
    )


@inline
def _misfits(costs: TrackCosts, roster: Roster, track: int) -> float:
    """Count the vehicles that a track cannot hold, and those that are pinned to another.

    An overhang counts by its length too. Eighths of a vehicle keep the running totals exact.
    """
    yard, misfits, overhang = costs.yard, 0.0, -room_left(costs.yard, track)
    if overhang > 0:
        misfits = (4 + 8 * overhang // costs.rules.longest_vehicle) / 8
    for berth in range(yard.tracks.first_berth[track], yard.top[track]):
        night = yard.occupant[berth]
        if night == EMPTY:
            continue
        misfits += not yard.tracks.takes[track, roster.group[night]]
        for leg in range(len(roster.holds)):
            misfits += NONE != costs.rules.pinned_track[leg, roster.holds[leg, night]] != track
    return misfits
