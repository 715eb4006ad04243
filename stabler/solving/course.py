"""The course of one solve: counting, the balance, the engines, the final berths and the check."""

import threading
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cache, partial

from stabler.bounds.counting import counting_bound
from stabler.checker.score import check
from stabler.engine.layout import Found, plan_of
from stabler.engine.line import Line
from stabler.engine.race import Race
from stabler.model.plan import Objective, Plan, Progress, Result
from stabler.model.problem import Problem
from stabler.solving.balancing import Balanced, UnbalancedError, balanced, balanced_as
from stabler.solving.counting.conflicts import plain_conflict, spares_are_free, why_unbalanced
from stabler.solving.methods import EASING_LIMIT, EXACT_MODEL_LIMIT, Methods, model_size

# Of the time limit: for the final berths and the check; and with a search for safer rosters too.
CLOSING_SHARE, EASING_SHARE = 0.07, 0.3
LONGEST_CLOSING = 3.0
# Under this time limit, the final berths would have no time to load CP-SAT for themselves.
PRELOADING_LIMIT = 5.0
# Of the time limit, for a suggestion, if no plan has been found by then.
SUGGESTING_SHARE = 0.2


@dataclass
class Solving:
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
        if race.best is None:
            return without_plan(methods.line, race)
        found = methods.choose_berths(race.best, self.seconds_left - self.closing / 4)
        return checked(problem, race, found, plan_of(methods.line, found.layout))

    def new_race(self, seconds: float) -> Race:
        race = Race(seconds, 0, self.stop, self.began)
        race.any_plan_will_do = self.any_plan_will_do
        return race

    def balance(self, problem: Problem, old: Plan | None = None) -> Balanced | Result:
        """What the engines start from, or else why they cannot."""
        if conflict := plain_conflict(problem):
            return Result("infeasible", conflict=conflict)
        try:
            return balanced(problem, lambda: self.stop.is_set() or self.seconds_left < -1, old)
        except UnbalancedError as error:
            if error.proved:
                return Result("infeasible", conflict=why_unbalanced(problem))
            return Result("unknown", notes=("No way was found in time to balance the places.",))

    def search(self, problem: Problem, start: Balanced, race: Race) -> Methods:
        """If the added spares stand where no plan is possible, they are placed anew."""
        methods = self._search_from(problem, start, race)
        if not (race.infeasible and spares_are_free(problem)):
            return methods
        from stabler.cpmodel.driver import any_layout

        race.infeasible, race.stage = False, "placing the added spares"
        line = Line(problem, start.line.shared, start.line.old, floating=True)
        placed: list[Balanced] = []

        def place_spares() -> None:
            layout, race.infeasible = any_layout(line, lambda: race.over, self.workers)
            placed.extend([balanced_as(line, layout, start.least_empty)] if layout else [])

        if model_size(line)[0] <= EXACT_MODEL_LIMIT:
            self.run(race, place_spares)
        return self._search_from(problem, placed[0], race) if placed else methods

    def _search_from(self, problem: Problem, start: Balanced, race: Race) -> Methods:
        line = start.line
        race.counting, race.notes[:] = cache(partial(counting_bound, line)), start.notes
        race.least_empty, race.runs_allowed = start.least_empty, problem.allows_empty_runs
        if self.objective == "delays":
            race.rescore = partial(_rescored, line)
        methods = Methods(start, race, self.seed, self.workers, self.iterations)
        if start.layout:
            race.offer(_rescored(line, Found(start.layout, 0, 0), race.rescore is not None))
        if spares_are_free(problem) and plain_conflict(line.problem, as_placed=True):
            race.infeasible = True
        else:
            exact_berths = methods.berths_are_exact and 2 < self.time_limit < PRELOADING_LIMIT
            self.run(race, getattr(methods, self.method), ["stabler.cpmodel.margin"] * exact_berths)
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
    figures = score.shunts, score.robustness, score.empty_minutes, score.expected_shunts * delays
    return Found(found.layout, *figures)
