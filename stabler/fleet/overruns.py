"""The limits on work that a vehicle would pass on each row, worked out for all rows at once."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from functools import cache
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stabler.fleet.dated_plan import ONE_DAY, DatedPlan, VehicleDay
from stabler.model.fleet import Vehicle
from stabler.model.problem import TOLERANCE, Work

EXCHANGES_AHEAD = 7  # Nights. Whatever is further off is taken to be within an exchange's reach.

Limits = Mapping[str | None, Sequence[tuple[Work, int | None]]]  # by group, with the largest gap
Running = tuple[float, float]  # the ordinal of the last day in service, and the km until then
NO_RUNNING = -math.inf, 0.0


class NextWork(NamedTuple):
    """A vehicle's next day with some work, and its running up to and including that day."""

    day: date | None
    last_run: date | None
    km: float


class Overrun(NamedTuple):
    """How a vehicle would pass the limits on its work, if it then kept to the plan."""

    is_certain: bool  # It runs past a mandatory limit, whatever later nights exchange.
    runs_past: bool  # It is in service after a mandatory limit has passed.
    lapses: bool  # A mandatory limit passes, even if the vehicle then only stands.
    defers: bool  # A limit passes that is not mandatory.


def next_work(dated: DatedPlan, kind: str, days: Iterable[VehicleDay]) -> NextWork:
    last_run, km = None, 0.0
    for each in islice(days, dated.horizon):
        last_run, km = each.day if each.runs else last_run, km + each.km
        if kind in each.work:
            return NextWork(each.day, last_run, km)
    return NextWork(None, last_run, km)


class Overruns:
    """Each row's next chance of each kind of work, to hold against any vehicle's record."""

    def __init__(self, dated: DatedPlan, limits: Limits) -> None:
        self.dated = dated
        self._limits = {
            group: {work.kind: (work, most) for work, most in own} for group, own in limits.items()
        }
        self._kinds = [*dict.fromkeys(kind for own in self._limits.values() for kind in own)]
        self._chances, self._for_record = cache(self._tabulate), cache(self._compare)

    def on_row(self, vehicle: Vehicle, row: int) -> Overrun:
        return Overrun(*self.by_row(vehicle)[:, row].tolist())

    def by_row(self, vehicle: Vehicle) -> NDArray[np.bool_]:
        """Give each field of `Overrun` for every row, if the vehicle took it on its date."""
        record = ((vehicle.last.get(kind), vehicle.km.get(kind, 0.0)) for kind in self._kinds)
        return self.dated.overruns_of(vehicle, self._for_record(vehicle.day, tuple(record)))

    def _compare(self, day: date, record: Sequence[tuple[date | None, float]]) -> NDArray[np.bool_]:
        found = np.zeros((len(Overrun._fields), self.dated.size), dtype=np.bool_)
        for kind, (last, run) in zip(self._kinds, record, strict=True):
            most, max_km, mandatory, chance, *runs = self._chances(kind, day)
            last_day, km_left = most + (last.toordinal() if last else math.inf), max_km - run
            certain, runs_past = (
                (last_run > last_day) | (km > np.maximum(km_left, 0))
                for last_run, km in (runs[:2], runs[2:])
            )
            late, mandatory = (chance > last_day) | (runs[3] > km_left), mandatory > 0
            found[:3] |= np.array([certain & runs_past, runs_past, late]) & mandatory
            found[3] |= late & ~mandatory
        return found

    def _tabulate(self, kind: str, day: date) -> NDArray[np.float64]:
        """Give by row its limits, its next chance, its least running, and that until the chance."""
        dated, lines = self.dated, []
        for row, least in enumerate(self._least_running(kind, day)):
            work, most = self._limits[dated.groups[row]].get(kind, (None, None))
            chance = next_work(dated, kind, dated.days_from(row, day) if work else ())
            max_km = math.inf if work is None or work.max_km is None else work.max_km + TOLERANCE
            limits = most or math.inf, max_km, bool(work and work.mandatory)
            last_run = chance.last_run.toordinal() if chance.last_run else -math.inf
            when = chance.day.toordinal() if chance.day else math.inf
            lines.append([*limits, when, *least, last_run, chance.km])
        return np.array(lines).T.copy()

    def _least_running(self, kind: str, first: date) -> list[Running]:
        """Bound each row's running until its vehicle has the work or stands as a spare.

        On each later night it may take any row of its type from its place, or from anywhere if
        empty runs are allowed.
        """
        dated, anywhere = self.dated, self.dated.problem.allows_empty_runs
        onward, by_row = dict[object, Running](), list[Running]()
        for day in (first + n * ONE_DAY for n in reversed(range(EXCHANGES_AHEAD))):
            later, onward, by_row = onward, {}, []
            for row, kind_of_vehicle in enumerate(dated.types):
                duty, least = dated.duty(row, day), NO_RUNNING
                if not duty.is_spare:
                    end = kind_of_vehicle, anywhere or duty.destination
                    last_run, km = NO_RUNNING if kind in duty.work else later.get(end, NO_RUNNING)
                    least = max(last_run, day.toordinal()), km + (duty.km or 0.0)
                other = onward.get(start := (kind_of_vehicle, anywhere or duty.origin), least)
                onward[start] = min(least[0], other[0]), min(least[1], other[1])
                by_row.append(least)
        return by_row
