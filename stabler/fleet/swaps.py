"""Vehicles that exchanged duties during the day: who ran what, and what each may be credited."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from stabler.base.messages import Message
from stabler.fleet.dated_plan import DatedPlan
from stabler.model.errors import Where, refusal
from stabler.model.fleet import Fleet, Swap, Vehicle
from stabler.model.problem import Duty, Work

Span = tuple[float, float]


@dataclass(frozen=True)
class Stint:
    """The part of a duty that one vehicle had."""

    duty: Duty
    since: float = -math.inf
    until: float = math.inf

    @property
    def km(self) -> float:
        """Share the duty's distance by running time. With no times, it goes to the last holder."""
        pieces = _pieces(self.duty)
        whole = _overlap(pieces, -math.inf, math.inf)
        share = _overlap(pieces, self.since, self.until) / whole if whole else self.is_last
        return round((self.duty.km or 0.0) * share, 3)

    @property
    def is_last(self) -> bool:
        return self.until == math.inf

    def has_time_for(self, work: Work) -> bool:
        """Tell whether it held the duty while that stood long enough in the work's window.

        If the duty never stands in the window, the work goes to its last holder.
        """
        pieces = _pieces(self.duty)

        def standing(since: float, until: float) -> float:
            return max(until - since, 0) - _overlap(pieces, since, until)

        opens, closes = work.window
        if not (whole := standing(opens, closes)):
            return self.is_last
        own = standing(max(opens, self.since), min(closes, self.until))
        return own >= min(60 * work.minutes, whole)


def after_swaps(
    dated: DatedPlan, fleet: Fleet, swaps: Sequence[Swap]
) -> list[tuple[Vehicle, list[Stint]]]:
    """Put each vehicle on the row in which it ends its day, and list the duties that it had."""
    days = {each.name: (each, [Stint(dated.duty(each.row, each.day))]) for each in fleet}
    for swap in swaps:
        pair = days[swap.vehicle], days[swap.other]
        if len({dated.types[vehicle.row] for vehicle, _ in pair}) > 1:
            raise refusal(Where("events"), Message("fleet.day.swapped_types", **vars(swap)))
        time = -math.inf if swap.time is None else swap.time
        for (vehicle, stints), (other, theirs) in (pair, pair[::-1]):
            # Whatever the fleet says of it, it has been out on the line or ready to go.
            moved = replace(vehicle, row=other.row, idle=False, place=None, track=None, slot=None)
            ended = replace(stints[-1], until=time)
            days[vehicle.name] = moved, [*stints[:-1], ended, Stint(theirs[-1].duty, time)]
    return [*days.values()]


def _pieces(duty: Duty) -> list[Span]:
    if duty.depart is None or duty.arrive is None:
        return []
    times = [duty.depart, *(t for s in duty.stops for t in (s.arrive, s.depart)), duty.arrive]
    return [*zip(times[::2], times[1::2], strict=True)]


def _overlap(spans: Iterable[Span], since: float, until: float) -> float:
    return sum(max(min(end, until) - max(start, since), 0) for start, end in spans)
