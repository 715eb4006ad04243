"""Berths and shunts.

Each slot takes on the times of the row parked in it, so the size grows with rows times berths,
whatever the depth of the tracks. Tracks on which nobody can be blocked are pooled.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel.ticks import ticks_of
from stabler.cpmodel.variables import Literal, new_choice
from stabler.engine.line import FIFO, FREE, Ints, Line

NightTimes = Sequence[Sequence[cp_model.IntVar | int]]  # [timetable][row]


@dataclass(frozen=True)
class Slot:
    parks: dict[int, Literal]  # by row
    used: Literal
    arrive: list[cp_model.IntVar]  # by timetable
    depart: list[cp_model.IntVar]


class Berths:
    """Parks rows that end at `place[row]`, whose nights run from `arrive` to `depart` in ticks."""

    def __init__(
        self,
        model: cp_model.CpModel,
        line: Line,
        place: Ints,
        arrive: NightTimes,
        depart: NightTimes,
    ) -> None:
        self.model, self.line, self.place = model, line, place
        self.ticks = ticks_of(line)
        can_block = line.capacity >= np.where(line.track_kind == FREE, 3, 2)
        self.pooled: list[int] = (~can_block).nonzero()[0].tolist()
        self.stacks = {
            track: [self._new_slot(track, arrive, depart) for _ in range(line.capacity[track])]
            for track in can_block.nonzero()[0].tolist()
        }
        self._one_berth_each()
        self._like_tracks_in_order()
        blocked = [literal for track in self.stacks for literal in self._blocked(track)]
        self.shunts = cp_model.LinearExpr.sum(blocked)
        self.most_shunts = len(blocked)

    def read(
        self, solver: cp_model.CpSolver | cp_model.CpSolverSolutionCallback
    ) -> tuple[Ints, Ints]:
        """The track and the slot of each row."""
        track_of, slot_of = np.full((2, len(self.place)), -1, dtype=np.int64)
        for track, slots in self.stacks.items():
            for number, slot in enumerate(slots):
                for row, parks in slot.parks.items():
                    if solver.boolean_value(parks):
                        track_of[row], slot_of[row] = track, number
        for track in self.pooled:
            waiting = (track_of < 0) & (self.place == self.line.track_place[track])
            rows = waiting.nonzero()[0][: self.line.capacity[track]]
            track_of[rows], slot_of[rows] = track, np.arange(len(rows))
        return track_of, slot_of

    def values_for(self, track_of: Ints, slot_of: Ints) -> Iterator[tuple[Literal, bool]]:
        """A stacking in this model's terms: packed from slot 1, and with like tracks in order."""
        by_slot = np.argsort(slot_of)
        for tracks in self._like_tracks():
            stacks = [by_slot[track_of[by_slot] == track].tolist() for track in tracks]
            for track, rows in zip(tracks, sorted(stacks, reverse=True), strict=True):
                for number, slot in enumerate(self.stacks[track]):
                    for row, parks in slot.parks.items():
                        yield parks, rows[number : number + 1] == [row]

    def _new_slot(self, track: int, arrive: NightTimes, depart: NightTimes) -> Slot:
        model, line = self.model, self.line
        rows = (self.place == line.track_place[track]).nonzero()[0].tolist()
        slot = Slot(
            parks={row: model.new_bool_var("") for row in rows},
            used=model.new_bool_var(""),
            arrive=[new_choice(model, times) for times in self.ticks.arrive.tolist()],
            depart=[new_choice(model, times) for times in self.ticks.depart.tolist()],
        )
        model.add_exactly_one(~slot.used, *slot.parks.values())
        for own, of_rows in zip(slot.arrive + slot.depart, [*arrive, *depart], strict=True):
            for row, parks in slot.parks.items():
                model.add(own == of_rows[row]).only_enforce_if(parks)
        return slot

    def _one_berth_each(self) -> None:
        """Every row has one berth, and no berth has two rows. Tracks fill from slot 1."""
        model, line = self.model, self.line
        slots = [slot for stack in self.stacks.values() for slot in stack]
        for row in range(len(self.place)):
            model.add_at_most_one(slot.parks[row] for slot in slots if row in slot.parks)
        for place, rows in enumerate(line.nights_at.tolist()):
            here = [t for t in self.stacks if line.track_place[t] == place]
            stacked = cp_model.LinearExpr.sum([slot.used for t in here for slot in self.stacks[t]])
            pool = sum(int(line.capacity[t]) for t in self.pooled if line.track_place[t] == place)
            model.add_linear_constraint(stacked, rows - pool, rows)
        for stack in self.stacks.values():
            for lower, higher in pairwise(stack):
                model.add_implication(higher.used, lower.used)

    def _like_tracks(self) -> list[list[int]]:
        line, groups = self.line, defaultdict(list)
        for track in self.stacks:
            groups[line.track_place[track], line.track_kind[track], line.capacity[track]].append(
                track
            )
        return [*groups.values()]

    def _like_tracks_in_order(self) -> None:
        """Like tracks are interchangeable, so only one order of their first rows is searched."""
        for tracks in self._like_tracks():
            firsts = [self.stacks[track][0].parks for track in tracks]
            names = [sum((row + 1) * parks for row, parks in first.items()) for first in firsts]
            for name, next_name in pairwise(names):
                self.model.add(name >= next_name)

    def _blocked(self, track: int) -> Iterator[Literal]:
        stack, kind = self.stacks[track], self.line.track_kind[track]
        for number in range(1, len(stack) - (kind == FREE)):
            slot, blocked = stack[number], self.model.new_bool_var("")
            if kind == FREE:
                self._way_in_and_out(slot, stack[:number], stack[number + 1 :], blocked)
            else:
                self._safe_with_lower(slot, stack[:number], kind == FIFO, blocked)
            yield blocked

    def _safe_with_lower(self, slot: Slot, lower: list[Slot], fifo: bool, blocked: Literal) -> None:
        """A row is blocked unless it is a safe pair with every row in a lower slot."""
        for other in lower:
            early, late = (other, slot) if fifo else (slot, other)
            times = zip(other.arrive + early.depart, slot.arrive + late.depart, strict=True)
            for first, second in times:
                self._before(first, second).only_enforce_if(slot.used, ~blocked)

    def _way_in_and_out(
        self, slot: Slot, left: list[Slot], right: list[Slot], blocked: Literal
    ) -> None:
        """On a free track, a row needs one side empty when it arrives, and one when it departs."""
        for k in range(self.line.timetables):
            ways_in, ways_out = [[self.model.new_bool_var("") for _ in "lr"] for _ in "io"]
            for side, way_in, way_out in zip((left, right), ways_in, ways_out, strict=True):
                for other in side:
                    self._before(slot.arrive[k], other.arrive[k]).only_enforce_if(
                        way_in, other.used
                    )
                    self._before(other.depart[k], slot.depart[k]).only_enforce_if(
                        way_out, other.used
                    )
            self.model.add_bool_or(blocked, ~slot.used, *ways_in)
            self.model.add_bool_or(blocked, ~slot.used, *ways_out)

    def _before(self, first: cp_model.IntVar, second: cp_model.IntVar) -> cp_model.Constraint:
        return self.model.add(first + self.ticks.clearance <= second)
