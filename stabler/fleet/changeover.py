"""Changing plans: matching a fleet to new rows from where it stands and when its work is due."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from stabler.base.words import counted, listed
from stabler.fleet.cycle import Cycle
from stabler.fleet.pairing import Mask, Pairing
from stabler.fleet.upkeep import Upkeep
from stabler.io.tables.names import Names
from stabler.model.errors import Where, refusal
from stabler.model.fleet import Fleet, Issue, Vehicle, types_by_name
from stabler.model.problem import DAY


@dataclass(frozen=True)
class Match:
    """A vehicle's first day in the new plan. `row` counts from 1.

    It must first be moved if `move_to` is given. With no `minutes`, no such empty run is allowed.
    """

    vehicle: str
    row: int
    duty: str
    old_duty: str | None
    place: str | None
    track: str | None
    idle: bool
    move_to: str | None
    minutes: int | None
    held_up_by: tuple[str, ...]


@dataclass(frozen=True)
class Changeover:
    day: date
    old_plan: str | None
    fleet: Fleet
    matches: tuple[Match, ...]

    def in_words(self) -> list[str]:
        lines = [line for match in self.matches for line in _in_words(match)]
        moves = sum(bool(match.move_to) for match in self.matches)
        others = sum(match.duty != match.old_duty for match in self.matches)
        return [
            f"The fleet follows another plan. It was matched to this one on {self.day}, which "
            f"takes {counted(moves, 'move') if moves else 'no moves'} between places and gives "
            f"{counted(others, 'vehicle') if others else 'no vehicle'} another duty that day.",
            *(f"  {line}" for line in lines),
        ]

    def issues(self) -> Iterator[Issue]:
        for match in self.matches:
            if match.move_to and match.minutes is None:
                message = (
                    f"The change of plan needs vehicle {match.vehicle} moved from {match.place} "
                    f"to {match.move_to} on {self.day}, and no such empty run is allowed. It is "
                    "taken to have been done."
                )
                yield Issue("move", message, match.vehicle, match.duty)


def change_over(cycle: Cycle, fleet: Fleet, where: Where, has_run: bool) -> Changeover:
    """On the fleet's date. If that day `has_run`, trains keep their duties if all of them can."""
    matching = _Matching(cycle, fleet, where, has_run)
    rows = matching.best_rows()
    matched = tuple(matching.on_row(vehicle, row) for vehicle, row in enumerate(rows))
    matches = []
    for number, (old, new) in enumerate(zip(fleet, matched, strict=True)):
        origin = matching.duties[new.row].origin
        as_told = matching.keeps_duties or new.idle or new.withdrawn
        to = None if as_told or new.place == origin else origin
        minutes = cycle.problem.running_minutes(new.place or "", to) if to else None
        others = tuple(fleet[other].name for other in matching.in_the_way(number, rows))
        spot = new.place, new.track, new.idle
        matches.append(
            Match(new.name, new.row + 1, new.duty or "", old.duty, *spot, to, minutes, others)
        )
    moved = tuple(
        replace(vehicle, place=match.move_to, track=None, slot=None) if match.move_to else vehicle
        for vehicle, match in zip(matched, matches, strict=True)
    )
    return Changeover(matching.day, fleet[0].plan, moved, tuple(matches))


