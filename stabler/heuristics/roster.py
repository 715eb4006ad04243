"""A roster as the kernels hold it: nights keep their numbers and groups, and exchange duties.

A night goes by the number of the row before it. A move first changes only `stabling`, which is
enough to rule out most moves. `settle` then brings the rest up to date.
"""

import numpy as np

from stabler.engine.jit import indices, inline, int64, kernel, lowest_bit
from stabler.engine.line import Ints, Line, ints
from stabler.engine.solution import Solution
from stabler.engine.structs import Struct
from stabler.engine.trains import Trains, give_duty
from stabler.engine.yard import Yard
from stabler.heuristics.stablings import Stablings


class Roster(Struct):
    stablings: Stablings
    stabling: Ints  # [night, leg]
    place: Ints  # [night]
    holds: Ints  # [leg, night] -> duty
    holder: Ints  # [leg, duty] -> night
    times: Ints  # [night, leg]
    trains: Trains
    group: Ints  # [night]
    members: Ints  # the nights, group by group
    first_member: Ints  # [group], and one past the last


def roster_of(line: Line, stablings: Stablings, solution: Solution, yard: Yard) -> Roster:
    """Lay out a solution's roster. It keeps the yard's times and trains up to date."""
    holds, place = solution.holds, line.track_place[solution.track]
    group = line.group[0, solution.duty[0]]
    stabling = indices(stablings.at[np.arange(len(holds)), holds.T, place[:, None]])
    yard.times[:] = stablings.time[stabling]
    return Roster(
        stablings=stablings,
        stabling=stabling,
        place=indices(place),
        holds=indices(holds),
        holder=indices(np.argsort(holds, axis=1)),
        times=yard.times,
        trains=yard.trains,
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
    """Give the part of `members` that has a group's nights."""
    return slice(roster.first_member[group], roster.first_member[group + 1])


@inline
def exchange(roster: Roster, legs: int, night: int, other: int) -> int:
    """Exchange two nights' duties on some legs, given as bits. Returns the empty minutes added."""
    stabling, added = roster.stabling, 0
    apart = roster.place[night] != roster.place[other]
    while legs:
        leg = lowest_bit(legs)
        legs &= legs - 1
        stabling[night, leg], stabling[other, leg] = stabling[other, leg], stabling[night, leg]
        if apart:
            added += _bring(roster, leg, night) + _bring(roster, leg, other)
    return added


@kernel
def relocate(roster: Roster, night: int, place: int) -> int:
    """Take a night to another place. Returns the empty minutes added."""
    roster.place[night], added = place, 0
    for leg in range(len(roster.holds)):
        added += _bring(roster, leg, night)
    return added


@inline
def _bring(roster: Roster, leg: int, night: int) -> int:
    """Stable a night's duty on one leg at the night's place."""
    stablings, old = roster.stablings, roster.stabling[night, leg]
    new = roster.stabling[night, leg] = stablings.at[leg, stablings.duty[old], roster.place[night]]
    return int64(stablings.cost[new] - stablings.cost[old])


@kernel
def settle(roster: Roster, nights: Ints) -> None:
    """Bring some nights' duties and times up to date with their stablings."""
    for night in nights:
        for leg in range(len(roster.holds)):
            stabling = roster.stabling[night, leg]
            duty = roster.holds[leg, night] = roster.stablings.duty[stabling]
            roster.holder[leg, duty] = night
            give_duty(roster.trains, leg, night, duty)
            roster.times[night, leg] = roster.stablings.time[stabling]
