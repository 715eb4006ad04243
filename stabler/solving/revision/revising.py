"""Planning afresh shows how good a plan can be. The old one is then brought up to that."""

from dataclasses import replace
from functools import partial

from stabler.base.messages import Message, counted
from stabler.engine.line import NEVER, Line
from stabler.model.plan import Conflict, Edit, Plan, Result, Suggestion
from stabler.model.problem import Problem
from stabler.solving.balancing import balanced_as
from stabler.solving.planning import Solving, checked, without_plan
from stabler.solving.revision.candidates import Judge
from stabler.solving.revision.unchanged import Unchanged, unchanged

# Of the time limit, for planning afresh: without a cap on the changes, and with one.
AFRESH_SHARE, CAPPED_AFRESH_SHARE = 0.5, 0.25
# Of the time limit, for the exact berths of the old roster: with no changes allowed, and with some.
PARKING_SHARE, FIRST_PARKING_SHARE = 0.7, 0.25


def revise(solving: Solving, problem: Problem, old: Plan, max_changes: int | None) -> Result:
    if isinstance(start := solving.balance(problem, old), Result):
        return start
    line, kept = Line(problem, start.line.shared, old, floating=True), Unchanged()
    if max_changes is not None:
        kept = _parked(solving, line, old, best=max_changes == 0)
    if kept.layout and not kept.has_spares_of(start.line):
        start = balanced_as(line, kept.layout, start.least_empty)
    judge = Judge(start, old, max_changes, solving.stop.is_set, kept)

    seconds = max(solving.seconds_left - solving.closing, 0)
    share = AFRESH_SHARE if max_changes is None else CAPPED_AFRESH_SHARE
    afresh = solving.new_race(solving.deadline - solving.began - solving.closing)
    afresh.deadline -= (1 - share) * seconds
    methods = solving.search(problem, replace(start, layout=judge.sound_layout), afresh)
    afresh = methods.race
    if afresh.infeasible:
        return without_plan(methods.line, afresh)
    if methods.line is not start.line:
        judge = Judge(methods.start, old, max_changes, solving.stop.is_set, kept)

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


def _parked(solving: Solving, line: Line, old: Plan, best: bool) -> Unchanged:
    race = solving.new_race((PARKING_SHARE if best else FIRST_PARKING_SHARE) * solving.time_limit)
    race.stage = Message("solving.stage.parking")
    return unchanged(line, old, best, lambda: not race.seconds_left, partial(solving.run, race))


def _past_the_cap(judge: Judge, problem: Problem) -> Result | None:
    """Explain that plans exist, or may, but none was found within `max_changes`."""
    cap, suggestions = judge.cap, tuple[Suggestion, ...]()
    if (fewest := judge.fewest_changes) < NEVER:
        message = Message("suggestions.raise_cap", old=cap, new=fewest)
        suggestions = (Suggestion(message, (Edit("max_changes", cap, fewest, message),), problem),)
    if cap < judge.unavoidable:
        message = Message("conflicts.cap", changes=counted(judge.unavoidable, "change"), cap=cap)
        if judge.unchanged.is_impossible:
            message = Message("conflicts.unparkable")
        conflict = (Conflict("max-changes", message),)
        return Result("infeasible", conflict=conflict, suggestions=suggestions)
    if not suggestions:
        return None
    note = Message("solving.none_within_cap", cap=counted(cap, "change"), fewest=fewest)
    broken = judge.start.score.violations
    return Result("unknown", suggestions=suggestions, nearest_attempt=broken, notes=(note,))
