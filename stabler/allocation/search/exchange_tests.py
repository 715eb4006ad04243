"""Quick tests of an exchange, which spare the search most of those that it would turn down."""

from stabler.allocation.search.period_state import KM_EXCESS, ODOMETER, PeriodState
from stabler.allocation.search.period_tables import (
    GROUP_MASK,
    GROUP_SHIFT,
    JOB_BITS,
    OUTSTABLED,
    RUNS,
)
from stabler.allocation.search.stay_costs import can_follow
from stabler.engine.jit import inline, kernel
from stabler.engine.line import NEVER

# What an exchange must leave unharmed: nothing, the gaps across its night, or all that is ahead.
CARELESS, KEEPS_GAPS, KEEPS_ALL = range(3)


@inline
def changes(state: PeriodState, vehicle: int, night: int) -> bool:
    """Tell whether a vehicle's row after a night is not the plan's."""
    planned = state.duties.following[night, state.row[vehicle, night]]
    return bool(state.row[vehicle, night + 1] != planned)


@kernel
def may_exchange(state: PeriodState, night: int, vehicle: int, other: int, care: int) -> bool:
    """Tell whether two vehicles can take each other's rows after a night, with so much care."""
    one, two = state.row[vehicle], state.row[other]
    if care >= KEEPS_GAPS and not (
        _keeps_gaps(state, night, other, vehicle) and _keeps_gaps(state, night, vehicle, other)
    ):
        return False
    if care == KEEPS_ALL and not (
        _keeps_dates(state, night, other, vehicle)
        and _keeps_dates(state, night, vehicle, other)
        and _keeps_level(state, night, vehicle, other)
    ):
        return False
    return (
        vehicle != other
        and can_follow(state, vehicle, night, one[night], two[night + 1])
        and can_follow(state, other, night, two[night], one[night + 1])
    )


@kernel
def _keeps_gaps(state: PeriodState, night: int, vehicle: int, other: int) -> bool:
    """Tell whether one vehicle's past and another's future keep the gaps across a night."""
    limits, marks = state.limits, state.duties.marks
    past, future = state.row[vehicle], state.row[other]
    group = marks[night, past[night]] >> GROUP_SHIFT & GROUP_MASK
    for kind in limits.routine:
        most, last = limits.max_gap[group, kind], night
        if most == NEVER:
            continue
        while last >= 0 and not marks[last, past[last]] >> kind & 1:
            last -= 1
        last = state.vehicles.last[vehicle, kind] if last < 0 else last
        for day in range(night + 1, state.length + 1):
            word = marks[day, future[day]]
            if word & RUNS and day - last > most:
                return False
            if word >> kind & 1:
                break
    least = limits.outstabling_gap[group]
    for last in range(night, max(night - least + 1, -1), -1):
        if marks[last, past[last]] & OUTSTABLED:
            for day in range(night + 1, min(last + least, state.length)):
                if marks[day, future[day]] & OUTSTABLED:
                    return False
            break
    return True


@kernel
def _keeps_dates(state: PeriodState, night: int, vehicle: int, other: int) -> bool:
    """Tell whether another's future has a day for each of a vehicle's jobs, and its bookings."""
    limits, vehicles, marks = state.limits, state.vehicles, state.duties.marks
    past, future = state.row[vehicle], state.row[other]
    for job in state.now.jobs[vehicle, : state.now.job_count[vehicle]]:
        bit, bays, has_a_day = JOB_BITS + job[0], limits.bays[limits.shop[job[0]]], job[1] <= night
        for day in range(job[2], 0 if has_a_day else job[3] + 1):
            if bays[day] and marks[day, past[day] if day <= night else future[day]] >> bit & 1:
                has_a_day = True
                break
        if not has_a_day:
            return False
    more_broken, booking, breaks = 0, vehicles.booking[vehicle], vehicles.breaks
    for day in range(night + 1, state.length if vehicles.has_events[vehicle] else 0):
        if booking[day]:
            more_broken += int(breaks[booking[day], future[day]]) - int(
                breaks[booking[day], past[day]]
            )
    return more_broken <= 0


@inline
def _keeps_level(state: PeriodState, night: int, vehicle: int, other: int) -> bool:
    """Tell whether an exchange leaves the two odometers no further outside their band."""
    if state.weights.level >= NEVER:
        return True
    km, counts, more = state.duties.km, state.now.counts, 0.0
    own, others = state.row[vehicle], state.row[other]
    for day in range(night + 1, state.length):
        more += km[day, others[day]] - km[day, own[day]]
    band = state.weights.band[state.vehicles.type[vehicle]]
    one, two = counts[vehicle, ODOMETER] + more, counts[other, ODOMETER] - more
    outside = max(band[0] - one, one - band[1], 0.0) + max(band[0] - two, two - band[1], 0.0)
    return bool(outside <= counts[vehicle, KM_EXCESS] + counts[other, KM_EXCESS])
