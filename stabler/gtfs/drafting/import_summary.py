"""What an import read, what it assumed and what it warns of, in words and in figures."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import polars as pl

from stabler.base.messages import Message, counted, duration, joined, listed
from stabler.base.words import clock, figure
from stabler.gtfs.drafting.chaining import LAST_MINUTE, most_at_once
from stabler.gtfs.drafting.draft import FeedDraft
from stabler.gtfs.drafting.import_options import UNKNOWN_RUN
from stabler.gtfs.drafting.trip_links import Jump
from stabler.gtfs.reading.stops import ON_DEMAND
from stabler.gtfs.reading.trips import mode_name
from stabler.io.rules import WEEKDAYS
from stabler.io.tables.names import quoted, tidy

Sentences = Iterator[Message]
RUN_HEADER = ("timetable", "duty", "from", "depart", "to", "arrive")
_JUMPS_TOLD = 5


def _figures(draft: FeedDraft) -> list[dict[str, Any]]:
    """Count each timetable's trips, blocks and duties."""
    calendar, figures = draft.week.calendar, []
    runs = [calendar.weekdays.get(weekday, calendar.default) for weekday in range(7)]
    for day, timetable in zip(draft.week.days, draft.problem.timetables, strict=True):
        trips, spares = day.trips, sum(duty.is_spare for duty in timetable.duties)
        spans = [
            span for part in draft.days if part.timetable is day for span in part.chained.spans
        ]
        figures.append(
            {
                "name": timetable.name,
                "date": day.date.isoformat(),
                "days": [WEEKDAYS[n] for n, name in enumerate(runs) if name == timetable.name],
                "trips": len(trips),
                "blocks": len({trip.block for trip in trips} - {None}),
                "trips_without_block": sum(trip.block is None for trip in trips),
                "most_at_once": most_at_once(spans),
                "duties": len(timetable.duties) - spares,
                "spares": spares,
                "allow_work": sum(bool(duty.work) for duty in timetable.duties),
                "empty_runs": sum(run.timetable == day.name for run in draft.empty_runs),
            }
        )
    return figures


def fields_of(draft: FeedDraft) -> dict[str, Any]:
    """Give the JSON of an import, but for its notes and files."""
    feed, names = draft.feed, draft.problem.timetable_names
    runs = (
        (r.timetable, r.duty, r.origin, clock(r.depart or 0), r.destination, clock(r.arrive or 0))
        for r in sorted(draft.empty_runs, key=lambda r: (names.index(r.timetable), r.depart))
    )
    return {
        "status": "imported",
        "vehicles": draft.problem.vehicles,
        "trips": len(feed.trips),
        "trips_in_blocks": feed.trips["block"].count(),
        "timetables": _figures(draft),
        "routes": [route.id for route in feed.routes],
        "routes_left_out": [route.id for route in feed.routes_left_out],
        "dates_left_out": [day.isoformat() for day in draft.week.unmatched],
        "empty_runs": [dict(zip(RUN_HEADER, run, strict=True)) for run in runs],
        "read": _what_was_read(draft),
        "assumed": _what_was_assumed(draft),
        "groups": [
            {
                "name": group.name,
                "routes": [route.id for route in group.routes],
                "vehicles": len(group.rows),
                "depots": group.depots,
            }
            for group in draft.groups
            if group.name
        ],
    }


def summary_of(draft: FeedDraft) -> Message:
    def bullets(sentences: Iterable[Message]) -> Message:
        return joined((Message("draft.bullet", text=text) for text in sentences), "line")

    def made(day: dict[str, Any]) -> Message:
        duties, spares = counted(day["duties"], "duty"), counted(day["spares"], "spare")
        return Message("draft.made", **day | {"duties": duties, "spares": spares})

    read, assumed = bullets(_what_was_read(draft)), bullets(_what_was_assumed(draft))
    figures = bullets(map(made, _figures(draft)))
    return Message("draft.summary", read=read, assumed=assumed, made=figures)


def _what_was_read(draft: FeedDraft) -> list[Message]:
    feed, week = draft.feed, draft.week
    routes, names = counted(len(feed.routes), "route"), listed(r.name for r in feed.routes)
    trips = counted(len(feed.trips), "trip")
    lines = [
        Message("draft.read.routes", routes=routes, names=names),
        Message("draft.read.trips", trips=trips, in_blocks=feed.trips["block"].count()),
        *feed.read,
    ]
    if modes := Counter(map(mode_name, feed.routes_left_out)):
        kinds = (Message("draft.read.of_mode", n=n, mode=mode) for mode, n in modes.items())
        lines.append(Message("draft.read.left_out", routes=listed(kinds)))
    for day in _figures(draft):
        key = "some_blocks" if day["trips_without_block"] else "blocks"
        if not day["blocks"]:
            key = "no_blocks" if day["trips"] else "idle"
        counts = {f"{noun}s": counted(day[f"{noun}s"], noun) for noun in ("trip", "block")}
        in_blocks = day["trips"] - day["trips_without_block"]
        lines.append(Message(f"draft.day.{key}", in_blocks=in_blocks, **day | counts))
    if week.calendar.dates:
        lines.append(Message("draft.read.holidays", dates=listed(week.calendar.dates, most=4)))
    if week.unmatched:
        lines.append(Message("draft.read.other_dates", dates=listed(week.unmatched, most=4)))
    return lines


