"""Booking one vehicle's jobs, given its rows and the bays that the others leave.

Each job takes the last chance before its limit or the end of its need, unless one is wished sooner.
"""

from stabler.allocation.search.period_state import PeriodState
from stabler.allocation.search.period_tables import (
    ALL_WORK,
    AWAY,
    JOB_BITS,
    JOB_SHIFT,
    RUNS,
    SPARE,
)
from stabler.engine.jit import inline, kernel
from stabler.engine.line import NEVER, NONE


@kernel
def take_in_hand(state: PeriodState, vehicle: int) -> None:
    """Lay out a vehicle's days, without its jobs. After the period it keeps to the plan."""
    duties, vehicles, days, rows = state.duties, state.vehicles, state.days, state.row[vehicle]
    length, marks = state.length, duties.marks
    km, by_row, by_day = 0.0, duties.km, state.km
    for day in range(length):
        days[day] = marks[day, rows[day]]
    for day in range(length if state.limits.counts_km else 0):
        km += by_row[day, rows[day]]
        by_day[day] = km
    row = rows[length]
    for day in range(length, len(days)):
        km += duties.km[day, row]
        days[day], state.km[day], row = marks[day, row], km, duties.following[day, row]
    state.given = 0
    for day in range(length if vehicles.has_events[vehicle] else 0):
        if vehicles.status[vehicle, day] & AWAY and days[day] & SPARE:
            days[day] &= ~ALL_WORK
        days[day] = days[day] & ~vehicles.missed[vehicle, day] | vehicles.credited[vehicle, day]
        state.given |= vehicles.credited[vehicle, day]


@kernel
def hold_bays(state: PeriodState, vehicle: int, change: int) -> None:
    """Take the bays for a vehicle's jobs, or with a change of -1 give them up."""
    limits, jobs = state.limits, state.now.jobs
    for job in range(state.now.job_count[vehicle]):
        kind, end = jobs[vehicle, job, 0], jobs[vehicle, job, 1]
        for day in range(max(end - limits.days[kind] + 1, 0), end + 1):
            state.bays_used[limits.shop[kind], day] += change


@inline
def enter_job(state: PeriodState, kind: int, end: int) -> None:
    """Mark a job in the days of the vehicle in hand."""
    for day in range(max(end - state.limits.days[kind] + 1, 0), end + 1):
        state.days[day] |= (kind + 1) << JOB_SHIFT
    state.days[end] |= state.limits.counts_as[kind]
    state.given |= state.limits.counts_as[kind]


@kernel
def book_jobs(state: PeriodState, vehicle: int) -> int:
    """Book all the jobs of the vehicle in hand. Returns the kinds that come late, as bits."""
    state.now.job_count[vehicle] = late = 0
    for kind in state.limits.dated:
        if not _book_kind(state, vehicle, kind):
            late |= 1 << kind
    hold_bays(state, vehicle, 1)
    return late


@kernel
def _book_kind(state: PeriodState, vehicle: int, kind: int) -> bool:
    """Book one kind of job through the period, and tell whether each is in time."""
    vehicles, length, in_time = state.vehicles, state.length, True
    last, km_then, day = vehicles.last[vehicle, kind], -vehicles.km_since[vehicle, kind], 0
    need, needs, group = vehicles.first_need[vehicle], vehicles.needs, vehicles.group[vehicle]
    while day < length:
        while need < vehicles.first_need[vehicle + 1] and (
            needs[need, 0] != kind or needs[need, 1] <= last
        ):
            need += 1
        due = _first_late_day(state, vehicle, kind, day, last, km_then)
        by_need = need < vehicles.first_need[vehicle + 1] and needs[need, 2] < due
        deadline = needs[need, 2] if by_need else due - 1
        done = NONE
        if state.wishes[vehicle] or state.given >> kind & 1:
            done = _first_chance(state, vehicle, kind, day, deadline, last, km_then, False)
        if done == NONE and (by_need or due < length):
            for end in range(deadline, max(day, needs[need, 1] if by_need else 0) - 1, -1):
                if _may_book(state, vehicle, kind, end, last, km_then):
                    done = end
                    break
        if done == NONE and by_need:
            need += 1
            continue
        if done == NONE and due < length:
            in_time = False
            done = _first_chance(state, vehicle, kind, due, length - 1, last, km_then, True)
        if done == NONE:
            break
        if not state.days[done] >> kind & 1:
            job = state.now.jobs[vehicle, state.now.job_count[vehicle]]
            state.now.job_count[vehicle] += 1
            opens = needs[need, 1] if by_need else last + state.limits.min_gap[group, kind]
            job[0], job[1], job[2], job[3] = (
                kind,
                done,
                min(max(opens, day), done),
                max(deadline, done),
            )
            enter_job(state, kind, done)
        last, km_then, day = done, state.km[done], done + 1
    return in_time


@inline
def _first_late_day(
    state: PeriodState, vehicle: int, kind: int, day: int, last: int, km_then: float
) -> int:
    """Find the first day from this one on which the vehicle would run past a limit, if any."""
    limits, group = state.limits, state.vehicles.group[vehicle]
    too_long = last + limits.max_gap[group, kind] + 1
    too_far = km_then + limits.max_km[group, kind]
    for each in range(day if too_far < NEVER else max(day, too_long), state.length):
        if state.days[each] & RUNS and (each >= too_long or state.km[each] > too_far):
            return each
    return state.length


@kernel
def _first_chance(
    state: PeriodState,
    vehicle: int,
    kind: int,
    first: int,
    deadline: int,
    last: int,
    km_then: float,
    is_late: bool,
) -> int:
    """Find the first day on which the work is given or wished, or if it `is_late` is of any use."""
    last_run = state.length - 1
    while is_late and not state.days[last_run] & RUNS:
        last_run -= 1
    for end in range(first, deadline + 1):
        if state.days[end] >> kind & 1:
            return end
        is_wanted = state.wished[vehicle, end] == kind or (is_late and end < last_run)
        if is_wanted and _may_book(state, vehicle, kind, end, last, km_then):
            return end
    return NONE


@inline
def _may_book(
    state: PeriodState, vehicle: int, kind: int, end: int, last: int, km_then: float
) -> bool:
    """Tell whether a job has the duties and the bays to end on a day, and is not too soon."""
    limits, vehicles = state.limits, state.vehicles
    if not state.days[end] >> (JOB_BITS + kind) & 1:
        return False
    first, shop = end - limits.days[kind] + 1, limits.shop[kind]
    if first < 0 and end != vehicles.under_way[vehicle, kind]:
        return False
    for day in range(max(first, 0), end + 1):
        word = state.days[day]
        is_full = state.bays_used[shop, day] >= limits.bays[shop, day]
        if is_full or word >> JOB_SHIFT or not word >> (JOB_BITS + kind) & 1:
            return False
    group = vehicles.group[vehicle]
    if first < 0 or end - last >= limits.min_gap[group, kind]:
        return True
    for need in vehicles.needs[vehicles.first_need[vehicle] : vehicles.first_need[vehicle + 1]]:
        if need[0] == kind and last < need[1] <= end <= need[2]:
            return True
    return bool(state.km[end] - km_then >= limits.min_km[group, kind])
