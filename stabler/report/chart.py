"""The roster's time chart: which timetables stand side by side, and where each bar lies."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

from stabler.model.plan import EmptyRun
from stabler.model.problem import Duty, Timetable

Item = TypeVar("Item")

_HOUR = 3600
_MOST_SIDE_BY_SIDE = 4


@dataclass(frozen=True)
class Chart:
    """All timetables share one axis, from the hour `first` to the hour `last`."""

    first: int
    last: int
    step: int
    seconds: bool  # whether any time has them
    abreast: int  # the most timetables in one table

    def bands(self, names: Sequence[str]) -> list[Sequence[str]]:
        return in_bands(names, self.abreast)

    @property
    def hours(self) -> list[tuple[int, float]]:
        marked = range(-(-self.first // self.step) * self.step, self.last + 1, self.step)
        return [(hour, self.across(hour * _HOUR)) for hour in marked]

    def across(self, time: int) -> float:
        """Place a time on the axis, as a percentage of the chart's width."""
        return round(100 * (time / _HOUR - self.first) / (self.last - self.first), 1)

    def run_bar(self, run: EmptyRun) -> tuple[float, float]:
        """Give an empty run's bar, lengthened away from its duty if it is too short to see."""
        start, end = self.across(run.depart or 0), self.across(run.arrive or 0)
        length = max(round(end - start, 1), 2.0)
        return round(end - length, 1) if run.when == "morning" else start, length

    def bars(self, duty: Duty) -> list[tuple[float, float]]:
        """Give the start and length of each piece of a duty, long enough to be seen."""
        if duty.depart is None or duty.arrive is None:
            return []
        starts = [duty.depart, *(stop.depart for stop in duty.stops)]
        ends = [*(stop.arrive for stop in duty.stops), duty.arrive]
        return [
            (self.across(start), max(round(self.across(end) - self.across(start), 1), 0.8))
            for start, end in zip(starts, ends, strict=True)
        ]


def chart_of(timetables: Sequence[Timetable], runs: Sequence[EmptyRun]) -> Chart:
    moves: list[Duty | EmptyRun] = [*runs, *(duty for day in timetables for duty in day.duties)]
    times = [time for move in moves for time in (move.depart, move.arrive) if time is not None]
    first = min(times, default=0) // _HOUR
    last = max(max(times, default=24 * _HOUR) // _HOUR + 1, first + 6)
    # Distances and the marks of empty runs take the room of one timetable.
    crowded = bool(runs) or any(duty.km is not None for day in timetables for duty in day.duties)
    abreast = _MOST_SIDE_BY_SIDE - crowded
    width = len(in_bands(timetables, abreast)[0])
    step = 3 if width <= 2 and last - first <= 30 else 6
    return Chart(first, last, step, any(time % 60 for time in times), abreast)


def in_bands(items: Sequence[Item], most: int) -> list[Sequence[Item]]:
    """Split items into the fewest bands of about equal size, with up to `most` in each."""
    size = -(-len(items) // -(-len(items) // most))
    return [items[n : n + size] for n in range(0, len(items), size)]
