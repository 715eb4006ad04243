"""Trying the move in hand, which is kept unless it costs more than a random threshold.

The cheapest test comes first, and each later one gets what is left of the threshold. So most moves
are dropped before anything but their stablings has changed.
"""

from stabler.engine.jit import inline, int64, kernel, random_below
from stabler.engine.line import BARRED, Ints
from stabler.engine.yard import EMPTY, swap_berths, track_of
from stabler.heuristics import tuning
from stabler.heuristics.breach_counts import end_of_group, find_blamed, forget_links, keeps_within
from stabler.heuristics.change_counts import berth_changes, change_penalty, roster_changes
from stabler.heuristics.cycle_tracing import retrace
from stabler.heuristics.deep_tracks import put_in_order
from stabler.heuristics.move import ALL_TIMETABLES
from stabler.heuristics.pair_sets import bit, commit_pairs, pairs_gained
from stabler.heuristics.place_moves import choose_places
from stabler.heuristics.roster import exchange, relocate, settle
from stabler.heuristics.search_state import SearchState
from stabler.heuristics.track_costs import (
    keep_in_hand,
    penalty_in_hand,
    restore_berths,
    save_berths,
    take_in_hand,
    take_trains_in_hand,
)


@inline
def try_move(state: SearchState, threshold: float) -> bool:
    """Make the move in hand, and take it back if it costs more than the threshold."""
    batch, pairs, costs = state.batch, state.pairs, state.costs
    added = _make_steps(state)
    if state.empty_minutes + added > batch.most_empty:
        _undo_steps(state)
        return False

    nights, blame, costs.touched = state.move.nights[: _list_nights(state)], 0.0, 0
    chooses = batch.place_choices and not state.move.moves_berths
    if (
        chooses
        and len(nights) <= tuning.NIGHTS_IN_A_MOVE
        and random_below(state.rng, 8) < batch.place_choices
    ):
        added += choose_places(state, nights)
    barred = (added + BARRED // 2) // BARRED
    threshold -= barred * state.barred_penalty + (added - barred * BARRED) * batch.empty_penalty
    for night in nights:
        blame += state.breaches.blame[night]
        if batch.berth_moves:
            threshold += take_in_hand(costs, track_of(state.yard, night))
    if state.roster.trains.any_coupled and batch.berth_moves:
        threshold += take_trains_in_hand(costs, nights)
    if state.move.moves_berths:
        threshold += _take_berths_in_hand(state)
    most_saved = blame
    if state.changes.revising:
        # Each night could take back a change of duty or of next row on each of its legs.
        fewer = min(state.changes.total, len(nights) * len(state.roster.holds))
        most_saved -= change_penalty(state.changes, -fewer)
    if batch.with_pairs:
        threshold += pairs_gained(pairs, state.roster, nights, -threshold - most_saved)
    for night in nights:
        pairs.moving[night >> 6] = 0

    if threshold + most_saved < 0:
        _undo_steps(state)
        return False
    if not _try_in_full(state, nights, threshold, blame):
        return False
    state.empty_minutes += added
    return True


@inline
def _make_steps(state: SearchState) -> int:
    """Change the stablings as the move says. Returns the empty minutes added."""
    steps, added = state.move.steps, 0
    for step in range(state.move.size):
        legs, first, second = steps[step, 0], steps[step, 1], steps[step, 2]
        if legs:
            added += exchange(state.roster, legs, first, second)
        else:
            added += _take_to(state, first, second) + _take_to(state, second, first)
    return added


@inline
def _undo_steps(state: SearchState) -> None:
    steps = state.move.steps
    for step in range(state.move.size - 1, -1, -1):
        legs, first, second = steps[step, 0], steps[step, 1], steps[step, 2]
        if legs:
            exchange(state.roster, legs, first, second)
        else:
            _take_to(state, first, first)
            _take_to(state, second, second)


@kernel
def _take_to(state: SearchState, berth: int, other: int) -> int:
    """Take the night in a berth, if there is one, to the place of another berth."""
    night, tracks = state.yard.occupant[berth], state.yard.tracks
    if night == EMPTY:
        return 0
    return relocate(state.roster, night, tracks.place[tracks.track[other]])


@inline
def _list_nights(state: SearchState) -> int:
    """List the move's nights in order of group, and mark them as moving. Returns their number."""
    move, group, moving, count = state.move, state.roster.group, state.pairs.moving, 0
    for step in range(move.size):
        for side in range(1, 3):
            night = move.steps[step, side]
            if move.steps[step, 0] == 0:
                night = state.yard.occupant[night]
            if night == EMPTY or moving[night >> 6] & bit(night):
                continue
            moving[night >> 6] |= bit(night)
            index, count = count, count + 1
            while index and group[move.nights[index - 1]] > group[night]:
                move.nights[index], index = move.nights[index - 1], index - 1
            move.nights[index] = night
    return count


@kernel
def _take_berths_in_hand(state: SearchState) -> float:
    steps, penalty = state.move.steps, 0.0
    for step in range(state.move.size):
        if steps[step, 0] == 0:
            for side in range(1, 3):
                penalty += take_in_hand(state.costs, state.yard.tracks.track[steps[step, side]])
    return penalty


@kernel
def _try_in_full(state: SearchState, nights: Ints, threshold: float, blame: float) -> bool:
    """Cost the move's changes from an old plan, its tracks and its breaches, in that order."""
    roster, costs, changes, move = state.roster, state.costs, state.changes, state.move
    forget_links(state, nights)
    more_changes = -_changes_in_hand(state, nights) if changes.revising else 0
    settle(roster, nights)
    if move.moves_berths:
        _move_berths(state)
    if changes.revising:
        more_changes += _changes_in_hand(state, nights)
        threshold -= change_penalty(changes, more_changes)
    if state.batch.berth_moves:
        threshold -= penalty_in_hand(costs, roster, threshold + blame)

    traced, excess = state.cycles.stamp, state.breaches.total
    if threshold + blame < 0 or not keeps_within(state, nights, move.relinked, threshold):
        _take_back(state, nights, state.cycles.stamp != traced)
        return False

    changes.total += more_changes
    keep_in_hand(costs)
    if state.batch.with_pairs:
        commit_pairs(state.pairs, roster, nights)
        state.likely_disjoint += tuning.DISJOINT_DRIFT / len(roster.place)
    is_stale = blame > 0 or state.breaches.total != excess
    if is_stale and random_below(state.rng, state.breaches.total + 1) < tuning.FEW_BREACHES:
        start = 0
        while start < len(nights):
            find_blamed(state, roster.group[nights[start]])
            start = end_of_group(roster, nights, start)
    if move.moves_berths and state.batch.with_pairs:
        count_most_disjoint(state)
    return True


@kernel
def _changes_in_hand(state: SearchState, nights: Ints) -> int:
    changes, costs = state.changes, state.costs
    count = roster_changes(changes, state.roster, state.links.shared, nights)
    if state.move.moves_berths:
        count += berth_changes(changes, state.yard, costs.in_hand[: costs.touched])
    return count


@kernel
def _move_berths(state: SearchState) -> None:
    steps, costs = state.move.steps, state.costs
    save_berths(costs)
    for step in range(state.move.size):
        if steps[step, 0] == 0:
            swap_berths(state.yard, steps[step, 1], steps[step, 2])
    if not state.changes.revising:
        for track in costs.in_hand[: costs.touched]:
            put_in_order(state, track)


@inline
def _take_back(state: SearchState, nights: Ints, was_traced: bool) -> None:
    roster, links = state.roster, state.links
    if state.move.moves_berths:
        restore_berths(state.costs)
    _undo_steps(state)
    settle(roster, nights)
    start = 0
    while was_traced and start < len(nights):
        group, start = int64(roster.group[nights[start]]), end_of_group(roster, nights, start)
        timetables = ALL_TIMETABLES if links.pinned[group] else state.move.relinked
        retrace(state.cycles, links, roster, group, timetables)


@kernel
def count_most_disjoint(state: SearchState) -> None:
    """Bound the disjoint pairs by half the nights at each place that can stack two."""
    state.most_disjoint = 0
    for place in range(len(state.odd)):
        state.odd[place] = 0
    for place in state.roster.place:
        state.most_disjoint += state.odd[place] & state.costs.rules.stacks_pairs[place]
        state.odd[place] ^= 1
