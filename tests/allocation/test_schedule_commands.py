"""`allocate` and `check --schedule` on the command line, with a stored schedule to edit."""

import csv
import json
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import openpyxl
import pytest

from tests.helpers import COMMAND, edit, invoke, invoke_json, lines_of

STORED = Path(__file__).parents[1] / "stored" / "allocation-1"


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(STORED, tmp_path / "stored")


def inputs(folder):
    return (
        folder,
        folder / "plan.json",
        "--fleet",
        folder / "fleet.csv",
        "--events",
        folder / "events.csv",
    )


def checked(folder, name="schedule.csv"):
    return invoke_json("check", *inputs(folder), "--schedule", folder / "out" / name)


def change(folder, day, vehicle, **cells):
    path = folder / "out" / "schedule.csv"
    lines = lines_of(path)
    (line,) = (
        each for each in lines if (each["date"], each["vehicle"]) == (f"2027-{day}", vehicle)
    )
    line.update(cells)
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([[*line], *(each.values() for each in lines)])


@pytest.mark.parametrize("name", ["schedule.csv", "schedule.xlsx", ""])
def test_a_stored_schedule_opens_whole_and_scores_as_it_did(name):
    code, answer = checked(STORED, name)
    written = json.loads((STORED / "out" / "allocation.json").read_text())
    assert (code, answer["valid"]) == (0, True)
    assert answer.keys() >= written.keys() - {"version", "seed", "inputs_hash"}
    assert all(answer[key] == value for key, value in written.items() if key in answer)


def test_allocate_writes_four_files_and_tods_that_check_accepts(month):
    period = "--start", "2027-01-18", "--days", 21, "--iterations", 60_000
    code, answer = invoke_json("allocate", *inputs(month), *period, "--tods")
    names = {Path(file).name for file in answer["files"]}
    assert names >= {"schedule.csv", "schedule.xlsx", "schedule.html", "vehicle_assignments.txt"}
    written = json.loads((month / "out" / "allocation.json").read_text())
    assert (code, written["unresolved"], written.items() <= answer.items()) == (0, [], True)
    again = checked(month, "")[1]
    assert (again["valid"], again["changed_duties"]) == (True, answer["changed_duties"])
    code, answer = invoke_json("allocate", *inputs(month), *period, "--from", month / "out")
    assert (code, answer["status"]) == (2, "error")  # It would overwrite its own input.


def test_what_is_unmet_gives_exit_1_and_still_a_schedule(month):
    edit(month / "events.csv", "2027-02-03,works", "2027-01-18,works")
    done = invoke(
        "allocate", *inputs(month), "--start", "2027-01-18", "--days", 3, "--iterations", 500
    )
    assert (done.exit_code, len(lines_of(month / "out" / "schedule.csv"))) == (1, 45)
    assert "Vehicle 1013 is to work duty 05 on 2027-01-18" in done.stdout


@pytest.mark.parametrize(
    ("day", "vehicle", "cells", "rules"),
    [
        ("01-18", "1001", {"track": "T3"}, {"continuity", "berths"}),
        ("01-18", "1001", {"slot": "2"}, {"berths"}),
        ("01-18", "1001", {"row": "", "duty": "05"}, {"first-day", "coverage", "continuity"}),
        ("01-18", "1001", {"work": "wheels"}, {"job-duty", "job-gap"}),
        ("01-18", "1007", {"work": "monthly"}, {"job-gap"}),
        ("01-28", "1015", {"track": "TC"}, {"withdrawn", "continuity", "berths"}),
    ],
)
def test_check_names_the_rules_that_an_edit_breaks(stored, day, vehicle, cells, rules):
    change(stored, day, vehicle, **cells)
    code, answer = checked(stored)
    assert (code, answer["valid"], {each["rule"] for each in answer["violations"]}) == (
        1,
        False,
        rules,
    )


@pytest.mark.parametrize(
    ("file", "old", "new", "rule"),
    [
        ("rules.toml", "weekday = 1, holiday = 0", "weekday = 0, holiday = 0", "bays"),
        ("rules.toml", 'shop = "shed"', 'shop = "shed"\ndays = 2', "job-days"),
        ("events.csv", "2027-01-21,avoids", "2027-01-20,closed,TC,,\n2027-01-21,avoids", "closed"),
    ],
)
def test_check_holds_a_schedule_to_the_rules_and_events_of_today(stored, file, old, new, rule):
    edit(stored / file, old, new)
    assert {each["rule"] for each in checked(stored)[1]["violations"]} == {rule}


def test_a_job_that_is_struck_out_is_overdue_but_breaks_no_rule(stored):
    edit(stored / "out" / "schedule.csv", ";monthly", "")
    code, answer = checked(stored)
    assert (code, answer["valid"], answer["unresolved"][0]["kind"]) == (1, True, "overdue")
    assert answer["overdue_days"] > 0


@pytest.mark.parametrize(
    ("cells", "column", "said"),
    [
        ({"duty": "99"}, "E (duty)", "is not a duty of weekday"),
        ({"duty": "05"}, "D (row)", "which is row 3"),
        ({"track": "T99"}, "F (track)", "is not a track"),
        ({"work": "mnthly"}, "H (work)", 'Did you mean "monthly"?'),
        ({"work": "monthly;wheels"}, "H (work)", "one job a day"),
        ({"track": "T1", "slot": ""}, "G (slot)", "in which slot"),
    ],
)
def test_a_mistake_in_a_schedule_names_its_cell(stored, cells, column, said):
    change(stored, "01-18", "1001", **cells)
    code, answer = checked(stored)
    (error,) = answer["errors"]
    assert (code, error["line"], error["column"], said in error["message"]) == (2, 2, column, True)


def test_a_folder_stands_for_its_workbook_once_that_has_been_saved(stored):
    path = stored / "out" / "schedule.xlsx"
    workbook = openpyxl.load_workbook(path)
    cells = (cell for sheet in workbook.worksheets[:2] for row in sheet.rows for cell in row)
    for cell in (cell for cell in cells if "\n[M]" in str(cell.value)):
        cell.value = cell.value.replace("[M]", "")
    workbook.save(path)
    code, answer = checked(stored, "")
    assert (code, answer["overdue_days"] > 0, "has been saved" in answer["notes"][0]) == (
        1,
        True,
        True,
    )
    assert checked(stored)[0] == 0


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="it sends SIGTERM")
def test_a_signal_ends_the_search_and_the_best_schedule_is_written(month, allocate):
    allocate(iterations=1)  # so that the command need not compile
    arguments = ["allocate", *inputs(month), "--start", "2027-01-18", "--days", 91, "--json"]
    command = [*COMMAND, *map(str, arguments), "--time-limit", "200"]
    edit(
        month / "rules.toml", "[shop.lathe]", '[shop.idle]\nplace = "Depot"\nbays = 1\n[shop.lathe]'
    )
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as child:
        child.stderr.readline()  # The note on the idle shop comes once signals are caught.
        time.sleep(2)
        child.send_signal(signal.SIGTERM)
        answer = json.loads(child.communicate(timeout=60)[0])
    assert (child.returncode, answer["status"]) == (143, "feasible")
    assert checked(month)[1]["valid"]
