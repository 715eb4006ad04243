"""Counting marked rows where continuity forces certain duties to follow each other."""

from collections import Counter
from collections.abc import Iterator

from stabler.base.words import counted, listed
from stabler.model.plan import Conflict
from stabler.model.problem import Problem, Work
from stabler.solving.counting.gaps import gap_views
from stabler.solving.counting.places import Reasons, Route, routes_of


def stretches(problem: Problem) -> Reasons:
    """Each visit to a place is one unbroken run of rows, which must keep the gaps by itself."""
    routes = routes_of(problem.timetables[0])
    for work in problem.work:
        for place in dict.fromkeys(origin for origin, _ in routes):
            visits = sum(n for (start, end), n in routes.items() if end == place != start)
            rows = sum(n for route, n in routes.items() if place in route)
            for rule, when, marked, least, most in gap_views(problem, work) if visits else ():
                allowing = sum(n for route, n in marked.items() if place in route)
                if most and rows - allowing > (allowing + visits) * (most - 1):
                    verdict = f"too few for max_gap = {most}"
                elif least and (allowing - visits) * least + visits > rows:
                    verdict = f"too many for min_gap = {least}"
                else:
                    continue
                yield Conflict(
                    rule,
                    f"{rows} rows start or end at {place}, and they come in "
                    f"{counted(visits, 'unbroken run')}, one for each duty that goes there. "
                    f"{allowing or 'None'} of them allow {work.kind} {when}: {verdict}.",
                )
                break


def forced_neighbours(problem: Problem) -> Reasons:
    """Where few vehicles stay overnight, certain duties in and out must follow each other."""
    if problem.vehicles == 1:
        return
    routes = routes_of(problem.timetables[0])
    if (least := problem.outstabling_min_gap or 1) > 1:
        away = Counter({route: n for route, n in routes.items() if route[1] not in problem.depots})
        for place, _ in _meeting_places(routes, away):
            yield Conflict(
                "outstabling",
                f"Too many duties into and out of {place} end away from a depot "
                f"({_touching(problem, place, away)}). Two must be in neighbouring rows, but "
                f"outstabling_min_gap = {least}.",
            )
    for work in problem.work:
        yield from _work_at_neighbours(problem, work, routes)


def _work_at_neighbours(problem: Problem, work: Work, routes: Counter[Route]) -> Reasons:
    rows = problem.vehicles

    def facts(place: str, marked: Counter[Route], claim: str) -> str:
        return (
            f"A row that ends at {place} is followed by one that starts there, and duties on one "
            f"route share rows ({_touching(problem, place, marked)}). So two neighbouring rows "
            f"{claim}"
        )

    for rule, when, marked, least, most in gap_views(problem, work):
        together = dict(_meeting_places(routes, marked))
        apart = dict(_meeting_places(routes, routes - marked))
        span = sum(together.values()) + (marked.total() - sum(together.values())) * (most or 0)
        allow = f"must allow {work.kind} {when}"
        if together and least and least > 1:
            message = f"{facts(next(iter(together)), marked, allow)}, but min_gap = {least}."
        elif together and most and span < rows:
            message = (
                f"{facts(next(iter(together)), marked, allow)}. With max_gap = {most}, the "
                f"{marked.total()} such rows then cover only {span} of the {rows}."
            )
        elif apart and most == 2:
            claim = f"cannot allow {work.kind} {when}, but max_gap = 2."
            message = facts(next(iter(apart)), routes - marked, claim)
        else:
            continue
        yield Conflict(rule, message)
        return


def _meeting_places(routes: Counter[Route], marked: Counter[Route]) -> Iterator[tuple[str, int]]:
    """Places with nights that must lie between two marked rows, and how many such nights."""
    excess = Counter[str]()
    for (origin, destination), duties in routes.items():
        excess[origin] += marked[origin, destination]
        excess[destination] += marked[origin, destination] - duties
    return iter((+excess).items())


def _touching(problem: Problem, place: str, routes: Counter[Route]) -> str:
    """The duties on these routes that start or end at a place, by name."""
    described = []
    for route in (route for route in +routes if place in route):
        ids = {
            day.name: [duty.id for duty in day.duties if (duty.origin, duty.destination) == route]
            for day in problem.timetables
        }
        by_day = (f"{name} {listed(duties, most=4)}" for name, duties in ids.items())
        described.append(f"{route[0]} to {route[1]}: {', '.join(by_day)}")
    return "; ".join(described)
