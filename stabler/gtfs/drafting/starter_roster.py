"""One group's starter roster: its timetables lined up in rows, and the rows put in cycles."""

import random
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

import numpy as np

from stabler.engine.assignment_problem import cheapest_partners
from stabler.engine.roster_builder import cycles_of, join_cycles
from stabler.gtfs.reading.feed import Numbers, connected
from stabler.io.tables.limits import MOST_VEHICLES
from stabler.model.problem import DAY, Duty

# Costs, in minutes of difference between the duties of a row.
_EMPTY_MINUTE = 10**6
_UNLIKE_WORK = 1500
_OVERNIGHT_MINUTE = 20


@dataclass(frozen=True)
class NightPlaces:
    """A group's depots, and the minutes of an empty run between two of its places."""

    depots: Sequence[str]
    running_times: Mapping[tuple[str, str], int]

    def minutes(self, one: str, other: str) -> int:
        return self.running_times.get((min(one, other), max(one, other)), 0)

    def table(self, origins: Sequence[str], destinations: Sequence[str]) -> Numbers:
        places, numbers = np.unique([*origins, *destinations], return_inverse=True)
        minutes = np.array([[self.minutes(a, b) for b in places] for a in places], dtype=np.int64)
        return minutes[np.ix_(numbers[: len(origins)], numbers[len(origins) :])]


@dataclass
class DraftRow:
    """A duty for each timetable, None being a spare, between the places of two nights."""

    places: NightPlaces
    origin: str
    destination: str
    duties: list[Duty | None] = field(default_factory=list)

    @property
    def depart(self) -> int:
        """The earliest departure, before any empty run. A row of spares can follow any other."""
        times = (
            (duty.depart or 0) - 60 * self.places.minutes(self.origin, duty.origin)
            for duty in filter(None, self.duties)
        )
        return min(times, default=2 * DAY)

    @property
    def arrive(self) -> int:
        times = (
            (duty.arrive or 0) + 60 * self.places.minutes(duty.destination, self.destination)
            for duty in filter(None, self.duties)
        )
        return max(times, default=0)

    @property
    def allows_work(self) -> bool:
        return all(duty.work if duty else self.origin in self.places.depots for duty in self.duties)

    def spare_after(self) -> "DraftRow":
        return DraftRow(self.places, self.destination, self.destination, [None] * len(self.duties))


def line_up(days: Sequence[Sequence[Duty]], places: NightPlaces) -> list[DraftRow]:
    """Line the timetables' duties up in rows, of which as many start at each place as end there.

    Like duties share a row, which leaves the cycle most freedom. The empty runs that the rows
    imply are few, but it is for the solver to find the fewest.
    """
    rows = [DraftRow(places, duty.origin, duty.destination) for duty in max(days, key=len)]
    first_out = min(duty.depart or 0 for day in days for duty in day)
    last_in = max(duty.arrive or 0 for day in days for duty in day)
    for duties in days:
        partners = cheapest_partners(_costs(rows, duties, first_out, last_in))
        for row, index in zip(rows, partners, strict=True):
            row.duties.append(duties[index] if index < len(duties) else None)
            if index >= len(duties):  # A spare stays where it is.
                at_depot = row.destination in places.depots
                row.origin = row.destination = row.destination if at_depot else row.origin
    if moving := [row for row in rows if row.origin != row.destination]:
        origins = [row.origin for row in moving]
        partners = cheapest_partners(places.table([row.destination for row in moving], origins))
        for row, index in zip(moving, partners, strict=True):
            row.destination = origins[index]
    return rows


def _costs(
    rows: Sequence[DraftRow], duties: Sequence[Duty], first_out: int, last_in: int
) -> Numbers:
    """Price each duty in each row. The last columns are for the vehicles that have no duty."""

    def pairs(of_rows: Sequence[object], of_duties: Sequence[object]) -> tuple[Numbers, Numbers]:
        return np.array(of_rows)[:, None], np.array(of_duties)[None, :]

    cost, places = np.zeros((len(rows), len(rows)), dtype=np.int64), rows[0].places
    timed, idle = cost[:, : len(duties)], cost[:, len(duties) :]
    idle += _EMPTY_MINUTE * np.array([[places.minutes(r.origin, r.destination)] for r in rows])
    if not duties:
        return cost
    timed += _EMPTY_MINUTE * places.table([r.origin for r in rows], [d.origin for d in duties])
    ends = [r.destination for r in rows], [d.destination for d in duties]
    timed += _EMPTY_MINUTE * places.table(*ends)
    row_work, own_work = pairs([r.allows_work for r in rows], [bool(d.work) for d in duties])
    timed += _UNLIKE_WORK * (row_work & ~own_work)

    row_out, own_out = pairs([r.depart for r in rows], [d.depart for d in duties])
    row_in, own_in = pairs([r.arrive for r in rows], [d.arrive for d in duties])
    # Squares keep the duties in the same order in each timetable, which makes for safe pairs.
    timed += ((row_out - own_out) ** 2 + (row_in - own_in) ** 2) // (60 * DAY // 8)
    # Where one day's last arrivals overlap the next day's first departures, keep such rows few.
    earlier = np.minimum(row_out, last_in - DAY) - own_out
    later = own_in - np.maximum(row_in, first_out + DAY)
    timed += _OVERNIGHT_MINUTE * (earlier.clip(min=0) + later.clip(min=0)) // 60
    return cost


