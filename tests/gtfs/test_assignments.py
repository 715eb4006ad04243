"""Writing TODS: which vehicle works which block on each date."""

import csv
import json
from collections import defaultdict
from datetime import date

import pytest
import typer
from typer.testing import CliRunner

from stabler.cli.calendar import calendar as calendar_command
from stabler.cli.replan import replan
from tests.gtfs.feeds import ROUTES, Outcome, Trip, calendar, exceptions, feed, imported

_app = typer.Typer(add_completion=False)
_app.command("calendar")(calendar_command)
_app.command()(replan)

SERVICES = {"all": "1111111", "early": "1110000", "late": "0001100", "rest": "0000011"}
MIXED = feed(
    # One block under two ids, a block that takes two vehicles, and trips that regroup at weekends.
    *(Trip("A 5:00 B 23:00", "07", "early"), Trip("A 5:00 B 23:00", "57", "late")),
    *(Trip("C 5:10 D 22:00", "9"), Trip("C 5:20 D 22:00", "9", "rest")),
    *(Trip("E 6:00 F 7:00"), Trip("F 7:10 E 8:00"), Trip("E 8:20 F 22:00")),
    *(Trip("G 5:00 E 8:14", service="rest"), Trip("E 8:10 G 22:00", service="rest")),
    calendar=calendar(last="99991231", **SERVICES),
    calendar_dates=exceptions("early,20260107,2", "rest,20260107,1"),
)


def run(command, folder, *options):
    arguments = [command, folder, folder / "starter-roster.csv", *options, "--tods", "--json"]
    done = CliRunner().invoke(_app, [*map(str, arguments)], catch_exceptions=False)
    return Outcome(done.exit_code, json.loads(done.stdout), folder / "out")


def days_from(folder, start, days=1):
    return run("calendar", folder, "--start", start, "--days", days)


def trips_by_tods(outcome):
    """As a consumer would read the feed and the files together: each trip's vehicle, by date."""
    new = {line["trip_id"]: line["block_id"] for line in outcome.table("trips_supplement.txt")}
    blocks = defaultdict(list)
    for trip in csv.DictReader(MIXED["trips.txt"].splitlines()):
        block = new.get(trip["trip_id"], trip["block_id"])
        blocks[trip["service_id"], block].append(trip["trip_id"])
    vehicles = {}
    for line in outcome.table("vehicle_assignments.txt"):
        day = date.fromisoformat(line["date"])
        assert line["service_id"] in services_on(day)
        for trip in blocks[line["service_id"], line["block_id"]]:
            assert (str(day), trip) not in vehicles
            vehicles[str(day), trip] = line["vehicle_id"]
    return vehicles


def services_on(day):
    weekday = 6 if day == date(2026, 1, 7) else day.weekday()
    return {service for service, days in SERVICES.items() if days[weekday] == "1"}


def trips_by_plan(source, turns):
    running = {
        t["trip_id"]: t["service_id"] for t in csv.DictReader(MIXED["trips.txt"].splitlines())
    }
    return {
        (day, trip): vehicle
        for day, timetable, vehicle, duty in turns
        for line in source.table("trips.csv")
        for trip in (line["trip_id"], *filter(None, line["same_as"].split(";")))
        if (line["timetable"], line["duty"]) == (timetable, duty)
        and running[trip] in services_on(date.fromisoformat(day))
    }


@pytest.mark.parametrize("start", ["2026-01-05", "2031-03-01"])
def test_each_trip_is_assigned_to_the_vehicle_that_the_schedule_has(tmp_path, start):
    source = imported(tmp_path, MIXED)
    outcome = days_from(source.folder, start, 7)
    schedule = outcome.table("schedule.csv")
    turns = [(t["date"], t["timetable"], t["vehicle"], t["duty"]) for t in schedule]
    assert trips_by_tods(outcome) == trips_by_plan(source, turns) != {}
    assert len(outcome.table("vehicles.txt")) == source.problem.vehicles
    assert not outcome.noted("TODS")

    new = {line["trip_id"]: line["block_id"] for line in outcome.table("trips_supplement.txt")}
    assert new.keys() == {f"t{number}" for number in range(3, 10)}
    assert new["t5"] == new["t6"] != new["t7"]


def test_a_replan_assigns_tomorrows_blocks_and_none_to_a_withdrawn_vehicle(tmp_path):
    source, events = imported(tmp_path, MIXED), tmp_path / "events.csv"
    vehicle = days_from(source.folder, "2026-01-09").table("vehicle_assignments.txt")[0][
        "vehicle_id"
    ]
    events.write_text(f"event,subject,value\nwithdrawn,{vehicle},\n")
    outcome = run("replan", source.folder, "--date", "2026-01-08", "--events", events)
    turns = [
        ("2026-01-09", "weekday", v["vehicle"], v["next_duty"]) for v in outcome.answer["vehicles"]
    ]
    assigned = trips_by_tods(outcome)
    assert assigned == trips_by_plan(source, turns)
    assert (len(assigned), vehicle in assigned.values()) == (5, False)
    assert {"vehicle_id": vehicle} in outcome.table("vehicles.txt")


def test_the_supplement_written_can_be_read_back(tmp_path):
    source = imported(tmp_path, MIXED)
    text = (days_from(source.folder, "2026-01-05").folder / "trips_supplement.txt").read_text()
    again = imported(tmp_path, MIXED | {"trips_supplement.txt": text})
    assert set(again.figures("trips_without_block").values()) == {0}
    assert again.figures("duties") == source.figures("duties")


