"""What the kernels know of a line. Built once, and shared by all chains."""

import numpy as np

from stabler.engine.bundles import Bundle
from stabler.engine.jit import indices
from stabler.engine.line import NEVER, Flags, Ints, Line, ints
from stabler.heuristics.gaps import GapRules, gap_rules_of
from stabler.heuristics.stands import Stands, stands_of
from stabler.heuristics.tracks import Yard, yard_of


class Neighbours(Bundle):
    """Duties that are close in time. On each axis they are ranked by group, place and time."""

    rank: Ints  # [axis, duty]
    ranked: Ints  # [axis, rank] -> duty
    first_rank: Ints  # [axis, duty]: of its group's duties at its place
    end_rank: Ints  # one past the last
    alike: Ints  # [timetable, duty, n]: the other duties on its route, the closest first
    alike_count: Ints  # [timetable, duty]


class Links(Bundle):
    """What limits the duties that may follow each other."""

    has_runs: int
    turnaround_binds: int
    rest: int  # as in `Line`
    pinned_next: Ints  # [timetable, duty]
    shared: Flags  # [group]
    pinned: Flags  # [group]: whether it has pinned links


class Tables(Bundle):
    stands: Stands
    neighbours: Neighbours
    links: Links
    gap_rules: GapRules
    yard: Yard


def tables_of(line: Line, *places: Ints) -> Tables:
    """`places` are those, by [axis, duty], of every layout that a search may start from."""
    links = Links(
        has_runs=not line.is_settled(),
        turnaround_binds=line.turnaround_binds,
        rest=line.rest,
        pinned_next=line.pinned_next,
        shared=line.shared,
        pinned=np.array([line.is_pinned(group) for group in range(line.groups)]),
    )
    return Tables(
        stands=stands_of(line, *places),
        neighbours=_neighbours(line),
        links=links,
        gap_rules=gap_rules_of(line),
        yard=yard_of(line),
    )


def _neighbours(line: Line) -> Neighbours:
    keys = np.vstack([line.arrive, line.depart]), line.end, np.tile(line.group, (2, 1))
    ranked = np.lexsort(keys, axis=1)
    rank = np.argsort(ranked, axis=1)
    crowds = keys[2] * len(line.places) + line.end
    first = [np.searchsorted(np.sort(crowd), crowd, "left") for crowd in crowds]
    end = [np.searchsorted(np.sort(crowd), crowd, "right") for crowd in crowds]
    alike, alike_count = [], []
    for timetable, route in enumerate(line.route):
        arrival, departure = rank[timetable], rank[line.timetables + timetable]
        distance = abs(arrival - arrival[:, None]) + abs(departure - departure[:, None])
        exchangeable = (route == route[:, None]) & (distance > 0)
        alike.append(np.argsort(np.where(exchangeable, distance, NEVER), axis=1, kind="stable"))
        alike_count.append(exchangeable.sum(axis=1))
    return Neighbours(
        rank=indices(rank),
        ranked=indices(ranked),
        first_rank=ints(first),
        end_rank=ints(end),
        alike=indices(alike),
        alike_count=ints(alike_count),
    )
