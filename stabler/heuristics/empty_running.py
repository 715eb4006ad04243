"""The runs that seek a first plan, and then the least empty running. Pairs and shunts count for
nothing in them, which makes them faster and freer than the others.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from stabler.engine.cooling import temperature_at
from stabler.engine.line import BARRED, NEVER, Floats, Ints, Line
from stabler.engine.solution import Solution
from stabler.heuristics import tuning
from stabler.heuristics.budget import Budget
from stabler.heuristics.line_tables import LineTables
from stabler.heuristics.search_state import SearchState, state_of
from stabler.heuristics.track_costs import MISFITS, SHUNTS

ANY_RUNS = BARRED * 10**5  # as the most empty minutes, it allows barred runs too
# After each batch: the state, and whether its best plan is worth a look.
Run = Iterator[tuple[SearchState, bool]]


class EmptyRunning:
    """Sets up and cools these runs for one chain."""

    def __init__(self, line: Line, tables: LineTables, budget: Budget, rng: Ints) -> None:
        self.line, self.tables, self.budget, self.rng = line, tables, budget, rng
        self.typical_run, self.fineness = _scales(line)
        self.penalties: Floats = np.zeros(1)  # as the last run left them

    def on_the_balance(self, start: Solution, moves: float) -> Run:
        """Seek a plan with no more empty running than the start has."""
        state = self._state(start)
        state.batch.most_empty, state.batch.link_moves = state.empty_minutes, 0
        state.batch.place_choices = 0
        return self._cool(state, moves, tuning.HOT_LINKS, enough=state.empty_minutes)

    def any_plan(self, start: Solution, moves: float) -> Run:
        """Seek a plan, all but regardless of empty running.

        The penalties stay low and about equal, so that one breach can be traded for another.
        """
        state = self._as_shared(start)
        batch = state.batch
        batch.empty_penalty *= tuning.SLIGHT_EMPTY_PENALTY
        batch.weight_step, batch.looks_for_a_breach = (
            tuning.SLIGHT_WEIGHT_STEP,
            2 * tuning.LOOKS_FOR_A_BREACH,
        )
        state.breaches.penalty[: len(state.gaps.total)] = tuning.SLIGHT_GAP_PENALTY
        moves = min(moves, tuning.MOST_MOVES_PER_ROW_FOR_A_PLAN * self.line.vehicles)
        return self._cool(
            state, moves, tuning.PLAN_TEMPERATURES, BARRED, tuning.SLIGHT_PENALTY_RANGE
        )

    def afresh(self, start: Solution, moves: float, as_shared: bool) -> Run:
        """Seek the least empty running from anywhere."""
        state = self._as_shared(start) if as_shared else self._state(start)
        first, last = tuning.HOT_LINKS
        return self._cool(state, moves, (first, last * self.fineness))

    def reheated(self, start: Solution, moves: float) -> Run:
        """Seek less empty running near a plan, without melting what was hard to get right."""
        state = self._state(start)
        state.barred_penalty = state.costs.penalty[MISFITS] = tuning.REHEATED_PENALTY
        state.breaches.penalty[:] = np.maximum(self.penalties, tuning.REHEATED_PENALTY)
        first, last = tuning.WARM_LINKS
        return self._cool(state, moves, (first * self.fineness, last * self.fineness))

    def _as_shared(self, start: Solution) -> SearchState:
        """Hold all timetables to one order of the rows, for the first part of a run.

        With tight gaps, their own orders hardly ever fall into step by themselves.
        """
        state = self._state(replace(start, next=start.next[[0] * self.line.timetables]))
        state.links.shared[:] = True
        return state

    def _state(self, start: Solution) -> SearchState:
        state = state_of(self.line, self.tables, start, self.rng)
        batch, has_runs = state.batch, self.tables.links.has_runs
        batch.with_pairs, batch.most_shunt_penalty, state.costs.penalty[SHUNTS] = 0, 0.0, 0.0
        batch.most_empty, batch.empty_penalty = ANY_RUNS, 1 / self.typical_run
        batch.link_moves = tuning.LINK_MOVES if has_runs else 0
        batch.place_choices = tuning.PLACE_CHOICES if has_runs else 0
        batch.looks_for_a_breach, batch.weight_step = tuning.LOOKS_FOR_A_BREACH, tuning.WEIGHT_STEP
        return state

    def _cool(
        self,
        state: SearchState,
        moves: float,
        temperatures: tuple[float, float],
        enough: int = 0,
        penalty_range: float = tuning.PENALTY_RANGE,
    ) -> Run:
        batch, bounds = state.batch, self.budget.context.bounds

        def tune(progress: float) -> float:
            if progress >= tuning.SHARED_AT_FIRST:
                state.links.shared[:] = self.line.shared
            has_misfits = state.costs.total[MISFITS] > 0
            batch.berth_moves = tuning.SOME_BERTH_MOVES if has_misfits else 1
            return temperature_at(*temperatures, progress)

        batch.bound, batch.empty_sought = 0, max(enough, bounds.least_empty)
        share = tuning.EMPTY_RUNNING_SHARE if self.line.stacking.any() else 1.0
        for _, worth_a_look in self.budget.run(state, moves, share, tune, penalty_range):
            yield state, worth_a_look
            if state.best.shunts < NEVER and state.best.empty_minutes <= batch.empty_sought:
                break
        self.penalties = state.breaches.penalty


def _scales(line: Line) -> tuple[float, float]:
    """Give the minutes of a typical run, and by what share of that a duty's shortest runs differ.

    Where they differ little, it takes a colder run to tell them apart.
    """
    runs, choices = np.where(line.cost > 0, line.cost, BARRED), min(4, len(line.places))
    runs = np.sort(np.partition(runs, choices - 1, axis=2)[:, :, :choices], axis=2)
    shortest, longer = runs[:, :, 0], runs[:, :, -1]
    if not (shortest < BARRED).any():
        return 1.0, 1.0
    typical, steps = float(shortest[shortest < BARRED].mean()), (longer - shortest)[longer < BARRED]
    return typical, min(max(steps.mean() / typical, tuning.FINEST), 1.0) if steps.any() else 1.0
