"""The month's chart as a page and a workbook, and the workbook read back after edits."""

import io
import re
import tempfile
from dataclasses import replace
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest

import stabler
from stabler.io import month_cells
from stabler.io.schedules import read_schedule
from stabler.io.stamps import stamp_of
from stabler.io.tables.findings import Findings
from stabler.model.problem import Group, Work
from stabler.nightly.output.files import schedule_files
from stabler.nightly.schedule import roll_out
from stabler.report.month_chart import MOST_ON_A_PAGE, Day, Entry, MonthChart
from stabler.report.month_files import month_files
from tests.checker.lines import linked, one
from tests.report.reading import each_language

START = date(2027, 1, 25)
FIRST_LINE = 5  # of a vehicle or a berth, under the title, the key and two lines of dates


@pytest.fixture(scope="module")
def line(tama, published):
    return replace(tama, dated_work=(Work("月検", days=2), Work("wheels"))), published


@pytest.fixture(scope="module")
def schedule(tama, published):
    return roll_out(tama, published, START, 10)


@pytest.fixture
def book(schedule):
    return openpyxl.load_workbook(io.BytesIO(schedule_files(schedule, "en")["schedule.xlsx"]))


def read(content, line, findings=None, outdated=False):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "schedule.xlsx")
        path.write_bytes(content) if isinstance(content, bytes) else content.save(path)
        return read_schedule(path, *line, findings or Findings(), outdated)


@each_language
def test_the_workbook_reads_back_as_the_schedule_that_it_shows(schedule, line, lang):
    found = read(schedule_files(schedule, lang)["schedule.xlsx"], line)
    assert (found.start, found.last) == (START, date(2027, 2, 3))
    for turn in schedule.turns:
        own = found.on(turn.date)[turn.vehicle]
        assert own == (turn.row - 1, turn.row % 15, turn.track, turn.slot, None, 0, False, False)


def test_a_month_is_one_printed_sheet_with_days_of_the_week(book):
    assert book.sheetnames == ["2027-01", "2027-02", "2027-01 berths", "2027-02 berths"]
    sheet = book["2027-01"]
    assert [cell.value.day for cell in sheet[3][1:]] == [*range(25, 32)]
    assert [cell.value for cell in sheet[4][5:7]] == ["Fri\nW", "Sat\nH"]
    assert [cell.value for cell in sheet["A"][FIRST_LINE - 1 :]] == [*map(str, range(1, 16))]
    assert (sheet.page_setup.fitToHeight or 1, sheet.freeze_panes) == (1, "B5")


def test_berths_follow_duties_that_are_exchanged_by_hand(book, line):
    before, sheet, findings = read(book, line), book["2027-01"], Findings()
    sheet["C7"], sheet["C8"] = sheet["C8"].value, sheet["C7"].value
    after, day = read(book, line, findings), START + timedelta(1)
    for one_vehicle, other in ("34", "43"):
        assert after.on(day)[one_vehicle][::2] == before.on(day)[other][::2]
        assert after.on(START)[one_vehicle].next_row == before.on(START)[other].next_row
    assert "went to the vehicle that does" in findings.notes[0]


def test_a_name_typed_on_a_berth_gives_it_to_that_vehicle(book, line):
    sheet = book["2027-01 berths"]
    cells = {row[0].value: row[2] for row in sheet.iter_rows(min_row=FIRST_LINE)}
    cells["T3"].value, cells["T4"].value = 5, "4"
    assert [read(book, line).on(START)[vehicle].track for vehicle in "45"] == ["T4", "T3"]


def test_jobs_are_typed_by_mark_or_name_and_ids_as_excel_keeps_them(book, line):
    sheet = book["2027-01"]
    for cell, job in (("B5", "[月]"), ("C5", " [月検]"), ("D5", "\n[月]"), ("E5", " [wheels] ●!")):
        sheet[cell] = sheet[cell].value + job
    assert sheet["B7"].value == "05"
    sheet["B7"] = 5
    found = read(book, line)
    assert [day[0][4:6] for day in found.days[:5]] == [
        *(("月検", 1), ("月検", 2), ("月検", 1), ("wheels", 1), (None, 0))
    ]
    assert (found.days[0][2].row, found.flagged) == (2, {(START + timedelta(3), "1")})


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "words"),
    [
        ("2027-01", "C6", "19+52", 'line 6, column C: "19+52" is not a duty of weekday'),
        ("2027-01", "C6", None, "line 6, column C: The cell is empty"),
        ("2027-01", "C6", "05 [Q]", 'line 6, column C: "Q" is not'),
        ("2027-01", "A6", "1", "line 6, column B: Vehicle 1 has two cells for one date"),
        ("2027-02", "A6", None, "Vehicle 2 has no line for 2027-02-01"),
        ("2027-01", "A3", "Unit", "2027-01-25 has berths, but no sheet has its duties"),
        ("2027-01", "D3", "soon", "Vehicle 1 has no line for 2027-01-27"),
        ("2027-01 berths", "A6", "T99", 'line 6, column A: "T99" is not a track'),
        ("2027-01 berths", "B6", None, "line 6, column B: The cell is empty"),
        ("2027-01 berths", "C6", "77", 'line 6, column C: "77" is not a vehicle'),
        ("2027-01 berths", "C6", "4 (03)", "gives vehicle 4 a second berth"),
    ],
)
def test_a_slip_of_the_hand_is_named_by_its_cell(book, line, sheet, cell, value, words):
    book[sheet][cell] = value
    with pytest.raises(stabler.InputError, match=re.escape(words)):
        read(book, line)


def test_an_outdated_workbook_may_name_what_is_no_more(book, line):
    book["2027-01"]["B7"], book["2027-01 berths"]["A6"] = "gone", "T99"
    first_day = read(book, line, outdated=True).on(START)
    assert (first_day["3"].row, sum(own.track is None for own in first_day.values())) == (-1, 1)


def chart_of(sizes):
    groups = [f"G{n}" for n, size in enumerate(sizes) for _ in range(size)]
    duties = [one(f"d{n}", group=group) for n, group in enumerate(groups)]
    then = [*range(1, len(duties) + 1)]
    problem, _ = linked(duties, then=then, groups=tuple(map(Group, dict.fromkeys(groups))))
    entries = [Entry(duty.id, duty.group, "T0", 1, False) for duty in duties]
    return MonthChart(problem, [f"v{n}" for n in then], [Day(START, entries)])


@pytest.mark.parametrize(
    ("sizes", "pages"),
    [([6, 3, 9, 9, 9], [36]), ([30, 20], [30, 20]), ([4, 60], [32, 32]), ([100], [33, 33, 34])],
)
def test_a_large_fleet_is_split_between_groups_or_else_evenly(sizes, pages):
    assert [*map(len, chart_of(sizes).pages)] == pages
    assert max(pages) <= MOST_ON_A_PAGE


@each_language
def test_names_stay_text_and_survive_the_round_trip(lang):
    names = ["<b>x</b>", "=1+1", "a [b]", "c (d)", "e!"]
    problem, plan = linked([one(name) for name in names], then=[1, 2, 3, 4, 5])
    entries = [Entry(n, None, f"T{k}", 1, False, month_cells.BOOKED) for k, n in enumerate(names)]
    chart = MonthChart(problem, names, [Day(START, entries)])
    files = month_files(chart, [], lang, stamp_of(0, problem))
    assert b"<b>x" not in files["schedule.html"]
    found = read(files["schedule.xlsx"], (problem, plan))
    assert [(name, *own[:3:2]) for name, own in found.on(START).items()] == [
        (name, row, f"T{row}") for row, name in enumerate(names)
    ]
