"""Counting the figures of one vehicle, and noting its troubles for the moves to aim at."""

from stabler.allocation.search.job_booking import enter_job, take_in_hand
from stabler.allocation.search.period_state import (
    ANY_OTHER,
    AS_BEFORE,
    CHANGED_DAYS,
    DAYS_EARLY,
    JOBS,
    KEEPS_BOOKINGS,
    KM_EXCESS,
    LAPSES,
    MOST_TROUBLES,
    ODOMETER,
    OVERDUE_DAYS,
    PENALTY,
    UNMET,
    PeriodState,
)
from stabler.allocation.search.period_tables import (
    AWAY,
    GROUP_MASK,
    GROUP_SHIFT,
    JOB_BITS,
    JOB_SHIFT,
    LONG_AGO,
    OUTSTABLED,
    RUNS,
)
from stabler.engine.jit import inline, kernel, random_below
from stabler.engine.line import NEVER

VEHICLE_FIGURES = (OVERDUE_DAYS, UNMET, LAPSES, CHANGED_DAYS, JOBS, DAYS_EARLY)
DAYS_TO_RETURN = 5  # A vehicle that is off its previous rows is aimed back within so many days.


@kernel
def recount_vehicle(state: PeriodState, vehicle: int) -> None:
    """Count a vehicle again, with the jobs that it has."""
    take_in_hand(state, vehicle)
    for job in range(state.now.job_count[vehicle]):
        enter_job(state, state.now.jobs[vehicle, job, 0], state.now.jobs[vehicle, job, 1])
    count_vehicle(state, vehicle, -1)


@kernel
def count_vehicle(state: PeriodState, vehicle: int, late_kinds: int) -> None:
    """Count the vehicle in hand. Of its dated work, only the `late_kinds` can be overdue."""
    limits, counts = state.limits, state.now.counts[vehicle]
    for figure in VEHICLE_FIGURES:
        state.figures[figure] -= counts[figure]
        counts[figure] = 0
    state.now.trouble_count[vehicle] = state.overruns[OVERDUE_DAYS] = state.overruns[LAPSES] = 0
    state.stamp += 1
    for kind in limits.routine:
        _count_late_days(state, vehicle, kind, False)
    for kind in limits.dated:
        if late_kinds >> kind & 1:
            _count_late_days(state, vehicle, kind, True)
    _count_outstabling(state, vehicle)
    _count_unmet(state, vehicle)
    _count_changed_days(state, vehicle)
    counts[JOBS] = state.now.job_count[vehicle]
    for job in range(state.now.job_count[vehicle]):
        counts[DAYS_EARLY] += state.length - 1 - state.now.jobs[vehicle, job, 1]
    for figure in VEHICLE_FIGURES:
        state.figures[figure] += counts[figure]
    _set_penalty(state, vehicle)


@inline
def _set_penalty(state: PeriodState, vehicle: int) -> None:
    weights, counts = state.weights, state.now.counts[vehicle]
    weight, band = weights.of_vehicle[vehicle], weights.band[state.vehicles.type[vehicle]]
    odometer = counts[ODOMETER] = state.vehicles.odometer[vehicle] + state.km[state.length - 1]
    penalty = 0.0
    counts[KM_EXCESS] = max(band[0] - odometer, odometer - band[1], 0.0)
    if counts[KM_EXCESS] > 0:
        penalty = weight[KM_EXCESS] * (counts[KM_EXCESS] + weights.km_step)
        _note_trouble(state, vehicle, ANY_OTHER, 1, state.length - 1)
    for figure in (OVERDUE_DAYS, LAPSES):
        overruns = state.overruns[figure]
        penalty += weight[figure] * (overruns + weights.slope * (counts[figure] - overruns))
    for figure in (UNMET, CHANGED_DAYS, JOBS, DAYS_EARLY):
        penalty += weight[figure] * counts[figure]
    state.penalty += penalty - counts[PENALTY]
    counts[PENALTY] = penalty


