"""A problem as one workbook, with a word of help beside each rule."""

from collections.abc import Iterator

from stabler.io.tables.sheets import Cell, Sheet, time_cell, workbook_bytes
from stabler.io.writing import DUTY_HEADER, TRACK_HEADER, calendar_rules, duty_lines, general_rules
from stabler.model.problem import Problem

_RULE_HEADER = ["rule", "for", "timetable", "value", "note"]
_HELP = {
    "depots": "A place that is a depot. Add a line for each.",
    "vehicles": "If empty, as many as the longest timetable has duties.",
    "outstabling_min_gap": "The fewest days between a vehicle's nights away from a depot.",
    "clearance_minutes": "The least time between two moves on one track.",
    "turnaround_minutes": "The least time from arrival to the next day's departure.",
    "work": "A kind of work with no limits.",
    "min_gap": "The fewest days between work days. With no timetable, it holds for all.",
    "max_gap": "The most days between work days. With no timetable, it holds for all.",
    "calendar": "What runs by default, on a day of the week, on a public holiday or on a date.",
}


def problem_workbook(problem: Problem) -> bytes:
    """It reads back as the same problem."""
    duties = [
        [name, duty, origin, time_cell(depart), destination, time_cell(arrive), work]
        for name, duty, origin, depart, destination, arrive, work in duty_lines(problem)
    ]
    tracks: list[list[Cell]] = [[t.name, t.place, t.capacity, t.kind] for t in problem.tracks]
    unexplained = dict(_HELP)
    rules = [[rule, *cells, unexplained.pop(rule, None)] for rule, *cells in _rules(problem)]
    return workbook_bytes(
        [
            Sheet("duties", DUTY_HEADER, duties),
            Sheet("tracks", TRACK_HEADER, tracks),
            Sheet("rules", _RULE_HEADER, rules),
        ]
    )


def _rules(problem: Problem) -> Iterator[tuple[str, Cell, Cell, Cell]]:
    yield from (("depots", None, None, depot) for depot in problem.depots)
    general = {"vehicles": None, "outstabling_min_gap": None, **general_rules(problem)}
    yield from ((rule, None, None, value) for rule, value in general.items())
    for work in problem.work:
        if not work.min_gap and not work.max_gap:
            yield "work", work.kind, None, None
        for rule, gaps in (("min_gap", work.min_gap), ("max_gap", work.max_gap)):
            if len(set(gaps.values())) == 1:
                yield rule, work.kind, None, max(gaps.values())
            else:
                yield from ((rule, work.kind, name, gap) for name, gap in gaps.items())
    if calendar := problem.calendar:
        yield from (("calendar", key, None, runs) for key, runs in calendar_rules(calendar).items())
        yield from (("calendar", day, None, runs) for day, runs in calendar.dates.items())
