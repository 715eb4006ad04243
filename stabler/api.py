"""The public functions. Each loads its libraries when called, so `import stabler` stays quick."""

import datetime
import math
import os
import threading
import time
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args

from stabler.gtfs import defaults
from stabler.model.arguments import path_given, plan_given, problem_given
from stabler.model.plan import Objective, Plan, Progress, Result, Score
from stabler.model.problem import Problem

if TYPE_CHECKING:
    import polars

    from stabler.gtfs.importing import Imported
    from stabler.model.fleet import Fleet
    from stabler.nightly.replan import NightResult
    from stabler.nightly.stress import StressResult

Method = Literal["hybrid", "heuristic", "exact"]
USUAL_TIME_LIMIT = 30.0  # seconds


def read(path: str | PathLike[str]) -> Problem:
    """Read a problem folder or workbook. Raises InputError, which lists every mistake."""
    from stabler.io.problems import read_problem

    return read_problem(path_given(path, "path"))


def read_plan(path: str | PathLike[str], problem: Problem, outdated: bool = False) -> Plan:
    """Read a `plan.json` or a roster, matching its names to the problem's.

    An `outdated` one, to be given as `from_plan`, may lack timetables, tracks and slots.
    """
    from stabler.io import plans

    return plans.read_plan(path_given(path, "path"), problem_given(problem), outdated)


def from_frames(
    duties: Any,
    tracks: Any = None,
    rules: Any = None,
    running_times: Any = None,
) -> Problem:
    """A problem from polars or pandas frames with the files' columns.

    The rules are a dict like `rules.toml`, or a frame like their sheet. Raises InputError as `read`
    does. It counts a frame's first row as line 2.
    """
    from stabler.io.frames import Frames
    from stabler.io.problems import problem_from

    tables = {"duties": duties, "tracks": tracks, "running-times": running_times}
    return problem_from(Frames(tables, rules))


def import_gtfs(
    feed: str | PathLike[str],
    output: str | PathLike[str] | None = None,
    *,
    dates: Mapping[str, datetime.date | str] | Sequence[str] = (),
    routes: Sequence[str] = (),
    route_types: Sequence[str | int] | int = (),
    groups: Mapping[str, Sequence[str]] | Sequence[str] = (),
    one_group: bool = False,
    stations: "str | PathLike[str] | polars.DataFrame | None" = None,
    tods: str | PathLike[str] | None = None,
    pull_out: int = defaults.PULL_OUT,
    pull_in: int = defaults.PULL_IN,
    layover: int = defaults.LAYOVER,
    join: bool = True,
    depot_stay: int = defaults.DEPOT_STAY,
    work_window: str = defaults.WORK_WINDOW,
    work_minutes: int = defaults.WORK_MINUTES,
    empty_run: int | None = None,
    spares: int | None = None,
    skip_broken: bool = False,
    force: bool = False,
    lang: Literal["en", "ja"] = "en",
) -> "Imported":
    """Draft a problem from a GTFS zip or folder. The result has it as `problem`.

    The options are those of `stabler import-gtfs`, with times in minutes. With `output`, the
    command's files are written to that folder, with their comments in `lang`.
    """
    from stabler.gtfs.drafting.import_options import Assumptions, parse_window, texts_of, whole_of
    from stabler.gtfs.importing import import_feed
    from stabler.io.given import table_given

    work_stay = 60 * whole_of(work_minutes, "work_minutes", least=1)
    assumptions = Assumptions(
        pull_out=60 * whole_of(pull_out, "pull_out"),
        pull_in=60 * whole_of(pull_in, "pull_in"),
        layover=60 * whole_of(layover, "layover"),
        join=join,
        depot_stay=60 * whole_of(depot_stay, "depot_stay", least=1),
        work_window=parse_window(str(work_window), work_stay),
        work_stay=work_stay,
        empty_run=None if empty_run is None else 60 * whole_of(empty_run, "empty_run", least=1),
        spares=None if spares is None else whole_of(spares, "spares", most=None),
    )
    return import_feed(
        path_given(feed, "feed"),
        None if output is None else path_given(output, "output"),
        assumptions,
        tods=None if tods is None else path_given(tods, "tods"),
        stations=None if stations is None else table_given(stations, "stations"),
        routes=texts_of(routes),
        route_types=texts_of(route_types),
        dates=dates,
        groups=groups,
        one_group=one_group,
        skip_broken=skip_broken,
        force=force,
        lang=lang,
    )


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

    threads, signal = workers or _cores(), stop or threading.Event()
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


