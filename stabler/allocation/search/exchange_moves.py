"""The moves that change rows. Each makes one or more exchanges, which `decide` then judges."""

from stabler.allocation.search import period_tuning as tuning
from stabler.allocation.search.exchange_tests import (
    CARELESS,
    KEEPS_ALL,
    KEEPS_GAPS,
    changes,
    may_exchange,
)
from stabler.allocation.search.period_state import (
    ANY_OTHER,
    AS_BEFORE,
    KEEPS_BOOKINGS,
    MOST_TROUBLES,
    PENALTY,
    PeriodState,
    holder_of,
)
from stabler.allocation.search.period_tables import AWAY, JOB_BITS
from stabler.allocation.search.trials import LEAVING, exchange
from stabler.engine.jit import inline, kernel, random_below
from stabler.engine.line import NONE


@inline
def chance(state: PeriodState, percent: int) -> bool:
    return random_below(state.rng, 100) < percent


@inline
def _some_care(state: PeriodState) -> int:
    if chance(state, tuning.KEEPS_ALL):
        return KEEPS_ALL
    return KEEPS_GAPS if chance(state, tuning.KEEPS_GAPS) else CARELESS


@kernel
def aim_at_trouble(state: PeriodState, vehicle: int, threshold: float) -> None:
    """Bring a vehicle to a row that ends one of its troubles, and perhaps back afterwards."""
    now, rng = state.now, state.rng
    trouble = now.troubles[
        vehicle, random_below(rng, min(now.trouble_count[vehicle], MOST_TROUBLES))
    ]
    wants, first, days = trouble[0], trouble[1], trouble[2] - trouble[1] + 1
    length = state.limits.days[wants - JOB_BITS] if wants >= JOB_BITS else 1
    goes_back = chance(state, tuning.GOES_BACK)
    care = min(_some_care(state), KEEPS_GAPS if goes_back or length > 1 else KEEPS_ALL)
    # To join an exchange that is made anyway changes one more duty. A new one changes two.
    affordable = threshold - state.penalty + now.counts[vehicle, PENALTY]
    joins = affordable < 2 * state.weights.exchange or chance(state, tuning.JOINS)
    other = last = NONE
    for _ in range(tuning.PARTNERS_TRIED):
        last = first + random_below(rng, days)
        while wants >= 0 and last < state.length and state.vehicles.status[vehicle, last] & AWAY:
            last += 1  # It can have no work until it is back.
        other = _bring(state, vehicle, wants, max(last - length + 1, 1), 0, care, joins)
        if other != NONE:
            break
    # A job of several days needs a row for each.
    for day in range(max(last - length + 2, 2), last + 1):
        if other != NONE and not _is_wanted(state, vehicle, wants, day, state.row[vehicle, day]):
            other = _bring(state, vehicle, wants, day, day - 1, care, False)
    if other != NONE and goes_back:
        _exchange_near(state, vehicle, other, last + random_below(rng, tuning.NEAR), 1, care)


@kernel
def _bring(
    state: PeriodState, vehicle: int, wants: int, day: int, earliest: int, care: int, joins: bool
) -> int:
    """Exchange with a vehicle that has a wanted row on a day. Returns that vehicle, or NONE."""
    other = _holder_of_wanted(state, vehicle, wants, day)
    if other == NONE:
        return NONE
    reach = tuning.NEAR if chance(state, tuning.STAYS_NEAR) and not joins else day
    night, nights = day - 1 - random_below(state.rng, min(reach, day - earliest)), day - earliest
    for _ in range(nights if joins else min(nights, tuning.NEAR)):
        is_open = not joins or changes(state, vehicle, night) or changes(state, other, night)
        is_open = is_open and not _only_undoes(state, night, vehicle, other)
        if is_open and may_exchange(state, night, vehicle, other, care):
            exchange_trains(state, night, vehicle, other)
            return other
        night = night - 1 if night > earliest else day - 1
    return NONE


@inline
def _only_undoes(state: PeriodState, night: int, vehicle: int, other: int) -> bool:
    """Tell whether an exchange would just undo the only one that the move has made."""
    made = state.trial.exchanges[0]
    is_same_pair = (made[1], made[2]) == (vehicle, other) or (made[1], made[2]) == (other, vehicle)
    return bool(state.trial.made == 1 and made[0] == night and is_same_pair)


@inline
def _holder_of_wanted(state: PeriodState, vehicle: int, wants: int, day: int) -> int:
    """Look at a few random rows of a vehicle's type, and then at all of them in turn."""
    vehicles, limits, own = state.vehicles, state.limits, state.vehicles.type[vehicle]
    if wants >= JOB_BITS and (
        day == state.length or not limits.bays[limits.shop[wants - JOB_BITS], day]
    ):
        return NONE
    rows, position = vehicles.rows[vehicles.first_of_type[own] : vehicles.first_of_type[own + 1]], 0
    for look in range(tuning.RANDOM_LOOKS + len(rows)):
        position = (
            position + 1 if look >= tuning.RANDOM_LOOKS else random_below(state.rng, len(rows))
        )
        position = 0 if position == len(rows) else position
        row = rows[position]
        if _is_wanted(state, vehicle, wants, day, row) and row != state.row[vehicle, day]:
            return holder_of(state, day, row)
    return NONE


