"""A plan as the columns of a roster."""

from collections import defaultdict
from collections.abc import Sequence

from stabler.model.plan import Plan


def roster_columns(plan: Plan, timetables: Sequence[str]) -> dict[str, Sequence[str | int | None]]:
    """Give a roster's columns, with `group` and `next` only where they are needed."""
    numbers, groups = list(range(1, len(plan.rows) + 1)), [row.group for row in plan.rows]
    following = {name: [plan.next_row(number, name) for number in numbers] for name in timetables}
    first = next(iter(following.values()), [])
    columns: dict[str, Sequence[str | int | None]] = {"row": numbers}
    if any(groups):
        columns[own_header("group", timetables)] = groups
    columns |= {name: [row.duties.get(name) for row in plan.rows] for name in timetables}
    columns |= {"track": [r.track for r in plan.rows], "slot": [r.slot for r in plan.rows]}
    if any(after != first for after in following.values()):
        columns |= {own_header(f"next_{n}", timetables): after for n, after in following.items()}
    elif first != next_in_group(groups):
        columns[own_header("next", timetables)] = first
    return columns


def own_header(header: str, timetables: Sequence[str]) -> str:
    """Name a `group` or `next` column so that it differs from every timetable."""
    taken = header.casefold() in map(str.casefold, timetables)
    return f"{header}_of_row" if taken else header


def next_in_group(groups: Sequence[str | None]) -> list[int]:
    """Give each row the next of its group, counted from 1. The first follows the last."""
    members, following = defaultdict(list), dict[int, int]()
    for number, group in enumerate(groups, 1):
        members[group].append(number)
    for numbers in members.values():
        following |= dict(zip(numbers, numbers[1:] + numbers[:1], strict=True))
    return [following[number] for number in sorted(following)]
