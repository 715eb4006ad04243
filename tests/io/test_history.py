"""The log of real arrivals: how it is read, and what replaying it gives."""

from dataclasses import replace
from datetime import date

import polars as pl
import pytest

import stabler
from stabler.io.history import read_history
from stabler.io.tables.findings import Findings
from stabler.model.problem import Calendar, Stop, Track
from tests.helpers import cycle, duty, invoke_json, seconds, spare

MONDAY = date(2027, 1, 4)
SPLIT = replace(
    duty("03", "6:30", "20:00"), stops=(Stop("Depot", seconds("9:00"), seconds("17:00")),)
)
PROBLEM, PLAN = cycle(
    [duty("01", "5:00", "23:00"), duty("02", "8:00", "24:00"), SPLIT, spare("S")],
    [duty("11", "5:00", "23:00"), duty("12", "8:00", "28:30"), duty("13", "6:30"), spare("S")],
    tracks=[Track("T", "Depot", 2), Track("U", "Depot"), Track("V", "Depot")],
    calendar=Calendar("mon", {5: "sat", 6: "sat"}),
)


@pytest.fixture
def log(tmp_path):
    def write(*lines, header="date,duty,arrive", encoding="utf-8"):
        (tmp_path / "log.csv").write_text("\n".join([header, *lines]), encoding)
        return tmp_path / "log.csv"

    return write


def read(path):
    findings = Findings()
    return read_history(path, PROBLEM, findings), findings.notes


@pytest.mark.parametrize("time", ["24:10", "0:10", "2027-01-05 00:10:00", "翌0:10"])
def test_a_time_after_midnight_belongs_to_the_duty_that_began_that_day(log, time):
    assert read(log(f"2027-01-04,01,{time}")) == ({MONDAY: {"01": 70 * 60}}, [])


def test_a_japanese_log_with_the_date_typed_once(log):
    lines = "2027/1/4,1,22:58", ",2,24:05"
    path = log(*lines, header="運用日,運用番号,入庫時刻", encoding="cp932")
    assert read(path) == ({MONDAY: {"01": -120, "02": 300}}, [])


@pytest.mark.parametrize(
    ("lines", "late_by", "note"),
    [
        (["2027-01-04,01,", "2027-01-05,01,23:00"], {}, "line 2: No time"),
        (["2027-01-04,S,21:00", "2027-01-05,01,23:00"], {}, "line 2: The duty has no times"),
        (["2027-01-04,03,9:05", "2027-01-04,03,20:01"], {"03": 60}, "line 2: The time is before"),
        (["2027-01-04,01,23:09", "2027-01-04,01,23:02"], {"01": 540}, "line 3: The duty has"),
        (["2027-01-04,01,11:00"], {"01": -12 * 3600}, "line 2: The time is over an hour early"),
        (["2027-01-04,01,23:00", "2027-01-07,01,23:00"], {"01": 0}, "no line for 2 dates"),
    ],
)
def test_nothing_is_passed_over_silently(log, lines, late_by, note):
    history, (told,) = read(log(*lines))
    assert history[MONDAY] == late_by
    assert note in told


def test_one_date_settles_the_order_of_the_others(log):
    history, _ = read(log("1/4/2027,01,23:01", "1/13/2027,01,23:02"))
    assert [*history] == [MONDAY, date(2027, 1, 13)]
    with pytest.raises(stabler.InputError, match="day or the month first"):
        read(log("1/4/2027,01,23:01"))


def test_every_mistake_is_named_with_its_line(log):
    with pytest.raises(stabler.InputError) as raised:
        read(log("2027-01-09,01,23:00", "soon,01,23:00", "2027-01-04,01,late"))
    found = [(each.where.line, each.where.column) for each in raised.value.mistakes]
    assert found == [(2, "B (duty)"), (3, "A (date)"), (4, "C (arrive)")]
    assert "not a duty of sat, which runs on 2027-01-09" in str(raised.value)
    with pytest.raises(stabler.InputError, match="no arrivals"):
        read(log("2027-01-04,01,"))


def test_replaying_counts_each_date_on_its_own_timetable(log):
    path = log(
        "2027-01-07,01,23:59",
        "2027-01-08,01,24:01",  # after 02: a shunt
        "2027-01-09,11,24:01",
        "2027-01-10,12,22:59",  # so early that it is in before 11: a shunt
    )
    result = stabler.stress(PROBLEM, PLAN, history=path)
    assert (result.nights, result.share, result.fixed.per_100_nights) == (4, None, 50)
    assert result.reberthed.per_100_nights == 0
    framed = stabler.stress(PROBLEM, PLAN, history=pl.read_csv(path, infer_schema=False))
    assert (framed.inputs_hash, framed.fixed) == (result.inputs_hash, result.fixed)
    with pytest.raises(stabler.InputError, match=r"Add a \[calendar\]"):
        stabler.stress(replace(PROBLEM, calendar=None), PLAN, history=path)


def test_the_command_replays_a_log(demo, log):
    command = "stress", demo, demo / "published-plan.json", "--history"
    code, printed = invoke_json(*command, log("2027-01-13,19+25,24:30"))
    assert (code, printed["nights"], printed["fixed"]["per_100_nights"]) == (0, 1, 100)
    code, printed = invoke_json(*command, log("2027-01-13,99,24:30"))
    assert (code, printed["errors"][0]["line"]) == (2, 2)
