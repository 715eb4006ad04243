"""Stabling places, and the time that an empty train takes between stations and places."""

import pytest

import stabler
from stabler.base.words import clock
from stabler.gtfs.drafting import chaining
from tests.gtfs.feeds import Trip, along, calendar, feed, imported, run_import, write_zip

PLACES = "station,place,kind,minutes\n"


def ends(outcome):
    return [(d.origin, clock(d.depart), d.destination, clock(d.arrive)) for d in outcome.duties()]


@pytest.mark.parametrize(
    ("others", "minutes"),
    [
        (["C 3:00 B 4:20"], 80),  # the fastest through trip
        (["B 3:00 C 4:20", "B 3:00 C 4:50"], 80),  # the same, the other way
        (["C 3:00 J 3:30 X 4:00", "Y 3:00 J 3:30 B 4:40"], 100),  # changing at a junction
        ([], 156),  # 120 km and a detour, at the line's 60 km/h
    ],
)
def test_a_move_between_trips_is_no_faster_than_the_trains(tmp_path, others, minutes):
    def joined(wait):
        leaves = 8 * 3600 + 60 * wait
        onward = Trip(f"B {clock(leaves)} E {clock(leaves + 3600)}", "on")
        early = (Trip(path, service="once") for path in others)
        stops = (
            along(A=-60, C=0, B=120, E=180) if not others else "stop_id\n" + "\n".join("ABCEJXY")
        )
        services = calendar(all="1111111", once="0000000")
        files = feed(Trip("A 7:00 C 8:00", "in"), onward, *early, stops=stops, calendar=services)
        return len(imported(tmp_path, files).chains()) == 1

    assert joined(minutes + 31)
    assert not joined(minutes + 29)


def test_a_long_move_leaves_less_time_in_the_depot(tmp_path):
    (duty,) = imported(tmp_path, feed(Trip("A 7:00 B 9:00"), Trip("A 13:30 B 20:00"))).duties()
    assert [(clock(stop.arrive), clock(stop.depart)) for stop in duty.stops] == [("10:00", "12:30")]
    assert not duty.work


@pytest.mark.parametrize(("last_in", "warned"), [("28:00", False), ("28:01", True)])
def test_a_night_too_short_for_the_way_back_is_owned_up_to(tmp_path, last_in, warned):
    files = feed(Trip("A 5:00 B 6:00", "early"), Trip(f"A 23:00 B {last_in}", "late"))
    assert imported(tmp_path, files).assumed("1 h from B Street to A Street") == warned


def test_in_a_huge_feed_vehicles_go_on_from_the_nearer_stations(tmp_path, monkeypatch):
    files = feed(Trip("A 6:00 B 7:00 C 8:00"), Trip("B 12:00 A 13:00"), Trip("A 12:00 C 14:00"))
    monkeypatch.setattr(chaining, "MOST_WAYS", 0)
    monkeypatch.setattr(chaining, "FEWEST_STATIONS", 1)
    assert imported(tmp_path, files).chains() == [["t1", "t2"], ["t3"]]


def test_an_outstabling_that_balances_needs_no_empty_run(tmp_path):
    files = feed(Trip("A 6:00 B 23:00", "out"), Trip("B 5:00 A 22:00", "in"))
    outcome = imported(tmp_path, files, stations=f"{PLACES}A Street,Works,,4\nB,Bay,outstabling,0")
    assert ends(outcome) == [("Bay", "5:00", "Works", "22:04"), ("Works", "5:56", "Bay", "23:00")]
    assert (outcome.problem.depots, outcome.answer["empty_runs"]) == (("Works",), [])


ONE_WAY = feed(Trip("A 6:00 B 6:40"))
TWO_PLACES = f"{PLACES}A,Works,depot,4\nB,Bay,outstabling,1"


