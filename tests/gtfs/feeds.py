"""Small GTFS feeds, and importing them without starting a process."""

import csv
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path

import typer
from typer.testing import CliRunner

import stabler
from stabler.cli.import_gtfs import import_gtfs

WEEK = "monday,tuesday,wednesday,thursday,friday,saturday,sunday"
ROUTES = "route_id,route_short_name,route_long_name,route_type\nR,Red,Red Line,1\n"

_app = typer.Typer(add_completion=False)
_app.command()(import_gtfs)


@dataclass(frozen=True)
class Trip:
    """`path` is such as "A 6:00 B 6:30"."""

    path: str
    block: str = ""
    service: str = "all"
    route: str = "R"


def calendar(first="20260105", last="20260329", **services):
    """By default twelve weeks from a Monday. Each service has its days, such as "1111100"."""
    lines = [f"{name},{','.join(days)},{first},{last}\n" for name, days in services.items()]
    return f"service_id,{WEEK},start_date,end_date\n" + "".join(lines)


def exceptions(*lines):
    return "\n".join(["service_id,date,exception_type", *lines, ""])


def along(**km):
    """A stops.txt with each stop so many km up one meridian."""
    lines = [f"{stop},{stop} Street,{50 + at / 111.2},8\n" for stop, at in km.items()]
    return "stop_id,stop_name,stop_lat,stop_lon\n" + "".join(lines)


def feed(*trips, **files):
    """The text of each file. Trips are t1, t2 and so on. A file given as None is left out."""
    listing = ["route_id,service_id,trip_id,block_id"]
    calls, stops = ["trip_id,arrival_time,departure_time,stop_id,stop_sequence"], {}
    for number, trip in enumerate(trips, 1):
        listing.append(f"{trip.route},{trip.service},t{number},{trip.block}")
        words = trip.path.split()
        for order, (stop, time) in enumerate(zip(words[::2], words[1::2], strict=True), 1):
            stops[stop] = f"{stop},{stop} Street"
            time = "" if time == "-" else f"{time}:00"
            calls.append(f"t{number},{time},{time},{stop},{order}")
    usual = {
        "routes": ROUTES,
        "calendar": calendar(all="1111111"),
        "trips": "\n".join([*listing, ""]),
        "stop_times": "\n".join([*calls, ""]),
        "stops": "\n".join(["stop_id,stop_name", *stops.values(), ""]),
    }
    return {f"{name}.txt": text for name, text in (usual | files).items() if text is not None}


def write_zip(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return path


@dataclass
class Outcome:
    code: int
    answer: dict
    folder: Path

    @property
    def problem(self):
        return stabler.read(self.folder)

    @property
    def error(self):
        """The first mistake, as its file's name, line, column and message."""
        assert self.code == 2
        first = self.answer["errors"][0]
        return Path(first["file"]).name, first["line"], first["column"], first["message"]

    def table(self, name):
        with (self.folder / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def figures(self, key):
        return {day["name"]: day[key] for day in self.answer["timetables"]}

    def chains(self):
        """The trips of each duty, in the order written."""
        found = {}
        for line in self.table("trips.csv"):
            found.setdefault((line["timetable"], line["duty"]), []).append(line["trip_id"])
        return list(found.values())

    def duties(self, timetable=0):
        return [duty for duty in self.problem.timetables[timetable].duties if not duty.is_spare]

    def groups(self):
        return {group["name"]: group["routes"] for group in self.answer["groups"]}

    def noted(self, *words):
        return any(all(word in note for word in words) for note in self.answer["notes"])

    def assumed(self, words):
        return any(words in sentence for sentence in self.answer["assumed"])


def run_import(source, folder, *options):
    arguments = [*map(str, (source, "-o", folder, *options)), "--json"]
    done = CliRunner().invoke(_app, arguments, catch_exceptions=False)
    return Outcome(done.exit_code, json.loads(done.stdout), folder)


def imported(scratch, files, *options, stations=None):
    """Import a feed. Whenever that succeeds, the starter roster must be a plan.

    It has no shunts either, unless units are coupled.
    """
    scratch = scratch / f"import{len([*scratch.iterdir()])}"
    scratch.mkdir()
    if stations:
        (scratch / "places.csv").write_text(stations, encoding="utf-8")
        options = (*options, "--stations", scratch / "places.csv")
    outcome = run_import(write_zip(scratch / "feed.zip", files), scratch / "out", *options)
    if outcome.code == 0:
        problem = outcome.problem
        plan = stabler.read_plan(outcome.folder / "starter-roster.csv", problem)
        score = stabler.check(problem, plan)
        assert score.valid
        assert not score.shunts or problem.has_couplings
        # Spares are left for the reader to add only where the solver may move them.
        notes = [note for note in problem.notes if "share a place and a time" not in note]
        assert all(problem.running_times and "Added" in note for note in notes)
        assert len(score.empty_runs) == len(outcome.answer["empty_runs"])
    return outcome
