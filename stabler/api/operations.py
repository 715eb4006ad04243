"""The public functions that run a plan: on dates, on a disrupted night and under delays."""

import datetime
import threading
import time
import warnings
from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from stabler.api.options import check_options
from stabler.model.arguments import plan_given, problem_given
from stabler.model.plan import Plan, Progress, Result
from stabler.model.problem import Problem

if TYPE_CHECKING:
    import polars

    from stabler.model.fleet import Fleet
    from stabler.nightly.replan import NightResult
    from stabler.nightly.stress import StressResult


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
