"""The annealing loop. It gains candidate pairs, and pays a penalty for each breach, shunt and
empty minute, and where they matter for the risk under delays and for changes from an old plan.
"""

import math

from stabler.engine.cooling import temperature_at, threshold_at
from stabler.engine.jit import entry, inline, int64, kernel, random_below
from stabler.engine.line import BARRED
from stabler.engine.matching import count_disjoint
from stabler.heuristics import tuning
from stabler.heuristics.berth_moves import pick_berth, try_berths
from stabler.heuristics.breach_counts import find_blamed, keeps_within, link_rule
from stabler.heuristics.change_counts import is_moved, roster_changes
from stabler.heuristics.evaluation import count_most_disjoint, try_move
from stabler.heuristics.gap_counters import clear
from stabler.heuristics.link_moves import propose_shorter
from stabler.heuristics.move import ALL_TIMETABLES, KEPT, TRIED
from stabler.heuristics.pair_sets import commit_pairs
from stabler.heuristics.penalties import review_penalties
from stabler.heuristics.roster import part_of
from stabler.heuristics.roster_moves import propose, propose_undoing
from stabler.heuristics.search_state import SearchState
from stabler.heuristics.track_costs import (
    MISFITS,
    RISK,
    SHUNTS,
    keep_in_hand,
    penalty_in_hand,
    take_in_hand,
)
from stabler.heuristics.train_moves import extend_to_trains, propose_joining

SAME_RISK = 1e-7  # Running totals of risk drift by less than this.


@entry
def anneal(state: SearchState) -> int:
    """Run the state's batch. Returns the moves made, which are fewer if it reached its aim."""
    batch, move, rows = state.batch, state.move, len(state.roster.place)
    temperature, next_review, kept = 1.0, 0, True
    _count_afresh(state)
    for done in range(batch.moves + 1):
        if (kept and state.breaches.total == 0 and _consider(state)) or done == batch.moves:
            return done
        if done == next_review:
            next_review += tuning.MOVES_PER_ROW_BETWEEN_REVIEWS * rows
            temperature = temperature_at(
                batch.first_temperature, batch.last_temperature, done / batch.moves
            )
            review_penalties(state, temperature)
        if done & 7 < batch.berth_moves:
            kept = try_berths(state, threshold_at(temperature, state.rng))
        else:
            _draw_roster_move(state, done)
            kept = move.size > 0 and try_move(state, threshold_at(temperature, state.rng))
        move.tally[move.kind, TRIED] += 1
        move.tally[move.kind, KEPT] += kept
    return batch.moves


@inline
def _draw_roster_move(state: SearchState, done: int) -> None:
    """Start a move at a random night, or now and then at one with a part in a shunt or a breach."""
    roster, breaches, rng = state.roster, state.breaches, state.rng
    night, repairing = random_below(rng, len(roster.place)), False
    if not state.batch.with_pairs and done & 15 == 15:
        night = int64(state.yard.occupant[pick_berth(state)])
    for _ in range(state.batch.looks_for_a_breach if breaches.total else 0):
        if not breaches.blamed_count[roster.group[night]]:
            night = random_below(rng, len(roster.place))
    group = roster.group[night]
    if breaches.blamed_count[group] and random_below(rng, tuning.MOVES_PER_REPAIR) == 0:
        chosen = roster.first_member[group] + random_below(rng, breaches.blamed_count[group])
        night, repairing = int64(breaches.blamed[chosen]), random_below(rng, 2) == 0
    minds_trains = roster.trains.any_coupled and state.costs.penalty[SHUNTS] > 0
    if state.changes.revising and done % tuning.MOVES_PER_RETURN == 0:
        propose_undoing(state)
        return
    if minds_trains and random_below(rng, tuning.MOVES_PER_JOINING) == 0:
        propose_joining(state, night)
        return
    if state.batch.link_moves and random_below(rng, 8) < state.batch.link_moves:
        propose_shorter(state, night)
    else:
        propose(state, night, repairing)
    if minds_trains and state.move.size and random_below(rng, tuning.MOVES_PER_LONE_UNIT):
        extend_to_trains(state)


@kernel
def _count_afresh(state: SearchState) -> None:
    """Count everything from nothing, by the same steps as count a move."""
    roster, costs, changes, gaps = state.roster, state.costs, state.changes, state.gaps
    for group in range(len(state.links.shared)):
        nights = roster.members[part_of(roster, group)]
        for rule in range(gaps.rules.first_rule[group], gaps.rules.first_rule[group + 1]):
            clear(gaps, rule, nights)
        state.breaches.fresh[link_rule(state, group)] = 0
        keeps_within(state, nights, ALL_TIMETABLES, math.inf)
        find_blamed(state, group)
    if changes.revising:
        changes.total = roster_changes(changes, roster, state.links.shared, roster.members)
        for night in roster.members:
            changes.total += is_moved(changes, night, state.yard.berth[night])
    costs.total[RISK] = 0.0
    for track in range(len(costs.cost) if state.batch.berth_moves else 0):
        costs.touched, costs.cost[track, RISK] = 0, 0.0
        take_in_hand(costs, track)
        penalty_in_hand(costs, roster, math.inf)
        keep_in_hand(costs)
    if state.batch.with_pairs:
        commit_pairs(state.pairs, roster, roster.members)
    count_most_disjoint(state)
    state.likely_disjoint = state.most_disjoint


@inline
def _consider(state: SearchState) -> bool:
    """Keep the plan if it is the best so far. Returns whether the best is all that is sought."""
    batch, best, changes, total = state.batch, state.best, state.changes, state.costs.total
    shunts = int(total[SHUNTS])
    risk = max(total[RISK], batch.risk_sought) - batch.pair_worth * state.pairs.count
    if total[MISFITS] > 0 or changes.total > changes.cap or state.empty_minutes >= BARRED:
        return False
    if state.empty_minutes != best.empty_minutes:
        lead = best.empty_minutes - state.empty_minutes
    elif shunts != best.shunts:
        lead = best.shunts - shunts
    else:
        lead = int(risk < best.risk - SAME_RISK) - int(risk > best.risk + SAME_RISK)
    # With no lead, it takes more robustness, or as much with fewer changes.
    enough = batch.least_robustness if lead else best.robustness + (changes.total >= best.changes)
    likely = state.pairs.count + min(state.most_disjoint, state.likely_disjoint)
    if lead >= 0 and (likely if batch.with_pairs else 0) >= enough:
        _record(state, shunts, risk, enough)
    reached = best.shunts <= batch.shunts_sought and best.risk <= batch.risk_sought + SAME_RISK
    return reached and best.robustness >= batch.bound and best.empty_minutes <= batch.empty_sought


@kernel
def _record(state: SearchState, shunts: int, risk: float, enough: int) -> None:
    """Count the disjoint pairs, and keep the plan as the best if its robustness is enough."""
    roster, best, robustness = state.roster, state.best, 0
    if state.batch.with_pairs:
        disjoint = count_disjoint(state.pairs.partners, state.matching, state.most_disjoint)
        robustness, state.likely_disjoint = state.pairs.count + disjoint, disjoint
    if robustness < enough:
        return
    best.empty_minutes, best.shunts, best.risk = state.empty_minutes, shunts, risk
    best.robustness, best.changes = robustness, state.changes.total
    for night in range(len(roster.place)):
        best.berth[night] = state.yard.berth[night]
        for leg in range(len(roster.holds)):
            best.holds[leg, night] = roster.holds[leg, night]
