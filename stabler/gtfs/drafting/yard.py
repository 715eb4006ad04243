"""A starter yard, built round a roster so that the roster needs no shunts in it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import ceil

from stabler.checker.nights import nights_of
from stabler.checker.stacking import NightOrder
from stabler.model.plan import Plan, Row
from stabler.model.problem import Problem, Track

# Of the pairs that could share a track. The rest stand alone, so that other rosters fit too.
SHARE_PAIRED = 0.75


def build_yard(
    problem: Problem, roster: Sequence[Mapping[str, str]]
) -> tuple[tuple[Track, ...], Plan]:
    """Dead-end tracks one or two deep, with a berth for each vehicle; and the roster on them."""
    nights = nights_of(problem, Plan(tuple(Row(duties, "", 1) for duties in roster)))
    order = NightOrder(problem, nights)
    by_place: dict[str, list[int]] = defaultdict(list)
    for night in nights:
        by_place[night.place or ""].append(night.number)

    tracks: list[Track] = []
    rows: dict[int, Row] = {}
    for place, numbers in sorted(by_place.items()):
        for stack in _stacks(numbers, order):
            tracks.append(Track(f"T{len(tracks) + 1}", place, len(stack)))
            for slot, number in enumerate(stack, 1):
                rows[number] = Row(roster[number - 1], tracks[-1].name, slot)
    return tuple(tracks), Plan(tuple(row for _, row in sorted(rows.items())))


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
