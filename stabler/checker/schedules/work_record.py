"""One vehicle followed through a schedule: its work, its jobs, and the limits that it passes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from stabler.base.messages import Message
from stabler.model.allocation import Job, MonthEnd, WorkLeft
from stabler.model.dated_work import WorkLimits, has_time_for
from stabler.model.demands import Demands, Need
from stabler.model.period import Assignment
from stabler.model.problem import Duty


@dataclass
class OverdueSpell:
    """The days on which a vehicle runs past a limit, between two times that it has the work."""

    limits: WorkLimits
    last: int | None
    days: list[int] = field(default_factory=list)


class WorkRecord:
    """A vehicle's record. Days count from the period's first, so earlier ones are negative.

    `overdue` has the kinds by day, and may run on past the period. `faults` are by day too.
    """

    def __init__(self, demands: Demands, number: int, own: Sequence[Assignment]) -> None:
        self.demands, self.period, self.number = demands, demands.period, number
        self.vehicle = vehicle = self.period.fleet[number]
        self.dated = self.period.dated_limits[number]
        self._limited = [limits for limits in self.dated.values() if limits.is_limited]
        self.last = {kind: (day - vehicle.day).days for kind, day in vehicle.last.items()}
        self.had = defaultdict(list, {kind: [day] for kind, day in self.last.items()})
        self.km, self._km_at = 0.0, {kind: -run for kind, run in vehicle.km.items()}
        self.km_by_day: list[float] = []
        self.routine: list[frozenset[str]] = []
        self.overdue: dict[int, list[WorkLimits]] = defaultdict(list)
        self.overruns: dict[tuple[str, int | None], OverdueSpell] = {}
        self.jobs: list[Job] = []
        self.job_days: dict[int, int] = {}
        self.month_ends: list[MonthEnd] = []
        self.faults: list[tuple[int, str, Message]] = []
        self._km_last_month = 0.0
        for day, assignment in enumerate(own):
            self._work(day, assignment, own)
        self._follow_the_plan(own[-1].next_row)

    def is_met(self, need: Need) -> bool:
        return any(need.first <= day <= need.last for day in self.had[need.kind])

    def _work(self, day: int, assignment: Assignment, own: Sequence[Assignment]) -> None:
        today, demands, key = self.period.days[day], self.demands, (day, self.number)
        duty = today.duties[assignment.row]
        is_out = assignment.idle or demands.is_off_the_line(day, self.number, duty)
        routine = self.period.routine_limits[duty.group]
        if not (duty.is_spare or assignment.idle):
            self.km += duty.km or 0.0
            self._note_overruns(day, (*routine, *self._limited))
        kinds = frozenset() if is_out else duty.work
        if key in demands.missed:
            kinds -= demands.missed[key]
        self.routine.append(kinds)
        self.km_by_day.append(self.km)
        if assignment.job:
            kinds |= self._job(day, duty, is_out, own)
        for kind in kinds | demands.credited[key] if key in demands.credited else kinds:
            self.last[kind], self._km_at[kind] = day, self.km
            self.had[kind].append(day)
        if day == len(own) - 1 or self.period.days[day + 1].date.day == 1:
            self._end_month(day, [*routine, *self._limited])

    def _since(self, kind: str, day: int) -> tuple[int | None, float]:
        """Give the days and the km since the vehicle last had some work."""
        last = self.last.get(kind)
        return None if last is None else day - last, self.km - self._km_at.get(kind, 0.0)

    def _note_overruns(self, day: int, limited: Iterable[WorkLimits]) -> None:
        for limits in limited:
            if limits.is_passed(*self._since(kind := limits.work.kind, day)):
                self.overdue[day].append(limits)
                last = self.last.get(kind)
                self.overruns.setdefault((kind, last), OverdueSpell(limits, last)).days.append(day)

    def _job(self, day: int, duty: Duty, is_out: bool, own: Sequence[Assignment]) -> frozenset[str]:
        """Check one day of a job, and give the kinds that it counts as if that is its last."""
        kind = own[day].job or ""
        limits = self.dated[kind]
        work, done = limits.work, max(own[0].job_day, 1) - 1
        if day:
            done = self.job_days[day - 1] % work.days if own[day - 1].job == kind else 0
        self.job_days[day] = done = min(done + 1, work.days)
        if is_out or not has_time_for(self.period.problem, work, duty):
            self._fault(day, "job-duty", "no_time", kind=kind, duty=duty.id)
        if done < work.days:
            if day + 1 == len(own) or own[day + 1].job != kind:
                self._fault(day, "job-days", "cut_short", kind=kind, done=done, days=work.days)
            return frozenset()
        needs = (need for need in self.demands.needs[self.number] if need.kind == kind)
        booked = any(need.first <= day <= need.last and not self.is_met(need) for need in needs)
        gap, km = self._since(kind, day)
        begun_earlier = day < work.days - 1
        if not (booked or begun_earlier or limits.allows_job(gap, km)):
            if limits.is_limited:
                self._fault(day, "job-gap", "too_soon", kind=kind, gap=gap, least=limits.min_gap)
            else:
                self._fault(day, "job-gap", "not_needed", kind=kind)
        due = None if gap is None or not limits.max_gap else self._date(day - gap + limits.max_gap)
        span = self._date(day - work.days + 1), self._date(day)
        self.jobs.append(Job(self.vehicle.name, kind, *span, work.shop, gap, due, booked))
        return limits.counts_as

    def _follow_the_plan(self, row: int) -> None:
        """Go on past the period, as far as the next day with each of the roster's own kinds."""
        period, km_in_the_period = self.period, self.km
        if (period.length, self.number) in self.demands.away:
            return
        waiting = period.routine_limits[period.groups[row]]
        for day in range(period.length, len(period.days)):
            duty = period.days[day].duties[row]
            if not duty.is_spare:
                self.km += duty.km or 0.0
                self._note_overruns(day, waiting)
            if not (waiting := [limits for limits in waiting if limits.kind not in duty.work]):
                break
            row = period.days[day].following[row]
        self.km = km_in_the_period

    def _end_month(self, day: int, limited: Iterable[WorkLimits]) -> None:
        def left() -> Iterator[tuple[str, WorkLeft]]:
            for limits in limited:
                (days, km), most = self._since(limits.kind, day), limits.work.max_km
                yield (
                    limits.kind,
                    WorkLeft(
                        None if days is None else self._date(day - days),
                        None if days is None or limits.max_gap is None else limits.max_gap - days,
                        None if most is None else round(most - km, 3),
                    ),
                )

        start, in_the_month = self.vehicle.odometer, round(self.km - self._km_last_month, 3)
        odometer = None if start is None else round(start + self.km, 3)
        self.month_ends.append(
            MonthEnd(self._date(day), self.vehicle.name, in_the_month, odometer, dict(left()))
        )
        self._km_last_month = self.km

    def _date(self, day: int) -> date:
        return self.period.start + timedelta(day)

    def _fault(self, day: int, rule: str, case: str, **facts: object) -> None:
        self.faults.append((day, rule, Message(f"allocation.breach.{case}", **facts)))
