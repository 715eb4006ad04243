"""The stop times of the chosen trips, boiled down to a few numbers each."""

from typing import NamedTuple

import polars as pl

from stabler.gtfs.reading.records import FeedFile, is_time, seconds, whole

_OPENS, _CLOSES = "start_pickup_drop_off_window", "end_pickup_drop_off_window"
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
    """`trips` gives each trip_id a number, `trip`, and says if it is `chosen`.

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
    """Most feeds list each trip's calls together and in order, which spares a sort."""
    new_trip = pl.col("trip").ne_missing(pl.col("trip").shift())
    together = new_trip.sum() == pl.col("trip").n_unique()
    if not calls.select(together & (new_trip | (pl.col("stop_sequence").diff() >= 0)).all()).item():
        calls = calls.sort("trip", "stop_sequence", "line")
    return calls.drop("stop_sequence")


def _first_lines(calls: pl.DataFrame) -> pl.DataFrame:
    return calls.group_by("trip_id").agg(pl.col("line").min())
