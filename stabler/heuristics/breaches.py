"""How far a roster is from keeping the gap and turnaround rules.

A gap breaks its rule by the number of rows that it is too long or too short. A move can change
only the gaps that span one of its nights, so only those are measured.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stabler.engine.jit import inline, kernel
from stabler.engine.line import NEVER, Flags, Ints
from stabler.heuristics.pairs import bit
from stabler.heuristics.roster import Roster
from stabler.heuristics.tables import Rules

Floats = NDArray[np.float64]


class Breaches(NamedTuple):
    """`excess` and `price` have an entry for each gap rule, and a last one for turnaround."""

    marked: Flags  # [gap rule, row]
    marked_count: Ints  # [gap rule]
    excess: Ints
    price: Floats
    troubled: Flags  # [night]: some breach spans it
    trouble: Ints  # the troubled nights, as many as `survey` returned


def empty_breaches(rules: Rules) -> Breaches:
    gap_rules, _, rows = rules.marks.shape
    return Breaches(
        marked=np.zeros((gap_rules, rows), dtype=np.bool_),
        marked_count=np.zeros(gap_rules, dtype=np.int64),
        excess=np.zeros(gap_rules + 1, dtype=np.int64),
        price=np.ones(gap_rules + 1),
        troubled=np.zeros(rows, dtype=np.bool_),
        trouble=np.zeros(rows, dtype=np.int64),
    )


@inline
def mark_row(rules: Rules, roster: Roster, breaches: Breaches, row: int) -> None:
    for rule in range(len(rules.quorum)):
        votes = 0
        for timetable in range(len(roster.duty)):
            votes += rules.marks[rule, timetable, roster.duty[timetable, row]]
        marked = votes >= rules.quorum[rule]
        breaches.marked_count[rule] += int(marked) - int(breaches.marked[rule, row])
        breaches.marked[rule, row] = marked


@kernel
def survey(rules: Rules, roster: Roster, breaches: Breaches) -> int:
    """Measure every breach afresh. Returns the number of troubled nights."""
    rows, troubled = len(roster.next), breaches.troubled
    breaches.excess[:] = 0
    for night in range(rows):
        troubled[night] = rules.turnaround_binds and _is_late(rules, roster, night)
        breaches.excess[-1] += troubled[night]
    for rule in range(len(rules.quorum)):
        marked = breaches.marked[rule]
        breaches.excess[rule] = _miscount(rules, breaches, rule)
        if breaches.excess[rule]:
            troubled[:] = True
        for start in range(rows):
            if not marked[start]:
                continue
            row, gap = roster.next[start], 1
            while not marked[row]:
                row, gap = roster.next[row], gap + 1
            excess = _excess(rules, rule, gap)
            if excess:
                breaches.excess[rule] += excess
                for _ in range(gap):
                    row = roster.previous[row]
                    troubled[row] = True
    count = 0
    for night in range(rows):
        breaches.trouble[count] = night
        count += troubled[night]
    return count


@inline
def fine(
    rules: Rules, roster: Roster, breaches: Breaches, nights: Ints, moving: Ints, enough: float
) -> float:
    """The price of the breaches that span `nights`. Counting stops once it passes `enough`."""
    total = 0.0
    if rules.turnaround_binds:
        for night in nights:
            total += breaches.price[-1] * _is_late(rules, roster, night)
    for rule in range(len(rules.quorum)):
        total += breaches.price[rule] * _miscount(rules, breaches, rule)
        if breaches.marked_count[rule] == 0:
            continue
        for night in nights:
            if total > enough:
                return float(total)
            gap = _gap_across(rules, roster, breaches.marked[rule], rule, night, moving)
            if gap:
                total += breaches.price[rule] * _excess(rules, rule, gap)
    return total


@inline
def _gap_across(
    rules: Rules, roster: Roster, marked: Flags, rule: int, night: int, moving: Ints
) -> int:
    """The gap that spans a night; 0 if an earlier moving night answers for it, or it is ample."""
    ample = NEVER if rules.most[rule] else rules.least[rule]
    row, gap = night, 1
    while not marked[row]:
        row, gap = roster.previous[row], gap + 1
        if gap >= ample or moving[row >> 6] & bit(row):
            return 0
    row = roster.next[night]
    while not marked[row] and gap < ample:
        row, gap = roster.next[row], gap + 1
    return gap


@inline
def _miscount(rules: Rules, breaches: Breaches, rule: int) -> int:
    """By how many rows the marked ones fail to span the cycle, or to fit in it.

    This rewards lining work up across the timetables even before it is in the right place.
    """
    count, rows = breaches.marked_count[rule], len(breaches.troubled)
    if rules.most[rule]:
        return int(max(0, rows - count * rules.most[rule]))
    return int(max(0, count * rules.least[rule] - rows))


@inline
def _excess(rules: Rules, rule: int, gap: int) -> int:
    return max(0, gap - rules.most[rule] if rules.most[rule] else rules.least[rule] - gap)


@inline
def _is_late(rules: Rules, roster: Roster, night: int) -> bool:
    ready, depart = -2 * NEVER, 2 * NEVER
    for timetable in range(len(roster.duty)):
        duty = roster.duty[timetable]
        ready = max(ready, rules.ready[timetable, duty[night]])
        depart = min(depart, rules.depart[timetable, duty[roster.next[night]]])
    return ready > depart
