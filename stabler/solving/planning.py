"""The course of one solve: counting, the balance, the engines, the final berths and the check."""

import math
import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from stabler.base.messages import Message
from stabler.bounds.counting import counting_bound
from stabler.checker.score import check, violations_of
from stabler.engine.context import SolveContext
from stabler.engine.line import BARRED, Flags, Line
from stabler.engine.parking import parked
from stabler.engine.roster_builder import RosterBuilder
from stabler.engine.solution import ScoredSolution, plan_of
from stabler.model.plan import Objective, Plan, Progress, Result
from stabler.model.problem import Problem
from stabler.solving.balancing import (
    BalancedLine,
    UnbalancedError,
    balanced,
    balanced_as,
    with_separate_rosters,
)
from stabler.solving.counting.conflicts import plain_conflict, spares_are_free, unfit_to_share
from stabler.solving.judging import judged
from stabler.solving.methods import (
    EASING_LIMIT,
    EXACT_MODEL_LIMIT,
    HYBRID_MODEL_LIMIT,
    SETTING_UP,
    Methods,
    is_large,
    model_size,
)
from stabler.solving.stopping import after, never

# Of the time limit: for the final berths and the check; and with a search for safer rosters too.
CLOSING_SHARE, EASING_SHARE = 0.07, 0.3
LONGEST_CLOSING = 3.0  # seconds
# Under this time limit, the final berths would have no time to load CP-SAT for themselves.
PRELOADING_LIMIT = 5.0
# Of the time limit, for a suggestion, if no plan has been found by then.
SUGGESTING_SHARE = 0.2
# CP-SAT's balance gives way to a rough one after this share of the time limit, or so many seconds.
BALANCING_SHARE, SHORTEST_BALANCING = 0.1, 2.0
# Under `auto`: the share of the time for shared rosters to reach the least empty running, and then
# for separate ones to do better. On smaller lines than this, shared ones need only have a plan.
TRIAL_SHARE, SHORTEST_TRIAL, FEWEST_VEHICLES_ON_TRIAL = 0.3, 2.0, 21


