from dataclasses import replace
from datetime import date

from stabler.model.dates import days_in_week, ordinary_nights, timetable_on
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
