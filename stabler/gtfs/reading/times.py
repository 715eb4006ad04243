"""Where and when each trip starts and ends, and the runs of those that go by frequency."""

import polars as pl

from stabler.base.words import counted
from stabler.gtfs.reading.records import FeedFile, is_time, seconds, whole
from stabler.model.problem import DAY

MOST_RUNS = 2_000_000
_A_TIME = "a time as HH:MM:SS, such as 24:15:00"


def read_ends(
    file: FeedFile, trips: pl.DataFrame, stops: pl.Series
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The ends of the trips that are `chosen`, and a line for each trip_id that is unknown.

    Only the first and last stops in each piece are kept, so the file's size costs no memory.
    """
    ends, strays = [], []
    for piece in file.pieces("trip_id stop_id stop_sequence arrival_time departure_time"):
        piece = piece.join(trips.select("trip_id", "chosen"), on="trip_id", how="left")
        strays.append(_first_lines(piece.filter(pl.col("chosen").is_null())))
        ends.append(_outermost(_checked(file, piece.filter("chosen"), stops)))
    calls = _outermost(pl.concat(ends))
    first = _calls(file, calls, "first", ["departure_time", "arrival_time"])
    last = _calls(file, calls, "last", ["arrival_time", "departure_time"])
    whole_trips = first.select("trip_id", origin="stop_id", depart="time", first="line").join(
        last.rename({"stop_id": "destination", "time": "arrive"}), on="trip_id"
    )
    return _forwards(file, whole_trips), _first_lines(pl.concat(strays))


def expand_frequencies(file: FeedFile, trips: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """A row for each run of a frequency trip in place of its pattern, and what that assumed."""
    rows = file.read("trip_id start_time end_time headway_secs", "exact_times")
    rows = rows.join(trips, on="trip_id", how="semi")
    backwards = rows.filter(seconds("end_time") < seconds("start_time"))
    message = "{} is before the start_time. Write a time after midnight like 25:30:00."
    file.refuse(backwards, "end_time", message)
    for column in ("start_time", "end_time"):
        rows = file.parse(rows, column, seconds(column), _A_TIME)
    headway = pl.when(whole("headway_secs").is_between(1, 7 * DAY)).then(whole("headway_secs"))
    rows = file.parse(rows, "headway_secs", headway, "the seconds between runs, above 0")

    start, step = pl.col("start_time"), pl.col("headway_secs")
    end = pl.max_horizontal("end_time", start + 1)  # A period of no length still has its one run.
    too_many = rows.sort("line").filter(((end - start) // step).cum_sum() > MOST_RUNS).head(1)
    message = f"The runs pass the limit of {MOST_RUNS:,} here. Choose lines with --route."
    file.refuse(too_many, "headway_secs", message)
    runs = (
        rows.select("trip_id", start=pl.int_ranges(start, end, step))
        .explode("start")
        .unique()
        .with_columns(run=pl.col("start").rank("ordinal").over("trip_id").cast(pl.Int64))
    )
    shift = (pl.col("start") - pl.col("depart")).fill_null(0)
    expanded = trips.drop("run").join(runs, on="trip_id", how="left")
    expanded = expanded.with_columns(pl.col("depart", "arrive") + shift).drop("start")
    inexact = rows.filter(whole("exact_times").fill_null(0) != 1)["trip_id"].n_unique()
    assumed = (
        f"The feed gives a headway but no exact times for {counted(inexact, 'trip')}. "
        "Their runs leave at the start of each period, and then exactly a headway apart."
    )
    return expanded, [assumed] if inexact else []


def _checked(file: FeedFile, calls: pl.DataFrame, stops: pl.Series) -> pl.DataFrame:
    for column in ("arrival_time", "departure_time"):
        file.refuse(calls.filter(~is_time(column)), column, f"{{}} will not do. Write {_A_TIME}.")
    unknown = calls.join(stops.to_frame(), on="stop_id", how="anti")
    file.refuse(unknown, "stop_id", "stops.txt has no stop {}. Add it there, or correct this id.")
    return file.parse(calls, "stop_sequence", whole("stop_sequence"), "a whole number, in digits")


def _outermost(calls: pl.DataFrame) -> pl.DataFrame:
    order = pl.col("stop_sequence")
    return calls.filter(
        (order == order.min().over("trip_id")) | (order == order.max().over("trip_id"))
    )


def _first_lines(calls: pl.DataFrame) -> pl.DataFrame:
    return calls.group_by("trip_id").agg(pl.col("line").min())


def _calls(file: FeedFile, calls: pl.DataFrame, end: str, times: list[str]) -> pl.DataFrame:
    """Each trip's first or last call, with whichever of the two times it has."""
    in_order = calls.sort("stop_sequence", "line", descending=end == "last")
    found = in_order.unique("trip_id", keep="first").with_columns(
        time=pl.coalesce(map(seconds, times))
    )
    untimed = found.filter(pl.col("time").is_null()).with_columns(pl.lit("").alias(times[0]))
    file.refuse(untimed, times[0], f"A trip's {end} stop must have a time. Write {_A_TIME}.")
    return found.select("trip_id", "line", "stop_id", "time", "arrival_time")


def _forwards(file: FeedFile, trips: pl.DataFrame) -> pl.DataFrame:
    """Trips that end after they start. Some feeds wrongly go back to 0:00 at midnight."""
    depart, arrive = pl.col("depart"), pl.col("arrive")
    one_call = pl.col("first") == pl.col("line")
    wrapped = (depart - arrive).is_between(DAY // 2, DAY)
    if lines := sorted(trips.filter(wrapped)["line"]):
        file.findings.note(
            f"{file.archive.where(file.name, lines[0])}: times go back to 0:00 at midnight in "
            f"{counted(len(lines), 'trip')}. They were read as after midnight."
        )
    trips = trips.with_columns(
        arrive=pl.when(one_call).then(depart).when(wrapped).then(arrive + DAY).otherwise(arrive)
    )
    file.refuse(
        trips.filter(arrive < depart),
        "arrival_time",
        "The trip ends at {}, before it starts. Correct its times or its stop_sequence.",
    )
    return trips.select("trip_id", "origin", "depart", "destination", "arrive")
