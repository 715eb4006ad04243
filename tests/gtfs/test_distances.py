"""Each duty's km."""

import pytest

from tests.gtfs.feeds import Trip, along, feed, imported

LINE = feed(Trip("A 6:00 B 6:10 C 6:20"), stops=along(A=0, B=4, C=10))


def with_column(files, name, column, *cells):
    lines = zip(files[name].splitlines(), (column, *cells), strict=True)
    return files | {name: "".join(f"{line},{cell}\n" for line, cell in lines)}


def travelled(files, *distances):
    return with_column(files, "stop_times.txt", "shape_dist_traveled", *distances)


def shaped(files, *points):
    """Points are in km north and east of the first stop."""
    lines = [f"s,{50 + n / 111.2},{8 + e / 71.4},{at}" for at, (n, e) in enumerate(points)]
    shapes = "\n".join(["shape_id,shape_pt_lat,shape_pt_lon,shape_pt_sequence", *lines[::-1]])
    return with_column(files, "trips.txt", "shape_id", "s") | {"shapes.txt": shapes}


def km(tmp_path, files):
    return imported(tmp_path, files).duties()[0].km


@pytest.mark.parametrize(
    ("unit", "in_a_km"), [("km", 1), ("metres", 1000), ("miles", 0.62137), ("feet", 3280.8)]
)
def test_the_unit_of_a_feeds_distances_is_inferred(tmp_path, unit, in_a_km):
    outcome = imported(tmp_path, travelled(LINE, 3 * in_a_km, "", 15 * in_a_km))
    assert (outcome.duties()[0].km, outcome.table("trips.csv")[0]["km"]) == (12, "12.0")
    assert outcome.assumed(f"read as {unit}")


def test_with_no_positions_the_unit_is_judged_by_speed(tmp_path):
    assert km(tmp_path, travelled(feed(Trip("A 6:00 B 6:20")), 0, 12_500)) == 12.5


@pytest.mark.parametrize("distances", [(0, 0, 0), (0, 1, 2), (9, 5, 1), (0, "far", "inf")])
def test_distances_that_cannot_be_right_give_way_to_positions(tmp_path, distances):
    assert km(tmp_path, travelled(LINE, *distances)) == 10


def test_only_the_part_of_a_shape_that_a_trip_runs_is_counted(tmp_path):
    assert km(tmp_path, shaped(LINE, (-5, 0), (4, 0), (4, 1), (6, 1), (6, 0), (30, 0))) == 12


def test_a_loop_runs_its_whole_shape(tmp_path):
    files = feed(Trip("A 6:00 B 6:10 A 6:20"), stops=along(A=0, B=4))
    assert km(tmp_path, shaped(files, (0, 0), (4, 0), (4, 1), (0, 1), (0, 0))) == 10


def test_a_broken_shapes_file_is_noted_and_done_without(tmp_path):
    outcome = imported(tmp_path, shaped(LINE) | {"shapes.txt": "shape_id\ns\n"})
    assert outcome.duties()[0].km == 10
    assert outcome.noted("shapes.txt", "shape_pt_lat")
    files = shaped(LINE, (0, 0), (5, 5), (10, 0))
    outcome = imported(
        tmp_path, files | {"shapes.txt": files["shapes.txt"].replace(",1\n", ",?\n")}
    )
    assert outcome.duties()[0].km == 10
    assert outcome.noted("shapes.txt, line 3", "1 point")


def test_a_duty_adds_up_its_trips_and_the_moves_between_them(tmp_path):
    trips = Trip("A 6:00 B 6:10 C 6:20"), Trip("B 15:00 A 15:10")
    assert km(tmp_path, feed(*trips, stops=LINE["stops.txt"])) == 10 + 6 + 4


def test_a_feed_with_no_distances_at_all_gives_no_km(tmp_path):
    outcome = imported(tmp_path, feed(Trip("A 6:00 B 6:20")))
    assert "km" not in outcome.table("duties.csv")[0]
    assert outcome.assumed("have no km")
