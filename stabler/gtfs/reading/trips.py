"""The feed's routes and trips, and which of them the chosen routes' vehicles may work."""

from collections.abc import Sequence

import polars as pl

from stabler.base.messages import Message, counted, listed
from stabler.gtfs.reading.feed import Route, among
from stabler.gtfs.reading.feed_files import FeedFile, Files, whole
from stabler.io.tables.names import Names, fold, quoted, tidy
from stabler.model.errors import InputError, Where, refusal

# The reference's route types, each with the extended types that mean the same.
MODES = {
    "tram": {0, 5, *range(900, 1000)},
    "metro": {1, *range(400, 405), 500, 600},
    "rail": {2, *range(100, 200), 300},
    "monorail": {12, 405},
    "funicular": {7, 1400},
    "bus": {3, 11, *range(200, 300), *range(700, 900)},
    "ferry": {4, *range(1000, 1100), 1200},
}
RAILWAYS = MODES["tram"] | MODES["metro"] | MODES["rail"] | MODES["monorail"]
NO_TYPE = -1  # of a route that a TODS supplement adds to hold empty trips
# Passengers may stay aboard on the first and not on the second. The vehicle goes on either way.
LINKING = (4, 5)


def leave_out(file: FeedFile, rows: pl.DataFrame, column: str, fault: str, skip: bool) -> None:
    """Refuse these trips for a fault, or with `--skip-broken` note that they are left out."""
    if not skip:
        file.refuse(rows, column, f"feed.refused.{fault}")
    elif not rows.is_empty():
        rows = rows.sort(pl.col("line").abs())
        cause = Message(f"feed.skipped.{fault}", cell=quoted(rows[column][0] or ""))
        count, ids = counted(len(rows), "trip"), listed(map(quoted, rows["trip_id"]), most=6)
        file.note(rows["line"][0], column, "feed.skipped.trips", fault=cause, trips=count, ids=ids)


def read_trips(
    files: Files, run_events: FeedFile, names: Sequence[str], types: Sequence[str], skip: bool
) -> tuple[pl.DataFrame, list[Route], list[Route]]:
    """Read every trip, the routes chosen and the other routes.

    Trips gain `trip`, `empty`, `worked_by`, `chosen` and `own`; see `Feed` for the last.
    """
    listing, routes = files["trips.txt"], read_routes(files["routes.txt"])
    trips = listing.read("route_id service_id trip_id", "block_id shape_id tods_trip_type")
    trips = listing.identified(trips, "trip_id").with_row_index("trip")
    trips = _with_blocks_of_runs(run_events, trips.with_columns(public_block="block_id"))

    gone = among("route_id", files["routes.txt"].deleted)
    typed = among("route_id", (route.id for route in routes if route.type != NO_TYPE))
    marked = pl.col("tods_trip_type").str.to_lowercase().ne("revenue").fill_null(False)
    empty = (marked | among("route_id", (r.id for r in routes if r.type == NO_TYPE))) & ~gone
    unknown = trips.filter(~typed & ~empty & ~gone)
    leave_out(listing, unknown, "route_id", "route", skip)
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
        events = file.read("service_id|trip_id", "block_id").drop("service_id").drop_nulls()
    except InputError as error:
        file.findings.note(Message("feed.unread.blocks", mistake=error.mistakes[0].text))
        return trips
    agreed = events.unique(["trip_id", "block_id"]).unique("trip_id", keep="none")
    agreed = agreed.select("trip_id", run_block="block_id")
    trips = trips.join(agreed, on="trip_id", how="left", maintain_order="left")
    trips = trips.with_columns(pl.coalesce("block_id", "run_block"))
    odd = events.join(trips, on=["trip_id", "block_id"], how="anti").sort("line")
    if len(odd := odd.filter(among("trip_id", trips["trip_id"]))):
        ids = listed(map(quoted, odd["trip_id"].unique(maintain_order=True)), most=6)
        file.note(odd["line"][0], "block_id", "feed.unread.run_blocks", trips=ids)
    return trips


def _with_their_blocks(listing: FeedFile, trips: pl.DataFrame) -> pl.DataFrame:
    """Give an empty trip the route of its block's public trips, whatever it is filed under."""
    public = pl.when(~pl.col("empty") & pl.col("block_id").is_not_null()).then("worked_by").min()
    line = pl.coalesce(public.over("block_id", "service_id"), public.over("block_id"), "worked_by")
    trips = trips.with_columns(worked_by=pl.when("empty").then(line).otherwise("worked_by"))
    lost = trips.filter(pl.col("empty") & pl.col("worked_by").is_null())
    if len(lost):
        ids = listed(map(quoted, lost["trip_id"]), most=6)
        listing.note(lost["line"][0], None, "feed.trips.no_line", n=len(lost), ids=ids)
    return trips


