"""From a problem to a checked plan."""

import importlib
import math
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TYPE_CHECKING, Literal, get_args

from stabler.check import check
from stabler.plan import Conflict, Progress, Result
from stabler.problem import Problem

if TYPE_CHECKING:
    from stabler.line import Found, Line
    from stabler.race import Race

Method = Literal["hybrid", "heuristic", "exact"]

# Of the time limit, for the final berths and the check.
CLOSING_SHARE = 0.04
LONGEST_CLOSING = 2.0


def solve(
    problem: Problem,
    *,
    method: Method = "hybrid",
    time_limit: float = 30.0,
    seed: int = 0,
    workers: int | None = None,
    iterations: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """Find the plan with the fewest shunts, and then the greatest robustness.

    `time_limit` is in seconds, and leaves out the first compilation. `iterations` is the number
    of moves for each worker of the heuristic method, and makes it repeatable. `progress` is called
    on this thread with each improvement, and ten times a second. Setting `stop` ends the solve
    early, with the best plan so far.
    """
    began = time.monotonic()
    _check_options(method, time_limit, seed, workers, iterations)

    from stabler.bounds.counting import counting_bound
    from stabler.explain.counting import plain_conflict
    from stabler.line import Line
    from stabler.methods import Methods
    from stabler.race import Race

    if conflict := plain_conflict(problem):
        return Result("infeasible", conflict=conflict, seconds=time.monotonic() - began)
    line, closing = Line(problem), min(CLOSING_SHARE * time_limit, LONGEST_CLOSING)
    race = Race(time_limit - closing, counting_bound(line), stop, began)
    methods = Methods(line, race, seed, workers or _cores(), iterations)
    preload = ["stabler.cpmodel.margin"] if methods.berths_are_exact and time_limit > 2 else []
    _supervise(getattr(methods, method), race, progress or (lambda _: None), preload)

    if race.best is None:
        message = "A search of every possible plan found none that keeps all the rules."
        return Result(
            "infeasible" if race.infeasible else "unknown",
            conflict=(Conflict("all", message),) if race.infeasible else (),
            notes=tuple(race.notes),
            seconds=time.monotonic() - began,
        )
    found = methods.choose_berths(race.best, race.deadline + closing - time.monotonic())
    return _checked(line, race, found)


def _check_options(
    method: str, time_limit: float, seed: int, workers: int | None, iterations: int | None
) -> None:
    if method not in get_args(Method):
        raise ValueError(f"method must be hybrid, heuristic or exact, not {method!r}")
    if math.isnan(time_limit) or time_limit <= 0:
        raise ValueError("time_limit must be more than 0 seconds")
    if seed < 0:
        raise ValueError("seed must be 0 or more")
    if workers is not None and workers < 1:
        raise ValueError("workers must be at least 1")
    if iterations is not None and (iterations < 1 or method != "heuristic"):
        raise ValueError("iterations must be at least 1, and needs the heuristic method")


def _cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _supervise(
    method: Callable[[], None], race: "Race", report: Callable[[Progress], None], preload: list[str]
) -> None:
    """Run the method on another thread, so that this one stays free for signals and progress.

    A compilation or a presolve cannot be interrupted. If one outlasts the race, it is left to end
    by itself.
    """
    pool = ThreadPoolExecutor(1)
    running, reported, patience = pool.submit(method), 0, 2
    try:
        while not running.done() and patience:
            wait([running], timeout=0.1)
            news = race.history[reported:]
            reported += len(news)
            for state in [*news, race.progress()]:
                report(state)
            patience -= not race.seconds_left
            if race.best and preload:
                importlib.import_module(preload.pop())  # There will be no time for it at the end.
    finally:
        race.abandoned = True
        pool.shutdown(wait=False)
    if running.done():
        running.result()
    for state in race.history[reported:]:
        report(state)


def _checked(line: "Line", race: "Race", found: "Found") -> Result:
    plan = line.plan_of(found.layout)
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
        notes=tuple(race.notes),
        seconds=time.monotonic() - race.started,
        history=tuple(race.history),
    )
