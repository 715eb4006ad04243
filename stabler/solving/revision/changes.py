"""What differs between an old plan and a new one, said in duty numbers.

Each of these is one change: a duty in a row, a row's berth, the old row that follows a row, and a
row or a timetable that is added or dropped. Where rosters are separate, the row that follows counts
in each timetable.
"""

from collections.abc import Container, Iterator, Sequence
from dataclasses import replace

from stabler.base.messages import Message, joined
from stabler.engine.line import NONE
from stabler.model.plan import Change, Plan, Row
from stabler.solving.revision.old_plan import kept_successors, next_rows


def changes_between(
    old: Plan, new: Plan, was: Sequence[int], separate: Container[str | None] = ()
) -> Iterator[Change]:
    """List the changes. `was` gives each new row's index in the old plan, or NONE if added."""
    known = dict.fromkeys(name for row in old.rows for name in row.duties)
    names = dict.fromkeys(name for row in new.rows for name in row.duties)
    for name in (name for name in names if name not in known):
        message = Message("changes.new_timetable", day=name)
        yield Change("timetable", message, timetable=name, new=name)
    for name in (name for name in known if name not in names):
        message = Message("changes.gone_timetable", day=name)
        yield Change("timetable", message, timetable=name, old=name)
    for index in sorted(set(range(len(old.rows))) - set(was)):
        message = Message("changes.dropped", duties=_duties(old.rows[index]), row=index + 1)
        yield Change("row", message, old_row=index + 1, old=_whole(old.rows[index]))

    order = _Order(old, new, was, [*names])
    for index, (row, origin) in enumerate(zip(new.rows, was, strict=True)):
        if origin == NONE:
            facts = {"row": index + 1, "duties": _duties(row), "berth": _berth_in_words(row)}
            yield Change("row", Message("changes.added", **facts), index + 1, new=_whole(row))
            continue
        before = old.rows[origin]
        found = [*_in_row(before, row, index + 1, known), *order.changes(index, separate)]
        yield from (replace(change, row=index + 1, old_row=origin + 1) for change in found)


def _in_row(before: Row, row: Row, number: int, known: Container[str]) -> Iterator[Change]:
    """List the changes to a row's duties and its berth."""
    kept = [name for name, duty in row.duties.items() if before.duties.get(name) == duty]
    for name, duty in row.duties.items():
        if name in known and name not in kept:
            former = before.duties.get(name) or None
            where = Message("changes.in_row", row=number)
            if kept:
                where = Message("changes.beside", duty=_duty(row, kept[0]))
            message = Message("changes.duty", day=name, where=where, old=_id(former), new=duty)
            yield Change("duty", message, timetable=name, old=former, new=duty)
    if before.track and _berth(row) != _berth(before):
        duty = _duty(row, next(iter(kept or row.duties), ""))
        berths = {"old": _berth_in_words(before), "new": _berth_in_words(row)}
        message = Message("changes.parks", duty=duty, **berths)
        yield Change("berth", message, old=_berth(before), new=_berth(row))


class _Order:
    """Which row follows which in the two plans, with added and dropped rows passed over."""

    def __init__(self, old: Plan, new: Plan, was: Sequence[int], names: Sequence[str]) -> None:
        self.old, self.new, self.was, self.names = old, new, was, names
        kept = [index for index, origin in enumerate(was) if origin != NONE]
        self.below = {name: next_rows(new, name) for name in names}
        self.then = {name: kept_successors(next_rows(old, name), [*was]) for name in names}
        self.now = {name: kept_successors(self.below[name], kept) for name in names}

    def changes(self, index: int, separate: Container[str | None]) -> Iterator[Change]:
        """List the changes to what follows a new row: one at most, if its roster is shared."""
        row, origin = self.new.rows[index], self.was[index]
        apart = row.group in separate or len({self.then[name][origin] for name in self.names}) > 1
        for name in self.names if apart else self.names[:1]:
            after, old_after = self.now[name][index], self.then[name][origin]
            if old_after == NONE or (after != NONE and self.was[after] == old_after):
                continue
            then = self.old.rows[old_after].duties
            now = self.new.rows[after].duties if after != NONE else {}
            # A shared order can be told in any timetable, and best in one whose duties show it.
            telling = (day for day in self.names if day in then and then[day] != now.get(day))
            day = name if apart else next(telling, name)
            is_added = after != self.below[name][index]
            message = Message(
                "changes.order",
                duty=_duty(row, day),
                aside=Message("changes.aside") if is_added else "",
                old=_id(then.get(day)),
                new=_id(now.get(day)),
            )
            yield Change("order", message, timetable=day, old=then.get(day), new=now.get(day))


def _id(duty: str | None) -> str:
    return duty or Message("changes.nothing")


def _duty(row: Row, timetable: str) -> Message:
    return Message("changes.named_duty", day=timetable, duty=_id(row.duties.get(timetable)))


def _duties(row: Row) -> Message:
    return joined((_duty(row, name) for name in row.duties), "comma")


def _berth(row: Row) -> dict[str, object]:
    return {"track": row.track, "slot": row.slot}


def _berth_in_words(row: Row) -> Message:
    return Message("changes.berth", **_berth(row))


def _whole(row: Row) -> dict[str, object]:
    return {"duties": dict(row.duties), **_berth(row)}
