"""Which open links could still be part of a better roster, and the bound that says so.

The bound is Gilmore and Lawler's for quadratic assignment. A link is worth the pairs that it makes
with the nights already linked, plus half of the most that it could make with the rest. The best
assignment of next rows by that worth is a limit for the whole roster.
"""

from typing import Any

import numpy as np

from stabler.bounds.assignment import FORBIDDEN, LinkAssignment, best_assignment, empty_assignment
from stabler.bounds.partial import OPEN, OpenChoices, Partial
from stabler.engine.jit import count_bits, inline
from stabler.engine.line import FIFO, LIFO, NEVER, Flags, Ints
from stabler.engine.structs import Struct


class Outlook(Struct):
    """Working space, filled in for one node of the search."""

    in_later: Ints  # [row]: the rows that may arrive after it in every timetable
    in_earlier: Ints
    out_later: Ints  # [row]: the rows whose own duties may depart after its own
    out_earlier: Ints
    left_later: Ints  # [row]: as `out_later`, but the linked nights before those rows
    left_earlier: Ints
    ready: Ints  # [row]
    depart: Ints
    marked: Flags  # [gap rule, row]
    tails: Ints  # the rows with no next row yet: each ends a run of linked rows
    heads: Ints  # the first row of the same run
    back: Ints  # [gap rule, run]: unmarked rows at the run's end
    front: Ints  # [gap rule, run]: unmarked rows at its start
    length: Ints  # [run]
    partners: Ints  # [night, 1]: among linked nights
    assignment: LinkAssignment


def empty_outlook(choices: OpenChoices) -> Outlook:
    rows, rules = len(choices.stacking), len(choices.quorum)
    shapes = {"back": (rules, rows), "front": (rules, rows), "partners": (rows, 1)}
    fields: dict[str, Any] = {
        name: np.zeros(shapes.get(name, rows), dtype=np.int64) for name in Outlook.__annotations__
    }
    marked = np.zeros((rules, rows), dtype=np.bool_)
    fields.update(marked=marked, assignment=empty_assignment(rows))
    return Outlook(**fields)


@inline
def most_pairs_in_order(choices: OpenChoices, partial: Partial, outlook: Outlook) -> int:
    """Bound the pairs by the rows alone: each needs an agreed order of arrival and departure."""
    timetables, rows = partial.choice.shape
    coming_in = going_out = 0
    for row in range(rows):
        in_later = in_earlier = out_later = out_earlier = -1
        for timetable in range(timetables):
            in_later &= partial.later[timetable, row]
            in_earlier &= partial.earlier[timetable, row]
            out_later &= partial.later[timetables + timetable, row]
            out_earlier &= partial.earlier[timetables + timetable, row]
        outlook.in_later[row], outlook.in_earlier[row] = in_later, in_earlier
        outlook.out_later[row], outlook.out_earlier[row] = out_later, out_earlier
        coming_in += count_bits(in_later) * (choices.stacking[row] > 0)
        going_out += count_bits(out_later)
    return min(coming_in, going_out)


@inline
def marks_may_fit(choices: OpenChoices, partial: Partial, outlook: Outlook) -> bool:
    """Tell whether each gap rule can still have neither too few nor too many marked rows."""
    timetables, rows = partial.choice.shape
    for rule, quorum in enumerate(choices.quorum):
        sure = possible = 0
        for row in range(rows):
            votes = unknown = 0
            for timetable in range(timetables):
                choice = partial.choice[timetable, row]
                unknown += choice == OPEN
                votes += (choice != OPEN) & choices.marks[rule, timetable, choice]
            outlook.marked[rule, row] = votes >= quorum
            sure += votes >= quorum
            possible += votes + unknown >= quorum
        most = choices.most[rule]
        if sure * choices.least[rule] > rows or (most < NEVER and possible * most < rows):
            return False
    return True


@inline
def linked_pairs(choices: OpenChoices, partial: Partial, outlook: Outlook) -> int:
    """Count the candidate pairs among the nights that are linked."""
    rows, ends = len(partial.next), 0
    for row in range(rows):
        outlook.left_later[row] = outlook.left_earlier[row] = 0
    for night, tomorrow in enumerate(partial.next):
        if tomorrow != OPEN:
            for row in range(rows):
                outlook.left_later[row] |= (outlook.out_later[row] >> tomorrow & 1) << night
                outlook.left_earlier[row] |= (outlook.out_earlier[row] >> tomorrow & 1) << night
    for night, tomorrow in enumerate(partial.next):
        if tomorrow != OPEN:
            outlook.partners[night, 0] = _partners(choices, outlook, night, tomorrow)
            ends += count_bits(outlook.partners[night, 0])
    return ends // 2


