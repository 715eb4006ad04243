"""Reading TODS supplement files."""

import pytest

from stabler.base.words import clock
from tests.gtfs.feeds import Trip, calendar, feed, imported, write_zip

PUBLIC = feed(Trip("A 8:00 B 9:00", "b1"), Trip("B 9:10 A 10:10", "b1"))
TRIPS = "route_id,service_id,trip_id,block_id,TODS_trip_type\n"
CALLS = "trip_id,arrival_time,stop_id,stop_sequence\n"
TODS = {
    "stops_supplement.txt": "stop_id,stop_name,TODS_location_type\nyard,North Yard,garage\n",
    "trips_supplement.txt": f"{TRIPS}R,all,po,b1,pull-out\nR,all,pi,b1,pull-back\n",
    "stop_times_supplement.txt": f"{CALLS}po,7:20,yard,1\npo,7:55,A,2\n"
    "pi,10:15,A,1\npi,10:50,yard,2\n",
}
FROM_THE_YARD = ("North Yard", "7:20", "North Yard", "10:50")


def ends(outcome):
    return [(d.origin, clock(d.depart), d.destination, clock(d.arrive)) for d in outcome.duties()]


def changed(name, old, new):
    return TODS | {name: TODS[name].replace(old, new)}


FORMS = {
    "plain": TODS,
    "a route with no type": changed("trips_supplement.txt", "R,", "dead,")
    | {"routes_supplement.txt": "route_id,route_long_name\ndead,Deadheads\n"},
    "a bus route": changed("trips_supplement.txt", "R,", "dead,")
    | {"routes_supplement.txt": "route_id,route_type\ndead,3\n"},
    "no route": changed("trips_supplement.txt", "R,", ","),
    "no stop_sequence": changed("stop_times_supplement.txt", "stop_sequence", "note"),
    "no location type": changed("stops_supplement.txt", "garage", ""),
    "a service of their own": changed("trips_supplement.txt", "all", "crew")
    | {"calendar_supplement.txt": calendar(crew="1111111")},
}


@pytest.mark.parametrize("form", FORMS)
def test_real_pull_outs_and_depots_replace_assumed_ones(tmp_path, form):
    outcome = imported(tmp_path, PUBLIC | FORMS[form])
    assert (ends(outcome), outcome.problem.depots) == ([FROM_THE_YARD], ("North Yard",))
    assert (outcome.answer["routes"], outcome.answer["notes"]) == (["R"], [])
    assert not outcome.assumed("Pull-out takes")


def test_the_supplements_may_come_by_themselves(tmp_path):
    outcome = imported(tmp_path, PUBLIC, "--tods", write_zip(tmp_path / "tods.zip", TODS))
    assert ends(outcome) == [FROM_THE_YARD]
    outcome = imported(tmp_path, PUBLIC, "--tods", write_zip(tmp_path / "feed.zip", PUBLIC))
    assert "no TODS files" in outcome.error[3]


def test_a_block_with_no_pull_out_is_given_one_from_the_real_depot(tmp_path):
    files = feed(Trip("A 8:00 B 9:00", "b1"), Trip("B 9:10 A 10:10", "b1"), Trip("A 9:00 B 10:00"))
    first = imported(tmp_path, files | TODS)
    assert ends(first) == [FROM_THE_YARD, ("North Yard", "8:25", "North Yard", "11:35")]
    table = (first.folder / "stations.csv").read_text("utf-8-sig")
    assert imported(tmp_path, files | TODS, stations=table).problem == first.problem


def test_a_block_with_pull_outs_visits_the_depot_only_when_they_say(tmp_path):
    files = feed(Trip("A 8:00 A 9:00", "b1"), Trip("A 16:00 A 17:00", "b1"))
    tods = changed("stop_times_supplement.txt", "pi,10:", "pi,17:")
    (duty,) = imported(tmp_path, files | tods).duties()
    assert (duty.stops, duty.work) == ((), set())
    tods["trips_supplement.txt"] += "R,all,in,b1,pull-back\nR,all,out,b1,pull-out\n"
    tods["stop_times_supplement.txt"] += (
        "in,9:05,A,1\nin,9:40,yard,2\nout,15:20,yard,1\nout,15:55,A,2\n"
    )
    (duty,) = imported(tmp_path, files | tods).duties()
    assert [(clock(stop.arrive), clock(stop.depart)) for stop in duty.stops] == [("9:40", "15:20")]
    assert duty.work == {"inspection"}


def test_a_siding_is_a_place_but_no_depot(tmp_path):
    tods = changed("stop_times_supplement.txt", "10:50,yard", "10:50,spur")
    tods["stops_supplement.txt"] += "spur,Spur,siding\n"
    problem = imported(tmp_path, PUBLIC | tods).problem
    assert (problem.depots, problem.running_times) == (
        ("North Yard",),
        {("North Yard", "Spur"): 70},
    )


