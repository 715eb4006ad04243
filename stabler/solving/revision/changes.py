"""What differs between an old plan and a new one.

Each of these is one change: a duty in a row, a row's berth, the old row that follows a row, and a
row or a timetable that is added or dropped.
"""

from collections.abc import Iterator, Sequence

from stabler.model.plan import Change, Plan


def changes_between(old: Plan, new: Plan, was: Sequence[int]) -> Iterator[Change]:
    """`was` gives each new row's index in the old plan, or -1 for an added row."""
    known = dict.fromkeys(name for row in old.rows for name in row.duties)
    names = new.rows[0].duties
    for name in (name for name in names if name not in known):
        yield Change("timetable", f"The {name} timetable is new.")
    for name in (name for name in known if name not in names):
        yield Change("timetable", f"The {name} timetable is gone.")
    for index in sorted(set(range(len(old.rows))) - set(was)):
        duties = " / ".join(old.rows[index].duties.values())
        yield Change("row", f"Old row {index + 1} ({duties}) is dropped.", None, index + 1)

    following, now_following = old_successors(was), _successors([n for n in was if n >= 0])
    for index, (row, origin) in enumerate(zip(new.rows, was, strict=True)):
        if origin < 0:
            duties, berth = " / ".join(row.duties.values()), f"{row.track} slot {row.slot}"
            yield Change("row", f"Row {index + 1} is new: {duties}, on {berth}.", index + 1)
            continue
        before, after, found = old.rows[origin], now_following[origin], []
        for name, duty in row.duties.items():
            if name in known and before.duties.get(name) != duty:
                former = before.duties.get(name) or "nothing"
                found.append(("duty", f"works {name} duty {duty}, not {former}"))
        if (row.track, row.slot) != (before.track, before.slot):
            berths = f"{row.track} slot {row.slot}, not {before.track} slot {before.slot}"
            found.append(("berth", f"parks on {berths}"))
        if after != following[origin]:
            aside = ", new rows aside," * (was[(index + 1) % len(was)] < 0)
            rows = f"old row {after + 1}, not old row {following[origin] + 1}"
            found.append(("order", f"is followed{aside} by {rows}"))
        label = f"Row {index + 1}" + f" (old row {origin + 1})" * (origin != index)
        yield from (Change(kind, f"{label} {what}.", index + 1, origin + 1) for kind, what in found)


def old_successors(was: Sequence[int]) -> dict[int, int]:
    """For each old row that is kept, the next one in the old cycle that is kept too."""
    return _successors(sorted(index for index in was if index >= 0))


def _successors(cycle: list[int]) -> dict[int, int]:
    return dict(zip(cycle, cycle[1:] + cycle[:1], strict=True))
