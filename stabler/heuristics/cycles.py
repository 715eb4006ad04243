"""The order of each group's rows, and how far it is from keeping the cycles rule.

A *lane* is a timetable in which a group has next rows of its own. A shared group has only lane 0.
"""

import numpy as np

from stabler.engine.bundles import Bundle
from stabler.engine.jit import indices, inline, kernel
from stabler.engine.line import Ints, Line
from stabler.heuristics.roster import Roster, next_night, part_of, timetables_of
from stabler.heuristics.tables import Links


class Cycles(Bundle):
    stamp: int = 0
    position: Ints  # [lane, night]: counted cycle by cycle, within its group
    length: Ints  # [lane, night]: of its cycle, if the lane has splits
    splits: Ints  # [group, lane]: how many cycles too many its places have, in all
    seen: Ints  # [night]: the stamp of the last cycle found to have it
    visited: Ints  # [place]: likewise


def empty_cycles(line: Line) -> Cycles:
    return Cycles(
        position=indices(np.zeros(line.route.shape)),
        length=indices(np.zeros(line.route.shape)),
        splits=np.zeros((line.groups, line.timetables), dtype=np.int64),
        seen=np.zeros(line.vehicles, dtype=np.int64),
        visited=np.zeros(len(line.places), dtype=np.int64),
    )


@kernel
def retrace(cycles: Cycles, links: Links, roster: Roster, group: int, lanes: int) -> int:
    """Follow a group's rows round in some lanes, given as bits. Returns its splits in all lanes."""
    total = 0
    for lane in range(1 if links.shared[group] else timetables_of(roster)):
        if lanes >> lane & 1:
            cycles.splits[group, lane] = _trace(cycles, links, roster, group, lane)
        total += cycles.splits[group, lane]
    return total


@inline
def _trace(cycles: Cycles, links: Links, roster: Roster, group: int, lane: int) -> int:
    nights, began, traced, splits = roster.members[part_of(roster, group)], cycles.stamp, 0, 0
    for first in nights:
        if cycles.seen[first] > began:
            continue
        stamp = cycles.stamp = cycles.stamp + 1
        night, length = int(first), 0
        while cycles.seen[night] != stamp:
            cycles.seen[night], cycles.position[lane, night] = stamp, traced + length
            night, length = next_night(roster, lane, night), length + 1
        if length == len(nights):
            return 0
        traced, exempt = traced + length, links.pinned[group]
        for _ in range(length * exempt):
            exempt &= _is_pinned(links, roster, lane, night)
            night = next_night(roster, lane, night)
        for _ in range(length):
            place, cycles.length[lane, night] = (
                roster.place[night],
                len(nights) if exempt else length,
            )
            if not exempt:
                splits += began < cycles.visited[place] < stamp
                cycles.visited[place] = stamp
            night = next_night(roster, lane, night)
    return splits


@inline
def _is_pinned(links: Links, roster: Roster, lane: int, night: int) -> bool:
    """Whether some timetable pins the link from a night in this lane."""
    after, pinned = next_night(roster, lane, night), False
    for timetable in range(timetables_of(roster)):
        duty = roster.holds[timetable]
        pinned |= links.pinned_next[timetable, duty[night]] == duty[after]
    return pinned


@inline
def is_between(cycles: Cycles, lane: int, start: int, night: int, end: int) -> bool:
    """Whether `night` comes after `start` and no later than `end`, if all are on one cycle."""
    position = cycles.position[lane]
    first, middle, last = position[start], position[night], position[end]
    return bool((first < middle) ^ (middle <= last) ^ (first <= last))
