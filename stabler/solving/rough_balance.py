"""A balance for when CP-SAT is too slow to give one. It may have runs that are not allowed, which
the search then works off.
"""

import numpy as np

from stabler.engine.assignment_problem import cheapest_shares
from stabler.engine.line import BARRED, Ints, Line
from stabler.engine.parking import first_fit
from stabler.engine.solution import Balance

DEAR = BARRED // 10**5  # what a barred run costs here, so that sums stay small


def rough_balance(line: Line, place: Ints | None = None) -> Balance:
    """Fit every leg to the first, and a shared roster's routes to those of the first timetable.

    `place` is a balance of separate rosters, by [leg, duty], if one is known.
    """
    cost, timetables = np.minimum(line.cost, DEAR), line.timetables
    place = _separate_places(line, cost) if place is None else place.copy()
    for group in np.flatnonzero(line.shared).tolist():
        rows = line.members(group)
        (night, morning), count = np.unique(
            place[[0, timetables]][:, rows], axis=1, return_counts=True
        )
        for evening in range(1, timetables):
            duties, leaving = line.members(group, evening), timetables + evening
            both = cost[evening, duties][:, night] + cost[leaving, duties][:, morning]
            route = cheapest_shares(both, count)
            place[evening, duties], place[leaving, duties] = night[route], morning[route]
    return Balance(line.shared, place, first_fit(line, place[0])[0])


def _separate_places(line: Line, cost: Ints) -> Ints:
    place = line.end.copy()
    place[0] = cheapest_shares(cost[0], line.berths)
    for group in range(line.groups):
        homes, count = np.unique(place[0, line.members(group)], return_counts=True)
        for leg in range(1, len(place)):
            duties = line.members(group, leg % line.timetables)
            place[leg, duties] = homes[cheapest_shares(cost[leg, duties][:, homes], count)]
    return place
