"""With no changes allowed, a roster is parked exactly."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

import stabler
from stabler.model.plan import Plan
from tests.helpers import invoke_json, quick_for
from tests.tiny_lines import has_a_plan, own_rosters, rank, tiny_line

pytestmark = pytest.mark.usefixtures("compiled")
TIGHT = Path(__file__).parent / "inputs" / "own-roster-tight-yard"
QUICK = {"method": "heuristic", "iterations": 2000, "workers": 1, "time_limit": 600}


@pytest.mark.slow
def test_a_roster_that_needs_every_empty_run_and_berth_is_parked(tmp_path):
    options = "--max-changes", 0, "--time-limit", 10, "-o", tmp_path, "--no-report"
    code, answer = invoke_json("solve", TIGHT, "--from", TIGHT / "own-roster.csv", *options)
    assert (code, answer["changes"]) == (0, [])


@pytest.mark.parametrize("seed", quick_for(8, range(80)))
def test_a_roster_is_parked_at_its_best_or_proved_not_to_fit(seed):
    problem, rng = tiny_line(seed), random.Random(seed)
    for roster, best in own_rosters(problem, rng, 1):
        if best is None:
            if has_a_plan(problem):
                result = stabler.solve(problem, from_plan=roster, max_changes=0, **QUICK)
                assert (result.status, result.conflict[0].rule) == ("infeasible", "max-changes")
            continue
        result = stabler.solve(problem, from_plan=roster, max_changes=0, **QUICK)
        assert (result.changes, rank(result.score)) == ((), best)
        for blanks in (0, 1, problem.vehicles - 1):
            rows = (
                replace(row, track="", slot=0) if number < blanks else row
                for number, row in enumerate(result.plan.rows)
            )
            again = stabler.solve(problem, from_plan=Plan(tuple(rows)), max_changes=0, **QUICK)
            assert (again.changes, again.score.empty_minutes) == ((), best[0])