def _what_was_assumed(draft: FeedDraft) -> list[Message]:
    parts = (_groups, _places, _duties, _empty_runs, _fleet, _rules, _distances)
    return [*(sentence for part in parts for sentence in part(draft)), *draft.feed.assumed]


def _groups(draft: FeedDraft) -> Sentences:
    if len(draft.groups) == 1:
        if draft.groups[0].reasons:
            yield Message("draft.groups.one", why=listed(draft.groups[0].reasons))
        return
    yield Message("draft.groups.several", groups=len(draft.groups))
    for group in draft.groups:
        routes = listed((route.name for route in group.routes), most=8)
        named = Message(
            "draft.groups.name" if routes == group.name else "draft.groups.routes",
            name=group.name,
            modes=listed(dict.fromkeys(map(mode_name, group.routes))),
            vehicles=counted(len(group.rows), "vehicle"),
            routes=routes,
        )
        key = "chosen" if group.chosen else "joined" if group.reasons else "alone"
        yield Message(f"draft.groups.{key}", group=named, why=listed(group.reasons))


def _places(draft: FeedDraft) -> Sentences:
    given, every = draft.assumptions, [group.places for group in draft.groups]
    if bare := [places.depots[0] for places in every if places.assumed and not places.listed]:
        key = "one_invented" if len(every) == 1 else "invented"
        yield Message(f"draft.places.{key}", places=listed(bare))
    names = draft.feed.stations
    for group, places in zip(draft.groups, every, strict=True):
        others = [names[s] for s in places.homes if s not in places.listed]
        if places.yards:
            yards = dict.fromkeys(home.place for home in places.yards.values())
            yield Message("draft.places.tods", places=listed(yards))
        elif places.listed and others:
            stations = listed(others, most=6)
            yield Message("draft.places.unlisted", place=places.depots[0], stations=stations)
        if far := [names[station] for station in places.far_from_depot]:
            yield Message("draft.places.far", stations=listed(far, most=6))
        if night := group.short_night(names):
            yield night.warning
    stabling = [home for places in every for home in places.homes.values()]
    if any(home.run is None for home in stabling):
        key = "pull_some" if any(places.located for places in every) else "pull_all"
        out, back = duration(given.pull_out), duration(given.pull_in)
        yield Message(f"draft.places.{key}", out=out, back=back)
    with_tracks = {track.place for track in draft.problem.tracks}
    if unused := {home.place for home in stabling} - with_tracks:
        yield Message("draft.places.unused", places=listed(sorted(unused), "or"))


def _duties(draft: FeedDraft) -> Sentences:
    given = draft.assumptions
    layover, stay = duration(given.layover), duration(given.shortest_stay)
    if given.join:
        yield Message("draft.duties.joined", layover=layover, stay=stay)
    elif any(trip.block is None for day in draft.week.days for trip in day.trips):
        yield Message("draft.duties.chained", layover=layover)
    (opens, closes), work = map(clock, given.work_window), duration(given.work_stay)
    yield Message("draft.duties.work", stay=stay, work=work, opens=opens, closes=closes)

    duties = [(day, duty) for day in draft.days for duty in day.duties]
    odd = {
        "overlapping": [(day, block) for day in draft.days for block in day.chained.overlapping],
        "early": [(day, duty.id) for day, duty in duties if (duty.depart or 0) < 0],
        "late": [(day, duty.id) for day, duty in duties if (duty.arrive or 0) > LAST_MINUTE],
    }
    for key, found in odd.items():
        if names := listed((f"{tidy(name)} ({day.timetable.name})" for day, name in found), most=4):
            yield Message(f"draft.duties.{key}", names=names, last=clock(LAST_MINUTE))


def _empty_runs(draft: FeedDraft) -> Sentences:
    if not (times := draft.problem.running_times):
        return
    fixed = draft.assumptions.empty_run
    yield Message(
        "draft.runs.fixed" if fixed else "draft.runs.timed",
        pairs=counted(len(times), "pair"),
        time=duration(fixed or 0),
        runs=counted(len(draft.empty_runs), "run"),
    )
    if unknown := [
        Message("draft.between", one=one, other=other)
        for group in draft.groups
        for one, other in combinations(group.night_places, 2)
        if not fixed and group.places.between(one, other) is None
    ]:
        ways = listed(unknown, most=4)
        yield Message("draft.runs.unknown", time=duration(UNKNOWN_RUN), ways=ways)


