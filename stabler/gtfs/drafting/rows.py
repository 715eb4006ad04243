"""Lining the timetables up in rows, with the empty runs and spares that the rows call for."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from stabler.engine.assign import cheapest_partners
from stabler.gtfs.drafting.assumptions import Assumptions
from stabler.gtfs.drafting.balance import Ends
from stabler.gtfs.drafting.duties import with_work, within_limits
from stabler.gtfs.reading.feed import Numbers
from stabler.model.problem import DAY, Duty

# Costs, in minutes of difference between the duties of a row.
_EMPTY_RUN = 10**9
_UNLIKE_WORK = 1500
_OVERNIGHT_MINUTE = 20


@dataclass(frozen=True)
class EmptyRun:
    origin: str
    depart: int
    destination: str
    arrive: int


@dataclass(frozen=True)
class Placed:
    """A duty as its row needs it. `index` is its position among the day's, if it has trips."""

    duty: Duty
    index: int | None = None
    empty_runs: tuple[EmptyRun, ...] = ()


@dataclass
class DraftRow:
    """A duty for each timetable lined up so far."""

    origin: str
    destination: str
    placed: list[Placed] = field(default_factory=list)

    @property
    def depart(self) -> int:
        """The earliest departure. A row of spares can follow any other."""
        times = (p.duty.depart for p in self.placed if p.duty.depart is not None)
        return min(times, default=2 * DAY)

    @property
    def arrive(self) -> int:
        return max((p.duty.arrive or 0 for p in self.placed), default=0)

    @property
    def allows_work(self) -> bool:
        return all(placed.duty.work for placed in self.placed)


def spare_row(place: str, timetables: int, assumptions: Assumptions) -> DraftRow:
    return DraftRow(place, place, [_without_trips(place, place, assumptions)] * timetables)


def line_up(
    days: Sequence[Sequence[Duty]], counts: Counter[Ends], assumptions: Assumptions
) -> list[DraftRow]:
    """Rows with the ends counted. Like duties share a row, which leaves the cycle most freedom."""
    rows = [DraftRow(*ends) for ends in counts.elements()]
    first_out = min(duty.depart or 0 for day in days for duty in day)
    last_in = max(duty.arrive or 0 for day in days for duty in day)
    for duties in days:
        partners = cheapest_partners(_costs(rows, duties, first_out, last_in))
        for row, index in zip(rows, partners, strict=True):
            row.placed.append(
                _fitted(duties[index], index, row, assumptions)
                if index < len(duties)
                else _without_trips(row.origin, row.destination, assumptions)
            )
    return rows


def _costs(
    rows: Sequence[DraftRow], duties: Sequence[Duty], first_out: int, last_in: int
) -> Numbers:
    """[row, duty], with a column for each vehicle that has no duty after those that have."""

    def pairs(of_rows: Sequence[object], of_duties: Sequence[object]) -> tuple[Numbers, Numbers]:
        return np.array(of_rows)[:, None], np.array(of_duties)[None, :]

    cost = np.zeros((len(rows), len(rows)), dtype=np.int64)
    timed, idle = cost[:, : len(duties)], cost[:, len(duties) :]
    idle += _EMPTY_RUN * np.array([[row.origin != row.destination] for row in rows])
    if not duties:
        return cost
    timed += _EMPTY_RUN * np.not_equal(*pairs([r.origin for r in rows], [d.origin for d in duties]))
    timed += _EMPTY_RUN * np.not_equal(
        *pairs([r.destination for r in rows], [d.destination for d in duties])
    )
    row_work, own_work = pairs([r.allows_work for r in rows], [bool(d.work) for d in duties])
    timed += _UNLIKE_WORK * (row_work & ~own_work)

    row_out, own_out = pairs([r.depart for r in rows], [d.depart for d in duties])
    row_in, own_in = pairs([r.arrive for r in rows], [d.arrive for d in duties])
    # Squares keep the duties in the same order in each timetable, which makes for safe pairs.
    timed += ((row_out - own_out) ** 2 + (row_in - own_in) ** 2) // (60 * DAY // 8)
    # Where one day's last arrivals overlap the next day's first departures, keep such rows few.
    earlier = np.minimum(row_out, last_in - DAY) - own_out
    later = own_in - np.maximum(row_in, first_out + DAY)
    timed += _OVERNIGHT_MINUTE * (earlier.clip(min=0) + later.clip(min=0)) // 60
    return cost


def _fitted(duty: Duty, index: int, row: DraftRow, assumptions: Assumptions) -> Placed:
    depart, arrive, runs = duty.depart or 0, duty.arrive or 0, []
    if duty.origin != row.origin:
        runs.append(
            EmptyRun(
                row.origin, max(depart - assumptions.empty_run, 0), duty.origin, max(depart, 0)
            )
        )
        depart -= assumptions.empty_run
    if duty.destination != row.destination:
        arrive += assumptions.empty_run
        runs.append(EmptyRun(duty.destination, duty.arrive or 0, row.destination, arrive))
    duty = replace(
        duty, origin=row.origin, depart=depart, destination=row.destination, arrive=arrive
    )
    return Placed(within_limits(with_work(duty, assumptions)), index, tuple(runs))


def _without_trips(origin: str, destination: str, assumptions: Assumptions) -> Placed:
    """A spare, or a duty that is only an empty run, made once the day's work is over."""
    if origin == destination:
        return Placed(with_work(Duty("", origin, None, origin, None), assumptions))
    depart = assumptions.work_window[1]
    run = EmptyRun(origin, depart, destination, depart + assumptions.empty_run)
    duty = Duty("", origin, run.depart, destination, run.arrive)
    return Placed(with_work(duty, assumptions), None, (run,))
