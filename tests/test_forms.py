"""The forms that planners' files take. Each must read as the clean example does."""

import csv
import io
import re
from datetime import date, time, timedelta

import openpyxl
import pytest

import stabler
from stabler.io.grids import csv_bytes
from stabler.io.plans import roster_bytes
from stabler.io.values import parse_date, parse_time
from tests.helpers import edit, invoke, invoke_json, seconds

JAPANESE = {
    "timetable,duty,from,depart": "ダイヤ,運行番号,出庫場所,出庫時刻",
    "to,arrive,work": "入庫場所,入庫時刻,作業",
    "track,place,capacity,kind": "番線,場所,収容数,方式",
    "lifo": "後入れ先出し",
}
FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F) if chr(code) != ","}


def table(path):
    return list(csv.reader(path.read_text().splitlines()))


def as_csv(rows, **style):
    text = io.StringIO()
    csv.writer(text, **style).writerows(rows)
    return text.getvalue()


def in_japanese(rows):
    text = as_csv(rows)
    for old, new in JAPANESE.items():
        text = text.replace(old, new)
    return text


def named_once(rows):
    return [
        [("" if n and row[0] == rows[n - 1][0] else row[0]), *row[1:]] for n, row in enumerate(rows)
    ]


FORMS = {
    "UTF-8 with a mark": lambda rows: in_japanese(rows).encode("utf-8-sig"),
    "cp932": lambda rows: ("①髙幡 運行表\n" + in_japanese(rows)).encode("cp932"),
    "EUC": lambda rows: in_japanese(rows).encode("euc_jp"),
    "UTF-16 with tabs": lambda rows: in_japanese(rows).replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": lambda rows: as_csv(rows).encode("utf-16-be"),
    "semicolons and a hint": lambda rows: "sep=;\n" + as_csv(rows, delimiter=";"),
    "bars": lambda rows: as_csv(rows, delimiter="|"),
    "all quoted": lambda rows: as_csv(rows, quoting=csv.QUOTE_ALL),
    "old Mac line ends": lambda rows: as_csv(rows, lineterminator="\r"),
    "title and blank lines": lambda rows: as_csv(
        [["Line A, 2027"], [], *rows[:5], ["", ""], *rows[5:]]
    ),
    "header repeated": lambda rows: as_csv([*rows[:6], rows[0], *rows[6:]]),
    "a total and a note": lambda rows: as_csv([*rows, ["合計", "", "15"], ["※ draft"]]),
    "columns reversed": lambda rows: as_csv(row[::-1] for row in rows),
    "extra columns": lambda rows: as_csv(
        ["", *row, "memo" if n else "remarks"] for n, row in enumerate(rows)
    ),
    "spaces": lambda rows: "\n".join(" ,\u3000".join(row) for row in rows),
    "capital headers": lambda rows: as_csv([[name.upper() for name in rows[0]], *rows[1:]]),
    "full width": lambda rows: as_csv(rows).translate(FULL_WIDTH),
    "colour codes": lambda rows: as_csv(rows).replace("Depot", "\x1b[32mDepot\x1b[0m"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_of_csv(demo, tama, published, form):
    (demo / "roster.csv").write_bytes(roster_bytes(tama, published))
    for path in demo.glob("*.csv"):
        content = FORMS[form](table(path))
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    assert stabler.read(demo) == tama
    assert stabler.read_plan(demo / "roster.csv", tama) == published


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (",inspection", ",yes"),
        (",inspection", ",○"),
        (",inspection", ",INSPECTION"),
        (",Depot,,Depot,,", ",Depot,-,depot,なし,"),
        (",Depot,,Depot,,", ",,予備,,,"),
    ],
)
def test_other_words_for_work_and_for_no_time(demo, tama, old, new):
    edit(demo / "duties.csv", old, new)
    assert stabler.read(demo) == tama


def test_a_timetable_named_once(demo, tama):
    (demo / "duties.csv").write_text(as_csv(named_once(table(demo / "duties.csv"))))
    assert stabler.read(demo) == tama


@pytest.mark.parametrize(
    "text",
    [
        "25:10",
        "25:10:00",
        "2510",
        "25時10分",
        "翌1:10",
        "1:10+1",
        "25h10",
        "1900-01-01 01:10:00",
        "1 day, 1:10:00",
    ],
)
def test_spellings_of_a_time_after_midnight(text):
    assert parse_time(text) == seconds("25:10")


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("7:05 PM", "19:05"),
        ("午前7時5分", "7:05"),
        ("12:05 a.m.", "0:05"),
        ("52415", "5:24:15"),
        ("2027-01-13 07:05:00", "7:05"),
    ],
)
def test_other_spellings_of_a_time(text, time):
    assert parse_time(text) == seconds(time)


