"""Where and when each trip starts and ends, and the fastest way that each pattern is run."""

from collections.abc import Iterator

import polars as pl

from stabler.base.messages import counted
from stabler.gtfs.reading.feed import Journey
from stabler.gtfs.reading.records import FeedFile
from stabler.gtfs.reading.stops import Stops
from stabler.model.problem import DAY


def ends_of(calls: pl.DataFrame) -> pl.DataFrame:
    """A row for each trip. Trips that make the same calls have the same `pattern`."""
    stop = pl.col("stop").cast(pl.UInt64)
    hop = (stop * 2**32 + stop.shift(-1, fill_value=0)).hash()
    last = pl.col("trip").ne_missing(pl.col("trip").shift(-1))
    first = pl.col("trip").ne_missing(pl.col("trip").shift())
    # A running total, so that a trip's own is the difference between its ends.
    calls = calls.with_columns(total=hop.cum_sum() - hop)
    starts, ends = calls.filter(first), calls.filter(last)
    return starts.select(
        "trip",
        origin="stop",
        depart=pl.col("depart").cast(pl.Int64),
        first_line="line",
        destination=ends["stop"],
        arrive=ends["arrive"].cast(pl.Int64),
        last_line=ends["line"],
        travelled=(ends["distance"] - pl.col("distance")).cast(pl.Float64),
        pattern=ends["total"] - pl.col("total"),
    )


def timed(file: FeedFile, trips: pl.DataFrame) -> pl.DataFrame:
    """Trips whose ends must have times. Some feeds wrongly go back to 0:00 at midnight."""
    for end, time, column in (
        ("first", "depart", "departure_time"),
        ("last", "arrive", "arrival_time"),
    ):
        untimed = trips.filter(pl.col(time).is_null())
        untimed = untimed.select(pl.lit("").alias(column), line=f"{end}_line")
        file.refuse(untimed, column, f"feed.times.untimed_{end}")
    depart, arrive = pl.col("depart"), pl.col("arrive")
    one_call = pl.col("first_line") == pl.col("last_line")
    wrapped = (depart - arrive).is_between(DAY // 2, DAY)
    if lines := sorted(trips.filter(wrapped)["last_line"]):
        file.note(lines[0], None, "feed.times.midnight", trips=counted(len(lines), "trip"))
    return trips.with_columns(
        arrive=pl.when(one_call).then(depart).when(wrapped).then(arrive + DAY).otherwise(arrive)
    )


def fastest_calls(calls: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """For each line and pattern, its fastest trip's stops and times as lists."""
    by_speed = trips.sort(pl.col("arrive") - pl.col("depart"), "trip")
    fastest = by_speed.unique(["worked_by", "pattern"], keep="first")
    fastest = fastest.select("trip", "worked_by", "pattern", start="depart")
    calls = calls.join(fastest, on="trip", maintain_order="left")
    since = (pl.col(time) - pl.col("start") for time in ("arrive", "depart"))
    since = (pl.when(time < -DAY // 2).then(time + DAY).otherwise(time) for time in since)
    calls = calls.with_columns(time.interpolate().cast(pl.Int64) for time in since)
    lists = calls.group_by("trip", "worked_by", "pattern", maintain_order=True)
    return lists.agg("stop", "arrive", "depart")


def journeys_of(fastest: pl.DataFrame, stops: Stops) -> Iterator[Journey]:
    ids = stops.ids.to_list()
    stations = {n: stops.station(ids[n]) for n in fastest["stop"].explode().drop_nulls().unique()}
    for line, numbers, *times in fastest.select("worked_by", "stop", "arrive", "depart").rows():
        yield Journey(line, [ids[n] for n in numbers], [stations[n] for n in numbers], *times)
