"""A schedule as the kernels hold and change it.

All the nights share one yard, in which every night has its own copy of the tracks. The yard's
vehicles are *stays*: stay `night * size + row` is the night after that row's day. So an exchange
of duties moves nobody, and changes only when two stays leave.
"""

from stabler.allocation.search.period_tables import Duties, Limits, Vehicles
from stabler.engine.jit import inline
from stabler.engine.line import Flags, Floats, Ints
from stabler.engine.structs import Struct
from stabler.engine.yard import Yard

# The figures, the weightiest first. No state with MISFITS is kept. WALLED_IN counts the nights on
# which a withdrawn vehicle stands between another and the way out.
(
    MISFITS,
    NO_BERTH,
    OVERDUE_DAYS,
    UNMET,
    BROKEN_PINS,
    ADDED_EMPTY_MINUTES,
    ADDED_SHUNTS,
    LAPSES,
    KM_EXCESS,
    CHANGED_DAYS,
    CHANGED_DUTIES,
    SHUNTS,
    JOBS,
    DAYS_EARLY,
    WALLED_IN,
    CHANGED_BERTHS,
) = range(16)
FIGURES = 16
# Beside its figures, a vehicle's counts have its penalty and its last odometer.
PENALTY, ODOMETER, VEHICLE_COUNTS = FIGURES, FIGURES + 1, FIGURES + 2
# What a trouble wants, if not a bit of a day's word: a row that keeps the day's bookings, the row
# of the previous schedule, or just another row.
KEEPS_BOOKINGS, AS_BEFORE, ANY_OTHER = -1, -2, -3
MOST_TROUBLES, JOB_PARTS = 4, 4


class Choices(Struct):
    """All that a schedule decides. Jobs follow from the rows, but for those that are `wished`."""

    row: Ints  # [vehicle, day], as far as the day after the period
    berth: Ints  # [stay]
    wished: Ints  # [vehicle, day]: the kind of job that is to end then if it can, or NONE
    job_count: Ints  # [vehicle]
    jobs: Ints  # [vehicle, job]: its kind, its last day, and the earliest and latest for that


class Standing(Struct):
    """What has been counted of each vehicle. A move saves the same of those that it touches."""

    counts: Floats  # [vehicle, VEHICLE_COUNTS]. KM_EXCESS is how far it is outside its band.
    trouble_count: Ints
    troubles: Ints  # [vehicle, MOST_TROUBLES]: what it wants, and the first and last day for that
    job_count: Ints
    jobs: Ints


class Nights(Struct):
    """The yard's tracks and costs. A night's last track is made up, for those with no berth."""

    tracks: int  # in one night
    places: int  # the same; the last is the made-up track's
    logged: int
    is_open: Flags  # [track]
    usual_berth: Ints  # [stay]
    planned: Ints  # [night, FIGURES]: the plan's own ADDED_EMPTY_MINUTES and ADDED_SHUNTS
    next_row: Ints  # [stay], as the yard last saw it
    track_costs: Ints  # [track, FIGURES], with all its empty minutes and shunts as added
    totals: Ints  # [night, FIGURES]: the sums of those
    track_changes: Ints  # [vehicle]: how often it changes track while it stands
    stands_on: Ints  # [vehicle]: its track while it is withdrawn, within a night's, or NONE
    log: Ints  # [swap]: the two berths of each swap in the move in hand


class Trial(Struct):
    """The move in hand, with all that it takes to undo it."""

    size: int  # of `touched`
    made: int  # of `exchanges`
    changed: int  # of `stays`
    yard_penalty: float  # the most that its nights could gain
    touched: Ints  # vehicles
    saved: Standing  # by position in `touched`
    exchanges: Ints  # [exchange]: night, vehicle, vehicle
    stays: Ints  # those whose link or vehicle it has changed


class Weights(Struct):
    """What the search pays for each figure. Python sets these between batches."""

    temperature: float
    berth_temperature: float
    slope: float  # what each further day of one overrun costs, as a share of the first
    km_step: float  # Being outside the band at all costs as much as so many km more.
    level: float
    exchange: float  # for each changed duty
    of_vehicle: Floats  # [vehicle, FIGURES]
    of_night: Floats  # [night, FIGURES]
    band: Floats  # [type]: the least and the greatest odometer that cost nothing
    shares: Ints  # [kind of move], summed up to 1000


class PeriodState(Struct):
    size: int  # vehicles
    length: int  # days
    stamp: int  # marks in `late` the days of the vehicle being counted
    given: int  # the kinds that the vehicle in hand has by events or by jobs, as bits
    penalty: float  # what the move in hand has added so far
    duties: Duties
    limits: Limits
    vehicles: Vehicles
    weights: Weights
    yard: Yard
    nights: Nights
    trial: Trial
    now: Standing
    row: Ints  # [vehicle, day]
    holder: Ints  # [day, row] -> vehicle. It lags behind a move until its nights are parked.
    wished: Ints
    wishes: Ints  # [vehicle]: how many
    bays_used: Ints  # [shop, day]
    figures: Floats
    days: Ints  # [day]: the words of the vehicle in hand
    km: Floats  # [day]: how far it has run by the end of each
    late: Ints  # [mandatory or not, day]
    overruns: Ints  # [FIGURES]: how many times it starts to be late
    spread: Floats  # [type]: the least and the greatest odometer
    best: Choices
    least: Floats  # the figures of `best`
    vehicle_moved: Flags  # since `best` was kept
    night_moved: Flags
    tally: Ints  # [kind of move]: tried, and kept
    rng: Ints


@inline
def holder_of(state: PeriodState, day: int, row: int) -> int:
    """Find the vehicle that has a row, even in the middle of a move."""
    for index in range(state.trial.size):
        if state.row[state.trial.touched[index], day] == row:
            return int(state.trial.touched[index])
    return int(state.holder[day, row])
