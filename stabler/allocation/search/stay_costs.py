"""What each stay costs on its track: empty runs, shunts, pins, and whether it may be there."""

from stabler.allocation.search.period_state import (
    ADDED_EMPTY_MINUTES,
    ADDED_SHUNTS,
    BROKEN_PINS,
    CHANGED_BERTHS,
    MISFITS,
    NO_BERTH,
    SHUNTS,
    WALLED_IN,
    PeriodState,
)
from stabler.allocation.search.period_tables import AWAY, IDLE, OUTSTABLED, RUNS, SPARE, WITHDRAWN
from stabler.allocation.search.vehicle_counts import recount_vehicle
from stabler.engine.jit import inline, int64, kernel
from stabler.engine.line import FIFO, NEVER, NONE
from stabler.engine.yard import EMPTY, count_blocked, count_overhanging, count_parted, track_of
from stabler.model.problem import DAY


@inline
def has_stood(state: PeriodState, vehicle: int, day: int) -> bool:
    """Tell whether a vehicle is withdrawn on a day, and holds a row that lets it stand."""
    status, marks = (
        state.vehicles.status[vehicle, day],
        state.duties.marks[day, state.row[vehicle, day]],
    )
    return bool(status & WITHDRAWN and (marks & IDLE or (marks & SPARE and not status & AWAY)))


@inline
def is_absent(state: PeriodState, vehicle: int, night: int, row: int, next_row: int) -> bool:
    """Tell whether a vehicle that has these rows is off the line for the night between them."""
    status, marks = state.vehicles.status, state.duties.marks
    if not status[vehicle, night] & status[vehicle, night + 1] & AWAY:
        return False
    return bool(marks[night, row] & marks[night + 1, next_row] & SPARE)


@kernel
def empty_runs(
    state: PeriodState, night: int, row: int, next_row: int, place: int
) -> tuple[int, int]:
    """Give the evening's and the morning's empty minutes. Both are NONE if it cannot be done."""
    duties, day = state.duties, night + 1
    end, start = duties.destination[night, row], duties.origin[day, next_row]
    evening, morning = duties.minutes[end, place], duties.minutes[place, start]
    if end != place and (evening == NONE or not duties.marks[night, row] & RUNS):
        return NONE, NONE
    runs = duties.marks[day, next_row] & (RUNS | IDLE) == RUNS
    if start != place and (morning == NONE or not runs):
        return NONE, NONE
    ready = duties.arrive[night, row] + 60 * (evening + morning) + duties.turnaround
    return (evening, morning) if ready <= duties.depart[day, next_row] + DAY else (NONE, NONE)


@kernel
def can_follow(state: PeriodState, vehicle: int, night: int, row: int, next_row: int) -> bool:
    """Tell whether some place joins a vehicle's row to one for tomorrow."""
    duties = state.duties
    if is_absent(state, vehicle, night, row, next_row):
        return not duties.marks[night + 1, next_row] & IDLE
    end = duties.destination[night, row]
    if not duties.any_runs:
        ready = duties.arrive[night, row] + duties.turnaround
        in_time = ready <= duties.depart[night + 1, next_row] + DAY
        return bool(in_time and end == duties.origin[night + 1, next_row])
    places = len(duties.is_depot)
    for step in range(places):
        if empty_runs(state, night, row, next_row, (end + step) % places)[0] != NONE:
            return True
    return False


@kernel
def least_empty_minutes(state: PeriodState, vehicle: int, night: int) -> int:
    """Give the fewest empty minutes that a vehicle's night could take, at any place."""
    row, next_row, least = state.row[vehicle, night], state.row[vehicle, night + 1], NEVER
    for place in range(len(state.duties.is_depot)):
        evening, morning = empty_runs(state, night, row, next_row, place)
        least = least if evening == NONE else min(least, evening + morning)
    return 0 if is_absent(state, vehicle, night, row, next_row) else least


@kernel
def place_on(state: PeriodState, stay: int, track: int) -> tuple[bool, int]:
    """Tell whether a stay may be on a track, and at which place it then is. Absent, it has NONE."""
    nights, tracks, duties = state.nights, state.yard.tracks, state.duties
    night, row = divmod(stay, state.size)
    vehicle, next_row = state.holder[night, row], nights.next_row[stay]
    place = tracks.place[track] - night * nights.places
    is_made_up = place == nights.places - 1
    if is_absent(state, vehicle, night, row, next_row):
        return is_made_up and not duties.marks[night + 1, next_row] & IDLE, NONE
    if is_made_up:
        place = duties.destination[night, row]
        if empty_runs(state, night, row, next_row, place)[0] == NONE:
            place = duties.origin[night + 1, next_row]
    elif not nights.is_open[track] or not (
        tracks.takes[track, state.yard.group[stay]] or has_stood(state, vehicle, night)
    ):
        return False, place
    return empty_runs(state, night, row, next_row, place)[0] != NONE, place


