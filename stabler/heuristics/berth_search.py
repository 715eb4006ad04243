"""Berths for a finished roster: the fewest shunts, the greatest margin, and then the least risk."""

import math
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
from stabler.heuristics import tuning
from stabler.heuristics.annealing import anneal
from stabler.heuristics.budget import Budget
from stabler.heuristics.line_tables import LineTables
from stabler.heuristics.search_state import SearchState, best_solution, scored_best, state_of
from stabler.heuristics.track_costs import MISFITS, RISK, SHUNTS


@dataclass(frozen=True)
class Berthed:
    """A plan with the margin and the risk of its berths."""

    found: ScoredSolution
    margin: int
    risk: float

    @property
    def rank(self) -> tuple[float, ...]:
        return self.found.shunts, -self.margin, self.risk

    @property
    def merit(self) -> tuple[float, ...]:
        """Rank it among different rosters. The less, the better."""
        return *self.found.rank[:2], self.risk - tuning.PAIR_WORTH * self.found.robustness


@dataclass(frozen=True)
class BerthSearch:
    """Short runs of the one annealing loop, most of which move only berths."""

    line: Line
    tables: LineTables
    rng: Ints
    go_on: Callable[[], bool] = lambda: True  # asked between batches

    def fewest_shunts(
        self, roster: tuple[Ints, Ints, Ints], balance: Balance
    ) -> tuple[int, Solution]:
        """Park duties, next rows and places, with as many nights at each place as the balance."""
        state = self._stacked(parked(self.line, balance, roster), with_pairs=False)
        return state.best.shunts, best_solution(state)

    def with_few_shunts(self, solution: Solution) -> ScoredSolution:
        """Put the tracks of a plan that keeps the rules in a better order, and score it."""
        return scored_best(self._stacked(solution, with_pairs=True))

    def counted(self, solution: Solution) -> ScoredSolution:
        """Score a plan that keeps the rules."""
        state = self._state(solution)
        state.batch.with_pairs = 1
        anneal(state)
        return scored_best(state)

    def _stacked(self, solution: Solution, with_pairs: bool) -> SearchState:
        state = self._state(solution)
        batch = state.batch
        batch.most_shunt_penalty = 1.0
        if with_pairs:
            batch.with_pairs, state.costs.penalty[MISFITS] = 1, tuning.SHUNT_RUN_PENALTY
        self._cool(
            state, tuning.BERTH_MOVES_PER_ROW * self.line.vehicles, *tuning.STACKING_TEMPERATURES
        )
        return state

    def _cool(self, state: SearchState, moves: int, first: float, last: float) -> None:
        batch, batches = state.batch, math.ceil(moves / tuning.longest_batch(self.line.vehicles))
        batch.moves = moves // batches
        for temperatures in pairwise(np.geomspace(first, last, batches + 1)):
            batch.first_temperature, batch.last_temperature = temperatures
            if anneal(state) < batch.moves or not self.go_on():
                break

    def eased(
        self, found: ScoredSolution, least_robustness: int, budget: Budget, moves: float
    ) -> Berthed:
        """Look for a safer plan, moving duties and berths together. Rosters that are all but equal
        in robustness differ tenfold in how safely they can be parked.
        """
        rows, best = self.line.vehicles, self.scored(found)
        if best.risk <= TOLERATED_SHUNTS:
            return best
        state = self._state(found.solution)
        batch, penalty = state.batch, state.costs.penalty
        batch.berth_moves, batch.with_pairs, batch.bound = tuning.SOME_BERTH_MOVES, 1, NEVER
        batch.least_robustness, batch.most_empty = least_robustness, state.empty_minutes
        batch.shunts_sought, batch.pair_worth = found.shunts, tuning.PAIR_WORTH
        penalty[MISFITS], penalty[RISK], state.breaches.penalty[:] = (
            rows,
            tuning.EASING_RISK_PENALTY,
            2.0,
        )
        batch.least_shunt_penalty = 2.5 * tuning.EASING_RISK_PENALTY
        deque(
            budget.run(state, moves, 1.0, partial(temperature_at, *tuning.EASING_TEMPERATURES)), 0
        )
        if state.best.shunts == NEVER:
            return best
        return min(best, self.scored(scored_best(state)), key=lambda berthed: berthed.merit)

    def widest(self, found: ScoredSolution) -> Berthed:
        """Ask for ever wider margins, by a stride that grows with success and shrinks with failure.

        The risk guides each try, since berths that are safe are mostly far apart too.
        """
        best = self.scored(found)
        best, stride, failures = (
            self._anneal(best, best.margin, self._tries),
            tuning.FIRST_STRIDE,
            0,
        )
        while best.margin < NEVER and failures < tuning.VAIN_STRIDES and self.go_on():
            trial = self._anneal(best, best.margin + stride, self._tries)
            if trial.rank < best.rank:
                best, stride = trial, 2 * stride
            else:
                stride, failures = max(1, stride // 4), failures + 1
        return best

    def safest(self, found: ScoredSolution) -> Berthed:
        """Seek the berths with the least risk among those with this margin."""
        best = self.scored(found)
        for multiple in (1, 2, 4, 4, 4):
            if best.risk > 0 and self.go_on():
                best = self._anneal(best, best.margin, multiple * self._tries)
        return best

    def least_risk(self, found: ScoredSolution) -> Berthed:
        """Seek the berths with the least risk, whatever their margin, in one short run."""
        start = replace(self.scored(found), margin=0)
        return self._anneal(start, 0, self._tries)

    @property
    def _tries(self) -> int:
        return min(4 * tuning.BERTH_MOVES_PER_ROW * self.line.vehicles, tuning.MOST_BERTH_MOVES)

    def scored(self, found: ScoredSolution) -> Berthed:
        """Work out a plan's shunts, margin and risk."""
        state = self._state(found.solution)
        state.costs.penalty[RISK] = 1.0
        anneal(state)
        total = state.costs.total
        counted = replace(found, shunts=int(total[SHUNTS]))
        return Berthed(counted, found.solution.margin(self.line), float(total[RISK]))

    def _anneal(self, start: Berthed, margin: int, tries: int) -> Berthed:
        """Seek berths with a margin, and give the better of what is found and the start."""
        state, each = self._state(start.found.solution), start.risk / self.line.vehicles + 1e-6
        state.batch.shunts_sought, state.batch.penalty_step = start.found.shunts, 0.2
        state.costs.margin = min(margin, NEVER // 2)
        state.costs.penalty[[SHUNTS, MISFITS, RISK]] = 4 * each, each, 1.0
        self._cool(state, tries, tuning.HOT_BERTHS * each, tuning.COLD_BERTHS * each)
        if state.best.shunts > start.found.shunts:
            return start
        solution = best_solution(state)
        found = replace(start.found, solution=solution, shunts=state.best.shunts)
        trial = Berthed(found, solution.margin(self.line), state.best.risk)
        return min(trial, start, key=lambda berthed: berthed.rank)

    def _state(self, solution: Solution) -> SearchState:
        state = state_of(self.line, self.tables, solution, self.rng)
        batch = state.batch
        batch.berth_moves, batch.with_pairs, batch.bound = 8, 0, 0
        batch.penalty_step = 0.05
        return state
