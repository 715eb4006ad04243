"""Berths for a finished roster: the fewest shunts, the greatest margin, and then the least risk."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from stabler.engine.layout import Found, Layout, Skeleton
from stabler.engine.line import NEVER, Ints, Line
from stabler.engine.parking import parked
from stabler.heuristics.annealing import anneal
from stabler.heuristics.state import State, best_layout, state_of
from stabler.heuristics.tables import Tables
from stabler.heuristics.tracks import MISFITS, RISK, SHUNTS

TRIES_PER_ROW = 150
MOST_TRIES = 200_000
PATIENCE = 16
# Temperatures for the risk, as shares of what it is for each vehicle.
HOTTEST, COLDEST = 0.5, 0.01


@dataclass(frozen=True)
class Berthed:
    found: Found
    margin: int
    risk: float

    @property
    def rank(self) -> tuple[int, int, float]:
        return self.found.shunts, -self.margin, self.risk


@dataclass(frozen=True)
class Berthing:
    line: Line
    tables: Tables
    rng: Ints

    def fewest_shunts(
        self, roster: tuple[Ints, Ints, Ints], skeleton: Skeleton
    ) -> tuple[int, Layout]:
        """For duties, next rows and places, with as many nights at each as the skeleton has."""
        state = self._state(parked(self.line, skeleton, roster), TRIES_PER_ROW * self.line.vehicles)
        state.batch.first_temperature, state.batch.last_temperature = 0.3, 0.1
        state.batch.dearest_shunt = 1.0
        anneal(state)
        return state.best.shunts, best_layout(state)

    def widest(self, found: Found, go_on: Callable[[], bool]) -> Berthed:
        """Ask for ever wider margins, by a stride that grows with success and shrinks with failure.

        The risk guides each try, since berths that are safe are mostly far apart too.
        """
        tries = min(4 * TRIES_PER_ROW * self.line.vehicles, MOST_TRIES)
        best = self._anneal(Berthed(found, 0, 0.0), 0, 0)
        best = self._anneal(best, best.margin, tries)
        stride, failures = 60, 0
        while best.margin < NEVER and failures < PATIENCE and go_on():
            trial = self._anneal(best, best.margin + stride, tries)
            if trial.rank < best.rank:
                best, stride = trial, 2 * stride
            else:
                stride, failures = max(1, stride // 4), failures + 1
        return best

    def safest(self, found: Found, go_on: Callable[[], bool]) -> Berthed:
        """Keeps the margin. Each run is twice as long as the last."""
        tries = min(4 * TRIES_PER_ROW * self.line.vehicles, MOST_TRIES)
        best = self._anneal(Berthed(found, 0, 0.0), 0, 0)
        for length in (tries, 2 * tries, 4 * tries, 4 * tries, 4 * tries):
            if best.risk > 0 and go_on():
                best = self._anneal(best, best.margin, length)
        return best

    def _anneal(self, start: Berthed, margin: int, tries: int) -> Berthed:
        """The better of the start and what is found, if that has the margin."""
        state, each = self._state(start.found.layout, tries), start.risk / self.line.vehicles + 1e-6
        state.batch.first_temperature, state.batch.last_temperature = HOTTEST * each, COLDEST * each
        state.batch.shunts_sought, state.batch.price_step = start.found.shunts, 0.2
        state.tracks.margin = min(margin, NEVER // 2)
        state.tracks.price[[SHUNTS, MISFITS, RISK]] = 4 * each, each, 1.0
        anneal(state)
        if state.best.shunts > start.found.shunts:
            return start
        layout = best_layout(state)
        found = replace(start.found, layout=layout, shunts=state.best.shunts)
        trial = Berthed(found, layout.margin(self.line), state.best.risk)
        return min(trial, start, key=lambda berthed: berthed.rank) if tries else trial

    def _state(self, layout: Layout, tries: int) -> State:
        state = state_of(self.line, self.tables, layout, self.rng)
        batch = state.batch
        batch.moves, batch.berth_moves, batch.with_pairs, batch.bound = tries, 4, 0, 0
        batch.price_step = 0.05
        return state
