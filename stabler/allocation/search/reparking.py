"""Moving stays between berths, so that the nights fit the rows that a move has given them."""

from stabler.allocation.search import period_tuning as tuning
from stabler.allocation.search.period_state import (
    ADDED_EMPTY_MINUTES,
    ADDED_SHUNTS,
    BROKEN_PINS,
    MISFITS,
    NO_BERTH,
    WALLED_IN,
    PeriodState,
)
from stabler.allocation.search.period_tables import WITHDRAWN
from stabler.allocation.search.stay_costs import (
    has_stood,
    kept_track,
    night_penalty,
    place_on,
    recount_track,
)
from stabler.engine.jit import inline, int64, kernel, random_below
from stabler.engine.line import FREE, NONE
from stabler.engine.yard import EMPTY, arrival_lead, swap_berths, track_of

SAME_PENALTY = 1e-6


@kernel
def swap_stays(state: PeriodState, berth: int, other: int) -> None:
    """Exchange the occupants of two berths, and log it. Their tracks are not yet recounted."""
    nights = state.nights
    if nights.logged < len(nights.log):
        nights.log[nights.logged, 0], nights.log[nights.logged, 1] = berth, other
        nights.logged += 1
        swap_berths(state.yard, berth, other)
        state.night_moved[state.yard.tracks.track[berth] // nights.tracks] = True


@kernel
def rewind(state: PeriodState, logged: int) -> None:
    """Take back all swaps but the first so many, and recount their tracks."""
    nights = state.nights
    for swap in range(nights.logged - 1, logged - 1, -1):
        swap_berths(state.yard, nights.log[swap, 0], nights.log[swap, 1])
    recount_swapped(state, logged)
    nights.logged = logged


@kernel
def recount_swapped(state: PeriodState, logged: int) -> None:
    """Recount the tracks of all swaps but the first so many."""
    nights, track = state.nights, state.yard.tracks.track
    for swap in range(logged, nights.logged):
        one, two = track[nights.log[swap, 0]], track[nights.log[swap, 1]]
        recount_track(state, one)
        if two != one:
            recount_track(state, two)


@kernel
def relocate(state: PeriodState, berth: int, other: int) -> None:
    """Exchange two berths. On another track, each stay then takes its turn in order of arrival."""
    one, two = state.yard.tracks.track[berth], state.yard.tracks.track[other]
    swap_stays(state, berth, other)
    if two != one:
        _take_turn(state, berth)
        _take_turn(state, other)
        recount_track(state, two)
    recount_track(state, one)


@kernel
def _take_turn(state: PeriodState, berth: int) -> None:
    yard = state.yard
    stay, track = yard.occupant[berth], yard.tracks.track[berth]
    for step in range(-1, -1 if stay == EMPTY or yard.tracks.kind[track] == FREE else 2, 2):
        beside = berth + step
        while yard.tracks.first_berth[track] <= beside < yard.top[track]:
            other = yard.occupant[beside]
            if other != EMPTY:
                if step * arrival_lead(yard, other, stay) <= 0:
                    break
                swap_stays(state, berth, beside)
                berth = beside
            beside += step


@kernel
def may_move(state: PeriodState, stay: int, track: int) -> bool:
    """Tell whether a stay, which may be EMPTY, can go to a track without upsetting other nights."""
    if stay == EMPTY or track_of(state.yard, stay) == track:
        return True
    return not _is_standing(state, stay) and place_on(state, stay, track)[0]


@inline
def _is_standing(state: PeriodState, stay: int) -> bool:
    night, row = divmod(stay, state.size)
    vehicle = state.holder[night, row]
    if night + 1 < state.length and has_stood(state, vehicle, night + 1):
        return True
    return kept_track(state, vehicle, night) != NONE


@kernel
def has_cost(state: PeriodState, track: int) -> bool:
    costs = state.nights.track_costs[track]
    for figure in (MISFITS, NO_BERTH, BROKEN_PINS, ADDED_EMPTY_MINUTES, ADDED_SHUNTS, WALLED_IN):
        if costs[figure]:
            return True
    return False


@kernel
def berths_for(state: PeriodState, stay: int) -> tuple[int, int]:
    """Choose a place that may suit a stay. Give where its part of `berths` starts and ends."""
    nights, duties = state.nights, state.duties
    night, row = divmod(stay, state.size)
    place, lot = (
        duties.destination[night, row],
        random_below(state.rng, 4) if duties.any_runs else 0,
    )
    if place_on(state, stay, track_of(state.yard, stay))[1] == NONE:
        place = nights.places - 1
    elif lot == 2:
        place = duties.origin[night + 1, nights.next_row[stay]]
    elif lot == 3:
        place = random_below(state.rng, nights.places - 1)
    first = state.yard.tracks.first_berth_at
    return first[night * nights.places + place], first[night * nights.places + place + 1]


@kernel
def mend(state: PeriodState, stay: int, enough: float, is_free: bool) -> None:
    """Try other berths for a stay and those beside it, until the penalty is down to `enough`.

    A stay that `is_free` may move even though its vehicle will stand there.
    """
    yard, offset = state.yard, random_below(state.rng, len(state.yard.occupant))
    night = stay // state.size
    for attempt in range(tuning.BERTHS_TRIED):
        track = track_of(yard, stay)
        is_dear = (
            state.penalty > enough + SAME_PENALTY or night_penalty(state, night, ADDED_SHUNTS) > 0
        )
        if not has_cost(state, track) or not (is_dear or state.nights.track_costs[track, MISFITS]):
            return
        berth, first = int64(yard.berth[stay]), int64(yard.tracks.first_berth[track])
        if attempt % 3 == 2 or not (is_free or not _is_standing(state, stay)):
            berth = first + random_below(state.rng, int64(yard.top[track]) - first)
        mover = yard.occupant[berth]
        if mover == EMPTY:
            continue
        start, end = berths_for(state, mover)
        other = state.nights.usual_berth[mover]
        if attempt and end > start:
            other = int64(yard.tracks.berths[start + (offset + attempt) % (end - start)])
        there = int64(yard.tracks.track[other])
        can_go = (
            place_on(state, mover, there)[0]
            if is_free and mover == stay
            else may_move(state, mover, there)
        )
        if other != berth and can_go and may_move(state, yard.occupant[other], track):
            _relocate_if_better(state, berth, other)


@inline
def _relocate_if_better(state: PeriodState, berth: int, other: int) -> None:
    misfits, penalty, logged = state.figures[MISFITS], state.penalty, state.nights.logged
    relocate(state, berth, other)
    if (state.figures[MISFITS], state.penalty) >= (misfits, penalty - SAME_PENALTY):
        rewind(state, logged)
        state.penalty = penalty


@kernel
def keep_standing(state: PeriodState, vehicle: int, wanted: int, enough: float) -> None:
    """Keep a withdrawn vehicle on one track while it stands: the `wanted` one, or any."""
    status = state.vehicles.status[vehicle]
    for night in range(state.length):
        if not (status[night] | status[night + 1]) & WITHDRAWN:
            continue
        stay, track = (
            night * state.size + state.row[vehicle, night],
            kept_track(state, vehicle, night),
        )
        if track == NONE and _is_standing(state, stay):
            track = night * state.nights.tracks + wanted
            if wanted == NONE or not place_on(state, stay, track)[0]:
                mend(state, stay, enough, True)
                continue
        if track != NONE and track != track_of(state.yard, stay):
            _put_on(state, stay, track, enough)


@inline
def _put_on(state: PeriodState, stay: int, track: int, enough: float) -> None:
    """Put a stay on a track: in a vacant berth, or else in that of one that may move."""
    yard, chosen = state.yard, NONE
    for berth in range(yard.tracks.first_berth[track], yard.tracks.first_berth[track + 1]):
        if yard.occupant[berth] == EMPTY:
            chosen = int64(berth)
            break
        if chosen == NONE and not _is_standing(state, yard.occupant[berth]):
            chosen = int64(berth)
    if chosen != NONE:
        displaced = yard.occupant[chosen]
        relocate(state, yard.berth[stay], chosen)
        if displaced != EMPTY:
            mend(state, displaced, enough, False)
        mend(state, stay, enough, False)
