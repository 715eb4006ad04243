"""The public functions that make a plan, write it and compile for it."""

import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Literal, get_args

from stabler.api.options import USUAL_TIME_LIMIT, Method, check_options, cores
from stabler.model.arguments import path_given, plan_given, problem_given
from stabler.model.plan import Objective, Plan, Progress, Result, Score
from stabler.model.problem import Problem

if TYPE_CHECKING:
    pass


def solve(
    problem: Problem,
    *,
    method: Method = "hybrid",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    iterations: int | None = None,
    from_plan: Plan | Result | None = None,
    max_changes: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    objective: Objective = "pairs",
    fewest_changes: bool = False,
    stop_early: bool = False,
) -> Result:
    """Find the plan with the least empty running, the fewest shunts and the greatest robustness.

    With the `delays` objective, the fewest expected shunts come before robustness.

    `time_limit` is in seconds, leaves out the first compilation, and is used in full unless the
    plan is proved best. Without one, the solve ends once the search has stopped paying, or after 30
    seconds; `stop_early` asks for that within any limit.

    `iterations` is the number of moves for each worker of the heuristic method, and makes it
    repeatable. `progress` is called on this thread with each improvement, and ten times a second.
    Setting `stop` ends the solve early, with the best plan so far.

    With `from_plan`, which need not fit the problem any more, the plan with the fewest changes is
    preferred among equally good ones. `max_changes` caps them. With `fewest_changes`, they come
    before the objective, as long as the plan has no more empty running or shunts than it had.
    """
    began, problem = time.monotonic(), problem_given(problem)
    from_plan = None if from_plan is None else plan_given(from_plan, "from_plan")
    if time_limit is None:
        time_limit, stop_early = USUAL_TIME_LIMIT, True
    check_options(method, time_limit, seed, workers, iterations)
    if objective not in get_args(Objective):
        raise ValueError(f"objective must be pairs or delays, not {objective!r}")
    if max_changes is not None and (max_changes < 0 or from_plan is None):
        raise ValueError("max_changes must be 0 or more, and needs from_plan")
    if fewest_changes and (from_plan is None or max_changes is not None):
        raise ValueError("fewest_changes needs from_plan, and cannot go with max_changes")
    if from_plan is not None and not from_plan.rows:
        raise ValueError("from_plan has no rows")

    from stabler.nightly.ordinary_week import week_of_nights, week_seconds
    from stabler.solving.explain.variant_remedies import try_variants
    from stabler.solving.planning import Solving

    threads, signal = workers or cores(), stop or threading.Event()
    settings = method, time_limit, seed, threads, iterations, progress, signal, objective
    solving = Solving(*settings, stops_early=stop_early)
    week = partial(week_of_nights, seconds=max(time_limit / 20, 0.5), stop=signal)
    trial, spent = try_variants(problem, solving, week)
    if spent := spent + week_seconds(problem):
        left = max(time_limit - spent, time_limit / 4)
        solving = replace(solving, time_limit=left, began=time.monotonic())
    if from_plan:
        from stabler.solving.revision.revising import revise, revise_least

        if fewest_changes:
            result = revise_least(solving, problem, from_plan)
        else:
            result = revise(solving, problem, from_plan, max_changes)
    else:
        result = solving.plan(problem)
    result = trial.offered_with(result) if trial else result
    if result.plan is None:
        from stabler.solving.explain.explanation import explained

        result = explained(solving, problem, result)
    return replace(
        result,
        seconds=time.monotonic() - began,
        objective=objective,
        method=method,
        seed=seed,
        problem=problem,
        from_plan=from_plan,
        max_changes=max_changes,
        fewest_changes=bool(fewest_changes),
        week=week(problem, result.plan) if result.plan else (),
    )


def write(
    problem: Problem,
    result: Result | Plan,
    folder: str | PathLike[str],
    *,
    lang: Literal["en", "ja"] = "en",
    report: bool = True,
) -> list[str]:
    """Write the files of `stabler solve`, and return their paths.

    A plan that no solve of this problem made is written as `feasible`, if it keeps the rules.
    """
    from stabler.base.languages import require_language
    from stabler.nightly.ordinary_week import week_of_nights
    from stabler.report.saving import PlanFolder, fields_of, fit_to_write

    problem, plan = problem_given(problem), plan_given(result, "result")
    require_language(lang)
    checked = fit_to_write(problem, plan, result if isinstance(result, Result) else None)
    checked = replace(checked, week=checked.week or week_of_nights(problem, plan))
    output = PlanFolder(path_given(folder, "folder"), report)
    written = output.write(problem, checked, fields_of(problem, checked), lang)
    for warning in output.outdated():
        warnings.warn(warning, stacklevel=2)
    return written


def compile_kernels(progress: Callable[[Progress], None] | None = None) -> Path | None:
    """Compile every kernel ahead of time. Returns the folder that keeps them.

    Raises InputError if none can be written. With NUMBA_DISABLE_JIT, there is nothing to keep.
    """
    from stabler.allocation import period_entries
    from stabler.engine.loading import keep_compiled
    from stabler.model.problem import Duty, Timetable, Track
    from stabler.nightly import night_entries
    from stabler.solving import solve_entries

    # Their types are the same on every line, so one vehicle on one track serves.
    day = Timetable("day", (Duty("1", "Depot", 0, "Depot", 1),))
    line = Problem((day,), (Track("T", "Depot"),), ("Depot",))
    calls = [*solve_entries.sample_calls(line), *night_entries.sample_calls(line)]
    return keep_compiled([*calls, *period_entries.sample_calls(line)], progress)


def _in_a_notebook(shown: Result | Plan | Score) -> str:
    from stabler.report.notebook import notebook_html

    return notebook_html(shown)


# Set from here, since the model knows nothing of the report.
for _shown in (Result, Plan, Score):
    _shown._repr_html_ = _in_a_notebook  # type: ignore[union-attr]
