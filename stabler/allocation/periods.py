"""Gathering a period from a plan, a fleet and the events, to allocate it or to check it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from itertools import count
from pathlib import Path

from stabler.base.messages import Message, counted, listed
from stabler.checker.schedules.verdict import check_schedule
from stabler.fleet.dated_plan import ONE_DAY, DatedPlan
from stabler.fleet.starting import dated_plan_of, require_calendar, starting_fleet
from stabler.io.events import read_bookings
from stabler.io.given import table_given
from stabler.io.schedules import read_schedule, schedule_file
from stabler.io.tables.findings import Findings
from stabler.io.tables.names import Names
from stabler.model.allocation import Allocation
from stabler.model.arguments import plan_given, problem_given
from stabler.model.errors import Where, refusal
from stabler.model.fleet import OPEN, Booking, Fleet, Vehicle
from stabler.model.period import MOST_PERIOD_DAYS, MOST_PERIOD_LINES, Assignments, Period, PeriodDay
from stabler.model.plan import Plan, Result
from stabler.model.problem import Duty, Problem


def period_of(
    dated: DatedPlan,
    fleet: Fleet,
    first: date,
    length: int,
    bookings: Sequence[Booking] = (),
    previous: Assignments | None = None,
) -> Period:
    """Lay out so many days from `first`. `dated` must have the plan's own links."""
    out = {each.subject for each in bookings if each.event == "withdrawn" and each.holds_on(first)}
    fleet = tuple(_on_the_first_day(dated, each, first, each.name in out) for each in fleet)
    for vehicle in fleet:
        for work in dated.problem.dated_work_of(dated.groups[vehicle.row]):
            if work.max_gap and work.kind not in vehicle.last:
                message = Message("schedules.no_last", vehicle=vehicle.name, kind=work.kind)
                raise refusal(Where("fleet"), message)
    known = [*bookings, *_withdrawals(fleet, bookings, first)]
    days = tuple(_days(dated, first, length))
    return Period(dated.problem, dated.plan, length, days, fleet, tuple(known), previous)


def read_period(
    problem: Problem,
    plan: Plan | Result,
    first: date,
    length: int,
    fleet: object,
    events: object,
    previous: Assignments | None,
    findings: Findings,
) -> Period:
    """Read a period's fleet and events, as they were given to a command or a function."""
    if length > MOST_PERIOD_DAYS:
        raise refusal(Where("--days"), Message("schedules.too_many_days", most=MOST_PERIOD_DAYS))
    last = first + (length - 1) * ONE_DAY
    dated = dated_plan_of(problem, plan, first, last, findings)
    if length * dated.size > MOST_PERIOD_LINES:
        facts = {
            "vehicles": counted(dated.size, "vehicle"),
            "most": MOST_PERIOD_LINES // dated.size,
        }
        raise refusal(Where("--days"), Message("schedules.too_many_lines", **facts))
    vehicles: Fleet = ()
    bookings: tuple[Booking, ...] = ()
    with findings.going_on():
        vehicles = starting_fleet(dated, fleet, first, False, findings).fleet
    if events is not None:
        with findings.going_on():
            table = table_given(events, "events")
            bookings = read_bookings(table, problem, first, last, vehicles, findings)
    findings.raise_any()
    if problem.level_km is not None:
        if not any(duty.km for duty in problem.duties()):
            findings.note(Message("schedules.no_distances"))
        elif all(vehicle.odometer is None for vehicle in vehicles):
            findings.note(Message("schedules.no_odometers"))
    return period_of(
        dated, vehicles, first, length, bookings, previous and named_as(previous, vehicles)
    )


def schedule_given(
    source: object, problem: Problem, plan: Plan | Result, findings: Findings, outdated: bool
) -> tuple[Assignments, Where]:
    """Take a schedule's file, folder or frame, or the result of an allocation."""
    problem, plan = problem_given(problem), plan_given(plan)
    if hasattr(source, "to_frame") and not hasattr(source, "columns"):
        source = source.to_frame()
    table = table_given(source, "schedule", ", or what stabler.allocate returns")
    require_calendar(problem, Where("rules"))
    where = Where(str(schedule_file(table))) if isinstance(table, Path) else table.where
    return read_schedule(table, problem, plan, findings, outdated), where


def named_as(schedule: Assignments, fleet: Fleet) -> Assignments:
    """Spell a schedule's vehicles as the fleet does, since Excel turns 01 into 1."""
    known = Names(vehicle.name for vehicle in fleet)
    names = {name: known.find(name) or name for name in schedule.vehicles}
    flagged = frozenset((day, names[name]) for day, name in schedule.flagged)
    return replace(schedule, vehicles=tuple(names.values()), flagged=flagged)


