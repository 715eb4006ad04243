"""The yard in plain Python: who is before whom, what fits on a track, and who is blocked.

A plan, a real night and a night with one late train differ only in their times. Vehicles are
numbers from 0 up. A set of them is an integer with bit n for vehicle n, so that a thousand take
milliseconds.
"""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce
from itertools import accumulate, pairwise, zip_longest
from math import inf
from operator import and_, or_
from typing import NamedTuple, Self

from stabler.model.problem import TOLERANCE, End, Problem, Timetable, Track, TrackKind

VehicleSet = int
Times = Mapping[int, int]  # seconds, by vehicle
Stack = Sequence[int]  # the vehicles on one track, from the lowest slot up
Trains = Sequence[Sequence[int]]  # those of several units, each as its vehicles from the front
Sets = Mapping[int, VehicleSet]  # by vehicle; filled on demand, so index it and never list it


@dataclass(frozen=True)
class Precedence:
    """Who is before whom, among the arrivals or among the departures of one timetable.

    A vehicle that has no entry in `times` is neither before nor after any other. Within a train,
    each unit is before those behind it, as long as they have one time.
    """

    times: Times
    clearance: int
    trains: Trains = ()

    @cached_property
    def before(self) -> Sets:
        """For each vehicle, those that are before it."""
        backwards = {vehicle: -time for vehicle, time in self.times.items()}
        return _Later(backwards, self.clearance, [train[::-1] for train in self.trains])

    @cached_property
    def after(self) -> Sets:
        """For each vehicle, those that it is before."""
        return _Later(self.times, self.clearance, self.trains)

    @cached_property
    def _in_train(self) -> Mapping[int, tuple[int, int]]:
        return {v: (n, at) for n, train in enumerate(self.trains) for at, v in enumerate(train)}

    def turn(self, vehicle: int) -> tuple[int, int, int]:
        """Give a key that sorts by time, and keeps each train whole and in its order.

        Of those with one time, single units come last, and are left in the order given.
        """
        return self.times[vehicle], *self._in_train.get(vehicle, (len(self.trains), 0))

    def trains_in(self, vehicles: Iterable[int]) -> list[list[int]]:
        """Gather some vehicles into their trains, single units too, in order of time."""
        found: list[list[int]] = []
        for vehicle in sorted((v for v in vehicles if v in self.times), key=self.turn):
            coupled = found and vehicle in self._in_train
            if not coupled or self.turn(found[-1][0])[:2] != self.turn(vehicle)[:2]:
                found.append([])
            found[-1].append(vehicle)
        return found

    def slack(self, first: int, second: int) -> int:
        """Give the longest delay with which one vehicle is still before another."""
        return self.times[second] - self.clearance - self.times[first]


class Obstruction(NamedTuple):
    """One reason why a vehicle is blocked: those that clash with it at one end of the night."""

    vehicle: int
    timetable: int  # by its position
    end: End
    below: VehicleSet
    above: VehicleSet  # only on a free track, where both sides are then in its way


