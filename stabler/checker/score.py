"""The independent checker: plain Python that shares no code with the engines."""

from stabler.checker.delays import expected_shunts
from stabler.checker.nights import empty_runs_of, nights_of
from stabler.checker.rules import RULES
from stabler.checker.stacking import NightOrder, blocked_rows, count_pairs, margin
from stabler.model.arguments import plan_given, problem_given
from stabler.model.dates import days_in_week
from stabler.model.plan import Plan, Result, Score
from stabler.model.problem import Problem


def check(problem: Problem, plan: Plan | Result) -> Score:
    """Score any plan, however broken, and name each rule that it breaks."""
    problem, plan = problem_given(problem), plan_given(plan)
    nights = nights_of(problem, plan)
    order = NightOrder(problem, nights)
    candidates, disjoint = count_pairs(problem, nights, order)
    runs, days = empty_runs_of(problem, nights), days_in_week(problem)
    expected, by_track = expected_shunts(problem, nights, order)
    return Score(
        violations=tuple(found for rule in RULES for found in rule(problem, nights)),
        blocked_rows=blocked_rows(nights, order),
        candidate_pairs=candidates,
        disjoint_pairs=disjoint,
        margin_seconds=margin(nights),
        empty_minutes=sum(run.minutes * days[run.timetable] for run in runs),
        empty_runs=runs,
        expected_shunts=expected,
        expected_by_track=by_track,
    )
