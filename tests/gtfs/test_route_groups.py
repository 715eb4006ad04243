"""Which routes share their vehicles, and which trips a feed ties to one of them."""

from collections import defaultdict

import pytest

from tests.gtfs.feeds import Trip, along, calendar, feed, imported

NORTH, SOUTH = Trip("A 6:00 B 6:10 C 6:20", route="N"), Trip("C 8:00 D 8:10 E 8:20", route="S")
STOPS = along(A=0, B=5, C=10, D=15, E=20, X=400, Y=405)


def two_routes(*trips, types=(1, 1), agencies="11", **files):
    lines = (",".join(map(str, line)) for line in zip("NS", types, agencies, strict=True))
    routes = "\n".join(["route_id,route_type,agency_id", *lines])
    return feed(*trips, **{"routes": routes, "stops": STOPS} | files)


def links(*lines):
    return "\n".join(["from_trip_id,to_trip_id,transfer_type", *lines])


def test_a_tram_and_a_train_far_apart_are_two_groups_with_a_depot_each(tmp_path):
    files = two_routes(NORTH, Trip("X 20:00 Y 21:00", route="S"), types=(0, 2), agencies="12")
    outcome = imported(tmp_path, files)
    assert (outcome.groups(), outcome.chains()) == ({"N": ["N"], "S": ["S"]}, [["t1"], ["t2"]])
    assert [(d.group, d.origin) for d in outcome.duties()] == [("N", "N depot"), ("S", "S depot")]
    assert not outcome.problem.allows_empty_runs
    assert outcome.assumed("2 groups")


ALONGSIDE = Trip("C 8:00 B 8:10 D 8:30", route="S")
EXPRESS = Trip("C 8:00 A 8:15", route="S")


@pytest.mark.parametrize(
    ("second", "feed_has", "joined"),
    [
        (SOUTH, {}, False),
        (SOUTH, {"types": (2, 2)}, False),
        (SOUTH, {"types": (3, 3)}, True),
        (SOUTH, {"types": (3, 3), "agencies": "12"}, False),
        (SOUTH, {"transfers": links("t1,t2,5")}, True),
        (ALONGSIDE, {}, True),
        (ALONGSIDE, {"agencies": ["1", ""]}, True),
        (ALONGSIDE, {"types": (1, 401)}, True),
        (ALONGSIDE, {"types": (1, 2)}, False),
        (ALONGSIDE, {"agencies": "12"}, False),
        (EXPRESS, {"types": (2, 2)}, True),
        (EXPRESS, {}, False),
    ],
)
def test_what_joins_two_routes(tmp_path, second, feed_has, joined):
    outcome = imported(tmp_path, two_routes(NORTH, second, **feed_has))
    assert (len(outcome.chains()), len(outcome.problem.groups)) == ((1, 0) if joined else (2, 2))


def test_lines_side_by_side_at_their_own_platforms_are_not_joined(tmp_path):
    stops = "stop_id,parent_station\nP,\nQ,\nA,P\nB,Q\nC,Q\nD,P\n"
    trips = Trip("A 6:00 B 6:10", route="N"), Trip("C 8:00 D 8:10", route="S")
    assert len(imported(tmp_path, two_routes(*trips, stops=stops)).groups()) == 2


@pytest.mark.parametrize(
    ("path", "types", "joined"),
    [
        ("C 6:25 D 6:35", (0, 2), True),
        ("D 7:00 E 7:10", (1, 1), True),
        ("D 7:00 E 7:10", (0, 2), False),
        ("C 6:15 D 6:25", (1, 1), False),
        ("X 7:00 Y 7:10", (1, 1), False),
    ],
)
def test_a_block_joins_routes_only_if_one_vehicle_could_work_it(tmp_path, path, types, joined):
    trips = Trip(NORTH.path, "7", route="N"), Trip(path, "7", route="S")
    outcome = imported(tmp_path, two_routes(*trips, types=types))
    assert (not outcome.groups(), len(outcome.chains()) == 1) == (joined, joined)
    assert outcome.noted('"7"', "--group") != joined


def test_the_planner_overrules_the_groups(tmp_path):
    apart, together = two_routes(NORTH, SOUTH), two_routes(NORTH, ALONGSIDE)
    assert imported(tmp_path, apart, "--one-group").chains() == [["t1", "t2"]]
    assert imported(tmp_path, apart, "--group", "both=N,S").chains() == [["t1", "t2"]]
    outcome = imported(tmp_path, together, "--group", "南線=S", "--spares", 3)
    assert outcome.groups() == {"南線": ["S"], "N": ["N"]}
    assert [group["vehicles"] for group in outcome.answer["groups"]] == [3, 2]


