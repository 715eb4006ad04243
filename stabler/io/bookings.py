"""The lines of the events that look ahead: what a vehicle must do, or must not, on coming days."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cache
from itertools import combinations

from stabler.base.messages import Message, listed
from stabler.io.fleets import finder
from stabler.io.tables.names import Names
from stabler.io.tables.reader import Record
from stabler.io.tables.values import is_nothing
from stabler.model.dates import timetable_on
from stabler.model.fleet import OPEN, Booking, Fleet, kinds_of
from stabler.model.problem import Problem
from stabler.model.variants import timetables_run

ON_DAYS = ("works", "avoids", "needs", "away")
# These hold on nights in the log, and speak of the day after each.
_FOR_TOMORROW = ("withdrawn", "pin-duty")
DAYS_COMPARED = 400  # Bookings with no end that agree for this long agree for good.


class BookingList:
    """The bookings of a log, with the line of each. Only days from `first` on are compared."""

    def __init__(self, problem: Problem, fleet: Fleet, first: date) -> None:
        self.problem, self.first = problem, first
        self.timetables = timetables_run(problem)
        self.lines: list[tuple[Record, Booking]] = []
        vehicles = Names(each.name for each in fleet)
        self._vehicle = _finder(vehicles, "vehicle") if fleet else str
        self._track = _finder(Names(problem.track_by_name), "track")
        self._kinds = kinds_of(problem)[0]
        self._ids = [Names(timetable.by_id) for timetable in self.timetables.values()]

    def add(self, record: Record, event: str, since: date, until: date | None) -> None:
        """Take a line that holds from `since` to `until`, or else leave its mistake."""
        first, last = since, until or since
        if event in _FOR_TOMORROW:
            first, last = first + timedelta(1), last if last == OPEN else last + timedelta(1)
        subject = record.parse("subject", self._track if event == "closed" else self._vehicle)
        duties: tuple[str, ...] | None = ()
        value: str | None = ""
        if event in ("works", "avoids", "pin-duty"):
            duties = record.parse("value", self._duties)
        elif event in ("needs", "work-done", "work-missed"):
            value = record.parse("value", self.kind)
        elif event == "pin-track":
            value = record.parse("value", self._track)
        elif not is_nothing(record["value"]):
            where = record.where("value").text
            record.table.findings.note(Message("events.no_value", where=where, event=event))
        if subject and duties is not None and value is not None:
            booking = Booking(event, subject, first, last, duties, value or None, record.line)
            self.lines.append((record, booking))

    def kind(self, text: str) -> str:
        """Find a kind of work. A blank means the only one."""
        if len(self._kinds) == 1 and not text:
            return self._kinds[0]
        return _finder(Names(self._kinds), "work")(text)

    def checked(self) -> tuple[Booking, ...]:
        """Give the bookings, and leave a mistake for each two that contradict each other."""
        related = defaultdict(list)
        for line in self.lines:
            booking = line[1]
            if booking.event in ("works", "avoids", "away"):
                related["vehicle", booking.subject].append(line)
            if booking.event == "works" and len(booking.duties) == 1:
                related["duty", booking.duties[0]].append(line)
        pairs = (pair for lines in related.values() for pair in combinations(lines, 2))
        for (_, one), (record, other) in pairs:
            if fault := next(self._contradictions(one, other), None):
                record.mistake("value" if other.duties else "event", fault)
        return tuple(booking for _, booking in self.lines)

    def _contradictions(self, one: Booking, other: Booking) -> Iterator[Message]:
        works, rest = (one, other) if one.event == "works" else (other, one)
        first, last = max(one.first, other.first, self.first), min(one.last, other.last)
        for number in range(min((last - first).days + 1, DAYS_COMPARED)):
            day = first + timedelta(number)
            duties = self.timetables[timetable_on(self.problem, day)].by_id
            wanted = {name for name in works.duties if name in duties}
            if works.event != "works" or not wanted:
                continue
            named = {name for name in rest.duties if name in duties}
            faults = {
                "same_duty": one.subject != other.subject,
                "two_duties": rest.event == "works" and bool(named) and not wanted & named,
                "avoided": rest.event == "avoids" and wanted <= named,
                "while_away": rest.event == "away" and not any(duties[n].is_spare for n in wanted),
            }
            for fault in (fault for fault, holds in faults.items() if holds):
                facts = {"vehicle": other.subject, "other": one.subject, "line": one.line}
                ids = listed(sorted(wanted), "or")
                yield Message(f"bookings.contradiction.{fault}", day=day, duties=ids, **facts)

    def _duties(self, text: str) -> tuple[str, ...]:
        """Find duties by their ids, as each timetable that has them spells them."""
        found = []
        for part in filter(None, map(str.strip, text.split(";"))):
            spelt = [name for ids in self._ids if (name := ids.find(part))]
            if not spelt:
                every = Names(name for ids in self._ids for name in ids.names)
                spelt = [_finder(every, "duty")(part)]
            found += [part] if part in spelt else spelt
        if not found:
            raise ValueError(Message("columns.empty_cell"))
        return tuple(dict.fromkeys(found))


def _finder(names: Names, what: str) -> Callable[[str], str]:
    return cache(finder(names, Message(f"fleet.unknown.{what}")))
