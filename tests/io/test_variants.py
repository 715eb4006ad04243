"""Timetables that are given by the lines in which they differ from another."""

from datetime import date
from pathlib import Path

import pytest

import stabler
from stabler.fleet.dated_plan import DatedPlan
from stabler.io.template import problem_workbook
from stabler.io.writing import problem_bytes
from stabler.model.dates import ordinary_week, timetable_on
from stabler.model.variants import timetables_run
from tests.io.files import DAY, folder, noted, refusal, workbook

FRIDAY = Path(__file__).parents[1] / "fleet" / "friday"
DUTIES = """timetable,duty,from,depart,to,arrive,work
weekday,01,Depot,5:00,Town,23:00,
weekday,02,Town,5:30,Depot,10:00,wash
weekday,03,Depot,6:00,Depot,22:00,
weekday,S,Depot,,Depot,,wash
"""
RULES = '[calendar]\ndefault = "weekday"\nfriday = "friday"\n[timetable.friday]\nlike = "weekday"\n'


def friday_of(path, lines, more=""):
    problem = stabler.read(folder(path, DUTIES + lines, rules=RULES + more))
    duties = timetables_run(problem)["friday"].duties
    return [
        f"{d.id} {d.origin[0]}" + ("" if d.is_spare else f">{d.destination[0]}") for d in duties
    ]


def test_the_roster_takes_a_variant_for_the_timetable_that_it_is_like():
    problem = stabler.read(FRIDAY)
    plan = stabler.read_plan(FRIDAY / "plan.json", problem)
    assert problem.timetable_names == ("weekday", "holiday")
    assert not problem.notes
    assert ordinary_week(problem) == ("weekday",) * 5 + ("holiday",) * 2
    assert stabler.check(problem, plan).valid
    assert timetable_on(problem, date(2027, 1, 22)) == "friday"
    duties = [DatedPlan(problem, plan).duty(2, date(2027, 1, day)) for day in (21, 22, 23)]
    ends = [(duty.origin, duty.destination) for duty in duties]
    assert ends == [("Depot", "Depot"), ("Depot", "Hill"), ("Hill", "Depot")]


@pytest.mark.parametrize(
    ("lines", "more", "expected"),
    [
        ("friday,3,Depot,6:00,Town,25:00,", "", "01 D>T,02 T>D,03 D>T,S D"),
        ("friday,02,,,,,", "", "01 D>T,02 T,03 D>D,S D"),
        ("friday,X,Depot,9:00,Town,20:00,", "", "01 D>T,02 T>D,03 D>D,X D>T"),
        ("friday,02,,,,,\nfriday,X,Town,9:00,Depot,20:00,", "", "01 D>T,X T>D,03 D>D,S D"),
        ("friday,X,Depot,9:00,Town,20:00,", "complete = true", "X D>T,02 T,03 D,S D"),
    ],
)  # fmt: skip
def test_a_variants_lines_replace_take_off_or_add_duties(tmp_path, lines, more, expected):
    assert friday_of(tmp_path, lines, more) == expected.split(",")


@pytest.mark.parametrize(
    ("lines", "more", "words"),
    [
        ("", '[timetable.eve]\nlike = "friday"', ["rules.toml, line 8", "itself a variant"]),
        ("", '[timetable.eve]\nlike = "eve"', ["itself a variant"]),
        ("", '[timetable.eve]\nlike = "weekdy"', ["line 8", 'Did you mean "weekday"']),
        ("", "[timetable.eve]\ncomplete = true", ['Add like = "weekday"']),
        ("", "complete = 3", ["line 7", "complete"]),
        ("", 'lke = "weekday"', ['Did you mean "like"']),
        ("", '[timetable.weekday]\nlike = "friday"', ["Every line is a variant's"]),
        ("friday,9,Depot,,Depot,,", "", ["line 6", 'weekday has no duty "9"']),
        (f"friday,X,{DAY},\nfriday,Y,{DAY},", "", ["line 7", "Raise vehicles"]),
        (f"friday,3,{DAY},\nfriday,03,{DAY},", "", ["line 7", "also on line 6"]),
        ("friday,03,Depot,6:00,Hil,9:00,", "", ["line 6", '"Hil"']),
    ],
)  # fmt: skip
def test_a_mistake_in_a_variant_names_its_line(tmp_path, lines, more, words):
    said = refusal(folder(tmp_path, DUTIES + lines, rules=RULES + more))
    assert all(word in said for word in words), said


def test_what_a_variant_leaves_unused_is_noted(tmp_path):
    more = '[timetable.eve]\nlike = "weekday"\n[work.wash]\nmax_gap = {weekday = 4, friday = 2}'
    problem = stabler.read(folder(tmp_path, DUTIES + "friday,03,,,,,", rules=RULES + more))
    assert noted(problem, '"eve" has no lines') == noted(problem, 'never runs "eve"') == 1
    assert noted(problem, '"friday" is a variant') == 1
    assert problem.work[0].max_gap == {"weekday": 4}


def test_a_variant_keeps_each_duty_in_its_group(tmp_path):
    duties = "timetable,group,duty,from,depart,to,arrive\n" + "".join(
        f"{day},{group},{name},Depot,6:00,Depot,9:00\n"
        for day, group, name in [("weekday", "A", 1), ("weekday", "B", 2), ("friday", "A", 2)]
    )
    assert '"2" is of group B' in refusal(folder(tmp_path, duties, rules=RULES))


def test_variants_are_written_back_as_files_and_as_a_workbook(tmp_path):
    lines = "friday,02,,,,,\nfriday,X,Town,9:00,Depot,20:00,wash"
    problem = stabler.read(folder(tmp_path, DUTIES + lines, rules=RULES + "complete = true"))
    (copy := tmp_path / "copy").mkdir()
    for name, data in problem_bytes(problem).items():
        (copy / name).write_bytes(data)
    (tmp_path / "line.xlsx").write_bytes(problem_workbook(problem, "ja"))
    assert stabler.read(copy) == stabler.read(tmp_path / "line.xlsx") == problem


def test_a_rules_sheet_gives_a_variant_in_japanese(tmp_path):
    rules = (
        "規則,対象,ダイヤ,値\n車庫,,,Depot\n基本ダイヤ,,friday,weekday\nカレンダー,既定,,weekday"
    )
    duties = DUTIES + "friday,03,Depot,6:00,Hill,25:00,"
    problem = stabler.read(workbook(tmp_path / "line.xlsx", duties=duties, rules=rules))
    assert problem.like("friday") == "weekday"
    assert "Hill" in {track.place for track in problem.tracks}
