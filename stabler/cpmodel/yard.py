"""The yard in CP-SAT, for a plan and a single night alike: what a track holds, and its order.

A track's *members* stand in a known order from slot 1 up, though some may be absent: they are its
slots, or on a real night the vehicles that might use it, in order of arrival.
"""

from collections.abc import Callable, Sequence

from ortools.sat.python import cp_model

from stabler.engine.line import FIFO, FREE, in_whole_units
from stabler.model.problem import Problem, Track

Condition = cp_model.LiteralT
# precedes(leg, first, second, conditions) requires that, if the conditions hold and both members
# are present, the first is safely before the second on that leg.
Precedes = Callable[[int, int, int, list[Condition]], None]


def keep_within_track(
    model: cp_model.CpModel,
    problem: Problem,
    track: Track,
    standing: Sequence[tuple[str | None, cp_model.IntVar]],
) -> None:
    """Put no more vehicles on a track than it has berths for, and no more than fit its length.

    `standing` pairs a group with a variable that counts vehicles of that group on the track.
    """
    counts = [count for _, count in standing]
    model.add(cp_model.LinearExpr.sum(counts) <= track.capacity)
    if track.length is not None:
        lengths = [problem.length_of([group]) for group, _ in standing]
        whole, room = in_whole_units(lengths, [track.length])
        model.add(cp_model.LinearExpr.weighted_sum(counts, whole.tolist()) <= int(room[0]))


def keep_order(
    model: cp_model.CpModel,
    kind: int,
    timetables: int,
    clear: Sequence[Condition],
    precedes: Precedes,
) -> None:
    """Put each member for which `clear` holds in a position that needs no shunt."""
    for member, is_clear in enumerate(clear):
        lower, higher = range(member), range(member + 1, len(clear))
        if kind != FREE:
            _safe_with_lower(kind == FIFO, timetables, member, is_clear, precedes)
        elif lower and higher:
            _way_in_and_out(model, timetables, member, (lower, higher), is_clear, precedes)


def _safe_with_lower(
    fifo: bool, timetables: int, member: int, clear: Condition, precedes: Precedes
) -> None:
    """Make a vehicle a safe pair with every one in a lower slot."""
    for lower in range(member):
        early, late = (lower, member) if fifo else (member, lower)
        for timetable in range(timetables):
            precedes(timetable, lower, member, [clear])
            precedes(timetables + timetable, early, late, [clear])


def _way_in_and_out(
    model: cp_model.CpModel,
    timetables: int,
    member: int,
    sides: Sequence[range],
    clear: Condition,
    precedes: Precedes,
) -> None:
    """Leave one side of a free track empty when a vehicle arrives, and one when it departs."""
    for leg in range(2 * timetables):
        ways = [model.new_bool_var("") for _ in sides]
        model.add_bool_or(ways).only_enforce_if(clear)
        for side, way in zip(sides, ways, strict=True):
            for other in side:
                first, second = (member, other) if leg < timetables else (other, member)
                precedes(leg, first, second, [way])
