"""From trips to duties, and a yard that has a plan."""

import threading
from collections import Counter
from datetime import date, timedelta
from itertools import pairwise, product

import pytest
import rustworkx
from hypothesis import given, settings
from hypothesis import strategies as st

import stabler
from bench.gtfs import write_feed
from stabler.base.words import clock
from stabler.model.dates import timetable_on
from stabler.model.problem import Stop
from tests.gtfs.feeds import ROUTES, Trip, calendar, feed, imported, run_import
from tests.helpers import seconds

PLACES = "station,place,kind,minutes\n"


def test_a_block_is_a_duty_with_its_pull_out_and_pull_in(tmp_path):
    files = feed(Trip("A 6:00 B 7:00", "07"), Trip("B 7:00 A 25:00", "07"))
    outcome = imported(tmp_path, files, "--pull-out", 15, "--pull-in", 5, "--spares", 3)
    (duty,) = outcome.duties()
    assert (duty.id, clock(duty.depart), clock(duty.arrive)) == ("07", "5:45", "25:05")
    assert outcome.problem.vehicles == 4


def test_morning_and_evening_blocks_join_and_leave_time_for_work(tmp_path):
    files = feed(Trip("A 6:00 B 11:50", "am"), Trip("C 15:10 D 20:00", "pm"))
    (duty,) = imported(tmp_path, files).duties()
    assert (duty.id, duty.work) == ("am+pm", {"inspection"})
    assert duty.stops == (Stop("Depot", seconds("12:00"), seconds("15:00")),)
    assert not imported(tmp_path, files, "--work-minutes", 181).duties()[0].work
    assert not imported(tmp_path, files, "--work-window", "12:01-18:00").duties()[0].work
    assert len(imported(tmp_path, files, "--no-join").duties()) == 2
    assert len(imported(tmp_path, files, "--depot-stay", 181).duties()) == 2


@pytest.mark.parametrize(("layover", "duties"), [(7, 1), (8, 2)])
def test_the_layover_decides_whether_a_train_can_turn(tmp_path, layover, duties):
    files = feed(Trip("A 6:00 B 6:30"), Trip("B 6:37 A 7:00"))
    assert len(imported(tmp_path, files, "--layover", layover).chains()) == duties


@pytest.mark.parametrize(
    ("stops", "duties"),
    [
        ("P,Park,,,\nB,Up,,,P\nC,Down,,,P", 1),
        ("B,Park (NB),35.001,139,\nC,Park (SB),35.002,139,", 1),
        ("B,Park,,,\nC,Park,,,", 1),
        ("B,Park,35.0,139,\nC,Park,35.1,139,", 2),
        ("B,Park,35.001,139,\nC,Zoo,35.002,139,", 2),
    ],
)
def test_a_train_turns_between_platforms_of_one_station(tmp_path, stops, duties):
    stops = f"stop_id,stop_name,stop_lat,stop_lon,parent_station\nA,Town,,,\n{stops}\n"
    files = feed(Trip("A 6:00 B 6:30"), Trip("C 6:40 A 7:00"), stops=stops)
    assert len(imported(tmp_path, files).chains()) == duties


@pytest.mark.parametrize(("exact", "block"), [("0", ""), ("1", ""), ("1", "loop")])
def test_each_run_of_a_frequency_trip_is_worked_once(tmp_path, exact, block):
    periods = f"t1,6:00:00,7:00:00,1200,{exact}\nt1,7:00:00,8:00:00,1800,{exact}\n"
    files = feed(
        Trip("A 0:00 B 0:15 A 0:30", block),
        frequencies=f"trip_id,start_time,end_time,headway_secs,exact_times\n{periods}",
    )
    outcome = imported(tmp_path, files)
    runs = sorted((t["run"], t["depart"]) for t in outcome.table("trips.csv"))
    assert runs == [*zip("12345", ["6:00", "6:20", "6:40", "7:00", "7:30"], strict=True)]
    assert len(outcome.chains()) == 2
    assert outcome.assumed("no exact times") == (exact == "0")


def test_a_block_whose_trips_overlap_takes_two_vehicles(tmp_path):
    files = feed(Trip("A 6:00 B 7:00", "1"), Trip("A 6:30 C 7:30", "1"), Trip("B 7:00 A 8:00", "1"))
    outcome = imported(tmp_path, files)
    assert outcome.chains() == [["t1", "t3"], ["t2"]]
    assert [duty.id for duty in outcome.duties()] == ["1", "1/2"]
    assert outcome.assumed("overlap")


def test_a_vehicle_that_is_out_for_over_a_day_needs_another_to_stand_in(tmp_path):
    outcome = imported(tmp_path, feed(Trip("A 0:05 B 26:00")), "--spares", 0)
    assert (outcome.problem.vehicles, outcome.duties()[0].depart) == (2, 0)
    assert outcome.assumed("1 to stand in")


@pytest.mark.parametrize(("late", "vehicles"), [(3, 6), (4, 8)])
def test_a_late_vehicle_takes_a_late_start_if_there_is_one(tmp_path, late, vehicles):
    paths = ["A 4:00 B 29:00"] * late + ["A 7:00 B 23:00"] * (6 - late)
    outcome = imported(tmp_path, feed(*map(Trip, paths)), "--spares", 0)
    assert outcome.problem.vehicles == vehicles


def test_a_trip_of_several_days_is_cut_to_fit_and_said_to_be(tmp_path):
    outcome = imported(tmp_path, feed(Trip("A 14:00 B 70:00")))
    assert clock(outcome.duties()[0].arrive) == "47:59"
    assert outcome.table("trips.csv")[0]["arrive"] == "70:00"
    assert outcome.assumed("cut short")


