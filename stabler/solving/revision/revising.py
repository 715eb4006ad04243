"""The course of a solve that starts from an old plan, for the best plan or the fewest changes."""

from dataclasses import replace
from functools import partial

from stabler.base.messages import Message, counted
from stabler.engine.line import NEVER, Line
from stabler.model.plan import Conflict, Edit, Plan, Result, Suggestion
from stabler.model.problem import Problem
from stabler.solving.balancing import BalancedLine, balanced_as
from stabler.solving.methods import Methods
from stabler.solving.planning import Solving, checked, without_plan
from stabler.solving.revision import revision_tuning as tuning
from stabler.solving.revision.candidates import Mendings, Revisions
from stabler.solving.revision.chains import run_chains
from stabler.solving.revision.mending import allowance, as_it_is, mend_in_place, mended_result
from stabler.solving.revision.unchanged import Unchanged, unchanged


def revise(solving: Solving, problem: Problem, old: Plan, max_changes: int | None) -> Result:
    """Find the best plan within the cap, and of those the least changed.

    Planning afresh shows how good a plan can be, and the old one is then brought up to that. The
    plan with the fewest changes is sought too, to show what the others buy.
    """
    if isinstance(start := solving.balance(problem, old), Result):
        return start
    line, kept = Line(problem, start.line.shared, old, floating=True), Unchanged()
    if max_changes is not None:
        kept = _parked(solving, line, old, best=max_changes == 0)
    if kept.solution and not kept.has_spares_of(start.line):
        start = balanced_as(line, kept.solution, start.least_empty)
    fewest, mendings = as_it_is(solving, problem, old), None
    if not fewest and max_changes != 0:
        mendings = mend_in_place(solving, start, old, tuning.YARDSTICK_SHARE)
    revisions = Revisions(start, old, max_changes, solving.stop.is_set, kept)

    share = tuning.AFRESH_SHARE if max_changes is None else tuning.CAPPED_AFRESH_SHARE
    methods = _afresh(solving, problem, replace(start, solution=revisions.sound_solution), share)
    afresh = methods.context
    if afresh.bounds.infeasible:
        return without_plan(methods.line, afresh)
    if methods.line is not start.line:
        revisions = Revisions(methods.start, old, max_changes, solving.stop.is_set, kept)
    revisions.open(afresh.continued(_seconds_after(solving, methods)), afresh.incumbent)
    if mendings and mendings.best and _is_same_line(mendings, revisions):
        revisions.offer(mendings.best.draft)
    run_chains(solving, revisions)
    if not revisions.best:
        return _past_the_cap(revisions, problem) or without_plan(methods.line, afresh)
    if revisions.old.berthless.all():
        parked = methods.choose_berths(revisions.best.found, solving.seconds_left, settled=True)
        revisions.offer(replace(revisions.best.draft, solution=parked.solution))

    best = revisions.best
    if mendings and mendings.ran_out_of_time and solving.iterations is not None:
        revisions.context.notes.append(Message("solving.unrepeatable"))
    if mendings and mendings.best:
        fewest = mended_result(problem, mendings)
    if fewest and len(fewest.changes or ()) >= len(best.changes):
        fewest = None
    result = checked(problem, revisions.context, best.found, best.plan)
    return replace(result, changes=best.changes, changes_bound=revisions.unavoidable, fewest=fewest)


def revise_least(solving: Solving, problem: Problem, old: Plan) -> Result:
    """Find the fewest changes that cost no more empty running and shunts than the old plan did.

    If mending it does not get there, a plan made afresh shows how near it is possible to come.
    """
    if fitting := as_it_is(solving, problem, old):
        return fitting
    if isinstance(start := solving.balance(problem, old), Result):
        return start
    line = Line(problem, start.line.shared, old, floating=True)
    if not all(row.track for row in old.rows) and _parked(solving, line, old, best=False).solution:
        return revise(solving, problem, old, max_changes=0)

    first = mend_in_place(solving, start, old, tuning.FIRST_MENDING_SHARE)
    if first.is_within(first.best):
        if first.ran_out_of_time:  # That was only a share of it.
            first.context.deadline.moment = solving.deadline - solving.closing
            run_chains(solving, first)
        return mended_result(problem, first)

    known = first.best.draft.solution if first.best and first.line is start.line else None
    methods = _afresh(solving, problem, replace(start, solution=known), tuning.AFRESH_SHARE)
    afresh = methods.context
    second = Mendings(methods.start, old, allowance(problem, old), solving.stop.is_set)
    if not afresh.bounds.infeasible:
        second.open(afresh.continued(_seconds_after(solving, methods)), afresh.incumbent)
        if first.best and _is_same_line(first, second):
            second.offer(first.best.draft)
        run_chains(solving, second)
    found = [(each.rank(each.best), each) for each in (second, first) if each.best]
    if not found:
        return without_plan(methods.line, afresh)
    return mended_result(problem, min(found, key=lambda pair: pair[0])[1])


def _afresh(solving: Solving, problem: Problem, start: BalancedLine, share: float) -> Methods:
    """Run the chosen method, with no regard to changes, for a share of the time that is left."""
    context = solving.new_context(solving.deadline - solving.began - solving.closing)
    context.deadline.moment -= (1 - share) * max(solving.seconds_left - solving.closing, 0)
    return solving.search(problem, start, context)


def _seconds_after(solving: Solving, methods: Methods) -> float:
    """Give the time from the deadline of the search afresh to the end of the revision."""
    return max(solving.deadline - solving.closing - methods.context.deadline.moment, 0)


def _is_same_line(one: Revisions, other: Revisions) -> bool:
    """Tell whether both have the added spares at the same places, and share the same rosters."""
    return one.line.problem == other.line.problem and (one.line.shared == other.line.shared).all()


def _parked(solving: Solving, line: Line, old: Plan, best: bool) -> Unchanged:
    share = tuning.PARKING_SHARE if best else tuning.FIRST_PARKING_SHARE
    context = solving.new_context(share * solving.time_limit)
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
