"""A unit in a header or a cell is converted with a note, or refused."""

import pytest

import stabler
from tests.io.files import YARD, folder, noted, of_each, refusal, with_column, workbook

OUT_AND_BACK = "duty,from,depart,to,arrive\n1,Depot,6:00,Town,22:00\n2,Town,6:00,Depot,22:00"
MAX_KM = "[work.check]\nmax_km = 9000"


def with_run(path, header, cell):
    return folder(path, OUT_AND_BACK, runs=f"from,to,{header}\nDepot,Town,{cell}")


def with_lengths(path, vehicle, header, cell):
    tracks, rules = f"track,place,{header}\nD,Depot,{cell}", f"[group.A]\nvehicles = 9\n{vehicle}"
    return folder(path, with_column("group", "A"), tracks, rules)


@pytest.mark.parametrize(
    ("header", "cell", "minutes", "notes"),
    [
        ("time (s)", "720", 12, 1),
        ("回送時分（秒）", "720", 12, 1),
        ("seconds", "720", 12, 1),
        ("duration_s", "720", 12, 1),
        ("minutes", "720 sec", 12, 1),
        ("time [h]", "0.125", 8, 1),
        ("time (mm:ss)", "12:30", 13, 1),
        ("time (h:mm)", "12:30", 750, 1),
        ("time (s)", "12 min", 12, 0),
        ("time (min)", "720", 720, 0),
        ("所要時間", "0:12", 12, 0),
    ],
)
def test_running_times(tmp_path, header, cell, minutes, notes):
    problem = stabler.read(with_run(tmp_path, header, cell))
    assert (problem.running_minutes("Depot", "Town"), noted(problem, "converted")) == (
        minutes,
        notes,
    )


def test_a_running_time_with_a_colon_is_questioned(tmp_path):
    assert "750 or 13" in refusal(with_run(tmp_path, "minutes", "12:30"))
    assert "750 or 13" in refusal(
        folder(tmp_path, OUT_AND_BACK, rules='empty_run_minutes = "12:30"')
    )
    assert noted(stabler.read(with_run(tmp_path, "minutes", "1:05")), "65 minutes") == 1
    assert "cannot be made into minutes" in refusal(with_run(tmp_path, "time (km)", "12"))


@pytest.mark.parametrize(
    ("header", "cell", "km"),
    [
        ("distance (mi)", "100", 160.9344),
        ("走行距離(m)", '"480,500"', 480.5),
        ("distance (in miles/day)", "100", 160.9344),
        ("走行キロ(日)", "100", 100),
        ("miles", "100", 160.9344),
        ("distance_mi", "100", 160.9344),
        ("km", "100 miles", 160.9344),
        ("distance (mi)", "100 km", 100),
        ("distance (km)", "100", 100),
    ],
)
def test_distances(tmp_path, header, cell, km):
    problem = stabler.read(folder(tmp_path, with_column(header, cell)))
    assert (of_each(problem, "km"), noted(problem, "converted")) == ([km], int(km != 100))


def test_a_line_of_units_under_the_header(tmp_path):
    duties = with_column("distance", "100").replace("\n", "\n,,(h:mm),,(h:mm),(mi)\n")
    assert of_each(stabler.read(folder(tmp_path, duties)), "km") == [160.9344]


def test_a_thousand_with_a_point_among_hundreds_is_questioned(tmp_path):
    duties = with_column("work,km", "check,480", ",455", ",1.480")
    assert "line 4, column G (km)" in refusal(folder(tmp_path, duties, rules=MAX_KM))
    assert noted(stabler.read(folder(tmp_path, duties)), "Write 1480") == 1
    exact = folder(tmp_path, duties.replace("455", "455.125"), rules=MAX_KM)
    assert of_each(stabler.read(exact), "km") == [480, 455.125, 1.48]


@pytest.mark.parametrize(
    ("vehicle", "header", "cell"),
    [
        ('length = "8 cars"', "length (m)", "170"),
        ("cars = 8", "length", "170 m"),
        ('length = "8両"', "有効長（ｍ）", "170"),
        ('length = "8 cars"', "capacity (m)", "170"),
        ('length = "160 m"', "収容両数", "10"),
    ],
)
def test_cars_and_metres_cannot_be_reconciled(tmp_path, vehicle, header, cell):
    message = refusal(with_lengths(tmp_path, vehicle, header, cell))
    assert ("in cars" in message, "in metres" in message) == (True, True)


@pytest.mark.parametrize(
    ("vehicle", "header", "cell", "length", "capacity"),
    [
        ('length = "100 m"', "length (ft)", "1000", 304.8, 3),
        ('length = "300 ft"', "length (ft)", "1000", 1000, 3),
        ('length = "8 cars"', "capacity (cars)", "20", 20, 2),
        ('length = "8 cars"', "収容数", "2両", None, 2),
        ("", "capacity (cars)", "4", None, 4),
    ],
)
def test_lengths_of_tracks(tmp_path, vehicle, header, cell, length, capacity):
    (track,) = stabler.read(with_lengths(tmp_path, vehicle, header, cell)).tracks
    assert (track.length, track.capacity) == (length, capacity)


@pytest.mark.parametrize("header", ["length (m)", "length (ft)"])
@pytest.mark.parametrize(("length", "notes"), [(8, 1), (80, 0)])
def test_a_length_with_no_unit_that_looks_like_cars_is_noted(tmp_path, header, length, notes):
    problem = stabler.read(with_lengths(tmp_path, f"length = {length}", header, 170))
    assert noted(problem, "write the unit on both") == notes


def test_the_vehicles_lengths_share_one_unit(tmp_path):
    assert "in metres" in refusal(folder(tmp_path, with_column("group,length", "A,8両", "B,80m")))


def test_units_in_the_rules(tmp_path):
    sheet = "規則,対象,値\n車両基地,,Depot\n時隔(秒),,90\nmax_km,check,100 mi\nmax_gap,check,2週間"
    duties = with_column("work,km", "check,5")
    problem = stabler.read(workbook(tmp_path / "a.xlsx", 運行=duties, 番線=YARD, 規則=sheet))
    (work,) = problem.work
    assert (problem.clearance, work.max_km, work.max_gap) == (90, 160.9344, {"daily": 14})
    hours = folder(tmp_path, duties, rules='[work.check]\nmax_gap = "72 h"')
    assert "cannot be made into days" in refusal(hours)


@pytest.mark.parametrize(
    ("times", "arrive"), [("510 2200 5", 300), ("51000 220000 500", 300), ("51000 220000 5", 5)]
)
def test_a_time_after_midnight_among_times_that_are_numbers(tmp_path, times, arrive):
    out, back, late = times.split()
    duties = (
        f"duty,from,depart,to,arrive\n1.00,Depot,{out},Depot,{back}\n2.00,Depot,{out},Depot,{late}"
    )
    assert stabler.read(folder(tmp_path, duties)).timetables[0].by_id["2"].arrive == 86400 + arrive


def test_a_number_past_the_limit_is_called_too_large(tmp_path):
    rules = "[work.check]\nmax_km = 99999999999"
    assert "too large" in refusal(folder(tmp_path, with_column("work,km", "check,5"), rules=rules))


def test_measured_tracks_beside_duties_that_are_all_faulty(tmp_path):
    duties = "duty,from,depart,to,arrive,cars\n1,Depot,6:00,,22:00,8"
    assert "(to): The cell is empty" in refusal(
        folder(tmp_path, duties, "track,place,length\nD,Depot,8")
    )
