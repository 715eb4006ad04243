"""The fewest ends of duties to move, so that places balance, link up and agree on all days."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from stabler.engine.assign import cheapest_partners
from stabler.model.plan import Edit
from stabler.model.problem import Duty, Problem, Timetable
from stabler.solving.explain.counting import plain_conflict
from stabler.solving.explain.edits import Edited
from stabler.solving.explain.places import Route, linked_places


def rerouted(problem: Problem) -> Edited:
    """Each timetable's routes are tried as the pattern for all, and the cheapest is taken."""
    fits = [_fitted(problem, day, _linked(_balanced(day))) for day in problem.timetables]
    # Berths for the result, or a gap that it breaks, would be further changes.
    return min(fits, key=lambda fit: len(fit.edits) + len(plain_conflict(fit.problem)))


def _balanced(day: Timetable) -> list[Route]:
    routes = [(duty.origin, duty.destination) for duty in day.duties]
    starts, ends = (Counter(places) for places in zip(*routes, strict=True))
    for surplus, short in zip((ends - starts).elements(), (starts - ends).elements(), strict=True):
        # A run that already goes between the two is the likeliest to have been mistyped.
        ending = (n for n, route in enumerate(routes) if route[1] == surplus)
        index = max(ending, key=lambda n: (not day.duties[n].is_spare, routes[n][0] == short))
        routes[index] = routes[index][0], short
    return routes


def _linked(routes: list[Route]) -> list[Route]:
    """Two duties that exchange their ends join two cycles into one."""
    while True:
        reached = linked_places(routes)
        apart = next((n for n, route in enumerate(routes) if route[0] not in reached), None)
        if apart is None:
            return routes
        (start, end), (other_start, other_end) = routes[0], routes[apart]
        routes[0], routes[apart] = (start, other_end), (other_start, end)


def _fitted(problem: Problem, pattern: Timetable, routes: Sequence[Route]) -> Edited:
    timetables, edits = [], list[Edit]()
    work = dict(zip(routes, (duty.work for duty in pattern.duties), strict=True))
    for day in problem.timetables:
        own = Counter((duty.origin, duty.destination) for duty in day.duties)
        wanted = Counter(routes)
        # Only duties on a route that has too many need move, and only to one that has too few.
        movable = [d for d in day.duties if (d.origin, d.destination) in own - wanted]
        staying = Counter((d.origin, d.destination) for d in movable) & wanted
        targets = [*(staying + (wanted - own)).elements()]
        cost = np.array(
            [[_cost(duty, route, work[route]) for route in targets] for duty in movable]
        )
        partners = cheapest_partners(cost) if movable else []
        moved = {
            duty.id: replace(duty, origin=targets[n][0], destination=targets[n][1])
            for duty, n in zip(movable, partners, strict=True)
        }
        edits += [edit for duty in movable for edit in _edits(day, duty, moved[duty.id])]
        timetables.append(Timetable(day.name, tuple(moved.get(d.id, d) for d in day.duties)))
    return Edited(replace(problem, timetables=tuple(timetables)), tuple(edits))


def _cost(duty: Duty, route: Route, work: frozenset[str]) -> int:
    """Best is a duty that allows the same work as the one whose row it will share, and then one
    that starts late or ends early, and so has time for an empty run.
    """
    if duty.arrive is None or duty.depart is None:
        return (
            0
            if (duty.origin, duty.destination) == route
            else 10**6 + 10**9 * (route[0] != route[1])
        )
    moved_start, moved_end = duty.origin != route[0], duty.destination != route[1]
    each_end = 10**6 + 10**4 * (duty.work != work)
    return moved_start * (each_end - duty.depart // 60) + moved_end * (each_end + duty.arrive // 60)


def _edits(day: Timetable, old: Duty, new: Duty) -> Iterator[Edit]:
    name, setting = f"{day.name} duty {old.id}", f"duties.{day.name}.{old.id}"
    ends = [
        ("from", "Start", old.origin, new.origin),
        ("to", "End", old.destination, new.destination),
    ]
    for column, verb, before, after in ends:
        if before != after:
            message = f"{'Keep' if old.is_spare else verb} {name} at {after}, not {before}."
            yield Edit(f"{setting}.{column}", before, after, message)
