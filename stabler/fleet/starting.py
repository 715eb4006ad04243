"""What all work on real dates starts from: a plan that fits, a calendar, and a fleet."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING

from stabler.base.messages import Message, counted, listed
from stabler.checker.nights import nights_of
from stabler.checker.plan_rules import RULES
from stabler.fleet.dated_plan import DatedPlan
from stabler.io.fleets import read_fleet
from stabler.io.given import table_given
from stabler.io.tables.findings import Findings
from stabler.model.arguments import plan_given, problem_given
from stabler.model.dates import holiday_notes, public_holidays
from stabler.model.errors import InputError, Mistake, Where, refusal
from stabler.model.fleet import Fleet, Vehicle, numbered_fleet, with_dated_work_spread
from stabler.model.plan import Plan, Result
from stabler.model.problem import Problem

if TYPE_CHECKING:
    from stabler.fleet.changeover import Changeover

MOST_BREACHES_SHOWN = 10


@dataclass(frozen=True)
class StartingFleet:
    """The fleet as it was given, and as it holds this plan's rows."""

    given: Fleet
    fleet: Fleet
    changeover: "Changeover | None" = None


def dated_plan_of(
    problem: Problem, plan: Plan | Result, first: date, last: date, findings: Findings
) -> DatedPlan:
    """Check that a plan can be put on the dates from `first` to `last`, and put it there."""
    problem, rows = problem_given(problem), plan_given(plan)
    require_a_fit(problem, rows, Where("plan"), Message("fleet.plan.unfit"))
    require_calendar(problem, Where("rules"))
    for note in holiday_notes(problem, first, last):
        findings.note(note)
    return DatedPlan(problem, rows)


def require_a_fit(problem: Problem, plan: Plan, where: Where, remedy: str) -> None:
    nights = nights_of(problem, plan)
    if breaches := [breach for rule in RULES for breach in rule(problem, nights)]:
        shown = (
            Message("fleet.plan.breach", rule=b.rule, message=b.message)
            for b in breaches[:MOST_BREACHES_SHOWN]
        )
        raise InputError(Mistake(where, message) for message in (*shown, remedy))


def require_calendar(problem: Problem, where: Where) -> None:
    calendar = problem.calendar
    if calendar is None and len(problem.timetables) > 1:
        names = problem.timetable_names
        facts = {"timetables": listed(names), "first": names[0], "last": names[-1]}
        raise refusal(where, Message("fleet.plan.no_calendar", **facts))
    if calendar and calendar.country:
        try:
            public_holidays(calendar.country)
        except ValueError:
            raise refusal(
                where, Message("fleet.plan.no_holidays", country=calendar.country)
            ) from None


def starting_fleet(
    dated: DatedPlan, source: object, day: date, has_run: bool, findings: Findings
) -> StartingFleet:
    """Read the fleet for a `day` that `has_run` or is yet to, and match it to the plan."""
    where = Where("fleet")
    if source is None:
        given = with_dated_work_spread(dated.problem, numbered_fleet(dated.size, day), dated.groups)
        if kinds := [kind for kind in dated.kinds if kind in given[0].last.keys() | given[0].km]:
            findings.note(Message("fleet.spread", kinds=listed(kinds)))
        return StartingFleet(given, given)
    if isinstance(source, tuple | list) and all(isinstance(each, Vehicle) for each in source):
        given = _fleet_in_hand(dated, tuple(source), day)
    else:
        table = table_given(source, "fleet", ", or the fleet of a re-planned night")
        where = Where(str(table)) if isinstance(table, Path) else where
        given = read_fleet(table, dated.problem, day, findings, dated.plan)
        findings.raise_any()
    oldest = min(vehicle.day for vehicle in given)
    if oldest < day and (has_run or given[0].plan):
        days = counted((day - oldest).days, "day")
        findings.note(
            Message("fleet.rolled_on", where=where.text, oldest=oldest, days=days, day=day)
        )
    if given[0].plan in (None, dated.name):
        return StartingFleet(given, given)

    from stabler.fleet.changeover import change_over

    changeover = change_over(dated, given, where, has_run or oldest < day)
    findings.notes += changeover.in_words()
    return StartingFleet(given, changeover.fleet, changeover)


def _fleet_in_hand(dated: DatedPlan, fleet: Fleet, day: date) -> Fleet:
    if len(fleet) != dated.size:
        raise ValueError(f"fleet has {len(fleet)} vehicles, but the plan has {dated.size} rows")
    if (latest := max(vehicle.day for vehicle in fleet)) > day:
        raise ValueError(f"fleet is for {latest}, and cannot be rolled back to {day}")
    return fleet
