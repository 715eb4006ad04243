"""The lines of a schedule, a vehicle and a date each, and the schedule that they make."""

import re
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cache, partial
from typing import NamedTuple

from stabler.base.messages import Message, listed
from stabler.io.days import parse_day
from stabler.io.fleet_checks import optional
from stabler.io.fleets import finder
from stabler.io.tables.findings import Findings
from stabler.io.tables.names import Names, fold, quoted
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.values import is_nothing, parse_whole, yes_or_no
from stabler.model.dates import timetable_on
from stabler.model.errors import Where, refusal
from stabler.model.fleet import kinds_of
from stabler.model.period import MOST_PERIOD_DAYS, NO_ROW, Assignment, Assignments
from stabler.model.plan import Plan
from stabler.model.problem import Problem
from stabler.model.variants import duties_by_row


class ScheduleLine(NamedTuple):
    """What a file says of one vehicle on one date, and where it says so."""

    assignment: Assignment
    flagged: bool
    where: Where


ScheduleLines = dict[tuple[date, str], ScheduleLine]


class ScheduleReader:
    """Parses the cells of a schedule. A long one repeats each many times, so all are cached."""

    def __init__(self, problem: Problem, plan: Plan, outdated: bool) -> None:
        self.problem, self.plan, self.outdated = problem, plan, outdated
        self.timetable_on = cache(partial(timetable_on, problem))
        self.ids = {name: [d.id for d in own] for name, own in duties_by_row(problem, plan).items()}
        self._names = {name: Names(ids) for name, ids in self.ids.items()}
        self._kinds = Names(kinds_of(problem)[0])
        self._unruled = {fold(kind) for duty in problem.duties() for kind in duty.work}
        self._day, self.row_of, self.job_in = (
            cache(parse_day),
            cache(self._row_of),
            cache(self._job),
        )
        self._row = cache(partial(parse_whole, most=10**6 if outdated else problem.vehicles))
        self._whole = cache(parse_whole)
        tracks = Names(problem.track_by_name)
        named = finder(tracks, Message("fleet.unknown.track"))
        self.track: Callable[[str], str | None] = cache(tracks.find if outdated else named)

    def lines_in(self, table: Table) -> ScheduleLines:
        lines, names = ScheduleLines(), dict[str, str]()
        known = dict[tuple[str, ...], Assignment | None]()
        columns = [n for name, n in table.position.items() if name not in ("date", "vehicle")]
        for record in table.records:
            day, name = record.parse("date", self._day), record.name("vehicle")
            if not (day and name):
                continue
            cells = self.timetable_on(day), *map(record.at, columns)
            if cells not in known or table.findings.mistakes:
                known[cells] = self._assignment(record, day)
            if (assignment := known[cells]) is None:
                continue
            flagged = bool(record["overdue"] or record["unmet"])
            line = ScheduleLine(
                assignment, flagged, Where(table.where.file, table.where.sheet, record.line)
            )
            other = lines.setdefault((day, names.setdefault(fold(name), name)), line)
            if other is not line:
                facts = {"vehicle": name, "day": day, "line": other.where.line}
                record.mistake("vehicle", Message("schedules.twice", **facts))
        return lines

    def schedule_of(self, lines: ScheduleLines, where: Where, findings: Findings) -> Assignments:
        """Put the lines in order, and take each night's next row from the day after it."""
        first, last = min(lines)[0], max(lines)[0]
        if (length := (last - first).days + 1) > MOST_PERIOD_DAYS:
            facts = {"first": first, "last": last, "most": MOST_PERIOD_DAYS}
            raise refusal(lines[max(lines)].where, Message("schedules.too_long", **facts))
        names = [*dict.fromkeys(name for _, name in lines)]
        dates = [first + timedelta(number) for number in range(length)]
        if len(lines) < length * len(names):
            for name in names:
                if missing := [day for day in dates if (day, name) not in lines]:
                    message = Message(
                        "schedules.missing", vehicle=name, days=listed(missing, most=4)
                    )
                    findings.mistake(where, message)
            findings.raise_any()
        own = [
            [*self._linked([lines[day, name].assignment for day in dates], last)] for name in names
        ]
        flagged = frozenset(key for key, line in lines.items() if line.flagged)
        return Assignments(first, tuple(names), tuple(zip(*own, strict=True)), flagged)

    def _linked(self, own: list[Assignment], last: date) -> Iterator[Assignment]:
        lengths, done = {work.kind: work.days for work in self.problem.dated_work}, 0
        for number, each in enumerate(own):
            if not each.job:
                done = 0
            elif number == 0:
                done = max(each.job_day, 1)
            else:
                done = done % lengths[each.job] + 1 if own[number - 1].job == each.job else 1
            after, idle = each.next_row, each.next_idle
            if number + 1 < len(own):
                after, idle = own[number + 1].row, own[number + 1].idle
            elif after == NO_ROW and each.row != NO_ROW:
                tomorrow = self.problem.like(self.timetable_on(last + timedelta(1)))
                after = (self.plan.next_row(each.row + 1, tomorrow) or 0) - 1
            yield Assignment(
                each.row, after, each.track, each.slot, each.job, done, each.idle, idle
            )

    def _assignment(self, record: Record, day: date) -> Assignment | None:
        row, after = self._row_in(record, day), optional(record, "next_row", self._row) or 0
        track, slot = optional(record, "track", self.track), optional(record, "slot", self._whole)
        if track and is_nothing(record["slot"]):
            slot = 1
            if self.problem.track_by_name[track].capacity > 1 and not self.outdated:
                record.mistake("slot", Message("schedules.no_slot", track=track))
        if row is None:
            return None
        return Assignment(
            row,
            after - 1 if after <= self.problem.vehicles else NO_ROW,
            track,
            slot if track else None,
            record.parse("work", self.job_in) if record["work"] else None,
            optional(record, "job_day", self._whole) or 0,
            bool(record["idle"] and yes_or_no(record["idle"])),
            bool(record["next_idle"] and yes_or_no(record["next_idle"])),
        )

    def _row_in(self, record: Record, day: date) -> int | None:
        timetable, given = self.timetable_on(day), optional(record, "row", self._row)
        if given and not record["duty"]:
            return given - 1 if given <= self.problem.vehicles else NO_ROW
        row = record.parse("duty", partial(self.row_of, timetable))
        if given and row is not None and row != given - 1 and not self.outdated:
            facts = {
                "row": given,
                "duty": self.ids[timetable][given - 1],
                "day": day,
                "own": row + 1,
            }
            record.mistake(
                "row", Message("schedules.other_row", given=quoted(record["duty"]), **facts)
            )
        return row

    def _row_of(self, timetable: str, duty: str) -> int:
        """Find the row that has a duty, counted from 0."""
        if name := self._names[timetable].find(duty):
            return self.ids[timetable].index(name)
        if self.outdated:
            return NO_ROW
        hint = self._names[timetable].suggest(duty)
        raise ValueError(
            Message("schedules.no_duty", text=quoted(duty), timetable=timetable, hint=hint)
        )

    def _job(self, text: str) -> str | None:
        """Find the dated kind in a list of work. The routine kinds follow from the duty."""
        dated, jobs = {work.kind for work in self.problem.dated_work}, []
        for word in filter(None, map(str.strip, re.split("[;、]", text))):
            kind = self._kinds.find(word)
            if kind in dated:
                jobs.append(kind)
            elif not (kind or self.outdated or is_nothing(word) or fold(word) in self._unruled):
                finder(self._kinds, Message("fleet.unknown.work"))(word)
        if len(jobs) > 1:
            raise ValueError(Message("schedules.two_jobs", kinds=listed(jobs)))
        return jobs[0] if jobs else None
