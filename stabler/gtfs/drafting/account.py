"""What an import read from the feed, and what it assumed, in words and in figures."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import polars as pl

from stabler.base import messages
from stabler.base.messages import Message
from stabler.base.words import clock, counted, duration, listed
from stabler.gtfs.drafting.assumptions import UNKNOWN_RUN, WORK
from stabler.gtfs.drafting.chaining import most_at_once
from stabler.gtfs.drafting.draft import Draft, DraftDay, DraftGroup
from stabler.gtfs.drafting.duties import LAST_MINUTE
from stabler.gtfs.reading.routes import mode_of
from stabler.gtfs.reading.stops import ON_DEMAND
from stabler.io.rules import WEEKDAYS
from stabler.io.tables.names import tidy

Sentences = Iterator[str]


def figures_of(draft: Draft) -> list[dict[str, Any]]:
    """The counts for each timetable."""
    calendar, figures = draft.week.calendar, []
    runs = [calendar.weekdays.get(weekday, calendar.default) for weekday in range(7)]
    for day, timetable in zip(draft.week.days, draft.problem.timetables, strict=True):
        trips, spares = day.trips, sum(duty.is_spare for duty in timetable.duties)
        spans = (span for part in draft.days if part.type is day for span in part.chained.spans)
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


def groups_of(draft: Draft) -> list[dict[str, Any]]:
    """Empty if all the routes are one system."""
    return [
        {
            "name": group.system.name,
            "routes": [route.id for route in group.system.routes],
            "vehicles": len(roster.rows),
            "depots": list(roster.depots),
        }
        for group, roster in zip(draft.groups, draft.rosters, strict=True)
        if group.system.name
    ]


def what_was_read(draft: Draft) -> list[str]:
    feed, week = draft.feed, draft.week
    lines = [
        f"{counted(len(feed.routes), 'route')}: {listed(route.name for route in feed.routes)}.",
        f"{counted(len(feed.trips), 'trip')} over all dates, {feed.trips_in_blocks:,} in blocks.",
        *feed.read,
    ]
    if modes := Counter(map(mode_of, feed.routes_left_out)):
        left_out = listed(counted(number, f"{mode} route") for mode, number in modes.items())
        lines.append(f"Left out: {left_out}. Choose lines with --route or --route-type.")
    for day in figures_of(draft):
        loose = day["trips_without_block"]
        blocks = f"in {counted(day['blocks'], 'block')}" if day["blocks"] else "with no blocks"
        if loose and day["blocks"]:
            blocks = f"{day['trips'] - loose:,} of them {blocks}"
        lines.append(
            f"{day['name']}, as on {day['date']}: {counted(day['trips'], 'trip')}, "
            f"{blocks}; at most {day['most_at_once']} out at once."
            if day["trips"]
            else f"{day['name']}, as on {day['date']}: nothing runs, so it has no duty with trips."
        )
    if dates := week.calendar.dates:
        lines.append(
            f"Listed in the calendar, for running another day's timetable: {listed(dates, most=4)}."
        )
    if week.unmatched:
        lines.append(
            "Not imported, for running none of these timetables: "
            f"{listed(week.unmatched, most=4)}. Choose days with --date NAME=DATE."
        )
    return lines


def what_was_assumed(draft: Draft) -> list[str]:
    parts = (_groups, _places, _duties, _oddities, _empty_runs, _fleet, _rules, _distances)
    return [*(sentence for part in parts for sentence in part(draft)), *draft.feed.assumed]


def _groups(draft: Draft) -> Sentences:
    systems = [group.system for group in draft.groups]
    if len(systems) == 1:
        if systems[0].reasons:
            why = listed(systems[0].reasons)
            yield f"The routes are one fleet, joined by {why}. Divide them with --group."
        return
    yield (
        f"The routes are {len(systems)} groups, each with its own vehicles. Routes are joined by a "
        "block or a link, or by sharing a mode, an agency and track; an interchange alone does not "
        "join them. Overrule this with --group NAME=ROUTES or --one-group."
    )
    for system, roster in zip(systems, draft.rosters, strict=True):
        modes = listed(dict.fromkeys(map(mode_of, system.routes)))
        routes = listed((route.name for route in system.routes), most=8)
        routes = "" if routes == system.name else f": {routes}"
        why = f", joined by {listed(system.reasons)}" if system.reasons else ""
        yield (
            f"Group {system.name} ({modes}, {counted(len(roster.rows), 'vehicle')}){routes}"
            f"{', as you chose' if system.chosen else why}."
        )


def _places(draft: Draft) -> Sentences:
    given, every = draft.assumptions, [group.places for group in draft.groups]
    if bare := [places.depots[0] for places in every if places.assumed and not places.listed]:
        yield (
            f"Every vehicle stables at one place, {bare[0]}, since the feed has no depots. "
            if len(every) == 1
            else f"These groups' depots are invented, since the feed has none: {listed(bare)}. "
        ) + "Name the real ones in stations.csv, and import again with --stations."
    for group in draft.groups:
        yield from _places_of(group, draft)
    blank = [(p, base) for p in every for base in p.bases.values() if base.run is None]
    if blank:
        known = any(places.located for places in every)
        where = "where no minutes are given" if known else "at every station"
        out, back = duration(given.pull_out), duration(given.pull_in)
        yield f"Pull-out takes {out} and pull-in {back}, {where}."
    used = {track.place for track in draft.problem.tracks}
    if unused := sorted({base.place for p in every for base in p.bases.values()} - used):
        yield f"No vehicle spends the night at {listed(unused, 'or')}, so no track is there."


def _places_of(group: DraftGroup, draft: Draft) -> Sentences:
    places, names = group.places, draft.feed.stations
    others = [s for s in places.bases if s not in places.listed and s not in places.yards]
    if places.yards:
        yards = listed(dict.fromkeys(base.place for base in places.yards.values()))
        yield (
            f"Vehicles stable at {yards}, as TODS says. A duty with no pull-out or pull-in of its "
            "own is given one from or to the nearest depot."
        )
    elif places.listed and others:
        yield (
            f"Stations that the table does not list stable at {places.depots[0]}: "
            f"{listed((names[station] for station in others), most=6)}."
        )
    if slowed := [names[station] for station in places.far_from_base]:
        yield (
            "The way along the line to their depot is added to the pull-out and pull-in at "
            f"{listed(slowed, most=6)}."
        )
    if night := group.short_night(names):
        yield night.warning


def _duties(draft: Draft) -> Sentences:
    given = draft.assumptions
    layover = f"from the same station after {duration(given.layover)}"
    if given.join:
        yield (
            "Blocks, and trips with no block, are joined into the fewest duties. A vehicle can go "
            f"on {layover}, or from another after {duration(given.shortest_stay)} at their depot, "
            "never getting there faster than the line's trains."
        )
    elif any(trip.block is None for day in draft.week.days for trip in day.trips):
        yield f"Trips with no block are chained into the fewest duties, going on {layover}."
    opens, closes = map(clock, given.work_window)
    yield (
        f"A vehicle goes to its depot whenever it can stay {duration(given.shortest_stay)}. A stay "
        f"of {duration(given.work_stay)} between {opens} and {closes} allows {WORK}."
    )


def _oddities(draft: Draft) -> Sentences:
    def named(day: DraftDay, name: str) -> str:
        return f"{tidy(name)} ({day.type.name})"

    duties = [(day, duty) for day in draft.days for duty in day.duties]
    if split := [named(day, block) for day in draft.days for block in day.chained.overlapping]:
        yield f"Blocks whose trips overlap are shared among vehicles: {listed(split, most=4)}."
    if early := [named(day, duty.id) for day, duty in duties if (duty.depart or 0) < 0]:
        yield f"Duties that would pull out before 0:00 leave at 0:00: {listed(early, most=4)}."
    if late := [named(day, duty.id) for day, duty in duties if (duty.arrive or 0) > LAST_MINUTE]:
        yield (
            f"Duties that run past {clock(LAST_MINUTE)} are cut short there, so the real fleet "
            f"may be larger: {listed(late, most=4)}."
        )


def _empty_runs(draft: Draft) -> Sentences:
    if not (times := draft.problem.running_times):
        return
    fixed = draft.assumptions.empty_run
    source = f"each of {duration(fixed)}" if fixed else "timed by the timetable or by distance"
    yield (
        f"running-times.csv allows empty runs between {counted(len(times), 'pair')} of places, "
        f"{source}. The solver chooses the runs, and where the spares stand. The starter roster "
        f"makes {counted(len(draft.empty_runs), 'run')}, listed in empty-runs.csv."
    )
    if unknown := [
        " to ".join(pair)
        for group in draft.groups
        for pair in combinations(group.night_places, 2)
        if not fixed and group.places.between(*pair) is None
    ]:
        yield (
            f"The feed has no way to time some of them, so they take {duration(UNKNOWN_RUN)}: "
            f"{listed(unknown, most=4)}."
        )


def _fleet(draft: Draft) -> Sentences:
    vehicles, busiest = draft.problem.vehicles, sum(group.busiest for group in draft.groups)
    whose = "each group's" if draft.problem.groups else "the"
    relief = vehicles - busiest - draft.spares
    parts = {
        f"for {whose} busiest day": busiest,
        "to stand in for vehicles still out when the next day begins": relief,
        "spare": draft.spares,
    }
    shares = listed(f"{number} {reason}" for reason, number in parts.items() if number)
    yield f"The fleet is {counted(vehicles, 'vehicle')}: {shares}."
    tracks = draft.problem.tracks
    yield (
        f"The yard is invented: {counted(len(tracks), 'dead-end track')}, "
        f"{sum(track.capacity > 1 for track in tracks)} of them two vehicles deep. "
        "Put the real ones in tracks.csv."
    )


def _rules(draft: Draft) -> Sentences:
    gaps = {f" in {r.group}" if r.group else "": r.max_gap for r in draft.rosters}
    if limits := listed((f"{most}{where}" for where, most in gaps.items() if most), most=6):
        yield f"The max_gap for {WORK}, {limits}, is only one that these duties can keep."
    if unlimited := [where for where, most in gaps.items() if not most]:
        yield (
            f"No max_gap is set{' or'.join(unlimited)}, as a cycle of the starter roster has no "
            f"row that allows {WORK} in every timetable."
        )
    yield "Clearance and turnaround are 0. Put the real limits in rules.toml."
    calendar = draft.week.calendar
    if guessed := [
        f"{WEEKDAYS[day].title()} runs {calendar.weekdays.get(day, calendar.default)}"
        for day in draft.week.guessed
    ]:
        yield f"In the calendar, for want of a timetable known to fit, {listed(guessed)}."


def _distances(draft: Draft) -> Sentences:
    trips = draft.feed.trips.unique("id").filter(pl.col("origin") != ON_DEMAND)
    counts = trips.drop_nulls("km_source").group_by("km_source").len().sort("len", "km_source")
    if sources := [
        Message(f"draft.km.{source}", trips=messages.counted(number, "trip"))
        for source, number in reversed(counts.rows())
    ]:
        yield Message("draft.km.sources", sources=messages.listed(sources))
    unknown = trips.filter(pl.col("km_source").is_null())["empty"]
    if number := int((~unknown).sum()):
        yield Message("draft.km.unknown", trips=messages.counted(number, "trip"))
    if number := int(unknown.sum()):
        yield Message("draft.km.unknown_empty", n=number)
