"""Reading a whole feed, for the routes chosen."""

from collections.abc import Sequence
from functools import partial

import polars as pl

from stabler.base.words import counted, listed
from stabler.gtfs.reading.archive import Archive
from stabler.gtfs.reading.feed import Feed, Trip
from stabler.gtfs.reading.records import FeedFile
from stabler.gtfs.reading.routes import choose_routes, read_routes
from stabler.gtfs.reading.services import read_services
from stabler.gtfs.reading.stops import Stops
from stabler.gtfs.reading.times import expand_frequencies, read_ends
from stabler.io.tables.findings import Findings
from stabler.io.tables.names import quoted
from stabler.model.errors import refusal


def read_feed(
    archive: Archive,
    findings: Findings,
    route_names: Sequence[str] = (),
    route_types: Sequence[str] = (),
    skip_broken: bool = False,
) -> tuple[Feed, Stops]:
    """With `skip_broken`, a trip that another file should know and does not is only noted."""
    file = partial(FeedFile, archive, findings=findings)
    leave_out = partial(_leave_out, allowed=skip_broken)
    listing, stop_times = file("trips.txt"), file("stop_times.txt")

    routes = read_routes(file("routes.txt"))
    listed_trips = listing.read("route_id service_id trip_id", "block_id")
    listed_trips = listing.identified(listed_trips, "trip_id")
    unknown = ~pl.col("route_id").is_in([route.id for route in routes]).fill_null(False)
    leave_out(listing, listed_trips.filter(unknown), "route_id", "routes.txt has no route {}")
    used = set(listed_trips["route_id"])
    routes = [route for route in routes if route.id in used]
    if not routes:
        raise refusal(archive.where(listing.name), "There are no trips. Add a line for each.")
    chosen = choose_routes(routes, route_names, route_types)
    listed_trips = listed_trips.with_columns(
        chosen=pl.col("route_id").is_in([route.id for route in chosen]).fill_null(False)
    )
    trips = listed_trips.filter("chosen")

    numbered = trips.select(pl.col("service_id").unique().sort()).with_row_index("service")
    services, known = read_services(file("calendar.txt"), file("calendar_dates.txt"), numbered)
    undated = trips.join(known.to_frame(), on="service_id", how="anti")
    leave_out(listing, undated, "service_id", "Neither calendar file has a service {}")

    stops = Stops(file("stops.txt"))
    ends, strays = read_ends(stop_times, listed_trips, stops.ids)
    leave_out(stop_times, strays, "trip_id", "trips.txt has no trip {}")
    untimed = trips.join(ends, on="trip_id", how="anti")
    leave_out(listing, untimed, "trip_id", "stop_times.txt has no stops for trip {}")
    trips = trips.join(ends, on="trip_id").join(numbered, on="service_id")
    trips = trips.with_columns(run=pl.lit(None, pl.Int64))

    assumed: list[str] = []
    if "frequencies.txt" in archive:
        trips, assumed = expand_frequencies(file("frequencies.txt"), trips)
    termini = {*trips["origin"].unique(), *trips["destination"].unique()}
    if merged := stops.merge_platforms(termini):
        assumed.append(
            "Stops that have no parent_station, but lie close together under like names, are "
            f"platforms of one station. That made {counted(merged, 'station')}."
        )
    station = {stop: stops.station(stop) for stop in termini}
    trips = trips.with_columns(pl.col("origin", "destination").replace(station))
    trips = trips.rename({"trip_id": "id", "route_id": "route", "block_id": "block"})
    feed = Feed(
        str(archive.path),
        tuple(chosen),
        tuple(sorted(set(routes) - set(chosen), key=lambda route: route.id)),
        trips.select(*Trip._fields, "service"),
        services,
        {stop: stops.name(stop) for stop in sorted(set(station.values()))},
        tuple(assumed),
    )
    return feed, stops


def _leave_out(file: FeedFile, rows: pl.DataFrame, column: str, fault: str, allowed: bool) -> None:
    if not allowed:
        remedy = "Add it there or correct this id; or use --skip-broken to leave such trips out."
        file.refuse(rows, column, f"{fault}. {remedy}")
    elif not rows.is_empty():
        rows = rows.sort("line")
        where = file.archive.where(file.name, rows["line"][0], column)
        file.findings.note(
            f"{where}: {fault.format(quoted(rows[column][0] or ''))}. Left out "
            f"{counted(len(rows), 'trip')} with this fault: "
            f"{listed(map(quoted, rows['trip_id']), most=6)}."
        )
