"""Counting changes from an old plan: of duties, of next rows and of berths."""

import numpy as np

from stabler.engine.bundles import Bundle
from stabler.engine.jit import inline, kernel
from stabler.engine.line import NONE, Flags, Ints
from stabler.engine.order import EMPTY
from stabler.heuristics.roster import Roster, next_night, previous_night, timetables_of


class Former(Bundle):
    """What each night had in the old plan, or NONE where there is nothing that it could keep.

    The figures count only the changes that could be avoided.
    """

    revising: int = 1
    changes: int = 0
    cap: int = 0  # no plan with more is recorded
    aim: int = 0  # the price rises while there are more, and falls while there are not
    free: int = 0  # the price applies beyond this many
    price: float = 1.0
    stamp: int = 0
    duty: Ints  # [timetable, night]
    next: Ints  # [lane, night]
    berth: Ints  # [night]
    added: Flags  # [night]
    seen: Ints  # [night]


def former_of(duty: Ints, following: Ints, berth: Ints, added: Flags) -> Former:
    return Former(duty=duty, next=following, berth=berth, added=added, seen=np.zeros_like(berth))


def no_former() -> Former:
    nothing = np.zeros((1, 0), dtype=np.int64)
    former = former_of(nothing, nothing, nothing[0], np.zeros(0, dtype=np.bool_))
    former.revising = 0
    return former


# What every change costs, even within the budget: enough to tell once the search is cold.
TRIFLE = 0.1


@inline
def price_of(former: Former, more: int) -> float:
    beyond = max(former.changes + more - former.free, 0) - max(former.changes - former.free, 0)
    return float(TRIFLE * more + former.price * beyond)


@kernel
def changes_near(former: Former, roster: Roster, nights: Ints, lanes: int) -> int:
    """The changes of duty and of next row that a move of these nights can alter."""
    changes = 0
    for timetable in range(timetables_of(roster)):
        former.stamp += 1
        for night in nights:
            changes += NONE != former.duty[timetable, night] != roster.holds[timetable, night]
            for side in range(2 * (timetable < lanes)):
                row = previous_night(roster, timetable, night) if side else int(night)
                while former.added[row] and former.seen[row] != former.stamp:
                    former.seen[row], row = former.stamp, previous_night(roster, timetable, row)
                if former.seen[row] != former.stamp:
                    former.seen[row] = former.stamp
                    changes += is_relinked(former, roster, timetable, row)
    return changes


@inline
def is_relinked(former: Former, roster: Roster, lane: int, row: int) -> bool:
    """Added rows are passed over, since each counts as a change already."""
    if former.next[lane, row] == NONE:
        return False
    following = next_night(roster, lane, row)
    while former.added[following]:
        following = next_night(roster, lane, following)
    return bool(former.next[lane, row] != following)


@inline
def is_moved(former: Former, night: int, berth: int) -> int:
    return int(night != EMPTY and NONE != former.berth[night] != berth)
