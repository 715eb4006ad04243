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
    ("text", "time"), [("7:05 PM", "19:05"), ("午前7時5分", "7:05"), ("12:05 a.m.", "0:05")]
)
def test_twelve_hour_times(text, time):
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
