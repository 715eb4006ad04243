"""Runs the branch and bound on all cores, and gives up early if it could not finish."""

import math
import threading
import time

import numpy as np

from stabler.bounds.branching import SLICES, explore, tree_of
from stabler.bounds.partial import MOST_ROWS, choices_of, timetable_order
from stabler.engine.context import SolveContext
from stabler.engine.gap_limits import gap_limits_of
from stabler.engine.line import NONE, Ints, Line
from stabler.engine.loading import Call, prepare

# Pruning saves some orders of magnitude, but with more ways to make up the rows there is no hope.
MOST_MATCHINGS = 10**13


def within_reach(line: Line) -> bool:
    """Tell whether the line is one small shared cycle, with gaps in days and nothing pinned.

    Coupled units may run on several cycles, which the branching would never try.
    """
    if line.has_couplings:
        return False
    free = (line.pinned_next == NONE).all() and (line.pinned_track == NONE).all()
    plain = (
        line.groups == 1 and line.shared.all() and line.is_settled() and not line.problem.untimed
    )
    if not (
        free and plain and _all_linked(line) and all(s.by_rows(line) for s in gap_limits_of(line))
    ):
        return False
    ways = 1
    for timetable in timetable_order(line)[1:]:
        route, spare = line.route[timetable], line.spare[timetable]
        ways *= math.prod(math.factorial(duties) for duties in np.bincount(route).tolist())
        ways //= math.prod(math.factorial(spares) for spares in np.bincount(route[spare]).tolist())
    return line.vehicles <= MOST_ROWS and ways <= MOST_MATCHINGS


def _all_linked(line: Line) -> bool:
    reached = line.origin[0] == line.origin[0, 0]
    while (more := np.isin(line.origin[0], line.destination[0, reached]) & ~reached).any():
        reached |= more
    return bool(reached.all())


def sample_call(line: Line) -> Call:
    choices = choices_of(line)
    return explore, (choices, tree_of(choices, 0), 0, 0, 0)


class RosterProof:
    """Looks at every roster, berths aside, for one more robust than the context's best plan.

    If it gets through them all, the context learns the bound, or that no roster keeps the rules.
    """

    def __init__(self, line: Line, context: SolveContext) -> None:
        self.line, self.context, self.choices = line, context, choices_of(line)
        self.first_to_beat = self.robustness = context.best.robustness if context.best else -1
        self.roster: tuple[Ints, Ints] | None = None  # a better one: duties and next rows
        self._slices, self._finished = iter(range(SLICES)), 0
        self._lock = threading.Lock()

    def run(self, workers: int, share: float) -> None:
        """Search the rosters, for at most this share of the time that is left."""
        prepare(explore, (self.choices, tree_of(self.choices, 0), 0, 0, 0), self.context)
        began, seconds = time.monotonic(), share * self.context.seconds_left

        def hopeless() -> bool:
            # Slices differ in size, so the first ones get twice their due.
            due = min(1.0, (self._finished + 2 * workers) / SLICES) * seconds
            return time.monotonic() - began > due

        def work() -> None:
            nodes = 4_000_000 // self.line.vehicles**2
            for which in self._slices:
                tree, done = tree_of(self.choices, self.robustness), False
                while not done and not self.context.over and not hopeless():
                    done = explore(self.choices, tree, which, self.first_to_beat, nodes)
                with self._lock:
                    self._finished += done
                    if tree.best[0] > self.robustness:
                        self.robustness = int(tree.best[0])
                        self.roster = self._by_timetable(tree.best_choice, tree.best_next)
                if not done:
                    return

        self.context.run_together([work] * workers)
        if self._finished == SLICES and self.robustness < 0:
            self.context.prove(infeasible=True)
        elif self._finished == SLICES:
            self.context.prove(most_robustness=self.robustness)

    def _by_timetable(self, choice: Ints, following: Ints) -> tuple[Ints, Ints]:
        duty = choice[np.argsort(timetable_order(self.line))]
        return duty, np.tile(following, (len(duty), 1))
