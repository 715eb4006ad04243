"""A bound on the empty minutes, for lines on which the whole balance is too large to prove."""

import numpy as np

from stabler.engine.assignment_problem import cheapest_partners
from stabler.engine.line import BARRED, Line


def fewest_empty_minutes(line: Line) -> int:
    """Bound the minutes as if tracks held any number, and timetables were independent.

    Every arrival must still be followed by one departure, by way of some place with a track.
    """
    total = 0
    for timetable, groups in enumerate(line.group):
        for own in (groups == group for group in range(line.groups)):
            evening, kind = np.unique(line.cost[timetable, own], axis=0, return_inverse=True)
            morning = line.cost[line.timetables + timetable, own]
            cheapest = np.array([(each + morning).min(axis=1) for each in evening])[kind]
            # Lowering a cost keeps the bound true, and the sums small.
            cost = np.minimum(cheapest, BARRED // 10**5)
            total += int(cost[np.arange(len(cost)), cheapest_partners(cost)].sum())
    return total
