"""A roster as the kernels hold it: nights keep their numbers and groups, and exchange duties.

A night goes by the number of the row before it. A move first changes only `stand`, which is enough
to rule out most moves. `settle` then brings the rest up to date.
"""

import numpy as np

from stabler.engine.bundles import Bundle
from stabler.engine.jit import indices, inline, int64, kernel, lowest_bit
from stabler.engine.layout import Layout
from stabler.engine.line import Ints, Line, ints
from stabler.heuristics.stands import Stands


class Roster(Bundle):
    stands: Stands
    stand: Ints  # [night, axis]
    place: Ints  # [night]
    holds: Ints  # [axis, night] -> duty
    holder: Ints  # [axis, duty] -> night
    times: Ints  # [night, axis]
    group: Ints  # [night]
    members: Ints  # the nights, group by group
    first_member: Ints  # [group], and one past the last


def roster_of(line: Line, stands: Stands, layout: Layout, times: Ints) -> Roster:
    """`times` is the array that the tracks read, and is kept up to date here."""
    holds, place = layout.holds, line.track_place[layout.track]
    group = line.group[0, layout.duty[0]]
    return Roster(
        stands=stands,
        stand=indices(stands.at[np.arange(len(holds)), holds.T, place[:, None]]),
        place=indices(place),
        holds=indices(holds),
        holder=indices(np.argsort(holds, axis=1)),
        times=times,
        group=indices(group),
        members=indices(np.argsort(group, kind="stable")),
        first_member=ints([0, *np.cumsum(np.bincount(group))]),
    )


@inline
def timetables_of(roster: Roster) -> int:
    return len(roster.holds) >> 1


@inline
def next_night(roster: Roster, timetable: int, night: int) -> int:
    return int64(roster.holder[timetable, roster.holds[timetables_of(roster) + timetable, night]])


@inline
def previous_night(roster: Roster, timetable: int, night: int) -> int:
    return int64(roster.holder[timetables_of(roster) + timetable, roster.holds[timetable, night]])


@inline
def part_of(roster: Roster, group: int) -> slice:
    """Of `members`."""
    return slice(roster.first_member[group], roster.first_member[group + 1])


@inline
def exchange(roster: Roster, axes: int, night: int, other: int) -> int:
    """Two nights exchange their duties on some axes, given as bits. Returns the empty minutes
    that it adds.
    """
    stand, added = roster.stand, 0
    apart = roster.place[night] != roster.place[other]
    while axes:
        axis = lowest_bit(axes)
        axes &= axes - 1
        stand[night, axis], stand[other, axis] = stand[other, axis], stand[night, axis]
        if apart:
            added += _bring(roster, axis, night) + _bring(roster, axis, other)
    return added


@kernel
def relocate(roster: Roster, night: int, place: int) -> int:
    """Returns the empty minutes that it adds."""
    roster.place[night], added = place, 0
    for axis in range(len(roster.holds)):
        added += _bring(roster, axis, night)
    return added


@inline
def _bring(roster: Roster, axis: int, night: int) -> int:
    """Give a night's duty the stand at the night's place."""
    stands, old = roster.stands, roster.stand[night, axis]
    new = roster.stand[night, axis] = stands.at[axis, stands.duty[old], roster.place[night]]
    return int64(stands.cost[new] - stands.cost[old])


@kernel
def settle(roster: Roster, nights: Ints) -> None:
    for night in nights:
        for axis in range(len(roster.holds)):
            stand = roster.stand[night, axis]
            duty = roster.holds[axis, night] = roster.stands.duty[stand]
            roster.holder[axis, duty], roster.times[night, axis] = night, roster.stands.time[stand]
