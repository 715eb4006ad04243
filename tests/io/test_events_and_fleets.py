"""A log of events, and a fleet, as files."""

from datetime import date

import pytest

import stabler
from stabler.io.events import read_events
from stabler.io.fleets import read_fleet
from stabler.io.tables.findings import Findings
from stabler.model.fleet import OPEN, Withdrawal, numbered_fleet
from tests.helpers import edit
from tests.nightly.lines import line_in_groups, log

DAY = date(2027, 1, 13)


@pytest.fixture
def read(tmp_path, tama):
    def events(*lines, header="event,subject,value,date,until"):
        (tmp_path / "events.csv").write_text("\n".join([header, *lines]), encoding="utf-8")
        findings = Findings()
        found = read_events(tmp_path / "events.csv", tama, DAY, numbered_fleet(15, DAY), findings)
        return found, [*findings.notes, *map(str, findings.mistakes)]

    return events


@pytest.mark.parametrize(
    ("span", "holds"),
    [
        (",", True),
        ("2027-01-13,", True),
        ("2027-01-12,", False),
        ("2027-01-14,open", False),
        ("2027-01-10,2027-01-13", True),
        ("2027-01-10,2027-01-12", False),
        ("2027-01-10,Open", True),
        ("2027/1/10,未定", True),
        (",2027-01-13", True),
        (",2027-01-12", False),
        ("2027-01-13 22:10,", True),
        ("2027-01-13 00:00:00,", True),
        ("2027-01-14 0:40,", True),
        ("2027-01-13 0:40,", False),
    ],
)
def test_the_nights_on_which_an_event_holds(read, span, holds):
    events, remarks = read(f"closed,T3,,{span}")
    assert (events.closed, remarks) == ({"T3"} if holds else set(), [])


def test_japanese_headers(read):
    events, remarks = read("2027年1月10日,使用停止,4,,当面", header="日付,事象,対象,値,期限")
    assert (events.lasting, remarks) == ({"4": Withdrawal(date(2027, 1, 10), OPEN)}, [])


def test_lines_from_an_earlier_timetable_are_left_alone(read):
    assert read("arrives,gone,24:30,2026-12-01", "closed,lifted,,2026-12-01,2026-12-31")[1] == []


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (["closed,T3,,2027-01-13,2027-01-12"], "column E (until): This is before the line's date"),
        (["closed,T3,,2027-01-13,later"], "Write YYYY-MM-DD, or open"),
        (["closed,T3,,13 Jnauary"], "column D (date)"),
        (["work-done,4,inspecton"], 'Did you mean "inspection"'),
        (["closed,T3,,2027-01-01", "closed,T4"], "line 3 has no date"),
        (["arrives,19,10:00,2027-01-01,open"], "weekday timetable has no duty"),
        (["arrives,91,10:00,2027-01-01,open"], "is not a duty of today's timetable"),
    ],
)
def test_nothing_is_passed_over_silently(read, lines, words):
    assert [words in remark for remark in read(*lines)[1]] == [True]


@pytest.fixture
def fleet_file(tmp_path):
    problem, plan = line_in_groups(1)
    events = log("withdrawn,3,,,open", "withdrawn,10", "withdrawn,11,,,2027-01-20", "closed,D1")
    night = stabler.replan(problem, plan, date="2027-01-12", events=events)
    night.write(tmp_path)

    def read_back():
        findings = Findings()
        fleet = read_fleet(tmp_path / "fleet.csv", problem, DAY, findings, plan)
        return fleet, [*findings.notes, *map(str, findings.mistakes)]

    return tmp_path / "fleet.csv", night.fleet, read_back


def test_a_fleet_reads_back_whole(fleet_file):
    _, fleet, read_back = fleet_file
    assert read_back() == (fleet, [])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("Halt,H,", "Depot,H,", "H is at Halt, not at Depot"),
        ("Spur,S,", "Spurr,S,", 'Did you mean "Spur"'),
        (",open,", ",never,", "is not an end"),
    ],
)
def test_a_slip_in_a_fleet_is_named(fleet_file, old, new, words):
    path, _, read_back = fleet_file
    edit(path, old, new)
    assert {words in remark for remark in read_back()[1]} == {True}


def test_a_planners_own_columns_do_not_stop_an_old_fleet(tmp_path, tama, published):
    lines = (f"{n},2027-01-13,{n},Shed {n},spring" for n in range(1, 16))
    (tmp_path / "fleet.csv").write_text("\n".join(["vehicle,date,row,place,plan", *lines]))
    findings = Findings()
    fleet = read_fleet(tmp_path / "fleet.csv", tama, DAY, findings, published)
    assert (fleet, findings.mistakes) == (numbered_fleet(15, DAY), [])
    assert ['"place" was not read' in note for note in findings.notes] == [True]
