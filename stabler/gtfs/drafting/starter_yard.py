"""A yard for an imported problem, made to fit its starter roster."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from math import ceil

from stabler.checker.fallback_pairs import maximum_matching
from stabler.checker.nights import nights_of, yard_of_plan
from stabler.checker.yard import Yard, set_of
from stabler.gtfs.drafting.draft import DraftGroup
from stabler.model.plan import Plan, Row
from stabler.model.problem import ENDS, Problem, Track

# Of the pairs that could share a track. The rest stand alone, so that other rosters fit too.
SHARE_PAIRED = 0.75


def with_invented_yard(
    problem: Problem, rows: list[Row], groups: Sequence[DraftGroup]
) -> tuple[Problem, Plan]:
    """Invent dead ends on which these rows need no shunts, unless they have coupled units.

    Each row has its place for a track. A place also gets room for all the duties and trains that
    start or end there, so that the yard does not force the starter roster on the solver.
    """
    yard = yard_of_plan(problem, nights_of(problem, Plan(tuple(rows))))
    trains = [train for order in yard.arrivals for train in order.trains]
    trains += [train[::-1] for order in yard.departures for train in order.trains]
    sleeping = defaultdict(list)
    for number, row in enumerate(rows, 1):
        sleeping[row.group, row.track].append(number)
    room = Counter((group.name, place) for group in groups for place in group.night_places)
    trains_at = Counter[tuple[str | None, str, int]]()  # by group, place and number of units
    for day, end in product(problem.timetables, ENDS):
        at = {d.id: (d.group, d.at(end)[0]) for d in day.duties if not d.is_spare}
        room |= Counter(at.values())
        trains_at |= Counter((*at[train[0]], len(train)) for train in day.trains[end])

    tracks: list[Track] = []
    for (group, place), berths in room.items():
        left, stacks = set(sleeping[group, place]), list[tuple[int, Sequence[int]]]()
        vacant, allowed = berths - len(left), frozenset([] if group is None else [group])
        for size in (key[2] for key in trains_at.elements() if key[:2] == (group, place)):
            train = next((t for t in trains if len(t) == size and left.issuperset(t)), ())
            stacks.append((size, train))
            left.difference_update(train)
        pairs = _safe_pairs(yard, sorted(left))
        stacks += [(2, pair) for pair in pairs]
        stacks += [(1, [row]) for row in sorted(left.difference(*pairs))]
        for capacity, stack in [*stacks, *[(1, ())] * vacant]:
            tracks.append(Track(f"T{len(tracks) + 1}", place, capacity, groups=allowed))
            for slot, number in enumerate(stack, 1):
                rows[number - 1] = replace(rows[number - 1], track=tracks[-1].name, slot=slot)
    return replace(problem, tracks=tuple(tracks)), Plan(tuple(rows))


def _safe_pairs(yard: Yard, rows: Sequence[int]) -> list[tuple[int, int]]:
    """Pair off most of the rows that can share a dead end, each pair with the first in first."""
    together = set_of(rows)
    safe = {n: together & (yard.safe_above(n, "lifo") | yard.safe_below(n, "lifo")) for n in rows}
    matched = sorted(maximum_matching(safe), key=lambda two: min(safe[n].bit_count() for n in two))
    pairs = [(a, b) if yard.is_safe_pair(a, b, "lifo") else (b, a) for a, b in matched]
    return pairs[: ceil(SHARE_PAIRED * len(pairs))]
