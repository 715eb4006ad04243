"""Why there is no plan, where counting cannot tell: the rules of a CP-SAT core, in words."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from stabler.base.words import duration, figure, listed
from stabler.cpmodel.cores import Rule, conflicts, smallest_core
from stabler.engine.line import NONE, Line
from stabler.engine.spacing import Spacing, spacings_of
from stabler.model.plan import Conflict
from stabler.model.problem import Timetable, Track
from stabler.solving.counting.places import n_duties, routes_of

_EASIEST_FIRST = ("outstabling", "work-gap", "switch-gap", "work-km")


def searched_conflict(line: Line, should_stop: Callable[[], bool]) -> tuple[Conflict, ...]:
    """For a problem that is proved to have no plan. Short of time, it names all the rules."""
    named = [*_named_rules(line)]
    core = smallest_core(line, [rule for rule, _ in named], should_stop)
    found = [words for rule, words in named if core is None or rule in core]
    blamed = {rule.group for rule in core or () if isinstance(rule, Spacing)} or range(line.groups)
    first = line.problem.timetables[0]
    own = [duty for duty, group in zip(first.duties, line.group[0], strict=True) if group in blamed]
    routes = routes_of(Timetable(first.name, tuple(own)))
    anywhere = [rule for rule in core or () if not isinstance(rule, Spacing) or rule.kind]
    if len(routes) > 1 and not (anywhere and conflicts(_at_one_place(line), anywhere, should_stop)):
        each = listed(f"{number} from {start} to {end}" for (start, end), number in routes.items())
        message = f"Each row starts where the one before it ended, and the rows run: {each}."
        found.append(Conflict("continuity", message))
    if core == [] or core == ["pins"]:
        message = (
            "A group's rows that sleep at one place lie on one cycle, unless it is all pinned."
        )
        found.append(Conflict("cycles", message))
    return tuple(found)


def _named_rules(line: Line) -> Iterator[tuple[Rule, Conflict]]:
    """Every rule that a roster can break, the easiest to grasp first."""
    if line.turnaround_binds:
        wait = duration(line.problem.turnaround)
        message = (
            f"A vehicle needs {wait} between its arrival and its next departure, in any calendar."
        )
        yield "turnaround", Conflict("turnaround", message)
    if pinned := int((line.pinned_next != NONE).sum()):
        yield "pins", Conflict("pins", f"The next duty is pinned for {n_duties(pinned)}.")
    if not (line.plain.all() and line.is_settled()):
        message = (
            "Each vehicle needs a track that takes it, and that its duties are pinned to, if any."
        )
        yield "berths", Conflict("berths", message)
    for spacing in sorted(
        spacings_of(line, implied=True), key=lambda s: _EASIEST_FIRST.index(s.rule)
    ):
        name = line.problem.group_names[spacing.group]
        whose = "" if name is None else f"Group {name}: "
        yield spacing, Conflict(spacing.rule, whose + _in_words(line, spacing))


def _in_words(line: Line, spacing: Spacing) -> str:
    problem, name = line.problem, line.problem.group_names[spacing.group]
    if spacing.kind is None:
        least = problem.outstabling_gap_of(name)
        away = int((~line.depot[line.destination[0, line.members(spacing.group)]]).sum())
        subject = f"The {away} rows that end away from a depot"
        return f"{subject} must be at least {least} apart (outstabling_min_gap)."
    work = next(work for work in problem.work_of(name) if work.kind == spacing.kind)
    when = "the ordinary week" if work.guarantee == "week" else "any sequence of timetables"
    if spacing.km is not None:
        limit = figure(work.max_km or 0)
        return f"In {when}, a vehicle may run {limit} km from one {work.kind} to the next (max_km)."
    side, key, limits = (
        ("least", "min_gap", work.min_gap) if spacing.least else ("most", "max_gap", work.max_gap)
    )
    limit_in_days = min(limits.values()) if spacing.least else max(limits.values())
    if spacing.rule == "work-gap":
        day = problem.timetables[spacing.phases[0][0]]
        ids = [duty.id for duty in day.duties if duty.group == name and work.kind in duty.work]
        subject = f"The {n_duties(len(ids))} with {work.kind} in {day.name} ({listed(ids)})"
        return f"{subject} must be at {side} {limits[day.name]} rows apart ({key})."
    if spacing.by_rows(line):
        subject = f"Rows with {work.kind} in {'any' if spacing.least else 'every'} timetable"
        return f"{subject} must be at {side} {limit_in_days} rows apart ({key})."
    return f"In {when}, days with {work.kind} must be at {side} {limit_in_days} apart ({key})."


def _at_one_place(line: Line) -> Line:
    """The line without the continuity rule."""
    problem, place = line.problem, line.places[0]
    moved: dict[str, Any] = {
        "origin": place,
        "destination": place,
        "from_track": None,
        "to_track": None,
    }
    days = [
        Timetable(t.name, tuple(replace(d, **moved) for d in t.duties)) for t in problem.timetables
    ]
    yard = (Track("", place, problem.vehicles),)
    merged = replace(
        problem, timetables=tuple(days), tracks=yard, running_times={}, empty_run_minutes=None
    )
    return Line(merged, line.shared)
