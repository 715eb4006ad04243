"""Which routes share their vehicles, and so become a group."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import polars as pl

from stabler.base.messages import Message, counted, listed
from stabler.gtfs.drafting.feed_week import FeedWeek
from stabler.gtfs.drafting.network import StationNetwork
from stabler.gtfs.drafting.trip_links import by_block, jump_between, linked_trips, overlaps
from stabler.gtfs.drafting.unique_names import UniqueNames
from stabler.gtfs.reading.feed import Feed, Route, Trip, among, connected, in_order
from stabler.gtfs.reading.trips import mode_of
from stabler.io.tables.findings import Findings
from stabler.io.tables.names import quoted

Pairs = Iterator[tuple[str, str]]
_LONGEST_NAME = 40


@dataclass(frozen=True)
class RouteGroup:
    """Routes that share their vehicles, for these `reasons`. The only group has no `name`."""

    name: str | None
    routes: Sequence[Route]
    network: StationNetwork
    reasons: Sequence[Message]
    chosen: bool

    def own(self, trips: Iterable[Trip]) -> list[Trip]:
        ids = {route.id for route in self.routes}
        return [trip for trip in trips if trip.worked_by in ids]


def group_routes(
    feed: Feed, week: FeedWeek, chosen: Mapping[str, Sequence[Route]]
) -> list[RouteGroup]:
    """Make the groups that the planner has `chosen`, and group other routes as the feed shows."""
    taken = {route for routes in chosen.values() for route in routes}
    free = {route.id: route for route in feed.routes if route not in taken}
    evidence = {
        "track": set(_sharing_track(feed, free)),
        "roads": set(_on_the_roads(free)),
        "vehicles": set(_sharing_vehicles(feed, (day.trips for day in week.days), free)),
    }
    joined = connected([*free], set().union(*evidence.values()))
    found = [*chosen.items(), *(("", [free[route] for route in ids]) for ids in joined)]
    trips = (trip for day in week.days for trip in day.trips)
    running = {(t.worked_by, t.worked_by if t.empty else t.route) for t in trips}
    in_use = {route for route, _ in running}
    found = [(name, routes) for name, routes in found if in_use & {route.id for route in routes}]

    names, groups = UniqueNames(), []
    for given, routes in found:
        ids = {route.id for route in routes}
        kinds = (why for why, pairs in evidence.items() if any(one in ids for one, _ in pairs))
        reasons = [Message(f"draft.joined.{why}") for why in kinds]
        # A semicolon would divide the name in tracks.csv.
        parts = (route.name.replace(";", ",") for route in routes if route.id in in_use)
        name = (not given and names.joined(parts, _LONGEST_NAME)) or names.like(given or "routes")
        ids |= {other for route, other in running if route in ids}
        network = StationNetwork((j for j in feed.journeys if j.worked_by in ids), feed.positions)
        groups.append(RouteGroup(name, routes, network, reasons, bool(given)))
    return [replace(groups[0], name=None)] if len(groups) == 1 else groups


def with_whole_blocks(feed: Feed, findings: Findings) -> Feed:
    """Keep those empty trips, and trips of other routes, that the chosen routes' vehicles work."""
    if feed.trips["own"].all():
        return feed
    routes = {route.id: route for route in (*feed.routes, *feed.routes_left_out)}
    chosen = {route.id for route in feed.routes}
    own_route = pl.when("empty").then("worked_by").otherwise("route")
    days = [day.with_columns(worked_by=own_route) for day in feed.distinct_days()]
    days = [day for day in days if not chosen.issuperset(day["worked_by"].unique())]
    fleets = connected([*routes], _sharing_vehicles(feed, map(in_order, days), routes))
    tied = {route for fleet in fleets if chosen.intersection(fleet) for route in fleet}
    if apart := sorted({route for day in days for route in day["worked_by"].unique()} - tied):
        names = listed((routes[route].name for route in apart), most=6)
        findings.note(Message("feed.tied.apart", routes=names))

    feed = replace(feed, trips=feed.trips.filter(among("worked_by", tied)))
    worked = among("id", {trip for day in feed.distinct_days() for trip in day["id"]})
    if len(idle := feed.trips.filter(~worked & ~pl.col("own") & among("worked_by", chosen))):
        ids = listed(map(quoted, idle["id"].unique().sort()), most=6)
        findings.note(Message("feed.tied.empty", n=idle["id"].n_unique(), trips=ids))
    trips = feed.trips.filter(worked | pl.col("own"))
    if len(through := trips.filter(~pl.col("empty") & ~pl.col("own"))):
        names = listed((routes[route].name for route in sorted({*through["worked_by"]})), most=6)
        count = counted(len(through), "trip")
        findings.note(Message("feed.tied.through", trips=count, routes=names))
    return replace(feed, trips=trips)


def _kind(route: Route) -> tuple[str, str | None]:
    return mode_of(route), route.agency


def _sharing_track(feed: Feed, routes: Mapping[str, Route]) -> Pairs:
    """Pair routes of one mode and agency that run between the same two consecutive stops.

    One stop in common is only an interchange. Main-line trains skip stations and change platforms,
    so for them it is enough that one route calls at two consecutive stations of the other.
    """
    first: dict[object, str] = {}
    calling: dict[object, set[str]] = defaultdict(set)
    main_line_hops = set()
    for journey in (journey for journey in feed.journeys if journey.worked_by in routes):
        route, kind = journey.worked_by, _kind(routes[journey.worked_by])
        if kind[0] == "rail":
            main_line_hops |= {(route, kind, *hop) for hop in pairwise(journey.stations)}
            for station in journey.stations:
                calling[kind, station].add(route)
        elif kind[0] != "bus":
            hops = (frozenset(hop) for hop in pairwise(journey.stops) if hop[0] != hop[1])
            others = {first.setdefault((kind, hop), route) for hop in hops}
            yield from ((route, other) for other in others - {route})
    for route, kind, one, other in main_line_hops:
        if one != other:
            yield from ((route, o) for o in calling[kind, one] & calling[kind, other] - {route})


def _on_the_roads(routes: Mapping[str, Route]) -> Pairs:
    """Pair the bus routes of each agency, since its buses can reach any of them."""
    first: dict[object, str] = {}
    for bus in (route for route in routes.values() if mode_of(route) == "bus"):
        if first.setdefault(bus.agency, bus.id) != bus.id:
            yield bus.id, first[bus.agency]


def _sharing_vehicles(
    feed: Feed, days: Iterable[Sequence[Trip]], routes: Mapping[str, Route]
) -> Pairs:
    """Pair routes that a link or a block ties together, if one vehicle could really work both.

    Separate railways often number their blocks alike, so an id in common proves nothing.
    """
    network = StationNetwork(feed.journeys if len(routes) > 1 else (), feed.positions)
    for trips in days:
        blocks = (block for block in by_block(trips).values() if not overlaps(block))
        ties = [pair for block in blocks for pair in pairwise(block)]
        for one, after in [*ties, *linked_trips(trips, feed.links, network)[0].items()]:
            first, second = routes.get(one.worked_by), routes.get(after.worked_by)
            if first and second and first is not second:
                stays, alike = one.destination == after.origin, _kind(first) == _kind(second)
                if stays or (alike and not jump_between(one, after, network)):
                    yield first.id, second.id
