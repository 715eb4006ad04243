"""Which routes share their vehicles. Each such system becomes a group."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import polars as pl

from stabler.base.messages import Message, counted, listed
from stabler.gtfs.drafting.names import UniqueNames
from stabler.gtfs.drafting.network import Network
from stabler.gtfs.drafting.ties import by_block, jump_between, linked_trips, overlaps
from stabler.gtfs.drafting.week import Week
from stabler.gtfs.reading.feed import Feed, Route, Trip, among, connected, in_order
from stabler.gtfs.reading.routes import mode_of
from stabler.io.tables.findings import Findings
from stabler.io.tables.names import quoted

Pairs = Iterator[tuple[str, str]]
_LONGEST_NAME = 40


@dataclass(frozen=True)
class System:
    """`name` is None for the only one. `reasons` say what holds its routes together."""

    name: str | None
    routes: tuple[Route, ...]
    network: Network
    reasons: tuple[Message, ...] = ()
    chosen: bool = False

    def own(self, trips: Iterable[Trip]) -> list[Trip]:
        lines = {route.id for route in self.routes}
        return [trip for trip in trips if trip.line in lines]


def find_systems(feed: Feed, week: Week, chosen: Mapping[str, Sequence[Route]]) -> list[System]:
    """Those that the planner has `chosen`, and then the other routes as the feed shows them."""
    taken = {route for routes in chosen.values() for route in routes}
    free = {route.id: route for route in feed.routes if route not in taken}
    evidence = {
        Message("draft.joined.track"): set(_sharing_track(feed, free)),
        Message("draft.joined.roads"): set(_on_the_roads(free)),
        Message("draft.joined.vehicles"): set(
            _sharing_vehicles(feed, (day.trips for day in week.days), free)
        ),
    }
    found = [(name, routes) for name, routes in chosen.items()] + [
        ("", [free[line] for line in lines])
        for lines in connected([*free], set().union(*evidence.values()))
    ]
    running = {trip.line for day in week.days for trip in day.trips}
    found = [(name, routes) for name, routes in found if running & {route.id for route in routes}]

    names, systems = UniqueNames(), []
    for given, routes in found:
        lines = {route.id for route in routes}
        reasons = [why for why, pairs in evidence.items() if any(a in lines for a, _ in pairs)]
        # A semicolon would divide the name in tracks.csv.
        parts = (route.name.replace(";", ",") for route in routes if route.id in running)
        name = (not given and names.joined(parts, _LONGEST_NAME)) or names.like(given or "routes")
        lines |= {
            t.route for day in week.days for t in day.trips if t.line in lines and not t.empty
        }
        network = Network((j for j in feed.journeys if j.line in lines), feed.positions)
        only = len(found) == 1
        systems.append(
            System(None if only else name, (*routes,), network, (*reasons,), chosen=bool(given))
        )
    return systems


def with_whole_blocks(feed: Feed, findings: Findings) -> Feed:
    """Keep those empty trips, and trips of other routes, that the chosen routes' vehicles work."""
    if feed.trips["own"].all():
        return feed
    routes = {route.id: route for route in (*feed.routes, *feed.routes_left_out)}
    chosen, line = {r.id for r in feed.routes}, pl.when("empty").then("line").otherwise("route")
    days = [day.with_columns(line=line) for day in feed.distinct_days()]
    days = [day for day in days if not chosen.issuperset(day["line"].unique())]
    fleets = connected([*routes], _sharing_vehicles(feed, map(in_order, days), routes))
    tied = {line for fleet in fleets if chosen.intersection(fleet) for line in fleet}
    if apart := sorted({line for day in days for line in day["line"].unique()} - tied):
        names = listed((routes[line].name for line in apart), most=6)
        findings.note(Message("feed.tied.apart", routes=names))

    feed = replace(feed, trips=feed.trips.filter(among("line", tied)))
    worked = among("id", {trip for day in feed.distinct_days() for trip in day["id"]})
    if len(idle := feed.trips.filter(~worked & ~pl.col("own") & among("line", chosen))):
        ids = listed(map(quoted, idle["id"].unique().sort()), most=6)
        findings.note(Message("feed.tied.empty", n=idle["id"].n_unique(), trips=ids))
    trips = feed.trips.filter(worked | pl.col("own"))
    if len(through := trips.filter(~pl.col("empty") & ~pl.col("own"))):
        names = listed((routes[line].name for line in through["line"].unique().sort()), most=6)
        findings.note(
            Message("feed.tied.through", trips=counted(len(through), "trip"), routes=names)
        )
    return replace(feed, trips=trips)


def _kind(route: Route) -> tuple[str, str | None]:
    return mode_of(route), route.agency


def _sharing_track(feed: Feed, routes: Mapping[str, Route]) -> Pairs:
    """Routes of one mode and agency that run between the same two stops, one after the other.

    One stop in common is only an interchange. Main-line trains skip stations and change platforms,
    so for them it is enough that one route calls at two consecutive stations of the other.
    """
    first: dict[object, str] = {}
    calling: dict[object, set[str]] = defaultdict(set)
    main_line_hops = set()
    for journey in (journey for journey in feed.journeys if journey.line in routes):
        line, kind = journey.line, _kind(routes[journey.line])
        if kind[0] == "rail":
            main_line_hops |= {(line, kind, *hop) for hop in pairwise(journey.stations)}
            for station in journey.stations:
                calling[kind, station].add(line)
        elif kind[0] != "bus":
            hops = (frozenset(hop) for hop in pairwise(journey.stops) if hop[0] != hop[1])
            yield from (
                (line, o) for o in {first.setdefault((kind, h), line) for h in hops} - {line}
            )
    for line, kind, one, other in main_line_hops:
        if one != other:
            yield from ((line, o) for o in calling[kind, one] & calling[kind, other] - {line})


def _on_the_roads(routes: Mapping[str, Route]) -> Pairs:
    """An agency's buses can reach any of its routes."""
    first: dict[object, str] = {}
    for line, route in routes.items():
        if mode_of(route) == "bus" and first.setdefault(route.agency, line) != line:
            yield line, first[route.agency]


def _sharing_vehicles(
    feed: Feed, days: Iterable[Sequence[Trip]], routes: Mapping[str, Route]
) -> Pairs:
    """Routes that a link or a block ties together, where one vehicle could really work both.

    Separate railways often number their blocks alike, so an id in common proves nothing.
    """
    network = Network(feed.journeys if len(routes) > 1 else (), feed.positions)
    for trips in days:
        blocks = (block for block in by_block(trips).values() if not overlaps(block))
        ties = [pair for block in blocks for pair in pairwise(block)]
        for one, after in [*ties, *linked_trips(trips, feed.links, network)[0].items()]:
            if one.line != after.line and one.line in routes and after.line in routes:
                alike = _kind(routes[one.line]) == _kind(routes[after.line])
                stays = one.destination == after.origin
                if stays or (alike and not jump_between(one, after, network)):
                    yield one.line, after.line
