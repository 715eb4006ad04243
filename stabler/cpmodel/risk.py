"""The stand-in for expected shunts, as `engine.delay_risk` defines it, in straight-line pieces."""

import math
from itertools import pairwise

from ortools.sat.python import cp_model

from stabler.cpmodel.berths import Berths, Slot
from stabler.cpmodel.variables import Sum
from stabler.engine.delay_risk import slack_weights
from stabler.engine.line import FREE, Line

UNITS_IN_A_SHUNT = 10_000
# In mean delays: where the pieces meet. With more slack than the last, there is no risk.
CORNERS = (0, 0.5, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)


def horizon_of(line: Line) -> int:
    """Give the slack, in seconds, beyond which more is of no use."""
    return math.ceil(CORNERS[-1] * slack_weights(line)[1])


def risk_of(berths: Berths, seconds_in_a_tick: int) -> tuple[cp_model.LinearExpr, int]:
    """Give the risk in whole units, and the most that it can be. Times must reach the horizon."""
    model, line, risks = berths.model, berths.line, []
    weights, mean = slack_weights(line)
    corners = sorted({int(corner * mean / seconds_in_a_tick) for corner in CORNERS})
    for timetable, weight in enumerate(weights.tolist()):
        heights = [
            round(UNITS_IN_A_SHUNT * weight * math.exp(-c * seconds_in_a_tick / mean))
            for c in corners
        ]
        points = [*zip(corners, [*heights[:-1], 0], strict=True)]
        for track, slots in berths.stacks.items() if weight else ():
            free = bool(line.track_kind[track] == FREE)
            for number in range(free, len(slots) - 1):
                slack = model.new_int_var(0, corners[-1], "")
                _limit_slack(berths, slots, number, free, timetable, slack)
                risks.append(model.new_int_var(0, heights[0], ""))
                for (near, high), (far, low) in pairwise(points):
                    model.add((far - near) * (risks[-1] - high) >= (low - high) * (slack - near))
    return Sum(risks), len(risks) * round(UNITS_IN_A_SHUNT * max(weights))


def _limit_slack(
    berths: Berths, slots: list[Slot], number: int, free: bool, leg: int, slack: cp_model.IntVar
) -> None:
    """Let a unit be late until the next train is due, or on a free track until both sides close."""
    model, order, own = berths.model, berths.nights.order, slots[number]
    arrival = own.movements[leg]
    if not free:
        for after in slots[number + 1 : number + 1 + order.longest_train]:
            order.require(model, arrival, after.movements[leg], [after.used, after.clear], slack)
        return
    from_the_left = model.new_bool_var("")
    for side, way in ((slots[:number], from_the_left), (slots[number + 1 :], ~from_the_left)):
        for other in side:
            conditions = [way, other.used, own.used, own.clear]
            order.require(model, arrival, other.movements[leg], conditions, slack)
