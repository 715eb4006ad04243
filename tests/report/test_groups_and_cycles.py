"""The page and the workbook for groups, separate rosters, lengths, empty runs and km."""

import re
from dataclasses import replace
from datetime import timedelta

import pytest

import stabler
from stabler.io.plans import as_written, json_bytes, result_fields
from stabler.io.stamps import stamp_of
from stabler.model.plan import Proof, Result
from stabler.model.problem import Group, Timetable, Track, Work
from stabler.report.gap_strips import spacings
from stabler.report.wording import Wording
from stabler.report.yard_tables import yard_tables
from tests.checker.lines import case_of, linked, one, real_line, tangle
from tests.helpers import cycle, invoke
from tests.report.reading import (
    Page,
    each_language,
    files_of,
    lines_of,
    read_back,
    review_of,
    workbook_of,
)


def words_in(files, section):
    return " ".join(Page(files).words[section].split())


def without_times(problem):
    def bare(duty):
        return duty if duty.is_spare else replace(duty, depart=None, arrive=None, untimed=True)

    days = (Timetable(day.name, tuple(map(bare, day.duties))) for day in problem.timetables)
    return replace(problem, timetables=tuple(days))


@pytest.fixture
def separate():
    """On Mondays a, b, c; on Saturdays x, z, y."""
    monday = [one("a", "6:00", "21:00"), one("b", "6:10", "21:10"), one("c", "6:20", "21:20")]
    saturday = [one("x", "7:00", "20:00"), one("y", "7:10", "20:10"), one("z", "7:20", "20:20")]
    return linked(monday, saturday, then=[[2, 3, 1], [3, 1, 2]])


@pytest.fixture
def running_empty():
    duties = [one("a", "0:10", "22:00", origin="Halt"), one("b", "7:00", "23:00", to="Halt")]
    tracks = [Track("T", "Depot"), Track("U", "Depot")]
    return cycle(duties, tracks=tracks, running_times={("Depot", "Halt"): 25})


def test_each_cycle_has_its_own_table_in_the_order_that_it_is_worked():
    duties = [one(name, group=group) for name, group in zip("abcde", "ABABA", strict=True)]
    groups = (Group("A", "8-car"), Group("B"))
    files = files_of(*linked(duties, then=[5, 4, 1, 2, 3], groups=groups))
    found = re.findall(r"Group \w(?: \(8-car\))? ↻ \d|\b\d [a-e]\b", words_in(files, "roster"))
    assert found == ["Group A (8-car) ↻ 3", "1 a", "5 e", "3 c", "Group B ↻ 2", "2 b", "4 d"]
    assert "follows" not in Page(files).words


def test_rows_that_do_not_close_into_a_cycle_are_still_listed():
    roster = words_in(files_of(*linked([one("a"), one("b"), one("c")], then=[2, 3, 2])), "roster")
    assert "does not return to its first row" in roster
    assert re.findall(r"\b\d [a-c]\b", roster) == ["1 a", "2 b", "3 c"]


def test_separate_rosters_have_a_table_each_and_say_what_follows_each_berth(separate):
    files = files_of(*separate)
    assert re.findall(r"\b\d ([a-z])\b", words_in(files, "roster")) == list("abcxzy")
    assert "1 a 21:00 x 20:00 T0 2 b 6:10 3 z 7:20" in words_in(files, "follows")
    workbook = workbook_of(files)
    assert [line[2] for line in lines_of(workbook["Cycles sat"])] == list("xzy")
    berth = lines_of(workbook["Berths"])[0]
    assert [cell for cell in berth if isinstance(cell, str)][3:] == list("abxz")
    assert [line[3:7] for line in lines_of(workbook["Run-out sat"])] == [
        ("x", "T1", 1, 1),
        ("y", "T2", 1, 2),
        ("z", "T0", 1, 3),
    ]


@each_language
@pytest.mark.parametrize(("seed", "groups", "timetables"), [(0, 1, 2), (1, 3, 1), (2, 2, 4)])
def test_the_roster_sheet_reads_back(lang, seed, groups, timetables, tmp_path):
    problem, plan = real_line(seed, 12, groups, timetables)
    assert as_written(problem, read_back(files_of(problem, plan, lang), problem, tmp_path)) == plan


