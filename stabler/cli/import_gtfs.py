"""`stabler import-gtfs`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import stabler
from stabler.base.words import listed
from stabler.cli.exits import reporting_mistakes
from stabler.cli.options import AsJson
from stabler.cli.printing import print_json, say, warn
from stabler.gtfs import defaults


def _minutes(meaning: str, least: int = 0) -> Any:
    return typer.Option(min=least, max=defaults.MOST_MINUTES, metavar="MIN", help=meaning)


def _several(flag: str, metavar: str, meaning: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=f"{meaning} May be repeated.")


def import_gtfs(
    feed_path: Annotated[Path, typer.Argument(metavar="FEED", help="A GTFS zip or folder.")],
    folder: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")
    ],
    dates: Annotated[
        list[str] | None,
        _several("--date", "NAME=DATE", "A timetable and its date, in place of the regular week."),
    ] = None,
    routes: Annotated[
        list[str] | None, _several("--route", "ROUTE", "A route's id or name.")
    ] = None,
    route_types: Annotated[
        list[str] | None,
        _several("--route-type", "TYPE", "A number, or tram, metro, rail, monorail or bus."),
    ] = None,
    stations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of station, place, kind and minutes."),
    ] = None,
    pull_out: Annotated[int, _minutes("From depot to first stop.")] = defaults.PULL_OUT,
    pull_in: Annotated[int, _minutes("From last stop to depot.")] = defaults.PULL_IN,
    layover: Annotated[int, _minutes("The shortest turn at a stop.")] = defaults.LAYOVER,
    join: Annotated[
        bool, typer.Option(help="Join blocks, such as a morning's and an evening's, in one duty.")
    ] = True,
    depot_stay: Annotated[
        int, _minutes("The shortest break in a depot.", least=1)
    ] = defaults.DEPOT_STAY,
    work_window: Annotated[
        str, typer.Option(metavar="FROM-TO", help="When the depot can do work.")
    ] = defaults.WORK_WINDOW,
    work_minutes: Annotated[
        int, _minutes("The stay in that window that allows work.", least=1)
    ] = defaults.WORK_MINUTES,
    empty_run: Annotated[
        int | None, _minutes("An empty run between two places.  [default: from the feed]", least=1)
    ] = None,
    spares: Annotated[
        int | None,
        typer.Option(min=0, metavar="N", help="Spares on the busiest day.  [default: a tenth]"),
    ] = None,
    skip_broken: Annotated[
        bool,
        typer.Option(
            "--skip-broken",
            help="Leave out trips with no route, dates or stops, or whose times run backwards.",
        ),
    ] = False,
    force: Annotated[bool, typer.Option("--force", help="Overwrite files in DIR.")] = False,
    as_json: AsJson = False,
    groups: Annotated[
        list[str] | None,
        _several(
            "--group", "NAME=ROUTES", "Routes that share their vehicles, whatever the feed shows."
        ),
    ] = None,
    one_group: Annotated[
        bool, typer.Option("--one-group", help="Let all the routes share their vehicles.")
    ] = False,
    tods: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="A zip or folder of TODS supplements, if not in FEED."),
    ] = None,
) -> None:
    """Write a problem folder from a GTFS feed, by default for its rail, metro and tram routes."""
    with reporting_mistakes(as_json):
        imported = stabler.import_gtfs(
            feed_path,
            folder,
            dates=dates or [],
            routes=routes or [],
            route_types=route_types or [],
            groups=groups or [],
            one_group=one_group,
            stations=stations,
            tods=tods,
            pull_out=pull_out,
            pull_in=pull_in,
            layover=layover,
            join=join,
            depot_stay=depot_stay,
            work_window=work_window,
            work_minutes=work_minutes,
            empty_run=empty_run,
            spares=spares,
            skip_broken=skip_broken,
            force=force,
        )

    warn(*imported.notes)
    if as_json:
        print_json(imported.to_dict())
    else:
        names = listed(Path(file).name for file in imported.files)
        say(str(imported), "", f"Wrote {names} to {folder}.", f"Next: stabler solve {folder}")
