"""Nights on which the fleet on paper could drift from the real one."""

from dataclasses import replace
from datetime import date
from pathlib import Path

import openpyxl
import pytest

from tests.conftest import EXAMPLE
from tests.helpers import edit, invoke, invoke_json, lines_of, seconds
from tests.nightly.lines import issues, line_of

CASES, PLAN = Path(__file__).parent / "nights", EXAMPLE / "published-plan.json"


def case(name, out, day, *options):
    """The exit code, the night, and tomorrow's fleet by vehicle."""
    folder = CASES / name
    problem = folder if (folder / "duties.csv").exists() else EXAMPLE
    files = [part for file in folder.glob("[ef]*.csv") for part in (f"--{file.stem}", file)]
    code, night = invoke_json("replan", problem, PLAN, "--date", day, *files, "-o", out, *options)
    return code, night, {line["vehicle"]: line for line in lines_of(out / "fleet.csv")}


def test_no_train_is_cancelled_for_a_withdrawn_vehicles_wash(tmp_path):
    _, night, fleet = case("cancels-train", tmp_path, "2027-01-15")
    assert fleet["4"]["duty"].startswith("S")
    assert "03" in [line["next_duty"] for line in night["vehicles"]]
    (issue,) = night["unresolved"]
    assert "Vehicle 4 is withdrawn, and its wash is due by 2027-01-18" in issue["message"]


def test_a_vehicle_withdrawn_at_a_station_is_still_there_next_night(tmp_path):
    case("stranded", tmp_path / "13", "2027-01-13")
    earlier = "--fleet", tmp_path / "13" / "fleet.csv"
    code, night, fleet = case("stranded", tmp_path / "14", "2027-01-14", *earlier)
    assert [night["vehicles"][0][key] for key in ("track", "arrives")] == ["TC", None]
    assert [fleet["1"][key] for key in ("place", "last_inspection")] == [
        "Tama-Center",
        "2027-01-12",
    ]
    assert (code, night["unresolved"][-1]["message"]) == (
        1,
        "Vehicle 15 has no berth at Tama-Center.",
    )


def test_events_of_other_dates_are_not_applied(tmp_path):
    code, night, _ = case("dated-events", tmp_path, "2027-01-13")
    assert (code, night["changed_duties"], night["changed_tracks"], night["notes"]) == (0, 0, 0, [])


def test_work_is_not_credited_to_a_train_that_came_in_too_late(tmp_path):
    _, night, fleet = case("work-credited", tmp_path, "2027-01-13")
    assert fleet["15"]["last_inspection"] == "2027-01-11"
    assert "Vehicle 15 is not credited with inspection on duty 17" in night["notes"][0]


def test_one_date_settles_the_order_of_the_others(tmp_path):
    code, night, fleet = case("us-dates", tmp_path, "2027-01-14")
    assert (code, fleet["1"]["last_inspection"]) == (0, "2027-01-12")
    assert "the fleet does not say where it stands" in night["notes"][1]


@pytest.mark.parametrize(
    ("events", "credited"),
    [
        ([], True),
        (["arrives,17,14:00"], True),
        (["arrives,17,14:01"], False),
        (["ends-at,17,Depot"], True),
        (["ends-at,17,Kamikitadai"], False),
        (["work-missed,15,inspection"], False),
        (["arrives,17,25:30", "work-done,15,inspection"], True),
        (["検査未実施,15", "作業済,15"], True),
    ],
)
def test_work_needs_its_minutes_in_a_depot(tonight, events, credited):
    assert (tonight(*events).fleet[14].last["inspection"].day == 13) == credited


def test_the_window_is_the_rules_own(tonight, tama):
    work = replace(tama.work[0], window=(seconds("10:00"), seconds("20:00")), minutes=60)
    problem = replace(tama, work=(work,))
    nights = [tonight(f"arrives,17,{time}", problem=problem) for time in ("19:00", "19:01")]
    assert [night.fleet[14].last["inspection"].day for night in nights] == [13, 11]


