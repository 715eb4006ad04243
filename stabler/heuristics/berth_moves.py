"""The moves within one place's yard. They change no duty, so only their tracks need costing."""

from stabler.engine.jit import int64, kernel, random_below, random_bits
from stabler.engine.yard import sort_by_arrival, swap_berths
from stabler.heuristics import tuning
from stabler.heuristics.change_counts import berth_changes, change_penalty, is_moved
from stabler.heuristics.move import SWAP_BERTHS
from stabler.heuristics.search_state import SearchState
from stabler.heuristics.track_costs import (
    MISFITS,
    SHUNTS,
    keep_in_hand,
    penalty_in_hand,
    restore_berths,
    save_berths,
    take_in_hand,
)


@kernel
def try_berths(state: SearchState, threshold: float) -> bool:
    """Swap the occupants of two berths at one place, unless that costs more than the threshold."""
    costs, yard, tracks, rng = state.costs, state.yard, state.yard.tracks, state.rng
    changes, berth, state.move.kind = state.changes, pick_berth(state), SWAP_BERTHS
    track, night = tracks.track[berth], yard.occupant[berth]
    place = tracks.place[track]
    first, end = tracks.first_berth_at[place], tracks.first_berth_at[place + 1]
    other = int64(tracks.berths[first + random_below(rng, end - first)])
    if changes.revising and is_moved(changes, night, berth) and random_below(rng, 4) == 0:
        own = changes.berth[night]
        other = own if tracks.place[tracks.track[own]] == place else other
    # Order of arrival is best when nobody is blocked, but not always otherwise.
    sort = tracks.track[other] != track and random_below(rng, 4) > 2 * changes.revising
    if other == berth:
        return False

    costs.touched = 0
    threshold += take_in_hand(costs, track) + take_in_hand(costs, tracks.track[other])
    in_hand = costs.in_hand[: costs.touched]
    more_changes = -berth_changes(changes, yard, in_hand) if changes.revising else 0
    save_berths(costs)
    swap_berths(yard, berth, other)
    if sort:
        for each in in_hand:
            sort_by_arrival(yard, each)
    if changes.revising:
        more_changes += berth_changes(changes, yard, in_hand)
        threshold -= change_penalty(changes, more_changes)
    if penalty_in_hand(costs, state.roster, threshold) > threshold:
        restore_berths(costs)
        return False
    changes.total += more_changes
    keep_in_hand(costs)
    return True


@kernel
def pick_berth(state: SearchState) -> int:
    """Draw an occupied berth: half the time any, and otherwise one on a track that is amiss."""
    costs, yard, rng, berth, looks = state.costs, state.yard, state.rng, 0, 1
    is_amiss = costs.total[SHUNTS] + costs.total[MISFITS] + state.changes.total > 0
    if is_amiss and random_bits(rng) & 1:
        looks = max(tuning.LOOKS_FOR_A_SHUNT, len(yard.berth) >> 3)
    for _ in range(looks):
        night = random_below(rng, len(yard.berth))
        berth = int64(yard.berth[night])
        track = yard.tracks.track[berth]
        if costs.cost[track, SHUNTS] + costs.cost[track, MISFITS]:
            break
        if state.changes.revising and is_moved(state.changes, night, berth):
            break
    return berth
