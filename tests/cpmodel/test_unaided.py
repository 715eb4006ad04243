"""CP-SAT alone on lines that are too large to model whole: a first plan, then part by part."""

import math

import pytest

import stabler
from bench.lines import generate_line
from bench.plain import solution_of
from bench.tight_lines import tight_line
from stabler.cpmodel.first_plan import first_plan
from stabler.cpmodel.model import WholeModel
from stabler.cpmodel.part_by_part import PartByPart
from stabler.cpmodel.runner import OutOfTimeError, StoppableModel
from stabler.engine.context import SolveContext
from stabler.engine.line import Line
from stabler.engine.solution import plan_of
from stabler.solving.judging import judged
from tests.helpers import quick_for


def improved(line, places, parts, delays=False):
    """The checker's scores of the first plan and of so many parts' plans, and the best of them."""
    problem, context, scores = line.problem, SolveContext(math.inf, 10**6), []
    context.rescore = (lambda found: judged(line, True, found.solution)[0]) if delays else None

    def judge(solution):
        scores.append(stabler.check(problem, plan_of(line, solution)))
        if len(scores) > parts:
            context.deadline.stop.set()
        return judged(line, delays, solution)

    solution = first_plan(line, places, lambda: False, 0, 1)
    context.offer(judged(line, delays, solution)[0])
    PartByPart(line, context, judge, 0, 1).run(may_stall=lambda: False)
    return scores, context.best


@pytest.mark.parametrize("seed", quick_for(1, range(6)))
def test_every_part_keeps_every_rule_and_adds_no_shunt(seed):
    problem, witness = tight_line(20, seed, coupled=0.5 * (seed % 2))
    line = Line(problem, [witness.rosters == "shared"] * len(problem.groups))
    scores, best = improved(line, solution_of(line, witness).places(line), 3)
    assert all(score.valid for score in scores)
    assert len({score.empty_minutes for score in scores}) == 1
    shunts = [score.shunts for score in scores]
    assert shunts == sorted(shunts, reverse=True)
    assert best.shunts == shunts[-1]


@pytest.mark.slow
@pytest.mark.parametrize("delays", [False, True])
def test_the_shunts_go_first_and_then_the_objective_gains(delays):
    line = Line(generate_line(24, 2, seed=1, deepest=3))
    scores, best = improved(line, line.end, 10, delays)
    clear = next(score for score in scores if not score.shunts)
    assert scores[0].shunts > best.shunts == 0
    assert (
        best.expected_shunts < clear.expected_shunts
        if delays
        else best.robustness > clear.robustness
    )


def test_a_model_heeds_a_stop_before_its_first_constraint():
    model = StoppableModel(lambda: True)
    with pytest.raises(OutOfTimeError):
        WholeModel(model, Line(generate_line(100, 2)))
    assert len(model.proto.variables) <= 1100
