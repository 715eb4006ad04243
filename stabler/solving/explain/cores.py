"""Why there is no plan, where counting cannot tell: the rules of a CP-SAT core, in words."""

import copy
from collections.abc import Callable, Iterator

import numpy as np

from stabler.base.words import duration, listed
from stabler.cpmodel.cores import TURNAROUND, Rule, conflicts, smallest_core
from stabler.engine.line import Line, Spacing
from stabler.model.plan import Conflict
from stabler.solving.explain.places import n_duties, routes_of


def searched_conflict(line: Line, should_stop: Callable[[], bool]) -> tuple[Conflict, ...]:
    """For a problem that is proved to have no plan. Short of time, it names all the rules."""
    rules, words = zip(*_named_rules(line), strict=True)
    core = smallest_core(line, rules, should_stop)
    found = [
        conflict
        for rule, conflict in zip(rules, words, strict=True)
        if core is None or any(rule is blamed for blamed in core)
    ]
    routes = routes_of(line.problem.timetables[0])
    if len(routes) > 1 and not (core and conflicts(_at_one_place(line), core, should_stop)):
        each = listed(f"{number} from {start} to {end}" for (start, end), number in routes.items())
        message = f"Each row starts where the one before it ended, and the rows run: {each}."
        found.append(Conflict("continuity", message))
    return tuple(found)


def _named_rules(line: Line) -> Iterator[tuple[Rule, Conflict]]:
    """Every rule that a roster can break, the easiest to grasp first."""
    problem, names = line.problem, line.problem.timetable_names
    if line.turnaround_binds:
        wait = duration(problem.turnaround)
        message = (
            f"A vehicle needs {wait} between its arrival and its next departure, in any calendar."
        )
        yield TURNAROUND, Conflict("turnaround", message)
    for spacing in (spacing for spacing in line.spacings if spacing.rule == "outstabling"):
        message = (
            f"The {spacing.marks[0].sum()} rows that end away from a depot must be at least "
            f"{spacing.least} apart (outstabling_min_gap)."
        )
        yield spacing, Conflict("outstabling", message)
    for work in problem.work:
        marks = line.allows(work.kind)
        for index, day in enumerate(problem.timetables):
            own = marks & (np.arange(len(names)) == index)[:, None]
            ids = listed(duty.id for duty in day.duties if work.kind in duty.work)
            subject = f"The {n_duties(own.sum())} with {work.kind} in {day.name} ({ids})"
            least, most = work.min_gap.get(day.name, 1), work.max_gap.get(day.name)
            yield from _limits("work-gap", subject, own, 1, least, most)
    for work in problem.work if len(names) > 1 else ():
        marks, subject = line.allows(work.kind), f"Rows with {work.kind} in"
        least, most = min(work.min_gap.values(), default=1), max(work.max_gap.values(), default=0)
        yield from _limits("switch-gap", f"{subject} any timetable", marks, 1, least, None)
        yield from _limits("switch-gap", f"{subject} every timetable", marks, len(names), 1, most)


def _limits(
    rule: str, subject: str, marks: np.ndarray, quorum: int, least: int, most: int | None
) -> Iterator[tuple[Spacing, Conflict]]:
    if least > 1:
        message = f"{subject} must be at least {least} rows apart (min_gap)."
        yield Spacing(rule, marks, quorum, least=least), Conflict(rule, message)
    if most:
        message = f"{subject} must be at most {most} rows apart (max_gap)."
        yield Spacing(rule, marks, quorum, most=most), Conflict(rule, message)


def _at_one_place(line: Line) -> Line:
    """The line without the continuity rule."""
    merged = copy.copy(line)
    merged.origin = merged.destination = merged.route = np.zeros_like(line.route)
    return merged
