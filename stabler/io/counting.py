"""Refusing a table that is far past the limits, by counting before any line is read.

The readers find the exact line for one that is only just past them.
"""

from collections.abc import Sequence

import polars as pl

from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column, header_of, positions
from stabler.io.tables.limits import MOST_RUNNING_TIMES, MOST_TIMETABLES, MOST_TRACKS, MOST_VEHICLES
from stabler.model.errors import refusal

_FAR = 2  # times a limit, which leaves room for titles, totals and other spellings
_LINES = {"tracks": MOST_TRACKS, "running-times": MOST_RUNNING_TIMES}


def refuse_far_too_many(part: str, grid: Grid, columns: Sequence[Column]) -> None:
    if grid.frame.height <= _FAR * _LINES.get(part, MOST_VEHICLES):
        return
    if part in _LINES:
        raise refusal(
            grid.where,
            f"With {grid.frame.height:,} lines, it is past the limit of {_LINES[part]:,} "
            f"{part.replace('-', ' ')}. Split the line.",
        )
    top, header = header_of(grid, columns) if grid.head else (0, [])
    if "duty" not in (found := positions(header, columns)):
        return
    cells = grid.frame.filter(pl.col("line") > grid.head[top][0]).drop("line")
    filled = pl.sum_horizontal(pl.all().is_not_null())
    day = pl.nth(found["timetable"]).forward_fill() if "timetable" in found else pl.lit("")
    lines = cells.select(day=day, duty=pl.nth(found["duty"]), filled=filled)
    counts = lines.filter(pl.col("filled") > 2).group_by("day").agg(pl.col("duty").n_unique())
    # With no column of timetables, titles may divide the lines among several.
    titled = "timetable" not in found and lines["filled"].eq(1).any()
    most = max(counts["duty"], default=0)
    if counts.height > _FAR * MOST_TIMETABLES and counts["duty"].sum() > _FAR * MOST_VEHICLES:
        fault = f"{counts.height:,} timetables, past the limit of {MOST_TIMETABLES} timetables"
        raise refusal(grid.where, f"It has {fault}. Merge like days.")
    if most > _FAR * MOST_VEHICLES * (MOST_TIMETABLES if titled else 1):
        fault = f"{most:,} duties for one day, past the limit of {MOST_VEHICLES:,} vehicles"
        raise refusal(
            grid.where, f"It has {fault}. Split the fleet; or if these are trips, join them."
        )
