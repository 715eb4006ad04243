"""The moves within one place's yard. They change no duty, so only their tracks need costing."""

from stabler.engine.jit import inline, int64, kernel, random_below, random_bits
from stabler.engine.line import NONE
from stabler.engine.trains import neighbour
from stabler.engine.yard import EMPTY, swap_berths, track_of
from stabler.heuristics import tuning
from stabler.heuristics.change_counts import berth_changes, change_penalty, is_moved
from stabler.heuristics.deep_tracks import chain_top, fitting_berths, is_deep, put_in_order
from stabler.heuristics.move import SWAP_BERTHS, SWAP_IN_CHAINS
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
from stabler.heuristics.train_moves import whole_trains


@kernel
def try_berths(state: SearchState, threshold: float) -> bool:
    """Swap the occupants of berths at one place, unless that costs more than the threshold."""
    costs, yard, tracks, rng = state.costs, state.yard, state.yard.tracks, state.rng
    changes, berth, state.move.kind = state.changes, pick_berth(state), SWAP_BERTHS
    track = int64(tracks.track[berth])
    if (
        is_deep(yard, track)
        and costs.total[SHUNTS]
        and random_below(rng, tuning.MOVES_PER_BLIND_SWAP)
    ):
        state.move.kind = SWAP_IN_CHAINS
        other, count = fitting_berths(state, berth)
    else:
        other, count = _other_berth(state, berth), 1
        if yard.trains.any_coupled and random_below(rng, tuning.MOVES_PER_LONE_UNIT):
            berth, other, count = whole_trains(yard, berth, other)
    if other == berth:
        return False

    other_track = int64(tracks.track[other])
    costs.touched = 0
    threshold += take_in_hand(costs, track) + take_in_hand(costs, other_track)
    in_hand = costs.in_hand[: costs.touched]
    more_changes = -berth_changes(changes, yard, in_hand) if changes.revising else 0
    save_berths(costs)
    for step in range(count):
        swap_berths(yard, berth + step, other + step)
    # Order of arrival is best when nobody is blocked, but not always otherwise.
    if other_track != track and random_below(rng, 4) > 2 * changes.revising:
        for each in in_hand:
            put_in_order(state, each)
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
            if looks > 1 and is_deep(yard, track):
                blocked = chain_top(state, track)
                blocked += random_below(rng, yard.top[track] - blocked)
                if blocked < yard.top[track] and yard.occupant[blocked] != EMPTY:
                    return blocked
            break
        if state.changes.revising and is_moved(state.changes, night, berth):
            break
    return berth


@inline
def _other_berth(state: SearchState, berth: int) -> int:
    """Draw a berth at the same place: mostly any, but now and then where the night belongs."""
    yard, tracks, changes, rng = state.yard, state.yard.tracks, state.changes, state.rng
    night, track = yard.occupant[berth], int64(tracks.track[berth])
    place = tracks.place[track]
    first, end = tracks.first_berth_at[place], tracks.first_berth_at[place + 1]
    other = int64(tracks.berths[first + random_below(rng, end - first)])
    if state.costs.cost[track, MISFITS] or yard.trains.any_coupled:
        wanted = _wanted_track(state, night)
        if NONE != wanted != track and tracks.place[wanted] == place:
            first, end = tracks.first_berth[wanted], tracks.first_berth[wanted + 1]
            other = first + random_below(rng, end - first)
    if changes.revising:
        own = changes.berth[night]
        returns = is_moved(changes, night, berth) and random_below(rng, 4) == 0
        return int64(own if returns and tracks.place[tracks.track[own]] == place else other)
    # The vacant berths on top of a track are all alike.
    first, top = tracks.first_berth[tracks.track[other]], yard.top[tracks.track[other]]
    if other > top:
        other = top if random_bits(rng) & 1 else first + random_below(rng, top - first + 1)
    return int64(other)


@kernel
def _wanted_track(state: SearchState, night: int) -> int:
    """Draw a leg, and give the track that a night is pinned to there, or that of its train's next
    unit. It may be NONE.
    """
    leg, mate = random_below(state.rng, len(state.roster.holds)), NONE
    if state.yard.trains.any_coupled:
        mate = neighbour(state.yard.trains, leg, night, random_bits(state.rng) & 1)
    pinned = state.costs.rules.pinned_track[leg, state.roster.holds[leg, night]]
    return track_of(state.yard, mate) if pinned == NONE and mate != NONE else int64(pinned)
