"""A problem as integers and indices, which is all that the engines see of it.

A night has a duty on each of 2K *legs*: leg k has the duty that brings its vehicle in when
timetable k has run, and leg K + k the duty that takes it out when timetable k runs next.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stabler.model.dates import days_in_week
from stabler.model.plan import Plan
from stabler.model.problem import DAY, ENDS, TOLERANCE, End, Problem, Timetable, Track

Ints = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

# Bits, so that a place can record which kinds of stacking it offers.
FREE, LIFO, FIFO = 0, 1, 2
KIND_CODES = {"free": FREE, "lifo": LIFO, "fifo": FIFO}

# Further from midnight than any real time, and the margin when no two timed duties share a track.
NEVER = 10**8
BARRED = 10**12  # the cost of an empty run that is not allowed
NONE = -1
DEEPEST_SLOT = 1000


def ints(values: ArrayLike) -> Ints:
    return np.array(values, dtype=np.int64, order="C")


def in_whole_units(amounts: Sequence[float], limits: Iterable[float]) -> tuple[Ints, Ints]:
    """Lengths or km as the smallest integers whose sums keep to the limits when theirs do."""
    whole = [round(amount / TOLERANCE) for amount in amounts]
    unit = math.gcd(*whole) or 1
    most = [round(min(limit, 10**9) / TOLERANCE + 1) // unit for limit in limits]
    return ints(whole) // unit, ints(most)


def track_tables(problem: Problem, tracks: Sequence[Track]) -> tuple[Ints, Ints, Ints, Flags]:
    """Give the tracks' kinds, the groups' lengths, the tracks' lengths, and who may stand where.

    Lengths are in whole units. The last table is by [track, group].
    """
    groups = problem.group_names
    vehicle_length, length = in_whole_units(
        [problem.length_of([group]) for group in groups],
        (math.inf if track.length is None else track.length for track in tracks),
    )
    allows = [problem.allows(track, group) for track in tracks for group in groups]
    takes = np.array(allows, dtype=np.bool_).reshape(-1, len(groups))
    kind = ints([KIND_CODES[track.kind] for track in tracks])
    return kind, vehicle_length, length, takes & (vehicle_length <= length[:, None])


def duties_ahead(timetable: Timetable, end: End) -> Ints:
    """[duty]: the duty directly ahead of it in its train, at one end of the night, or NONE."""
    number = {duty.id: index for index, duty in enumerate(timetable.duties)}
    ahead = np.full(len(number), NONE, dtype=np.int64)
    for front, rear in (pair for train in timetable.trains[end] for pair in pairwise(train)):
        ahead[number[rear]] = number[front]
    return ahead


def train_tables(ahead: Ints) -> tuple[Ints, Ints, Ints]:
    """From the duties ahead, give the duty behind each, its train's leader and its position there.

    All are by [leg, duty]. A duty that is not coupled has the leader NONE and the position 0.
    """
    behind, (legs, rear) = np.full_like(ahead, NONE), np.nonzero(ahead != NONE)
    behind[legs, ahead[legs, rear]] = rear
    leader, position = np.full_like(ahead, NONE), np.zeros_like(ahead)
    for leg, front in np.argwhere((ahead == NONE) & (behind != NONE)).tolist():
        train = [front]
        while behind[leg, train[-1]] != NONE:
            train.append(behind[leg, train[-1]])
        leader[leg, train], position[leg, train] = front, range(len(train))
    return behind, leader, position


class Line:
    """Duty tables are indexed [timetable, duty] or [leg, duty].

    Spares get made-up times beyond all real ones, so that on every leg `a` is before `b` exactly
    when `a + clearance <= b`, or it is further forward in the same train. By default, groups are
    `shared` unless the rules say separate. Added spares stand where the problem has them, unless
    they are `floating`.
    """

    def __init__(
        self,
        problem: Problem,
        shared: ArrayLike | None = None,
        old: Plan | None = None,
        floating: bool = False,
    ) -> None:
        self.problem, self.old = problem, old
        self.timetables, self.vehicles = len(problem.timetables), problem.vehicles
        self.groups, self.clearance = len(problem.group_names), max(problem.clearance, 1)
        choice = [problem.rosters != "separate"] * self.groups if shared is None else shared
        self.shared: Flags = np.array(choice, dtype=np.bool_) | (self.timetables == 1)
        self.days = ints([*days_in_week(problem).values()])

        ends = [place for d in problem.duties() for place in (d.origin, d.destination)]
        self.places = list(dict.fromkeys([track.place for track in problem.tracks] + ends))
        self.depot: Flags = np.array([place in problem.depots for place in self.places])
        self.group = self._numbered("group", problem.group_names)
        self.origin = self._numbered("origin", self.places)
        self.destination = self._numbered("destination", self.places)
        self.end: Ints = np.vstack([self.destination, self.origin])
        places = len(self.places)
        # With no empty runs, the duties of a shared row agree on this.
        self.route: Ints = (self.group * places + self.origin) * places + self.destination

        duties = [timetable.duties for timetable in problem.timetables]
        self.spare: Flags = np.array([[d.is_spare for d in day] for day in duties])
        self.floats: Flags = np.array([[d.added and floating for d in day] for day in duties])
        self.timed: Flags = ~self.spare & (not problem.untimed)
        beyond = NEVER + np.cumsum(self.spare, axis=1) * self.clearance * (not problem.untimed)
        self.arrive: Ints = np.where(
            self.timed, ints([[d.arrive or 0 for d in day] for day in duties]), -beyond
        )
        self.depart: Ints = np.where(
            self.timed, ints([[d.depart or 0 for d in day] for day in duties]), beyond
        )
        # A vehicle can leave, next day, no earlier than this long after it arrives.
        self.rest = problem.turnaround - DAY

        numbers = [{duty.id: number for number, duty in enumerate(day)} for day in duties]
        self.pinned_next = ints(
            [[number.get(d.next or "", NONE) for d in day]
             for number, day in zip(numbers, duties, strict=True)]
        )  # fmt: skip
        names = [track.name for track in problem.tracks]
        self.pinned_track: Ints = np.vstack(
            [self._numbered("to_track", names), self._numbered("from_track", names)]
        )

        self.ahead = ints([duties_ahead(day, end) for end in ENDS for day in problem.timetables])
        self.behind, self.leader, self.position = train_tables(self.ahead)
        self.has_couplings = problem.has_couplings

        place_number = {place: number for number, place in enumerate(self.places)}
        self.track_place = ints([place_number[track.place] for track in problem.tracks])
        tables = track_tables(problem, problem.tracks)
        self.track_kind, self.length, self.track_length, self.takes = tables

    def _numbered(self, field: str, names: Iterable[str | None]) -> Ints:
        number = {name: index for index, name in enumerate(names)}
        days = self.problem.timetables
        return ints([[number.get(getattr(d, field), NONE) for d in day.duties] for day in days])

    def members(self, group: int, timetable: int = 0) -> list[int]:
        return [*map(int, np.flatnonzero(self.group[timetable] == group))]

    def own_timetables(self, group: int) -> range:
        """The timetables in which a group has next rows of its own."""
        return range(1 if self.shared[group] else self.timetables)

    def is_pinned(self, group: int) -> bool:
        return bool((self.pinned_next[self.group == group] != NONE).any())

    def allows(self, kind: str) -> Flags:
        return np.array([[kind in d.work for d in day.duties] for day in self.problem.timetables])

    @cached_property
    def work_bits(self) -> Ints:
        """[timetable, duty]: the kinds of work that it allows and some group needs, as bits."""
        kinds = {w.kind for group in self.problem.group_names for w in self.problem.work_of(group)}
        bits = (self.allows(kind) << n for n, kind in enumerate(sorted(kinds)[:60]))
        return sum(bits, np.zeros_like(self.route))

    @cached_property
    def minutes(self) -> Ints:
        """[leg, duty, place]: of the empty run to or from a night there, or BARRED."""
        names, usual = self.places, self.problem.empty_run_minutes
        minutes = np.full((*self.end.shape, len(names)), BARRED if usual is None else usual)
        for leg, place, others, runs in self._listed_runs():
            minutes[leg, np.flatnonzero(self.end[leg] == place)[:, None], others] = runs
        minutes[np.tile(self.spare, (2, 1))] = BARRED
        np.put_along_axis(minutes, self.end[:, :, None], 0, axis=2)
        minutes[np.tile(self.floats, (2, 1))] = 0

        welcome = np.zeros((len(names), self.groups), dtype=np.bool_)
        np.logical_or.at(welcome, self.track_place, self.takes)
        np.putmask(minutes, (~welcome).T[np.tile(self.group, (2, 1))], BARRED)
        for leg, duty in np.argwhere(self.pinned_track != NONE).tolist():
            track, group = self.pinned_track[leg, duty], self.group[leg % self.timetables, duty]
            kept = (np.arange(len(names)) == self.track_place[track]) & self.takes[track, group]
            minutes[leg, duty, ~kept] = BARRED
        return minutes

    def _listed_runs(self) -> Iterator[tuple[int, int, list[int], list[int]]]:
        """Yield each leg and end of its duties, with the far ends of the runs and minutes."""
        number, listed = {p: n for n, p in enumerate(self.places)}, self.problem.running_times
        both_ways = {(to, start): run for (start, to), run in listed.items()} | dict(listed)
        evening, morning = (
            defaultdict[int, dict[int, int]](dict),
            defaultdict[int, dict[int, int]](dict),
        )
        for (start, to), run in both_ways.items():
            if start in number and to in number:
                evening[number[start]][number[to]] = morning[number[to]][number[start]] = run
        for leg, ends in enumerate(self.end.tolist()):
            runs = evening if leg < self.timetables else morning
            yield from ((leg, at, [*runs[at]], [*runs[at].values()]) for at in runs.keys() & ends)

    @cached_property
    def cost(self) -> Ints:
        """`minutes` over the ordinary week."""
        cost: Ints = self.minutes * np.tile(self.days, 2)[:, None, None]
        return np.minimum(cost, BARRED, out=cost)

    @cached_property
    def cheap_run(self) -> float:
        """The cost of one of the shorter empty runs, as a scale for their price."""
        costs = self.cost[(self.cost > 0) & (self.cost < BARRED)]
        return float(np.quantile(costs, 0.1)) if len(costs) else float(BARRED)

    def times(self, leg: ArrayLike, duty: ArrayLike, place: ArrayLike) -> Ints:
        """When a duty reaches a track at a place, or leaves it."""
        legs, duties = ints(leg), ints(duty)
        run = 60 * self.minutes[legs, duties, ints(place)]
        run *= self.timed[legs % self.timetables, duties]
        own = np.vstack([self.arrive, self.depart])[legs, duties]
        return np.where(legs < self.timetables, own + run, own - run)

    def options(self, budget: int = BARRED - 1) -> Flags:
        """[leg, duty, place]: where it may sleep in a plan with no more empty minutes."""
        return self.cost <= budget

    def is_settled(self, budget: int = BARRED - 1) -> bool:
        """Whether, within that budget, every duty starts and ends where the table says."""
        elsewhere = self.end[:, :, None] != np.arange(len(self.places))
        return not (self.options(budget) & elsewhere).any()

    @cached_property
    def most_nights(self) -> Ints:
        """[place]: exact where there are no empty runs."""
        return ints(self.options().sum(axis=1).min(axis=0))

    @cached_property
    def capacity(self) -> Ints:
        """[track]. Slots beyond the vehicles at a place are needless, unless in an old plan."""
        by_slot = sorted(self.old.rows if self.old else (), key=lambda row: row.slot)
        deepest = {row.track: min(row.slot, DEEPEST_SLOT) for row in by_slot}
        tracks = self.problem.tracks
        needed = np.maximum(
            self.most_nights[self.track_place], ints([deepest.get(t.name, 0) for t in tracks])
        )
        return np.minimum(ints([min(t.capacity, DEEPEST_SLOT) for t in tracks]), needed)

    @cached_property
    def berths(self) -> Ints:
        """[place]."""
        return ints(np.bincount(self.track_place, self.capacity, minlength=len(self.places)))

    @cached_property
    def plain(self) -> Flags:
        """[track]: whether it takes any vehicles that it has slots for, and none is tied to it."""
        roomy = self.capacity * self.length.max() <= self.track_length
        tied = np.isin(np.arange(len(self.capacity)), self.pinned_track)
        return np.array(self.takes.all(axis=1) & roomy & ~tied)

    @cached_property
    def pairing(self) -> Ints:
        """[place, group, group]: the kinds of track, as bits, that hold two such together."""
        kinds = np.zeros((len(self.places), self.groups, self.groups), dtype=np.int64)
        both = self.length + self.length[:, None]
        for number, track in enumerate(self.problem.tracks):
            if track.capacity >= 2:
                takes = self.takes[number]
                fits = takes & takes[:, None] & (both <= self.track_length[number])
                kinds[self.track_place[number]] |= fits * self.track_kind[number]
        return kinds

    @cached_property
    def stacking(self) -> Ints:
        """[place]: the kinds of track, as bits, that hold any two vehicles."""
        return ints(np.bitwise_or.reduce(self.pairing, axis=(1, 2)))

    @property
    def most_shunts(self) -> int:
        """More than any plan has: every row blocked, and every two neighbours in a train parted."""
        return self.vehicles + int((self.ahead != NONE).sum())

    @property
    def most_disjoint(self) -> int:
        return min(int((self.most_nights[self.stacking > 0] // 2).sum()), self.vehicles // 2)

    @cached_property
    def turnaround_binds(self) -> bool:
        longest = self.minutes.max(axis=2, where=self.options(), initial=0)
        evening, morning = np.split(60 * longest * np.tile(self.timed, (2, 1)), 2)
        return bool((self.arrive + evening).max() + self.rest > (self.depart - morning).min())
