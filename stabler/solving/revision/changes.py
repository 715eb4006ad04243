"""What differs between an old plan and a new one.

Each of these is one change: a duty in a row, a row's berth, the old row that follows a row, and a
row or a timetable that is added or dropped. Where rosters are separate, the row that follows counts
in each timetable.
"""

from collections.abc import Container, Iterator, Sequence

from stabler.base.messages import Message
from stabler.engine.line import NONE
from stabler.model.plan import Change, Plan
from stabler.solving.revision.old_plan import kept_successors, next_rows


def changes_between(
    old: Plan, new: Plan, was: Sequence[int], separate: Container[str | None] = ()
) -> Iterator[Change]:
    """List the changes. `was` gives each new row's index in the old plan, or NONE if added."""
    known = dict.fromkeys(name for row in old.rows for name in row.duties)
    names = [*new.rows[0].duties]
    for name in (name for name in names if name not in known):
        yield Change("timetable", Message("changes.new_timetable", day=name))
    for name in (name for name in known if name not in names):
        yield Change("timetable", Message("changes.gone_timetable", day=name))
    for index in sorted(set(range(len(old.rows))) - set(was)):
        duties = " / ".join(old.rows[index].duties.values())
        yield Change(
            "row", Message("changes.dropped", row=index + 1, duties=duties), None, index + 1
        )

    kept = [index for index, origin in enumerate(was) if origin != NONE]
    below = {name: next_rows(new, name) for name in names}
    then = {name: kept_successors(next_rows(old, name), [*was]) for name in names}
    now = {name: kept_successors(below[name], kept) for name in names}
    for index, (row, origin) in enumerate(zip(new.rows, was, strict=True)):
        number, berth = index + 1, Message("changes.berth", track=row.track, slot=row.slot)
        if origin == NONE:
            duties = " / ".join(row.duties.values())
            message = Message("changes.added", row=number, duties=duties, berth=berth)
            yield Change("row", message, number)
            continue
        before, found = old.rows[origin], []
        label = Message("changes.row", row=number)
        if origin != index:
            label = Message("changes.renumbered_row", row=number, old=origin + 1)
        for name, duty in row.duties.items():
            if name in known and before.duties.get(name) != duty:
                former = before.duties.get(name) or Message("changes.nothing")
                message = Message("changes.duty", row=label, day=name, new=duty, old=former)
                found.append(("duty", message))
        if before.track and (row.track, row.slot) != (before.track, before.slot):
            former = Message("changes.berth", track=before.track, slot=before.slot)
            found.append(("berth", Message("changes.parks", row=label, new=berth, old=former)))
        apart = row.group in separate or len({then[name][origin] for name in names}) > 1
        for name in names if apart else names[:1]:
            after, old_after = was[now[name][index]], then[name][origin]
            if old_after not in (after, NONE):
                message = Message(
                    "changes.order",
                    row=label,
                    when=Message("changes.in_timetable", day=name) if apart else "",
                    aside=Message("changes.aside") if was[below[name][index]] == NONE else "",
                    new=after + 1,
                    old=old_after + 1,
                )
                found.append(("order", message))
        yield from (Change(kind, message, number, origin + 1) for kind, message in found)
