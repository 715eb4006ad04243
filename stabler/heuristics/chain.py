"""One chain of the search: annealing runs from fresh starts, each longer than the last."""

import math
import time
from collections.abc import Iterator

import numpy as np

from stabler.engine.line import NEVER, Found, Line, ints
from stabler.engine.race import Race
from stabler.heuristics.annealing import (
    MOVES_PER_ROW_BETWEEN_REVIEWS,
    Batch,
    State,
    anneal,
    state_of,
)
from stabler.heuristics.berthing import attempt_in, fewest_shunts, layout_of
from stabler.heuristics.construction import random_duties
from stabler.heuristics.tables import Tables

LAST_TEMPERATURE = 0.17
# Over one run, the price of a rule that stays just broken could double this many times.
PRICE_RANGE = 60.0
BATCHES_IN_A_RUN = 20


class Chain:
    """Runs are planned without berths, which is faster and freer, for as long as their rosters
    turn out to need no shunts. Once one does not, roster and berths are annealed together.
    """

    def __init__(
        self, line: Line, tables: Tables, race: Race, seed: int, index: int, moves: float
    ) -> None:
        self.line, self.tables, self.race, self.index = line, tables, race, index
        self.random = np.random.default_rng([seed, index])
        self.rng = ints([self.random.integers(2**62)])
        self.moves_left = moves
        self.best: Found | None = None
        self.outcomes: list[tuple[int, int] | None] = []  # (shunts, robustness) of each run
        self.with_berths = False
        self._seconds_per_move = 0.0
        self.batches = self._runs()

    def _runs(self) -> Iterator[None]:
        """Yields after each batch of moves, which takes some hundredths of a second."""
        rows = self.line.vehicles
        # Past this length, starting again does about as much good as going on.
        ripe: float = max(20 * rows**3, 100 * rows**2)
        length: float = min(100 * rows**2, 2000 * rows)
        sought = 0
        while self.moves_left > 0 and not self._at_bound():
            shunts_before = self._shunts()
            yield from self._run(min(length, self.moves_left), sought)
            # After a vain try for fewer shunts, one run settles for these and seeks robustness.
            in_vain = sought == 0 and shunts_before == self._shunts() < NEVER
            sought = self._shunts() if in_vain else 0

            ripe *= 1.02
            affordable = self._affordable_moves()
            # A long run reports late, so lengthen slowly while the plan still has shunts.
            growth = 3 if self._shunts() else 8
            length = min(ripe, growth * length if growth**2 * length < affordable else math.inf)
            if 1.5 * length > affordable:
                length = math.inf

    def _affordable_moves(self) -> float:
        if self.moves_left < math.inf:
            return self.moves_left  # The clock must have no say in a repeatable search.
        return self.race.seconds_left / max(self._seconds_per_move, 1e-9)

    def _run(self, length: float, sought: int) -> Iterator[None]:
        """Anneal over `length` moves, or over the time left if that is less."""
        rows, timed = self.line.vehicles, self.moves_left == math.inf
        state = state_of(self.tables, random_duties(self.line, self.random))
        tight = None in self.outcomes
        if tight:
            state.breaches.price[:] = 10 * rows
        first_temperature = max(1.0, 0.2 * math.sqrt(rows))
        moves = math.ceil(min(length / BATCHES_IN_A_RUN, max(16 * rows, 5_000_000 / rows)))
        review_interval = min(moves, MOVES_PER_ROW_BETWEEN_REVIEWS * rows)
        outcome, seconds = None, self.race.seconds_left
        done, progress, spent, next_look = 0, 0.0, 0.0, 0.0

        while progress < 1 and self.moves_left > 0 and not self._at_bound():
            moves = int(min(moves, self.moves_left))
            share = moves / length
            if timed:
                share = max(share, moves * self._seconds_per_move / max(seconds, 1e-9))
            cooling = LAST_TEMPERATURE / first_temperature
            temperature = first_temperature * cooling**progress
            if tight and state.best.score[0] == NEVER and outcome is None:
                # In this heat pairs count for nothing, until the rules are kept.
                temperature = float(rows)
            batch = Batch(
                moves,
                temperature,
                price_step=min(0.5, PRICE_RANGE * share * review_interval / moves),
                dearest_shunt=temperature * _shunt_ceiling(progress) * self.with_berths,
                shunts_sought=sought,
                bound=self.race.roster_bound,
            )
            began = time.monotonic()
            made = anneal(self.tables, state, batch, self.rng).moves
            spent += time.monotonic() - began
            done, self.moves_left = done + moves, self.moves_left - moves
            self._seconds_per_move = spent / done
            progress = done / length
            if timed:
                progress = max(progress, 1 - self.race.seconds_left / max(seconds, 1e-9))

            # Stacking costs time too, so between the first plan and the end it is done sparingly.
            if progress >= min(next_look, 1 - 2 * share) or made < moves or self.best is None:
                next_look = progress + 1 / BATCHES_IN_A_RUN
                outcome = self._collect(state, progress) or outcome
            yield
        self.outcomes.append(outcome)

    def _collect(self, state: State, progress: float) -> tuple[int, int] | None:
        """Offer the run's best roster if it is news. Returns its shunts and robustness."""
        shunts, robustness = state.best.score.tolist()
        if shunts == NEVER:
            if self.race.best is None:
                self.race.offer_attempt(*attempt_in(self.tables, state))
            return None
        duty, occupant = state.best.duty.copy(), state.best.occupant
        if self.best and (-shunts, robustness) <= (-self.best.shunts, self.best.robustness):
            return shunts, robustness
        if not self.with_berths:
            shunts, occupant = fewest_shunts(self.tables, duty, self.rng)
            # Early rosters are poor and hard to stack; that says little about the later ones.
            if shunts and (progress > 0.5 or robustness >= self.race.roster_bound):
                self._take_up_berths(state)
        found = Found(layout_of(self.tables.yard, duty, occupant), shunts, robustness)
        if found.beats(self.best):
            self.best = found
            self.race.offer(found, self.index)
        return shunts, robustness

    def _take_up_berths(self, state: State) -> None:
        self.with_berths = True
        state.best.score[:] = NEVER, -1

    def _shunts(self) -> int:
        return self.best.shunts if self.best else NEVER

    def _at_bound(self) -> bool:
        return self.best is not None and self.race.is_optimal(
            self.best.shunts, self.best.robustness
        )


def _shunt_ceiling(progress: float) -> float:
    """The most that a shunt may cost, in temperatures. Dear too early, it freezes the search."""
    return 1.5 * math.exp(2 * progress + 6 * progress**8)
