"""Lining one group's timetables up in the rows of a starter roster."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from stabler.engine.assign import cheapest_partners
from stabler.gtfs.reading.feed import Numbers
from stabler.model.problem import DAY, Duty

# Costs, in minutes of difference between the duties of a row.
_EMPTY_MINUTE = 10**6
_UNLIKE_WORK = 1500
_OVERNIGHT_MINUTE = 20


@dataclass(frozen=True)
class Ground:
    """A group's depots, and the minutes of an empty run between two of its places."""

    depots: Sequence[str]
    minutes: Callable[[str, str], int]

    def table(self, origins: Sequence[str], destinations: Sequence[str]) -> Numbers:
        places, numbers = np.unique([*origins, *destinations], return_inverse=True)
        minutes = np.array([[self.minutes(a, b) for b in places] for a in places], dtype=np.int64)
        return minutes[np.ix_(numbers[: len(origins)], numbers[len(origins) :])]


@dataclass
class DraftRow:
    """A duty for each timetable, None being a spare, between the places of two nights."""

    ground: Ground
    origin: str
    destination: str
    duties: list[Duty | None] = field(default_factory=list)

    @property
    def depart(self) -> int:
        """The earliest departure, before any empty run. A row of spares can follow any other."""
        times = (
            (duty.depart or 0) - 60 * self.ground.minutes(self.origin, duty.origin)
            for duty in filter(None, self.duties)
        )
        return min(times, default=2 * DAY)

    @property
    def arrive(self) -> int:
        times = (
            (duty.arrive or 0) + 60 * self.ground.minutes(duty.destination, self.destination)
            for duty in filter(None, self.duties)
        )
        return max(times, default=0)

    @property
    def allows_work(self) -> bool:
        return all(duty.work if duty else self.origin in self.ground.depots for duty in self.duties)


def line_up(days: Sequence[Sequence[Duty]], ground: Ground) -> list[DraftRow]:
    """Rows of which as many start at each place as end there.

    Like duties share a row, which leaves the cycle most freedom. The empty runs that the rows
    imply are few, but it is for the solver to find the fewest.
    """
    rows = [DraftRow(ground, duty.origin, duty.destination) for duty in max(days, key=len)]
    first_out = min(duty.depart or 0 for day in days for duty in day)
    last_in = max(duty.arrive or 0 for day in days for duty in day)
    for duties in days:
        partners = cheapest_partners(_costs(rows, duties, first_out, last_in))
        for row, index in zip(rows, partners, strict=True):
            row.duties.append(duties[index] if index < len(duties) else None)
            if index >= len(duties):  # A spare stays where it is.
                at_depot = row.destination in ground.depots
                row.origin = row.destination = row.destination if at_depot else row.origin
    if moving := [row for row in rows if row.origin != row.destination]:
        origins = [row.origin for row in moving]
        partners = cheapest_partners(ground.table([row.destination for row in moving], origins))
        for row, index in zip(moving, partners, strict=True):
            row.destination = origins[index]
    return rows


def _costs(
    rows: Sequence[DraftRow], duties: Sequence[Duty], first_out: int, last_in: int
) -> Numbers:
    """[row, duty], with a column for each vehicle that has no duty after those that have."""

    def pairs(of_rows: Sequence[object], of_duties: Sequence[object]) -> tuple[Numbers, Numbers]:
        return np.array(of_rows)[:, None], np.array(of_duties)[None, :]

    cost, ground = np.zeros((len(rows), len(rows)), dtype=np.int64), rows[0].ground
    timed, idle = cost[:, : len(duties)], cost[:, len(duties) :]
    idle += _EMPTY_MINUTE * np.array([[ground.minutes(r.origin, r.destination)] for r in rows])
    if not duties:
        return cost
    timed += _EMPTY_MINUTE * ground.table([r.origin for r in rows], [d.origin for d in duties])
    timed += _EMPTY_MINUTE * ground.table(
        [r.destination for r in rows], [d.destination for d in duties]
    )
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
