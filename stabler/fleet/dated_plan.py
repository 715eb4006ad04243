"""A plan's cycles laid over the real calendar, and a vehicle's way along them."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import cache, partial
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple

from stabler.checker.couplings import parted_pairs
from stabler.checker.nights import blocked_rows, nights_of, times_on_track, trains_of_rows
from stabler.checker.yard import Yard
from stabler.io.fleets import plan_name
from stabler.model.dates import timetable_on
from stabler.model.fleet import Instruction, Placement, Vehicle, kinds_of, type_of
from stabler.model.plan import Plan
from stabler.model.problem import Duty, Problem, Timetable, Work
from stabler.model.spares import with_spares_as_placed
from stabler.model.variants import duties_by_row, timetables_run

if TYPE_CHECKING:
    from numpy import bool_
    from numpy.typing import NDArray

ONE_DAY = timedelta(days=1)
NO_WORK = frozenset[str]()


class VehicleDay(NamedTuple):
    """A vehicle's day. If it is withdrawn or idle, `standing` is the vehicle as it stopped."""

    day: date
    row: int
    duty: Duty
    work: frozenset[str]
    km: float
    standing: Vehicle | None = None
    idle: bool = False  # It is fit, but could not be brought to its duty.

    @property
    def runs(self) -> bool:
        return not (self.standing or self.idle or self.duty.is_spare)


class JobDay(NamedTuple):
    """One day of a job. The last one counts."""

    work: Work
    is_last: bool


