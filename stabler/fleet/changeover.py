"""Changing plans: matching a fleet to new rows from where it stands and when its work is due."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from stabler.base.messages import Message, counted, listed
from stabler.checker.yard import Yard
from stabler.fleet.dated_plan import DatedPlan
from stabler.fleet.maintenance import Maintenance
from stabler.fleet.pairing import Mask, Pairing
from stabler.io.tables.names import Names
from stabler.model.errors import Where, refusal
from stabler.model.fleet import Fleet, Issue, Vehicle, types_by_name
from stabler.model.problem import DAY

NOT_LEAVING = 9 * DAY  # The departure of a vehicle that outstays every train.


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

    def in_words(self) -> Iterator[Message]:
        if self.move_to and self.minutes is None:
            yield Message("fleet.changeover.move_not_allowed", **vars(self))
        elif self.move_to:
            yield Message("fleet.changeover.move", **vars(self))
        elif self.idle:
            yield Message("fleet.changeover.stays", **vars(self))
        elif self.old_duty is None:
            yield Message("fleet.changeover.takes", **vars(self))
        elif self.duty != self.old_duty:
            yield Message("fleet.changeover.takes_instead", **vars(self))
        if self.held_up_by:
            yield Message("fleet.changeover.shunt", others=listed(self.held_up_by), **vars(self))


@dataclass(frozen=True)
class Changeover:
    day: date
    old_plan: str | None
    fleet: Fleet
    matches: tuple[Match, ...]

    def in_words(self) -> list[Message]:
        moves = sum(bool(match.move_to) for match in self.matches)
        others = sum(match.duty != match.old_duty for match in self.matches)
        summary = Message(
            "fleet.changeover.summary",
            day=self.day,
            moves=Message(
                "fleet.changeover.moves" if moves else "fleet.changeover.no_moves", n=moves
            ),
            vehicles=counted(others, "vehicle")
            if others
            else Message("fleet.changeover.no_vehicle"),
        )
        return [summary, *(line for match in self.matches for line in match.in_words())]

    def issues(self) -> Iterator[Issue]:
        for match in self.matches:
            if match.move_to and match.minutes is None:
                message = Message("fleet.changeover.unresolved", day=self.day, **vars(match))
                yield Issue("move", message, match.vehicle, match.duty)


def change_over(dated: DatedPlan, fleet: Fleet, where: Where, has_run: bool) -> Changeover:
    """Match a fleet to new rows on its date. If that day `has_run`, duties stay if all can."""
    matching = _Matching(dated, fleet, where, has_run)
    rows = matching.best_rows()
    matched = tuple(matching.on_row(vehicle, row) for vehicle, row in enumerate(rows))
    matches = []
    for number, (old, new) in enumerate(zip(fleet, matched, strict=True)):
        origin = matching.duties[new.row].origin
        as_told = matching.keeps_duties or new.idle or new.withdrawn
        to = None if as_told or new.place == origin else origin
        minutes = dated.problem.running_minutes(new.place or "", to) if to else None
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
    def __init__(self, dated: DatedPlan, fleet: Fleet, where: Where, has_run: bool) -> None:
        self.dated, self.maintenance = dated, Maintenance(dated)
        self.day = max(vehicle.day for vehicle in fleet)
        self.duties = [dated.duty(row, self.day) for row in range(dated.size)]
        ids = Names(duty.id for duty in self.duties)
        self.fleet = [replace(v, day=self.day, duty=ids.find(v.duty or "")) for v in fleet]
        self.types = _types(dated, fleet, where)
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
        everyone = range(self.dated.size)
        allowed = np.array([[own == kind for kind in self.dated.types] for own in self.types])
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
            vehicle, row=row, idle=idle, duty=duty.id, group=duty.group, plan=self.dated.name
        )

    def in_the_way(self, number: int, rows: list[int]) -> list[int]:
        """List those that stand between a vehicle and the way out when it is to leave."""
        name, leaves = self.fleet[number].track, self._leaves(number, rows[number])
        if name is None or leaves is None or self.keeps_duties:
            return []
        problem, stack = self.dated.problem, self.stacks[name]
        departures = {each: self._leaves(each, rows[each]) or NOT_LEAVING for each in stack}
        yard = Yard.of(problem, {}, [], [departures])
        return yard.in_the_way_out(problem.track_by_name[name], stack, number)

    def _could_have_worked(self, number: int, row: int) -> bool:
        vehicle = self.fleet[number]
        is_there = vehicle.idle or self._minutes(number, row) is not None
        return is_there and self.types[number] == self.dated.types[row]

    def _minutes(self, number: int, row: int) -> int | None:
        place = self.fleet[number].place or ""
        return self.dated.problem.running_minutes(place, self.duties[row].origin)

    def _leaves(self, number: int, row: int) -> int | None:
        depart = self.duties[row].depart
        if depart is None or self.fleet[number].withdrawn:
            return None
        return DAY + depart - 60 * (self._minutes(number, row) or 0)

    def _costs(self, number: int, row: int) -> tuple[int, ...]:
        """Give the costs of putting a vehicle on a row, the weightiest first."""
        vehicle, duty, dated = self.fleet[number], self.duties[row], self.dated
        other_duty, minutes = duty.id != vehicle.duty, self._minutes(number, row)
        berth = dated.plan.rows[dated.row_before(row, self.day)]
        other_berth = (berth.track != vehicle.track) + (berth.slot != vehicle.slot)
        loses_its_train = self.keeps_duties and other_duty and not duty.is_spare
        if vehicle.withdrawn:
            return loses_its_train, 0, not duty.is_spare, 0, 0, 0, 0, other_duty, other_berth
        _, overdue, lapsed, deferred = self.maintenance.overruns.on_row(vehicle, row)
        before_shunts = loses_its_train, minutes is None, 0, overdue, lapsed, minutes or 0, deferred
        return *before_shunts, other_duty, other_berth

    def _untangled(self, rows: list[int], harmless: Mask) -> list[int]:
        """Exchange rows where that lets more vehicles out on the first morning, at no cost."""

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


def _types(dated: DatedPlan, fleet: Fleet, where: Where) -> list[tuple[object, ...]]:
    """Find each vehicle's type, from the group or the type that the fleet gives it."""
    wanted, groups = Counter(dated.types), dated.problem.groups
    if len(wanted) == 1:
        return dated.types
    known = types_by_name(dated.problem)
    names = Names(known)
    found = [names.find(vehicle.group or "") for vehicle in fleet]
    types = [known[name] for name in found if name]
    choices = listed((group.name for group in groups), "or")
    if unknown := [vehicle.name for vehicle, name in zip(fleet, found, strict=True) if not name]:
        raise refusal(
            where, Message("fleet.changeover.no_group", vehicles=listed(unknown), groups=choices)
        )
    if short := next(iter(wanted - Counter(types)), None):
        facts = {"type": short[0], "wanted": wanted[short], "found": types.count(short)}
        raise refusal(where, Message("fleet.changeover.short", groups=choices, **facts))
    return types
