"""`stabler calendar`."""

from typing import TYPE_CHECKING, Annotated

import typer

from stabler.base.words import counted, listed
from stabler.cli.dated import FleetPath, day_given, fleet_on, read_fitting, require_calendar
from stabler.cli.exits import reporting_mistakes
from stabler.cli.options import AsJson, Language, OutputPath, PlanPath, ProblemPath
from stabler.cli.output import output_folder
from stabler.cli.printing import print_json, say, warn
from stabler.model.errors import Where, refusal

if TYPE_CHECKING:
    from stabler.nightly.schedule import Gaps

MOST_DAYS = 3660
MOST_LINES = 1_000_000  # Excel opens no more.


def calendar(
    problem_path: ProblemPath,
    plan_path: PlanPath,
    start: Annotated[str, typer.Option(metavar="DATE", help="The first day, as YYYY-MM-DD.")],
    days: Annotated[int, typer.Option(min=1, max=MOST_DAYS, metavar="N", help="How many days.")],
    fleet_path: FleetPath = None,
    folder: OutputPath = None,
    lang: Language = "en",
    as_json: AsJson = False,
) -> None:
    """Roll a plan out over real dates. Writes schedule.csv and schedule.xlsx."""
    from stabler.io.stamps import stamp_of
    from stabler.io.tables.findings import Findings
    from stabler.nightly.cycle import Cycle
    from stabler.nightly.files import schedule_bytes, schedule_fields
    from stabler.nightly.schedule import roll_out
    from stabler.nightly.sheets import schedule_workbook

    with reporting_mistakes(as_json):
        first_day, findings = day_given(start, "--start"), Findings()
        problem, plan = read_fitting(problem_path, plan_path)
        require_calendar(problem, problem_path)
        if days * problem.vehicles > MOST_LINES:
            most = MOST_LINES // problem.vehicles
            raise refusal(Where("--days"), f"That is too many lines. Ask for {most:,} at most.")
        fleet = fleet_on(fleet_path, problem, first_day, findings)
        findings.raise_any()
        names = ["schedule.xlsx", "schedule.csv"]
        output = output_folder(folder, names, problem_path, plan_path, fleet_path)
        schedule = roll_out(Cycle(problem, plan), fleet, first_day, days)
        stamp = stamp_of(0, problem, plan, fleet, first_day, days)
        contents = schedule_workbook(schedule, lang, stamp), schedule_bytes(schedule, stamp)
        written = output.write(dict(zip(names, contents, strict=True)))

    warn(*findings.notes)
    if as_json:
        warn(*(f"Overdue: {late}" for late in schedule.overdue))
        span = {"start": str(first_day), "days": days}
        print_json({**vars(stamp), **span, **schedule_fields(schedule), "files": written})
    else:
        say(f"{counted(len(fleet), 'vehicle')}, from {first_day} to {schedule.turns[-1].day}.")
        say(*(_in_words(kind, gaps) for kind, gaps in schedule.gaps.items()))
        say(*(f"Overdue: {late}" for late in schedule.overdue), f"Wrote {listed(written)}.")


def _in_words(kind: str, gaps: "Gaps | None") -> str:
    if gaps is None:
        return f"No vehicle has {kind} twice in this time."
    return (
        f"Days between {kind}: least {gaps.least}, greatest {gaps.greatest}, "
        f"mean {gaps.mean:.2f}, variance {gaps.variance:.2f}."
    )
