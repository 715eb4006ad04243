"""Every way that a duty can stand on an axis: at its own place, or at another by an empty run.

Stands are numbered axis by axis, place by place, and then by time. Each place's stands on an axis
are followed by one number that is no stand's. After all of those, each duty has a stand *nowhere*,
at a cost that rules it out, so that any move can be made and taken back alike.
"""

import numpy as np

from stabler.engine.bundles import Bundle
from stabler.engine.jit import BLOCK_WORDS, indices
from stabler.engine.line import BARRED, Flags, Ints, Line, ints

# The search takes a duty no further than to this many other places, the nearest and largest.
MOST_PLACES = 12


class Stands(Bundle):
    words: int  # 64-bit words in a set of nights
    count: int  # of those that are somewhere, with the numbers between
    at: Ints  # [axis, duty, place] -> stand
    duty: Ints  # [stand]
    time: Ints
    cost: Ints  # empty minutes
    first_close: Ints  # the stands before this one are safely earlier
    first_later: Ints  # the stands from this one on, at the same place, are safely later
    end: Ints  # [axis, place]: one past its last stand


def stands_of(line: Line, *needed: Ints) -> Stands:
    """`needed` are places by [axis, duty] that must be within reach, however far they are."""
    axes, rows, places = line.cost.shape
    axis, duty, place = np.nonzero(_within_reach(line, needed))
    time, segment = line.times(axis, duty, place), axis * places + place
    keys = time + segment * 2 * (np.ptp(time) + line.clearance)
    order = np.argsort(keys, kind="stable")
    axis, duty, place, time, segment, keys = (
        a[order] for a in (axis, duty, place, time, segment, keys)
    )
    number, count = np.arange(len(keys)) + segment, len(keys) + axes * places

    def by_stand(values: Ints, nowhere: Ints | int = 0) -> Ints:
        table = np.zeros(count + axes * rows, dtype=np.int64)
        table[number], table[count:] = values, nowhere
        return table

    at = np.repeat(count + np.arange(axes * rows), places).reshape(axes, rows, places)
    at[axis, duty, place] = number
    ends = np.cumsum(np.bincount(segment, minlength=axes * places) + 1) - 1
    return Stands(
        words=-(-rows // (64 * BLOCK_WORDS)) * BLOCK_WORDS,
        count=count,
        at=indices(at),
        duty=indices(by_stand(duty, np.tile(np.arange(rows), axes))),
        time=by_stand(time),
        cost=by_stand(line.cost[axis, duty, place], BARRED),
        first_close=indices(
            by_stand(np.searchsorted(keys, keys - line.clearance, "right") + segment)
        ),
        first_later=indices(
            by_stand(np.searchsorted(keys, keys + line.clearance, "left") + segment)
        ),
        end=indices(ends.reshape(axes, places)),
    )


def _within_reach(line: Line, needed: tuple[Ints, ...]) -> Flags:
    size = np.bincount(line.track_place, line.capacity, minlength=len(line.places))
    distance = line.cost * len(size) + np.argsort(np.argsort(-size, kind="stable"))
    reach = line.options()
    if len(size) > MOST_PLACES + 1:
        reach &= distance <= np.partition(distance, MOST_PLACES, axis=2)[:, :, MOST_PLACES, None]
    for places in needed:
        reach |= line.options() & (ints(places)[:, :, None] == np.arange(len(size)))
    return reach
