"""The rules of order on one track, for the whole plan and for a single night alike.

A track's *members* stand in a known order from slot 1 up, though some may be absent: they are its
slots, or on a real night the vehicles that might use it, in order of arrival.
"""

from collections.abc import Callable, Sequence

from ortools.sat.python import cp_model

from stabler.engine.line import FIFO, FREE

Condition = cp_model.LiteralT
# precedes(axis, first, second, conditions) requires that, if the conditions hold and both members
# are present, the first is safely before the second on that axis.
Precedes = Callable[[int, int, int, list[Condition]], None]


def keep_order(
    model: cp_model.CpModel,
    kind: int,
    timetables: int,
    clear: Sequence[Condition],
    precedes: Precedes,
) -> None:
    """Each member for which `clear` holds is in a position that needs no shunt."""
    for member, is_clear in enumerate(clear):
        lower, higher = range(member), range(member + 1, len(clear))
        if kind != FREE:
            _safe_with_lower(kind == FIFO, timetables, member, is_clear, precedes)
        elif lower and higher:
            _way_in_and_out(model, timetables, member, (lower, higher), is_clear, precedes)


def _safe_with_lower(
    fifo: bool, timetables: int, member: int, clear: Condition, precedes: Precedes
) -> None:
    """A vehicle is blocked unless it is a safe pair with every one in a lower slot."""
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
    """On a free track, a vehicle needs one side empty when it arrives, and one when it departs."""
    for axis in range(2 * timetables):
        ways = [model.new_bool_var("") for _ in sides]
        model.add_bool_or(ways).only_enforce_if(clear)
        for side, way in zip(sides, ways, strict=True):
            for other in side:
                first, second = (member, other) if axis < timetables else (other, member)
                precedes(axis, first, second, [way])