def form_cycles(rows: Sequence[DraftRow]) -> list[list[DraftRow]]:
    """Make a cycle for each set of places that the rows link. They must balance at every place.

    A row of spares follows each row that is back too late for the next.
    """
    _bring_to_depots(rows)
    # A row's times matter only where they overlap another day's. Beyond that, chance spreads
    # the rows that allow work better than an order by time would.
    first_out, last_in = min(row.depart for row in rows), max(row.arrive for row in rows)
    ready = [max(row.arrive - DAY, first_out) for row in rows]
    needed = [min(row.depart, max(last_in - DAY, first_out)) for row in rows]
    chance, places = random.Random(0), [row.destination for row in rows]
    arriving, leaving = (chance.sample(range(len(rows)), len(rows)) for _ in range(2))
    following: dict[int, int] = {}
    for place in dict.fromkeys(places):
        waiting = sorted((n for n in arriving if places[n] == place), key=ready.__getitem__)
        for n in sorted((n for n in leaving if rows[n].origin == place), key=needed.__getitem__):
            # If even the first in is too late, this row takes the last, and a spare comes between.
            following[waiting.pop(0 if ready[waiting[0]] <= needed[n] else -1)] = n

    def late(row: int, like: int) -> bool:
        return ready[row] > needed[following[like]]

    def adds_at_most(spares: int, a: int, b: int) -> bool:
        return late(a, b) + late(b, a) - late(a, a) - late(b, b) <= spares

    for spares in range(3):
        join_cycles(following, arriving, places, partial(adds_at_most, spares))
    after = [[row.spare_after()] if late(n, n) else [] for n, row in enumerate(rows)]
    return [[row for n in cycle for row in (rows[n], *after[n])] for cycle in cycles_of(following)]


def _bring_to_depots(rows: Sequence[DraftRow]) -> None:
    """Send vehicles that would never see a depot to the nearest one for the night."""
    places, ends = rows[0].places, [(row.origin, row.destination) for row in rows]
    for linked in map(set, connected(sorted({origin for origin, _ in ends}), ends)):
        for row in rows if linked.isdisjoint(places.depots) else ():
            if row.origin in linked:
                nearest = min(places.depots, key=partial(places.minutes, row.origin))
                row.origin = row.destination = nearest


def add_spares(cycles: list[list[DraftRow]], spares: int) -> None:
    """Put each row of spares at a depot, as far as can be from the rows that allow work."""
    for _ in range(spares):
        choices = [
            (room[after] + room[(after + 1) % len(cycle)], cycle, after)
            for cycle, room in zip(cycles, map(_rows_from_work, cycles), strict=True)
            for after, row in enumerate(cycle)
            if row.destination in row.places.depots
        ]
        _, cycle, after = max(choices, key=lambda choice: choice[0])
        cycle.insert(after + 1, cycle[after].spare_after())


def work_gaps(cycle: Sequence[DraftRow]) -> list[int]:
    """Measure the gaps between the rows that allow work in every timetable."""
    marked = [number for number, row in enumerate(cycle) if row.allows_work]
    return [b - a for a, b in pairwise([*marked, marked[0] + len(cycle)])] if marked else []


def _rows_from_work(cycle: Sequence[DraftRow]) -> list[int]:
    """Count how far each row is from the nearest that allows work, either way round."""
    size = len(cycle)
    room = [0 if row.allows_work else MOST_VEHICLES for row in cycle]
    for step in (1, -1):
        for number in range(0, 2 * size * step, step):
            room[number % size] = min(room[number % size], room[(number - step) % size] + 1)
    return room
