"""The order on each track, for the night's CP-SAT model: who is blocked, and the margin."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

from ortools.sat.python import cp_model

from stabler.cpmodel.variables import Literal, new_choice
from stabler.cpmodel.yard import Condition, keep_order
from stabler.engine.line import KIND_CODES
from stabler.model.fleet import Placement
from stabler.model.problem import Track
from stabler.nightly.repair.night_model import NightModel

_ARRIVAL = 0  # The first of a night's two legs. The other is the departure.


class TrackOrder:
    def __init__(self, parking: NightModel) -> None:
        self.parking, self.model, self.night = parking, parking.model, parking.night
        self.slots: dict[str, list[dict[int, Literal]]] = {}  # on free tracks
        self.depart, self.leaves_first = cache(self._departure), cache(self._leaving_first)
        for track in parking.in_time(parking.tracks):
            if track.kind == "free":
                self._in_slots(track)
            elif track.capacity > 1:
                self._in_order_of_arrival(track)

    def demand_margin(self, seconds: int) -> None:
        """Require trains that share a lifo or fifo track to arrive at least this far apart."""
        for track in (t for t in self.parking.tracks if t.kind != "free" and t.capacity > 1):
            time = {vehicle: time for vehicle, time in self._times(track).items() if time >= 0}
            for group in _within(seconds, time):
                self.model.add_at_most_one(self.parking.parks[v][track.name] for v in group)

    def read(self, solver: cp_model.CpSolver) -> dict[int, Placement]:
        """Read the solution, which has slots only on free tracks."""
        answer = self.parking.read(solver)
        for slots in self.slots.values():
            for number, slot in enumerate(slots, 1):
                held = (vehicle for vehicle, on in slot.items() if solver.value(on))
                answer |= {vehicle: replace(answer[vehicle], slot=number) for vehicle in held}
        return answer

    def _times(self, track: Track) -> dict[int, int]:
        """Give the arrivals of the vehicles that may use a track, in order."""
        return {v: self.night.arrivals[v].time(track.place) for v in self.parking.users(track)}

    def _departure(self, vehicle: int) -> cp_model.IntVar:
        takes = self.parking.takes[vehicle]
        times = {choice: self.night.departure(vehicle, *choice) for choice in takes}
        depart = new_choice(self.model, [*times.values()])
        for choice, on in takes.items():
            self.model.add(depart == times[choice]).only_enforce_if(on)
        return depart

    def _leaving_first(self, one: int, other: int) -> Literal:
        """Make the literal, shared by all tracks, that one vehicle leaves before another."""
        literal, gap = self.model.new_bool_var(""), self.night.clearance
        self.model.add(self.depart(one) + gap <= self.depart(other)).only_enforce_if(literal)
        return literal

    def _in_order_of_arrival(self, track: Track) -> None:
        """Make safe pairs of a lifo or fifo track's vehicles, bar the blocked, who stand above."""
        model, time, blocked = self.model, self._times(track), self.parking.blocked
        vehicles = list(time)
        on = [self.parking.parks[vehicle][track.name] for vehicle in vehicles]

        def precedes(leg: int, first: int, second: int, _: list[Condition]) -> None:
            one, other = vehicles[first], vehicles[second]
            if leg != _ARRIVAL:
                unless = [self.leaves_first(one, other)]
            elif time[one] + self.night.clearance > time[other]:
                unless = []
            else:
                return
            model.add_bool_or(~on[first], ~on[second], blocked[one], blocked[other], *unless)

        keep_order(model, KIND_CODES[track.kind], 1, [~blocked[v] for v in vehicles], precedes)

    def _in_slots(self, track: Track) -> None:
        """Keep the order on a free track, among its slots."""
        model, night, time = self.model, self.night, self._times(track)
        arrivals = night.arrivals
        put = {v: arrivals[v].standing.slot or 0 for v in time if arrivals[v].keeps_slot}
        depth = min(track.capacity, max(put.values(), default=0) + len(time) - len(put))
        slots = [{vehicle: model.new_bool_var("") for vehicle in time} for _ in range(depth)]
        self.slots[track.name] = slots
        for vehicle in time:
            parks = self.parking.parks[vehicle][track.name]
            model.add_exactly_one(~parks, *(slot[vehicle] for slot in slots))
        for vehicle, slot_number in put.items():
            model.add_bool_or(slots[slot_number - 1][vehicle])
        used, clear = ([model.new_bool_var("") for _ in slots] for _ in range(2))
        for is_used, is_clear, slot in zip(used, clear, slots, strict=True):
            model.add_exactly_one(~is_used, *slot.values())
            for vehicle, parks in slot.items():
                model.add_bool_or(~parks, self.parking.blocked[vehicle], is_clear)

        @cache
        def moment(leg: int, number: int) -> cp_model.IntVar:
            own = model.new_int_var(-5 * night.beyond_spares, 5 * night.beyond_spares, "")
            for vehicle, parks in slots[number].items():
                value = time[vehicle] if leg == _ARRIVAL else self.depart(vehicle)
                model.add(own == value).only_enforce_if(parks)
            return own

        def precedes(leg: int, first: int, second: int, conditions: list[Condition]) -> None:
            in_order = moment(leg, first) + night.clearance <= moment(leg, second)
            model.add(in_order).only_enforce_if(*conditions, used[first], used[second])

        keep_order(model, KIND_CODES[track.kind], 1, clear, precedes)


def _within(seconds: int, time: dict[int, int]) -> Iterator[list[int]]:
    """Yield the largest sets of vehicles that all arrive less than `seconds` apart."""
    reach, vehicles = 0, list(time)
    for start, first in enumerate(vehicles):
        group = [v for v in vehicles[start:] if time[v] - time[first] < seconds]
        if len(group) > 1 and start + len(group) > reach:
            reach = start + len(group)
            yield group
