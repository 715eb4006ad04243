"""Parking a roster that may not change: the whole model, with its rows and their order given."""

from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel.model import WholeModel
from stabler.cpmodel.runner import (
    OutOfTimeError,
    StoppableModel,
    add_complete_hint,
    has_solution,
    minimised,
    new_solver,
    run,
)
from stabler.cpmodel.variables import Scope
from stabler.engine.line import Ints, Line
from stabler.engine.solution import Solution

# In CP-SAT's own repeatable clock: for the empty running, and again for the order on the tracks.
EFFORT = 3.0


class Parking(NamedTuple):
    """If `proved`, no berths are better than the solution's, or without one there are none."""

    solution: Solution | None = None
    proved: bool = False


def park_roster(
    line: Line, roster: tuple[Ints, Ints], should_stop: Callable[[], bool], order: bool
) -> Parking:
    """Find berths with the least empty running; with `order`, the best of those.

    `roster` has duties and next rows by [timetable, row]. Row n has the first timetable's duty n.
    """
    found = Parking()
    works, follows = (each[:, :, None] == np.arange(line.vehicles) for each in roster)
    fixed = Scope(works, follows)
    with suppress(OutOfTimeError):
        whole = WholeModel(StoppableModel(should_stop), line, order=False, scope=fixed)
        minutes = whole.roster.empty_minutes
        solver, impossible = minimised(whole.model, minutes, EFFORT, should_stop, persist=True)
        if solver is None:
            return Parking(proved=impossible)
        solution, least = whole.read(solver), solver.value(minutes)
        found, is_least = Parking(solution), solver.best_objective_bound > least - 1
        if not order:
            return found
        whole = WholeModel(StoppableModel(should_stop), line, least, scope=fixed)
        whole.model.minimize(line.vehicles**2 * whole.berths.shunts - whole.robustness)
        add_complete_hint(whole.model, whole.values_for(solution), should_stop)
        solver = new_solver()
        solver.parameters.linearization_level = 0
        solver.parameters.optimize_with_core = True
        solver.parameters.max_deterministic_time = EFFORT
        if has_solution(status := run(solver, whole.model, should_stop)):
            found = Parking(whole.read(solver), is_least and status == cp_model.OPTIMAL)
    return found
