"""Counting the rows that allow work, or end away from a depot, against their gaps.

In a shared roster a row has one route in all timetables, so the numbers on each route show what
timetables force on each other.
"""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import product
from operator import and_, or_
from typing import NamedTuple

from stabler.base.messages import Message, listed
from stabler.base.words import figure
from stabler.model.dates import ordinary_week
from stabler.model.problem import TOLERANCE, Duty, Problem, Timetable, Work
from stabler.solving.counting.place_counts import Reasons, Route, named, reason, routes_of


class GapRange(NamedTuple):
    """The rows that allow a kind of work in one, some or every timetable, and their gaps."""

    rule: str
    when: Message
    marked: Counter[Route]
    least: int | None
    most: int | None


def gap_limits(problem: Problem, work: Work) -> Iterator[GapRange]:
    counts = _work_by_route(problem, work)
    for name, count in counts.items():
        when = Message("conflicts.when.one", day=name)
        yield GapRange("work-gap", when, count, work.min_gap.get(name), work.max_gap.get(name))
    least, most = min(work.min_gap.values(), default=None), max(work.max_gap.values(), default=None)
    in_some, in_every = reduce(or_, counts.values()), reduce(and_, counts.values())
    yield GapRange("switch-gap", Message("conflicts.when.some"), in_some, least, None)
    yield GapRange("switch-gap", Message("conflicts.when.every"), in_every, None, most)


def allowing(duties: Iterable[Duty], work: Work) -> list[Duty]:
    return [duty for duty in duties if work.kind in duty.work]


def work_counts(problem: Problem) -> Reasons:
    yield from too_much_work(problem, added_spares=True)
    yield from too_little_work(problem)


def too_much_work(problem: Problem, added_spares: bool = False) -> Reasons:
    """Count against min_gap. Added spares allow work only at a depot, so they count once placed."""
    for work, day in product(problem.work, problem.timetables):
        duties = allowing((duty for duty in day.duties if added_spares or not duty.added), work)
        if len(duties) * (gap := work.min_gap.get(day.name, 1)) > problem.vehicles:
            facts, room = _facts(day, work, duties), problem.vehicles // gap
            message = Message("conflicts.much_work", facts=facts, gap=gap, room=room)
            yield reason("work-gap", message, duties)


def too_little_work(problem: Problem) -> Reasons:
    for work, day in product(problem.work, problem.timetables):
        duties, gap = allowing(day.duties, work), work.max_gap.get(day.name)
        if gap and len(duties) * gap < problem.vehicles:
            facts, need = _facts(day, work, duties), -(-problem.vehicles // gap)
            message = Message("conflicts.little_work", facts=facts, gap=gap, need=need)
            yield reason("work-gap", message, duties)


def _facts(day: Timetable, work: Work, duties: list[Duty]) -> Message:
    rows = len(day.duties)
    return Message("conflicts.work", day=day.name, duties=named(duties), kind=work.kind, rows=rows)


def too_far(problem: Problem) -> Reasons:
    week = ordinary_week(problem)
    for work, day in product(problem.work, problem.timetables):
        if work.max_km is None or (work.guarantee == "week" and day.name not in week):
            continue
        limit, km = figure(work.max_km), [duty.km or 0 for duty in day.duties]
        duties = allowing(day.duties, work)
        if max(km) > work.max_km + TOLERANCE:
            duty = day.duties[km.index(max(km))]
            facts = {"day": day.name, "duty": duty.id, "km": figure(max(km)), "kind": work.kind}
            yield reason("work-km", Message("conflicts.long_duty", limit=limit, **facts), [duty])
        elif work.guarantee == "any" and sum(km) > len(duties) * (work.max_km + TOLERANCE):
            few = _facts(day, work, duties)
            message = Message("conflicts.too_far", facts=few, km=figure(sum(km)), limit=limit)
            yield reason("work-km", message, duties)


def switch_counts(problem: Problem) -> Reasons:
    """Count how well work can line up, given that duties share a row only if they share a route."""
    rows = problem.vehicles
    for work in problem.work:
        *_, some, every = gap_limits(problem, work)
        in_some, in_every = some.marked.total(), every.marked.total()
        uneven = [
            Message("conflicts.route", start=start, end=end)
            for start, end in some.marked
            if not every.marked[start, end]
        ]
        because = Message("conflicts.same_routes")
        if uneven:
            because = Message("conflicts.uneven_work", routes=listed(uneven), kind=work.kind)
        facts = {"because": because, "rows": rows, "kind": work.kind}
        duties = allowing(problem.duties(), work)
        if (gap := some.least) and in_some * gap > rows:
            message = Message(
                "conflicts.in_some", count=in_some, gap=gap, room=rows // gap, **facts
            )
            yield reason("switch-gap", message, duties)
        if (gap := every.most) and in_every * gap < rows:
            need = -(-rows // gap)
            message = Message("conflicts.in_every", count=in_every, gap=gap, need=need, **facts)
            yield reason("switch-gap", message, duties)


def too_many_outstablings(problem: Problem) -> Reasons:
    days = (day.duties for day in problem.timetables)
    away = max(([d for d in day if d.destination not in problem.depots] for day in days), key=len)
    gap, rows = problem.outstabling_min_gap or 1, problem.vehicles
    if len(away) * gap > rows:
        sizes = {"rows": rows, "gap": gap, "room": rows // gap}
        yield reason("outstabling", Message("conflicts.away", duties=named(away), **sizes), away)


def work_in_between(problem: Problem) -> Reasons:
    """Check that work which only other timetables allow fits between this one's, min_gap apart."""
    for work in (work for work in problem.work if work.min_gap and work.max_gap):
        least, counts = min(work.min_gap.values()), _work_by_route(problem, work)
        in_some, duties = reduce(or_, counts.values()).total(), allowing(problem.duties(), work)
        for rule, when, routes, _, most in gap_limits(problem, work):
            marked = routes.total()
            if most and marked and (steps := -(-in_some // marked)) * least > most:
                each = listed(
                    Message("conflicts.so_many_in", count=count.total(), day=name)
                    for name, count in counts.items()
                )
                apart = Message(
                    "conflicts.all_apart", count=in_some, kind=work.kind, each=each, gap=least
                )
                sizes = {"count": marked, "n": steps - 1, "span": steps * least, "gap": most}
                yield reason("switch-gap", apart, duties)
                yield reason(rule, Message("conflicts.in_between", when=when, **sizes), duties)
                break


def _work_by_route(problem: Problem, work: Work) -> dict[str, Counter[Route]]:
    return {day.name: routes_of(day, work.kind) for day in problem.timetables}
