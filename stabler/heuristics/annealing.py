"""The annealing loop: candidate pairs, less a price for each breach, shunt and empty minute, and
where they matter, for the risk under delays and for changes from an old plan.

Prices rise while a rule is broken and fall while it is kept, so the search works along the edge
of what the rules allow, whatever their scale.
"""

import math

from stabler.engine.cooling import allowance_at, temperature_at
from stabler.engine.jit import entry, inline, int64, kernel, random_below
from stabler.engine.line import NONE
from stabler.engine.matching import count_disjoint
from stabler.heuristics.breaches import keeps_within, link_faults, link_rule, survey
from stabler.heuristics.former import TRIFLE, changes_near, is_moved
from stabler.heuristics.gaps import clear
from stabler.heuristics.moves import ALL_LANES, propose, way_back
from stabler.heuristics.pairs import commit_pairs
from stabler.heuristics.roster import part_of, timetables_of
from stabler.heuristics.state import State
from stabler.heuristics.tracks import MISFITS, RISK, SHUNTS, keep_in_hand, price_in_hand, touch
from stabler.heuristics.trials import count_most_disjoint, pick_berth, try_berths, try_move

MOVES_PER_REPAIR = 6  # While a rule is broken, one move in this many starts at a breach.
MOVES_PER_RETURN = 5  # In a revision, one move in this many tries to take a change back.
MOVES_PER_ROW_BETWEEN_REVIEWS = 4
# The excess at which a price holds steady. So little means that prices rise fast and sink slowly.
TOLERANCE = 0.03
LONGEST_STALL = 2.0
SAME_RISK = 1e-7


@entry
def anneal(state: State) -> int:
    """Run the state's batch. Returns the moves made, which are fewer if it reached its aim."""
    batch, roster, breaches, rng = state.batch, state.roster, state.breaches, state.rng
    rows, temperature, next_review, changed = len(roster.place), 1.0, 0, True
    _take_stock(state)
    for done in range(batch.moves + 1):
        if (changed and breaches.total == 0 and _consider(state)) or done == batch.moves:
            return done
        if done == next_review:
            next_review += MOVES_PER_ROW_BETWEEN_REVIEWS * rows
            temperature = temperature_at(
                batch.first_temperature, batch.last_temperature, done / batch.moves
            )
            _review_prices(state, temperature)
        if done & 3 < batch.berth_moves:
            changed = try_berths(state, allowance_at(temperature, rng))
            continue
        night, repairing = random_below(rng, rows), False
        if not batch.with_pairs and done & 15 == 15:
            night = int64(state.tracks.stacks.occupant[pick_berth(state)])
        group = roster.group[night]
        if breaches.troubled[group] and random_below(rng, MOVES_PER_REPAIR) == 0:
            chosen = roster.first_member[group] + random_below(rng, breaches.troubled[group])
            night, repairing = int64(breaches.trouble[chosen]), random_below(rng, 2) == 0
        if state.former.revising and done % MOVES_PER_RETURN == 0:
            move = way_back(state)
        else:
            move = propose(state, night, repairing)
        changed = move.axes != 0 or move.berth != NONE
        if changed:
            changed = try_move(state, move, allowance_at(temperature, rng))
    return batch.moves


@kernel
def _take_stock(state: State) -> None:
    """Count everything afresh, by the same steps as count a move."""
    roster, tracks, former, gaps = state.roster, state.tracks, state.former, state.gaps
    former.changes = 0
    for group in range(len(state.links.shared)):
        nights = roster.members[part_of(roster, group)]
        for rule in range(gaps.rules.first_rule[group], gaps.rules.first_rule[group + 1]):
            clear(gaps, rule, nights)
        faults = link_faults(state, nights) - state.breaches.excess[link_rule(state, group)]
        keeps_within(state, nights, faults, ALL_LANES, math.inf)
        survey(state, group)
        if former.revising:
            lanes = 1 if state.links.shared[group] else timetables_of(roster)
            former.changes += changes_near(former, roster, nights, lanes)
            for night in nights:
                former.changes += is_moved(former, night, tracks.stacks.berth[night])
    tracks.total[RISK] = 0.0
    for track in range(len(tracks.cost) * (state.batch.berth_moves > 0)):
        tracks.touched, tracks.cost[track, RISK] = 0, 0.0
        touch(tracks, track)
        price_in_hand(tracks, roster, math.inf)
        keep_in_hand(tracks)
    if state.batch.with_pairs:
        commit_pairs(state.pairs, roster, roster.members)
    count_most_disjoint(state)
    state.likely_disjoint = state.most_disjoint


