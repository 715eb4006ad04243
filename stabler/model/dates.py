"""Which timetable runs on which date."""

from collections import Counter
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


def ordinary_week(problem: Problem) -> tuple[str, ...]:
    """The timetables from Monday to Sunday, holidays aside. Empty if there is no calendar."""
    calendar = problem.calendar
    return tuple(calendar.weekdays.get(d, calendar.default) for d in range(7)) if calendar else ()


def days_in_week(problem: Problem) -> dict[str, int]:
    """How often each timetable counts. One that is not in the ordinary week counts once."""
    week = ordinary_week(problem)
    return {name: week.count(name) or 1 for name in problem.timetable_names}


def ordinary_nights(problem: Problem) -> Counter[tuple[str, str]]:
    """The week's nights by today's and tomorrow's timetable. With no calendar, each pair once."""
    week, names = ordinary_week(problem), problem.timetable_names
    if week:
        return Counter(zip(week, week[1:] + week[:1], strict=True))
    return Counter((today, tomorrow) for today in names for tomorrow in names)


@cache
def public_holidays(country: str) -> Container[date]:
    """For a code such as JP, or US-CA for one state. Raises ValueError for an unknown one."""
    import holidays

    code, _, region = country.partition("-")
    try:
        return holidays.country_holidays(code, subdiv=region or None)
    except (NotImplementedError, TypeError, AttributeError):
        raise ValueError(f"no public holidays are known for {country}") from None


def regional_holidays(country: str, year: int) -> tuple[list[str], list[str]] | None:
    """A country's regions, and the holidays that its bare code lacks though most of them keep."""
    import holidays

    if "-" in country:
        return None
    nation = holidays.country_holidays(country, years=year)
    regions, kept = list(nation.subdivisions), list[str]()
    with_more = 0
    for region in regions:
        own = holidays.country_holidays(country, subdiv=region, years=year)
        more = [name for day, name in sorted(own.items()) if day not in nation]
        kept, with_more = kept + more, with_more + bool(more)
    names = [name for name, _ in Counter(kept).most_common()]
    return (regions, names) if with_more > len(regions) / 2 else None
