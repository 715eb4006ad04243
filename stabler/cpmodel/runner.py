"""Building and solving CP-SAT models so that both stop when asked."""

import threading
from collections.abc import Callable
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
        self._added += 1
        if self._added % 1024 == 0 and self._should_stop():
            raise OutOfTimeError
        return super().add(ct)


def new_solver(workers: int = 1, seed: int = 0) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.random_seed = seed % 2**31
    # Its own handler aborts the process when the solve is not on the main thread.
    solver.parameters.catch_sigint_signal = False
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

    threading.Thread(target=watch).start()
    try:
        status = solver.solve(model, callback)
    finally:
        finished.set()
    if status == cp_model.MODEL_INVALID:
        raise AssertionError(f"CP-SAT rejected the model: {model.validate()}")
    return status


def has_solution(status: cp_model.CpSolverStatus) -> bool:
    return status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
