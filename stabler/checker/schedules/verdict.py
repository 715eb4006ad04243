"""Checking and scoring a whole schedule, in plain Python and apart from the engines."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from typing import Literal

from stabler.base.collector import collector_paused
from stabler.base.messages import Message, listed
from stabler.checker.schedules.night_checks import NightJudge, Stay
from stabler.checker.schedules.shortfalls import Shortfalls
from stabler.checker.schedules.work_record import WorkRecord
from stabler.model.allocation import (
    AllocatedDate,
    AllocatedDay,
    Allocation,
    Exchange,
    Figures,
    ScheduleBreach,
    ShopUse,
)
from stabler.model.dated_work import bays_on
from stabler.model.demands import Demands, VehicleDay
from stabler.model.fleet import Booking
from stabler.model.period import Assignment, Assignments, Period
from stabler.model.problem import TOLERANCE, Duty


@collector_paused()
def check_schedule(period: Period, schedule: Assignments) -> Allocation:
    """Check a schedule that has the period's days, and its vehicles in the fleet's order."""
    return _Verdict(period, schedule).allocation()


class _Verdict:
    def __init__(self, period: Period, schedule: Assignments) -> None:
        self.period, self.problem, self.schedule = period, period.problem, schedule
        self.demands, self.judge = Demands(period), NightJudge(period)
        self.names, self.everyone = schedule.vehicles, range(len(period.fleet))
        by_vehicle = enumerate(zip(*schedule.days, strict=True))
        self.records = [WorkRecord(self.demands, number, own) for number, own in by_vehicle]
        self.counts = Counter[str]()
        self.violations: list[ScheduleBreach] = []
        self.broken: dict[Booking, list[int]] = defaultdict(list)
        self.off_pin: dict[VehicleDay, str] = {}
        first = period.days[0].duties
        self._places: list[str | None] = [v.place or first[v.row].origin for v in period.fleet]
        self._tracks = [vehicle.track for vehicle in period.fleet]
        self._outstabled = {
            vehicle: -1 for vehicle in self.everyone if period.starts_outstabled(vehicle)
        }
        self._sorted = cache(lambda kinds: tuple(sorted(kinds)))
        self._booked_jobs = {
            (day, record.number)
            for record in self.records
            for job in record.jobs
            if job.booked
            for day in range((job.first - period.start).days, (job.last - period.start).days + 1)
        }
        self._lost_needs = Counter(
            (need.last, record.number)
            for record in self.records
            for need in self.demands.needs[record.number]
            if need.last < period.length and not record.is_met(need)
        )

    def allocation(self) -> Allocation:
        dates = tuple(self._date(day) for day in range(self.period.length))
        for record in self.records:
            for day, rule, text in record.faults:
                self._breach(rule, day, [record.number], text)
        shortfalls = Shortfalls(self.demands, dates, self.records, self.broken, self.off_pin)
        unresolved = shortfalls.unresolved()
        late = ((e.date, v.vehicle) for e in dates for v in e.vehicles if v.overdue or v.unmet)
        jobs = sorted((job for r in self.records for job in r.jobs), key=lambda job: job.first)
        ends = (end for record in self.records for end in record.month_ends)
        return Allocation(
            self.period,
            replace(self.schedule, flagged=frozenset(late)),
            self._figures(dates),
            dates,
            tuple(jobs),
            tuple(ring for day, each in enumerate(dates) for ring in self._exchanges(day, each)),
            shortfalls.outcomes(),
            unresolved,
            tuple(sorted(ends, key=lambda end: end.date)),
            tuple(sorted(self.violations, key=lambda breach: breach.date)),
        )

    def _figures(self, dates: Sequence[AllocatedDate]) -> Figures:
        counts, period, odometers = self.counts, self.period, defaultdict(list)
        for record in self.records:
            for passed in record.overdue.values():
                counts["overdue_days"] += any(limits.work.mandatory for limits in passed)
                counts["lapses"] += not all(limits.work.mandatory for limits in passed)
            counts["jobs"] += len(record.jobs)
            counts["days_early"] += sum((period.last - job.last).days for job in record.jobs)
            vehicle = record.vehicle
            odometers[period.types[vehicle.row]].append((vehicle.odometer or 0) + record.km)
        for each in dates:
            counts["shunts"] += each.shunts
            counts["added_shunts"] += max(each.shunts - each.planned_shunts, 0)
            counts["added_empty_minutes"] += max(each.empty_minutes - each.planned_empty_minutes, 0)
        counts["unmet"] += self._lost_needs.total()
        counts["broken_pins"] = len(self.off_pin)
        level, excess = self.problem.level_km, 0.0
        if level is not None:
            excess = sum(
                max(max(own) - min(own) - level - TOLERANCE, 0) for own in odometers.values()
            )
        excess = round(excess, 3)
        return Figures(**counts, km_excess=int(excess) if excess == int(excess) else excess)

    def _date(self, day: int) -> AllocatedDate:
        today, tomorrow = self.period.days[day : day + 2]
        own = self.schedule.days[day]
        self._check_rows(day, own)
        stays = [self._stay(day, vehicle, own[vehicle]) for vehicle in self.everyone]
        in_order = sorted(self.everyone, key=lambda vehicle: own[vehicle].row)
        closed = frozenset(self.demands.closed[day])
        night = self.judge.verdict(today, tomorrow, tuple(stays[v] for v in in_order), closed)
        for fault in night.faults:
            self._breach(fault.rule, day, (in_order[stay] for stay in fault.stays), fault.text)
        self.off_pin |= {(day, in_order[stay]): pin for stay, pin in night.missed_pins.items()}
        lines = {}
        for position, vehicle in enumerate(in_order):
            costs = night.places[position], position in night.shunted, night.minutes[position]
            lines[vehicle] = self._line(day, vehicle, stays[vehicle], *costs)
        self._count_changes(day, own)
        planned = self.judge.planned(day)
        return AllocatedDate(
            today.date,
            today.timetable,
            tuple(lines[vehicle] for vehicle in self.everyone),
            tuple(self._shop_use(day, own)),
            night.shunts,
            planned.shunts,
            sum(night.minutes),
            sum(planned.minutes),
        )

    def _check_rows(self, day: int, own: Sequence[Assignment]) -> None:
        """Check that each row has one vehicle of its type, today and after the last night."""
        period = self.period
        for vehicle in self.everyone if day == 0 else ():
            if (row := period.fleet[vehicle].row) != own[vehicle].row:
                duty = period.days[0].duties[row].id
                self._breach(
                    "first-day", 0, [vehicle], Message("allocation.breach.first_day", duty=duty)
                )
        by_day = {day: [each.row for each in own]}
        if day == period.length - 1:
            by_day[day + 1] = [each.next_row for each in own]
        for number, rows in by_day.items():
            duties = period.days[number].duties
            for row in sorted({*self.everyone} - {*rows}):
                text = Message("allocation.breach.no_vehicle", duty=duties[row].id)
                self._breach("coverage", number, (), text)
            for row in (row for row, count in Counter(rows).items() if count > 1):
                text = Message("allocation.breach.same_duty", duty=duties[row].id)
                self._breach("coverage", number, (v for v in self.everyone if rows[v] == row), text)
            for vehicle, row in enumerate(rows):
                if period.types[row] != period.types[period.fleet[vehicle].row]:
                    text = Message("allocation.breach.other_type", duty=duties[row].id)
                    self._breach("groups", number, [vehicle], text)

    def _stay(self, day: int, vehicle: int, own: Assignment) -> Stay:
        days, demands = self.schedule.days, self.demands
        next_row, next_idle = own.next_row, own.next_idle
        if day + 1 < len(days):
            next_row, next_idle = days[day + 1][vehicle].row, days[day + 1][vehicle].idle
        today = self.period.days[day].duties[own.row]
        tomorrow = self.period.days[day + 1].duties[next_row]
        is_out = (day, vehicle) in demands.withdrawn
        return Stay(
            own.row,
            next_row,
            own.track,
            own.slot,
            (self._places[vehicle] or today.origin) if own.idle else None,
            next_idle,
            is_out and (own.idle or demands.stands(day, vehicle, today)),
            demands.is_off_the_line(day, vehicle, today)
            and demands.is_off_the_line(day + 1, vehicle, tomorrow),
            demands.pinned.get((day, vehicle)),
        )

    def _line(
        self, day: int, vehicle: int, stay: Stay, place: str | None, blocked: bool, minutes: int
    ) -> AllocatedDay:
        today, tomorrow = self.period.days[day : day + 2]
        own, record, key = self.schedule.days[day][vehicle], self.records[vehicle], (day, vehicle)
        duty, booked, broken = today.duties[own.row], key in self._booked_jobs, []
        if key in self.demands.on_duties:
            booked |= any(b.event in ("works", "pin-duty") for b in self.demands.on_duties[key])
            broken = self.demands.broken(day, vehicle, duty, own.idle)
            for booking in broken:
                self.broken[booking].append(day)
            self.counts["unmet"] += bool(broken)
        self._check_night(day, vehicle, stay, duty, place)
        start = record.vehicle.odometer
        return AllocatedDay(
            self.names[vehicle],
            own.row + 1,
            duty,
            stay.next_row + 1,
            tomorrow.duties[stay.next_row],
            tomorrow.duties[today.following[own.row]],
            own.track,
            own.slot,
            place,
            self._sorted(record.routine[day]),
            own.job,
            record.job_days.get(day, 0),
            self._why_out(day, vehicle, stay, duty),
            booked,
            tuple(limits.kind for limits in record.overdue[day]) if day in record.overdue else (),
            bool(broken) or key in self._lost_needs,
            blocked,
            minutes,
            None if start is None else round(start + record.km_by_day[day], 3),
        )

    def _why_out(
        self, day: int, vehicle: int, stay: Stay, duty: Duty
    ) -> Literal["withdrawn", "away", "idle"] | None:
        if stay.idle_at and not (stay.stood and duty.is_spare):
            return "idle"
        if self.demands.is_off_the_line(day, vehicle, duty):
            return "away"
        return "withdrawn" if stay.stood else None

    def _check_night(
        self, day: int, vehicle: int, stay: Stay, duty: Duty, place: str | None
    ) -> None:
        """Check and count all that depends on where a vehicle slept before."""
        kept = self._tracks[vehicle]
        if (
            stay.stood
            and kept
            and stay.track not in (kept, None)
            and kept not in self.demands.closed[day]
        ):
            self._breach(
                "withdrawn", day, [vehicle], Message("allocation.breach.moved", track=kept)
            )
        if stay.idle_at and not duty.is_spare:
            self.counts["uncovered"] += 1
        if place and not stay.track:
            self.counts["no_berth"] += 1
        if place and place not in self.problem.depots:
            least, last = self.problem.outstabling_gap_of(duty.group), self._outstabled.get(vehicle)
            self.counts["lapses"] += last is not None and day - last < (least or 0)
            self._outstabled[vehicle] = day
        self._places[vehicle], self._tracks[vehicle] = place, stay.track

    def _count_changes(self, day: int, own: Sequence[Assignment]) -> None:
        period, homes = self.period, self.period.usual_berths(day)
        following, is_last = period.days[day].following, day + 1 == period.length
        after = (
            [a.next_row for a in own] if is_last else [a.row for a in self.schedule.days[day + 1]]
        )
        self.counts["changed_duties"] += sum(
            following[a.row] != row for a, row in zip(own, after, strict=True)
        )
        self.counts["changed_berths"] += sum(
            bool(a.track) and (a.track, a.slot) != homes[a.row] for a in own
        )
        before = period.previous.on(period.days[day].date) if period.previous else {}
        for name, now in zip(self.names, own, strict=True) if before else ():
            if name in before and (before[name].row, before[name].job) != (now.row, now.job):
                self.counts["changed_days"] += 1

    def _shop_use(self, day: int, own: Sequence[Assignment]) -> Iterator[ShopUse]:
        shops = {work.kind: work.shop for work in self.problem.dated_work}
        for shop in self.problem.shops:
            bays = bays_on(self.problem, shop, self.period.days[day].timetable)
            inside = [v for v, each in enumerate(own) if each.job and shops[each.job] == shop.name]
            if len(inside) > bays:
                text = Message("allocation.breach.bays", shop=shop.name, bays=bays)
                self._breach("bays", day, inside, text)
            yield ShopUse(shop.name, bays, tuple(self.names[vehicle] for vehicle in inside))

    def _exchanges(self, day: int, each: AllocatedDate) -> Iterator[Exchange]:
        following = self.period.days[day].following
        waiting = {following[line.row - 1] + 1: line for line in each.vehicles}
        waiting = {row: line for row, line in waiting.items() if line.next_row != row}
        while waiting:
            ring = [waiting.pop(next(iter(waiting)))]
            while ring[-1].next_row in waiting:
                ring.append(waiting.pop(ring[-1].next_row))
            yield Exchange(each.date, tuple(ring))

    def _breach(self, rule: str, day: int, vehicles: Iterable[int], text: Message) -> None:
        names, date = tuple(self.names[v] for v in vehicles), self.period.days[day].date
        who = Message("allocation.breach.vehicles", n=len(names), names=listed(names))
        key = "allocation.breach.by" if names else "allocation.breach.on"
        self.violations.append(
            ScheduleBreach(rule, Message(key, day=date, who=who, text=text), date, names)
        )
