"""Planning afresh shows how good a plan can be. The old one is then brought up to that."""

from dataclasses import replace
from functools import partial

from stabler.base.words import counted
from stabler.engine.line import NEVER
from stabler.model.plan import Conflict, Edit, Plan, Result, Suggestion
from stabler.model.problem import Problem
from stabler.solving.course import Solving, checked, without_plan
from stabler.solving.revision.candidates import Judge

# Of the time limit, for planning afresh: without a cap on the changes, and with one.
AFRESH_SHARES = 0.5, 0.25


def revise(solving: Solving, problem: Problem, old: Plan, max_changes: int | None) -> Result:
    seconds, share = solving.time_limit - solving.closing, AFRESH_SHARES[max_changes is not None]
    afresh = solving.new_race(share * seconds)
    if isinstance(start := solving.balance(problem, old), Result):
        return start
    judge = Judge(start, old, max_changes, solving.stop.is_set)
    methods = solving.search(problem, replace(start, layout=judge.sound_layout), afresh)
    if afresh.infeasible:
        return without_plan(methods.line, afresh)
    if methods.line is not start.line:
        judge = Judge(methods.start, old, max_changes, solving.stop.is_set)

    race = afresh.next_leg((1 - share) * seconds)
    judge.open(race, afresh.front)
    if not (judge.best and judge.is_unbeatable(judge.best)):
        solving.run(race, partial(methods.revise, judge))
    if not judge.best:
        return _past_the_cap(judge, problem) or without_plan(methods.line, afresh)
    if judge.old.berthless.all():
        parked = methods.choose_berths(judge.best.found, solving.seconds_left, settled=True)
        judge.offer(replace(judge.best.draft, layout=parked.layout))
    best = judge.best
    return replace(checked(problem, race, best.found, best.plan), changes=best.changes)


def _past_the_cap(judge: Judge, problem: Problem) -> Result | None:
    """Where plans exist, or may, but none was found within `max_changes`."""
    cap, suggestions = judge.cap, tuple[Suggestion, ...]()
    if (fewest := judge.fewest_changes) < NEVER:
        message = f"Raise the cap on changes from {cap} to {fewest}."
        suggestions = (Suggestion(message, (Edit("max_changes", cap, fewest, message),), problem),)
    if cap < judge.unavoidable:
        message = (
            f"The old plan needs at least {counted(judge.unavoidable, 'change')} to fit the "
            f"problem, but the cap is {cap}."
        )
        conflict = (Conflict("max-changes", message),)
        return Result("infeasible", conflict=conflict, suggestions=suggestions)
    if not suggestions:
        return None
    note = f"No plan was found within {counted(cap, 'change')}; the fewest found was {fewest}."
    broken = judge.start.score.violations
    return Result("unknown", suggestions=suggestions, nearest_attempt=broken, notes=(note,))
