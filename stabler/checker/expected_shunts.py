"""The shunts to expect from late trains, with berths held fixed, worked out without simulation.

Trains are late independently, and each as a whole. So the chance that a unit has a clear way, if
it comes in at a given time, is a product over the other trains on its track. Between their due
times that product is an exponential, and its mean over the train's own delay has a closed form.
"""

import math
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import or_
from typing import NamedTuple

from stabler.checker.expected_partings import expected_partings
from stabler.checker.nights import Night, rows_of, stacks_of
from stabler.checker.yard import Sets, Stack, VehicleSet, Yard, clearance_of, set_of
from stabler.model.dates import ordinary_nights
from stabler.model.problem import Delays

NEGLIGIBLE = 1e-7
DECIMALS = 6


class Train(NamedTuple):
    """A train's arrival on one track. One that does not run, or has no times, is never late."""

    due: int
    rows: Stack  # those on this track, from the front
    members: VehicleSet
    runs: bool


# Another train, if on time, is in the way of an arrival from this time until that; and if it runs.
Bar = tuple[int, float, bool]


def expected_shunts(
    yard: Yard, nights: Sequence[Night]
) -> tuple[float, tuple[tuple[str, float], ...]]:
    """Give the shunts in 100 nights of the ordinary week, and their tracks, the worst first."""
    names, week = yard.problem.timetable_names, ordinary_nights(yard.problem)
    stacks = {track: rows_of(stack) for track, stack in stacks_of(nights).items()}
    shunts = dict.fromkeys(stacks, 0.0)
    for today, arrivals in enumerate(yard.arrivals):
        mornings = {t: count for t, name in enumerate(names) if (count := week[names[today], name])}
        for track, stack in ((track, stack) for track, stack in stacks.items() if len(stack) > 1):
            trains = [
                Train(arrivals.times[rows[0]], rows, set_of(rows), yard.runs(today, rows[0]))
                for rows in arrivals.trains_in(stack)
            ]
            leaving = yard.harmless_departures(track.kind)
            if track.kind == "free":
                shunts[track] += _on_free_track(yard, leaving, trains, mornings, stack)
            else:
                shunts[track] += _on_stacked_track(yard, leaving, trains, mornings)
        for track, partings in expected_partings(yard, today, mornings, stacks):
            shunts[track] += partings
    rates = {track.name: 100 * count / week.total() for track, count in shunts.items()}
    rounded = [(name, round(rate, DECIMALS)) for name, rate in rates.items()]
    worst_first = sorted((each for each in rounded if each[1] > 0), key=lambda e: (-e[1], e[0]))
    return round(sum(rates.values(), 0.0), DECIMALS), tuple(worst_first)


def _on_stacked_track(
    yard: Yard, leaving: Sequence[Sets], trains: Sequence[Train], mornings: dict[int, int]
) -> float:
    """Sum the chances that a unit comes in just behind another train, or behind one in its way."""
    clearance, everyone = clearance_of(yard.problem), sum(train.members for train in trains)
    shunts = 0.0
    for index, train in enumerate(trains):
        for position, row in enumerate(train.rows):
            # Most mornings have the same order, and are worked out once.
            harmful = Counter[VehicleSet]()
            for tomorrow, nights in mornings.items():
                harmful[everyone & ~leaving[tomorrow][row]] += nights
            for rows, nights in harmful.items():
                ahead, behind = (
                    (
                        (due, math.inf if rows & members else due + clearance, runs)
                        for due, _, members, runs in others
                    )
                    for others in (reversed(trains[:index]), trains[index + 1 :])
                )
                shunts += nights
                if not rows & set_of(train.rows[:position]):
                    shunts -= nights * _chance_clear(yard.problem.delays, train, ahead, behind)
    return shunts


