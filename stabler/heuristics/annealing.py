"""The annealing loop: candidate pairs, less a price for each breach and each shunt.

Prices rise while a rule is broken and fall while it is kept, so the search works along the edge
of what the rules allow, whatever their scale.
"""

import math
from typing import NamedTuple

import numpy as np

from stabler.engine.jit import entry, inline, int64, kernel, random_below, random_share
from stabler.engine.line import NEVER, Ints, ints
from stabler.engine.matching import Matching, count_disjoint, empty_matching
from stabler.heuristics.breaches import Breaches, Floats, empty_breaches, fine, mark_row, survey
from stabler.heuristics.construction import spread_over_berths
from stabler.heuristics.moves import Move, make, propose, propose_repair, undo
from stabler.heuristics.pairs import (
    Pairs,
    bit,
    commit_pairs,
    empty_pairs,
    index_pairs,
    pairs_gained,
)
from stabler.heuristics.roster import Roster, renumber, roster_of
from stabler.heuristics.stacking import (
    Parking,
    count_blocked,
    exchange,
    inspect,
    parking_of,
)
from stabler.heuristics.tables import Order, Tables, indices

MOVES_PER_BERTH_MOVE = 4
MOVES_PER_REPAIR = 6  # While a rule is broken, one move in this many starts at a breach.
MOVES_PER_ROW_BETWEEN_REVIEWS = 4
# The excess at which a price holds steady. So little means that prices rise fast and sink slowly.
TOLERANCE = 0.03


class Best(NamedTuple):
    """The best roster so far that keeps every rule, in the order of the cycle."""

    duty: Ints  # [timetable, position]
    occupant: Ints  # [berth] -> position
    score: Ints  # shunts, robustness


class State(NamedTuple):
    roster: Roster
    pairs: Pairs
    breaches: Breaches
    matching: Matching
    parking: Parking
    best: Best
    shunt_price: Floats  # [1]
    nights: Ints  # [4]: working space for the move in hand
    blocked: Ints  # [4]: likewise


class Batch(NamedTuple):
    """How to run one call. With the berths left out, every roster is taken to need no shunts."""

    moves: int
    temperature: float
    price_step: float  # how fast prices move at each review
    dearest_shunt: float  # 0 to leave the berths out
    shunts_sought: int
    bound: int  # stop at this robustness, once the shunts sought are reached


class Tally(NamedTuple):
    """The running figures when a batch ended, and the moves that it took."""

    moves: int
    candidate_pairs: int
    shunts: int
    troubled: int


def state_of(tables: Tables, duty: Ints, occupant: Ints | None = None) -> State:
    roster = roster_of(tables.order, duty)
    if occupant is None:
        occupant = spread_over_berths(tables, roster)
    return State(
        roster,
        empty_pairs(tables.order, roster),
        empty_breaches(tables.rules),
        empty_matching(len(roster.next)),
        parking_of(tables.yard, occupant),
        Best(duty.copy(), occupant.copy(), ints([NEVER, -1])),
        shunt_price=np.ones(1),
        nights=indices([0] * 4),
        blocked=ints([0] * 4),
    )


@entry
def anneal(tables: Tables, state: State, batch: Batch, rng: Ints) -> Tally:
    order, rules, yard = tables
    roster, breaches, parking, best = state.roster, state.breaches, state.parking, state.best
    rows, margin = len(roster.next), int64(0)
    candidates, troubled, shunts = take_stock(tables, state, batch)

    temperature, next_review, changed = batch.temperature, 0, True
    for done in range(batch.moves + 1):
        promising = shunts < best.score[0] or (
            shunts == best.score[0] and candidates + order.most_disjoint > best.score[1]
        )
        if changed and promising and not troubled:
            record(state, shunts, candidates, order.most_disjoint, best.score[1] + 1)
        finished = best.score[0] <= batch.shunts_sought and best.score[1] >= batch.bound
        if finished or done == batch.moves:
            break
        if done == next_review:
            next_review += MOVES_PER_ROW_BETWEEN_REVIEWS * rows
            review_prices(state, batch, shunts)

        if batch.dearest_shunt > 0 and done % MOVES_PER_BERTH_MOVE == 0:
            heat = temperature / state.shunt_price[0]
            more_shunts = exchange(order, yard, roster, parking, margin, heat, rng)[0]
            shunts, changed = shunts + more_shunts, more_shunts < 0
            continue
        move = next_move(order, state, troubled, done, rng)
        changed = move.a != move.b
        if changed:
            allowance = -temperature * math.log(random_share(rng))
            changed, gained, more_shunts, fined = try_move(tables, state, move, allowance, batch)
            candidates, shunts = candidates + gained, shunts + more_shunts
            if fined:
                troubled = survey(rules, roster, breaches)
    return Tally(done, candidates, shunts, troubled)


@inline
def take_stock(tables: Tables, state: State, batch: Batch) -> tuple[int, int, int]:
    """Count the candidate pairs, the troubled nights and the shunts afresh."""
    order, rules, yard = tables
    roster, shunts = state.roster, 0
    for row in range(len(roster.next)):
        mark_row(rules, roster, state.breaches, row)
    if batch.dearest_shunt > 0:
        shunts = inspect(order, yard, roster, state.parking, int64(0))[0]
    return index_pairs(order, roster, state.pairs), survey(rules, roster, state.breaches), shunts


