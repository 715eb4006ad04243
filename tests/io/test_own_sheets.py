"""Planners' own layouts, frames and paths; each gives the same problem as the clean files."""

import shutil
import tomllib
from datetime import date, timedelta

import pandas as pd
import polars as pl
import pytest

import stabler
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column
from stabler.io.tables.reader import read_grids, tables_in
from stabler.io.tables.values import parse_date
from tests.conftest import EXAMPLE
from tests.helpers import invoke
from tests.io.files import DAY, INPUTS, folder, noted, of_each, refusal, with_column, workbook

RULES = "rule,value\ndepots,Depot"


def read_tables(path, columns, findings):
    return tables_in(read_grids(path, columns, findings), columns, findings, ())


def test_timetables_side_by_side(demo, tama):
    shutil.copy(INPUTS / "side-by-side.csv", demo / "duties.csv")
    assert stabler.read(demo) == tama
    (demo / "duties.csv").unlink()
    text = (INPUTS / "side-by-side.csv").read_text()
    workbook(demo / "duties.xlsx", ["A2:F2", "H2:M2"], Sheet1=f"Tama Monorail\n{text}")
    assert stabler.read(demo) == tama


def test_side_by_side_with_one_list_of_ids_and_two_rows_of_headers(tmp_path):
    duties = f"""
        ,平日,,,,休日
        運用,出庫,,入庫,,出庫,,入庫
        ,場所,時刻,場所,時刻,場所,時刻,場所,時刻
        1,{DAY},Depot,7:00,Depot,21:00
        2,{DAY}
    """
    problem = stabler.read(folder(tmp_path, duties))
    assert problem.timetable_names == ("平日", "休日")
    assert of_each(problem, "depart") == [6 * 3600, 6 * 3600, 7 * 3600]
    assert "line 4, column G" in refusal(folder(tmp_path, duties.replace("7:00", "soon")))


def test_one_repeated_column_is_no_second_table(tmp_path):
    assert "Two columns are headed" in refusal(folder(tmp_path, with_column("km,km", "1,2")))


def test_a_long_list_that_goes_on_beside_itself(tmp_path):
    header = "duty,from,depart,to,arrive"
    problem = stabler.read(folder(tmp_path, f"{header},{header}\n1,{DAY},2,{DAY}"))
    assert (problem.timetable_names, problem.vehicles) == (("daily",), 2)


@pytest.mark.parametrize("form", ["track,place,capacity\n{0}1,{0},2", "track,capacity\n{0}1,2"])
def test_tracks_over_several_sheets(tmp_path, form):
    sheets = {place: form.format(place) for place in ("Depot", "Town")}
    duties = with_column("work", "")
    book = workbook(tmp_path / "line.xlsx", duties=duties, rules=RULES, **sheets)
    workbook(folder(tmp_path, duties, None) / "tracks.xlsx", **sheets)
    for problem in map(stabler.read, (book, tmp_path)):
        assert [(t.name, t.place) for t in problem.tracks] == [
            ("Depot1", "Depot"),
            ("Town1", "Town"),
        ]
        assert problem.notes == ()


def test_an_old_workbook(demo, tama):
    (demo / "duties.csv").unlink()
    shutil.copy(INPUTS / "tama.xls", demo / "duties.xls")
    assert stabler.read(demo) == tama
    (demo / "duties.xls").write_bytes((INPUTS / "tama.xls").read_bytes()[:3000])
    assert "damaged" in refusal(demo)


def test_an_old_workbook_with_merged_cells_errors_and_a_hidden_sheet():
    findings = Findings()
    (table,) = read_tables(INPUTS / "awkward.xls", [Column("group"), Column("depart")], findings)
    assert table.records[1].cells == ["A", "2", "Depot", "6:00", "Depot", "25:12"]
    assert "line 4, column D (depart): The cell shows the Excel error" in str(findings.mistakes[0])


def dates_in(path, column):
    findings = Findings()
    (table,) = read_tables(path, [Column(column)], findings)
    return [record.parse(column, parse_date) for record in table.records], findings


def test_another_column_settles_the_order_of_dates():
    days, findings = dates_in(INPUTS / "us-dates.csv", "last_inspection")
    assert (days[0], findings.mistakes) == (date(2027, 1, 12), [])
    assert "month first, as in 1/14/2027" in findings.notes[-1]


