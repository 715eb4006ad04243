"""The roster's rules, a function for each."""

from collections import defaultdict
from itertools import product

import numpy as np

from stabler.cpmodel.cycles import cycles
from stabler.cpmodel.gaps import gaps
from stabler.cpmodel.variables import RosterVariables, Sum, ends_of
from stabler.engine.line import NONE
from stabler.engine.spacing import spacings_of


def add_roster_rules(roster: RosterVariables) -> None:
    add_structure(roster)
    turnaround(roster)
    pinned_links(roster)
    for spacing in spacings_of(roster.line):
        gaps(roster, spacing)


def add_structure(roster: RosterVariables) -> None:
    """What makes a roster at all."""
    coverage(roster)
    continuity(roster)
    cycles(roster)


def coverage(roster: RosterVariables) -> None:
    """Each duty is in one row. That each row has one duty is in the variables."""
    for works in roster.works[1:]:
        takers = defaultdict(list)
        for own in works:
            for duty, on in own.items():
                takers[duty].append(on)
        for duty in roster.rows:
            roster.model.add_exactly_one(takers[duty])


def continuity(roster: RosterVariables) -> None:
    """All of a night's duties meet at one place, by an empty run if need be."""
    model, line, places = roster.model, roster.line, np.arange(len(roster.line.places))
    if line.shared.all() and (roster.options.sum(axis=2) == 1).all():
        return
    for axis in roster.axes[1:]:
        for own, place in zip(roster.by_night(axis, places), roster.place, strict=True):
            model.add(own == place)
    for timetable, duty in np.argwhere(line.floats).tolist():
        for place, stands in roster.sleeps[timetable][duty].items():
            model.add(stands == roster.sleeps[line.timetables + timetable][duty].get(place, 0))
    # It follows that places balance. Said outright, that soon rules out most empty runs.
    nights = defaultdict(list)
    for axis, duty, place in np.argwhere(roster.options).tolist():
        group = line.group[axis % line.timetables, duty]
        nights[axis, group, place].append(roster.sleeps[axis][duty][place])
    for (axis, group, place), literals in [*nights.items()]:
        if axis:
            model.add(Sum(literals) == Sum(nights[0, group, place]))


def turnaround(roster: RosterVariables) -> None:
    """Whichever timetables run on the two days, a vehicle is ready before it must leave."""
    line, timetables = roster.line, roster.line.timetables
    if not line.turnaround_binds:
        return
    times = line.times(*np.indices(roster.options.shape))
    times[:timetables] += line.rest
    # On a scale of the few departures that anyone could miss: how many does each duty miss?
    departures = times[timetables:][roster.options[timetables:]]
    early = np.unique(
        departures[departures < times[:timetables][roster.options[:timetables]].max(initial=0)]
    )
    missed = [roster.by_night(axis, np.searchsorted(early, times[axis])) for axis in roster.axes]
    for ready, depart in product(missed[:timetables], missed[timetables:]):
        for row in roster.rows:
            if ends_of(ready[row])[1] > ends_of(depart[row])[0]:
                roster.model.add(ready[row] <= depart[row])


def pinned_links(roster: RosterVariables) -> None:
    """When the same timetable runs again, a duty with a `next` is followed by it."""
    line = roster.line
    for timetable in np.flatnonzero((line.pinned_next != NONE).any(axis=1)).tolist():
        pinned = line.pinned_next[timetable].tolist()
        numbers = np.where(np.isin(roster.rows, pinned), roster.rows, NONE)
        leaving = roster.by_night(line.timetables + timetable, numbers[:, None])
        for row, works in enumerate(roster.works[timetable]):
            for duty, on in works.items():
                if pinned[duty] != NONE:
                    roster.model.add(leaving[row] == pinned[duty]).only_enforce_if(on)
