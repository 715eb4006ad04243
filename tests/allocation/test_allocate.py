"""Allocating the example's line, as a planner would."""

import subprocess
import sys
import threading
from datetime import date

import polars as pl
import pytest

import stabler
from tests.conftest import EXAMPLE
from tests.helpers import edit

NOTHING = "2027-01-01,closed,T3,,"  # It is long over.


def days_of(result, vehicle, column="duty"):
    own = result.to_frame().filter(vehicle=vehicle)
    return dict(zip((day.day for day in own["date"]), own[column], strict=True))


def test_with_nothing_due_or_booked_the_rows_are_the_calendars_and_no_engine_loads(tama, published):
    period = {"start": "2027-01-04", "days": 40}
    result = stabler.allocate(tama, published, **period)
    calendar = stabler.schedule(tama, published, **period)
    assert result.to_frame().select(calendar.columns).equals(calendar)
    assert (result.status, any(result.figures)) == ("optimal", False)
    script = f"""import stabler, sys
problem = stabler.read({str(EXAMPLE)!r})
plan = stabler.read_plan({str(EXAMPLE / "published-plan.json")!r}, problem)
stabler.allocate(problem, plan, **{period}).files()
assert not {{"numba", "ortools"}} & sys.modules.keys()"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.slow
def test_a_quarter_has_each_job_once_and_meets_every_booking(allocate):
    result = allocate(days=91, iterations=400_000)
    assert (any(result.figures[:10]), result.shunts, result.jobs) == (False, 0, 17)
    assert result.changed_duties <= 52  # A long search finds 44.
    lines = result.to_frame()
    assert lines.filter(vehicle="1013", date=date(2027, 2, 3))["duty"].item() == "05"
    out = lines.filter(
        pl.col("date").is_between(date(2027, 1, 24), date(2027, 2, 7)), vehicle="1015"
    )
    assert (out["track"].n_unique(), {duty[0] for duty in out["duty"][1:]}) == (1, {"S"})
    monthly = lines.filter(pl.col("work").str.contains("monthly"))
    assert (monthly["date"].n_unique(), {*monthly["timetable"]}) == (15, {"weekday"})
    last = lines.filter(date=date(2027, 4, 18))["odometer"]
    assert last.max() - last.min() <= 2000


@pytest.fixture
def unlevelled(month):
    edit(month / "rules.toml", "level_km = 2000", "")


def test_the_same_seed_and_moves_give_the_same_files(allocate):
    assert allocate(iterations=5000).files() == allocate(iterations=5000).files()


def test_a_job_of_several_days_holds_its_bay_and_counts_as_what_it_includes(
    month, allocate, unlevelled
):
    edit(month / "rules.toml", 'shop = "shed"', 'shop = "shed"\ndays = 3\nincludes = ["wheels"]')
    result = allocate("2027-01-26,needs,1001,wheels,2027-01-31", days=24)
    (job,) = (job for job in result.to_dict()["job_list"] if job["vehicle"] == "1001")
    in_the_shed = [day for day, n in days_of(result, "1001", "job_day").items() if n]
    assert (job["kind"], result.unresolved) == ("monthly", ())
    assert in_the_shed in ([25, 26, 27], [26, 27, 28], [27, 28, 29])


def test_a_vehicle_that_is_away_has_no_berth_and_is_inspected_before_it_runs(allocate, unlevelled):
    result = allocate("2027-01-22,away,1003,,2027-01-28", days=14)
    duties, tracks = days_of(result, "1003"), days_of(result, "1003", "track")
    assert [day for day, track in tracks.items() if track is None] == [*range(22, 28)]
    assert ({duties[day][0] for day in range(22, 30)}, result.unresolved) == ({"S"}, ())


def test_a_job_booked_by_hand_is_on_its_day_however_soon_it_comes(allocate, unlevelled):
    result = allocate("2027-01-26,work-done,1004,monthly,", days=10)
    assert (days_of(result, "1004", "work")[26], result.jobs) == ("inspection;monthly", 1)


@pytest.mark.parametrize(
    ("events", "unmet", "cause"),
    [
        (["2027-01-18,works,1001,05,"], 1, "The fleet fixes the first day's duties"),
        (["2027-01-20,works,1001,19,"], 1, "No such duty runs in weekday"),
        (["2027-01-23,needs,1004,monthly,2027-01-24"], 1, "has no bay for monthly"),
        ([f"2027-01-26,needs,{v},wheels," for v in (1003, 1004)], 1, "Every bay of lathe is taken"),
        ([f"2027-01-26,away,{v},," for v in range(1003, 1007)], 1, "too few spares"),
    ],
)
def test_a_booking_that_cannot_be_met_is_listed_with_its_cause(
    allocate, unlevelled, events, unmet, cause
):
    result = allocate(*events, days=10, iterations=20_000)
    (issue,) = result.unresolved
    assert (result.unmet, result.overdue_days, cause in issue.cause) == (unmet, 0, True)


def test_work_that_no_bay_can_take_is_overdue_and_says_why(month, allocate, unlevelled):
    edit(month / "rules.toml", "weekday = 1, holiday = 0", "weekday = 0, holiday = 0")
    edit(month / "fleet.csv", "2026-11-02", "2026-10-22")
    edit(month / "fleet.csv", "2026-11-12", "2026-10-15")
    result = allocate(NOTHING, days=4, iterations=20_000)
    first = result.unresolved[0]
    assert (first.kind, first.vehicle, first.first) == ("overdue", "1002", date(2027, 1, 18))
    assert "overdue from the first day" in first.cause


def test_closed_tracks_leave_a_vehicle_with_no_berth_only_if_they_must(allocate, unlevelled):
    result = allocate("2027-01-20,closed,T1,,", days=5, iterations=5000)
    assert (result.no_berth, {issue.kind for issue in result.unresolved}) == (2, {"no-berth"})


def test_from_an_earlier_schedule_only_what_must_change_does(allocate, unlevelled):
    first = allocate(NOTHING)
    again = allocate(NOTHING, from_schedule=first, seed=1)
    assert (again.changed_days, again.to_frame().equals(first.to_frame())) == (0, True)
    duty = days_of(first, "1008")[27]
    other = allocate(f"2027-01-27,avoids,1008,{duty},", from_schedule=first)
    differing = (other.to_frame()["duty"] != first.to_frame()["duty"]).sum()
    assert (other.unresolved, days_of(other, "1008")[27] != duty) == ((), True)
    assert 2 <= differing <= other.changed_days <= 6


def test_a_stop_before_the_search_still_gives_a_valid_schedule(allocate):
    stop = threading.Event()
    stop.set()
    result = allocate(stop=stop)
    assert (result.status, len(result.to_frame()), result.unmet > 0) == ("feasible", 315, True)


def test_with_no_fleet_the_dates_are_spread_and_the_planner_is_told(allocate, unlevelled):
    result = allocate(NOTHING, fleet=None, days=45)
    assert (result.unresolved, "spread evenly" in result.notes[0]) == ((), True)
    assert 6 <= result.jobs <= 9


def line_with_a_variant(runs):
    duties = """weekday,1,Depot,5:10,Harbour,23:50 weekday,2,Harbour,5:30,Depot,21:15
        weekday,3,Depot,5:45,Depot,24:10 weekday,4,Depot,6:40,Depot,9:30
        friday,3,Depot,5:45,Hill,25:10 saturday,3,Hill,6:30,Depot,23:45"""
    columns = ["timetable", "duty", "from", "depart", "to", "arrive"]
    table = pl.DataFrame([line.split(",") for line in duties.split()], columns, orient="row")
    places = {"Quay": "Harbour", "D1": "Depot", "D2": "Depot", "D3": "Depot", "Siding": "Hill"}
    rules = {
        "depots": ["Depot"],
        "timetable": {"friday": {"like": "weekday"}, "saturday": {"like": "weekday"}},
        "calendar": {"default": "weekday", "friday": "friday"} | runs,
    }
    tracks = pl.DataFrame({"track": [*places], "place": [*places.values()], "capacity": 1})
    rows = (stabler.Row({"weekday": str(n)}, track, 1) for n, track in enumerate([*places][:4], 1))
    return stabler.from_frames(table, tracks, rules), stabler.Plan(tuple(rows))


def test_a_variants_train_sleeps_where_it_ends_and_that_is_proved_best():
    result = stabler.allocate(
        *line_with_a_variant({"saturday": "saturday"}), start="2027-01-18", days=14
    )
    assert (result.status, result.changed_duties, result.unresolved) == ("optimal", 4, ())
    assert result.to_frame().filter(track="Siding")["date"].dt.weekday().to_list() == [5, 5]


def test_a_variant_that_cannot_be_linked_leaves_a_duty_uncovered(tmp_path):
    problem, plan = line_with_a_variant({})
    result = stabler.allocate(problem, plan, start="2027-01-21", days=3, iterations=1000)
    (issue,) = result.unresolved
    assert (result.uncovered, issue.kind, issue.first) == (1, "uncovered", date(2027, 1, 23))
    assert (result.status, "is at Hill" in issue.cause) == ("feasible", True)


def test_coupled_units_are_exchanged_as_a_train_and_stay_together():
    duties = pl.DataFrame(
        {
            "timetable": "day",
            "duty": ["1", "2", "3"],
            "from": "Depot",
            "depart": ["5:00", "6:00", "7:00"],
            "to": "Depot",
            "arrive": ["21:00", "22:00", "23:00"],
            "units": 2,
        }
    )
    tracks = pl.DataFrame(
        {"track": ["A", "B", "C"], "place": "Depot", "capacity": 2, "kind": "fifo"}
    )
    problem = stabler.from_frames(duties, tracks, {"depots": ["Depot"]})
    rows = (
        stabler.Row(
            {"day": f"{n + 1}{unit}"}, "ABC"[n], slot, None, {"day": (2 * n + 2) % 6 + slot}
        )
        for n in range(3)
        for slot, unit in enumerate("ab", 1)
    )
    events = pl.DataFrame({"date": "2027-01-20", "event": ["works"], "subject": "1", "value": "2a"})
    period = {"start": "2027-01-18", "days": 4, "events": events, "iterations": 10_000}
    result = stabler.allocate(problem, stabler.Plan(tuple(rows)), **period)
    assert (result.unmet, result.shunts, result.changed_duties) == (0, 0, 4)
    assert days_of(result, "2")[20] == "2b"


@pytest.mark.parametrize(
    ("options", "error", "said"),
    [
        ({"days": 733}, stabler.InputError, "732 days at most"),
        ({"days": 0}, ValueError, "at least 1"),
        ({"days": "9"}, TypeError, "whole number"),
        ({"from_schedule": 3}, TypeError, "must be a path"),
        ({"time_limit": 0}, ValueError, "more than 0"),
    ],
)
def test_bad_arguments(allocate, options, error, said):
    with pytest.raises(error, match=said):
        allocate(**options)


def test_a_withdrawn_vehicle_that_is_stranded_stays_where_the_fleet_has_it(
    month, allocate, unlevelled
):
    fleet = pl.read_csv(month / "fleet.csv", infer_schema=False)
    is_stranded = pl.col("row") == "11"
    fleet = fleet.with_columns(track=pl.when(is_stranded).then(pl.lit("Extra")))
    with (month / "tracks.csv").open("a") as tracks:
        tracks.write("Extra,Tama-Center,1,lifo\n")
    result = allocate("2027-01-17,withdrawn,1011,,open", fleet=fleet, days=6, iterations=20_000)
    assert ({*days_of(result, "1011", "track").values()}, result.unresolved) == ({"Extra"}, ())
    assert {duty[0] for duty in days_of(result, "1011").values()} == {"S"}


def test_a_job_under_way_on_the_first_day_goes_on_to_its_end(month, allocate, unlevelled):
    edit(month / "rules.toml", 'shop = "lathe"', 'shop = "lathe"\ndays = 3')
    first = allocate("2027-01-27,work-done,1004,wheels,", days=12)
    lines, problem = (
        first.to_frame().filter(pl.col("date") >= date(2027, 1, 26)),
        stabler.read(month),
    )
    fleet = lines.filter(date=date(2027, 1, 26)).select("vehicle", "date", "row")
    fleet = fleet.with_columns(
        last_monthly=pl.lit("2027-01-01"), last_inspection=pl.lit("2027-01-25")
    )
    plan = stabler.read_plan(month / "plan.json", problem)
    period = {"start": "2027-01-26", "days": 6, "fleet": fleet, "iterations": 20_000}
    rest = stabler.allocate(
        problem, plan, from_schedule=lines, events=month / "events.csv", **period
    )
    assert ([*days_of(rest, "1004", "job_day").values()][:3], rest.unmet) == ([2, 3, None], 0)