def test_work_by_day_stands_if_the_evening_goes_wrong_and_can_be_added(tonight):
    night = tonight("arrives,19+25,24:30", "ends-at,21+27,Tama-Center", "work-done,3,inspection")
    assert [night.fleet[n].last["inspection"].day for n in (1, 8, 2)] == [13, 13, 13]


def test_a_vehicle_withdrawn_in_the_depot_keeps_its_track_all_week(tonight):
    nights = [tonight(event := "withdrawn,4,,2027-01-13,2027-01-19")]
    for _ in range(7):
        nights.append(tonight(event, after=nights[-1]))
    assert {line_of(night, "4")["track"] for night in nights} == {"T3"}
    assert [line_of(night, "4")["withdrawn"] for night in nights] == [True] * 7 + [False]
    assert [(night.unresolved, night.notes, night.shunts) for night in nights] == [((), (), 0)] * 8


def test_it_is_moved_only_if_its_track_is_closed_or_it_is_pinned(tonight):
    first = tonight(event := "withdrawn,4,,,open")
    assert line_of(tonight(event, "pin-track,4,T9", after=first), "4")["track"] == "T9"
    assert line_of(tonight(event, "closed,T3", after=first), "4")["track"] != "T3"


def test_an_idle_vehicle_moves_only_if_an_event_says_where_it_was_taken(tonight):
    first = tonight("withdrawn,1")
    late = tonight("withdrawn,1", "arrives,19+25,21:00", after=first)
    assert (late.fleet[0].track, "was not used" in late.notes[0]) == ("TC", True)
    towed = tonight("withdrawn,1", "ends-at,19+25,Depot", after=first)
    assert (towed.fleet[0].place, towed.unresolved) == ("Depot", ())


@pytest.mark.parametrize(
    ("first", "second", "stays", "words"),
    [
        ("withdrawn,4", [], False, "no end was given"),
        ("withdrawn,4,,2027-01-13", ["withdrawn,4,,2027-01-13"], False, "no end was given"),
        ("withdrawn,4,,2027-01-13,open", [], False, "no end was given"),
        ("withdrawn,4", ["withdrawn,4,,2027-01-02,2027-01-05"], False, "no end was given"),
        ("withdrawn,4,,,2027-01-13", [], False, None),
        ("withdrawn,4,,2027-01-13,open", ["withdrawn,4,,2027-01-13,2027-01-13"], False, None),
        ("withdrawn,4,,,2027-01-20", ["withdrawn,4,,,2027-01-13"], False, None),
        ("withdrawn,4,,2027-01-13,open", ["withdrawn,4,,2027-01-13,open"], True, None),
        ("withdrawn,4,,,2027-01-14", [], True, "stays withdrawn until 2027-01-14"),
    ],
)
def test_how_a_withdrawal_ends(tonight, first, second, stays, words):
    night = tonight(*second, after=tonight(first))
    assert line_of(night, "4")["withdrawn"] == stays
    assert [words in note for note in night.notes] == [True] * bool(words)


def test_a_fleet_that_is_not_last_nights_is_remarked_on(tonight):
    first = tonight("withdrawn,4,,,2027-01-25")
    night = tonight("withdrawn,4,,,2027-01-25", day=20, fleet=first.fleet)
    assert "is for 2027-01-14, 6 days before 2027-01-20" in night.notes[0]
    assert line_of(night, "4")["track"] == "T3"


def test_a_second_replan_starts_from_the_first(tonight):
    first = tonight(late := "arrives,19+25,24:30", now="18:00")
    again = tonight(late, now="24:20", from_night=first)
    assert (first.changed_tracks, again.changed_tracks, again.changed_duties) == (2, 0, 0)
    assert again.fleet == first.fleet != tonight(late, now="24:20").fleet

    more = tonight(late, "withdrawn,4", now="24:20", from_night=first)
    assert (more.changed_tracks, more.changed_duties, more.shunts) == (0, 2, 0)
    assert [v.track for v in more.fleet] == [v.track for v in first.fleet]


