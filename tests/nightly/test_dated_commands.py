"""`calendar` and `replan` as the depot runs them."""

import json

import openpyxl
import pytest

from tests.helpers import edit, invoke, invoke_json, lines_of


def replan(demo, events="", *options, day="2027-01-13", out="night"):
    (demo / "events.csv").write_text(f"event,subject,value\n{events}\n", encoding="utf-8")
    files = demo, demo / "published-plan.json", "--events", demo / "events.csv", "-o", demo / out
    return invoke_json("replan", *files, "--date", day, *options)


def calendar(demo, *options, start="2027-01-04", days=365):
    span = "--start", start, "--days", days, "-o", demo / "year"
    return invoke_json("calendar", demo, demo / "published-plan.json", *span, *options)


def write_fleet(demo, day="2027-01-04", last=None, rows=range(1, 16)):
    lines = [f"{1100 + n},{day},{row},{(last or {}).get(row, '')}" for n, row in enumerate(rows)]
    (demo / "fleet.csv").write_text("\n".join(["vehicle,date,row,last_inspection", *lines]))
    return "--fleet", demo / "fleet.csv"


def test_a_year_of_the_papers_plan(demo):
    code, answer = calendar(demo)
    gaps = answer["gaps"]["inspection"]
    assert (code, gaps["least"], gaps["greatest"], answer["overdue"]) == (0, 2, 4, [])
    assert (round(gaps["mean"], 2), round(gaps["variance"], 2)) == (2.25, 0.28)
    lines = lines_of(demo / "year" / "schedule.csv")
    assert len(lines) == len({(line["date"], line["duty"]) for line in lines}) == 365 * 15
    assert [*lines[1].values()][:8] == [
        "2027-01-04",
        "weekday",
        "2",
        "2",
        "19+25",
        "T1",
        "1",
        "inspection",
    ]


def test_a_listed_date_beats_a_holiday_which_beats_the_days_name(demo):
    edit(
        demo / "rules.toml", 'country = "JP"', 'country = "JP"\ndates = { 2027-02-11 = "weekday" }'
    )
    calendar(demo)
    runs = {line["date"]: line["timetable"] for line in lines_of(demo / "year" / "schedule.csv")}
    days = "2027-01-08", "2027-01-09", "2027-01-11", "2027-02-11"
    assert [runs[day] for day in days] == ["weekday", "holiday", "holiday", "weekday"]


@pytest.mark.parametrize(("last", "overdue"), [("2027-01-02", []), ("2027-01-01", ["1102"])])
def test_a_vehicle_is_overdue_only_past_the_largest_gap(demo, last, overdue):
    code, answer = calendar(demo, *write_fleet(demo, last={3: last}), days=1)
    assert (code, [late["vehicle"] for late in answer["overdue"]]) == (0, overdue)


def test_a_fleet_rolls_on_to_a_later_start(demo):
    calendar(demo, *write_fleet(demo), start="2027-01-21", days=1)
    first = lines_of(demo / "year" / "schedule.csv")[0]
    assert (first["vehicle"], first["row"]) == ("1100", "3")


@pytest.mark.parametrize(
    ("events", "options", "tracks", "duties"),
    [
        ("", [], 0, 0),
        ("arrives,19+25,24:30", [], 2, 0),
        ("arrives,19+25,0:30", ["--now", "0:20"], 0, 2),
        ("到着,１９＋２５,24時30分", ["--now", "24:20"], 0, 2),
        ("withdrawn,4,", [], 0, 2),
        ("Withdrawn,04,door fault", [], 0, 2),
        ("arrives,19+25,24:30\narrives,19+25,20:30", [], 0, 0),
    ],
)
def test_the_worked_evenings(demo, events, options, tracks, duties):
    code, night = replan(demo, events, *options)
    found = [night[key] for key in ("status", "shunts", "changed_tracks", "changed_duties")]
    assert (code, found, night["unresolved"]) == (0, ["optimal", 0, tracks, duties], [])


