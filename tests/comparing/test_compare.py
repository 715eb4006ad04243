"""Plans, scenarios and methods as the rows of one table."""

import json
import threading
from dataclasses import replace

import openpyxl
import polars as pl
import pytest

import stabler
from stabler.comparing.offers import PlanPool
from stabler.model.cases import Case
from stabler.model.plan import Plan, Result
from tests.helpers import invoke, invoke_json
from tests.report.reading import Page, each_language

pytestmark = pytest.mark.usefixtures("compiled")
QUICK = {"iterations": 20_000, "workers": 1, "time_limit": 600}
OPTIONS = "--iterations", 20_000, "--workers", 1, "--time-limit", 600
IFS = """scenario,setting,value
closed,track.T3,closed
moved,track.T3,closed
moved,track.New.place,Depot
moved,track.New.capacity,1
fewer,vehicles,14
looser,work.inspection.max_gap,6
"""


def swapped(plan, one, other):
    """The plan with two rows' berths exchanged."""
    rows = [*plan.rows]
    for row, berth in ((one, plan.rows[other]), (other, plan.rows[one])):
        rows[row] = replace(rows[row], track=berth.track, slot=berth.slot)
    return Plan(tuple(rows))


@pytest.fixture(scope="module")
def whole(tama, published):
    plans = {
        "today": published,
        "worse": swapped(published, 1, 2),
        "back": Plan(published.rows[::-1]),
    }
    scenarios = {"moved <b>": {"track.T3.track": "New"}, "none": {"vehicles": 14}}
    return stabler.compare(
        tama, plans, scenarios=scenarios, methods=["heuristic"], seeds=3, **QUICK
    )


@pytest.mark.slow
def test_the_command_gives_a_row_to_each_case_and_a_plan_for_each_scenario(demo):
    (demo / "ifs.csv").write_text(IFS)
    plan = demo / "published-plan.json"
    code, answer = invoke_json("compare", demo, plan, "--scenarios", demo / "ifs.csv", *OPTIONS)
    cases = json.loads((demo / "out" / "comparison.json").read_text())["cases"]
    assert (code, cases) == (0, answer["cases"])
    assert [(case["name"], case["status"], case["changes"]) for case in cases] == [
        ("published-plan", "feasible", 0),
        ("closed", "infeasible", None),
        ("moved", "feasible", 1),
        ("fewer", "infeasible", None),
        ("looser", "feasible", cases[4]["changes"]),
    ]
    assert cases[1]["conflict"][0]["message"] in cases[1]["reason"]
    assert cases[1]["conflict"][0]["rule"] == "berths"
    assert "14 vehicles" in cases[3]["reason"]
    assert cases[4]["robustness"] >= cases[0]["robustness"] == 46
    (change,) = cases[2]["change_list"]
    assert (change["old"]["track"], change["new"]["track"]) == ("T3", "New")
    moved = stabler.alter(stabler.read(demo), {"track.T3.track": "New"})
    assert stabler.check(moved, stabler.read_plan(demo / "out" / cases[2]["file"], moved)).valid


def test_a_managers_figures(tama, whole):
    today, worse, back, *_ = whole.to_dict()["cases"]
    # Five weekdays have 7 duties that allow inspection, and two holidays have 6.
    assert (today["vehicles"], today["inspections_per_week"], today["days_covered"]) == (15, 47, 7)
    assert (today["inspections_needed"], today["shunts_per_week"]) == (27, 0)
    assert today["proved"] == ["empty_minutes", "shunts", "shunts_per_week"]
    assert (worse["changes"], worse["shunts"], worse["shunts_per_week"]) == (2, 1, 7)
    assert worse["proved"] == ["empty_minutes"]
    assert (back["status"], back["proved"], bool(back["violations"])) == ("invalid", [], True)
    assert whole.to_frame()["name"].to_list() == [case.name for case in whole.cases]


def test_a_day_is_covered_only_if_every_type_has_a_spare():
    duties = pl.DataFrame(
        {"timetable": ["weekday"] * 2 + ["holiday"], "group": [*"ABA"], "duty": [*"121"]}
    ).with_columns(**{"from": pl.lit("D"), "to": pl.lit("D")})
    rules = {"depots": ["D"], "calendar": {"default": "weekday", "sunday": "holiday"}}
    scenarios = {"spare": {"group.A.vehicles": 2}, "one type": {"group": {"A": {"type": "B"}}}}
    found = stabler.compare(stabler.from_frames(duties, None, rules), scenarios=scenarios, **QUICK)
    assert found.to_frame()["days_covered"].to_list() == [0, 1, 1]
    assert found.to_dict()["cases"][0]["days_covered_by_type"] == {"A": 7, "B": 1}
    assert [case.name for case in found.cases] == ["spare", "one type"]
    # A row is added, and the other group's added spare is S2 where it was S1.
    assert [change.kind for change in found.cases[0].result.changes] == ["row", "duty"]
    assert [(case.changes, len(case.result.changes)) for case in found.cases] == [(0, 2), (2, 0)]


def test_a_method_has_a_run_for_each_seed_and_stands_for_the_middle_one(tama, whole):
    case, fields = whole.cases[-1], whole.to_dict()["cases"][-1]
    assert [run.seed for run in case.runs] == [0, 1, 2]
    assert case.runs[1].plan == stabler.solve(tama, method="heuristic", seed=1, **QUICK).plan
    assert case.score.robustness == sorted(run.robustness for run in case.runs)[1]
    for run in fields["runs"]:
        assert 0 < run["first_plan_seconds"] <= run["history"][-1]["seconds"] + 0.001
        assert (run["proof_seconds"], run["bound"]) == (None, 64)


