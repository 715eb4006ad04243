"""A chain for the delays objective. Each round seeks the least risk, and then the most pairs that
a risk close to that allows.
"""

import math
from collections.abc import Iterator

from stabler.engine.layout import Found, Layout
from stabler.engine.line import NEVER
from stabler.engine.risk import TOLERATED_SHUNTS, slack_weights, tolerated
from stabler.heuristics.annealing import anneal
from stabler.heuristics.chain import LAST_TEMPERATURE, Chain
from stabler.heuristics.state import State, best_layout, state_of
from stabler.heuristics.tracks import RISK

# Of a round: for the risk, and for the pairs.
SHARES = 0.7, 0.3
# Temperatures for the risk, as shares of what the safest plan so far has for each vehicle.
HOTTEST, COLDEST = 1.0, 0.02
# So little risk is as good as none.
NEGLIGIBLE = TOLERATED_SHUNTS / 20


class DelaysChain(Chain):
    def _round(self, length: float, sought: int, holding: bool = False) -> Iterator[None]:
        self.with_berths, rows = True, self.line.vehicles
        safest = self.front.safest
        if not safest or safest.shunts > sought or safest.expected_shunts > NEGLIGIBLE:
            state = self._start(sought, holding)
            state.batch.with_pairs, state.batch.risk_sought = 0, NEGLIGIBLE / 2
            state.tracks.price[RISK] = 1.0
            # With no plan to go by, the range runs from a train with no slack to a negligible risk.
            each = max(self._risk(safest.layout), TOLERATED_SHUNTS) / rows if safest else 0.0
            first = HOTTEST * each or 0.05 * float(slack_weights(self.line)[0].sum()) + 1e-3
            last = COLDEST * (each or TOLERATED_SHUNTS / rows * 10)
            state.breaches.price[:] *= first
            yield from self._run(state, SHARES[0] * length, SHARES[0], first, last)
        if (safest := self.front.safest) and not self._at_bound():
            state = state_of(self.line, self.tables, safest.layout, self.rng)
            risk, least = self._risk(safest.layout), safest.expected_shunts
            state.batch.risk_sought = risk + 0.9 * (tolerated(least) - least)
            state.batch.shunts_sought, state.batch.most_empty = safest.shunts, state.empty_minutes
            first = max(1.0, 0.2 * math.sqrt(self.crowd))
            state.tracks.price[RISK] = 5 * first * rows / state.batch.risk_sought
            state.tracks.price[:RISK] = state.breaches.price[:] = 30 * first
            yield from self._run(state, SHARES[1] * length, 1.0, first, LAST_TEMPERATURE)

    def _risk(self, layout: Layout) -> float:
        state = state_of(self.line, self.tables, layout, self.rng)
        state.batch.with_pairs, state.tracks.price[RISK] = 0, 1.0
        anneal(state)
        return float(state.tracks.total[RISK])

    def _collect(self, state: State, progress: float) -> tuple[int, int, int] | None:
        best, known = state.best, self.front.safest
        if best.shunts == NEVER or self.race.rescore is None:
            return super()._collect(state, progress)
        found = Found(best_layout(state), best.shunts, best.robustness, best.empty_minutes)
        if known is None or found.rank[:2] <= known.rank[:2]:
            found = self.race.rescore(found)
            self.front.offer(found)
            self.race.offer(found, self.index)
        return found.rank
