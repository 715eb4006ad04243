"""The changes that the search tries on a roster. Each function puts its steps in `state.move`.

Most keep the cycles as many as they are. A function that finds no move adds no steps.
"""

from stabler.engine.jit import inline, int64, kernel, random_below, random_bits
from stabler.engine.line import NONE
from stabler.engine.yard import EMPTY
from stabler.heuristics import tuning
from stabler.heuristics.change_counts import is_relinked
from stabler.heuristics.cycle_tracing import is_between
from stabler.heuristics.move import (
    EXCHANGE_STRETCHES,
    RELINK,
    RELOCATE,
    SHIFT,
    SWAP_DUTIES,
    UNDO_CHANGE,
    add_berth_step,
    add_step,
    begin,
)
from stabler.heuristics.neighbours import any_night, like_row, mostly_small, similar_night
from stabler.heuristics.roster import next_night, previous_night, timetables_of
from stabler.heuristics.search_state import SearchState


@inline
def propose(state: SearchState, night: int, anywhere: bool) -> None:
    """Draw a move that changes a night. What a night in breach lacks may be `anywhere`."""
    roster, links, rng = state.roster, state.links, state.rng
    group, timetables = roster.group[night], timetables_of(roster)
    shared, choice = links.shared[group], random_below(rng, 100)
    timetable = random_below(rng, timetables)
    # A stretch is moved along the order of one timetable, by exchanging departures or arrivals.
    order, legs = 0, (1 << timetables) - 1 << timetables
    if not shared:
        order = timetable
        legs = legs if choice & 7 == 0 else 1 << order + timetables * (random_bits(rng) & 1)
    loose = links.has_runs or links.pinned[group] or not shared or state.cycles.splits[group, 0]
    if loose and random_below(rng, tuning.MOVES_PER_RELINKING) == 0:
        _relink_or_relocate(state, legs, timetable, night)
        return
    if shared and state.batch.berth_moves and not state.changes.revising and random_bits(rng) & 1:
        legs >>= timetables  # The same new order, but it is the departures that keep their berths.
    if choice < tuning.DUTY_SWAPS:
        begin(state.move, SWAP_DUTIES)
        row = next_night(roster, order, night) if anywhere and choice & 1 else night
        other = like_row(state.neighbours, roster, rng, timetable, row, anywhere)
        _swap_duties(state, timetable, row, other)
        return
    other = _similar(state, night, anywhere)
    if choice >= tuning.DUTY_SWAPS + tuning.STRETCH_SHIFTS:
        begin(state.move, EXCHANGE_STRETCHES)
        _exchange_stretches(state, legs, order, night, other)
        return
    begin(state.move, SHIFT)
    if anywhere and choice & 2:  # A row or two go from here to there, or come from there to here.
        third = next_night(roster, order, night if choice & 1 else other)
        third = third if random_bits(rng) & 3 else next_night(roster, order, third)
    else:
        third = _similar(state, other if choice & 1 else night, anywhere)
    _shift(state, legs, order, night, other, third)


@inline
def _similar(state: SearchState, night: int, anywhere: bool) -> int:
    return similar_night(state.neighbours, state.roster, state.rng, night, anywhere)


@inline
def _add_relinking(state: SearchState, legs: int, night: int, other: int) -> None:
    add_step(state.move, legs, night, other)
    state.move.relinked |= legs | legs >> timetables_of(state.roster)


@inline
def _swap_duties(state: SearchState, timetable: int, row: int, other: int) -> None:
    """Exchange two rows' duties in this timetable, and in a shared roster perhaps in more."""
    roster, chosen = state.roster, 1 << timetable
    if row == other:
        return
    if state.links.shared[roster.group[row]] and random_below(state.rng, 3) == 0:
        chosen |= random_below(state.rng, 1 << timetables_of(roster))
    before = previous_night(roster, timetable, row)
    other_before = previous_night(roster, timetable, other)
    add_step(state.move, chosen, row, other)
    add_step(state.move, chosen << timetables_of(roster), before, other_before)


@inline
def _shift(state: SearchState, legs: int, order: int, night: int, other: int, third: int) -> None:
    """Cut out the rows between two of three nights, and put them back at the last (or-opt)."""
    place = state.roster.place
    if (night == other) | (third == night) | (third == other):
        return
    if not (state.links.has_runs or place[night] == place[other] == place[third]):
        return
    arrivals = legs >> timetables_of(state.roster) == 0
    last = night if is_between(state.cycles, order, night, third, other) != arrivals else other
    _add_relinking(state, legs, night, other)
    _add_relinking(state, legs, third, last)


