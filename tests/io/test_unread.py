"""No column is dropped silently, and none that an earlier release passed over blocks the way."""

import pytest

import stabler
from stabler.io.fitting import read_with_plan
from tests.helpers import invoke, invoke_json
from tests.io.files import SHARED_TIMES, YARD, folder, noted, of_each, refusal, with_column

ROSTER = "row,daily,track,slot\n1,1,D1,1\n2,2,D1,2\n3,3,D1,3\n"


def test_each_unread_column_gets_one_note_with_a_guess(tmp_path):
    duties = with_column("driver,grup,,colour", "Ito,A,x,red", "Abe,B,y,red")
    tracks, runs = "track,place,capacity,lenght\nD1,Depot,2,9\nP,Town,1,9", "from,to,minutes,via"
    problem = stabler.read(folder(tmp_path, duties, tracks, runs=runs))
    assert len(problem.notes) == 7
    for words in (
        [SHARED_TIMES],
        ['"driver" was not read', "ignore_columns"],
        ['"colour" was not read'],
        ["column H has no header"],
        ['"grup"', 'Did you mean "group"?'],
        ["tracks.csv", '"lenght"', 'Did you mean "length"?'],
        ["running-times.csv", '"via"'],
    ):
        assert noted(problem, *words) == 1


def test_ignored_columns_are_neither_read_nor_remarked_on(tmp_path):
    duties = with_column("Type,driver", "A,Ito", "B,Abe")
    problem = stabler.read(folder(tmp_path, duties, rules='ignore_columns = ["type", "driver"]'))
    assert (problem.groups, len(problem.notes), noted(problem, SHARED_TIMES)) == ((), 1, 1)
    assert "Take it out" in refusal(folder(tmp_path, duties, rules='ignore_columns = ["duty"]'))


def test_a_column_may_be_ignored_in_one_table_only(tmp_path):
    tracks, rules = "track,place,capacity,type\nD1,Depot,2,fifo", 'ignore_columns = ["duties.type"]'
    problem = stabler.read(folder(tmp_path, with_column("type", "A", "B"), tracks, rules))
    assert (problem.groups, problem.tracks[0].kind) == ((), "fifo")


def test_ignoring_the_duties_type_does_not_silently_change_the_tracks(tmp_path):
    tracks, rules = "track,place,capacity,type\nD1,Depot,2,fifo", 'ignore_columns = ["type"]'
    problem = stabler.read(folder(tmp_path, with_column("type", "A", "B"), tracks, rules))
    assert (problem.groups, problem.tracks[0].kind) == ((), "fifo")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("km", ["12", "about 300", "40"]),
        ("km", ["12", "#REF!", "40"]),
        ("length", ["16:00", "15:30", "8h"]),
        ("next", ["wash", "none yet", "2"]),
        ("type", ["peak", "all day", "spare"]),
        ("to_track", ["platform 1", "platform 2", ""]),
    ],
)
def test_a_column_that_means_something_else_is_noted_and_left(tmp_path, header, cells):
    plain = stabler.read(folder(tmp_path, with_column("work", "", "", "")))
    problem = stabler.read(folder(tmp_path, with_column(header, *cells)))
    assert (problem, noted(problem, f'"{header}" was not read')) == (plain, 1)


@pytest.mark.parametrize("header", ["length", "groups"])
def test_a_column_of_tracks_that_nothing_uses_is_noted_and_left(tmp_path, header):
    tracks = f"track,place,capacity,{header}\nD1,Depot,2,120"
    problem = stabler.read(folder(tmp_path, with_column("work", ""), tracks))
    assert (problem.tracks[0].length, problem.tracks[0].groups) == (None, set())
    assert noted(problem, f'"{header}" was not read') == 1


def test_a_doubtful_column_is_a_mistake_with_a_way_on(tmp_path):
    duties = with_column("next", "2", "3", "wash")
    assert 'ignore_columns = ["next"]' in refusal(folder(tmp_path, duties))
    problem = stabler.read(folder(tmp_path, duties, rules='ignore_columns = ["next"]'))
    assert of_each(problem, "next") == [None] * 3


@pytest.mark.parametrize(
    ("header", "cells", "code"), [("type", "A A B", 1), ("next", "3 1 2", 1), ("next", "2 3 x", 2)]
)
def test_an_old_plan_is_reported_by_check_and_still_put_to_work(tmp_path, header, cells, code):
    folder(tmp_path, with_column(header, *cells.split()))
    (roster := tmp_path / "roster.csv").write_text(ROSTER)
    assert invoke_json("check", tmp_path, roster)[0] == code
    options = "--start", "2027-01-04", "--days", 3, "-o", tmp_path / "out"
    done = invoke("calendar", tmp_path, roster, *options)
    assert (done.exit_code, f'going on without "{header}"' in done.stderr) == (0, True)


@pytest.mark.parametrize(
    "roster",
    [ROSTER.replace("D1,3", "D1,2"), "daily,track,slot,next\n1,D1,1,2\n2,D1,2,3\n3,D1,3,1"],
)
def test_no_other_broken_plan_is_excused(tmp_path, roster):
    folder(tmp_path, with_column("type", *"AAB"), YARD)
    (tmp_path / "roster.csv").write_text(roster)
    problem, plan = read_with_plan(tmp_path, tmp_path / "roster.csv")
    assert problem.groups
    assert not stabler.check(problem, plan).valid


def test_a_rosters_unread_column_is_noted(tmp_path):
    folder(tmp_path, with_column("work", "", "", ""))
    (roster := tmp_path / "roster.csv").write_text(ROSTER.replace("slot", "slot,nxt"))
    shared, note = invoke_json("check", tmp_path, roster)[1]["notes"]
    assert SHARED_TIMES in shared
    assert 'Did you mean "next"?' in note
