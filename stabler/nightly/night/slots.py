"""The order of the vehicles on each track, once their tracks and rows are chosen."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations

from stabler.checker.couplings import Pair, neighbours
from stabler.checker.yard import Stack, Yard
from stabler.model.fleet import Placement
from stabler.model.problem import Track
from stabler.nightly.night.night_score import stacks_of, yard_of
from stabler.nightly.night.real_night import Placements, RealNight

MOST_REARRANGED = 12  # Units on one track. The ways to rearrange them grow with the cube.

Slots = Mapping[int, int]  # by vehicle


def in_best_slots(night: RealNight, answer: Placements) -> dict[int, Placement]:
    """Give every parked vehicle the slot that it would take anyway, unless others save a shunt."""
    yard, slotted, together = yard_of(night, answer), dict(answer), defaultdict(list)
    for one, other in neighbours(*yard.arrivals, *yard.departures):
        if answer[one].track == answer[other].track:
            together[answer[one].track].append((one, other))
    for name, stack in stacks_of(answer).items():
        order = _TrackSlots(night, yard, night.tracks[name], together[name])
        slots = order.best(stack, {v: slot for v in stack if (slot := answer[v].slot)})
        slotted |= {vehicle: replace(answer[vehicle], slot=n) for vehicle, n in slots.items()}
    return slotted


class _TrackSlots:
    """One track, with the `coupled` neighbours that stand on it."""

    def __init__(self, night: RealNight, yard: Yard, track: Track, coupled: list[Pair]) -> None:
        self.arrivals, self.yard, self.track, self.coupled = night.arrivals, yard, track, coupled

    def best(self, stack: Stack, given: Slots) -> Slots:
        planned = self._planned(stack)
        by_arrival = sorted(
            stack, key=lambda v: (self.yard.arrivals[0].turn(v), planned.get(v, 0), v)
        )
        is_free = self.track.kind == "free"
        slots = _filled(by_arrival, planned if is_free else {})
        if not self._shunts(slots):
            return slots
        others = [given] if len(given) == len(stack) else []
        if not is_free:
            as_planned = sorted(by_arrival, key=lambda vehicle: planned.get(vehicle, 0))
            others = [
                _filled(order, {})
                for order in (self._safe_ones_first(by_arrival), as_planned, stack)
            ]
        slots = min([slots, *others], key=self._shunts)
        are_in = is_free and any(self.arrivals[vehicle].keeps_slot for vehicle in stack)
        while self.coupled and not are_in and len(stack) <= MOST_REARRANGED:
            other = min(_rearranged(slots), key=self._shunts)
            if self._shunts(other) >= self._shunts(slots):
                break
            slots = other
        return slots

    def _shunts(self, slots: Slots) -> int:
        stack = sorted(slots, key=slots.__getitem__)
        parted = sum(abs(stack.index(one) - stack.index(other)) > 1 for one, other in self.coupled)
        return len(self.yard.blocked(self.track, stack)) + parted

    def _planned(self, stack: Stack) -> Slots:
        """Give the slots of those that belong on the track. One that is in has the first claim."""
        arrivals, track = self.arrivals, self.track
        holder = {
            arrivals[vehicle].standing.slot or 0: vehicle
            for vehicle in sorted(stack, key=lambda v: (arrivals[v].keeps_slot, v))
            if arrivals[vehicle].standing.track == track.name
        }
        return {vehicle: slot for slot, vehicle in holder.items() if 1 <= slot <= track.capacity}

    def _safe_ones_first(self, by_arrival: Sequence[int]) -> Stack:
        """Put the longest chain of safe pairs lowest, which blocks the fewest on a lifo or fifo."""
        chains: list[list[int]] = [[]]
        for vehicle in by_arrival:
            safe = self.yard.safe_below(vehicle, self.track.kind)
            chains.append(
                [*max((c for c in chains if not c or safe >> c[-1] & 1), key=len), vehicle]
            )
        return [*dict.fromkeys([*max(chains, key=len), *by_arrival])]


def _filled(order: Stack, kept: Slots) -> Slots:
    """Fill a track from slot 1 in this order, round those that keep a slot."""
    vacant = (slot for slot in range(1, len(order) + 1) if slot not in kept.values())
    return {vehicle: kept.get(vehicle) or next(vacant) for vehicle in order}


def _rearranged(slots: Slots) -> Iterator[Slots]:
    """Yield the slots after each exchange of two stretches of vehicles that stand side by side."""
    stack = sorted(slots, key=slots.__getitem__)
    for start, middle, end in combinations(range(len(stack) + 1), 3):
        yield _filled(stack[:start] + stack[middle:end] + stack[start:middle] + stack[end:], {})
