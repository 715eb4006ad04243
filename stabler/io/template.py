"""A problem as one workbook, with a word of help beside each rule."""

from collections.abc import Iterator, Mapping

from stabler.io.tables.sheets import Cell, Sheet, workbook_bytes
from stabler.io.writing import (
    Rule,
    calendar_rules,
    delay_rules,
    general_rules,
    group_rules,
    problem_tables,
    work_rules,
)
from stabler.model.problem import Problem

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
    "rosters": "shared: one order of rows serves every timetable. separate: each has its own.",
    "empty_run_minutes": "An empty run between places that have no running time of their own.",
    "ignore_columns": "A column that is neither read nor remarked on. Add a line for each.",
    "length": "Of one vehicle of the group, in the unit of the tracks' lengths.",
    "type": "Groups of one type may exchange vehicles in a re-plan.",
    "max_km": "The most that a vehicle may run between work days.",
    "guarantee": "any: the limits hold in any calendar. week: in the ordinary week.",
    "window": "When the work can be done.",
    "minutes": "How long the work takes.",
    "mandatory": "If no, a re-plan may put the work off to save a shunt.",
    "share": "The chance that a running train is late.",
    "mean_minutes": "How late it then is, on average.",
}


def problem_workbook(problem: Problem) -> bytes:
    """It reads back as the same problem."""
    sheets = [Sheet(name, *table) for name, table in problem_tables(problem).items()]
    header, unexplained = ["rule", "for", "timetable", "value", "note"], dict(_HELP)
    lines = [
        [rule, *cells, unexplained.pop(rule, None), group]
        for group, rule, *cells in _rules(problem)
    ]
    rules = [[*line[:1], *line[-1:] * bool(problem.groups), *line[1:-1]] for line in lines]
    header[1:1] = ["group"] * bool(problem.groups)
    return workbook_bytes([*sheets, Sheet("rules", header, rules)])


def _rules(problem: Problem) -> Iterator[tuple[str | None, str, Cell, Cell, Cell]]:
    """Each line's group, rule, subject, timetable and value."""
    yield from ((None, "depots", None, None, depot) for depot in problem.depots)
    yield from ((None, "ignore_columns", None, None, name) for name in problem.ignore_columns)
    general = {"vehicles": None, "outstabling_min_gap": None, **general_rules(problem)}
    plain: list[tuple[str | None, Mapping[str, Rule | None]]] = [(None, general)]
    for group, rules in [*plain, (None, delay_rules(problem)), *group_rules(problem).items()]:
        yield from ((group, rule, None, *each) for rule in rules for each in _values(rules[rule]))
    for group, kind, limits in work_rules(problem):
        if not limits:
            yield group, "work", kind, None, None
        yield from ((group, rule, kind, *each) for rule in limits for each in _values(limits[rule]))
    if calendar := problem.calendar:
        days: list[tuple[Cell, str]] = [*calendar_rules(calendar).items(), *calendar.dates.items()]
        yield from ((None, "calendar", day, None, runs) for day, runs in days)


def _values(rule: Rule | None) -> list[tuple[Cell, Cell]]:
    """Each with its timetable, if it is for only one."""
    if isinstance(rule, bool):
        return [(None, "yes" if rule else "no")]
    return list(rule.items()) if isinstance(rule, Mapping) else [(None, rule)]
