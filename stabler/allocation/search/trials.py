"""Trying a move: exchanging vehicles' futures, rebooking them, parking the nights, or undoing it.

The vehicles are counted first, since most moves fail there and parking costs more.
"""

from stabler.allocation.search import period_tuning as tuning
from stabler.allocation.search.job_booking import book_jobs, hold_bays, take_in_hand
from stabler.allocation.search.period_state import (
    ADDED_EMPTY_MINUTES,
    CHANGED_BERTHS,
    CHANGED_DUTIES,
    JOB_PARTS,
    MISFITS,
    MOST_TROUBLES,
    PENALTY,
    VEHICLE_COUNTS,
    PeriodState,
    Standing,
)
from stabler.allocation.search.period_tables import IDLE
from stabler.allocation.search.reparking import keep_standing, mend, rewind
from stabler.allocation.search.stay_costs import (
    least_empty_minutes,
    night_penalty,
    recount_track,
    recount_track_changes,
)
from stabler.allocation.search.vehicle_counts import VEHICLE_FIGURES, count_vehicle
from stabler.engine.jit import inline, kernel, random_below
from stabler.engine.line import NONE
from stabler.engine.trains import give_duty, neighbour
from stabler.engine.yard import track_of

LEAVING = 1  # the second of a night's two legs


@inline
def begin(state: PeriodState) -> None:
    trial = state.trial
    trial.size = trial.made = trial.changed = state.nights.logged = 0
    trial.yard_penalty = state.penalty = 0.0


@kernel
def touch(state: PeriodState, vehicle: int) -> None:
    """Make a vehicle part of the move, and save what is known of it."""
    trial = state.trial
    for index in range(trial.size):
        if trial.touched[index] == vehicle:
            return
    trial.touched[trial.size] = vehicle
    _copy(state.now, vehicle, trial.saved, trial.size)
    trial.size += 1


@kernel
def exchange(state: PeriodState, night: int, vehicle: int, other: int) -> None:
    """Let two vehicles take each other's rows on all the days after a night."""
    trial = state.trial
    if trial.made < len(trial.exchanges):
        touch(state, vehicle)
        touch(state, other)
        made = trial.exchanges[trial.made]
        made[0], made[1], made[2] = night, vehicle, other
        trial.made += 1
        trial.yard_penalty += night_penalty(state, night, CHANGED_BERTHS)
        _swap_futures(state, night, vehicle, other)


@kernel
def rebook(state: PeriodState, most: float) -> bool:
    """Book and count the touched vehicles anew, unless the penalty is sure to pass `most`."""
    trial, now, could_go = state.trial, state.now, 0.0
    for vehicle in trial.touched[: trial.size]:
        could_go += now.counts[vehicle, PENALTY]
    if state.penalty - could_go > most:
        return False
    for vehicle in trial.touched[: trial.size]:
        hold_bays(state, vehicle, -1)
        now.job_count[vehicle] = 0
    # The last to be touched is mostly a bystander, and so the likeliest to be the worse for it.
    for index in range(trial.size - 1, -1, -1):
        vehicle = trial.touched[index]
        could_go -= now.counts[vehicle, PENALTY]
        take_in_hand(state, vehicle)
        count_vehicle(state, vehicle, book_jobs(state, vehicle))
        if state.penalty - could_go > most:
            return False
    return True


@kernel
def decide(state: PeriodState, threshold: float, stands_on: int) -> bool:
    """Keep the move if it costs no more than the threshold, and else undo it.

    A withdrawn vehicle is put on the track `stands_on`, or with NONE mostly where it stood before.
    """
    trial = state.trial
    is_parked = rebook(state, threshold + trial.yard_penalty - _for_empty_runs(state))
    if is_parked:
        _park(state, stands_on)
        if state.figures[MISFITS] == 0 and state.penalty <= threshold:
            for vehicle in trial.touched[: trial.size]:
                state.vehicle_moved[vehicle] = True
            return True
    undo(state, is_parked)
    return False


@inline
def _for_empty_runs(state: PeriodState) -> float:
    """Estimate what the dearest exchange will cost in empty running, before any night is parked."""
    nights, most = state.nights, 0.0
    for made in state.trial.exchanges[: state.trial.made if state.duties.any_runs else 0]:
        night = made[0]
        added = (
            nights.totals[night, ADDED_EMPTY_MINUTES] - nights.planned[night, ADDED_EMPTY_MINUTES]
        )
        for vehicle in made[1:]:
            track = track_of(state.yard, night * state.size + state.row[vehicle, night])
            added += least_empty_minutes(state, vehicle, night)
            added -= nights.track_costs[track, ADDED_EMPTY_MINUTES]
        most = max(most, added * state.weights.of_night[night, ADDED_EMPTY_MINUTES])
    return most


