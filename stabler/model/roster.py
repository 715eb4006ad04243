"""A plan as the columns of a roster."""

from collections import defaultdict
from collections.abc import Sequence

from stabler.model.plan import Plan


def roster_columns(plan: Plan, timetables: Sequence[str]) -> dict[str, Sequence[str | int | None]]:
    """With `group` and `next` columns only where they are needed."""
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
    elif first != round_each_group(groups):
        columns[own_header("next", timetables)] = first
    return columns


def own_header(header: str, timetables: Sequence[str]) -> str:
    """A timetable may have the name of one of format 2's columns."""
    taken = header.casefold() in map(str.casefold, timetables)
    return f"{header}_of_row" if taken else header


def round_each_group(groups: Sequence[str | None]) -> list[int]:
    """For each row, the next of its group; the first follows the last. Rows count from 1."""
    members, following = defaultdict(list), dict[int, int]()
    for number, group in enumerate(groups, 1):
        members[group].append(number)
    for numbers in members.values():
        following |= dict(zip(numbers, numbers[1:] + numbers[:1], strict=True))
    return [following[number] for number in sorted(following)]
