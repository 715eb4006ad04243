"""The `next` column: the duty that must follow each."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

from stabler.base.messages import Message, joined
from stabler.io.tables.names import Names, quoted
from stabler.io.tables.reader import Record
from stabler.io.tables.values import is_nothing
from stabler.model.problem import Duty, Timetable

Sources = Mapping[str, Mapping[str, Sequence[Record]]]  # Each duty's lines, by timetable and id.


def with_next(timetables: Sequence[Timetable], sources: Sources) -> list[Timetable]:
    """Pin each duty's next. The timetables need their added spares, since one may be named."""
    found: dict[str, dict[Record, Duty | None]] = {day.name: {} for day in timetables}
    for day in timetables:
        ids = Names(day.by_id)
        for name, records in sources[day.name].items():
            for record in (record for record in records if not is_nothing(record["next"])):
                bare = re.sub(r"^[-=>→⇒\s]+|へ$", "", record["next"])
                own = f"{day.by_id[name].group}-{bare}"  # Where each group has a duty of that id.
                after = ids.find(record["next"]) or ids.find(bare) or ids.find(own)
                found[day.name][record] = day.by_id[after] if after else None
    known = {record for own in found.values() for record, after in own.items() if after}
    for table in dict.fromkeys(record.table for own in found.values() for record in own):
        table.set_aside_if_foreign("next", known.__contains__, Message("problem_files.part.duties"))
    # A line that holds in several timetables is pinned in those that have its next duty.
    found = {n: {r: a for r, a in own.items() if a or r not in known} for n, own in found.items()}
    return [_pinned(day, sources[day.name], found[day.name]) for day in timetables]


def _pinned(
    day: Timetable, sources: Mapping[str, Sequence[Record]], found: Mapping[Record, Duty | None]
) -> Timetable:
    duties, before = dict(day.by_id), dict[str, Record]()
    for name, records in sources.items():
        # An earlier piece may name its own duty, as what the vehicle does next.
        said = [r for r in records if r in found and r["next"]]
        said = [r for r in said if r is records[-1] or found[r] is not day.by_id[name]]
        if not said:
            continue
        record, after = said[-1], found[said[-1]]
        if other := next((r for r in said if found[r] is not after), None):
            record.mistake("next", Message("duty_table.two_nexts", line=other.line))
        elif after is None:
            fault = Message("duty_table.no_next", timetable=day.name, duty=quoted(record["next"]))
            record.mistake("next", joined([fault, Names(day.by_id).suggest(record["next"])]))
        elif after.group != duties[name].group:
            groups = {"other": after.group, "own": duties[name].group}
            record.mistake(
                "next", Message("duty_table.next_group", duty=quoted(after.id), **groups)
            )
        elif (first := before.setdefault(after.id, record)) is not record:
            message = Message("duty_table.next_taken", duty=quoted(after.id), line=first.line)
            record.mistake("next", message)
        else:
            duties[name] = replace(duties[name], next=after.id)
    return Timetable(day.name, tuple(duties.values()))
