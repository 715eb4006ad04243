"""Allocating a period from start to end, and mending the rest of a schedule."""

import threading
from collections.abc import Callable
from dataclasses import replace
from datetime import date

from stabler.allocation.engines import Effort, Engines
from stabler.allocation.periods import in_order_of, named_as, period_of
from stabler.allocation.start_schedule import StartSchedule
from stabler.base.messages import Message
from stabler.checker.schedules.verdict import check_schedule
from stabler.engine.supervisor import Supervisor
from stabler.fleet.dated_plan import DatedPlan
from stabler.model.allocation import Allocation, Figures
from stabler.model.demands import Demands
from stabler.model.fleet import Booking, Fleet
from stabler.model.period import NO_ROW, Assignments, Period
from stabler.model.plan import Progress

CHECKING_SECONDS_PER_LINE = 3e-5  # to read the best schedule out of the search, and check it
_SHUNTS = Figures._fields.index("shunts")


def allocate_period(
    period: Period,
    supervisor: Supervisor,
    effort: Effort,
    progress: Callable[[Progress], None] | None = None,
) -> Allocation:
    """Find the best schedule within the supervisor's time."""
    start = StartSchedule(Demands(period))
    if not _has_demands(start.demands):
        plain = _checked(period, start.schedule)
        if not any(plain.figures[:_SHUNTS]):
            return replace(plain, status="feasible" if any(plain.figures) else "optimal")
    if (kept := _as_before(period)) and not any(
        kept.figures[: Figures._fields.index("changed_duties")]
    ):
        return replace(kept, status="feasible" if any(kept.figures) else "optimal")

    for_checking = CHECKING_SECONDS_PER_LINE * period.length * len(period.fleet)
    supervisor.deadline.moment -= min(for_checking, supervisor.seconds_left / 2)
    engines = Engines(start, supervisor, effort)
    supervisor.supervise(engines.run, progress)
    found = _checked(period, engines.schedule)
    found = kept if kept and kept.figures < found.figures else found
    if found.unresolved and engines.was_hurried:
        supervisor.notes.append(Message("allocating.hurried"))
    is_best = engines.is_proved or not any(found.figures)
    return replace(
        found, status="optimal" if is_best else "feasible", notes=tuple(supervisor.notes)
    )


def mend(
    dated: DatedPlan,
    schedule: Assignments,
    fleet: Fleet,
    first: date,
    bookings: tuple[Booking, ...] = (),
    *,
    seconds: float = 10.0,
    seed: int = 0,
    progress: Callable[[Progress], None] | None = None,
    stop: threading.Event | None = None,
) -> Allocation:
    """Give a schedule's days from `first` on, with the fewest changes that a fleet calls for.

    `dated` has the plan's own links, and `first` must be one of the schedule's days. If the rest
    still holds, with nothing overdue or unmet that it did not know of, it comes back as it is, and
    no engine is loaded.
    """
    schedule = named_as(schedule, fleet)
    period = period_of(dated, fleet, first, (schedule.last - first).days + 1, bookings, schedule)
    if (kept := _as_before(period)) and _is_as_it_was(kept, schedule):
        return kept
    return allocate_period(
        period, Supervisor(seconds, stop), Effort(seed, repeatable=True), progress
    )


def _checked(period: Period, schedule: Assignments) -> Allocation:
    allocation = check_schedule(period, schedule)
    if allocation.violations:
        raise AssertionError(f"an engine broke a rule: {allocation.violations[0].message}")
    return allocation


def _has_demands(demands: Demands) -> bool:
    """Tell whether anything is booked, or falls due by its date, so that a search is needed."""
    period = demands.period
    due = (
        limits.max_gap is not None and (period.last - vehicle.last[kind]).days > limits.max_gap
        for vehicle, own in zip(period.fleet, period.dated_limits, strict=True)
        for kind, limits in own.items()
    )
    return bool(demands.on_duties) or any(due)


def _as_before(period: Period) -> Allocation | None:
    """Check the previous schedule on this period. None if it lacks some of it, or is not valid."""
    previous = period.previous
    if previous is None or previous.start > period.start or previous.last < period.last:
        return None
    if {*previous.vehicles} != {vehicle.name for vehicle in period.fleet}:
        return None
    rest = in_order_of(previous, period.fleet, period.start, period.length)
    if any(NO_ROW in each[:2] for day in rest.days for each in day):
        return None
    first = zip(rest.days[0], period.fleet, strict=True)
    if any((each.row, each.idle) != (vehicle.row, vehicle.idle) for each, vehicle in first):
        return None
    allocation = check_schedule(period, rest)
    return None if allocation.violations else allocation


def _is_as_it_was(kept: Allocation, previous: Assignments) -> bool:
    """Tell whether all that is amiss in the rest of a schedule was so when it was written."""
    period, late = kept.period, {name for _, name in previous.flagged}
    after_the_end = (each for each in kept.unresolved if each.first > period.last)
    is_known = kept.schedule.flagged <= previous.flagged and all(
        e.vehicle in late for e in after_the_end
    )
    pins = (each.met for each in kept.bookings if each.booking.event == "pin-track")
    return is_known and all(pins)
