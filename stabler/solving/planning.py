"""The course of one solve: counting, the balance, the engines, the final berths and the check."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache, partial

import numpy as np

from stabler.base.messages import Message
from stabler.bounds.counting import counting_bound
from stabler.checker.score import check
from stabler.engine.layout import Found, plan_of
from stabler.engine.line import Flags, Line
from stabler.engine.race import Race
from stabler.model.plan import Objective, Plan, Progress, Result
from stabler.model.problem import Problem
from stabler.solving.balancing import Balanced, UnbalancedError, balanced, balanced_as
from stabler.solving.counting.conflicts import plain_conflict, spares_are_free, unfit_to_share
from stabler.solving.methods import (
    EASING_LIMIT,
    EXACT_MODEL_LIMIT,
    HYBRID_MODEL_LIMIT,
    Methods,
    model_size,
)

# Of the time limit: for the final berths and the check; and with a search for safer rosters too.
CLOSING_SHARE, EASING_SHARE = 0.07, 0.3
LONGEST_CLOSING = 3.0  # seconds
# Under this time limit, the final berths would have no time to load CP-SAT for themselves.
PRELOADING_LIMIT = 5.0
# Of the time limit, for a suggestion, if no plan has been found by then.
SUGGESTING_SHARE = 0.2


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

    def __post_init__(self) -> None:
        self.closing = min(CLOSING_SHARE * self.time_limit, LONGEST_CLOSING)
        self.deadline = self.began + self.time_limit  # Each compilation puts it back.

    @property
    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()

    def plan(self, problem: Problem) -> Result:
        eases = self.objective == "pairs" and self.method != "exact" and not self.any_plan_will_do
        share = EASING_SHARE if eases and problem.vehicles <= EASING_LIMIT else CLOSING_SHARE
        kept = min(share * self.time_limit, LONGEST_CLOSING)
        race = self.new_race(self.time_limit - kept)
        if self.iterations is None and not self.any_plan_will_do and self.method != "exact":
            race.reserve = max(SUGGESTING_SHARE * self.time_limit - kept, 0)
        if isinstance(start := self.balance(problem), Result):
            return start
        methods = self.search(problem, start, race)
        race = methods.race
        if race.best is None:
            return without_plan(methods.line, race)
        found = methods.choose_berths(race.best, self.seconds_left - self.closing / 4)
        return checked(problem, race, found, plan_of(methods.line, found.layout))

    def new_race(self, seconds: float) -> Race:
        race = Race(seconds, 0, self.stop, self.began)
        race.any_plan_will_do = self.any_plan_will_do
        return race

    def balance(
        self, problem: Problem, old: Plan | None = None, may_share: Flags | None = None
    ) -> Balanced | Result:
        """Count, and then settle the places that the engines start from, or tell why not."""
        if conflict := plain_conflict(problem):
            return Result("infeasible", conflict=conflict)
        fit = ~np.array(unfit_to_share(problem))
        fit = fit if may_share is None else fit & may_share
        try:
            return balanced(problem, lambda: self.stop.is_set() or self.seconds_left < -1, old, fit)
        except UnbalancedError as error:
            if error.proved:
                return Result("infeasible")
            return Result("unknown", notes=(Message("solving.unbalanced"),))

    def search(self, problem: Problem, start: Balanced, race: Race) -> Methods:
        """Run the method, and take back any choice of the balance that leaves no plan.

        First the added spares are placed anew, and then `auto` gives up shared rosters. What is
        proved holds for one choice, so each has a race of its own; the last is `Methods.race`.
        """
        methods = self._search_from(problem, start, race)
        if race.infeasible and spares_are_free(problem):
            methods = self._with_other_spares(problem, methods)
        line, race = methods.line, methods.race
        if race.best or problem.rosters != "auto" or line.timetables == 1 or not line.shared.any():
            return methods
        again = self._restarted(race)
        if not race.infeasible:
            if self.method == "exact" or self.any_plan_will_do or line.old or self.stop.is_set():
                return methods
            # Separate rosters cost nothing, so they get half the time that was kept to suggest.
            again.reserve = 0.0
            again.deadline = max(again.deadline, self.deadline - self.seconds_left / 2)
        may_share = self._still_shared(problem, line, again)
        if (may_share == line.shared).all():
            return methods
        if isinstance(other := self.balance(problem, line.old, may_share), Result):
            race.infeasible = False
            return methods
        return self.search(problem, other, again)

    def _restarted(self, race: Race) -> Race:
        again = self.new_race(race.deadline - self.began)
        again.reserve = race.reserve
        return again

    def _with_other_spares(self, problem: Problem, failed: Methods) -> Methods:
        from stabler.cpmodel.driver import any_layout

        race, start = self._restarted(failed.race), failed.start
        race.stage = Message("solving.stage.spares")
        line = Line(problem, start.line.shared, start.line.old, floating=True)
        placed: list[Balanced] = []

        def place_spares() -> None:
            layout, race.infeasible = any_layout(line, lambda: race.over, self.workers)
            placed.extend([balanced_as(line, layout, start.least_empty)] if layout else [])

        if model_size(line)[0] <= EXACT_MODEL_LIMIT:
            self.run(race, place_spares)
        if placed:
            return self._search_from(problem, placed[0], race)
        return Methods(start, race, self.seed, self.workers, self.iterations)

    def _still_shared(self, problem: Problem, failed: Line, race: Race) -> Flags:
        """Share the roster of one group after another, wherever a plan is still found."""
        shared = np.zeros_like(failed.shared)
        too_large = model_size(failed)[0] > HYBRID_MODEL_LIMIT
        if failed.shared.sum() == 1 or self.any_plan_will_do or too_large:
            return shared
        from stabler.cpmodel.driver import any_layout

        def try_each() -> None:
            enough = race.seconds_left / 2
            for group in np.flatnonzero(failed.shared):
                line = Line(problem, shared | (np.arange(len(shared)) == group), floating=True)
                layout, _ = any_layout(line, lambda: race.seconds_left <= enough, self.workers)
                shared[group] = layout is not None

        race.stage = Message("solving.stage.rosters")
        self.run(race, try_each)
        return shared

    def _search_from(self, problem: Problem, start: Balanced, race: Race) -> Methods:
        line = start.line
        race.counting, race.notes[:] = cache(partial(counting_bound, line)), start.notes
        race.least_empty, race.runs_allowed = start.least_empty, problem.allows_empty_runs
        if self.objective == "delays":
            race.rescore = partial(_rescored, line)
        methods = Methods(start, race, self.seed, self.workers, self.iterations)
        if start.layout:
            race.offer(_rescored(line, Found(start.layout, 0, 0), race.rescore is not None))
        if spares_are_free(problem) and plain_conflict(line.problem, line.shared.tolist()):
            race.infeasible = True
        else:
            preload = methods.berths_are_exact and 2 < self.time_limit < PRELOADING_LIMIT
            modules = ["stabler.cpmodel.margin"] if preload else []
            self.run(race, getattr(methods, self.method), modules)
        return methods

    def run(self, race: Race, job: Callable[[], None], preload: Iterable[str] = ()) -> None:
        deadline, race.abandoned = race.deadline, False
        race.supervise(job, self.progress, preload)
        self.deadline += race.deadline - deadline


def without_plan(line: Line, race: Race) -> Result:
    if race.infeasible:
        return Result("infeasible")
    attempt = race.nearest and check(line.problem, plan_of(line, race.nearest[1]))
    return Result(
        "unknown", nearest_attempt=attempt.violations if attempt else (), notes=tuple(race.notes)
    )


def checked(problem: Problem, race: Race, found: Found, plan: Plan) -> Result:
    score = check(problem, plan)
    bound = race.bound(score.shunts, score.empty_minutes)
    as_claimed = score.shunts <= found.shunts and found.robustness <= score.robustness <= bound
    as_claimed &= race.least_empty <= score.empty_minutes == found.empty_minutes
    if not score.valid or not as_claimed or race.infeasible:
        raise AssertionError(f"the checker disagrees with the solver, which is a bug: {score}")
    proved = race.is_optimal(replace(found, shunts=score.shunts, robustness=score.robustness))
    history = [*race.history]
    if race.best and found.rank != race.best.rank:  # The final berths changed its figures.
        history.append(replace(race.progress(), shunts=score.shunts, robustness=score.robustness))
    return Result(
        "optimal" if proved else "feasible",
        plan,
        score,
        bound,
        notes=tuple(dict.fromkeys(race.notes)),
        history=tuple(history),
        empty_minutes_bound=race.least_empty if problem.allows_empty_runs else None,
    )


def _rescored(line: Line, found: Found, delays: bool = True) -> Found:
    score = check(line.problem, plan_of(line, found.layout))
    risk = score.expected_shunts if delays else 0.0
    return Found(found.layout, score.shunts, score.robustness, score.empty_minutes, risk)
