"""Large neighbourhood search by CP-SAT: a few tracks are planned anew while the rest stands."""

from collections.abc import Callable
from itertools import permutations

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel.model import WholeModel
from stabler.cpmodel.pairs import candidate_pairs
from stabler.cpmodel.runner import (
    StoppableModel,
    add_complete_hint,
    brief_solver,
    has_solution,
    run,
)
from stabler.cpmodel.variables import Scope, Sum
from stabler.engine.context import SolveContext
from stabler.engine.line import NONE, Flags, Line
from stabler.engine.solution import ScoredSolution, Solution

# Gives a plan the checker's figures, and marks the rows that need a shunt.
Judge = Callable[[Solution], tuple[ScoredSolution, Flags]]

# Nights in the first part. A part grows by one if it was solved in full, and else shrinks by one.
FIRST_SIZE, LEAST_SIZE = 8, 4
# In CP-SAT's own clock, for each part.
EFFORT = 0.15
# Pairs make a part several times slower, so they wait until so many parts have saved no shunt.
TRIES_AT_SHUNTS = 6
# It has stalled after fruitless parts that come to so many times the line's nights.
IDLE_ROUNDS = 4


class PartByPart:
    """Improves the context's best plan. Vehicles keep to their places, so empty runs stay."""

    def __init__(
        self, line: Line, context: SolveContext, judge: Judge, seed: int, workers: int
    ) -> None:
        self.line, self.context, self.judge, self.workers = line, context, judge, workers
        self.rng = np.random.default_rng(seed)
        self.size = {
            False: FIRST_SIZE,
            True: FIRST_SIZE,
        }  # for shunts alone, and with the objective

    def run(self, may_stall: Callable[[], bool]) -> None:
        """Go on until the solve is over, or until it has stalled at a time when it may."""
        line, context = self.line, self.context
        assert context.best
        (current, troubled), idle_nights, idle_parts = self.judge(context.best.solution), 0, 0
        context.offer(current)
        while not (context.over or (idle_nights > IDLE_ROUNDS * line.vehicles and may_stall())):
            in_full = not current.shunts or (idle_parts >= TRIES_AT_SHUNTS and idle_parts % 2 == 1)
            part = self._part(current.solution, troubled & (not in_full), self.size[in_full])
            idle_nights, idle_parts = idle_nights + int(part.sum()), idle_parts + 1
            if (solution := self._replanned(current.solution, part, in_full)) is None:
                continue
            found, its_trouble = self.judge(solution)
            context.offer(found)
            if found.shunts < current.shunts:
                idle_parts = 0
            if _rank(found) < _rank(current):
                idle_nights = 0
            if _rank(found) <= _rank(current):
                current, troubled = found, its_trouble

    def _part(self, solution: Solution, troubled: Flags, size: int) -> Flags:
        """Mark the nights on a few tracks at one place, which include a troubled one, if any is."""
        rng, tracks = self.rng, solution.track
        row = rng.choice(np.flatnonzero(troubled | (not troubled.any())))
        place = self.line.track_place[tracks]
        others = rng.permutation(np.unique(tracks[place == place[row]]))
        part: Flags = tracks == tracks[row]
        for track in [*self._coupled_tracks(solution, row), *others]:
            if part.sum() < size:
                part |= tracks == track
        return part

    def _coupled_tracks(self, solution: Solution, row: int) -> list[int]:
        leader = np.take_along_axis(self.line.leader, solution.holds, axis=1)
        mates = ((leader == leader[:, row, None]) & (leader != NONE)).any(axis=0)
        return [*map(int, solution.track[mates])]

    def _replanned(self, solution: Solution, part: Flags, in_full: bool) -> Solution | None:
        """Minimise the shunts of a part; `in_full`, with the objective after them."""
        line, context = self.line, self.context
        model, delays = StoppableModel(lambda: context.over), in_full and bool(context.rescore)
        whole = WholeModel(model, line, delays=delays, scope=_scope(line, solution, part))
        if delays:
            risk, most = whole.risk
            model.minimize((most + 1) * whole.berths.shunts + risk)
        else:
            pairs = _changing_pairs(whole) if in_full else []
            model.minimize((len(pairs) + 1) * whole.berths.shunts - Sum(pairs))
        add_complete_hint(model, whole.values_for(solution), lambda: context.over)
        solver = brief_solver(self.workers, int(self.rng.integers(2**31)), EFFORT * self.workers)
        status = run(solver, model, lambda: context.over)
        size = self.size[in_full] + (1 if status == cp_model.OPTIMAL else -1)
        self.size[in_full] = min(max(size, LEAST_SIZE), line.vehicles)
        return whole.read(solver) if has_solution(status) else None


def _rank(found: ScoredSolution) -> tuple[int, float, int]:
    return found.shunts, found.expected_shunts, -found.robustness


def _scope(line: Line, solution: Solution, part: Flags) -> Scope:
    """Let the nights of a part exchange duties, next rows and tracks. Row n has first duty n."""
    rows, tracks = np.arange(line.vehicles), np.arange(len(line.capacity))

    def among_part(held: Flags) -> Flags:
        return held | (part[:, None] & held[..., part, :].any(axis=-2, keepdims=True))

    vacant = ~np.isin(tracks, solution.track)
    return Scope(
        works=among_part(solution.duty[:, :, None] == rows),
        follows=among_part(solution.next[:, :, None] == rows),
        sleeps=solution.places(line)[:, :, None] == np.arange(len(line.places)),
        parks=among_part(solution.track[:, None] == tracks) | (part[:, None] & vacant),
    )


def _changing_pairs(whole: WholeModel) -> list[cp_model.IntVar]:
    """Model the candidate pairs that have a night whose times are open."""
    movements = whole.nights.movements
    is_open = [
        any(not isinstance(leg[row].time, int) for leg in movements) for row in whole.roster.rows
    ]
    rows = (
        pair for pair in permutations(whole.roster.rows, 2) if is_open[pair[0]] or is_open[pair[1]]
    )
    return [counts for *_, counts in candidate_pairs(whole.model, whole.line, whole.nights, rows)]
