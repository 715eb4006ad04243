"""The changes that the search tries on a roster.

Each changes at most four nights of one group, and most keep its cycles as many as they are. Most
exchange duties that are close in time, because once a roster is good, few others stand a chance.
"""

from typing import NamedTuple

from stabler.engine.jit import inline, int64, kernel, random_below, random_bits
from stabler.engine.line import NONE, Ints
from stabler.engine.order import EMPTY
from stabler.heuristics.cycles import is_between
from stabler.heuristics.former import is_relinked
from stabler.heuristics.roster import next_night, part_of, previous_night, timetables_of
from stabler.heuristics.state import State

# Out of 100 tries; the rest exchange two separate runs of rows.
DUTY_SWAPS = 42
RUN_SHIFTS = 34
# Where a group's order may differ by timetable, or it has empty runs or pins, one try in this many
# is of the moves that only such groups need.
TRIES_PER_RESHAPING = 5
# How far most moves reach: in ranks between nights, along a duty's list of like ones, and in rows.
NIGHT_REACH = 14
DUTY_REACH = 40
LONGEST_RUN = 12
LOOKS = 8
FAR_TRIES = 8  # With empty runs, one try in this many pays no heed to places.
ALL_LANES = -1


class Move(NamedTuple):
    """Nights `a` and `b` exchange their duties on `axes`, and then `c` and `d` on `more_axes`.

    With no axes, night `a` goes to the empty `berth`, at another place. `lanes` are those in which
    the order of the rows may change. Axes and lanes are sets of bits.
    """

    axes: int
    a: int
    b: int
    more_axes: int
    c: int
    d: int
    lanes: int
    berth: int


NOTHING = Move(0, 0, 0, 0, 0, 0, 0, NONE)


@inline
def propose(state: State, night: int, anywhere: bool) -> Move:
    """A random move that changes `night`, or NOTHING.

    What a night that breaks a rule lacks may be `anywhere`, and unlike it.
    """
    roster, links, rng = state.roster, state.links, state.rng
    group, timetables = roster.group[night], timetables_of(roster)
    shared, choice = links.shared[group], random_below(rng, 100)
    timetable = random_below(rng, timetables)
    lane, axes = 0, (1 << timetables) - 1 << timetables
    if not shared:
        lane = timetable
        axes = axes if choice & 7 == 0 else 1 << lane + timetables * (random_bits(rng) & 1)
    loose = links.has_runs or links.pinned[group] or not shared or state.cycles.splits[group, 0]
    if loose and random_below(rng, TRIES_PER_RESHAPING) == 0:
        return _reshape(state, axes, timetable, night)
    if shared and state.batch.berth_moves and not state.former.revising and random_bits(rng) & 1:
        axes >>= timetables  # The same new order, but it is the departures that keep their berths.
    if choice < DUTY_SWAPS:
        row = next_night(roster, lane, night) if anywhere and choice & 1 else night
        return swap_duties(state, timetable, row, _like_row(state, timetable, row, anywhere))
    other = _similar_night(state, night, anywhere)
    if choice >= DUTY_SWAPS + RUN_SHIFTS:
        return _exchange_runs(state, axes, lane, night, other)
    if anywhere and choice & 2:  # A row or two go from here to there, or come from there to here.
        start = night if choice & 1 else other
        third = next_night(roster, lane, start)
        third = third if random_bits(rng) & 3 else next_night(roster, lane, third)
    else:
        third = _similar_night(state, other if choice & 1 else night, anywhere)
    return shift(state, axes, lane, night, other, third)


@inline
def shift(state: State, axes: int, lane: int, night: int, other: int, third: int) -> Move:
    """Cut out the rows between two of three nights, and put them back at the last."""
    place = state.roster.place
    if (night == other) | (third == night) | (third == other):
        return NOTHING
    if not (state.links.has_runs or place[night] == place[other] == place[third]):
        return NOTHING
    arrivals = axes >> timetables_of(state.roster) == 0
    last = night if is_between(state.cycles, lane, night, third, other) != arrivals else other
    return Move(axes, night, other, axes, third, last, _lanes(state, axes), NONE)


