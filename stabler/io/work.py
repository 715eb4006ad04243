"""Which kinds of work a line of the duties allows."""

import re
from collections.abc import Sequence, Set
from dataclasses import replace

from stabler.base.messages import Message, listed
from stabler.base.words import clock
from stabler.io.tables.names import Names, fold, quoted
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import yes_or_no
from stabler.model.problem import DAY, Duty, Problem, Timetable, Work

TRANSLATIONS = {"inspection": "検査", "検査": "inspection", "cleaning": "清掃", "清掃": "cleaning"}
_BETWEEN_KINDS = re.compile(r"[;,、/・+|&]")


class WorkReader:
    """Reads a list of kinds, yes or no for the only kind, or a column of yes or no for each."""

    def __init__(
        self, tables: Sequence[Table], kinds: Sequence[str], windowed: Set[str], dated: Set[str]
    ) -> None:
        """Check that the tables mark every kind of work, bar the `windowed` and `dated` ones."""
        self.kinds, self.routine = Names(kinds), [kind for kind in kinds if kind not in dated]
        cells = {record["work"] for table in tables for record in table.records}
        named = {self.kinds.find(word) for cell in cells for word in self._words(cell)}
        # Then the column is plainly a list of kinds, and an unknown word is one with no rule.
        self.all_named = named >= set(self.routine)
        for table in tables:
            unmarked = [kind for kind in self.routine if kind not in windowed]
            if unmarked and not table.position.keys() & {"work", *kinds}:
                table.findings.mistake(
                    table.header_where, Message("duty_table.no_work_column", kinds=listed(unmarked))
                )

    def allowed_by(self, record: Record) -> frozenset[str]:
        allowed: set[str] = set()
        for kind in self.kinds.names:
            if kind != "work" and record[kind]:
                answer = self.kinds.find(record[kind]) == kind or yes_or_no(record[kind])
                if answer is None:
                    record.mistake(
                        kind, Message("duty_table.work_unclear", text=quoted(record[kind]))
                    )
                allowed.update([kind] if answer else [])
        for word in self._words(record["work"]):
            allowed.update(self._kinds_in(word, record))
        # In a file separated by semicolons, an unquoted list runs on past the last column.
        if record.table.position.get("work") == len(record.table.header) - 1:
            beyond = record.cells[len(record.table.header) :]
            allowed.update(filter(None, map(self.kinds.find, beyond)))
        return frozenset(allowed)

    def _words(self, cell: str) -> list[str]:
        if self.kinds.find(cell) or yes_or_no(cell) is not None:
            return [cell]
        words: list[str] = []
        for part in map(str.strip, cell.split(";")):
            words += [part] if self.kinds.find(part) else _BETWEEN_KINDS.split(part)
        spaced = [
            word.split() if all(map(self.kinds.find, word.split())) else [word] for word in words
        ]
        return [word.strip() for group in spaced for word in group]

    def _kinds_in(self, word: str, record: Record) -> list[str]:
        kinds, answer = self.routine, yes_or_no(word)  # A bare yes never allows dated work.
        if known := self.kinds.find(word) or self.kinds.find(TRANSLATIONS.get(fold(word), word)):
            return [known]
        if self.kinds.names and fold(word) in ("all", "any", "全て", "すべて"):
            return [*self.kinds.names]
        if answer is False:
            return []
        if answer and len(kinds) <= 1:
            return kinds or ["work"]
        if answer:
            message = Message("duty_table.which_work", text=quoted(word), kinds=";".join(kinds))
        elif self.all_named and len(word) > 1 and not self.kinds.closest(word, 0.7):
            record.table.findings.note(Message("duty_table.work_unruled", text=quoted(word)))
            return [word]
        elif not self.kinds.names:
            return [word]
        else:
            message = Message(
                "duty_table.unknown_work", text=quoted(word), remedy=self.kinds.suggest(word)
            )
        record.mistake("work", message)
        return []


def with_derived_work(problem: Problem, kind: str, timetables: Set[str]) -> Problem:
    """Allow the work on each duty of these timetables that stands long enough in a depot."""

    def marked(duty: Duty) -> Duty:
        work = next(work for work in problem.work_of(duty.group) if work.kind == kind)
        allowed = _has_time(duty, work, problem.depots)
        return replace(duty, work=duty.work | {kind}) if allowed else duty

    days = [
        Timetable(day.name, tuple(map(marked, day.duties))) if day.name in timetables else day
        for day in problem.timetables
    ]
    counts = [
        Message("duty_table.work_count", n=sum(kind in d.work for d in day.duties), name=day.name)
        for day in days
        if day.name in timetables
    ]
    own = next(work for work in problem.work if work.kind == kind)
    terms = Message(
        "duty_table.work_terms",
        minutes=own.minutes,
        opens=clock(own.window[0]),
        closes=clock(own.window[1]),
    )
    if any(work.kind == kind for group in problem.groups for work in group.work):
        terms = Message("duty_table.work_terms_by_group", terms=terms)
    note = Message("duty_table.work_derived", kind=kind, terms=terms, counts=listed(counts))
    variants = tuple(
        replace(day, duties=tuple(map(marked, day.duties))) if day.name in timetables else day
        for day in problem.variants
    )
    return replace(problem, timetables=tuple(days), variants=variants, notes=(*problem.notes, note))


def _has_time(duty: Duty, work: Work, depots: Sequence[str]) -> bool:
    """Tell whether one stay covers the work: before the duty, between two pieces, or after it."""
    if duty.depart is None or duty.arrive is None:
        return duty.is_spare and duty.origin in depots
    stays = [(stop.place, stop.arrive, stop.depart) for stop in duty.stops]
    stays += [(duty.origin, 0, duty.depart), (duty.destination, duty.arrive, 2 * DAY)]
    opens, closes = work.window
    return any(
        place in depots and min(end, closes) - max(start, opens) >= max(60 * work.minutes, 1)
        for place, start, end in stays
    )