@dataclass
class Solving:
    """The options and the clock of one solve, and its steps in order."""

    method: str
    time_limit: float
    seed: int
    workers: int
    iterations: int | None
    progress: Callable[[Progress], None] | None
    stop: threading.Event
    objective: Objective = "pairs"
    any_plan_will_do: bool = False
    began: float = field(default_factory=time.monotonic)
    stops_early: bool = False  # once the search has stopped paying

    def __post_init__(self) -> None:
        self.closing = min(CLOSING_SHARE * self.time_limit, LONGEST_CLOSING)
        self.deadline = self.began + self.time_limit  # Each compilation puts it back.

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def plan(self, problem: Problem) -> Result:
        stacks = any(track.capacity > 1 for track in problem.tracks)
        eases = (
            stacks
            and self.objective == "pairs"
            and self.method != "exact"
            and not self.any_plan_will_do
        )
        share = EASING_SHARE if eases and problem.vehicles <= EASING_LIMIT else CLOSING_SHARE
        kept = min(share * self.time_limit, LONGEST_CLOSING)
        context = self.new_context(self.time_limit - kept)
        suggests = not (self.any_plan_will_do or self.method == "exact" or is_large(problem))
        if suggests and self.iterations is None:
            context.reserve = max(SUGGESTING_SHARE * self.time_limit - kept, 0)
        if isinstance(start := self.balance(problem), Result):
            return start
        methods = self.search(problem, start, context)
        context = methods.context
        if context.best is None and not context.bounds.infeasible:
            _offer_first_roster(methods)
        if context.best is None:
            return without_plan(methods.line, context)
        found = self._with_final_berths(methods, kept)
        if methods.has_stopped_paying() and not (context.proved or self.stop.is_set()):
            context.notes.append(Message("solving.stopped_paying"))
        return checked(problem, context, found, plan_of(methods.line, found.solution))

    def _with_final_berths(self, methods: Methods, kept: float) -> ScoredSolution:
        """Choose the berths. If they leave much of a limit that the user gave, search on."""
        context, best = methods.context, methods.context.best
        assert best
        seconds = self.seconds_left - self.closing / 4
        cut_short = context.stops_early and not (context.proved and methods.berths_are_exact)
        found = methods.choose_berths(
            best, min(seconds, kept, LONGEST_CLOSING / 2) if cut_short else seconds
        )
        in_full = methods.search and self.iterations is None and not self.stops_early
        if in_full and self.seconds_left > 2 * self.closing:
            context.deadline.moment = self.deadline - self.closing
            self.run(context, methods.search_on)
        if context.best and context.best.rank < min(best.rank, found.rank):
            seconds = self.seconds_left - self.closing / 4
            return methods.choose_berths(context.best, seconds, settled=True)
        return found

    def new_context(self, seconds: float) -> SolveContext:
        context = SolveContext(seconds, 0, self.stop, self.began)
        context.any_plan_will_do = self.any_plan_will_do
        return context

    def balance(
        self, problem: Problem, old: Plan | None = None, may_share: Flags | None = None
    ) -> BalancedLine | Result:
        """Count, and then settle the places that the engines start from, or tell why not."""
        if conflict := plain_conflict(problem):
            return Result("infeasible", conflict=conflict)
        fit = ~np.array(unfit_to_share(problem))
        fit = fit if may_share is None else fit & may_share
        seconds = max(BALANCING_SHARE * self.time_limit, SHORTEST_BALANCING)
        if is_large(problem):  # CP-SAT is not even loaded, unless it would have a second or more.
            seconds = min(seconds, self.seconds_left / 4) if self.seconds_left > 4 else 0.0
        is_slow = after(seconds) if self.iterations is None else never
        try:
            return balanced(
                problem, lambda: self.stop.is_set() or self.seconds_left < 0, old, fit, is_slow
            )
        except UnbalancedError as error:
            if error.proved:
                return Result("infeasible")
            return Result("unknown", notes=(Message("solving.unbalanced"),))

    def search(self, problem: Problem, start: BalancedLine, context: SolveContext) -> Methods:
        """Run the method, and take back any choice of the balance that leaves no plan.

        First the added spares are placed anew, and then `auto` gives up shared rosters. It does so
        too if they are slow to give a plan, or give more empty running than separate ones. What is
        proved holds for one choice, so each has its own context; the last is `Methods.context`.
        """
        can_part = (
            problem.rosters == "auto" and start.line.timetables > 1 and start.line.shared.any()
        )
        on_trial = can_part and not (
            self.method == "exact" or self.any_plan_will_do or start.line.old
        )
        if on_trial:
            enough = start.least_empty if problem.vehicles >= FEWEST_VEHICLES_ON_TRIAL else BARRED
            context.trial = self._trial(enough)
        methods = self._search_from(problem, start, context)
        is_ruled_out = context.bounds.infeasible
        if is_ruled_out and spares_are_free(problem):
            methods = self._with_other_spares(problem, methods)
        context = methods.context
        if can_part and is_ruled_out and not context.best:
            again = self._restarted(context)
            may_share = self._still_shared(problem, methods.line, again)
            if isinstance(other := self.balance(problem, start.line.old, may_share), Result):
                context.prove(infeasible=False)
                return methods
            return self.search(problem, other, again)
        seconds = context.deadline.moment - context.reserve - time.monotonic()
        if context.fails_trial and seconds > SETTING_UP and not self.stop.is_set():
            return self._better_of_separate(problem, methods)
        context.trial = None
        return methods

    def _trial(self, minutes: int) -> tuple[float, int]:
        """Give a search its share of the time to get within so many empty minutes."""
        seconds = max(TRIAL_SHARE * self.time_limit, SHORTEST_TRIAL)
        return seconds if self.iterations is None else math.inf, minutes

    def _better_of_separate(self, problem: Problem, shared: Methods) -> Methods:
        """Try separate rosters. Unless they need less empty running, go on with the shared ones."""
        context, again = shared.context, self._restarted(shared.context)
        context.trial = None
        if not context.has_least_empty:
            start = with_separate_rosters(shared.start, problem)
            if context.best:
                again.trial = self._trial(context.best.empty_minutes - 1)
                start = replace(start, solution=context.best.solution)
            separate = self._search_from(problem, start, again)
            if again.bounds.infeasible and spares_are_free(problem):
                return self._with_other_spares(problem, separate)
            if not again.fails_trial:
                again.history[:0] = context.history
                return separate
        if self.iterations is None and not shared.has_stopped_paying():
            self.run(context, getattr(shared, self.method))
        return shared

    def _restarted(self, context: SolveContext) -> SolveContext:
        again = self.new_context(context.deadline.moment - self.began)
        again.reserve = context.reserve
        return again

    def _with_other_spares(self, problem: Problem, failed: Methods) -> Methods:
        from stabler.cpmodel.driver import any_solution

        context, start = self._restarted(failed.context), failed.start
        context.stage = Message("stages.spares")
        line = Line(problem, start.line.shared, start.line.old, floating=True)
        placed: list[BalancedLine] = []

        def place_spares() -> None:
            solution, infeasible = any_solution(line, lambda: context.over, self.workers)
            context.prove(infeasible=infeasible)
            placed.extend([balanced_as(line, solution, start.least_empty)] if solution else [])

        if model_size(line)[0] <= EXACT_MODEL_LIMIT:
            self.run(context, place_spares)
        if placed:
            return self._search_from(problem, placed[0], context)
        return Methods(start, context, self.seed, self.workers, self.iterations)

    def _still_shared(self, problem: Problem, failed: Line, context: SolveContext) -> Flags:
        """Share the roster of one group after another, wherever a plan is still found."""
        shared = np.zeros_like(failed.shared)
        too_large = model_size(failed)[0] > HYBRID_MODEL_LIMIT
        if failed.shared.sum() == 1 or self.any_plan_will_do or too_large:
            return shared
        from stabler.cpmodel.driver import any_solution

        def try_each() -> None:
            halfway = context.halfway()
            for group in np.flatnonzero(failed.shared):
                line = Line(problem, shared | (np.arange(len(shared)) == group), floating=True)
                solution, _ = any_solution(line, halfway, self.workers)
                shared[group] = solution is not None

        context.stage = Message("stages.rosters")
        self.run(context, try_each)
        return shared

    def _search_from(self, problem: Problem, start: BalancedLine, context: SolveContext) -> Methods:
        line = start.line
        context.prove(counting=cache(partial(counting_bound, line)), least_empty=start.least_empty)
        context.notes[:], context.runs_allowed = start.notes, problem.allows_empty_runs
        if self.objective == "delays":
            context.rescore = partial(_rescored, line)
        methods = Methods(
            start, context, self.seed, self.workers, self.iterations, self.stops_early
        )
        if start.solution:
            context.offer(
                _rescored(line, ScoredSolution(start.solution, 0, 0), context.rescore is not None)
            )
        if spares_are_free(problem) and plain_conflict(line.problem, line.shared.tolist()):
            context.prove(infeasible=True)
        else:
            preload = methods.berths_are_exact and 2 < self.time_limit < PRELOADING_LIMIT
            modules = ["stabler.cpmodel.margin"] if preload else []
            self.run(context, getattr(methods, self.method), modules)
        return methods

    def run(
        self, context: SolveContext, job: Callable[[], None], preload: Iterable[str] = ()
    ) -> None:
        deadline = context.deadline.moment
        context.supervise(job, self.progress, preload)
        self.deadline += context.deadline.moment - deadline


