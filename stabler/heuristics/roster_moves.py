"""The changes that the search tries on a roster. Each function puts its steps in `state.move`.

Most keep the cycles as many as they are. A function that finds no move adds no steps.
"""

from stabler.engine.jit import inline, int64, kernel, random_below, random_bits
from stabler.engine.line import NONE
from stabler.heuristics import tuning
from stabler.heuristics.change_counts import is_relinked
from stabler.heuristics.cycle_tracing import is_between
from stabler.heuristics.move import (
    EXCHANGE_STRETCHES,
    RELINK,
    SHIFT,
    SWAP_DUTIES,
    UNDO_CHANGE,
    add_step,
    begin,
)
from stabler.heuristics.neighbours import like_row, mostly_small, similar_night
from stabler.heuristics.place_moves import propose_relocation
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
    loose = loose or links.coupled[group]
    if loose and random_below(rng, tuning.MOVES_PER_RELINKING) == 0:
        _relink_or_relocate(state, legs, timetable, night)
        return
    if shared and state.batch.berth_moves and not state.changes.revising and random_bits(rng) & 1:
        legs >>= timetables  # The same new order, but it is the departures that keep their berths.
    if choice < tuning.DUTY_SWAPS:
        begin(state.move, SWAP_DUTIES)
        row = next_night(roster, order, night) if anywhere and choice & 1 else night
        other = like_row(state.neighbours, roster, rng, timetable, row, anywhere)
        swap_duties(state, timetable, row, other, 1)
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
    shift(state, legs, order, night, other, third)


@inline
def _similar(state: SearchState, night: int, anywhere: bool) -> int:
    return similar_night(state.neighbours, state.roster, state.rng, night, anywhere)


@inline
def add_relinking(state: SearchState, legs: int, night: int, other: int) -> None:
    """Exchange two nights' duties on some legs, in a way that changes the order of the rows."""
    if night != other:
        add_step(state.move, legs, night, other)
        state.move.relinked |= legs | legs >> timetables_of(state.roster)


@inline
def swap_duties(state: SearchState, timetable: int, row: int, other: int, rows: int) -> None:
    """Exchange the duties of so many rows from each of two, in this timetable.

    In a shared roster, they are now and then exchanged in more timetables.
    """
    roster, chosen = state.roster, 1 << timetable
    if row == other:
        return
    if state.links.shared[roster.group[row]] and random_below(state.rng, 3) == 0:
        chosen |= random_below(state.rng, 1 << timetables_of(roster))
    before = previous_night(roster, timetable, row)
    other_before = previous_night(roster, timetable, other)
    for _ in range(rows):
        add_step(state.move, chosen, row, other)
        add_step(state.move, chosen << timetables_of(roster), before, other_before)
        before, row = row, next_night(roster, timetable, row)
        other_before, other = other, next_night(roster, timetable, other)


@inline
def shift(state: SearchState, legs: int, order: int, night: int, other: int, third: int) -> None:
    """Cut out the rows between two of three nights, and put them back at the last (or-opt)."""
    place = state.roster.place
    if (night == other) | (third == night) | (third == other):
        return
    if not (state.links.has_runs or place[night] == place[other] == place[third]):
        return
    arrivals = legs >> timetables_of(state.roster) == 0
    last = night if is_between(state.cycles, order, night, third, other) != arrivals else other
    add_relinking(state, legs, night, other)
    add_relinking(state, legs, third, last)


@inline
def _exchange_stretches(state: SearchState, legs: int, order: int, night: int, other: int) -> None:
    """Exchange a few rows next to one night with some next to the other (cross-exchange)."""
    roster, rng, cycles, longest = state.roster, state.rng, state.cycles, tuning.LONGEST_STRETCH
    if night == other:
        return
    length = mostly_small(rng, longest) + 1
    other_length = length if random_bits(rng) & 1 else mostly_small(rng, longest) + 1
    back = random_bits(rng) & 1
    end = along(state, order, night, length, back)
    other_end = along(state, order, other, other_length, back)
    if roster.place[end] != roster.place[other_end]:
        other_end = _similar(state, end, False)
    inside = is_between(cycles, order, night, end, other)
    # Unless the two exchanges cross, they would leave the cycle in pieces.
    if inside != is_between(cycles, order, night, other_end, other):
        add_relinking(state, legs, night, other)
        add_relinking(state, legs, end, other_end)


@inline
def along(state: SearchState, order: int, night: int, rows: int, back: int) -> int:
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
        propose_relocation(state, night)
        return
    begin(state.move, RELINK)
    other = _similar(state, night, choice & 1 == 0)
    pinned = state.links.pinned_next[timetable, roster.holds[timetable, night]]
    if pinned != NONE:
        other = int64(roster.holder[timetables + timetable, pinned])
        legs = legs if shared else 1 << timetables + timetable
        if shared and choice & 1:  # The pinned duty comes to the next row, and the order stays.
            begin(state.move, SWAP_DUTIES)
            row, rows = next_night(roster, 0, night), mostly_small(rng, tuning.LONGEST_SWAP) + 1
            swap_duties(state, timetable, row, next_night(roster, 0, other), rows)
            return
    elif choice > 2:
        every_leg, both_legs = (1 << 2 * timetables) - 1, (1 | 1 << timetables) << timetable
        legs = every_leg if shared or choice == 3 else both_legs
    add_relinking(state, legs, night, other)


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
                swap_duties(state, timetable, row, other, 1)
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
            add_relinking(state, legs, row, night)
        else:
            shift(state, legs, order, row, night, third)
        return
