"""The three methods: which engine runs when, and on how many cores.

Engines are imported only when their turn comes, since each takes half a second to load.
"""

import time
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from stabler.base.messages import Message
from stabler.engine.choices import choices_of, usable_options
from stabler.engine.context import SolveContext
from stabler.engine.gap_limits import gap_limits_of
from stabler.engine.line import BARRED, NEVER, Line
from stabler.engine.solution import ScoredSolution
from stabler.solving.balancing import BalancedLine

if TYPE_CHECKING:
    from stabler.engine.loading import Call
    from stabler.heuristics.local_search import LocalSearch

# Sizes of the whole model, in constraints. Past the first, CP-SAT does not get through presolve
# before the search has done better; past the second, it needs gigabytes.
HYBRID_MODEL_LIMIT = 150_000
EXACT_MODEL_LIMIT = 1_000_000
# Where a row has no more next rows than this to choose from, on average, CP-SAT is the stronger.
FEW_CHOICES = 8
# Rows times berths, up to which the final berths are chosen exactly.
EXACT_BERTHS_LIMIT = 700
# The share of an unproved robustness that may be given up for safer berths. Seeds differ by more.
NEAR_ENOUGH = 0.004
# In vehicles. A larger roster, once reheated to that end, does not win its pairs back in time.
EASING_LIMIT = 120


def model_size(line: Line, budget: int = BARRED - 1) -> tuple[int, float]:
    """The constraints, roughly, and how many next rows a row has to choose from."""
    options = usable_options(line, budget)
    links = choices_of(line, options)[1].sum(axis=2).mean(axis=0)
    per_link = np.full(line.groups, 5 * line.timetables)
    for gap_limit in gap_limits_of(line):
        per_link[gap_limit.group] += (
            1 if gap_limit.by_rows(line) else 2 * len(sum(gap_limit.phases, ()))
        )
    parkings = options[0].sum(axis=0) @ _berths(line)
    return int(links @ per_link[line.group[0]] / 2 + 2 * line.timetables * parkings), links.mean()


def _berths(line: Line) -> np.ndarray:
    """By place, on tracks that take more than one vehicle."""
    deep = line.capacity * (line.capacity > 1)
    return np.bincount(line.track_place, deep, minlength=len(line.places))


