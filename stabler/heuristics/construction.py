"""A first roster and first berths. They keep coverage, continuity and berths, but not the gaps."""

import numpy as np

from stabler.engine.line import Ints, Line, ints
from stabler.heuristics.roster import Roster
from stabler.heuristics.stacking import EMPTY
from stabler.heuristics.tables import Tables


def random_duties(line: Line, rng: np.random.Generator) -> Ints:
    """Duties [timetable, row] in a random cycle. The counting checks must have passed."""
    duty = np.empty((line.timetables, line.vehicles), dtype=np.int64)
    duty[0] = _tour_of_places(line, rng)
    # Duties that allow the same work start out in the same rows, as the switch-gap rule wants.
    marks = [spacing.marks for spacing in line.spacings if spacing.rule == "switch-gap"]
    keys = np.array([*marks, line.route])
    rows_in_order = np.lexsort(keys[:, 0, duty[0]])
    for timetable in range(1, line.timetables):
        shuffled = rng.random(line.vehicles)
        duty[timetable, rows_in_order] = np.lexsort((shuffled, *keys[:, timetable]))
    return duty


def spread_over_berths(tables: Tables, roster: Roster) -> Ints:
    """Occupants by berth, such that rows on one track are far apart in order of arrival."""
    order, _, yard = tables
    occupant = np.full(len(yard.track), EMPTY, dtype=np.int64)
    slot = np.arange(len(yard.track)) - yard.first_berth[yard.track]
    by_arrival = np.argsort(order.rank[0, roster.duty[0]])
    for place in np.unique(roster.place):
        rows = by_arrival[roster.place[by_arrival] == place]
        berths = np.arange(*yard.place_first_berth[place : place + 2])
        berths = berths[np.argsort(slot[berths], kind="stable")[: len(rows)]]
        depth = (slot[berths] + 0.5) / np.bincount(yard.track[berths])[yard.track[berths]]
        occupant[berths[np.argsort(depth, kind="stable")]] = rows
    return occupant


def _tour_of_places(line: Line, rng: np.random.Generator) -> Ints:
    """The first timetable's duties in a random order that joins up (Hierholzer's method)."""
    leaving: list[list[int]] = [[] for _ in line.places]
    for duty in rng.permutation(line.vehicles):
        leaving[line.origin[0, duty]].append(int(duty))
    trail, tour = [leaving[line.origin[0, 0]].pop()], []
    while trail:
        if onward := leaving[line.destination[0, trail[-1]]]:
            trail.append(onward.pop())
        else:
            tour.append(trail.pop())
    return ints(tour[::-1])
