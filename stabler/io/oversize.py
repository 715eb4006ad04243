"""Refusing a table that is far past the limits, by counting before any line is read.

The readers find the exact line for one that is only just past them.
"""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from stabler.base.messages import Message
from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column, header_of, positions
from stabler.io.tables.limits import MOST_RUNNING_TIMES, MOST_TIMETABLES, MOST_TRACKS, MOST_VEHICLES
from stabler.io.tables.names import quoted
from stabler.io.tables.values import SPARE_WORDS
from stabler.model.errors import refusal

_FAR = 2  # times a limit, which leaves room for titles, totals and other spellings
_SPARE_LINES = 5_000  # for the titles and totals of a table of tracks or runs
_LINES = {"tracks": MOST_TRACKS, "running-times": MOST_RUNNING_TIMES}


def refuse_far_too_many(part: str, grid: Grid, columns: Sequence[Column]) -> None:
    if part in _LINES and grid.frame.height > _LINES[part] + _SPARE_LINES:
        message = Message(f"table_sizes.far.{part}", n=grid.frame.height, most=_LINES[part])
        raise refusal(grid.where, message)
    if part in _LINES or grid.frame.height <= _FAR * MOST_VEHICLES or not grid.head:
        return
    top, header = header_of(grid, columns)
    if "duty" not in (found := positions(header, columns)):
        return
    rows = grid.frame.filter(pl.col("line") > grid.head[top][0])
    cells = pl.exclude("line")
    held = {name: pl.col(rows.columns[1 + index]).forward_fill() for name, index in found.items()}
    lines = rows.select(
        "line",
        day=held.get("timetable", pl.lit("")),
        duty=held["duty"].str.strip_chars(),
        filled=pl.sum_horizontal(cells.is_not_null()),
        cells=pl.struct(cells).hash(),
    ).filter(pl.col("duty").ne_missing(header[found["duty"]]))  # The header may head each page.
    # With no column of timetables, titles may divide the lines among several.
    days = MOST_TIMETABLES if "timetable" not in found and lines["filled"].eq(1).any() else 1
    is_spare = pl.col("duty").str.to_lowercase().is_in(SPARE_WORDS).fill_null(False)
    vehicles = pl.col("duty").n_unique() + is_spare.sum()
    counts = lines.filter((pl.col("filled") > 2) | is_spare).group_by("day").agg(n=vehicles)["n"]
    if len(counts) > _FAR * MOST_TIMETABLES and counts.sum() > _FAR * MOST_VEHICLES:
        message = Message("table_sizes.far.timetables", n=len(counts), most=MOST_TIMETABLES)
        raise refusal(grid.where, message)
    if (most := max(counts, default=0)) > _FAR * MOST_VEHICLES * days:
        raise refusal(grid.where, Message("table_sizes.far.duties", n=most, most=MOST_VEHICLES))
    _refuse_repeats(grid, lines.filter(~is_spare), 1 if "timetable" in found else MOST_TIMETABLES)


def _refuse_repeats(grid: Grid, lines: pl.DataFrame, days: int) -> None:
    """Refuse thousands of copies of lines, or more lines of one duty than a day has minutes."""
    second = pl.col("line").head(2).last()
    duties = (
        lines.group_by("day", "duty").agg(second, n=pl.len()).sort(-pl.col("n").cast(int), "line")
    )
    copies = lines.group_by("day", "duty", "cells").len()["len"].cast(pl.Int64)
    surplus = (copies - days).clip(0).sum()
    for _, duty, line, number in duties.head(1).iter_rows():
        if surplus > _FAR * MOST_VEHICLES or number > 24 * 60 * days:
            message = Message("table_sizes.far.no_ids", n=number)
            if duty:
                message = Message("table_sizes.far.repeats", duty=quoted(duty), n=number)
            raise refusal(replace(grid.where, line=line), message)
