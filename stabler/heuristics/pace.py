"""Fitting annealing runs to the moves and the time that a chain has."""

import math
import time
from collections.abc import Callable, Iterator

from stabler.engine.race import Race
from stabler.heuristics.annealing import MOVES_PER_ROW_BETWEEN_REVIEWS, anneal
from stabler.heuristics.state import State

# Over one run, the price of a rule that stays just broken could double this many times.
PRICE_RANGE = 60.0
BATCHES_IN_A_RUN = 20


class Pace:
    """Cuts runs into batches of some hundredths of a second, within a chain's moves and time."""

    def __init__(self, race: Race, moves: float) -> None:
        self.race, self.moves_left, self.seconds_per_move = race, moves, 0.0

    @property
    def affordable(self) -> float:
        if self.moves_left < math.inf:
            return self.moves_left  # The clock must have no say in a repeatable search.
        return self.race.seconds_left / max(self.seconds_per_move, 1e-9)

    def run(
        self, state: State, length: float, share: float, tune: Callable[[float], float]
    ) -> Iterator[tuple[float, bool]]:
        """Anneal over `length` moves, or over that share of what is left if it is less.

        `tune` readies the batch for a progress from 0 to 1, and returns the temperature. After
        each batch comes the progress, and whether the best plan is worth a look.
        """
        rows, timed, batch = len(state.roster.place), self.moves_left == math.inf, state.batch
        length, left = max(min(length, share * self.moves_left), 1), self.race.seconds_left
        seconds = share * left
        moves = math.ceil(min(length / BATCHES_IN_A_RUN, max(16 * rows, 5_000_000 / rows)))
        review_interval = min(moves, MOVES_PER_ROW_BETWEEN_REVIEWS * rows)
        done, progress, spent, next_look = 0, 0.0, 0.0, 0.0
        while progress < 1 and self.moves_left > 0 and (not done or self.race.seconds_left):
            batch.moves = moves = int(min(moves, self.moves_left))
            step = max(moves / length, timed * moves * self.seconds_per_move / max(seconds, 1e-9))
            batch.first_temperature = batch.last_temperature = tune(progress)
            batch.price_step = min(0.5, PRICE_RANGE * step * review_interval / moves)
            began = time.monotonic()
            reached = anneal(state) < moves
            spent += time.monotonic() - began
            done, self.moves_left = done + moves, self.moves_left - moves
            self.seconds_per_move, progress = spent / done, done / length
            if timed:
                progress = max(progress, (left - self.race.seconds_left) / max(seconds, 1e-9))
            # Looking costs time too, so before the end it is done sparingly.
            worth_a_look = reached or progress >= min(next_look, 1 - 2 * step)
            next_look = progress + 1 / BATCHES_IN_A_RUN if worth_a_look else next_look
            yield progress, worth_a_look
