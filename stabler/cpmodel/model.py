"""The whole problem as one CP-SAT model, and the way between it and a solution."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel.berths import Berths, RosterNights
from stabler.cpmodel.formations import Movement, Order, longest_train, unit_numbers
from stabler.cpmodel.pairs import robustness
from stabler.cpmodel.risk import horizon_of, risk_of
from stabler.cpmodel.roster_rules import add_roster_rules
from stabler.cpmodel.ticks import ticks_of
from stabler.cpmodel.variables import EVERYTHING, Literal, RosterVariables, Scope, Values
from stabler.engine.line import BARRED, NONE, Ints, Line
from stabler.engine.solution import Solution


class WholeModel:
    """Every rule, for plans of at most `budget` empty minutes. The objective is the driver's.

    Without `order`, rows have berths but no shunts are counted. `delays` keeps the times that
    `risk` needs. Only the choices in `scope` are left open.
    """

    def __init__(
        self,
        model: cp_model.CpModel,
        line: Line,
        budget: int = BARRED - 1,
        order: bool = True,
        delays: bool = False,
        scope: Scope = EVERYTHING,
    ) -> None:
        self.model, self.line = model, line
        self.roster = roster = RosterVariables(model, line, budget, scope)
        add_roster_rules(roster)
        model.add(roster.empty_minutes <= budget)
        self.ticks = ticks_of(line, roster.options, horizon_of(line) if delays else 0)
        self.nights = nights_of(roster)
        if order:
            movements = [self._movements(leg, own) for leg, own in enumerate(unit_numbers(line))]
            rule = Order(self.ticks.clearance, longest_train(line))
            self.nights = replace(self.nights, movements=movements, order=rule)
        self.berths = Berths(model, line, self.nights, scope.parks)

    def _movements(self, leg: int, units: Ints) -> list[Movement]:
        times = self.roster.by_night(leg, self.ticks.times[leg])
        if not units.any():
            return [*map(Movement, times)]
        return [*map(Movement, times, self.roster.by_night(leg, units[:, None]))]

    @cached_property
    def robustness(self) -> cp_model.LinearExpr:
        return robustness(self.model, self.line, self.nights)

    @cached_property
    def risk(self) -> tuple[cp_model.LinearExpr, int]:
        return risk_of(self.berths, self.ticks.seconds)

    def read(self, values: Values) -> Solution:
        return Solution(*self.roster.read(values), *self.berths.read(values))

    def values_for(self, solution: Solution) -> Iterator[tuple[Literal, bool]]:
        """List the decisions that make up a plan. All other variables follow from them."""
        roster, by_name = self.roster, np.argsort(solution.duty[0])
        for timetable, arcs in enumerate(roster.follows):
            following = solution.duty[0, solution.next[timetable, by_name]].tolist()
            for (row, after), follows in arcs.items():
                if timetable in self.line.own_timetables(roster.group[row]):
                    yield follows, following[row] == after
        place = solution.places(self.line)
        choices = [*zip(roster.works, solution.duty[:, by_name], strict=True)]
        for literals, chosen in [*choices, *zip(roster.sleeps, place, strict=True)]:
            for own, taken in zip(literals, chosen.tolist(), strict=True):
                yield from ((on, choice == taken) for choice, on in own.items() if len(own) > 1)
        yield from self.berths.values_for(solution.track[by_name], solution.slot[by_name])


def nights_of(roster: RosterVariables) -> RosterNights:
    tracks = roster.line.pinned_track
    pinned = [
        roster.by_night(leg, own[:, None]) for leg, own in enumerate(tracks) if (own != NONE).any()
    ]
    return RosterNights(roster.group, roster.sleeps[0], pinned)
