"""One chain of the revision: annealing runs from the old plan and from the best, by turns."""

import math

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
from stabler.solving.revision.candidates import Candidate, Revisions
from stabler.solving.revision.drafts import Draft, following_rows

LAST_TEMPERATURE = 0.03  # so cold that only changes that did no good are taken back
GROWTH = 1.5  # of a run's length over the last one's, so that small revisions end early
SAME_SHUNTS_SHARE = 0.7  # of the runs: they seek fewer changes, and no fewer shunts than the best
RISK_MARGIN = 0.97  # The engines' risk is a stand-in, so they aim a little below the checker's.
FUTILE_RUNS = 80  # at full length and in a row, after which the chain ends


class RevisionChain:
    """A chain that shares nothing with the others, and so is repeatable if its moves are given."""

    def __init__(
        self, revisions: Revisions, tables: LineTables, budget: Budget, seed: int, index: int
    ) -> None:
        self.revisions, self.tables, self.budget, self.context = (
            revisions,
            tables,
            budget,
            budget.context,
        )
        self.index, self.random = index, np.random.default_rng([seed, index])
        self.rng = ints([self.random.integers(2**62)])
        self.best: Candidate | None = revisions.best
        self._fewest = revisions.fewest_changes
        prepare(anneal, (self.state_for(revisions.start.draft),), self.context)

    def run(self) -> None:
        revisions, rows, futile, number = self.revisions, self.revisions.line.vehicles, 0, 0
        group = int(np.bincount(revisions.line.group[0]).max())
        # In moves. Rows exchange duties only within a group, so the largest one sets the need.
        longest = max(20 * rows * group**2, 4000)
        length = min(100 * rows**2, 2000 * rows) + 1000.0
        while futile < FUTILE_RUNS and self.budget.moves_left > 0 and self.context.seconds_left:
            if self.best and revisions.is_unbeatable(self.best):
                return
            start = self.best if self.best and number % 2 else revisions.start
            if length >= longest:
                futile += 1
            # With nothing found within the cap, every other run closes in on it from above.
            cap = revisions.cap if self.best or number % 2 else max(revisions.cap, self._fewest - 1)
            found = self._anneal(start, length, cap)
            if found and len(found.changes) > revisions.cap:
                futile, self._fewest = 0, len(found.changes)
            elif found and (not self.best or revisions.rank(found) < revisions.rank(self.best)):
                if not self.best or revisions.rank(found)[:5] < revisions.rank(self.best)[:5]:
                    futile = 0
                self.best = found
            number, length = number + 1, min(GROWTH * length, longest)

    def _anneal(self, start: Candidate, length: float, cap: int) -> Candidate | None:
        line, state = self.revisions.line, self.state_for(start.draft)
        batch, changes, delays = state.batch, state.changes, self.context.rescore is not None
        state.costs.penalty[RISK], changes.cap = delays, -1
        anneal(state)
        unavoidable = len(start.changes) - changes.total
        changes.cap, changes.aim = cap - unavoidable, self._aim() - unavoidable
        changes.free = int(self.random.choice([0, max(changes.aim, 0)]))
        if self.best and self.random.random() < SAME_SHUNTS_SHARE:
            batch.shunts_sought = self.best.score.shunts
        if start.score.valid or self.random.random() < 0.5:
            batch.most_empty = state.empty_minutes
        batch.empty_penalty = 4 * line.vehicles / line.cheap_run
        batch.risk_sought = max(RISK_MARGIN * self.revisions.risk_sought, 1e-3) if delays else 0.0
        risk = max(state.costs.total[RISK], batch.risk_sought, 1e-3)
        hottest = max(1.0, 0.2 * math.sqrt(line.vehicles)) * float(self.random.uniform(0.3, 1.5))

        def tune(progress: float) -> float:
            # The last few batches are cold, and only take back the changes that did no good.
            temperature = temperature_at(hottest, LAST_TEMPERATURE, progress**2)
            batch.most_risk_penalty = (
                temperature * temperature_at(3, 100, progress) * line.vehicles / risk
            )
            return temperature

        state.costs.penalty[RISK] *= line.vehicles / risk
        for _ in self.budget.run(state, length, 0.9, tune):
            if not self.context.seconds_left:
                break
        if state.best.empty_minutes == BARRED:
            return None
        return self.revisions.offer(Draft(best_solution(state), start.draft.was), self.index)

    def _aim(self) -> int:
        """Choose how many changes to allow: all that may be had, one fewer, or far fewer."""
        cap, rows = self.revisions.cap, self.revisions.line.vehicles
        most = len(self.best.changes) if self.best else min(cap, 4 * rows)
        choices = [max(most - 1, 0), int((most + 1) ** self.random.random()) - 1]
        if not (self.best and self.context.bounds.is_optimal(self.best.found)):
            choices += [cap if cap < NEVER else most] * 4
        return int(self.random.choice(choices))

    def state_for(self, draft: Draft) -> SearchState:
        line, old, was = self.revisions.line, self.revisions.old, draft.was
        first_berth = np.cumsum(line.capacity) - line.capacity
        berth = np.where(old.track >= 0, first_berth[old.track] + old.slot, NONE)
        changes = change_counts_of(
            ints(old.duty[:, was]), following_rows(old, was), berth[was], was == NONE
        )
        return state_of(line, self.tables, draft.solution, self.rng, changes)
