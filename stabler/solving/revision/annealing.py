"""The annealing loop with one more price: that of each change from an old plan.

It is a kernel of its own, so that a solve from nothing pays nothing for it.
"""

import math
from typing import NamedTuple

from stabler.engine.jit import entry, inline, int64, kernel, random_below, random_share
from stabler.engine.line import Ints
from stabler.heuristics.annealing import (
    MOVES_PER_BERTH_MOVE,
    MOVES_PER_ROW_BETWEEN_REVIEWS,
    Batch,
    State,
    next_move,
    record,
    review_prices,
    take_stock,
    try_move,
)
from stabler.heuristics.breaches import Floats, survey
from stabler.heuristics.moves import NOTHING, Move, make, move_of, shift, undo
from stabler.heuristics.roster import Roster
from stabler.heuristics.stacking import EMPTY, copy_into, count_blocked
from stabler.heuristics.tables import Tables

MOVES_PER_RETURN = 5  # One move in this many tries to take a change back.
LOOKS_FOR_A_CHANGE = 8
# What every change costs, even within the budget: enough to tell once the search is cold.
TRIFLE = 0.1


class Former(NamedTuple):
    """What each row had in the old plan. -1 where there is nothing that it could keep."""

    duty: Ints  # [timetable, row]
    next: Ints  # [row]
    berth: Ints  # [row]


class Budget(NamedTuple):
    """All count only the changes that could be avoided."""

    cap: int  # no plan with more is recorded
    aim: int  # the price rises while there are more, and falls while there are not
    free: int  # the price applies beyond this many
    price: Floats  # [1]
    best: Ints  # [1]: the changes in `State.best`
    position: Ints  # [row]: where each row is in `State.best`


@entry
def revise(
    tables: Tables, state: State, former: Former, budget: Budget, batch: Batch, rng: Ints
) -> int:
    """Returns the changes at the end."""
    order, rules, _ = tables
    roster, rows = state.roster, len(state.roster.next)
    candidates, troubled, shunts = take_stock(tables, state, batch)
    changes, changed = _count_changes(state, former), True
    for done in range(batch.moves + 1):
        if changed and not troubled and changes <= budget.cap:
            _consider(state, budget, shunts, candidates, changes, order.most_disjoint)
        if done == batch.moves:
            break
        if done % (MOVES_PER_ROW_BETWEEN_REVIEWS * rows) == 0:
            review_prices(state, batch, shunts)
            factor = math.exp(batch.price_step * (1 if changes > budget.aim else -1))
            budget.price[0] = min(max(budget.price[0] * factor, TRIFLE / 10), 4 * rows)

        allowance = -batch.temperature * math.log(random_share(rng))
        if done % MOVES_PER_BERTH_MOVE == 0:
            more_shunts, more = _swap_berths(tables, state, former, budget, changes, allowance, rng)
            shunts, changes, changed = (
                shunts + more_shunts,
                changes + more,
                min(more_shunts, more) < 0,
            )
            continue
        if done % MOVES_PER_RETURN == 0:
            move = _way_back(roster, former, rng)
        else:
            move = next_move(order, state, troubled, done, rng)
        changed = move.a != move.b
        if changed:
            more = -_changes_near(roster, former, move)
            make(roster, move)
            more += _changes_near(roster, former, move)
            undo(roster, move)
            allowance -= _price_of(budget, changes, more)
            changed, gained, more_shunts, fined = try_move(tables, state, move, allowance, batch)
            candidates, shunts = candidates + gained, shunts + more_shunts
            changes += more * changed
            if fined:
                troubled = survey(rules, roster, state.breaches)
    return changes


@inline
def _consider(
    state: State, budget: Budget, shunts: int, candidates: int, changes: int, most_disjoint: int
) -> None:
    fewest, enough = state.best.score[0], state.best.score[1] + (changes >= budget.best[0])
    promising = shunts < fewest or (shunts == fewest and candidates + most_disjoint >= enough)
    if promising and record(state, shunts, candidates, most_disjoint, enough):
        budget.best[0] = changes
        copy_into(budget.position, state.roster.position)


@inline
def _price_of(budget: Budget, changes: int, more: int) -> float:
    beyond = max(changes + more - budget.free, 0) - max(changes - budget.free, 0)
    return float(TRIFLE * more + budget.price[0] * beyond)


