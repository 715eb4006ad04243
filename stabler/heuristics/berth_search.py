"""Berths for a finished roster: the fewest shunts, the greatest margin, and then the least risk."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise

import numpy as np

from stabler.engine.cooling import temperature_at
from stabler.engine.delay_risk import TOLERATED_SHUNTS
from stabler.engine.line import NEVER, Ints, Line
from stabler.engine.parking import parked
from stabler.engine.solution import Balance, ScoredSolution, Solution
from stabler.heuristics.annealing import anneal
from stabler.heuristics.budget import Budget
from stabler.heuristics.line_tables import LineTables
from stabler.heuristics.search_state import SearchState, best_solution, state_of
from stabler.heuristics.track_costs import MISFITS, RISK, SHUNTS

TRIES_PER_ROW = 150
MOST_TRIES, TRIES_IN_A_BATCH = 200_000, 50_000
PATIENCE = 16
# Temperatures for the risk, as shares of what it is for each vehicle.
HOTTEST, COLDEST = 0.5, 0.01
EASING_TEMPERATURES, RISK_PRICE = (0.35, 0.11), 2.2  # in pairs
PAIR_WORTH = 0.25  # the shunts in 100 nights that it takes to make up for a pair


@dataclass(frozen=True)
class Berthed:
    found: ScoredSolution
    margin: int
    risk: float

    @property
    def rank(self) -> tuple[float, ...]:
        return self.found.shunts, -self.margin, self.risk

    @property
    def merit(self) -> tuple[float, ...]:
        """Among different rosters. The less the better."""
        return *self.found.rank[:2], self.risk - PAIR_WORTH * self.found.robustness


@dataclass(frozen=True)
class BerthSearch:
    line: Line
    tables: LineTables
    rng: Ints

    def fewest_shunts(
        self, roster: tuple[Ints, Ints, Ints], balance: Balance
    ) -> tuple[int, Solution]:
        """For duties, next rows and places, with as many nights at each as the balance has."""
        state = self._state(parked(self.line, balance, roster), TRIES_PER_ROW * self.line.vehicles)
        state.batch.first_temperature, state.batch.last_temperature = 0.3, 0.1
        state.batch.most_shunt_penalty = 1.0
        anneal(state)
        return state.best.shunts, best_solution(state)

    def eased(self, found: ScoredSolution, least_robustness: int, budget: Budget) -> Berthed:
        """Rosters that are all but equal in robustness differ tenfold in how safely they can be
        parked. This looks among them, moving duties and berths together.
        """
        rows, best = self.line.vehicles, self.scored(found)
        if best.risk <= TOLERATED_SHUNTS:
            return best
        state = self._state(found.solution)
        batch, price = state.batch, state.costs.penalty
        batch.berth_moves, batch.with_pairs, batch.bound = 1, 1, NEVER
        batch.least_robustness, batch.most_empty = least_robustness, state.empty_minutes
        batch.shunts_sought, batch.pair_worth = found.shunts, PAIR_WORTH
        price[MISFITS], price[RISK], state.breaches.penalty[:] = rows, RISK_PRICE, 2.0
        batch.least_shunt_penalty, moves = 2.5 * RISK_PRICE, min(700 * rows**2, 50_000 * rows)
        deque(budget.run(state, moves, 1.0, partial(temperature_at, *EASING_TEMPERATURES)), 0)
        if state.best.shunts == NEVER:
            return best
        figures = state.best.shunts, state.best.robustness, state.best.empty_minutes
        trial = self.scored(ScoredSolution(best_solution(state), *figures))
        return min(best, trial, key=lambda berthed: berthed.merit)

    def widest(self, found: ScoredSolution, go_on: Callable[[], bool]) -> Berthed:
        """Ask for ever wider margins, by a stride that grows with success and shrinks with failure.

        The risk guides each try, since berths that are safe are mostly far apart too.
        """
        best = self.scored(found)
        best, stride, failures = self._anneal(best, best.margin, self._tries, go_on), 60, 0
        while best.margin < NEVER and failures < PATIENCE and go_on():
            trial = self._anneal(best, best.margin + stride, self._tries, go_on)
            if trial.rank < best.rank:
                best, stride = trial, 2 * stride
            else:
                stride, failures = max(1, stride // 4), failures + 1
        return best

    def safest(self, found: ScoredSolution, go_on: Callable[[], bool]) -> Berthed:
        """Keeps the margin."""
        best = self.scored(found)
        for multiple in (1, 2, 4, 4, 4):
            if best.risk > 0 and go_on():
                best = self._anneal(best, best.margin, multiple * self._tries, go_on)
        return best

    def least_risk(self, found: ScoredSolution) -> Berthed:
        """Whatever the margin, by one short run."""
        start = replace(self.scored(found), margin=0)
        return self._anneal(start, 0, self._tries, lambda: True)

    @property
    def _tries(self) -> int:
        return min(4 * TRIES_PER_ROW * self.line.vehicles, MOST_TRIES)

    def scored(self, found: ScoredSolution) -> Berthed:
        state = self._state(found.solution)
        state.costs.penalty[RISK] = 1.0
        anneal(state)
        total = state.costs.total
        counted = replace(found, shunts=int(total[SHUNTS]))
        return Berthed(counted, found.solution.margin(self.line), float(total[RISK]))

    def _anneal(
        self, start: Berthed, margin: int, tries: int, go_on: Callable[[], bool]
    ) -> Berthed:
        """The better of the start and what is found, if that has the margin."""
        state, each = self._state(start.found.solution), start.risk / self.line.vehicles + 1e-6
        batch, batches = state.batch, -(-tries // TRIES_IN_A_BATCH)
        batch.moves, batch.shunts_sought = tries // batches, start.found.shunts
        batch.penalty_step, state.costs.margin = 0.2, min(margin, NEVER // 2)
        state.costs.penalty[[SHUNTS, MISFITS, RISK]] = 4 * each, each, 1.0
        for first, last in pairwise(np.geomspace(HOTTEST * each, COLDEST * each, batches + 1)):
            batch.first_temperature, batch.last_temperature = first, last
            if anneal(state) < batch.moves or not go_on():
                break
        if state.best.shunts > start.found.shunts:
            return start
        solution = best_solution(state)
        found = replace(start.found, solution=solution, shunts=state.best.shunts)
        trial = Berthed(found, solution.margin(self.line), state.best.risk)
        return min(trial, start, key=lambda berthed: berthed.rank)

    def _state(self, solution: Solution, tries: int = 0) -> SearchState:
        state = state_of(self.line, self.tables, solution, self.rng)
        batch = state.batch
        batch.moves, batch.berth_moves, batch.with_pairs, batch.bound = tries, 4, 0, 0
        batch.penalty_step = 0.05
        return state
