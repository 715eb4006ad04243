"""Any problem survives writing and reading; any bytes give a problem or a clear error."""

import io
import shutil
import zipfile
from dataclasses import replace
from datetime import date
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stabler
from bench.lines import write_line
from stabler.io.events import read_events
from stabler.io.fitting import read_with_plan
from stabler.io.fleets import read_fleet
from stabler.io.plans import roster_bytes
from stabler.io.tables.findings import Findings
from stabler.io.tables.names import fold, tidy
from stabler.io.tables.values import is_nothing, yes_or_no
from stabler.io.template import problem_workbook
from stabler.model.fleet import numbered_fleet
from stabler.model.plan import Plan, Row
from stabler.model.problem import (
    DAY,
    Calendar,
    Delays,
    Duty,
    Group,
    Problem,
    Stop,
    Timetable,
    Track,
    Work,
)
from tests.conftest import EXAMPLE

AWKWARD = [
    "01",
    "1",
    "=1+1",
    "'=x",
    "-5",
    "[red]",
    "a,b",
    'say "hi"',
    "1e3",
    "7:30",
    "①",
    "髙",
    "a.b",
    "x|y",
]
NAMES = (
    (st.sampled_from(AWKWARD) | st.text("aZ09 +'\"<&平日é", min_size=1, max_size=5))
    .map(tidy)
    .filter(lambda name: not is_nothing(name) and name != '"')
)


def some_names(most, names=NAMES):
    return st.lists(names, min_size=1, max_size=most, unique_by=fold)


@st.composite
def duties(draw, name, places, kinds):
    origin, destination = (draw(st.sampled_from(places)) for _ in "od")
    work = frozenset(kind for kind in kinds if draw(st.booleans()))
    count = draw(st.sampled_from([0, 2, 2, 4]))
    times = sorted(draw(st.sets(st.integers(0, 2 * DAY - 1), min_size=count, max_size=count)))
    if not times:
        return Duty(name, origin, None, origin, None, work)
    stops = (Stop(origin, *times[1:3]),) if count == 4 else ()
    return Duty(name, origin, times[0], destination, times[-1], work, stops)


@st.composite
def problems(draw):
    days, places, ids = draw(some_names(3)), draw(some_names(3)), draw(some_names(4))
    kinds = draw(st.just([]) | some_names(2, NAMES.filter(lambda name: yes_or_no(name) is None)))
    timetables = [
        Timetable(day, tuple(draw(duties(n, places, kinds)) for n in ids)) for day in days
    ]
    names = draw(st.lists(NAMES, min_size=len(places), max_size=len(places), unique=True))
    shapes = st.tuples(st.integers(1, 9), st.sampled_from(["lifo", "fifo", "free"]))
    gaps = st.just({}) | st.fixed_dictionaries(dict.fromkeys(days, st.integers(1, 3)))
    day = st.sampled_from(days)
    dates = st.dictionaries(st.dates(date(2020, 1, 1), date(2040, 1, 1)), day, max_size=2)
    calendar = st.builds(
        Calendar, day, st.dictionaries(st.integers(0, 6), day), day, st.just("JP"), dates
    )
    return Problem(
        tuple(timetables),
        tuple(Track(name, place, *draw(shapes)) for name, place in zip(names, places, strict=True)),
        tuple(places[: draw(st.integers(1, 2))]),
        tuple(Work(kind, draw(gaps), draw(gaps)) for kind in kinds),
        draw(st.none() | st.integers(1, 9)),
        draw(st.integers(0, 600)),
        draw(st.integers(0, DAY)),
        draw(st.none() | calendar),
    )


