"""An allocation's page and workbook, and `check --schedule` on that workbook after edits."""

import io
from datetime import date
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import stabler
from stabler.allocation.periods import checked_schedule
from stabler.io.schedules import read_schedule
from stabler.io.stamps import stamp_of
from stabler.io.tables.findings import Findings
from stabler.report.allocation_sheets import allocation_sheets
from tests.checker.lines import linked, one
from tests.checker.test_couplings import train
from tests.helpers import invoke_json
from tests.report.reading import Page, each_language

MONTH = Path(stabler.__file__).parent / "example" / "month"
FLEET, START = MONTH / "fleet.csv", date(2027, 1, 18)
EVENTS = "date,event,subject,value,until\n2027-01-22,works,1001,05,\n2027-01-18,works,1003,05,\n"


@pytest.fixture(scope="module")
def events(tmp_path_factory):
    (path := tmp_path_factory.mktemp("month") / "events.csv").write_text(EVENTS)
    return path


@pytest.fixture(scope="module")
def allocation(events):
    """Three weeks of the roster, but 1002 and 1003 change places after the first night."""
    problem = stabler.read(MONTH)
    plan = stabler.read_plan(MONTH / "plan.json", problem)
    names = pl.read_csv(FLEET, infer_schema=False)["vehicle"]
    lines = []
    for day in range(21):
        order = [0, 2, 1, *range(3, 15)] if day else range(15)
        for name, first in zip(names, order, strict=True):
            row = plan.rows[(first + day) % 15]
            job = "monthly" if (name, day) == ("1001", 10) else ""
            when = date.fromordinal(START.toordinal() + day)
            lines.append((str(when), name, str((first + day) % 15 + 1), row.track, row.slot, job))
    frame = pl.DataFrame(lines, ["date", "vehicle", "row", "track", "slot", "work"], orient="row")
    return checked_schedule(problem, plan, frame, FLEET, events)


def sheets_of(allocation, lang="en"):
    files = allocation_sheets(allocation, lang, stamp_of(0))
    return files, openpyxl.load_workbook(io.BytesIO(files["schedule.xlsx"]))


def by_first_cell(sheet):
    return {row[0]: row[1:] for row in sheet.iter_rows(values_only=True)}


def test_jobs_bookings_and_exchanges_are_marked_with_the_tallies_beside_them(allocation):
    january = by_first_cell(sheets_of(allocation)[1]["2027-01"])
    assert january["1003"][:2] == ("05\n●", "05\n⇄")
    assert (january["1001"][4], january["1001"][10]) == ("23\n●!", "S3\n[M]")
    assert january["◆ shed"][9:13] == ("0/1", "1/1", "0/1", "–")
    beside = dict(zip(january["Vehicle"][14:], january["1001"][14:], strict=True))
    end = next(end for end in allocation.month_ends if end.vehicle == "1001")
    assert (beside["monthly\ndays left"], beside["Odometer"]) == (87, round(end.odometer))


def test_the_lists_give_instructions_by_night_and_what_is_unmet_with_its_cause(allocation):
    files, book = sheets_of(allocation)
    told = [row[-1] for row in book["Exchanges"].iter_rows(min_row=3, values_only=True)]
    assert sorted(told) == [
        "Takes 03 (out at 5:03) tomorrow, not 05.",
        "Takes 05 (out at 5:16) tomorrow, not 03. Needs a shunt.",
    ]
    words = Page({"report.html": files["schedule.html"]}).words
    assert allocation.unresolved
    assert all(
        u.message in words["list-1"] and u.cause in words["list-1"] for u in allocation.unresolved
    )
    assert files["schedule.html"].count(b"unresolved: see the list") == 2
    assert [row[1].value for row in book["Bookings"][3:4]] == ["NOT MET", "met"]


def checked(path, events):
    given = "--schedule", path, "--fleet", FLEET, "--events", events
    return invoke_json("check", MONTH, MONTH / "plan.json", *given)[1]


@each_language
def test_check_reads_the_workbook_back_and_follows_edits(allocation, events, lang, tmp_path):
    book, path = sheets_of(allocation, lang)[1], tmp_path / "schedule.xlsx"
    book.save(path)
    as_written = checked(path, events)
    assert {name: as_written[name] for name in allocation.figures._fields} == (
        allocation.figures._asdict()
    )
    for sheet, first, last in ((book["2027-01"], 2, 15), (book["2027-02"], 1, 9)):
        for upper, lower in zip(sheet[6][first:last], sheet[7][first:last], strict=True):
            upper.value, lower.value = lower.value, upper.value
    book["2027-01"]["L5"] = "S3"
    book.save(path)
    undone = checked(path, events)
    assert (as_written["changed_duties"], as_written["jobs"]) == (2, 1)
    assert (undone["valid"], undone["changed_duties"], undone["jobs"]) == (True, 0, 0)


def test_a_unit_that_takes_another_s_place_is_told_whom_it_couples_to():
    problem, plan = linked([*train("AB"), one("C", "7:00")], then=[1, 3, 2])
    days = {"2027-01-18": "ABC", "2027-01-19": "ABC"}
    lines = [
        (day, vehicle, duty, f"T{'ABC'.index(duty)}", 1)
        for day, duties in days.items()
        for vehicle, duty in zip("xyz", duties, strict=True)
    ]
    frame = pl.DataFrame(lines, ["date", "vehicle", "duty", "track", "slot"], orient="row")
    sheet = sheets_of(checked_schedule(problem, plan, frame, None, None))[1]["Exchanges"]
    told = {row[2]: row[-1] for row in sheet.iter_rows(min_row=3, values_only=True)}
    assert told["y"] == "Takes B (out at 6:00) tomorrow, not C. Goes out coupled behind x."


@pytest.mark.parametrize("name", ["schedule.xlsx", "schedule-ja.xlsx"])
def test_a_stored_workbook_opens_whole(name):
    stored = Path(__file__).parents[1] / "stored" / "month-sheets"
    problem = stabler.read(stored / "problem")
    plan = stabler.read_plan(stored / "plan.json", problem)
    found = read_schedule(stored / name, problem, plan, Findings())
    assert (found.start, len(found.days)) == (START, 21)
    assert {(day.day, vehicle) for day, vehicle in found.flagged} == {
        *((22, "1001"), (6, "1011"), (7, "1011"))
    }
    assert found.on(START)["1002"][:4] == (1, 3, "T1", 1)
    assert found.on(date(2027, 1, 28))["1001"][:6] == (10, 11, "T9", 1, "monthly", 1)
