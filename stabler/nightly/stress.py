"""The delay test: how many shunts late trains would cause, and how many re-berthing would save."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from stabler.engine.jit import entry, random_share
from stabler.engine.line import NEVER, Ints, Line, ints
from stabler.engine.loading import prepare
from stabler.engine.race import Race
from stabler.model.plan import Plan
from stabler.model.problem import Problem
from stabler.nightly.annealing import Heat, State, anneal, state_of, survey
from stabler.nightly.yard import (
    Holding,
    Traffic,
    Yard,
    copy_holding,
    holding_of,
    limits_of,
    yard_of,
)

CONFIDENCE = 0.95
NIGHTS_IN_A_BATCH = 10
MOVES_PER_VEHICLE = 100


@dataclass(frozen=True)
class Rate:
    """Shunts per 100 nights, with the ends of the confidence interval."""

    per_100_nights: float
    low: float
    high: float


class Stress:
    """Each running train is late with chance `share`, by an exponential time of mean `delay`.

    Duties are never exchanged. Re-berthing is a search, so it may miss the fewest shunts.
    """

    def __init__(self, problem: Problem, plan: Plan, share: float, delay: float, seed: int) -> None:
        self.problem, self.plan, self.line = problem, plan, Line(problem)
        self.share, self.delay = float(share), float(delay)
        # Two streams, so that the same trains are late whichever plan is tested.
        self.lateness, self.rng = np.random.default_rng(seed).integers(2**62, size=(2, 1))
        self.shunts: list[Ints] = []  # [night, held fixed or re-berthed], for each batch
        self.duty = self.line.duties_of(plan)
        depth = max(problem.vehicles, *(row.slot for row in plan.rows))
        tracks = [replace(track, capacity=min(track.capacity, depth)) for track in problem.tracks]
        tracks.sort(key=lambda track: track.place)
        self.limits = limits_of(problem, tracks, *[[None] * problem.vehicles] * 2)
        self.yard = yard_of(tracks, self.line.clearance)
        first_berth = dict(zip((t.name for t in tracks), self.yard.first_berth, strict=False))
        berths = [int(first_berth[row.track]) + row.slot - 1 for row in plan.rows]
        self.planned = holding_of(self.yard, range(problem.vehicles), berths)

    def run(self, nights: int, race: Race) -> None:
        rows = self.problem.vehicles
        heat = Heat(MOVES_PER_VEHICLE * rows, 0.3, 0.1, 1.0, 0.0, 0.0, 0)
        for (today, tomorrow), count in _nights_between(self.problem, nights):
            traffic = self._traffic(today, tomorrow)
            state = state_of(self.yard, traffic, Holding(*(a.copy() for a in self.planned)))
            due, vehicle_of = traffic.arrive.copy(), ints(np.argsort(self.duty[today]))
            for done in range(0, count, NIGHTS_IN_A_BATCH):
                shunts = np.zeros((min(NIGHTS_IN_A_BATCH, count - done), 2), dtype=np.int64)
                delays = due, vehicle_of, self.share, self.delay, self.lateness
                arguments = self.yard, traffic, self.planned, state, heat, delays, self.rng, shunts
                if not self.shunts:
                    prepare(simulate, arguments, race)
                simulate(*arguments)
                self.shunts.append(shunts)
                if not race.seconds_left:
                    return

    def rates(self) -> tuple[Rate, Rate]:
        """With the berths held fixed, and after re-berthing."""
        fixed, reberthed = np.concatenate(self.shunts).T
        return _rate(fixed), _rate(reberthed)

    def _traffic(self, today: int, tomorrow: int) -> Traffic:
        rows = self.problem.vehicles
        depart = self.line.depart[tomorrow, np.roll(self.duty[tomorrow], -1)]
        return Traffic(
            arrive=ints(self.line.arrive[today, self.duty[today]]),
            depart=ints(np.tile(depart, (rows, 1))),
            harm=np.zeros((rows, rows), dtype=np.int64),
            home=ints(self.planned.held[:, :rows]),
            fixed=np.zeros(rows, dtype=np.int64),
            may_take=np.ones((1, rows), dtype=np.bool_),
            limits=self.limits,
        )


@entry
def simulate(
    yard: Yard,
    traffic: Traffic,
    planned: Holding,
    state: State,
    heat: Heat,
    delays: tuple[Ints, Ints, float, float, Ints],
    rng: Ints,
    shunts: Ints,
) -> None:
    due, vehicle_of, share, delay, lateness = delays
    for night in range(len(shunts)):
        for vehicle in vehicle_of:
            is_late, late_by = random_share(lateness) < share, -math.log(random_share(lateness))
            is_late &= due[vehicle] >= 0  # Spares are negative.
            traffic.arrive[vehicle] = due[vehicle] + is_late * int(delay * late_by)
        copy_holding(state.holding, planned)
        shunts[night, 0] = survey(yard, traffic, state, heat.margin)[2]
        state.least[0] = NEVER
        anneal(yard, traffic, state, heat, rng)
        shunts[night, 1] = state.least[2]


def _nights_between(problem: Problem, nights: int) -> Iterator[tuple[tuple[int, int], int]]:
    """Pairs of timetables, today's and tomorrow's, with how many of the nights each gets.

    They follow the calendar's ordinary week. Without a calendar, all pairs are as frequent.
    """
    names, calendar = problem.timetable_names, problem.calendar
    pairs = [(today, tomorrow) for today in range(len(names)) for tomorrow in range(len(names))]
    if calendar:
        week = [names.index(calendar.weekdays.get(day, calendar.default)) for day in range(7)]
        pairs = [(week[day], week[(day + 1) % 7]) for day in range(7)]
    yield from Counter(pairs[night % len(pairs)] for night in range(nights)).items()


def _rate(shunts: Ints) -> Rate:
    """A score interval for a count, widened or narrowed by how much the nights really vary.

    Unlike the mean plus or minus its error, it does not shrink to nothing when no shunt was seen.
    """
    total, z = int(shunts.sum()), NormalDist().inv_cdf((1 + CONFIDENCE) / 2)
    dispersion = float(shunts.var(ddof=1) / shunts.mean()) if total and len(shunts) > 1 else 1.0
    shift = z**2 * dispersion / 2
    spread = math.sqrt(2 * shift * total + shift**2)
    counts = total, total + shift - spread, total + shift + spread
    return Rate(*(round(100 * count / len(shunts), 3) for count in counts))
