"""Trying one move. The cheapest test comes first, and each later one gets what is left of the
allowance, so that most moves are dropped before anything but their stands has changed.
"""

from stabler.engine.jit import inline, int64, kernel, random_below, random_bits
from stabler.engine.line import NONE, Ints
from stabler.engine.order import park, sort_by_arrival, swap_berths
from stabler.heuristics.breaches import keeps_within, link_faults, survey
from stabler.heuristics.cycles import retrace
from stabler.heuristics.former import changes_near, is_moved, price_of
from stabler.heuristics.moves import ALL_LANES, Move
from stabler.heuristics.pairs import bit, commit_pairs, pairs_gained
from stabler.heuristics.roster import exchange, relocate, settle, timetables_of
from stabler.heuristics.state import State
from stabler.heuristics.tracks import MISFITS, SHUNTS, keep_in_hand, price_in_hand, touch, track_of

LOOKS_FOR_TROUBLE = 6
FEW_BREACHES = 12
# Counting disjoint pairs is dear, and one move seldom adds one: the larger the line, the rarer.
DISJOINT_DRIFT = 32


@inline
def try_move(state: State, move: Move, allowance: float) -> bool:
    """Make a move, and keep it unless it costs more than the allowance."""
    roster, pairs, batch, tracks = state.roster, state.pairs, state.batch, state.tracks
    count, stake, tracks.touched = 0, 0.0, 0
    for night in (move.a, move.b, move.c, move.d):
        state.nights[count] = night
        if pairs.moving[night >> 6] & bit(night) == 0:
            count, stake = count + 1, stake + state.breaches.stake[night]
            pairs.moving[night >> 6] |= bit(night)
            if batch.berth_moves:
                allowance += touch(tracks, track_of(tracks, night))
    nights, home = state.nights[:count], int64(roster.place[move.a])

    if move.berth == NONE:
        added = exchange(roster, move.axes, move.a, move.b)
        added += exchange(roster, move.more_axes, move.c, move.d)
    else:
        added = relocate(roster, move.a, tracks.yard.place[tracks.stacks.track[move.berth]])
        allowance += touch(tracks, tracks.stacks.track[move.berth])
    allowance -= added * batch.empty_price
    kept = state.empty_minutes + added <= batch.most_empty
    # Each night could take back a change of duty or of next row on each of its axes.
    hope = stake + state.former.revising * _most_saved(state, count)
    if kept and batch.with_pairs:
        allowance += pairs_gained(pairs, roster, nights, -allowance - hope)
    for night in nights:
        pairs.moving[night >> 6] = 0

    if not kept or allowance + hope < 0:
        _undo(state, move, home)
        return False
    kept = _try_in_full(state, move, nights, home, allowance, stake)
    state.empty_minutes += added * kept
    return kept


@inline
def _most_saved(state: State, nights: int) -> float:
    return -price_of(state.former, -min(state.former.changes, nights * len(state.roster.holds)))


@inline
def _undo(state: State, move: Move, home: int) -> None:
    if move.berth == NONE:
        exchange(state.roster, move.more_axes, move.c, move.d)
        exchange(state.roster, move.axes, move.a, move.b)
    else:
        relocate(state.roster, move.a, home)


@kernel
def _try_in_full(
    state: State, move: Move, nights: Ints, home: int, allowance: float, stake: float
) -> bool:
    roster, tracks, former, links = state.roster, state.tracks, state.former, state.links
    group, stacks = roster.group[move.a], state.tracks.stacks
    own_lanes = 1 if links.shared[group] else timetables_of(roster)
    binding = links.turnaround_binds or links.pinned[group]
    faults = -link_faults(state, nights) if binding else 0
    changes = -changes_near(former, roster, nights, own_lanes) if former.revising else 0
    settle(roster, nights)
    if move.berth != NONE:
        changes += _change_berths(state, stacks.berth[move.a], move.berth, not former.revising)
    if former.revising:
        changes += changes_near(former, roster, nights, own_lanes)
        allowance -= price_of(former, changes)
    if state.batch.berth_moves:
        allowance -= price_in_hand(tracks, roster, allowance + stake)

    stamp, excess = state.cycles.stamp, state.breaches.total
    lanes = ALL_LANES if links.pinned[group] else move.lanes
    faults += link_faults(state, nights) if binding and allowance + stake >= 0 else 0
    if allowance + stake < 0 or not keeps_within(state, nights, faults, lanes, allowance):
        _undo(state, move, home)
        settle(roster, nights)
        if move.berth != NONE:
            _restore_berths(state)
        if state.cycles.stamp != stamp:
            retrace(state.cycles, links, roster, group, lanes)
        return False
    former.changes += changes
    keep_in_hand(tracks)
    if state.batch.with_pairs:
        commit_pairs(state.pairs, roster, nights)
        state.likely_disjoint += DISJOINT_DRIFT / len(roster.place)
    # Stakes only guide the search. Among many breaches, a few that are out of date do no harm.
    stale = stake > 0 or state.breaches.total != excess
    if stale and random_below(state.rng, state.breaches.total + 1) < FEW_BREACHES:
        survey(state, group)
    if move.berth != NONE:
        count_most_disjoint(state)
    return True


