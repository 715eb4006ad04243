"""What the commands on real dates have in common: a plan that fits, a calendar, and a fleet."""

from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import stabler
from stabler.base.words import listed
from stabler.cli.printing import warn
from stabler.model.dates import public_holidays
from stabler.model.errors import InputError, Mistake, Where, refusal
from stabler.model.fleet import Fleet, numbered_fleet

if TYPE_CHECKING:
    from stabler.io.tables.findings import Findings

MOST_BREACHES_SHOWN = 10

FleetPath = Annotated[
    Path | None,
    typer.Option(
        "--fleet",
        metavar="FILE",
        help="Which vehicle works which row.  [default: vehicle n on row n]",
    ),
]


def day_given(text: str, option: str) -> date:
    from stabler.io.fleets import parse_day
    from stabler.io.tables.names import tidy

    try:
        return parse_day(tidy(text))
    except ValueError as error:
        raise refusal(Where(option), str(error)) from None


def read_fitting(problem_path: Path, plan_path: Path) -> tuple[stabler.Problem, stabler.Plan]:
    """A problem, and a plan that keeps its rules."""
    from stabler.io.fitting import read_with_plan

    problem, plan = read_with_plan(problem_path, plan_path)
    warn(*problem.notes)
    if breaches := stabler.check(problem, plan).violations:
        messages = [f"{b.rule}: {b.message}" for b in breaches[:MOST_BREACHES_SHOWN]]
        messages.append(
            f"The plan does not fit {problem_path}. See all that is wrong with `stabler check`, "
            f"or bring it up to date with `stabler solve {problem_path} --from {plan_path} -o DIR`."
        )
        raise InputError(Mistake(Where(str(plan_path)), message) for message in messages)
    return problem, plan


def require_calendar(problem: stabler.Problem, problem_path: Path) -> None:
    from stabler.io.problems import problem_files

    where, calendar = Where(str(problem_files(problem_path)[-1])), problem.calendar
    if calendar is None and len(problem.timetables) > 1:
        raise refusal(
            where,
            f"Nothing says when {listed(problem.timetable_names)} run. Add a [calendar] table "
            f'with default = "{problem.timetable_names[0]}", and a line such as '
            f'sunday = "{problem.timetable_names[-1]}" for each day that differs.',
        )
    if calendar and calendar.country:
        try:
            public_holidays(calendar.country)
        except ValueError:
            raise refusal(
                where,
                f"No public holidays are known for {calendar.country}. Write an ISO code, such as "
                'country = "JP", or "US-CA" for one state.',
            ) from None


def fleet_on(path: Path | None, problem: stabler.Problem, day: date, findings: "Findings") -> Fleet:
    """Empty if the file could not be read; the mistakes are then in `findings`."""
    from stabler.io.fleets import read_fleet

    with findings.going_on():
        return (
            read_fleet(path, problem, day, findings)
            if path
            else numbered_fleet(problem.vehicles, day)
        )
    return ()
