"""A chain of annealing runs that revises a plan, starting by turns from the old and the best."""

import math
from collections.abc import Iterator

import numpy as np

from stabler.engine.cooling import temperature_at
from stabler.engine.line import BARRED, NEVER, NONE, ints
from stabler.engine.loading import prepare
from stabler.heuristics.annealing import anneal
from stabler.heuristics.budget import Budget
from stabler.heuristics.change_counts import change_counts_of
from stabler.heuristics.line_tables import LineTables
from stabler.heuristics.search_state import SearchState, best_solution, state_of
from stabler.heuristics.track_costs import RISK
from stabler.solving.revision import revision_tuning as tuning
from stabler.solving.revision.candidates import TIE_BREAKERS, Candidate, Revisions
from stabler.solving.revision.drafts import Draft, following_rows


class RevisionChain:
    """A chain that shares nothing with the others, and so is repeatable if its moves are given."""

    futile_runs = tuning.FUTILE_RUNS

    def __init__(
        self, revisions: Revisions, tables: LineTables, budget: Budget, seed: int, index: int
    ) -> None:
        self.revisions, self.tables, self.budget = revisions, tables, budget
        self.line, self.context = revisions.line, budget.context
        self.index, self.random = index, np.random.default_rng([seed, index])
        self.rng = ints([self.random.integers(2**62)])
        self.best: Candidate | None = revisions.best
        self.gave_up = False  # sooner than it would have, given a time limit
        self._fewest, self._runs = revisions.fewest_changes, 0
        prepare(anneal, (self.state_for(revisions.start.draft),), self.context)

    def run(self, futile_moves: float = math.inf) -> None:
        """Make longer and longer runs, until the budget is spent or they have stopped paying."""
        futile, idle, length, longest = 0, 0.0, self._first_run(), self._longest_run()
        while self.budget.moves_left > 0 and self.context.seconds_left:
            if futile >= self.futile_runs or (
                self.best and self.revisions.is_unbeatable(self.best)
            ):
                return
            if self.best and idle >= futile_moves:
                self.gave_up = True
                return
            gains = [self._keep(found) for found in self._anneal(self._start(), length) if found]
            futile, idle = (0, 0) if any(gains) else (futile + (length >= longest), idle + length)
            self._runs, length = self._runs + 1, min(tuning.GROWTH * length, longest)

    def state_for(self, draft: Draft) -> SearchState:
        """Set the kernels up at a draft, with what each of its rows had in the old plan."""
        line, old, was = self.line, self.revisions.old, draft.was
        first_berth = np.cumsum(line.capacity) - line.capacity
        berth = np.where(old.track >= 0, first_berth[old.track] + old.slot, NONE)
        changes = change_counts_of(
            ints(old.duty[:, was]), following_rows(old, was), berth[was], was == NONE
        )
        return state_of(line, self.tables, draft.solution, self.rng, changes)

    def _first_run(self) -> float:
        rows = self.line.vehicles
        per_row = min(tuning.FIRST_MOVES_PER_PAIR * rows, tuning.FIRST_MOVES_PER_ROW)
        return rows * per_row + tuning.FEWEST_MOVES

    def _longest_run(self) -> float:
        # Rows exchange duties only within a group, so the largest one sets the need.
        group = int(np.bincount(self.line.group[0]).max())
        moves = tuning.LONGEST_RUN_FACTOR * self.line.vehicles * group**2
        return max(moves, tuning.LONGEST_RUN_AT_LEAST)

    def _start(self) -> Candidate:
        return self.best if self.best and self._runs % 2 else self.revisions.start

    def _keep(self, found: Candidate) -> bool:
        """Keep a candidate if it is the chain's best. Tell whether it gains more than a tie."""
        if len(found.changes) > self.revisions.cap:
            self._fewest = len(found.changes)
            return True
        rank = self.revisions.rank(found)
        former = self.revisions.rank(self.best) if self.best else (math.inf,) * len(rank)
        if rank < former:
            self.best = found
        return rank[:-TIE_BREAKERS] < former[:-TIE_BREAKERS]

    def _anneal(self, start: Candidate, length: float) -> Iterator[Candidate | None]:
        """Make one run, and offer what it found."""
        vehicles, state = self.line.vehicles, self.state_for(start.draft)
        batch, changes, delays = state.batch, state.changes, self.context.rescore is not None
        state.costs.penalty[RISK], changes.cap = delays, -1
        anneal(state)  # With no moves, this only counts.
        batch.empty_penalty = tuning.EMPTY_RUN_PENALTY * vehicles / self.line.cheap_run
        if delays:
            sought = tuning.RISK_MARGIN * self.revisions.risk_sought
            batch.risk_sought = max(sought, tuning.LEAST_RISK)
        uncounted = len(start.changes) - changes.total  # The kernels count only avoidable changes.
        cap, aim = self._set_aims(state, start)
        changes.cap, changes.aim = cap - uncounted, aim - uncounted
        changes.free = int(self.random.choice([0, max(changes.aim, 0)]))
        risk = max(state.costs.total[RISK], batch.risk_sought, tuning.LEAST_RISK)
        hottest = max(1.0, tuning.HEAT_PER_ROOT_OF_FLEET * math.sqrt(vehicles))
        hottest *= float(self.random.uniform(*tuning.HEAT_RANGE))

        def tune(progress: float) -> float:
            # The last few batches are cold, and only take back the changes that did no good.
            temperature = temperature_at(hottest, tuning.LAST_TEMPERATURE, progress**2)
            ceiling = temperature_at(*tuning.RISK_PENALTY_CEILINGS, progress)
            batch.most_risk_penalty = temperature * ceiling * vehicles / risk
            return temperature

        state.costs.penalty[RISK] *= vehicles / risk
        for _ in self.budget.run(state, length, tuning.RUN_SHARE, tune):
            if not self.context.seconds_left:
                break
        for draft in self._outcomes(state, start):
            yield self.revisions.offer(draft, self.index)

    def _outcomes(self, state: SearchState, start: Candidate) -> Iterator[Draft]:
        if state.best.empty_minutes != BARRED:
            yield Draft(best_solution(state), start.draft.was)

    def _set_aims(self, state: SearchState, start: Candidate) -> tuple[int, int]:
        """Tell a run which shunts and empty running to settle for.

        Returns the most changes that a plan may have, and the number to steer towards: all that
        may be had, one fewer than the best has, or far fewer.
        """
        best, cap, random = self.best, self.revisions.cap, self.random
        if best and random.random() < tuning.SAME_SHUNTS_SHARE:
            state.batch.shunts_sought = best.score.shunts
        if start.score.valid or random.random() >= tuning.MORE_EMPTY_RUNNING_SHARE:
            state.batch.most_empty = state.empty_minutes
        most = len(best.changes) if best else min(cap, tuning.CHANGES_PER_ROW * self.line.vehicles)
        aims = [max(most - 1, 0), self._far_fewer_than(most)]
        if not (best and self.context.bounds.is_optimal(best.found)):
            aims += [cap if cap < NEVER else most] * tuning.RUNS_FOR_THE_OBJECTIVE
        # With nothing found within the cap, every other run closes in on it from above.
        within = cap if best or self._runs % 2 else max(cap, self._fewest - 1)
        return within, int(random.choice(aims))

    def _far_fewer_than(self, most: int) -> int:
        """Draw a number of changes up to `most`, evenly on a logarithmic scale."""
        return int((most + 1) ** self.random.random()) - 1
