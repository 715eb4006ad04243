"""The independent checker: plain Python that shares no code with the engines."""

from stabler.checker.couplings import couplings_of, parted_pairs
from stabler.checker.expected_shunts import expected_shunts
from stabler.checker.fallback_pairs import count_pairs
from stabler.checker.nights import (
    Nights,
    blocked_rows,
    empty_runs_of,
    nights_of,
    rows_of,
    stacks_of,
    yard_of_plan,
)
from stabler.checker.plan_rules import RULES
from stabler.model.arguments import plan_given, problem_given
from stabler.model.dates import days_in_week
from stabler.model.plan import Plan, Result, Score, Violation
from stabler.model.problem import Problem


def check(problem: Problem, plan: Plan | Result) -> Score:
    """Score any plan, however broken, and name each rule that it breaks."""
    problem, plan = problem_given(problem), plan_given(plan)
    nights = nights_of(problem, plan)
    yard, stacks = yard_of_plan(problem, nights), stacks_of(nights)
    candidates, disjoint = count_pairs(yard, nights)
    runs, days = empty_runs_of(problem, nights), days_in_week(problem)
    expected, by_track = expected_shunts(yard, nights)
    berths = {n.number: (n.row.track, n.row.slot) for n in nights if n.track}
    return Score(
        violations=_violations(problem, nights),
        blocked_rows=blocked_rows(yard, nights),
        candidate_pairs=candidates,
        disjoint_pairs=disjoint,
        margin_seconds=yard.margin((track, rows_of(stack)) for track, stack in stacks.items()),
        empty_minutes=sum(run.minutes * days[run.timetable] for run in runs),
        empty_runs=runs,
        expected_shunts=expected,
        expected_by_track=by_track,
        parted_rows=tuple(parted_pairs(yard, berths)),
        couplings=tuple(couplings_of(yard, nights)),
    )


def violations_of(problem: Problem, plan: Plan) -> tuple[Violation, ...]:
    """Name each rule that a plan breaks, which takes a fraction of the time that its score does."""
    return _violations(problem, nights_of(problem, plan))


def _violations(problem: Problem, nights: Nights) -> tuple[Violation, ...]:
    return tuple(found for rule in RULES for found in rule(problem, nights))
