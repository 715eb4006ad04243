"""The four columns of coupled units, their shorthands, and every way to get them wrong."""

import polars as pl
import pytest

import stabler
from stabler.io.writing import problem_bytes
from stabler.model.variants import timetables_run
from tests.io.files import DAY, YARD, folder, noted, of_each, refusal, with_column, workbook

HEADER = "duty,from,depart,to,arrive"


def read(path, *lines, header="coupled_with", rules=""):
    return stabler.read(folder(path, "\n".join([f"{HEADER},{header}", *lines]), rules=rules))


def trains(problem, timetable=0):
    own = problem.timetables[timetable].trains
    return ["+".join(t) for t in own["departure"]], ["+".join(t) for t in own["arrival"]]


@pytest.mark.parametrize(
    ("header", "cells", "leaving", "arriving"),
    [
        ("leaves_behind,arrives_behind", [",3", "1,", ","], ["1+2"], ["3+1"]),
        ("出庫併結,入庫併結", [",3", "1,", "-,"], ["1+2"], ["3+1"]),
        ("coupled_with", ["", "1", "02"], ["1+2+3"], ["1+2+3"]),
        ("併結", ["", "3", "2"], ["2+3"], ["2+3"]),
        ("coupled_with", ["2", "", "なし"], ["2+1"], ["2+1"]),
        ("coupled_with,arrives_behind", [",", "1,1", ",2"], ["1+2"], ["1+2+3"]),
        ("units", ["2", "1", ""], ["1a+1b"], ["1a+1b"]),
        ("編成数", ["3編成", "", ""], ["1a+1b+1c"], ["1a+1b+1c"]),
        ("units,arrives_behind", ["2,", "2,1", ",2b"], ["1a+1b", "2a+2b"], ["1a+1b+2a+2b+3"]),
        ("units,coupled_with", ["2,2", "2,1"], ["1a+1b+2a+2b"], ["1a+1b+2a+2b"]),
    ],
)
def test_trains_are_read_and_written_back(tmp_path, header, cells, leaving, arriving):
    problem = stabler.read(folder(tmp_path, with_column(header, *cells)))
    assert trains(problem) == (leaving, arriving)
    for name, data in problem_bytes(problem).items():
        (tmp_path / name).write_bytes(data)
    assert stabler.read(tmp_path) == problem


def test_workbooks_and_frames_have_them_too(tmp_path):
    duties = "運用,出庫場所,出庫時刻,入庫場所,入庫時刻,併結\n11,Depot,6:00,Depot,22:00,\n12,,,,,11"
    book = workbook(
        tmp_path / "a.xlsx", duties=duties, tracks=YARD, rules="rule,value\ndepots,Depot"
    )
    frame = pl.DataFrame(
        [[11, "Depot", "6:00", "Depot", "22:00", None], [12, None, None, None, None, 11.0]],
        [*HEADER.split(","), "coupled_with"],
        orient="row",
    )
    for problem in (stabler.read(book), stabler.from_frames(frame)):
        assert trains(problem) == (["11+12"], ["11+12"])


def test_a_rear_unit_may_leave_the_shared_end_blank(tmp_path):
    lines = "3,Town,7:00,,,,2", "2,,,,,1,1", "1,Town:P1,6:00,Depot,0:30,,"
    problem = read(tmp_path, *lines, header="leaves_behind,arrives_behind")
    assert of_each(problem, "arrive") == [88200] * 3
    assert of_each(problem, "depart") == [25200, 21600, 21600]
    assert of_each(problem, "from_track") == [None, None, "P1"]


def test_a_duty_in_pieces_is_coupled_where_it_starts_and_ends(tmp_path):
    first = "1,Depot,6:00,Depot,9:00,", "1,Depot,16:00,Depot,22:00,"
    both = read(tmp_path, *first, "2,,,,,1", "2,,,,,1")
    assert trains(both) == (["1+2"], ["1+2"])
    assert of_each(both, "stops")[0] == of_each(both, "stops")[1]
    morning = read(tmp_path, *first, "2,,,,,1", "2,Depot,15:00,Depot,21:00,")
    assert (trains(morning), noted(morning, "only between the pieces")) == ((["1+2"], []), 1)


def test_units_may_be_of_different_groups_that_number_their_duties_alike(tmp_path):
    lines = f"1,{DAY},x,", "2,,,,,x,1", "1,Depot,7:00,Depot,23:00,y,", "2,,,,,y,1"
    problem = read(tmp_path, *lines, f"3,{DAY},y,x-2", header="group,coupled_with")
    assert trains(problem)[0] == ["x-1+x-2+y-3", "y-1+y-2"]


