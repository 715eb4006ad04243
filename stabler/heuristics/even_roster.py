"""A start whose work is evenly spaced, and in step in all timetables, whatever its places.

Where the gaps leave little slack, moves hardly ever bring that about. But they can mend the places,
the pins and the links without losing it.
"""

from collections import defaultdict

import numpy as np

from stabler.engine.line import Ints, Line, ints
from stabler.engine.solution import Solution


def evenly_spaced(line: Line, start: Solution, rng: np.random.Generator) -> Solution:
    """Give the rows of a solution other duties and one new order. They keep their berths."""
    duty, following, work = start.duty.copy(), start.next.copy(), line.work_bits
    for group in range(line.groups):
        rows = rng.permutation(np.flatnonzero(line.group[0, duty[0]] == group))
        # Sorted alike, the duties that allow the same work come to the same rows.
        rows = rows[np.argsort(-work[0, duty[0, rows]], kind="stable")]
        for timetable in range(1, line.timetables):
            own = duty[timetable, rows]
            duty[timetable, rows] = own[np.argsort(-work[timetable, own], kind="stable")]
        order = _interleaved(rows, np.take_along_axis(work, duty[:, rows], axis=1))
        following[:, order] = np.roll(order, -1)
    return Solution(duty, following, start.track, start.slot)


def _interleaved(rows: Ints, work: Ints) -> Ints:
    """Spread each set of rows with the same work evenly among those that allow less."""
    alike = defaultdict(list)
    for row, bits in zip(rows.tolist(), work.T.tolist(), strict=True):
        alike[sum(each.bit_count() for each in bits), *bits].append(row)
    order: list[int] = []
    for _, more in sorted(alike.items()):
        order = np.insert(
            ints(order), np.arange(len(more)) * len(order) // len(more), more
        ).tolist()
    return ints(order)
