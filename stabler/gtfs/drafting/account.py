"""What an import read from the feed, and what it assumed, in words and in figures."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from stabler.base.words import clock, counted, duration, listed
from stabler.gtfs.drafting.assumptions import WORK
from stabler.gtfs.drafting.draft import Draft, DraftDay
from stabler.gtfs.drafting.duties import LAST_MINUTE
from stabler.gtfs.reading.routes import mode_of
from stabler.io.rules import WEEKDAYS
from stabler.io.tables.names import tidy

Sentences = Iterator[str]


def figures_of(draft: Draft) -> list[dict[str, Any]]:
    """The counts for each timetable."""
    calendar, figures = draft.week.calendar, []
    runs = [calendar.weekdays.get(weekday, calendar.default) for weekday in range(7)]
    for day, timetable in zip(draft.days, draft.problem.timetables, strict=True):
        trips, spares = day.type.trips, sum(duty.is_spare for duty in timetable.duties)
        figures.append(
            {
                "name": timetable.name,
                "date": day.type.date.isoformat(),
                "days": [WEEKDAYS[n] for n, name in enumerate(runs) if name == timetable.name],
                "trips": len(trips),
                "blocks": len({trip.block for trip in trips} - {None}),
                "trips_without_block": sum(trip.block is None for trip in trips),
                "most_at_once": day.chained.most_at_once,
                "duties": len(timetable.duties) - spares,
                "spares": spares,
                "allow_work": sum(bool(duty.work) for duty in timetable.duties),
                "empty_runs": len(day.empty_runs),
            }
        )
    return figures


def what_was_read(draft: Draft) -> list[str]:
    feed, week = draft.feed, draft.week
    lines = [
        f"{counted(len(feed.routes), 'route')}: {listed(route.name for route in feed.routes)}.",
        f"{counted(len(feed.trips), 'trip')} over all dates, {feed.trips_in_blocks:,} in blocks.",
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
    parts = (_places, _duties, _oddities, _empty_runs, _fleet, _rules)
    return [*(sentence for part in parts for sentence in part(draft)), *draft.feed.assumed]


def _places(draft: Draft) -> Sentences:
    given, stations = draft.assumptions, draft.feed.stations
    runs = f"Pull-out takes {duration(given.pull_out)} and pull-in {duration(given.pull_in)}"
    if not given.bases:
        yield (
            f"Every vehicle stables at one place, {given.depots[0]}, since a feed has no depots. "
            "Name the real ones in stations.csv, and import again with --stations."
        )
        yield f"{runs}, at every station."
        return
    if unlisted := [name for station, name in stations.items() if station not in given.bases]:
        yield (
            f"Stations that the table does not list stable at {given.depots[0]}: "
            f"{listed(unlisted, most=6)}."
        )
    if any(given.base(station).run is None for station in stations):
        yield f"{runs}, where the table gives no minutes."
    used = {track.place for track in draft.problem.tracks}
    if unused := sorted({base.place for base in given.bases.values()} - used):
        yield f"No vehicle spends the night at {listed(unused, 'or')}, so no track is there."


def _duties(draft: Draft) -> Sentences:
    given = draft.assumptions
    layover = f"from the same station after {duration(given.layover)}"
    if given.join:
        yield (
            "Blocks, and trips with no block, are joined into the fewest duties. A vehicle can go "
            f"on {layover}, or from another after {duration(given.shortest_stay)} at their depot."
        )
    elif any(trip.block is None for day in draft.days for trip in day.type.trips):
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
    runs = Counter(
        f"from {run.origin} to {run.destination} ({day.type.name})"
        for day in draft.days
        for _, run in day.empty_runs
    )
    if runs:
        fewest = "the fewest possible" if draft.fewest_empty_runs else "the fewest found"
        yield (
            f"To balance the places and link them in one cycle, empty-runs.csv adds "
            f"{counted(runs.total(), 'empty run')} of {duration(draft.assumptions.empty_run)}, "
            f"{fewest} for these duties: {listed((f'{n} {r}' for r, n in runs.items()), most=6)}."
        )


def _fleet(draft: Draft) -> Sentences:
    vehicles, busiest = draft.problem.vehicles, max(len(day.duties) for day in draft.days)
    parts = {
        "for the busiest day": busiest,
        "to balance the places": vehicles - busiest - draft.relief - draft.spares,
        "to stand in for vehicles still out when the next day begins": draft.relief,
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
    most = max(draft.problem.work[0].max_gap.values(), default=None)
    limit = (
        f"The max_gap of {most} for {WORK} is only one that these duties can keep"
        if most
        else f"No max_gap is set, as no row allows {WORK} in every timetable"
    )
    yield f"{limit}. Clearance and turnaround are 0. Put the real limits in rules.toml."
    calendar = draft.week.calendar
    if guessed := [
        f"{WEEKDAYS[day].title()} runs {calendar.weekdays.get(day, calendar.default)}"
        for day in draft.week.guessed
    ]:
        yield f"In the calendar, for want of a timetable known to fit, {listed(guessed)}."
