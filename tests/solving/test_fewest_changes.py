"""Revising with the fewest changes, and what more of them buy."""

import json
import subprocess
import sys
from dataclasses import replace

import pytest

import stabler
from stabler.model.plan import Plan, Row
from stabler.solving.revision.row_matching import changes_from
from tests.helpers import edit, invoke, invoke_json
from tests.io.files import folder, with_column
from tests.solving.old_plans import fewest_changes, rank, tiny_revision

pytestmark = pytest.mark.usefixtures("compiled")
QUICK = {"method": "heuristic", "iterations": 100_000, "workers": 1, "time_limit": 600}
# Old plans that need some change, on lines that are quick to enumerate. The last have trains.
SEEDS = (12, 14, 15, 18, 25, 27, 31, 38, 41, 42, 43, 47, 57, 10_001, 10_002, 10_004, 10_006)
# It then comes in after the train that should stand in front of it.
LATE = {"duty.weekday.19+25.arrive": "25:30"}


@pytest.mark.parametrize(
    "seed", [*SEEDS[:3], *(pytest.param(s, marks=pytest.mark.slow) for s in SEEDS[3:])]
)
def test_the_fewest_changes_equal_enumeration(seed):
    problem, old = tiny_revision(seed)
    result = stabler.solve(problem, from_plan=old, fewest_changes=True, **QUICK)
    best = fewest_changes(problem, old)
    assert rank(problem, old, result.plan, result.score) == best
    assert 0 < result.changes_bound <= len(result.changes) == best[2]


@pytest.mark.slow
def test_a_plan_that_still_fits_comes_back_without_any_search(demo):
    script = """if True:
        import sys, stabler
        problem = stabler.alter(stabler.read(sys.argv[1]), {"work.inspection.max_gap": 9})
        old = stabler.read_plan(sys.argv[1] + "/published-plan.json", problem)
        result = stabler.solve(problem, from_plan=old, fewest_changes=True)
        print(result.plan == old, result.changes, result.bound, "numba" in sys.modules)
    """
    done = subprocess.run([sys.executable, "-c", script, demo], capture_output=True, text=True)
    assert done.stdout.split() == ["True", "()", "64", "False"]


def test_a_new_shunt_is_mended_only_if_the_old_plan_is_known_to_have_had_none(
    tama, published, tmp_path
):
    late = stabler.alter(tama, LATE)
    assert stabler.check(late, published).shunts == 1
    assert stabler.solve(late, from_plan=published, fewest_changes=True).plan == published
    stabler.write(tama, published, tmp_path, report=False)
    stored = stabler.read_plan(tmp_path, late)
    result = stabler.solve(late, from_plan=stored, fewest_changes=True, **QUICK)
    assert (result.shunts, len(result.changes), result.notes) == (0, 2, ())


def test_a_train_whose_track_closes_moves_as_one(tmp_path):
    duties = with_column("coupled_with,next", ",", "1,", ",3")
    duties = duties.replace("3,Depot,6:00,Depot,22:00", "3,Depot,5:00,Depot,23:00")
    tracks = "track,place,capacity,kind\nA,Depot,2,fifo\nB,Depot,2,fifo\nC,Depot,1,\nD,Depot,1,"
    problem = stabler.read(folder(tmp_path, duties, tracks))
    berths = ("A", 1), ("A", 2), ("B", 1)
    rows = (Row({"daily": str(n)}, *at, next={"daily": n}) for n, at in enumerate(berths, 1))
    old = Plan(tuple(rows))
    old = replace(old, had=stabler.check(problem, old).costs)
    assert old.had == (0, 0)
    closed = stabler.alter(problem, {"track.A": "closed"})
    for options in ({"fewest_changes": True}, {}):
        result = stabler.solve(closed, from_plan=old, **options, **QUICK)
        # Parting them would take only two changes.
        assert (result.score.parted, len(result.changes)) == (0, 3)


def test_a_roster_with_no_berths_is_only_parked(tama, published):
    roster = Plan(tuple(replace(row, track="", slot=0) for row in published.rows))
    result = stabler.solve(tama, from_plan=roster, fewest_changes=True, **QUICK)
    assert (result.changes, result.shunts) == ((), 0)


def test_with_no_plan_the_reason_is_given(tama, published):
    strict = stabler.alter(tama, {"work.inspection.min_gap": 3})
    result = stabler.solve(strict, from_plan=published, fewest_changes=True, time_limit=0.5)
    assert (result.status, result.conflict[0].rule) == ("infeasible", "work-gap")


def test_from_says_what_its_changes_bought(demo):
    edit(demo / "rules.toml", "min_gap = 2", "")
    options = "--from", demo / "published-plan.json", "--method", "heuristic", "--no-report"
    done = invoke("solve", demo, *options, "--iterations", 50_000, "--workers", 1)
    plan = json.loads((demo / "out" / "plan.json").read_text())
    assert (plan["fewest"]["changes"], plan["fewest"]["robustness"]) == (0, 46)
    assert "The old plan still fits" in done.stdout
    assert f"better in robustness ({plan['robustness']} against 46)" in done.stdout
    code, answer = invoke_json("solve", demo, *options, "--fewest-changes")
    assert (code, answer["changes"], answer["robustness"]) == (0, [], 46)


@pytest.mark.parametrize("options", [(), ("--from", "old.json", "--max-changes", 2)])
def test_it_needs_an_old_plan_and_no_cap(demo, tama, published, options):
    done = invoke("solve", demo, "--fewest-changes", *options)
    assert (done.exit_code, "--fewest-changes" in done.stderr) == (2, True)
    given = {"from_plan": published, "max_changes": 2} if options else {}
    with pytest.raises(ValueError, match="fewest_changes needs from_plan"):
        stabler.solve(tama, fewest_changes=True, **given)


def test_changes_are_said_in_duty_numbers_wherever_the_rows_start(tama, published):
    first, second, third, *others = published.rows
    assert changes_from(tama, published, Plan((third, *others, first, second))) == ()
    changes = changes_from(tama, published, Plan((first, third, second, *others)))
    assert [(change.message, change.old, change.new) for change in changes] == [
        ("After weekday 07: was 19+25, now 05.", "19+25", "05"),
        ("After weekday 05: was 03, now 19+25.", "03", "19+25"),
        ("After weekday 19+25: was 05, now 03.", "05", "03"),
    ]