def _on_free_track(
    yard: Yard,
    leaving: Sequence[Sets],
    trains: Sequence[Train],
    mornings: dict[int, int],
    stack: Stack,
) -> float:
    """Sum the chances that a unit finds neither side empty as it comes in, or as it leaves."""
    clearance, shunts = clearance_of(yard.problem), 0.0
    train_of = {row: train for train in trains for row in train.rows}
    by_slot = [row for row in stack if row in train_of]
    below = [*accumulate((1 << row for row in by_slot), or_, initial=0)]
    for row, left, up_to_it in zip(by_slot[1:-1], below[1:], below[2:], strict=False):
        train, right, nights_out = train_of[row], below[-1] & ~up_to_it, 0
        for tomorrow, nights in mornings.items():
            gone = leaving[tomorrow][row]
            if left & ~gone == 0 or right & ~gone == 0:
                nights_out += nights
        shunts += sum(mornings.values())
        for side, sign in ((left, 1), (right, 1), (left | right, -1)) if nights_out else ():
            if side & set_of(train.rows[: train.rows.index(row)]):
                continue  # The units ahead of it are always in first.
            others = (other for other in trains if side & other.members and other is not train)
            bars = [(other.due - clearance, math.inf, other.runs) for other in others]
            ahead = (bar for bar in bars if bar[0] < train.due)
            behind = (bar for bar in bars if bar[0] >= train.due)
            shunts -= sign * nights_out * _chance_clear(yard.problem.delays, train, ahead, behind)
    return shunts


def _chance_clear(
    delays: Delays, train: Train, ahead: Iterable[Bar], behind: Iterable[Bar]
) -> float:
    """Give the chance that no other is in the train's way. `behind` is in order of time."""
    mean = 60 * delays.mean_minutes
    way = _Way(train.due, delays.share if mean else 0.0, mean or 1.0)
    passing = []
    for start, end, runs in ahead:
        if not runs:
            if end > train.due:
                return 0.0
        elif train.due < end < math.inf:
            passing.append((start, end))
        else:
            way.add(start, end)
        if way.open < NEGLIGIBLE:
            return 0.0
    way.passing.extend(sorted(passing))
    on_time = way.chance_held_up() * (1 - way.near)
    if not (train.runs and way.share):
        return on_time
    for start, end, _ in behind:
        way.wait_until(start)
        if way.open * way.still_out < NEGLIGIBLE:
            break
        way.add(start, end)
    way.wait_until(math.inf)
    return (1 - way.share) * on_time + way.share * way.clear


class _Way:
    """The way onto a track as the evening goes on, for a train that is late."""

    def __init__(self, now: float, share: float, mean: float) -> None:
        self.now, self.share, self.mean = now, share, mean
        self.clear = 0.0  # the chance that the train has come in by now, and had a clear way
        self.still_out = 1.0
        self.open, self.closers = 1.0, 0  # that all who would close the way for good are late
        self.passing: deque[tuple[int, float]] = deque()  # those due within the clearance
        # That an earlier train is late, and is passing now. Letting several fade as one is the
        # only approximation, and keeps a deep track cheap.
        self.near = 0.0

    def add(self, start: int, end: float) -> None:
        if end == math.inf:
            self.open *= self._later_than_now(start)
            self.closers += 1
        elif end > self.now:
            self.passing.append((start, end))
        else:
            self.near += (1 - self.near) * (self._later_than_now(end) - self._later_than_now(start))

    def chance_held_up(self) -> float:
        """Give the chance that all who would be in the way now, if on time, are still out."""
        return self.open * math.prod(self._later_than_now(start) for start, _ in self.passing)

    def wait_until(self, time: float) -> None:
        while self.passing and self.passing[0][1] <= time:
            self._integrate_to(self.passing[0][1])
            self.add(*self.passing.popleft())
        self._integrate_to(time)

    def _integrate_to(self, time: float) -> None:
        fade, rate = math.exp((self.now - time) / self.mean), 1 + self.closers + len(self.passing)
        area = (1 - fade**rate) / rate - self.near * (1 - fade ** (rate + 1)) / (rate + 1)
        self.clear += self.still_out * self.chance_held_up() * area
        self.now = time
        self.still_out *= fade
        self.open *= fade**self.closers
        self.near *= fade

    def _later_than_now(self, due: float) -> float:
        return self.share * math.exp((due - self.now) / self.mean)