@st.composite
def real_lines(draw):
    """With all that format 2 adds."""
    problem, names = draw(problems()), draw(some_names(2, NAMES.filter(lambda name: name != "01")))
    names, sizes = names[: problem.vehicles], st.sampled_from([2.0, 20.5, 1200.125])
    track_at, timetables = {track.place: track.name for track in problem.tracks}, []
    for day in problem.timetables:
        own = [
            replace(
                duty,
                group=names[n % len(names)],
                next=draw(st.sampled_from([None, duty.id])),
                to_track=draw(st.sampled_from([None, track_at[duty.destination]])),
                km=draw(sizes),
            )
            for n, duty in enumerate(day.duties)
        ]
        timetables.append(Timetable(day.name, tuple(own)))
    work = [replace(w, max_km=draw(sizes), mandatory=draw(st.booleans())) for w in problem.work]
    wider = tuple(replace(each, window=(22 * 3600, 29 * 3600), minutes=45) for each in work[:1])
    allowed = st.frozensets(st.sampled_from(names))
    places = [*track_at]
    return replace(
        problem,
        timetables=tuple(timetables),
        tracks=tuple(replace(t, length=draw(sizes), groups=draw(allowed)) for t in problem.tracks),
        work=tuple(work),
        groups=tuple(Group(name, "a type", draw(sizes), 2, wider) for name in names),
        rosters=draw(st.sampled_from(["auto", "shared", "separate"])),
        running_times={(places[0], place): draw(st.integers(0, 99)) for place in places[1:]},
        empty_run_minutes=draw(st.none() | st.integers(0, 99)),
        delays=Delays(draw(st.sampled_from([0.0, 0.1, 1.0])), draw(sizes)),
    )


@pytest.mark.slow
@settings(max_examples=120)
@given(problem=problems() | real_lines())
def test_any_problem_survives_as_a_folder_and_as_a_workbook(tmp_path, problem):
    shutil.rmtree(tmp_path / "line", ignore_errors=True)
    assert stabler.read(write_line(problem, tmp_path / "line")) == problem
    (tmp_path / "line.xlsx").write_bytes(problem_workbook(problem))
    assert stabler.read(tmp_path / "line.xlsx") == problem


@pytest.mark.slow
@given(problem=problems())
def test_any_roster_survives_as_csv(tmp_path, problem):
    worked = (
        {day.name: day.duties[n].id for day in problem.timetables} for n in range(problem.vehicles)
    )
    plan = Plan(tuple(Row(row, problem.tracks[0].name, n) for n, row in enumerate(worked, 1)))
    (tmp_path / "roster.csv").write_bytes(roster_bytes(problem, plan))
    assert stabler.read_plan(tmp_path / "roster.csv", problem) == plan


@st.composite
def damaged(draw, sound):
    """Arbitrary bytes, or sound ones with a few stretches replaced."""
    patch = st.binary(max_size=4) | st.sampled_from(
        [b'"', b",", b"\n", b"[", b"=", b"-1", b"9" * 30, b"\xff\xfe", b"."]
    )
    data = draw(st.just(sound) | st.just(sound) | st.binary(max_size=200))
    for _ in range(draw(st.integers(1, 4))):
        start = draw(st.integers(0, len(data)))
        data = data[:start] + draw(patch) + data[start + draw(st.integers(0, 8)) :]
    return data


def ends_well(read):
    try:
        read()
    except stabler.InputError as error:
        assert all(each.where.file and each.message.endswith((".", "?")) for each in error.mistakes)  # noqa: PT017


@pytest.mark.slow
@settings(max_examples=150)
@given(data=st.data())
def test_any_bytes_in_a_file_of_format_2(tmp_path, data):
    stored = Path(__file__).parents[1] / "stored" / "format-2"
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)
    plan = tmp_path / data.draw(st.sampled_from(["plan.json", "roster.csv"]))
    file = data.draw(st.sampled_from([plan, *sorted((tmp_path / "problem").iterdir())]))
    file.write_bytes(data.draw(damaged(file.read_bytes())))
    ends_well(lambda: stabler.check(*read_with_plan(tmp_path / "problem", plan)))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["duties.csv", "tracks.csv", "rules.toml", "published-plan.json"])
