"""Reading problems and plans: what is meant, and the mistakes that are reported."""

import json
from dataclasses import replace

import pytest

import stabler
from stabler.io.plans import roster_bytes
from stabler.model.problem import Duty, Stop, Timetable
from stabler.model.spares import fill_with_spares
from tests.helpers import duty, edit, seconds


def mistakes(path):
    with pytest.raises(stabler.InputError) as caught:
        stabler.read(path)
    return caught.value.mistakes


def test_ids_stay_text_and_times_pass_midnight(tama):
    weekday = tama.timetables[0].by_id
    assert weekday["07"] == Duty("07", "Depot", seconds("6:27"), "Tama-Center", seconds("24:14:10"))
    assert weekday["S1"].is_spare
    assert tama.work[0].max_gap == {"weekday": 3, "holiday": 4}
    assert tama.work[0].min_gap == {"weekday": 2, "holiday": 2}


def test_an_arrival_before_its_departure_is_after_midnight(demo, tama):
    edit(demo / "duties.csv", ",24:", ",0:")
    assert stabler.read(demo) == tama


def test_pieces_are_joined_in_order_of_time(demo, tama):
    whole = "weekday,19+25,Tama-Center,5:24:15,Depot,20:19,inspection\n"
    evening = "weekday,19+25,Depot,15:38,Depot,20:19,\n"
    edit(demo / "duties.csv", whole, evening + whole.replace("20:19", "10:29"))
    wait = Stop("Depot", seconds("10:29"), seconds("15:38"))
    expected = replace(tama.timetables[0].by_id["19+25"], stops=(wait,))
    assert stabler.read(demo).timetables[0].by_id["19+25"] == expected


def test_short_timetables_are_filled_and_the_user_is_told(demo, tama):
    lines = (demo / "duties.csv").read_text().splitlines(keepends=True)
    (demo / "duties.csv").write_text("".join(line for line in lines if ",S" not in line))
    edit(demo / "rules.toml", "depots", "vehicles = 15\ndepots")
    problem = stabler.read(demo)
    assert problem == tama
    assert "Added 4 spares to holiday" in problem.notes[1]


def test_spares_first_even_out_the_depots():
    def at(place, *names):
        return tuple(duty(name, origin=place, to=place) for name in names)

    days = [
        Timetable("mon", at("A", "1") + at("B", "2", "3")),
        Timetable("sat", at("A", "S1", "5")),
    ]
    filled, _ = fill_with_spares(days, {None: 5}, ["A", "B"], ["check"])
    added = [[(d.id, d.origin) for d in day.duties if d.is_spare] for day in filled]
    assert added == [[("S1", "A"), ("S2", "A")], [("S2", "B"), ("S3", "B"), ("S4", "A")]]


@pytest.mark.parametrize(
    ("file", "old", "new", "line", "remedy"),
    [
        ("duties.csv", "23:09", "23:69", 3, "Write H:MM"),
        ("duties.csv", "23:09", "", 3, "Give both"),
        ("duties.csv", "23:09", "50:00", 3, "before 48:00"),
        ("duties.csv", "6:27,Tama-Center", "6:27,Tama-Centre", 5, 'Did you mean "Tama-Center"?'),
        ("duties.csv", "weekday,03", "weekday,01", 3, "also on line 2"),
        ("duties.csv", "weekday,S2", "weekday,S1", 15, "also on line 14"),
        ("duties.csv", "weekday,03", "weekday,", 3, "Fill it in"),
        ("duties.csv", "weekday,S1,Depot", "weekday,S1,Kamikitadai", 14, "stays where it is"),
        ("duties.csv", "9:55,inspection", "9:55,inspecton", 10, 'Did you mean "inspection"?'),
        ("duties.csv", "arrive", "arive", 1, 'Did you mean "arrive"?'),
        ("duties.csv", ",work", ",wrok", 1, 'Did you mean "work"?'),
        ("duties.csv", "weekday,03", 'weekday,"03', 3, "never closed"),
        ("tracks.csv", "T3,Depot,1", "T3,Depot,0", 4, "at least 1"),
        ("tracks.csv", "T3,Depot,1", "T3,Depot,1.5", 4, "whole number"),
        ("tracks.csv", "T3,Depot,1,lifo", "T3,Depot,1,loop", 4, "lifo (a dead end)"),
        ("tracks.csv", "T3,", "T1,", 4, "also on line 2"),
        ("rules.toml", "outstabling_min_gap", "outstabling_gap", 2, '"outstabling_min_gap"?'),
        ("rules.toml", "min_gap = 2", "min_gaps = 2", 5, 'Did you mean "min_gap"?'),
        ("rules.toml", "min_gap = 2", "min_gap = 2\nvehicles = 15", 6, "Move it above"),
        ("rules.toml", "min_gap = 2", "min_gap = true", 5, "whole number"),
        ("rules.toml", "min_gap = 2", "min_gap 2", 5, "key = value"),
        ("rules.toml", "holiday = 4", "holliday = 4", 6, 'Did you mean "holiday"?'),
        ("rules.toml", ", holiday = 4", "", 6, "no value for holiday"),
        ("rules.toml", '["Depot"]', '["Depo"]', 1, 'Did you mean "Depot"?'),
        ("rules.toml", "depots", "vehicles = 14\ndepots", 1, "at least 15"),
        ("rules.toml", "depots", "clearance_minutes = -1\ndepots", 1, "from 0"),
        ("rules.toml", 'sunday = "holiday"', 'sunday = "sun"', 11, "not a timetable"),
    ],
)
def test_a_mistake_is_named_with_its_line_and_remedy(demo, file, old, new, line, remedy):
    edit(demo / file, old, new)
    (mistake,) = mistakes(demo)
    assert (mistake.where.file, mistake.where.line) == (str(demo / file), line)
    assert remedy in mistake.message