@pytest.mark.parametrize(
    "text",
    [
        "2027-01-13",
        "2027/1/13",
        "2027年1月13日(水)",
        "令和9年1月13日",
        "13 Jan 2027",
        "13.01.2027",
        "1/13/2027",
        "46400",
        "13-Jan-27",
        "2027/1/13 水",
    ],
)
def test_spellings_of_a_date(text):
    assert parse_date(text) == date(2027, 1, 13)


@pytest.mark.parametrize(("parse", "text"), [(parse_time, "7.30"), (parse_date, "1/2/2027")])
def test_what_reads_two_ways_is_refused(parse, text):
    with pytest.raises(ValueError, match="could"):
        parse(text)


@pytest.mark.parametrize("encoding", ["gbk", "cp949", "cp1252"])
def test_a_code_page_that_had_to_be_guessed_is_owned_up_to(demo, encoding):
    name = {"gbk": "停车线", "cp949": "유치선", "cp1252": "Voie côté"}[encoding]
    (demo / "tracks.csv").write_text(
        (demo / "tracks.csv").read_text().replace("T3", name), encoding
    )
    assert any("If names look wrong" in note for note in stabler.read(demo).notes)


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
        [("tracks", 4, "C (capacity)"), ("duties", 4, "D (depart)"), ("duties", 6, "F (arrive)")],
    )


@pytest.mark.parametrize(("target", "options"), [("line", ["--excel"]), ("line.xlsx", [])])
def test_the_excel_template_is_the_example(tmp_path, tama, target, options):
    assert invoke("example", tmp_path / target, *options).exit_code == 0
    assert stabler.read(tmp_path / target) == tama


def test_an_id_without_its_zero_matches_unless_two_could_be_meant(demo, tama, published):
    (demo / "roster.csv").write_bytes(roster_bytes(tama, published).replace(b",0", b","))
    assert stabler.read_plan(demo / "roster.csv", tama) == published
    edit(demo / "duties.csv", "weekday,03,", "weekday,001,")
    problem = stabler.read(demo)
    worked = {row.duties["weekday"] for row in stabler.read_plan(demo / "roster.csv", problem).rows}
    assert {"1", "05"} <= worked


def test_csv_for_excel_has_a_mark_and_no_formulas():
    written = csv_bytes(["番線"], [["=1+1"], ["-T1"], ["@x"], ["T+1"]])
    assert written.decode() == "\ufeff番線\n'=1+1\n'-T1\n'@x\nT+1\n"


@pytest.mark.parametrize(
    "header",
    [
        "Service,Block ID,Start,Start time,End,End time,Work type",
        "Day type,Duty No.,From station,Time out,To station,Finish time,Inspection",
        "平休別,運用No.,出庫,出庫時刻,入庫,入庫時刻,作業有無",
        "区分,行路,出庫箇所,出庫,入庫箇所,入庫,検査",
        "ダイヤ,運用,出庫(場所),出庫(時刻),入庫(場所),入庫(時刻),作業",
        "ダイヤ,運用,出庫,,入庫,,作業\n,,場所,時刻,場所,時刻,",
    ],
)
def test_other_headers_for_the_duties(demo, tama, header):
    edit(demo / "duties.csv", "timetable,duty,from,depart,to,arrive,work", header)
    assert stabler.read(demo) == tama


def test_ditto_marks_and_a_place_typed_once(demo, tama):
    edit(demo / "tracks.csv", "T2,Depot,2,lifo", "T2,〃,同上,〃")
    edit(demo / "tracks.csv", "T4,Depot", "T4,")
    assert stabler.read(demo) == tama


def test_tables_one_under_another_are_named_by_their_titles(demo, tama):
    header, *rows = table(demo / "duties.csv")
    lines = [
        line
        for day in ("weekday", "holiday")
        for line in ([day], header[1:], *(r[1:] for r in rows if r[0] == day), ["計 15本"], [])
    ]
    (demo / "duties.csv").write_text(as_csv(lines), encoding="utf-8")
    assert stabler.read(demo) == tama


def test_spares_that_all_have_one_name(demo):
    (demo / "duties.csv").write_text(re.sub(r",S\d,", ",spare,", (demo / "duties.csv").read_text()))
    assert [*stabler.read(demo).timetables[0].by_id][-3:] == ["spare", "spare2", "spare3"]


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
