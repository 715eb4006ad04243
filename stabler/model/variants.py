"""A variant as a whole day's duties, and the duty that each row of a plan has on any day."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from stabler.model.plan import Plan
from stabler.model.problem import DAY, Duty, Problem, Timetable, Variant
from stabler.model.spares import standing_at, with_spares_as_placed


def timetables_run(problem: Problem) -> dict[str, Timetable]:
    """Give every timetable that the calendar may name, variants included, by its name.

    A variant's duties are in the order of those whose rows they have.
    """
    days = {timetable.name: timetable for timetable in problem.timetables}
    return days | {
        variant.name: Timetable(variant.name, _whole_day(problem, variant, days[variant.like]))
        for variant in problem.variants
    }


def duties_by_row(problem: Problem, plan: Plan) -> dict[str, list[Duty]]:
    """List the duty of each row of a plan that fits, for every timetable and variant."""
    days, found = timetables_run(with_spares_as_placed(problem, plan)), {}
    for name, day in days.items():
        usual = days[problem.like(name)]
        in_place_of = dict(zip(usual.by_id, day.duties, strict=True))
        found[name] = duties = [in_place_of[row.duties[usual.name]] for row in plan.rows]
        for number, row in enumerate(plan.rows if day is not usual else (), 1):
            # A duty that is taken off needs no empty run to its start.
            after = (plan.next_row(number, usual.name) or 0) - 1
            duty, old = duties[after], usual.by_id[plan.rows[after].duties[usual.name]]
            if duty.is_spare and not old.is_spare and duty.origin == old.origin:
                place = problem.track_by_name[row.track].place
                duties[after] = duty if place == old.origin else standing_at(problem, duty, place)
    return found


def without_a_row(variant: Variant, usual: Timetable) -> list[Duty]:
    """List a variant's new duties for which no spare's row is left."""
    placed = {*usual.by_id, *(duty.id for duty in _rows_taken(variant, usual).values())}
    return [duty for duty in variant.duties if duty.id not in placed]


def _whole_day(problem: Problem, variant: Variant, usual: Timetable) -> tuple[Duty, ...]:
    own = {duty.id: duty for duty in variant.duties} | _rows_taken(variant, usual)

    def on_the_day(duty: Duty) -> Duty:
        if duty.id in own or duty.is_spare or not variant.complete:
            return own.get(duty.id, duty)
        work = duty.work if duty.origin in problem.depots else frozenset()
        return Duty(duty.id, duty.origin, None, duty.origin, None, work, group=duty.group)

    return tuple(replace(on_the_day(duty), next=None) for duty in usual.duties)


def _rows_taken(variant: Variant, usual: Timetable) -> dict[str, Duty]:
    """Give each new duty the row of one that does not run, by that one's id.

    Rows that start and end where it does come first, since they need no exchange.
    """
    own, vacant = {duty.id: duty for duty in variant.duties}, defaultdict(list)
    for duty in usual.duties:
        if own[duty.id].is_spare if duty.id in own else duty.is_spare or variant.complete:
            vacant[duty.group].append(duty)
    waiting = sorted((d for d in own.values() if d.id not in usual.by_id), key=lambda d: d.is_spare)
    taken: dict[str, Duty] = {}
    for ends in (("origin", "destination"), ("origin",), ("destination",), ()):
        for new in [*waiting]:
            if old := _most_alike(new, vacant[new.group], ends):
                taken[old.id] = new
                vacant[new.group].remove(old)
                waiting.remove(new)
    return taken


def _most_alike(new: Duty, vacant: Sequence[Duty], ends: Sequence[str]) -> Duty | None:
    """Find, among duties with the same `ends`, the one that loses least work and is nearest."""

    def unlikeness(old: Duty) -> tuple[int, int]:
        timed = old.depart is not None and new.depart is not None
        return len(old.work - new.work), abs(
            (old.depart or 0) - (new.depart or 0)
        ) if timed else DAY

    alike = (old for old in vacant if all(getattr(old, e) == getattr(new, e) for e in ends))
    return min(alike, key=unlikeness, default=None)
