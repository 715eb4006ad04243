"""The page and the workbook, for sound plans and broken ones."""

import re
import subprocess
import sys
from dataclasses import replace
from datetime import timedelta

import openpyxl
import pytest

import stabler
from bench.lines import generate_line
from stabler.io.plans import json_bytes, result_fields
from stabler.io.stamps import stamp_of
from stabler.model.plan import Plan, Result, Row
from stabler.model.problem import Stop, Timetable, Track
from stabler.report import page as page_module
from stabler.report.gap_strips import spacings
from stabler.report.review import Review
from stabler.report.wording import Wording
from tests.checker.lines import case_of
from tests.helpers import cycle, duty, edit, run, run_json, seconds
from tests.program.test_docs import follow, needs_a_shell
from tests.report.reading import Page, each_language, files_of, lines_of, read_back, workbook_of


def in_listed_order(problem):
    """A plan with no thought behind it."""
    berths = [(track.name, slot + 1) for track in problem.tracks for slot in range(track.capacity)]
    duties = [{d.name: d.duties[n].id for d in problem.timetables} for n in range(problem.vehicles)]
    return Plan(tuple(Row(worked, *berth) for worked, berth in zip(duties, berths, strict=False)))


def with_timetables(problem, number):
    days = problem.timetables
    copies = [Timetable(f"day {n}", days[n % len(days)].duties) for n in range(number)]
    return replace(problem, timetables=tuple(copies), work=(), calendar=None)


@pytest.mark.parametrize(
    ("proof", "words"),
    [
        (("optimal", 46), "Proved best"),
        (("feasible", 50), "can pass robustness 50, so this one is at most 4 short"),
        (None, "no proof came with this plan"),
        (("optimal", 45), "no proof came with this plan"),
    ],
)
def test_the_verdict_claims_only_what_is_proved(tama, published, proof, words):
    said = Page(files_of(tama, published, proof=proof)).words
    assert words in said["figures"]
    assert "needs no shunts" in said["verdict"]
    assert "2 h 32 min" in said["figures"]


def test_a_blocked_vehicle_is_named_with_the_reason():
    duties = [duty("a", "7:00", "21:00"), duty("b", "6:00", "22:00")]
    words = Page(files_of(*cycle(duties, tracks=[Track("T", "Depot", 2)]))).words
    assert "needs 1 shunt a night" in words["verdict"]
    assert ") shuts in row 1 (out at" in words["moves"]
    assert "blocked vehicle or a breach on T" in words["late"]


def test_a_break_in_the_depot_is_on_the_sheets_and_may_mean_waiting():
    split = replace(duty("a", "5:00"), stops=(Stop("Depot", seconds("8:00"), seconds("16:00")),))
    files = files_of(*cycle([split, duty("b", "9:00", "23:00")]))
    assert (
        "back at 8:00, but T0 is not clear until duty b has left at 9:00"
        in (Page(files).words["moves"])
    )
    workbook = workbook_of(files)
    assert [line[3:5] for line in lines_of(workbook["Run-out mon"])] == [
        ("a", "T1"),
        ("b", "T0"),
        ("a", None),
    ]
    assert (
        lines_of(workbook["Run-in mon"])[0][-1] == "out again at 16:00, wait elsewhere until 9:00"
    )


@each_language
def test_each_breach_is_pointed_out(wrecked, lang):
    problem, plan = wrecked
    score, files = stabler.check(problem, plan), files_of(problem, plan, lang, ("optimal", 46))
    page, details = Page(files), [line[2] for line in lines_of(workbook_of(files).worksheets[-1])]
    assert len(score.violations) > 12
    for breach in score.violations:
        words = breach.message.worded(lang)
        assert words in page.words["checks"]
        assert words in details
        assert words == breach.message if lang == "en" else "row" not in words.lower()
    assert Wording(lang)("verdict.unusable") in page.words["verdict"]
    assert "T99" in page.words["yard"]


def test_the_gaps_drawn_as_broken_are_those_that_the_checker_names(wrecked):
    score = stabler.check(*wrecked)
    found = spacings(Review(*wrecked, score), Wording("en"))
    strips = [strip for subject in found.subjects for strip in subject.strips]
    steps = [step for strip in strips for line in strip.lines() for step in line]
    named = [v.rows[0] for v in score.violations if case_of(v) in ("least", "most")]
    assert sorted(step.row for step in steps if step.gap and step.broken) == sorted(named)


@each_language
def test_names_stay_text(lang, tmp_path):
    names = ["<script>alert(1)</script>", "=1+1", "{{x}}", '"><img src=x>', "{0}", "長い名前" * 30]
    duties = [
        replace(duty(name, f"{9 - n}:00", f"{17 + n}:00", to=names[0]), work=frozenset(names))
        for n, name in enumerate(names)
    ]
    duties = [replace(each, origin=names[0]) for each in duties]
    problem, _ = cycle(duties, tracks=[Track(name, names[0], 2) for name in names])
    problem = replace(problem, timetables=tuple(Timetable(name, tuple(duties)) for name in names))
    files = files_of(problem, plan := in_listed_order(problem), lang)
    page = Page(files)
    assert [tag for tag, _ in page.tags if tag in ("script", "img")] == ["script"]
    assert all(name in page.words[part] for name in names for part in ("roster", "late", "gaps"))
    assert not any("&lt;" in words or "&#" in words for words in page.words.values())
    cells = [cell for sheet in workbook_of(files) for line in sheet for cell in line]
    assert "f" not in {cell.data_type for cell in cells}
    assert read_back(files, problem, tmp_path) == plan