@dataclass(frozen=True)
class Yard:
    """The order of a night's vehicles in each timetable that may run today, and tomorrow.

    A spare's arrival is negative, and its departure is later than every train's.
    """

    problem: Problem
    groups: Mapping[int, str | None]
    arrivals: Sequence[Precedence]
    departures: Sequence[Precedence]

    @classmethod
    def of(
        cls,
        problem: Problem,
        groups: Mapping[int, str | None],
        arrivals: Iterable[Times],
        departures: Iterable[Times],
        arriving_trains: Iterable[Trains] = (),
        leaving_trains: Iterable[Trains] = (),
    ) -> Self:
        """Build a yard from times on the track, and the trains in each of those timetables.

        A real night has one timetable at each end.
        """
        ins, outs = (
            [Precedence(t, clearance_of(problem), own or ()) for t, own in zip_longest(*end)]
            for end in ((arrivals, arriving_trains), (departures, leaving_trains))
        )
        return cls(problem, groups, ins, outs)

    def with_arrivals(self, times: Times, trains: Trains = ()) -> Self:
        """Give the yard on one evening with these arrivals, before any of the same mornings."""
        return replace(self, arrivals=[Precedence(times, clearance_of(self.problem), trains)])

    def runs(self, timetable: int, vehicle: int) -> bool:
        """Tell whether a vehicle comes in at a known time, and so may be late."""
        return not self.problem.untimed and self.arrivals[timetable].times.get(vehicle, -1) >= 0

    def has_room(self, track: Track, vehicles: Stack) -> bool:
        """Tell whether a track has the slots and the length, whatever groups it allows."""
        return len(vehicles) <= track.capacity and not self.is_too_long(track, vehicles)

    def is_too_long(self, track: Track, vehicles: Stack) -> bool:
        groups = (self.groups[vehicle] for vehicle in vehicles)
        limit = track.length
        return limit is not None and self.problem.length_of(groups) > limit + TOLERANCE

    def fits(self, track: Track, vehicles: Stack) -> bool:
        """Tell whether a track has room for these vehicles, and allows their groups."""
        return self.problem.holds(track, *(self.groups[vehicle] for vehicle in vehicles))

    def harmless_arrivals(self, kind: TrackKind) -> list[Sets]:
        """List by timetable, for each vehicle, those that may stand below it as it comes in."""
        return [order.after if kind == "free" else order.before for order in self.arrivals]

    def harmless_departures(self, kind: TrackKind) -> list[Sets]:
        """List by timetable, for each vehicle, those that may stand below it in the morning."""
        return [order.after if kind == "lifo" else order.before for order in self.departures]

    def obstructions(
        self, track: Track, stack: Stack, slots: Sequence[int] | None = None
    ) -> Iterator[Obstruction]:
        """Yield every reason why a vehicle on a track is blocked, from the lowest vehicle up.

        All below a vehicle must be harmless to it. On a free track, all above it will do as well.
        `slots` is needed only if a broken plan may put two vehicles in one.
        """
        free = track.kind == "free"
        ends: tuple[tuple[End, list[Sets]], ...] = (
            ("arrival", self.harmless_arrivals(track.kind)),
            ("departure", self.harmless_departures(track.kind)),
        )
        for vehicle, lower, higher in _sides(stack, slots):
            for end, timetables in ends if lower else ():
                for timetable, harmless in enumerate(timetables):
                    harmful = ~harmless[vehicle]
                    below, above = lower & harmful, higher & harmful if free else 0
                    if below and (above or not free):
                        yield Obstruction(vehicle, timetable, end, below, above)

    def is_clear(self, track: Track, stack: Stack) -> bool:
        return next(self.obstructions(track, stack), None) is None

    def blocked(
        self, track: Track, stack: Stack, slots: Sequence[int] | None = None
    ) -> dict[int, list[int]]:
        """Give each blocked vehicle with those that it clashes with, from the lowest up.

        On a free track, those are the fewer of its two sides, the first time that it is shut in.
        """
        clashes: dict[int, VehicleSet] = {}
        for vehicle, _, _, below, above in self.obstructions(track, stack, slots):
            if above:
                clashes.setdefault(vehicle, min(below, above, key=int.bit_count))
            else:
                clashes[vehicle] = clashes.get(vehicle, 0) | below
        return {vehicle: among(stack, others) for vehicle, others in clashes.items()}

    def in_the_way_out(self, track: Track, stack: Stack, vehicle: int) -> list[int]:
        """List those that may still stand between a vehicle and the exit when it is to leave."""
        gone = reduce(and_, (order.before[vehicle] for order in self.departures))
        lower, higher = stack[: stack.index(vehicle)], stack[stack.index(vehicle) + 1 :]
        ways = {"lifo": [higher], "fifo": [lower], "free": [lower, higher]}[track.kind]
        return min((among(way, ~gone) for way in ways), key=len)

    def safe_below(self, vehicle: int, kind: TrackKind) -> VehicleSet:
        """Give those that make a safe pair with a vehicle from a lower slot, `lifo` or `fifo`."""
        harmless = self.harmless_arrivals(kind) + self.harmless_departures(kind)
        return reduce(and_, (sets[vehicle] for sets in harmless))

    def safe_above(self, vehicle: int, kind: TrackKind) -> VehicleSet:
        """Give those that make a safe pair with a vehicle from a higher slot."""
        ins = [order.after for order in self.arrivals]
        outs = [order.before if kind == "lifo" else order.after for order in self.departures]
        return reduce(and_, (sets[vehicle] for sets in ins + outs))

    def is_safe_pair(self, lower: int, higher: int, kind: TrackKind) -> bool:
        return bool(self.safe_below(higher, kind) >> lower & 1)

    def margin(self, stacks: Iterable[tuple[Track, Stack]]) -> int | None:
        """Find the least gap between two trains' arrivals on one `lifo` or `fifo` track."""
        gaps: list[int] = []
        for track, stack in stacks:
            for timetable, order in enumerate(self.arrivals) if track.kind != "free" else ():
                trains = order.trains_in(v for v in stack if self.runs(timetable, v))
                times = [order.times[train[0]] for train in trains]
                gaps += (second - first for first, second in pairwise(times))
        return min(gaps, default=None)


