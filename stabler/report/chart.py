"""The roster's time chart: which timetables stand side by side, and where each bar lies."""

from collections.abc import Sequence
from dataclasses import dataclass

from stabler.model.problem import Duty, Timetable

_HOUR = 3600
_MOST_SIDE_BY_SIDE = 4


@dataclass(frozen=True)
class Chart:
    """All timetables share one axis, from the hour `first` to the hour `last`."""

    bands: list[Sequence[str]]
    first: int
    last: int
    step: int
    seconds: bool  # whether any time has them

    @property
    def hours(self) -> list[tuple[int, float]]:
        marked = range(-(-self.first // self.step) * self.step, self.last + 1, self.step)
        return [(hour, self.across(hour * _HOUR)) for hour in marked]

    def across(self, time: int) -> float:
        """As a percentage of the chart's width."""
        return round(100 * (time / _HOUR - self.first) / (self.last - self.first), 1)

    def bars(self, duty: Duty) -> list[tuple[float, float]]:
        """The start and the length of each piece. Even the shortest can be seen."""
        if duty.depart is None or duty.arrive is None:
            return []
        starts = [duty.depart, *(stop.depart for stop in duty.stops)]
        ends = [*(stop.arrive for stop in duty.stops), duty.arrive]
        return [
            (self.across(start), max(round(self.across(end) - self.across(start), 1), 0.8))
            for start, end in zip(starts, ends, strict=True)
        ]


def chart_of(timetables: Sequence[Timetable]) -> Chart:
    duties = [duty for timetable in timetables for duty in timetable.duties]
    times = [time for duty in duties for time in (duty.depart, duty.arrive) if time is not None]
    first = min(times, default=0) // _HOUR
    last = max(max(times, default=24 * _HOUR) // _HOUR + 1, first + 6)
    names = [timetable.name for timetable in timetables]
    width = -(-len(names) // -(-len(names) // _MOST_SIDE_BY_SIDE))
    bands: list[Sequence[str]] = [names[n : n + width] for n in range(0, len(names), width)]
    step = 3 if width <= 2 and last - first <= 30 else 6
    return Chart(bands, first, last, step, seconds=any(time % 60 for time in times))
