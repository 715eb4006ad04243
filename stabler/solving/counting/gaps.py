"""Counting marked rows against their gaps.

A row has one route in all timetables, so the numbers on each route show what timetables force on
each other.
"""

from collections import Counter
from collections.abc import Iterator
from functools import reduce
from itertools import product
from operator import and_, or_

from stabler.base.words import counted, figure, listed
from stabler.model.dates import ordinary_week
from stabler.model.plan import Conflict
from stabler.model.problem import TOLERANCE, Problem, Timetable, Work
from stabler.solving.counting.places import Reasons, Route, n_duties, routes_of

# A rule, when it applies, its marked rows by route, and its least and greatest gaps.
View = tuple[str, str, Counter[Route], int | None, int | None]


def work_counts(problem: Problem) -> Reasons:
    yield from too_much_work(problem, added_spares=True)
    yield from too_little_work(problem)


def too_much_work(problem: Problem, added_spares: bool = False) -> Reasons:
    """Added spares allow no work away from a depot, so they count only once they are placed."""
    for work, day in product(problem.work, problem.timetables):
        duties = [duty for duty in day.duties if added_spares or not duty.added]
        allowing, least = sum(work.kind in d.work for d in duties), work.min_gap.get(day.name, 1)
        if allowing * least > problem.vehicles:
            room = f"min_gap = {least} leaves room for {problem.vehicles // least} at most"
            yield Conflict("work-gap", f"{_facts(day, work, allowing)}, but {room}.")


def too_little_work(problem: Problem) -> Reasons:
    for work, day in product(problem.work, problem.timetables):
        allowing, most = sum(work.kind in d.work for d in day.duties), work.max_gap.get(day.name)
        if most and allowing * most < problem.vehicles:
            need = f"max_gap = {most} needs at least {-(-problem.vehicles // most)}"
            yield Conflict("work-gap", f"{_facts(day, work, allowing)}, but {need}.")


def _facts(day: Timetable, work: Work, allowing: int) -> str:
    duties = f"{n_duties(allowing)} with {work.kind}"
    return f"The {day.name} timetable has {duties} in {len(day.duties)} rows"


def too_far(problem: Problem) -> Reasons:
    week = ordinary_week(problem)
    for work, day in product(problem.work, problem.timetables):
        if work.max_km is None or (work.guarantee == "week" and day.name not in week):
            continue
        limit, km = f"max_km = {figure(work.max_km)}", [duty.km or 0 for duty in day.duties]
        allowing = sum(work.kind in duty.work for duty in day.duties)
        if max(km) > work.max_km + TOLERANCE:
            duty = day.duties[km.index(max(km))]
            facts = f"The {day.name} duty {duty.id} alone runs {figure(max(km))} km"
            yield Conflict("work-km", f"{facts}, but {limit} for {work.kind}.")
        elif work.guarantee == "any" and sum(km) > allowing * (work.max_km + TOLERANCE):
            facts = f"{_facts(day, work, allowing)}, which run {figure(sum(km))} km"
            yield Conflict("work-km", f"{facts}. That is too few for {limit}.")


def switch_counts(problem: Problem) -> Reasons:
    """Duties share a row only if they share a route, which limits how well work can line up."""
    rows = problem.vehicles
    for work in problem.work:
        counts = _work_by_route(problem, work).values()
        routes = routes_of(problem.timetables[0])
        in_every = sum(min(count[route] for count in counts) for route in routes)
        in_any = sum(max(count[route] for count in counts) for route in routes)
        uneven = [route for route in routes if len({count[route] > 0 for count in counts}) > 1]
        because = (
            "Duties in one row start and end at the same places, and from "
            f"{listed(f'{start} to {end}' for start, end in uneven)} some timetables allow "
            f"{work.kind} and others do not. So "
            if uneven
            else "Duties in one row start and end at the same places, so "
        )
        least, most = min(work.min_gap.values(), default=1), max(work.max_gap.values(), default=0)
        if in_any * least > rows:
            yield Conflict(
                "switch-gap",
                f"{because}at least {in_any} of the {rows} rows allow {work.kind} in some "
                f"timetable, but min_gap = {least} leaves room for {rows // least} at most.",
            )
        if most and in_every * most < rows:
            yield Conflict(
                "switch-gap",
                f"{because}at most {in_every} of the {rows} rows can allow {work.kind} in every "
                f"timetable, but max_gap = {most} needs at least {-(-rows // most)}.",
            )


def too_many_outstablings(problem: Problem) -> Reasons:
    away = max(
        sum(duty.destination not in problem.depots for duty in day.duties)
        for day in problem.timetables
    )
    least = problem.outstabling_min_gap or 1
    if away * least > problem.vehicles:
        yield Conflict(
            "outstabling",
            f"{away} of the {problem.vehicles} rows end away from a depot, but "
            f"outstabling_min_gap = {least} leaves room for {problem.vehicles // least} at most.",
        )


def work_in_between(problem: Problem) -> Reasons:
    """Work that only other timetables allow must fit between this timetable's, min_gap apart."""
    for work in (work for work in problem.work if work.min_gap and work.max_gap):
        least, counts = min(work.min_gap.values()), _work_by_route(problem, work)
        in_any = reduce(or_, counts.values()).total()
        for rule, when, routes, _, most in gap_views(problem, work):
            marked = routes.total()
            if most and marked and (steps := -(-in_any // marked)) * least > most:
                each = listed(f"{count.total()} in {name}" for name, count in counts.items())
                yield Conflict(
                    "switch-gap",
                    f"At least {in_any} rows allow {work.kind} in some timetable (its duties "
                    f"number {each}), and min_gap = {least} keeps all of those apart.",
                )
                yield Conflict(
                    rule,
                    f"Only {marked} of them can allow it {when}. So one gap {when} has "
                    f"{counted(steps - 1, 'more such row')} inside it, and is at least "
                    f"{steps * least} long, but max_gap = {most}.",
                )
                break


def gap_views(problem: Problem, work: Work) -> Iterator[View]:
    counts = _work_by_route(problem, work)
    for name, count in counts.items():
        yield "work-gap", f"in {name}", count, work.min_gap.get(name), work.max_gap.get(name)
    least, most = min(work.min_gap.values(), default=None), max(work.max_gap.values(), default=None)
    yield "switch-gap", "in some timetable", reduce(or_, counts.values()), least, None
    yield "switch-gap", "in every timetable", reduce(and_, counts.values()), None, most


def _work_by_route(problem: Problem, work: Work) -> dict[str, Counter[Route]]:
    return {day.name: routes_of(day, work.kind) for day in problem.timetables}
