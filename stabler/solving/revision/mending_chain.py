"""A chain of annealing runs that seeks the fewest changes first, and the objective after that."""

from collections.abc import Iterator

import numpy as np

from stabler.engine.line import NEVER, NONE
from stabler.heuristics.search_state import SearchState, present_solution
from stabler.solving.revision import revision_tuning as tuning
from stabler.solving.revision.candidates import Candidate, Mendings
from stabler.solving.revision.drafts import Draft
from stabler.solving.revision.revision_chain import RevisionChain


class MendingChain(RevisionChain):
    revisions: Mendings
    futile_runs = tuning.FUTILE_MENDING_RUNS

    def _longest_run(self) -> float:
        return min(super()._longest_run(), tuning.MENDING_MOVES_PER_ROW * self.line.vehicles)

    def _start(self) -> Candidate:
        """Choose a run's start. No move alters which old rows are dropped, so that is done here."""
        start = super()._start()
        dropped = np.setdiff1d(np.arange(len(self.revisions.old.plan.rows)), start.draft.was)
        if not len(dropped) or self.random.random() >= tuning.OTHER_ROW_DROPPED_SHARE:
            return start
        was = start.draft.was.copy()
        was[self.random.choice(np.flatnonzero(was != NONE))] = self.random.choice(dropped)
        return self.revisions.candidate(Draft(start.draft.solution, was))

    def _outcomes(self, state: SearchState, start: Candidate) -> Iterator[Draft]:
        yield from super()._outcomes(state, start)
        # The kernels' best has the least costs, which may have taken needless changes.
        if not state.breaches.total and state.changes.total <= state.changes.cap:
            yield Draft(present_solution(state), start.draft.was)

    def _set_aims(self, state: SearchState, start: Candidate) -> tuple[int, int]:
        """Aim a run at lower costs, at fewer changes, or at a better plan with as many."""
        batch, best, mendings, random = state.batch, self.best, self.revisions, self.random
        batch.with_pairs = 0
        if not best or (
            not mendings.is_within(best) and random.random() < tuning.LOWER_COSTS_SHARE
        ):
            batch.shunts_sought = mendings.allowed.shunts
            return NEVER, self._far_fewer_than(tuning.CHANGES_PER_ROW * self.line.vehicles)

        costs, most = mendings.costs(best), len(best.changes)
        if most <= mendings.unavoidable or random.random() < tuning.TIE_BREAKING_SHARE:
            batch.with_pairs, aims = 1, [most]
            batch.shunts_sought = int(random.choice([0, best.score.shunts]))
        else:
            batch.shunts_sought, most = costs.shunts, most - 1
            aims = [most, self._far_fewer_than(most)]
        if state.empty_minutes <= costs.empty_minutes and (
            random.random() >= tuning.MORE_EMPTY_RUNNING_SHARE
        ):
            batch.most_empty, batch.empty_penalty = costs.empty_minutes, 0.0
        return most, int(random.choice(aims))
