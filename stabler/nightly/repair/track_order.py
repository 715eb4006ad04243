"""The order on each track, for the night's CP-SAT model: who is blocked, and the margin."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache

from ortools.sat.python import cp_model

from stabler.checker.yard import Precedence
from stabler.cpmodel.variables import Literal, new_choice
from stabler.cpmodel.yard import Condition, keep_order
from stabler.engine.line import KIND_CODES
from stabler.model.fleet import Placement
from stabler.model.problem import Track
from stabler.nightly.night.night_score import BEFORE_SHUNTS, Cost
from stabler.nightly.repair.coupled_order import CoupledOrder
from stabler.nightly.repair.night_model import Count, NightModel

_ARRIVAL = 0  # The first of a night's two legs. The other is the departure.


class TrackOrder:
    """The order on the tracks of a `NightModel`, to whose costs it adds the shunts.

    Slots are modelled on free tracks, and on all if `every_slot`, which is slower.
    """

    def __init__(self, parking: NightModel, every_slot: bool) -> None:
        self.parking, self.model, self.night = parking, parking.model, parking.night
        self.blocked = [self.model.new_bool_var("") for _ in parking.options]
        self.trains = CoupledOrder(parking)
        self.depart, self.leaves_first = cache(self._departure), cache(self._leaving_first)
        for track in parking.in_time(parking.tracks):
            if track.kind == "free" or every_slot:
                self._in_slots(track)
            elif track.capacity > 1:
                self._in_order_of_arrival(track)
        causes = [*self.blocked, *parking.in_time(self.trains.parted())]
        shunts = added = cp_model.LinearExpr.sum(causes)
        if self.night.planned_shunts:
            added = self.model.new_int_var(0, len(causes), "")
            self.model.add(added >= shunts - self.night.planned_shunts)
        parking.costs[BEFORE_SHUNTS], parking.costs[Cost._fields.index("shunts")] = added, shunts

    def demand_margin(self, seconds: int) -> None:
        """Require trains that share a lifo or fifo track to arrive at least this far apart."""
        for track in (t for t in self.parking.tracks if t.kind != "free" and t.capacity > 1):
            order = self._arrivals(track)
            trains = order.trains_in(v for v, time in order.times.items() if time >= 0)
            on = {train[0]: self._any_on(track, train) for train in trains}
            for group in _within(seconds, {first: order.times[first] for first in on}):
                self.model.add_at_most_one(on[first] for first in group)

    def read(self, solver: cp_model.CpSolver) -> dict[int, Placement]:
        """Read the solution, with such slots as it has."""
        answer = self.parking.read(solver)
        for slots in self.trains.slots.values():
            for number, (slot, _) in enumerate(slots, 1):
                held = (vehicle for vehicle, on in slot.items() if solver.value(on))
                answer |= {vehicle: replace(answer[vehicle], slot=number) for vehicle in held}
        return answer

    def _arrivals(self, track: Track) -> Precedence:
        """Put in order the arrivals of the vehicles that may use a track."""
        times = {v: self.night.arrivals[v].time(track.place) for v in self.parking.users(track)}
        return Precedence(times, self.night.clearance, self.night.arriving_trains)

    def _any_on(self, track: Track, train: list[int]) -> Literal:
        parks = [self.parking.parks[vehicle][track.name] for vehicle in train]
        if len(parks) == 1:
            return parks[0]
        literal = self.model.new_bool_var("")
        self.model.add_bool_and(~on for on in parks).only_enforce_if(~literal)
        return literal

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
        apart: list[Condition] = [literal]
        if self.night.leaving_trains:
            apart.append(~self.trains.is_ahead(*map(self.trains.turn_out, (one, other))))
        self.model.add(self.depart(one) + gap <= self.depart(other)).only_enforce_if(apart)
        return literal

    def _in_order_of_arrival(self, track: Track) -> None:
        """Make safe pairs of a lifo or fifo track's vehicles, bar the blocked, who stand above."""
        model, order, blocked = self.model, self._arrivals(track), self.blocked
        vehicles = sorted(order.times, key=order.turn)
        on = [self.parking.parks[vehicle][track.name] for vehicle in vehicles]

        def precedes(leg: int, first: int, second: int, _: list[Condition]) -> None:
            one, other = vehicles[first], vehicles[second]
            if leg != _ARRIVAL:
                unless = [self.leaves_first(one, other)]
            elif not order.after[one] >> other & 1:
                unless = []
            else:
                return
            model.add_bool_or(~on[first], ~on[second], blocked[one], blocked[other], *unless)

        keep_order(model, KIND_CODES[track.kind], 1, [~blocked[v] for v in vehicles], precedes)

    def _in_slots(self, track: Track) -> None:
        """Keep the order on a track, among its slots."""
        model, night, time = self.model, self.night, self._arrivals(track).times
        arrivals = night.arrivals
        kept = [v for v in time if arrivals[v].keeps_slot and track.kind == "free"]
        put = {v: arrivals[v].standing.slot or 0 for v in kept}
        depth = min(track.capacity, max(put.values(), default=0) + len(time) - len(put))
        slots = [{vehicle: model.new_bool_var("") for vehicle in time} for _ in range(depth)]
        for vehicle in time:
            parks = self.parking.parks[vehicle][track.name]
            model.add_exactly_one(~parks, *(slot[vehicle] for slot in slots))
        for vehicle, slot_number in put.items():
            model.add_bool_or(slots[slot_number - 1][vehicle])
        used, clear = ([model.new_bool_var("") for _ in slots] for _ in range(2))
        self.trains.slots[track.name] = [(slot, sum(used[:n])) for n, slot in enumerate(slots)]
        for is_used, is_clear, slot in zip(used, clear, slots, strict=True):
            model.add_exactly_one(~is_used, *slot.values())
            for vehicle, parks in slot.items():
                model.add_bool_or(~parks, self.blocked[vehicle], is_clear)

        @cache
        def in_slot(number: int, value: Callable[[int], Count]) -> cp_model.IntVar:
            own = model.new_int_var(-5 * night.beyond_spares, 5 * night.beyond_spares, "")
            for vehicle, parks in slots[number].items():
                model.add(own == value(vehicle)).only_enforce_if(parks)
            return own

        moments = time.__getitem__, self.depart
        turns = self.trains.turn_in.__getitem__, self.trains.turn_out

        def precedes(leg: int, first: int, second: int, conditions: list[Condition]) -> None:
            apart = [*conditions, used[first], used[second]]
            if night.has_trains:
                apart.append(
                    ~self.trains.is_ahead(*(in_slot(n, turns[leg]) for n in (first, second)))
                )
            earlier, later = (in_slot(n, moments[leg]) for n in (first, second))
            model.add(earlier + night.clearance <= later).only_enforce_if(apart)

        keep_order(model, KIND_CODES[track.kind], 1, clear, precedes)


def _within(seconds: int, time: dict[int, int]) -> Iterator[list[int]]:
    """Yield the largest sets of vehicles that all arrive less than `seconds` apart."""
    reach, vehicles = 0, list(time)
    for start, first in enumerate(vehicles):
        group = [v for v in vehicles[start:] if time[v] - time[first] < seconds]
        if len(group) > 1 and start + len(group) > reach:
            reach = start + len(group)
            yield group
