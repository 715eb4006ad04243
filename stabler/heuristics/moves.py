"""The changes that the search tries on a roster.

Each keeps one cycle and continuity, and changes at most four nights. Most exchange duties or
nights that are close in time, because once a roster is good, few others stand a chance.
"""

from typing import NamedTuple

from stabler.engine.jit import inline, int64, random_below, random_bits
from stabler.engine.line import Ints
from stabler.heuristics.roster import Roster, duty_on
from stabler.heuristics.tables import Order

# Out of 100 tries; the rest exchange two separate runs of rows.
DUTY_SWAPS = 42
RUN_SHIFTS = 34
# How far most moves reach: in ranks between nights, along a duty's list of like ones, and in rows.
NIGHT_REACH = 14
DUTY_REACH = 40
LONGEST_RUN = 12


class Move(NamedTuple):
    """Either rows `a` and `b` swap their duties in `timetables`, which is a set of bits, or, with
    no timetables, nights `a` and `b` swap their next rows, and then `c` and `d` swap theirs.

    Either way, a to d are the nights that change.
    """

    timetables: int
    a: int
    b: int
    c: int
    d: int


NOTHING = Move(0, 0, 0, 0, 0)


@inline
def propose(order: Order, roster: Roster, night: int, rng: Ints) -> Move:
    """A random move that changes `night`. One with a == b found nothing to do."""
    choice = random_below(rng, 100)
    if choice < DUTY_SWAPS:
        return _swap_duties(order, roster, night, False, rng)
    other = _similar_night(order, roster, night, rng)
    if choice < DUTY_SWAPS + RUN_SHIFTS:
        third = _similar_night(order, roster, other if choice & 1 else night, rng)
        return shift(roster, night, other, third)
    return _exchange_runs(roster, night, other, rng)


@inline
def propose_repair(order: Order, roster: Roster, night: int, rng: Ints) -> Move:
    """A move for a night that breaks a rule. What it lacks may be anywhere, and unlike it."""
    anywhere, choice = random_below(rng, len(roster.next)), random_below(rng, 4)
    if choice == 0:
        row = roster.next[night] if random_bits(rng) & 1 else night
        return _swap_duties(order, roster, row, True, rng)
    if choice == 1:
        return shift(roster, night, anywhere, random_below(rng, len(roster.next)))
    # A row or two go from here to anywhere, or come from anywhere to here.
    start, target = (night, anywhere) if choice == 2 else (anywhere, night)
    end = roster.next[start] if random_bits(rng) & 3 else roster.next[roster.next[start]]
    return shift(roster, start, int64(end), target)


@inline
def make(roster: Roster, move: Move) -> None:
    if move.timetables:
        _swap(roster, move.timetables, move.a, move.b)
    else:
        _relink(roster, move.a, move.b)
        _relink(roster, move.c, move.d)


@inline
def undo(roster: Roster, move: Move) -> None:
    make(roster, move if move.timetables else move_of(0, move.c, move.d, move.a, move.b))


@inline
def move_of(timetables: int, a: int, b: int, c: int, d: int) -> Move:
    return Move(timetables, int64(a), int64(b), int64(c), int64(d))


@inline
def _swap_duties(order: Order, roster: Roster, row: int, with_any: bool, rng: Ints) -> Move:
    timetables = len(roster.duty)
    timetable = random_below(rng, timetables)
    duty = roster.duty[timetable, row]
    choices = order.alike_count[timetable, duty]
    if choices == 0:
        return NOTHING
    nearness = random_below(rng, choices) if with_any else _mostly_near(rng, DUTY_REACH, choices)
    other = roster.row_of[timetable, order.alike[timetable, duty, nearness]]
    chosen = 1 << timetable
    if random_below(rng, 3) == 0:
        chosen |= random_below(rng, 1 << timetables)
    return move_of(chosen, row, other, roster.previous[row], roster.previous[other])


@inline
def shift(roster: Roster, night: int, other: int, third: int) -> Move:
    """Cut out the rows between two nights, and put them back at a third."""
    place = roster.place
    if third in (night, other) or not place[night] == place[other] == place[third]:
        return NOTHING
    return move_of(
        0, night, other, third, night if _between(roster, night, third, other) else other
    )


@inline
def _exchange_runs(roster: Roster, night: int, other: int, rng: Ints) -> Move:
    """Exchange a few rows next to one night with a few next to the other."""
    onward = roster.next if random_bits(rng) & 1 else roster.previous
    end, other_end = night, other
    length = _mostly_small(rng, LONGEST_RUN) + 1
    for _ in range(length):
        end = onward[end]
    for _ in range(length if random_bits(rng) & 1 else _mostly_small(rng, LONGEST_RUN) + 1):
        other_end = onward[other_end]
    rejoins = _between(roster, night, end, other) != _between(roster, night, other_end, other)
    if not rejoins or roster.place[end] != roster.place[other_end]:
        return NOTHING
    return move_of(0, night, other, end, other_end)


@inline
def _similar_night(order: Order, roster: Roster, night: int, rng: Ints) -> int:
    """A night at the same place and close on some axis, or `night` itself on a miss."""
    timetables, rows = roster.duty.shape
    axis = random_below(rng, 2 * timetables)
    step = _mostly_near(rng, NIGHT_REACH, rows) + 1
    rank = order.rank[axis, duty_on(roster, axis, night)]
    if random_bits(rng) & 1:
        step = -step
    rank += step if 0 <= rank + step < rows else -step
    if not 0 <= rank < rows:
        return night
    if axis < timetables:
        other = roster.row_of[axis, order.ranked[axis, rank]]
    else:
        other = roster.previous[roster.row_of[axis - timetables, order.ranked[axis, rank]]]
    return other if roster.place[other] == roster.place[night] else night


@inline
def _mostly_near(rng: Ints, reach: int, limit: int) -> int:
    return _mostly_small(rng, min(reach, limit) if random_bits(rng) & 7 else limit)


@inline
def _mostly_small(rng: Ints, limit: int) -> int:
    """A number below `limit`: the product of three uniform draws, so small ones prevail."""
    bits = random_bits(rng)
    return ((bits & 1023) + 1) * ((bits >> 10 & 1023) + 1) * (bits >> 20) * limit >> 32


@inline
def _between(roster: Roster, start: int, row: int, end: int) -> bool:
    """Whether `row` comes after `start` and no later than `end`, round the cycle."""
    first, middle, last = roster.position[start], roster.position[row], roster.position[end]
    return bool((first < middle) ^ (middle <= last) ^ (first <= last))


@inline
def _swap(roster: Roster, timetables: int, row: int, other: int) -> None:
    for timetable in range(len(roster.duty)):
        if timetables >> timetable & 1:
            duty, row_of = roster.duty[timetable], roster.row_of[timetable]
            duty[row], duty[other] = duty[other], duty[row]
            row_of[duty[row]], row_of[duty[other]] = row, other


@inline
def _relink(roster: Roster, night: int, other: int) -> None:
    following = roster.next
    following[night], following[other] = following[other], following[night]
    roster.previous[following[night]], roster.previous[following[other]] = night, other
