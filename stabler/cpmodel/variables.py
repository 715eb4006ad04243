"""The roster's variables.

A row is named by its duty in the first timetable. That removes the cycles' rotations, and makes
the first timetable's order of arrival a constant, empty runs aside. The night after a row has the
row's name. No variable exists for what would break the groups or continuity rules.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from ortools.sat.python import cp_model

from stabler.engine.choices import choices_of, usable_options
from stabler.engine.line import BARRED, NONE, Flags, Ints, Line, ints

Literal = cp_model.IntVar
Value = cp_model.IntVar | int
Arcs = dict[tuple[int, int], Literal]
Values = cp_model.CpSolver | cp_model.CpSolverSolutionCallback
Sum = cp_model.LinearExpr.sum


class Scope(NamedTuple):
    """The choices that a model leaves open, as far as the rules do. True leaves them all."""

    works: Flags | bool = True  # [timetable, row, duty]
    follows: Flags | bool = True  # [timetable, row, next row]: alike in a shared group's timetables
    sleeps: Flags | bool = True  # [leg, duty, place]
    parks: Flags | bool = True  # [row, track]


EVERYTHING = Scope()


class RosterVariables:
    """The choices that make up a roster. Only empty runs within `budget` minutes are modelled."""

    def __init__(
        self,
        model: cp_model.CpModel,
        line: Line,
        budget: int = BARRED - 1,
        scope: Scope = EVERYTHING,
    ) -> None:
        self.model, self.line = model, line
        self.rows, self.timetables = range(line.vehicles), range(line.timetables)
        self.legs, self.group = range(2 * line.timetables), line.group[0].tolist()
        self.options = options = usable_options(line, budget) & scope.sleeps
        self._true = model.new_constant(1)
        self._leaving: dict[int, list[Value]] = {}

        # sleeps[leg][duty][place]: where its vehicle spends the night after it, or before it.
        self.sleeps = [[self._one_of(np.flatnonzero(at)) for at in leg] for leg in options]
        may_work, may_follow = choices_of(line, options)
        may_work, may_follow = may_work & scope.works, may_follow & scope.follows
        # works[timetable][row][duty]
        self.works = [[self._one_of(np.flatnonzero(row)) for row in each] for each in may_work]
        # follows[timetable][row, next_row]. A shared group has the same literals in each.
        self.follows: list[Arcs] = []
        for timetable, allowed in enumerate(may_follow):
            self.follows.append(
                {
                    (row, after): self.follows[0][row, after]
                    if timetable and line.shared[self.group[row]]
                    else model.new_bool_var("")
                    for row, after in np.argwhere(allowed).tolist()
                }
            )

    def read(self, values: Values) -> tuple[Ints, Ints]:
        """Give a solution's duties and next rows, each by [timetable, row]."""
        following = np.zeros_like(self.line.route)
        for timetable, arcs in enumerate(self.follows):
            for (row, after), follows in arcs.items():
                if values.value(follows):
                    following[timetable, row] = after
        duty = [
            [next(duty for duty, on in own.items() if values.value(on)) for own in works]
            for works in self.works
        ]
        return ints(duty), following

    def _one_of(self, choices: Iterable[int]) -> dict[int, Literal]:
        listed = [int(choice) for choice in choices]
        if len(listed) == 1:
            return {listed[0]: self._true}
        literals = {choice: self.model.new_bool_var("") for choice in listed}
        self.model.add_exactly_one(literals.values())
        return literals

    @cached_property
    def place(self) -> list[Value]:
        """Give the place where each row sleeps."""
        return self.by_duty(0, np.arange(len(self.line.places)))

    @cached_property
    def empty_minutes(self) -> cp_model.LinearExpr:
        runs = np.argwhere(self.options & (self.line.cost > 0)).tolist()
        return Sum([self.sleeps[a][d][at] * int(self.line.cost[a, d, at]) for a, d, at in runs])

    def by_duty(self, leg: int, table: ArrayLike) -> list[Value]:
        """Look up each duty, at the place where it sleeps, in a table [duty, place]."""
        values, entries = [], np.broadcast_to(table, self.options.shape[1:]).tolist()
        for entry, sleeps in zip(entries, self.sleeps[leg], strict=True):
            values.append(new_value(self.model, (entry[place] for place in sleeps)))
            if not isinstance(values[-1], int):
                self.model.add(values[-1] == Sum([on * entry[at] for at, on in sleeps.items()]))
        return values

    def by_row(self, leg: int, table: ArrayLike) -> list[Value]:
        """Look up each row's own duty in a table [duty, place]."""
        values, works = self.by_duty(leg, table), self.works[leg % len(self.timetables)]
        return [self._pick([(on, values[duty]) for duty, on in own.items()]) for own in works]

    def by_night(self, leg: int, table: ArrayLike) -> list[Value]:
        """Look up the duty that each night has on the leg, in a table [duty, place]."""
        own = self.by_row(leg, table)
        if leg in self.timetables:
            return own
        choices: list[list[tuple[Literal, Value]]] = [[] for _ in self.rows]
        for (row, after), follows in self.follows[leg - len(self.timetables)].items():
            choices[row].append((follows, own[after]))
        return [self._pick(each) for each in choices]

    def leaving(self, timetable: int) -> list[Value]:
        """Give the duty that leaves after each night, or NONE where that is no duty's `next`."""
        if timetable not in self._leaving:
            pinned = np.isin(self.rows, self.line.pinned_next[timetable])
            numbers = np.where(pinned, self.rows, NONE)[:, None]
            self._leaving[timetable] = self.by_night(len(self.timetables) + timetable, numbers)
        return self._leaving[timetable]

    def _pick(self, choices: list[tuple[Literal, Value]]) -> Value:
        """Pick the value whose literal holds, given that exactly one does."""
        if len(choices) == 1:
            return choices[0][1]
        picked = new_value(self.model, (n for _, value in choices for n in values_of(value)))
        for literal, value in () if isinstance(picked, int) else choices:
            self.model.add(picked == value).only_enforce_if(literal)
        return picked


def new_value(model: cp_model.CpModel, values: Iterable[int]) -> Value:
    """Make a variable that takes one of these values, or give the value if there is only one."""
    distinct = sorted({*map(int, values)}) or [0]
    return distinct[0] if len(distinct) == 1 else new_choice(model, distinct)


def new_choice(model: cp_model.CpModel, values: list[int]) -> cp_model.IntVar:
    return model.new_int_var_from_domain(cp_model.Domain.from_values(values), "")


def values_of(value: Value) -> Iterable[int]:
    if isinstance(value, int):
        return [value]
    ends = list(value.proto.domain)
    return [
        n for low, high in zip(ends[::2], ends[1::2], strict=True) for n in range(low, high + 1)
    ]


def ends_of(value: Value) -> tuple[int, int]:
    ends = [value] if isinstance(value, int) else list(value.proto.domain)
    return ends[0], ends[-1]
