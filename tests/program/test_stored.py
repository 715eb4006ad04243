"""Files as a release wrote them, and its public names. Add to these; never change them."""

import inspect
from datetime import date
from pathlib import Path

import pytest

import stabler
from stabler.io.altering import altered
from stabler.io.fleets import read_fleet
from stabler.io.plan_records import read_changes
from stabler.io.scenarios import read_scenarios
from stabler.io.tables.findings import Findings
from stabler.model.fleet import Vehicle

STORED = Path(__file__).parents[1] / "stored" / "format-1"


@pytest.mark.parametrize("problem_name", ["problem", "problem.xlsx"])
@pytest.mark.parametrize("plan_name", ["plan.json", "roster.csv", "plan.xlsx", "plan-ja.xlsx"])
def test_problems_and_plans_of_format_1(problem_name, plan_name):
    problem = stabler.read(STORED / problem_name)
    score = stabler.check(problem, stabler.read_plan(STORED / plan_name, problem))
    assert (score.valid, score.shunts, score.robustness, score.margin_seconds) == (
        True,
        0,
        46,
        9120,
    )
    assert (problem.calendar.country, problem.outstabling_min_gap) == ("JP", 5)


def test_a_fleet_of_format_1():
    day, findings = date(2027, 1, 14), Findings()
    fleet = read_fleet(STORED / "fleet.csv", stabler.read(STORED / "problem"), day, findings)
    assert (findings.mistakes, findings.notes, len(fleet)) == ([], [], 15)
    assert fleet[3] == Vehicle("4", day, 6, {"inspection": date(2027, 1, 11)})


@pytest.mark.parametrize("problem_name", ["problem", "problem.xlsx"])
@pytest.mark.parametrize("plan_name", ["plan.json", "roster.csv", "plan.xlsx", "plan-ja.xlsx"])
def test_problems_and_plans_of_format_2(problem_name, plan_name):
    stored = STORED.with_name("format-2")
    problem = stabler.read(stored / problem_name)
    plan = stabler.read_plan(stored / plan_name, problem)
    score = stabler.check(problem, plan)
    assert (score.valid, score.empty_minutes, score.blocked_rows) == (True, 60, (4, 5))
    assert (plan.cycles("holiday"), plan.rosters) == ([[1, 2, 3], [4, 6, 5]], "separate")
    assert [(group.type, group.length) for group in problem.groups] == [("long", 8), ("short", 2)]
    (work,), duty = problem.work_of("Branch"), problem.timetables[0].by_id["11"]
    assert (work.guarantee, work.max_km, work.minutes) == ("week", 1500, 150)
    assert (duty.next, duty.to_track, duty.km) == ("12", "Quay", 480)
    assert (problem.running_minutes("Depot", "Junction"), problem.delays.share) == (12, 0.2)


def test_a_fleet_and_a_night_of_format_2(tmp_path):
    stored, day, findings = STORED.with_name("format-2"), date(2027, 1, 14), Findings()
    problem = stabler.read(stored / "problem")
    plan = stabler.read_plan(stored / "plan.json", problem)
    fleet = read_fleet(stored / "fleet.csv", problem, day, findings, plan)
    assert (findings.mistakes, findings.notes, fleet[1].km) == ([], [], {"inspection": 935.5})
    assert (fleet[0].place, fleet[0].track, fleet[0].idle) == ("Harbour", "Quay", True)
    assert [fleet[n].withdrawn.until for n in (0, 3)] == [date(2027, 1, 20), date.max]
    next_night = stabler.replan(problem, plan, date=day, fleet=fleet)
    assert next_night.to_dict()["changeover"] is None

    (tmp_path / "events.csv").write_text("event,subject\nwithdrawn,1\nwithdrawn,4\n")
    options = {"events": tmp_path / "events.csv", "from_night": stored / "night.json"}
    again = stabler.replan(problem, plan, date="2027-01-13", **options)
    assert [(v.track, v.row) for v in again.fleet] == [(v.track, v.row) for v in fleet]


def test_scenarios_and_a_revised_plan():
    problem = stabler.read(STORED / "problem")
    (scenario,) = read_scenarios(STORED / "scenarios.csv", Findings())
    problem = altered(problem, scenario)
    assert (len(problem.tracks), problem.work[0].max_gap) == (13, {"weekday": 3, "holiday": 5})
    plan = stabler.read_plan(STORED / "revised-plan.json", problem)
    changes = read_changes(STORED / "revised-plan.json", problem, plan)
    assert (stabler.check(problem, plan).valid, plan.had) == (True, (0, 0))
    assert [(change.kind, change.new) for change in changes] == [
        ("berth", {"track": "New", "slot": 1})
    ]


def test_the_public_api():
    names = "InputError Plan Problem Result Row Score check read read_plan solve"
    assert {*names.split()} <= {*stabler.__all__}
    options = "method time_limit seed workers iterations from_plan max_changes progress stop"
    assert {"problem", *options.split()} <= {*inspect.signature(stabler.solve).parameters}
