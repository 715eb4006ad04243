"""Putting rows in cycles that keep continuity and turnaround, with spares where they must."""

import random
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

from stabler.gtfs.drafting.rows import DraftRow
from stabler.gtfs.reading.feed import connected
from stabler.io.tables.limits import MOST_VEHICLES
from stabler.model.problem import DAY


def form_cycles(rows: Sequence[DraftRow]) -> list[list[DraftRow]]:
    """A cycle for each set of places that the rows link. They must balance at every place.

    Vehicles that would never see a depot go to the nearest for the night.
    """
    ground = rows[0].ground
    for part in _linked(rows):
        if not any(row.origin in ground.depots for row in part):
            for row in part:
                nearest = min(ground.depots, key=partial(ground.minutes, row.origin))
                row.origin = row.destination = nearest
    return [_cycle(part) for part in _linked(rows)]


def _linked(rows: Sequence[DraftRow]) -> list[list[DraftRow]]:
    ends = [(row.origin, row.destination) for row in rows]
    parts = connected(sorted({origin for origin, _ in ends}), ends)
    return [[row for row in rows if row.origin in part] for part in parts]


def _spare_at(place: str, like: DraftRow) -> DraftRow:
    return DraftRow(like.ground, place, place, [None] * len(like.duties))


def _cycle(rows: Sequence[DraftRow]) -> list[DraftRow]:
    """The rows in order. A row of spares follows each that is back too late for the next."""
    # A row's times matter only where they overlap another day's. Beyond that, chance spreads
    # the rows that allow work better than an order by time would.
    first_out, last_in = min(row.depart for row in rows), max(row.arrive for row in rows)
    ready = [max(row.arrive - DAY, first_out) for row in rows]
    needed = [min(row.depart, max(last_in - DAY, first_out)) for row in rows]
    arriving: dict[str, list[int]] = defaultdict(list)
    leaving: dict[str, list[int]] = defaultdict(list)
    chance = random.Random(0)
    for number in chance.sample(range(len(rows)), len(rows)):
        arriving[rows[number].destination].append(number)
    for number in chance.sample(range(len(rows)), len(rows)):
        leaving[rows[number].origin].append(number)

    following: dict[int, int] = {}
    for place, numbers in arriving.items():
        following |= _in_time(numbers, leaving[place], ready, needed)
    order = _one_loop(following, list(arriving.values()), lambda a, b: ready[a] > needed[b])
    cycle = []
    for number in order:
        cycle.append(rows[number])
        if ready[number] > needed[following[number]]:
            cycle.append(_spare_at(rows[number].destination, rows[number]))
    return cycle


def add_spares(cycles: list[list[DraftRow]], spares: int) -> None:
    """Put each row of spares at a depot, as far as can be from the rows that allow work."""
    for _ in range(spares):
        choices = [
            (room[after] + room[(after + 1) % len(cycle)], cycle, after)
            for cycle, room in zip(cycles, map(_rows_from_work, cycles), strict=True)
            for after, row in enumerate(cycle)
            if row.destination in row.ground.depots
        ]
        _, cycle, after = max(choices, key=lambda choice: choice[0])
        cycle.insert(after + 1, _spare_at(cycle[after].destination, cycle[after]))


def work_gaps(cycle: Sequence[DraftRow]) -> list[int]:
    """The gaps between the rows that allow work in every timetable."""
    marked = [number for number, row in enumerate(cycle) if row.allows_work]
    return [b - a for a, b in pairwise([*marked, marked[0] + len(cycle)])] if marked else []


def _in_time(
    arriving: Sequence[int], leaving: Sequence[int], ready: Sequence[int], needed: Sequence[int]
) -> dict[int, int]:
    """A next row for each, with as few as can be too early: first in goes to first out."""
    waiting = sorted(arriving, key=ready.__getitem__)
    following = {}
    for row in sorted(leaving, key=needed.__getitem__):
        # If even the first in is too late, this row takes the last, and a spare comes between.
        following[waiting.pop(0 if ready[waiting[0]] <= needed[row] else -1)] = row
    return following


def _one_loop(
    following: dict[int, int], by_place: Sequence[Sequence[int]], late: Callable[[int, int], bool]
) -> list[int]:
    """Join separate loops by exchanging the next rows of two rows that end at one place."""

    def lateness_added(pair: tuple[int, int]) -> int:
        a, b = pair
        before = late(a, following[a]) + late(b, following[b])
        return late(a, following[b]) + late(b, following[a]) - before

    while True:
        loop = [0]
        while following[loop[-1]]:
            loop.append(following[loop[-1]])
        if len(loop) == len(following):
            return loop
        inside, best = set(loop), None
        pairs = (
            (a, b)
            for rows in by_place
            for b in rows
            if b not in inside
            for a in rows
            if a in inside
        )
        for pair in pairs:
            best = min(best or pair, pair, key=lateness_added)
            if lateness_added(best) <= 0:
                break
        if best is None:
            raise AssertionError("the rows do not link all their places")
        a, b = best
        following[a], following[b] = following[b], following[a]


def _rows_from_work(cycle: Sequence[DraftRow]) -> list[int]:
    """How far each row is from the nearest that allows work, either way round."""
    size = len(cycle)
    room = [0 if row.allows_work else MOST_VEHICLES for row in cycle]
    for step in (1, -1):
        for number in range(0, 2 * size * step, step):
            room[number % size] = min(room[number % size], room[(number - step) % size] + 1)
    return room
