"""A period's bookings laid out by day and vehicle, both counted from 0."""

from collections import defaultdict
from datetime import timedelta
from functools import cache
from typing import NamedTuple

from stabler.model.dated_work import counts_as, has_time_for
from stabler.model.dates import timetable_on
from stabler.model.fleet import Booking
from stabler.model.period import Period
from stabler.model.problem import Duty

VehicleDay = tuple[int, int]  # the day, and the vehicle
DAYS_SEARCHED = 400  # for a day on which a booked duty runs


class Need(NamedTuple):
    """Work that an event wants once, with its last day from `first` to `last`."""

    kind: str
    first: int
    last: int
    booking: Booking


class Demands:
    """What the events ask of a schedule.

    `on_duties` has the bookings that a vehicle's duty must keep. `credited` and `missed` overrule
    what its duty allows. `under_way` has the kind and the days done of a job begun earlier.
    """

    def __init__(self, period: Period) -> None:
        self.period = period
        self.withdrawn, self.away = set[VehicleDay](), set[VehicleDay]()
        self.on_duties: dict[VehicleDay, list[Booking]] = defaultdict(list)
        self.closed = [set[str]() for _ in range(period.length + 1)]
        self.pinned: dict[VehicleDay, str] = {}
        self.needs: list[list[Need]] = [[] for _ in period.fleet]
        self.credited: dict[VehicleDay, set[str]] = defaultdict(set)
        self.missed: dict[VehicleDay, set[str]] = defaultdict(set)
        self.number = {vehicle.name: number for number, vehicle in enumerate(period.fleet)}
        self._ever_runs = cache(self._runs_at_all)
        # Work that is done while a vehicle is away needs to know of the absence.
        for booking in sorted(period.bookings, key=lambda each: each.event != "away"):
            self._add(booking)
        before = period.previous.on(period.start) if period.previous else {}
        self.under_way = {
            self.number[name]: (each.job, each.job_day - 1)
            for name, each in before.items()
            if name in self.number and each.job and each.job_day > 1
        }

    def broken(self, day: int, vehicle: int, duty: Duty, idle: bool = False) -> list[Booking]:
        """List the bookings that a vehicle breaks by holding a duty."""
        return [b for b in self.on_duties.get((day, vehicle), ()) if _breaks(b, duty, idle)]

    def stands(self, day: int, vehicle: int, duty: Duty) -> bool:
        """Tell whether a vehicle is withdrawn, and holds a row that lets it stay on its track."""
        return (
            duty.is_spare and (day, vehicle) in self.withdrawn and (day, vehicle) not in self.away
        )

    def is_off_the_line(self, day: int, vehicle: int, duty: Duty) -> bool:
        return duty.is_spare and (day, vehicle) in self.away

    def _add(self, booking: Booking) -> None:
        days, event, kind = self.period.days_of(booking), booking.event, booking.value or ""
        if event == "closed":
            for day in days:
                self.closed[day].add(booking.subject)
            return
        vehicle = self.number[booking.subject]
        keys = [(day, vehicle) for day in days]
        if event == "pin-track":
            self.pinned |= dict.fromkeys(keys, kind)
        elif event == "work-missed":
            for key in keys:
                self.missed[key].add(kind)
        elif event == "work-done" and keys and self._is_a_fact(kind, *keys[-1]):
            for key in keys:
                self.credited[key] |= counts_as(self.period.problem, kind)
        elif event in ("needs", "work-done"):
            first, last = ((end - self.period.start).days for end in (booking.first, booking.last))
            self.needs[vehicle].append(Need(kind, first, last, booking))
        else:
            if event in ("withdrawn", "away"):
                (self.withdrawn if event == "withdrawn" else self.away).update(keys)
            for key in keys:
                if self._applies(booking, key[0]):
                    self.on_duties[key].append(booking)

    def _is_a_fact(self, kind: str, day: int, vehicle: int) -> bool:
        """Tell whether work that is said to be done is simply credited, and is no job to book."""
        period, limits = self.period, self.period.dated_limits[vehicle].get(kind)
        if limits is None or (day, vehicle) in self.away:
            return True
        duty = period.days[0].duties[period.fleet[vehicle].row]
        can_be_a_job = limits.work.days == 1 and has_time_for(period.problem, limits.work, duty)
        return day == 0 and not can_be_a_job

    def _applies(self, booking: Booking, day: int) -> bool:
        """Let a `works` pass over days that lack its duties, unless all its days do."""
        if booking.event not in ("works", "pin-duty"):
            return True
        return self._runs_in(booking, self.period.days[day].timetable) or not self._ever_runs(
            booking
        )

    def _runs_at_all(self, booking: Booking) -> bool:
        numbers = range(min((booking.last - booking.first).days + 1, DAYS_SEARCHED))
        names = (timetable_on(self.period.problem, booking.first + timedelta(n)) for n in numbers)
        return any(self._runs_in(booking, name) for name in names)

    def _runs_in(self, booking: Booking, timetable: str) -> bool:
        return any(name in self.period.timetables[timetable].by_id for name in booking.duties)


def _breaks(booking: Booking, duty: Duty, idle: bool) -> bool:
    if booking.event in ("withdrawn", "away"):
        return not (duty.is_spare or idle)
    works_one = duty.id in booking.duties and not idle
    return works_one if booking.event == "avoids" else not works_one