def test_duties_that_do_not_balance_are_written_as_they_are(tmp_path):
    outcome = imported(tmp_path, ONE_WAY, stations=TWO_PLACES)
    assert ends(outcome) == [("Works", "5:56", "Bay", "6:41")]
    assert outcome.problem.running_times == {("Bay", "Works"): 45}
    run = {"from": "Bay", "depart": "6:41", "to": "Works", "arrive": "7:26"}
    assert outcome.table("empty-runs.csv") == [{"timetable": "daily", "duty": "C1", **run}]
    assert outcome.answer["empty_runs"] == outcome.table("empty-runs.csv")
    outcome = imported(tmp_path, ONE_WAY, "--empty-run", 50, stations=TWO_PLACES)
    assert outcome.problem.running_minutes("Works", "Bay") == 50


def test_a_vehicle_that_never_sees_a_depot_is_brought_to_one_for_its_work(tmp_path):
    files = feed(Trip("A 6:00 B 6:40 A 22:00"), Trip("B 6:00 B 22:00"))
    outcome = imported(tmp_path, files, stations=TWO_PLACES)
    assert outcome.problem.work[0].max_gap == {"daily": 3}
    assert [run["to"] for run in outcome.answer["empty_runs"]] == ["Bay", "Works"]


def test_a_run_that_the_feed_cannot_time_is_owned_up_to(tmp_path):
    files = feed(Trip("A 6:00 B 7:00"), Trip("C 6:00 D 7:00"))
    outcome = imported(tmp_path, files, stations=f"{PLACES}A,Works\nB,Works\nC,Bay\nD,Bay")
    assert outcome.problem.running_minutes("Works", "Bay") == 30
    assert outcome.assumed("take 30 min: Bay to Works")


def test_a_station_far_from_a_known_depot_has_a_longer_pull_in(tmp_path):
    outcome = imported(tmp_path, ONE_WAY, stations=f"{PLACES}A,Works,depot,4")
    assert ends(outcome) == [("Works", "5:56", "Works", "7:24")]
    assert outcome.assumed("pull-in at B Street")


def test_an_import_with_one_place_does_not_keep_an_earlier_ones_running_times(tmp_path):
    folder = imported(tmp_path, ONE_WAY, stations=TWO_PLACES).folder
    outcome = run_import(write_zip(tmp_path / "feed.zip", ONE_WAY), folder, "--force")
    assert not outcome.problem.allows_empty_runs


@pytest.mark.parametrize(
    ("weekday", "weekend", "runs"),
    [
        ("AB BA AB", "", 7),
        ("AB BC", "", 7),
        ("AA BB", "", 0),
        ("AB BA AA AA", "AB BA BB", 0),
        ("AB BA", "AA BB", 0),
        ("AB BA AB BA", "AB BA AB", 2),
    ],
)
def test_the_yard_and_limits_let_the_solver_find_the_fewest_runs(tmp_path, weekday, weekend, runs):
    trips = [
        Trip(f"{start} 6:00 {end} 12:00", service=service)
        for service, pairs in (("work", weekday), ("rest", weekend or weekday))
        for start, end in pairs.split()
    ]
    stations = "".join(f"{s},Depot {s}\n" for s in sorted(set(weekday) - {" "}))
    files = feed(*trips, calendar=calendar(work="1111100", rest="0000011"))
    outcome = imported(tmp_path, files, "--empty-run", 10, stations=f"station,place\n{stations}")
    assert stabler.solve(outcome.problem, workers=1).score.empty_minutes == 10 * runs


@pytest.mark.parametrize(
    ("line", "column"),
    [
        ("B Stret,Bay,,", "A (station)"),
        ("A Street,Bay,,", "A (station)"),
        ("B,,,", "B (place)"),
        ("B,Bay,shed,", "C (kind)"),
        ("B,works,outstabling,", "C (kind)"),
        ("B,Bay,,soon", "D (minutes)"),
    ],
)
def test_a_mistake_in_the_stations_is_placed(tmp_path, line, column):
    stations = f"{PLACES}A,Works,depot,5\n{line}\n"
    outcome = imported(tmp_path, feed(Trip("A 6:00 B 7:00")), stations=stations)
    assert outcome.error[:3] == ("places.csv", 3, column)
