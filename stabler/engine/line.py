"""A problem as integers and indices, which is all that the engines see of it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stabler.model.plan import Plan, Row
from stabler.model.problem import DAY, Problem

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# Bits, so that a place can record which kinds of stacking it offers.
FREE, LIFO, FIFO = 0, 1, 2
KIND_CODES = {"free": FREE, "lifo": LIFO, "fifo": FIFO}

# Further from midnight than any real time, and the margin when no two timed duties share a track.
NEVER = 10**8
NO_LIMIT = 10**6
DEEPEST_SLOT = 1000


def ints(values: ArrayLike) -> Ints:
    return np.array(values, dtype=np.int64, order="C")


@dataclass(frozen=True)
class Spacing:
    """A gap rule. A row is marked when at least `quorum` of its duties carry the mark."""

    rule: str
    marks: Flags  # [timetable, duty]
    quorum: int
    least: int = 1
    most: int = NO_LIMIT


@dataclass(frozen=True)
class Layout:
    """A plan as indices, in the order of the cycle. Slots count from 0."""

    duty: Ints  # [timetable, row]
    track: Ints  # [row]
    slot: Ints  # [row]


@dataclass(frozen=True)
class Found:
    """An engine's plan with the engine's own score, which the checker must confirm."""

    layout: Layout
    shunts: int
    robustness: int

    def beats(self, other: "Found | None") -> bool:
        return other is None or (-self.shunts, self.robustness) > (-other.shunts, other.robustness)


class Line:
    """Duty tables are indexed [timetable, duty].

    Spares get made-up times beyond all real ones, so that in every timetable
    `a` is before `b` exactly when `a + clearance <= b`.
    """

    def __init__(self, problem: Problem, old: Plan | None = None) -> None:
        self.problem = problem
        self.timetables = len(problem.timetables)
        self.vehicles = problem.vehicles
        self.clearance = max(problem.clearance, 1)
        duties = [timetable.duties for timetable in problem.timetables]

        ends = [place for day in duties for d in day for place in (d.origin, d.destination)]
        self.places = list(dict.fromkeys([track.place for track in problem.tracks] + ends))
        place_index = {name: index for index, name in enumerate(self.places)}
        self.origin = ints([[place_index[d.origin] for d in day] for day in duties])
        self.destination = ints([[place_index[d.destination] for d in day] for day in duties])
        # The duties of one row must agree on where they start and end.
        self.route = self.origin * len(self.places) + self.destination

        self.spare: Flags = np.array([[d.is_spare for d in day] for day in duties])
        beyond = NEVER + np.cumsum(self.spare, axis=1) * self.clearance
        arrive = ints([[d.arrive or 0 for d in day] for day in duties])
        depart = ints([[d.depart or 0 for d in day] for day in duties])
        self.arrive: Ints = np.where(self.spare, -beyond, arrive)
        self.depart: Ints = np.where(self.spare, beyond, depart)
        # The earliest departure, next day, that a vehicle can make after this duty.
        self.ready: Ints = self.arrive + problem.turnaround - DAY

        self.track_place = ints([place_index[track.place] for track in problem.tracks])
        self.track_kind = ints([KIND_CODES[track.kind] for track in problem.tracks])
        self.stacking = np.zeros(len(self.places), dtype=np.int64)
        deep = np.array([track.capacity >= 2 for track in problem.tracks], dtype=np.bool_)
        np.bitwise_or.at(self.stacking, self.track_place[deep], self.track_kind[deep])
        self.nights_at: Ints = np.bincount(self.destination[0], minlength=len(self.places))
        # Slots beyond the number of vehicles at a place are needless, unless an old plan has one.
        by_slot = sorted(old.rows if old else (), key=lambda row: row.slot)
        deepest = {row.track: min(row.slot, DEEPEST_SLOT) for row in by_slot}
        depth = [deepest.get(track.name, 0) for track in problem.tracks]
        self.capacity: Ints = np.minimum(
            ints([track.capacity for track in problem.tracks]),
            np.maximum(self.nights_at[self.track_place], depth),
        )

    @property
    def turnaround_binds(self) -> bool:
        return bool(self.ready.max() > self.depart.min())

    @property
    def most_disjoint(self) -> int:
        return int((self.nights_at[self.stacking > 0] // 2).sum())

    def allows(self, kind: str) -> Flags:
        return np.array([[kind in d.work for d in day.duties] for day in self.problem.timetables])

    @cached_property
    def spacings(self) -> list[Spacing]:
        """Every gap rule, less the limits that a switch-gap rule already enforces."""
        found = []
        for work in self.problem.work:
            marks = self.allows(work.kind)
            least = min(work.min_gap.values(), default=1)
            most = max(work.max_gap.values(), default=NO_LIMIT)
            found.append(Spacing("switch-gap", marks, 1, least=least))
            found.append(Spacing("switch-gap", marks, self.timetables, most=most))
            for index, name in enumerate(self.problem.timetable_names):
                own = marks & (np.arange(self.timetables) == index)[:, None]
                if work.min_gap.get(name, least) > least:
                    found.append(Spacing("work-gap", own, 1, least=work.min_gap[name]))
                if work.max_gap.get(name, most) < most:
                    found.append(Spacing("work-gap", own, 1, most=work.max_gap[name]))
        depot = np.array([place in self.problem.depots for place in self.places])
        least = self.problem.outstabling_min_gap or 1
        found.append(Spacing("outstabling", ~depot[self.destination], 1, least=least))
        return [s for s in found if (s.least > 1 and s.marks.any()) or s.most < NO_LIMIT]

    def duties_of(self, plan: Plan) -> Ints:
        """[timetable, row]: a plan's duties by index, with -1 for any that the problem lacks."""
        columns = []
        for day in self.problem.timetables:
            index = {duty.id: number for number, duty in enumerate(day.duties)}
            columns.append([index.get(row.duties.get(day.name, ""), -1) for row in plan.rows])
        return ints(columns)

    def plan_of(self, layout: Layout, start: int | None = None) -> Plan:
        """Name a layout's duties and tracks. By default, row 1 has the first duty listed."""
        timetables, tracks = self.problem.timetables, self.problem.tracks
        start = int(np.argmin(layout.duty[0])) if start is None else start
        rows = [
            Row(
                {day.name: day.duties[d].id for day, d in zip(timetables, duties, strict=True)},
                tracks[track].name,
                int(slot) + 1,
            )
            for duties, track, slot in zip(layout.duty.T, layout.track, layout.slot, strict=True)
        ]
        return Plan(tuple(rows[start:] + rows[:start]))