def mode_of(route: Route) -> str:
    found = (mode for mode, types in MODES.items() if route.type in types)
    return next(found, f"type {route.type}")


def mode_name(route: Route) -> Message:
    mode = mode_of(route)
    return Message(f"feed.mode.{mode if mode in MODES else 'other'}", type=route.type)


def read_routes(file: FeedFile) -> list[Route]:
    rows = file.read("route_id route_type", "route_short_name route_long_name agency_id")
    added = (pl.col("line") < 0) & pl.col("route_type").is_null()
    kind = pl.when(added).then(NO_TYPE).otherwise(whole("route_type"))
    rows = file.parse(rows, "route_type", kind, "feed.write.route_type")
    # A feed with one agency may leave its id out.
    agency = pl.when(pl.col("agency_id").drop_nulls().n_unique() > 1).then("agency_id")
    name = pl.coalesce("route_short_name", "route_long_name", "route_id")
    rows = file.identified(rows, "route_id").select(
        "route_id", name.alias("name"), "route_type", "route_long_name", agency
    )
    if rows.is_empty():
        raise refusal(file.where(), Message("feed.routes.none"))
    return [
        Route(route, tidy(name), kind, tidy(long or ""), agency)
        for route, name, kind, long, agency in rows.rows()
    ]


def choose_routes(
    routes: Sequence[Route], names: Sequence[str], types: Sequence[str]
) -> list[Route]:
    """Choose the routes that fit both lists; with neither, the railways, or else everything."""
    if not names and not types:
        return [route for route in routes if route.type in RAILWAYS] or list(routes)
    chosen = set(routes)
    if names:
        chosen = {route for name in names for route in routes_named(routes, name, "--route")}
    if types:
        wanted = {number for text in types for part in text.split(",") for number in _types(part)}
        there = sorted({f"{route.type} ({mode_of(route)})" for route in chosen})
        chosen = {route for route in chosen if route.type in wanted}
        if not chosen:
            message = Message("feed.routes.none_of_type", types=listed(there, "or"))
            raise refusal(Where("--route-type"), message)
    return [route for route in routes if route in chosen]


def routes_named(routes: Sequence[Route], text: str, option: str) -> list[Route]:
    found = [route for route in routes if route.id == text] or [
        route for route in routes if fold(text) in map(fold, (route.id, *route.names))
    ]
    if found:
        return found
    if "," in text:
        parts = map(str.strip, text.split(","))
        return [route for part in parts for route in routes_named(routes, part, option)]
    known = Names(name for route in routes for name in (route.id, *route.names))
    key = "feed.routes.unknown" if option == "--route" else "feed.routes.not_imported"
    raise refusal(Where(option), Message(key, name=quoted(text), hint=known.suggest(text)))


def _types(text: str) -> set[int]:
    word = fold(text).replace("subway", "metro")
    if word.isdecimal() and len(word) < 6:
        return {int(word)}
    if word not in MODES:
        message = Message("feed.routes.not_a_type", text=quoted(text), modes=listed(MODES, "or"))
        raise refusal(Where("--route-type"), message)
    return MODES[word]


def read_links(file: FeedFile, trips: pl.DataFrame, deleted: pl.Series) -> pl.DataFrame:
    """Read the from_trip_id and to_trip_id of each link between two trips that the feed has."""
    none = pl.DataFrame(schema={"from_trip_id": pl.String, "to_trip_id": pl.String})
    if not file.exists:
        return none
    try:
        pieces = file.pieces("transfer_type", "from_trip_id to_trip_id")
        rows = pl.concat(_linking(file, piece) for piece in pieces)
    except InputError as error:
        file.findings.note(Message("feed.links.unread", mistake=error.mistakes[0].text))
        return none
    ends = pl.col("from_trip_id", "to_trip_id")
    known = ends.is_in(pl.concat([trips["trip_id"], deleted]).implode()).fill_null(False)
    if lines := rows.filter(~pl.all_horizontal(known))["line"].to_list():
        file.note(lines[0], None, "feed.links.unknown", n=len(lines))
    return rows.filter(pl.all_horizontal(known)).select(ends)


def _linking(file: FeedFile, rows: pl.DataFrame) -> pl.DataFrame:
    typed = rows.drop_nulls("transfer_type")
    typed = file.parse(typed, "transfer_type", whole("transfer_type"), "feed.write.transfer_type")
    return typed.filter(pl.col("transfer_type").is_in(LINKING))