def _fleet(draft: FeedDraft) -> Sentences:
    vehicles, busiest = draft.problem.vehicles, sum(group.busiest for group in draft.groups)
    parts = {
        "busiest_by_group" if draft.problem.groups else "busiest": busiest,
        "relief": vehicles - busiest - draft.spares,
        "spare": draft.spares,
    }
    shares = listed(Message(f"draft.fleet.{key}", n=n) for key, n in parts.items() if n)
    yield Message("draft.fleet.whole", vehicles=counted(vehicles, "vehicle"), shares=shares)
    tracks = draft.problem.tracks
    yield Message("draft.fleet.yard", n=len(tracks), deep=sum(t.capacity > 1 for t in tracks))


def _rules(draft: FeedDraft) -> Sentences:
    if gaps := [
        Message("draft.rules.in_group", gap=gap, group=group.name) if group.name else gap
        for group in draft.groups
        if (gap := group.max_gap)
    ]:
        yield Message("draft.rules.max_gap", gaps=listed(gaps, most=6))
    if groups := [group.name for group in draft.groups if not group.max_gap]:
        key = "no_gap_in" if draft.problem.groups else "no_gap"
        yield Message(f"draft.rules.{key}", groups=listed(groups, "or"))
    yield Message("draft.rules.zero")
    calendar = draft.week.calendar
    if guessed := [
        Message(f"draft.weekday.{WEEKDAYS[day]}", name=calendar.weekdays.get(day, calendar.default))
        for day in draft.week.guessed
    ]:
        yield Message("draft.rules.guessed", days=listed(guessed))


def _distances(draft: FeedDraft) -> Sentences:
    trips = draft.feed.trips.unique("id").filter(pl.col("origin") != ON_DEMAND)
    counts = trips.drop_nulls("km_source").group_by("km_source").len().sort("len", "km_source")
    if sources := [
        Message(f"draft.km.{source}", trips=counted(number, "trip"))
        for source, number in reversed(counts.rows())
    ]:
        yield Message("draft.km.sources", sources=listed(sources))
    unknown = trips.filter(pl.col("km_source").is_null())["empty"]
    if number := int((~unknown).sum()):
        yield Message("draft.km.unknown", trips=counted(number, "trip"))
    if number := int(unknown.sum()):
        yield Message("draft.km.unknown_empty", n=number)


def warnings_of(draft: FeedDraft) -> Iterator[Message]:
    if later := draft.week.later:
        yield Message("draft.season", day=draft.week.days[0].date, first=later[0], last=later[-1])
    yield from _jumps(draft)

    groups = defaultdict(set)
    for group in draft.groups:
        for day in group.days:
            for block in {trip.block for chain in day.chained.chains for trip in chain} - {None}:
                groups[day.timetable.name, block].add(group.name)
    if divided := sorted({quoted(block) for (_, block), own in groups.items() if len(own) > 1}):
        yield Message("draft.divided_blocks", blocks=listed(divided, most=6))
    if links := sorted({link for day in draft.days for link in day.chained.loose_links}):
        named = [Message("draft.between", one=quoted(one), other=quoted(to)) for one, to in links]
        count = counted(len(links), "link")
        yield Message("draft.loose_links", count=count, links=listed(named, most=4))
    if coupled := draft.coupled:
        yield Message("draft.coupled", trips=listed(map(quoted, coupled), most=6))


def _jumps(draft: FeedDraft) -> Iterator[Message]:
    worst: dict[Message, Jump] = {}
    jumps = (jump for day in draft.days for jump in day.chained.jumps)
    for jump in sorted(jumps, key=lambda jump: -(jump.km or 0)):
        if jump.before.block is not None and jump.before.block == jump.after.block:
            worst.setdefault(Message("draft.jump.block", name=quoted(jump.before.block)), jump)
        else:
            worst.setdefault(Message("draft.jump.link", name=quoted(jump.before.id)), jump)
    for name, (before, after, km) in [*worst.items()][:_JUMPS_TOLD]:
        yield Message(
            "draft.jump.divided" if km else "draft.jump.kept",
            name=name,
            km=km and figure(round(km, 1 if km < 10 else 0)),
            time=duration(after.depart - before.arrive),
            end=draft.feed.stations[before.destination],
            start=draft.feed.stations[after.origin],
            trips=listed([quoted(before.id), quoted(after.id)]),
        )
    if others := [*worst][_JUMPS_TOLD:]:
        yield Message("draft.jump.others", names=listed(others))
