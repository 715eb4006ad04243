"""Named vehicles on real dates, and what happens to them on one evening."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

from stabler.model.problem import FORMAT_2, Problem

MOST_DAYS = 3660  # in one schedule
OPEN = date.max  # The end of a withdrawal that lasts until further notice.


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


Fleet = tuple[Vehicle, ...]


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


def kinds_of(problem: Problem) -> tuple[list[str], list[str]]:
    """List the kinds of work that a fleet keeps dates for, and those that it counts km for."""
    limits = [*problem.work, *(work for group in problem.groups for work in group.work)]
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