def clearance_of(problem: Problem) -> int:
    """Give the seconds by which one time must precede another. Equal times have no safe order."""
    return max(problem.clearance, 1)


def trains_of(timetable: Timetable, end: End, vehicles: Mapping[str, int]) -> list[list[int]]:
    """List the trains at one end of a night, given the vehicle that works each duty.

    A duty that none works is left out of its train.
    """
    trains = ([vehicles[d] for d in train if d in vehicles] for train in timetable.trains[end])
    return [train for train in trains if train]


def set_of(vehicles: Iterable[int]) -> VehicleSet:
    return sum(1 << vehicle for vehicle in vehicles)


def among(vehicles: Iterable[int], members: VehicleSet) -> list[int]:
    """Keep those of the vehicles that are in a set, in their order."""
    return [vehicle for vehicle in vehicles if members >> vehicle & 1]


class _Later(dict[int, VehicleSet]):
    """For each vehicle, those at least the clearance later, and those behind it in its train.

    A what-if asks for only a few, so they are worked out on demand.
    """

    def __init__(self, times: Times, clearance: int, trains: Trains) -> None:
        self._times, self._clearance = times, clearance
        self._behind = {v: train[at:] for train in trains for at, v in enumerate(train, 1)}
        self._order = sorted(times, key=times.__getitem__)
        self._last = [0, *accumulate([1 << vehicle for vehicle in reversed(self._order)], or_)]

    def __missing__(self, vehicle: int) -> VehicleSet:
        time = self._times.get(vehicle, inf)
        sooner = bisect_left(self._order, time + self._clearance, key=self._times.__getitem__)
        later = self._last[len(self._order) - sooner]
        if vehicle in self._behind:
            later |= set_of(v for v in self._behind[vehicle] if self._times.get(v) == time)
        return self.setdefault(vehicle, later)


def _sides(
    stack: Stack, slots: Sequence[int] | None
) -> Iterator[tuple[int, VehicleSet, VehicleSet]]:
    """Yield each vehicle with those in lower slots, and those in higher ones."""
    first = [0, *accumulate(1 << vehicle for vehicle in stack)]
    for index, vehicle in enumerate(stack):
        low, high = index, index + 1
        if slots:
            low, high = bisect_left(slots, slots[index]), bisect_left(slots, slots[index] + 1)
        yield vehicle, first[low], first[-1] - first[high]
