"""The nights of a delay test: drawn at random, or replayed from a log. No plan bears on them."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import timedelta
from itertools import cycle, islice
from typing import NamedTuple

import numpy as np

from stabler.engine.line import Ints, ints
from stabler.io.history import History
from stabler.model.dates import ordinary_nights, timetable_on
from stabler.model.problem import Delays, Problem, Timetable

NIGHTS_IN_A_BATCH = 10


class NightBatch(NamedTuple):
    today: str
    tomorrow: str
    late_by: Ints  # [night, today's duty]: seconds


@dataclass(frozen=True)
class Drawn:
    """Nights of the ordinary week. With an `incident`, each has a stoppage of so many seconds."""

    nights: int
    delays: Delays
    incident: int = 0

    def batches(self, problem: Problem, rng: np.random.Generator) -> Iterator[NightBatch]:
        timetables = {timetable.name: timetable for timetable in problem.timetables}
        week = [*ordinary_nights(problem).elements()]
        for (today, tomorrow), count in Counter(islice(cycle(week), self.nights)).items():
            (runs, due), leaders = _arrivals(timetables[today]), _leaders(timetables[today])
            for done in range(0, count, NIGHTS_IN_A_BATCH):
                late_by = np.zeros((min(NIGHTS_IN_A_BATCH, count - done), len(runs)), np.int64)
                if due.size:
                    late_by[:, runs.astype(bool)] = self._late_by(due, len(late_by), rng)
                yield NightBatch(today, tomorrow, late_by[:, leaders])

    def _late_by(self, due: Ints, nights: int, rng: np.random.Generator) -> Ints:
        delay = rng.exponential(60 * self.delays.mean_minutes, (nights, len(due)))
        late_by = delay * (rng.random(delay.shape) < self.delays.share)
        if self.incident:
            # Round one train's due time, so that every stoppage holds up at least one.
            end = rng.choice(due, (nights, 1)) + self.incident * rng.random((nights, 1))
            held = (end - self.incident < due) & (due <= end)
            late_by = np.where(held, end - due + delay, late_by)
        return ints(late_by)


@dataclass(frozen=True)
class Replayed:
    history: History

    @property
    def nights(self) -> int:
        return len(self.history)

    def batches(self, problem: Problem, rng: np.random.Generator) -> Iterator[NightBatch]:
        days = {timetable.name: timetable for timetable in problem.timetables}
        alike = defaultdict(list)
        for day, late_by in sorted(self.history.items()):
            today, tomorrow = (
                problem.like(timetable_on(problem, day + timedelta(n))) for n in (0, 1)
            )
            late = dict(late_by)
            for train in days[today].trains["arrival"]:  # It is as late as its latest unit.
                late |= dict.fromkeys(train, max((late[d] for d in train if d in late), default=0))
            alike[today, tomorrow].append([late.get(duty, 0) for duty in days[today].by_id])
        for (today, tomorrow), nights in alike.items():
            for done in range(0, len(nights), NIGHTS_IN_A_BATCH):
                yield NightBatch(today, tomorrow, ints(nights[done : done + NIGHTS_IN_A_BATCH]))


def _arrivals(timetable: Timetable) -> tuple[Ints, Ints]:
    """Mark the duties that have times, and give when those are due."""
    times = [duty.arrive for duty in timetable.duties]
    return ints([t is not None for t in times]), ints([t for t in times if t is not None])


def _leaders(timetable: Timetable) -> list[int]:
    """Give, for each duty, the position of the one at the front of its train as it comes in."""
    position = {name: number for number, name in enumerate(timetable.by_id)}
    leader = {name: train[0] for train in timetable.trains["arrival"] for name in train}
    return [position[leader.get(name, name)] for name in position]
