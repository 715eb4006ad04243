"""The local search as the solver uses it: a chain for each core."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import attrgetter

import numpy as np

from stabler.engine.context import SolveContext
from stabler.engine.line import Ints, Line, ints
from stabler.engine.loading import Call, prepare_all
from stabler.engine.solution import Balance, ScoredSolution
from stabler.heuristics import tuning
from stabler.heuristics.annealing import anneal
from stabler.heuristics.berth_search import Berthed, BerthSearch
from stabler.heuristics.budget import Budget
from stabler.heuristics.delays_chain import DelaysChain
from stabler.heuristics.line_tables import tables_of
from stabler.heuristics.search_chain import Chain
from stabler.heuristics.search_state import state_of


class LocalSearch:
    """With `iterations`, each chain makes that many moves, and the outcome is repeatable."""

    def __init__(
        self,
        line: Line,
        balance: Balance,
        context: SolveContext,
        seed: int,
        workers: int,
        iterations: int | None = None,
        later_calls: Sequence[Call] = (),
    ) -> None:
        """Other entries that the solve will need are compiled beside the search's."""
        self.line, self.balance, self.context, self.seed = line, balance, context, seed % 2**61
        self.tables, self.repeatable = tables_of(line, balance.place), iterations is not None
        moves, kind = (
            math.inf if iterations is None else iterations,
            DelaysChain if context.rescore else Chain,
        )
        self.chains = [
            kind(line, balance, self.tables, Budget(context, moves), seed, n)
            for n in range(workers)
        ]
        sample = state_of(line, self.tables, self.chains[0].fresh_solution(), ints([0]))
        prepare_all([(anneal, (sample,)), *later_calls], context)

    def jobs(self, until: Callable[[], bool] = lambda: False) -> list[Callable[[], None]]:
        """Make a job for each chain. A chain goes on from where its last job left it."""
        return [partial(self._drive, chain, until) for chain in self.chains]

    @property
    def settled(self) -> bool:
        """Tell whether so many runs have ended alike, at the best score or with no plan at all,
        that more are of little use.
        """
        best = self.context.best
        repeats = sum(chain.outcomes.count(best.rank if best else None) for chain in self.chains)
        return repeats >= max(4, self.line.vehicles // 3)

    @property
    def runs(self) -> int:
        """Count the runs that every chain has finished."""
        return min(len(chain.outcomes) for chain in self.chains)

    @property
    def moves(self) -> tuple[float, float]:
        """Count each chain's moves, on average: all of them, and those of its ended runs."""
        made = [(chain.budget.moves_made, chain.moves_in_ended_runs) for chain in self.chains]
        in_all, in_ended_runs = np.mean(made, axis=0).tolist()
        return in_all, in_ended_runs

    @property
    def has_made_full_runs(self) -> bool:
        return all(chain.has_made_a_full_run for chain in self.chains)

    def stack(self, duty: Ints, following: Ints, robustness: int) -> None:
        """Park a roster that was made elsewhere and has no empty runs, and offer the plan."""
        berth_search = BerthSearch(self.line, self.tables, ints([self.seed]))
        roster = duty, following, self.line.destination[0, duty[0]]
        shunts, solution = berth_search.fewest_shunts(roster, self.balance)
        self.context.offer(ScoredSolution(solution, shunts, robustness))

    def eased(
        self, found: ScoredSolution, least_robustness: int, seconds: float, in_full: bool
    ) -> ScoredSolution:
        """Give the plan, or one with no more shunts or empty running that is safer to park."""
        context = SolveContext(seconds, stop=self.context.deadline.stop)
        moves = 10**9 if self.repeatable else math.inf
        length = (
            math.inf if in_full and not self.repeatable else tuning.easing_run(self.line.vehicles)
        )
        trials = self._on_each_core(
            found, lambda core: core.eased(found, least_robustness, Budget(context, moves), length)
        )
        return min(trials, key=attrgetter("merit")).found

    def widest_berths(self, found: ScoredSolution, go_on: Callable[[], bool]) -> ScoredSolution:
        trials = self._on_each_core(found, lambda core: core.widest(found), go_on)
        return min(trials, key=attrgetter("rank")).found

    def safest_berths(self, found: ScoredSolution, go_on: Callable[[], bool]) -> ScoredSolution:
        trials = self._on_each_core(found, lambda core: core.safest(found), go_on)
        return min(trials, key=attrgetter("rank")).found

    def _on_each_core(
        self,
        found: ScoredSolution,
        job: Callable[[BerthSearch], Berthed],
        go_on: Callable[[], bool] = lambda: True,
    ) -> list[Berthed]:
        if not self.tables.stablings.reaches(place := found.solution.places(self.line)):
            self.tables = tables_of(self.line, place)  # CP-SAT took a run that the search does not.
        cores = [
            BerthSearch(self.line, self.tables, ints([self.seed + n]), go_on)
            for n in range(len(self.chains))
        ]
        with ThreadPoolExecutor(len(cores)) as pool:
            return list(pool.map(job, cores))

    def _drive(self, chain: Chain, until: Callable[[], bool]) -> None:
        for _ in chain.batches:
            # A repeatable chain may not stop for another's success, which could come at any time.
            stopped = not self.context.seconds_left if self.repeatable else self.context.over
            if stopped or until():
                return
