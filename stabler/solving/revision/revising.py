"""Planning afresh shows how good a plan can be. The old one is then brought up to that."""

from dataclasses import replace
from functools import partial

from stabler.base.messages import Message, counted
from stabler.engine.line import NEVER, Line
from stabler.model.plan import Conflict, Edit, Plan, Result, Suggestion
from stabler.model.problem import Problem
from stabler.solving.balancing import balanced_as
from stabler.solving.planning import Solving, checked, without_plan
from stabler.solving.revision.candidates import Revisions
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
    if kept.solution and not kept.has_spares_of(start.line):
        start = balanced_as(line, kept.solution, start.least_empty)
    revisions = Revisions(start, old, max_changes, solving.stop.is_set, kept)

    seconds = max(solving.seconds_left - solving.closing, 0)
    share = AFRESH_SHARE if max_changes is None else CAPPED_AFRESH_SHARE
    afresh = solving.new_context(solving.deadline - solving.began - solving.closing)
    afresh.deadline.moment -= (1 - share) * seconds
    methods = solving.search(problem, replace(start, solution=revisions.sound_solution), afresh)
    afresh = methods.context
    if afresh.bounds.infeasible:
        return without_plan(methods.line, afresh)
    if methods.line is not start.line:
        revisions = Revisions(methods.start, old, max_changes, solving.stop.is_set, kept)

    context = afresh.continued((1 - share) * seconds)
    revisions.open(context, afresh.incumbent)
    if not (revisions.best and revisions.is_unbeatable(revisions.best)):
        solving.run(context, partial(methods.revise, revisions))
    if not revisions.best:
        return _past_the_cap(revisions, problem) or without_plan(methods.line, afresh)
    if revisions.old.berthless.all():
        parked = methods.choose_berths(revisions.best.found, solving.seconds_left, settled=True)
        revisions.offer(replace(revisions.best.draft, solution=parked.solution))
    best = revisions.best
    return replace(checked(problem, context, best.found, best.plan), changes=best.changes)


def _parked(solving: Solving, line: Line, old: Plan, best: bool) -> Unchanged:
    context = solving.new_context(
        (PARKING_SHARE if best else FIRST_PARKING_SHARE) * solving.time_limit
    )
    context.stage = Message("stages.parking")
    return unchanged(
        line, old, best, lambda: not context.seconds_left, partial(solving.run, context)
    )


def _past_the_cap(revisions: Revisions, problem: Problem) -> Result | None:
    """Explain that plans exist, or may, but none was found within `max_changes`."""
    cap, suggestions = revisions.cap, tuple[Suggestion, ...]()
    if (fewest := revisions.fewest_changes) < NEVER:
        message = Message("suggestions.raise_cap", old=cap, new=fewest)
        suggestions = (Suggestion(message, (Edit("max_changes", cap, fewest, message),), problem),)
    if cap < revisions.unavoidable:
        message = Message(
            "conflicts.cap", changes=counted(revisions.unavoidable, "change"), cap=cap
        )
        if revisions.unchanged.is_impossible:
            message = Message("conflicts.unparkable")
        conflict = (Conflict("max-changes", message),)
        return Result("infeasible", conflict=conflict, suggestions=suggestions)
    if not suggestions:
        return None
    note = Message("solving.none_within_cap", cap=counted(cap, "change"), fewest=fewest)
    broken = revisions.start.score.violations
    return Result("unknown", suggestions=suggestions, nearest_attempt=broken, notes=(note,))
