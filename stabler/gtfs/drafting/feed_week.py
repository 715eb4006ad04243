"""A feed's timetables: the regular week that a feed holds, or the dates that the planner chose."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import polars as pl

from stabler.base.messages import Message
from stabler.gtfs.reading.feed import LONG_SEASON_DAYS, TRIP_COLUMNS, Feed, Trip
from stabler.io.rules import WEEKDAYS
from stabler.model.errors import Where, refusal
from stabler.model.problem import Calendar

NO_SERVICE = "no-service"
# A week with less than this share of the busiest week's trips is never the regular one, however
# long it lasts: one line's calendar may run on for months after all the others have ended.
THIN_WEEK = 0.4
_SATURDAY = 5


class _Pattern(NamedTuple):
    """A summary that is equal for days whose trips, blocks and links differ only in their ids."""

    trips: int
    digest: int


_NOTHING = _Pattern(0, 0)


@dataclass(frozen=True)
class FeedTimetable:
    """The trips of one date. `same_as` has their ids on the other days that run them."""

    name: str
    date: date
    trips: tuple[Trip, ...]
    same_as: Mapping[Trip, Sequence[str]]


@dataclass(frozen=True)
class FeedWeek:
    """A feed's timetables, and the dates that run them.

    `guessed` days of the week, and `unmatched` dates, run none for certain. `later` are the dates
    of a season after the one chosen.
    """

    days: tuple[FeedTimetable, ...]
    calendar: Calendar
    guessed: tuple[int, ...]
    unmatched: tuple[date, ...]
    matched: Mapping[date, str]
    later: tuple[date, ...]


def week_of(feed: Feed, chosen: Mapping[str, date]) -> FeedWeek:
    """Make a timetable of each date chosen, or else of each kind of day in the regular week."""
    patterns = _patterns(feed, sorted({*feed.services.dates(), *chosen.values()}))
    running = [day for day, pattern in patterns.items() if pattern.trips]
    if not running:
        raise refusal(Where(feed.name), Message("feed.calendar.never"))
    for day in chosen.values():
        if not patterns[day].trips:
            nearest = min(running, key=lambda other: abs(other - day))
            raise refusal(Where("--date"), Message("feed.calendar.idle", day=day, nearest=nearest))

    regular = _regular_week(patterns)
    dates = {name: [day] for name, day in chosen.items()} or _merged(regular, patterns)
    name_of = {patterns[days[0]]: name for name, days in reversed(dates.items())}
    runs = {day.weekday(): name_of[patterns[day]] for day in regular if patterns[day] in name_of}
    for name, day in reversed([*chosen.items()]):
        # A holiday chosen on a Wednesday does not make every Wednesday a holiday.
        if day.weekday() not in runs or patterns[chosen[runs[day.weekday()]]] == patterns[day]:
            runs[day.weekday()] = name
    guessed = tuple(weekday for weekday in range(7) if weekday not in runs)
    runs |= {weekday: _likeliest(weekday, runs) for weekday in guessed}

    listed, unmatched = {}, []
    for day, pattern in patterns.items():
        if pattern not in name_of:
            unmatched.append(day)
        elif pattern != patterns[dates[runs[day.weekday()]][0]]:
            listed[day] = name_of[pattern]
    listed |= {day: name for name, day in chosen.items() if runs[day.weekday()] != name}
    default = Counter(runs[weekday] for weekday in range(7)).most_common(1)[0][0]
    others = {weekday: name for weekday, name in sorted(runs.items()) if name != default}
    return FeedWeek(
        tuple(_timetable_of(feed, name, days) for name, days in dates.items()),
        Calendar(default, others, dates=dict(sorted(listed.items()))),
        guessed,
        tuple(unmatched),
        {day: name_of[pattern] for day, pattern in patterns.items() if pattern in name_of},
        () if chosen else _later_season(regular, patterns),
    )


def _later_season(regular: Sequence[date], patterns: Mapping[date, _Pattern]) -> tuple[date, ...]:
    """Find the dates with trips after their day of the week last ran a regular timetable."""
    known = {patterns[day] for day in regular} - {_NOTHING}
    last = {day.weekday(): day for day, pattern in patterns.items() if pattern in known}
    end = max(last.values())
    later = [d for d, p in patterns.items() if p.trips and d > last.get(d.weekday(), end)]
    # A holiday or two at the feed's end make no season.
    days = Counter(day.weekday() for day in later)
    return tuple(later) if len(days) > 3 or max(days.values(), default=0) > 2 else ()


def _patterns(feed: Feed, dates: Sequence[date]) -> dict[date, _Pattern]:
    known: dict[bytes, _Pattern] = {}
    patterns = {}
    for day in dates:
        services = feed.services.on(day).tobytes()
        if services not in known:
            trips = _with_digests(feed, day)
            digest = trips.select((pl.col("digest") ^ pl.col("shared")).hash().sum()).item()
            known[services] = _Pattern(len(trips), digest)
        patterns[day] = known[services]
    return patterns


def _with_digests(feed: Feed, day: date) -> pl.DataFrame:
    """Give a date's trips hashes that ignore ids: `digest` of each, and `shared` of its block."""
    digest = pl.struct("route", "origin", "depart", "destination", "arrive").hash()
    trips = feed.trips_on(day).with_columns(digest=digest)
    if feed.links:
        own = dict(trips.group_by("id").agg(pl.sum("digest")).rows())
        links = dict.fromkeys(own, 0)
        for one in own:
            for to in (to for to in feed.links.get(one, ()) if to in own):
                links[one] += hash((own[to], 0)) % 2**40
                links[to] += hash((own[one], 1)) % 2**40
        linked = pl.col("id").replace_strict(links, return_dtype=pl.Int64)
        trips = trips.with_columns(digest=pl.struct("digest", linked).hash())
    shared = pl.when(pl.col("block").is_not_null()).then(pl.sum("digest").over("block").hash())
    return trips.with_columns(shared=shared.fill_null(0))


