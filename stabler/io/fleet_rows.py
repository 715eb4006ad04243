"""Finding the rows of a fleet that gives only each vehicle's duty, or where it stands."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date

from stabler.base.messages import Message, listed
from stabler.io.fleet_checks import FleetLines
from stabler.io.tables.names import Names, quoted
from stabler.io.tables.reader import Record
from stabler.model.dates import timetable_on
from stabler.model.fleet import Vehicle, type_of, types_by_name
from stabler.model.period import NO_ROW
from stabler.model.plan import Plan, Row
from stabler.model.problem import Problem
from stabler.model.variants import duties_by_row


def with_rows_found(
    lines: FleetLines, problem: Problem, plan: Plan
) -> list[tuple[Record, Vehicle]]:
    """Give each vehicle that has `NO_ROW` its duty's row, or that which leaves from its berth.

    One that stands where the plan has no vehicle takes a row that is left over at its place.
    """
    finder = _RowFinder(problem, plan, [vehicle for _, vehicle in lines])
    for number, (record, vehicle) in enumerate(lines):
        if vehicle.row == NO_ROW and vehicle.duty:
            finder.by_duty(number, record)
    waiting = [n for n, (_, v) in enumerate(lines) if v.row == NO_ROW and not v.duty]
    waiting.sort(key=lambda number: lines[number][1].slot or 0)
    for number in waiting:
        finder.by_berth(number, lambda v, row: (row.track, row.slot) == (v.track, v.slot))
    for number in waiting:
        finder.by_berth(number, lambda v, row: row.track == v.track)
    moved = [number for number in waiting if finder.fleet[number].row == NO_ROW]
    for number in moved:
        finder.by_place(number, lines[number][0])
    if names := [finder.fleet[n].name for n in moved if finder.fleet[n].row != NO_ROW]:
        lines[0][0].table.note(Message("fleet.rows.off_berth", vehicles=listed(names)))
    found = zip(lines, finder.fleet, strict=True)
    return [(record, vehicle) for (record, _), vehicle in found if vehicle.row != NO_ROW]


class _RowFinder:
    def __init__(self, problem: Problem, plan: Plan, fleet: Sequence[Vehicle]) -> None:
        self.problem, self.plan, self.fleet = problem, plan, list(fleet)
        self.duties, self.taken = duties_by_row(problem, plan), {v.row for v in fleet}
        self.ids = {name: Names(duty.id for duty in own) for name, own in self.duties.items()}
        self.types = [type_of(problem, duty.group) for duty in next(iter(self.duties.values()))]
        self.type_by_name = types_by_name(problem)
        self.type_names = Names(self.type_by_name)
        self._leaving: dict[date, list[tuple[int, Row]]] = {}

    def by_duty(self, number: int, record: Record) -> None:
        vehicle = self.fleet[number]
        today = timetable_on(self.problem, vehicle.day)
        ids, text = self.ids[today], vehicle.duty or ""
        if name := ids.find(text):
            self._give(number, [*ids.names].index(name))
        else:
            facts = {"text": quoted(text), "timetable": today, "day": vehicle.day}
            record.mistake("duty", Message("fleet.rows.no_duty", hint=ids.suggest(text), **facts))

    def by_berth(self, number: int, matches: Callable[[Vehicle, Row], bool]) -> None:
        if self.fleet[number].row == NO_ROW and (rows := self._vacant(number, matches)):
            self._give(number, rows[0])

    def by_place(self, number: int, record: Record) -> None:
        vehicle, tracks = self.fleet[number], self.problem.track_by_name
        rows = self._vacant(number, lambda v, row: tracks[row.track].place == v.place)
        column = "track" if vehicle.track else "place"
        if not rows:
            record.mistake(column, Message("fleet.rows.none_left", place=vehicle.place))
        elif len({self.types[row] for row in rows}) > 1:
            record.mistake(column, Message("fleet.rows.which_type", place=vehicle.place))
        else:
            self._give(number, rows[0])

    def _vacant(self, number: int, matches: Callable[[Vehicle, Row], bool]) -> list[int]:
        """List the free rows of a vehicle's type whose berth last night matches, by slot."""
        vehicle = self.fleet[number]
        if vehicle.day not in self._leaving:
            today = self.problem.like(timetable_on(self.problem, vehicle.day))
            after = (self.plan.next_row(n, today) or n for n in range(1, len(self.plan.rows) + 1))
            pairs = ((row - 1, berth) for row, berth in zip(after, self.plan.rows, strict=True))
            self._leaving[vehicle.day] = sorted(pairs, key=lambda pair: pair[1].slot)
        own = self.type_by_name.get(self.type_names.find(vehicle.group or "") or "")
        return [
            row
            for row, berth in self._leaving[vehicle.day]
            if row not in self.taken and own in (None, self.types[row]) and matches(vehicle, berth)
        ]

    def _give(self, number: int, row: int) -> None:
        self.fleet[number] = replace(self.fleet[number], row=row)
        self.taken.add(row)
