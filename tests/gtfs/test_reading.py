"""Feeds as operators publish them, and feeds that are broken."""

import re
import zipfile

import pytest

import stabler
from stabler.gtfs.reading import archive, feed_files
from tests.gtfs.feeds import Trip, calendar, exceptions, feed, imported, run_import, write_zip
from tests.helpers import run, run_json

PLAIN = feed(
    Trip("A 6:00 M - B 6:30", "1"),
    Trip("B 23:50 M 24:00 A 24:20", "1"),
    Trip("A 7:00 B 7:30"),
    calendar_dates=exceptions("all,20260211,2"),
)


def each_line(change):
    return {
        name: "".join(change(line.split(",")) for line in text.splitlines())
        for name, text in PLAIN.items()
    }


def changed(name, old, new):
    assert old in PLAIN[name]
    return PLAIN | {name: PLAIN[name].replace(old, new, 1)}


HEADER, *CALLS = PLAIN["stop_times.txt"].splitlines()
SAME = {
    "marks and CRLF": {n: "\ufeff" + t.replace("\n", "\r\n") for n, t in PLAIN.items()},
    "UTF-16": {name: text.encode("utf-16") for name, text in PLAIN.items()},
    "spaces": each_line(lambda cells: " , ".join(cells) + " \n"),
    "quotes": each_line(lambda cells: ",".join(f'"{cell}"' for cell in cells) + "\n"),
    "spaced quotes": each_line(lambda cells: ", ".join(f'"{cell}"' for cell in cells) + "\n"),
    "columns reversed": each_line(lambda cells: ",".join(["x", *cells[::-1]]) + "\n"),
    "blank lines": each_line(lambda cells: "\n" + ",".join(cells) + ",\n"),
    "subfolder": {"__MACOSX/g/trips.txt": "\0", **{f"g/{n}": t for n, t in PLAIN.items()}},
    "unsorted": PLAIN | {"stop_times.txt": "\n".join([HEADER, *CALLS[::-1]])},
    "sequence with gaps": changed("stop_times.txt", "B,3", "B,100"),
    "one time at an end": changed("stop_times.txt", "6:00:00,6:00:00", "06:00:00,"),
    "back to zero at midnight": changed("stop_times.txt", "24:20:00,24:20:00", "0:20:00,0:20:00"),
    "line repeated": changed("trips.txt", "R,all,t1,1\n", "R,all,t1,1\n" * 2),
    "stray byte": PLAIN | {"stops.txt": f"{PLAIN['stops.txt']}Z,多摩センター".encode()[:-1]},
    "no departure column": each_line(
        lambda cells: ",".join(cells[:2] + cells[3:] if len(cells) == 5 else cells) + "\n"
    ),
    "transfers for passengers": PLAIN
    | {"transfers.txt": "from_trip_id,to_trip_id,transfer_type\nt1,t3,1\n"},
    "empty optional file": PLAIN | {"frequencies.txt": ""},
}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return imported(tmp_path_factory.mktemp("plain"), PLAIN)


def test_a_trip_runs_from_its_first_stop_to_its_last(plain):
    lines = [[*line.values()][2:10] for line in plain.table("trips.csv")]
    assert lines == [
        ["t1", "", "R", "1", "A Street", "6:00", "B Street", "6:30"],
        ["t2", "", "R", "1", "B Street", "23:50", "A Street", "24:20"],
        ["t3", "", "R", "", "A Street", "7:00", "B Street", "7:30"],
    ]


@pytest.mark.parametrize("form", SAME)
def test_the_form_of_a_feed_does_not_matter(tmp_path, plain, form):
    outcome = imported(tmp_path, SAME[form])
    assert outcome.table("trips.csv") == plain.table("trips.csv")
    assert outcome.problem == plain.problem


def test_a_folder_is_read_like_a_zip(tmp_path, plain):
    for name, text in PLAIN.items():
        (tmp_path / name).write_text(text)
    assert run_import(tmp_path, tmp_path / "out").problem == plain.problem


