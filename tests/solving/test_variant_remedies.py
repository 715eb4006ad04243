"""A table whose places balance only over its real week is offered variants."""

import re
from dataclasses import replace

import openpyxl
import pytest

import stabler
from stabler.solving.explain.variant_remedies import as_variants
from tests.helpers import edit, invoke, invoke_json
from tests.io.files import folder

TRACKS = "track,place,capacity\nD1,Depot,1\nD2,Depot,1\nD3,Depot,1\nSiding,Hill,1"
CALENDAR = '[calendar]\ndefault = "weekday"\nfriday = "friday"\nsaturday = "saturday"\n'
HEADER = "timetable,duty,from,depart,to,arrive\n"
WHOLE = f"""{HEADER}weekday,1,Depot,5:00,Depot,23:00
weekday,2,Depot,6:00,Depot,22:00
friday,1,Depot,5:00,Hill,25:00
friday,2,Depot,6:00,Depot,22:00
saturday,1,Hill,6:30,Depot,23:00
"""
BY_CODES = f"""{HEADER}Mon-Thu,1,Depot,5:00,Depot,23:00
Mon-Fri,2,Depot,6:00,Depot,22:00
Fri,1,Depot,5:00,Hill,25:00
Sat,1,Hill,6:30,Depot,23:00
Sun,1,Depot,6:30,Depot,23:00
Sat-Sun,2,Depot,7:00,Depot,21:00
"""


def with_edits(path, suggestion):
    """Type the suggested settings into the rules."""
    values = {
        e.setting: e.new if e.new == "true" or e.new == 3 else f'"{e.new}"'
        for e in suggestion.edits
    }
    lines = "".join(f"{setting} = {value}\n" for setting, value in values.items())
    edit(path / "rules.toml", "depots", lines + "depots")
    return stabler.read(path)


@pytest.mark.parametrize(
    ("duties", "rules", "settings"),
    [
        (WHOLE, CALENDAR, "friday.like saturday.like saturday.complete"),
        (BY_CODES, "", "Fri.like Sat.like"),
        (
            WHOLE + "friday,3,Depot,7:00,Depot,9:00",
            CALENDAR,
            "friday.like saturday.like saturday.complete vehicles",
        ),
    ],
    ids=["whole", "by codes", "longest"],
)
def test_the_like_lines_are_suggested_in_place_of_edits_to_duties(
    tmp_path, duties, rules, settings
):
    result = stabler.solve(stabler.read(folder(tmp_path, duties, TRACKS, rules)))
    (suggestion,) = result.suggestions
    assert result.status == "infeasible"
    assert [e.setting.removeprefix("timetable.") for e in suggestion.edits] == settings.split()
    problem = with_edits(tmp_path, suggestion)
    assert replace(problem, calendar=None) == replace(suggestion.problem, calendar=None)
    week = stabler.solve(problem).week
    assert [bool(night.steps) for night in week] == [n == 4 for n in range(7)]
    assert not any(night.unresolved or night.added_empty_minutes for night in week)


def test_they_are_suggested_where_they_save_empty_running(tmp_path):
    path = folder(tmp_path, WHOLE, TRACKS, "empty_run_minutes = 35\n" + CALENDAR)
    code, fields = invoke_json("solve", path, "--no-report")
    assert (code, fields["empty_minutes"]) == (0, 70)
    assert "would save 70 minutes of empty running" in fields["suggestions"][0]["message"]
    assert fields["suggestions"][0]["message"] in fields["notes"]


def test_a_mistyped_place_is_no_reason_for_a_variant(tmp_path, tama):
    path = folder(tmp_path, WHOLE.replace("saturday,1,Hill", "saturday,1,Depot"), TRACKS, CALENDAR)
    settings = [e.setting for s in stabler.solve(stabler.read(path)).suggestions for e in s.edits]
    assert settings
    assert not any(setting.startswith("timetable.") for setting in settings)
    assert as_variants(tama) is None


@pytest.mark.parametrize(("lang", "words"), [("en", "sleeps on Siding"), ("ja", "Sidingに留置")])
def test_the_summary_and_the_report_say_how_the_week_is_worked(tmp_path, lang, words):
    variants = "".join(f'[timetable.{day}]\nlike = "weekday"\n' for day in ("friday", "saturday"))
    path, out = folder(tmp_path, WHOLE, TRACKS, CALENDAR + variants), tmp_path / "out"
    assert words in invoke("solve", path, "--lang", lang, "--no-report").stdout
    invoke("report", path, out / "plan.json", "--lang", lang)
    section = re.search(r'id="week">.*?</section>', (out / "report.html").read_text("utf-8"), re.S)
    assert words in section[0]
    cells = (c.value for s in openpyxl.load_workbook(out / "plan.xlsx") for r in s for c in r)
    assert any(words in str(cell) for cell in cells)
