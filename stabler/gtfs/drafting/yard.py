"""A starter yard, built round a roster so that the roster needs no shunts in it."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from math import ceil

from stabler.checker.nights import nights_of
from stabler.checker.stacking import NightOrder
from stabler.model.plan import Plan
from stabler.model.problem import Problem, Track

# Of the pairs that could share a track. The rest stand alone, so that other rosters fit too.
SHARE_PAIRED = 0.75

Site = tuple[str | None, str]
"""A group, and one of its places."""


def build_yard(
    problem: Problem, roster: Plan, sites: Sequence[Site]
) -> tuple[tuple[Track, ...], Plan]:
    """Dead-end tracks one or two deep; and the roster, which names places for tracks, on them.

    A place also has room for all the duties that start or end there, so that the yard does not
    force the starter roster's empty runs on the solver.
    """
    whole_places = tuple(Track(place, place) for _, place in sites)
    order = NightOrder(problem, nights_of(replace(problem, tracks=whole_places), roster))
    sleeping: dict[Site, list[int]] = defaultdict(list)
    for number, row in enumerate(roster.rows, 1):
        sleeping[row.group, row.track].append(number)
    room = Counter(sites)
    for day in problem.timetables:
        timed = [duty for duty in day.duties if not duty.is_spare]
        room |= Counter((duty.group, duty.origin) for duty in timed)
        room |= Counter((duty.group, duty.destination) for duty in timed)

    tracks: list[Track] = []
    rows = list(roster.rows)
    for site in sites:
        group, place = site
        allowed = frozenset([] if group is None else [group])
        for stack in [*_stacks(sleeping[site], order), *[()] * (room[site] - len(sleeping[site]))]:
            tracks.append(Track(f"T{len(tracks) + 1}", place, len(stack) or 1, groups=allowed))
            for slot, number in enumerate(stack, 1):
                rows[number - 1] = replace(rows[number - 1], track=tracks[-1].name, slot=slot)
    return tuple(tracks), Plan(tuple(rows))


def _stacks(rows: Sequence[int], order: NightOrder) -> list[tuple[int, ...]]:
    """The rows on each track, from slot 1. Those with the fewest safe partners choose first."""
    above = {row: order.safe_above(row, "lifo") for row in rows}
    partners = {row: above[row] | order.safe_below(row, "lifo") for row in rows}
    waiting = sorted(rows, key=lambda row: partners[row].bit_count())
    pairs: list[tuple[int, ...]] = []
    while waiting:
        row = waiting.pop(0)
        if other := next((other for other in waiting if partners[row] >> other & 1), None):
            waiting.remove(other)
            pairs.append((row, other) if above[row] >> other & 1 else (other, row))
    pairs = pairs[: ceil(SHARE_PAIRED * len(pairs))]
    paired = {row for pair in pairs for row in pair}
    return [*pairs, *((row,) for row in rows if row not in paired)]
