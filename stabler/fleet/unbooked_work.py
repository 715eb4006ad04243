"""Warnings of dated work that falls due while no schedule books it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from itertools import islice

from stabler.base.messages import Message, listed
from stabler.fleet.dated_plan import ONE_DAY, DatedPlan
from stabler.model.dated_work import WorkLimits
from stabler.model.fleet import Booking, Fleet, Vehicle


def unbooked_work(
    dated: DatedPlan, fleet: Fleet, until: date, bookings: Sequence[Booking] = ()
) -> Iterator[Message]:
    """Name, for each kind, the vehicles that need it by this day, the most pressing first."""
    problem, due = dated.problem, defaultdict[str, dict[str, date]](dict)
    limits = {
        group: [WorkLimits.of(problem, work) for work in problem.dated_work_of(group)]
        for group in problem.group_names
    }
    needs = {(b.subject, b.value): b for b in bookings if b.event == "needs" and b.last <= until}
    for vehicle in fleet:
        for limit in limits[dated.groups[vehicle.row]]:
            days = [*_last_days(dated, vehicle, limit, until)]
            wanted = needs.get((vehicle.name, limit.kind))
            if wanted and vehicle.last.get(limit.kind, date.min) < wanted.first:
                days.append(wanted.last)
            if days and min(days) <= until:
                due[limit.kind][vehicle.name] = min(days)
    for kind, days_by_name in due.items():
        each = sorted(days_by_name.items(), key=lambda item: item[1])
        names = listed((Message("fleet.due.by", vehicle=v, day=day) for v, day in each), most=8)
        yield Message("fleet.due.unbooked", kind=kind, vehicles=names)


def _last_days(
    dated: DatedPlan, vehicle: Vehicle, limit: WorkLimits, until: date
) -> Iterator[date]:
    """Yield the last day within each of the work's limits."""
    if limit.max_gap is not None and limit.kind in vehicle.last:
        yield vehicle.last[limit.kind] + limit.max_gap * ONE_DAY
    if limit.work.max_km is not None:
        km = vehicle.km.get(limit.kind, 0.0)
        for each in islice(dated.days_of(vehicle), (until - vehicle.day).days + 2):
            if limit.is_passed(None, km := km + each.km):
                yield each.day - ONE_DAY
                return
