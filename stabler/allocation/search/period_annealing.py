"""The annealing loop of a period. Every state is a valid schedule, and the best is kept by rank."""

from stabler.allocation.search.exchange_moves import (
    aim_at_trouble,
    chance,
    detour,
    exchange_with_any,
    regroup,
    shift,
    take_back,
)
from stabler.allocation.search.exchange_tests import CARELESS, KEEPS_GAPS
from stabler.allocation.search.other_moves import (
    dear_stay,
    try_another_stand,
    try_berths,
    try_jobs,
    try_usual_berths,
)
from stabler.allocation.search.period_state import (
    FIGURES,
    JOB_PARTS,
    KM_EXCESS,
    ODOMETER,
    PeriodState,
)
from stabler.allocation.search.stay_costs import recount_track, recount_track_changes
from stabler.allocation.search.trials import begin, decide, link, rebook, touch, undo
from stabler.allocation.search.vehicle_counts import recount_vehicle
from stabler.engine.cooling import threshold_at
from stabler.engine.jit import entry, inline, kernel, random_below
from stabler.engine.line import NEVER, NONE
from stabler.model.problem import TOLERANCE

# The kinds of move, in the order of `period_tuning.MOVES`.
AIM, TAKE_BACK, REPLACE, SHIFT, REGROUP, DETOUR, FOR_THE_YARD, RANDOM = range(8)
JOB_MOVE, BERTH_MOVE, USUAL_BERTHS, STAND = range(8, 12)


@entry
def anneal_period(state: PeriodState, moves: int, is_new: bool) -> None:
    """Make so many moves. A state that `is_new` is first counted from its rows, jobs and berths."""
    begin(state)
    if is_new:
        _count_the_yard(state)
    for vehicle in range(state.size):  # The weights have changed.
        recount_vehicle(state, vehicle)
    _consider(state)
    for vehicle in range(state.size if is_new else 0):
        begin(state)
        touch(state, vehicle)
        decide(state, 0.0, NONE)  # This books the jobs that its rows allow.
    _consider(state)
    for _ in range(moves):
        lot, kind = random_below(state.rng, 1000), 0
        while lot >= state.weights.shares[kind]:
            kind += 1
        begin(state)
        kept = _try(state, kind, random_below(state.rng, state.size))
        state.tally[kind, 0] += 1
        state.tally[kind, 1] += kept
        if kept:
            _consider(state)


@inline
def _try(state: PeriodState, kind: int, vehicle: int) -> bool:
    weights = state.weights
    is_minor = kind >= JOB_MOVE
    threshold = threshold_at(
        weights.berth_temperature if is_minor else weights.temperature, state.rng
    )
    if kind == BERTH_MOVE:
        return try_berths(state, dear_stay(state), threshold)
    if kind == USUAL_BERTHS:
        return try_usual_berths(state, random_below(state.rng, state.length), threshold)
    if kind == STAND:
        return try_another_stand(state, vehicle, threshold)
    if kind == JOB_MOVE:
        troubled = _troubled(state, vehicle) if chance(state, 50) else NONE
        return try_jobs(state, vehicle if troubled == NONE else troubled, threshold)
    troubled = _troubled(state, vehicle) if kind == AIM else NONE
    is_whole = True
    if troubled != NONE:
        aim_at_trouble(state, troubled, threshold)
    elif kind == TAKE_BACK:
        take_back(state, vehicle, KEEPS_GAPS if chance(state, 50) else CARELESS)
    elif kind == SHIFT:
        is_whole = shift(state, vehicle)
    elif kind == DETOUR:
        is_whole = detour(state, vehicle)
    elif kind == REGROUP:
        regroup(state, vehicle)
    elif kind == FOR_THE_YARD:
        night, row = divmod(dear_stay(state), state.size)
        exchange_with_any(state, state.holder[night, row], night)
    elif kind == RANDOM:
        exchange_with_any(state, vehicle, random_below(state.rng, state.length))
    elif take_back(state, vehicle, CARELESS) != NONE:
        _aim_at_what_is_lost(state, threshold)
    if state.trial.made and is_whole:
        return decide(state, threshold, NONE)
    undo(state, False)
    return False


@inline
def _aim_at_what_is_lost(state: PeriodState, threshold: float) -> None:
    """After an exchange has been taken back, find another for a vehicle that needed it."""
    trial = state.trial
    rebook(state, NEVER**2)
    first, size = random_below(state.rng, trial.size), trial.size
    for step in range(size):
        vehicle = trial.touched[(first + step) % size]
        if state.now.trouble_count[vehicle]:
            aim_at_trouble(state, vehicle, threshold)
            return


@kernel
def _troubled(state: PeriodState, start: int) -> int:
    """Find a vehicle that has a trouble, from this one on, or give NONE."""
    counts = state.now.trouble_count
    for vehicle in range(start, state.size):
        if counts[vehicle]:
            return vehicle
    for vehicle in range(start):
        if counts[vehicle]:
            return vehicle
    return NONE


@kernel
def _count_the_yard(state: PeriodState) -> None:
    for stay in range(len(state.nights.next_row)):
        night, row = divmod(stay, state.size)
        link(state, stay, state.row[state.holder[night, row], night + 1])
    for track in range(len(state.nights.is_open)):
        recount_track(state, track)
    for vehicle in range(state.size):
        recount_track_changes(state, vehicle)


@kernel
def _consider(state: PeriodState) -> None:
    """Keep the schedule if it is the best so far."""
    figures, least = state.figures, state.least
    for figure in range(KM_EXCESS):
        if figures[figure] != least[figure]:
            if figures[figure] > least[figure]:
                return
            break
    figures[KM_EXCESS] = _km_excess(state)
    for figure in range(FIGURES):
        if figures[figure] != least[figure]:
            if figures[figure] < least[figure]:
                _keep(state)
            return


@inline
def _km_excess(state: PeriodState) -> float:
    spread, excess = state.spread, 0.0
    if state.weights.level >= NEVER:
        return 0.0
    for own in spread:
        own[0], own[1] = NEVER**2, 0.0
    for vehicle in range(state.size):
        own, odometer = spread[state.vehicles.type[vehicle]], state.now.counts[vehicle, ODOMETER]
        own[0], own[1] = min(own[0], odometer), max(own[1], odometer)
    for own in spread:
        excess += max(own[1] - own[0] - state.weights.level - TOLERANCE, 0.0)
    return int(excess * 1000 + 0.5) / 1000


@inline
def _keep(state: PeriodState) -> None:
    """Copy what has changed since the best was last kept."""
    best, now = state.best, state.now
    for figure in range(FIGURES):
        state.least[figure] = state.figures[figure]
    for vehicle in range(state.size):
        if state.vehicle_moved[vehicle]:
            state.vehicle_moved[vehicle], best.job_count[vehicle] = False, now.job_count[vehicle]
            for day in range(state.length + 1):
                best.row[vehicle, day] = state.row[vehicle, day]
            for day in range(state.length):
                best.wished[vehicle, day] = state.wished[vehicle, day]
            for job in range(now.job_count[vehicle]):
                for part in range(JOB_PARTS):
                    best.jobs[vehicle, job, part] = now.jobs[vehicle, job, part]
    for night in range(state.length):
        if state.night_moved[night]:
            state.night_moved[night] = False
            for stay in range(night * state.size, (night + 1) * state.size):
                best.berth[stay] = state.yard.berth[stay]
