"""A roster as the kernels hold it: rows keep their numbers, and the cycle is a linked list.

A row never changes its route, and the night after it goes by the row's number.
"""

from typing import NamedTuple

import numpy as np

from stabler.engine.jit import inline
from stabler.engine.line import FIFO, LIFO, Ints
from stabler.heuristics.tables import Order, indices


class Roster(NamedTuple):
    duty: Ints  # [timetable, row]
    row_of: Ints  # [timetable, duty]
    next: Ints  # [row]
    previous: Ints  # [row]
    position: Ints  # [row]: how far round the cycle from row 0
    place: Ints  # [row]: where it ends


def roster_of(order: Order, duty: Ints) -> Roster:
    """A roster whose rows are numbered in the order of the cycle."""
    rows = np.arange(duty.shape[1])
    arrays = duty, np.argsort(duty, axis=1), np.roll(rows, -1), np.roll(rows, 1), rows
    return Roster._make(map(indices, (*arrays, order.place[0, duty[0]])))


@inline
def duty_on(roster: Roster, axis: int, night: int) -> int:
    """The duty that gives a night its coordinate on an axis."""
    timetables = len(roster.duty)
    if axis < timetables:
        return int(roster.duty[axis, night])
    return int(roster.duty[axis - timetables, roster.next[night]])


@inline
def is_before(order: Order, axis: int, duty: int, other: int) -> bool:
    return bool(order.rank[axis, other] >= order.first_after[axis, duty])


@inline
def safe_kinds(order: Order, roster: Roster, first: int, second: int) -> int:
    """The kinds of track, as bits, on which night `second` may be stacked after night `first`."""
    timetables = len(roster.duty)
    arrives_first = leaves_last = leaves_first = True
    for timetable in range(timetables):
        duty, axis = roster.duty[timetable], timetables + timetable
        leaving, other = duty[roster.next[first]], duty[roster.next[second]]
        arrives_first &= is_before(order, timetable, duty[first], duty[second])
        leaves_last &= is_before(order, axis, other, leaving)
        leaves_first &= is_before(order, axis, leaving, other)
    return arrives_first * (leaves_last * LIFO + leaves_first * FIFO)


@inline
def renumber(roster: Roster) -> None:
    row = 0
    for position in range(len(roster.next)):
        roster.position[row] = position
        row = roster.next[row]