def _offer_first_roster(methods: Methods) -> None:
    """Make sure of a nearest attempt, where no engine had the time for one. It may be a plan."""
    line, balance, context = methods.line, methods.start.balance, methods.context
    if context.incumbent.nearest is None:
        roster = RosterBuilder(line, balance, np.random.default_rng(0)).roster
        context.offer_attempt(0, solution := parked(line, balance, roster))
        if not violations_of(line.problem, plan_of(line, solution)):
            context.offer(_rescored(line, ScoredSolution(solution, 0, 0), bool(context.rescore)))


def without_plan(line: Line, context: SolveContext) -> Result:
    if context.bounds.infeasible:
        return Result("infeasible")
    nearest = context.incumbent.nearest
    broken = violations_of(line.problem, plan_of(line, nearest[1])) if nearest else ()
    return Result("unknown", nearest_attempt=broken, notes=tuple(context.notes))


def checked(problem: Problem, context: SolveContext, found: ScoredSolution, plan: Plan) -> Result:
    score = check(problem, plan)
    bound = context.bounds.robustness(score.shunts, score.empty_minutes)
    as_claimed = score.shunts <= found.shunts and found.robustness <= score.robustness <= bound
    as_claimed &= context.bounds.least_empty <= score.empty_minutes == found.empty_minutes
    if not score.valid or not as_claimed or context.bounds.infeasible:
        raise AssertionError(f"the checker disagrees with the solver, which is a bug: {score}")
    proved = context.bounds.is_optimal(
        replace(found, shunts=score.shunts, robustness=score.robustness)
    )
    history = [*context.history]
    if context.best and found.rank != context.best.rank:  # The final berths changed its figures.
        history.append(
            replace(context.progress(), shunts=score.shunts, robustness=score.robustness)
        )
    return Result(
        "optimal" if proved else "feasible",
        replace(plan, had=score.costs),
        score,
        bound,
        notes=tuple(dict.fromkeys(context.notes)),
        history=tuple(history),
        empty_minutes_bound=context.bounds.least_empty if problem.allows_empty_runs else None,
    )


def _rescored(line: Line, found: ScoredSolution, delays: bool = True) -> ScoredSolution:
    return judged(line, delays, found.solution)[0]
