"""Drawing a partner for a move: a night or a row whose duties are near those of the first."""

import numpy as np

from stabler.engine.jit import indices, inline, int64, kernel, random_below, random_bits
from stabler.engine.line import BARRED, NEVER, Ints, Line, ints
from stabler.engine.structs import Struct
from stabler.engine.yard import EMPTY, Yard
from stabler.heuristics import tuning
from stabler.heuristics.roster import Roster, part_of


class Neighbours(Struct):
    """Duties that are close in time. On each leg they are ranked by group, place and time."""

    has_runs: int
    rank: Ints  # [leg, duty]
    ranked: Ints  # [leg, rank] -> duty
    first_rank: Ints  # [leg, duty]: of its group's duties at its place
    end_rank: Ints  # one past the last
    alike: Ints  # [timetable, duty, n]: the other duties on its route, the closest first
    alike_count: Ints  # [timetable, duty]
    near: Ints  # [leg, duty, n]: the places where its vehicle could sleep, the nearest first
    near_count: Ints  # [leg, duty]


def neighbours_of(line: Line) -> Neighbours:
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
    reach = min(tuning.PLACE_REACH, len(line.places))
    cost = np.where(line.berths > 0, line.cost, BARRED + 1)
    near = np.argpartition(cost, reach - 1, axis=2)[:, :, :reach]
    cost = np.take_along_axis(cost, near, axis=2)
    return Neighbours(
        has_runs=not line.is_settled(),
        rank=indices(rank),
        ranked=indices(ranked),
        first_rank=ints(first),
        end_rank=ints(end),
        alike=indices(alike),
        alike_count=ints(alike_count),
        near=indices(np.take_along_axis(near, np.argsort(cost, axis=2, kind="stable"), axis=2)),
        near_count=ints((cost < BARRED).sum(axis=2)),
    )


@inline
def like_row(
    neighbours: Neighbours, roster: Roster, rng: Ints, timetable: int, row: int, anywhere: bool
) -> int:
    """Draw a row whose duty is on the same route, and mostly close in time. It may be `row`."""
    duty = roster.holds[timetable, row]
    choices = neighbours.alike_count[timetable, duty]
    if neighbours.has_runs and random_below(rng, tuning.MOVES_PER_FAR_MOVE) == 0:
        return any_night(roster, rng, row)
    if choices == 0:
        return row
    nearness = (
        random_below(rng, choices) if anywhere else _mostly_near(rng, tuning.DUTY_REACH, choices)
    )
    return int64(roster.holder[timetable, neighbours.alike[timetable, duty, nearness]])


@kernel
def similar_night(
    neighbours: Neighbours, roster: Roster, rng: Ints, night: int, anywhere: bool
) -> int:
    """Draw a night of the group whose duty, on some leg, is at the same place and close in time.

    Where there are empty runs, it is now and then any of the group. It may be `night` itself.
    """
    if neighbours.has_runs and random_below(rng, tuning.MOVES_PER_FAR_MOVE) == 0:
        return any_night(roster, rng, night)
    leg = random_below(rng, len(roster.holds))
    duty = roster.holds[leg, night]
    first, end = neighbours.first_rank[leg, duty], neighbours.end_rank[leg, duty]
    if end - first < 2:
        return night
    step = _mostly_near(rng, tuning.NIGHT_REACH, end - first - 1)
    step = 1 + (random_below(rng, end - first - 1) if anywhere else step)
    step = -step if random_bits(rng) & 1 else step
    rank = int64(neighbours.rank[leg, duty])
    rank += step if first <= rank + step < end else -step
    if not first <= rank < end:
        return night
    return int64(roster.holder[leg, neighbours.ranked[leg, rank]])


@inline
def near_place(neighbours: Neighbours, rng: Ints, leg: int, duty: int) -> int:
    """Draw a place where a duty's vehicle could sleep. The nearer it is, the likelier."""
    places = neighbours.near_count[leg, duty]
    return int64(
        neighbours.near[leg, duty, min(random_below(rng, places), random_below(rng, places))]
    )


@kernel
def night_near(
    neighbours: Neighbours, roster: Roster, yard: Yard, rng: Ints, leg: int, night: int
) -> int:
    """Draw a night of the group at a place that suits this night's duty on a leg, or else any."""
    group, tracks = roster.group[night], yard.tracks
    place = near_place(neighbours, rng, leg, roster.holds[leg, night])
    members = roster.members[part_of(roster, group)]
    berths = tracks.berths[tracks.first_berth_at[place] : tracks.first_berth_at[place + 1]]
    count = min(len(members), len(berths))  # The shorter list is searched, from a random start.
    index = random_below(rng, count)
    for _ in range(count):
        other = int64(members[index] if count == len(members) else yard.occupant[berths[index]])
        if (
            EMPTY != other != night
            and roster.group[other] == group
            and roster.place[other] == place
        ):
            return other
        index = index + 1 if index + 1 < count else 0
    return any_night(roster, rng, night)


@inline
def any_night(roster: Roster, rng: Ints, night: int) -> int:
    """Draw any night of the same group."""
    members = roster.members[part_of(roster, roster.group[night])]
    return int64(members[random_below(rng, len(members))])


@inline
def mostly_small(rng: Ints, limit: int) -> int:
    """Draw a number below `limit` as the product of three uniform draws, so small ones prevail."""
    bits = random_bits(rng)
    return ((bits & 1023) + 1) * ((bits >> 10 & 1023) + 1) * (bits >> 20) * limit >> 32


@inline
def _mostly_near(rng: Ints, reach: int, limit: int) -> int:
    """Draw a number below `limit` that is mostly small, and seven times in eight within reach."""
    return mostly_small(rng, min(reach, limit) if random_bits(rng) & 7 else limit)
