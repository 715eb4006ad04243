"""From stop_times.txt to each trip's ends, and the fastest way that each pattern is run."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from stabler.base.messages import counted
from stabler.base.words import clock
from stabler.gtfs.reading.feed import Journey
from stabler.gtfs.reading.feed_files import FeedFile, Files, is_time, seconds, whole
from stabler.gtfs.reading.stops import Stops
from stabler.gtfs.reading.trips import leave_out
from stabler.model.problem import DAY

_OPENS, _CLOSES = "start_pickup_drop_off_window", "end_pickup_drop_off_window"
_ENDS = ("first", "depart", "departure_time"), ("last", "arrive", "arrival_time")
_REQUIRED = (
    f"trip_id stop_id|location_id|location_group_id stop_sequence "
    f"arrival_time|departure_time|{_OPENS}"
)
_ON_DEMAND = pl.any_horizontal(
    pl.col("stop_id").is_null() & pl.coalesce("location_id", "location_group_id").is_not_null(),
    pl.coalesce("arrival_time", "departure_time").is_null() & pl.col(_OPENS).is_not_null(),
)


class StopTimes(NamedTuple):
    """`calls` has trip, stop, line, arrive, depart and distance, in the order of the trips' stops.

    `windows` has when each trip with calls on demand opens and closes, and `strays` the first line
    of each trip_id that is unknown. `public` has the stops of all routes' passenger trips, if the
    feed has any other trips.
    """

    calls: pl.DataFrame
    windows: pl.DataFrame
    strays: pl.DataFrame
    public: set[str]


def read_stop_times(
    file: FeedFile, trips: pl.DataFrame, stops: pl.Series, deleted_stops: pl.Series
) -> StopTimes:
    """Read the calls of the `chosen` trips, which `trips` numbers in its column `trip`.

    Stops are numbered as in `stops`. No text is kept, so a call costs some 30 bytes.
    """
    numbers = stops.to_frame().with_row_index("stop")
    trips = trips.select("trip_id", "trip", "chosen", "empty")
    calls, windows, strays, public = [], [], [], set[str]()
    for piece in file.pieces(_REQUIRED, f"{_CLOSES} shape_dist_traveled"):
        piece = piece.join(trips, on="trip_id", how="left", maintain_order="left")
        strays.append(_first_lines(piece.filter(pl.col("chosen").is_null())))
        if trips["empty"].any():
            public.update(piece.filter(~pl.col("empty"))["stop_id"].unique())
        piece = piece.filter("chosen").with_columns(on_demand=_ON_DEMAND)
        if len(deleted_stops):
            piece = piece.join(deleted_stops.to_frame(), on="stop_id", how="anti")
        windows.append(_windows(file, piece.filter("on_demand")))
        calls.append(_in_numbers(file, piece.filter(~pl.col("on_demand")), numbers))
    return StopTimes(
        _in_order(pl.concat(calls)),
        pl.concat(windows).group_by("trip").agg(pl.min("opens"), pl.max("closes")),
        _first_lines(pl.concat(strays)),
        public,
    )


def _in_numbers(file: FeedFile, calls: pl.DataFrame, stops: pl.DataFrame) -> pl.DataFrame:
    _check_times(file, calls, "arrival_time", "departure_time")
    calls = calls.join(stops, on="stop_id", how="left", maintain_order="left")
    unknown = calls.filter(pl.col("stop").is_null())
    file.refuse(unknown, "stop_id", "feed.times.no_stop")
    calls = file.parse(calls, "stop_sequence", whole("stop_sequence"), "feed.write.whole")
    calls = calls.select(
        "trip",
        "stop",
        "stop_sequence",
        pl.col("line").cast(pl.Int32),
        arrive=seconds("arrival_time").cast(pl.Int32),
        depart=seconds("departure_time").cast(pl.Int32),
        distance=pl.col("shape_dist_traveled").cast(pl.Float32, strict=False),
    )
    return calls.with_columns(
        arrive=pl.coalesce("arrive", "depart"), depart=pl.coalesce("depart", "arrive")
    )


def _windows(file: FeedFile, calls: pl.DataFrame) -> pl.DataFrame:
    _check_times(file, calls, _OPENS, _CLOSES)
    return calls.select("trip", opens=seconds(_OPENS), closes=seconds(_CLOSES))


def _check_times(file: FeedFile, calls: pl.DataFrame, *columns: str) -> None:
    for column in columns:
        file.refuse(calls.filter(~is_time(column)), column, "feed.write.time")


def _in_order(calls: pl.DataFrame) -> pl.DataFrame:
    """Sort the calls, unless each trip's are together and in order, as in most feeds."""
    new_trip = pl.col("trip").ne_missing(pl.col("trip").shift())
    together = new_trip.sum() == pl.col("trip").n_unique()
    if not calls.select(together & (new_trip | (pl.col("stop_sequence").diff() >= 0)).all()).item():
        calls = calls.sort("trip", "stop_sequence", "line")
    return calls.drop("stop_sequence")


def _first_lines(calls: pl.DataFrame) -> pl.DataFrame:
    return calls.group_by("trip_id").agg(pl.col("line").min())


def _ends_of(calls: pl.DataFrame) -> pl.DataFrame:
    """Sum each trip up in a row. Trips that make the same calls have the same `pattern`."""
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


def timed(
    files: Files, trips: pl.DataFrame, times: StopTimes, skip: bool
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """Part the trips that run at set times, which are given their ends, from those on demand."""
    listing, file = files["trips.txt"], files["stop_times.txt"]
    strays = times.strays.join(listing.deleted.to_frame(), on="trip_id", how="anti")
    leave_out(file, strays, "trip_id", "trip", skip)
    ends = _ends_of(times.calls)
    one_call = pl.col("first_line") == pl.col("last_line")
    windows = times.windows.join(ends.filter(~one_call), on="trip", how="anti")
    booked = trips.join(windows, on="trip")
    trips = trips.join(booked, on="trip", how="anti")
    leave_out(listing, trips.join(ends, on="trip", how="anti"), "trip_id", "stops", skip)

    trips = trips.join(ends, on="trip")
    for end, time, column in _ENDS:
        untimed = trips.filter(pl.col(time).is_null())
        untimed = untimed.select(pl.lit("").alias(column), line=f"{end}_line")
        file.refuse(untimed, column, f"feed.times.untimed_{end}")
    depart, arrive = pl.col("depart"), pl.col("arrive")
    wrapped = (depart - arrive).is_between(DAY // 2, DAY)
    if lines := sorted(trips.filter(wrapped)["last_line"]):
        file.note(lines[0], None, "feed.times.midnight", trips=counted(len(lines), "trip"))
    mended = pl.when(one_call).then(depart).when(wrapped).then(arrive + DAY).otherwise(arrive)
    trips = trips.with_columns(arrive=mended)
    backwards = trips.filter(arrive < depart)
    arrivals = pl.Series([*map(clock, backwards["arrive"])], dtype=pl.String)
    backwards = backwards.with_columns(line="last_line", arrival_time=arrivals)
    leave_out(file, backwards, "arrival_time", "backwards", skip)
    return trips.filter(arrive >= depart), booked


def fastest_calls(calls: pl.DataFrame, trips: pl.DataFrame) -> pl.DataFrame:
    """List the stops and times of the fastest trip of each route and pattern."""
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