def test_an_interchange_has_a_base_for_each_group(tmp_path):
    files = two_routes(NORTH, SOUTH)
    first = imported(tmp_path, files)
    table = (first.folder / "stations.csv").read_text("utf-8-sig")
    assert imported(tmp_path, files, stations=table).problem == first.problem
    outcome = imported(tmp_path, files, stations=table.replace("S depot", "Works"))
    assert [(d.origin, d.destination) for d in outcome.duties()] == [
        ("N depot", "N depot"),
        ("Works", "Works"),
    ]
    assert not outcome.answer["notes"]
    outcome = imported(tmp_path, files, stations="station,place,group\nC,Works,W\n")
    assert outcome.error[:3] == ("places.csv", 2, "C (group)")


def test_a_group_that_the_table_leaves_out_keeps_its_own_depot(tmp_path):
    outcome = imported(tmp_path, two_routes(NORTH, SOUTH), stations="station,place\nA,Works\nX,Far")
    assert outcome.problem.depots == ("Works", "S depot")
    assert outcome.noted("line 3", "X Street")


@pytest.mark.parametrize("kind", [4, 5])
def test_linked_trips_are_one_duty_however_short_the_turn(tmp_path, kind):
    trips = Trip("A 8:00 B 9:00"), Trip("B 9:01 C 10:00")
    assert len(imported(tmp_path, feed(*trips)).chains()) == 2
    assert len(imported(tmp_path, feed(*trips, transfers=links(f"t1,t2,{kind}"))).chains()) == 1


@pytest.mark.parametrize("text", [links("t1,t2,in-seat"), "from_trip_id,to_trip_id,type\nt1,t2,4"])
def test_links_that_cannot_be_read_are_not_dropped_in_silence(tmp_path, text):
    files = feed(Trip("A 8:00 B 9:00"), Trip("B 9:01 C 10:00"), transfers=text)
    assert imported(tmp_path, files).noted("transfer_type", "No links")


def test_a_link_outranks_a_block(tmp_path):
    ins = Trip("A 8:00 B 9:00", "1"), Trip("C 8:05 B 9:00", "2")
    outs = Trip("B 9:01 A 10:00", "1"), Trip("B 9:10 C 10:00", "2")
    outcome = imported(tmp_path, feed(*ins, *outs, transfers=links("t2,t3,4")))
    assert outcome.chains() == [["t1", "t4"], ["t2", "t3"]]


def test_links_that_one_vehicle_cannot_follow_are_named(tmp_path):
    trips = Trip("A 8:00 B 9:00"), Trip("B 9:01 C 10:00"), Trip("B 9:02 D 10:00")
    lines = "t1,t2,4", "t1,t3,4", "t2,t1,4", "t1,t9,4"
    outcome = imported(tmp_path, feed(*trips, transfers=links(*lines)))
    assert outcome.chains() == [["t1", "t2"], ["t1", "t3"]]
    assert outcome.noted("1 link", '"t2" to "t1"')
    assert outcome.noted("transfers.txt, line 5")


@pytest.mark.parametrize(
    ("second", "stops", "duties", "warning"),
    [
        ("X 6:21 Y 6:31", STOPS, 2, "jumps 390 km in 1 min"),
        ("A 6:39 B 6:49", STOPS, 2, "jumps 10 km in 19 min"),
        ("A 6:40 B 6:50", STOPS, 1, None),
        ("D 6:20 A 6:41", along(A=0, B=5, C=10, D=10.45), 1, None),
        ("A 6:21 B 6:31", "stop_id\nA\nB\nC", 1, "It was kept"),
    ],
)
def test_a_block_that_jumps_is_named(tmp_path, second, stops, duties, warning):
    outcome = imported(tmp_path, feed(Trip(NORTH.path, "b1"), Trip(second, "b1"), stops=stops))
    assert len(outcome.chains()) == duties
    assert outcome.noted('block "b1"', warning) if warning else not outcome.answer["notes"]


JOINING = "A 7:00 B 7:30", "D 7:00 B 7:32", "B 7:40 C 9:00", "B 7:50 A 8:20"


