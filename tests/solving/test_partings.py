"""Why units are parted, and that the longer track which is named does end it."""

import random
from dataclasses import replace

import pytest

import stabler
from stabler.checker.partings import partings
from stabler.model.problem import Group, Track
from tests.checker.lines import linked, one, real_line
from tests.checker.test_couplings import train
from tests.helpers import invoke, invoke_json, with_couplings
from tests.io.files import folder

TWO_AND_ONE = [Track("T1", "Depot", 2), Track("T2", "Depot")]


def told(*columns, then, tracks=TWO_AND_ONE, **settings):
    problem, plan = linked(*columns, then=then, tracks=tracks, **settings)
    [(_, message)] = partings(problem, plan, stabler.check(problem, plan))
    assert "coupled" not in message.worded("ja")
    return message


def test_a_track_that_is_too_short_is_lengthened_by_the_least():
    message = told(train("ABC"), then=[3, 2, 1])
    assert "mon A+B+C arrive as one train, but rows 1, 2 and 3 stand on T1 and T2" in message
    assert "holds these 3 vehicles together. Making T1 longer (capacity from 2 to 3)" in message


def test_a_track_that_is_measured_is_lengthened_in_its_own_unit():
    tracks = [Track("T1", "Depot", 2, length=130), Track("T2", "Depot", 2, length=100)]
    line = {"groups": (Group("x", length=72),), "berths": [("T1", 1), ("T2", 1)]}
    message = told(train("AB", group="x"), then=[2, 1], tracks=tracks, **line)
    assert "Making T1 longer (length from 130 to 144)" in message


def test_what_no_longer_track_would_end_is_said_so():
    assert "wrong order" in told(train("ABC"), then=[1, 2, 3])
    pinned = [replace(d, to_track=t) for d, t in zip(train("ABC"), ["T1", None, "T2"], strict=True)]
    assert "pinned to T1 and T2" in told(pinned, then=[3, 2, 1])
    assert "ring" in told(train("ABC"), then=[2, 1, 3], tracks=[Track("T", "Depot", 3)])
    four = [Track("T", "Depot", 4)]
    assert "next to each of rows 1, 3 and 4" in told(train("ABCD"), then=[1, 3, 2, 4], tracks=four)
    apart = [Track("T1", "Depot"), Track("T2", "Town")]
    assert "sleep at Depot and Town" in told(
        train("AB"), then=[2, 1], tracks=apart, empty_run_minutes=5
    )


def test_a_track_that_is_long_enough_may_be_needed_by_others():
    duties = [*train("AB"), one("C"), one("D")]
    tracks = [
        Track("T1", "Depot", 2, "fifo"),
        Track("T2", "Depot", 1, "fifo"),
        Track("T3", "Depot"),
    ]
    line = {"then": [1, 2, 3, 4], "tracks": tracks}
    lone = told(duties, **line, berths=[("T2", 1), ("T3", 1), ("T1", 1), ("T1", 2)])
    assert "T1 could hold them together, but" in lone
    assert "Making T2 longer" in lone


@pytest.mark.parametrize("seed", range(20))
def test_every_parted_pair_of_any_plan_is_in_one_explanation(seed):
    problem, plan = real_line(seed)
    problem = with_couplings(problem, random.Random(seed), 0.15)
    score = stabler.check(problem, plan)
    named = [m.facts["parts"][0].facts["rows"] for _, m in partings(problem, plan, score)]
    rows = [
        set(map(int, each.replace(" and", ",").split(",")[:11]))
        for each in named
        if "more" not in each
    ]
    assert all(sum({*pair} <= own for own in rows) == 1 for pair in score.parted_rows)


def test_solve_says_why_and_the_advice_works(tmp_path):
    duties = "duty,from,depart,to,arrive,units\n1,Depot,6:00,Depot,22:00,3"
    for capacity, words in ((2, "Making D1 longer (capacity from 2 to 3)"), (3, "No shunts")):
        folder(tmp_path, duties, f"track,place,capacity\nD1,Depot,{capacity}\nD2,Depot,1")
        done = invoke("solve", tmp_path, "--method", "exact", "-o", tmp_path / "out")
        assert (done.exit_code, words in done.output) == (0, True)


def test_with_no_table_of_tracks_trains_stay_whole(tmp_path):
    duties = (
        "duty,from,depart,to,arrive,units\n1,Depot,6:00,Depot,22:00,3\n2,Depot,7:00,Depot,21:00,"
    )
    result = stabler.solve(stabler.read(folder(tmp_path, duties, None)), method="exact")
    assert (result.shunts, result.robustness) == (0, 0)


def test_check_lists_each_dividing_and_joining_and_counts_the_parted(tmp_path):
    duties = (
        "duty,from,depart,to,arrive,arrives_behind\n1,Depot,6:00,Depot,22:00,\n2,Depot,7:00,,,1"
    )
    folder(tmp_path, duties, "track,place,capacity\nD1,Depot,1\nD2,Depot,1")
    (roster := tmp_path / "roster.csv").write_text("row,daily,track,slot\n1,1,D1,1\n2,2,D2,1\n")
    said = invoke("check", tmp_path, roster).stdout
    assert "1 shunt: 1 pair of coupled units is parted (rows 1 and 2)." in said
    assert "each night: 1 to divide, 0 to join.\n  divide 1 and 2 on D1, after 22:00" in said
    assert "D1 で 1 と 2 を分割" in invoke("check", tmp_path, roster, "--lang", "ja").stdout
    score = invoke_json("check", tmp_path, roster)[1]
    assert (score["shunts"], score["parted"], score["couplings"][0]["pairs"]) == (1, 1, 1)
