"""The whole problem as one CP-SAT model, and the way between it and a layout."""

from collections.abc import Iterator

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel.berths import Berths
from stabler.cpmodel.pairs import robustness
from stabler.cpmodel.rules import add_roster_rules
from stabler.cpmodel.variables import Literal, RosterVariables
from stabler.engine.line import Found, Layout, Line, ints

Values = cp_model.CpSolver | cp_model.CpSolverSolutionCallback


class WholeModel:
    """Maximises robustness, less a price for each shunt that no robustness can outweigh."""

    def __init__(self, model: cp_model.CpModel, line: Line, bound: int) -> None:
        self.model, self.line = model, line
        self.roster = roster = RosterVariables(model, line)
        add_roster_rules(roster)
        self.berths = Berths(model, line, line.destination[0], roster.arrive, roster.depart)
        self.robustness = robustness(roster)
        model.add(self.robustness <= bound)
        self.shunt_price = bound + 1
        model.maximize(self.robustness - self.shunt_price * self.berths.shunts)

    def read(self, values: Values) -> Found:
        """The solution in hand. Short of the optimum, its plan may be better than its score."""
        following = dict(link for link, on in self.roster.follows.items() if values.value(on))
        cycle = [0]
        while len(cycle) < self.line.vehicles:
            cycle.append(following[cycle[-1]])
        duty = [
            [next(d for d, on in works[row].items() if values.value(on)) for row in cycle]
            for works in self.roster.works
        ]
        track, slot = self.berths.read(values)
        layout = Layout(ints(duty), track[cycle], slot[cycle])
        return Found(layout, values.value(self.berths.shunts), values.value(self.robustness))

    def values_for(self, layout: Layout) -> Iterator[tuple[Literal, bool]]:
        """The decisions that make up a plan. All other variables follow from them."""
        by_name = np.argsort(layout.duty[0])
        following = np.roll(layout.duty[0], -1)[by_name].tolist()
        for (row, next_row), follows in self.roster.follows.items():
            yield follows, following[row] == next_row
        for works, duties in zip(self.roster.works[1:], layout.duty[1:, by_name], strict=True):
            for choice, worked in zip(works, duties.tolist(), strict=True):
                yield from ((literal, duty == worked) for duty, literal in choice.items())
        yield from self.berths.values_for(layout.track[by_name], layout.slot[by_name])