def test_all_mistakes_are_reported_in_one_run(demo):
    edit(demo / "duties.csv", "23:09", "late")
    edit(demo / "duties.csv", "8:24,Kamikitadai", "8:24,Kami")
    edit(demo / "tracks.csv", "T3,Depot,1", "T3,Depot,one")
    edit(demo / "rules.toml", "min_gap = 2", "mingapp = 2")
    assert [mistake.where.line for mistake in mistakes(demo)] == [5, 4, 3, 18]


def test_missing_files_and_folders(demo):
    (demo / "rules.toml").unlink()
    assert "missing" in mistakes(demo)[0].message
    assert "no such folder" in mistakes(demo / "nowhere")[0].message
    assert "Give the folder" in mistakes(demo / "duties.csv")[0].message


def test_a_roster_says_the_same_as_its_plan_in_any_order(tmp_path, tama, published):
    header, *rows = roster_bytes(tama, published).splitlines(keepends=True)
    (tmp_path / "roster.csv").write_bytes(header + b"".join(sorted(rows)))
    assert stabler.read_plan(tmp_path / "roster.csv", tama) == published


@pytest.mark.parametrize(
    ("document", "remedy"),
    [
        ("{", "not valid JSON"),
        ("[]", "not a plan"),
        (json.dumps({"format": 3, "rows": []}), "upgrade"),
        (json.dumps({"format": 1, "rows": []}), "0 rows"),
        (json.dumps({"format": 1, "rows": [{"duties": {}, "track": "T1"}]}), "Row 1 is malformed"),
    ],
)
def test_a_bad_plan_file(tmp_path, tama, document, remedy):
    (tmp_path / "plan.json").write_text(document)
    with pytest.raises(stabler.InputError, match=remedy):
        stabler.read_plan(tmp_path / "plan.json", tama)


@pytest.mark.parametrize(
    ("file", "old", "new", "remedy"),
    [
        ("duties.csv", "holiday,05", "holliday,05", 'Did you mean "holiday"?'),
        ("duties.csv", "holiday,01", "holiday,Spare trains\nholiday,01", "start it with ※"),
        ("duties.csv", "timetable,", "sort,", 'head it "timetable"'),
    ],
)
def test_a_slip_that_would_pass_for_something_else(demo, file, old, new, remedy):
    edit(demo / "rules.toml", "{ weekday = 3, holiday = 4 }", "4")
    edit(demo / file, old, new)
    assert any(remedy in mistake.message for mistake in mistakes(demo))


@pytest.mark.parametrize(
    ("file", "old", "new", "note"),
    [
        ("tracks.csv", "T5,Depot", "T5,Depto", 'Did you mean "Depot"?'),
        ("duties.csv", "weekday,03", "weekday,1", '"1" and "01" are taken as two vehicles'),
        ("duties.csv", ",work", ",work,depart (pm)", '"depart (pm)" was not read'),
        ("duties.csv", "9:55,inspection", "9:55,\nweekday,17,Halt,16:00,Depot,19:00,", '"Halt"'),
    ],
)
def test_what_is_allowed_but_doubtful_gets_a_note(demo, file, old, new, note):
    edit(demo / file, old, new)
    assert [note in each for each in stabler.read(demo).notes] == [True]


def test_a_sorted_roster_with_an_unknown_row_header_is_refused(tmp_path, tama, published):
    header, *rows = roster_bytes(tama, published).splitlines(keepends=True)
    path = tmp_path / "roster.csv"
    path.write_bytes(header.replace(b"row", b"#") + b"".join(sorted(rows)))
    assert stabler.read_plan(path, tama) == published
    path.write_bytes(header.replace(b"row", b"turn") + b"".join(sorted(rows)))
    with pytest.raises(stabler.InputError, match='If "turn" numbers the rows'):
        stabler.read_plan(path, tama)
