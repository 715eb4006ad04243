"""A fleet that follows another plan."""

from datetime import date

import openpyxl
import pytest

import stabler
from stabler.io.fleets import plan_name
from stabler.model.fleet import Vehicle, Withdrawal
from stabler.model.plan import Plan
from stabler.model.problem import Group, Track, Work
from tests.checker.lines import linked, one
from tests.conftest import EXAMPLE
from tests.helpers import cycle, edit, invoke_json, lines_of, spare
from tests.nightly.lines import issues, line_in_groups, written
from tests.program.test_stored import STORED

DAY = date(2027, 1, 13)


def old_fleet(*vehicles):
    return tuple(
        Vehicle(str(n), DAY, 0, **{"place": "Depot", "plan": "p000000000000"} | fields)
        for n, fields in enumerate(vehicles, 1)
    )


def matches(night):
    return night.to_dict()["changeover"]["vehicles"]


@pytest.mark.parametrize("folder", ["format-1", "format-2"])
def test_every_file_of_one_plan_has_one_name(folder):
    stored = STORED.with_name(folder)
    problem = stabler.read(stored / "problem")
    files = "plan.json", "roster.csv", "plan.xlsx", "plan-ja.xlsx"
    assert len({plan_name(problem, stabler.read_plan(stored / f, problem)) for f in files}) == 1


def test_a_plan_with_its_rows_renumbered_leaves_every_vehicle_its_duty(tonight, published):
    first, turned = tonight("withdrawn,4,,,open"), Plan(published.rows[3:] + published.rows[:3])
    same, other = (tonight("withdrawn,4,,,open", after=first, plan=p) for p in (published, turned))
    assert other.to_frame()["duty"].to_list() == [vehicle.duty for vehicle in first.fleet]
    assert (other.changed_duties, other.fleet[3].track) == (same.changed_duties, "T3")
    assert (same.notes, "follows another plan" in other.notes[0]) == ((), True)
    assert tonight("withdrawn,4,,,open", after=other, plan=turned).notes == ()


def test_vehicles_are_matched_by_where_they_stand_and_when_work_is_due(tonight):
    duties = [one("a", to="Halt"), one("b", origin="Halt"), one("c", work=True)]
    problem, plan = cycle(duties, work=(Work("check", {}, {"mon": 3}),))
    due, fresh = ({"last": {"check": date(2027, 1, n)}} for n in (10, 12))
    night = tonight(
        fleet=old_fleet(due, fresh | {"place": "Halt"}, fresh), problem=problem, plan=plan
    )
    assert [(m["duty"], m["move_to"]) for m in matches(night)] == [
        ("c", None),
        ("b", None),
        ("a", None),
    ]
    assert night.unresolved == ()


@pytest.mark.parametrize(("minutes", "left"), [(25, []), (None, [("move", "b")])])
def test_the_moves_that_it_takes_are_listed(tonight, minutes, left):
    problem, plan = cycle([one("a", to="Halt"), one("b", origin="Halt")], empty_run_minutes=minutes)
    night = tonight(fleet=old_fleet({"duty": "a"}, {}), problem=problem, plan=plan)
    assert [(m["move_to"], m["minutes"]) for m in matches(night)] == [
        (None, None),
        ("Halt", minutes),
    ]
    assert ("Vehicle 2 must move from Depot to Halt" in night.notes[1], issues(night)) == (
        True,
        left,
    )


def test_a_withdrawn_vehicle_stays_where_it_is_and_gets_a_spare(tonight):
    problem, plan = cycle([one("a"), spare("s")])
    fleet = old_fleet({"withdrawn": Withdrawal(DAY), "track": "T0", "slot": 1}, {})
    night = tonight("withdrawn,1", fleet=fleet, problem=problem, plan=plan)
    assert ([m["duty"] for m in matches(night)], night.fleet[0].track) == (["s", "a"], "T0")


@pytest.mark.parametrize(
    ("kind", "duties"), [("lifo", ["late", "early"]), ("fifo", ["early", "late"])]
)
def test_the_first_morning_needs_no_needless_shunt(tonight, kind, duties):
    problem, plan = cycle(
        [one("early", "5:00"), one("late", "7:00")], tracks=[Track("T", "Depot", 2, kind)]
    )
    fleet = old_fleet({"track": "T", "slot": 1}, {"track": "T", "slot": 2})
    found = matches(tonight(fleet=fleet, problem=problem, plan=plan))
    assert [(m["duty"], m["held_up_by"]) for m in found] == [(duty, []) for duty in duties]


@pytest.mark.parametrize(
    ("groups", "words"),
    [(("B", "long"), None), (("A", None), "vehicle 2 has none"), (("A", "A"), "short needs 1")],
)
def test_each_vehicle_keeps_to_its_type(tonight, groups, words):
    duties, known = (
        [one("a", group="A"), one("b", group="B")],
        (Group("A", "long"), Group("B", "short")),
    )
    problem, plan = linked(duties, then=[1, 2], groups=known)
    options = {
        "fleet": old_fleet(*({"group": g} for g in groups)),
        "problem": problem,
        "plan": plan,
    }
    if words is None:
        assert [match["duty"] for match in matches(tonight(**options))] == ["b", "a"]
    else:
        with pytest.raises(stabler.InputError, match=words):
            tonight(**options)


def test_the_calendar_writes_the_matched_fleet_for_the_nights_to_follow(tmp_path):
    stabler.replan(*line_in_groups(1), date=DAY).write(tmp_path / "night")
    files, old = written(tmp_path / "new", *line_in_groups(2)), tmp_path / "night" / "fleet.csv"
    span = "--start", "2027-01-14", "--days", 7, "-o", tmp_path / "week"
    code, answer = invoke_json("calendar", *files, *span, "--fleet", old)
    assert (code, answer["overdue"], len(answer["changeover"]["vehicles"])) == (0, [], 13)
    assert (
        openpyxl.load_workbook(tmp_path / "week" / "schedule.xlsx").sheetnames[-1]
        == "Change of plan"
    )
    matched = "--fleet", tmp_path / "week" / "matched-fleet.csv"
    _, night = invoke_json("replan", *files, "--date", "2027-01-14", *matched)
    first_day = lines_of(tmp_path / "week" / "schedule.csv")[:13]
    assert [line["duty"] for line in night["vehicles"]] == [line["duty"] for line in first_day]
    assert (night["changeover"], night["notes"]) == (None, [])


def test_a_fleet_for_a_plan_of_another_size_says_what_to_add(tmp_path, tama, published):
    stabler.replan(*cycle([one("a"), one("b")]), date=DAY).write(tmp_path)
    options = "--date", "2027-01-14", "--fleet", tmp_path / "fleet.csv", "-o", tmp_path / "out"
    command = "replan", EXAMPLE, EXAMPLE / "published-plan.json", *options
    assert "a new vehicle needs its place" in invoke_json(*command)[1]["errors"][0]["message"]
    edit(tmp_path / "fleet.csv", "Depot,T0", ",")
    assert "must say where each vehicle stands" in invoke_json(*command)[1]["errors"][0]["message"]
