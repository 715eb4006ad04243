"""The feed's trips, and which of them belong to the routes chosen."""

from collections.abc import Sequence

import polars as pl

from stabler.base.messages import Message, counted, listed
from stabler.gtfs.reading.feed import Route, among
from stabler.gtfs.reading.records import FeedFile
from stabler.gtfs.reading.routes import NO_TYPE, RAILWAYS, choose_routes, mode_of, read_routes
from stabler.gtfs.reading.supplements import SupplementedFile
from stabler.io.tables.names import quoted
from stabler.model.errors import InputError, refusal


def leave_out(file: FeedFile, rows: pl.DataFrame, column: str, fault: str, skip: bool) -> None:
    """Refuse these trips for a fault, or with `--skip-broken` note that they are left out."""
    if not skip:
        file.refuse(rows, column, f"feed.refused.{fault}")
    elif not rows.is_empty():
        rows = rows.sort(pl.col("line").abs())
        file.note(
            rows["line"][0],
            column,
            "feed.skipped.trips",
            fault=Message(f"feed.skipped.{fault}", cell=quoted(rows[column][0] or "")),
            trips=counted(len(rows), "trip"),
            ids=listed(map(quoted, rows["trip_id"]), most=6),
        )


def read_trips(
    listing: FeedFile,
    routes_file: SupplementedFile,
    run_events: FeedFile,
    names: Sequence[str],
    types: Sequence[str],
    skip_broken: bool,
) -> tuple[pl.DataFrame, list[Route], list[Route]]:
    """Read every trip, the routes chosen and the other routes.

    Trips gain `trip`, `empty`, `worked_by`, `chosen` and `own`; see `Feed` for the last.
    """
    routes = read_routes(routes_file)
    trips = listing.read("route_id service_id trip_id", "block_id shape_id tods_trip_type")
    trips = listing.identified(trips, "trip_id").with_row_index("trip")
    trips = _with_blocks_of_runs(run_events, trips.with_columns(public_block="block_id"))

    gone = among("route_id", routes_file.deleted)
    typed = among("route_id", (route.id for route in routes if route.type != NO_TYPE))
    marked = pl.col("tods_trip_type").str.to_lowercase().ne("revenue").fill_null(False)
    empty = (marked | among("route_id", (r.id for r in routes if r.type == NO_TYPE))) & ~gone
    unknown = trips.filter(~typed & ~empty & ~gone)
    leave_out(listing, unknown, "route_id", "route", skip_broken)
    trips = trips.with_columns(empty=empty, worked_by=pl.when(typed).then("route_id"))
    if trips["empty"].any():
        trips = _with_their_blocks(listing, trips)

    used = set(trips["worked_by"].unique())
    routes = [route for route in routes if route.id in used]
    if not routes:
        raise refusal(listing.where(), Message("feed.trips.none"))
    chosen = choose_routes(routes, names, types)
    others = sorted(set(routes) - set(chosen), key=lambda route: route.id)
    # With no block to go by, only its type shows that an empty trip is a passenger vehicle's.
    pulls = pl.col("tods_trip_type").str.contains("(?i)pull|出庫|入庫|出区|入区").fill_null(False)
    own = ~pl.col("empty") | (pulls & pl.col("block_id").is_null())
    trips = trips.with_columns(chosen=among("worked_by", (route.id for route in chosen)))
    return trips.with_columns(own=own & pl.col("chosen")), chosen, others


def with_tied_trips(
    trips: pl.DataFrame, links: pl.DataFrame, chosen: Sequence[Route], others: Sequence[Route]
) -> pl.DataFrame:
    """Also choose the trips of other routes that blocks or links tie to those chosen."""

    def vehicle(route: Route) -> str:
        return "train" if route.type in RAILWAYS else mode_of(route)

    vehicles = set(map(vehicle, chosen))
    possible = among("worked_by", (route.id for route in others if vehicle(route) in vehicles))
    while True:
        known = trips.filter("chosen")
        onward = links.filter(among("from_trip_id", known["trip_id"]))["to_trip_id"]
        back = links.filter(among("to_trip_id", known["trip_id"]))["from_trip_id"]
        tied = among("block_id", known["block_id"]) | among("trip_id", pl.concat([onward, back]))
        trips = trips.with_columns(pl.col("chosen") | (possible & tied))
        if trips["chosen"].sum() == len(known):
            return trips


def _with_blocks_of_runs(file: FeedFile, trips: pl.DataFrame) -> pl.DataFrame:
    """Give each trip that has no block the one that the crews' run events agree on."""
    if not file.exists:
        return trips
    try:
        events = file.read("", "trip_id block_id").drop_nulls()
    except InputError as error:
        file.findings.note(Message("feed.unread.blocks", mistake=error.mistakes[0].text))
        return trips
    agreed = events.unique(["trip_id", "block_id"]).unique("trip_id", keep="none")
    trips = trips.join(agreed, on="trip_id", how="left", suffix=" run", maintain_order="left")
    trips = trips.with_columns(pl.coalesce("block_id", "block_id run")).drop(
        "line run", "block_id run"
    )
    odd = events.join(trips, on=["trip_id", "block_id"], how="anti").sort("line")
    if len(odd := odd.filter(among("trip_id", trips["trip_id"]))):
        ids = listed(map(quoted, odd["trip_id"].unique(maintain_order=True)), most=6)
        file.note(odd["line"][0], "block_id", "feed.unread.run_blocks", trips=ids)
    return trips


def _with_their_blocks(listing: FeedFile, trips: pl.DataFrame) -> pl.DataFrame:
    """An empty trip goes with the public trips of its block, whatever route it is filed under."""
    public = pl.when(~pl.col("empty") & pl.col("block_id").is_not_null()).then("worked_by").min()
    line = pl.coalesce(public.over("block_id", "service_id"), public.over("block_id"), "worked_by")
    trips = trips.with_columns(worked_by=pl.when("empty").then(line).otherwise("worked_by"))
    lost = trips.filter(pl.col("empty") & pl.col("worked_by").is_null())
    if len(lost):
        ids = listed(map(quoted, lost["trip_id"]), most=6)
        listing.note(lost["line"][0], None, "feed.trips.no_line", n=len(lost), ids=ids)
    return trips
