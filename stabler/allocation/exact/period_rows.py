"""A period's rows in CP-SAT: who works what, the bookings, and the changes."""

from collections import defaultdict
from collections.abc import Callable, Iterator

from ortools.sat.python import cp_model

from stabler.engine.line import in_whole_units
from stabler.model.demands import Demands
from stabler.model.problem import TOLERANCE, Duty

Count = cp_model.LinearExpr | int
Literal = cp_model.IntVar
_sum = cp_model.LinearExpr.sum


class PeriodRows:
    """`works[vehicle][day][row]`, as far as the day after the period.

    `costs` gathers the terms of each figure, by its name. Distances are in whole `km_unit`s.
    """

    def __init__(self, model: cp_model.CpModel, demands: Demands) -> None:
        self.model, self.demands, self.period = model, demands, (period := demands.period)
        self.everyone, self.days = range(len(period.fleet)), range(period.length)
        self.costs: dict[str, list[Count]] = defaultdict(list)
        self.works = [
            [
                {
                    row: model.new_bool_var("")
                    for row in self.everyone
                    if self._may_work(v, day, row)
                }
                for day in range(period.length + 1)
            ]
            for v in self.everyone
        ]
        known = [km for v in period.fleet for km in (v.odometer or 0, *v.km.values())]
        run = {duty.km or 0.0 for day in period.days for duty in day.duties}
        amounts = [1.0, period.problem.level_km or 0, *known, *run]
        self.km_unit = 1 / int(in_whole_units(amounts, ())[0][0])
        for rule in (self._one_row_each, self._bookings, self._changes, self._levelling):
            rule()

    def units(self, km: float) -> int:
        """Give the whole units within a distance."""
        return int((km + TOLERANCE) / self.km_unit)

    def duties(self, vehicle: int, day: int) -> Iterator[tuple[Duty, Literal]]:
        own = self.period.days[day].duties
        return ((own[row], works) for row, works in self.works[vehicle][day].items())

    def total(self, vehicle: int, day: int, value: Callable[[Duty], int]) -> cp_model.LinearExpr:
        """Give some value of the duty that a vehicle works, such as 1 if it is a spare."""
        return _sum([value(duty) * on for duty, on in self.duties(vehicle, day) if value(duty)])

    def km(self, vehicle: int, day: int) -> cp_model.LinearExpr:
        return self.total(
            vehicle, day, lambda duty: 0 if duty.is_spare else self.units(duty.km or 0)
        )

    def new_cost(self, figure: str) -> Literal:
        self.costs[figure].append(literal := self.model.new_bool_var(""))
        return literal

    def _may_work(self, vehicle: int, day: int, row: int) -> bool:
        first, types = self.period.fleet[vehicle].row, self.period.types
        return types[row] == types[first] if day else row == first

    def _one_row_each(self) -> None:
        """Give each vehicle one row a day, and each row one vehicle."""
        for day in range(self.period.length + 1):
            today = [own[day] for own in self.works]
            for number in self.everyone:
                self.model.add_exactly_one(today[number].values())
                self.model.add_exactly_one(own[number] for own in today if number in own)

    def _bookings(self) -> None:
        """Count each day on which a vehicle's duty breaks a booking."""
        for day, vehicle in (key for key in self.demands.on_duties if key[0] in self.days):
            breaks = (
                on
                for duty, on in self.duties(vehicle, day)
                if self.demands.broken(day, vehicle, duty)
            )
            self.costs["unmet"] += breaks

    def _changes(self) -> None:
        """Count each night after which a vehicle's row is not the plan's next."""
        for day in self.days:
            changed = [self.new_cost("changed_duties") for _ in self.everyone]
            for own, changes in zip(self.works, changed, strict=True):
                for row, works in own[day].items():
                    planned = own[day + 1][self.period.days[day].following[row]]
                    self.model.add_bool_or(~works, planned, changes)
                    self.model.add_bool_or(~works, ~planned, ~changes)
                # No vehicle changes alone. Saying so halves the search for a bound.
                self.model.add_bool_or(
                    ~changes, *(other for other in changed if other is not changes)
                )

    def _levelling(self) -> None:
        """Measure how far each type's last odometers spread beyond `level_km`."""
        period, level, by_type = self.period, self.period.problem.level_km, defaultdict(list)
        if level is None:
            return
        for number, vehicle in enumerate(period.fleet):
            run = _sum([self.km(number, day) for day in self.days])
            by_type[period.types[vehicle.row]].append(self.units(vehicle.odometer or 0) + run)
        longest = max(duty.km or 0 for day in period.days for duty in day.duties)
        most = self.units(max(v.odometer or 0 for v in period.fleet) + period.length * longest + 1)
        for odometers in by_type.values():
            least, excess = (self.model.new_int_var(0, most, "") for _ in range(2))
            for odometer in odometers:
                self.model.add_linear_constraint(odometer - least, 0, most)
                self.model.add(odometer - least - excess <= self.units(level))
            self.costs["km_excess"].append(excess)
