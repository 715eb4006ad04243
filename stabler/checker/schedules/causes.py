"""Why work is overdue or a booking is not met, as far as the period and the schedule show it."""

from collections import Counter
from collections.abc import Sequence
from datetime import date, timedelta
from functools import cache

from stabler.base.messages import Message
from stabler.checker.schedules.work_record import OverdueSpell
from stabler.model.allocation import AllocatedDate
from stabler.model.dated_work import WorkLimits, has_time_for
from stabler.model.demands import Demands, Need
from stabler.model.fleet import Booking
from stabler.model.problem import Duty

# A roster whose duties allow less than this many times the work that it needs has no slack.
TIGHT = 1.2


class Causes:
    def __init__(self, demands: Demands, dates: Sequence[AllocatedDate]) -> None:
        self.demands, self.period, self.dates = demands, demands.period, dates
        self._duties = cache(self._duties_of_type)
        self._allowing = cache(self._count_allowing)
        types = [self.period.types[vehicle.row] for vehicle in self.period.fleet]
        self._types = types
        self._out = Counter((day, types[v]) for day, v in demands.withdrawn | demands.away)

    def of_overrun(self, vehicle: int, overrun: OverdueSpell) -> Message:
        limits, first_late = overrun.limits, overrun.days[0]
        if first_late == 0:
            return Message("allocation.cause.overdue_at_the_start")
        waits = limits.min_gap if limits.work.guarantee == "dates" and not limits.min_km else 1
        opens = 0 if overrun.last is None else min(overrun.last + max(waits, 1), first_late - 1)
        if limits.work.guarantee != "dates" and (tight := self._tight(vehicle, limits, first_late)):
            return tight
        return self._no_chance(vehicle, limits.kind, opens, first_late - 1)

    def of_need(self, vehicle: int, need: Need) -> Message:
        return self._no_chance(vehicle, need.kind, need.first, need.last)

    def of_booking(self, vehicle: int, booking: Booking, day: int) -> Message:
        today, key = self.period.days[day], (day, vehicle)
        own = self._duties(today.timetable, self._types[vehicle])
        if booking.event in ("works", "pin-duty"):
            if not any(
                name in self.period.timetables[today.timetable].by_id for name in booking.duties
            ):
                return Message("allocation.cause.does_not_run", timetable=today.timetable)
            if not any(duty.id in booking.duties for duty in own):
                return Message("allocation.cause.other_type")
            if key in self.demands.withdrawn or key in self.demands.away:
                return Message("allocation.cause.out_of_service")
        elif booking.event != "avoids":
            spares, out = sum(duty.is_spare for duty in own), self._out[day, self._types[vehicle]]
            if spares < out:
                return Message(
                    "allocation.cause.few_spares", day=today.date, spares=spares, out=out
                )
        return Message("allocation.cause.first_day" if day == 0 else "allocation.cause.no_exchange")

    def _no_chance(self, vehicle: int, kind: str, first: int, last: int) -> Message:
        """Say why a vehicle has no such work on any of these days."""
        days = range(max(first, 0), min(last, self.period.length - 1) + 1)
        facts = {
            "kind": kind,
            "first": self._date(days.start),
            "last": self._date(max(last, days.start)),
        }
        limits = self.period.dated_limits[vehicle].get(kind)
        present = [day for day in days if (day, vehicle) not in self.demands.away]
        if days and not present:
            return Message("allocation.cause.away", **facts)
        own = self._types[vehicle]
        possible = [d for d in present if self._allowing(self.period.days[d].timetable, own, kind)]
        if present and not possible:
            return Message("allocation.cause.no_duty", **facts)
        if limits and (shop := limits.work.shop):
            uses = {
                d: next(use for use in self.dates[d].shops if use.shop == shop) for d in possible
            }
            if not any(use.bays for use in uses.values()):
                return Message("allocation.cause.shop_shut", shop=shop, **facts)
            vacant = {day for day, use in uses.items() if len(use.vehicles) < use.bays}
            length = limits.work.days
            if not any(vacant.issuperset(range(day - length + 1, day + 1)) for day in vacant):
                case = "shop_full" if length == 1 else "no_run_of_days"
                return Message(f"allocation.cause.{case}", shop=shop, days=length, **facts)
        if possible == [0]:
            return Message("allocation.cause.first_day")
        return Message("allocation.cause.out_of_reach", **facts)

    def _tight(self, vehicle: int, limits: WorkLimits, day: int) -> Message | None:
        """Say so if hardly any exchange can keep a routine limit."""
        name, own = self.period.days[day].timetable, self._types[vehicle]
        allowing, size = self._allowing(name, own, limits.kind), len(self._duties(name, own))
        if not limits.max_gap or not allowing or allowing * limits.max_gap >= TIGHT * size:
            return None
        facts = {"kind": limits.kind, "allowing": allowing, "size": size, "most": limits.max_gap}
        return Message("allocation.cause.tight", **facts)

    def _count_allowing(self, timetable: str, vehicle_type: object, kind: str) -> int:
        problem, duties = self.period.problem, self._duties(timetable, vehicle_type)
        if work := next((work for work in problem.dated_work if work.kind == kind), None):
            return sum(has_time_for(problem, work, duty) for duty in duties)
        return sum(kind in duty.work for duty in duties)

    def _duties_of_type(self, timetable: str, vehicle_type: object) -> list[Duty]:
        day = next(day for day in self.period.days if day.timetable == timetable)
        return [
            d for d, own in zip(day.duties, self.period.types, strict=True) if own == vehicle_type
        ]

    def _date(self, day: int) -> date:
        return self.period.start + timedelta(day)