@pytest.mark.parametrize("size", [7, 64, 2**20])
def test_lines_are_counted_across_pieces_and_quoted_breaks(tmp_path, monkeypatch, plain, size):
    monkeypatch.setattr(feed_files, "PIECE_BYTES", size)
    text = "\n".join([f"{HEADER},stop_headsign", *(f'{call},"to\n""X"", Y"' for call in CALLS)])
    assert imported(tmp_path, PLAIN | {"stop_times.txt": text}).problem == plain.problem
    outcome = imported(tmp_path, PLAIN | {"stop_times.txt": text.replace("7:30:00", "soon")})
    assert outcome.error[:3] == ("stop_times.txt", 16, "arrival_time")


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
def test_a_japanese_feed(tmp_path, encoding):
    files = feed(
        Trip("上北台 5:30 多摩センター 6:06", "０１運行", "平日"),
        calendar=calendar(平日="1111111"),
        routes="route_id,route_long_name,route_type\nR,多摩モノレール,12\n",
    )
    files = {name: text.encode(encoding) for name, text in files.items()}
    outcome = imported(tmp_path, files, stations="駅,車庫,分\n上北台,運営基地,12\n")
    assert bool(outcome.answer["notes"]) == (encoding != "utf-8")
    duty = outcome.problem.timetables[0].duties[0]
    assert (duty.id, duty.origin, duty.depart) == ("01運行", "運営基地", 5 * 3600 + 18 * 60)


MIXED = feed(
    *(Trip("A 6:00 B 7:00", route=route) for route in ("tram", "rail", "metro", "bus", "coach")),
    routes="route_id,route_short_name,route_type\n"
    "tram,T1,900\nrail,S1,109\nmetro,U1,1\nbus,42,3\ncoach,X9,200\n",
)


@pytest.mark.parametrize(
    ("options", "routes"),
    [
        ([], ["tram", "rail", "metro"]),
        (["--route", "s1", "--route", "bus"], ["rail", "bus"]),
        (["--route-type", "1,3"], ["metro", "bus"]),
        (["--route-type", "bus", "--route", "X9,U1"], ["coach"]),
    ],
)
def test_choosing_routes(tmp_path, options, routes):
    outcome = imported(tmp_path, MIXED, *options)
    assert outcome.answer["routes"] == routes
    assert len(outcome.answer["routes_left_out"]) == 5 - len(routes)
    assert {line["route_id"] for line in outcome.table("trips.csv")} == set(routes)


def test_a_feed_with_no_railway_is_taken_whole(tmp_path):
    assert imported(tmp_path, changed("routes.txt", ",1", ",3")).answer["routes"] == ["R"]


FREQUENCIES = "trip_id,start_time,end_time,headway_secs\n"
BROKEN = [
    (changed("stop_times.txt", "6:30:00,", "6:61:00,"), "stop_times.txt", 4, "arrival_time"),
    (changed("stop_times.txt", "6:30:00,", "5:30:00,"), "stop_times.txt", 4, "arrival_time"),
    (changed("stop_times.txt", "6:00:00,6:00:00", ","), "stop_times.txt", 2, "departure_time"),
    (changed("stop_times.txt", "M,2", "M,two"), "stop_times.txt", 3, "stop_sequence"),
    (changed("stop_times.txt", "M,2", "Q,2"), "stop_times.txt", 3, "stop_id"),
    (changed("stop_times.txt", "M,2", ",2"), "stop_times.txt", 3, "stop_id"),
    (changed("stop_times.txt", "M,2", '"M,2'), "stop_times.txt", 3, None),
    (changed("stop_times.txt", "t1,,", "t9,,"), "stop_times.txt", 3, "trip_id"),
    (changed("stop_times.txt", "stop_id", "stopid"), "stop_times.txt", 1, "stop_id"),
    (changed("trips.txt", "t3", "t1"), "trips.txt", 4, "trip_id"),
    (changed("trips.txt", "t3,", "t3,\nR,all,t4,"), "trips.txt", 5, "trip_id"),
    (changed("trips.txt", "t3,", "t3,to A, then B"), "trips.txt", 4, None),
    (changed("trips.txt", "R,all,t2", "Q,all,t2"), "trips.txt", 3, "route_id"),
    (changed("trips.txt", "R,all,t2", "R,,t2"), "trips.txt", 3, "service_id"),
    (changed("routes.txt", ",1", ",metro"), "routes.txt", 2, "route_type"),
    (changed("calendar.txt", "20260329", "20260230"), "calendar.txt", 2, "end_date"),
    (changed("calendar.txt", "20260329", "20250329"), "calendar.txt", 2, "end_date"),
    (changed("calendar.txt", "all,1", "all,yes"), "calendar.txt", 2, "monday"),
    (changed("calendar_dates.txt", ",2\n", ",3\n"), "calendar_dates.txt", 2, "exception_type"),
    (
        PLAIN | {"frequencies.txt": FREQUENCIES + "t3,6:00:00,9:00:00,0\n"},
        *("frequencies.txt", 2, "headway_secs"),
    ),
    (feed(Trip("A 6:00 B 7:00"), calendar=None), "calendar.txt", None, None),
    (feed(Trip("A 6:00 B 7:00"), stops=None), "stops.txt", None, None),
    (feed(Trip("A 6:00 B 7:00"), calendar=calendar(all="0000000")), "feed.zip", None, None),
    (PLAIN | {"stop_times.txt": ""}, "stop_times.txt", None, None),
    (feed(), "trips.txt", None, None),
    ({"rail.zip": "", "bus.zip": ""}, "feed.zip", None, None),
]