def test_a_closed_track_leaves_a_vehicle_without_a_berth(demo):
    code, night = replan(demo, "closed,T3,")
    assert (code, [issue["kind"] for issue in night["unresolved"]]) == (1, ["no-berth"])
    assert [v["vehicle"] for v in night["vehicles"] if v["track"] is None] == ["4"]
    assert len(lines_of(demo / "night" / "fleet.csv")) == 15


def test_the_depot_is_told_in_words_and_on_a_sheet(demo):
    replan(demo, "withdrawn,4,\npin-duty,4,S2", "--lang", "ja")
    files = demo, demo / "published-plan.json", "--events", demo / "events.csv"
    said = invoke("replan", *files, "--date", "2027-01-13").stdout
    assert "Vehicle 4 takes S2 (a spare), not 23." in said
    sheet = openpyxl.load_workbook(demo / "night" / "night.xlsx")["今夜の留置"]
    line = next(row for row in sheet.iter_rows(values_only=True) if row[2] == "4")
    assert (line[5], line[7]) == ("S2", "使用停止; 運用変更（所定 23）")


def test_every_output_says_what_it_was_made_from(demo):
    _, night = replan(demo, "withdrawn,4,", "--seed", 5)
    stamp = {"version": night["version"], "seed": "5", "inputs_hash": night["inputs_hash"]}
    assert json.loads((demo / "night" / "night.json").read_text())["seed"] == 5
    for name in ("night.csv", "fleet.csv"):
        assert lines_of(demo / "night" / name)[0].items() >= stamp.items()
    sheet = openpyxl.load_workbook(demo / "night" / "night.xlsx").active
    assert night["inputs_hash"] in sheet.oddFooter.left.text
    assert replan(demo, "Withdrawn , 4")[1]["inputs_hash"] == night["inputs_hash"]
    assert replan(demo, "withdrawn,5,")[1]["inputs_hash"] != night["inputs_hash"]


def test_all_mistakes_in_the_events_are_reported_at_once(demo):
    events = "arrives,19+52,24:30\narives,05,24:30\nclosed,T33,\narrives,05,soon\npin-duty,4,21"
    code, answer = replan(demo, events)
    assert (code, [error["line"] for error in answer["errors"]]) == (2, [2, 3, 4, 5, 6])
    assert 'not a duty of today\'s timetable, weekday. Did you mean "19+25"?' in str(
        answer["errors"][0]["message"]
    )
    assert not (demo / "night").exists()


@pytest.mark.parametrize(
    ("fleet", "words"),
    [
        ({"rows": range(1, 15)}, "Add a vehicle for row 15"),
        ({"rows": [1, *range(1, 15)]}, "has the same row"),
        ({"rows": range(2, 17)}, "from 1 to 15"),
        ({"day": "2027-01-14"}, "cannot be rolled back"),
        ({"day": "1027-01-04"}, "Check the year"),
        ({"last": {2: "2027-01-05"}}, "after the line's date"),
    ],
)
def test_a_wrong_fleet_is_refused(demo, fleet, words):
    code, answer = replan(demo, "", *write_fleet(demo, **fleet))
    assert (code, {words in error["message"] for error in answer["errors"]}) == (2, {True})


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("duties.csv", "weekday,05,", "weekday,55,", "--from"),
        ("rules.toml", '"JP"', '"Nowhere"', "No public holidays"),
        ("rules.toml", "[calendar]", "[work.other]\n#", "Add a [calendar]"),
    ],
)
def test_a_problem_that_does_not_suit_is_refused(demo, file, old, new, words):
    text = (demo / file).read_text()
    cut = text[: text.index(old)] if old == "[calendar]" else text.replace(old, new)
    (demo / file).write_text(cut)
    for code, answer in (replan(demo), calendar(demo)):
        assert (code, words in answer["errors"][-1]["message"]) == (2, True)
