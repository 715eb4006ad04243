"""What the terminal says of a plan."""

from dataclasses import replace

import pytest

import stabler
from stabler.cli.progress import search_in_words
from stabler.cli.summary import print_roster, result_in_words
from stabler.model.plan import Progress, Result
from stabler.model.problem import Group, Track, Work
from tests.checker.lines import linked, one
from tests.helpers import cycle


def said(problem, plan, status="optimal", **fields):
    result = Result(status, plan, stabler.check(problem, plan), 9, **fields)
    return "\n".join(result_in_words(problem, result))


def printed(capsys, problem, plan):
    print_roster(problem, plan, stabler.check(problem, plan))
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def running_empty():
    return cycle([one("a", to="Halt")], tracks=[Track("T", "Depot")], empty_run_minutes=20)


def test_each_cycle_is_a_table_under_its_name(capsys):
    duties = [one("a", group="A"), one("b", group="B"), one("c", group="A")]
    line = linked(duties, then=[3, 2, 1], groups=(Group("A", "8-car"), Group("B")))
    lines = [text for text in printed(capsys, *line) if text[:1].isdigit() or "Group" in text]
    assert [text.removesuffix(" 1").replace(" 6:00-22:00", "") for text in lines] == [
        *("Group A (8-car): 2 vehicles", "1 a T0", "3 c T2", "Group B: 1 vehicle", "2 b T1")
    ]
    assert "2 cycles of 2 and 1 vehicles." in said(*line)


def test_separate_rosters_show_each_timetables_next_row(capsys):
    duties = [one("a"), one("b"), one("c")]
    line = linked(duties, duties, then=[[2, 3, 1], [3, 1, 2]])
    assert "1 a a T0 1 2 3" in printed(capsys, *line)
    assert "Each timetable has its own order." in said(*line)


def test_empty_runs_are_listed_and_summed(capsys):
    assert "mon 1 a Halt Depot 22:00-22:20 20" in printed(capsys, *running_empty())
    assert "Empty running: 20 minutes a week, from 1 run" in said(*running_empty())


@pytest.mark.parametrize(
    ("status", "fields", "words"),
    [
        ("feasible", {"empty_minutes_bound": 15}, "not proved least: no plan has under 15."),
        ("feasible", {"empty_minutes_bound": 20}, "No plan has fewer empty minutes."),
        ("feasible", {}, "with as few empty minutes and shunts can pass robustness 9"),
        ("optimal", {"objective": "delays"}, "less risk, summed train by train.\nNo plan with as"),
        ("feasible", {"objective": "delays"}, "not proved best for delays"),
    ],
)
def test_the_verdict_claims_only_what_is_proved(status, fields, words):
    assert words in said(*running_empty(), status, **fields)


@pytest.mark.parametrize(
    ("second_in", "objective", "points"),
    [("22:30", "pairs", True), ("22:30", "delays", False), ("23:30", "pairs", False)],
)
def test_many_expected_shunts_point_to_the_other_objective(second_in, objective, points):
    duties = [one("a", "6:00", "22:00"), one("b", "7:00", second_in)]
    words = said(*cycle(duties, tracks=[Track("T", "Depot", 2)]), objective=objective)
    assert "Worst: T (" in words
    assert ("--objective delays" in words) == points


def test_the_furthest_run_between_work_days_is_set_against_its_limit():
    monday = [one("a", work=True, km=100), one("b", km=300)]
    saturday = [one("x", work=True, km=150.5), one("y", km=20)]
    words = said(*cycle(monday, saturday, work=(Work("check", max_km=500),)))
    assert "runs up to 450.5 km between days with check; the limit is 500 km." in words


def test_with_no_times_nothing_is_said_of_late_trains(capsys):
    line = cycle([replace(one("a"), depart=None, arrive=None, untimed=True)])
    assert "1 a T0 1" in printed(capsys, *line)
    assert "no times" in said(*line)
    assert "late" not in said(*line)


@pytest.mark.parametrize(
    ("fields", "best"),
    [
        ({}, "best 46 with 0 shunts |"),
        ({"empty_minutes": 1147}, "best 46 with 1,147 empty min, 0 shunts |"),
        ({"expected_shunts": 3.14}, "best 46 with 0 shunts, 3.1 expected |"),
    ],
)
def test_progress_shows_the_figures_that_apply(fields, best):
    assert best in search_in_words(Progress(1.0, "search", 0, 46, 50, **fields))