@inline
def _exchange_stretches(state: SearchState, legs: int, order: int, night: int, other: int) -> None:
    """Exchange a few rows next to one night with some next to the other (cross-exchange)."""
    roster, rng, cycles, longest = state.roster, state.rng, state.cycles, tuning.LONGEST_STRETCH
    if night == other:
        return
    length = mostly_small(rng, longest) + 1
    other_length = length if random_bits(rng) & 1 else mostly_small(rng, longest) + 1
    back = random_bits(rng) & 1
    end = _along(state, order, night, length, back)
    other_end = _along(state, order, other, other_length, back)
    if roster.place[end] != roster.place[other_end]:
        other_end = _similar(state, end, False)
    inside = is_between(cycles, order, night, end, other)
    # Unless the two exchanges cross, they would leave the cycle in pieces.
    if inside != is_between(cycles, order, night, other_end, other):
        _add_relinking(state, legs, night, other)
        _add_relinking(state, legs, end, other_end)


@inline
def _along(state: SearchState, order: int, night: int, rows: int, back: int) -> int:
    """Follow a timetable's order for some rows: forwards, or backwards if `back` is 1."""
    roster, timetables = state.roster, timetables_of(state.roster)
    holds = roster.holds[order + timetables * (1 - back)]
    holder = roster.holder[order + timetables * back]
    for _ in range(rows):
        night = int64(holder[holds[night]])
    return night


@kernel
def _relink_or_relocate(state: SearchState, legs: int, timetable: int, night: int) -> None:
    """Split or join cycles, exchange two nights whole, or take a night to another place."""
    roster, rng, timetables = state.roster, state.rng, timetables_of(state.roster)
    choice, shared = random_below(rng, 8), state.links.shared[roster.group[night]]
    if choice == 0 and state.links.has_runs and state.batch.berth_moves:
        begin(state.move, RELOCATE)
        _relocate(state, night)
        return
    begin(state.move, RELINK)
    other = _similar(state, night, choice & 1 == 0)
    pinned = state.links.pinned_next[timetable, roster.holds[timetable, night]]
    if pinned != NONE:
        other = int64(roster.holder[timetables + timetable, pinned])
        legs = legs if shared else 1 << timetables + timetable
    elif choice > 2:
        every_leg, both_legs = (1 << 2 * timetables) - 1, (1 | 1 << timetables) << timetable
        legs = every_leg if shared or choice == 3 else both_legs
    if other != night:
        _add_relinking(state, legs, night, other)


@inline
def _relocate(state: SearchState, night: int) -> None:
    """Take a night to where one of its duties starts or ends, or where its group sleeps."""
    roster, yard, tracks, rng = state.roster, state.yard, state.yard.tracks, state.rng
    stablings, leg = roster.stablings, random_below(rng, len(roster.holds))
    place = int64(roster.place[any_night(roster, rng, night)])
    if stablings.cost[roster.stabling[night, leg]]:
        for own in range(stablings.at.shape[2]):
            if not stablings.cost[stablings.at[leg, roster.holds[leg, night], own]]:
                place = own
    first = tracks.first_berth_at[place]
    berths = tracks.first_berth_at[place + 1] - first
    start = random_below(rng, berths)
    for step in range(0 if place == roster.place[night] else berths):
        berth = int64(tracks.berths[first + (start + step) % berths])
        if yard.occupant[berth] == EMPTY:
            add_berth_step(state.move, int64(yard.berth[night]), berth)
            return


@kernel
def propose_undoing(state: SearchState) -> None:
    """Draw a move that gives some row its duty in the old plan again, or its old next row."""
    roster, old, rng, group = state.roster, state.changes, state.rng, state.roster.group
    timetables = timetables_of(roster)
    begin(state.move, UNDO_CHANGE)
    for _ in range(tuning.LOOKS_FOR_A_CHANGE):
        row, timetable = random_below(rng, len(roster.place)), random_below(rng, timetables)
        shared = state.links.shared[group[row]]
        if NONE != old.duty[timetable, row] != roster.holds[timetable, row]:
            other = int64(roster.holder[timetable, old.duty[timetable, row]])
            if group[other] == group[row]:
                _swap_duties(state, timetable, row, other)
                return
        order = 0 if shared else timetable
        if not is_relinked(old, roster, order, row):
            continue
        legs = ((1 << timetables) - 1 if shared else 1 << order) << timetables
        night = previous_night(roster, order, old.next[order, row])
        onward = old.next[order, night]
        if onward == NONE or not group[row] == group[night] == group[onward]:
            continue
        third = previous_night(roster, order, onward)
        if third == row:
            _add_relinking(state, legs, row, night)
        else:
            _shift(state, legs, order, row, night, third)
        return