def test_too_large_a_fleet_is_refused_with_a_remedy(tmp_path):
    frequencies = "trip_id,start_time,end_time,headway_secs\nt1,6:00:00,7:00:00,3\n"
    assert (
        "--route"
        in imported(tmp_path, feed(Trip("A 0:00 B 2:00"), frequencies=frequencies)).error[3]
    )
    assert "--spares" in imported(tmp_path, feed(Trip("A 6:00 B 7:00")), "--spares", 1000).error[3]


def test_the_benchmark_feed_imports(tmp_path):
    outcome = run_import(write_feed(tmp_path / "feed.zip", 32_000), tmp_path / "out")
    assert outcome.figures("trips") == dict.fromkeys(
        ["weekday", "friday", "saturday", "sunday"], 80
    )


@st.composite
def any_trip(
    draw, blocks=("", "", "1", "2", "S1"), services=("all", "work", "sat", "fri"), routes="RRT"
):
    origin, destination = draw(st.sampled_from("ABCD")), draw(st.sampled_from("ABCD"))
    depart = 600 * draw(st.integers(0, 6 * 28) | st.sampled_from([0, 40, 300]))
    arrive = depart + 600 * draw(st.integers(0, 12) | st.sampled_from([60, 100, 150]))
    path = f"{origin} {clock(depart)} {destination} {clock(arrive)}"
    return Trip(path, *(draw(st.sampled_from(each)) for each in (blocks, services, routes)))


BASES = st.sampled_from(["North,depot,0", "South,depot,25", "Bay,outstabling,", "Spur,out,3"])


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.lists(any_trip(), min_size=1, max_size=14),
    st.dictionaries(st.sampled_from("ABCD"), BASES),
    st.sampled_from([[], ["--spares", 0], ["--no-join", "--layover", 0, "--spares", 0]]),
)
def test_any_feed_keeps_its_trips_and_solves_with_no_shunts(
    tmp_path_factory, trips, bases, options
):
    services = {"all": "1111110", "work": "1111100", "sat": "0000010", "fri": "0000100"}
    stops = "stop_id\nA\nB\nC\nD\n"
    files = feed(*trips, calendar=calendar(**services), stops=stops, routes=f"{ROUTES}T,T,,0\n")
    stations = bases and PLACES + "".join(f"{stop},{base}\n" for stop, base in bases.items())
    outcome = imported(tmp_path_factory.mktemp("any"), files, *options, stations=stations)

    problem, lines = outcome.problem, outcome.table("trips.csv")
    for weekday, day in enumerate(date(2026, 1, 5) + timedelta(n) for n in range(7)):
        timetable = problem.timetables[problem.timetable_names.index(timetable_on(problem, day))]
        running = {f"t{n}" for n, t in enumerate(trips, 1) if services[t.service][weekday] == "1"}
        own = [line for line in lines if line["timetable"] == timetable.name]
        ids = [running & {line["trip_id"], *line["same_as"].split(";")} for line in own]
        assert len(own) == len(running) == len(set().union(*ids))
        for duty in {line["duty"] for line in own}:
            times = [
                seconds(t[end]) for t in own if t["duty"] == duty for end in ("depart", "arrive")
            ]
            assert times == sorted(times)
            assert timetable.by_id[duty].depart <= times[0]
            assert timetable.by_id[duty].arrive >= min(times[-1], seconds("47:59"))

    found = threading.Event()
    result = stabler.solve(
        problem, progress=lambda now: now.shunts == 0 and found.set(), stop=found
    )
    assert result.shunts == 0


@st.composite
def trip_on_a_line(draw):
    """Each section of the line takes 40 minutes."""
    start, end = draw(st.permutations(range(4)))[:2]
    depart, step = 600 * draw(st.integers(0, 100)), 1 if end > start else -1
    stops = enumerate(range(start, end + step, step))
    return Trip(" ".join(f"{'ABCD'[stop]} {clock(depart + 2400 * n)}" for n, stop in stops))


@pytest.mark.slow
@settings(max_examples=25)
@given(st.lists(trip_on_a_line(), min_size=4, max_size=25), st.booleans())
def test_trips_are_chained_on_the_fewest_vehicles(tmp_path_factory, trips, join):
    def can_follow(before, after):
        (*_, end, arrive), (start, depart, *_) = before.split(), after.split()
        wait, run = (seconds(depart) - seconds(arrive)) / 60, 40 * abs(ord(end) - ord(start))
        return (end == start and wait >= 5) or (join and wait >= max(run, 20) + 30)

    trips.append(Trip("A 0:00 B 0:40 C 1:20 D 2:00"))
    paths = {f"t{number}": trip.path for number, trip in enumerate(trips, 1)}
    graph = rustworkx.PyGraph()
    graph.extend_from_edge_list(
        [
            (a, len(trips) + b)
            for (a, before), (b, after) in product(enumerate(paths.values()), repeat=2)
            if can_follow(before, after)
        ]
    )
    links = len(rustworkx.max_weight_matching(graph, max_cardinality=True))
    option = "--join" if join else "--no-join"
    chains = imported(tmp_path_factory.mktemp("chains"), feed(*trips), option).chains()
    assert len(chains) == len(trips) - links
    assert Counter(trip for chain in chains for trip in chain) == Counter(paths.keys())
    assert all(can_follow(paths[a], paths[b]) for chain in chains for a, b in pairwise(chain))
