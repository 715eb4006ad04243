"""What the groups and continuity rules leave open, which sets the size of the exact model."""

import numpy as np

from stabler.engine.line import Flags, Line


def usable_options(line: Line, budget: int) -> Flags:
    """As `Line.options`, less the places where a group could not balance."""
    options = line.options(budget)
    for group in range(line.groups):
        own = np.tile(line.group == group, (2, 1))[:, :, None]
        options &= ~own | (options & own).any(axis=1).all(axis=0)
    return options


def choices_of(line: Line, options: Flags) -> tuple[Flags, Flags]:
    """[timetable, row, duty]: what a row may work; [timetable, row, next row]: what may follow."""
    night, morning = np.split(options.astype(np.float32), 2)
    group = line.group[0]
    shared, works = line.shared[group][:, None], [np.eye(line.vehicles, dtype=np.bool_)]
    for k in range(1, line.timetables):
        same_start = (morning[0] @ morning[k].T > 0) | ~shared
        works.append((group[:, None] == line.group[k]) & (night[0] @ night[k].T > 0) & same_start)
    follows = []
    for k in range(line.timetables):
        starts = np.where(shared, morning[0], works[k].astype(np.float32) @ morning[k])
        follows.append((group[:, None] == group) & (night[0] @ starts.T > 0))
    return np.array(works), np.array(follows)
