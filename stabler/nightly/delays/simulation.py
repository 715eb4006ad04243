"""The delay test: how many shunts late trains would cause, and how many re-berthing would save."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from statistics import NormalDist

import numpy as np

from stabler.base.messages import Message
from stabler.checker.nights import nights_of, times_on_track, trains_of_rows
from stabler.engine.line import Ints, ints
from stabler.engine.loading import prepare
from stabler.engine.supervisor import Supervisor
from stabler.model.plan import Plan
from stabler.model.problem import ENDS, Problem
from stabler.nightly.annealing.night_state import (
    KEEPS_TRACK,
    MOVABLE,
    Traffic,
    holding_of,
    night_tracks,
    pinned_tracks,
    state_of,
    units_ahead,
)
from stabler.nightly.delays.disturbances import Drawn, Replayed
from stabler.nightly.delays.reberthing import evenings_of, simulate

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Rate:
    """Shunts per 100 nights, with the ends of the confidence interval."""

    per_100_nights: float
    low: float
    high: float


class Stress:
    """A plan that keeps its rules, under test. Duties are never exchanged.

    With a `notice`, in seconds, the depot learns of each delay only that long before it is due.
    """

    def __init__(self, problem: Problem, plan: Plan, notice: int | None = None) -> None:
        self.problem, self.notice, self.nights = problem, notice, nights_of(problem, plan)
        self.seen = Counter[int](), Counter[int]()  # nights by their shunts: fixed, and re-berthed
        self._times = {
            day.name: times_on_track(problem, day, self.nights) for day in problem.timetables
        }
        sleepers = Counter(problem.track_by_name[row.track].place for row in plan.rows)
        deepest = {row.track: row.slot for row in sorted(plan.rows, key=lambda row: row.slot)}
        self.tracks = [
            replace(t, capacity=min(t.capacity, max(sleepers[t.place], deepest.get(t.name, 0))))
            for t in sorted(problem.tracks, key=lambda track: track.place)
            if sleepers[t.place]
        ]
        self.numbered = night_tracks(problem, self.tracks)
        first_berth = dict(
            zip((t.name for t in self.tracks), self.numbered.first_berth, strict=False)
        )
        berths = [int(first_berth[row.track]) + row.slot - 1 for row in plan.rows]
        self.planned = holding_of(self.numbered, range(problem.vehicles), berths)

    def run(self, disturbances: Drawn | Replayed, seed: int, supervisor: Supervisor) -> None:
        # Two streams, so that the same trains are late whichever plan is tested.
        lateness, choices = np.random.default_rng(seed).spawn(2)
        rng = choices.integers(2**62, size=1)
        batches = disturbances.batches(self.problem, lateness)
        for (today, tomorrow), alike in groupby(batches, lambda b: (b.today, b.tomorrow)):
            traffic, duty = self.traffic(today, tomorrow), self._duties(today)
            state = state_of(self.numbered, traffic, self.planned)
            for batch in alike:
                delayed = evenings_of(traffic, batch.late_by[:, duty], self.notice, rng)
                if not self.seen[0]:
                    prepare(simulate, (self.numbered, traffic, state, delayed), supervisor)
                simulate(self.numbered, traffic, state, delayed)
                for seen, shunts in zip(self.seen, delayed.shunts.T.tolist(), strict=True):
                    seen.update(shunts)
                done = self.seen[0].total()
                supervisor.stage = Message(
                    "delay_test.progress", done=done, nights=disturbances.nights
                )
                if not supervisor.seconds_left:
                    return

    def rates(self) -> tuple[Rate, Rate]:
        """Give the rates with the berths held fixed, and after re-berthing."""
        return rate_of(self.seen[0]), rate_of(self.seen[1])

    def _duties(self, today: str) -> Ints:
        """Give each row's duty as its position in the timetable."""
        timetable = self.problem.timetables[self.problem.timetable_names.index(today)]
        position = {name: index for index, name in enumerate(timetable.by_id)}
        return ints([position[night.arriving[today].id] for night in self.nights])

    def traffic(self, today: str, tomorrow: str) -> Traffic:
        """Lay out a night on which vehicle n has worked row n, and keeps its next duty."""
        nights, arrive, depart = self.nights, self._times[today][0], self._times[tomorrow][1]
        pins = [night.leaving[tomorrow].from_track for night in nights]
        days = {timetable.name: timetable for timetable in self.problem.timetables}
        trains = (
            [[row - 1 for row in train] for train in trains_of_rows(days[name], end, nights)]
            for name, end in zip((today, tomorrow), ENDS, strict=True)
        )
        return Traffic(
            arrive=ints([arrive[night.number] for night in nights]),
            depart=ints([[depart[night.number] for night in nights]]),
            harm=np.zeros((1, len(nights)), dtype=np.int64),
            home=self.planned.held,
            fixed=ints([KEEPS_TRACK if n.arriving[today].to_track else MOVABLE for n in nights]),
            may_take=np.ones((1, len(nights)), dtype=np.bool_),
            group=ints([self.problem.group_names.index(night.group) for night in nights]),
            works=np.ones((1, len(nights)), dtype=np.bool_),
            ahead=units_ahead(len(nights), *trains),
            leaves_from=pinned_tracks(self.tracks, pins),
        )


def rate_of(seen: Mapping[int, int]) -> Rate:
    """Give a score interval for a count, widened or narrowed by how much the nights really vary.

    Unlike the mean plus or minus its error, it does not shrink to nothing when no shunt was seen.
    """
    nights, total, squares = (sum(n * shunts**p for shunts, n in seen.items()) for p in range(3))
    dispersion = (
        (nights * squares - total**2) / (total * (nights - 1)) if total and nights > 1 else 1
    )
    shift = NormalDist().inv_cdf((1 + CONFIDENCE) / 2) ** 2 * dispersion / 2
    spread = math.sqrt(2 * shift * total + shift**2)
    counts = total, total + shift - spread, total + shift + spread
    return Rate(*(round(100 * count / nights, 3) for count in counts))
