"""Which timetable runs on which date."""

from collections import Counter
from collections.abc import Container
from datetime import date, timedelta
from functools import cache

from stabler.base.messages import Message, listed
from stabler.model.problem import Problem

# Japanese railways run their holiday timetable on these, though only 1 January is a public holiday.
_NEW_YEAR = ((12, 30), (12, 31), (1, 2), (1, 3))


def timetable_on(problem: Problem, day: date) -> str:
    """Give a date's timetable: as listed, else as a public holiday, else by the day's name.

    It may be a variant. `Problem.like` gives the timetable whose links the roster then follows.
    """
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


def week_as_run(problem: Problem) -> tuple[str, ...]:
    """List what runs from Monday to Sunday, holidays aside, or nothing with no calendar."""
    calendar = problem.calendar
    return tuple(calendar.weekdays.get(d, calendar.default) for d in range(7)) if calendar else ()


def ordinary_week(problem: Problem) -> tuple[str, ...]:
    """List the week's timetables for the roster, to which a variant is the one that it is like."""
    return tuple(map(problem.like, week_as_run(problem)))


def days_in_week(problem: Problem) -> dict[str, int]:
    """Count each timetable's days in the ordinary week. One that has none counts once."""
    week = ordinary_week(problem)
    return {name: week.count(name) or 1 for name in problem.timetable_names}


def ordinary_nights(problem: Problem) -> Counter[tuple[str, str]]:
    """Count the week's nights by today's and tomorrow's timetable; with no calendar, each once."""
    week, names = ordinary_week(problem), problem.timetable_names
    if week:
        return Counter(zip(week, week[1:] + week[:1], strict=True))
    return Counter((today, tomorrow) for today in names for tomorrow in names)


@cache
def public_holidays(country: str) -> Container[date]:
    """Find those of a code such as JP or ES-Barcelona. An unknown one raises ValueError."""
    import holidays

    code, _, region = (part.strip() for part in country.partition("-"))
    try:
        nation = holidays.country_holidays(code.upper())
        names = [*nation.subdivisions, *nation.subdivisions_aliases]
        spellings = {name.upper(): name for name in names}
        if region:
            return holidays.country_holidays(code.upper(), subdiv=spellings[region.upper()])
    except (NotImplementedError, TypeError, AttributeError, KeyError):
        raise ValueError(f"no public holidays are known for {country}") from None
    return nation


def holiday_notes(problem: Problem, first: date, last: date) -> list[Message]:
    """Warn of days from `first` to `last` that the calendar may wrongly take for working days."""
    calendar, notes = problem.calendar, list[Message]()
    if not (calendar and calendar.public_holiday and (country := calendar.country)):
        return notes
    if missed := regional_holidays(country, first.year):
        regions = listed((f"{country}-{region}" for region in missed[0]), "or", 6)
        names = listed(missed[1], most=4)
        notes.append(Message("days.no_region", country=country, names=names, regions=regions))
    working = [
        day
        for day in (first + timedelta(n) for n in range((last - first).days + 1))
        if (day.month, day.day) in _NEW_YEAR and day not in calendar.dates and day.weekday() < 5
        if timetable_on(problem, day) != calendar.public_holiday
    ]
    if working and country.partition("-")[0] in ("JP", "JPN"):
        setting = f'dates = {{ {working[0]} = "{calendar.public_holiday}" }}'
        notes.append(Message("days.new_year", dates=listed(working, most=5), setting=setting))
    return notes


def regional_holidays(country: str, year: int) -> tuple[list[str], list[str]] | None:
    """Give a country's regions, and the holidays that its bare code lacks, if that matters.

    It matters where most regions keep one of them, or every region has some. A few regions with
    holidays of their own, as overseas France has, leave the bare code right for the rest.
    """
    import holidays

    if "-" in country:
        return None
    nation = holidays.country_holidays(country, years=year)
    regions = list(nation.subdivisions)
    kept = [holidays.country_holidays(country, subdiv=region, years=year) for region in regions]
    own = [{day: name for day, name in days.items() if day not in nation} for days in kept]
    widest = max(Counter(day for days in own for day in days).values(), default=0)
    names = Counter(days[day] for days in own for day in sorted(days))
    if regions and (widest > len(regions) / 2 or all(own)):
        return regions, [name for name, _ in names.most_common()]
    return None
