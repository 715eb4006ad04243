"""Schedules and nights on plans of format 2."""

from dataclasses import replace
from datetime import date
from itertools import pairwise

import polars as pl
import pytest

import stabler
from stabler.model.problem import Calendar, Group, Track, Work
from tests.checker.lines import WEEK, linked, one, real_line
from tests.helpers import cycle, spare
from tests.nightly.lines import issues, line_in_groups, line_of


def on(problem, plan):
    return {"problem": problem, "plan": plan}


def with_runs(tama):
    return replace(tama, running_times={("Depot", "Tama-Center"): 20})


@pytest.mark.parametrize("seed", range(4))
def test_a_schedule_follows_each_timetables_own_links(seed):
    problem, plan = real_line(seed, timetables=3)
    frame = stabler.schedule(problem, plan, start="2027-01-08", days=10)
    for vehicle in frame.partition_by("vehicle"):
        lines = vehicle.to_dicts()
        for today, tomorrow in pairwise(lines):
            row = plan.rows[today["row"] - 1]
            assert (today["track"], today["group"]) == (row.track, row.group)
            assert tomorrow["row"] == row.next[tomorrow["timetable"]]


@pytest.mark.parametrize("seed", range(4))
def test_a_quiet_night_makes_the_plans_own_empty_runs_and_no_others(tonight, seed):
    problem, plan = real_line(seed)
    night = tonight(day=15, now="30:00", **on(problem, plan))
    tonights = {("mon", "evening"), ("sat", "morning")}
    planned = [
        r for r in stabler.check(problem, plan).empty_runs if (r.timetable, r.when) in tonights
    ]
    made = night.to_dict()["empty_runs"]
    assert sorted((r["when"], r["duty"], r["from"], r["to"], r["added"]) for r in made) == sorted(
        (r.when, r.duty, r.origin, r.destination, False) for r in planned
    )
    assert (night.added_empty_minutes, night.changed_tracks, night.unresolved) == (0, 0, ())


def test_an_empty_run_covers_a_train_from_a_station(tonight, tama):
    night = tonight("withdrawn,1", problem=with_runs(tama))
    (run,) = night.to_dict()["empty_runs"]
    assert [run[key] for key in ("duty", "from", "depart", "added")] == [
        "19+25",
        "Depot",
        "5:04:15",
        True,
    ]
    assert (night.added_empty_minutes, night.unresolved, night.fleet[0].track) == (20, (), "TC")


def test_an_empty_run_brings_a_stranded_vehicle_home(tonight, tama):
    night = tonight("ends-at,01,Tama-Center", problem=with_runs(tama))
    assert "Vehicle 12 runs from Tama-Center to Depot tonight at 21:39 (20 min)." in str(night)
    assert (line_of(night, "12")["arrives"], night.changed_tracks, night.unresolved) == (
        "21:59",
        0,
        (),
    )
    later = tonight("ends-at,01,Tama-Center", problem=with_runs(tama), now="23:00")
    assert line_of(later, "12")["arrives"] == "23:20"
    again = tonight(
        "ends-at,01,Tama-Center", problem=with_runs(tama), now="23:10", from_night=later
    )
    assert (line_of(again, "12")["arrives"], again.added_empty_minutes) == ("23:20", 0)


def test_a_withdrawn_vehicle_makes_no_empty_run(tonight, tama):
    night = tonight("ends-at,01,Tama-Center", "withdrawn,12", problem=with_runs(tama))
    assert night.fleet[11].place == "Tama-Center"


def test_a_planned_run_is_called_off_if_the_train_ends_at_the_depot(tonight):
    problem, plan = line_in_groups(1)
    night = tonight("ends-at,A14,Depot", **on(problem, plan))
    assert "The run from Town to Depot after A14 is not made." in str(night)


@pytest.mark.parametrize(("kind", "left"), [("long", []), ("other", [("uncovered", "a")])])
def test_only_groups_of_one_type_exchange_vehicles(tonight, kind, left):
    duties = [one("a", group="A"), replace(spare("s"), group="B")]
    problem, plan = linked(duties, then=[1, 2], groups=(Group("A", "long"), Group("B", kind)))
    assert issues(tonight("withdrawn,1", **on(problem, plan))) == left
    pinned = tonight("pin-duty,2,a", **on(problem, plan))
    assert ["it is of group B" in issue.message for issue in pinned.unresolved] == [True] * len(
        left
    )


@pytest.mark.parametrize(
    ("siding", "fits"),
    [({"length": 8}, True), ({"length": 7.9}, False), ({"groups": frozenset("B")}, False)],
)
def test_a_vehicle_goes_only_to_a_track_that_holds_it(tonight, siding, fits):
    tracks = [Track("T", "Depot"), Track("Siding", "Depot", **siding)]
    problem, plan = linked(
        [one("a", group="A")], then=[1], tracks=tracks, groups=(Group("A", length=8),)
    )
    assert tonight("closed,T", **on(problem, plan)).fleet[0].track == ("Siding" if fits else None)


