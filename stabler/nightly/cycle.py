"""A plan's cycle laid over the real calendar."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache

from stabler.model.dates import timetable_on
from stabler.model.fleet import Vehicle
from stabler.model.plan import Plan
from stabler.model.problem import Duty, Problem, Timetable

ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Overdue:
    """A vehicle that will wait too long for work. `next` is None if its rows never allow it."""

    vehicle: str
    kind: str
    last: date
    next: date | None
    max_gap: int

    def __str__(self) -> str:
        wait = (
            f"its next chance is on {self.next}, {(self.next - self.last).days} days later"
            if self.next
            else "has no further chance"
        )
        return (
            f"Vehicle {self.vehicle} last had {self.kind} on {self.last}, and {wait}; "
            f"max_gap is {self.max_gap}."
        )


class Cycle:
    """For a plan that keeps the rules. A vehicle has work on every day that its duty allows it."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.plan, self.size = problem, plan, len(plan.rows)
        self.kinds = [work.kind for work in problem.work]
        self.max_gap = {w.kind: max(w.max_gap.values()) for w in problem.work if w.max_gap}
        self.timetable_on = cache(lambda day: timetable_on(problem, day))
        self._next_work = cache(self._work_from)
        self._duties = {
            timetable.name: [timetable.by_id[row.duties[timetable.name]] for row in plan.rows]
            for timetable in problem.timetables
        }

    def timetable(self, day: date) -> Timetable:
        return self.problem.timetables[self.problem.timetable_names.index(self.timetable_on(day))]

    def duty(self, row: int, day: date) -> Duty:
        return self._duties[self.timetable_on(day)][row % self.size]

    def rolled(self, vehicle: Vehicle, day: date) -> Vehicle:
        """The vehicle on the morning of a later day, or the same one, with every `last` known."""
        days, last = (day - vehicle.day).days, {}
        row = (vehicle.row + days) % self.size
        for kind in self.kinds:
            given = vehicle.last.get(kind)
            since = range(1, 1 + (min(days, self.size) if given else self.size))
            looked_back = (-back for back in since if back != days or not vehicle.idle)
            if found := self._first_work(kind, row, day, looked_back) or given:
                last[kind] = found
        return Vehicle(vehicle.name, day, row, last, vehicle.idle and not days)

    def overdue(
        self, name: str, last: Mapping[str, date], row: int, day: date, idle: bool
    ) -> list[Overdue]:
        """For the vehicle that is on `row` that day: each kind of work that will come too late."""
        found = []
        for kind, most in self.max_gap.items():
            coming = self._next_work(kind, row, day, idle)
            if kind in last and (coming is None or (coming - last[kind]).days > most):
                found.append(Overdue(name, kind, last[kind], coming, most))
        return found

    def _work_from(self, kind: str, row: int, day: date, idle: bool) -> date | None:
        return self._first_work(kind, row, day, range(idle, self.size + idle))

    def _first_work(self, kind: str, row: int, day: date, steps: Iterable[int]) -> date | None:
        for step in steps:
            if kind in self.duty(row + step, day + step * ONE_DAY).work:
                return day + step * ONE_DAY
        return None