@inline
def swap_duties(state: State, timetable: int, row: int, other: int) -> Move:
    """Two rows exchange their duties in this timetable, and in a shared roster perhaps in more."""
    roster, chosen = state.roster, 1 << timetable
    if row == other:
        return NOTHING
    if state.links.shared[roster.group[row]] and random_below(state.rng, 3) == 0:
        chosen |= random_below(state.rng, 1 << timetables_of(roster))
    before, other_before = (
        previous_night(roster, timetable, row),
        previous_night(roster, timetable, other),
    )
    return Move(chosen, row, other, chosen << timetables_of(roster), before, other_before, 0, NONE)


@inline
def _exchange_runs(state: State, axes: int, lane: int, night: int, other: int) -> Move:
    """Exchange a few rows next to one night with some next to the other."""
    roster, rng, cycles = state.roster, state.rng, state.cycles
    if night == other:
        return NOTHING
    length = _mostly_small(rng, LONGEST_RUN) + 1
    other_length = length if random_bits(rng) & 1 else _mostly_small(rng, LONGEST_RUN) + 1
    back = random_bits(rng) & 1
    end = _along(state, lane, night, length, back)
    other_end = _along(state, lane, other, other_length, back)
    if roster.place[end] != roster.place[other_end]:
        other_end = _similar_night(state, end, False)
    inside = is_between(cycles, lane, night, end, other)
    if inside == is_between(cycles, lane, night, other_end, other):
        return NOTHING  # It would leave the cycle in pieces.
    return Move(axes, night, other, axes, end, other_end, _lanes(state, axes), NONE)


@inline
def _along(state: State, lane: int, night: int, rows: int, back: int) -> int:
    roster, timetables = state.roster, timetables_of(state.roster)
    holds, holder = (
        roster.holds[lane + timetables * (1 - back)],
        roster.holder[lane + timetables * back],
    )
    for _ in range(rows):
        night = int64(holder[holds[night]])
    return night


@kernel
def _reshape(state: State, axes: int, timetable: int, night: int) -> Move:
    """Split or join cycles, exchange two nights whole, or move a night to another place."""
    roster, rng, timetables = state.roster, state.rng, timetables_of(state.roster)
    choice, shared = random_below(rng, 8), state.links.shared[roster.group[night]]
    if choice == 0 and state.links.has_runs and state.batch.berth_moves:
        return _relocation(state, night)
    other = _similar_night(state, night, choice & 1 == 0)
    pinned = state.links.pinned_next[timetable, roster.holds[timetable, night]]
    if pinned != NONE:
        other = int64(roster.holder[timetables + timetable, pinned])
        axes = axes if shared else 1 << timetables + timetable
    elif choice > 2:
        axes = (
            (1 << 2 * timetables) - 1
            if shared or choice == 3
            else (1 | 1 << timetables) << timetable
        )
    if other == night:
        return NOTHING
    return Move(axes, night, other, 0, night, night, _lanes(state, axes), NONE)


@inline
def _relocation(state: State, night: int) -> Move:
    """To where one of its duties starts or ends, or to where another of its group sleeps."""
    roster, yard, rng = state.roster, state.tracks.yard, state.rng
    stands, axis = roster.stands, random_below(rng, len(roster.holds))
    place = int64(roster.place[_any_night(state, night)])
    if stands.cost[roster.stand[night, axis]]:
        for own in range(stands.at.shape[2]):
            place = place if stands.cost[stands.at[axis, roster.holds[axis, night], own]] else own
    first, berths = (
        yard.first_berth_at[place],
        yard.first_berth_at[place + 1] - yard.first_berth_at[place],
    )
    start = random_below(rng, berths)
    for step in range(berths * (place != roster.place[night])):
        berth = int64(yard.berths[first + (start + step) % berths])
        if state.tracks.stacks.occupant[berth] == EMPTY:
            return Move(0, night, night, 0, night, night, ALL_LANES, berth)
    return NOTHING