@pytest.mark.parametrize("objective", ["pairs", "delays"])
def test_a_proof_is_timed_and_marked(objective):
    problem = stabler.from_frames(pl.DataFrame({"duty": [*"12"], "from": "D", "to": "D"}))
    for case in stabler.compare(problem, methods="exact,hybrid", objective=objective).to_dict()[
        "cases"
    ]:
        assert case["first_plan_seconds"] <= case["proof_seconds"] <= case["seconds"]
        assert (case["status"], "robustness" in case["proved"]) == ("optimal", True)


def test_an_unlucky_search_takes_a_better_plan_that_fits(tama, published):
    def case(name, kind, plan, problem=tama):
        score = plan and stabler.check(problem, plan)
        return Case(name, kind, problem, Result("feasible" if plan else "unknown", plan, score, 64))

    worse, elsewhere = swapped(published, 1, 2), stabler.alter(tama, {"track.T3.track": "New"})
    cases = [
        case("given", "plan", worse),
        case("unlucky", "scenario", worse),
        case("too slow", "scenario", None),
        case("unfit", "scenario", None, elsewhere),
        case("lucky", "scenario", published),
        case("exact", "method", worse),
    ]
    settled = PlanPool(cases, "pairs", fewest_changes=False).settled()
    assert [each.plan for each in settled] == [worse, published, published, None, published, worse]
    assert [each.taken_from for each in settled[1:3]] == ["lucky"] * 2
    assert [(each.status, each.changes) for each in settled[1:3]] == [("feasible", 2)] * 2
    assert PlanPool(cases, "pairs", fewest_changes=True).settled()[4].plan == worse


def test_a_trade_is_shown(tama, published):
    scenarios = {"no limits": {"work.inspection": {"min_gap": None, "max_gap": None}}}
    found = stabler.compare(tama, published, scenarios=scenarios, **QUICK)
    case = found.to_dict()["cases"][1]
    (trade,) = case["trades"]
    assert (trade["against"], trade["gains"]["robustness"]) == ("plan 1", (case["robustness"], 46))
    assert trade["losses"]["changes"] == (case["changes"], 0)
    least = stabler.compare(tama, published, scenarios=scenarios, fewest_changes=True, **QUICK)
    assert least.cases[1].plan == published


def test_every_mistake_is_reported_before_anything_is_solved(demo, monkeypatch):
    monkeypatch.setattr("stabler.api.what_ifs.solve", None)
    (demo / "ifs.csv").write_text(IFS + "odd,colour,red\nlast,track.T99,closed\n")
    code, answer = invoke_json("compare", demo, "--scenarios", demo / "ifs.csv")
    assert (code, [error["line"] for error in answer["errors"]]) == (2, [8, 9])
    assert not (demo / "out").exists()


@pytest.mark.parametrize(
    ("options", "words"),
    [((), "nothing to compare"), (("--methods", "best"), "heuristic"), (("--seeds", "0"), "1 to")],
)
def test_bad_usage(demo, options, words):
    done = invoke("compare", demo, *options)
    assert (done.exit_code, words in done.stderr) == (2, True)


def test_plans_are_named_apart_and_never_overwritten(demo, tama, published):
    for name in ("a/out", "b/out"):
        stabler.write(tama, published, demo / name, report=False)
    answer = invoke_json("compare", demo, demo / "a/out", demo / "b/out/roster.csv")[1]
    assert [case["name"] for case in answer["cases"]] == ["out", "out (2)"]
    given = (demo / "a/out/plan.json").rename(demo / "plan-2.json")
    code, answer = invoke_json("compare", demo, given, "--methods", "exact", "-o", demo)
    assert (code, "would be overwritten" in answer["errors"][0]["message"]) == (2, True)


def test_a_stopped_comparison_still_has_every_row(tama, published, tmp_path):
    (stop := threading.Event()).set()
    options = {"scenarios": {"a": {"track.T3.track": "New"}}, "methods": ["exact"], "seeds": 9}
    found = stabler.compare(tama, published, **options, stop=stop, output=tmp_path)
    assert [case.status for case in found.cases] == ["feasible", "unknown", "unknown"]
    assert len(found.files) == 3


@each_language
def test_the_page_and_the_workbook(whole, tmp_path, lang):
    whole.write(tmp_path, lang)
    page = Page({"report.html": (tmp_path / "comparison.html").read_bytes()})
    assert all(case.name in page.words["table"] for case in whole.cases)
    assert not [tag for tag, given in page.tags if "src" in given or tag == "script"]
    traces = [given for tag, given in page.tags if given.get("class") == "trace heuristic"]
    panels = sum(tag == "figure" for tag, _ in page.tags)
    assert len(traces) == 1 + 3 * panels > 1
    sheets = openpyxl.load_workbook(tmp_path / "comparison.xlsx").worksheets
    rows = [*sheets[0].iter_rows(min_row=3, values_only=True)]
    assert [row[:4] for row in rows[:2]] == [("today", 15, 0, 0), ("worse", 15, 0, 7)]
    assert [sheet.title for sheet in sheets[4:]] == ["worse", "back", "moved <b>"]
    assert "worse" in whole._repr_html_()