@pytest.mark.parametrize(
    ("others", "day"),
    [("13/1/2027", date(2027, 12, 1)), ("2/2/2027", None), ("13/1/2027\n1/13/2027", None)],
)
def test_the_order_is_settled_only_if_the_dates_agree(tmp_path, others, day):
    (tmp_path / "log.csv").write_text(f"date\n1/12/2027\n{others}")
    assert dates_in(tmp_path / "log.csv", "date")[0][0] == day


def test_the_order_of_the_calendars_dates(tmp_path):
    rules = '[calendar]\ndefault = "daily"\ndates = {"1/2/2027" = "daily", "12/30/2026" = "daily"}'
    problem = stabler.read(folder(tmp_path, with_column("work", ""), rules=rules))
    assert date(2027, 1, 2) in problem.calendar.dates


def test_a_huge_table_is_refused_before_its_lines_are_read(tmp_path, monkeypatch):
    all_rows = Grid.rows.func
    monkeypatch.setattr(Grid, "rows", property(lambda g: all_rows(g) if g.frame.height < 9 else 0))
    assert "20,000 duties for one day" in refusal(
        folder(tmp_path, with_column("x", *[""] * 20_000))
    )
    tracks = "track,place,capacity\n" + "T,Depot,1\n" * 20_000
    assert "limit of 5,000 tracks" in refusal(folder(tmp_path, with_column("x", ""), tracks))


def test_a_long_table_within_the_limits_is_read(tmp_path):
    lines = (f"{n},Depot,{h}:00,Depot,{h}:30" for n in range(700) for h in (6, 12, 18))
    duties = "\n".join(["duty,from,depart,to,arrive", *lines])
    assert stabler.read(folder(tmp_path, duties)).vehicles == 700


@pytest.mark.parametrize("read_csv", [pl.read_csv, pl.scan_csv, pd.read_csv])
def test_from_frames(tama, read_csv):
    frames = [read_csv(EXAMPLE / name) for name in ("duties.csv", "tracks.csv")]
    rules = tomllib.loads((EXAMPLE / "rules.toml").read_text())
    assert stabler.from_frames(*frames, rules) == tama


@pytest.mark.parametrize("frame", [pl.DataFrame, lambda data: pd.DataFrame(data).set_index("duty")])
def test_frames_with_their_own_types(frame):
    data = {
        "duty": [1, 2],
        "group": [4, 4],
        "from": ["Depot"] * 2,
        "depart": [timedelta(hours=6), None],
        "to": ["Town", "Depot"],
        "arrive": [timedelta(hours=25), None],
        "work": [[], ["check", "wash"]],
        "next": [2.0, float("nan")],
    }
    runs = pl.DataFrame({"from": ["Depot"], "to": ["Town"], "minutes": [5]})
    rules = {"depots": ("Depot",), "group": {4: {"length": 8}}, "vehicles": None}
    problem = stabler.from_frames(frame(data), rules=rules, running_times=runs)
    first, spare = problem.duties()
    assert (first.id, first.arrive, first.next) == ("1", 25 * 3600, "2")
    assert (spare.work, problem.groups[0].length) == ({"check", "wash"}, 8)
    assert problem.running_minutes("Town", "Depot") == 5


def test_frames_get_the_readers_checks():
    duties = pl.read_csv(EXAMPLE / "duties.csv")
    assert noted(stabler.from_frames(duties), '"Depot" is taken for it') == 1
    with pytest.raises(stabler.InputError, match=r"duties, line 2, column D \(depart\)"):
        stabler.from_frames(duties.with_columns(depart=pl.col("depart").replace("7:21", "soon")))
    with pytest.raises(stabler.InputError, match="No depot is named"):
        stabler.from_frames(duties, rules={"outstabling_min_gap": 5})
    with pytest.raises(TypeError, match=r"use stabler\.read"):
        stabler.from_frames("duties.csv")
    with pytest.raises(TypeError, match="rules must be a dict"):
        stabler.from_frames(duties, rules="rules.toml")


def test_the_home_folder_is_expanded(demo, tama, published, monkeypatch):
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(demo.parent))
    assert stabler.read("~/demo") == tama
    assert stabler.read_plan("~/demo/published-plan.json", tama) == published
    assert invoke("example", "~/other").exit_code == 0
    assert (demo.parent / "other" / "duties.csv").exists()
    assert "no such folder" in refusal("~nobody-at-all/demo")
