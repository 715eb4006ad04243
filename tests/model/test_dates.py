from dataclasses import replace
from datetime import date

import pytest

from stabler.model.dates import (
    days_in_week,
    holiday_notes,
    ordinary_nights,
    public_holidays,
    timetable_on,
)
from stabler.model.problem import Calendar


def test_a_listed_date_beats_a_public_holiday_which_beats_the_day(tama):
    new_year, coming_of_age, tuesday = (date(2027, 1, day) for day in (1, 11, 12))
    calendar = Calendar("weekday", {6: "holiday"}, "holiday", "JP", {new_year: "weekday"})
    problem = replace(tama, calendar=calendar)
    days = new_year, coming_of_age, tuesday, date(2027, 1, 17)
    assert [timetable_on(problem, day) for day in days] == ["weekday", "holiday"] * 2


def test_timetables_count_by_their_days_in_the_ordinary_week(tama):
    weekend = replace(tama, calendar=Calendar("weekday", {5: "holiday", 6: "holiday"}))
    assert days_in_week(weekend) == {"weekday": 5, "holiday": 2}
    assert sorted(ordinary_nights(weekend).values()) == [1, 1, 1, 4]
    assert days_in_week(replace(tama, calendar=Calendar("weekday"))) == {"weekday": 7, "holiday": 1}
    assert days_in_week(replace(tama, calendar=None)) == {"weekday": 1, "holiday": 1}


def notes_for(tama, country, first, last, dates=None):
    calendar = Calendar("weekday", {5: "holiday", 6: "holiday"}, "holiday", country, dates or {})
    return holiday_notes(replace(tama, calendar=calendar), first, last)


@pytest.mark.parametrize("code", ["ES-Barcelona", "ES-BARCELONA", "es-barcelona"])
def test_a_region_may_be_a_name_in_any_case(code):
    assert date(2027, 9, 24) in public_holidays(code)
    assert date(2027, 9, 24) not in public_holidays("ES")
    with pytest.raises(ValueError, match="no public holidays"):
        public_holidays(f"{code}x")


@pytest.mark.parametrize(("country", "notes"), [("GB", 1), ("DE", 1), ("GB-ENG", 0), ("FR", 0)])
def test_a_region_is_asked_for_only_where_most_have_more_holidays(tama, country, notes):
    assert len(notes_for(tama, country, date(2026, 12, 28), date(2027, 1, 5))) == notes


def test_japans_new_year_is_noted_until_its_dates_are_listed(tama):
    first, last = date(2026, 12, 1), date(2027, 1, 31)
    (note,) = notes_for(tama, "JP", first, last)
    assert "runs on 2026-12-30 and 2026-12-31." in note
    assert not notes_for(tama, "JP", first, date(2026, 12, 29))
    both = {date(2026, 12, 30): "weekday", date(2026, 12, 31): "holiday"}
    assert not notes_for(tama, "JP", first, last, both)