class Methods:
    def __init__(
        self,
        start: BalancedLine,
        context: SolveContext,
        seed: int,
        workers: int,
        iterations: int | None,
    ) -> None:
        self.start, self.line, self.context = start, start.line, context
        self.seed, self.workers, self.iterations = seed, workers, iterations
        self.search: LocalSearch | None = None

    @cached_property
    def size(self) -> tuple[int, float]:
        return model_size(self.line, self.context.bounds.least_empty)

    def heuristic(self) -> None:
        search = self._start_search()
        self.context.run_together(search.jobs())
        self._note_if_unfinished(self.context)

    def exact(self) -> None:
        if model_size(self.line)[0] > EXACT_MODEL_LIMIT:
            self.context.notes.append(self._too_large(Message("solving.use_hybrid")))
        else:
            self._cp_sat(self.workers)

    def hybrid(self) -> None:
        """Search until it stops paying, try for a proof, and give any time left to the search."""
        from stabler.bounds.proof import RosterProof, sample_call, within_reach

        context = self.context
        can_branch = (
            within_reach(self.line) and not context.rescore and not context.any_plan_will_do
        )
        search = self._start_search([sample_call(self.line)] if can_branch else [])
        can_model = self.size[0] <= HYBRID_MODEL_LIMIT
        early, rounds = self.size[1] <= FEW_CHOICES, 6 if context.rescore else 2
        patience_ends, warm = _after(context.seconds_left / 4), _after(context.seconds_left / 30)

        def stuck() -> bool:
            # Only CP-SAT can prove that there is no plan, or none with fewer shunts or runs.
            best = context.best
            return patience_ends() and (not best or best.rank[:2] > (context.bounds.least_empty, 0))

        def hand_over() -> bool:
            return search.settled or stuck() or (early and (search.runs >= rounds or warm()))

        if can_branch:
            context.run_together(search.jobs(until=lambda: search.settled or patience_ends()))
        if can_branch and not context.over:
            context.stage = Message("stages.branching")
            proof = RosterProof(self.line, context)
            proof.run(self.workers, share=0.5 if stuck() else 0.9)
            if proof.roster is not None:
                search.stack(*proof.roster, proof.robustness)

        if can_model and not context.over:
            context.stage = Message("stages.searching")
            context.run_together(search.jobs(until=hand_over))
        if can_model and not context.over:
            chains = search.jobs()[: self.workers // 2]
            until = _after(context.seconds_left if chains else context.seconds_left * 2 / 3)
            context.run_together(
                [partial(self._cp_sat, self.workers - len(chains), until), *chains]
            )

        if not context.over:
            context.stage = Message("stages.searching")
            context.run_together(search.jobs())
        if not can_model and not context.proved:
            context.notes.append(self._too_large(Message("solving.counted_bound")))

    def choose_berths(
        self, found: ScoredSolution, seconds: float, settled: bool = False
    ) -> ScoredSolution:
        """For the greatest margin, and then the least risk. Interrupted, it takes only a moment.

        Unless the roster is `settled`, a like one that parks more safely may replace it.
        """
        context, out_of_time, grace_ends = self.context, _after(seconds), _after(0.3)
        if context.rescore or context.any_plan_will_do:
            return found

        def should_stop() -> bool:
            return context.deadline.stop.is_set() or out_of_time()

        def go_on(until: Callable[[], bool]) -> Callable[[], bool]:
            return lambda: not (grace_ends() if context.deadline.stop.is_set() else until())

        if self.search and self.line.vehicles <= EASING_LIMIT and not (settled or should_stop()):
            slack = 0 if context.bounds.is_optimal(found) else int(NEAR_ENOUGH * found.robustness)
            found = self.search.eased(found, found.robustness - slack, 0.75 * seconds)
            seconds /= 4
        if self.search:
            found = self.search.widest_berths(found, go_on(_after(0.6 * seconds)))
        ideal = not found.shunts and found.solution.margin(self.line) == NEVER and bool(self.search)
        if (self.berths_are_exact or not self.search) and not (ideal or should_stop()):
            from stabler.cpmodel.margin import best_berths

            found = best_berths(self.line, found, should_stop, risk=not self.search)
        return self.search.safest_berths(found, go_on(out_of_time)) if self.search else found

    @property
    def berths_are_exact(self) -> bool:
        return 0 < int(self.line.most_nights @ _berths(self.line)) <= EXACT_BERTHS_LIMIT

    def _start_search(self, later_calls: "Sequence[Call]" = ()) -> "LocalSearch":
        from stabler.heuristics.local_search import LocalSearch

        settings = self.seed, self.workers, self.iterations
        self.search = LocalSearch(
            self.line, self.start.balance, self.context, *settings, later_calls
        )
        self.context.stage = Message("stages.searching")
        self.context.log()
        return self.search

    def _cp_sat(self, workers: int, until: Callable[[], bool] = lambda: False) -> None:
        from stabler.cpmodel.driver import solve_whole

        self.context.stage = Message("stages.cp_sat")
        solve_whole(self.line, self.context, self.seed, workers, until)

    def _note_if_unfinished(self, context: SolveContext) -> None:
        if self.iterations is not None and not context.seconds_left:
            context.notes.append(Message("solving.unrepeatable"))

    def _too_large(self, remedy: Message) -> Message:
        size = round(self.size[0], -4)
        return Message("solving.too_large", vehicles=self.line.vehicles, size=size, remedy=remedy)


def _after(seconds: float) -> Callable[[], bool]:
    moment = time.monotonic() + seconds
    return lambda: time.monotonic() >= moment