@kernel
def recount_track(state: PeriodState, track: int) -> None:
    """Time the stays on a track, and bring its costs and the figures up to date."""
    yard, duties, nights = state.yard, state.duties, state.nights
    night, own = divmod(track, nights.tracks)
    is_made_up = own == nights.tracks - 1
    misfits = present = pins = minutes = moved = walled_in = standing = 0
    for berth in range(yard.tracks.first_berth[track], yard.top[track]):
        stay = yard.occupant[berth]
        if stay == EMPTY:
            continue
        row, next_row = stay - night * state.size, nights.next_row[stay]
        vehicle = state.holder[night, row]
        fits, place = place_on(state, stay, track)
        misfits += not fits
        _mark_outstabling(state, night, row, place != NONE and not duties.is_depot[place])
        if place == NONE:
            continue
        evening, morning = empty_runs(state, night, row, next_row, place) if fits else (0, 0)
        minutes += evening + morning
        is_timed = duties.arrive[night, row] >= 0 or duties.depart[night + 1, next_row] < NEVER
        yard.times[stay, 0] = duties.order_in[night, row] + 60 * evening * is_timed
        yard.times[stay, 1] = duties.order_out[night + 1, next_row] - 60 * morning * is_timed
        pinned = state.vehicles.pin[vehicle, night]
        to, start = duties.to_track[night, row], duties.from_track[night + 1, next_row]
        pins += pinned not in (NONE, own) or to not in (NONE, own) or start not in (NONE, own)
        moved += berth != nights.usual_berth[stay]
        if has_stood(state, vehicle, night) or has_stood(state, vehicle, night + 1):
            walled_in += present > standing
            standing += 1
        elif standing and yard.tracks.kind[track] == FIFO:
            walled_in += 1
        present += 1
    shunts = 0
    if is_made_up:
        moved = walled_in = 0
    else:
        shunts = count_blocked(yard, track) + count_parted(yard, track)
        misfits += count_overhanging(yard, track)
    state.figures[MISFITS] += misfits - nights.track_costs[track, MISFITS]
    nights.track_costs[track, MISFITS] = misfits
    _charge(state, night, track, NO_BERTH, present if is_made_up else 0)
    _charge(state, night, track, BROKEN_PINS, pins)
    _charge(state, night, track, ADDED_EMPTY_MINUTES, minutes)
    _charge(state, night, track, ADDED_SHUNTS, shunts)
    _charge(state, night, track, SHUNTS, shunts)
    _charge(state, night, track, WALLED_IN, walled_in)
    _charge(state, night, track, CHANGED_BERTHS, moved)


@kernel
def _charge(state: PeriodState, night: int, track: int, figure: int, cost: int) -> None:
    """Set one of a track's costs. A night counts only what it has beyond the plan's."""
    nights = state.nights
    if cost == nights.track_costs[track, figure]:
        return
    before, planned = nights.totals[night, figure], nights.planned[night, figure]
    after = nights.totals[night, figure] = before + cost - nights.track_costs[track, figure]
    nights.track_costs[track, figure] = cost
    change = max(after, planned) - max(before, planned)
    state.figures[figure] += change
    state.penalty += change * state.weights.of_night[night, figure]


@inline
def _mark_outstabling(state: PeriodState, night: int, row: int, is_outstabled: bool) -> None:
    marks = state.duties.marks
    if state.limits.spaces_outstabling and (marks[night, row] & OUTSTABLED != 0) != is_outstabled:
        marks[night, row] ^= OUTSTABLED
        recount_vehicle(state, state.holder[night, row])


@kernel
def night_penalty(state: PeriodState, night: int, least_figure: int) -> float:
    """Add up what a night costs, as far down the figures as this one."""
    nights, penalty = state.nights, 0.0
    for figure in (
        NO_BERTH,
        BROKEN_PINS,
        ADDED_EMPTY_MINUTES,
        ADDED_SHUNTS,
        SHUNTS,
        WALLED_IN,
        CHANGED_BERTHS,
    ):
        if figure > least_figure:
            break
        added = max(nights.totals[night, figure] - nights.planned[night, figure], 0)
        penalty += added * state.weights.of_night[night, figure]
    return penalty


@kernel
def kept_track(state: PeriodState, vehicle: int, night: int) -> int:
    """Give the track that a vehicle must keep because it has stood on it all day, or NONE."""
    nights = state.nights
    if not has_stood(state, vehicle, night):
        return NONE
    own = int64(state.vehicles.track[vehicle])
    if night:
        own = track_of(state.yard, (night - 1) * state.size + state.row[vehicle, night - 1])
        own -= (night - 1) * nights.tracks
    track = night * nights.tracks + own
    return NONE if own in (NONE, nights.tracks - 1) or not nights.is_open[track] else track


@kernel
def recount_track_changes(state: PeriodState, vehicle: int) -> None:
    """Count the nights on which a withdrawn vehicle is not on the track that it must keep."""
    nights, changes = state.nights, 0
    nights.stands_on[vehicle] = NONE
    for night in range(state.length):
        is_out = state.vehicles.status[vehicle, night] & WITHDRAWN
        kept = kept_track(state, vehicle, night) if is_out else NONE
        if kept != NONE:
            track = track_of(state.yard, night * state.size + state.row[vehicle, night])
            changes += track != kept and (track + 1) % nights.tracks != 0
            nights.stands_on[vehicle] = kept % nights.tracks
    state.figures[MISFITS] += changes - nights.track_changes[vehicle]
    nights.track_changes[vehicle] = changes
