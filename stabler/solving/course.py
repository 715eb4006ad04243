"""The course of one solve: counting, the engines, the final berths, the check, the explanation."""

import threading
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from stabler.base.words import counted
from stabler.bounds.counting import counting_bound
from stabler.checker.score import check
from stabler.engine.line import NEVER, Found, Line
from stabler.engine.race import Race
from stabler.model.plan import COMPILING, Conflict, Edit, Plan, Progress, Result, Suggestion
from stabler.model.problem import Problem
from stabler.solving.explain.counting import plain_conflict
from stabler.solving.methods import HYBRID_MODEL_LIMIT, Methods, model_size

if TYPE_CHECKING:
    from stabler.solving.revision.candidates import Judge

# Of the time limit, for the final berths and the check.
CLOSING_SHARE = 0.04
LONGEST_CLOSING = 2.0
# Of the time limit, for planning afresh before an old plan is revised: without a cap, and with one.
AFRESH_SHARES = 0.5, 0.25
# Up to this many vehicles, CP-SAT finds a first roster sooner than the search can be loaded.
QUICK_FOR_CP_SAT = 20


@dataclass
class Solving:
    method: str
    time_limit: float
    seed: int
    workers: int
    iterations: int | None
    progress: Callable[[Progress], None] | None
    stop: threading.Event
    began: float = field(default_factory=time.monotonic)

    def __post_init__(self) -> None:
        self.closing = min(CLOSING_SHARE * self.time_limit, LONGEST_CLOSING)
        self.deadline = self.began + self.time_limit  # Each compilation puts it back.

    def plan(self, problem: Problem) -> Result:
        if conflict := plain_conflict(problem):
            return Result("infeasible", conflict=conflict)
        line = Line(problem)
        race = Race(self.time_limit - self.closing, counting_bound(line), self.stop, self.began)
        methods = Methods(line, race, self.seed, self.workers, self.iterations)
        exact_berths = methods.berths_are_exact and self.time_limit > 2
        self._run(race, getattr(methods, self.method), ["stabler.cpmodel.margin"] * exact_berths)
        if race.best is None:
            return _without_plan(line, race)
        found = methods.choose_berths(race.best, self.deadline - time.monotonic())
        return _checked(line, race, found, line.plan_of(found.layout))

    def revise(self, problem: Problem, old: Plan, max_changes: int | None) -> Result:
        """Planning afresh shows how good a plan can be. The old one is then brought up to that."""
        from stabler.solving.revision.candidates import Judge

        if conflict := plain_conflict(problem):
            return Result("infeasible", conflict=conflict)
        line, seconds = Line(problem, old), self.time_limit - self.closing
        share = AFRESH_SHARES[max_changes is not None]
        afresh = Race(share * seconds, counting_bound(line), self.stop, self.began)
        judge = Judge(line, old, max_changes, afresh)
        methods = Methods(line, afresh, self.seed, self.workers, self.iterations)
        self._run(afresh, getattr(methods, self.method))
        if afresh.infeasible:
            return _without_plan(line, afresh)

        race = afresh.next_leg((1 - share) * seconds)
        judge.carry_on(race, afresh.best)
        if not (judge.best and judge.is_unbeatable(judge.best)):
            self._run(race, partial(methods.revise, judge))
        if not (best := judge.best):
            return _past_the_cap(judge) or _without_plan(line, afresh)
        found = Found(best.draft.layout, best.score.shunts, best.score.robustness)
        return replace(_checked(line, race, found, best.plan), changes=best.changes)

    def explain(self, problem: Problem, result: Result) -> Result:
        """For a problem proved to have no plan: which rules conflict, and what would help."""
        from stabler.solving.explain.suggestions import Suggester

        if result.conflict and result.conflict[0].rule == "max-changes":
            return result
        race = Race(self.deadline - self.closing - self.began, 0, self.stop, self.began)
        race.stage, explained = "explaining why there is no plan", [result]

        suggester = Suggester(partial(self._probe, race), lambda: race.seconds_left)

        def work() -> None:
            if not result.conflict:
                explained.append(replace(result, conflict=_searched_conflict(problem, race)))
            for found in suggester.rounds(problem):
                explained.append(replace(explained[-1], suggestions=found))

        self._run(race, work)
        unexplained = Conflict("all", "A search of every roster found none that keeps the rules.")
        return replace(explained[-1], conflict=explained[-1].conflict or (unexplained,))

    def _run(self, race: Race, job: Callable[[], None], preload: Iterable[str] = ()) -> None:
        deadline = race.deadline
        race.supervise(job, self.progress, preload)
        self.deadline += race.deadline - deadline

    def _probe(self, race: Race, problem: Problem, seconds: float) -> Result:
        """A solve within the race, whose clock stops too if the search must be compiled."""
        method = "exact" if problem.vehicles <= QUICK_FOR_CP_SAT else "hybrid"
        with ExitStack() as pause:

            def follow(progress: Progress) -> None:
                if progress.stage == COMPILING:
                    pause.enter_context(race.compiling())
                else:
                    pause.close()

            inner = Solving(method, seconds, self.seed, self.workers, None, follow, self.stop)
            return inner.plan(problem)


def _searched_conflict(problem: Problem, race: Race) -> tuple[Conflict, ...]:
    from stabler.solving.explain.cores import searched_conflict

    line, enough = Line(problem), race.seconds_left / 2
    too_large = model_size(line) > HYBRID_MODEL_LIMIT
    return searched_conflict(line, lambda: too_large or race.seconds_left <= enough)


def _without_plan(line: Line, race: Race) -> Result:
    if race.infeasible:
        return Result("infeasible")
    attempt = race.nearest and check(line.problem, line.plan_of(race.nearest[1]))
    return Result(
        "unknown", nearest_attempt=attempt.violations if attempt else (), notes=tuple(race.notes)
    )


def _past_the_cap(judge: "Judge") -> Result | None:
    """Where plans exist, or may, but none was found within `max_changes`."""
    cap, suggestions = judge.cap, tuple[Suggestion, ...]()
    if (fewest := judge.fewest_changes) < NEVER:
        message = f"Raise the cap on changes from {cap} to {fewest}."
        edit = Edit("max_changes", cap, fewest, message)
        suggestions = (Suggestion(message, (edit,), judge.line.problem),)
    if cap < judge.unavoidable:
        message = (
            f"The old plan needs at least {counted(judge.unavoidable, 'change')} to fit the "
            f"problem, but the cap is {cap}."
        )
        conflict = (Conflict("max-changes", message),)
        return Result("infeasible", conflict=conflict, suggestions=suggestions)
    if not suggestions:
        return None
    note = f"No plan was found within {counted(cap, 'change')}; the fewest found was {fewest}."
    broken = judge.start.score.violations
    return Result("unknown", suggestions=suggestions, nearest_attempt=broken, notes=(note,))


def _checked(line: Line, race: Race, found: Found, plan: Plan) -> Result:
    score = check(line.problem, plan)
    bound = race.bound(score.shunts)
    as_claimed = score.shunts <= found.shunts and found.robustness <= score.robustness <= bound
    if not score.valid or not as_claimed or race.infeasible:
        raise AssertionError(f"the checker disagrees with the solver, which is a bug: {score}")
    return Result(
        "optimal" if race.is_optimal(score.shunts, score.robustness) else "feasible",
        plan,
        score,
        bound,
        notes=tuple(dict.fromkeys(race.notes)),
        history=tuple(race.history),
    )