@inline
def next_move(order: Order, state: State, troubled: int, done: int, rng: Ints) -> Move:
    roster, trouble = state.roster, state.breaches.trouble
    repairing = troubled > 0 and random_below(rng, MOVES_PER_REPAIR) == 0
    night = trouble[random_below(rng, troubled)] if repairing else random_below(rng, len(trouble))
    if repairing and done & 1:
        return propose_repair(order, roster, night, rng)
    return propose(order, roster, night, rng)


@inline
def try_move(
    tables: Tables, state: State, move: Move, allowance: float, batch: Batch
) -> tuple[bool, int, int, bool]:
    """Make a move, and keep it unless it costs more than the allowance.

    Returns whether it was kept, the change in pairs and in shunts, and whether it touched a breach.
    The cheapest test comes first; each later one gets what is left of the allowance.
    """
    order, rules, _ = tables
    roster, pairs, breaches = state.roster, state.pairs, state.breaches
    count, in_trouble = 0, False
    for night in (move.a, move.b, move.c, move.d):
        state.nights[count] = night
        count += pairs.moving[night >> 6] & bit(night) == 0
        pairs.moving[night >> 6] |= bit(night)
        in_trouble |= breaches.troubled[night]
    nights = state.nights[:count]
    if in_trouble:
        allowance += fine(rules, roster, breaches, nights, pairs.moving, math.inf)
    blocked_before = _blocked_before(state, nights) if batch.dearest_shunt > 0 else 0
    allowance += blocked_before * state.shunt_price[0]

    make(roster, move)
    gained = pairs_gained(order, roster, pairs, nights, -allowance)
    allowance += gained
    new_fine, blocked_after, marks_moved = 0.0, 0, False
    if allowance >= 0:
        marks_moved = move.timetables != 0
        if marks_moved:
            for row in (move.a, move.b):
                mark_row(rules, roster, breaches, row)
        new_fine = fine(rules, roster, breaches, nights, pairs.moving, allowance)
        allowance -= new_fine
    if allowance >= 0 and batch.dearest_shunt > 0:
        blocked_after = _blocked_after(tables, state, nights)
        allowance -= blocked_after * state.shunt_price[0]
    for night in nights:
        pairs.moving[night >> 6] = 0

    if allowance < 0:
        undo(roster, move)
        if marks_moved:
            for row in (move.a, move.b):
                mark_row(rules, roster, breaches, row)
        return False, 0, 0, False
    commit_pairs(order, roster, pairs, nights)
    if not move.timetables:
        renumber(roster)
    if batch.dearest_shunt > 0:
        for index, night in enumerate(nights):
            state.parking.blocked[state.parking.track[night]] = state.blocked[index]
    return True, gained, blocked_after - blocked_before, in_trouble or new_fine > 0


@inline
def _blocked_before(state: State, nights: Ints) -> int:
    parking, total = state.parking, 0
    for index, night in enumerate(nights):
        if _first_on_track(parking, nights, index):
            total += parking.blocked[parking.track[night]]
    return total


@inline
def _blocked_after(tables: Tables, state: State, nights: Ints) -> int:
    parking, total = state.parking, 0
    for index, night in enumerate(nights):
        track = parking.track[night]
        state.blocked[index] = count_blocked(
            tables.order, tables.yard, state.roster, parking, track
        )
        total += state.blocked[index] * _first_on_track(parking, nights, index)
    return total


@inline
def _first_on_track(parking: Parking, nights: Ints, index: int) -> bool:
    first = True
    for earlier in nights[:index]:
        first &= parking.track[earlier] != parking.track[nights[index]]
    return first


@inline
def review_prices(state: State, batch: Batch, shunts: int) -> None:
    # No move gains more than four nights' pairs, so a higher price would change nothing.
    dearest = 4 * len(state.roster.next) + 20 * batch.temperature
    prices = state.breaches.price
    for rule, excess in enumerate(state.breaches.excess):
        # A rule must be able to outbid all the shunts that a move can save.
        prices[rule] = min(_repriced(prices[rule], excess, batch), 8 * dearest)
    if batch.dearest_shunt == 0:
        return
    unwanted = max(shunts - batch.shunts_sought, 0)
    state.shunt_price[0] = min(
        _repriced(state.shunt_price[0], unwanted, batch), dearest, batch.dearest_shunt
    )


@inline
def _repriced(price: float, excess: int, batch: Batch) -> float:
    factor = math.exp(batch.price_step * math.log((excess + 1) / (TOLERANCE + 1)))
    return max(price * factor, batch.temperature)


@kernel
def record(state: State, shunts: int, candidates: int, most_disjoint: int, enough: int) -> bool:
    """Keep the roster as the best if it has fewer shunts, or as many and `enough` robustness."""
    roster, best = state.roster, state.best
    robustness = candidates + count_disjoint(state.pairs.partners, state.matching, most_disjoint)
    if shunts == best.score[0] and robustness < enough:
        return False
    best.score[0], best.score[1] = shunts, robustness
    for timetable in range(len(roster.duty)):
        for row, position in enumerate(roster.position):
            best.duty[timetable, position] = roster.duty[timetable, row]
    for berth, row in enumerate(state.parking.occupant):
        best.occupant[berth] = row if row < 0 else roster.position[row]
    return True
