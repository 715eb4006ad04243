"""The order of each group's rows, and how far it is from keeping the cycles rule.

A shared roster has the same order in every timetable, so only the first is traced.
"""

import numpy as np

from stabler.engine.jit import indices, inline, kernel
from stabler.engine.line import NONE, Ints, Line
from stabler.engine.structs import Struct
from stabler.engine.trains import BEHIND, neighbour
from stabler.heuristics.line_tables import LinkRules
from stabler.heuristics.roster import Roster, next_night, part_of, timetables_of


class Cycles(Struct):
    stamp: int = 0
    joining_stamp: int = 0
    position: Ints  # [timetable, night]: counted cycle by cycle, within its group
    length: Ints  # [timetable, night]: of its cycle, if the timetable has splits
    splits: Ints  # [group, timetable]: how many cycles too many its places have, in all
    seen: Ints  # [night]: the stamp of the last cycle found to have it
    visited: Ints  # [place]: likewise
    joined: Ints  # [night]: a union-find forest of the cycles that couplings join
    first_root: Ints  # [place, 2]: a joining stamp, and the root that was met there first


def empty_cycles(line: Line) -> Cycles:
    return Cycles(
        position=indices(np.zeros(line.route.shape)),
        length=indices(np.zeros(line.route.shape)),
        splits=np.zeros((line.groups, line.timetables), dtype=np.int64),
        seen=np.zeros(line.vehicles, dtype=np.int64),
        joined=np.zeros(line.vehicles, dtype=np.int64),
        first_root=np.zeros((len(line.places), 2), dtype=np.int64),
        visited=np.zeros(len(line.places), dtype=np.int64),
    )


@kernel
def retrace(cycles: Cycles, links: LinkRules, roster: Roster, group: int, timetables: int) -> int:
    """Follow a group's rows round in some timetables, given as bits. Returns all its splits."""
    total = 0
    for timetable in range(1 if links.shared[group] else timetables_of(roster)):
        if timetables >> timetable & 1:
            cycles.splits[group, timetable] = _trace(cycles, links, roster, group, timetable)
        total += cycles.splits[group, timetable]
    return total


@inline
def _trace(cycles: Cycles, links: LinkRules, roster: Roster, group: int, timetable: int) -> int:
    nights, began, traced, splits = roster.members[part_of(roster, group)], cycles.stamp, 0, 0
    for first in nights:
        if cycles.seen[first] > began:
            continue
        stamp = cycles.stamp = cycles.stamp + 1
        night, length = int(first), 0
        while cycles.seen[night] != stamp:
            cycles.seen[night], cycles.position[timetable, night] = stamp, traced + length
            night, length = next_night(roster, timetable, night), length + 1
        if length == len(nights):
            return 0
        traced, exempt = traced + length, links.pinned[group]
        for _ in range(length * exempt):
            exempt &= _is_pinned(links, roster, timetable, night)
            night = next_night(roster, timetable, night)
        for _ in range(length):
            place, cycles.length[timetable, night] = (
                roster.place[night],
                len(nights) if exempt else length,
            )
            if not exempt:
                splits += began < cycles.visited[place] < stamp
                cycles.visited[place] = stamp
            night = next_night(roster, timetable, night)
    return splits


@kernel
def joined_splits(cycles: Cycles, links: LinkRules, roster: Roster, family: int) -> int:
    """Count the splits of some coupled groups, once traced. The cycles of a train count as one."""
    splits, groups = 0, len(links.family)
    for timetable in range(timetables_of(roster)):
        is_joined = False
        for group in range(family, groups):
            order = 0 if links.shared[group] else timetable
            if links.family[group] != family or not cycles.splits[group, order]:
                continue
            if not is_joined:
                _join(cycles, links, roster, family, timetable)
            nights, strays, is_joined = roster.members[part_of(roster, group)], 0, True
            stamp = cycles.joining_stamp = cycles.joining_stamp + 1
            for night in nights:
                if cycles.length[order, night] < len(nights):  # Otherwise its cycle is exempt.
                    first, root = cycles.first_root[roster.place[night]], _root(cycles, night)
                    if first[0] != stamp:
                        first[0], first[1] = stamp, root
                    strays += first[1] != root
            splits += min(strays, cycles.splits[group, order])
    return splits


@inline
def _join(cycles: Cycles, links: LinkRules, roster: Roster, family: int, timetable: int) -> None:
    """Put each night of some groups in one tree with its next night and the rest of its trains."""
    for group in range(family, len(links.family)):
        if links.family[group] == family:
            for night in roster.members[part_of(roster, group)]:
                cycles.joined[night] = night
    for group in range(family, len(links.family)):
        if links.family[group] != family:
            continue
        for night in roster.members[part_of(roster, group)]:
            cycles.joined[_root(cycles, night)] = _root(
                cycles, next_night(roster, timetable, night)
            )
            for leg in range(timetable, len(roster.holds), timetables_of(roster)):
                mate = neighbour(roster.trains, leg, night, BEHIND)
                if mate != NONE and links.family[roster.group[mate]] == family:
                    cycles.joined[_root(cycles, mate)] = _root(cycles, night)


@kernel
def _root(cycles: Cycles, night: int) -> int:
    while cycles.joined[night] != night:
        cycles.joined[night] = cycles.joined[cycles.joined[night]]
        night = cycles.joined[night]
    return night


@inline
def _is_pinned(links: LinkRules, roster: Roster, timetable: int, night: int) -> bool:
    """Tell whether some timetable pins the link from a night in this timetable."""
    after, pinned = next_night(roster, timetable, night), False
    for pinning in range(timetables_of(roster)):
        duty = roster.holds[pinning]
        pinned |= links.pinned_next[pinning, duty[night]] == duty[after]
    return pinned


@inline
def is_between(cycles: Cycles, timetable: int, start: int, night: int, end: int) -> bool:
    """Tell whether `night` comes after `start` and no later than `end`, if all share a cycle."""
    position = cycles.position[timetable]
    first, middle, last = position[start], position[night], position[end]
    return bool((first < middle) ^ (middle <= last) ^ (first <= last))
