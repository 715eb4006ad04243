"""A problem with only some of its rules, to find out which of them stand in the way of a plan."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel import cycle_rule, roster_rules
from stabler.cpmodel.balance import BalanceModel
from stabler.cpmodel.berths import Berths
from stabler.cpmodel.gap_constraints import gaps
from stabler.cpmodel.model import nights_of
from stabler.cpmodel.runner import OutOfTimeError, StoppableModel, has_solution, new_solver, run
from stabler.cpmodel.variables import RosterVariables, Sum
from stabler.engine.gap_limits import GapLimit, gap_limits_of
from stabler.engine.line import NEVER, NONE, Line
from stabler.model.problem import Duty, Problem, Timetable

PIN_COLUMNS = ("next", "to_track", "from_track")
# In CP-SAT's own repeatable clock, so that one hard question leaves time for the others.
EFFORT = 4.0
# Of two gap rules that would each make a conflict, the one that is easier to grasp is named.
_EASIEST_FIRST = ("outstabling", "work-gap", "switch-gap", "work-km")


@dataclass(frozen=True)
class Rule:
    """The part of one of the checker's rules that concerns one group, place, limit or pin.

    `cycles` with no group is the demand for shared rosters, which the checker files there.
    """

    name: str
    group: int | None = None
    place: str | None = None
    gap_limit: GapLimit | None = None
    pin: tuple[str, int, int] | None = None  # its column, timetable and duty


def rules_of(problem: Problem) -> list[Rule]:
    """List every rule that a plan could break, bar coverage and groups, the plainest first."""
    line = _line(problem)
    found = [Rule("continuity")]
    if line.turnaround_binds:
        found += [Rule("turnaround", group) for group in range(line.groups)]
    found += [
        Rule("pins", int(line.group[k, index]), pin=(column, k, index))
        for column in PIN_COLUMNS
        for k, day in enumerate(problem.timetables)
        for index, duty in enumerate(day.duties)
        if getattr(duty, column)
    ]
    found += [Rule("berths", place=at) for at in dict.fromkeys(t.place for t in problem.tracks)]
    gap_limits = sorted(
        gap_limits_of(line, implied=True), key=lambda s: _EASIEST_FIRST.index(s.rule)
    )
    found += [
        Rule(gap_limit.rule, gap_limit.group, gap_limit=gap_limit) for gap_limit in gap_limits
    ]
    found += [Rule("cycles", group) for group in range(line.groups)]
    if problem.rosters == "shared" and line.timetables > 1:
        found.append(Rule("cycles"))
    return found


def cannot_balance(
    problem: Problem, kept: Collection[Rule], should_stop: Callable[[], bool]
) -> bool:
    """Try to prove, by counting vehicles at places, that no plan keeps these rules."""
    line = _line(_relaxed(problem, kept, for_balance=True))
    joint = line.shared & (line.timetables > 1) & (Rule("continuity") in kept)
    try:
        balance = BalanceModel(
            line, line.options(), joint, np.full_like(line.end, NONE), should_stop
        )
    except OutOfTimeError:
        return False
    balance.model.add_bool_and(balance.shared.values())
    return run(_solver(linearization=2), balance.model, should_stop) == cp_model.INFEASIBLE


def cannot_roster(
    problem: Problem, kept: Collection[Rule], should_stop: Callable[[], bool]
) -> bool:
    """Try to prove, by a search of every roster, that no plan keeps these rules."""
    try:
        roster = _roster_keeping(problem, kept, should_stop)
        cycle_rule.cycles(roster, [rule.group for rule in kept if rule.name == "cycles"])
    except OutOfTimeError:
        return False
    return run(_solver(), roster.model, should_stop) == cp_model.INFEASIBLE


def links_apart(
    problem: Problem, kept: Collection[Rule], should_stop: Callable[[], bool]
) -> list[tuple[Timetable, Duty, Duty]]:
    """Find the fewest duties that must go round cycles of their own, each with its next duty.

    All the rules but `cycles` are kept. The list is empty if no such roster is found in time.
    """
    try:
        roster = _roster_keeping(problem, kept, should_stop)
        apart = cycle_rule.cycles_but_for_some_rows(roster)
    except OutOfTimeError:
        return []
    roster.model.minimize(Sum([*apart.values()]))
    solver = _solver()
    if not has_solution(run(solver, roster.model, should_stop)):
        return []
    duty, following = roster.read(solver)
    links = [
        (day, day.duties[duty[k, row]], day.duties[duty[k, following[k, row]]])
        for (k, row), literal in apart.items()
        if solver.value(literal) and (day := problem.timetables[k])
    ]
    return [(day, one, after) for day, one, after in links if one.next != after.id]


def _roster_keeping(
    problem: Problem, kept: Collection[Rule], should_stop: Callable[[], bool]
) -> RosterVariables:
    """Model all that is kept, but for `cycles`."""
    line = _line(_relaxed(problem, kept, for_balance=False))
    roster = RosterVariables(StoppableModel(should_stop), line)
    roster_rules.coverage(roster)
    roster_rules.continuity(roster, spares_stay=Rule("continuity") in kept)
    roster_rules.turnaround(roster, [rule.group for rule in kept if rule.name == "turnaround"])
    roster_rules.pinned_links(roster, {r.pin[1:] for r in kept if r.pin and r.pin[0] == "next"})
    for rule in kept:
        if rule.gap_limit:
            gaps(roster, rule.gap_limit)
    Berths(roster.model, line, nights_of(roster))
    return roster


def _relaxed(problem: Problem, kept: Collection[Rule], for_balance: bool) -> Problem:
    """Take out of the problem's tables and settings whatever is not kept.

    The roster model drops two things itself: a `next`, since a cycle that follows them all is
    still exempt, and the place of an added spare, since that decides whether it allows work.
    """
    pins, places = {rule.pin for rule in kept}, {rule.place for rule in kept}
    anywhere = Rule("continuity") not in kept

    def freed(k: int, index: int, duty: Duty) -> Duty:
        columns = PIN_COLUMNS if for_balance else PIN_COLUMNS[1:]
        changes: dict[str, Any] = {c: None for c in columns if (c, k, index) not in pins}
        if anywhere and duty.is_spare and (for_balance or not duty.added):
            # Only a duty that runs can change its place.
            changes |= {"depart": NEVER // 2, "arrive": -NEVER // 2, "added": False}
        return replace(duty, **changes)

    days = [
        Timetable(day.name, tuple(freed(k, index, duty) for index, duty in enumerate(day.duties)))
        for k, day in enumerate(problem.timetables)
    ]
    roomy: dict[str, Any] = {"capacity": problem.vehicles, "length": None, "groups": frozenset()}
    tracks = [t if t.place in places else replace(t, **roomy) for t in problem.tracks]
    gap = {
        name: problem.outstabling_gap_of(name)
        for group, name in enumerate(problem.group_names)
        if any((rule.name, rule.group) == ("outstabling", group) for rule in kept)
    }
    relaxed = replace(
        problem,
        timetables=tuple(days),
        tracks=tuple(tracks),
        outstabling_min_gap=gap.get(None),
        groups=tuple(replace(g, outstabling_min_gap=gap.get(g.name)) for g in problem.groups),
        rosters="shared" if Rule("cycles") in kept else "separate",
    )
    if not anywhere:
        return relaxed
    by_place = {rule.name for rule in kept} & {"berths", "cycles", "outstabling", "pins"}
    if not by_place and not any(duty.added for duty in problem.duties()):
        tracks = tracks[:1]  # No rule tells the places apart, and one is quicker to search.
    return replace(relaxed, tracks=tuple(tracks), running_times={}, empty_run_minutes=0)


def _line(problem: Problem) -> Line:
    """Leave open all that a solve may choose: where spares stand, and which rosters to share."""
    return Line(problem, [problem.rosters == "shared"] * len(problem.group_names), floating=True)


def _solver(linearization: int = 0) -> cp_model.CpSolver:
    solver = new_solver()
    solver.parameters.linearization_level = linearization
    solver.parameters.max_deterministic_time = EFFORT
    return solver
