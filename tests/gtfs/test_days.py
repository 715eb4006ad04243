"""From a feed's calendars to timetables."""

from datetime import date, timedelta

from stabler.model.dates import timetable_on
from tests.gtfs.feeds import Trip, calendar, exceptions, feed, imported

MONDAY = date(2026, 1, 5)


def trips(**counts):
    """For each service, that many trips that no other service has."""
    return [
        Trip(f"A {6 + hour}:{minute:02} B {7 + hour}:00", service=service)
        for minute, (service, count) in enumerate(counts.items())
        for hour in range(count)
    ]


def week(outcome):
    problem = outcome.problem
    return [timetable_on(problem, MONDAY + timedelta(days)) for days in range(7)]


def seasons(*parts):
    return parts[0] + "".join(part.partition("\n")[2] for part in parts[1:])


def test_friday_differs_and_a_holiday_is_listed(tmp_path):
    files = feed(
        *trips(work=3, late=1, rest=2),
        calendar=calendar(work="1111100", late="0000100", rest="0000011"),
        calendar_dates=exceptions("work,20260107,2", "rest,20260107,1", "late,20260203,1"),
    )
    outcome = imported(tmp_path, files)
    assert outcome.figures("trips") == {"weekday": 3, "friday": 4, "weekend": 2}
    assert week(outcome) == [*["weekday"] * 2, "weekend", "weekday", "friday", *["weekend"] * 2]
    assert outcome.problem.calendar.dates == {
        date(2026, 1, 7): "weekend",
        date(2026, 2, 3): "friday",
    }


def test_days_alike_but_for_their_ids_merge(tmp_path):
    files = feed(
        Trip("A 6:00 B 7:00", "1", "early"),
        Trip("A 6:00 B 7:00", "51", "late"),
        calendar=calendar(early="1110000", late="0001111"),
    )
    (line,) = imported(tmp_path, files).table("trips.csv")
    assert (line["timetable"], line["trip_id"], line["same_as"]) == ("daily", "t1", "t2")


def test_the_same_trips_in_other_blocks_are_another_day(tmp_path):
    out, back = "A 6:00 B 7:00", "B 7:10 A 8:10"
    files = feed(
        *(Trip(out, "1", "work"), Trip(back, "1", "work")),
        *(Trip(out, "1", "rest"), Trip(back, "2", "rest")),
        calendar=calendar(work="1111100", rest="0000011"),
    )
    assert imported(tmp_path, files).figures("blocks") == {"weekday": 1, "weekend": 2}


def test_services_on_one_date_share_a_block(tmp_path):
    files = feed(
        Trip("A 6:00 B 7:00", "1"),
        Trip("C 7:00 A 8:00", "1", "extra"),
        calendar=calendar(all="1111111", extra="1111100"),
    )
    assert imported(tmp_path, files).chains() == [["t1", "t2"], ["t1"]]


def test_dates_alone_give_the_week(tmp_path):
    days = [MONDAY + timedelta(n) for n in range(21)]
    lines = [f"{'work' if day.weekday() < 5 else 'rest'},{day:%Y%m%d},1" for day in days]
    files = feed(*trips(work=2, rest=1), calendar=None, calendar_dates=exceptions(*lines))
    assert week(imported(tmp_path, files)) == ["weekday"] * 5 + ["weekend"] * 2


def test_the_longest_season_is_taken_whole(tmp_path):
    files = feed(
        *trips(work=4, rest=4, work2=3, rest2=2, tail=1),
        calendar=seasons(
            calendar("20260105", "20260118", work="1111100", rest="0000011"),
            calendar("20260119", "20260329", work2="1111100", rest2="0000011"),
            calendar("20260330", "99991231", tail="1111111"),
        ),
    )
    outcome = imported(tmp_path, files)
    assert outcome.figures("trips") == {"weekday": 3, "weekend": 2}
    assert "2026-01-05" in outcome.answer["dates_left_out"]


def test_a_special_day_in_every_week_is_still_not_regular(tmp_path):
    dates = ["20260105", "20260113", "20260121"]
    files = feed(
        *trips(all=2, event=1),
        calendar=calendar(last="20260125", all="1111111"),
        calendar_dates=exceptions(*(f"event,{day},1" for day in dates)),
    )
    outcome = imported(tmp_path, files)
    assert outcome.figures("trips") == {"daily": 2}
    assert len(outcome.answer["dates_left_out"]) == 3


def test_on_a_day_with_no_service_every_vehicle_is_spare(tmp_path):
    outcome = imported(tmp_path, feed(*trips(all=2), calendar=calendar(all="1111110")))
    assert week(outcome) == ["weekday"] * 6 + ["no-service"]
    assert all(duty.is_spare for duty in outcome.problem.timetables[1].duties)


def test_a_railway_that_runs_on_a_few_dates(tmp_path):
    dates = exceptions("all,20260111,1", "all,20260412,1")
    outcome = imported(tmp_path, feed(*trips(all=2), calendar=None, calendar_dates=dates))
    assert outcome.figures("trips") == {"sunday": 2, "no-service": 0}


def test_chosen_dates_are_the_timetables(tmp_path):
    files = feed(
        *trips(work=3, sat=2, sun=1),
        calendar=calendar(work="1111100", sat="0000010", sun="0000001"),
        calendar_dates=exceptions("work,20260211,2", "sun,20260211,1"),
    )
    outcome = imported(tmp_path, files, "--date", "休日=2026-02-11", "--date", "平日=20260106")
    assert outcome.figures("trips") == {"休日": 1, "平日": 3}
    assert week(outcome) == ["平日"] * 5 + ["休日"] * 2
    assert outcome.assumed("Saturday runs 休日")


def test_a_later_season_is_pointed_out(tmp_path):
    def noted(first, last, *options):
        usual, other = calendar(all="1111111"), calendar(first, last, other="1111111")
        files = feed(*trips(all=2, other=1), calendar=seasons(usual, other))
        return imported(tmp_path, files, *options).noted("not the feed's latest", "2026-03-30")

    assert noted("20260330", "20260412")
    assert not noted("20260330", "20260412", "--date", "day=2026-01-05")
    assert not noted("20260330", "20260330")
    assert not noted("20251220", "20260104")
