"""Reading a whole feed, for the routes chosen."""

from collections.abc import Mapping, Sequence

import polars as pl

from stabler.base.messages import Message, counted, listed
from stabler.base.words import clock
from stabler.gtfs.reading.archive import RUN_EVENTS, Archive
from stabler.gtfs.reading.calls import StopTimes, read_stop_times
from stabler.gtfs.reading.distances import with_km
from stabler.gtfs.reading.feed import TRIP_COLUMNS, Feed, Journey, Position, Services, among
from stabler.gtfs.reading.frequencies import expand_frequencies
from stabler.gtfs.reading.links import read_links
from stabler.gtfs.reading.records import FeedFile
from stabler.gtfs.reading.services import read_services
from stabler.gtfs.reading.stops import ON_DEMAND, Stops
from stabler.gtfs.reading.supplements import SupplementedFile, supplemented
from stabler.gtfs.reading.times import ends_of, fastest_calls, journeys_of, timed
from stabler.gtfs.reading.trips import leave_out, read_trips, with_tied_trips
from stabler.io.tables.findings import Findings

Files = Mapping[str, SupplementedFile]
_RENAMED = {"trip_id": "id", "route_id": "route", "block_id": "block", "worked_by": "line"}


def read_feed(
    archive: Archive,
    findings: Findings,
    route_names: Sequence[str] = (),
    route_types: Sequence[str] = (),
    skip_broken: bool = False,
    supplements: Archive | None = None,
) -> tuple[Feed, Stops]:
    """`supplements` holds the TODS files, if they are not beside the feed's own."""
    files = supplemented(archive, supplements or archive, findings)
    listing = files["trips.txt"]
    run_events = FeedFile(supplements or archive, RUN_EVENTS, findings)
    every, routes, others = read_trips(
        listing, files["routes.txt"], run_events, route_names, route_types, skip_broken
    )
    ties = read_links(FeedFile(archive, "transfers.txt", findings), every, listing.deleted)
    every = with_tied_trips(every, ties, routes, others)
    trips, services = _dated(files, every.filter("chosen"), skip_broken)

    stops = Stops(files["stops.txt"])
    times = read_stop_times(files["stop_times.txt"], every, stops.ids, files["stops.txt"].deleted)
    trips, on_demand = _timed(files, trips, times, skip_broken)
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
    ties = ties.filter(among(end, trips["trip_id"]) for end in ties.columns).group_by(
        "from_trip_id"
    )
    links = dict(ties.agg(pl.col("to_trip_id").unique().sort()).rows())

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
        trips.drop("line").rename(_RENAMED).select(*TRIP_COLUMNS, "service", "km_source", "own"),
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


def _dated(files: Files, trips: pl.DataFrame, skip: bool) -> tuple[pl.DataFrame, Services]:
    """The trips with the number of their `service`."""
    weekly = files["calendar.txt"]
    numbered = trips.select(pl.col("service_id").unique().sort()).with_row_index("service")
    services, known = read_services(weekly, files["calendar_dates.txt"], numbered)
    emptied = [weekly.deleted, files["calendar_dates.txt"].deleted]
    undated = trips.join(pl.concat([known, *emptied]).to_frame(), on="service_id", how="anti")
    leave_out(files["trips.txt"], undated, "service_id", "service", skip)
    return trips.join(numbered, on="service_id"), services


def _timed(
    files: Files, trips: pl.DataFrame, times: StopTimes, skip: bool
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The trips that run from stop to stop at set times, with their ends; and those on demand."""
    listing, file = files["trips.txt"], files["stop_times.txt"]
    strays = times.strays.join(listing.deleted.to_frame(), on="trip_id", how="anti")
    leave_out(file, strays, "trip_id", "trip", skip)
    ends = ends_of(times.calls)
    fixed = ends.filter(pl.col("first_line") != pl.col("last_line"))
    on_demand = trips.join(times.windows.join(fixed, on="trip", how="anti"), on="trip")
    trips = trips.join(on_demand, on="trip", how="anti")
    untimed = trips.join(ends, on="trip", how="anti")
    leave_out(listing, untimed, "trip_id", "stops", skip)

    trips = timed(file, trips.join(ends, on="trip"))
    backwards = trips.filter(pl.col("arrive") < pl.col("depart"))
    arrivals = pl.Series([*map(clock, backwards["arrive"])], dtype=pl.String)
    backwards = backwards.with_columns(line="last_line", arrival_time=arrivals)
    leave_out(file, backwards, "arrival_time", "backwards", skip)
    return trips.filter(pl.col("arrive") >= pl.col("depart")), on_demand


def _with_on_demand(trips: pl.DataFrame, booked: pl.DataFrame, findings: Findings) -> pl.DataFrame:
    """A feed lists the rides that may be booked, and not the vehicles that they take."""
    if booked.is_empty():
        return trips
    if trips["own"].any():
        routes = listed(booked["route_id"].unique().sort(), most=6)
        findings.note(
            Message("feed.on_demand.some", trips=counted(len(booked), "trip"), routes=routes)
        )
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
    """Of each station called at, or failing that of one of its platforms."""
    station_of = {stop: at for j in journeys for stop, at in zip(j.stops, j.stations, strict=True)}
    return {
        station: position
        for stop, station in sorted(station_of.items())
        if (position := stops.position(station) or stops.position(stop))
    }


def _what_was_read(files: Files, trips: pl.DataFrame, links: Mapping[str, object]) -> list[Message]:
    sentences = []
    if names := [file.supplement.name for file in files.values() if file.supplement.exists]:
        empty = int(trips["empty"].sum())
        sentences.append(Message("feed.read.supplements", n=empty, files=listed(names)))
    if links:
        sentences.append(Message("feed.read.links", trips=counted(len(links), "trip")))
    return sentences
