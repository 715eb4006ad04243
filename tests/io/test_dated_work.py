"""Dated work and shops in the rules, bookings in the events, and a fleet without rows."""

import shutil
from dataclasses import replace
from datetime import date

import pytest

import stabler
from stabler.base.atomic import write_files
from stabler.io.events import read_bookings, read_events
from stabler.io.fleets import read_fleet
from stabler.io.tables.findings import Findings
from stabler.io.template import problem_workbook
from stabler.io.writing import problem_bytes
from stabler.model.dated_work import WorkLimits
from stabler.model.fleet import OPEN, Booking, Swap, numbered_fleet
from stabler.model.problem import Shop, Work
from tests.conftest import EXAMPLE
from tests.helpers import edit

MONTH, DAY = EXAMPLE.with_name("month"), date(2027, 1, 18)


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(MONTH, tmp_path / "month")


@pytest.fixture(scope="module")
def month():
    problem = stabler.read(MONTH)
    return problem, stabler.read_plan(MONTH / "plan.json", problem)


def test_the_roster_sees_no_dated_work(folder, month):
    edit(folder / "duties.csv", "9:55,inspection", "9:55,inspection;wheels")
    problem = stabler.read(folder)
    assert [work.kind for work in problem.work] == ["inspection"]
    assert [work.kind for work in problem.dated_work] == ["monthly", "wheels"]
    duty = problem.timetables[0].by_id["17"]
    assert (duty.work, duty.dated_work) == ({"inspection"}, {"wheels"})
    assert problem.shops[0] == Shop("shed", "Depot", {"weekday": 1, "holiday": 0})
    assert (problem.notes, stabler.check(problem, month[1]).valid) == ((), True)


def test_dated_work_is_written_back_in_files_and_in_a_workbook(folder, tmp_path):
    edit(folder / "duties.csv", "9:55,inspection", "9:55,inspection;wheels")
    more = 'shop = "shed"\ndays = 2\nincludes = ["inspection", "wheels"]\nmandatory = false'
    edit(folder / "rules.toml", 'shop = "shed"', more)
    problem = stabler.read(folder)
    assert problem.dated_work[0].includes == ("inspection", "wheels")
    write_files(tmp_path / "again", problem_bytes(problem))
    (tmp_path / "again.xlsx").write_bytes(problem_workbook(problem, "ja"))
    assert stabler.read(tmp_path / "again") == stabler.read(tmp_path / "again.xlsx") == problem


@pytest.mark.parametrize(
    ("old", "new", "line", "said"),
    [
        ('shop = "shed"', 'shop = "shad"', 14, '"shad" is not a shop. Did you mean "shed"?'),
        ('shop = "shed"', 'includes = ["wash"]', 14, '"wash" is not a kind of work'),
        ("min_gap = 2", "days = 2", 7, "days is only for dated work"),
        ("min_gap = 78", "min_gap = 91", 12, "would be overdue before it may be done"),
        ('shed]\nplace = "Depot"', 'shed]\nplace = "Depo"', 21, '"Depo" is not a place'),
        ('shed]\nplace = "Depot"', "shed]", 21, "has no place"),
        ("weekday = 1, holiday = 0", "weekday = 1", 22, "bays has no value for holiday"),
        ("holiday = 0", "holiday = -1", 22, "-1"),
    ],
)
def test_a_mistake_in_dated_work_names_its_line(folder, old, new, line, said):
    edit(folder / "rules.toml", old, new)
    with pytest.raises(stabler.InputError) as caught:
        stabler.read(folder)
    (mistake,) = caught.value.mistakes
    assert (mistake.where.line, said in mistake.message) == (line, True)


@pytest.mark.parametrize(
    ("days", "km", "allowed"), [(71, 0, False), (72, 0, True), (9, 799, False), (9, 800, True)]
)
def test_a_job_waits_for_four_fifths_of_either_limit(month, days, km, allowed):
    limits = WorkLimits.of(month[0], Work("heavy", {}, {"weekday": 90}, 1000, "dates"))
    assert limits.allows_job(days, km) == allowed


@pytest.fixture
def bookings(tmp_path, month):
    def read(*lines):
        path, findings = tmp_path / "events.csv", Findings()
        path.write_text("\n".join(["date,event,subject,value,until", *lines]))
        fleet = numbered_fleet(15, DAY)
        found = read_bookings(path, month[0], DAY, date(2027, 2, 14), fleet, findings)
        return found, [(m.where.line, m.message) for m in findings.mistakes]

    return read


