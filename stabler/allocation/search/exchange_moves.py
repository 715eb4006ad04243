"""The moves that change rows. Each makes one or more exchanges, which `decide` then judges."""

from stabler.allocation.search import period_tuning as tuning
from stabler.allocation.search.period_state import (
    ANY_OTHER,
    AS_BEFORE,
    KEEPS_BOOKINGS,
    MOST_TROUBLES,
    PeriodState,
    holder_of,
)
from stabler.allocation.search.period_tables import (
    GROUP_MASK,
    GROUP_SHIFT,
    JOB_BITS,
    OUTSTABLED,
    RUNS,
)
from stabler.allocation.search.stay_costs import can_follow
from stabler.allocation.search.trials import LEAVING, exchange
from stabler.engine.jit import inline, kernel, random_below
from stabler.engine.line import NEVER, NONE


@inline
def chance(state: PeriodState, percent: int) -> bool:
    return random_below(state.rng, 100) < percent


@kernel
def aim_at_trouble(state: PeriodState, vehicle: int) -> None:
    """Bring a vehicle to a row that ends one of its troubles, and perhaps back afterwards."""
    now, rng = state.now, state.rng
    trouble = now.troubles[
        vehicle, random_below(rng, min(now.trouble_count[vehicle], MOST_TROUBLES))
    ]
    wants, day = trouble[0], trouble[1] + random_below(rng, trouble[2] - trouble[1] + 1)
    days = state.limits.days[wants - JOB_BITS] if wants >= JOB_BITS else 1
    last, day = day, max(day - days + 1, 1)
    earliest, other = 0, NONE
    for each in range(day, last + 1):
        if days == 1 or not _is_wanted(state, vehicle, wants, each, state.row[vehicle, each]):
            other = _bring(state, vehicle, wants, each, earliest)
            if other == NONE:
                return
        earliest = each
    if other != NONE and chance(state, state.weights.odds[0]):
        exchange_from(
            state, vehicle, other, last + random_below(rng, tuning.NEAR), state.length - 1
        )


@kernel
def _bring(state: PeriodState, vehicle: int, wants: int, day: int, earliest: int) -> int:
    """Exchange with a vehicle that has a wanted row on a day. Returns that vehicle, or NONE."""
    vehicles, rng, other = state.vehicles, state.rng, NONE
    first, end = (
        vehicles.first_of_type[vehicles.type[vehicle]],
        vehicles.first_of_type[vehicles.type[vehicle] + 1],
    )
    position = 0
    for look in range(tuning.RANDOM_LOOKS + end - first):
        position = position + 1 if look >= tuning.RANDOM_LOOKS else random_below(rng, end - first)
        position = 0 if position == end - first else position
        row = vehicles.rows[first + position]
        if row != state.row[vehicle, day] and _is_wanted(state, vehicle, wants, day, row):
            other = holder_of(state, day, row)
            break
    if other == NONE:
        return NONE
    reach = tuning.NEAR if chance(state, state.weights.odds[1]) else day
    night = day - 1 - random_below(rng, min(reach, day - earliest))
    if chance(state, state.weights.odds[2]):
        # An exchange on a night on which one of the two already changes costs less.
        while night > earliest and not (
            changes(state, vehicle, night) or changes(state, other, night)
        ):
            night -= 1
    return other if exchange_from(state, vehicle, other, night, earliest) != NONE else NONE


@inline
def _is_wanted(state: PeriodState, vehicle: int, wants: int, day: int, row: int) -> bool:
    vehicles, limits = state.vehicles, state.limits
    if wants == KEEPS_BOOKINGS:
        return not vehicles.breaks[vehicles.booking[vehicle, day], row]
    if wants == AS_BEFORE:
        return day < state.length and row == vehicles.previous_row[vehicle, day]
    if wants >= JOB_BITS and (
        day == state.length or not limits.bays[limits.shop[wants - JOB_BITS], day]
    ):
        return False
    return wants == ANY_OTHER or state.duties.marks[day, row] >> wants & 1 == 1


@inline
def changes(state: PeriodState, vehicle: int, night: int) -> bool:
    """Tell whether a vehicle's row after a night is not the plan's."""
    planned = state.duties.following[night, state.row[vehicle, night]]
    return bool(state.row[vehicle, night + 1] != planned)