@settings(max_examples=150)
@given(data=st.data())
def test_any_bytes_in_a_problems_file(demo, name, data):
    (demo / name).write_bytes(data.draw(damaged((EXAMPLE / name).read_bytes())))

    def read():
        problem = stabler.read(demo)
        stabler.check(problem, stabler.read_plan(demo / "published-plan.json", problem))

    ends_well(read)


@pytest.mark.slow
@settings(max_examples=150)
@given(data=st.data())
def test_any_bytes_as_a_fleet_or_as_events(tmp_path, tama, data):
    day, path, findings = date(2027, 1, 13), tmp_path / "table.csv", Findings()
    lines = "".join(f"{n},2027-01-13,{n},2027-01-11\n" for n in range(1, 16))
    path.write_bytes(data.draw(damaged(f"vehicle,date,row,last_inspection\n{lines}".encode())))
    ends_well(lambda: read_fleet(path, tama, day, findings))
    path.write_bytes(data.draw(damaged(b"event,subject,value\narrives,05,24:30\npin-track,4,T9\n")))
    ends_well(lambda: read_events(path, tama, day, numbered_fleet(15, day), findings))
    ends_well(findings.raise_any)


def repacked(workbook, change):
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook)) as old,
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as new,
    ):
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))
    return packed.getvalue()


@pytest.mark.slow
@settings(max_examples=150)
@given(data=st.data())
def test_any_bytes_as_a_workbook_or_inside_one(tmp_path, tama, data):
    workbook = problem_workbook(tama)
    part = data.draw(
        st.sampled_from([None, "sheet1.xml", "sheet3.xml", "workbook.xml", "sharedStrings.xml"])
    )
    if part:
        workbook = repacked(
            workbook, lambda n, xml: data.draw(damaged(xml)) if n.endswith(part) else xml
        )
    (tmp_path / "line.xlsx").write_bytes(workbook if part else data.draw(damaged(workbook)))
    ends_well(lambda: stabler.read(tmp_path / "line.xlsx"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("timetables", "vehicles", "limit"),
    [(12, 1000, None), (13, 2, "12 timetables"), (1, 1001, "1,000 vehicles")],
)
def test_the_limits_on_vehicles_and_timetables(demo, timetables, vehicles, limit):
    lines = [
        f"day{k},{n},Depot,6:00,Depot,22:00" for k in range(timetables) for n in range(vehicles)
    ]
    (demo / "duties.csv").write_text("\n".join(["timetable,duty,from,depart,to,arrive", *lines]))
    (demo / "rules.toml").write_text('depots = ["Depot"]')
    if limit:
        with pytest.raises(stabler.InputError, match=limit):
            stabler.read(demo)
    else:
        assert stabler.read(demo).vehicles == 1000


@pytest.mark.parametrize("excess", [0, 1])
def test_the_limit_on_a_tables_size(demo, tama, excess):
    (demo / "tracks.csv").write_bytes(
        (demo / "tracks.csv").read_bytes().ljust(20 * 2**20 + excess, b"\n")
    )
    if excess:
        with pytest.raises(stabler.InputError, match="20 MB"):
            stabler.read(demo)
    else:
        assert stabler.read(demo) == tama


def test_a_small_workbook_that_unpacks_to_a_huge_one(tmp_path, tama):
    bomb = repacked(
        problem_workbook(tama),
        lambda name, xml: xml + b" " * 101 * 2**20 * name.endswith("sheet1.xml"),
    )
    (tmp_path / "line.xlsx").write_bytes(bomb)
    with pytest.raises(stabler.InputError, match="Unpacked, it passes the limit of 100 MB"):
        stabler.read(tmp_path / "line.xlsx")


def test_a_stray_cell_in_the_far_corner(tmp_path, tama):
    workbook = openpyxl.load_workbook(io.BytesIO(problem_workbook(tama)))
    workbook["duties"]["XFD1048576"] = "x"
    workbook.save(tmp_path / "line.xlsx")
    with pytest.raises(stabler.InputError, match="stray cell"):
        stabler.read(tmp_path / "line.xlsx")