class DatedPlan:
    """A plan that keeps the rules, with its duties and links by date. Rows count from 0."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem = problem = with_spares_as_placed(problem, plan)
        self.plan, self.size, self.name = plan, len(plan.rows), plan_name(problem, plan)
        self.kinds, self.km_kinds = kinds_of(problem)
        self.timetable_on = cache(lambda day: timetable_on(problem, day))
        self.timetables = timetables_run(problem)
        self._duties = duties_by_row(problem, plan)
        rows = range(self.size)
        self._next = {
            name: [(plan.next_row(row + 1, problem.like(name)) or 0) - 1 for row in rows]
            for name in self._duties
        }
        self._before = {
            name: sorted(rows, key=after.__getitem__) for name, after in self._next.items()
        }
        self.groups = [duty.group for duty in next(iter(self._duties.values()))]
        self.places = [problem.track_by_name[row.track].place for row in plan.rows]
        self.types = [type_of(problem, group) for group in self.groups]
        self._shunts = cache(partial(_planned_shunts, problem, plan))
        self.work_of = cache(problem.work_of)
        self.allowed = {(duty.group, kind) for duty in problem.duties() for kind in duty.work}
        # Work that is done on one day of the week may take seven rounds to come up.
        self.horizon = max(self.size, min(7 * self.size + 14, 400))

    def timetable(self, day: date) -> Timetable:
        return self.timetables[self.timetable_on(day)]

    def duty(self, row: int, day: date) -> Duty:
        """Give the duty that a row has on a date, be that a variant's day or an ordinary one."""
        return self._duties[self.timetable_on(day)][row]

    def next_row(self, row: int, day: date) -> int:
        """Give the row on `day` of the vehicle that had this one the day before."""
        return self._next[self.timetable_on(day)][row]

    def row_before(self, row: int, day: date) -> int:
        """Give the row, the day before, of the vehicle that has this one on `day`."""
        return self._before[self.timetable_on(day)][row]

    def is_variant(self, day: date) -> bool:
        return self.timetable_on(day) not in self.problem.timetable_names

    def night_after(self, row: int, day: date) -> Placement:
        """Give the berth for the night after a row's day, and the row that follows."""
        berth, after = self.plan.rows[row], self.next_row(row, day + ONE_DAY)
        return Placement(after, self.places[row], berth.track, berth.slot)

    def instruction(self, vehicle: Vehicle) -> Instruction:
        """Give what the plan has a vehicle do after its day. The plan knows no variants."""
        planned = self.night_after(vehicle.row, vehicle.day)
        return Instruction(planned, self._usual_duty(vehicle.row, vehicle.day).destination)

    def start(self, row: int, day: date) -> str:
        """Give the place that a row's vehicle is meant to leave from, before any empty run."""
        origin = self.duty(row, day).origin
        is_usual = origin == self._usual_duty(row, day).origin
        return self.places[self.row_before(row, day)] if is_usual else origin

    def job(self, vehicle: str, day: date) -> JobDay | None:
        """Give the dated work that a vehicle is in for. Only a schedule books any."""
        return None

    def overruns_of(self, vehicle: Vehicle, routine: "NDArray[bool_]") -> "NDArray[bool_]":
        """Give what counts of a vehicle's overruns on each row. A schedule has more to say."""
        return routine

    def shunts(self, day: date) -> int:
        """Count the shunts that the plan itself has on such a night as follows this day."""
        names = (self.problem.like(self.timetable_on(each)) for each in (day, day + ONE_DAY))
        return self._shunts(*names)

    def _usual_duty(self, row: int, day: date) -> Duty:
        return self._duties[self.problem.like(self.timetable_on(day))][row]

    def days_from(self, row: int, day: date) -> Iterator[VehicleDay]:
        """Yield the days of a vehicle that keeps to the plan."""
        while True:
            duty = self.duty(row, day)
            yield VehicleDay(day, row, duty, duty.work, duty.km or 0.0)
            day += ONE_DAY
            row = self.next_row(row, day)

    def days_of(self, vehicle: Vehicle) -> Iterator[VehicleDay]:
        """Yield a vehicle's days from its date on. Whenever it can run, it keeps to the plan."""
        until = (vehicle.withdrawn and vehicle.withdrawn.until) or date.min
        stopped, upcoming = vehicle, vehicle.upcoming
        is_out = vehicle.idle or vehicle.withdrawn is not None
        for each in self.days_from(vehicle.row, vehicle.day):
            if is_out:
                spare = each.duty.is_spare and not (each.day == vehicle.day and vehicle.idle)
                served = spare and self.can_have_work(each.duty, stopped.place)
                yield each._replace(work=each.work if served else NO_WORK, km=0.0, standing=stopped)
            else:
                yield each
            if upcoming and each.day == upcoming.since:
                if not is_out:
                    at = self.night_after(each.row, each.day)
                    stopped = replace(vehicle, place=at.place, track=at.track, slot=at.slot)
                until = max(until, upcoming.until or each.day)
                stopped = replace(stopped, withdrawn=replace(upcoming, until=until), upcoming=None)
            is_out = each.day <= until

    def starts_out_of_reach(self, vehicle: Vehicle) -> bool:
        """Tell whether no empty run could take a vehicle from its place to its duty's start."""
        origin = self.duty(vehicle.row, vehicle.day).origin
        return self.problem.running_minutes(vehicle.place or origin, origin) is None

    def can_have_work(self, spare: Duty, place: str | None) -> bool:
        return place in (None, spare.destination, *self.problem.depots)

    def rolled(self, vehicle: Vehicle, day: date) -> Vehicle:
        """Roll a vehicle on to the morning of this day, with all its past work known."""
        vehicle = self._with_history(vehicle)
        if day == vehicle.day:
            return vehicle
        last, km, days = dict(vehicle.last), dict(vehicle.km), self.days_of(vehicle)
        odometer = vehicle.odometer
        for each in islice(days, (day - vehicle.day).days):
            odometer = None if odometer is None else odometer + each.km
            last |= {kind: each.day for kind in each.work if kind in self.kinds}
            km = {kind: 0.0 if kind in each.work else run + each.km for kind, run in km.items()}
        return replace(on_the_morning(vehicle, next(days)), last=last, km=km, odometer=odometer)

    def _with_history(self, vehicle: Vehicle) -> Vehicle:
        """Fill in the work that the fleet does not give, as if the plan had been followed."""
        last, km = dict(vehicle.last), dict(vehicle.km)
        for kind in self.kinds:
            wants_km = kind in self.km_kinds and kind not in km
            if kind in last and not wants_km:
                continue
            run, row, day = 0.0, vehicle.row, vehicle.day
            ever = self.horizon if (self.groups[row], kind) in self.allowed else 0
            for _ in range((day - last[kind]).days if kind in last else ever):
                row, day = self.row_before(row, day), day - ONE_DAY
                duty = self.duty(row, day)
                if day <= last[kind] if kind in last else kind in duty.work:
                    last.setdefault(kind, day)
                    break
                run += duty.km or 0.0
            km |= {kind: run} if wants_km else {}
        return replace(vehicle, last=last, km=km)


def _planned_shunts(problem: Problem, plan: Plan, today: str, tomorrow: str) -> int:
    nights, days = nights_of(problem, plan), timetables_run(problem)
    coming, going = days[today], days[tomorrow]
    ins, outs = (times_on_track(problem, day, nights) for day in (coming, going))
    trains = trains_of_rows(coming, "arrival", nights), trains_of_rows(going, "departure", nights)
    yard = Yard.of(problem, {}, [ins[0]], [outs[1]], [trains[0]], [trains[1]])
    berths = {number: (row.track, row.slot) for number, row in enumerate(plan.rows, 1)}
    return len(blocked_rows(yard, nights)) + len(parted_pairs(yard, berths))


def on_the_morning(vehicle: Vehicle, later: VehicleDay) -> Vehicle:
    """Put a vehicle on one of its later days, with its record of work as it was."""
    if later.standing:
        return replace(later.standing, day=later.day, row=later.row, idle=not later.duty.is_spare)
    running = Vehicle(vehicle.name, later.day, later.row, vehicle.last, km=vehicle.km)
    is_to_come = vehicle.upcoming and vehicle.upcoming.since >= later.day
    return replace(running, upcoming=vehicle.upcoming) if is_to_come else running
