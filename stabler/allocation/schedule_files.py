"""What an allocation gives programs: `schedule.csv` and `allocation.json`."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import polars as pl

from stabler.io.stamps import Stamp
from stabler.io.tables.grids import frame_bytes
from stabler.model.allocation import Allocation, Figures

FORMAT = 1  # of allocation.json
# The columns of `calendar` come first, in its order.
COLUMNS: dict[str, type[pl.DataType]] = {
    "date": pl.Date,
    "timetable": pl.String,
    "vehicle": pl.String,
    "row": pl.Int64,
    "duty": pl.String,
    "track": pl.String,
    "slot": pl.Int64,
    "work": pl.String,
    "place": pl.String,
    "group": pl.String,
    "idle": pl.Boolean,
    "overdue": pl.String,
    "next_row": pl.Int64,
    "next_idle": pl.Boolean,
    "job_day": pl.Int64,
    "unmet": pl.Boolean,
    "odometer": pl.Float64,
}


def schedule_frame(allocation: Allocation) -> pl.DataFrame:
    return pl.DataFrame(
        dict(zip(COLUMNS, zip(*_lines(allocation), strict=True), strict=True)), COLUMNS
    )


def schedule_csv(allocation: Allocation, stamp: Stamp) -> bytes:
    marks = (
        pl.when(name).then(pl.lit("yes")).alias(name) for name in ("idle", "next_idle", "unmet")
    )
    odometer = pl.col("odometer").cast(pl.String).str.strip_suffix(".0")
    frame = schedule_frame(allocation).with_columns(*marks, odometer)
    return frame_bytes(frame.with_columns(**{k: pl.lit(v) for k, v in vars(stamp).items()}))


def allocation_fields(allocation: Allocation, stamp: Stamp | None = None) -> dict[str, Any]:
    """Give what `allocation.json` holds."""
    period = allocation.period
    return {
        "format": FORMAT,
        **(vars(stamp) if stamp else {}),
        "status": allocation.status,
        "start": str(period.start),
        "days": period.length,
        **dict(zip(Figures._fields, allocation.figures, strict=True)),
        "unresolved": [_plain(each) for each in allocation.unresolved],
        "job_list": [_plain(job) for job in allocation.jobs],
        "exchanges": [
            {
                "date": str(ring.date),
                "vehicles": [line.vehicle for line in ring.vehicles],
                "duties": [line.next_duty.id for line in ring.vehicles],
                "planned_duties": [line.planned_duty.id for line in ring.vehicles],
            }
            for ring in allocation.exchanges
        ],
    }


def _lines(allocation: Allocation) -> Iterator[tuple[object, ...]]:
    for each, decided in zip(allocation.dates, allocation.schedule.days, strict=True):
        for line, own in zip(each.vehicles, decided, strict=True):
            yield (
                each.date,
                each.timetable,
                line.vehicle,
                line.row,
                line.duty.id,
                line.track,
                line.slot,
                ";".join((*line.work, line.job) if line.job else line.work) or None,
                line.place,
                line.duty.group,
                own.idle,
                ";".join(line.overdue) or None,
                line.next_row,
                own.next_idle,
                line.job_day or None,
                line.unmet,
                line.odometer,
            )


def _plain(record: object) -> dict[str, Any]:
    return {key: str(v) if isinstance(v, date) else v for key, v in vars(record).items()}
