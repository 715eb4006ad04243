"""`stabler import-gtfs`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import stabler
from stabler.base.messages import Message, listed
from stabler.cli.exits import reporting_mistakes
from stabler.cli.printing import language, print_json, say, warn
from stabler.cli.shared_options import AsJson
from stabler.gtfs import defaults


def _minutes(least: int) -> Any:
    return typer.Option(min=least, max=defaults.MOST_MINUTES, metavar="MIN")


def import_gtfs(
    feed_path: Annotated[Path, typer.Argument(metavar="FEED")],
    folder: Annotated[Path, typer.Option("--output", "-o", metavar="DIR")],
    dates: Annotated[list[str] | None, typer.Option("--date", metavar="NAME=DATE")] = None,
    routes: Annotated[list[str] | None, typer.Option("--route", metavar="ROUTE")] = None,
    route_types: Annotated[list[str] | None, typer.Option("--route-type", metavar="TYPE")] = None,
    stations: Annotated[Path | None, typer.Option(metavar="FILE")] = None,
    pull_out: Annotated[int, _minutes(least=0)] = defaults.PULL_OUT,
    pull_in: Annotated[int, _minutes(least=0)] = defaults.PULL_IN,
    layover: Annotated[int, _minutes(least=0)] = defaults.LAYOVER,
    join: bool = True,
    depot_stay: Annotated[int, _minutes(least=1)] = defaults.DEPOT_STAY,
    work_window: Annotated[str, typer.Option(metavar="FROM-TO")] = defaults.WORK_WINDOW,
    work_minutes: Annotated[int, _minutes(least=1)] = defaults.WORK_MINUTES,
    empty_run: Annotated[int | None, _minutes(least=1)] = None,
    spares: Annotated[int | None, typer.Option(min=0, metavar="N")] = None,
    skip_broken: Annotated[bool, typer.Option("--skip-broken")] = False,
    force: Annotated[bool, typer.Option("--force")] = False,
    as_json: AsJson = False,
    groups: Annotated[list[str] | None, typer.Option("--group", metavar="NAME=ROUTES")] = None,
    one_group: Annotated[bool, typer.Option("--one-group")] = False,
    tods: Annotated[Path | None, typer.Option(metavar="PATH")] = None,
) -> None:
    """Write a problem folder from a GTFS feed."""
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
            lang=language(),
        )

    warn(*imported.notes)
    if as_json:
        print_json(imported.to_dict())
    else:
        names = listed(Path(file).name for file in imported.files)
        say(imported.text, "", Message("commands.imported", files=names, folder=folder))
