"""The local search as the solver uses it: a chain for each core."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import attrgetter

import numpy as np

from stabler.engine.layout import Found, Skeleton
from stabler.engine.line import Ints, Line, ints
from stabler.engine.loading import Call, prepare_all
from stabler.engine.race import Race
from stabler.heuristics.annealing import anneal
from stabler.heuristics.berthing import Berthed, Berthing
from stabler.heuristics.chain import Chain
from stabler.heuristics.delays import DelaysChain
from stabler.heuristics.pace import Pace
from stabler.heuristics.state import state_of
from stabler.heuristics.tables import tables_of


class Search:
    """With `iterations`, each chain makes that many moves, and the outcome is repeatable."""

    def __init__(
        self,
        line: Line,
        skeleton: Skeleton,
        race: Race,
        seed: int,
        workers: int,
        iterations: int | None = None,
        later_calls: Sequence[Call] = (),
    ) -> None:
        """Other entries that the solve will need are compiled beside the search's."""
        self.line, self.skeleton, self.race, self.seed = line, skeleton, race, seed % 2**61
        self.tables, self.repeatable = tables_of(line, skeleton.place), iterations is not None
        moves, kind = (
            math.inf if iterations is None else iterations,
            DelaysChain if race.rescore else Chain,
        )
        self.chains = [
            kind(line, skeleton, self.tables, Pace(race, moves), seed, n) for n in range(workers)
        ]
        sample = state_of(line, self.tables, self.chains[0].fresh_layout(), ints([0]))
        prepare_all([(anneal, (sample,)), *later_calls], race)

    def jobs(self, until: Callable[[], bool] = lambda: False) -> list[Callable[[], None]]:
        """A job for each chain. A chain goes on from where its last job left it."""
        return [partial(self._drive, chain, until) for chain in self.chains]

    @property
    def settled(self) -> bool:
        """Whether so many runs have ended alike, at the best score or with no plan yet found at
        all, that more are of little use.
        """
        best = self.race.best
        repeats = sum(chain.outcomes.count(best.rank if best else None) for chain in self.chains)
        return repeats >= max(4, self.line.vehicles // 3)

    @property
    def runs(self) -> int:
        """That every chain has finished."""
        return min(len(chain.outcomes) for chain in self.chains)

    def stack(self, duty: Ints, following: Ints, robustness: int) -> None:
        """Park a roster that was made elsewhere and has no empty runs, and offer the plan."""
        berthing = Berthing(self.line, self.tables, ints([self.seed]))
        roster = duty, following, self.line.destination[0, duty[0]]
        shunts, layout = berthing.fewest_shunts(roster, self.skeleton)
        self.race.offer(Found(layout, shunts, robustness))

    def eased(self, found: Found, least_robustness: int, seconds: float) -> Found:
        """The plan, or one with no more shunts or empty running that is safer to park."""
        race, moves = Race(seconds, stop=self.race.stop), 10**9 if self.repeatable else math.inf
        trials = self._on_each_core(
            found, lambda core: core.eased(found, least_robustness, Pace(race, moves))
        )
        return min(trials, key=attrgetter("merit")).found

    def widest_berths(self, found: Found, go_on: Callable[[], bool]) -> Found:
        trials = self._on_each_core(found, lambda core: core.widest(found, go_on))
        return min(trials, key=attrgetter("rank")).found

    def safest_berths(self, found: Found, go_on: Callable[[], bool]) -> Found:
        trials = self._on_each_core(found, lambda core: core.safest(found, go_on))
        return min(trials, key=attrgetter("rank")).found

    def _on_each_core(self, found: Found, job: Callable[[Berthing], Berthed]) -> list[Berthed]:
        stands, place = self.tables.stands, found.layout.places(self.line)
        if (stands.at[(*np.indices(place.shape), place)] >= stands.count).any():
            self.tables = tables_of(self.line, place)  # CP-SAT took a run that the search does not.
        cores = [
            Berthing(self.line, self.tables, ints([self.seed + n])) for n in range(len(self.chains))
        ]
        with ThreadPoolExecutor(len(cores)) as pool:
            return list(pool.map(job, cores))

    def _drive(self, chain: Chain, until: Callable[[], bool]) -> None:
        for _ in chain.batches:
            # A repeatable chain may not stop for another's success, which could come at any time.
            stopped = not self.race.seconds_left if self.repeatable else self.race.over
            if stopped or until():
                return
