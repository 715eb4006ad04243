"""The benchmark's instruments: the paper's programme, and the generated lines."""

import pytest

import stabler
from bench.baseline import PaperModel
from bench.lines import generate_groups, generate_line, write_line
from bench.plain import plain_plan
from bench.tight_lines import tight_line
from stabler.model.plan import Plan
from stabler.solving.counting.conflicts import plain_conflict


@pytest.mark.parametrize("solver", ["SCIP", "HIGHS", "CP_SAT"])
def test_the_published_plan_scores_46_in_the_papers_programme(tama, published, solver):
    model = PaperModel(tama, solver)
    model.fix(published)
    assert model.solver.Solve() == model.solver.OPTIMAL
    assert round(model.solver.Objective().Value()) == 46


def test_the_papers_programme_refuses_a_broken_gap(tama, published):
    rows = list(published.rows)
    rows[5], rows[6] = rows[6], rows[5]
    assert not stabler.check(tama, Plan(tuple(rows))).valid
    model = PaperModel(tama, "SCIP")
    model.fix(Plan(tuple(rows)))
    assert model.solver.Solve() == model.solver.INFEASIBLE


@pytest.mark.parametrize(("vehicles", "timetables"), [(15, 2), (47, 4), (1000, 3)])
@pytest.mark.parametrize("seed", [0, 1])
def test_generated_lines_are_seeded_full_and_readable(tmp_path, vehicles, timetables, seed):
    problem = generate_line(vehicles, timetables, seed)
    assert (
        problem
        == generate_line(vehicles, timetables, seed)
        != generate_line(vehicles, timetables, 2)
    )
    assert sum(track.capacity for track in problem.tracks) == problem.vehicles == vehicles
    assert not plain_conflict(problem)
    assert stabler.read(write_line(problem, tmp_path)) == problem


@pytest.mark.parametrize(("vehicles", "groups"), [(60, 4), (1000, 10)])
def test_generated_networks_are_readable(tmp_path, vehicles, groups):
    problem = generate_groups(vehicles, groups)
    assert (problem.vehicles, len(problem.groups)) == (vehicles, groups)
    assert not plain_conflict(problem)
    assert stabler.read(write_line(problem, tmp_path)) == problem


def test_a_plain_plan_keeps_the_rules_but_has_few_pairs(tama):
    score = stabler.check(tama, plain_plan(tama, 0, 600))
    assert (score.valid, score.shunts) == (True, 0)
    assert score.robustness < 40


@pytest.mark.parametrize("seed", range(6))
def test_a_tight_line_with_couplings_keeps_them_together_in_its_witness(seed, tmp_path):
    problem, witness = tight_line(80, seed, coupled=0.5)
    score = stabler.check(stabler.read(write_line(problem, tmp_path)), witness)
    assert (score.valid, score.parted) == (True, 0)
    units = sum(map(len, problem.timetables[0].trains["arrival"]))
    assert 15 <= units <= 60
