"""The fewest ends of duties to move, so that places balance and agree on all days."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from stabler.engine.assign import cheapest_partners
from stabler.model.plan import Edit
from stabler.model.problem import Duty, Problem, Timetable
from stabler.solving.counting.conflicts import groups_of, plain_conflict, with_spares_where_needed
from stabler.solving.counting.places import Route
from stabler.solving.explain.edits import Edited

START, END = 0, 1
Moved = dict[tuple[str, str], Duty]  # by timetable and id


def rerouted(problem: Problem) -> Edited:
    """With empty runs allowed, places that differ are no sign of a mistake."""
    moved: dict[tuple[str, str], Duty] = {}
    for own in () if problem.allows_empty_runs else groups_of(with_spares_where_needed(problem)):
        if _is_astray(own):
            moved |= min(_ways(own), key=lambda way: _weight(own, way))
    return _edited(problem, moved)


def _is_astray(own: Problem) -> bool:
    return any(conflict.rule == "continuity" for conflict in plain_conflict(own))


def _ways(own: Problem) -> Iterator[Moved]:
    """Each timetable's routes as the pattern for all; or each timetable mended by itself."""
    for pattern in own.timetables:
        routes = _balanced(pattern, END)
        yield _fitted(own, pattern, [routes] * len(own.timetables))
    for side in (END, START):
        yield _fitted(own, own.timetables[0], [_balanced(day, side) for day in own.timetables])


def _weight(own: Problem, moved: Moved) -> tuple[bool, int]:
    """Berths for the result, or a gap that it breaks, would be further changes."""
    fit = _edited(own, moved)
    return _is_astray(fit.problem), len(fit.edits) + len(plain_conflict(fit.problem))


def _edited(problem: Problem, moved: Moved) -> Edited:
    timetables, edits = [], list[Edit]()
    for day in problem.timetables:
        duties = [d if d.added else moved.get((day.name, d.id), d) for d in day.duties]
        edits += [
            e for old, new in zip(day.duties, duties, strict=True) for e in _edits(day, old, new)
        ]
        timetables.append(Timetable(day.name, tuple(duties)))
    return Edited(replace(problem, timetables=tuple(timetables)), tuple(edits))


def _balanced(day: Timetable, side: int) -> list[Route]:
    """Only the starts of duties are moved, or only their ends."""
    routes = [[duty.origin, duty.destination] for duty in day.duties]
    own, other = (Counter(route[end] for route in routes) for end in (side, 1 - side))
    for surplus, short in zip((own - other).elements(), (other - own).elements(), strict=True):
        # A run that already goes between the two is the likeliest to have been mistyped.
        there = (n for n, route in enumerate(routes) if route[side] == surplus)
        index = max(there, key=lambda n: (not day.duties[n].is_spare, routes[n][1 - side] == short))
        routes[index][side] = short
    return [(start, end) for start, end in routes]


def _fitted(problem: Problem, pattern: Timetable, routes: Sequence[Sequence[Route]]) -> Moved:
    """`routes` are those that each timetable is to have."""
    moved, first = {}, routes[problem.timetables.index(pattern)]
    work = dict(zip(first, (duty.work for duty in pattern.duties), strict=True))
    for day, wanted in zip(problem.timetables, map(Counter, routes), strict=True):
        own = Counter((duty.origin, duty.destination) for duty in day.duties)
        # Only duties on a route that has too many need move, and only to one that has too few.
        movable = [d for d in day.duties if (d.origin, d.destination) in own - wanted]
        staying = Counter((d.origin, d.destination) for d in movable) & wanted
        targets = [*(staying + (wanted - own)).elements()]
        cost = np.array(
            [[_cost(d, route, work.get(route, d.work)) for route in targets] for d in movable]
        )
        for duty, n in zip(movable, cheapest_partners(cost) if movable else [], strict=True):
            if targets[n] != (duty.origin, duty.destination):
                start, end = targets[n]
                tracks = (
                    duty.from_track if start == duty.origin else None,
                    duty.to_track if end == duty.destination else None,
                )
                moved[day.name, duty.id] = replace(
                    duty, origin=start, destination=end, from_track=tracks[0], to_track=tracks[1]
                )
    return moved


def _cost(duty: Duty, route: Route, work: frozenset[str]) -> int:
    """Best is a duty that allows the same work as the one whose row it will share, and then one
    that starts late or ends early, and so has time for an empty run.
    """
    if duty.is_spare:
        return (
            0
            if (duty.origin, duty.destination) == route
            else 10**6 + 10**9 * (route[0] != route[1])
        )
    moved_start, moved_end = duty.origin != route[0], duty.destination != route[1]
    each_end = 10**6 + 10**4 * (duty.work != work)
    return moved_start * (each_end - (duty.depart or 0) // 60) + moved_end * (
        each_end + (duty.arrive or 0) // 60
    )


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