@kernel
def undo(state: PeriodState, is_parked: bool) -> None:
    trial, now = state.trial, state.now
    for index in range(trial.made - 1, -1, -1):
        made = trial.exchanges[index]
        _swap_futures(state, made[0], made[1], made[2])
    for index in range(trial.size):
        vehicle = trial.touched[index]
        hold_bays(state, vehicle, -1)
        for figure in VEHICLE_FIGURES:
            state.figures[figure] += trial.saved.counts[index, figure] - now.counts[vehicle, figure]
        _copy(trial.saved, index, now, vehicle)
        hold_bays(state, vehicle, 1)
    if is_parked:
        _follow_rows(state)
        rewind(state, 0)
        _recount_stays(state)
        _recount_standing(state)


@inline
def _swap_futures(state: PeriodState, night: int, vehicle: int, other: int) -> None:
    one, two, following = state.row[vehicle], state.row[other], state.duties.following[night]
    first, second = following[one[night]], following[two[night]]
    change = int(two[night + 1] != first) + int(one[night + 1] != second)
    change -= int(one[night + 1] != first) + int(two[night + 1] != second)
    state.figures[CHANGED_DUTIES] += change
    state.penalty += change * state.weights.exchange
    for day in range(night + 1, state.length + 1):
        one[day], two[day] = two[day], one[day]


@inline
def _copy(source: Standing, vehicle: int, target: Standing, place: int) -> None:
    for count in range(VEHICLE_COUNTS):
        target.counts[place, count] = source.counts[vehicle, count]
    troubles = target.trouble_count[place] = source.trouble_count[vehicle]
    for trouble in range(min(troubles, MOST_TROUBLES)):
        for part in range(3):
            target.troubles[place, trouble, part] = source.troubles[vehicle, trouble, part]
    jobs = target.job_count[place] = source.job_count[vehicle]
    for job in range(jobs):
        for part in range(JOB_PARTS):
            target.jobs[place, job, part] = source.jobs[vehicle, job, part]


@inline
def _park(state: PeriodState, stands_on: int) -> None:
    trial, enough = state.trial, state.penalty
    _follow_rows(state)
    _recount_stays(state)
    for vehicle in trial.touched[: trial.size]:
        if state.vehicles.is_ever_withdrawn[vehicle]:
            wanted = stands_on
            if wanted == NONE and random_below(state.rng, tuning.MOVES_PER_NEW_STAND):
                wanted = state.nights.stands_on[vehicle]
            keep_standing(state, vehicle, wanted, enough)
    for stay in trial.stays[: trial.changed]:
        mend(state, stay, enough, False)
    _recount_standing(state)


@kernel
def _follow_rows(state: PeriodState) -> None:
    """Tell the yard the touched vehicles' rows, and list the stays whose costs that may change."""
    trial, nights, status = state.trial, state.nights, state.vehicles.status
    trial.changed, first, any_events = 0, state.length, False
    for index in range(trial.made):
        first = min(first, trial.exchanges[index, 0])
    for vehicle in trial.touched[: trial.size]:
        any_events |= state.vehicles.has_events[vehicle]
    for night in range(first, state.length):
        has_events = False
        for vehicle in trial.touched[: trial.size if any_events else 0]:
            has_events |= status[vehicle, night] | status[vehicle, night + 1] != 0
        for vehicle in trial.touched[: trial.size]:
            row, next_row = state.row[vehicle, night], state.row[vehicle, night + 1]
            stay = night * state.size + row
            is_new = has_events and state.holder[night, row] != vehicle
            state.holder[night, row] = vehicle
            if is_new or nights.next_row[stay] != next_row:
                link(state, stay, next_row)
                trial.stays[trial.changed] = stay
                trial.changed += 1
    for vehicle in trial.touched[: trial.size]:
        state.holder[state.length, state.row[vehicle, state.length]] = vehicle


@kernel
def link(state: PeriodState, stay: int, next_row: int) -> None:
    """Give a stay tomorrow's row, and with it a place in that row's train."""
    night = stay // state.size
    state.nights.next_row[stay] = next_row
    is_idle = state.duties.marks[night + 1, next_row] & IDLE
    give_duty(state.yard.trains, LEAVING, stay, NONE if is_idle else night * state.size + next_row)


@kernel
def _recount_stays(state: PeriodState) -> None:
    yard = state.yard
    for stay in state.trial.stays[: state.trial.changed]:
        recount_track(state, track_of(yard, stay))
        for side in range(2 if yard.trains.any_coupled else 0):
            beside = neighbour(yard.trains, LEAVING, stay, side)
            if beside != NONE:
                recount_track(state, track_of(yard, beside))


@kernel
def _recount_standing(state: PeriodState) -> None:
    for vehicle in state.trial.touched[: state.trial.size]:
        if state.vehicles.is_ever_withdrawn[vehicle]:
            recount_track_changes(state, vehicle)
