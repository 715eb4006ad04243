"""Work that would come too late, but for an exchange that a later night can still make."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np

from stabler.base.messages import Message
from stabler.fleet.dated_plan import ONE_DAY
from stabler.fleet.maintenance import Maintenance
from stabler.fleet.overruns import EXCHANGES_AHEAD
from stabler.model.fleet import Fleet, Vehicle
from stabler.model.problem import DAY


@dataclass(frozen=True)
class LaterExchange:
    """Two vehicles that both keep their limits if they exchange rows on the night of `day`."""

    vehicle: str
    partner: str
    day: date

    @property
    def text(self) -> Message:
        return Message("night.later_exchange", **vars(self))


def later_exchanges(maintenance: Maintenance, fleet: Fleet) -> Iterator[LaterExchange]:
    """Yield a partner and a night for each fit vehicle whose work that would bring in time."""
    dated, overruns, taken = maintenance.dated, maintenance.overruns, set[str]()

    @cache
    def after_the_night(day: date) -> dict[int, Vehicle]:
        mornings = (dated.rolled(vehicle, day + ONE_DAY) for vehicle in fleet)
        return {each.row: each for each in mornings if not (each.withdrawn or each.idle)}

    def can_take(vehicle: Vehicle, row: int) -> bool:
        today = vehicle.day - ONE_DAY
        worked, depart = (
            dated.row_before(vehicle.row, vehicle.day),
            dated.duty(row, vehicle.day).depart,
        )
        arrive = dated.duty(worked, today).arrive
        return (
            dated.types[row] == dated.types[vehicle.row]
            and dated.start(row, vehicle.day) == dated.start(vehicle.row, vehicle.day)
            and (
                arrive is None
                or depart is None
                or arrive + dated.problem.turnaround <= depart + DAY
            )
            and not any(overruns.on_row(vehicle, row))
        )

    def partners(vehicle: Vehicle, last_day: date) -> Iterator[LaterExchange]:
        for nights in range(min((last_day - vehicle.day).days + 1, EXCHANGES_AHEAD)):
            day = vehicle.day + nights * ONE_DAY
            then, others = dated.rolled(vehicle, day + ONE_DAY), after_the_night(day)
            for row in np.flatnonzero(~overruns.by_row(then).any(axis=0)).tolist():
                if row not in others or others[row].name in taken:
                    continue
                if can_take(others[row], then.row) and can_take(then, row):
                    yield LaterExchange(vehicle.name, others[row].name, day)

    for vehicle in (each for each in fleet if not (each.withdrawn or each.idle)):
        limits = [due.by or date.max for due in maintenance.overdue(vehicle)]
        if limits and (exchange := next(partners(vehicle, min(limits)), None)):
            taken |= {exchange.vehicle, exchange.partner}
            yield exchange
