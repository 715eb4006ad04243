"""Reading a whole feed, for the routes chosen."""

from collections.abc import Iterator, Sequence, Sized

import polars as pl

from stabler.base.messages import Message, counted, listed
from stabler.gtfs.reading.archive import RUN_EVENTS, Archive
from stabler.gtfs.reading.distances import with_km
from stabler.gtfs.reading.feed import TRIP_COLUMNS, Feed, Journey, Position, among
from stabler.gtfs.reading.feed_files import FeedFile, Files, supplemented
from stabler.gtfs.reading.frequencies import expand_frequencies
from stabler.gtfs.reading.services import read_services
from stabler.gtfs.reading.stop_times import fastest_calls, journeys_of, read_stop_times, timed
from stabler.gtfs.reading.stops import ON_DEMAND, Stops
from stabler.gtfs.reading.trips import read_links, read_trips, with_tied_trips
from stabler.io.tables.findings import Findings

_RENAMED = {"trip_id": "id", "route_id": "route", "block_id": "block"}


def read_feed(
    archive: Archive,
    findings: Findings,
    route_names: Sequence[str],
    route_types: Sequence[str],
    skip: bool,
    supplements: Archive | None,
) -> tuple[Feed, Stops]:
    """Read the chosen routes. `supplements` holds the TODS files, if the feed itself does not."""
    files = supplemented(archive, supplements or archive, findings)
    run_events = FeedFile(supplements or archive, RUN_EVENTS, findings)
    every, routes, others = read_trips(files, run_events, route_names, route_types, skip)
    transfers = FeedFile(archive, "transfers.txt", findings)
    ties = read_links(transfers, every, files["trips.txt"].deleted)
    every = with_tied_trips(every, ties, routes, others)
    trips, services = read_services(files, every.filter("chosen"), skip)

    stops = Stops(files["stops.txt"])
    times = read_stop_times(files["stop_times.txt"], every, stops.ids, files["stops.txt"].deleted)
    trips, on_demand = timed(files, trips, times, skip)
    fastest = fastest_calls(times.calls, trips)
    trips = with_km(trips, fastest, stops, FeedFile(archive, "shapes.txt", findings))
    trips = trips.with_columns(
        *(stops.ids.gather(trips[end]).alias(end) for end in ("origin", "destination")),
        run=pl.lit(None, pl.Int64),
    )
    trips = _with_on_demand(trips, on_demand, findings)
    assumed: list[Message] = []
    if "frequencies.txt" in archive:
        trips, assumed = expand_frequencies(FeedFile(archive, "frequencies.txt", findings), trips)
    ties = ties.filter(among(end, trips["trip_id"]) for end in ties.columns)
    links = dict(ties.group_by("from_trip_id").agg(pl.col("to_trip_id").unique().sort()).rows())

    termini = {*trips["origin"].unique(), *trips["destination"].unique()}
    if merged := stops.merge_platforms(termini):
        assumed.append(Message("feed.read.platforms", stations=counted(merged, "station")))
    station = {stop: stops.station(stop) for stop in termini}
    trips = trips.with_columns(pl.col("origin", "destination").replace(station))
    journeys = list(journeys_of(fastest, stops))
    feed = Feed(
        str(archive.path),
        tuple(routes),
        tuple(others),
        trips.rename(_RENAMED).select(*TRIP_COLUMNS, "service", "km_source", "own"),
        services,
        {stop: stops.name(stop) for stop in sorted(set(station.values()))},
        journeys,
        _positions(journeys, stops),
        links,
        every.select("service_id", "route_id", "public_block", id="trip_id", block="block_id"),
        {stop: kind for stop in sorted(set(station.values())) if (kind := stops.yard(stop))},
        frozenset(stops.station(stop) for stop in stops.ids if stop in times.public),
        tuple(_what_was_read(files, trips, links)),
        tuple(assumed),
    )
    return feed, stops


def _with_on_demand(trips: pl.DataFrame, booked: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """Leave out the trips on demand, or if there are no others, give each route one vehicle.

    A feed lists the rides that may be booked, and not the vehicles that they take.
    """
    if booked.is_empty():
        return trips
    if trips["own"].any():
        count, routes = counted(len(booked), "trip"), listed(sorted({*booked["route_id"]}), most=6)
        findings.note(Message("feed.on_demand.some", trips=count, routes=routes))
        return trips
    findings.note(Message("feed.on_demand.all"))
    hours = booked.group_by("route_id", "worked_by", "service", "own").agg(
        pl.min("trip_id"), depart=pl.min("opens"), arrive=pl.max("closes")
    )
    hours = hours.filter(pl.col("depart") <= pl.col("arrive")).with_columns(
        origin=pl.lit(ON_DEMAND), destination=pl.lit(ON_DEMAND), run=1, empty=False
    )
    return pl.concat([trips, hours], how="diagonal_relaxed")


def _positions(journeys: Sequence[Journey], stops: Stops) -> dict[str, Position]:
    """Find the position of each station called at, or failing that of one of its platforms."""
    station_of = {stop: at for j in journeys for stop, at in zip(j.stops, j.stations, strict=True)}
    return {
        station: position
        for stop, station in sorted(station_of.items())
        if (position := stops.position(station) or stops.position(stop))
    }


def _what_was_read(files: Files, trips: pl.DataFrame, links: Sized) -> Iterator[Message]:
    if names := [file.supplement.name for file in files.values() if file.supplement.exists]:
        empty = int(trips["empty"].sum())
        yield Message("feed.read.supplements", n=empty, files=listed(names))
    if links:
        yield Message("feed.read.links", trips=counted(len(links), "trip"))
