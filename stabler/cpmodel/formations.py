"""Coupled units in CP-SAT: the order within a train, and the pairs that are parted.

On each leg a night has a *unit number* beside its time. A train's units have consecutive numbers,
far from those of any other train, and all single units have 0.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel.variables import Literal, Value, ends_of, values_of
from stabler.cpmodel.yard import Condition
from stabler.engine.line import NONE, Ints, Line, ints

_ONE_APART = cp_model.Domain.from_values([-1, 1])


class Movement(NamedTuple):
    """An arrival or a departure."""

    time: Value  # in ticks
    unit: Value = 0


class Order(NamedTuple):
    """What it takes for one movement to be before another at the same place."""

    clearance: int = 1  # in ticks
    longest_train: int = 1

    def may_lead(self, first: Movement, second: Movement) -> bool:
        """Tell whether the first could be further forward in the second's train."""
        if self.longest_train == 1:
            return False
        (low, high), (its_low, its_high) = ends_of(first.unit), ends_of(second.unit)
        return high > 0 and its_high > low and its_low - high < self.longest_train

    def require(
        self,
        model: cp_model.CpModel,
        first: Movement,
        second: Movement,
        conditions: Sequence[Condition],
        slack: Value = 0,
    ) -> None:
        """Put the first before the second if the conditions hold: between trains, with `slack`."""
        if self.may_lead(first, second):
            if isinstance(lead := second.unit - first.unit, int):
                return
            leads = model.new_bool_var("")
            model.add_linear_constraint(lead, 1, self.longest_train - 1).only_enforce_if(leads)
            conditions = [*conditions, ~leads]
        model.add(first.time + self.clearance + slack <= second.time).only_enforce_if(conditions)


def longest_train(line: Line) -> int:
    return int(line.position.max()) + 1


def unit_numbers(line: Line) -> Ints:
    """Number the units, by [leg, duty]."""
    trains = np.cumsum((line.leader != NONE) & (line.position == 0), axis=1)
    first = 2 * longest_train(line) * np.take_along_axis(trains, line.leader, axis=1)
    return ints(np.where(line.leader == NONE, 0, first + line.position))


def parted_pairs(
    model: cp_model.CpModel, movements: Sequence[Sequence[Movement]], berth: Sequence[Value]
) -> list[Literal]:
    """Mark each two rows that are neighbours on some leg, but whose berths are not 1 apart.

    `movements` are by [leg][row]. A pair may be marked needlessly, but the objective sees to that.
    """
    numbers = [[{*values_of(each.unit)} - {0} for each in leg] for leg in movements]
    beside = [[{n + step for n in own for step in (-1, 1)} for own in leg] for leg in numbers]
    coupled, marks = [row for row in range(len(berth)) if any(leg[row] for leg in numbers)], []
    for row, other in combinations(coupled, 2):
        legs = [n for n, leg in enumerate(numbers) if not leg[other].isdisjoint(beside[n][row])]
        if not legs:
            continue
        parted, together = model.new_bool_var(""), model.new_bool_var("")
        marks.append(parted)
        apart = berth[row] - berth[other]
        model.add_linear_expression_in_domain(apart, _ONE_APART).only_enforce_if(together)
        for leg in legs:
            apart = movements[leg][row].unit - movements[leg][other].unit
            strangers = model.add_linear_expression_in_domain(apart, _ONE_APART.complement())
            strangers.only_enforce_if(~parted, ~together)
    return marks
