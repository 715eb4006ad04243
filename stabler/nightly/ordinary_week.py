"""How each night of the ordinary week is worked, if a variant runs in it."""

import math
import threading
from dataclasses import replace
from datetime import date

from stabler.model.dates import week_as_run
from stabler.model.fleet import numbered_fleet
from stabler.model.plan import Plan
from stabler.model.problem import Problem
from stabler.model.worked_night import WorkedNight

_MONDAY = date(2001, 1, 1).toordinal()


def week_seconds(problem: Problem) -> float:
    """Estimate the time that `week_of_nights` needs, so that a solve can leave enough."""
    return 0.2 + 0.002 * problem.vehicles if _has_a_variant(problem) else 0.0


def week_of_nights(
    problem: Problem, plan: Plan, seconds: float = math.inf, stop: threading.Event | None = None
) -> tuple[WorkedNight, ...]:
    """Work the nights from Monday's on. Of their dates, only the days of the week mean anything.

    It is the second of two weeks, as the first one's exchanges may bear on it.
    """
    if not (problem.calendar and _has_a_variant(problem)):
        return ()

    from stabler.engine.supervisor import Supervisor
    from stabler.fleet.dated_plan import ONE_DAY, DatedPlan
    from stabler.nightly.variant_nights import VariantNights

    calendar = replace(problem.calendar, public_holiday=None, dates={})
    dated = DatedPlan(replace(problem, calendar=calendar), plan)
    days = [date.fromordinal(_MONDAY + number) for number in range(14)]
    nights = VariantNights(dated, Supervisor(seconds, stop))
    nights.follow(numbered_fleet(dated.size, days[0]), len(days))

    def as_planned(day: date) -> WorkedNight:
        today, tomorrow = map(dated.timetable_on, (day, day + ONE_DAY))
        return WorkedNight(day, today, tomorrow, dated.shunts(day))

    return tuple(nights.worked.get(day) or as_planned(day) for day in days[7:])


def _has_a_variant(problem: Problem) -> bool:
    return not {*week_as_run(problem)} <= {*problem.timetable_names}
