"""Times `stabler import-gtfs`, a whole process at a time: `python -m bench.gtfs [FEED ...]`."""

import tempfile
import zipfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from bench.process import measured
from stabler.io.rules import WEEKDAYS

LINES, STOPS_PER_LINE, SEASONS = 40, 25, 4
DAY_TYPES = {"weekday": "1111000", "friday": "0000100", "saturday": "0000010", "sunday": "0000001"}
FIRST_DEPARTURE, SERVICE_SECONDS, SECONDS_PER_STOP = 5 * 3600, 19 * 3600, 110


def write_feed(path: Path, stop_times: int) -> Path:
    """A metro with four seasons of four day types, no two alike. Half its lines have blocks."""
    services = [(season, name) for season in range(SEASONS) for name in DAY_TYPES]
    per_service = -(-stop_times // (len(services) * STOPS_PER_LINE))
    trips = [_trips(f"{name}{season}", n, per_service) for n, (season, name) in enumerate(services)]
    routes = [f"L{line},{line},1" for line in range(LINES)]
    stops = [
        f"{line}-{n},Stop {line}-{n},{50 + n / 100},{8 + line / 10}"
        for line in range(LINES)
        for n in range(STOPS_PER_LINE)
    ]
    tables = {
        "routes.txt": ["route_id,route_short_name,route_type", *routes],
        "stops.txt": ["stop_id,stop_name,stop_lat,stop_lon", *stops],
        "calendar.txt": [f"service_id,{','.join(WEEKDAYS)},start_date,end_date", *_calendar()],
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, lines in tables.items():
            archive.writestr(name, "\n".join(lines) + "\n")
        listing = pl.concat(trips).select("route_id", "service_id", "trip_id", "block_id")
        archive.writestr("trips.txt", listing.write_csv())
        # Written in slices, since a child process inherits its parent's peak memory.
        with archive.open("stop_times.txt", "w", force_zip64=True) as file:
            for number, some in enumerate(pl.concat(trips).iter_slices(1000)):
                file.write(_stop_times(some).write_csv(include_header=number == 0).encode())
    return path


def _calendar() -> Iterator[str]:
    for season in range(SEASONS):
        first = date(2026, 1, 5) + timedelta(weeks=13 * season)
        period = f"{first:%Y%m%d},{first + timedelta(weeks=13, days=-1):%Y%m%d}"
        yield from (f"{name}{season},{','.join(on)},{period}" for name, on in DAY_TYPES.items())


def _trips(service: str, offset: int, count: int) -> pl.DataFrame:
    number = pl.int_range(count)
    line, back, turn = number % LINES, number // LINES % 2, number // (2 * LINES)
    headway = SERVICE_SECONDS // -(-count // (2 * LINES))
    turns_each_way = (STOPS_PER_LINE * SECONDS_PER_STOP + 300) // headway + 1
    train = (turn + back * turns_each_way) % (2 * turns_each_way)
    return pl.select(
        route_id=pl.format("L{}", line),
        service_id=pl.lit(service),
        trip_id=pl.format(f"{service}-{{}}", number),
        block_id=pl.when(line % 2 == 0).then(pl.format("{}-{}", line, train)),
        line=line,
        back=back,
        depart=FIRST_DEPARTURE + turn * headway + 13 * line + 7 * offset,
    )


def _stop_times(trips: pl.DataFrame) -> pl.DataFrame:
    call = pl.col("stop_sequence")
    moment = pl.col("depart") + call * SECONDS_PER_STOP
    parts = (moment // 3600, moment // 60 % 60, moment % 60)
    clock = pl.concat_str([part.cast(pl.String).str.zfill(2) for part in parts], separator=":")
    stop = pl.when(pl.col("back") == 1).then(STOPS_PER_LINE - 1 - call).otherwise(call)
    calls = pl.select(stop_sequence=pl.int_range(STOPS_PER_LINE))
    return trips.join(calls, how="cross", maintain_order="left_right").select(
        "trip_id",
        arrival_time=clock,
        departure_time=clock,
        stop_id=pl.format("{}-{}", "line", stop),
        stop_sequence=call,
        stop_headsign=pl.format("Line {}, all stations", "line"),
        shape_dist_traveled=call * 1200,
    )


def measure(feed: Path, folder: Path) -> str:
    """A line of the table: the wall time and peak memory of one import."""
    answer = measured("import-gtfs", feed, "-o", folder / "own")
    cells = [feed.name, f"{answer['trips']:,}", len(answer["timetables"]), answer["vehicles"]]
    cells += [f"{answer['wall']:.1f}", f"{answer['megabytes']:.0f}"]
    return f"| {' | '.join(map(str, cells))} |"


def main(
    feeds: Annotated[list[Path] | None, typer.Argument(metavar="[FEED]...")] = None,
    stop_times: Annotated[int, typer.Option(min=1, help="In the generated feed.")] = 5_000_000,
) -> None:
    """Import each feed given, and then a generated one."""
    header = ["Feed", "Trips", "Timetables", "Vehicles", "Wall time (s)", "Peak memory (MB)"]
    print(f"| {' | '.join(header)} |", "|---" * len(header) + "|", sep="\n")
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for number, feed in enumerate(feeds or []):
            print(measure(feed, scratch / str(number)), flush=True)
        generated = write_feed(scratch / f"generated-{stop_times}-stop-times.zip", stop_times)
        print(measure(generated, scratch / "generated"))


if __name__ == "__main__":
    typer.run(main)
