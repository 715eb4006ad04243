"""When each vehicle's work falls due, and whether its rows bring it in time."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import islice

from stabler.base.messages import Message
from stabler.base.words import figure
from stabler.fleet.dated_plan import ONE_DAY, DatedPlan, VehicleDay, on_the_morning
from stabler.fleet.overruns import Overruns, next_work
from stabler.model.fleet import Vehicle
from stabler.model.problem import TOLERANCE, Work

DAYS_AHEAD = 3  # How far ahead work is said to be falling due.


@dataclass(frozen=True)
class Due:
    """One vehicle's next work of one kind. `next` is None if its rows never allow it.

    `km` is how far it will have run by then. `by` is the last day within the limits, if known.
    """

    vehicle: str
    kind: str
    last: date | None
    next: date | None
    max_gap: int | None
    km: float | None = None
    max_km: float | None = None
    by: date | None = None

    @property
    def too_long(self) -> bool:
        if self.last is None or self.max_gap is None:
            return False
        return self.next is None or (self.next - self.last).days > self.max_gap

    @property
    def too_far(self) -> bool:
        return self.max_km is not None and (self.km or 0) > self.max_km + TOLERANCE

    @property
    def overdue(self) -> bool:
        return self.too_long or self.too_far

    @property
    def text(self) -> Message:
        facts = {"vehicle": self.vehicle, "kind": self.kind, "next": self.next}
        if self.last and self.too_long:
            days = self.next and (self.next - self.last).days
            key = "fleet.due.too_long" if self.next else "fleet.due.never"
            return Message(key, last=self.last, days=days, limit=self.max_gap, **facts)
        key = "fleet.due.too_far" if self.next else "fleet.due.too_far_never"
        return Message(key, km=figure(self.km or 0), limit=figure(self.max_km or 0), **facts)

    def __str__(self) -> str:
        return self.text.worded("en")


class Maintenance:
    """The limits on work, by the group of each row, for vehicles from `DatedPlan.rolled`.

    If they `may_stand`, as in a schedule, work is not late for one that waits for it as a spare.
    """

    def __init__(self, dated: DatedPlan, may_stand: bool = False) -> None:
        self.dated, self.may_stand = dated, may_stand
        self.limits = {
            group: [(work, max(work.max_gap.values(), default=None)) for work in limited]
            for group in dated.problem.group_names
            for limited in [[w for w in dated.work_of(group) if w.max_gap or w.max_km is not None]]
        }
        self.overruns = Overruns(dated, self.limits)

    def dues(self, vehicle: Vehicle, kind: str | None = None) -> Iterator[Due]:
        limits = self.limits[self.dated.groups[vehicle.row]]
        for work, most in (limit for limit in limits if kind in (None, limit[0].kind)):
            chance = next_work(self.dated, work.kind, self.dated.days_of(vehicle))
            km = None if work.max_km is None else round(vehicle.km[work.kind] + chance.km, 3)
            last = vehicle.last.get(work.kind)
            due = Due(vehicle.name, work.kind, last, chance.day, most, km, work.max_km)
            only_waits = not (due.too_far or replace(due, next=chance.last_run or last).too_long)
            if self.may_stand and due.too_long and only_waits and not vehicle.withdrawn:
                continue
            days = self.dated.horizon if due.too_far else DAYS_AHEAD + 1
            ends = [last + most * ONE_DAY] if last and most is not None else []
            ends += self._last_within_km(vehicle, work, days)
            yield replace(due, by=min(ends, default=None))

    def falling_due(self, vehicle: Vehicle) -> list[Due]:
        """List the work that is due within a few days, or will be late.

        The rows of a vehicle that does not run say little, so its work counts only once it is
        near. A withdrawal to come is left to the night on which it begins.
        """
        runs = not (vehicle.idle or vehicle.withdrawn)
        return [
            due
            for due in self.dues(replace(vehicle, upcoming=None) if vehicle.upcoming else vehicle)
            if (runs and due.overdue) or (due.by and (due.by - vehicle.day).days < DAYS_AHEAD)
        ]

    def overdue(self, vehicle: Vehicle) -> list[Due]:
        return [due for due in self.falling_due(vehicle) if due.overdue]

    def overdue_later(self, vehicle: Vehicle, days: Sequence[VehicleDay]) -> Iterator[Due]:
        """Yield what comes too late after the work that a vehicle has on these, its first days.

        A plan rules that out, unless the vehicle stands or a holiday upsets the ordinary week.
        """
        for work, most in self.limits[self.dated.groups[vehicle.row]]:
            done = [index for index, each in enumerate(days) if work.kind in each.work]
            for start, end in zip(done, [*done[1:], None], strict=False):
                km = sum(each.km for each in days[start + 1 : (end or start) + 1])
                if end and end - start <= (most or end) and km <= (work.max_km or km):
                    continue
                then = replace(on_the_morning(vehicle, days[start]), idle=False)
                after = self.dated.rolled(then, then.day + ONE_DAY)
                yield from (due for due in self.dues(after, work.kind) if due.overdue)

    def _last_within_km(self, vehicle: Vehicle, work: Work, days: int) -> list[date]:
        """Find the last day before it would pass `max_km` with no work, within so many days."""
        if work.max_km is not None:
            km = vehicle.km[work.kind]
            for each in islice(self.dated.days_of(vehicle), days):
                if (km := km + each.km) > work.max_km + TOLERANCE:
                    return [each.day - ONE_DAY]
        return []