def _regular_week(patterns: Mapping[date, _Pattern]) -> list[date]:
    """Choose a date for each day of the week that the feed covers, from one season if possible.

    A day weighs its trips times the weeks in which it recurs, and the heaviest week is taken.
    """
    seen = Counter((day.weekday(), pattern) for day, pattern in patterns.items())
    dates = {day.toordinal(): day for day in patterns}

    def weight(day: date) -> int:
        return min(seen[day.weekday(), patterns[day]], LONG_SEASON_DAYS // 7) * patterns[day].trips

    def near(day: date, offsets: Iterable[int]) -> list[date]:
        return [dates[n] for offset in offsets if (n := day.toordinal() + offset) in dates]

    def trips(days: Iterable[date]) -> int:
        return sum(patterns[day].trips for day in days)

    def in_season(day: date) -> bool:
        return bool(trips(near(day, range(-6, 1))) and trips(near(day, range(7))))

    def usual(day: date) -> date:
        """Replace a one-off, such as a holiday or a special event, with a day of a week nearby."""
        if seen[day.weekday(), patterns[day]] > 1:
            return day
        likes = [day, *filter(in_season, near(day, (7, -7, 14, -14)))]
        votes = Counter(patterns[like] for like in likes)
        return max(likes, key=lambda like: (votes[patterns[like]], weight(like)))

    weeks = [near(day, range(7)) for day in patterns]
    enough = THIN_WEEK * max(map(trips, weeks))
    full = (week for week in weeks if trips(week) >= enough)
    heaviest = max(full, key=lambda week: (sum(map(weight, week)), len(week)))
    regular = [usual(day) for day in heaviest]
    return regular if trips(regular) else heaviest


def _merged(regular: Sequence[date], patterns: Mapping[date, _Pattern]) -> dict[str, list[date]]:
    """Gather the week's dates by timetable, from Monday on, and with any idle days last."""
    groups: dict[_Pattern, list[date]] = defaultdict(list)
    for day in sorted(regular, key=lambda day: (patterns[day] == _NOTHING, day.weekday())):
        groups[patterns[day]].append(day)
    return {
        NO_SERVICE if pattern == _NOTHING else _name([day.weekday() for day in days]): days
        for pattern, days in groups.items()
    }


def _name(weekdays: Sequence[int]) -> str:
    if len(weekdays) == 1:
        return WEEKDAYS[weekdays[0]]
    if len(weekdays) == 7:
        return "daily"
    if min(weekdays) >= _SATURDAY:
        return "weekend"
    if sum(weekday < _SATURDAY for weekday in weekdays) >= 3:
        return "weekday"
    return "_".join(WEEKDAYS[weekday][:3] for weekday in weekdays)


def _likeliest(weekday: int, runs: Mapping[int, str]) -> str:
    """Guess that a day runs what most other working days do, or the other day of the weekend."""
    alike = [runs[day] for day in sorted(runs) if (day < _SATURDAY) == (weekday < _SATURDAY)]
    return Counter(alike or runs.values()).most_common(1)[0][0]


def aligned_trips(feed: Feed, day: date) -> pl.DataFrame:
    """Order a date's trips so that all dates of one timetable have like trips in like positions."""
    return _with_digests(feed, day).sort("shared", "block", "digest", "id", "run")


def _timetable_of(feed: Feed, name: str, dates: Sequence[date]) -> FeedTimetable:
    trips, *others = (
        [Trip(*row) for row in aligned_trips(feed, day).select(TRIP_COLUMNS).iter_rows()]
        for day in dates
    )
    same_as = {
        trip: sorted(ids)
        for trip, *same in zip(trips, *others, strict=True)
        if (ids := {other.id for other in same} - {trip.id})
    }
    trips.sort(key=lambda trip: (trip.depart, trip.arrive, trip.id))
    return FeedTimetable(name, dates[0], tuple(trips), same_as)
