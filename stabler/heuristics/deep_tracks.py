"""Moves and orders for tracks that hold many vehicles, where a random swap hardly ever helps.

Such a track is kept with its longest chain of safe pairs in the lowest slots, and the blocked
vehicles on top.
"""

from stabler.engine.jit import inline, int64, kernel, random_below, random_bits
from stabler.engine.line import FREE, Ints
from stabler.engine.yard import EMPTY, Yard, arrival_lead, safe_kinds, sort_by_arrival
from stabler.heuristics import tuning
from stabler.heuristics.search_state import SearchState
from stabler.heuristics.track_costs import SHUNTS

LENGTH, BELOW, VEHICLE = 0, 1, 2  # the columns of `SearchState.chains`


@inline
def is_deep(yard: Yard, track: int) -> bool:
    depth = yard.top[track] - yard.tracks.first_berth[track]
    return bool(depth >= tuning.DEEP_TRACK and yard.tracks.kind[track] != FREE)


@inline
def chain_top(state: SearchState, track: int) -> int:
    """Give the berth above a track's chain, from which on its vehicles are blocked."""
    blocked = int(state.costs.cost[track, SHUNTS])
    return max(int64(state.yard.top[track]) - blocked, int64(state.yard.tracks.first_berth[track]))


@kernel
def fitting_berths(state: SearchState, berth: int) -> tuple[int, int]:
    """Look for another track on whose chain a berth's vehicle would be safe.

    It may fit in, or take one vehicle's place, or the two chains may exchange their tops. Returns
    the berth to swap with and how many berths up from both, which is 0 if no track was found.
    """
    yard, tracks, rng = state.yard, state.yard.tracks, state.rng
    vehicle, own = yard.occupant[berth], int64(tracks.track[berth])
    first_at = tracks.first_berth_at[tracks.place[own]]
    berths = tracks.first_berth_at[tracks.place[own] + 1] - first_at
    is_blocked = berth >= chain_top(state, own)
    for _ in range(tuning.LOOKS_FOR_A_CHAIN):
        track = int64(tracks.track[tracks.berths[first_at + random_below(rng, berths)]])
        if track == own:
            continue
        at, end = int64(tracks.first_berth[track]), chain_top(state, track)
        while at < end and (
            yard.occupant[at] == EMPTY or arrival_lead(yard, vehicle, yard.occupant[at]) <= 0
        ):
            at += 1
        below, above = _in_chain(state, track, at - 1), _in_chain(state, track, at)
        fits_on, fits_under = (
            _is_safe(yard, track, below, vehicle),
            _is_safe(yard, track, vehicle, above),
        )
        has_room = yard.top[track] < tracks.first_berth[track + 1]
        if fits_on and not is_blocked and random_bits(rng) & 1:
            count = max(yard.top[own] - berth, yard.top[track] - at)
            room = min(tracks.first_berth[own + 1] - berth, tracks.first_berth[track + 1] - at)
            if count <= room and _is_safe(yard, own, _in_chain(state, own, berth - 1), above):
                return at, int64(count)
        if fits_on and fits_under and has_room:
            return int64(yard.top[track]), 1
        if is_blocked and fits_on != fits_under:
            ousted = at if fits_on else at - 1
            below, above = _in_chain(state, track, ousted - 1), _in_chain(state, track, ousted + 1)
            if _is_safe(yard, track, below, vehicle) and _is_safe(yard, track, vehicle, above):
                return ousted, 1
    return berth, 0


@kernel
def _in_chain(state: SearchState, track: int, berth: int) -> int:
    """Give a berth's vehicle, or EMPTY if the berth is not in the track's chain."""
    is_in = state.yard.tracks.first_berth[track] <= berth < chain_top(state, track)
    return int64(state.yard.occupant[berth]) if is_in else EMPTY


@kernel
def _is_safe(yard: Yard, track: int, lower: int, higher: int) -> bool:
    """Tell whether two vehicles, of which either may be EMPTY, are a safe pair on a track."""
    if lower == EMPTY or higher == EMPTY:
        return True
    return bool(safe_kinds(yard, lower, higher) & yard.tracks.kind[track])


@kernel
def put_in_order(state: SearchState, track: int) -> None:
    """Fill a track in order of arrival. On a deep one, the fewest vehicles then go on top."""
    sort_by_arrival(state.yard, track)
    if is_deep(state.yard, track) and state.costs.penalty[SHUNTS]:
        _longest_chain_first(state.yard, state.chains, track)


@inline
def _longest_chain_first(yard: Yard, chains: Ints, track: int) -> None:
    """Give the lowest slots to the longest chain of safe pairs, which leaves the fewest blocked.

    `chains` gets the length of the longest chain that ends at each berth, and its berth below.
    """
    first, top = int64(yard.tracks.first_berth[track]), int64(yard.top[track])
    last = first
    for berth in range(first, top):
        vehicle, length, below = yard.occupant[berth], 0, EMPTY
        lower = berth - 1
        while lower - first >= length:  # No chain is longer than the berths below its end.
            is_longer = chains[lower, LENGTH] > length
            if (
                is_longer
                and safe_kinds(yard, yard.occupant[lower], vehicle) & yard.tracks.kind[track]
            ):
                length, below = chains[lower, LENGTH], lower
            lower -= 1
        chains[berth, LENGTH], chains[berth, BELOW] = length + 1, below
        chains[berth, VEHICLE] = vehicle
        last = berth if length >= chains[last, LENGTH] else last
    chain_top, blocked_top = first + chains[last, LENGTH], top
    for berth in range(top - 1, first - 1, -1):
        if berth == last:
            new = chain_top = chain_top - 1
            last = chains[berth, BELOW]
        else:
            new = blocked_top = blocked_top - 1
        yard.occupant[new], yard.berth[chains[berth, VEHICLE]] = chains[berth, VEHICLE], new