def in_order_of(schedule: Assignments, fleet: Fleet, first: date, length: int) -> Assignments:
    """Take some days of a schedule that has all these vehicles, and put them in this order."""
    position, skipped = (
        {name: n for n, name in enumerate(schedule.vehicles)},
        (first - schedule.start).days,
    )
    order = [position[vehicle.name] for vehicle in fleet]
    days = (tuple(day[n] for n in order) for day in schedule.days[skipped : skipped + length])
    return Assignments(first, tuple(v.name for v in fleet), tuple(days), schedule.flagged)


def checked_schedule(
    problem: Problem, plan: Plan | Result, source: object, fleet: object, events: object
) -> Allocation:
    """Read a schedule, and check it. With no fleet, its own first day stands for one."""
    findings = Findings()
    schedule, where = schedule_given(source, problem, plan, findings, outdated=False)
    if len(schedule.vehicles) != problem.vehicles:
        sizes = {"vehicles": counted(len(schedule.vehicles), "vehicle"), "rows": problem.vehicles}
        raise refusal(where, Message("schedules.other_size", **sizes))
    first, length = schedule.start, len(schedule.days)
    if fleet is None:
        made_up = starting_fleet(DatedPlan(problem, plan_given(plan)), None, first, False, findings)
        rows = schedule.on(first).items()
        fleet = tuple(replace(made_up.fleet[each.row], name=name) for name, each in rows)
    period = read_period(problem, plan, first, length, fleet, events, None, findings)
    schedule = named_as(schedule, period.fleet)
    if odd := sorted({*schedule.vehicles} ^ {vehicle.name for vehicle in period.fleet}):
        raise refusal(where, Message("schedules.other_fleet", names=listed(odd, most=6)))
    allocation = check_schedule(period, in_order_of(schedule, period.fleet, first, length))
    return replace(allocation, notes=tuple(findings.notes))


def _on_the_first_day(dated: DatedPlan, vehicle: Vehicle, first: date, is_out: bool) -> Vehicle:
    """Roll a vehicle on. It is idle if it holds a spare's row but stands somewhere else."""
    vehicle = dated.rolled(vehicle, first)
    duty = dated.duty(vehicle.row, first)
    is_elsewhere = duty.is_spare and vehicle.place not in (None, duty.origin)
    if is_elsewhere and (is_out or vehicle.withdrawn or dated.starts_out_of_reach(vehicle)):
        return replace(vehicle, idle=True)
    return replace(vehicle, track=None, slot=None) if is_elsewhere else vehicle


def _withdrawals(fleet: Fleet, logged: Sequence[Booking], first: date) -> Iterator[Booking]:
    """Yield the fleet's own withdrawals, unless the log has them. One with no end lasts a day."""
    for vehicle in fleet:
        own = [b for b in logged if b.event == "withdrawn" and b.subject == vehicle.name]
        for out in filter(None, (vehicle.withdrawn, vehicle.upcoming)):
            begins = out.since + ONE_DAY
            ends = max(begins, first)
            if out.until:
                ends = OPEN if out.until == OPEN else out.until + ONE_DAY
            # The log has the later word on a withdrawal that both know of.
            if not any(booking.holds_on(max(begins, first)) for booking in own):
                yield Booking("withdrawn", vehicle.name, begins, ends)


def _days(dated: DatedPlan, first: date, length: int) -> Iterator[PeriodDay]:
    """Yield the period's days, and more until every row's vehicle has had its routine work."""
    rows = range(dated.size)
    duties: dict[str, tuple[Duty, ...]] = {}
    links: dict[str, tuple[int, ...]] = {}
    waiting = {
        (row, work.kind)
        for row in rows
        for work in dated.work_of(dated.groups[row])
        if work.max_gap or work.max_km is not None
    }
    for number in count():
        day = first + number * ONE_DAY
        today, tomorrow = dated.timetable_on(day), dated.timetable_on(day + ONE_DAY)
        if today not in duties:
            duties[today] = tuple(dated.duty(row, day) for row in rows)
        if tomorrow not in links:
            links[tomorrow] = tuple(dated.next_row(row, day + ONE_DAY) for row in rows)
        yield PeriodDay(day, today, duties[today], links[tomorrow])
        if number >= length:
            own, after = duties[today], links[tomorrow]
            waiting = {(after[row], kind) for row, kind in waiting if kind not in own[row].work}
            if not waiting or number >= length + dated.horizon:
                return