class _Matching:
    def __init__(self, cycle: Cycle, fleet: Fleet, where: Where, has_run: bool) -> None:
        self.cycle, self.upkeep, self.day = cycle, Upkeep(cycle), max(v.day for v in fleet)
        self.duties = [cycle.duty(row, self.day) for row in range(cycle.size)]
        ids = Names(duty.id for duty in self.duties)
        self.fleet = [replace(v, day=self.day, duty=ids.find(v.duty or "")) for v in fleet]
        self.types = _types(cycle, fleet, where)
        holder = {vehicle.duty: number for number, vehicle in enumerate(self.fleet)}
        self.keeps_duties = has_run and all(
            duty.id in holder and self._could_have_worked(holder[duty.id], row)
            for row, duty in enumerate(self.duties)
            if not duty.is_spare
        )
        self.stacks = defaultdict(list)
        for number in sorted(range(len(fleet)), key=lambda number: fleet[number].slot or 0):
            self.stacks[fleet[number].track].append(number)

    def best_rows(self) -> list[int]:
        everyone = range(self.cycle.size)
        allowed = np.array([[own == kind for kind in self.cycle.types] for own in self.types])
        costs = np.zeros((*allowed.shape, 9), dtype=np.int32)
        for vehicle, row in np.argwhere(allowed).tolist():
            costs[vehicle, row] = self._costs(vehicle, row)
        pairing, levels = Pairing(allowed, [*everyone]), np.moveaxis(costs, 2, 0)
        for level in levels[:-2]:
            pairing.minimise(level.astype(np.int64))
        harmless = pairing.allowed
        for level in levels[-2:]:
            pairing.minimise(level.astype(np.int64))
        return self._untangled(pairing.rows, harmless)

    def on_row(self, number: int, row: int) -> Vehicle:
        vehicle, duty = self.fleet[number], self.duties[row]
        if vehicle.withdrawn:
            idle = not duty.is_spare
        elif duty.is_spare:
            idle = self.keeps_duties and vehicle.place != duty.origin
        else:
            idle = self.keeps_duties and vehicle.idle
        return replace(
            vehicle, row=row, idle=idle, duty=duty.id, group=duty.group, plan=self.cycle.name
        )

    def in_the_way(self, number: int, rows: list[int]) -> list[int]:
        """Those that stand between a vehicle and the way out when it is to leave."""
        name, leaves = self.fleet[number].track, self._leaves(number, rows[number])
        if name is None or leaves is None or self.keeps_duties:
            return []
        stack, clearance = self.stacks[name], max(self.cycle.problem.clearance, 1)
        lower, higher = stack[: stack.index(number)], stack[stack.index(number) + 1 :]
        ways = {"lifo": [higher], "fifo": [lower], "free": [lower, higher]}
        still_there = (
            [v for v in way if (self._leaves(v, rows[v]) or 9 * DAY) + clearance > leaves]
            for way in ways[self.cycle.problem.track_by_name[name].kind]
        )
        return min(still_there, key=len)

    def _could_have_worked(self, number: int, row: int) -> bool:
        vehicle = self.fleet[number]
        is_there = vehicle.idle or self._minutes(number, row) is not None
        return is_there and self.types[number] == self.cycle.types[row]

    def _minutes(self, number: int, row: int) -> int | None:
        place = self.fleet[number].place or ""
        return self.cycle.problem.running_minutes(place, self.duties[row].origin)

    def _leaves(self, number: int, row: int) -> int | None:
        depart = self.duties[row].depart
        if depart is None or self.fleet[number].withdrawn:
            return None
        return DAY + depart - 60 * (self._minutes(number, row) or 0)

    def _costs(self, number: int, row: int) -> tuple[int, ...]:
        """The weightiest first."""
        vehicle, duty, cycle = self.fleet[number], self.duties[row], self.cycle
        other_duty, minutes = duty.id != vehicle.duty, self._minutes(number, row)
        berth = cycle.plan.rows[cycle.row_before(row, self.day)]
        other_berth = (berth.track != vehicle.track) + (berth.slot != vehicle.slot)
        disowned = self.keeps_duties and other_duty and not duty.is_spare
        if vehicle.withdrawn:
            return disowned, 0, not duty.is_spare, 0, 0, 0, 0, other_duty, other_berth
        overdue, lapsed, deferred = self.upkeep.lateness(vehicle, row)
        heavy = disowned, minutes is None, 0, overdue, lapsed, minutes or 0, deferred
        return *heavy, other_duty, other_berth

    def _untangled(self, rows: list[int], harmless: Mask) -> list[int]:
        """Exchanges that let more vehicles out on the first morning, and do no other harm."""

        def held_up(pair: tuple[int, int], trial: list[int]) -> int:
            tracks = {self.fleet[number].track for number in pair} - {None}
            return sum(bool(self.in_the_way(v, trial)) for t in tracks for v in self.stacks[t])

        for first in range(len(rows)):
            for one in [first, *self.in_the_way(first, rows)]:
                for other in range(len(rows)) if self.in_the_way(first, rows) else ():
                    if harmless[one, rows[other]] and harmless[other, rows[one]]:
                        trial = list(rows)
                        trial[one], trial[other] = rows[other], rows[one]
                        if held_up((one, other), trial) < held_up((one, other), rows):
                            rows = trial
        return rows


def _types(cycle: Cycle, fleet: Fleet, where: Where) -> list[tuple[object, ...]]:
    """Each vehicle's, from the group or the type that the fleet gives it."""
    wanted, groups = Counter(cycle.types), cycle.problem.groups
    if len(wanted) == 1:
        return cycle.types
    known = types_by_name(cycle.problem)
    names = Names(known)
    found = [names.find(vehicle.group or "") for vehicle in fleet]
    types = [known[name] for name in found if name]
    if unknown := [vehicle.name for vehicle, name in zip(fleet, found, strict=True) if not name]:
        fault = f"vehicle {listed(unknown)} has none of this plan's groups"
    elif short := next(iter(wanted - Counter(types)), None):
        fault = f"{short[0]} needs {wanted[short]} vehicles and has {types.count(short)}"
    else:
        return types
    raise refusal(
        where,
        f"The fleet follows another plan, and {fault}. In a column group, give each vehicle one "
        f"of {listed((group.name for group in groups), 'or')}.",
    )


def _in_words(match: Match) -> Iterator[str]:
    who = f"Vehicle {match.vehicle}"
    if match.move_to:
        how = "no such empty run is allowed" if match.minutes is None else f"{match.minutes} min"
        yield f"{who} must move from {match.place} to {match.move_to} ({how}) for {match.duty}."
    elif match.idle:
        yield f"{who} stays at {match.place}, and {match.duty} has no vehicle."
    elif match.duty != match.old_duty:
        yield f"{who} takes {match.duty}" + (f", not {match.old_duty}." if match.old_duty else ".")
    if match.held_up_by:
        yield f"{who} needs a shunt to leave {match.track}, past {listed(match.held_up_by)}."
