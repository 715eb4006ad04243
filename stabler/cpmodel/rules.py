"""The roster's rules. Continuity needs none: the variables cannot express a breach of it."""

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel.variables import Literal, RosterVariables
from stabler.engine.line import NO_LIMIT, Spacing


def add_roster_rules(roster: RosterVariables) -> None:
    one_cycle(roster)
    coverage(roster)
    turnaround(roster)
    for spacing in roster.line.spacings:
        gaps(roster, spacing)


def one_cycle(roster: RosterVariables) -> None:
    """The rows form a single cycle."""
    if roster.line.vehicles == 1:
        roster.model.add_bool_or(roster.follows.values())
    else:
        roster.model.add_circuit([(*link, follows) for link, follows in roster.follows.items()])


def coverage(roster: RosterVariables) -> None:
    """Each row has one duty of each timetable, and each duty is in one row."""
    for works in roster.works[1:]:
        for index in roster.rows:
            roster.model.add_exactly_one(works[index].values())
            roster.model.add_exactly_one(choice[index] for choice in works if index in choice)


def turnaround(roster: RosterVariables) -> None:
    """Whichever timetables run on the two days, a vehicle is ready before it must leave."""
    line = roster.line
    if not line.turnaround_binds:
        return
    # On a scale of the few departures that anyone could miss: how many does each duty miss?
    early = np.unique(line.depart[line.depart < line.ready.max()])
    ready = roster.of_own_duty(np.searchsorted(early, line.ready))
    depart = roster.of_next_duty(np.searchsorted(early, line.depart))
    for row in roster.rows:
        for today in roster.timetables:
            for tomorrow in roster.timetables:
                roster.model.add(ready[today][row] <= depart[tomorrow][row])


def gaps(roster: RosterVariables, spacing: Spacing) -> None:
    """Work days, or nights away from a depot, are neither too close nor too far apart."""
    marked = marked_rows(roster, spacing)
    if spacing.least > 1:
        least_gap(roster, marked, spacing.least)
    if spacing.most < NO_LIMIT:
        greatest_gap(roster, marked, spacing.most)


def marked_rows(roster: RosterVariables, spacing: Spacing) -> list[Literal]:
    """For each row: whether enough of its duties allow the work, or end away from a depot."""
    model, marks = roster.model, spacing.marks.astype(int)
    marked = [model.new_bool_var("") for _ in roster.rows]
    for row in roster.rows:
        votes = cp_model.LinearExpr.sum([roster.total(k, row, marks[k]) for k in roster.timetables])
        model.add(votes >= spacing.quorum).only_enforce_if(marked[row])
        model.add(votes < spacing.quorum).only_enforce_if(~marked[row])
    return marked


def greatest_gap(roster: RosterVariables, marked: list[Literal], most: int) -> None:
    """No vehicle goes more than `most` days from one marked row to the next."""
    model = roster.model
    model.add(sum(marked) >= -(-roster.line.vehicles // most))
    if most >= roster.line.vehicles:
        return
    days_since = [model.new_int_var(0, most - 1, "") for _ in roster.rows]
    for (row, next_row), follows in roster.follows.items():
        one_more = days_since[next_row] > days_since[row]
        model.add(one_more).only_enforce_if(follows, ~marked[next_row])


def least_gap(roster: RosterVariables, marked: list[Literal], least: int) -> None:
    """After a marked row, a vehicle waits `least` days for the next."""
    model = roster.model
    model.add(sum(marked) <= roster.line.vehicles // least)
    days_to_wait = [model.new_int_var(0, least - 1, "") for _ in roster.rows]
    for row in roster.rows:
        model.add(days_to_wait[row] == least - 1).only_enforce_if(marked[row])
    for (row, next_row), follows in roster.follows.items():
        model.add(days_to_wait[next_row] >= days_to_wait[row] - 1).only_enforce_if(follows)
        model.add(days_to_wait[row] == 0).only_enforce_if(follows, marked[next_row])
