"""Solves the whole model, alone or from the race's best plan."""

import math
from collections.abc import Callable

from ortools.sat.python import cp_model

from stabler.cpmodel.hints import add_complete_hint
from stabler.cpmodel.model import WholeModel
from stabler.cpmodel.runner import OutOfTimeError, StoppableModel, has_solution, new_solver, run
from stabler.engine.line import Line
from stabler.engine.race import Race


def solve_whole(
    line: Line,
    race: Race,
    seed: int,
    workers: int,
    until: Callable[[], bool] = lambda: False,
    log: Callable[[str], None] | None = None,
) -> None:
    def should_stop() -> bool:
        return race.over or until()

    try:
        whole = WholeModel(StoppableModel(should_stop), line, race.roster_bound)
    except OutOfTimeError:
        return
    if race.best:
        add_complete_hint(whole.model, whole.values_for(race.best.layout), should_stop)

    def prove(limit: float) -> None:
        race.prove_objective_limit(math.floor(limit + 1e-6), whole.shunt_price)

    solver = _solver(workers, seed, log)
    solver.best_bound_callback = prove
    status = run(solver, whole.model, should_stop, _Offers(whole, race))
    # With any other status, the bound in the response is a meaningless 0.
    if has_solution(status):
        race.offer(whole.read(solver))
        prove(solver.best_objective_bound)
    elif status == cp_model.INFEASIBLE:
        race.infeasible = True


def _solver(workers: int, seed: int, log: Callable[[str], None] | None) -> cp_model.CpSolver:
    solver = new_solver(workers, seed)
    parameters = solver.parameters
    # The linear relaxation knows nothing of order, and only slows the search down.
    parameters.linearization_level = 0
    if workers > 1:
        parameters.subsolvers.extend(["no_lp", "quick_restart_no_lp", "core"])
    if log:
        parameters.log_search_progress, parameters.log_to_stdout = True, False
        solver.log_callback = log
    return solver


class _Offers(cp_model.CpSolverSolutionCallback):
    def __init__(self, whole: WholeModel, race: Race) -> None:
        super().__init__()
        self.whole, self.race = whole, race

    def on_solution_callback(self) -> None:
        self.race.offer(self.whole.read(self))