@inline
def _is_wanted(state: PeriodState, vehicle: int, wants: int, day: int, row: int) -> bool:
    vehicles = state.vehicles
    if wants == KEEPS_BOOKINGS:
        return not vehicles.breaks[vehicles.booking[vehicle, day], row]
    if wants == AS_BEFORE:
        return day < state.length and row == vehicles.previous_row[vehicle, day]
    return wants == ANY_OTHER or state.duties.marks[day, row] >> wants & 1 == 1


@kernel
def _exchange_near(
    state: PeriodState, vehicle: int, other: int, night: int, step: int, care: int
) -> None:
    """Exchange on the first night that will do, of a few from this one in some direction."""
    for each in range(night, night + 2 * tuning.NEAR * step, step):
        if 0 <= each < state.length and may_exchange(state, each, vehicle, other, care):
            exchange_trains(state, each, vehicle, other)
            return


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
            if is_alike and may_exchange(state, night, unit, its_like, CARELESS):
                exchange(state, night, unit, its_like)


@kernel
def take_back(state: PeriodState, vehicle: int, care: int) -> int:
    """Put a vehicle back on the plan's link on one of its changed nights. Returns it, or NONE.

    If it has none, some other vehicle is taken.
    """
    chosen, seen = NONE, 0
    for _ in range(tuning.RANDOM_LOOKS):
        for night in range(state.length):
            if changes(state, vehicle, night):
                seen += 1
                chosen = night if random_below(state.rng, seen) == 0 else chosen
        if seen:
            other = holder_of(
                state, chosen + 1, state.duties.following[chosen, state.row[vehicle, chosen]]
            )
            if not may_exchange(state, chosen, vehicle, other, care):
                return NONE
            exchange_trains(state, chosen, vehicle, other)
            return chosen
        vehicle = random_below(state.rng, state.size)
    return NONE


@kernel
def shift(state: PeriodState, vehicle: int) -> bool:
    """Move an exchange to another night, and tell whether one was found."""
    trial, night = state.trial, take_back(state, vehicle, CARELESS)
    if night == NONE:
        return False
    made, step = trial.made, 1 if chance(state, 50) else -1
    reach = state.length - 1 - night if step > 0 else night
    if chance(state, tuning.STAYS_NEAR):
        reach = min(reach, tuning.NEAR)
    start = night + step * (1 + random_below(state.rng, reach))
    care = min(_some_care(state), KEEPS_GAPS)
    _exchange_near(state, trial.exchanges[0, 1], trial.exchanges[0, 2], start, step, care)
    return trial.made > made


@kernel
def exchange_with_any(state: PeriodState, vehicle: int, night: int) -> None:
    """Exchange a vehicle with a random one of its type, and perhaps back some days later."""
    for _ in range(tuning.RANDOM_LOOKS):
        other = _holder_of_wanted(state, vehicle, ANY_OTHER, night)
        if other != NONE and may_exchange(state, night, vehicle, other, CARELESS):
            exchange_trains(state, night, vehicle, other)
            if chance(state, tuning.RANDOM_GOES_BACK):
                later = night + 1 + random_below(state.rng, tuning.NEAR)
                _exchange_near(state, vehicle, other, later, 1, CARELESS)
            return


@kernel
def regroup(state: PeriodState, vehicle: int) -> None:
    """Exchange two vehicles that both change on one night, which changes no more duties."""
    night = random_below(state.rng, state.length)
    for _ in range(state.length):
        night = night + 1 if night + 1 < state.length else 0
        if changes(state, vehicle, night):
            break
    vehicles, own = state.vehicles, state.vehicles.type[vehicle]
    rows = vehicles.rows[vehicles.first_of_type[own] : vehicles.first_of_type[own + 1]]
    position, care = random_below(state.rng, len(rows)), _some_care(state)
    for _ in range(min(len(rows), tuning.ROWS_TO_REGROUP) if changes(state, vehicle, night) else 0):
        position = position + 1 if position + 1 < len(rows) else 0
        row = rows[position]
        if state.nights.next_row[night * state.size + row] != state.duties.following[night, row]:
            other = state.holder[night, row]
            if may_exchange(state, night, vehicle, other, care):
                exchange_trains(state, night, vehicle, other)
                return


@kernel
def detour(state: PeriodState, vehicle: int) -> bool:
    """Give a vehicle other rows between two nights on which it changes, and tell if that worked.

    Unlike a single exchange, this leaves its later days alone, as a long withdrawal needs.
    """
    vehicles, rng = state.vehicles, state.rng
    for _ in range(tuning.RANDOM_LOOKS * tuning.NEAR):
        night = random_below(rng, state.length - 1)
        if changes(state, vehicle, night) and vehicles.booking[vehicle, night + 1]:
            break
        vehicle = random_below(rng, state.size) if not vehicles.has_events[vehicle] else vehicle
    else:
        return False
    other, back = _holder_of_wanted(state, vehicle, KEEPS_BOOKINGS, night + 1), night + 1
    if other == NONE or not may_exchange(state, night, vehicle, other, CARELESS):
        return False
    while back + 1 < state.length and chance(state, tuning.DETOUR_GOES_ON):
        if not _is_wanted(state, vehicle, KEEPS_BOOKINGS, back + 1, state.row[other, back + 1]):
            break
        back += 1
    exchange(state, night, vehicle, other)
    if back < state.length and may_exchange(state, back, vehicle, other, CARELESS):
        exchange(state, back, vehicle, other)
        return True
    return False
