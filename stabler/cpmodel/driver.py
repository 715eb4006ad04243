"""Solving the whole model, alone or from the context's best plan, one aim after another."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ortools.sat.python import cp_model

from stabler.cpmodel.model import WholeModel
from stabler.cpmodel.risk import UNITS_IN_A_SHUNT
from stabler.cpmodel.runner import (
    OutOfTimeError,
    StoppableModel,
    add_complete_hint,
    has_solution,
    hint_solution,
    new_solver,
    order_solver,
    run,
)
from stabler.cpmodel.variables import Values
from stabler.engine.context import SolveContext
from stabler.engine.delay_risk import tolerated
from stabler.engine.line import BARRED, Line
from stabler.engine.solution import ScoredSolution, Solution

# Where shunts are planned, the least risk is proved by listing plans, on lines that have few.
MOST_VEHICLES_TO_LIST, MOST_PLANS_TO_LIST = 6, 2000


def solve_whole(
    line: Line,
    context: SolveContext,
    seed: int,
    workers: int,
    until: Callable[[], bool] = lambda: False,
    log: Callable[[str], None] | None = None,
) -> None:
    driver = _Driver(line, context, seed, workers, lambda: context.over or until(), log)
    with suppress(OutOfTimeError):
        if context.any_plan_will_do or not (line.is_settled() or context.has_least_empty):
            driver.least_empty()
        if driver.should_stop():
            return
        if line.is_settled() or context.has_least_empty:
            (driver.least_risk if context.rescore else driver.most_robust)()


def any_solution(
    line: Line, should_stop: Callable[[], bool], workers: int
) -> tuple[Solution | None, bool]:
    """Find a solution that keeps the rules, and tell whether it was proved that there is none."""
    try:
        whole = WholeModel(StoppableModel(should_stop), line, order=False)
    except OutOfTimeError:
        return None, False
    solver = _solver(workers, 0, None)
    status = run(solver, whole.model, should_stop)
    return whole.read(solver) if has_solution(status) else None, status == cp_model.INFEASIBLE


class _Driver:
    def __init__(
        self,
        line: Line,
        context: SolveContext,
        seed: int,
        workers: int,
        should_stop: Callable[[], bool],
        log: Callable[[str], None] | None,
    ) -> None:
        self.line, self.context, self.should_stop = line, context, should_stop
        self.new_solver = partial(_solver, workers, seed, log)

    def least_empty(self) -> None:
        """Minimise the empty running. Order on the tracks has no say in it, and is left out."""
        line, context = self.line, self.context
        budget = context.best.empty_minutes if context.best else BARRED - 1
        whole = WholeModel(StoppableModel(self.should_stop), line, budget, order=False)
        whole.model.add(whole.roster.empty_minutes >= context.bounds.least_empty)
        whole.model.minimize(whole.roster.empty_minutes)
        self._hint(whole)

        def found(values: Values) -> ScoredSolution:
            return ScoredSolution(
                whole.read(values), line.most_shunts, 0, values.value(whole.roster.empty_minutes)
            )

        def prove(limit: float) -> None:
            context.prove(least_empty=max(context.bounds.least_empty, math.ceil(limit - 1e-6)))

        self._solve(whole, found, prove, done=lambda: context.has_least_empty)

    def most_robust(self) -> None:
        """Maximise the robustness, less a penalty for each shunt that no robustness outweighs."""
        context, whole = self.context, self._whole()
        shunt_penalty = context.bounds.roster_bound + 1
        whole.model.add(whole.robustness <= context.bounds.roster_bound)
        whole.model.maximize(whole.robustness - shunt_penalty * whole.berths.shunts)
        self._hint(whole)

        def prove(limit: float) -> None:
            proved = math.floor(limit + 1e-6), shunt_penalty
            context.prove(objective_limit=min(proved, context.bounds.objective_limit or proved))

        self._solve(whole, partial(self._found, whole, whole.robustness), prove, by_cores=True)

    def least_risk(self) -> None:
        """Minimise the shunts and then the risk, and find the most robust plan near to that."""
        whole = self._whole(delays=True)
        model, shunts, (risk, most) = whole.model, whole.berths.shunts, whole.risk
        model.minimize((most + 1) * shunts + risk)
        self._hint(whole)
        if not (solver := self._solve(whole, partial(self._found, whole, 0))):
            return
        self.context.prove(fewest_shunts=solver.value(shunts))
        model.add(shunts <= (fewest := solver.value(shunts)))
        near_enough = tolerated(solver.value(risk) / UNITS_IN_A_SHUNT)
        model.add(risk <= int(near_enough * UNITS_IN_A_SHUNT))
        hint_solution(model, solver)
        model.add(whole.robustness <= self.context.bounds.roster_bound)
        model.maximize(whole.robustness)
        found = partial(self._found, whole, whole.robustness)
        if (solver := self._solve(whole, found)) and not fewest:
            assert self.context.rescore
            best = self.context.rescore(found(solver))
            # The model's risk leaves out the units that a late train comes between.
            if not self.line.has_couplings or best.expected_shunts <= near_enough:
                self.context.prove(best_of_all=best)
        if not self.context.over and self.line.vehicles <= MOST_VEHICLES_TO_LIST:
            self._try_every_plan(fewest)

    def _try_every_plan(self, shunts: int) -> None:
        """Let the checker score each plan with so many shunts.

        The model's risk leaves out how often a planned shunt falls due, and so is no proof here.
        """
        whole = self._whole()
        whole.model.add(whole.berths.shunts <= shunts)
        for _ in range(MOST_PLANS_TO_LIST):
            solver = new_solver()
            solver.parameters.cp_model_presolve = False  # It takes longer than the search.
            status = run(solver, whole.model, self.should_stop)
            if status == cp_model.INFEASIBLE and self.context.best:
                self.context.prove(best_of_all=self.context.best)
            if not has_solution(status) or self.should_stop():
                return
            self.context.offer(found := self._found(whole, 0, solver))
            decisions = whole.values_for(found.solution)
            whole.model.add_bool_or([~literal for literal, taken in decisions if taken])

    def _whole(self, delays: bool = False) -> WholeModel:
        model = StoppableModel(self.should_stop)
        return WholeModel(model, self.line, self.context.bounds.least_empty, delays=delays)

    def _found(
        self, whole: WholeModel, robustness: cp_model.LinearExprT, values: Values
    ) -> ScoredSolution:
        """Read a solution. Short of the optimum, the plan may be better than its score."""
        solution, shunts = whole.read(values), values.value(whole.berths.shunts)
        return ScoredSolution(
            solution, shunts, values.value(robustness), solution.empty_minutes(self.line)
        )

    def _hint(self, whole: WholeModel) -> None:
        if self.context.best:
            add_complete_hint(
                whole.model, whole.values_for(self.context.best.solution), self.should_stop
            )

    def _solve(
        self,
        whole: WholeModel,
        found: Callable[[Values], ScoredSolution],
        prove: Callable[[float], None] = lambda _: None,
        done: Callable[[], bool] = lambda: False,
        by_cores: bool = False,
    ) -> cp_model.CpSolver | None:
        """Offer each solution to the context, and return the solver if it proved the optimum."""
        if self.should_stop():  # Merely taking a large model in is half a second's work.
            raise OutOfTimeError
        solver = self.new_solver(by_cores)
        solver.best_bound_callback = prove
        offers = _Offers(lambda values: self.context.offer(found(values)))
        status = run(solver, whole.model, lambda: self.should_stop() or done(), offers)
        # With any other status, the bound in the response is a meaningless 0.
        if has_solution(status):
            self.context.offer(found(solver))
            prove(solver.best_objective_bound)
        elif status == cp_model.INFEASIBLE:
            self.context.prove(infeasible=True)
        return solver if status == cp_model.OPTIMAL else None


def _solver(
    workers: int, seed: int, log: Callable[[str], None] | None, by_cores: bool = False
) -> cp_model.CpSolver:
    solver = order_solver(workers, seed, by_cores)
    if log:
        solver.parameters.log_search_progress, solver.parameters.log_to_stdout = True, False
        solver.log_callback = log
    return solver


class _Offers(cp_model.CpSolverSolutionCallback):
    def __init__(self, offer: Callable[[Values], None]) -> None:
        super().__init__()
        self.offer = offer

    def on_solution_callback(self) -> None:
        self.offer(self)
