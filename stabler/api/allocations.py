"""The public function that allocates a period."""

import datetime
import math
import threading
from collections.abc import Callable
from os import PathLike
from typing import TYPE_CHECKING

from stabler.api.options import USUAL_TIME_LIMIT, check_options
from stabler.model.plan import Plan, Progress, Result
from stabler.model.problem import Problem

if TYPE_CHECKING:
    import polars

    from stabler.allocation.allocated import AllocationResult
    from stabler.model.fleet import Fleet


def allocate(
    problem: Problem,
    plan: Plan | Result,
    *,
    start: datetime.date | str,
    days: int,
    fleet: "str | PathLike[str] | polars.DataFrame | Fleet | None" = None,
    events: "str | PathLike[str] | polars.DataFrame | None" = None,
    from_schedule: "str | PathLike[str] | polars.DataFrame | AllocationResult | None" = None,
    time_limit: float | None = None,
    seed: int = 0,
    iterations: int | None = None,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
    stop_early: bool = False,
) -> "AllocationResult":
    """Give each vehicle its rows, berths and jobs for some days. The result's `write` saves it.

    `fleet` and `events` are files or frames. With `from_schedule`, as few days as can be differ
    from that one. `time_limit` is in seconds, and leaves out the first compilation. With none, or
    with `stop_early`, the search ends once it stops paying. `iterations` is a number of moves, and
    makes it repeatable. Setting `stop` ends it early, with the best schedule so far.
    """
    if time_limit is None:
        time_limit, stop_early = math.inf if iterations else USUAL_TIME_LIMIT, True
    check_options("heuristic", time_limit, seed, None, iterations)

    from stabler.allocation.allocated import allocate_from
    from stabler.allocation.engines import Effort

    inputs = problem, plan, start, days, fleet, events, from_schedule
    return allocate_from(*inputs, time_limit, Effort(seed, iterations, stop_early), progress, stop)
