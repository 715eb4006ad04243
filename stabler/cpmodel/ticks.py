"""Times as small integers that keep their order. CP-SAT is much faster on narrow domains."""

from typing import NamedTuple

import numpy as np

from stabler.engine.line import Flags, Ints, Line


class Ticks(NamedTuple):
    """Times counted in ticks. As in `Line`, a is before b when a + clearance <= b.

    Only times on one leg compare.
    """

    times: Ints  # [leg, duty, place]
    clearance: int
    seconds: int  # in a tick


def ticks_of(line: Line, options: Flags, horizon: int = 0) -> Ticks:
    """Shrink the times, keeping waits between arrivals whole to `horizon` beyond the clearance."""
    ranks, waits = [], []
    for leg, allowed in enumerate(options):
        times, rank = np.unique(line.times(leg, *np.nonzero(allowed)), return_inverse=True)
        # Any longer wait is as good as this one, and so is the lead of a spare.
        ample = line.clearance + (horizon if leg < line.timetables else 0)
        wait = np.minimum(np.diff(times), ample)
        waits.append(np.where((times[:-1] < 0) & (leg < line.timetables), ample, wait))
        ranks.append(rank)
    unit = int(np.gcd.reduce(np.concatenate(waits), initial=line.clearance))
    ticks = np.zeros(options.shape, dtype=np.int64)
    for leg, (rank, wait) in enumerate(zip(ranks, waits, strict=True)):
        ticks[leg][options[leg]] = np.cumsum([0, *wait // unit])[rank]
    return Ticks(ticks, line.clearance // unit, unit)