@kernel
def exchange_from(state: PeriodState, vehicle: int, other: int, start: int, stop: int) -> int:
    """Exchange on the first night from `start` towards `stop` that will do. Returns it, or NONE.

    Mostly, a night will not do if the exchange would at once upset routine work or out-stabling.
    """
    is_careful, step = chance(state, state.weights.odds[3]), 1 if stop > start else -1
    start = min(max(start, 0), state.length - 1)
    for night in range(start, stop + step, step):
        if not may_exchange(state, night, vehicle, other):
            continue
        if not is_careful or (
            _suits(state, night, vehicle, other) and _suits(state, night, other, vehicle)
        ):
            exchange_trains(state, night, vehicle, other)
            return night
    return NONE


@kernel
def may_exchange(state: PeriodState, night: int, vehicle: int, other: int) -> bool:
    one, two = state.row[vehicle], state.row[other]
    return (
        vehicle != other
        and can_follow(state, vehicle, night, one[night], two[night + 1])
        and can_follow(state, other, night, two[night], one[night + 1])
    )


@kernel
def exchange_trains(state: PeriodState, night: int, vehicle: int, other: int) -> None:
    """Exchange two vehicles, and as often as not the units that leave coupled to them too."""
    trains, first = state.yard.trains, night * state.size
    rows = state.row[vehicle, night + 1], state.row[other, night + 1]
    exchange(state, night, vehicle, other)
    for side in range(2 if trains.any_coupled and chance(state, 50) else 0):
        one, two = first + rows[0], first + rows[1]
        while True:
            one, two = trains.beside[LEAVING, one, side], trains.beside[LEAVING, two, side]
            if one == NONE or two == NONE:
                break
            unit, its_like = (
                holder_of(state, night + 1, one - first),
                holder_of(state, night + 1, two - first),
            )
            is_alike = state.vehicles.type[unit] == state.vehicles.type[its_like]
            if is_alike and may_exchange(state, night, unit, its_like):
                exchange(state, night, unit, its_like)


@kernel
def _suits(state: PeriodState, night: int, vehicle: int, other: int) -> bool:
    """Tell whether one vehicle's past and another's future keep the gaps across a night."""
    limits, marks, past, future = (
        state.limits,
        state.duties.marks,
        state.row[vehicle],
        state.row[other],
    )
    group = marks[night, past[night]] >> GROUP_SHIFT & GROUP_MASK
    for kind in limits.routine:
        most, last = limits.max_gap[group, kind], night
        while most < NEVER and last >= 0 and not marks[last, past[last]] >> kind & 1:
            last -= 1
        last = state.vehicles.last[vehicle, kind] if last < 0 else last
        for day in range(night + 1, state.length + 1 if most < NEVER else 0):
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
def take_back(state: PeriodState, vehicle: int) -> int:
    """Put a vehicle back on the plan's link on one of its changed nights. Returns it, or NONE."""
    chosen, seen = NONE, 0
    for night in range(state.length):
        if changes(state, vehicle, night):
            seen += 1
            chosen = night if random_below(state.rng, seen) == 0 else chosen
    if chosen == NONE:
        return NONE
    other = holder_of(state, chosen + 1, state.duties.following[chosen, state.row[vehicle, chosen]])
    if not may_exchange(state, chosen, vehicle, other):
        return NONE
    exchange_trains(state, chosen, vehicle, other)
    return chosen


@kernel
def shift(state: PeriodState, vehicle: int) -> None:
    """Move one of a vehicle's exchanges to another night."""
    night = take_back(state, vehicle)
    if night == NONE:
        return
    other = state.trial.exchanges[0, 2]
    step = 1 + random_below(
        state.rng, tuning.NEAR if chance(state, state.weights.odds[4]) else state.length
    )
    start, stop = (night + step, state.length - 1) if chance(state, 50) else (night - step, 0)
    if 0 <= start < state.length:
        exchange_from(state, vehicle, other, start, stop)


@kernel
def exchange_with_any(state: PeriodState, vehicle: int, night: int) -> None:
    """Exchange a vehicle with a random one of its type, and perhaps back some days later."""
    vehicles, own = state.vehicles, state.vehicles.type[vehicle]
    first, end = vehicles.first_of_type[own], vehicles.first_of_type[own + 1]
    for _ in range(tuning.RANDOM_LOOKS):
        other = holder_of(state, night, vehicles.rows[first + random_below(state.rng, end - first)])
        if may_exchange(state, night, vehicle, other):
            exchange_trains(state, night, vehicle, other)
            if night + 1 < state.length and chance(state, state.weights.odds[0]):
                later = night + 1 + random_below(state.rng, tuning.NEAR)
                exchange_from(state, vehicle, other, later, state.length - 1)
            return
