"""The calendar: as the rules give it, or as overlapping day codes imply it."""

from collections import Counter, defaultdict
from functools import partial

from stabler.base.messages import Message, joined, listed
from stabler.io.day_codes import HOLIDAY, WEEKEND
from stabler.io.distinct_timetables import TimetableWeek
from stabler.io.rules import WEEKDAYS, Rules
from stabler.io.tables.names import Names, quoted
from stabler.io.tables.values import DateOrder, parse_date
from stabler.model.problem import Calendar

_DAYS = (*WEEKDAYS, "public_holiday")


def calendar_of(rules: Rules, week: TimetableWeek | None) -> Calendar | None:
    """Read the calendar. With no `week`, as when the duties are unreadable, only vet it."""
    given = {path[1:]: setting for path, setting in rules.settings.items() if path[0] == "calendar"}
    if all((day,) in given for day in WEEKDAYS):
        given.setdefault(("default",), given["monday",])
    implied = week.runs if week and ("default",) not in given else {}
    if not given and not implied:
        _note_unused([*rules.variants], rules)
        return None
    where = next((setting.where for setting in given.values()), rules.where)
    code = given.pop(("country",), None)
    country = code.value.upper() if code and code.value else None
    country = "JP" if country in ("JAPAN", "日本") else country
    names = Names([*week.names.names, *rules.variants]) if week else None
    named = {key: rules.known(s, s.value, names, "timetable") for key, s in given.items()}
    if ("default",) not in named and not implied:
        rules.findings.mistake(where, Message("rule_table.no_default"))
    on_holidays = given.get(("public_holiday",))
    if on_holidays and not (country := country or _japan_for(on_holidays.value or "", rules)):
        rules.findings.mistake(on_holidays.where, Message("rule_table.no_country"))
    dates = {}
    parse = partial(DateOrder(key[-1] for key in given).parse, parser=parse_date, note=rules.note)
    for key, setting in given.items():
        if key[0] == "dates" and (day := rules.parsed(setting.at(key[1]), key[1], parse)):
            dates[day] = named[key] or ""
    if week is None or not all(named.values()) or not (implied or ("default",) in named):
        return None

    def on(day: int | None, name: str) -> str:
        return name if name in rules.variants else week.on(day, name)

    runs = {n: on(n, name) for n, key in enumerate(_DAYS) if (name := named.get((key,)))}
    if usual := named.get(("default",)):
        default = on(None, usual)
        runs = {n: name for n in range(7) if (name := on(n, usual)) != default} | runs
    else:
        default, runs, country = _implied({**implied, **runs}, country, rules)
    holiday = runs.pop(HOLIDAY, None)
    dates = {day: on(day.weekday(), name) for day, name in dates.items()}
    calendar = Calendar(default, runs, holiday, country, dates)
    used = {*(runs.get(n, default) for n in range(7)), holiday, *dates.values()}
    alike = {*rules.calendar_runs().values()} if used & rules.variants.keys() else set()
    used |= {*map(Names(week.timetables).find, alike)}
    _note_unused([name for name in (*week.timetables, *rules.variants) if name not in used], rules)
    return calendar


def _note_unused(names: list[str], rules: Rules) -> None:
    if names:
        rules.note(Message("days.unused", names=listed(map(quoted, names), "or")))


def _implied(
    runs: dict[int, str], country: str | None, rules: Rules
) -> tuple[str, dict[int, str], str | None]:
    """Give the default timetable, the days that differ and the country, and tell the planner."""
    default = Counter(runs[day] for day in sorted(runs)).most_common(1)[0][0]
    days: dict[str, set[int]] = defaultdict(set)
    for day, name in runs.items():
        days[name].add(day)
    each = (Message("days.runs_on", name=quoted(n), days=_days(own)) for n, own in days.items())
    rules.findings.note(Message("days.calendar", runs=joined(each, "semicolon")))
    if idle := {*range(7)} - runs.keys():
        like = next((runs[day] for day in WEEKEND if idle & WEEKEND and day in runs), default)
        runs |= dict.fromkeys(idle, like)
        rules.findings.note(Message("days.idle", days=_days(idle), name=quoted(like)))
    if HOLIDAY in runs and not (country := country or _japan_for(runs[HOLIDAY], rules)):
        rules.findings.note(Message("days.no_country", name=quoted(runs.pop(HOLIDAY))))
    others = {n: name for n, name in runs.items() if name != default or n == HOLIDAY}
    return default, others, country


def _japan_for(timetable: str, rules: Rules) -> str | None:
    """Take public holidays to be Japan's, and say so, if their timetable is named in Japanese."""
    if not any(kanji in timetable for kanji in "休祝"):
        return None
    rules.findings.note(Message("days.japan"))
    return "JP"


def _days(days: set[int]) -> Message:
    return listed(Message(f"days.name.{_DAYS[day]}") for day in sorted(days))
