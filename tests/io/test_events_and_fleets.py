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
        (["closed,T3,,2027-01-01,open", "closed,T3,,2027-01-01,2027-01-05"], "another end"),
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
    assert [note.split('"')[1] for note in findings.notes] == ["plan", "place"]


@pytest.fixture
def own_fleet(tmp_path, tama, published):
    """Writes Tama's fleet with more columns, and these cells for the first few vehicles."""

    def write(columns, *cells):
        cells += ("",) * (15 - len(cells))
        lines = (f"{n},{DAY},{n},{more}" for n, more in enumerate(cells, 1))
        (tmp_path / "fleet.csv").write_text("\n".join([f"vehicle,date,row,{columns}", *lines]))
        findings = Findings()
        read_fleet(tmp_path / "fleet.csv", tama, DAY, findings, published)
        return tmp_path / "fleet.csv", findings

    return write


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("duty", ["7", "19+25"], None),
        ("duty", ["19+25"], 'works duty 07 on 2027-01-13, not "19+25", which is row 2'),
        ("duty", ["99"], 'works duty 07 on 2027-01-13, not "99".'),
        ("track,slot", ["T1,1", "T1,2"], None),
        ("track,slot", ["T1,1", "T1,1"], "stands in the same slot"),
        ("track,slot", ["T1,3"], "from 1 to 2"),
        ("track,slot", [",1"], "A slot needs its track"),
        ("track", ["T1", "T1"], None),
        ("track", ["T1", "T1", "T1"], "no room for it beside 1 and 2"),
        ("withdrawn,until", ["2027-01-20,2027-01-20", "no,", ",open"], None),
        ("withdrawn,until", ["2027-01-20,2027-01-19"], "before the withdrawal's first night"),
        ("withdrawn,until", ["yes,2027-01-11"], "before the withdrawal's first night"),
        ("withdrawn,until", ["no,2027-01-19"], "said not to be withdrawn"),
        ("withdrawn,next_withdrawn", ["yes,2027-01-13"], None),
        ("withdrawn,next_withdrawn", ["yes,2027-01-12"], "a withdrawal to come"),
        ("next_until", ["open"], "no first night"),
        ("plan,place", ["p000000000000,Depot"] * 14 + ["p000000000001,Depot"], "another plan"),
    ],
)
def test_cells_of_a_fleet_must_agree(own_fleet, columns, cells, words):
    _, findings = own_fleet(columns, *cells)
    assert [words in each.message for each in findings.mistakes] == ([True] if words else [])
    assert findings.notes == []


@pytest.mark.parametrize(
    ("columns", "cells", "words"),
    [
        ("withdrawn,until", ["2027-01-02,2027-01-11"], "ended with the night of 2027-01-11"),
        ("withdrawn", ["2027-01-13"], "runs on 2027-01-13, and is withdrawn from that night"),
        ("duty", ["early", "late"], '"duty" was not read'),
        ("group", ["A"], '"group" was not read'),
        ("slot", ["1"], '"slot" was not read'),
        (
            "plan,place,track",
            ["p000000000000,Depot,Old"] + ["p000000000000,Depot"] * 14,
            "no track",
        ),
    ],
)
def test_a_cell_of_a_fleet_that_has_no_effect_is_remarked_on(own_fleet, columns, cells, words):
    _, findings = own_fleet(columns, *cells)
    assert ([words in note for note in findings.notes], findings.mistakes) == ([True], [])


def test_a_group_must_be_that_of_the_row(fleet_file):
    path, fleet, read_back = fleet_file
    own, other = fleet[0].group, fleet[-1].group
    edit(path, f",{own},p", f",{other},p")
    assert {f"is of group {own}" in remark for remark in read_back()[1]} == {True}


def test_a_withdrawal_to_come_begins_on_its_own_night(own_fleet, tama, published, tmp_path):
    path, _ = own_fleet("withdrawn,until", "", "", "", "2027-01-15,2027-01-16")
    with pytest.warns(UserWarning, match="from 2027-01-16 up to 2027-01-17"):
        own = stabler.schedule(tama, published, start=DAY, days=6, fleet=path).filter(vehicle="4")
    planned = (
        stabler.schedule(tama, published, start=DAY, days=6).filter(vehicle="4")["track"].to_list()
    )
    assert own["track"].to_list() == [*planned[:3], planned[2], planned[2], planned[5]]
    assert not own["idle"][:3].any()
    withdrawn = []
    for day in range(13, 18):
        night = stabler.replan(tama, published, date=f"2027-01-{day}", fleet=path)
        night.write(tmp_path / str(day))
        path = tmp_path / str(day) / "fleet.csv"
        withdrawn.append(night.to_dict()["vehicles"][3]["withdrawn"])
    assert withdrawn == [False, False, True, True, False]


def test_a_withdrawal_to_come_outlasts_another_before_it(own_fleet, tonight, tmp_path):
    path, _ = own_fleet("withdrawn,until", "", "", "", "2027-01-20,open")
    tonight("withdrawn,4", fleet=path).write(tmp_path / "night")
    vehicle = tonight(day=14, fleet=tmp_path / "night" / "fleet.csv").fleet[3]
    assert (vehicle.withdrawn, vehicle.upcoming) == (None, Withdrawal(date(2027, 1, 20), OPEN))


def test_an_event_with_no_end_leaves_the_fleets_end_alone(tonight):
    night = tonight("withdrawn,4", after=tonight("withdrawn,4,,,2027-01-20"))
    assert night.fleet[3].withdrawn == Withdrawal(DAY, date(2027, 1, 20))


def test_a_fleet_of_far_too_many_lines_is_refused_as_a_whole(tmp_path, tama):
    (tmp_path / "fleet.csv").write_text("vehicle,date,row\n" + "1,2027-01-13,1\n" * 20_000)
    with pytest.raises(stabler.InputError, match="It has 20,000 lines, but the plan has 15 rows"):
        read_fleet(tmp_path / "fleet.csv", tama, DAY, Findings())


def test_notes_alike_are_counted_past_the_tenth(read):
    _, remarks = read(*["closed,T3,relaying"] * 50)
    assert (len(remarks), remarks[-1].endswith("for 40 more lines.")) == (10, True)
