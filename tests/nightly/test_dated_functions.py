"""`stabler.schedule` and `stabler.replan`, as a notebook user calls them."""

from datetime import date, datetime, time

import polars as pl
import pytest

import stabler
from tests.conftest import EXAMPLE
from tests.helpers import invoke

FILES = EXAMPLE, EXAMPLE / "published-plan.json"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_schedule_is_a_typed_frame_and_the_commands_files(tama, published, tmp_path):
    frame = stabler.schedule(tama, published, start=date(2027, 1, 4), days=3, output=tmp_path / "a")
    second = date(2027, 1, 4), "weekday", "2", 2, "19+25", "T1", 1, "inspection", "Depot"
    assert (frame.height, frame.row(1), frame["duty"][0]) == (
        45,
        (*second, None, False, None),
        "07",
    )
    invoke("calendar", *FILES, "--start", "2027-01-04", "--days", 3, "-o", tmp_path / "b")
    assert contents(tmp_path / "a") == contents(tmp_path / "b")


def test_a_schedule_leaves_a_withdrawn_vehicle_where_it_stands(tama, published, tonight):
    fleet = tonight("withdrawn,1,,,2027-01-14").fleet
    with pytest.warns(UserWarning, match="Vehicle 1 does not run up to 2027-01-15"):
        frame = stabler.schedule(tama, published, start="2027-01-14", days=3, fleet=fleet)
    own = frame.filter(vehicle="1").select("track", "idle", "work")
    assert own.rows() == [("TC", True, None), ("TC", True, None), ("T3", False, None)]


def test_a_replan_writes_what_the_command_does(tama, published, tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("USERPROFILE", str(tmp_path))
    events = pl.DataFrame({"date": [date(2027, 1, 13)], "event": "withdrawn", "subject": 4})
    events.write_csv(tmp_path / "events.csv")
    options = "--events", tmp_path / "events.csv", "--now", "0:20", "-o", tmp_path / "command"
    said = invoke("replan", *FILES, "--date", "2027-01-13", *options).stdout
    for given in (events, "~/events.csv"):
        night = stabler.replan(
            tama, published, date=datetime(2027, 1, 13, 22), events=given, now=time(0, 20)
        )
        night.write("~/python")
        assert contents(tmp_path / "python") == contents(tmp_path / "command")
    assert said.startswith(str(night))
    assert (night.status, night.changed_duties, night.to_frame().height) == ("optimal", 2, 15)
    assert "<td>19+25</td>" in night._repr_html_()


def test_a_night_is_not_written_over_its_own_fleet(tonight, tmp_path):
    tonight().write(tmp_path)
    with pytest.raises(stabler.InputError, match="would be overwritten"):
        tonight(day=14, fleet=tmp_path / "fleet.csv").write(tmp_path)


@pytest.mark.parametrize(
    ("wrong", "error", "words"),
    [
        ({"problem": "demo"}, TypeError, r"stabler.read\('demo'\) returns, not the text 'demo'"),
        ({"plan": "plan.json"}, TypeError, "stabler.read_plan or stabler.solve"),
        ({"plan": stabler.Result("unknown")}, ValueError, "there is no plan"),
        ({"plan": stabler.Plan(())}, stabler.InputError, "does not fit"),
        ({"fleet": 15}, TypeError, "fleet must be a path, or a polars or pandas frame"),
        ({"fleet": ()}, ValueError, "0 vehicles"),
        ({"fleet": "missing.csv"}, stabler.InputError, "missing.csv"),
        ({"start": 20270113, "date": 20270113}, TypeError, "must be a date"),
        ({"start": "soon", "date": "soon"}, stabler.InputError, "is not a date"),
        ({"days": 0, "seed": -1}, ValueError, "must be"),
        ({"days": 1.5, "now": 24}, TypeError, "must be a"),
        ({"output": 3, "events": ["withdrawn,4"]}, TypeError, "must be a path"),
        ({"output": "out", "lang": "fr", "time_limit": 0}, ValueError, "must be"),
    ],
)
def test_a_wrong_argument_is_named(tama, published, wrong, error, words):
    given = {
        "problem": tama,
        "plan": published,
        "start": "2027-01-13",
        "date": "2027-01-13",
        "days": 1,
    }
    for function in (stabler.schedule, stabler.replan):
        own = {
            name: value
            for name, value in (given | wrong).items()
            if name in function.__annotations__
        }
        with pytest.raises(error, match=words):
            function(**own)
