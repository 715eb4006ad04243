"""An old plan in the numbers that the engines use for duties, rows and tracks."""

from functools import cached_property

import numpy as np

from stabler.engine.line import BARRED, NONE, Flags, Ints, Line, ints
from stabler.engine.solution import Solution
from stabler.model.plan import Plan


class OldPlan:
    """An old plan in a line's numbers, with NONE for whatever the problem lacks.

    The arrays end with one more entry, all NONE, which is what an added row finds in them.
    """

    def __init__(self, line: Line, plan: Plan) -> None:
        self.line, self.plan, problem, rows = line, plan, line.problem, plan.rows
        duties = []
        for day in problem.timetables:
            index = {duty.id: number for number, duty in enumerate(day.duties)}
            duties.append([*(index.get(row.duties.get(day.name, ""), NONE) for row in rows), NONE])
        self.duty = ints(duties)
        self.next = ints([[*next_rows(plan, name), NONE] for name in problem.timetable_names])
        number = {track.name: number for number, track in enumerate(problem.tracks)}
        self._track = ints([*(number.get(row.track, NONE) for row in rows), NONE])
        slot = ints([*(min(row.slot, 10**9) - 1 for row in rows), NONE])
        usable = (self._track != NONE) & (slot >= 0) & (slot < line.capacity[self._track])
        self.track, self.slot = np.where(usable, self._track, NONE), np.where(usable, slot, NONE)
        # A planner's own roster may leave the berths open. Filling one in is no change.
        self.berthless: Flags = np.array([not row.track for row in rows])

    @property
    def solution(self) -> Solution:
        """Give the plan as a solution, which is whole only if the plan fits the problem."""
        return Solution(*(ints(a[..., :-1]) for a in (self.duty, self.next, self.track, self.slot)))

    @cached_property
    def places(self) -> Ints:
        """Tell, by [leg, duty], where its vehicle slept, or with no berth where it best could."""
        line = self.line
        holds = np.vstack([self.duty, np.take_along_axis(self.duty, self.next, axis=1)])
        legs, nights = np.nonzero(holds != NONE)
        cost = np.zeros((holds.shape[1], len(line.places)), dtype=np.int64)
        np.add.at(cost, nights, line.cost[legs, holds[legs, nights]])
        place = np.where(self._track != NONE, line.track_place[self._track], cost.argmin(axis=1))
        places = np.full_like(line.end, NONE)
        places[legs, holds[legs, nights]] = place[nights]
        barred = np.take_along_axis(line.cost, places[:, :, None], axis=2)[:, :, 0] >= BARRED
        return np.where(barred, NONE, places)

    @property
    def apart(self) -> Flags:
        """Tell, by group, whether the order of its rows differed by timetable."""
        differs = (self.next != self.next[0]).any(axis=0) & (self.duty[0] != NONE)
        return np.isin(np.arange(self.line.groups), self.line.group[0, self.duty[0, differs]])


def next_rows(plan: Plan, timetable: str) -> list[int]:
    """Give each row's next, from 0. A timetable that the plan lacks follows its first."""
    known = [*plan.rows[0].duties]
    name = timetable if timetable in known or not known else known[0]
    return [(plan.next_row(row + 1, name) or 0) - 1 for row in range(len(plan.rows))]


def kept_successors(following: list[int], was: list[int]) -> dict[int, int]:
    """Find, for each row in `was`, the next one round its cycle that is in `was` too."""
    kept, successors = {*was} - {NONE}, {}
    for row in kept:
        after = following[row]
        for _ in following:
            if after == NONE or after in kept:
                break
            after = following[after]
        successors[row] = after if after in kept else NONE
    return successors
