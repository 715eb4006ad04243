"""How far each trip runs: by the feed's distances, else along its shape, else from stop to stop."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from stabler.base.messages import Message
from stabler.gtfs.reading.feed import KM_PER_DEGREE, Position, km_between
from stabler.gtfs.reading.feed_files import FeedFile, whole
from stabler.gtfs.reading.stops import Stops
from stabler.model.errors import InputError

KM_IN = {"km": 1.0, "metres": 0.001, "miles": 1.609344, "feet": 0.0003048}
# A length is believed within these multiples of the straight lines from stop to stop.
LEAST_DETOUR, USUAL_DETOUR, MOST_DETOUR = 0.8, 1.1, 3.0
USUAL_KM_PER_SECOND = 35 / 3600
# A shape that passes a stop twice, as a loop does, is as near both times to within this.
_AS_NEAR_KM = 0.05


def with_km(
    trips: pl.DataFrame, fastest: pl.DataFrame, stops: Stops, shapes: FeedFile
) -> pl.DataFrame:
    """Give the trips `km`, and `km_source`: the unit of the feed's distances, or a fallback."""
    positions = [stops.position(stop) for stop in stops.ids]
    patterns = fastest.unique("pattern")
    straight = [_stop_to_stop([positions[n] for n in row]) for row in patterns["stop"].to_list()]
    lengths = patterns.select("pattern", straight=pl.Series(straight, dtype=pl.Float64))
    trips = _in_units(trips.join(lengths, on="pattern", how="left"))
    wanted = trips.filter(pl.col("stated").is_null()).select("shape_id", "origin", "destination")
    shaped = _along_shapes(shapes, wanted.drop_nulls().unique(), positions)
    trips = trips.join(shaped, on=wanted.columns, how="left")
    trips = trips.with_columns(shaped=_believed(pl.col("shaped")))
    source = (
        pl.when(pl.col("stated").is_not_null())
        .then("unit")
        .when(pl.col("shaped").is_not_null())
        .then(pl.lit("shapes"))
        .when(pl.col("straight").is_not_null())
        .then(pl.lit("straight"))
    )
    return trips.with_columns(km=pl.coalesce("stated", "shaped", "straight"), km_source=source)


def _stop_to_stop(positions: Sequence[Position | None]) -> float | None:
    """Add up the straight lines between stops, passing over those that have no position."""
    if positions[0] is None or positions[-1] is None:
        return None
    total = sum(km_between(*hop) or 0.0 for hop in pairwise(filter(None, positions)))
    return total or None  # Equal positions are placeholders.


def _believed(km: pl.Expr) -> pl.Expr:
    detour = (km / pl.col("straight")).fill_null(1)
    return pl.when(km.is_finite(), km > 0, detour.is_between(LEAST_DETOUR, MOST_DETOUR)).then(km)


def _in_units(trips: pl.DataFrame) -> pl.DataFrame:
    """Add `stated`, in km. GTFS names no unit, so each route's is judged by its trips' lengths."""
    given = pl.col("travelled")
    travelled = pl.when(given.is_finite(), given > 0).then(given)
    by_time = USUAL_KM_PER_SECOND * (pl.col("arrive") - pl.col("depart")).clip(60)
    guesses = trips.group_by("route_id").agg(
        measured=(USUAL_DETOUR * pl.col("straight") / travelled).median(),
        guessed=(by_time / travelled).median(),
    )
    units = {}
    for route, measured, guessed in guesses.rows():
        if factor := measured or guessed:
            # Speed alone cannot tell miles from km, nor feet from metres.
            known = list(KM_IN) if measured else ["km", "metres"]
            units[route] = min(known, key=lambda unit: abs(math.log(KM_IN[unit] / factor)))
    unit = pl.col("route_id").replace_strict(units, default=None, return_dtype=pl.String)
    km = travelled * unit.replace_strict(KM_IN, default=None, return_dtype=pl.Float64)
    return trips.with_columns(unit=unit, stated=_believed(km))


def _along_shapes(
    file: FeedFile, wanted: pl.DataFrame, positions: Sequence[Position | None]
) -> pl.DataFrame:
    """Add `shaped`, the km along the shape, to each shape_id, origin and destination."""
    shapes = _shapes(file, wanted["shape_id"].unique()) if len(wanted) and file.exists else {}
    lengths = [
        _length(shapes[shape], positions[origin], positions[end]) if shape in shapes else None
        for shape, origin, end in wanted.rows()
    ]
    return wanted.with_columns(shaped=pl.Series(lengths, dtype=pl.Float64))


def _shapes(file: FeedFile, ids: pl.Series) -> dict[str, NDArray[Any]]:
    """Read each shape's points. Stops' positions will do instead, so a fault is only noted."""
    degrees = pl.col("shape_pt_lat", "shape_pt_lon").cast(pl.Float64, strict=False)
    try:
        points = pl.concat(
            piece.join(ids.to_frame(), on="shape_id", how="semi").select(
                pl.col("shape_id").cast(pl.Enum(ids)),
                pl.when(degrees.abs() <= 180).then(degrees),
                "line",
                order=whole("shape_pt_sequence"),
            )
            for piece in file.pieces("shape_id shape_pt_lat shape_pt_lon shape_pt_sequence")
        )
    except InputError as error:
        file.findings.note(Message("feed.shapes.unread", mistake=error.mistakes[0].text))
        return {}
    if lines := points.filter(pl.any_horizontal(pl.all().is_null()))["line"].to_list():
        file.note(min(lines), None, "feed.shapes.points", n=len(lines))
    return {
        shape: rows.select("shape_pt_lat", "shape_pt_lon").to_numpy()
        for (shape,), rows in points.drop_nulls().sort("order").group_by("shape_id")
        if len(rows) > 1
    }


def _length(points: NDArray[Any], start: Position | None, end: Position | None) -> float:
    """Measure the part of a shape that a trip runs: short workings often share a whole line's."""
    scale = KM_PER_DEGREE * np.array([1, math.cos(math.radians(points[:, 0].mean()))])
    corners, steps = points[:-1] * scale, np.diff(points, axis=0) * scale
    lengths = np.hypot(*steps.T)

    def passes(position: Position) -> NDArray[Any]:
        """Find the distances along the shape at which it comes nearest to a position."""
        offsets = position * scale - corners
        shares = ((offsets * steps).sum(axis=1) / (lengths**2).clip(1e-12)).clip(0, 1)
        away = np.hypot(*(offsets - shares[:, None] * steps).T)
        around = np.pad(away, 1, constant_values=np.inf)
        nearest = away <= np.minimum(around[:-2], around[2:]).clip(max=away.min() + _AS_NEAR_KM)
        return np.extract(nearest, lengths.cumsum() - (1 - shares) * lengths)

    return float((passes(end)[-1] if end else lengths.sum()) - (passes(start)[0] if start else 0))
