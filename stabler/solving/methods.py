"""The three methods: which engine runs when, and on how many cores.

Engines are imported only when their turn comes, since each takes half a second to load.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from stabler.base.messages import Message
from stabler.engine.choices import choices_of, usable_options
from stabler.engine.context import SolveContext
from stabler.engine.gap_limits import gap_limits_of
from stabler.engine.line import BARRED, NEVER, Line
from stabler.engine.solution import ScoredSolution
from stabler.model.problem import Problem
from stabler.solving.balancing import BalancedLine
from stabler.solving.judging import judged
from stabler.solving.stopping import (
    Criterion,
    NoImprovement,
    NoNews,
    after,
    any_of,
    is_amiss,
    never,
)

if TYPE_CHECKING:
    from stabler.engine.loading import Call
    from stabler.heuristics.local_search import LocalSearch

# Sizes of the whole model, in constraints. Past the first, CP-SAT does not get through presolve
# before the search has done better; past the second, it needs gigabytes.
HYBRID_MODEL_LIMIT = 150_000
EXACT_MODEL_LIMIT = 1_000_000
# Where a row has no more next rows than this to choose from, on average, CP-SAT is the stronger.
FEW_CHOICES = 8
# Nor has CP-SAT been seen to prove the robustness, or the empty running, of any larger group.
LARGEST_PROVABLE_GROUP = 24
# Of the time: the search's before CP-SAT is asked about a plan that is amiss, or about any plan
# where CP-SAT is the stronger.
PATIENT_SHARE, WARMING_SHARE = 1 / 4, 1 / 30
# Rows times berths, up to which the final berths are chosen exactly.
EXACT_BERTHS_LIMIT = 700
# The share of an unproved robustness that may be given up for safer berths. Seeds differ by more.
NEAR_ENOUGH = 0.004
# In vehicles. A larger roster, once reheated to that end, does not win its pairs back in time.
EASING_LIMIT = 120
SHORTEST_SEARCH = 0.25  # seconds, even if starting up has used the whole time limit
# Past these sizes, the search is not set up with less than so many seconds left.
QUICK_VEHICLES, QUICK_TRACKS, SETTING_UP, SECONDS_FOR_A_STABLING = 400, 1000, 0.8, 3e-7


def model_size(line: Line, budget: int = BARRED - 1) -> tuple[int, float]:
    """Estimate the constraints, and how many next rows a row has to choose from."""
    options = usable_options(line, budget)
    links = choices_of(line, options)[1].sum(axis=2).mean(axis=0)
    per_link = np.full(line.groups, 5 * line.timetables)
    for gap_limit in gap_limits_of(line):
        per_link[gap_limit.group] += (
            1 if gap_limit.by_rows(line) else 2 * len(sum(gap_limit.phases, ()))
        )
    parkings = options[0].sum(axis=0) @ _berths(line)
    runs = int(options.sum()) - line.end.size
    size = links @ per_link[line.group[0]] / 2 + 2 * line.timetables * parkings + 2 * runs
    return int(size), links.mean()


def is_large(problem: Problem) -> bool:
    """Tell whether merely setting a line up for an engine takes a good part of a second."""
    return problem.vehicles > QUICK_VEHICLES or len(problem.tracks) > QUICK_TRACKS


def _berths(line: Line) -> np.ndarray:
    """Count each place's berths on tracks that take more than one vehicle."""
    deep = line.capacity * (line.capacity > 1)
    return np.bincount(line.track_place, deep, minlength=len(line.places))


