"""`stabler replan`."""

import time
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

import stabler
from stabler.cli.dated import FleetPath, Tods, read_fitting, require_calendar, tods_for
from stabler.cli.exits import Exit, Interruption, reporting_mistakes
from stabler.cli.output import output_folder, usual_folder, wrote
from stabler.cli.printing import language, print_json, say, warn
from stabler.cli.progress import announcing_compilation
from stabler.cli.shared_options import AsJson, OutputPath, PlanPath, ProblemPath, Seed, TimeLimit
from stabler.model.plan import Progress

# Vehicles. The rest of a larger schedule cannot be checked and written soon after a signal.
MOST_SAVED_IN_TIME = 100


def replan(
    problem_path: ProblemPath,
    plan_path: PlanPath,
    day_text: Annotated[str, typer.Option("--date", metavar="DATE")],
    events_path: Annotated[Path | None, typer.Option("--events", metavar="FILE")] = None,
    fleet_path: FleetPath = None,
    now: Annotated[str | None, typer.Option(metavar="TIME")] = None,
    folder: OutputPath = None,
    time_limit: TimeLimit = 120,
    seed: Seed = 0,
    as_json: AsJson = False,
    earlier: Annotated[Path | None, typer.Option("--from", metavar="NIGHT")] = None,
    tods: Tods = False,
    fewest_shunts: Annotated[bool, typer.Option("--fewest-shunts")] = False,
    schedule: Annotated[Path | None, typer.Option("--schedule", metavar="SCHEDULE")] = None,
) -> None:
    """Repair one night."""
    # Starting Python and loading the command line count too, and take about their CPU time.
    began = time.monotonic() - min(time.process_time(), 0.3)
    from stabler.io.given import day_given, moment_given
    from stabler.io.issued import night_file
    from stabler.io.schedules import schedule_file

    interruption, announce = Interruption(nothing_to_save=True), announcing_compilation(seconds=10)

    def on_progress(progress: Progress) -> None:
        interruption.nothing_to_save = bool(schedule) and problem.vehicles > MOST_SAVED_IN_TIME
        announce(progress)

    with reporting_mistakes(as_json), interruption:
        day = day_given(day_text, "--date")
        moment = None if now is None else timedelta(seconds=moment_given(now, "--now"))
        problem, plan = read_fitting(problem_path, plan_path)
        require_calendar(problem, problem_path)
        night = stabler.replan(
            problem,
            plan,
            date=day,
            events=events_path,
            fleet=fleet_path,
            now=moment,
            from_night=earlier,
            time_limit=max(time_limit - (time.monotonic() - began), 1e-3),
            seed=seed,
            progress=on_progress,
            stop=interruption.stop,
            fewest_shunts=fewest_shunts,
            schedule=schedule,
        )
        inputs = plan_path, fleet_path, events_path, earlier and night_file(earlier)
        files = night.files(language(), folder or usual_folder(problem_path))
        followed = schedule and schedule_file(schedule)
        output = output_folder(folder, files, problem_path, *inputs, followed)
        fields, tomorrow = night.to_dict(), day + timedelta(days=1)
        turns = (
            (tomorrow, fields["next_timetable"], v["vehicle"], v["next_duty"])
            for v in fields["vehicles"]
        )
        more, doubts = tods_for(problem, problem_path, turns, output) if tods else ({}, [])
        notes = [*night.notes, *night.notes_on_replacing(output.path), *doubts]
        written = output.write(more | files)

    warn(*notes)
    if as_json:
        print_json(fields | {"notes": notes, "files": written})
    else:
        say(night.text, wrote(written))
    ending = Exit.BROKEN_RULE if night.unresolved else Exit.DONE
    raise typer.Exit(interruption.exit_code or ending)
