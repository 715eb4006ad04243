"""Plans as indices, and the way from them to the planner's names."""

from dataclasses import dataclass

import numpy as np

from stabler.engine.line import FREE, NEVER, NONE, Flags, Ints, Line, ints
from stabler.model.plan import Plan, Row


@dataclass(frozen=True)
class Solution:
    """Rows are in no special order. Slots count from 0."""

    duty: Ints  # [timetable, row]
    next: Ints  # [timetable, row]
    track: Ints  # [row]
    slot: Ints  # [row]

    @property
    def holds(self) -> Ints:
        """[leg, night]: its duties in, and then its duties out."""
        return np.vstack([self.duty, np.take_along_axis(self.duty, self.next, axis=1)])

    def places(self, line: Line) -> Ints:
        """[leg, duty]: where its vehicle sleeps."""
        return ints(line.track_place[self.track][np.argsort(self.holds, axis=1)])

    def times(self, line: Line) -> Ints:
        """[leg, night]."""
        legs = np.arange(2 * line.timetables)[:, None]
        return line.times(legs, self.holds, line.track_place[self.track])

    def empty_minutes(self, line: Line) -> int:
        legs = np.arange(2 * line.timetables)[:, None]
        return int(line.cost[legs, self.holds, line.track_place[self.track]].sum())

    def margin(self, line: Line) -> int:
        """NEVER if no two timed duties of different trains share a lifo or fifo track."""
        least, stacked = NEVER, line.track_kind[self.track] != FREE
        for leg, times in enumerate(self.times(line)[: line.timetables]):
            leader = line.leader[leg, self.duty[leg]]
            train = np.where(leader == NONE, self.duty[leg], leader)
            # One unit stands for its train on each track.
            kept = np.unique(self.track * line.vehicles + train, return_index=True)[1]
            kept = kept[(stacked & (times >= 0))[kept]]
            # Each track's times are set far apart from every other track's.
            spread = np.sort((times + 2 * NEVER * self.track)[kept])
            least = int(np.diff(spread).min(initial=least))
        return least

    def listed(self, precedence: Ints) -> list[int]:
        """The rows cycle by cycle in the first timetable, each from its foremost row."""
        order, following = dict[int, None](), self.next[0].tolist()
        for row in np.argsort(precedence, kind="stable").tolist():
            while row not in order:
                order[row], row = None, following[row]
        return [*order]


@dataclass(frozen=True)
class ScoredSolution:
    """An engine's plan with the engine's own score, which the checker must confirm."""

    solution: Solution
    shunts: int
    robustness: int
    empty_minutes: int = 0
    expected_shunts: float = 0.0  # counted only where they are the objective

    @property
    def rank(self) -> tuple[int, int, int]:
        return self.empty_minutes, self.shunts, -self.robustness


@dataclass(frozen=True)
class Balance:
    """Where each duty's vehicle sleeps before and after it, such that all places balance."""

    shared: Flags  # [group]: whether its timetables agree on the routes between those places
    place: Ints  # [leg, duty]
    stabled: Ints  # [track, group]: a way to fill the tracks that are not plain


def plan_of(line: Line, solution: Solution, order: list[int] | None = None) -> Plan:
    """By default, groups are listed in turn, and each cycle starts with its first duty listed."""
    problem, group = line.problem, line.group[0, solution.duty[0]]
    order = order or solution.listed(group * line.vehicles + solution.duty[0])
    following = ints(np.argsort(order))[solution.next[:, order]] + 1
    one_cycle = not problem.groups and (following == np.roll(np.arange(len(order)), -1) + 1).all()
    days, names = problem.timetables, problem.timetable_names
    rows = [
        Row(
            {
                day.name: day.duties[d].id
                for day, d in zip(days, solution.duty[:, row], strict=True)
            },
            problem.tracks[solution.track[row]].name,
            int(solution.slot[row]) + 1,
            problem.group_names[group[row]],
            None if one_cycle else dict(zip(names, after, strict=True)),
        )
        for row, after in zip(order, following.T.tolist(), strict=True)
    ]
    return Plan(tuple(rows))
