"""Adapting the penalties: each rises while its rule is broken, and falls while it is kept.

The search therefore works along the edge of what the rules allow, whatever their scale.
"""

import math

from stabler.engine.jit import inline, kernel
from stabler.engine.line import BARRED
from stabler.heuristics import tuning
from stabler.heuristics.breach_counts import find_blamed
from stabler.heuristics.search_state import Batch, SearchState
from stabler.heuristics.track_costs import MISFITS, RISK, SHUNTS, reweigh_tracks


@kernel
def review_penalties(state: SearchState, temperature: float) -> None:
    batch, breaches, changes = state.batch, state.breaches, state.changes
    penalty, total, step = state.costs.penalty, state.costs.total, batch.penalty_step
    if batch.risk_sought > 0 and batch.with_pairs:
        _review_risk(state)
    # A higher penalty for a shunt would be idle, since no move gains so many pairs or so much risk.
    most_gained = tuning.NIGHTS_IN_A_MOVE * len(state.roster.place)
    most_gained += 20 * (temperature + penalty[RISK])
    # A rule must be able to outweigh all the shunts and the empty running that a move can save.
    highest = 2 * tuning.NIGHTS_IN_A_MOVE * most_gained
    highest += tuning.MOST_MINUTES_IN_A_MOVE * batch.empty_penalty

    for rule, excess in enumerate(breaches.excess):
        own = _adapted(batch, breaches.penalty[rule], excess, temperature, highest)
        stalled = breaches.stalled[rule] + step if own >= highest else 0.0
        # No penalty mends a breach whose cure first makes it worse, so the rule starts again.
        if stalled > tuning.LONGEST_STALL:
            own, stalled = temperature, 0.0
        breaches.penalty[rule], breaches.stalled[rule] = own, stalled
    for group, blamed in enumerate(breaches.blamed_count):
        if blamed:
            find_blamed(state, group)

    unwanted = max(total[SHUNTS] - batch.shunts_sought, 0)
    ceiling = min(most_gained, batch.most_shunt_penalty)
    shunt = _adapted(batch, penalty[SHUNTS], unwanted, temperature, ceiling)
    penalty[SHUNTS] = max(shunt, batch.least_shunt_penalty)
    penalty[MISFITS] = _adapted(batch, penalty[MISFITS], total[MISFITS], temperature, highest)
    barred = state.empty_minutes // BARRED
    state.barred_penalty = _adapted(batch, state.barred_penalty, barred, temperature, highest)
    if batch.weight_step:
        reweigh_tracks(state.costs, batch.weight_step)
    change = changes.penalty * math.exp(step if changes.total > changes.aim else -step)
    changes.penalty = min(max(change, tuning.LEAST_CHANGE_PENALTY / 10), highest / 8)


@inline
def _review_risk(state: SearchState) -> None:
    """Steer the risk to the level that is sought, in proportion to how far it is from that."""
    batch, penalty = state.batch, state.costs.penalty
    excess = min(max(20 * (state.costs.total[RISK] / batch.risk_sought - 1), -0.3), 2.0)
    risk = penalty[RISK] * math.exp(batch.penalty_step * excess)
    penalty[RISK] = min(max(risk, 1e-3), batch.most_risk_penalty)


@kernel
def _adapted(batch: Batch, penalty: float, excess: float, least: float, most: float) -> float:
    penalty *= math.exp(batch.penalty_step * math.log((excess + 1) / (tuning.STEADY_EXCESS + 1)))
    return min(max(penalty, least), most)
