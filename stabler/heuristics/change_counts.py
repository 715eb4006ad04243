"""Counting changes from an old plan: of duties, of next rows and of berths."""

import numpy as np

from stabler.engine.jit import inline, kernel
from stabler.engine.line import NONE, Flags, Ints
from stabler.engine.structs import Struct
from stabler.engine.yard import EMPTY, Yard
from stabler.heuristics import tuning
from stabler.heuristics.roster import Roster, next_night, previous_night, timetables_of


class ChangeCounts(Struct):
    """What each night had in the old plan, or NONE where there is nothing that it could keep.

    The figures count only the changes that could be avoided.
    """

    revising: int = 1
    total: int = 0
    cap: int = 0  # no plan with more is recorded
    aim: int = 0  # the penalty rises while there are more, and falls while there are not
    free: int = 0  # the penalty applies beyond this many
    penalty: float = 1.0
    stamp: int = 0
    duty: Ints  # [timetable, night]
    next: Ints  # [timetable, night]
    berth: Ints  # [night]
    added: Flags  # [night]
    seen: Ints  # [night]


def change_counts_of(duty: Ints, following: Ints, berth: Ints, added: Flags) -> ChangeCounts:
    seen = np.zeros_like(berth)
    return ChangeCounts(duty=duty, next=following, berth=berth, added=added, seen=seen)


def no_old_plan() -> ChangeCounts:
    nothing = np.zeros((1, 0), dtype=np.int64)
    changes = change_counts_of(nothing, nothing, nothing[0], np.zeros(0, dtype=np.bool_))
    changes.revising = 0
    return changes


@inline
def change_penalty(changes: ChangeCounts, more: int) -> float:
    """Give the penalty for so many more changes, which is negative if there are fewer."""
    beyond = max(changes.total + more - changes.free, 0) - max(changes.total - changes.free, 0)
    return float(tuning.LEAST_CHANGE_PENALTY * more + changes.penalty * beyond)


@kernel
def roster_changes(changes: ChangeCounts, roster: Roster, shared: Flags, nights: Ints) -> int:
    """Count the changes of duty and of next row that a move of these nights can alter."""
    count = 0
    for timetable in range(timetables_of(roster)):
        changes.stamp += 1
        for night in nights:
            count += NONE != changes.duty[timetable, night] != roster.holds[timetable, night]
            if timetable and shared[roster.group[night]]:
                continue
            for side in range(2):
                row = previous_night(roster, timetable, night) if side else int(night)
                while changes.added[row] and changes.seen[row] != changes.stamp:
                    changes.seen[row], row = changes.stamp, previous_night(roster, timetable, row)
                if changes.seen[row] != changes.stamp:
                    changes.seen[row] = changes.stamp
                    count += is_relinked(changes, roster, timetable, row)
    return count


@kernel
def berth_changes(changes: ChangeCounts, yard: Yard, tracks: Ints) -> int:
    """Count the nights on some tracks that are not in their old berths."""
    count = 0
    for track in tracks:
        for berth in range(yard.tracks.first_berth[track], yard.top[track]):
            count += is_moved(changes, yard.occupant[berth], berth)
    return count


@inline
def is_relinked(changes: ChangeCounts, roster: Roster, timetable: int, row: int) -> bool:
    """Tell whether a row has a new next row. Added rows are passed over, as they count already."""
    if changes.next[timetable, row] == NONE:
        return False
    following = next_night(roster, timetable, row)
    while changes.added[following]:
        following = next_night(roster, timetable, following)
    return bool(changes.next[timetable, row] != following)


@inline
def is_moved(changes: ChangeCounts, night: int, berth: int) -> bool:
    return bool(night != EMPTY and NONE != changes.berth[night] != berth)
