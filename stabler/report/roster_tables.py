"""A plan's rows, sorted into the tables that a planner reads: cycle by cycle."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from stabler.checker.gap_rules import by_group
from stabler.checker.nights import Night
from stabler.model.problem import Problem
from stabler.report.wording import Wording


@dataclass(frozen=True)
class ListedCycle:
    """Rows in the order that a vehicle works them. Only in a broken plan do they not close."""

    nights: list[Night]
    closed: bool
    number: int | None = None  # among those of its group, if that has several

    @property
    def group(self) -> str | None:
        return self.nights[0].group


@dataclass(frozen=True)
class RosterTable:
    """Timetables in which some rows follow each other in the same order, and their cycles."""

    days: tuple[str, ...]
    cycles: list[ListedCycle]
    separate: bool  # whether the other timetables have these rows in another order


def rosters_of(names: Sequence[str], nights: Sequence[Night]) -> list[RosterTable]:
    """Make a table of the groups that share a roster, and one for each order of the others."""
    apart = {
        group
        for group, own in by_group(nights).items()
        if any(len({night.following.get(name) for name in names}) > 1 for night in own)
    }
    shared = [night for night in nights if night.group not in apart]
    separate = [night for night in nights if night.group in apart]
    alike = defaultdict(list)
    for name in names:
        alike[tuple(night.following.get(name) for night in separate)].append(name)
    rosters = [RosterTable(tuple(names), _cycles(shared, names[0]), separate=False)]
    rosters += [
        RosterTable(tuple(d), _cycles(separate, d[0]), separate=True) for d in alike.values()
    ]
    return [roster for roster in rosters if roster.cycles]


def group_named(problem: Problem, say: Wording, group: str | None) -> str:
    if group is None:
        return ""
    kind = problem.group(group).type
    return say(
        "cycle.typed" if kind not in (None, group) else "cycle.group", group=group, type=kind
    )


def cycle_named(problem: Problem, say: Wording, cycle: ListedCycle) -> str:
    """Name a cycle by its group and number. The only cycle of a plain line has no name."""
    groups = dict.fromkeys(night.group for night in cycle.nights)
    names = [say.listed(group_named(problem, say, group) for group in groups)]
    names += [say("cycle.number", n=cycle.number)] if cycle.number else []
    return say("dot").join(filter(None, names))


def _cycles(nights: Sequence[Night], day: str) -> list[ListedCycle]:
    cycles = list(_walks(nights, day))
    in_group, so_far = Counter(cycle.group for cycle in cycles), Counter[str | None]()
    for index, cycle in enumerate(cycles):
        so_far[cycle.group] += 1
        if in_group[cycle.group] > 1:
            cycles[index] = replace(cycle, number=so_far[cycle.group])
    return cycles


def _walks(nights: Sequence[Night], day: str) -> Iterator[ListedCycle]:
    unseen = {night.number: night for night in nights}
    for first in nights:
        walk, number = [], first.number
        while night := unseen.pop(number, None):
            walk.append(night)
            number = night.following.get(day, 0)
        if walk:
            yield ListedCycle(walk, closed=number == first.number)