@each_language
@pytest.mark.parametrize(
    "names",
    [
        ("平日", "土休日"),
        ("Sat/Sun", "Sat (Sun)"),
        ("Group", "Next row"),
        ("群", "次の行"),
        ("1", "2"),
    ],
)
def test_next_rows_read_back_whatever_the_timetables_are_called(lang, names, tmp_path):
    problem, plan = real_line(0)

    def renamed(by_day):
        return dict(zip(names, by_day.values(), strict=True))

    days = tuple(Timetable(n, day.duties) for n, day in zip(names, problem.timetables, strict=True))
    rows = tuple(replace(r, duties=renamed(r.duties), next=renamed(r.next)) for r in plan.rows)
    problem, plan = replace(problem, timetables=days, calendar=None), replace(plan, rows=rows)
    assert read_back(files_of(problem, plan, lang), problem, tmp_path) == plan


@each_language
def test_an_edited_next_row_reaches_the_checker(separate, lang, tmp_path):
    problem, plan = separate
    workbook, say = workbook_of(files_of(problem, plan, lang)), Wording(lang)
    column = [cell.value for cell in workbook.active[2]].index(f"{say('column.next_row')} sat")
    workbook.active[3][column].value = 2
    workbook.save(tmp_path / "plan.xlsx")
    [breach] = stabler.check(problem, stabler.read_plan(tmp_path / "plan.xlsx", problem)).violations
    assert (case_of(breach), breach.rows) == ("same_next", (1, 3))


def test_empty_runs_are_listed_drawn_and_on_the_depots_sheets(running_empty):
    files = files_of(*running_empty)
    assert "Empty running50 min" in words_in(files, "verdict")
    assert "1abefore the duty Depot-0:15Halt0:1025" in words_in(files, "empty")
    assert "2bafter the duty Halt23:00Depot23:2525" in words_in(files, "empty")
    assert "23:25 b ⇢" in words_in(files, "yard")
    bars = [a for _, a in Page(files).tags if a.get("class") == "empty-run" and "%" in a["x"]]
    assert [0 <= float(bar["x"][:-1]) < 100 for bar in bars] == [True, True]
    workbook = workbook_of(files)
    assert [line[4:8] for line in lines_of(workbook["Empty runs"])] == [
        ("Depot", "-0:15", "Halt", timedelta(minutes=10)),
        ("Halt", timedelta(hours=23), "Depot", timedelta(hours=23, minutes=25)),
    ]
    last_in = lines_of(workbook["Run-in mon"])[-1]
    assert last_in[:3] == ("Depot", 2, timedelta(hours=23, minutes=25))
    assert last_in[-1] == "empty from Halt, 25 min"


def test_vehicles_and_tracks_are_drawn_to_one_scale():
    groups = (Group("A", length=8), Group("B", length=12))
    duties = [one("a", group="A"), one("b", group="B"), one("c", group="A")]
    tracks = [Track("T", "Depot", 3, length=26), Track("U", "Depot", length=8)]
    berths = [("T", 1), ("T", 2), ("U", 1)]
    review = review_of(*linked(duties, then=[3, 2, 1], groups=groups, tracks=tracks, berths=berths))
    yard = yard_tables(review, Wording("en"), ["mon"]).picture
    long, short = yard.tracks.values()
    ends = [box.x for box in long.lines[0]] + long.ends + short.ends
    assert [round(end / yard.card.scale, 1) for end in ends] == [0, 8, 20, 26, 8]
    assert (long.room, long.lines[0][-1].berth, short.room) == (6, None, 0)


def test_km_are_given_for_each_gap_and_for_the_worst_sequence():
    monday = [one("a", work=True, km=100), one("b", km=300), one("c", work=True, km=50)]
    saturday = [one("x", work=True, km=10), one("y", km=20), one("z", work=True, km=200)]
    files = files_of(*cycle(monday, saturday, work=(Work("check", max_km=450),)))
    assert [line[1:6] for line in lines_of(workbook_of(files)["Distances"])] == [
        ("mon", 1, 3, 2, 350),
        ("mon", 3, 1, 1, 100),
        ("sat", 1, 3, 2, 220),
        ("sat", 3, 1, 1, 10),
        ("In any sequence", None, None, 2, 500),
    ]
    assert "In any sequence1–2 ! breach any 500 / 450" in words_in(files, "gaps")