def test_the_files_stand_alone_carry_the_stamp_and_repeat(tama, published):
    files = files_of(tama, published)
    assert files == files_of(tama, published)
    page, stamp = Page(files), str(stamp_of(0, tama))
    links = [attrs[key] for _, attrs in page.tags for key in ("href", "src") if key in attrs]
    assert all(link.startswith(("#", "data:")) for link in links)
    assert not re.search(rb"https?:|@import|url\([^#]", files["report.html"])
    assert stamp in page.words["footer"]
    assert all(stamp in sheet.oddFooter.left.text for sheet in workbook_of(files))


def test_vehicles_run_out_from_last_nights_berth_and_in_to_their_own(tama, published):
    workbook = workbook_of(files_of(tama, published))
    out, back = lines_of(workbook["Run-out weekday"]), lines_of(workbook["Run-in weekday"])
    assert out[0][:7] == ("Depot", 1, timedelta(hours=4, minutes=59), "13", "T7", 1, 10)
    assert back[12][:7] == ("Depot", 13, timedelta(hours=24, minutes=15), "05", "T1", 2, 3)
    assert [line[3] for line in out[10:13] + back[:3]] == ["S1", "S2", "S3", "S3", "S2", "S1"]


@each_language
@pytest.mark.parametrize("timetables", [1, 2, 4, 12])
def test_the_roster_sheet_reads_back(lang, timetables, tmp_path):
    problem = with_timetables(generate_line(20, 4, seed=1, depots=2, deepest=8), timetables)
    plan = in_listed_order(problem)
    assert read_back(files_of(problem, plan, lang), problem, tmp_path) == plan


def test_a_fleet_too_large_to_draw_keeps_its_switch_over_table(tama, published, monkeypatch):
    monkeypatch.setattr(page_module, "MOST_DUTIES_DRAWN", 20)
    words = Page(files_of(tama, published)).words
    assert "only weekday can be drawn" in words["roster"]
    assert "S4" in words["roster"]
    drawn, _, left_out = words["yard"].partition("these nights are not drawn")
    assert "holiday" not in drawn
    assert "Fri nights, Sat nights and Sun nights" in left_out


@pytest.mark.slow
@each_language
def test_an_edited_roster_goes_back_to_check_and_report(demo, lang):
    code, answer = run_json("report", demo, demo / "published-plan.json", "--lang", lang)
    page, path = demo / "out/report.html", demo / "out/plan.xlsx"
    assert (code, answer["valid"], answer["files"]) == (0, True, [str(page), str(path)])
    workbook = openpyxl.load_workbook(path)
    next(cell for cell in workbook.active[7] if cell.value == "T4").value = "T3"
    workbook.save(path)

    code, verdict = run_json("check", demo, path)
    assert (code, [(v["rule"], v["rows"]) for v in verdict["violations"]]) == (
        1,
        [("berths", [4, 5])],
    )
    edited, refused = path.read_bytes(), run("report", demo, path)
    assert (refused.returncode, path.read_bytes()) == (2, edited)
    done = run("report", demo, path, "-o", demo / "again")
    assert (done.returncode, "1 breach" in done.stderr) == (0, True)


def test_a_proof_lasts_until_the_plan_is_edited(demo, tama, published):
    result = Result("optimal", published, stabler.check(tama, published), 46)
    path, page = demo / "plan.json", demo / "out/report.html"
    path.write_bytes(json_bytes(result_fields(tama, result, stamp_of(0, tama))))
    run("report", demo, path)
    assert "Proved best" in page.read_text(encoding="utf-8")
    edit(path, '"T2", "slot": 2', '"T2", "slot": 3')
    run("report", demo, path)
    assert "Proved best" not in page.read_text(encoding="utf-8")


def test_a_plan_with_no_proof_is_still_told_how_far_short_it_may_be(demo):
    run("report", demo, demo / "published-plan.json")
    assert "so this one is at most" in (demo / "out/report.html").read_text(encoding="utf-8")


def test_only_what_is_needed_is_loaded(demo):
    script = """if True:
        import sys, stabler.cli
        assert not {"jinja2", "xlsxwriter", "polars", "numpy"} & set(sys.modules)
        stabler.cli.app(["report", ".", "published-plan.json"], standalone_mode=False)
        assert "jinja2" in sys.modules and not {"numba", "ortools.sat"} & set(sys.modules)
    """
    subprocess.run([sys.executable, "-c", script], cwd=demo, check=True)


@pytest.mark.slow
@needs_a_shell
def test_the_manuals_example(tmp_path):
    follow("docs/report.md", tmp_path / "work")
    assert (tmp_path / "work" / "demo" / "edited" / "report.html").exists()
