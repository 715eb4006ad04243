"""What the kernels know of a line. Built once, and shared by all chains.

A night has one coordinate on each of 2K *axes*: axis k is its arrival in timetable k, and axis
K + k its departure. On each axis the duties are ranked by place, then time.
"""

from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from stabler.engine.blocks import BLOCK_WORDS
from stabler.engine.line import NO_LIMIT, Flags, Ints, Line, ints

_SETS = ("in_earlier", "not_in_later", "out_earlier", "not_out_later")


def indices(values: ArrayLike) -> Ints:
    """Unsigned, which spares numba a test for a negative index at each use."""
    return cast(Ints, np.array(values, dtype=np.uint16, order="C"))


class Order(NamedTuple):
    """The order of duties on each axis."""

    rank: Ints  # [axis, duty]
    ranked: Ints  # [axis, rank] -> duty
    first_after: Ints  # [axis, duty]: the ranks from this on are safely after it
    alike: Ints  # [timetable, duty, n]: the other duties on its route, the closest in time first
    alike_count: Ints  # [timetable, duty]
    place: Ints  # [timetable, duty]: where it ends
    stacking: Ints  # [place]: LIFO and FIFO bits
    sets: NDArray[np.void]  # [timetable, duty]: where its sets of nights start in `Pairs.below`
    words: int  # 64-bit words in a set of nights
    most_disjoint: int


class Rules(NamedTuple):
    """The rules that a move may break, at a price. A gap rule sets `least` or `most`, not both."""

    marks: Flags  # [gap rule, timetable, duty]
    quorum: Ints
    least: Ints
    most: Ints  # 0 for no limit
    ready: Ints  # [timetable, duty]
    depart: Ints
    turnaround_binds: bool


class Yard(NamedTuple):
    """Berths are numbered place by place, and track by track from slot 1 up."""

    track: Ints  # [berth]
    first_berth: Ints  # [track]
    capacity: Ints  # [track]
    kind: Ints  # [track]
    place_first_berth: Ints  # [place], and one past the last
    place: Ints  # [track]
    arrive: Ints  # [timetable, duty]


class Tables(NamedTuple):
    order: Order
    rules: Rules
    yard: Yard


def tables_of(line: Line) -> Tables:
    return Tables(_order(line), _rules(line), _yard(line))


def _order(line: Line) -> Order:
    times = np.vstack([line.arrive, line.depart])
    place_step = 2 * (np.ptp(times) + line.clearance)
    keys = times + place_step * np.vstack([line.destination, line.origin])
    ranked = np.argsort(keys, axis=1, kind="stable")
    rank = np.argsort(ranked, axis=1)
    axes = [(np.sort(axis), axis) for axis in keys]
    before = [np.searchsorted(ordered, axis - line.clearance, "right") for ordered, axis in axes]
    after = [np.searchsorted(ordered, axis + line.clearance, "left") for ordered, axis in axes]

    alike, alike_count = [], []
    for timetable, route in enumerate(line.route):
        arrival, departure = rank[timetable], rank[line.timetables + timetable]
        distance = abs(arrival - arrival[:, None]) + abs(departure - departure[:, None])
        exchangeable = (route == route[:, None]) & (distance > 0)
        alike.append(np.argsort(np.where(exchangeable, distance, NO_LIMIT), axis=1, kind="stable"))
        alike_count.append(exchangeable.sum(axis=1))

    words = -(-line.vehicles // (64 * BLOCK_WORDS)) * BLOCK_WORDS
    axis_start = np.arange(len(keys))[:, None] * (line.vehicles + 1)
    sets = np.empty(line.route.shape, dtype=[(name, np.uint32) for name in _SETS])
    sets["in_earlier"], sets["out_earlier"] = np.split((axis_start + before) * words, 2)
    sets["not_in_later"], sets["not_out_later"] = np.split((axis_start + after) * words, 2)

    arrays: list[ArrayLike] = [rank, ranked, after, alike, alike_count]
    arrays += [line.destination, line.stacking]
    return Order._make([*map(indices, arrays), sets, words, line.most_disjoint])


def _rules(line: Line) -> Rules:
    spacings = line.spacings
    marks = np.array([spacing.marks for spacing in spacings], dtype=np.bool_)
    return Rules(
        marks=marks.reshape(-1, line.timetables, line.vehicles),
        quorum=ints([spacing.quorum for spacing in spacings]),
        least=ints([spacing.least for spacing in spacings]),
        most=ints([spacing.most if spacing.most < NO_LIMIT else 0 for spacing in spacings]),
        ready=line.ready,
        depart=line.depart,
        turnaround_binds=line.turnaround_binds,
    )


def _yard(line: Line) -> Yard:
    by_place = np.argsort(line.track_place, kind="stable")
    track = np.repeat(by_place, line.capacity[by_place])
    first_berth = np.zeros_like(line.capacity)
    first_berth[by_place] = np.cumsum(line.capacity[by_place]) - line.capacity[by_place]
    place_first_berth = np.searchsorted(line.track_place[track], np.arange(len(line.places) + 1))
    arrays = track, first_berth, line.capacity, line.track_kind, place_first_berth
    return Yard._make([*map(ints, arrays), line.track_place, line.arrive])
