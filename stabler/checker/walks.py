"""The longest and shortest stretches between marked days, in any sequence of timetables."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from stabler.checker.nights import Night


class DayOfWalk(NamedTuple):
    """A vehicle works a row in one timetable, and so goes from one night's state to the next."""

    start: int
    end: int
    night: Night
    timetable: str


class Stretch(NamedTuple):
    """The days after a marked one, up to and including the next. With no `after`, it is endless."""

    after: DayOfWalk | None
    days: list[DayOfWalk]
    total: float


Marked = Callable[[DayOfWalk], bool]


def days_of(nights: Sequence[Night], week: Sequence[str] = ()) -> list[DayOfWalk]:
    """List the days that can follow these nights. With a `week`, they come only in its order."""
    by_number = {night.number: night for night in nights}
    days = []
    for night in nights:
        for name, number in night.following.items():
            after = by_number.get(number)
            if after is None or name not in after.arriving:
                continue
            phases = [(d, (d + 1) % 7) for d in range(len(week)) if week[d] == name]
            for today, tomorrow in phases if week else [(0, 0)]:
                days.append(DayOfWalk(7 * night.number + today, 7 * number + tomorrow, after, name))
    return days


def shortest_stretches(days: Sequence[DayOfWalk], marked: Marked) -> Iterator[Stretch]:
    """Yield for each marked day the quickest way to it from another."""
    leaving = defaultdict(list)
    for day in days:
        leaving[day.start].append(day)
    came_by = {day.end: day for day in days if marked(day)}
    frontier = list(came_by)
    for state in frontier:
        for day in leaving[state]:
            if marked(day):
                after, between = _retrace(day, came_by, marked, lambda state: state)
                yield Stretch(after, between, len(between))
            elif day.end not in came_by:
                came_by[day.end] = day
                frontier.append(day.end)


def longest_stretches(
    days: Sequence[DayOfWalk], marked: Marked, weigh: Callable[[DayOfWalk], float], beyond: float
) -> Iterator[Stretch]:
    """Yield each endless round with no marked day, or else the stretches that go `beyond`."""
    plain = [day for day in days if not marked(day)]
    loop_of = _loops(days, plain)
    within: dict[int, list[DayOfWalk]] = defaultdict(list)
    entering: dict[int, list[DayOfWalk]] = defaultdict(list)
    for day in plain:
        end = loop_of[day.end]
        (within if loop_of[day.start] == end else entering)[end].append(day)
    if endless := [loop for loop in within.values() if any(map(weigh, loop))]:
        yield from (Stretch(None, loop, float("inf")) for loop in endless)
        return

    came_by = {loop_of[day.end]: day for day in days if marked(day)}
    run = dict.fromkeys(came_by, 0.0)
    earlier = {loop: [loop_of[day.start] for day in into] for loop, into in entering.items()}
    for loop in TopologicalSorter(earlier).static_order():
        for day in entering.get(loop, ()):
            before = run.get(loop_of[day.start])
            if before is not None and before + weigh(day) > run.get(loop, -1):
                run[loop], came_by[loop] = before + weigh(day), day
    for day in filter(marked, days):
        before = run.get(loop_of[day.start])
        if before is not None and before + weigh(day) > beyond:
            yield Stretch(*_retrace(day, came_by, marked, loop_of.__getitem__), before + weigh(day))


def _retrace(
    last: DayOfWalk, came_by: dict[int, DayOfWalk], marked: Marked, key: Callable[[int], int]
) -> tuple[DayOfWalk, list[DayOfWalk]]:
    days = [last]
    while not marked(before := came_by[key(days[-1].start)]):
        days.append(before)
    return before, days[::-1]


def _loops(days: Sequence[DayOfWalk], plain: Sequence[DayOfWalk]) -> dict[int, int]:
    """Number the states, alike where they lead to each other with no marked day."""
    import rustworkx

    states = sorted({state for day in days for state in (day.start, day.end)})
    node = {state: index for index, state in enumerate(states)}
    graph: rustworkx.PyDiGraph[int, None] = rustworkx.PyDiGraph()
    graph.add_nodes_from(states)
    graph.add_edges_from_no_data([(node[day.start], node[day.end]) for day in plain])
    loops = rustworkx.strongly_connected_components(graph)
    return {states[index]: number for number, loop in enumerate(loops) for index in loop}
