"""A planning problem in the planner's own names. Times are seconds from the day's midnight."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Literal

DAY = 24 * 3600
# Marks a field that format 1 lacks. At its default it stays out of the hashes that users stored.
FORMAT_2 = {"format": 2}
TOLERANCE = 1e-6  # for sums of lengths and of km

TrackKind = Literal["lifo", "fifo", "free"]
Rosters = Literal["auto", "shared", "separate"]
Guarantee = Literal["any", "week", "dates"]
End = Literal["arrival", "departure"]  # of a night
ENDS: tuple[End, End] = ("arrival", "departure")


@dataclass(frozen=True)
class Stop:
    """A wait between two pieces of one duty, such as a morning and an evening run."""

    place: str
    arrive: int
    depart: int


@dataclass(frozen=True)
class Duty:
    """One vehicle's day. A spare has no times and stays where it is.

    An `untimed` duty runs, but its table gives no times. An `added` spare was not in the table,
    and may stand wherever a plan needs it. `arrives_behind` and `leaves_behind` name the duty
    directly ahead of it in its train.
    """

    id: str
    origin: str
    depart: int | None
    destination: str
    arrive: int | None
    work: frozenset[str] = frozenset()
    stops: tuple[Stop, ...] = ()
    group: str | None = field(default=None, metadata=FORMAT_2)
    next: str | None = field(default=None, metadata=FORMAT_2)
    from_track: str | None = field(default=None, metadata=FORMAT_2)
    to_track: str | None = field(default=None, metadata=FORMAT_2)
    km: float | None = field(default=None, metadata=FORMAT_2)
    untimed: bool = field(default=False, metadata=FORMAT_2)
    added: bool = field(default=False, compare=False)
    dated_work: frozenset[str] = field(default=frozenset(), metadata=FORMAT_2)  # not in `work`
    arrives_behind: str | None = field(default=None, metadata=FORMAT_2)
    leaves_behind: str | None = field(default=None, metadata=FORMAT_2)

    @property
    def is_spare(self) -> bool:
        return self.depart is None and not self.untimed

    def at(self, end: End) -> tuple[str, int | None]:
        """Give the place and the time of its arrival, or of its departure."""
        return (self.destination, self.arrive) if end == "arrival" else (self.origin, self.depart)

    def behind(self, end: End) -> str | None:
        return self.arrives_behind if end == "arrival" else self.leaves_behind


@dataclass(frozen=True)
class Timetable:
    """A type of day, with one duty for each vehicle. The order of its spares matters."""

    name: str
    duties: tuple[Duty, ...]

    @cached_property
    def by_id(self) -> Mapping[str, Duty]:
        return {duty.id: duty for duty in self.duties}

    @cached_property
    def trains(self) -> Mapping[End, tuple[tuple[str, ...], ...]]:
        """List the trains of several units, each as its duties' ids from the front.

        A coupling lapses if the duty ahead has another place or time, as it may in a variant.
        """
        return {end: tuple(self._trains(end)) for end in ENDS}

    def _trains(self, end: End) -> Iterator[tuple[str, ...]]:
        follower = {
            ahead.id: duty.id
            for duty in self.duties
            if (ahead := self.by_id.get(duty.behind(end) or "")) and ahead.at(end) == duty.at(end)
            if not (duty.is_spare or ahead.is_spare)
        }
        leaders = follower.keys() - follower.values()
        for train in ([name] for name in self.by_id if name in leaders):
            while train[-1] in follower:
                train.append(follower[train[-1]])
            yield tuple(train)


@dataclass(frozen=True)
class Variant:
    """A type of day that has the duties of the timetable that it is `like`, except for its own.

    If it is `complete`, the other duties do not run. The roster leaves it out.
    """

    name: str
    like: str
    duties: tuple[Duty, ...] = ()
    complete: bool = False


@dataclass(frozen=True)
class Track:
    """A track to park on. It allows the groups or types in `groups`, or all if that is empty."""

    name: str
    place: str
    capacity: int = 1
    kind: TrackKind = "lifo"
    length: float | None = field(default=None, metadata=FORMAT_2)
    groups: frozenset[str] = field(default=frozenset(), metadata=FORMAT_2)


@dataclass(frozen=True)
class Work:
    """A kind of work and its gaps in days. A limit names every timetable, or is empty.

    On a real day, the work takes `minutes` in a depot within the `window`. A job of dated
    work holds a bay of its `shop` for so many `days`, and also counts as the kinds it `includes`.
    """

    kind: str
    min_gap: Mapping[str, int] = field(default_factory=dict)
    max_gap: Mapping[str, int] = field(default_factory=dict)
    max_km: float | None = field(default=None, metadata=FORMAT_2)
    guarantee: Guarantee = field(default="any", metadata=FORMAT_2)
    window: tuple[int, int] = field(default=(9 * 3600, 17 * 3600), metadata=FORMAT_2)
    minutes: int = field(default=180, metadata=FORMAT_2)
    mandatory: bool = field(default=True, metadata=FORMAT_2)
    shop: str | None = field(default=None, metadata=FORMAT_2)
    days: int = field(default=1, metadata=FORMAT_2)
    includes: tuple[str, ...] = field(default=(), metadata=FORMAT_2)


@dataclass(frozen=True)
class Shop:
    """Where dated work is done. `bays` names every timetable, and may name variants."""

    name: str
    place: str
    bays: Mapping[str, int]


@dataclass(frozen=True)
class Group:
    """Vehicles and duties that go together. Its limits replace the line's, a whole kind at once."""

    name: str
    type: str | None = None
    length: float | None = None
    outstabling_min_gap: int | None = None
    work: tuple[Work, ...] = ()
    dated_work: tuple[Work, ...] = field(default=(), metadata=FORMAT_2)