@pytest.mark.parametrize(("files", "file", "line", "column"), BROKEN)
def test_a_broken_feed_is_refused_with_its_place(tmp_path, files, file, line, column):
    outcome = imported(tmp_path, files)
    assert outcome.error[:3] == (file, line, column)
    assert not outcome.folder.exists()


@pytest.mark.slow
@pytest.mark.parametrize("files", [files for files, *_ in BROKEN])
def test_a_refusal_can_be_worded_in_japanese(tmp_path, files):
    with pytest.raises(stabler.InputError) as caught:
        stabler.import_gtfs(write_zip(tmp_path / "feed.zip", files))
    for mistake in caught.value.mistakes:
        assert re.search("ください。|います。", mistake.text.worded("ja"))


def test_broken_trips_are_skipped_only_when_asked_and_then_named(tmp_path):
    outcome = imported(tmp_path, changed("trips.txt", "all,t3", "gone,t3"), "--skip-broken")
    assert outcome.chains() == [["t1", "t2"]]
    assert "line 4" in outcome.answer["notes"][0]
    assert '"t3"' in (outcome.folder / "rules.toml").read_text()


def test_a_trip_whose_times_run_backwards_can_be_skipped(tmp_path):
    files = changed("stop_times.txt", "7:30:00,7:30:00", "6:30:00,6:30:00")
    assert "--skip-broken" in imported(tmp_path, files).error[3]
    outcome = imported(tmp_path, files, "--skip-broken")
    assert outcome.chains() == [["t1", "t2"]]
    assert outcome.noted("line 9", '"t3"', "before it starts")


@pytest.mark.parametrize(
    ("periods", "runs", "overlap"),
    [
        ("6:00-7:00/30 7:00-7:30/20", "6:00 6:30 7:00 7:20", False),
        ("6:00-7:00/30 6:00-7:00/30", "6:00 6:30", False),
        ("6:00-7:00/20 6:05-7:00/20", "6:00 6:05 6:25 6:45", True),
        ("7:00-7:30/15 6:00-9:00/60", "6:00 7:00 7:15 8:00", True),
    ],
)
def test_overlapping_headways_are_not_added_up(tmp_path, periods, runs, overlap):
    parts = (period.replace("/", "-").split("-") for period in periods.split())
    lines = "".join(f"t1,{start},{end},{60 * int(step)}\n" for start, end, step in parts)
    outcome = imported(tmp_path, feed(Trip("A 0:00 B 0:25"), frequencies=FREQUENCIES + lines))
    assert sorted(line["depart"] for line in outcome.table("trips.csv")) == runs.split()
    assert outcome.noted("frequencies.txt", "overlaps", '"t1"') == overlap


WINDOWS = "location_id,start_pickup_drop_off_window,end_pickup_drop_off_window"


def test_calls_on_demand_are_passed_over_and_whole_such_trips_named(tmp_path):
    calls = [
        *("t1,1,A,6:00:00,,,", "t1,2,,,zone,6:00:00,6:30:00", "t1,3,B,6:30:00,,,"),
        *("t2,1,,,zone,8:00:00,18:00:00", "t2,2,B,,,8:00:00,18:00:00"),
        *("t3,1,A,7:00:00,,,", "t3,2,,,zone,7:00:00,9:00:00"),
    ]
    text = "\n".join([f"trip_id,stop_sequence,stop_id,arrival_time,{WINDOWS}", *calls])
    outcome = imported(tmp_path, PLAIN | {"stop_times.txt": text})
    assert [(t["trip_id"], t["arrive"]) for t in outcome.table("trips.csv")] == [("t1", "6:30")]
    assert outcome.noted("2 trips on demand")


