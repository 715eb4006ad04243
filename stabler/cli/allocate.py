"""`stabler allocate`."""

import time
from pathlib import Path
from typing import Annotated

import typer

import stabler
from stabler.api.options import USUAL_TIME_LIMIT
from stabler.base.collector import collector_paused
from stabler.base.messages import Message
from stabler.cli.dated import FleetPath, Tods, read_fitting, require_calendar, tods_for
from stabler.cli.exits import Exit, Interruption, reporting_mistakes
from stabler.cli.output import output_folder, wrote
from stabler.cli.printing import language, print_json, say, warn
from stabler.cli.progress import showing_progress, stage_in_words
from stabler.cli.shared_options import (
    AsJson,
    OptionalTimeLimit,
    OutputPath,
    PlanPath,
    ProblemPath,
    Seed,
)

FILES = ("schedule.html", "schedule.xlsx", "allocation.json", "schedule.csv")
# The time that the files take: so much to begin with, and so much for each vehicle's day.
_WRITING_SECONDS, _WRITING_SECONDS_PER_LINE = 0.3, 8e-5
_LEAST_SHARE = 0.3  # of the time limit, for the allocation itself, however long the files take
# Sheets that take longer than this are left out after a signal, which allows two seconds in all.
_QUICK_SHEETS = 1.0


def allocate(
    problem_path: ProblemPath,
    plan_path: PlanPath,
    start: Annotated[str, typer.Option(metavar="DATE")],
    days: Annotated[int, typer.Option(min=1, metavar="N")],
    fleet_path: FleetPath = None,
    events_path: Annotated[Path | None, typer.Option("--events", metavar="FILE")] = None,
    earlier: Annotated[Path | None, typer.Option("--from", metavar="SCHEDULE")] = None,
    folder: OutputPath = None,
    time_limit: OptionalTimeLimit = None,
    seed: Seed = 0,
    iterations: Annotated[int | None, typer.Option(min=1, metavar="N")] = None,
    as_json: AsJson = False,
    tods: Tods = False,
) -> None:
    """Allocate named vehicles over a period."""
    # Starting Python and loading the command line count too, and take about their CPU time.
    began = time.monotonic() - min(time.process_time(), 0.3)

    from stabler.io.given import day_given
    from stabler.io.schedules import schedule_file

    with reporting_mistakes(as_json), Interruption() as interruption, collector_paused():
        first_day = day_given(start, "--start")
        problem, plan = read_fitting(problem_path, plan_path)
        require_calendar(problem, problem_path)
        inputs = plan_path, fleet_path, events_path, earlier and schedule_file(earlier)
        output = output_folder(folder, FILES, problem_path, *inputs)
        for_writing = _WRITING_SECONDS + _WRITING_SECONDS_PER_LINE * days * problem.vehicles
        limit = time_limit or USUAL_TIME_LIMIT
        seconds = max(limit - (time.monotonic() - began) - for_writing, _LEAST_SHARE * limit)
        with showing_progress(stage_in_words, compiling_seconds=20) as progress:
            result = stabler.allocate(
                problem,
                plan,
                start=first_day,
                days=days,
                fleet=fleet_path,
                events=events_path,
                from_schedule=earlier,
                time_limit=None if iterations and not time_limit else seconds,
                stop_early=time_limit is None,
                seed=seed,
                iterations=iterations,
                progress=progress,
                stop=interruption.stop,
            )
        sheets = not (interruption.exit_code and for_writing > _QUICK_SHEETS)
        files, doubts = result.files(language(), sheets), list[str]()
        if tods:
            lines = result.to_frame().select("date", "timetable", "vehicle", "duty", "idle").rows()
            turns = (
                (day, name, vehicle, None if idle else duty)
                for day, name, vehicle, duty, idle in lines
            )
            more, warnings = tods_for(problem, problem_path, turns, output)
            files, doubts = files | more, [*warnings]
        written = output.write(files)

    notes = [*result.notes, *doubts]
    if interruption.exit_code:
        notes += [
            Message("allocating.stopped"),
            *([] if sheets else [Message("allocating.no_sheets")]),
        ]
    warn(*notes)
    if as_json:
        timing = {"seconds": round(time.monotonic() - began, 3)}
        print_json(
            result.to_dict() | {"notes": [*problem.notes, *notes], "files": written} | timing
        )
    else:
        say(result.text, wrote(written))
    raise typer.Exit(
        interruption.exit_code or (Exit.BROKEN_RULE if result.unresolved else Exit.DONE)
    )
