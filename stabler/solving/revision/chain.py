"""One chain of the revision: annealing runs from the old plan and from the best, by turns."""

import math
import time

import numpy as np

from stabler.engine.line import NEVER, Ints, ints
from stabler.engine.loading import prepare
from stabler.engine.race import Race
from stabler.heuristics.annealing import MOVES_PER_ROW_BETWEEN_REVIEWS, Batch, State, state_of
from stabler.heuristics.berthing import layout_of, occupants_of
from stabler.heuristics.tables import Tables
from stabler.solving.revision.annealing import Budget, Former, revise
from stabler.solving.revision.candidates import Candidate, Judge
from stabler.solving.revision.changes import old_successors
from stabler.solving.revision.drafts import GONE, Draft

LAST_TEMPERATURE = 0.03
BATCHES_IN_A_RUN = 20
PRICE_RANGE = 100.0
FUTILE_RUNS = 80  # at full length and in a row, after which the chain ends


class RevisionChain:
    """It shares nothing with the others, so that with `moves` given it is repeatable."""

    def __init__(
        self, judge: Judge, tables: Tables, race: Race, seed: int, index: int, moves: float
    ) -> None:
        self.judge, self.tables, self.race, self.moves_left = judge, tables, race, moves
        self.index, self.random = index, np.random.default_rng([seed, index])
        self.rng = ints([self.random.integers(2**62)])
        self.best: Candidate | None = judge.best
        self._fewest, self._moves_per_second = judge.fewest_changes, math.inf
        prepare(revise, self._arguments(judge.start.draft), race)

    def run(self) -> None:
        rows, futile, number = self.judge.line.vehicles, 0, 0
        ripe, length = max(20 * rows**3, 4000), min(100 * rows**2, 2000 * rows) + 1000.0
        while futile < FUTILE_RUNS and self.moves_left > 0 and self.race.seconds_left:
            if self.best and self.judge.is_unbeatable(self.best):
                return
            affordable = self.moves_left
            if affordable == math.inf:
                affordable = 0.9 * self.race.seconds_left * self._moves_per_second
            start = self.best if self.best and number % 2 else self.judge.start
            futile += length >= ripe
            # With nothing found within the cap, every other run closes in on it from above.
            cap = (
                self.judge.cap if self.best or number % 2 else max(self.judge.cap, self._fewest - 1)
            )
            found = self._anneal(start, math.ceil(min(length, affordable)) or 1, cap)
            if found and len(found.changes) > self.judge.cap:
                futile, self._fewest = 0, len(found.changes)
            elif found and found.beats(self.best):
                if not self.best or found.rank[:3] < self.best.rank[:3]:
                    futile = 0
                self.best = found
            number, length = number + 1, min(1.5 * length, ripe)

    def _anneal(self, start: Candidate, length: int, cap: int) -> Candidate | None:
        rows, began = self.judge.line.vehicles, time.monotonic()
        tables, state, former, budget, no_moves, rng = self._arguments(start.draft)
        unavoidable = len(start.changes) - revise(tables, state, former, budget, no_moves, rng)
        aim = self._aim() - unavoidable
        free = int(self.random.choice([0, max(aim, 0)]))
        budget = budget._replace(cap=cap - unavoidable, aim=aim, free=free)
        sought = self.best.score.shunts if self.best and self.random.random() < 0.7 else 0
        hottest = max(1.0, 0.2 * math.sqrt(rows)) * float(self.random.uniform(0.3, 1.5))

        batches = max(BATCHES_IN_A_RUN, length * rows // 5_000_000)
        moves = math.ceil(length / batches)
        step = min(0.5, PRICE_RANGE * min(moves, MOVES_PER_ROW_BETWEEN_REVIEWS * rows) / length)
        for number in range(batches):
            # The last few batches are cold, and only take back the changes that did no good.
            progress = number / (batches - 1)
            temperature = hottest * (LAST_TEMPERATURE / hottest) ** progress**2
            batch = Batch(moves, temperature, step, float(NEVER), sought, NEVER)
            revise(tables, state, former, budget, batch, rng)
            self.moves_left -= moves
            if not self.race.seconds_left:
                break
        self._moves_per_second = length / (time.monotonic() - began + 1e-6)
        if state.best.score[0] == NEVER:
            return None
        return self.judge.offer(self._draft(start.draft, state, budget), self.index)

    def _aim(self) -> int:
        """How many changes to allow: all that may be had, one fewer than the best, or far fewer."""
        cap, rows = self.judge.cap, self.judge.line.vehicles
        most = len(self.best.changes) if self.best else min(cap, 4 * rows)
        choices = [most - 1, int((most + 1) ** self.random.random()) - 1]
        if not (self.best and self.judge.is_optimal(self.best)):
            choices += [cap if cap < NEVER else most] * 4
        return int(self.random.choice(choices))

    def _arguments(self, draft: Draft) -> tuple[Tables, State, Former, Budget, Batch, Ints]:
        old, yard, layout, was = self.judge.old, self.tables.yard, draft.layout, draft.was
        row_of = {origin: row for row, origin in enumerate(was.tolist())}
        following = old_successors(was.tolist())
        berth = np.where(old.track >= 0, yard.first_berth[old.track] + old.slot, GONE)
        former = Former(
            ints(old.duty[:, was]),
            ints([row_of[following[origin]] if origin >= 0 else GONE for origin in was.tolist()]),
            ints(berth[was]),
        )
        budget = Budget(-1, 0, 0, np.ones(1), ints([NEVER]), ints(np.arange(len(was))))
        state = state_of(self.tables, ints(layout.duty), occupants_of(yard, layout))
        return self.tables, state, former, budget, Batch(0, 1.0, 0.0, 1.0, 0, 0), self.rng

    def _draft(self, start: Draft, state: State, budget: Budget) -> Draft:
        layout = layout_of(self.tables.yard, state.best.duty, state.best.occupant, packed=False)
        return Draft(layout, start.was[np.argsort(budget.position)])
