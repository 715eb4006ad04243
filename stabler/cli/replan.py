"""`stabler replan`."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from stabler.base.words import listed
from stabler.cli.dated import FleetPath, day_given, fleet_on, read_fitting, require_calendar
from stabler.cli.exits import Exit, Interruption, reporting_mistakes
from stabler.cli.options import (
    AsJson,
    Language,
    OutputPath,
    PlanPath,
    ProblemPath,
    Seed,
    positive_seconds,
)
from stabler.cli.output import output_folder
from stabler.cli.printing import print_json, say, warn
from stabler.cli.progress import announcing_compilation
from stabler.model.errors import Where, refusal
from stabler.model.fleet import Events
from stabler.model.problem import Timetable

if TYPE_CHECKING:
    from stabler.nightly.cycle import Cycle
    from stabler.nightly.night import Night

# The fleet is last, so that it is never there without its night.
FILES = ("night.xlsx", "night.csv", "night.json", "fleet.csv")


def replan(
    problem_path: ProblemPath,
    plan_path: PlanPath,
    day_text: Annotated[
        str,
        typer.Option("--date", metavar="DATE", help="The day whose night it is, as YYYY-MM-DD."),
    ],
    events_path: Annotated[
        Path | None,
        typer.Option("--events", metavar="FILE", help="What has happened.  [default: nothing]"),
    ] = None,
    fleet_path: FleetPath = None,
    now: Annotated[
        str | None, typer.Option(metavar="TIME", help="Vehicles in by then stay on their tracks.")
    ] = None,
    folder: OutputPath = None,
    lang: Language = "en",
    time_limit: Annotated[
        float,
        typer.Option(
            metavar="S",
            callback=positive_seconds,
            help="Seconds after which the best answer so far is taken.",
        ),
    ] = 120,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Repair one night. Writes night.json, night.csv, night.xlsx and tomorrow's fleet.csv."""
    from stabler.engine.race import Race
    from stabler.io.plans import json_bytes
    from stabler.io.stamps import stamp_of
    from stabler.nightly.cycle import Cycle
    from stabler.nightly.files import fleet_bytes, night_bytes, night_fields
    from stabler.nightly.instructions import instructions
    from stabler.nightly.repair import Repair
    from stabler.nightly.sheets import night_workbook

    with reporting_mistakes(as_json), Interruption() as interruption:
        day = day_given(day_text, "--date")
        problem, plan = read_fitting(problem_path, plan_path)
        require_calendar(problem, problem_path)
        night, inputs = _read_night(Cycle(problem, plan), day, fleet_path, events_path, now)
        output = output_folder(folder, FILES, problem_path, plan_path, fleet_path, events_path)

        race = Race(time_limit, 0, interruption.stop)
        repair = Repair(night, seed, race)
        race.supervise(repair.run, announcing_compilation("10 s"))
        proved, (posts, verdict) = repair.proved, repair.checked()

        stamp = stamp_of(seed, problem, plan, *inputs)
        fields = night_fields(night, posts, verdict, proved, stamp)
        contents = (
            night_workbook(night, posts, verdict, lang, stamp),
            night_bytes(fields["vehicles"], stamp),
            json_bytes(fields),
            fleet_bytes(problem, night.fleet_after(posts), stamp),
        )
        written = output.write(dict(zip(FILES, contents, strict=True)), sealed=True)

    if repair.cut_short:
        warn("Stopped early, with the best answer so far. Another run may give a better one.")
    if as_json:
        print_json(fields | {"files": written})
    else:
        say(*instructions(night, posts, verdict), f"Wrote {listed(written)}.")
    ending = Exit.BROKEN_RULE if fields["unresolved"] else Exit.DONE
    raise typer.Exit(interruption.exit_code or ending)


def _read_night(
    cycle: "Cycle", day: date, fleet_path: Path | None, events_path: Path | None, now: str | None
) -> tuple["Night", tuple[object, ...]]:
    """The night, and all that it was made from."""
    from stabler.io.events import read_events
    from stabler.io.tables.findings import Findings
    from stabler.nightly.cycle import ONE_DAY
    from stabler.nightly.night import Night

    problem, findings, events = cycle.problem, Findings(), Events()
    days = cycle.timetable(day), cycle.timetable(day + ONE_DAY)
    fleet = fleet_on(fleet_path, problem, day, findings)
    if events_path:
        with findings.going_on():
            known = () if findings.mistakes else fleet
            events = read_events(events_path, problem, days, known, findings)
    findings.raise_any()
    warn(*findings.notes)
    moment = None if now is None else _moment(now, days[0])
    return Night(cycle, fleet, day, events, moment), (fleet, day, events, moment)


def _moment(text: str, today: Timetable) -> int:
    from stabler.io.events import on_the_day, parse_clock
    from stabler.io.tables.names import tidy

    try:
        return on_the_day(parse_clock(tidy(text)), today)
    except ValueError as error:
        raise refusal(Where("--now"), str(error)) from None