def test_a_feed_wholly_on_demand_has_a_vehicle_for_each_route(tmp_path):
    calls = ["t1,1,z,6:00:00,9:00:00", "t2,1,z,8:00:00,18:00:00", "t3,1,y,7:00:00,9:00:00"]
    text = "\n".join([f"trip_id,stop_sequence,{WINDOWS}", *calls])
    outcome = imported(tmp_path, PLAIN | {"stop_times.txt": text})
    assert [(t["depart"], t["arrive"]) for t in outcome.table("trips.csv")] == [("6:00", "18:00")]
    assert outcome.noted("Every trip runs on demand")


@pytest.mark.parametrize(
    "options",
    [
        ["--route", "Blue"],
        ["--route-type", "3"],
        ["--route-type", "zeppelin"],
        ["--date", "2026-01-05"],
        ["--date", "row=2026-01-05"],
        ["--date", "a=2026-02-11"],
        ["--date", "a=2026-01-05", "--date", "A=2026-01-06"],
        [word for day in range(10, 23) for word in ("--date", f"d{day}=2026-01-{day}")],
        ["--group", "Red"],
        ["--group", "a=Blue"],
        ["--group", "a=Red", "--group", "b=R"],
        ["--group", "a=Red", "--one-group"],
        ["--work-window", "17:00-9:00"],
        ["--work-window", "9:00-10:00"],
    ],
)
def test_a_bad_option_is_named(tmp_path, options):
    assert imported(tmp_path, PLAIN, *options).error[0] == options[0]


def test_a_damaged_zip_is_refused(tmp_path):
    path = write_zip(tmp_path / "feed.zip", PLAIN)
    data = path.read_bytes()
    start = data.index(b"stop_times.txt") + 20
    for damaged in (data[:100], data[:start] + b"?" * 9 + data[start + 9 :]):
        path.write_bytes(damaged)
        assert "damaged" in run_import(path, tmp_path / "out").error[3]


def test_the_unpacked_size_is_capped(tmp_path, monkeypatch):
    monkeypatch.setitem(archive.MOST_BYTES, "stop_times.txt", 100)
    assert "limit" in imported(tmp_path, PLAIN).error[3]


def test_names_in_the_archive_never_reach_the_disk(tmp_path):
    with zipfile.ZipFile(write_zip(tmp_path / "feed.zip", PLAIN), "a") as packed:
        packed.writestr("../stray.txt", "text")
    assert run_import(tmp_path / "feed.zip", tmp_path / "out").code == 0
    assert not [*tmp_path.rglob("stray.txt")]


def test_corrections_are_overwritten_only_by_force_and_inputs_never(tmp_path):
    source, folder = write_zip(tmp_path / "feed.zip", PLAIN), tmp_path / "out"
    assert [run_import(source, folder).code for _ in range(2)] == [0, 0]
    tracks = folder / "tracks.csv"
    tracks.write_text("mine")
    assert run_import(source, folder).error[0] == "tracks.csv"
    assert tracks.read_text() == "mine"
    assert run_import(source, folder, "--force", "--stations", tracks).error[0] == "tracks.csv"

    stations = folder / "stations.csv"
    stations.write_text(stations.read_text().replace("Depot", "Works"))
    assert run_import(source, folder, "--force", "--stations", stations).problem.depots == (
        "Works",
    )
    assert "Works" in stations.read_text()


@pytest.mark.slow
def test_from_a_feed_to_a_plan_in_two_commands(tmp_path, compiled):
    done = run("import-gtfs", write_zip(tmp_path / "feed.zip", PLAIN), "-o", tmp_path / "out")
    for text in (done.stdout, (tmp_path / "out" / "rules.toml").read_text()):
        read, assumed = text.split("Assumed")
        assert "3 trips, 2 of them in 1 block" in read
        assert "yard is invented" in assumed
    code, plan = run_json("solve", tmp_path / "out")
    assert (done.returncode, code, plan["shunts"]) == (0, 0, 0)
