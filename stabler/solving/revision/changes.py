"""What differs between an old plan and a new one.

Each of these is one change: a duty in a row, a row's berth, the old row that follows a row, and a
row or a timetable that is added or dropped. Where rosters are separate, the row that follows counts
in each timetable.
"""

from collections.abc import Container, Iterator, Sequence

from stabler.engine.line import NONE
from stabler.model.plan import Change, Plan
from stabler.solving.revision.old_plan import kept_successors, next_rows


def changes_between(
    old: Plan, new: Plan, was: Sequence[int], separate: Container[str | None] = ()
) -> Iterator[Change]:
    """`was` gives each new row's index in the old plan, or NONE for an added row."""
    known = dict.fromkeys(name for row in old.rows for name in row.duties)
    names = [*new.rows[0].duties]
    for name in (name for name in names if name not in known):
        yield Change("timetable", f"The {name} timetable is new.")
    for name in (name for name in known if name not in names):
        yield Change("timetable", f"The {name} timetable is gone.")
    for index in sorted(set(range(len(old.rows))) - set(was)):
        duties = " / ".join(old.rows[index].duties.values())
        yield Change("row", f"Old row {index + 1} ({duties}) is dropped.", None, index + 1)

    kept = [index for index, origin in enumerate(was) if origin != NONE]
    below = {name: next_rows(new, name) for name in names}
    then = {name: kept_successors(next_rows(old, name), [*was]) for name in names}
    now = {name: kept_successors(below[name], kept) for name in names}
    for index, (row, origin) in enumerate(zip(new.rows, was, strict=True)):
        if origin == NONE:
            duties, berth = " / ".join(row.duties.values()), f"{row.track} slot {row.slot}"
            yield Change("row", f"Row {index + 1} is new: {duties}, on {berth}.", index + 1)
            continue
        before, found = old.rows[origin], []
        for name, duty in row.duties.items():
            if name in known and before.duties.get(name) != duty:
                former = before.duties.get(name) or "nothing"
                found.append(("duty", f"works {name} duty {duty}, not {former}"))
        if before.track and (row.track, row.slot) != (before.track, before.slot):
            berths = f"{row.track} slot {row.slot}, not {before.track} slot {before.slot}"
            found.append(("berth", f"parks on {berths}"))
        apart = row.group in separate or len({then[name][origin] for name in names}) > 1
        for name in names if apart else names[:1]:
            after, old_after = was[now[name][index]], then[name][origin]
            if old_after not in (after, NONE):
                how = f" in {name}" * apart + ", new rows aside," * (
                    was[below[name][index]] == NONE
                )
                rows = f"old row {after + 1}, not old row {old_after + 1}"
                found.append(("order", f"is followed{how} by {rows}"))
        label = f"Row {index + 1}" + f" (old row {origin + 1})" * (origin != index)
        yield from (Change(kind, f"{label} {what}.", index + 1, origin + 1) for kind, what in found)