def test_bookings_hold_on_days_and_a_withdrawal_on_the_days_after_its_nights(bookings):
    found, mistakes = bookings(
        "2027-01-20,works,1,5; S4,",
        "2027-01-17,withdrawn,2,,open",
        "2027-01-10,needs,3,wheels,2027-01-17",
        "2027-03-01,works,nobody,nothing,",
    )
    day = date(2027, 1, 20)
    assert found == (
        Booking("works", "1", day, day, ("05", "S4")),
        Booking("withdrawn", "2", DAY, OPEN),
    )
    assert not mistakes


@pytest.mark.parametrize(
    ("second", "said"),
    [
        ("2027-01-20,works,2,05,", "books vehicle 1 for duty 05"),
        ("2027-01-20,works,1,07,", "for another duty"),
        ("2027-01-19,avoids,1,05;07,open", "both work and avoid"),
        ("2027-01-20,away,1,,", "while it is away"),
        ("2027-01-20,works,99,05,", "not a vehicle"),
        ("2027-01-20,avoids,2,05;99,", "not a duty"),
        ("2027-01-20,needs,2,wash,", "not a kind of work"),
        ("2027-01-21,works,2,05,", None),
        ("2027-01-20,works,1,05;07,", None),
        ("2027-01-20,avoids,1,07,", None),
        ("2027-01-19,withdrawn,1,,", None),
    ],
)
def test_bookings_that_contradict_each_other_or_name_the_unknown(bookings, second, said):
    _, mistakes = bookings("2027-01-20,works,1,05,", second)
    assert [(line, said in text) for line, text in mistakes] == ([(3, True)] if said else [])


def test_a_night_reads_swaps_and_bookings_and_credits_what_a_job_includes(tmp_path, month):
    monthly, wheels = month[0].dated_work
    problem = replace(month[0], dated_work=(replace(monthly, includes=("inspection",)), wheels))
    lines = ["swapped,1,2,,0:30", "swapped,3,4,,14:00", "work-done,5,monthly", "away,6,,2027-02-01"]
    (tmp_path / "log.csv").write_text("\n".join(["event,subject,value,date,time", *lines]))
    events = read_events(tmp_path / "log.csv", problem, DAY, numbered_fleet(15, DAY), Findings())
    assert events.swaps == (Swap("3", "4", 14 * 3600), Swap("1", "2", 24 * 3600 + 1800))
    assert events.work == {("5", "monthly"): True, ("5", "inspection"): True}
    assert [(each.event, each.first) for each in events.bookings] == [("away", date(2027, 2, 1))]


def fleet_from(tmp_path, month, header, cells):
    lines = [f"V{row},{DAY},2026-12-01,{each}" for row, each in reversed([*enumerate(cells)])]
    (tmp_path / "fleet.csv").write_text("\n".join([f"vehicle,date,last_monthly,{header}", *lines]))
    findings = Findings()
    fleet = read_fleet(tmp_path / "fleet.csv", month[0], DAY, findings, month[1])
    return {v.name: v.row for v in fleet}, [*findings.notes, *map(str, findings.mistakes)]


def test_a_fleet_given_by_its_duties_or_by_where_it_stands(tmp_path, month):
    rows, wanted = month[1].rows, {f"V{row}": row for row in range(15)}
    assert fleet_from(tmp_path, month, "duty", [r.duties["weekday"] for r in rows]) == (wanted, [])
    berths = [f"{rows[row - 1].track},{rows[row - 1].slot}" for row in range(15)]
    assert fleet_from(tmp_path, month, "track,slot", berths) == (wanted, [])
    _, (mistake,) = fleet_from(tmp_path, month, "track,slot", [*berths[:14], "TC,"])
    assert "no more vehicles leaving from Tama-Center" in mistake


def test_a_fleet_needs_the_last_dated_work_and_every_odometer(folder, month):
    edit(folder / "fleet.csv", "2026-11-02,62920", ",")
    findings = Findings()
    fleet = read_fleet(folder / "fleet.csv", month[0], DAY, findings, month[1])
    assert [m.where.column for m in findings.mistakes] == ["F (odometer)", "E (last_monthly)"]
    assert fleet[1].odometer == 62645
