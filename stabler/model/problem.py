"""A planning problem in the planner's own names. Times are seconds from the day's midnight."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal

DAY = 24 * 3600

TrackKind = Literal["lifo", "fifo", "free"]


@dataclass(frozen=True)
class Stop:
    """A wait between two pieces of one duty, such as a morning and an evening run."""

    place: str
    arrive: int
    depart: int


@dataclass(frozen=True)
class Duty:
    """One vehicle's day. A spare has no times and stays where it is."""

    id: str
    origin: str
    depart: int | None
    destination: str
    arrive: int | None
    work: frozenset[str] = frozenset()
    stops: tuple[Stop, ...] = ()

    @property
    def is_spare(self) -> bool:
        return self.depart is None


@dataclass(frozen=True)
class Timetable:
    """A type of day, with one duty for each vehicle. The order of its spares matters."""

    name: str
    duties: tuple[Duty, ...]

    @cached_property
    def by_id(self) -> Mapping[str, Duty]:
        return {duty.id: duty for duty in self.duties}


@dataclass(frozen=True)
class Track:
    name: str
    place: str
    capacity: int = 1
    kind: TrackKind = "lifo"


@dataclass(frozen=True)
class Work:
    """A kind of work and its gaps in rows. A limit names every timetable, or is empty."""

    kind: str
    min_gap: Mapping[str, int] = field(default_factory=dict)
    max_gap: Mapping[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class Calendar:
    """Which timetable runs on which date. `weekdays` counts Monday as 0."""

    default: str
    weekdays: Mapping[int, str] = field(default_factory=dict)
    public_holiday: str | None = None
    country: str | None = None
    dates: Mapping[date, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Problem:
    """Duties, tracks and rules. `notes` tells what the reader added or assumed."""

    timetables: tuple[Timetable, ...]
    tracks: tuple[Track, ...]
    depots: tuple[str, ...]
    work: tuple[Work, ...] = ()
    outstabling_min_gap: int | None = None
    clearance: int = 0
    turnaround: int = 0
    calendar: Calendar | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        sizes = {len(timetable.duties) for timetable in self.timetables}
        if len(sizes) != 1 or 0 in sizes:
            raise ValueError("every timetable needs one duty for each vehicle; add spares")

    @property
    def vehicles(self) -> int:
        return len(self.timetables[0].duties)

    @property
    def timetable_names(self) -> tuple[str, ...]:
        return tuple(timetable.name for timetable in self.timetables)

    @cached_property
    def track_by_name(self) -> Mapping[str, Track]:
        return {track.name: track for track in self.tracks}
