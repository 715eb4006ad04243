"""The before-and-after table (新旧対照表): each row that a revision changed, as it was and is.

It is drawn from the new plan and the changes alone, so a stored `plan.json` is enough.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from stabler.base.messages import Message
from stabler.io.tables.sheets import Sheet
from stabler.model.plan import Change, Plan
from stabler.report.wording import Wording


@dataclass(frozen=True)
class ChangedRow:
    """A row's cells on both sides. `changed` holds the indices of those that differ."""

    before: list[str]
    after: list[str]
    changed: set[int]
    note: str = ""


@dataclass(frozen=True)
class BeforeAndAfter:
    """Both `sides` have the same `columns`. `remarks` tell of timetables that came or went."""

    lead: str
    remarks: list[str]
    sides: list[str]
    columns: list[str]
    rows: list[ChangedRow]

    @staticmethod
    def more(say: Wording, rows: int) -> str:
        return say.worded(Message("changes.table.more", n=rows))


def before_and_after(plan: Plan, changes: Sequence[Change], say: Wording) -> BeforeAndAfter:
    say, by_row = Wording(say.lang, "changes"), defaultdict(list)
    for change in (change for change in changes if change.kind != "timetable"):
        by_row[change.row or change.old_row or 0, change.row or 0, change.old_row].append(change)
    timetables = [change for change in changes if change.kind == "timetable"]
    remarks = [
        say("new_timetable" if c.new else "gone_timetable", day=c.timetable) for c in timetables
    ]
    days = [*plan.rows[0].duties]
    columns = [say("table.row"), *days, say("table.berth")]
    # What follows a row is shown only where that changes.
    columns += [say("table.next")] if any(change.kind == "order" for change in changes) else []
    rows = []
    for key in sorted(by_row, key=lambda key: key[:2]):
        row = _changed_row(plan, by_row[key], say)
        for new in (change for change in timetables if change.new in days):
            row.before[1 + days.index(str(new.new))] = ""
        rows.append(
            replace(row, before=row.before[: len(columns)], after=row.after[: len(columns)])
        )
    lead = (
        say("table.lead", n=len(changes)) if changes else say.worded(Message("summary.no_changes"))
    )
    return BeforeAndAfter(lead, remarks, [say("table.before"), say("table.after")], columns, rows)


def before_and_after_sheet(plan: Plan, changes: Sequence[Change], say: Wording) -> Sheet:
    table, say = before_and_after(plan, changes, say), Wording(say.lang, "changes")
    header = [say("table.column", side=s, name=name) for s in table.sides for name in table.columns]
    lines = [[*row.before, *row.after, row.note] for row in table.rows]
    remarks = table.remarks if changes else [table.lead]
    lines += [[*[""] * len(header), remark] for remark in remarks]
    changed = {
        (index, side + column)
        for index, row in enumerate(table.rows)
        for column in row.changed
        for side in (0, len(table.columns))
    }
    title = say.worded(Message("report.changes.title"))
    return Sheet(title, [*header, say("table.note")], lines, title, changed=changed)


def _changed_row(plan: Plan, changes: Sequence[Change], say: Wording) -> ChangedRow:
    """Give one row's number, duties, berth and next duty, as they were and as they are."""
    days, first = [*plan.rows[0].duties], changes[0]
    berth, following = len(days) + 1, len(days) + 2
    after = _cells(first.row, days, vars(plan.rows[first.row - 1]) if first.row else {})
    if first.kind == "row":
        before = _cells(first.old_row, days, first.old if isinstance(first.old, Mapping) else {})
        note = say("table.added" if first.row else "table.dropped")
        return ChangedRow(before, after, {*range(1, following)}, note)
    before, changed = [str(first.old_row), *after[1:]], set()
    for change in changes:
        if change.kind == "duty" and change.timetable in days:
            changed.add(index := 1 + days.index(str(change.timetable)))
            before[index] = str(change.old or "")
        elif change.kind == "berth" and isinstance(change.old, Mapping):
            changed.add(berth)
            before[berth] = _cells(None, days, change.old)[berth]
    if links := [change for change in changes if change.kind == "order"]:
        changed.add(following)
        for side, cells in (("old", before), ("new", after)):
            named = (say("named_duty", day=c.timetable, duty=getattr(c, side) or "") for c in links)
            cells[following] = say.comma.join(named)
    return ChangedRow(before, after, changed)


def _cells(number: int | None, days: Sequence[str], row: Mapping[str, object]) -> list[str]:
    duties = row.get("duties")
    ids = [str(duties.get(day, "")) if isinstance(duties, Mapping) else "" for day in days]
    berth = f"{row['track']} / {row.get('slot')}" if row.get("track") else ""
    return [str(number or ""), *ids, berth, ""]