@inline
def find_runs(choices: OpenChoices, partial: Partial, outlook: Outlook) -> int:
    """Describe each run of linked rows, and return their number, which is 0 for a whole cycle."""
    timetables, rows = partial.choice.shape
    runs = 0
    for head in range(rows):
        if partial.previous[head] != OPEN:
            continue
        tail, length = head, 1
        while partial.next[tail] != OPEN:
            tail, length = partial.next[tail], length + 1
        outlook.heads[runs], outlook.tails[runs], outlook.length[runs] = head, tail, length
        for rule in range(len(choices.quorum)):
            outlook.front[rule, runs] = _unmarked(outlook.marked[rule], partial.next, head)
            outlook.back[rule, runs] = _unmarked(outlook.marked[rule], partial.previous, tail)
        ready, depart = -3 * NEVER, 3 * NEVER
        for timetable in range(timetables):
            choice = partial.choice[timetable]
            ready = max(ready, choices.ready[timetable, choice[tail]])
            depart = min(depart, choices.times[timetables + timetable, choice[head]])
        outlook.ready[runs], outlook.depart[runs] = ready, depart
        runs += 1
    return runs


@inline
def half_pairs_to_come(choices: OpenChoices, outlook: Outlook, runs: int, needed: int) -> int:
    """Give twice the most pairs that the open links can add, exactly if it reaches `needed`."""
    open_tails = open_heads = 0
    for run in range(runs):
        open_tails |= 1 << outlook.tails[run]
        open_heads |= 1 << outlook.heads[run]
    for run in range(runs):
        tail = outlook.tails[run]
        kinds = choices.stacking[tail]
        in_later = count_bits(outlook.in_later[tail] & open_tails)
        in_earlier = count_bits(outlook.in_earlier[tail] & open_tails)
        for other in range(runs):
            head, worth = outlook.heads[other], FORBIDDEN
            if _may_link(choices, outlook, run, other) and (run != other or runs == 1):
                out_later = count_bits(outlook.out_later[head] & open_heads)
                out_earlier = count_bits(outlook.out_earlier[head] & open_heads)
                worth = 2 * count_bits(_partners(choices, outlook, tail, head))
                if kinds == LIFO:
                    worth += min(in_later, out_earlier) + min(in_earlier, out_later)
                elif kinds == FIFO:
                    worth += min(in_later, out_later) + min(in_earlier, out_earlier)
                elif kinds:
                    worth += min(in_later + in_earlier, out_later + out_earlier)
            outlook.assignment.worth[run, other] = worth
    return best_assignment(outlook.assignment, runs, needed)


@inline
def _partners(choices: OpenChoices, outlook: Outlook, night: int, tomorrow: int) -> int:
    """Find the linked nights that would pair with a night, if row `tomorrow` came after it."""
    in_later, in_earlier = outlook.in_later[night], outlook.in_earlier[night]
    left_later, left_earlier = outlook.left_later[tomorrow], outlook.left_earlier[tomorrow]
    found = 0
    if choices.stacking[night] & LIFO:
        found |= in_later & left_earlier | in_earlier & left_later
    if choices.stacking[night] & FIFO:
        found |= in_later & left_later | in_earlier & left_earlier
    return found


@inline
def _may_link(choices: OpenChoices, outlook: Outlook, run: int, other: int) -> bool:
    """Tell whether continuity, turnaround and the gaps let one run follow another."""
    fits = choices.may_follow[outlook.tails[run]] >> outlook.heads[other] & 1 == 1
    fits &= outlook.ready[run] <= outlook.depart[other]
    for rule in range(len(choices.quorum)):
        back, front = outlook.back[rule, run], outlook.front[rule, other]
        closed = (back < outlook.length[run]) & (front < outlook.length[other])
        gap = back + front + 1
        fits &= (gap <= choices.most[rule]) & ((gap >= choices.least[rule]) | (not closed))
    return bool(fits)


@inline
def _unmarked(marked: Flags, onward: Ints, row: int) -> int:
    count = 0
    while row != OPEN and not marked[row]:
        row, count = onward[row], count + 1
    return count