def test_the_gaps_shown_as_broken_are_those_of_the_rules_that_the_checker_names():
    seen = set()
    for review in (review_of(*tangle(seed)) for seed in range(300)):
        rules = {breach.rule for breach in review.score.violations}
        broken = {
            subject.kind
            for subject in spacings(review, Wording("en")).subjects
            if any(each.broken for each in (*subject.strips, subject.extremes) if each)
        }
        found = ("check" in broken, None in broken)
        assert found == (
            bool(rules & {"work-gap", "switch-gap", "work-km"}),
            "outstabling" in rules,
        )
        seen.add(found)
    assert len(seen) == 4


@each_language
def test_with_no_times_the_places_are_shown_and_nothing_is_said_of_order(lang, tmp_path):
    problem, plan = real_line(2)
    files = files_of(problem := without_times(problem), plan, lang)
    page = Page(files)
    assert "late" not in page.words
    assert "Town" in page.words["roster"]
    assert not any(re.search(r"\d:\d\d|None", page.words[p]) for p in ("roster", "empty", "yard"))
    assert not any(Wording(lang)("sheet.out", day="") in n for n in workbook_of(files).sheetnames)
    assert read_back(files, problem, tmp_path) == plan


@pytest.mark.parametrize(
    ("proof", "words"),
    [
        (Proof("optimal", 0), "Proved best: no plan has fewer empty minutes and shunts"),
        (Proof("feasible", 1, 50), "at most 1 short. No plan has less empty running."),
        (Proof("feasible", 0, 30), "no plan has under 30 minutes a week"),
        (Proof("feasible", 0), "Less empty running is not ruled out"),
        (Proof("feasible", 0, 51), "no proof came with this plan"),
        (
            Proof("optimal", 4, 50, "delays"),
            "less risk, summed train by train. No plan with as few",
        ),
        (Proof("feasible", 0, 50, "delays"), "a plan with fewer expected shunts may exist"),
    ],
)
def test_the_verdict_claims_only_what_is_proved(running_empty, proof, words):
    assert words in words_in(files_of(*running_empty, proof=proof), "figures")


def test_the_command_takes_the_whole_proof_from_the_plan_and_invents_none(tmp_path):
    (tmp_path / "duties.csv").write_text(
        "timetable,duty,from,depart,to,arrive\nmon,a,Depot,6:00,Halt,22:00\n"
    )
    (tmp_path / "rules.toml").write_text('depots = ["Depot"]\nempty_run_minutes = 20\n')
    (tmp_path / "roster.csv").write_text("row,mon,track,slot\n1,a,Depot-1,1\n")
    problem = stabler.read(tmp_path)
    plan = stabler.read_plan(tmp_path / "roster.csv", problem)
    result = Result("feasible", plan, stabler.check(problem, plan), 0)
    result = replace(result, empty_minutes_bound=15, objective="delays")
    fields = result_fields(problem, result, stamp_of(0, problem))
    (tmp_path / "plan.json").write_bytes(json_bytes(fields))

    def page_for(name):
        assert invoke("report", tmp_path, tmp_path / name).exit_code == 0
        return (tmp_path / "out/report.html").read_text(encoding="utf-8")

    assert re.search("Planned for delays.*under 15 minutes", page_for("plan.json"))
    assert re.search("(?s)No tracks were listed.*no proof came with", page_for("roster.csv"))


@pytest.mark.parametrize("assumed", [True, False])
def test_nothing_is_claimed_of_tracks_that_were_only_assumed(assumed):
    problem, plan = cycle([one("early", "5:00", "8:00"), one("late", "9:00")])
    files = files_of(replace(problem, tracks_assumed=assumed), plan)
    assert ("No tracks were listed" in words_in(files, "verdict")) == assumed
    assert ("needs no shunts" in words_in(files, "verdict")) != assumed
    assert {"yard", "late"}.isdisjoint(Page(files).words) == assumed
    assert (lines_of(workbook_of(files)["Run-in mon"])[0][-1] is None) == assumed
