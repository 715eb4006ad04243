"""The feed's trips, and which of them belong to the routes chosen."""

from collections.abc import Sequence
from dataclasses import dataclass

import polars as pl

from stabler.base.words import counted, listed
from stabler.gtfs.reading.feed import Route
from stabler.gtfs.reading.records import FeedFile
from stabler.gtfs.reading.routes import NO_TYPE, choose_routes, read_routes
from stabler.gtfs.reading.supplements import SupplementedFile
from stabler.io.tables.names import quoted
from stabler.model.errors import refusal


@dataclass(frozen=True)
class Broken:
    """Trips with a fault that `--skip-broken` can get round."""

    skip: bool

    def leave_out(
        self,
        file: FeedFile,
        rows: pl.DataFrame,
        column: str,
        fault: str,
        remedy: str = "Add it there or correct this id",
    ) -> None:
        if not self.skip:
            remedy = f"{remedy}; or use --skip-broken to leave such trips out."
            file.refuse(rows, column, f"{fault}. {remedy}")
        elif not rows.is_empty():
            rows = rows.sort(pl.col("line").abs())
            file.findings.note(
                f"{file.where(rows['line'][0], column)}: "
                f"{fault.format(quoted(rows[column][0] or ''))}. Left out "
                f"{counted(len(rows), 'trip')} with this fault: "
                f"{listed(map(quoted, rows['trip_id']), most=6)}."
            )


def read_trips(
    listing: FeedFile,
    routes_file: SupplementedFile,
    names: Sequence[str],
    types: Sequence[str],
    broken: Broken,
) -> tuple[pl.DataFrame, list[Route], list[Route]]:
    """Every trip, with `trip`, `empty`, `worked_by` and `chosen`; the routes chosen; the others."""
    routes = read_routes(routes_file)
    trips = listing.read("route_id service_id trip_id", "block_id shape_id tods_trip_type")
    trips = listing.identified(trips, "trip_id").with_row_index("trip")

    def among(ids: Sequence[str], column: str = "route_id") -> pl.Expr:
        return pl.col(column).is_in(pl.Series(ids, dtype=pl.String).implode()).fill_null(False)

    gone, typed = among([*routes_file.deleted]), among([r.id for r in routes if r.type != NO_TYPE])
    marked = pl.col("tods_trip_type").str.to_lowercase().ne("revenue").fill_null(False)
    empty = (marked | among([route.id for route in routes if route.type == NO_TYPE])) & ~gone
    unknown = trips.filter(~typed & ~empty & ~gone)
    broken.leave_out(listing, unknown, "route_id", "routes.txt has no route {}")
    trips = trips.with_columns(empty=empty, worked_by=pl.when(typed).then("route_id"))
    if trips["empty"].any():
        trips = _with_their_blocks(listing, trips)

    used = set(trips["worked_by"].unique())
    routes = [route for route in routes if route.id in used]
    if not routes:
        raise refusal(listing.where(), "There are no trips. Add a line for each.")
    chosen = choose_routes(routes, names, types)
    others = sorted(set(routes) - set(chosen), key=lambda route: route.id)
    return trips.with_columns(chosen=among([r.id for r in chosen], "worked_by")), chosen, others


def _with_their_blocks(listing: FeedFile, trips: pl.DataFrame) -> pl.DataFrame:
    """An empty trip goes with the public trips of its block, whatever route it is filed under."""
    public = pl.when(~pl.col("empty") & pl.col("block_id").is_not_null()).then("worked_by").min()
    line = pl.coalesce(public.over("block_id", "service_id"), public.over("block_id"), "worked_by")
    trips = trips.with_columns(worked_by=pl.when("empty").then(line).otherwise("worked_by"))
    lost = trips.filter(pl.col("empty") & pl.col("worked_by").is_null())
    if len(lost):
        listing.findings.note(
            f"{listing.where(lost['line'][0])}: left out {counted(len(lost), 'empty trip')} that "
            f"neither a block_id nor a route_type ties to a line: "
            f"{listed(map(quoted, lost['trip_id']), most=6)}."
        )
    return trips
