"""Swaps, days away, bookings, odometers and dated work, as a re-plan meets them."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

import stabler
from stabler.model.problem import Group, Stop, Track, Work
from tests.checker.lines import linked, one
from tests.helpers import cycle, seconds, spare
from tests.nightly.lines import issues, line_of, log

CHECK = Work("check", {}, {"mon": 9}, max_km=5000)
MONTHLY = Work("monthly", {}, {"mon": 30}, guarantee="dates", includes=("check",))
SPARE = replace(spare("s"), work=frozenset({"check"}))
LINE = cycle([one("a", "6:00", "22:00", km=320), one("b", km=100), SPARE], work=(CHECK,))


def fleet(**columns):
    known = {"last_check": "2027-01-12", "km_check": 0, "odometer": [1000, 2000, 3000]}
    rows = {"vehicle": [1, 2, 3], "date": "2027-01-13", "row": [1, 2, 3]}
    return pl.DataFrame(rows | known | columns)


def night_of(*events, line=LINE, after=None, **options):
    options = {"date": "2027-01-13", "fleet": fleet()} | options
    options |= {"date": after.fleet[0].day, "fleet": after.fleet} if after else {}
    events = log(*events, header="event,subject,value,date,until,time")
    return stabler.replan(*line, events=events, **options)


@pytest.mark.parametrize(
    ("time", "odometers", "checked"),
    [
        ("", [1000, 2100, 3320], [13, 12, 12]),
        ("10:00", [1080, 2100, 3240], [13, 12, 12]),
        ("13:00", [1140, 2100, 3180], [13, 12, 13]),
        ("14:30", [1170, 2100, 3150], [12, 12, 13]),
    ],
)
def test_after_a_swap_distance_and_work_follow_who_ran_what(time, odometers, checked):
    night = night_of(f"swapped,1,3,,,{time}")
    assert [v.odometer for v in night.fleet] == odometers
    assert [v.last["check"].day for v in night.fleet] == checked
    assert [(v.duty, v.track) for v in night.fleet] == [("a", "T2"), ("s", "T1"), ("b", "T0")]
    assert (night.changed_duties, night.changed_tracks) == (0, 0)


def test_swaps_follow_one_another_and_no_distance_is_run_in_a_stop():
    stop = Stop("Depot", seconds("10:00"), seconds("18:00"))
    duties = [replace(one("a", "6:00", "22:00", km=320), stops=(stop,)), one("b", km=0), SPARE]
    night = night_of(
        "swapped,3,2,,,20:00", "swapped,1,3,,,12:00", line=cycle(duties, work=(CHECK,))
    )
    assert [v.odometer for v in night.fleet] == [1160, 2080, 3080]


def test_vehicles_of_two_types_cannot_have_swapped():
    duties = [one("a", group="A"), one("b", group="B")]
    line = linked(duties, then=[1, 2], groups=(Group("A"), Group("B")))
    with pytest.raises(stabler.InputError, match="not of one group or type"):
        night_of("swapped,1,2", line=line, fleet=None)


def test_instructions_that_are_out_stay_with_the_duty_after_a_swap():
    first = night_of(pin := "pin-duty,1,s", now="12:00")
    again = night_of("swapped,1,2,,,15:00", now="16:00", from_night=first)
    assert [v.duty for v in again.fleet] == [first.fleet[n].duty for n in (1, 0, 2)]
    assert (again.changed_duties, night_of(pin).changed_duties) == (0, 2)


def test_a_vehicle_that_is_away_holds_a_spare_and_has_no_berth_between_those_days():
    events = ["away,1,,2027-01-14,2027-01-16", "closed,T0,,2027-01-14,2027-01-15"]
    nights = [night_of(*events)]
    for _ in range(3):
        nights.append(night_of(*events, after=nights[-1]))
    days = [(n.fleet[0].duty, n.fleet[0].track is None, n.unresolved, n.notes) for n in nights]
    assert days == [("s", False, (), ()), *[("s", True, (), ())] * 2, ("a", False, (), ())]
    assert (nights[-1].fleet[0].odometer, nights[-1].fleet[0].last["check"].day) == (1320, 12)
    assert "Vehicle 1 is away, and has no berth." in str(nights[1])


def test_the_search_leaves_it_off_the_line_too(monkeypatch):
    monkeypatch.setattr("stabler.nightly.repair.stages.CP_SAT_FIRST", 0)
    monkeypatch.setattr("stabler.nightly.repair.stages.CP_SAT_AT_ALL", 0)
    duties = [one("a", "6:00", "21:00"), one("b", "7:00", "22:00"), spare("s")]
    line = cycle(duties, tracks=[Track("T", "Depot", 2), Track("U", "Depot")])
    night = night_of("away,3,,2027-01-13,open", "arrives,a,23:00", line=line, fleet=None)
    assert (night.fleet[2].track, night.shunts, night.unresolved) == (None, 0, ())


@pytest.mark.parametrize(
    ("events", "duty", "left"),
    [
        (["works,1,a,2027-01-14"], "a", []),
        (["works,1,a,2027-01-15"], "b", []),
        (["avoids,1,a;b,2027-01-10,open"], "s", []),
        (["needs,1,check,2027-01-13,2027-01-14"], "s", []),
        (["needs,1,check,2027-01-12,2027-01-14"], "b", []),
        (["needs,1,check,2027-01-13,2027-01-15"], "b", []),
        (["avoids,1,a;b,2027-01-14", "withdrawn,2"], "b", [("unmet", "b")]),
    ],
)
def test_a_booking_for_tomorrow_is_kept_unless_that_cancels_a_train(events, duty, left):
    night = night_of(*events)
    assert (line_of(night, "1")["next_duty"], issues(night)) == (duty, left)


def test_dated_work_is_credited_only_when_it_is_reported_and_is_warned_of():
    line = replace(LINE[0], dated_work=(MONTHLY,)), LINE[1]
    given = fleet(last_monthly=["2026-12-20", "2026-12-22", "2026-12-16"])
    night = night_of(line=line, fleet=given)
    assert night.fleet[2].last["monthly"] == date(2026, 12, 16)
    assert ["vehicle 3 by 2027-01-15 and 1 by 2027-01-19." in note for note in night.notes] == [
        True
    ]
    done = night_of("work-done,1,monthly", line=line, fleet=given).fleet[0]
    assert done.last == dict.fromkeys(("check", "monthly"), date(2027, 1, 13))
    with pytest.warns(UserWarning, match="monthly falls due.* 3 by 2027-01-15\\. Book"):
        stabler.schedule(*line, start="2027-01-13", days=4, fleet=given)


def test_an_odometer_is_carried_over_days_that_are_rolled_on():
    assert [v.odometer for v in night_of(date="2027-01-15").fleet] == [1420, 2420, 3420]
