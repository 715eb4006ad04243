"""Named vehicles on real dates, and what happens to them on one evening."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date


@dataclass(frozen=True)
class Vehicle:
    """On `day` it works `row`, counted from 0. `last` has the latest date of each kind of work.

    If `idle`, it holds the row that day but cannot work it, and so misses any work that it allows.
    """

    name: str
    day: date
    row: int
    last: Mapping[str, date] = field(default_factory=dict)
    idle: bool = False


Fleet = tuple[Vehicle, ...]


@dataclass(frozen=True)
class Events:
    """One evening's departures from the plan."""

    arrives: Mapping[str, int] = field(default_factory=dict)  # by today's duty
    ends_at: Mapping[str, str] = field(default_factory=dict)  # by today's duty
    withdrawn: frozenset[str] = frozenset()
    closed: frozenset[str] = frozenset()
    pin_track: Mapping[str, str] = field(default_factory=dict)  # by vehicle
    pin_duty: Mapping[str, str] = field(default_factory=dict)  # by vehicle


def numbered_fleet(vehicles: int, day: date) -> Fleet:
    """Vehicle n on row n."""
    return tuple(Vehicle(str(row + 1), day, row) for row in range(vehicles))