def test_a_line_for_several_days_is_coupled_on_those_that_have_the_other(tmp_path):
    lines = f"1,{DAY},Mon-Fri,2", f"2,{DAY},Fri,", "3,Depot,7:00,Depot,23:00,Mon-Fri,"
    problem = read(tmp_path, *lines, header="timetable,coupled_with")
    assert [trains(problem, n)[0] for n in (0, 1)] == [[], ["2+1"]]


def test_a_variant_couples_to_the_duties_that_it_keeps_and_says_what_it_uncouples(tmp_path):
    usual = (
        f"1,{DAY},daily,",
        "2,,,,,daily,1",
        "3,Depot,7:00,Depot,23:00,daily,",
        "4,Depot,8:00,Depot,21:00,daily,",
    )
    own = "1,Depot,6:00,Depot,24:00,feast,", "4,,,,,feast,3"
    rules = '[timetable.feast]\nlike = "daily"\n[calendar]\ndefault = "daily"\nfriday = "feast"'
    problem = read(tmp_path, *usual, *own, header="timetable,coupled_with", rules=rules)
    feast = timetables_run(problem)["feast"].trains
    assert feast == {"departure": (("1", "2"), ("3", "4")), "arrival": (("3", "4"),)}
    assert noted(problem, "feast", '"2" is not coupled') == 1


@pytest.mark.parametrize(
    ("header", "lines", "words"),
    [
        (
            "arrives_behind",
            [f"1,{DAY},", "2,Depot,6:00,Depot,22:01,1"],
            ["line 3", "line 2", "22:01"],
        ),
        ("leaves_behind", [f"1,{DAY},", "2,Town,6:00,Depot,22:00,1"], ["line 3", "line 2", "Town"]),
        (
            "arrives_behind",
            [f"1,{DAY},2", f"2,{DAY},1"],
            ["line 3", "line 2", "none of them leads"],
        ),
        ("coupled_with", ["1,,,,,2", "2,,,,,3", f"3,{DAY},1"], ["line 2", "line 4", "leads"]),
        (
            "coupled_with",
            [f"1,{DAY},", f"2,{DAY},1", f"3,{DAY},1"],
            ["line 4", "line 3", "already"],
        ),
        ("units,leaves_behind", [f"1,{DAY},2,", f"2,{DAY},,1a"], ["line 3", "line 2", "already"]),
        ("coupled_with", ["S,Depot,,Depot,,", f"1,{DAY},S"], ["line 3", "line 2", "is a spare"]),
        ("coupled_with", [f"1,{DAY},", "予備,Depot,,Depot,,1"], ["line 3", "line 2", "is a spare"]),
        ("arrives_behind", [f"1,{DAY},", "S,Depot,,Depot,,1"], ["line 3", "line 2", "is a spare"]),
        ("coupled_with", [f"1,{DAY},1"], ["line 2", "behind itself"]),
        ("coupled_with", [f"11,{DAY},13", f"12,{DAY},14"], ['no duty "13"', 'no duty "14"']),
        (
            "coupled_with,leaves_behind",
            [f"1,{DAY},,", f"2,{DAY},,", f"3,{DAY},1,2"],
            ["line 2", "line 3"],
        ),
        ("units", [f"1,{DAY},2", f"1a,{DAY},"], ["line 2", "line 3", "Rename"]),
        ("units", [f"1,{DAY},0"], ["line 2", "26"]),
        ("units", [f"1,{DAY},", "S,Depot,,Depot,,2"], ["line 3", "line of its own"]),
        (
            "units",
            ["1,Depot,6:00,Depot,9:00,2", "1,Depot,16:00,Depot,22:00,3"],
            ["Line 2", "line 3"],
        ),
        ("units,next", [f"1,{DAY},2,2", f"2,{DAY},,"], ["line 2", "next duty of its own"]),
    ],
)
def test_a_bad_coupling_is_refused_with_both_its_lines(tmp_path, header, lines, words):
    message = refusal(folder(tmp_path, "\n".join([f"{HEADER},{header}", *lines])))
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("header", "cells"), [("併結", "○○○"), ("units", ["1001", "1002", "1003"])]
)
def test_a_column_of_another_meaning_is_set_aside(tmp_path, header, cells):
    problem = stabler.read(folder(tmp_path, with_column(header, *cells)))
    assert (problem.vehicles, problem.has_couplings, noted(problem, "was not read")) == (
        3,
        False,
        1,
    )


def test_duties_that_share_a_place_and_a_time_get_a_note_unless_coupled(tmp_path):
    lines = f"1,{DAY},", "2,Depot,7:00,Depot,22:00,"
    apart = read(tmp_path, *lines, header="arrives_behind")
    assert noted(apart, "1 and 2 reach Depot at 22:00", "arrives_behind") == 1
    assert read(tmp_path, lines[0], lines[1] + "1", header="arrives_behind").notes == ()