def test_what_cannot_be_assigned_is_warned_of(tmp_path):
    periods = "trip_id,start_time,end_time,headway_secs\nt2,6:00:00,7:00:00,1800\n"
    files = feed(Trip("A 5:00 B 23:00", "b1"), Trip("C 0:00 D 9:00"), frequencies=periods)
    folder = imported(tmp_path, files).folder
    outcome = days_from(folder, "2026-03-29", 2)
    assert [line["block_id"] for line in outcome.table("vehicle_assignments.txt")] == ["b1"]
    assert outcome.noted("by headway", "C1 (daily) and C2 (daily)")
    assert outcome.noted("1 date", "2026-03-30")

    for name in ("duties.csv", "starter-roster.csv"):
        (folder / name).write_bytes((folder / name).read_bytes().replace(b",b1,", b",mine,"))
    assert days_from(folder, "2026-03-29").noted("did not make", "mine")


def test_a_problem_that_came_from_no_feed_has_its_duties_as_blocks(tmp_path):
    folder = imported(tmp_path, feed(Trip("A 5:00 B 23:00"))).folder
    (folder / "blocks.json").write_text("[]")
    assert days_from(folder, "2026-01-05").error[0] == "blocks.json"
    (folder / "blocks.json").unlink()
    outcome = days_from(folder, "2026-01-05")
    (line,) = outcome.table("vehicle_assignments.txt")
    assert [*line.values()][:3] == ["20260105", "daily", "C1"]
    assert outcome.noted("no blocks.json")


def test_a_railways_own_tods_file_is_never_replaced(tmp_path):
    folder = imported(tmp_path, feed(Trip("A 5:00 B 23:00"))).folder
    own = days_from(folder, "2026-01-05").folder / "trips_supplement.txt"
    own.write_text("trip_id,TODS_trip_type\npo,pull-out\n")
    assert days_from(folder, "2026-01-05").error[0] == "trips_supplement.txt"
    assert "pull-out" in own.read_text()


def assigned(outcome, *columns):
    return [tuple(map(line.get, columns)) for line in outcome.table("vehicle_assignments.txt")]


def test_a_service_that_does_not_run_on_a_date_is_not_assigned(tmp_path):
    files = feed(
        *(Trip("A 5:00 B 23:00", "b1"), Trip("C 5:00 D 23:00", "b2", "peak")),
        calendar=calendar(all="1111111", peak="1111111"),
        calendar_dates=exceptions("peak,20260211,2"),
    )
    folder = imported(tmp_path, files).folder
    outcome = days_from(folder, "2026-02-10", 2)
    lines = [("20260210", "b1"), ("20260210", "b2"), ("20260211", "b1")]
    assert sorted(assigned(outcome, "date", "block_id")) == lines
    assert outcome.noted("2026-02-11", "leave out 1 line")

    record = json.loads((folder / "blocks.json").read_text())
    earlier = {key: record[key] for key in ("format", "dates", "days", "new_blocks")}
    (folder / "blocks.json").write_text(json.dumps(earlier))
    outcome = days_from(folder, "2026-02-10", 2)
    assert sorted(assigned(outcome, "date", "block_id")) == lines[:2]
    assert outcome.noted("Import the feed again")


@pytest.mark.parametrize("block", ["", "7"])
def test_blocks_from_imports_of_other_routes_do_not_clash(tmp_path, block):
    trips = Trip("A 5:00 B 23:00", block), Trip("C 5:00 D 23:00", block, route="G")
    files = feed(*trips, Trip("E 5:00 F 23:00", "block-t1", route="G"), routes=f"{ROUTES}G,,,1\n")
    folders = [imported(tmp_path, files, "--route", route).folder for route in "RG"]
    blocks = [
        b for folder in folders for b in assigned(days_from(folder, "2026-01-05"), "block_id")
    ]
    assert len(set(blocks)) == len(blocks) == 3


def test_blocks_that_only_run_events_name_keep_their_ids(tmp_path):
    paths = "A 9:00 B 10:30", "B 10:45 A 12:15", "A 9:00 B 10:00", "B 11:00 A 12:00"
    events = "trip_id,block_id\nt1,A\nt2,A\nt3,B\nt4,B\n"
    source = imported(tmp_path, feed(*map(Trip, paths), run_events=events))
    assert sorted(source.chains()) == [["t1", "t2"], ["t3", "t4"]]
    outcome = days_from(source.folder, "2026-01-05")
    assert sorted(assigned(outcome, "block_id")) == [("A",), ("B",)]
    assert (outcome.folder / "trips_supplement.txt").read_text() == events


@pytest.mark.parametrize(("last_in", "warned"), [("28:00", False), ("28:01", True)])
def test_the_imports_warning_of_a_short_night_is_repeated(tmp_path, last_in, warned):
    files = feed(Trip("A 5:00 B 6:00", "early"), Trip(f"A 23:00 B {last_in}", "late"))
    outcome = days_from(imported(tmp_path, files).folder, "2026-01-05")
    assert outcome.noted("1 h from B Street to A Street") == warned


def test_a_trip_of_coupled_units_is_assigned_once_and_said_to_be(tmp_path):
    trips = map(Trip, ("A 7:00 B 7:30", "D 7:00 B 7:32", "B 7:40 C 9:00"))
    transfers = "from_trip_id,to_trip_id,transfer_type\nt1,t3,4\nt2,t3,4\n"
    outcome = days_from(imported(tmp_path, feed(*trips, transfers=transfers)).folder, "2026-01-05")
    assert sorted(t["trip_id"] for t in outcome.table("trips_supplement.txt")) == ["t1", "t2", "t3"]
    assert len(set(assigned(outcome, "vehicle_id"))) == 2
    assert outcome.noted("coupled", '"t3"')
