"""Planners' workbooks. Each must read as the clean example does, or be refused by name."""

import re
from datetime import time, timedelta

import openpyxl
import pytest

import stabler
from tests.helpers import invoke, invoke_json, named_once, table


def excel_cell(text):
    if found := re.fullmatch(r"(\d+):(\d\d)(?::(\d\d))?", text):
        hour, minute, second = (int(part or 0) for part in found.groups())
        return (
            time(hour, minute, second)
            if hour < 24
            else timedelta(hours=hour, minutes=minute, seconds=second)
        )
    return text or None


def save(path, **sheets):
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append([*map(excel_cell, row)])
    workbook.save(path)


RULES = [
    ["規則", "対象", "ダイヤ", "値"],
    ["車両基地", "", "", "Depot"],
    ["外留置間隔", "", "", "5"],
    ["最小間隔", "inspection", "", "2"],
    ["最大間隔", "inspection", "weekday", "3"],
    ["最大間隔", "inspection", "holiday", "4"],
]


def test_a_workbook_in_place_of_each_csv_with_merged_cells(demo, tama):
    for path in demo.glob("*.csv"):
        rows = named_once(table(path)) if path.stem == "duties" else table(path)
        save(path.with_suffix(".xlsx"), Sheet1=[["Title"], [], *rows])
        path.unlink()
    workbook = openpyxl.load_workbook(demo / "duties.xlsx")
    workbook["Sheet1"].merge_cells("A4:A18")
    workbook.save(demo / "duties.xlsx")
    assert stabler.read(demo) == tama


def test_one_workbook_with_a_sheet_for_each_timetable(demo, tama):
    header, *rows = table(demo / "duties.csv")
    days = {
        day: [header[1:], *(row[1:] for row in rows if row[0] == day)]
        for day in ("weekday", "holiday")
    }
    save(
        demo / "line.xlsx", cover=[["Line A"]], **days, 番線=table(demo / "tracks.csv"), 規則=RULES
    )
    assert vars(stabler.read(demo / "line.xlsx")) == vars(stabler.read(demo)) | {"calendar": None}


def test_mistakes_in_a_workbook_name_sheet_line_and_column(demo):
    duties, tracks = table(demo / "duties.csv"), table(demo / "tracks.csv")
    duties[2][3], duties[4][5], tracks[3][2] = "soon", "#REF!", "two"
    save(demo / "line.xlsx", duties=[["Title"], *duties], tracks=tracks, rules=RULES)
    code, answer = invoke_json("check", demo / "line.xlsx")
    places = [(e["sheet"], e["line"], e["column"]) for e in answer["errors"]]
    assert (code, places) == (
        2,
        [("duties", 4, "D (depart)"), ("duties", 6, "F (arrive)"), ("tracks", 4, "C (capacity)")],
    )


@pytest.mark.parametrize(("target", "options"), [("line", ["--excel"]), ("line.xlsx", [])])
def test_the_excel_template_is_the_example(tmp_path, tama, target, options):
    assert invoke("example", tmp_path / target, *options).exit_code == 0
    assert stabler.read(tmp_path / target) == tama


@pytest.fixture
def template(tmp_path):
    """Reads the Excel template after a change to it."""

    def changed(change):
        invoke("example", tmp_path / "line.xlsx")
        workbook = openpyxl.load_workbook(tmp_path / "line.xlsx")
        change(workbook)
        workbook.save(tmp_path / "changed.xlsx")
        return stabler.read(tmp_path / "changed.xlsx")

    return changed


def test_a_merged_cell_holds_for_all_its_lines(template, tama):
    def merge(workbook):
        workbook["duties"].merge_cells("G10:G16")
        workbook["tracks"]["D2"] = "fifo"
        workbook["tracks"].merge_cells("D2:D14")

    problem = template(merge)
    assert (problem.timetables, {t.kind for t in problem.tracks}) == (tama.timetables, {"fifo"})


@pytest.mark.parametrize(
    ("sheet", "cells", "remedy"),
    [
        ("duties", {"D2": "=TIME(7,21,0)", "F2": "=D2+0.5"}, "no saved result"),
        ("duties", {"G10": "=G11"}, "no saved result"),
        ("rules", {"D4": "=2+3"}, "no saved result"),
        ("rules", {"D4": None, "C4": 5}, "wrong column"),
    ],
)
def test_a_cell_that_would_be_lost_is_refused(template, sheet, cells, remedy):
    def change(workbook):
        for name, value in cells.items():
            workbook[sheet][name] = value

    with pytest.raises(stabler.InputError, match=remedy):
        template(change)


def test_sheets_that_are_not_read(template, tama):
    def add(workbook):
        hidden, stray = workbook.create_sheet("old"), workbook.create_sheet("sunday")
        hidden["XFD1048576"], hidden.sheet_state = "x", "hidden"
        for name in ("01", "03"):
            stray.append([name, "Depot", "6:00", "Depot", "22:00"])

    problem = template(add)
    assert (problem, ["sheet sunday" in note for note in problem.notes]) == (tama, [True])


def test_gaps_in_a_column_for_each_timetable(demo, tama):
    rules = [
        [*RULES[0], "weekday", "holiday"],
        *RULES[1:4],
        ["max_gap", "inspection", "", "", "3", "4"],
    ]
    (demo / "rules.toml").unlink()
    save(demo / "rules.xlsx", rules=rules)
    assert stabler.read(demo).work == tama.work
