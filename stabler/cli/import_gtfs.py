"""`stabler import-gtfs`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stabler.base.words import clock, counted, listed
from stabler.cli.exits import reporting_mistakes
from stabler.cli.options import AsJson
from stabler.cli.printing import print_json, say, warn
from stabler.gtfs.drafting.assumptions import Assumptions
from stabler.io.folders import OutputFolder

if TYPE_CHECKING:
    from stabler.gtfs.drafting.draft import Draft

_USUAL = Assumptions()
_USUAL_WINDOW = "-".join(map(clock, _USUAL.work_window))


def _minutes(meaning: str, least: int = 0) -> Any:
    return typer.Option(min=least, max=720, metavar="MIN", help=meaning)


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
    pull_out: Annotated[int, _minutes("From depot to first stop.")] = _USUAL.pull_out // 60,
    pull_in: Annotated[int, _minutes("From last stop to depot.")] = _USUAL.pull_in // 60,
    layover: Annotated[int, _minutes("The shortest turn at a stop.")] = _USUAL.layover // 60,
    join: Annotated[
        bool, typer.Option(help="Join blocks, such as a morning's and an evening's, in one duty.")
    ] = True,
    depot_stay: Annotated[
        int, _minutes("The shortest break in a depot.", least=1)
    ] = _USUAL.depot_stay // 60,
    work_window: Annotated[
        str, typer.Option(metavar="FROM-TO", help="When the depot can do work.")
    ] = _USUAL_WINDOW,
    work_minutes: Annotated[
        int, _minutes("The stay in that window that allows work.", least=1)
    ] = _USUAL.work_stay // 60,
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
    from stabler.gtfs.drafting.bases import read_bases
    from stabler.gtfs.drafting.doubts import warnings_of
    from stabler.gtfs.drafting.draft import draft_problem
    from stabler.gtfs.drafting.options import parse_dates, parse_groups, parse_window
    from stabler.gtfs.drafting.systems import find_systems
    from stabler.gtfs.drafting.week import week_of
    from stabler.gtfs.drafting.writing import FILES, STATIONS, draft_bytes
    from stabler.gtfs.reading.archive import Archive
    from stabler.gtfs.reading.reader import read_feed
    from stabler.io.tables.findings import Findings

    with reporting_mistakes(as_json):
        chosen, window = parse_dates(dates or []), parse_window(work_window, 60 * work_minutes)
        archive, findings = Archive(feed_path), Findings()
        names = [name for name in FILES if not (stations and name == STATIONS)]
        inputs = [*archive.inputs, *([stations] if stations and stations.exists() else [])]
        supplements = Archive(tods, supplements_only=True) if tods else None
        output = OutputFolder(folder, names, inputs + (supplements.inputs if supplements else []))

        feed, stops = read_feed(
            archive, findings, routes or [], route_types or [], skip_broken, supplements
        )
        week = week_of(feed, chosen)
        systems = find_systems(feed, week, parse_groups(groups or [], one_group, feed.routes))
        bases = read_bases(stations, feed, stops, systems, findings) if stations else {}
        assumptions = Assumptions(
            pull_out=60 * pull_out,
            pull_in=60 * pull_in,
            layover=60 * layover,
            join=join,
            depot_stay=60 * depot_stay,
            work_window=window,
            work_stay=60 * work_minutes,
            empty_run=empty_run and 60 * empty_run,
            spares=spares,
        )
        draft = draft_problem(feed, week, systems, bases, assumptions)
        findings.notes += warnings_of(draft)
        files = draft_bytes(draft, findings.notes)
        contents = {name: files[name] for name in names}
        if not force:
            output.refuse_to_replace(contents, "Choose a new folder, or add --force.")
        written = output.write(contents)

    warn(*findings.notes)
    if as_json:
        print_json(_fields(draft) | {"notes": findings.notes, "files": written})
    else:
        say(
            *_summary(draft), f"Wrote {listed(names)} to {folder}.", f"Next: stabler solve {folder}"
        )


def _fields(draft: "Draft") -> dict[str, Any]:
    from stabler.gtfs.drafting.account import figures_of, groups_of, what_was_assumed, what_was_read
    from stabler.gtfs.drafting.writing import empty_runs_of

    return {
        "status": "imported",
        "vehicles": draft.problem.vehicles,
        "trips": len(draft.feed.trips),
        "trips_in_blocks": draft.feed.trips_in_blocks,
        "timetables": figures_of(draft),
        "routes": [route.id for route in draft.feed.routes],
        "routes_left_out": [route.id for route in draft.feed.routes_left_out],
        "dates_left_out": [day.isoformat() for day in draft.week.unmatched],
        "empty_runs": empty_runs_of(draft),
        "read": what_was_read(draft),
        "assumed": what_was_assumed(draft),
        "groups": groups_of(draft),
    }


def _summary(draft: "Draft") -> list[str]:
    from stabler.gtfs.drafting.account import figures_of, what_was_assumed, what_was_read

    made = (
        f"{day['name']}: {counted(day['duties'], 'duty', 'duties')} and "
        f"{counted(day['spares'], 'spare')}, {day['allow_work']} of them allowing work."
        for day in figures_of(draft)
    )
    sections = {
        "Read from the feed:": what_was_read(draft),
        "Assumed, and for you to correct:": what_was_assumed(draft),
        "Made:": list(made),
    }
    return [
        line
        for heading, sentences in sections.items()
        for line in (heading, *(f"- {sentence}" for sentence in sentences), "")
    ]
