"""The two calendar files: which services run on which dates."""

from datetime import date

import numpy as np
import polars as pl

from stabler.base.messages import Message
from stabler.gtfs.reading.feed import Numbers, Services
from stabler.gtfs.reading.feed_files import FeedFile, Files, whole
from stabler.gtfs.reading.trips import leave_out
from stabler.io.rules import WEEKDAYS
from stabler.model.errors import refusal

_PERIOD = ("start_date", "end_date")


def read_services(files: Files, trips: pl.DataFrame, skip: bool) -> tuple[pl.DataFrame, Services]:
    """Read these trips' calendars, and give each trip the number of its `service`."""
    weekly, exceptions = files["calendar.txt"], files["calendar_dates.txt"]
    wanted = trips.select(pl.col("service_id").unique().sort()).with_row_index("service")
    if not weekly.exists and not exceptions.exists:
        raise refusal(weekly.where(), Message("feed.calendar.missing"))

    known = pl.concat([weekly.deleted, exceptions.deleted])
    numbers = np.empty((0, 10), dtype=np.int64)
    if weekly.exists:
        rows = weekly.read(" ".join(["service_id", *WEEKDAYS, *_PERIOD]))
        rows = _periods(weekly, rows.join(wanted, on="service_id"))
        known = pl.concat([known, rows["service_id"]])
        numbers = rows.select(pl.col("service", *_PERIOD, *WEEKDAYS).cast(pl.Int64)).to_numpy()
        numbers = numbers[numbers[:, 3:].any(axis=1)]  # The others are there only to be named.

    changes: dict[int, dict[int, Numbers]] = {1: {}, 2: {}}
    if exceptions.exists:
        pieces = exceptions.pieces("service_id date exception_type")
        rows = pl.concat(_changes(exceptions, p.join(wanted, on="service_id")) for p in pieces)
        known = pl.concat([known, wanted["service_id"].gather(rows["service"].unique())])
        for (kind, day), group in rows.group_by("exception_type", "date"):
            changes[kind][day] = group["service"].to_numpy()
    ids = tuple(wanted["service_id"])
    services = Services(ids, numbers[:, :3], numbers[:, 3:] == 1, changes[1], changes[2])
    undated = trips.join(known.to_frame(), on="service_id", how="anti")
    leave_out(files["trips.txt"], undated, "service_id", "service", skip)
    return trips.join(wanted, on="service_id"), services


def _periods(file: FeedFile, rows: pl.DataFrame) -> pl.DataFrame:
    for day in WEEKDAYS:
        flag = pl.when(whole(day) <= 1).then(whole(day))
        rows = file.parse(rows, day, flag, "feed.write.weekday")
    backwards = rows.filter(_ordinal("end_date") < _ordinal("start_date"))
    file.refuse(backwards, "end_date", "feed.calendar.backwards")
    for column in _PERIOD:
        rows = file.parse(rows, column, _ordinal(column), "feed.write.date")
    return rows


def _changes(file: FeedFile, rows: pl.DataFrame) -> pl.DataFrame:
    kind = pl.when(whole("exception_type").is_in([1, 2])).then(whole("exception_type"))
    rows = file.parse(rows, "exception_type", kind, "feed.write.exception_type")
    rows = file.parse(rows, "date", _ordinal("date"), "feed.write.date")
    return rows.select("exception_type", "date", "service")


def _ordinal(column: str) -> pl.Expr:
    digits = pl.col(column).str.replace_all(r"[-/]|\.0$", "")
    day = pl.when(digits.str.len_bytes() == 8).then(digits).str.to_date("%Y%m%d", strict=False)
    ordinal = day.cast(pl.Int64) + date(1970, 1, 1).toordinal()
    return pl.when(ordinal > 0).then(ordinal)