@dataclass(frozen=True)
class Delays:
    """A running train is late with chance `share`, by an exponentially distributed time."""

    share: float = 0.1
    mean_minutes: float = 30.0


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
    """Duties, tracks and rules. `notes` tells what the reader added or assumed.

    With no `groups`, every duty's group is None. `running_times` are minutes, from and to.
    """

    timetables: tuple[Timetable, ...]
    tracks: tuple[Track, ...]
    depots: tuple[str, ...]
    work: tuple[Work, ...] = ()
    outstabling_min_gap: int | None = None
    clearance: int = 0
    turnaround: int = 0
    calendar: Calendar | None = None
    notes: tuple[str, ...] = field(default=(), compare=False)
    groups: tuple[Group, ...] = field(default=(), metadata=FORMAT_2)
    rosters: Rosters = field(default="auto", metadata=FORMAT_2)
    running_times: Mapping[tuple[str, str], int] = field(default_factory=dict, metadata=FORMAT_2)
    empty_run_minutes: int | None = field(default=None, metadata=FORMAT_2)
    delays: Delays = field(default=Delays(), metadata=FORMAT_2)
    ignore_columns: tuple[str, ...] = field(default=(), compare=False)
    tracks_assumed: bool = field(default=False, compare=False)  # as none were listed
    variants: tuple[Variant, ...] = field(default=(), metadata=FORMAT_2)
    # Only printed, so that naming a line neither changes its hash nor lets a proof lapse.
    line_name: str | None = field(default=None, compare=False)
    valid_from: date | None = field(default=None, compare=False)
    # Only an allocation heeds these. Dated work is not in `work`, so no roster sees it.
    dated_work: tuple[Work, ...] = field(default=(), metadata=FORMAT_2)
    shops: tuple[Shop, ...] = field(default=(), metadata=FORMAT_2)
    level_km: float | None = field(default=None, metadata=FORMAT_2)

    def __post_init__(self) -> None:
        sizes = [Counter(duty.group for duty in day.duties) for day in self.timetables]
        if not sizes or not sizes[0] or any(size != sizes[0] for size in sizes):
            raise ValueError("every timetable needs one duty for each vehicle; add spares")
        if set(sizes[0]) != set(self.group_names):
            raise ValueError("every duty needs one of the groups, and every group some duties")

    @property
    def vehicles(self) -> int:
        return len(self.timetables[0].duties)

    @property
    def timetable_names(self) -> tuple[str, ...]:
        return tuple(timetable.name for timetable in self.timetables)

    def like(self, name: str) -> str:
        """Give the roster's timetable for a name in the calendar, which may be a variant's."""
        return next((variant.like for variant in self.variants if variant.name == name), name)

    @cached_property
    def track_by_name(self) -> Mapping[str, Track]:
        return {track.name: track for track in self.tracks}

    def duties(self) -> Iterator[Duty]:
        """Give the duties of every timetable."""
        return (duty for timetable in self.timetables for duty in timetable.duties)

    @cached_property
    def untimed(self) -> bool:
        """Tell whether the table gives no times, so that no two rows have a safe order."""
        return any(duty.untimed for duty in self.duties())

    @property
    def has_couplings(self) -> bool:
        return any(day.trains[end] for day in self.timetables for end in ENDS)

    @property
    def group_names(self) -> tuple[str | None, ...]:
        return tuple(group.name for group in self.groups) or (None,)

    def group(self, name: str | None) -> Group:
        """Find a group. A name that is no group's, such as None, gives a blank one."""
        return self._group_by_name.get(name) or Group(name or "")

    @cached_property
    def _group_by_name(self) -> Mapping[str | None, Group]:
        return {group.name: group for group in self.groups}

    def work_of(self, group: str | None) -> tuple[Work, ...]:
        return tuple({work.kind: work for work in (*self.work, *self.group(group).work)}.values())

    def dated_work_of(self, group: str | None) -> tuple[Work, ...]:
        listed = (*self.dated_work, *self.group(group).dated_work)
        return tuple({work.kind: work for work in listed}.values())

    def outstabling_gap_of(self, group: str | None) -> int | None:
        return self.group(group).outstabling_min_gap or self.outstabling_min_gap

    def allows(self, track: Track, group: str | None) -> bool:
        return not track.groups or not track.groups.isdisjoint((group, self.group(group).type))

    def length_of(self, groups: Iterable[str | None]) -> float:
        """Measure one vehicle from each of these groups, end to end."""
        return sum(self.group(group).length or 0 for group in groups)

    def holds(self, track: Track, *groups: str | None) -> bool:
        """Tell whether one vehicle from each of these groups can stand on the track together."""
        return (
            len(groups) <= track.capacity
            and all(self.allows(track, group) for group in groups)
            and (track.length is None or self.length_of(groups) <= track.length + TOLERANCE)
        )

    @property
    def allows_empty_runs(self) -> bool:
        return bool(self.running_times) or self.empty_run_minutes is not None

    def running_minutes(self, origin: str, destination: str) -> int | None:
        """Give an empty run's minutes: 0 within one place, and None if it is not allowed."""
        if origin == destination:
            return 0
        back = self.running_times.get((destination, origin), self.empty_run_minutes)
        return self.running_times.get((origin, destination), back)
