"""A chain for the delays objective. Each round seeks the least risk, and then the most pairs that
a risk close to that allows.
"""

import math
from collections.abc import Iterator

from stabler.engine.delay_risk import TOLERATED_SHUNTS, tolerated
from stabler.engine.line import NEVER
from stabler.engine.solution import ScoredSolution
from stabler.heuristics.search_chain import HELD_SHUNT, LAST_TEMPERATURE, Chain
from stabler.heuristics.search_state import SearchState, best_solution, state_of
from stabler.heuristics.track_costs import MISFITS, RISK, SHUNTS

# Of a round: for the risk, and for the pairs.
SHARES = 0.8, 0.2
# First temperatures, as shares of the risk of a train with no slack. The hot one is for short runs.
WARM, HOT = 0.005, 0.3
COLDEST = 0.02  # as a share of each vehicle's risk in the safest plan so far
# So little risk is as good as none.
NEGLIGIBLE = TOLERATED_SHUNTS / 20
# Of the risk that is tolerated beyond the least: while the least may yet fall, and once it won't.
DOUBTFUL, SURE = 0.1, 0.9


class DelaysChain(Chain):
    repeats = 0  # the rounds in a row that have found no less risk

    def _round(self, length: float, sought: int, holding: bool = False) -> Iterator[None]:
        self.with_berths, safest = True, self.incumbent.safest
        short = self.budget.affordable > 20 * length
        # Pairs lead the way to a plan with no shunts, and make a good start for the risk.
        if not safest or safest.rank[:2] > (self.context.bounds.least_empty, sought):
            yield from super()._round(min(length, self.budget.affordable / 3), sought, holding)
            if not short and self._shunts() > sought:
                yield from self._hunt(length)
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
        first = max((HOT if hot else WARM) * no_slack, each / 2)
        state.costs.penalty[RISK], state.batch.berth_moves = 1.0, 2
        state.costs.penalty[SHUNTS], state.breaches.penalty[:] = 10 * first, 2 * first
        last = max(COLDEST * each, first / 10**4)
        yield from self._run(state, SHARES[0] * length, SHARES[0], first, last, HELD_SHUNT / 4)

    def _most_pairs(self, safest: ScoredSolution, length: float) -> Iterator[None]:
        state, rows, least = self._state(safest), self.line.vehicles, safest.expected_shunts
        sure = self.repeats >= max(2, rows // 3) or least <= NEGLIGIBLE
        allowed = (SURE if sure else DOUBTFUL) * (tolerated(least) - least)
        state.batch.risk_sought = self.berth_search.scored(safest).risk + allowed
        first = max(1.0, 0.2 * math.sqrt(self.crowd))
        state.costs.penalty[RISK] = 5 * first * rows / state.batch.risk_sought
        state.costs.penalty[SHUNTS] = state.breaches.penalty[:] = 30 * first
        yield from self._run(state, SHARES[1] * length, 1.0, first, LAST_TEMPERATURE, HELD_SHUNT)

    def _safest(self) -> ScoredSolution | None:
        """Of all chains, unless this one must be repeatable."""
        if self.budget.moves_left == math.inf and (theirs := self.context.incumbent.safest):
            self.incumbent.offer(theirs)
        return self.incumbent.safest

    def _state(self, start: ScoredSolution) -> SearchState:
        state = state_of(self.line, self.tables, start.solution, self.rng)
        state.batch.shunts_sought, state.batch.most_empty = start.shunts, state.empty_minutes
        state.costs.penalty[MISFITS] = 100 * self.line.vehicles
        return state

    def _collect(self, state: SearchState, progress: float) -> tuple[int, int, int] | None:
        best, known = state.best, self.incumbent.safest
        if best.shunts == NEVER or self.context.rescore is None:
            return super()._collect(state, progress)
        found = ScoredSolution(
            best_solution(state), best.shunts, best.robustness, best.empty_minutes
        )
        # The checker takes as long as many moves, so it sees little of a run but its end.
        ripe = progress > 0.85 or self._has_all_it_seeks(state)
        if (
            known is None
            or found.rank[:2] < known.rank[:2]
            or (ripe and found.rank[:2] == known.rank[:2])
        ):
            found = self.context.rescore(found)
            self.incumbent.offer(found)
            self.context.offer(found, self.index)
        return found.rank