@kernel
def _count_late_days(state: PeriodState, vehicle: int, kind: int, is_dated: bool) -> None:
    """Count the days that it runs past a kind's limits. Routine work is followed past the end."""
    limits, vehicles, days, length = state.limits, state.vehicles, state.days, state.length
    last, km_then = vehicles.last[vehicle, kind], -vehicles.km_since[vehicle, kind]
    shortest, by_km, noted = limits.shortest_gap[kind], limits.shortest_gap[kind] < 0, LONG_AGO - 1
    stops = is_dated or vehicles.status[vehicle, length] & AWAY
    end = length if stops else len(days)
    if not by_km and _is_never_late(state, kind, last, shortest, end):
        return
    for day in range(end):
        word = days[day]
        if (day - last > shortest or by_km) and word & RUNS:
            group = vehicles.group[vehicle] if is_dated else word >> GROUP_SHIFT & GROUP_MASK
            too_far = state.km[day] - km_then > limits.max_km[group, kind]
            if too_far or day - last > limits.max_gap[group, kind]:
                mandatory = int(limits.mandatory[group, kind])
                figure = OVERDUE_DAYS if mandatory else LAPSES
                state.now.counts[vehicle, figure] += state.late[mandatory, day] != state.stamp
                state.late[mandatory, day] = state.stamp
                if noted != last:
                    noted = last
                    state.overruns[figure] += 1
                    waits = limits.min_gap[group, kind] if is_dated and not too_far else 1
                    first = min(last + waits, day - 1) if last < NEVER else 0
                    _note_trouble(state, vehicle, kind + JOB_BITS * is_dated, first, day)
        has_it = word >> kind & 1
        if day >= length and has_it:
            break
        last, km_then = (day, state.km[day]) if has_it else (last, km_then)


@inline
def _is_never_late(state: PeriodState, kind: int, last: int, most: int, end: int) -> bool:
    """Rule out any late day, as can mostly be done, in a loop that has no branch to mispredict."""
    days, age, late = state.days, -last, 0
    for day in range(end):
        word = days[day]
        late |= (most - age) >> 63 & word
        age = (age & (word >> kind & 1) - 1) + 1
    return not late & RUNS


@inline
def _count_outstabling(state: PeriodState, vehicle: int) -> None:
    last, days = state.vehicles.last_outstabled[vehicle], state.days
    for day in range(state.length if state.limits.spaces_outstabling else 0):
        if days[day] & OUTSTABLED:
            if (
                day - last
                < state.limits.outstabling_gap[state.days[day] >> GROUP_SHIFT & GROUP_MASK]
            ):
                state.now.counts[vehicle, LAPSES] += 1
                state.overruns[LAPSES] += 1
                _note_trouble(state, vehicle, ANY_OTHER, last, day)
            last = day


@inline
def _count_unmet(state: PeriodState, vehicle: int) -> None:
    vehicles, counts = state.vehicles, state.now.counts[vehicle]
    booking = vehicles.booking[vehicle]
    for day in range(state.length if vehicles.has_events[vehicle] else 0):
        if booking[day] and vehicles.breaks[booking[day], state.row[vehicle, day]]:
            counts[UNMET] += 1
            _note_trouble(state, vehicle, KEEPS_BOOKINGS, day, day)
    for need in range(vehicles.first_need[vehicle], vehicles.first_need[vehicle + 1]):
        kind, first, last = (
            vehicles.needs[need, 0],
            vehicles.needs[need, 1],
            vehicles.needs[need, 2],
        )
        is_met = last >= state.length
        for day in range(max(first, 0), 0 if is_met else last + 1):
            is_met |= state.days[day] >> kind & 1 == 1
        if not is_met:
            counts[UNMET] += 1
            _note_trouble(
                state, vehicle, kind + JOB_BITS * state.limits.is_dated[kind], first, last
            )


@inline
def _count_changed_days(state: PeriodState, vehicle: int) -> None:
    vehicles, was_off = state.vehicles, False
    for day in range(state.length if vehicles.any_previous else 0):
        row, job = vehicles.previous_row[vehicle, day], vehicles.previous_job[vehicle, day]
        is_off = row != NEVER and row != state.row[vehicle, day]
        if is_off or (row != NEVER and job + 1 != state.days[day] >> JOB_SHIFT):
            state.now.counts[vehicle, CHANGED_DAYS] += 1
        if is_off and not was_off:
            _note_trouble(state, vehicle, AS_BEFORE, day, day + DAYS_TO_RETURN)
        was_off = is_off


@kernel
def _note_trouble(state: PeriodState, vehicle: int, wants: int, first: int, last: int) -> None:
    """Note what a vehicle wants on one of some days. Of many troubles, a few are kept by lot."""
    # The fleet fixes the first day, and the day after the period is the last that can be chosen.
    first, last = min(max(first, 1), state.length), min(last, state.length)
    if last < first:
        return
    count = state.now.trouble_count[vehicle]
    place = count if count < MOST_TROUBLES else random_below(state.rng, count + 1)
    state.now.trouble_count[vehicle] = count + 1
    if place < MOST_TROUBLES:
        trouble = state.now.troubles[vehicle, place]
        trouble[0], trouble[1], trouble[2] = wants, first, last
