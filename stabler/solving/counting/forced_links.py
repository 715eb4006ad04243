"""Counting rows against their gaps, where continuity forces certain duties to follow each other."""

from collections import Counter

from stabler.base.messages import Message, joined, listed
from stabler.model.problem import Duty, Problem, Work
from stabler.solving.counting.gap_counts import gap_limits
from stabler.solving.counting.place_counts import Reasons, Route, reason, routes_of


def stretches(problem: Problem) -> Reasons:
    """Check each visit to a place, an unbroken run of rows that must keep the gaps by itself."""
    routes = routes_of(problem.timetables[0])
    for work in problem.work:
        for place in dict.fromkeys(origin for origin, _ in routes):
            visits = sum(n for (start, end), n in routes.items() if end == place != start)
            rows = sum(n for route, n in routes.items() if place in route)
            for rule, when, marked, least, most in gap_limits(problem, work) if visits else ():
                count = sum(n for route, n in marked.items() if place in route)
                if most and rows - count > (count + visits) * (most - 1):
                    verdict = Message("conflicts.too_few", gap=most)
                elif least and (count - visits) * least + visits > rows:
                    verdict = Message("conflicts.too_many", gap=least)
                else:
                    continue
                facts = {"rows": rows, "place": place, "n": visits, "count": count, "when": when}
                message = Message("conflicts.stretches", kind=work.kind, verdict=verdict, **facts)
                yield reason(rule, message, _duties_at(problem, place, routes))
                break


def forced_neighbours(problem: Problem) -> Reasons:
    """Check places where so few vehicles stay that certain duties must follow each other."""
    if problem.vehicles == 1:
        return
    routes = routes_of(problem.timetables[0])
    if (gap := problem.outstabling_min_gap or 1) > 1:
        away = Counter({route: n for route, n in routes.items() if route[1] not in problem.depots})
        for place in _meeting_places(routes, away):
            duties = _by_route(problem, place, away)
            message = Message("conflicts.away_twice", place=place, duties=duties, gap=gap)
            yield reason("outstabling", message, _duties_at(problem, place, away))
    for work in problem.work:
        yield from _work_at_neighbours(problem, work, routes)


def _work_at_neighbours(problem: Problem, work: Work, routes: Counter[Route]) -> Reasons:
    rows = problem.vehicles
    for rule, when, marked, least, most in gap_limits(problem, work):
        places, facts = _meeting_places(routes, marked), {"kind": work.kind, "when": when}
        span = places.total() + (marked.total() - places.total()) * (most or 0)
        if places and least and least > 1:
            claim = Message("conflicts.both.close", gap=least, **facts)
        elif places and most and span < rows:
            sizes = {"gap": most, "count": marked.total(), "span": span, "rows": rows}
            claim = Message("conflicts.both.short", **sizes, **facts)
        elif most == 2 and (places := _meeting_places(routes, routes - marked)):
            claim, marked = Message("conflicts.both.without", **facts), routes - marked
        else:
            continue
        place = next(iter(places))
        duties = _by_route(problem, place, marked)
        message = Message("conflicts.neighbours", place=place, duties=duties, claim=claim)
        yield reason(rule, message, _duties_at(problem, place, marked))
        return


def _meeting_places(routes: Counter[Route], marked: Counter[Route]) -> Counter[str]:
    """Count, by place, the nights that must lie between two marked rows."""
    excess = Counter[str]()
    for (origin, destination), duties in routes.items():
        excess[origin] += marked[origin, destination]
        excess[destination] += marked[origin, destination] - duties
    return +excess


def _duties_at(problem: Problem, place: str, routes: Counter[Route]) -> list[Duty]:
    here = [route for route in +routes if place in route]
    return [duty for duty in problem.duties() if (duty.origin, duty.destination) in here]


def _by_route(problem: Problem, place: str, routes: Counter[Route]) -> Message:
    """Name the duties on these routes that start or end at a place."""
    described = []
    for start, end in (route for route in +routes if place in route):
        by_day = [
            Message("conflicts.of_timetable", day=day.name, ids=listed(ids, most=4))
            for day in problem.timetables
            for ids in [[d.id for d in day.duties if (d.origin, d.destination) == (start, end)]]
        ]
        duties = joined(by_day, "comma")
        described.append(Message("conflicts.on_route", start=start, end=end, duties=duties))
    return joined(described, "semicolon")
