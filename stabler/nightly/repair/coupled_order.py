"""Coupled units in the night's CP-SAT model: their order within a train, and who is parted.

On a track whose slots the model leaves out, two units count as standing together. That is a bound
on the checker's count, and nearly always meets it, since a vehicle between them is blocked.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import pairwise

from ortools.sat.python import cp_model

from stabler.cpmodel.variables import Literal, new_choice
from stabler.nightly.repair.night_model import Count, NightModel

_NO_TRACK = -1

Slot = tuple[dict[int, Literal], Count]  # who is in it, and how many stand below it


class CoupledOrder:
    """Each unit's *turn* at either end of the night: those of one train are consecutive numbers."""

    def __init__(self, parking: NightModel) -> None:
        self.parking, self.model, self.night = parking, parking.model, (night := parking.night)
        row_of = {duty.id: row for row, duty in enumerate(night.next_duties)}
        self.leaving_rows = [[row_of[duty] for duty in train] for train in night.leaving_trains]
        self.longest = max(map(len, (*night.arriving_trains, *self.leaving_rows)), default=1)
        self.turn_in = self._turns(night.arriving_trains)
        self._turn_of_row = self._turns(self.leaving_rows)
        self.turn_out, self._spot = cache(self._turn_out), cache(self._spot_of)
        self.slots: dict[str, list[Slot]] = {}
        self._track_apart = len(night.arrivals) + 1
        self._last_spot = self._track_apart * (len(parking.tracks) + 2 * self.longest + 1)

    def is_ahead(self, first: Count, second: Count) -> Literal:
        """Make a literal that implies that two turns are of one train, and in this order."""
        literal = self.model.new_bool_var("")
        self.model.add_linear_constraint(second - first, 1, self.longest).only_enforce_if(literal)
        return literal

    def parted(self) -> Iterator[Literal]:
        """Yield a literal for each two neighbours in a train, which holds if they are parted."""
        model = self.model
        for one, other in (
            pair for train in self.night.arriving_trains for pair in pairwise(train)
        ):
            yield self._apart(self._spot(one), self._spot(other))
        for rows in self.leaving_rows:
            spots = [self._of_worker(row, self._spot) for row in rows]
            turns = [self._of_worker(row, self.turn_in.__getitem__) for row in rows]
            for on, (first, second) in zip(pairwise(spots), pairwise(turns), strict=True):
                came_together = model.new_bool_var("")  # Then the pair is counted already.
                model.add_linear_constraint(first - second, -1, 1).only_enforce_if(came_together)
                yield self._apart(*on, came_together)

    def _turns(self, trains: Iterable[Sequence[int]]) -> list[int]:
        """Number the units so that those of different trains are further apart than any train."""
        apart = 2 * self.longest + 1
        turns = [apart * number for number in self.night.everyone]
        for train in trains:
            for position, unit in enumerate(train):
                turns[unit] = apart * train[0] + position
        return turns

    def _turn_out(self, vehicle: int) -> cp_model.IntVar:
        night, takes = self.night, self.parking.takes[vehicle]
        idle = -(2 * self.longest + 1) * (vehicle + 1)
        turns = {c: self._turn_of_row[c[0]] if night.can_work(vehicle, *c) else idle for c in takes}
        turn = new_choice(self.model, [*turns.values()])
        for choice, on in takes.items():
            self.model.add(turn == turns[choice]).only_enforce_if(on)
        return turn

    def _spot_of(self, vehicle: int) -> cp_model.IntVar:
        """Make a variable that differs by at most 1 for vehicles that stand next to each other."""
        model, parks = self.model, self.parking.parks[vehicle]
        spot = model.new_int_var(_NO_TRACK, self._last_spot, "")
        model.add(spot == _NO_TRACK).only_enforce_if([~on for on in parks.values()])
        for number, track in enumerate(self.parking.tracks):
            anywhere: list[Slot] = (
                [({vehicle: parks[track.name]}, 0)] if track.name in parks else []
            )
            for holders, below in anywhere and self.slots.get(track.name, anywhere):
                model.add(spot == number * self._track_apart + below).only_enforce_if(
                    holders[vehicle]
                )
        return spot

    def _of_worker(self, row: int, value: Callable[[int], Count]) -> cp_model.IntVar:
        """Make a variable that has the value of the vehicle that works a row, if any does."""
        own = self.model.new_int_var(_NO_TRACK, self._last_spot, "")
        for vehicle, takes in enumerate(self.parking.takes):
            for place in self.parking.no_berth[vehicle]:
                if (row, place) in takes and self.night.can_work(vehicle, row, place):
                    self.model.add(own == value(vehicle)).only_enforce_if(takes[row, place])
        return own

    def _apart(self, one: cp_model.IntVar, other: cp_model.IntVar, *unless: Literal) -> Literal:
        parted, *ways = (self.model.new_bool_var("") for _ in range(4))
        self.model.add_linear_constraint(one - other, -1, 1).only_enforce_if(ways[0])
        for spot, has_no_berth in zip((one, other), ways[1:], strict=True):
            self.model.add(spot == _NO_TRACK).only_enforce_if(has_no_berth)
        self.model.add_bool_or(parted, *ways, *unless)
        return parted
