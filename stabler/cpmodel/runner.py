"""Building and solving CP-SAT models so that both stop when asked."""

import threading
from collections.abc import Callable, Iterable
from typing import Any

from ortools.sat.python import cp_model


class OutOfTimeError(Exception):
    pass


class StoppableModel(cp_model.CpModel):
    """A model that gives up being built once `should_stop` says so. Large ones take seconds."""

    def __init__(self, should_stop: Callable[[], bool]) -> None:
        super().__init__()
        self._should_stop, self._added = should_stop, 0

    def add(self, ct: Any) -> cp_model.Constraint:
        self._count()
        return super().add(ct)

    def new_bool_var(self, name: str) -> cp_model.IntVar:
        self._count()
        return super().new_bool_var(name)

    def _count(self) -> None:
        self._added += 1
        if self._added % 1024 == 0 and self._should_stop():
            raise OutOfTimeError


def new_solver(workers: int = 1, seed: int = 0) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed % 2**31
    # Its own handler aborts the process when the solve is not on the main thread.
    solver.parameters.catch_sigint_signal = False
    return solver


def order_solver(workers: int, seed: int, by_cores: bool = False) -> cp_model.CpSolver:
    """Set a solver up for models of rosters and of the order on tracks."""
    solver = new_solver(workers, seed)
    parameters = solver.parameters
    # The linear relaxation knows nothing of order, and only slows the search down.
    parameters.linearization_level = 0
    # Pairs are lost in many small ways that have little to do with each other. Working down from
    # the top, a core at a time, adds those up, where a plain search would multiply them.
    parameters.optimize_with_core, parameters.core_minimization_level = by_cores and workers == 1, 1
    if workers > 1:
        plain = ["no_lp", "quick_restart_no_lp"]
        parameters.subsolvers.extend(["core", *plain] if by_cores else [*plain, "core"])
    return solver


def brief_solver(workers: int, seed: int, effort: float) -> cp_model.CpSolver:
    """Set a solver up for a short try with little presolve. `effort` is in its own clock."""
    solver = order_solver(workers, seed, by_cores=workers > 1)
    parameters = solver.parameters
    parameters.max_deterministic_time, parameters.max_presolve_iterations = effort, 1
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    parameters.num_full_subsolvers = min(workers, 3)
    return solver


def run(
    solver: cp_model.CpSolver,
    model: cp_model.CpModel,
    should_stop: Callable[[], bool],
    callback: cp_model.CpSolverSolutionCallback | None = None,
) -> cp_model.CpSolverStatus:
    finished = threading.Event()

    def watch() -> None:
        # A stop that comes before the solver has started is lost, so keep asking.
        while not finished.wait(0.02):
            if should_stop():
                solver.stop_search()

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        status = solver.solve(model, callback)
    finally:
        finished.set()
        watcher.join()
    if status == cp_model.MODEL_INVALID:
        raise AssertionError(f"CP-SAT rejected the model: {model.validate()}")
    return status


def has_solution(status: cp_model.CpSolverStatus) -> bool:
    return status in (cp_model.OPTIMAL, cp_model.FEASIBLE)


def minimised(
    model: cp_model.CpModel,
    total: cp_model.LinearExpr,
    effort: float,
    should_stop: Callable[[], bool],
    persist: bool = False,
) -> tuple[cp_model.CpSolver | None, bool]:
    """Minimise a total. Give the solver if it found a solution, and whether none can exist.

    The model then keeps `total` as low, and starts from that solution. `effort` is in CP-SAT's own
    clock, which is repeatable. To `persist` is to go on past it until there is some solution.
    """
    model.minimize(total)
    solver = new_solver()
    solver.parameters.linearization_level = 2
    solver.parameters.max_deterministic_time = effort
    status = run(solver, model, should_stop)
    if status == cp_model.UNKNOWN and persist and not should_stop():
        solver = new_solver(workers=4)
        solver.parameters.stop_after_first_solution = True
        status = run(solver, model, should_stop)
    if not has_solution(status):
        return None, status == cp_model.INFEASIBLE
    model.add(total <= solver.value(total))
    hint_solution(model, solver)
    return solver, False


def hint_solution(model: cp_model.CpModel, solver: cp_model.CpSolver) -> None:
    model.proto.clear_solution_hint()
    values = list(solver.response_proto.solution)
    model.proto.solution_hint.vars.extend(range(len(values)))
    model.proto.solution_hint.values.extend(values)


def add_complete_hint(
    model: cp_model.CpModel,
    decisions: Iterable[tuple[cp_model.IntVar, bool]],
    should_stop: Callable[[], bool],
) -> None:
    """Fix the decisions, let the solver work out the rest, and hint all of it.

    CP-SAT starts from a hint only if it gives every variable. This way no rule needs a second
    copy of its logic to value its own variables.
    """
    for literal, value in decisions:
        model.add_hint(literal, value)
    solver = new_solver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.max_deterministic_time = 2.0
    status = run(solver, model, should_stop)
    if status == cp_model.INFEASIBLE:
        raise AssertionError("the exact model refuses a plan that it was given as a start")
    if has_solution(status):
        hint_solution(model, solver)