@pytest.mark.parametrize("pin", ["to_track", "from_track"])
def test_a_duty_keeps_its_track_even_at_the_cost_of_a_shunt(tonight, pin):
    def night(*events, **pins):
        duties = [one("a", "6:00", "21:00", **pins), one("b", "6:00", "22:00", **pins)]
        tracks = [Track("T", "Depot", 2), Track("U", "Depot", 2)]
        return tonight(*events, **on(*cycle(duties, tracks=tracks)))

    assert [night().shunts, night(**{pin: "T"}).shunts] == [0, 1]
    closed = night("closed,T", **{pin: "T"})
    assert [issue.kind for issue in closed.unresolved] == ["pin", "pin"]


def test_a_pinned_link_gives_way_to_a_train_but_not_to_a_shunt(tonight):
    duties = [one("a", "7:00", "21:00", next="b"), one("b", "6:00", "22:00"), spare("s")]
    tracks = [Track("T", "Depot", 3)]
    problem, plan = cycle(duties, tracks=tracks, berths=[("T", 2), ("T", 3), ("T", 1)])
    assert line_of(tonight(**on(problem, plan)), "1")["next_duty"] == "b"
    night = tonight("withdrawn,1", **on(problem, plan))
    assert (night.unresolved, "That breaks the link from a." in str(night)) == ((), True)


def fleet(**columns):
    return pl.DataFrame({"vehicle": [1, 2, 3], "date": "2027-01-13", "row": [1, 2, 3], **columns})


def by_km(**limits):
    duties = [one("a", km=100), one("b", km=200), one("c", km=50, work=True)]
    return on(*cycle(duties, work=(Work("check", **limits),)))


@pytest.mark.parametrize(("km", "duty"), [(150, "b"), (151, "c")])
def test_a_vehicle_has_its_work_before_it_runs_too_far(tonight, km, duty):
    night = tonight(fleet=fleet(km_check=[km, 0, 0]), **by_km(max_km=500))
    assert (night.fleet[0].duty, night.fleet[0].km, night.unresolved) == (
        duty,
        {"check": km + 100},
        (),
    )


def test_km_are_counted_from_the_last_work_and_reported_when_nothing_helps(tonight):
    assert [v.km["check"] for v in tonight(**by_km(max_km=500)).fleet] == [100, 300, 0]
    (issue,) = tonight(fleet=fleet(km_check=[400, 0, 0]), **by_km(max_km=500)).unresolved
    assert "will have run 750 km since its last check by its next chance" in issue.message


@pytest.mark.parametrize(
    ("mandatory", "shunts", "late"), [(True, 1, []), (False, 0, [("overdue", "1")])]
)
def test_work_that_is_not_mandatory_gives_way_to_a_shunt(tonight, mandatory, shunts, late):
    duties = [
        one("a", "8:00", "20:00"),
        one("b", "7:00", "21:00"),
        one("c", "6:00", "22:00", work=True),
    ]
    tracks, work = [Track("T", "Depot", 2), Track("U", "Depot")], Work("check", {}, {"mon": 3})
    problem, plan = cycle(duties, tracks=tracks, work=(replace(work, mandatory=mandatory),))
    last = fleet(last_check=["2027-01-11", "2027-01-13", "2027-01-13"])
    night = tonight(fleet=last, now="23:00", **on(problem, plan))
    assert (night.shunts, issues(night)) == (shunts, late)


def test_a_holiday_upsets_the_weeks_guarantee_and_the_replan_sees_it_coming(tonight):
    weekday = [one("a", work=True), one("b", work=True)]
    work = Work("check", {}, {"mon": 3, "sat": 3}, guarantee="week")
    problem, plan = cycle(weekday, [one("a"), one("b")], work=(work,), calendar=WEEK)
    assert (
        stabler.schedule(problem, plan, start="2027-01-04", days=14)["overdue"].null_count() == 28
    )
    problem = replace(problem, calendar=Calendar("mon", WEEK.weekdays, "sat", "JP"))
    with pytest.warns(UserWarning, match="on 2027-01-08, and its next chance is on 2027-01-12"):
        frame = stabler.schedule(problem, plan, start="2027-01-05", days=14)
    assert frame.drop_nulls("overdue")["date"].to_list() == [date(2027, 1, 12)] * 2
    assert issues(tonight(day=8, **on(problem, plan))) == [("overdue", "1"), ("overdue", "2")]


def test_duties_with_no_times_are_still_trains(tonight):
    duties = [replace(spare("a"), untimed=True), replace(spare("b"), untimed=True), spare("s")]
    night = tonight("withdrawn,1", **on(*cycle(duties)))
    assert (night.fleet[0].duty, night.unresolved, night.to_dict()["margin_seconds"]) == (
        "s",
        (),
        None,
    )
