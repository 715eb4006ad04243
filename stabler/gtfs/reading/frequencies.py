"""The runs of trips that go by frequency."""

import polars as pl

from stabler.base.messages import Message, counted, listed
from stabler.gtfs.reading.feed_files import FeedFile, seconds, whole
from stabler.io.tables.names import quoted
from stabler.model.problem import DAY

MOST_RUNS = 2_000_000


def expand_frequencies(file: FeedFile, trips: pl.DataFrame) -> tuple[pl.DataFrame, list[Message]]:
    """Replace each frequency trip with a row for each of its runs, and say what that assumed."""
    rows = _periods(file, trips)
    start, end, step = pl.col("start_time"), pl.col("end_time"), pl.col("headway_secs")
    too_many = rows.sort("line").filter(((end - start) // step).cum_sum() > MOST_RUNS).head(1)
    file.refuse(too_many, "headway_secs", "feed.headway.too_many", most=MOST_RUNS)
    runs = rows.select("trip_id", "period", start=pl.int_ranges(start, end, step)).explode("start")
    runs = _one_period_at_a_time(file, rows, runs).select(
        "trip_id", "start", nth=pl.col("start").rank("ordinal").over("trip_id").cast(pl.Int64)
    )
    shift = (pl.col("start") - pl.col("depart")).fill_null(0)
    times, run = pl.col("depart", "arrive") + shift, pl.coalesce("nth", "run")
    expanded = trips.join(runs, on="trip_id", how="left").with_columns(times, run=run)
    inexact = rows.filter(whole("exact_times").fill_null(0) != 1)["trip_id"].n_unique()
    assumed = Message("feed.headway.inexact", trips=counted(inexact, "trip"))
    return expanded.drop("start", "nth"), [assumed] if inexact else []


def _periods(file: FeedFile, trips: pl.DataFrame) -> pl.DataFrame:
    """Read the periods, numbered as `period` in the order of their starts."""
    rows = file.read("trip_id start_time end_time headway_secs", "exact_times")
    rows = rows.join(trips, on="trip_id", how="semi")
    backwards = rows.filter(seconds("end_time") < seconds("start_time"))
    file.refuse(backwards, "end_time", "feed.headway.backwards")
    for column in ("start_time", "end_time"):
        rows = file.parse(rows, column, seconds(column), "feed.write.time")
    headway = pl.when(whole("headway_secs").is_between(1, 7 * DAY)).then(whole("headway_secs"))
    rows = file.parse(rows, "headway_secs", headway, "feed.write.headway")
    # A period of no length still has its one run.
    rows = rows.with_columns(end_time=pl.max_horizontal("end_time", pl.col("start_time") + 1))
    rows = rows.sort("start_time", -pl.col("end_time"), "line")
    return rows.filter(pl.struct(pl.exclude("line")).is_first_distinct()).with_row_index("period")


def _one_period_at_a_time(file: FeedFile, rows: pl.DataFrame, runs: pl.DataFrame) -> pl.DataFrame:
    """Keep only the period that began last where those of one trip overlap, which GTFS forbids."""
    busy_until = pl.col("end_time").cum_max().shift().over("trip_id")
    intruding = rows.filter(pl.col("start_time") < busy_until).sort("line")
    if intruding.is_empty():
        return runs
    trips = listed(map(quoted, intruding["trip_id"].unique(maintain_order=True)), most=6)
    file.note(intruding["line"][0], "start_time", "feed.headway.overlap", trips=trips)
    later = intruding.select("trip_id", "start_time", "end_time", later="period")
    displaced = (
        runs.lazy()
        .join(later.lazy(), on="trip_id")
        .filter(
            pl.col("later") > pl.col("period"),
            pl.col("start").is_between("start_time", "end_time", closed="left"),
        )
        .collect(engine="streaming")
    )
    return runs.join(displaced, on=["period", "start"], how="anti")
