"""Which timetable runs on which date."""

from collections.abc import Container
from datetime import date
from functools import cache

from stabler.model.problem import Problem


def timetable_on(problem: Problem, day: date) -> str:
    """A listed date beats a public holiday, which beats a day's name, which beats the default."""
    calendar = problem.calendar
    if calendar is None:
        if len(problem.timetables) > 1:
            raise ValueError("the problem has several timetables, and no calendar")
        return problem.timetables[0].name
    if day in calendar.dates:
        return calendar.dates[day]
    if calendar.public_holiday and calendar.country and day in public_holidays(calendar.country):
        return calendar.public_holiday
    return calendar.weekdays.get(day.weekday(), calendar.default)


@cache
def public_holidays(country: str) -> Container[date]:
    """For a code such as JP, or US-CA for one state. Raises ValueError for an unknown one."""
    import holidays

    code, _, region = country.partition("-")
    try:
        return holidays.country_holidays(code, subdiv=region or None)
    except (NotImplementedError, TypeError, AttributeError):
        raise ValueError(f"no public holidays are known for {country}") from None
