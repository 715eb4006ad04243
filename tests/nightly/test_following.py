"""A night that follows a schedule, and what becomes of the rest."""

import shutil
from datetime import date, timedelta

import polars as pl
import pytest

import stabler
from stabler.model.problem import Shop, Work
from tests.checker.lines import one
from tests.helpers import cycle, invoke, invoke_json, lines_of, spare
from tests.io.test_variants import FRIDAY
from tests.nightly.lines import line_of, log

FIRST, DAY = date(2027, 1, 11), timedelta(1)
MONTHLY = Work("monthly", {"mon": 2}, {"mon": 30}, guarantee="dates", shop="shed", days=2)
PROBLEM, PLAN = cycle(
    [one("a"), one("b"), spare("s")],
    dated_work=(MONTHLY,),
    shops=(Shop("shed", "Depot", {"mon": 1}),),
)
FLEET = pl.DataFrame(
    {"vehicle": [1, 2, 3], "date": str(FIRST), "row": [1, 2, 3]}
    | {"last_monthly": ["2026-12-20", "2027-01-10", "2027-01-10"]}
)
# Vehicle 1 stays on the spare for its job, on the 13th and the 14th.
DUTIES = {
    "1": "a b s s a b s a b s a b",
    "2": "b s a b s a b s a b s a",
    "3": "s a b a b s a b s a b s",
}
SCHEDULE = pl.DataFrame(
    {"date": str(FIRST + n * DAY), "vehicle": name, "duty": duty, "slot": 1}
    | {"track": f"T{'abs'.index(duty)}", "work": "monthly" * (name == "1" and n in (2, 3))}
    for name, duties in DUTIES.items()
    for n, duty in enumerate(duties.split())
)


def nights(count, *events, **options):
    found, given = [], {"fleet": FLEET, "schedule": SCHEDULE, "events": log(*events)} | options
    for number in range(count):
        found.append(stabler.replan(PROBLEM, PLAN, date=FIRST + number * DAY, **given))
        given |= {"fleet": found[-1].fleet, "schedule": found[-1].schedule}
    return found


def job_days(night):
    return [day.day for day in night.schedule.filter(work="monthly")["date"]]


def test_quiet_nights_follow_it_and_credit_a_job_on_its_last_day():
    quiet = nights(5)
    assert [night.fleet[0].duty for night in quiet] == DUTIES["1"].split()[1:6]
    assert [night.fleet[0].last["monthly"].day for night in quiet] == [20, 20, 20, 14, 14]
    for night in quiet:
        assert (night.changed_duties, night.to_dict()["changed_days"], night.notes) == (0, 0, ())
    assert {*quiet[0].files()} >= {"schedule.csv", "allocation.json"}
    assert "schedule.xlsx" not in quiet[0].files()
    assert "Vehicle 1 has monthly tomorrow." in str(quiet[1])


def test_an_older_fleet_is_rolled_along_it_and_none_is_needed():
    night = stabler.replan(PROBLEM, PLAN, date="2027-01-16", fleet=FLEET, schedule=SCHEDULE)
    assert (night.fleet[0].duty, night.fleet[0].last["monthly"].day) == ("s", 14)
    night = stabler.replan(PROBLEM, PLAN, date="2027-01-13", schedule=SCHEDULE)
    assert ([v.duty for v in night.fleet], night.changed_duties) == (["s", "b", "a"], 0)


def test_after_a_swap_each_vehicle_returns_to_its_own_days():
    (night,) = nights(1, "swapped,1,2")
    assert ([v.duty for v in night.fleet], night.to_dict()["changed_days"]) == (["b", "s", "a"], 0)


@pytest.mark.slow
@pytest.mark.parametrize("event", ["withdrawn,2,,2027-01-13", "work-missed,1,monthly,2027-01-13"])
def test_a_job_that_is_broken_off_is_booked_again_whole(event):
    *_, night = nights(3, event, time_limit=3)
    first, second = job_days(night)
    assert (night.unresolved, second - first) == ((), 1)
    assert night.schedule.drop_nulls("job_day")["job_day"].to_list() == [1, 2]
    assert line_of(night, "1")["next_duty"] == ("b" if "withdrawn" in event else "s")
    assert night.schedule["overdue"].null_count() == len(night.schedule)


@pytest.mark.slow
def test_a_new_booking_mends_the_rest_and_not_the_night():
    (night,) = nights(1, "works,2,a,2027-01-18", time_limit=3)
    assert night.schedule.filter(vehicle="2", date=date(2027, 1, 18))["duty"].item() == "a"
    assert (night.changed_duties, night.to_dict()["changed_days"]) == (0, 2)
    assert "schedule.xlsx" in night.files()


def test_no_vehicle_is_sent_out_past_its_dated_limit():
    fleet = FLEET.with_columns(last_monthly=pl.Series(["2026-12-12", "2027-01-10", "2027-01-10"]))
    (night,) = nights(1, fleet=fleet, time_limit=1)
    assert night.fleet[0].duty == "s"


@pytest.mark.parametrize(
    ("day", "change", "words"),
    [
        ("2027-01-10", {}, "starts on 2027-01-11"),
        ("2027-01-23", {}, "ends on 2027-01-22"),
        ("2027-01-11", {"duty": pl.lit("a")}, "Two vehicles have one duty on 2027-01-11"),
        ("2027-01-11", {"vehicle": pl.col("vehicle").replace("3", "9")}, "3 and 9"),
    ],
)
def test_a_schedule_that_cannot_be_followed_is_refused(day, change, words):
    fleet = FLEET.with_columns(date=pl.lit("2027-01-10"))
    with pytest.raises(stabler.InputError, match=words):
        stabler.replan(
            PROBLEM, PLAN, date=day, fleet=fleet, schedule=SCHEDULE.with_columns(**change)
        )


def test_its_last_night_is_followed_and_leaves_no_rest():
    night = stabler.replan(PROBLEM, PLAN, date="2027-01-22", fleet=FLEET, schedule=SCHEDULE)
    assert (night.schedule, "schedule.csv" in night.files()) == (None, False)
    assert "The schedule ends tonight" in night.notes[0]


def test_the_command_takes_last_nights_folder_and_never_overwrites_it(tmp_path):
    line = shutil.copytree(FRIDAY, tmp_path / "line")
    files, first = (line, line / "plan.json"), ("--fleet", line / "fleet.csv")
    invoke(
        "allocate",
        *files,
        "--start",
        "2027-01-18",
        "--days",
        14,
        *first,
        "--iterations",
        2000,
        "-o",
        tmp_path / "17",
    )
    shutil.copy(line / "fleet.csv", tmp_path / "17")
    whole = [
        (line["date"], line["duty"], line["track"])
        for line in lines_of(tmp_path / "17/schedule.csv")
    ]
    for day in range(18, 24):
        last_night = tmp_path / str(day - 1)
        given = (
            *files,
            "--date",
            f"2027-01-{day}",
            "--fleet",
            last_night / "fleet.csv",
            "--schedule",
            last_night,
        )
        code, night = invoke_json("replan", *given, "-o", tmp_path / str(day))
        assert (code, night["changed_duties"], night["changed_tracks"], night["notes"]) == (
            0,
            0,
            0,
            [],
        )
    rest = lines_of(tmp_path / "23/schedule.csv")
    assert [(line["date"], line["duty"], line["track"]) for line in rest] == whole[24:]
    assert "would be overwritten" in invoke("replan", *given, "-o", last_night).stderr
    check = "check", *files, "--schedule", tmp_path / "23", "--fleet", tmp_path / "23/fleet.csv"
    assert invoke(*check).exit_code == 0
