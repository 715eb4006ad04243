"""A chain for the delays objective. Each round seeks the least risk, and then the most pairs that
a risk close to that allows.
"""

import math
from collections.abc import Iterator

from stabler.engine.layout import Found
from stabler.engine.line import NEVER
from stabler.engine.risk import TOLERATED_SHUNTS, tolerated
from stabler.heuristics.chain import HELD_SHUNT, LAST_TEMPERATURE, Chain
from stabler.heuristics.state import State, best_layout, state_of
from stabler.heuristics.tracks import MISFITS, RISK, SHUNTS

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
        self.with_berths, safest = True, self.front.safest
        short = self.pace.affordable > 20 * length
        # Pairs lead the way to a plan with no shunts, and make a good start for the risk.
        if not safest or safest.rank[:2] > (self.race.least_empty, sought):
            yield from super()._round(min(length, self.pace.affordable / 3), sought, holding)
            if not short and self._shunts() > sought:
                yield from self._hunt(length)
        if (safest := self._safest()) and safest.expected_shunts > NEGLIGIBLE:
            yield from self._least_risk(safest, length, hot=short and self.repeats % 2 == 1)
            assert self.front.safest
            gained = self.front.safest.expected_shunts < 0.99 * safest.expected_shunts
            self.repeats = 0 if gained else self.repeats + 1
        if (safest := self._safest()) and not self._at_bound():
            yield from self._most_pairs(safest, length)

    def _least_risk(self, start: Found, length: float, hot: bool) -> Iterator[None]:
        parked = self.berthing.least_risk(start)
        state, no_slack = (
            self._state(parked.found),
            float(self.tables.yard.weight.sum()) + NEGLIGIBLE,
        )
        state.batch.with_pairs, state.batch.risk_sought = 0, NEGLIGIBLE / 2
        each = max(parked.risk, TOLERATED_SHUNTS / 2) / self.line.vehicles
        first = max((HOT if hot else WARM) * no_slack, each / 2)
        state.tracks.price[RISK], state.batch.berth_moves = 1.0, 2
        state.tracks.price[SHUNTS], state.breaches.price[:] = 10 * first, 2 * first
        last = max(COLDEST * each, first / 10**4)
        yield from self._run(state, SHARES[0] * length, SHARES[0], first, last, HELD_SHUNT / 4)

    def _most_pairs(self, safest: Found, length: float) -> Iterator[None]:
        state, rows, least = self._state(safest), self.line.vehicles, safest.expected_shunts
        sure = self.repeats >= max(2, rows // 3) or least <= NEGLIGIBLE
        allowed = (SURE if sure else DOUBTFUL) * (tolerated(least) - least)
        state.batch.risk_sought = self.berthing.scored(safest).risk + allowed
        first = max(1.0, 0.2 * math.sqrt(self.crowd))
        state.tracks.price[RISK] = 5 * first * rows / state.batch.risk_sought
        state.tracks.price[SHUNTS] = state.breaches.price[:] = 30 * first
        yield from self._run(state, SHARES[1] * length, 1.0, first, LAST_TEMPERATURE, HELD_SHUNT)

    def _safest(self) -> Found | None:
        """Of all chains, unless this one must be repeatable."""
        if self.pace.moves_left == math.inf and (theirs := self.race.front.safest):
            self.front.offer(theirs)
        return self.front.safest

    def _state(self, start: Found) -> State:
        state = state_of(self.line, self.tables, start.layout, self.rng)
        state.batch.shunts_sought, state.batch.most_empty = start.shunts, state.empty_minutes
        state.tracks.price[MISFITS] = 100 * self.line.vehicles
        return state

    def _collect(self, state: State, progress: float) -> tuple[int, int, int] | None:
        best, known = state.best, self.front.safest
        if best.shunts == NEVER or self.race.rescore is None:
            return super()._collect(state, progress)
        found = Found(best_layout(state), best.shunts, best.robustness, best.empty_minutes)
        # The checker takes as long as many moves, so it sees little of a run but its end.
        ripe = progress > 0.85 or self._has_all_it_seeks(state)
        if (
            known is None
            or found.rank[:2] < known.rank[:2]
            or (ripe and found.rank[:2] == known.rank[:2])
        ):
            found = self.race.rescore(found)
            self.front.offer(found)
            self.race.offer(found, self.index)
        return found.rank
