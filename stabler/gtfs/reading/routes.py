"""The feed's routes, and which of them to plan."""

from collections.abc import Sequence

import polars as pl

from stabler.base.messages import Message, listed
from stabler.gtfs.reading.feed import Route
from stabler.gtfs.reading.records import FeedFile, whole
from stabler.io.tables.names import Names, fold, quoted, tidy
from stabler.model.errors import Where, refusal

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
    """Those that fit both lists. With neither, the railways, or failing those everything."""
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
