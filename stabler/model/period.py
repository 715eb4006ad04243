"""A period to allocate, and a schedule for it as bare decisions. Rows and days count from 0."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property
from typing import NamedTuple

from stabler.model.dated_work import WorkLimits
from stabler.model.fleet import Booking, Fleet, type_of
from stabler.model.plan import Plan
from stabler.model.problem import Duty, Problem, Timetable
from stabler.model.variants import timetables_run

NO_ROW = -1
MOST_PERIOD_DAYS = 732
MOST_PERIOD_LINES = 150_000  # vehicles times days: a longer schedule could not be read back


class Assignment(NamedTuple):
    """What a schedule decides for one vehicle on one day, and for the night after it.

    It has no `track` while it is away, or if none has room. `job_day` counts the days of a job
    from 1. If `idle`, it holds the row but cannot get to its duty, and stays where it is.
    `next_row` and `next_idle` say the same of tomorrow.
    """

    row: int
    next_row: int
    track: str | None
    slot: int | None
    job: str | None = None
    job_day: int = 0
    idle: bool = False
    next_idle: bool = False


@dataclass(frozen=True)
class Assignments:
    """A schedule: `days[day][vehicle]`, from `start` on.

    `flagged` has the dates and vehicles that were known to be overdue, or to break a booking,
    when it was written.
    """

    start: date
    vehicles: tuple[str, ...]
    days: tuple[tuple[Assignment, ...], ...]
    flagged: frozenset[tuple[date, str]] = field(default=frozenset(), compare=False)

    @property
    def last(self) -> date:
        return self.start + timedelta(len(self.days) - 1)

    def on(self, day: date) -> dict[str, Assignment]:
        """Give each vehicle's assignment on a date, or none if the schedule lacks that date."""
        if not self.start <= day <= self.last:
            return {}
        return dict(zip(self.vehicles, self.days[(day - self.start).days], strict=True))


class PeriodDay(NamedTuple):
    """A date with its duties by row. `following` has the plan's row tomorrow, by today's."""

    date: date
    timetable: str
    duties: tuple[Duty, ...]
    following: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Period:
    """All that a schedule is judged by. The `fleet` is as it stands on the first morning.

    `days` runs on past the period's `length`, as far as routine work must be followed. `bookings`
    include the fleet's own withdrawals. Changed days count against `previous`.
    """

    problem: Problem
    plan: Plan
    length: int
    days: tuple[PeriodDay, ...]
    fleet: Fleet
    bookings: tuple[Booking, ...] = ()
    previous: Assignments | None = None

    @property
    def start(self) -> date:
        return self.days[0].date

    @property
    def last(self) -> date:
        return self.days[self.length - 1].date

    @cached_property
    def timetables(self) -> dict[str, Timetable]:
        return timetables_run(self.problem)

    @cached_property
    def groups(self) -> tuple[str | None, ...]:
        """Each row's group."""
        return tuple(duty.group for duty in self.days[0].duties)

    @cached_property
    def types(self) -> tuple[tuple[object, ...], ...]:
        """Each row's type."""
        return tuple(type_of(self.problem, group) for group in self.groups)

    @cached_property
    def routine_limits(self) -> dict[str | None, list[WorkLimits]]:
        """By group, the limits on the roster's own work. They hold while on that group's rows."""
        problem = self.problem
        every = {g: [WorkLimits.of(problem, w) for w in problem.work_of(g)] for g in {*self.groups}}
        return {group: [each for each in own if each.is_limited] for group, own in every.items()}

    @cached_property
    def dated_limits(self) -> list[dict[str, WorkLimits]]:
        """By vehicle and kind, the limits on dated work: those of its group on the first day."""
        problem = self.problem
        by_group = {
            group: {
                work.kind: WorkLimits.of(problem, work) for work in problem.dated_work_of(group)
            }
            for group in {*self.groups}
        }
        return [by_group[self.groups[vehicle.row]] for vehicle in self.fleet]

    def starts_outstabled(self, vehicle: int) -> bool:
        """Tell whether the fleet has a vehicle away from a depot on the first morning."""
        return self.fleet[vehicle].place not in (None, *self.problem.depots)

    def days_of(self, booking: Booking) -> range:
        """Give the numbers of a booking's days or nights, as far as the day after the period."""
        first, last = ((end - self.start).days for end in (booking.first, booking.last))
        return range(max(first, 0), min(last, self.length) + 1)

    def usual_berths(self, day: int) -> list[tuple[str, int]]:
        """Give each row's berth for a night, as the previous schedule has it or else the plan."""
        berths = [(row.track, row.slot) for row in self.plan.rows]
        for each in self.previous.on(self.days[day].date).values() if self.previous else ():
            if each.row != NO_ROW and each.track and each.slot:
                berths[each.row] = each.track, each.slot
        return berths
