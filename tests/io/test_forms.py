"""The forms that planners' CSV files take. Each must read as the clean example does."""

import csv
import io
import re

import pytest

import stabler
from stabler.io.plans import roster_bytes
from stabler.io.tables.grids import csv_bytes
from tests.helpers import edit, named_once, table

JAPANESE = {
    "timetable,duty,from,depart": "ダイヤ,運行番号,出庫場所,出庫時刻",
    "to,arrive,work": "入庫場所,入庫時刻,作業",
    "track,place,capacity,kind": "番線,場所,収容数,方式",
    "lifo": "後入れ先出し",
}


FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F) if chr(code) != ","}


def as_csv(rows, **style):
    text = io.StringIO()
    csv.writer(text, **style).writerows(rows)
    return text.getvalue()


def in_japanese(rows):
    text = as_csv(rows)
    for old, new in JAPANESE.items():
        text = text.replace(old, new)
    return text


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


@pytest.mark.parametrize("encoding", ["gbk", "cp949", "cp1252"])
def test_a_code_page_that_had_to_be_guessed_is_owned_up_to(demo, encoding):
    name = {"gbk": "停车线", "cp949": "유치선", "cp1252": "Voie côté"}[encoding]
    (demo / "tracks.csv").write_text(
        (demo / "tracks.csv").read_text().replace("T3", name), encoding
    )
    assert any("If names look wrong" in note for note in stabler.read(demo).notes)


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


def test_a_title_comes_again_only_above_a_header(demo):
    header, *rows = table(demo / "duties.csv")
    pages = [["weekday", "1/2"], header, *rows[:9], ["weekday", "2/2"], header, *rows[9:]]
    (demo / "duties.csv").write_text(as_csv([*pages, ["weekday", "S9"]]))
    assert [*stabler.read(demo).timetables[0].by_id][-4:] == ["S1", "S2", "S3", "S9"]
