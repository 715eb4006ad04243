"""The moves that keep every row: those of jobs, and those of berths."""

from stabler.allocation.search import period_tuning as tuning
from stabler.allocation.search.exchange_moves import chance
from stabler.allocation.search.period_state import ADDED_SHUNTS, MISFITS, SHUNTS, PeriodState
from stabler.allocation.search.period_tables import JOB_BITS
from stabler.allocation.search.reparking import (
    berths_for,
    has_cost,
    may_move,
    mend,
    recount_swapped,
    relocate,
    rewind,
    swap_stays,
)
from stabler.allocation.search.stay_costs import night_penalty, recount_track
from stabler.allocation.search.trials import decide, touch
from stabler.engine.jit import inline, int64, kernel, random_below
from stabler.engine.line import NEVER, NONE
from stabler.engine.yard import track_of


@kernel
def try_jobs(state: PeriodState, vehicle: int, threshold: float) -> bool:
    """Rebook a vehicle ahead of one that holds a bay, or with a wish made or dropped."""
    limits, rng = state.limits, state.rng
    if not len(limits.dated):
        return False
    kind, day = limits.dated[random_below(rng, len(limits.dated))], random_below(rng, state.length)
    if state.now.trouble_count[vehicle]:
        trouble = state.now.troubles[vehicle, 0]
        day = min(trouble[1] + random_below(rng, trouble[2] - trouble[1] + 1), state.length - 1)
    if state.wishes[vehicle] and chance(state, 50):
        while state.wished[vehicle, day] == NONE:
            day = (day + 1) % state.length
        kind = NONE
    else:
        while (
            day >= 0
            and not state.duties.marks[day, state.row[vehicle, day]] >> (JOB_BITS + kind) & 1
        ):
            day -= 1
        if day < 0:
            return False
    rival = NONE if kind == NONE else _in_the_shop(state, limits.shop[kind], day)
    if rival != NONE:
        touch(state, rival)
    touch(state, vehicle)
    if rival != NONE and chance(state, 50):
        return decide(state, threshold, NONE)
    before = state.wished[vehicle, day]
    _wish(state, vehicle, day, kind)
    # A wish is kept only if it pays, or they would pile up and hold the jobs where they are.
    if decide(state, threshold if kind == NONE else min(threshold, -tuning.LEAST_GAIN), NONE):
        return True
    _wish(state, vehicle, day, before)
    return False


@inline
def _wish(state: PeriodState, vehicle: int, day: int, kind: int) -> None:
    state.wishes[vehicle] += int(kind != NONE) - int(state.wished[vehicle, day] != NONE)
    state.wished[vehicle, day] = kind


@inline
def _in_the_shop(state: PeriodState, shop: int, day: int) -> int:
    """Find a vehicle that holds a bay on a day on which the shop is full, or give NONE."""
    limits, now, start = state.limits, state.now, random_below(state.rng, state.size)
    for step in range(
        state.size if state.bays_used[shop, day] >= limits.bays[shop, day] > 0 else 0
    ):
        vehicle = (start + step) % state.size
        for job in range(now.job_count[vehicle]):
            kind, end = now.jobs[vehicle, job, 0], now.jobs[vehicle, job, 1]
            if limits.shop[kind] == shop and end - limits.days[kind] < day <= end:
                return vehicle
    return NONE


@kernel
def dear_stay(state: PeriodState) -> int:
    """Choose a stay: mostly one that has a cost, on a night that has more than the plan's."""
    night, stay = random_below(state.rng, state.length), 0
    for _ in range(state.length if chance(state, 50) else 0):
        if night_penalty(state, night, ADDED_SHUNTS) > 0:
            break
        night = (night + 1) % state.length
    row, heeds_berths = random_below(state.rng, state.size), chance(state, 50)
    for step in range(state.size if chance(state, tuning.SEEKS_A_COST) else 1):
        stay = night * state.size + (row + step) % state.size
        is_moved = heeds_berths and state.yard.berth[stay] != state.nights.usual_berth[stay]
        if is_moved or has_cost(state, track_of(state.yard, stay)):
            break
    return stay


@kernel
def try_berths(state: PeriodState, stay: int, threshold: float) -> bool:
    """Send a stay to its usual berth or to any other, alone or with those above it."""
    yard, rng = state.yard, state.rng
    berth, other = int64(yard.berth[stay]), state.nights.usual_berth[stay]
    start, end = berths_for(state, stay)
    if end > start and (berth == other or chance(state, tuning.TO_ANY_BERTH)):
        other = int64(yard.tracks.berths[start + random_below(rng, end - start)])
    one, two = int64(yard.tracks.track[berth]), int64(yard.tracks.track[other])
    room = min(
        int64(yard.tracks.first_berth[one + 1]) - berth,
        int64(yard.tracks.first_berth[two + 1]) - other,
    )
    count = (
        1 + random_below(rng, room) if one != two and chance(state, tuning.SEVERAL_BERTHS) else 1
    )
    for step in range(count):
        if not (
            may_move(state, yard.occupant[berth + step], two)
            and may_move(state, yard.occupant[other + step], one)
        ):
            return False
    if count == 1 and chance(state, tuning.TAKES_ITS_TURN):
        relocate(state, berth, other)
    else:
        for step in range(count):
            swap_stays(state, berth + step, other + step)
        recount_track(state, one)
        recount_track(state, two)
    if berth != other and state.figures[MISFITS] == 0 and state.penalty <= threshold:
        return True
    rewind(state, 0)
    return False


@kernel
def try_usual_berths(state: PeriodState, night: int, threshold: float) -> bool:
    """Park a night afresh: every stay in its usual berth, and then elsewhere only where it must."""
    yard, nights = state.yard, state.nights
    first, end = night * state.size, (night + 1) * state.size
    for stay in range(first, end):
        berth, usual = int64(yard.berth[stay]), nights.usual_berth[stay]
        if berth != usual:
            one, two = yard.tracks.track[berth], yard.tracks.track[usual]
            if may_move(state, stay, two) and may_move(state, yard.occupant[usual], one):
                swap_stays(state, berth, usual)
    recount_swapped(state, 0)
    for stay in range(first, end if nights.logged else 0):
        if nights.track_costs[track_of(yard, stay), SHUNTS] or state.figures[MISFITS]:
            mend(state, stay, 0.0, False)
    if nights.logged and state.figures[MISFITS] == 0 and state.penalty <= threshold:
        return True
    rewind(state, 0)
    return False


@kernel
def try_another_stand(state: PeriodState, vehicle: int, threshold: float) -> bool:
    """Move a withdrawn vehicle to another track, for all the nights on which it stands."""
    for step in range(state.size):
        if state.nights.stands_on[(vehicle + step) % state.size] != NONE:
            touch(state, (vehicle + step) % state.size)
            state.trial.yard_penalty = NEVER
            return decide(state, threshold, random_below(state.rng, state.nights.tracks - 1))
    return False