@kernel
def _count_changes(state: State, former: Former) -> int:
    changes = 0
    for berth, row in enumerate(state.parking.occupant):
        if row != EMPTY:
            changes += _is_moved(former, row, berth) + _is_relinked(state.roster, former, row)
            changes += _other_duties(state.roster, former, row)
    return changes


@inline
def _changes_near(roster: Roster, former: Former, move: Move) -> int:
    """The changes in all that a move can alter."""
    if move.timetables:
        return _other_duties(roster, former, move.a) + _other_duties(roster, former, move.b)
    a, b = _old_row_at(roster, former, move.a), _old_row_at(roster, former, move.b)
    c, d = _old_row_at(roster, former, move.c), _old_row_at(roster, former, move.d)
    changes = _is_relinked(roster, former, a) + _is_relinked(roster, former, b) * (b != a)
    changes += _is_relinked(roster, former, c) * (c not in (a, b))
    return changes + _is_relinked(roster, former, d) * (d not in (a, b, c))


@inline
def _old_row_at(roster: Roster, former: Former, row: int) -> int:
    """This row, or if it is an added one, the last old row before it."""
    while former.next[row] < 0:
        row = int64(roster.previous[row])
    return row


@inline
def _other_duties(roster: Roster, former: Former, row: int) -> int:
    changes = 0
    for timetable in range(len(roster.duty)):
        changes += 0 <= former.duty[timetable, row] != roster.duty[timetable, row]
    return changes


@inline
def _is_relinked(roster: Roster, former: Former, row: int) -> int:
    """Added rows are passed over, since each counts as a change already."""
    following = roster.next[row]
    while former.next[following] < 0:
        following = roster.next[following]
    return int(0 <= former.next[row] != following)


@inline
def _is_moved(former: Former, row: int, berth: int) -> int:
    return int(row != EMPTY and 0 <= former.berth[row] != berth)


@inline
def _way_back(roster: Roster, former: Former, rng: Ints) -> Move:
    """A move that gives some row its old duty again, or its old next row."""
    place, previous = roster.place, roster.previous
    for _ in range(LOOKS_FOR_A_CHANGE):
        row, timetable = random_below(rng, len(place)), random_below(rng, len(roster.duty))
        if 0 <= former.duty[timetable, row] != roster.duty[timetable, row]:
            other = roster.row_of[timetable, former.duty[timetable, row]]
            if place[row] == place[other] and place[previous[row]] == place[previous[other]]:
                return move_of(1 << timetable, row, other, previous[row], previous[other])
        if _is_relinked(roster, former, row):
            night = int64(previous[former.next[row]])
            if former.next[night] >= 0:
                return shift(roster, row, night, int64(previous[former.next[night]]))
    return NOTHING


@kernel
def _swap_berths(
    tables: Tables,
    state: State,
    former: Former,
    budget: Budget,
    changes: int,
    allowance: float,
    rng: Ints,
) -> tuple[int, int]:
    """Try swapping the occupants of two berths. Returns the change in shunts, and in changes."""
    order, _, yard = tables
    parking, occupant = state.parking, state.parking.occupant
    berth = 0
    for _ in range(LOOKS_FOR_A_CHANGE):
        berth = random_below(rng, len(occupant))
        if parking.blocked[yard.track[berth]] or _is_moved(former, occupant[berth], berth):
            break
    track, row = yard.track[berth], occupant[berth]
    start, end = yard.place_first_berth[yard.place[track] : yard.place[track] + 2]
    other_berth = start + random_below(rng, end - start)
    if row != EMPTY and start <= former.berth[row] < end and random_below(rng, 4) == 0:
        other_berth = former.berth[row]
    other_track, other = yard.track[other_berth], occupant[other_berth]

    more = _is_moved(former, row, other_berth) + _is_moved(former, other, berth)
    more -= _is_moved(former, row, berth) + _is_moved(former, other, other_berth)
    occupant[berth], occupant[other_berth] = other, row
    blocked = count_blocked(order, yard, state.roster, parking, track)
    other_blocked = count_blocked(order, yard, state.roster, parking, other_track)
    more_shunts = blocked - parking.blocked[track]
    more_shunts += (other_blocked - parking.blocked[other_track]) * (other_track != track)
    if more_shunts * state.shunt_price[0] + _price_of(budget, changes, more) > allowance:
        occupant[berth], occupant[other_berth] = row, other
        return 0, 0
    parking.blocked[track], parking.blocked[other_track] = blocked, other_blocked
    for mover, target in ((row, other_track), (other, track)):
        if mover != EMPTY:
            parking.track[mover] = target
    return more_shunts, more
