"""Times and dates, as people and spreadsheets write them."""

from datetime import date

import pytest

from stabler.io.tables.values import parse_date, parse_time
from tests.helpers import seconds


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
