"""Times as small integers that keep their order. CP-SAT is much faster on narrow domains."""

from typing import NamedTuple

import numpy as np

from stabler.engine.line import Ints, Line


class Ticks(NamedTuple):
    """As in `Line`, a is before b when a + clearance <= b. Only like times can be compared."""

    arrive: Ints  # [timetable, duty]
    depart: Ints
    clearance: int


def ticks_of(line: Line) -> Ticks:
    times = np.vstack([line.arrive, line.depart])
    ordered = np.sort(times, axis=1)
    # Any wait longer than the clearance is as good as the clearance.
    waits = np.minimum(np.diff(ordered, axis=1, prepend=ordered[:, :1]), line.clearance)
    unit = int(np.gcd.reduce(waits, axis=None, initial=line.clearance))
    ranks = times.argsort(axis=1).argsort(axis=1)
    arrive, depart = np.split(np.take_along_axis(waits.cumsum(axis=1) // unit, ranks, axis=1), 2)
    return Ticks(arrive, depart, line.clearance // unit)
