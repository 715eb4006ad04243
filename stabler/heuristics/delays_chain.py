"""A chain for the delays objective. Each round seeks the least risk, and then the most pairs that
a risk close to that allows.
"""

import math
from collections.abc import Iterator

from stabler.engine.delay_risk import TOLERATED_SHUNTS, tolerated
from stabler.engine.line import NEVER
from stabler.engine.solution import ScoredSolution
from stabler.heuristics import tuning
from stabler.heuristics.search_chain import Chain, Rank
from stabler.heuristics.search_state import SearchState, scored_best, state_of
from stabler.heuristics.track_costs import MISFITS, RISK, SHUNTS

NEGLIGIBLE = TOLERATED_SHUNTS / 20  # So little risk is as good as none.


class DelaysChain(Chain):
    repeats = 0  # the rounds in a row that have found no less risk

    def _round(self, length: float, sought: int, holding: bool = False) -> Iterator[None]:
        self.with_berths, safest = True, self.incumbent.safest
        short = self.budget.affordable > 20 * length
        # Pairs lead the way to a plan with no shunts, and make a good start for the risk.
        if not safest or safest.rank[:2] > (self.context.bounds.least_empty, sought):
            yield from super()._round(min(length, self.budget.affordable / 3), sought, holding)
            if not short and self._shunts() > sought:
                yield from self._shunt_run(length)
        if (safest := self._safest()) and safest.expected_shunts > NEGLIGIBLE:
            yield from self._least_risk(safest, length, hot=short and self.repeats % 2 == 1)
            assert self.incumbent.safest
            gained = self.incumbent.safest.expected_shunts < 0.99 * safest.expected_shunts
            self.repeats = 0 if gained else self.repeats + 1
        if (safest := self._safest()) and not self._at_bound():
            yield from self._most_pairs(safest, length)

    def _least_risk(self, start: ScoredSolution, length: float, hot: bool) -> Iterator[None]:
        parked = self.berth_search.least_risk(start)
        state, no_slack = (
            self._state(parked.found),
            float(self.tables.track_rules.curve.weight.sum()) + NEGLIGIBLE,
        )
        state.batch.with_pairs, state.batch.risk_sought = 0, NEGLIGIBLE / 2
        each = max(parked.risk, TOLERATED_SHUNTS / 2) / self.line.vehicles
        first = max((tuning.HOT_RISK if hot else tuning.WARM_RISK) * no_slack, each / 2)
        state.costs.penalty[RISK], state.batch.berth_moves = 1.0, 4
        state.costs.penalty[SHUNTS], state.breaches.penalty[:] = 10 * first, 2 * first
        last = max(tuning.COLD_RISK * each, first / 10**4)
        yield from self._run(
            state, tuning.RISK_SHARE * length, tuning.RISK_SHARE, first, last, tuning.HELD_SHUNT / 4
        )

    def _most_pairs(self, safest: ScoredSolution, length: float) -> Iterator[None]:
        state, rows, least = self._state(safest), self.line.vehicles, safest.expected_shunts
        sure = self.repeats >= max(2, rows // 3) or least <= NEGLIGIBLE
        allowed = (tuning.SURE_ALLOWANCE if sure else tuning.DOUBTFUL_ALLOWANCE) * (
            tolerated(least) - least
        )
        state.batch.risk_sought = self.berth_search.scored(safest).risk + allowed
        first = self.first_temperature
        state.costs.penalty[RISK] = 5 * first * rows / state.batch.risk_sought
        state.costs.penalty[SHUNTS] = state.breaches.penalty[:] = 30 * first
        yield from self._run(
            state, tuning.PAIRS_SHARE * length, 1.0, first, tuning.COLD, tuning.HELD_SHUNT
        )

    def _safest(self) -> ScoredSolution | None:
        """Give the safest plan of all chains, or of this one if it must be repeatable."""
        theirs = self.context.incumbent.safest if self.budget.moves_left == math.inf else None
        if theirs and self.tables.stablings.reaches(theirs.solution.places(self.line)):
            self.incumbent.offer(theirs)
        return self.incumbent.safest

    def _state(self, start: ScoredSolution) -> SearchState:
        state = state_of(self.line, self.tables, start.solution, self.rng)
        state.batch.shunts_sought, state.batch.most_empty = start.shunts, state.empty_minutes
        state.costs.penalty[MISFITS] = tuning.FIRM_MISFIT_PENALTY * self.line.vehicles
        return state

    def _collect(self, state: SearchState, progress: float) -> Rank | None:
        best, known = state.best, self.incumbent.safest
        if best.shunts == NEVER or self.context.rescore is None:
            return super()._collect(state, progress)
        found = scored_best(state)
        # The checker takes as long as many moves, so it sees little of a run but its end.
        is_ending = progress > 0.85 or self._has_all_it_seeks(state)
        if (
            known is None
            or found.rank[:2] < known.rank[:2]
            or (is_ending and found.rank[:2] == known.rank[:2])
        ):
            self._offer(found)
        return found.rank
