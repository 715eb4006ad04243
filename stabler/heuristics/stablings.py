"""Every *stabling*: a duty on one leg, with a place where its vehicle could spend that night.

Stablings are numbered leg by leg, place by place, and then by time, with the units of a train
together and in order. Each place's stablings on a leg are followed by one spare number. After all
of those, each duty has a *barred* stabling, which stands for every place that it cannot reach. So
any move can be made and taken back alike.
"""

import numpy as np

from stabler.engine.jit import BLOCK_WORDS, indices
from stabler.engine.line import BARRED, NONE, Flags, Ints, Line, ints
from stabler.engine.structs import Struct
from stabler.heuristics import tuning


class Stablings(Struct):
    words: int  # 64-bit words in a set of nights
    count: int  # of those that are not barred, with the numbers between
    at: Ints  # [leg, duty, place] -> stabling
    duty: Ints  # [stabling]
    time: Ints
    cost: Ints  # empty minutes
    first_close: Ints  # the stablings before this one are safely earlier
    first_later: Ints  # the stablings from this one on, at the same place, are safely later
    first_in_train: Ints  # itself, if it is not coupled
    end_of_train: Ints  # one past the last
    end: Ints  # [leg, place]: one past its last stabling

    def reaches(self, place: Ints) -> bool:
        """Tell whether no stabling is barred at these places, which are by [leg, duty]."""
        return bool((self.at[(*np.indices(place.shape), place)] < self.count).all())


def stablings_of(line: Line, *needed: Ints) -> Stablings:
    """`needed` are places by [leg, duty] that must be within reach, however far they are."""
    legs, rows, places = line.cost.shape
    leg, duty, place = np.nonzero(_within_reach(line, needed))
    time, segment = line.times(leg, duty, place), leg * places + place
    keys = time + segment * 2 * (np.ptp(time) + line.clearance)
    order = np.lexsort((line.position[leg, duty], line.leader[leg, duty], keys))
    leg, duty, place, time, segment, keys = (
        a[order] for a in (leg, duty, place, time, segment, keys)
    )
    number, count = np.arange(len(keys)) + segment, len(keys) + legs * places

    def by_stabling(values: Ints, barred: Ints | int = 0) -> Ints:
        table = np.zeros(count + legs * rows, dtype=np.int64)
        table[number], table[count:] = values, barred
        return table

    leader = line.leader[leg, duty]
    train = np.cumsum((leader == NONE) | (np.diff(leader + segment * (rows + 1), prepend=-1) != 0))
    at = np.repeat(count + np.arange(legs * rows), places).reshape(legs, rows, places)
    at[leg, duty, place] = number
    ends = np.cumsum(np.bincount(segment, minlength=legs * places) + 1) - 1
    return Stablings(
        words=-(-rows // (64 * BLOCK_WORDS)) * BLOCK_WORDS,
        count=count,
        at=indices(at),
        duty=indices(by_stabling(duty, np.tile(np.arange(rows), legs))),
        time=by_stabling(time, np.vstack([line.arrive, line.depart]).ravel()),
        cost=by_stabling(line.cost[leg, duty, place], BARRED),
        first_close=indices(
            by_stabling(np.searchsorted(keys, keys - line.clearance, "right") + segment)
        ),
        first_later=indices(
            by_stabling(np.searchsorted(keys, keys + line.clearance, "left") + segment)
        ),
        first_in_train=indices(by_stabling(np.searchsorted(train, train, "left") + segment)),
        end_of_train=indices(by_stabling(np.searchsorted(train, train, "right") + segment)),
        end=indices(ends.reshape(legs, places)),
    )


def _within_reach(line: Line, needed: tuple[Ints, ...]) -> Flags:
    size = line.berths
    distance = line.cost * len(size) + np.argsort(np.argsort(-size, kind="stable"))
    reach = line.options()
    most = max(tuning.MOST_STABLINGS // line.end.size, tuning.FEWEST_PLACES)
    if len(size) > most + 1:
        reach &= distance <= np.partition(distance, most, axis=2)[:, :, most, None]
    for places in needed:
        reach |= line.options() & (ints(places)[:, :, None] == np.arange(len(size)))
    return reach
