"""`stabler calendar`."""

from typing import TYPE_CHECKING, Annotated

import typer

from stabler.base.messages import Message, counted
from stabler.cli.dated import FleetPath, Tods, read_fitting, require_calendar, tods_for
from stabler.cli.exits import reporting_mistakes
from stabler.cli.output import output_folder, wrote
from stabler.cli.printing import language, print_json, say, warn
from stabler.cli.shared_options import AsJson, OutputPath, PlanPath, ProblemPath
from stabler.model.fleet import MOST_DAYS

if TYPE_CHECKING:
    from stabler.nightly.schedule import GapSummary


def calendar(
    problem_path: ProblemPath,
    plan_path: PlanPath,
    start: Annotated[str, typer.Option(metavar="DATE")],
    days: Annotated[int, typer.Option(min=1, max=MOST_DAYS, metavar="N")],
    fleet_path: FleetPath = None,
    folder: OutputPath = None,
    as_json: AsJson = False,
    tods: Tods = False,
) -> None:
    """Roll a plan out over real dates."""
    from stabler.io.given import day_given
    from stabler.nightly.output.files import schedule_fields, schedule_files
    from stabler.nightly.schedule import roll_out

    with reporting_mistakes(as_json):
        first_day = day_given(start, "--start")
        problem, plan = read_fitting(problem_path, plan_path)
        require_calendar(problem, problem_path)
        schedule = roll_out(problem, plan, first_day, days, fleet_path)
        files = schedule_files(schedule, language())
        output = output_folder(folder, files, problem_path, plan_path, fleet_path)
        turns = (
            (t.date, t.timetable, t.vehicle, None if t.idle else t.duty) for t in schedule.turns
        )
        more, doubts = tods_for(problem, problem_path, turns, output) if tods else ({}, [])
        written, notes = output.write(files | more), [*schedule.notes, *doubts]

    warn(*notes)
    overdue = [Message("commands.calendar.overdue", work=late.text) for late in schedule.overdue]
    if as_json:
        warn(*overdue)
        print_json(schedule_fields(schedule) | {"notes": notes, "files": written})
    else:
        last_day = schedule.turns[-1].date
        vehicles = counted(problem.vehicles, "vehicle")
        say(Message("commands.calendar.period", vehicles=vehicles, first=first_day, last=last_day))
        say(*(_in_words(kind, gaps) for kind, gaps in schedule.gaps.items()))
        if nights := schedule.variant_nights:
            changed = sum(night.changed_duties for night in nights)
            minutes = sum(night.added_empty_minutes for night in nights)
            say(Message("variants.night.in_all", n=len(nights), duties=changed, minutes=minutes))
        say(*overdue, wrote(written))


def _in_words(kind: str, gaps: "GapSummary | None") -> Message:
    if gaps is None:
        return Message("commands.calendar.no_gaps", work=kind)
    return Message("commands.calendar.gaps", work=kind, gaps=gaps)
