"""A plan rolled out over dates, and the gaps between work days that result."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

from stabler.model.fleet import Fleet
from stabler.model.problem import Duty
from stabler.nightly.cycle import ONE_DAY, Cycle, Overdue


@dataclass(frozen=True, slots=True)
class Turn:
    """One vehicle's day, and its berth that night. `row` counts from 1."""

    day: date
    timetable: str
    vehicle: str
    row: int
    duty: Duty
    track: str
    slot: int


@dataclass(frozen=True)
class Gaps:
    """In days, over all vehicles. The variance is that of the population."""

    count: int
    least: int
    greatest: int
    mean: float
    variance: float


@dataclass(frozen=True)
class Schedule:
    turns: tuple[Turn, ...]
    gaps: dict[str, Gaps | None]  # None where no vehicle has that work twice
    overdue: tuple[Overdue, ...]


def roll_out(cycle: Cycle, fleet: Fleet, start: date, days: int) -> Schedule:
    """A gap counts if it ends within these days, and starts within them or at a date given."""
    vehicles = [cycle.rolled(vehicle, start) for vehicle in fleet]
    turns = tuple(_turns(cycle, tuple(vehicles), start, days))
    gaps = {}
    for kind in cycle.kinds:
        last = {
            vehicle.name: vehicle.last[kind]
            for vehicle, given in zip(vehicles, fleet, strict=True)
            if kind in given.last
        }
        lengths: Counter[int] = Counter()
        for turn in turns:
            if kind in turn.duty.work:
                if last.get(turn.vehicle, turn.day) < turn.day:
                    lengths[(turn.day - last[turn.vehicle]).days] += 1
                last[turn.vehicle] = turn.day
        gaps[kind] = _summary(lengths) if lengths else None
    overdue = (
        late for v in vehicles for late in cycle.overdue(v.name, v.last, v.row, start, v.idle)
    )
    return Schedule(turns, gaps, tuple(overdue))


def _turns(cycle: Cycle, fleet: Fleet, start: date, days: int) -> Iterator[Turn]:
    for step in range(days):
        day = start + step * ONE_DAY
        timetable = cycle.timetable_on(day)
        for vehicle in fleet:
            row = (vehicle.row + step) % cycle.size
            berth, duty = cycle.plan.rows[row], cycle.duty(row, day)
            if vehicle.idle and not step:
                duty = replace(duty, work=frozenset())
            yield Turn(day, timetable, vehicle.name, row + 1, duty, berth.track, berth.slot)


def _summary(lengths: Counter[int]) -> Gaps:
    count = lengths.total()
    mean = sum(gap * times for gap, times in lengths.items()) / count
    variance = sum((gap - mean) ** 2 * times for gap, times in lengths.items()) / count
    return Gaps(count, min(lengths), max(lengths), round(mean, 4), round(variance, 4))
