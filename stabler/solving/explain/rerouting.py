"""The fewest ends of duties to move, so that places balance and agree on all days."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from stabler.base.messages import Message
from stabler.engine.assignment_problem import cheapest_partners
from stabler.model.plan import Edit
from stabler.model.problem import Duty, Problem, Timetable
from stabler.solving.counting.conflicts import groups_of, plain_conflict, with_spares_where_needed
from stabler.solving.counting.place_counts import Route
from stabler.solving.explain.remedies import Edited, Remedy

START, END = 0, 1
# Prices for a move. Each outweighs the next, and the last outweighs any minutes of the day.
SPARE_ON_THE_MOVE, EACH_END, OTHER_WORK = 10**9 + 10**6, 10**6, 10**4
Moved = dict[tuple[str, str], Duty]  # by timetable and id


def other_ends(problem: Problem) -> list[Remedy]:
    """Move ends of duties, unless empty runs are allowed and so places may differ by design."""
    moved: Moved = {}
    for own in () if problem.allows_empty_runs else groups_of(with_spares_where_needed(problem)):
        if _does_not_join_up(own):
            ways = (way for way in _ways(own) if _keeps_trains(problem, moved | way))
            moved |= min(ways, key=lambda way: _weight(own, way), default={})
    return [Remedy(partial(_move, {key: duty})) for key, duty in moved.items() if not duty.added]


def _move(moved: Moved, edited: Edited, _: None) -> Edited:
    after = _edited(edited.problem, moved)
    return edited.then(after.problem, *after.edits)


def _does_not_join_up(own: Problem) -> bool:
    return any(conflict.rule == "continuity" for conflict in plain_conflict(own))


def _keeps_trains(problem: Problem, moved: Moved) -> bool:
    """Tell whether coupled units still share their places, without which the table is refused."""
    days = zip(problem.timetables, _edited(problem, moved).problem.timetables, strict=True)
    return all(old.trains == new.trains for old, new in days)


def _ways(own: Problem) -> Iterator[Moved]:
    """Take each timetable's routes as the pattern for all, and then mend each by itself."""
    for pattern in own.timetables:
        routes = _balanced(pattern, END)
        yield _fitted(own, pattern, [routes] * len(own.timetables))
    for side in (END, START):
        yield _fitted(own, own.timetables[0], [_balanced(day, side) for day in own.timetables])


def _weight(own: Problem, moved: Moved) -> tuple[bool, int]:
    """Count the edits, and the further ones that missing berths or broken gaps would call for."""
    fit = _edited(own, moved)
    return _does_not_join_up(fit.problem), len(fit.edits) + len(plain_conflict(fit.problem))


def _edited(problem: Problem, moved: Moved) -> Edited:
    timetables, edits = [], list[Edit]()
    for day in problem.timetables:
        duties = [d if d.added else moved.get((day.name, d.id), d) for d in day.duties]
        for old, new in zip(day.duties, duties, strict=True):
            edits += _edits(day, old, new)
        timetables.append(Timetable(day.name, tuple(duties)))
    return Edited(replace(problem, timetables=tuple(timetables)), tuple(edits))


def _balanced(day: Timetable, side: int) -> list[Route]:
    """Give routes that balance, by moving only the starts of duties or only their ends."""
    routes = [[duty.origin, duty.destination] for duty in day.duties]
    own, other = (Counter(route[end] for route in routes) for end in (side, 1 - side))
    for surplus, short in zip((own - other).elements(), (other - own).elements(), strict=True):
        # A run that already goes between the two is the likeliest to have been mistyped.
        there = (n for n, route in enumerate(routes) if route[side] == surplus)
        index = max(there, key=lambda n: (not day.duties[n].is_spare, routes[n][1 - side] == short))
        routes[index][side] = short
    return [(start, end) for start, end in routes]


def _fitted(problem: Problem, pattern: Timetable, routes: Sequence[Sequence[Route]]) -> Moved:
    """Move the duties so that each timetable has its own of these `routes`."""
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
            new, (start, end) = duty, targets[n]
            if start != duty.origin:
                new = replace(new, origin=start, from_track=None)
            if end != duty.destination:
                new = replace(new, destination=end, to_track=None)
            if new is not duty:
                moved[day.name, duty.id] = new
    return moved


def _cost(duty: Duty, route: Route, work: frozenset[str]) -> int:
    """Price the move of a duty to a route.

    Cheapest is a duty with the same `work` as the one whose row it will share, and then one that
    starts late or ends early, and so has time for an empty run.
    """
    if duty.is_spare:
        if (duty.origin, duty.destination) == route:
            return 0
        return EACH_END if route[0] == route[1] else SPARE_ON_THE_MOVE
    cost, each_end = 0, EACH_END if duty.work == work else EACH_END + OTHER_WORK
    if duty.origin != route[0]:
        cost += each_end - (duty.depart or 0) // 60
    if duty.destination != route[1]:
        cost += each_end + (duty.arrive or 0) // 60
    return cost


def _edits(day: Timetable, old: Duty, new: Duty) -> Iterator[Edit]:
    ends = {"from": (old.origin, new.origin), "to": (old.destination, new.destination)}
    for column, (before, after) in ends.items():
        if before != after:
            key = f"suggestions.move.{'spare' if old.is_spare else column}"
            message = Message(key, day=day.name, duty=old.id, new=after, old=before)
            yield Edit(f"duties.{day.name}.{old.id}.{column}", before, after, message)
