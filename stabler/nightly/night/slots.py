"""The order of the vehicles on each track, once their tracks and rows are chosen."""

from collections.abc import Sequence
from dataclasses import replace

from stabler.checker.yard import Stack, Yard
from stabler.model.fleet import Placement
from stabler.model.problem import Track
from stabler.nightly.night.night_score import stacks_of, yard_of
from stabler.nightly.night.real_night import Placements, RealNight

Slots = dict[int, int]  # by vehicle


def in_best_slots(night: RealNight, answer: Placements) -> dict[int, Placement]:
    """Give every parked vehicle the slot that it would take anyway, unless others save a shunt.

    On a free track, the only others tried are those that the answer has.
    """
    yard, slotted = yard_of(night, answer), dict(answer)
    for name, stack in stacks_of(answer).items():
        track = night.tracks[name]
        slots = _unprompted(night, track, stack)
        if _shunts(yard, track, slots):
            given = {vehicle: slot for vehicle in stack if (slot := answer[vehicle].slot)}
            others = [given] if track.kind == "free" else [_safe_ones_first(yard, track, [*slots])]
            whole = (each for each in (slots, *others) if len(each) == len(stack))
            slots = min(whole, key=lambda each: _shunts(yard, track, each))
        slotted |= {vehicle: replace(answer[vehicle], slot=n) for vehicle, n in slots.items()}
    return slotted


def _shunts(yard: Yard, track: Track, slots: Slots) -> int:
    return len(yard.blocked(track, sorted(slots, key=slots.__getitem__)))


def _unprompted(night: RealNight, track: Track, stack: Stack) -> Slots:
    """Give slots by order of arrival. On a free track, those that belong keep their own."""
    arrivals = night.arrivals
    holder = {
        arrivals[vehicle].standing.slot or 0: vehicle
        for vehicle in sorted(stack, key=lambda vehicle: (arrivals[vehicle].keeps_slot, vehicle))
        if arrivals[vehicle].standing.track == track.name
    }
    own = {vehicle: slot for slot, vehicle in holder.items() if 1 <= slot <= track.capacity}
    stack = sorted(stack, key=lambda v: (arrivals[v].time(track.place), own.get(v, 0), v))
    if track.kind != "free":
        own = {}
    vacant = (slot for slot in range(1, len(stack) + 1) if slot not in own.values())
    return {vehicle: own.get(vehicle) or next(vacant) for vehicle in stack}


def _safe_ones_first(yard: Yard, track: Track, by_arrival: Sequence[int]) -> Slots:
    """Put the longest chain of safe pairs lowest, which blocks the fewest on a lifo or fifo."""
    chains: list[list[int]] = [[]]
    for vehicle in by_arrival:
        below = (c for c in chains if not c or yard.is_safe_pair(c[-1], vehicle, track.kind))
        chains.append([*max(below, key=len), vehicle])
    order = dict.fromkeys([*max(chains, key=len), *by_arrival])
    return {vehicle: slot for slot, vehicle in enumerate(order, 1)}
