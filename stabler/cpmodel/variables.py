"""The roster's variables.

A row is named by its duty in the first timetable. That removes the cycle's rotations, and makes
the first timetable's order of arrival a constant. The night after a row has the row's name.
"""

from collections.abc import Callable

from ortools.sat.python import cp_model

from stabler.cpmodel.ticks import ticks_of
from stabler.engine.line import Ints, Line

Literal = cp_model.IntVar
Times = list[list[cp_model.IntVar]]  # [timetable][row]


class RosterVariables:
    def __init__(self, model: cp_model.CpModel, line: Line) -> None:
        self.model, self.line = model, line
        self.rows = range(line.vehicles)
        self.timetables = range(line.timetables)

        # follows[row, next_row]. No variable exists for a link that would break continuity.
        self.follows: dict[tuple[int, int], Literal] = {
            (row, next_row): model.new_bool_var("")
            for row in self.rows
            for next_row in self.rows
            if line.destination[0, row] == line.origin[0, next_row]
            and (row != next_row or line.vehicles == 1)
        }
        # works[timetable][row][duty]: likewise, only for duties on the row's route.
        self.works: list[list[dict[int, Literal]]] = [
            [{row: model.new_constant(1)} for row in self.rows]
        ]
        for route in line.route[1:]:
            duties = [(route == own).nonzero()[0].tolist() for own in line.route[0]]
            self.works.append([{d: model.new_bool_var("") for d in choice} for choice in duties])

        self.ticks = ticks_of(line)
        self.arrive: Times = self.of_own_duty(self.ticks.arrive)
        self.depart: Times = self.of_next_duty(self.ticks.depart)

    def total(self, timetable: int, row: int, values: Ints) -> cp_model.LinearExprT:
        """The value, in a table by duty, of the duty that a row works."""
        choice = self.works[timetable][row]
        return cp_model.LinearExpr.weighted_sum([*choice.values()], values[[*choice]].tolist())

    def of_own_duty(self, table: Ints) -> Times:
        variables = self._new(table, lambda timetable, row: [*self.works[timetable][row]])
        for timetable in self.timetables[1:]:
            for row in self.rows:
                for duty, works in self.works[timetable][row].items():
                    value = int(table[timetable, duty])
                    self.model.add(variables[timetable][row] == value).only_enforce_if(works)
        return variables

    def of_next_duty(self, table: Ints) -> Times:
        line, own = self.line, self.of_own_duty(table)
        variables = self._new(
            table, lambda k, row: (line.origin[k] == line.destination[0, row]).nonzero()[0].tolist()
        )
        for (row, next_row), follows in self.follows.items():
            for timetable in self.timetables:
                same = variables[timetable][row] == own[timetable][next_row]
                self.model.add(same).only_enforce_if(follows)
        return variables

    def _new(self, table: Ints, duties: Callable[[int, int], list[int]]) -> Times:
        return [
            [new_choice(self.model, table[k, duties(k, row)].tolist()) for row in self.rows]
            for k in self.timetables
        ]


def new_choice(model: cp_model.CpModel, values: list[int]) -> cp_model.IntVar:
    return model.new_int_var_from_domain(cp_model.Domain.from_values(values), "")
