"""An allocation as the checker has found it: all that its files, sheets and pages show.

Rows count from 1 here. Texts are messages, and so exist in both languages.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Literal, NamedTuple

from stabler.model.fleet import Booking
from stabler.model.period import Assignments, Period
from stabler.model.problem import Duty


class Figures(NamedTuple):
    """What a schedule minimises, the weightiest first. Of two, the lower tuple is the better."""

    uncovered: int = 0  # trains that no vehicle can get to
    no_berth: int = 0  # vehicle-nights
    overdue_days: int = 0
    unmet: int = 0
    broken_pins: int = 0  # vehicle-nights off the track that a duty or an event names
    added_empty_minutes: int = 0
    added_shunts: int = 0
    lapses: int = 0
    km_excess: float = 0
    changed_days: int = 0
    changed_duties: int = 0
    shunts: int = 0
    jobs: int = 0
    days_early: int = 0  # over the jobs, the days from each to the period's last
    changed_berths: int = 0


class AllocatedDay(NamedTuple):
    """One vehicle's day, and its night after it."""

    vehicle: str
    row: int
    duty: Duty
    next_row: int
    next_duty: Duty
    planned_duty: Duty  # tomorrow's, had it kept to the plan tonight
    track: str | None  # none while it is away, or if no track has room
    slot: int | None
    place: str | None  # where it sleeps; none while it is away
    work: tuple[str, ...]  # the routine kinds that it is credited with
    job: str | None  # the kind of dated work that it is in for
    job_day: int  # which of the job's days this is, from 1
    out: Literal["withdrawn", "away", "idle"] | None  # why it stands, if it does
    booked: bool  # A `works` holds for it, or its job is one that an event asks for.
    overdue: tuple[str, ...]  # the kinds whose limits it runs past, mandatory or not
    unmet: bool  # It breaks a booking, or a `needs` ends unmet.
    blocked: bool  # It needs a shunt tonight.
    empty_minutes: int  # tonight and tomorrow morning
    odometer: float | None  # at the end of the day

    @property
    def exchanged(self) -> bool:
        return self.next_duty.id != self.planned_duty.id


class ShopUse(NamedTuple):
    shop: str
    bays: int
    vehicles: tuple[str, ...]


@dataclass(frozen=True)
class AllocatedDate:
    """A date's vehicles, in the fleet's order, and its night's figures beside the plan's."""

    date: date
    timetable: str
    vehicles: tuple[AllocatedDay, ...]
    shops: tuple[ShopUse, ...]
    shunts: int
    planned_shunts: int
    empty_minutes: int
    planned_empty_minutes: int


@dataclass(frozen=True)
class Job:
    """One piece of dated work. `gap` is the days since the last, and `due` was its latest day."""

    vehicle: str
    kind: str
    first: date
    last: date
    shop: str | None
    gap: int | None
    due: date | None
    booked: bool


@dataclass(frozen=True)
class Exchange:
    """Vehicles that take each other's duties after the night of `date`, in a ring of two or more.

    Each takes the duty that the plan has for the next, and the last that of the first.
    """

    date: date
    vehicles: tuple[AllocatedDay, ...]


@dataclass(frozen=True)
class BookingOutcome:
    """How a booking fares. `met` is None for a `needs` that can still be met after the period."""

    booking: Booking
    met: bool | None
    text: str  # the booking in words


@dataclass(frozen=True)
class Unresolved:
    """Something that the depot must resolve by other means, from `first` to `last`.

    `kind` is `overdue`, `unmet`, `uncovered`, `no-berth` or `pin`.
    """

    kind: str
    message: str
    cause: str
    vehicle: str
    duty: str | None
    first: date
    last: date


@dataclass(frozen=True)
class WorkLeft:
    """How far a vehicle is from the limits of one kind of work. Past one, it is negative."""

    last: date | None
    days: int | None
    km: float | None


@dataclass(frozen=True)
class MonthEnd:
    """A vehicle at the end of a month, or of the period. `km` is what it ran in that month."""

    date: date
    vehicle: str
    km: float
    odometer: float | None
    left: Mapping[str, WorkLeft]  # by kind, for each that has a limit


@dataclass(frozen=True)
class ScheduleBreach:
    """A rule that a schedule breaks, as one edited by hand may."""

    rule: str
    message: str
    date: date
    vehicles: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Allocation:
    """A checked schedule. `status` is `optimal` only if it is proved best."""

    period: Period
    schedule: Assignments
    figures: Figures
    dates: tuple[AllocatedDate, ...]
    jobs: tuple[Job, ...] = ()
    exchanges: tuple[Exchange, ...] = ()
    bookings: tuple[BookingOutcome, ...] = ()
    unresolved: tuple[Unresolved, ...] = ()
    month_ends: tuple[MonthEnd, ...] = ()
    violations: tuple[ScheduleBreach, ...] = ()
    status: Literal["optimal", "feasible"] = "feasible"
    notes: tuple[str, ...] = field(default=(), compare=False)
