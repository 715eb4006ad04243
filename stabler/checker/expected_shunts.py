"""The shunts to expect from late trains, with berths held fixed, worked out without simulation.

Trains are late independently. So the chance that one has a clear way, if it comes in at a given
time, is a product over the others on its track. Between their due times that product is an
exponential, and its mean over the train's own delay has a closed form.
"""

import math
from collections import Counter, deque
from collections.abc import Iterable, Sequence
from itertools import accumulate
from operator import or_
from typing import NamedTuple

from stabler.checker.nights import Night, stacks_of
from stabler.checker.yard import Sets, VehicleSet, Yard, clearance_of, set_of
from stabler.model.dates import ordinary_nights
from stabler.model.problem import Delays

NEGLIGIBLE = 1e-7
DECIMALS = 6


class Train(NamedTuple):
    """A row's arrival on its track. One that does not run, or has no times, is never late."""

    due: int
    slot: int
    row: int
    runs: bool


# Another train, if on time, is in the way of an arrival from this time until that; and if it runs.
Bar = tuple[int, float, bool]


def expected_shunts(
    yard: Yard, nights: Sequence[Night]
) -> tuple[float, tuple[tuple[str, float], ...]]:
    """Give the shunts in 100 nights of the ordinary week, and their tracks, the worst first."""
    names, week = yard.problem.timetable_names, ordinary_nights(yard.problem)
    stacks = {track: stack for track, stack in stacks_of(nights).items() if len(stack) > 1}
    shunts = dict.fromkeys(stacks, 0.0)
    for today, arrivals in enumerate(yard.arrivals):
        mornings = {t: count for t, name in enumerate(names) if (count := week[names[today], name])}
        for track, stack in stacks.items():
            trains = sorted(
                Train(arrivals.times[n.number], n.row.slot, n.number, yard.runs(today, n.number))
                for n in stack
                if n.number in arrivals.times
            )
            on_track = _on_free_track if track.kind == "free" else _on_stacked_track
            shunts[track] += on_track(yard, yard.harmless_departures(track.kind), trains, mornings)
    rates = {track.name: 100 * count / week.total() for track, count in shunts.items()}
    rounded = [(name, round(rate, DECIMALS)) for name, rate in rates.items()]
    worst_first = sorted((each for each in rounded if each[1] > 0), key=lambda e: (-e[1], e[0]))
    return round(sum(rates.values(), 0.0), DECIMALS), tuple(worst_first)


def _on_stacked_track(
    yard: Yard, leaving: Sequence[Sets], trains: Sequence[Train], mornings: dict[int, int]
) -> float:
    """Sum the chances that a train comes in just behind another, or behind one in its way."""
    clearance, everyone = clearance_of(yard.problem), set_of(train.row for train in trains)
    shunts = 0.0
    for index, train in enumerate(trains):
        # Most mornings have the same order, and are worked out once.
        harmless = Counter[VehicleSet]()
        for tomorrow, nights in mornings.items():
            harmless[leaving[tomorrow][train.row] & everyone] += nights
        for rows, nights in harmless.items():
            ahead, behind = (
                (
                    (due, due + clearance if rows >> row & 1 else math.inf, runs)
                    for due, _, row, runs in others
                )
                for others in (reversed(trains[:index]), trains[index + 1 :])
            )
            shunts += nights * (1 - _chance_clear(yard.problem.delays, train, ahead, behind))
    return shunts


def _on_free_track(
    yard: Yard, leaving: Sequence[Sets], trains: Sequence[Train], mornings: dict[int, int]
) -> float:
    """Sum the chances that a train finds neither side empty as it comes in, or as it leaves."""
    clearance, shunts = clearance_of(yard.problem), 0.0
    by_slot = sorted(trains, key=lambda train: train.slot)
    below = [*accumulate((1 << train.row for train in by_slot), or_, initial=0)]
    for train, left, others in zip(by_slot[1:-1], below[1:], below[2:], strict=False):
        right, nights_out = below[-1] & ~others, 0
        for tomorrow, nights in mornings.items():
            gone = leaving[tomorrow][train.row]
            if left & ~gone == 0 or right & ~gone == 0:
                nights_out += nights
        shunts += sum(mornings.values())
        for side, sign in ((left, 1), (right, 1), (left | right, -1)) if nights_out else ():
            bars = [(t.due - clearance, math.inf, t.runs) for t in trains if side >> t.row & 1]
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