@pytest.mark.parametrize(
    ("pairs", "duties"),
    [
        ("13", "13 24 5 6"),
        ("13 23", "13 23 4 5 6"),
        ("13 14", "13 14 2 5 6"),
        ("13 23 35", "135 235 4 6"),
        ("13 23 35 36", "135 236 4"),
    ],
)
def test_coupled_units_each_have_a_duty_and_are_not_used_twice(tmp_path, pairs, duties):
    trips = map(Trip, (*JOINING, "C 9:01 A 9:30", "C 9:02 D 9:30"))
    transfers = links(*(f"t{one},t{to},4" for one, to in pairs.split()))
    outcome = imported(tmp_path, feed(*trips, transfers=transfers), "--no-join")
    assert sorted(outcome.chains()) == [[f"t{n}" for n in duty] for duty in duties.split()]
    assert outcome.noted("coupled") == (" " in pairs)


@pytest.mark.parametrize(
    ("pairs", "leaving", "arriving"),
    [
        ("13", [], []),
        ("13 23", [], ["13 23"]),
        ("13 14", ["14 13"], []),
        ("13 23 35 36", [], []),
        ("13 23 73", [], ["13 23 73"]),
        ("35 36 13", ["135 136"], []),
    ],
)
def test_units_that_start_or_end_the_day_together_are_coupled(tmp_path, pairs, leaving, arriving):
    trips = map(Trip, (*JOINING, "C 9:01 A 9:30", "C 9:02 D 9:30", "E 7:05 B 7:34"))
    transfers = links(*(f"t{one},t{to},4" for one, to in pairs.split()))
    outcome = imported(tmp_path, feed(*trips, transfers=transfers), "--no-join")
    trips_of = defaultdict(str)
    for line in outcome.table("trips.csv"):
        trips_of[line["duty"]] += line["trip_id"][1:]
    trains = outcome.problem.timetables[0].trains
    found = {end: [" ".join(map(trips_of.get, train)) for train in trains[end]] for end in trains}
    assert found == {"departure": leaving, "arrival": arriving}
    longest = max(track.capacity for track in outcome.problem.tracks)
    assert all(len(train) <= longest for own in trains.values() for train in own)


@pytest.mark.parametrize(("weekend", "timetables"), [("57 68", 1), ("58 67", 2)])
def test_days_whose_links_differ_are_other_timetables(tmp_path, weekend, timetables):
    files = feed(
        *(Trip(path, service=service) for service in ("work", "rest") for path in JOINING),
        calendar=calendar(work="1111100", rest="0000011"),
        transfers=links(*(f"t{one},t{to},4" for one, to in f"13 24 {weekend}".split())),
    )
    assert len(imported(tmp_path, files).problem.timetables) == timetables


THROUGH = {
    "N": "A 7:00 B 7:30",
    "S": "B 7:40 C 16:50",
    "N ": "C 17:00 A 17:30",
    "S ": "A 17:40 D 19:00",
}


@pytest.mark.parametrize("block", ["1", ""])
def test_a_vehicle_is_followed_onto_routes_that_were_not_chosen(tmp_path, block):
    trips = [Trip(path, block, route=route.strip()) for route, path in THROUGH.items()]
    trips += [Trip("A 18:00 B 18:30", "2", route="N"), Trip("D 6:00 E 6:30", "3", route="S")]
    transfers = None if block else links("t1,t2,4", "t2,t3,4", "t3,t4,5")
    outcome = imported(tmp_path, two_routes(*trips, transfers=transfers), "--route", "N")
    assert outcome.chains() == [["t1", "t2", "t3", "t4"], ["t5"]]
    assert (outcome.duties()[0].stops, outcome.duties()[0].work) == ((), set())
    assert outcome.noted("2 trips on S")


def test_another_routes_trip_counts_only_on_days_when_its_block_is_on_a_chosen_route(tmp_path):
    files = two_routes(
        Trip("A 7:00 B 7:30", "1", "work", "N"),
        Trip("B 7:40 C 9:00", "1", "all", "S"),
        Trip("A 7:00 B 7:30", "2", "rest", "N"),
        calendar=calendar(all="1111111", work="1111100", rest="0000011"),
    )
    assert imported(tmp_path, files, "--route", "N").chains() == [["t1", "t2"], ["t3"]]


@pytest.mark.parametrize(
    ("path", "types", "noted"),
    [
        ("X 7:00 Y 7:10", (1, 1), True),
        ("C 6:15 D 6:25", (1, 1), True),
        ("C 7:00 D 8:00", (1, 3), False),
    ],
)
def test_a_block_id_that_another_fleet_also_uses_brings_in_nothing(tmp_path, path, types, noted):
    trips = Trip(NORTH.path, "7", route="N"), Trip(path, "7", route="S")
    outcome = imported(tmp_path, two_routes(*trips, types=types), "--route", "N")
    assert (outcome.chains(), outcome.answer["trips"]) == ([["t1"]], 1)
    assert outcome.noted("no one vehicle") == noted
