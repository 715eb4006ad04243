"""The risk of a late train, in numba: the chance that it breaks the order on its track."""

import numpy as np

from stabler.engine.jit import inline, int64
from stabler.engine.line import FREE, NEVER, Floats
from stabler.engine.structs import Struct
from stabler.engine.yard import EMPTY, Yard, runs_ahead

# The chance of a delay is tabled in so many steps for each mean delay, as far as so many means.
STEPS_IN_A_MEAN, MEANS = 256, 16


class RiskCurve(Struct):
    """The delay formula of `engine/delay_risk.py`, as a table."""

    steps_in_a_second: float
    weight: Floats  # [timetable]: the risk of a train that has no slack
    share: Floats  # [slack, in steps]: how much of that is left


def risk_curve(weight: Floats, mean_delay: float) -> RiskCurve:
    share = np.exp(-(np.arange(STEPS_IN_A_MEAN * MEANS) + 0.5) / STEPS_IN_A_MEAN)
    return RiskCurve(
        steps_in_a_second=STEPS_IN_A_MEAN / mean_delay, weight=weight, share=np.append(share, 0.0)
    )


@inline
def risk_on(yard: Yard, curve: RiskCurve, track: int) -> float:
    """Add up, over a track's units, the chance of being so late that the order on it breaks."""
    first, end = int64(yard.tracks.first_berth[track]), int64(yard.top[track])
    risk, free = 0.0, yard.tracks.kind[track] == FREE
    for berth in range(first + free, end - 1):
        vehicle = yard.occupant[berth]
        if vehicle == EMPTY:
            continue
        for timetable in range(len(curve.weight)):
            if yard.times[vehicle, timetable] < 0:
                continue
            closes = _first_arrival(yard, timetable, vehicle, berth + 1, end)
            if free:
                closes = max(closes, _first_arrival(yard, timetable, vehicle, first, berth))
            slack = max(closes - yard.tracks.clearance - yard.times[vehicle, timetable], 0)
            steps = min(int(slack * curve.steps_in_a_second), len(curve.share) - 1)
            risk += curve.weight[timetable] * curve.share[steps]
    return risk


@inline
def _first_arrival(yard: Yard, timetable: int, vehicle: int, start: int, end: int) -> int:
    """Find the first arrival in some berths, but for the units that a vehicle has behind it."""
    earliest = NEVER
    for berth in range(start, end):
        other = yard.occupant[berth]
        if other != EMPTY and not runs_ahead(yard, timetable, vehicle, other):
            earliest = min(earliest, yard.times[other, timetable])
    return earliest
