"""The roster's rules, a function for each."""

from collections import defaultdict
from collections.abc import Collection
from itertools import product

import numpy as np

from stabler.cpmodel.cycle_rule import cycles
from stabler.cpmodel.gap_constraints import gaps
from stabler.cpmodel.variables import RosterVariables, Sum, ends_of
from stabler.engine.gap_limits import gap_limits_of
from stabler.engine.line import NONE


def add_roster_rules(roster: RosterVariables) -> None:
    line = roster.line
    coverage(roster)
    continuity(roster)
    cycles(roster, range(line.groups))
    turnaround(roster, range(line.groups))
    pinned_links(roster, {(k, duty) for k, duty in np.argwhere(line.pinned_next != NONE).tolist()})
    for gap_limit in gap_limits_of(line):
        gaps(roster, gap_limit)


def coverage(roster: RosterVariables) -> None:
    """Put each duty in one row. The variables give each row one duty."""
    for works in roster.works[1:]:
        takers = defaultdict(list)
        for own in works:
            for duty, on in own.items():
                takers[duty].append(on)
        for duty in roster.rows:
            roster.model.add_exactly_one(takers[duty])


def continuity(roster: RosterVariables, spares_stay: bool = True) -> None:
    """Make all of a night's duties meet at one place, by an empty run if need be."""
    model, line, places = roster.model, roster.line, np.arange(len(roster.line.places))
    if line.shared.all() and (roster.options.sum(axis=2) == 1).all():
        return
    for leg in roster.legs[1:]:
        for own, place in zip(roster.by_night(leg, places), roster.place, strict=True):
            model.add(own == place)
    for timetable, duty in np.argwhere(line.floats).tolist() if spares_stay else ():
        for place, stands in roster.sleeps[timetable][duty].items():
            model.add(stands == roster.sleeps[line.timetables + timetable][duty].get(place, 0))
    # It follows that places balance. Said outright, that soon rules out most empty runs.
    nights = defaultdict(list)
    for leg, duty, place in np.argwhere(roster.options).tolist():
        group = line.group[leg % line.timetables, duty]
        nights[leg, group, place].append(roster.sleeps[leg][duty][place])
    for (leg, group, place), literals in [*nights.items()]:
        if leg:
            model.add(Sum(literals) == Sum(nights[0, group, place]))


def turnaround(roster: RosterVariables, groups: Collection[int | None]) -> None:
    """Have these groups' vehicles ready before they must leave, whichever timetables run."""
    line, timetables = roster.line, roster.line.timetables
    if not (groups and line.turnaround_binds):
        return
    times = line.times(*np.indices(roster.options.shape))
    times[:timetables] += line.rest
    # On a scale of the few departures that anyone could miss: how many does each duty miss?
    departures = times[timetables:][roster.options[timetables:]]
    early = np.unique(
        departures[departures < times[:timetables][roster.options[:timetables]].max(initial=0)]
    )
    missed = [roster.by_night(leg, np.searchsorted(early, times[leg])) for leg in roster.legs]
    for ready, depart in product(missed[:timetables], missed[timetables:]):
        for row in roster.rows:
            if roster.group[row] in groups and ends_of(ready[row])[1] > ends_of(depart[row])[0]:
                roster.model.add(ready[row] <= depart[row])


def pinned_links(roster: RosterVariables, duties: Collection[tuple[int, int]]) -> None:
    """Follow each of these duties, given with its timetable, by its `next` when that runs again."""
    for timetable in sorted({timetable for timetable, _ in duties}):
        pinned, leaving = roster.line.pinned_next[timetable].tolist(), roster.leaving(timetable)
        for row, works in enumerate(roster.works[timetable]):
            for duty, on in works.items():
                if (timetable, duty) in duties:
                    roster.model.add(leaving[row] == pinned[duty]).only_enforce_if(on)