def schedule(
    problem: Problem,
    plan: Plan | Result,
    *,
    start: datetime.date | str,
    days: int,
    fleet: "str | PathLike[str] | polars.DataFrame | Fleet | None" = None,
    output: str | PathLike[str] | None = None,
    lang: Literal["en", "ja"] = "en",
) -> "polars.DataFrame":
    """Roll a plan out over real dates, with a line for each vehicle and day.

    `fleet` is a file, a frame, or the `fleet` of a re-planned night. Notes and overdue work come
    as warnings. With `output`, the files of `stabler calendar` are written to that folder.
    """
    from stabler.nightly.output.files import write_schedule
    from stabler.nightly.schedule import roll_out

    rolled = roll_out(problem, plan, start, days, fleet)
    if output is not None:
        write_schedule(rolled, output, lang, fleet)
    if notes := [*rolled.notes, *(f"Overdue: {late}" for late in rolled.overdue)]:
        warnings.warn("\n".join(notes), stacklevel=2)
    return rolled.to_frame()


def replan(
    problem: Problem,
    plan: Plan | Result,
    *,
    date: datetime.date | str,
    events: "str | PathLike[str] | polars.DataFrame | None" = None,
    fleet: "str | PathLike[str] | polars.DataFrame | Fleet | None" = None,
    now: str | datetime.time | datetime.timedelta | None = None,
    from_night: "str | PathLike[str] | NightResult | None" = None,
    time_limit: float = 120.0,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    fewest_shunts: bool = False,
    schedule: Any = None,
) -> "NightResult":
    """Repair the night after `date`, as `stabler replan` does. The result's `write` saves it.

    `events` and `fleet` are files or frames, and `fleet` may be that of last night's result.
    Vehicles that are in by `now` stay on their tracks. Changes count against `from_night`, an
    earlier re-plan of the same night, if there is one. With `fewest_shunts`, duties are exchanged
    to save even the shunts that the plan has. `schedule` is one to follow: a file, a folder, what
    `allocate` returns, or the `schedule` of last night's result.
    """
    began = time.monotonic()
    from stabler.nightly.replan import ReplanOptions

    check_options("hybrid", time_limit, seed, None, None)
    given = date, events, fleet, now, from_night, schedule, bool(fewest_shunts)
    return ReplanOptions(*given, time_limit, seed, began).run(problem, plan, progress, stop)


def stress(
    problem: Problem,
    plan: Plan | Result,
    *,
    nights: int | None = None,
    share: float | None = None,
    delay: float | None = None,
    notice: float | None = None,
    incident: bool = False,
    window: float | None = None,
    history: Any = None,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> "StressResult":
    """Simulate late arrivals, and count the shunts with berths held fixed and after re-berthing.

    The options are those of `stabler stress`, with times in minutes. `share` and `delay` default
    to the problem's `[delays]`, and `nights` to 5,000. `history` is a path or a frame. Setting
    `stop` raises InterruptedError.
    """
    from stabler.io.given import table_given
    from stabler.nightly.stress import StressOptions

    problem, tested = problem_given(problem), plan_given(plan)
    log = None if history is None else table_given(history, "history")
    options = StressOptions(nights, share, delay, seed, notice, bool(incident), window, log)
    return options.run(problem, tested, progress, stop)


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


def check_options(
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


def _in_a_notebook(shown: Result | Plan | Score) -> str:
    from stabler.report.notebook import notebook_html

    return notebook_html(shown)


# Set from here, since the model knows nothing of the report.
for _shown in (Result, Plan, Score):
    _shown._repr_html_ = _in_a_notebook  # type: ignore[union-attr]