@pytest.mark.parametrize(
    ("name", "text", "trips"),
    [
        ("trips", "trip_id,TODS_delete\nt2,1", ["t1 b1 B 9:00"]),
        ("trips", "trip_id,route_id,block_id\nt2,,b2", ["t1 b1 B 9:00", "t2 b2 A 10:10"]),
        ("stop_times", f"{CALLS}t2,10:30,,02", ["t1 b1 B 9:00", "t2 b1 A 10:30"]),
        ("stop_times", f"{CALLS}t2,10:30,B,3", ["t1 b1 B 9:00", "t2 b1 B 10:30"]),
        ("stops", "stop_id,stop_name\nB,Quay", ["t1 b1 Q 9:00", "t2 b1 A 10:10"]),
        ("stops", "stop_id,TODS_delete\nB,1", ["t1 b1 A 8:00", "t2 b1 A 10:10"]),
        ("routes", "route_id,TODS_delete\nG,1", ["t1 b1 B 9:00"]),
        ("calendar", "service_id,TODS_delete\nmore,1", ["t1 b1 B 9:00"]),
    ],
)
def test_a_supplement_changes_adds_and_deletes_lines(tmp_path, name, text, trips):
    files = feed(
        Trip("A 8:00 B 9:00", "b1"),
        Trip("B 9:10 A 10:10", "b1", "more", "G"),
        routes="route_id,route_type\nR,1\nG,1",
        calendar=calendar(all="1111111", more="1111111"),
    )
    outcome = imported(tmp_path, files | {f"{name}_supplement.txt": text})
    lines = outcome.table("trips.csv")
    assert [f"{t['trip_id']} {t['block_id']} {t['to'][0]} {t['arrive']}" for t in lines] == trips


def test_dates_may_be_only_in_a_supplement(tmp_path):
    dates = "service_id,date,exception_type\nall,20260107,2\n"
    outcome = imported(tmp_path, PUBLIC | {"calendar_dates_supplement.txt": dates})
    assert outcome.answer["dates_left_out"] == ["2026-01-07"]


@pytest.mark.parametrize(
    ("name", "old", "new", "line", "column"),
    [
        ("stop_times_supplement.txt", "7:55", "soon", 3, "arrival_time"),
        ("stop_times_supplement.txt", "10:50,yard", "10:50,shed", 5, "stop_id"),
        ("stop_times_supplement.txt", "A,2", "A,1", 3, "trip_id"),
        ("trips_supplement.txt", "all,pi", "none,pi", 3, "service_id"),
        ("trips_supplement.txt", "all,pi", "all,", 3, "trip_id"),
        ("stops_supplement.txt", "stop_id", "id", 1, "stop_id"),
    ],
)
def test_a_fault_in_a_supplement_is_placed_there(tmp_path, name, old, new, line, column):
    assert imported(tmp_path, PUBLIC | changed(name, old, new)).error[:3] == (name, line, column)


@pytest.mark.parametrize("block", ["", "patrol"])
def test_a_works_train_is_given_to_no_passenger_vehicle(tmp_path, block):
    tods = {
        "trips_supplement.txt": f"{TRIPS}R,all,out,{block},deadhead\nR,all,in,{block},deadhead\n",
        "stop_times_supplement.txt": f"{CALLS}out,23:00,A,1\nout,23:20,M,2\n"
        "in,23:30,M,1\nin,23:50,A,2\n",
    }
    outcome = imported(tmp_path, feed(Trip("A 8:00 M 8:30 B 9:00 A 10:00")) | tods)
    assert (outcome.chains(), outcome.problem.depots) == ([["t1"]], ("Depot",))
    assert outcome.noted("2 empty trips", '"in" and "out"')


@pytest.mark.parametrize(
    ("kind", "depot"), [("", "Depot"), ("relief point", "Depot"), ("yard", "M Street")]
)
def test_a_public_station_is_a_depot_only_if_it_is_declared_one(tmp_path, kind, depot):
    tods = changed("stop_times_supplement.txt", "yard", "M")
    tods["stops_supplement.txt"] = f"stop_id,TODS_location_type\nM,{kind}\n"
    outcome = imported(tmp_path, feed(Trip("A 8:00 M 8:30 A 10:10", "b1")) | tods)
    assert (outcome.chains(), outcome.problem.depots) == ([["po", "t1", "pi"]], (depot,))


def test_a_pull_out_with_no_block_still_leads_from_the_yard(tmp_path):
    tods = changed("trips_supplement.txt", "b1", "")
    assert ends(imported(tmp_path, PUBLIC | tods)) == [FROM_THE_YARD]


def test_run_events_that_contradict_a_block_are_named_and_not_used(tmp_path):
    events = {"run_events.txt": "trip_id,block_id\nt1,b1\nt2,other\n,b1\n"}
    outcome = imported(tmp_path, PUBLIC, "--tods", write_zip(tmp_path / "tods.zip", events))
    assert [line["block_id"] for line in outcome.table("trips.csv")] == ["b1", "b1"]
    assert outcome.noted("run_events.txt, line 3", '"t2"')


def test_run_events_that_cannot_be_read_are_not_dropped_in_silence(tmp_path):
    events = "Crew runs,\ntrip_id,block_id\nt1,A\n"
    outcome = imported(tmp_path, feed(Trip("A 8:00 B 9:00"), run_events=events))
    assert outcome.noted("run_events.txt, line 1", "No blocks")
