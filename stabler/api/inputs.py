"""The public functions that read or make a problem, or read a plan."""

import datetime
from collections.abc import Mapping, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

from stabler.gtfs import defaults
from stabler.model.arguments import path_given, problem_given
from stabler.model.plan import Plan
from stabler.model.problem import Problem

if TYPE_CHECKING:
    import polars

    from stabler.gtfs.importing import Imported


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
