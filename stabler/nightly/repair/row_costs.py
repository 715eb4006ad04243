"""What every row would cost a vehicle, as arrays: a million pairs are too many to ask singly.

The rules are those of `RealNight` and `row_cost`, which check each answer afterwards.
"""

from collections.abc import Mapping
from functools import cache, lru_cache

import numpy as np
from numpy.typing import ArrayLike

from stabler.fleet.pairing import Mask, Table
from stabler.model.problem import DAY
from stabler.nightly.night.night_score import Cost, idling
from stabler.nightly.night.real_night import LONG, RealNight

# A `Cost` is packed into one integer, which then compares as it does.
_BITS = {name: 20 if name == "empty_minutes" else 3 for name in Cost._fields}
_SHIFT = {name: sum([*_BITS.values()][n + 1 :]) for n, name in enumerate(Cost._fields)}
CLOSED = 1 << sum(_BITS.values())  # for a row that the vehicle may not take


def part_of(packed: Table, name: str) -> Table:
    return packed >> _SHIFT[name] & (1 << _BITS[name]) - 1


def before_shunts(packed: Table) -> Table:
    return packed >> _SHIFT["empty_minutes"]


@lru_cache(maxsize=4096)
def unpacked(packed: int) -> Cost:
    return Cost(*(packed >> _SHIFT[name] & (1 << _BITS[name]) - 1 for name in Cost._fields))


class RowCosts:
    """Tomorrow's rows as arrays."""

    def __init__(self, night: RealNight) -> None:
        self.night, duties = night, night.next_duties
        self.rows = np.arange(len(duties))
        self.is_spare = np.array([duty.is_spare for duty in duties])
        self.is_timed = np.array([duty.depart is not None for duty in duties])
        self.depart = np.array(
            [night.spare_departure(d) if d.depart is None else d.depart for d in duties]
        )
        self.row_of = {duty.id: row for row, duty in enumerate(duties)}
        kinds, starts = night.dated.types, night.starts
        self.is_short = np.array(
            [night.surplus[pair] < 0 for pair in zip(kinds, starts, strict=True)]
        )
        self.of_type = cache(lambda kind: np.array([own == kind for own in kinds]))
        self.starts_at = cache(lambda place: np.array([own == place for own in starts]))
        self.planned_run = np.array([*map(self._minutes, night.leaves_from, self.rows.tolist())])
        self.runs_from = cache(self._runs_from)
        self.off_track: dict[object, Mask] = {}

    def of(self, vehicle: int, place: str) -> Table:
        """Give the packed cost of each row, with a pin broken if no berth there could keep it."""
        night, arrival = self.night, self.night.arrivals[vehicle]
        works, today, told = self.works(vehicle, place), arrival.today, arrival.instruction
        is_open, runs = self._may_take(vehicle, place, works), works & (not arrival.withdrawn)
        overrun = night.maintenance.overruns.by_row(today.after) & runs
        if not arrival.withdrawn and (is_open & ~works).any():
            overrun |= np.outer(idling(night, vehicle), ~works)
        broken = (runs & self._off_track(vehicle, place)).astype(np.int64)
        if today.duty.next and night.same_timetable and not (today.stood or arrival.withdrawn):
            broken += self.rows != self.row_of.get(today.duty.next, -1)
        if arrival.bookings:
            broken += [bool(night.unmet(vehicle, row, place)) for row in night.everyone]
        morning = np.maximum(self.runs_from(place)[0] - np.maximum(self.planned_run, 0), 0)
        parts: Mapping[str, ArrayLike] = {
            **dict(zip(("overdue", "at_risk", "lapsed", "deferred"), overrun, strict=True)),
            "stranded": ~works,
            "cancelled": ~works & ~self.is_spare,
            "broken_pins": broken,
            "empty_minutes": night.added_in_the_evening(vehicle, place) + morning * runs,
            "changed_duties": (self.rows != told.placement.row) | (works != told.works),
        }
        packed = sum(np.asarray(part, np.int64) << _SHIFT[name] for name, part in parts.items())
        return np.where(is_open, packed, CLOSED)

    def departures(self, vehicle: int, place: str) -> Table:
        """Give the time at which the vehicle would leave its track for each row."""
        if self.night.problem.untimed:
            return np.full_like(self.depart, LONG)
        runs = self.works(vehicle, place) & (not self.night.arrivals[vehicle].withdrawn)
        return np.where(runs, self.runs_from(place)[1], self.night.idle_departure(vehicle, place))

    def works(self, vehicle: int, place: str) -> Mask:
        arrival, (_, leaves, can_run) = self.night.arrivals[vehicle], self.runs_from(place)
        if arrival.withdrawn:
            return self.is_spare
        ready = arrival.due[place] + self.night.problem.turnaround
        in_time: Mask = ~self.is_timed | (arrival.due[place] < 0) | (ready <= leaves + DAY)
        return can_run & in_time

    def _may_take(self, vehicle: int, place: str, works: Mask) -> Mask:
        night, arrival = self.night, self.night.arrivals[vehicle]
        own_type: Mask = self.of_type(night.dated.types[arrival.today.before.row])
        if arrival.fixed_row is not None:
            return own_type & works & np.equal(self.rows, arrival.fixed_row)
        if arrival.withdrawn:
            return own_type
        idle: Mask = self.starts_at(arrival.place) | self.is_short & night.is_one_too_many(vehicle)
        if place != arrival.place:
            idle &= ~self.works(vehicle, arrival.place)
        return own_type & (works | idle)

    def _minutes(self, place: str, row: int) -> int:
        minutes = self.night.problem.running_minutes(place, self.night.next_duties[row].origin)
        return -1 if minutes is None else minutes

    def _runs_from(self, place: str) -> tuple[Table, Table, Mask]:
        """Give by row the morning's empty minutes, the time to leave, and if that can be done."""
        night = self.night
        minutes = np.array([self._minutes(place, row) for row in night.everyone])
        leaves = self.depart - 60 * minutes * self.is_timed
        is_added = (minutes > 0) & np.array([start != place for start in night.leaves_from])
        too_late = is_added & self.is_timed & (leaves + DAY < (night.now or 0))
        return minutes, leaves, (minutes >= 0) & ~too_late

    def _off_track(self, vehicle: int, place: str) -> Mask:
        night, arrival = self.night, self.night.arrivals[vehicle]
        if (key := (place, arrival.group, arrival.fixed_track)) not in self.off_track:
            pins = (duty.from_track for duty in night.next_duties)
            self.off_track[key] = np.array(
                [pin is not None and not night.can_leave_from(vehicle, pin, place) for pin in pins]
            )
        return self.off_track[key]
