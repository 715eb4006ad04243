"""The nights beside a variant's days, in a calendar, a re-plan and the ordinary week."""

import shutil
from datetime import date, timedelta
from itertools import pairwise

import pytest

import stabler
from stabler.nightly.ordinary_week import week_of_nights
from tests.helpers import edit, invoke, invoke_json
from tests.io.test_variants import FRIDAY

MONDAY = date(2027, 1, 18)


@pytest.fixture
def friday(tmp_path):
    return shutil.copytree(FRIDAY, tmp_path / "friday")


def line(folder):
    problem = stabler.read(folder)
    return problem, stabler.read_plan(folder / "plan.json", problem)


def test_the_calendar_is_what_each_nights_replan_orders():
    frame = stabler.schedule(*line(FRIDAY), start=MONDAY, days=21, fleet=FRIDAY / "fleet.csv")
    fleet, changed = FRIDAY / "fleet.csv", []
    for day in (MONDAY + timedelta(n) for n in range(21)):
        night = stabler.replan(*line(FRIDAY), date=day, fleet=fleet)
        columns = "vehicle", "duty", "track"
        assert night.to_frame()[columns].rows() == frame.filter(date=day)[columns].rows()
        assert (night.unresolved, night.added_empty_minutes, night.notes) == ((), 0, ())
        fleet, changed = night.fleet, [*changed, night.changed_duties]
    assert changed == [0, 0, 0, 0, 2, 0, 0] * 3
    assert frame.filter(track="Siding")["timetable"].to_list() == ["friday"] * 3
    assert frame["overdue"].null_count() == len(frame)


def test_an_older_fleet_is_rolled_on_through_those_exchanges():
    given, sunday = {"fleet": FRIDAY / "fleet.csv"}, date(2027, 1, 31)
    whole = stabler.schedule(*line(FRIDAY), start=MONDAY, days=14, **given).filter(date=sunday)
    assert stabler.schedule(*line(FRIDAY), start=sunday, days=1, **given).equals(whole)
    night = stabler.replan(*line(FRIDAY), date=sunday, **given)
    assert night.to_frame()["duty"].equals(whole["duty"])


def test_a_night_that_no_exchange_links_gets_an_empty_run(friday):
    edit(friday / "duties.csv", "saturday,3,Hill", "saturday,3,Depot")
    night = stabler.replan(*line(friday), date="2027-01-22")
    assert (night.added_empty_minutes, night.changed_duties, night.unresolved) == (35, 0, ())
    edit(friday / "duties.csv", "saturday,3,Depot", "saturday,3,Hill")
    edit(friday / "duties.csv", "5:45,Hill", "5:45,Depot")
    night = stabler.replan(*line(friday), date="2027-01-22")
    assert (night.added_empty_minutes, night.changed_duties, night.unresolved) == (35, 0, ())


def test_one_that_cannot_be_linked_leaves_a_duty_uncovered(friday):
    (friday / "running-times.csv").unlink()
    edit(friday / "duties.csv", "5:45,Hill", "5:45,Depot")
    assert [i.duty for i in stabler.replan(*line(friday), date="2027-01-22").unresolved] == ["3"]
    with pytest.warns(UserWarning, match="night of 2027-01-22: Duty 3 has no vehicle next day"):
        frame = stabler.schedule(*line(friday), start=MONDAY, days=9)
    assert frame.filter("idle")["date", "duty", "place"].rows() == [
        (date(2027, 1, 23), "3", "Depot")
    ]


def test_on_a_day_with_no_trains_every_vehicle_stays_where_it_is(friday):
    closed = (
        '\ndates = { 2027-01-20 = "none" }\n[timetable.none]\nlike = "weekday"\ncomplete = true'
    )
    edit(friday / "rules.toml", 'sunday = "holiday"', 'sunday = "holiday"' + closed)
    edit(friday / "rules.toml", "max_gap = 5", "max_gap = 8")
    frame = stabler.schedule(*line(friday), start=MONDAY, days=4)
    assert not frame["idle"].any()
    for days in frame.partition_by("vehicle"):
        assert [a == b for a, b in pairwise(days["place"])][1]


def test_the_week_says_how_each_night_is_worked(tama, published):
    week = week_of_nights(*line(FRIDAY))
    assert [night.changed_duties for night in week] == [0, 0, 0, 0, 2, 0, 0]
    assert week[4].steps == (
        "The vehicle of 2 takes 4 next day, not 3.",
        "The vehicle of 3 sleeps on Siding at Hill.",
        "The vehicle of 3 takes 3 next day, not 4.",
    )
    assert week_of_nights(tama, published) == ()


def test_the_calendar_command_counts_those_nights(friday):
    arguments = "calendar", friday, friday / "plan.json", "--start", MONDAY, "--days", 14
    nights = invoke_json(*arguments)[1]["variant_nights"]
    assert [night["date"] for night in nights] == ["2027-01-22", "2027-01-29"]
    assert "2 nights differ from the plan" in invoke(*arguments).stdout