@inline
def _consider(state: State) -> bool:
    """Keep the plan if it is the best so far. Returns whether the best is all that is sought."""
    batch, best, former, total = state.batch, state.best, state.former, state.tracks.total
    shunts = int(total[SHUNTS])
    risk = max(total[RISK], batch.risk_sought) - batch.pair_worth * state.pairs.count
    if total[MISFITS] > 0 or former.changes > former.cap:
        return False
    if state.empty_minutes != best.empty_minutes:
        lead = best.empty_minutes - state.empty_minutes
    elif shunts != best.shunts:
        lead = best.shunts - shunts
    else:
        lead = int(risk < best.risk - SAME_RISK) - int(risk > best.risk + SAME_RISK)
    enough = batch.least_robustness if lead else best.robustness + (former.changes >= best.changes)
    disjoint = min(state.most_disjoint, state.likely_disjoint)
    if lead >= 0 and (state.pairs.count + disjoint) * batch.with_pairs >= enough:
        _record(state, shunts, risk, enough)
    reached = best.shunts <= batch.shunts_sought and best.risk <= batch.risk_sought + SAME_RISK
    return reached and best.robustness >= batch.bound


@kernel
def _record(state: State, shunts: int, risk: float, enough: int) -> None:
    roster, best, robustness = state.roster, state.best, 0
    if state.batch.with_pairs:
        disjoint = count_disjoint(state.pairs.partners, state.matching, state.most_disjoint)
        robustness, state.likely_disjoint = state.pairs.count + disjoint, disjoint
    if robustness < enough:
        return
    best.empty_minutes, best.shunts, best.risk = state.empty_minutes, shunts, risk
    best.robustness, best.changes = robustness, state.former.changes
    for night in range(len(roster.place)):
        best.berth[night] = state.tracks.stacks.berth[night]
        for axis in range(len(roster.holds)):
            best.holds[axis, night] = roster.holds[axis, night]


@kernel
def _review_prices(state: State, temperature: float) -> None:
    batch, breaches, former = state.batch, state.breaches, state.former
    price, total, step = state.tracks.price, state.tracks.total, batch.price_step
    if batch.risk_sought > 0 and batch.with_pairs:
        excess = min(20 * (total[RISK] / batch.risk_sought - 1), 2.0)
        price[RISK] = min(
            max(price[RISK] * math.exp(step * max(excess, -0.3)), 1e-3), batch.dearest_risk
        )
    # No move gains more than four nights' pairs, or their risk, so a higher price would be idle.
    dearest = 4 * len(state.roster.place) + 20 * (temperature + price[RISK])
    # A rule must be able to outbid all the shunts and the empty running that a move can save.
    outbidding = 8 * dearest + 10_000 * batch.empty_price
    for rule, excess in enumerate(breaches.excess):
        own = _repriced(breaches.price[rule], excess, step, temperature, outbidding)
        stalled = (breaches.stalled[rule] + step) * (own >= outbidding)
        # No price mends a breach whose cure first makes it worse. The rule is then melted anew.
        melts = stalled > LONGEST_STALL
        breaches.price[rule] = temperature if melts else own
        breaches.stalled[rule] = stalled * (not melts)
    for group, troubled in enumerate(breaches.troubled):
        if troubled:
            survey(state, group)
    unwanted = max(total[SHUNTS] - batch.shunts_sought, 0)
    ceiling = min(dearest, batch.dearest_shunt)
    shunt = _repriced(price[SHUNTS], unwanted, step, temperature, ceiling)
    price[SHUNTS] = max(shunt, batch.cheapest_shunt)
    price[MISFITS] = _repriced(price[MISFITS], total[MISFITS], step, temperature, outbidding)
    factor = math.exp(step if former.changes > former.aim else -step)
    former.price = min(max(former.price * factor, TRIFLE / 10), outbidding / 8)


@kernel
def _repriced(price: float, excess: float, step: float, least: float, most: float) -> float:
    return min(max(price * math.exp(step * math.log((excess + 1) / (TOLERANCE + 1))), least), most)
