"""The moves for coupled units: taking a whole train along, and joining units that are parted."""

from stabler.engine.jit import inline, int64, kernel, lowest_bit, random_below, random_bits
from stabler.engine.line import LIFO, NONE, Ints
from stabler.engine.trains import BEHIND, first_leg_coupled, neighbour
from stabler.engine.yard import EMPTY, Yard
from stabler.heuristics.move import (
    JOIN_UNITS,
    MOST_STEPS,
    RELOCATE,
    STEPS_FOR_PLACES,
    SWAP_DUTIES,
    add_berth_step,
    add_step,
    begin,
)
from stabler.heuristics.roster import next_night, previous_night, timetables_of
from stabler.heuristics.roster_moves import add_relinking, swap_duties
from stabler.heuristics.search_state import SearchState


@kernel
def extend_to_trains(state: SearchState) -> None:
    """Repeat the move in hand for the units ahead of its nights, and for those behind them."""
    move, size = state.move, state.move.size
    if move.kind == RELOCATE:
        berth, other, count = whole_trains(state.yard, move.steps[0, 1], move.steps[0, 2])
        move.size = 0
        for step in range(min(count, MOST_STEPS)):
            add_berth_step(move, berth + step, other + step)
        return
    for side in range(2):
        start = 0
        while move.size + size <= MOST_STEPS - STEPS_FOR_PLACES and _repeat_beside(
            state, start, size, side
        ):
            start = move.size - size


@kernel
def _repeat_beside(state: SearchState, start: int, size: int, side: int) -> bool:
    """Add some steps again, for the next unit on one side. Returns whether any train has one."""
    move, roster, before, is_coupled = state.move, state.roster, state.move.size, False
    steps, swaps = move.steps, move.kind == SWAP_DUTIES  # A swap has two steps: evenings, mornings.
    for step in range(start, start + size, 1 + swaps):
        legs, shared = steps[step, 0], state.links.shared[roster.group[steps[step, 1]]]
        night, other, has_mate = _units_beside(state.yard, steps[step], side)
        by_morning = swaps and not has_mate
        if by_morning:
            night, other, has_mate = _units_beside(state.yard, steps[step + 1], side)
        if (
            not _may_exchange(state, night, other)
            or state.links.shared[roster.group[night]] != shared
        ):
            is_coupled = False
            break
        timetable, is_coupled = lowest_bit(legs), is_coupled or has_mate
        if by_morning:
            night, other = (
                next_night(roster, timetable, night),
                next_night(roster, timetable, other),
            )
        add_step(move, legs, night, other)
        if swaps:
            night, other = (
                previous_night(roster, timetable, night),
                previous_night(roster, timetable, other),
            )
            add_step(move, steps[step + 1, 0], night, other)
    if not is_coupled:
        move.size = before
    return is_coupled


@kernel
def _units_beside(yard: Yard, step: Ints, side: int) -> tuple[int, int, bool]:
    """Find the next unit on one side of each of a step's nights, and whether either is coupled.

    For a night that is not, it is whoever stands where that unit would.
    """
    legs, leg, mate, other_mate = step[0], 0, NONE, NONE
    while legs and mate == NONE and other_mate == NONE:
        leg, legs = lowest_bit(legs), legs & (legs - 1)
        mate = neighbour(yard.trains, leg, step[1], side)
        other_mate = neighbour(yard.trains, leg, step[2], side)
    night = _next_berth(yard, leg, step[1], side) if mate == NONE else mate
    other = _next_berth(yard, leg, step[2], side) if other_mate == NONE else other_mate
    return night, other, mate != NONE or other_mate != NONE


@kernel
def propose_joining(state: SearchState, night: int) -> None:
    """Give the night in the next berth the duty that is coupled to this night's, on some leg."""
    roster, rng, timetables = state.roster, state.rng, timetables_of(state.roster)
    begin(state.move, JOIN_UNITS)
    leg, side = random_below(rng, 2 * timetables), random_bits(rng) & 1
    mate, other = (
        neighbour(roster.trains, leg, night, side),
        _next_berth(state.yard, leg, night, side),
    )
    if not _may_exchange(state, mate, other):
        return
    timetable, is_arrival = leg % timetables, leg < timetables
    if random_bits(rng) & 1:
        if not is_arrival:
            mate, other = next_night(roster, timetable, mate), next_night(roster, timetable, other)
        swap_duties(state, timetable, mate, other, 1)
    elif state.links.shared[roster.group[mate]]:
        add_relinking(state, (1 << timetables) - 1 << leg - timetable, mate, other)
    else:
        add_relinking(state, 1 << leg, mate, other)


@inline
def _may_exchange(state: SearchState, night: int, other: int) -> bool:
    return (
        EMPTY != night != other != EMPTY and state.roster.group[night] == state.roster.group[other]
    )


@kernel
def _next_berth(yard: Yard, leg: int, night: int, side: int) -> int:
    """Find who stands where the unit ahead of a night, or behind it, belongs. It may be EMPTY."""
    track = yard.tracks.track[yard.berth[night]]
    reverses = yard.tracks.kind[track] == LIFO and 2 * leg >= yard.times.shape[1]
    berth = int64(yard.berth[night]) + (1 if (side == BEHIND) != reverses else -1)
    on_track = yard.tracks.first_berth[track] <= berth < yard.tracks.first_berth[track + 1]
    return int64(yard.occupant[berth]) if on_track else EMPTY


@kernel
def whole_trains(yard: Yard, berth: int, other: int) -> tuple[int, int, int]:
    """Widen two berths on different tracks to stretches that hold their occupants' trains.

    Returns the first berth of each and their length, which is 1 if the tracks are too short.
    """
    first_berth, track = yard.tracks.first_berth, yard.tracks.track
    (start, end), (other_start, other_end) = _train_at(yard, berth), _train_at(yard, other)
    count = max(end - start, other_end - other_start)
    start = min(start, first_berth[track[berth] + 1] - count)
    other_start = min(other_start, first_berth[track[other] + 1] - count)
    fits = start >= first_berth[track[berth]] and other_start >= first_berth[track[other]]
    if fits and track[berth] != track[other]:
        return int64(start), int64(other_start), count
    return berth, other, 1


@kernel
def _train_at(yard: Yard, berth: int) -> tuple[int, int]:
    """Give the first berth, and one past the last, of the train that stands over a berth."""
    track, start, end = yard.tracks.track[berth], berth, berth + 1
    while start > yard.tracks.first_berth[track] and _is_coupled_below(yard, start):
        start -= 1
    while end < yard.top[track] and _is_coupled_below(yard, end):
        end += 1
    return start, end


@inline
def _is_coupled_below(yard: Yard, berth: int) -> bool:
    vehicle, lower = yard.occupant[berth], yard.occupant[berth - 1]
    return (
        vehicle != EMPTY
        and lower != EMPTY
        and first_leg_coupled(yard.trains, vehicle, lower) != NONE
    )