def test_a_vehicle_that_had_to_move_keeps_its_turn_on_its_new_track(tonight, tama):
    tracks = tuple(replace(t, capacity=3) if t.name == "T1" else t for t in tama.tracks)
    options = {"problem": replace(tama, tracks=tracks), "now": "24:20"}
    first = tonight("closed,T11", **options)
    again = tonight("closed,T11", **options | {"now": "25:00"}, from_night=first)
    assert (line_of(first, "13")["slot"], again.fleet) == (3, first.fleet)


def test_what_was_left_unresolved_is_not_a_change_the_second_time(tonight):
    first = tonight(*(events := ("withdrawn,1", "closed,T3")))
    again = tonight(*events, now="12:00", from_night=first)
    assert (again.changed_tracks, again.changed_duties, issues(again)) == (0, 0, issues(first))
    mended = tonight("closed,T3", now="12:00", from_night=first)
    assert "Vehicle 1 takes 19+25 (out at 5:24:15) after all." in str(mended)


def test_from_on_the_command_line(demo):
    def replan(out, *options, day="2027-01-13"):
        files = demo, PLAN, "--events", demo / "events.csv", "-o", demo / out
        return invoke("replan", *files, "--date", day, *options)

    (demo / "events.csv").write_text("event,subject,value\narrives,19+25,24:30\n")
    assert [replan("first").stderr for _ in range(2)] == ["", ""]
    earlier = "--from", demo / "first", "--now", "24:20"
    assert "nothing changes" in replan("second", *earlier).stdout
    assert "would be overwritten" in replan("first", *earlier).stderr
    assert "for the night of 2027-01-13" in replan("other", *earlier, day="2027-01-14").stderr
    assert "not a re-planned night" in replan("other", "--from", PLAN).stderr
    edit(demo / "second" / "night.json", '"duty": "07"', '"duty": "09"')
    assert "duty of vehicle 1" in replan("other", "--from", demo / "second").stderr
    edit(
        demo / "second" / "night.json", '"duty": "09", "track": "TC"', '"duty": "07", "track": "X"'
    )
    assert "do not fit" in replan("other", "--from", demo / "second" / "night.csv").stderr
    assert "does not start from them" in replan("first", "--now", "24:20").stderr


@pytest.mark.parametrize(
    ("lang", "due", "off", "remark"),
    [
        ("en", "Due", "Out of service", "inspection has no chance in time"),
        ("ja", "作業期限", "運用離脱", "inspection 期限までに機会なし"),
    ],
)
def test_the_sheet_shows_what_is_due_and_who_is_out(tonight, tmp_path, lang, due, off, remark):
    tonight("withdrawn,1,,,2027-01-19").write(tmp_path, lang)
    book = openpyxl.load_workbook(tmp_path / "night.xlsx")

    def lines(name):
        rows = book[name].iter_rows(min_row=3, values_only=True)
        return {row[0]: [getattr(cell, "day", cell) for cell in row[1:]] for row in rows}

    assert lines(off) == {"1": ["Tama-Center", "TC", 13, 19, 21, None]}
    assert lines(due)["1"] == ["inspection", 12, 16, 21, remark]
    assert ("3" in lines(due), "2" in lines(due)) == (True, False)


@pytest.mark.parametrize(("country", "noted"), [("GB", True), ("GB-ENG", False), ("JP", False)])
def test_a_country_whose_holidays_go_by_region_is_remarked_on(tonight, tama, country, noted):
    night = tonight(problem=replace(tama, calendar=replace(tama.calendar, country=country)))
    assert ["Easter Monday" in note and "GB-ENG" in note for note in night.notes] == [True] * noted
    assert night.date == date(2027, 1, 13)
