"""One chain of the search: annealing runs, mostly from fresh starts, each longer than the last."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from stabler.engine.cooling import temperature_at
from stabler.engine.incumbent import Incumbent
from stabler.engine.line import BARRED, NEVER, NONE, Line, ints
from stabler.engine.parking import parked
from stabler.engine.roster_builder import RosterBuilder
from stabler.engine.solution import Balance, ScoredSolution, Solution
from stabler.heuristics.berth_search import BerthSearch
from stabler.heuristics.budget import Budget
from stabler.heuristics.line_tables import LineTables
from stabler.heuristics.search_state import SearchState, best_solution, present_solution, state_of
from stabler.heuristics.track_costs import MISFITS

LAST_TEMPERATURE = 0.17
HUNTING_TEMPERATURES, HUNTING_MOVES_PER_ROW = (0.2, 0.08), 5000
HELD_SHUNT = 25  # in temperatures: the least that one costs, once a hunt has got rid of it


class Chain:
    """Runs are planned without berths, which is faster and freer, for as long as their rosters
    turn out to need no shunts. Once one does not, roster and berths are annealed together.
    """

    def __init__(
        self,
        line: Line,
        balance: Balance,
        tables: LineTables,
        budget: Budget,
        seed: int,
        index: int,
    ) -> None:
        self.line, self.balance, self.tables, self.index = line, balance, tables, index
        self.budget, self.context, self.incumbent = budget, budget.context, Incumbent()
        self.random = np.random.default_rng([seed, index])
        self.rng = ints([self.random.integers(2**62)])
        self.berth_search = BerthSearch(line, tables, self.rng)
        self.outcomes: list[tuple[int, int, int] | None] = []  # the rank that each run reached
        legs, duties = np.indices(balance.place.shape)
        self.balance_minutes = int(line.cost[legs, duties, balance.place].sum())
        # Pinned tracks, and nights that empty runs could take elsewhere, cannot be left till later.
        self.with_berths = bool((line.pinned_track != NONE).any() or self.balance_minutes)
        self.crowd = int(np.bincount(balance.place[0]).max())
        self.hunted = False  # whether it took a hunt to get the shunts as few as they are
        self.misfits_stuck = False
        self.batches = self._runs()

    def _runs(self) -> Iterator[None]:
        """Yields after each batch of moves."""
        rows, group = self.line.vehicles, int(np.bincount(self.line.group[0]).max())
        # Past this length, starting again does about as much good as going on.
        ripe: float = max(20 * rows * group**2, 100 * rows**2)
        length: float = min(100 * rows**2, 2000 * rows)
        sought = 0
        while self.budget.moves_left > 0 and not self._at_bound():
            shunts_before = self._shunts()
            yield from self._round(length, sought)
            if sought == 0 < (shunts := self._shunts()) < NEVER:
                yield from self._hunt(length)
                if self._shunts() < shunts:
                    self.hunted = True
                    yield from self._round(length, self._shunts(), holding=True)
            # After a vain try for fewer shunts, one run settles for these and seeks robustness.
            in_vain = sought == 0 and shunts_before == self._shunts() < NEVER
            sought = self._shunts() if in_vain else 0

            ripe *= 1.02
            affordable = self.budget.affordable
            # A long run reports late, so lengthen slowly while the plan still has shunts.
            growth = 3 if self._shunts() else 8
            length = min(ripe, growth * length if growth**2 * length < affordable else math.inf)
            if 1.5 * length > affordable:
                length = math.inf

    def _round(self, length: float, sought: int, holding: bool = False) -> Iterator[None]:
        holding |= self.hunted and (len(self.outcomes) + self.index) % 2 == 1
        state, first = self._start(sought, holding), max(1.0, 0.2 * math.sqrt(self.crowd))
        yield from self._run(state, length, 1.0, first, LAST_TEMPERATURE, HELD_SHUNT * holding)

    def _hunt(self, length: float) -> Iterator[None]:
        """The last few shunts may be too little to outweigh the pairs that stand in the way.
        This run thinks of nothing else.
        """
        assert self.incumbent.best
        state = state_of(self.line, self.tables, self.incumbent.best.solution, self.rng)
        batch = state.batch
        batch.with_pairs, batch.bound, batch.most_empty = 0, 0, state.empty_minutes
        batch.least_shunt_penalty = batch.most_shunt_penalty = 1.0
        state.costs.penalty[MISFITS] = 10.0
        batch.empty_penalty = 1 / self.line.cheap_run
        moves = min(length / 2, HUNTING_MOVES_PER_ROW * self.line.vehicles)
        for _ in self.budget.run(state, moves, 0.3, partial(temperature_at, *HUNTING_TEMPERATURES)):
            if state.best.shunts < self._shunts():
                self._collect(state, 1.0)
            yield
            if self._shunts() == 0:
                break

    def _start(self, sought: int, holding: bool) -> SearchState:
        """Afresh on the balance; or by turns from the best plan, if that was hard to come by."""
        best, runs = self.incumbent.best, len(self.outcomes)
        beyond = best is not None and best.empty_minutes != self.balance_minutes
        again = holding or (beyond and runs % 4 > 0)
        solution = best.solution if best and again else self.fresh_solution()
        state = state_of(self.line, self.tables, solution, self.rng)
        state.batch.shunts_sought, state.batch.most_empty = sought, state.empty_minutes
        # The gap rules may call for more runs than counting showed.
        lacking = best is None or best.empty_minutes > self.context.bounds.least_empty
        if self.tables.links.has_runs and lacking and runs and runs % 3 != 2 * (best is not None):
            state.batch.most_empty, self.with_berths = BARRED // 2, True
        state.batch.berth_moves = self.with_berths
        # Some ways to fill the tracks are reached only through misfits, which may never clear.
        if runs % 2 == 0 or self.misfits_stuck:
            state.costs.penalty[MISFITS] = 100 * self.line.vehicles
        if None in self.outcomes:
            state.breaches.penalty[:] = 10 * self.line.vehicles
        return state

    def fresh_solution(self) -> Solution:
        return parked(
            self.line, self.balance, RosterBuilder(self.line, self.balance, self.random).roster
        )

    def _run(
        self,
        state: SearchState,
        length: float,
        share: float,
        first: float,
        last: float,
        held: float,
    ) -> Iterator[None]:
        """If shunts are `held`, each costs at least so many temperatures."""
        batch, outcome, rows = state.batch, None, self.line.vehicles

        def tune(progress: float) -> float:
            temperature = temperature_at(first, last, progress)
            if None in self.outcomes and state.best.shunts == NEVER and outcome is None:
                temperature = float(rows)  # In this heat pairs count for nothing.
            shunt = temperature * _ceiling(progress)
            batch.least_shunt_penalty = held * temperature
            batch.most_shunt_penalty = NEVER if held else shunt
            batch.empty_penalty = shunt * (math.log(rows) + 2) / self.line.cheap_run
            batch.bound = self.context.bounds.roster_bound if batch.with_pairs else 0
            if state.best.empty_minutes > self.context.bounds.least_empty:
                batch.bound = NEVER
            return temperature

        for progress, worth_a_look in self.budget.run(state, length, share, tune):
            if worth_a_look or self.incumbent.best is None:
                outcome = self._collect(state, progress) or outcome
            yield
            if self._at_bound() or self._has_all_it_seeks(state):
                break
        self.outcomes.append(outcome)
        self.misfits_stuck |= outcome is None and state.costs.total[MISFITS] > 0

    def _has_all_it_seeks(self, state: SearchState) -> bool:
        best, batch = state.best, state.batch
        reached = best.shunts <= batch.shunts_sought and best.risk <= batch.risk_sought + 1e-7
        return reached and best.robustness >= batch.bound

    def _collect(self, state: SearchState, progress: float) -> tuple[int, int, int] | None:
        """Offer the run's best plan if it is news. Returns its rank."""
        best, known = state.best, self.incumbent.best
        if best.shunts == NEVER:
            if self.context.best is None:
                self.context.offer_attempt(state.breaches.total, present_solution(state))
            return None
        rank = best.empty_minutes, best.shunts, -best.robustness
        if known and rank >= known.rank:
            return rank
        found = ScoredSolution(
            best_solution(state), best.shunts, best.robustness, best.empty_minutes
        )
        if not state.batch.berth_moves:
            roster = found.solution.duty, found.solution.next, ints(state.roster.place)
            shunts, solution = self.berth_search.fewest_shunts(roster, self.balance)
            found = replace(found, solution=solution, shunts=shunts)
            # Early rosters are poor and hard to stack; that says little about the later ones.
            if shunts and (progress > 0.5 or best.robustness >= self.context.bounds.roster_bound):
                self.with_berths, state.batch.berth_moves = True, 1
                best.empty_minutes, best.shunts = BARRED, NEVER
        if found.shunts == NEVER:
            return None
        self._offer(found)
        return found.rank

    def _offer(self, found: ScoredSolution) -> None:
        if self.incumbent.offer(found):
            self.context.offer(found, self.index)

    def _shunts(self) -> int:
        return self.incumbent.best.shunts if self.incumbent.best else NEVER

    def _at_bound(self) -> bool:
        return self.incumbent.best is not None and self.context.bounds.is_optimal(
            self.incumbent.best
        )


def _ceiling(progress: float) -> float:
    """The most that a shunt may cost, in temperatures. Dear too early, it freezes the search."""
    return 1.5 * math.exp(2 * progress + 6 * progress**8)
