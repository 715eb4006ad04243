"""The local search as the solver uses it: a chain for each core."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from stabler.engine.line import Found, Ints, Line, ints
from stabler.engine.loading import prepare
from stabler.engine.race import Race
from stabler.heuristics import berthing
from stabler.heuristics.annealing import Batch, anneal, state_of
from stabler.heuristics.chain import Chain
from stabler.heuristics.construction import random_duties
from stabler.heuristics.stacking import restack
from stabler.heuristics.tables import tables_of


class Search:
    """With `iterations`, each chain makes that many moves, and the outcome is repeatable."""

    def __init__(
        self, line: Line, race: Race, seed: int, workers: int, iterations: int | None = None
    ) -> None:
        self.line, self.race, self.repeatable = line, race, iterations is not None
        self.tables, self.rng = tables_of(line), ints([seed % 2**62])
        moves = math.inf if iterations is None else iterations
        self.chains = [Chain(line, self.tables, race, seed, n, moves) for n in range(workers)]

        state = state_of(self.tables, random_duties(line, np.random.default_rng(0)))
        batch = Batch(0, 1.0, 1.0, 0.0, 0, 0)
        prepare(anneal, (self.tables, state, batch, self.rng), race)
        arguments = self.tables, state.roster, state.parking, state.best.occupant, 0, 0, 0, self.rng
        prepare(restack, arguments, race)

    def jobs(self, until: Callable[[], bool] = lambda: False) -> list[Callable[[], None]]:
        """A job for each chain. A chain goes on from where its last job left it."""
        return [partial(self._drive, chain, until) for chain in self.chains]

    @property
    def settled(self) -> bool:
        """Whether so many runs have ended alike, at the best score or with no plan yet found at
        all, that more are of little use.
        """
        best = self.race.best
        score = (best.shunts, best.robustness) if best else None
        repeats = sum(chain.outcomes.count(score) for chain in self.chains)
        return repeats >= max(4, self.line.vehicles // 3)

    def stack(self, duty: Ints, robustness: int) -> None:
        """Find berths for a roster made elsewhere, and offer the plan."""
        shunts, occupant = berthing.fewest_shunts(self.tables, duty, self.rng)
        layout = berthing.layout_of(self.tables.yard, duty, occupant)
        self.race.offer(Found(layout, shunts, robustness))

    def widen_margin(self, found: Found, go_on: Callable[[], bool]) -> Found:
        return berthing.widen_margin(self.tables, found, self.rng, go_on)

    def _drive(self, chain: Chain, until: Callable[[], bool]) -> None:
        for _ in chain.batches:
            # A repeatable chain may not stop for another's success, which could come at any time.
            stopped = not self.race.seconds_left if self.repeatable else self.race.over
            if stopped or until():
                return
