"""Times and dates, as people and spreadsheets write them."""

from datetime import date

import pytest

import stabler
from stabler.io.tables.values import parse_date, parse_time
from tests.helpers import seconds
from tests.io.files import DAY, folder, of_each, refusal


@pytest.mark.parametrize(
    "text",
    [
        "25:10",
        "25:10:00",
        "2510",
        "25時10分",
        "翌1:10",
        "1:10+1",
        "25h10",
        "1900-01-01 01:10:00",
        "1 day, 1:10:00",
    ],
)
def test_spellings_of_a_time_after_midnight(text):
    assert parse_time(text) == seconds("25:10")


@pytest.mark.parametrize(
    ("text", "time"),
    [
        ("7:05 PM", "19:05"),
        ("午前7時5分", "7:05"),
        ("12:05 a.m.", "0:05"),
        ("52415", "5:24:15"),
        ("2027-01-13 07:05:00", "7:05"),
    ],
)
def test_other_spellings_of_a_time(text, time):
    assert parse_time(text) == seconds(time)


@pytest.mark.parametrize(
    "text",
    [
        "2027-01-13",
        "2027/1/13",
        "2027年1月13日(水)",
        "令和9年1月13日",
        "13 Jan 2027",
        "13.01.2027",
        "1/13/2027",
        "46400",
        "13-Jan-27",
        "2027/1/13 水",
    ],
)
def test_spellings_of_a_date(text):
    assert parse_date(text) == date(2027, 1, 13)


@pytest.mark.parametrize(("parse", "text"), [(parse_time, "7.30"), (parse_date, "1/2/2027")])
def test_what_reads_two_ways_is_refused(parse, text):
    with pytest.raises(ValueError, match="could"):
        parse(text)


def test_a_small_number_is_minutes_past_midnight_only_among_numeric_times(tmp_path):
    duties = "duty,from,depart,to,arrive\n1,Depot,510,Depot,2200.0\n2,Depot,523,Depot,5"
    problem = stabler.read(folder(tmp_path, duties))
    assert of_each(problem, "arrive") == [seconds("22:00"), seconds("24:05")]
    assert '"5" is not a time' in refusal(
        folder(tmp_path, duties.replace(",510", ",5:10").replace(",523", ",5:23"))
    )


@pytest.mark.parametrize(("ids", "read"), [("11.0 12.0", "11 12"), ("11.0 11.1", "11.0 11.1")])
def test_ids_that_were_exported_as_numbers(tmp_path, ids, read):
    duties = "\n".join(["duty,from,depart,to,arrive", *(f"{name},{DAY}" for name in ids.split())])
    assert of_each(stabler.read(folder(tmp_path, duties)), "id") == read.split()
