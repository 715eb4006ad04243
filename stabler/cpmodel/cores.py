"""A small set of rules that cannot all be kept."""

from collections.abc import Callable, Sequence
from typing import Literal

from ortools.sat.python import cp_model

from stabler.cpmodel import rules
from stabler.cpmodel.berths import Berths
from stabler.cpmodel.gaps import gaps
from stabler.cpmodel.model import nights_of
from stabler.cpmodel.runner import OutOfTimeError, StoppableModel, new_solver, run
from stabler.cpmodel.variables import RosterVariables
from stabler.engine.line import Line
from stabler.engine.spacing import Spacing

Rule = Spacing | Literal["turnaround", "pins", "berths"]


def smallest_core(
    line: Line, candidates: Sequence[Rule], should_stop: Callable[[], bool]
) -> list[Rule] | None:
    """Rules that conflict, the first candidates for preference. None if none was proved in time.

    The solver's own core is only a guess at what to drop. Each set is confirmed by a solve without
    assumptions, since presolve can misreport them.
    """
    try:
        core = _guess(line, candidates, should_stop)
        if core is None or not conflicts(line, core, should_stop):
            core = list(candidates) if conflicts(line, candidates, should_stop) else None
    except OutOfTimeError:
        return None
    for rule in reversed(core or []):
        others = [other for other in core or [] if other is not rule]
        if conflicts(line, others, should_stop):
            core = others
    return core


def conflicts(line: Line, chosen: Sequence[Rule], should_stop: Callable[[], bool]) -> bool:
    """Whether it was proved that no roster keeps these rules."""
    if should_stop():
        return False
    try:
        roster = _roster(line, should_stop)
        for rule in chosen:
            _add(roster, rule)
    except OutOfTimeError:
        return False
    return run(_solver(), roster.model, should_stop) == cp_model.INFEASIBLE


def _guess(
    line: Line, candidates: Sequence[Rule], should_stop: Callable[[], bool]
) -> list[Rule] | None:
    roster, solver = _roster(line, should_stop), _solver()
    constraints, switches = roster.model.proto.constraints, {}
    for rule in candidates:
        first, switch = len(constraints), roster.model.new_bool_var("")
        _add(roster, rule)
        for index in range(first, len(constraints)):
            constraints[index].enforcement_literal.append(switch.index)
        roster.model.add_assumption(switch)
        switches[switch.index] = rule
    # Assumptions hold presolve back, so this may fail where the plain solve succeeds.
    solver.parameters.max_deterministic_time = 2.0
    if run(solver, roster.model, should_stop) != cp_model.INFEASIBLE:
        return None
    blamed = set(solver.sufficient_assumptions_for_infeasibility())
    return [rule for index, rule in switches.items() if index in blamed]


def _roster(line: Line, should_stop: Callable[[], bool]) -> RosterVariables:
    roster = RosterVariables(StoppableModel(should_stop), line)
    rules.add_structure(roster)
    return roster


def _add(roster: RosterVariables, rule: Rule) -> None:
    if isinstance(rule, Spacing):
        gaps(roster, rule)
    elif rule == "berths":
        Berths(roster.model, roster.line, nights_of(roster))
    else:
        (rules.pinned_links if rule == "pins" else rules.turnaround)(roster)


def _solver() -> cp_model.CpSolver:
    solver = new_solver()
    solver.parameters.linearization_level = 0
    return solver