@kernel
def count_most_disjoint(state: State) -> None:
    state.most_disjoint = 0
    for place in range(len(state.odd)):
        state.odd[place] = 0
    for place in state.roster.place:
        state.most_disjoint += state.odd[place] & state.tracks.yard.stacks_pairs[place]
        state.odd[place] ^= 1


@kernel
def try_berths(state: State, allowance: float) -> bool:
    """Try swapping the occupants of two berths at one place."""
    tracks, stacks, yard, rng = state.tracks, state.tracks.stacks, state.tracks.yard, state.rng
    former, berth = state.former, pick_berth(state)
    track, night = stacks.track[berth], stacks.occupant[berth]
    first, end = yard.first_berth_at[yard.place[track]], yard.first_berth_at[yard.place[track] + 1]
    other = int64(yard.berths[first + random_below(rng, end - first)])
    if former.revising and is_moved(former, night, berth) and random_below(rng, 4) == 0:
        own = former.berth[night]
        other = own if yard.place[stacks.track[own]] == yard.place[track] else other
    # Order of arrival is best when nobody is blocked, but not always otherwise.
    sort = stacks.track[other] != track and random_below(rng, 4) > 2 * former.revising
    if other == berth:
        return False
    tracks.touched = 0
    allowance += touch(tracks, track) + touch(tracks, stacks.track[other])
    changes = _change_berths(state, berth, other, sort)
    allowance -= price_of(former, changes)
    if price_in_hand(tracks, state.roster, allowance) > allowance:
        _restore_berths(state)
        return False
    former.changes += changes
    keep_in_hand(tracks)
    return True


@kernel
def pick_berth(state: State) -> int:
    """On an occupied track: half the time any, and otherwise one that needs mending."""
    tracks, stacks, rng, berth = state.tracks, state.tracks.stacks, state.rng, 0
    amiss = tracks.total[SHUNTS] + tracks.total[MISFITS] + state.former.changes > 0
    looks = max(LOOKS_FOR_TROUBLE, len(stacks.berth) >> 3) if amiss and random_bits(rng) & 1 else 1
    for _ in range(looks):
        night = random_below(rng, len(stacks.berth))
        berth = int64(stacks.berth[night])
        if tracks.cost[stacks.track[berth], SHUNTS] + tracks.cost[stacks.track[berth], MISFITS]:
            break
        if state.former.revising and is_moved(state.former, night, berth):
            break
    return berth


@kernel
def _change_berths(state: State, berth: int, other: int, sort: bool) -> int:
    """Their tracks must be in hand. Returns the changes from the old plan that it adds."""
    tracks, stacks, former, changes = state.tracks, state.tracks.stacks, state.former, 0
    for track in tracks.in_hand[: tracks.touched]:
        for each in range(stacks.first_berth[track], stacks.first_berth[track + 1]):
            state.saved[each] = stacks.occupant[each]
    swap_berths(stacks, berth, other)
    for track in tracks.in_hand[: tracks.touched]:
        if sort:
            sort_by_arrival(stacks, track)
        for each in range(
            stacks.first_berth[track], stacks.first_berth[track + 1] * former.revising
        ):
            changes += is_moved(former, stacks.occupant[each], each)
            changes -= is_moved(former, state.saved[each], each)
    return changes


@inline
def _restore_berths(state: State) -> None:
    tracks, stacks = state.tracks, state.tracks.stacks
    for track in tracks.in_hand[: tracks.touched]:
        for berth in range(stacks.first_berth[track], stacks.first_berth[track + 1]):
            park(stacks, state.saved[berth], berth)
