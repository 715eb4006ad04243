"""How often neighbours in a train are parted when trains run late, worked out without simulation.

On a `lifo` or `fifo` track, units that are to leave together stand together only if one comes in
straight after the other. An exponential delay has no memory, so the trains that are overdue at any
moment come in in a random order, and all that matters of them is their number.
"""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import NamedTuple

from stabler.checker.couplings import neighbours
from stabler.checker.yard import Stack, Yard
from stabler.model.problem import Delays, Track

NEGLIGIBLE = 1e-9
FIRST, SECOND, OTHER = range(3)


class Evening(NamedTuple):
    """One way that an evening may stand, in which the second train can still follow the first."""

    overdue: tuple[int, ...] = (0, 0, 0)  # how many trains: by FIRST, SECOND and OTHER
    first_is_in: bool = False


Chances = dict[Evening, float]


def expected_partings(
    yard: Yard, today: int, mornings: Mapping[int, int], stacks: Mapping[Track, Stack]
) -> Iterator[tuple[Track, float]]:
    """Yield how often each pair is parted, with its front unit's track, in some nights.

    They follow a day of one timetable, and `mornings` counts them by tomorrow's.
    """
    arrivals, nights = yard.arrivals[today], Counter[frozenset[int]]()
    track_of = {row: track for track, rows in stacks.items() for row in rows}
    front_track: dict[frozenset[int], Track] = {}
    for tomorrow, count in mornings.items():
        for front, rear in neighbours(arrivals, yard.departures[tomorrow]):
            if front in track_of and rear in track_of:
                nights[pair := frozenset([front, rear])] += count
                front_track.setdefault(pair, track_of[front])
    for pair, count in nights.items():
        (one, other), track = sorted(pair), front_track[pair]
        if track_of[one] != track_of[other]:
            together = 0.0
        elif track.kind == "free":
            together = abs(stacks[track].index(one) - stacks[track].index(other)) == 1
        else:
            trains = arrivals.trains_in(stacks[track])
            together = _chance_next(yard, today, trains, one, other)
            together += _chance_next(yard, today, trains, other, one)
        yield track, count * (1 - together)


def _chance_next(yard: Yard, today: int, trains: Sequence[Stack], lower: int, higher: int) -> float:
    """Give the chance that one unit comes onto its track straight after another."""
    roles = [FIRST if t[-1] == lower else SECOND if t[0] == higher else OTHER for t in trains]
    for train in trains:
        if lower in train and higher in train:
            return train.index(higher) - train.index(lower) == 1
    if FIRST not in roles or SECOND not in roles:
        return 0.0
    due = [(yard.arrivals[today].times[t[0]], yard.runs(today, t[0])) for t in trains]
    return _chance_in_succession(yard.problem.delays, due, roles)


def _chance_in_succession(
    delays: Delays, trains: Sequence[tuple[int, bool]], roles: Sequence[int]
) -> float:
    """Follow an evening from one due time to the next. Each train has that, and if it runs."""
    mean, total = 60 * delays.mean_minutes, 0.0
    chances: Chances = {Evening(): 1.0}
    untils = [*(due for due, _ in trains[1:]), math.inf]
    for (due, runs), until, role in zip(trains, untils, roles, strict=True):
        late = delays.share if runs and mean else 0.0
        still_out = math.exp((due - until) / (mean or 1.0))
        before, chances = chances, {}
        for evening, chance in before.items():
            overdue = tuple(n + (each == role) for each, n in enumerate(evening.overdue))
            delayed = evening._replace(overdue=overdue)
            total += _wait(delayed, chance * late, still_out, chances)
            if after := _after_arrival(delayed, role):
                total += _wait(after, chance * (1 - late), still_out, chances)
            elif role == SECOND and evening.first_is_in:
                total += chance * (1 - late)
    return total


def _wait(evening: Evening, chance: float, still_out: float, into: Chances) -> float:
    """Let each overdue train come in, unless it is `still_out`, and add the outcomes to `into`.

    Returns the chance that the second has meanwhile followed the first.
    """
    if chance < NEGLIGIBLE:
        return 0.0
    trains, followed = sum(evening.overdue), 0.0
    for arrivals in range(trains + 1):
        ways = math.comb(trains, arrivals)
        share = chance * ways * (1 - still_out) ** arrivals * still_out ** (trains - arrivals)
        outcomes, done = _after_arrivals(evening, arrivals)
        followed += share * done
        for after, part in outcomes.items():
            into[after] = into.get(after, 0.0) + share * part
    return followed


@cache
def _after_arrivals(evening: Evening, arrivals: int) -> tuple[Chances, float]:
    """Let some overdue trains come in, at random. Gives the outcomes, and the chance of success."""
    if not arrivals:
        return {evening: 1.0}, 0.0
    before, followed = _after_arrivals(evening, arrivals - 1)
    outcomes: Chances = {}
    for each, chance in before.items():
        for role in (role for role, number in enumerate(each.overdue) if number):
            part = chance * each.overdue[role] / sum(each.overdue)
            if after := _after_arrival(each, role):
                outcomes[after] = outcomes.get(after, 0.0) + part
            elif role == SECOND and each.first_is_in:
                followed += part
    return outcomes, followed


def _after_arrival(evening: Evening, role: int) -> Evening | None:
    """Let one overdue train come in. Gives None once that has settled the matter, either way."""
    if evening.first_is_in or role == SECOND:
        return None
    overdue = tuple(n - (each == role) for each, n in enumerate(evening.overdue))
    return Evening(overdue, role == FIRST)