class Methods:
    """The engines on one balanced line. A method that is called again goes on where it stopped."""

    def __init__(
        self,
        start: BalancedLine,
        context: SolveContext,
        seed: int,
        workers: int,
        iterations: int | None,
        stops_early: bool = False,
    ) -> None:
        self.start, self.line, self.context = start, start.line, context
        self.seed, self.workers, self.iterations = seed, workers, iterations
        context.stops_early = stops_early and iterations is None
        self.search: LocalSearch | None = None
        self._size = cache(partial(model_size, self.line))
        self.has_stopped_paying: Criterion = never

    @property
    def size(self) -> tuple[int, float]:
        """Give the size of the model that CP-SAT would now solve, and its rows' choices."""
        context = self.context
        return self._size(context.bounds.least_empty if context.has_least_empty else BARRED - 1)

    @property
    def is_too_late(self) -> bool:
        """Tell whether the time is up, on a line so large that setting the search up takes long."""
        needed = SETTING_UP + self.line.cost.size * SECONDS_FOR_A_STABLING
        return (
            is_large(self.line.problem) and not self.search and self.context.seconds_left < needed
        )

    def heuristic(self) -> None:
        if self.is_too_late:
            return
        search = self._start_search()
        self.context.run_together(search.jobs(until=self.has_stopped_paying))
        self._note_if_unfinished(self.context)

    def exact(self) -> None:
        from stabler.cpmodel.unaided import solve_unaided

        line, places, context = self.line, self.start.balance.place, self.context
        judge = partial(judged, line, bool(context.rescore))
        context.stage = Message("stages.cp_sat")
        if not solve_unaided(line, places, self.size[0], context, judge, self.seed, self.workers):
            context.notes.append(self._too_large(Message("solving.use_hybrid")))

    def hybrid(self) -> None:
        """Search until it stops paying, try for a proof, and give any time left to the search."""
        if self.is_too_late:
            return
        from stabler.bounds.proof import RosterProof, sample_call, within_reach

        context = self.context
        can_branch = (
            within_reach(self.line) and not context.rescore and not context.any_plan_will_do
        )
        search = self._start_search([sample_call(self.line)] if can_branch else [])
        patience_ends = after(PATIENT_SHARE * context.seconds_left)
        warmed_up = after(WARMING_SHARE * context.seconds_left)

        if can_branch:
            context.run_together(search.jobs(until=lambda: search.settled or patience_ends()))
        if can_branch and not context.over:
            context.stage = Message("stages.branching")
            proof = RosterProof(self.line, context)
            proof.run(self.workers, share=0.5 if patience_ends() and is_amiss(context) else 0.9)
            if proof.roster is not None:
                search.stack(*proof.roster, proof.robustness)

        if context.seconds_left and self._size(context.bounds.least_empty)[0] <= HYBRID_MODEL_LIMIT:
            self._search_until(partial(self._is_time_for_cp_sat, patience_ends, warmed_up))
        if not context.over and self._cp_sat_could_help():
            chains = search.jobs()[: self.workers // 2]
            until = after(context.seconds_left if chains else context.seconds_left * 2 / 3)
            if context.stops_early:
                quiet, spent = NoNews(context), self.has_stopped_paying
                until = any_of(until, lambda: quiet() and (not chains or spent()))
                chains = search.jobs(until)[: len(chains)]
            cp_sat = partial(self._cp_sat, self.workers - len(chains), until)
            context.run_together([cp_sat, *chains])
        self.search_on()
        if not context.proved and self._size(context.bounds.least_empty)[0] > HYBRID_MODEL_LIMIT:
            context.notes.append(self._too_large(Message("solving.counted_bound")))

    def search_on(self) -> None:
        self._search_until(never)

    def _search_until(self, criterion: Criterion) -> None:
        if self.search and not (self.context.over or self.has_stopped_paying()):
            self.context.stage = Message("stages.searching")
            self.context.run_together(self.search.jobs(any_of(self.has_stopped_paying, criterion)))

    def _is_time_for_cp_sat(self, patience_ends: Criterion, warmed_up: Criterion) -> bool:
        """Only CP-SAT can prove that there is no plan, or none with fewer shunts or runs."""
        assert self.search
        if self.search.settled or (patience_ends() and is_amiss(self.context)):
            return True
        runs = 6 if self.context.rescore else 2  # A round for delays has three.
        return self.size[1] <= FEW_CHOICES and (self.search.runs >= runs or warmed_up())

    def _cp_sat_could_help(self) -> bool:
        """Tell whether the model is small enough, and worth a core that the search could use."""
        context, best = self.context, self.context.best
        provable = np.bincount(self.line.group[0]).max() <= LARGEST_PROVABLE_GROUP
        if best is None or not context.has_least_empty:
            size, choices = self._size(best.empty_minutes if best else BARRED - 1)
            return size <= HYBRID_MODEL_LIMIT and bool(
                not best or provable or choices <= FEW_CHOICES
            )
        hopeful = provable or self.size[1] <= FEW_CHOICES or best.shunts > 0
        return self.size[0] <= HYBRID_MODEL_LIMIT and bool(hopeful or not context.stops_early)

    def choose_berths(
        self, found: ScoredSolution, seconds: float, settled: bool = False
    ) -> ScoredSolution:
        """Park for the greatest margin, and then the least risk. A signal ends it in a moment.

        Unless the roster is `settled`, a like one that parks more safely may replace it.
        """
        context, out_of_time, grace_ends = self.context, after(seconds), after(0.3)
        if context.rescore or context.any_plan_will_do:
            return found

        def should_stop() -> bool:
            return context.deadline.stop.is_set() or out_of_time()

        def go_on(until: Callable[[], bool]) -> Callable[[], bool]:
            return lambda: not (grace_ends() if context.deadline.stop.is_set() else until())

        if self.search and self.line.vehicles <= EASING_LIMIT and not (settled or should_stop()):
            slack = 0 if context.bounds.is_optimal(found) else int(NEAR_ENOUGH * found.robustness)
            in_full = not (context.stops_early or context.proved)
            found = self.search.eased(found, found.robustness - slack, 0.75 * seconds, in_full)
            seconds /= 4
        if self.search:
            found = self.search.widest_berths(found, go_on(after(0.6 * seconds)))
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

        if self.search is None:
            before = self.context.seconds_left
            settings = self.seed, self.workers, self.iterations
            self.search = LocalSearch(
                self.line, self.start.balance, self.context, *settings, later_calls
            )
            if not (self.context.any_plan_will_do or is_large(self.line.problem)):
                self.context.allow_at_least(SHORTEST_SEARCH)
            self.context.begin_trial(max(before - self.context.seconds_left, 0))
            if self.context.stops_early:
                self.has_stopped_paying = NoImprovement(self.context, self.search)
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
