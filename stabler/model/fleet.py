"""Named vehicles on real dates, and what happens to them on one evening."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from stabler.model.problem import FORMAT_2, Problem

MOST_DAYS = 3660  # in one schedule
OPEN = date.max  # The end of a withdrawal that lasts until further notice.
# With no fleet file, no dated work falls due sooner than this, or has used more of its `max_km`.
DAYS_TO_THE_FIRST_JOB, MOST_KM_USED = 7, 0.9


@dataclass(frozen=True)
class Withdrawal:
    """The first and last nights of a withdrawal. The vehicle does not run on the day after each.

    With no `until`, no end was given, and it is known to hold only for the latest night planned.
    """

    since: date
    until: date | None = None


@dataclass(frozen=True)
class Vehicle:
    """A vehicle as it stands on the morning of `day`, when it works `row`, counted from 0.

    `last` has the latest date of each kind of work, and `km` the distance run since. If `idle`,
    it holds the row but cannot work it. With no `place`, it is where the plan has it. `plan` names
    the plan that `row` is of; `duty` and `group` serve to find it a row in another.
    `withdrawn` has begun by that morning, and `upcoming` is a withdrawal that has not.
    """

    name: str
    day: date
    row: int
    last: Mapping[str, date] = field(default_factory=dict)
    idle: bool = False
    km: Mapping[str, float] = field(default_factory=dict, metadata=FORMAT_2)
    place: str | None = field(default=None, metadata=FORMAT_2)
    track: str | None = field(default=None, metadata=FORMAT_2)
    slot: int | None = field(default=None, metadata=FORMAT_2)
    withdrawn: Withdrawal | None = field(default=None, metadata=FORMAT_2)
    duty: str | None = field(default=None, metadata=FORMAT_2)
    group: str | None = field(default=None, metadata=FORMAT_2)
    plan: str | None = field(default=None, metadata=FORMAT_2)
    upcoming: Withdrawal | None = field(default=None, metadata=FORMAT_2)
    odometer: float | None = field(default=None, metadata=FORMAT_2)


Fleet = tuple[Vehicle, ...]


@dataclass(frozen=True)
class Booking:
    """A line of the events that looks ahead. `subject` is a vehicle, or for `closed` a track.

    It holds on the days from `first` to `last`, which may be `OPEN`. So for `withdrawn` and
    `pin-duty` these are a day later than in the log. For `closed` and `pin-track` they are nights.
    `value` is the kind of work, or the track, that it names.
    """

    event: str
    subject: str
    first: date
    last: date
    duties: tuple[str, ...] = ()
    value: str | None = None
    line: int | None = field(default=None, compare=False)

    def holds_on(self, day: date) -> bool:
        return self.first <= day <= self.last


@dataclass(frozen=True)
class Swap:
    """Two vehicles exchanged today's duties at `time`, or with none before either left."""

    vehicle: str
    other: str
    time: int | None = None


@dataclass(frozen=True)
class Events:
    """One evening's departures from the plan, and how earlier withdrawals stand in the log."""

    arrives: Mapping[str, int] = field(default_factory=dict)  # by today's duty
    ends_at: Mapping[str, str] = field(default_factory=dict)  # by today's duty
    withdrawn: frozenset[str] = frozenset()
    closed: frozenset[str] = frozenset()
    pin_track: Mapping[str, str] = field(default_factory=dict)  # by vehicle
    pin_duty: Mapping[str, str] = field(default_factory=dict)  # by vehicle
    # By vehicle and kind: whether it had the work today.
    work: Mapping[tuple[str, str], bool] = field(default_factory=dict, metadata=FORMAT_2)
    # By vehicle: tonight's withdrawals that have an end, and each one's latest that is over.
    lasting: Mapping[str, Withdrawal] = field(default_factory=dict, metadata=FORMAT_2)
    over: Mapping[str, Withdrawal] = field(default_factory=dict, compare=False)
    swaps: tuple[Swap, ...] = field(default=(), metadata=FORMAT_2)  # today's, in order of time
    # Each `works`, `avoids`, `needs` and `away` that holds today or later.
    bookings: tuple[Booking, ...] = field(default=(), metadata=FORMAT_2)


@dataclass(frozen=True)
class Placement:
    """A vehicle's row tomorrow, counted from 0, its place tonight, and its berth if it has one."""

    row: int
    place: str
    track: str | None = None
    slot: int | None = None


@dataclass(frozen=True)
class Instruction:
    """What a vehicle is to do after a day that leaves it at `end`: by the plan, or a re-plan.

    `on_track` is when it gets there, if it had to wait for the order.
    """

    placement: Placement
    end: str
    works: bool = True
    on_track: int | None = None


@dataclass(frozen=True)
class Issue:
    """Something that the depot must resolve by other means."""

    kind: str
    message: str
    vehicle: str | None = None
    duty: str | None = None


def numbered_fleet(vehicles: int, day: date) -> Fleet:
    """Put vehicle n on row n."""
    return tuple(Vehicle(str(row + 1), day, row) for row in range(vehicles))


def with_dated_work_spread(problem: Problem, fleet: Fleet, groups: Sequence[str | None]) -> Fleet:
    """Make up each vehicle's last dated work, so that the next falls due at even intervals.

    `groups` has each row's. The first falls due a little way in, so that it can be met.
    """

    def spread(number: int, vehicle: Vehicle) -> Vehicle:
        last, km, share = dict(vehicle.last), dict(vehicle.km), 1 - (number + 0.5) / len(fleet)
        for work in problem.dated_work_of(groups[vehicle.row]):
            most = max(work.max_gap.values(), default=0)
            if most:
                oldest = most - min(DAYS_TO_THE_FIRST_JOB, most // 2)
                last[work.kind] = vehicle.day - timedelta(1 + int(share * oldest))
            if work.max_km is not None:
                km[work.kind] = round(share * MOST_KM_USED * work.max_km)
        return replace(vehicle, last=last, km=km)

    return tuple(spread(number, vehicle) for number, vehicle in enumerate(fleet))


def kinds_of(problem: Problem) -> tuple[list[str], list[str]]:
    """List the kinds of work that a fleet keeps dates for, and those that it counts km for.

    Dated work is among them, after the roster's own.
    """
    limits = [*problem.work, *(work for group in problem.groups for work in group.work)]
    limits += [*problem.dated_work, *(w for group in problem.groups for w in group.dated_work)]
    by_km = (work.kind for work in limits if work.max_km is not None)
    return [*dict.fromkeys(work.kind for work in limits)], [*dict.fromkeys(by_km)]


def type_of(problem: Problem, group: str | None) -> tuple[object, ...]:
    """Give a key that is equal for groups that may exchange vehicles."""
    known = problem.group(group)
    return (known.type, known.length) if known.type else (group,)


def types_by_name(problem: Problem) -> dict[str, tuple[object, ...]]:
    """Give the `type_of` for each name by which a fleet may say a vehicle's group or type."""
    by_type = {group.type: type_of(problem, group.name) for group in problem.groups if group.type}
    return by_type | {name: type_of(problem, name) for name in problem.group_names if name}
