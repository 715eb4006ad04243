"""What a schedule and a re-plan both start from: a plan that fits, a calendar, and a fleet."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from stabler.base.paths import expanded
from stabler.base.words import counted, listed
from stabler.checker.nights import nights_of
from stabler.checker.rules import RULES
from stabler.fleet.cycle import Cycle
from stabler.io.days import parse_day
from stabler.io.fleets import read_fleet
from stabler.io.frames import grid_of_frame
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.names import tidy
from stabler.model.arguments import kind_of, path_given, plan_given, problem_given
from stabler.model.dates import public_holidays, regional_holidays
from stabler.model.errors import InputError, Mistake, Where, refusal
from stabler.model.fleet import Fleet, Vehicle, numbered_fleet
from stabler.model.plan import Plan, Result
from stabler.model.problem import Problem

if TYPE_CHECKING:
    from stabler.fleet.changeover import Changeover

MOST_BREACHES_SHOWN = 10


@dataclass(frozen=True)
class Start:
    """The fleet as it was given, and as it holds this plan's rows."""

    given: Fleet
    fleet: Fleet
    changeover: "Changeover | None" = None


def cycle_of(problem: Problem, plan: Plan | Result, day: date, findings: Findings) -> Cycle:
    problem, rows = problem_given(problem), plan_given(plan)
    remedy = "The plan does not fit the problem. `stabler.check` lists all that is wrong."
    require_a_fit(problem, rows, Where("plan"), remedy)
    require_calendar(problem, Where("rules"))
    for note in _holiday_notes(problem, day):
        findings.note(note)
    return Cycle(problem, rows)


def require_a_fit(problem: Problem, plan: Plan, where: Where, remedy: str) -> None:
    nights = nights_of(problem, plan)
    if breaches := [f"{b.rule}: {b.message}" for rule in RULES for b in rule(problem, nights)]:
        raise InputError(Mistake(where, m) for m in (*breaches[:MOST_BREACHES_SHOWN], remedy))


def require_calendar(problem: Problem, where: Where) -> None:
    calendar = problem.calendar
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


def day_given(day: object, name: str) -> date:
    if not isinstance(day, date | str):
        raise TypeError(f'{name} must be a date, or text such as "2027-01-13", not {kind_of(day)}')
    try:
        return parse_day(tidy(str(day.date() if isinstance(day, datetime) else day)))
    except ValueError as error:
        raise refusal(Where(name), str(error)) from None


def table_given(table: object, name: str, otherwise: str = "") -> Path | Grid:
    if hasattr(table, "columns"):
        return grid_of_frame(name, table)
    return path_given(table, name, f", or a polars or pandas frame{otherwise}")


def paths_among(*sources: object) -> list[Path]:
    return [expanded(each) for each in sources if isinstance(each, str | PathLike)]


def start_of(cycle: Cycle, source: object, day: date, has_run: bool, findings: Findings) -> Start:
    """For a `day` that `has_run` or is yet to. A file's mistakes are raised together."""
    where = Where("fleet")
    if source is None:
        given = numbered_fleet(cycle.size, day)
        return Start(given, given)
    if isinstance(source, tuple | list) and all(isinstance(each, Vehicle) for each in source):
        given = _fleet_in_hand(cycle, tuple(source), day)
    else:
        table = table_given(source, "fleet", ", or the fleet of a re-planned night")
        where = Where(str(table)) if isinstance(table, Path) else where
        given = read_fleet(table, cycle.problem, day, findings, cycle.plan)
        findings.raise_any()
    oldest = min(vehicle.day for vehicle in given)
    if oldest < day and (has_run or given[0].plan):
        findings.note(
            f"{where} is for {oldest}, {counted((day - oldest).days, 'day')} before {day}. It was "
            "rolled on as if every night since had gone to plan, whatever the events say. If "
            "there is a later fleet, give that."
        )
    if given[0].plan in (None, cycle.name):
        return Start(given, given)

    from stabler.fleet.changeover import change_over

    changeover = change_over(cycle, given, where, has_run or oldest < day)
    findings.notes += changeover.in_words()
    return Start(given, changeover.fleet, changeover)


def _fleet_in_hand(cycle: Cycle, fleet: Fleet, day: date) -> Fleet:
    if len(fleet) != cycle.size:
        raise ValueError(f"fleet has {len(fleet)} vehicles, but the plan has {cycle.size} rows")
    if (latest := max(vehicle.day for vehicle in fleet)) > day:
        raise ValueError(f"fleet is for {latest}, and cannot be rolled back to {day}")
    return fleet


def _holiday_notes(problem: Problem, day: date) -> Iterator[str]:
    calendar = problem.calendar
    country = calendar and calendar.public_holiday and calendar.country
    if country and (missed := regional_holidays(country, day.year)):
        regions, names = missed
        yield (
            f'country = "{country}" has only the holidays that the whole country keeps, and so '
            f"lacks {listed(names, most=4)}. Add a region in the rules: "
            f"{listed((f'{country}-{region}' for region in regions), 'or', 6)}."
        )
