"""Work in CP-SAT: a vehicle's jobs, how long ago it had each kind, and the days that it is late."""

from collections import defaultdict
from functools import cache
from math import ceil

from ortools.sat.python import cp_model

from stabler.allocation.exact.period_rows import Count, Literal, PeriodRows
from stabler.model.dated_work import WorkLimits, bays_on, has_time_for
from stabler.model.fleet import kinds_of
from stabler.model.problem import TOLERANCE

_LONG = 10**5  # days, where the fleet has no date
_sum = cp_model.LinearExpr.sum


class VehicleWork:
    """One vehicle's work. `jobs` is by kind and last day, and `busy` lists those of each day.

    `age` and `run` have the days and the distance since each kind, on each morning.
    """

    def __init__(self, rows: PeriodRows, number: int) -> None:
        self.rows, self.model, self.demands, self.period = (
            rows,
            rows.model,
            rows.demands,
            rows.period,
        )
        self.number, self.vehicle = number, self.period.fleet[number]
        self.dated = self.period.dated_limits[number]
        self.jobs: dict[tuple[str, int], Literal] = {}
        self.busy: dict[int, list[tuple[str, Literal]]] = defaultdict(list)
        self.had: dict[str, list[Literal]] = {}
        self.age: dict[str, list[cp_model.IntVar]] = {}
        self.run: dict[str, list[cp_model.IntVar]] = {}
        self._late = cache(
            lambda day, mandatory: rows.new_cost("overdue_days" if mandatory else "lapses")
        )
        self._jobs()
        kinds, by_km = kinds_of(self.period.problem)
        for kind in kinds:
            self._follow(kind, kind in by_km)
        for rule in (
            self._not_too_soon,
            self._overdue,
            self._overdue_after,
            self._needs,
            self._changed_days,
        ):
            rule()

    def _jobs(self) -> None:
        """Allow one job a day, on duties that have time for it, and not while it is away."""
        rows, problem, number = self.rows, self.period.problem, self.number
        for kind, limits in self.dated.items():
            work, under_way = limits.work, self.demands.under_way.get(number)
            for end in rows.days:
                if end < work.days - 1 and under_way != (kind, work.days - 1 - end):
                    continue
                job = self.jobs[kind, end] = rows.new_cost("jobs")
                rows.costs["days_early"].append((self.period.length - 1 - end) * job)
                for day in range(max(end - work.days + 1, 0), end + 1):
                    self.busy[day].append((kind, job))
                    allowing = [
                        works
                        for duty, works in rows.duties(number, day)
                        if has_time_for(problem, work, duty)
                        and not self.demands.is_off_the_line(day, number, duty)
                    ]
                    self.model.add_bool_or(~job, *allowing)
        for jobs in self.busy.values():
            self.model.add_at_most_one(job for _, job in jobs)

    def _follow(self, kind: str, by_km: bool) -> None:
        """Follow the days and the distance since one kind of work."""
        model, rows, vehicle, length = self.model, self.rows, self.vehicle, self.period.length
        unknown = _LONG if kind in self.dated else -_LONG
        first = (vehicle.day - vehicle.last[kind]).days if kind in vehicle.last else unknown
        had = self.had[kind] = [self._has(kind, day) for day in rows.days]
        ages = (
            cp_model.Domain.from_values([first + day, *range(1, day + 1)])
            for day in range(length + 1)
        )
        age = self.age[kind] = [model.new_int_var_from_domain(domain, "") for domain in ages]
        for day in rows.days:
            model.add(age[day + 1] == 1).only_enforce_if(had[day])
            model.add(age[day + 1] == age[day] + 1).only_enforce_if(~had[day])
        if by_km:
            longest = max(duty.km or 0 for day in self.period.days for duty in day.duties)
            most = rows.units(vehicle.km.get(kind, 0) + length * longest + 1)
            run = self.run[kind] = [model.new_int_var(0, most, "") for _ in age]
            model.add(run[0] == rows.units(vehicle.km.get(kind, 0)))
            for day in rows.days:
                model.add(run[day + 1] == 0).only_enforce_if(had[day])
                model.add(run[day + 1] == run[day] + rows.km(self.number, day)).only_enforce_if(
                    ~had[day]
                )

    def _has(self, kind: str, day: int) -> Literal:
        """Make the literal that it has some work on a day: by its duty, a job or an event."""
        demands, key, has = self.demands, (day, self.number), self.model.new_bool_var("")
        ways = [
            job
            for (own, end), job in self.jobs.items()
            if end == day and kind in self.dated[own].counts_as
        ]
        if kind not in demands.missed.get(key, ()):
            duties = self.rows.duties(self.number, day)
            ways += [
                on for d, on in duties if kind in d.work and not demands.is_off_the_line(*key, d)
            ]
        self.model.add_max_equality(has, [int(kind in demands.credited.get(key, ())), *ways])
        return has

    def _not_too_soon(self) -> None:
        """Let a job come only after `min_gap` or enough running, or where an event needs it."""
        for (kind, end), job in self.jobs.items():
            limits, age = self.dated[kind], self.age[kind][end]
            if end < limits.work.days - 1:
                continue
            reasons = [age >= limits.min_gap] if limits.is_limited else []
            if limits.min_km is not None:
                least = ceil((limits.min_km - TOLERANCE) / self.rows.km_unit)
                reasons.append(self.run[kind][end] + self.rows.km(self.number, end) >= least)
            needs = (n for n in self.demands.needs[self.number] if n.kind == kind)
            reasons += [age > end - need.first for need in needs if need.first <= end <= need.last]
            holds = [self.model.new_bool_var("") for _ in reasons]
            for reason, literal in zip(reasons, holds, strict=True):
                self.model.add(reason).only_enforce_if(literal)
            self.model.add_bool_or(~job, *holds)

    def _overdue(self) -> None:
        """Count each day on which it runs past a limit."""
        limited = [limits for limits in self.dated.values() if limits.is_limited]
        for day in self.rows.days:
            for duty, works in self.rows.duties(self.number, day):
                for limits in (
                    () if duty.is_spare else (*self.period.routine_limits[duty.group], *limited)
                ):
                    self._within(limits, day, day, duty.km or 0, works)

    def _overdue_after(self) -> None:
        """Follow each row on past the period, as far as its next day with each routine kind."""
        period, end = self.period, self.period.length
        for first, works in (
            ()
            if (end, self.number) in self.demands.away
            else self.rows.works[self.number][end].items()
        ):
            for limits in period.routine_limits[period.groups[first]]:
                row, km = first, 0.0
                for day in range(end, len(period.days)):
                    duty = period.days[day].duties[row]
                    if not duty.is_spare:
                        self._within(limits, end, day, km := km + (duty.km or 0), works)
                    if limits.kind in duty.work:
                        break
                    row = period.days[day].following[row]

    def _within(
        self, limits: WorkLimits, morning: int, day: int, km: float, works: Literal
    ) -> None:
        """Count a day as late unless it is within the limits, so many km after some morning."""
        work, rows = limits.work, self.rows
        conditions = works, ~self._late(day, work.mandatory)
        if limits.max_gap is not None:
            age = self.age[work.kind][morning] + day - morning
            self.model.add(age <= limits.max_gap).only_enforce_if(conditions)
        if work.max_km is not None:
            run = self.run[work.kind][morning] + rows.units(km)
            self.model.add(run <= rows.units(work.max_km)).only_enforce_if(conditions)

    def _needs(self) -> None:
        """Count each need that ends within the period and is not met."""
        for need in self.demands.needs[self.number]:
            last = self.vehicle.last.get(need.kind)
            if need.last < self.period.length and not (last and need.booking.holds_on(last)):
                had = self.had[need.kind][max(need.first, 0) : need.last + 1]
                self.model.add_bool_or(self.rows.new_cost("unmet"), *had)

    def _changed_days(self) -> None:
        """Count each day whose row or job is not that of the previous schedule."""
        previous = self.period.previous
        for day in self.rows.days if previous else ():
            if previous and (
                before := previous.on(self.period.days[day].date).get(self.vehicle.name)
            ):
                changed = self.rows.new_cost("changed_days")
                as_before: list[Count] = [self.rows.works[self.number][day].get(before.row, 0)]
                if before.job:
                    as_before.append(
                        _sum([job for kind, job in self.busy[day] if kind == before.job])
                    )
                else:
                    as_before.append(1 - _sum([job for _, job in self.busy[day]]))
                for holds in as_before:
                    self.model.add(changed + holds >= 1)


def keep_to_the_bays(rows: PeriodRows, fleet: list[VehicleWork]) -> None:
    """Put no more vehicles in a shop than it has bays that day."""
    problem = rows.period.problem
    for shop in problem.shops:
        kinds = {work.kind for work in problem.dated_work if work.shop == shop.name}
        for day in rows.days:
            inside = [job for own in fleet for kind, job in own.busy[day] if kind in kinds]
            rows.model.add(_sum(inside) <= bays_on(problem, shop, rows.period.days[day].timetable))
