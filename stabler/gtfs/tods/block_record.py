"""The record that an import leaves of which blocks each duty works, date by date.

Dates of one timetable may have other ids for the same trips, so the record has a `day` for each set
of services. Trips that have no block, or whose block takes several vehicles, are given new blocks.
"""

import json
from datetime import date
from itertools import compress
from typing import Any

import polars as pl

from stabler.gtfs.drafting.chaining import paths
from stabler.gtfs.drafting.draft import FeedDraft
from stabler.gtfs.drafting.feed_week import FeedTimetable, aligned_trips
from stabler.gtfs.reading.feed import Feed, among

_SCHEMA = {"id": pl.String, "run": pl.Int64, "duty": pl.String, "position": pl.Int64}


def blocks_bytes(draft: FeedDraft) -> bytes:
    feed, week = draft.feed, draft.week
    numbers: dict[tuple[str, bytes], int] = {}
    days: list[dict[str, Any]] = []
    dates: dict[date, int | None] = dict.fromkeys(week.unmatched)
    frames, positions = [], {day.name: _positions(draft, day) for day in week.days}
    # A timetable's own date comes first, and so stands in for dates on which the feed lacks it.
    own = [(day.date, day.name) for day in week.days]
    for day, name in [*own, *(each for each in week.matched.items() if each[0] not in dict(own))]:
        key = name, feed.services.on(day).tobytes()
        if key not in numbers:
            trips = aligned_trips(feed, day).select("id", "run", "service", "block", day=len(days))
            frames.append(trips.hstack(positions[name]))
            numbers[key] = len(days)
            days.append({"timetable": name, "date": str(day), "duties": {}, "by_headway": []})
        dates[day] = numbers[key]

    trips, added = _with_new_blocks(pl.concat(frames).sort("day", "duty", "position"), feed)
    for number, duty, service, block in (
        trips.select("day", "duty", "service", "block").unique(maintain_order=True).rows()
    ):
        if block is None:
            days[number]["by_headway"].append(duty)
        else:
            days[number]["duties"].setdefault(duty, []).append([feed.services.ids[service], block])
    nights = (group.short_night(feed.stations) for group in draft.groups)
    record = {
        "format": 1,
        "dates": {str(day): number for day, number in sorted(dates.items())},
        "days": days,
        "new_blocks": added,
        "services": {
            str(day): [*compress(feed.services.ids, feed.services.on(day))]
            for day in week.unmatched
        },
        "short_nights": [night for night in nights if night],
        "coupled": draft.coupled,
    }
    return json.dumps(record, ensure_ascii=False).encode() + b"\n"


def _positions(draft: FeedDraft, day: FeedTimetable) -> pl.DataFrame:
    """Find the duty of each of the day's trips, and its position in that duty."""
    lines = [
        (trip.id, trip.run, duty.id, position)
        for part in draft.days
        if part.timetable is day
        for duty, chain in zip(part.duties, part.chained.chains, strict=True)
        for position, trip in enumerate(chain)
        if not trip.unit
    ]
    positions = pl.DataFrame(lines, schema=_SCHEMA, orient="row")
    trips = aligned_trips(draft.feed, day.date).select("id", "run")
    trips = trips.join(
        positions, on=["id", "run"], how="left", nulls_equal=True, maintain_order="left"
    )
    return trips.select("duty", "position")


def _with_new_blocks(trips: pl.DataFrame, feed: Feed) -> tuple[pl.DataFrame, dict[str, list[str]]]:
    """Give new blocks to trips that have none, or whose block takes several vehicles.

    A trip has one block_id on all its dates, so a new block holds trips that always go together.
    The runs of a frequency trip share its id, and so cannot be given blocks of their own.
    """
    shared = (pl.col("duty").n_unique().over("day", "block") > 1).alias("shared")
    others = feed.listing.filter(~among("id", feed.trips["id"]))
    others = others.filter(~among("route_id", (route.id for route in feed.routes)))
    also_theirs = feed.listing.join(others, on=["service_id", "block"], how="semi")["id"]
    whole = ~(pl.col("shared") | among("id", also_theirs)).any().over("service", "block")
    trips = trips.with_columns(shared).with_columns(block=pl.when(whole).then("block"))
    loose = trips.filter(pl.col("block").is_null() & pl.col("run").is_null())

    def beside(step: int) -> pl.Expr:
        adjacent = pl.col("position").shift(-step) == pl.col("position") + step
        return pl.when(adjacent).then(pl.col("id").shift(-step)).over("day", "duty")

    sides = loose.with_columns(before=beside(-1), after=beside(1))
    always = pl.when(pl.col("before", "after").n_unique() == 1).then(pl.first("before", "after"))
    rows = sides.group_by("id", maintain_order=True).agg(always).rows()
    before = {trip: earlier for trip, earlier, _ in rows}
    following = {trip: after for trip, _, after in rows if before.get(after) == trip}
    # Named after its first trip, a block cannot clash with one from an import of other routes.
    taken, added = set(feed.listing["block"]), dict[str, list[str]]()
    for path in paths(before, following):
        name = f"block-{path[0]}"
        while name in taken or name in added:
            name = f"new-{name}"
        added[name] = path
    new = {trip: block for block, path in added.items() for trip in path}
    block = pl.col("id").replace_strict(new, default=None, return_dtype=pl.String)
    trips = trips.with_columns(block=pl.coalesce("block", block))
    # A block that only the crews' runs name is not yet in trips.txt.
    unlisted = among("id", feed.listing.filter(pl.col("public_block").is_null())["id"])
    named = trips.filter(unlisted & ~among("id", new)).drop_nulls("block")
    by_block = named.unique("id", maintain_order=True).group_by("block", maintain_order=True)
    return trips, dict(by_block.agg("id").rows()) | added
