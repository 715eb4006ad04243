"""Fitting annealing runs to the moves and the time that a chain has."""

import math
import time
from collections.abc import Callable, Iterator

from stabler.engine.context import SolveContext
from stabler.engine.line import BARRED
from stabler.heuristics import tuning
from stabler.heuristics.annealing import anneal
from stabler.heuristics.move import empty_tally
from stabler.heuristics.search_state import SearchState


class Budget:
    """Cuts runs into batches of some hundredths of a second, within a chain's moves and time."""

    def __init__(self, context: SolveContext, moves: float) -> None:
        self.context, self.moves_left, self.seconds_per_move = context, moves, 0.0
        self.moves_made, self.tally = 0, empty_tally()

    @property
    def affordable(self) -> float:
        """Give the moves that are left, or that there is time for."""
        if self.moves_left < math.inf:
            return self.moves_left  # The clock must have no say in a repeatable search.
        return self.context.seconds_left / max(self.seconds_per_move, 1e-9)

    def run(
        self,
        state: SearchState,
        length: float,
        share: float,
        tune: Callable[[float], float],
        penalty_range: float = tuning.PENALTY_RANGE,
    ) -> Iterator[tuple[float, bool]]:
        """Anneal over `length` moves, or over that share of what is left if it is less.

        `tune` readies the batch for a progress from 0 to 1, and returns the temperature. After
        each batch comes the progress, and whether the best plan is worth a look.
        """
        rows, timed, batch = len(state.roster.place), self.moves_left == math.inf, state.batch
        assert state.empty_minutes < BARRED or not batch.with_pairs, "a barred run has no pairs"
        length, left = max(min(length, share * self.moves_left), 1), self.context.seconds_left
        seconds = share * left
        moves = math.ceil(min(length / tuning.BATCHES_IN_A_RUN, tuning.longest_batch(rows)))
        review_interval = min(moves, tuning.MOVES_PER_ROW_BETWEEN_REVIEWS * rows)
        done, progress, spent, next_look = 0, 0.0, 0.0, 0.0
        while progress < 1 and self.moves_left > 0 and (not done or self.context.seconds_left):
            batch.moves = moves = int(min(moves, self.moves_left))
            step = max(
                moves / length, moves * self.seconds_per_move / max(seconds, 1e-9) if timed else 0
            )
            batch.first_temperature = batch.last_temperature = tune(progress)
            batch.penalty_step = min(
                tuning.LARGEST_PENALTY_STEP, penalty_range * step * review_interval / moves
            )
            began = time.monotonic()
            made = anneal(state)
            reached, self.moves_made = made < moves, self.moves_made + made
            self.tally, state.move.tally[:] = self.tally + state.move.tally, 0
            spent += time.monotonic() - began
            done, self.moves_left = done + moves, self.moves_left - moves
            self.seconds_per_move, progress = spent / done, done / length
            if timed:
                progress = max(progress, (left - self.context.seconds_left) / max(seconds, 1e-9))
            # Looking costs time too, so before the end it is done sparingly.
            worth_a_look = reached or progress >= min(next_look, 1 - 2 * step)
            next_look = progress + 1 / tuning.BATCHES_IN_A_RUN if worth_a_look else next_look
            yield progress, worth_a_look