@kernel
def way_back(state: State) -> Move:
    """A move that gives some row its duty in the old plan again, or its old next row."""
    roster, former, rng, timetables = (
        state.roster,
        state.former,
        state.rng,
        timetables_of(state.roster),
    )
    for _ in range(LOOKS):
        row, timetable = random_below(rng, len(roster.place)), random_below(rng, timetables)
        shared = state.links.shared[roster.group[row]]
        if NONE != former.duty[timetable, row] != roster.holds[timetable, row]:
            other = int64(roster.holder[timetable, former.duty[timetable, row]])
            if roster.group[other] == roster.group[row]:
                return swap_duties(state, timetable, row, other)
        lane = 0 if shared else timetable
        if is_relinked(former, roster, lane, row):
            axes = ((1 << timetables) - 1 if shared else 1 << lane) << timetables
            night = previous_night(roster, lane, former.next[lane, row])
            onward = former.next[lane, night]
            if (
                onward == NONE
                or not roster.group[row] == roster.group[night] == roster.group[onward]
            ):
                continue
            third = previous_night(roster, lane, onward)
            if third == row:
                return Move(axes, row, night, 0, row, row, _lanes(state, axes), NONE)
            return shift(state, axes, lane, row, night, third)
    return NOTHING


@inline
def _lanes(state: State, axes: int) -> int:
    return axes | axes >> timetables_of(state.roster)


@inline
def _like_row(state: State, timetable: int, row: int, anywhere: bool) -> int:
    """One whose duty is on the same route, and mostly close in time; or `row` itself."""
    roster, neighbours, rng = state.roster, state.neighbours, state.rng
    duty = roster.holds[timetable, row]
    choices = neighbours.alike_count[timetable, duty]
    if state.links.has_runs and random_below(rng, FAR_TRIES) == 0:
        return _any_night(state, row)
    if choices == 0:
        return row
    nearness = random_below(rng, choices) if anywhere else _mostly_near(rng, DUTY_REACH, choices)
    return int64(roster.holder[timetable, neighbours.alike[timetable, duty, nearness]])


@kernel
def _similar_night(state: State, night: int, anywhere: bool) -> int:
    """One of its group whose duty, on some axis, is at the same place and mostly close in time.

    Where there are empty runs, it is now and then any of the group. It may be `night` itself.
    """
    roster, neighbours, rng = state.roster, state.neighbours, state.rng
    if state.links.has_runs and random_below(rng, FAR_TRIES) == 0:
        return _any_night(state, night)
    axis = random_below(rng, len(roster.holds))
    duty = roster.holds[axis, night]
    first, end = neighbours.first_rank[axis, duty], neighbours.end_rank[axis, duty]
    if end - first < 2:
        return night
    step = _mostly_near(rng, NIGHT_REACH, end - first - 1)
    step = 1 + (random_below(rng, end - first - 1) if anywhere else step)
    step = -step if random_bits(rng) & 1 else step
    rank = int64(neighbours.rank[axis, duty])
    rank += step if first <= rank + step < end else -step
    if not first <= rank < end:
        return night
    return int64(roster.holder[axis, neighbours.ranked[axis, rank]])


@inline
def _any_night(state: State, night: int) -> int:
    """Of the same group."""
    members = state.roster.members[part_of(state.roster, state.roster.group[night])]
    return int64(members[random_below(state.rng, len(members))])


@inline
def _mostly_near(rng: Ints, reach: int, limit: int) -> int:
    return _mostly_small(rng, min(reach, limit) if random_bits(rng) & 7 else limit)


@inline
def _mostly_small(rng: Ints, limit: int) -> int:
    """A number below `limit`: the product of three uniform draws, so small ones prevail."""
    bits = random_bits(rng)
    return ((bits & 1023) + 1) * ((bits >> 10 & 1023) + 1) * (bits >> 20) * limit >> 32
