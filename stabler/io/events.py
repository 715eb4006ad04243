"""`events.csv`: a log of what has happened, and of what the depot has already decided."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import Any

from stabler.base.messages import Message, joined
from stabler.io.bookings import ON_DAYS, BookingList
from stabler.io.days import parse_day, parse_until
from stabler.io.fleet_checks import optional
from stabler.io.fleets import finder, places_of
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column
from stabler.io.tables.names import Names, as_excel_shows, keyword, quoted
from stabler.io.tables.reader import Record, Table, only_table, read_grids, tables_in
from stabler.io.tables.text import decode, read_bytes
from stabler.io.tables.values import SMALL_HOURS, is_day_fraction, is_nothing, parse_time
from stabler.io.tables.workbooks import is_workbook
from stabler.model.dated_work import counts_as
from stabler.model.dates import timetable_on
from stabler.model.errors import Where
from stabler.model.fleet import Booking, Events, Fleet, Swap, Withdrawal
from stabler.model.problem import DAY, Problem, Timetable
from stabler.model.variants import timetables_run

_COLUMNS = (
    Column("event", "type kind 事象 イベント 種別 種類 区分"),
    Column("subject", "target 対象"),
    Column("value", "値 内容", required=False),
    Column("date", "day night since start_date 日付 年月日 運用日 発生日 開始日", False, since=2),
    Column("until", "till through end_date 期限 終了日 まで", required=False, since=2),
    Column("time", "時刻 交換時刻", required=False, since=2),
)
_SPELLINGS = {
    "arrives": "arrive arrival arrived 到着 入庫 到着時刻 入庫時刻",
    "ends-at": "入庫場所 到着場所 入庫先変更",
    "withdrawn": "withdraw 使用停止 運用離脱 離脱 故障",
    "closed": "close 閉鎖 線路閉鎖 使用不可",
    "pin-track": "番線指定",
    "pin-duty": "運行指定 運用指定",
    "work-done": "作業実施 作業済 作業済み 検査実施 検査済 検査済み",
    "work-missed": "作業未実施 検査未実施 未実施",
    "works": "充当 充当指定",
    "avoids": "avoid 充当禁止 充当制限",
    "needs": "need 作業予約 要作業 検査予約",
    "away": "入場 工場入場 不在",
    "swapped": "swap 車両交換 車交 差替 差し替え",
}
_EVENTS = {
    keyword(word): event for event, words in _SPELLINGS.items() for word in (event, *words.split())
}
_TIME_OF_DAY = re.compile(r"(?<=\d)[ T](\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AaPp][Mm])?)$")
MOST_NOTES_ALIKE = 10

Parser = Callable[[str], Any]


def read_events(
    source: Path | Grid, problem: Problem, day: date, fleet: Fleet, findings: Findings
) -> Events:
    """Read the events that hold on the night of `day`. The mistakes are left in `findings`.

    Of other nights' lines only the dates matter, since they may be from another timetable.
    """
    if (table := _table_of(source, problem, findings)) is None:
        return Events()
    log = _EventLog(table, problem, day, fleet)
    for record, since, until in _dated_lines(table):
        log.read(record, since, until)
    log.close_notes()
    return log.events()


def read_bookings(
    source: Path | Grid, problem: Problem, first: date, last: date, fleet: Fleet, findings: Findings
) -> tuple[Booking, ...]:
    """Read the events that bear on the days from `first` to `last`, and on the day after them.

    The mistakes are left in `findings`. A line with no date holds from the first day.
    """
    table, booked = _table_of(source, problem, findings), BookingList(problem, fleet, first)
    for record, given, until in _dated_lines(table) if table else ():
        since = given or min(first, until or first)
        # A withdrawal on the night before the first day keeps its vehicle in on that day.
        is_out = _EVENTS.get(keyword(record["event"])) == "withdrawn"
        if since > last + timedelta(1) or (until or since) < first - timedelta(is_out):
            continue
        event, where = record.parse("event", _event), record.where().text
        if event in ("arrives", "ends-at", "swapped"):
            findings.note(Message("bookings.left_to_replan", where=where, event=event))
        elif event:
            if not given and not until:
                findings.note(Message("bookings.undated", where=where, day=first))
            booked.add(record, event, since, until)
    return booked.checked()


def _table_of(source: Path | Grid, problem: Problem, findings: Findings) -> Table | None:
    if isinstance(source, Path) and _is_blank(source, findings):
        findings.note(Message("events.blank", file=source))
        return None
    grids, what = read_grids(source, _COLUMNS, findings), Message("events.name")
    return only_table(tables_in(grids, _COLUMNS, findings, problem.ignore_columns), what)


def _dated_lines(table: Table) -> Iterator[tuple[Record, date | None, date | None]]:
    """Yield each line with its `date` and its `until`, unless one of them is a mistake."""
    night, end = cache(_night), cache(parse_until)
    for record in table.records:
        has_since, has_until = not is_nothing(record["date"]), not is_nothing(record["until"])
        since = record.parse("date", night) if has_since else None
        until = record.parse("until", end) if has_until else None
        if since and until and until < since:
            record.mistake("until", Message("events.ends_first", since=since))
        elif has_since == bool(since) and has_until == bool(until):
            yield record, since, until


class _EventLog:
    def __init__(self, table: Table, problem: Problem, day: date, fleet: Fleet) -> None:
        self.findings, self.day, self.is_dated = table.findings, day, bool(table.filled("date"))
        by_name = timetables_run(problem)
        today, tomorrow = (by_name[timetable_on(problem, day + timedelta(n))] for n in (0, 1))
        self.today, self.tomorrow = today, tomorrow
        self.duties = Names(name for each in by_name.values() for name in each.by_id)
        self.vehicles = Names(each.name for each in fleet)
        self.problem, self.booked = problem, BookingList(problem, fleet, day + timedelta(1))

        def one_of(names: Names, what: str, **facts: str) -> Parser:
            return cache(finder(names, Message(f"fleet.unknown.{what}", **facts)))

        self.ids = {each.name: Names(each.by_id) for each in (today, tomorrow)}
        duty = one_of(self.ids[today.name], "today", timetable=today.name)
        next_duty = one_of(self.ids[tomorrow.name], "tomorrow", timetable=tomorrow.name)
        vehicle = one_of(self.vehicles, "vehicle") if fleet else str
        track = one_of(Names(problem.track_by_name), "track")
        place, kind = one_of(places_of(problem), "place"), cache(self.booked.kind)
        self.parsers: dict[str, tuple[Parser, Parser]] = {
            "arrives": (duty, cache(parse_clock)),
            "ends-at": (duty, place),
            "withdrawn": (vehicle, lambda _: True),
            "closed": (track, lambda _: True),
            "pin-track": (vehicle, track),
            "pin-duty": (vehicle, next_duty),
            "work-done": (vehicle, kind),
            "work-missed": (vehicle, kind),
            "swapped": (vehicle, vehicle),
        }
        self.found: dict[str, dict[Any, Any]] = {event: {} for event in (*self.parsers, "work")}
        self.lasting: dict[str, Withdrawal] = {}
        self.over: dict[str, Withdrawal] = {}
        self.swaps: list[Swap] = []
        # By event, subject and first night: the first line that gives it an end, and that end.
        self.ends: dict[tuple[str, str, date], tuple[int, date]] = {}
        self.noted, self.last_note = Counter[str](), dict[str, Message]()

    def read(self, record: Record, since: date | None, until: date | None) -> None:
        if self.is_dated and not since and not until:
            self._note("undated", record)
        first = since or min(self.day, until or self.day)
        if (event := _EVENTS.get(keyword(record["event"]), "")) in ON_DAYS:
            # With no dates it is for the day being planned, since today has run.
            first = first if since or until else self.day + timedelta(1)
            if self.day <= (until or first):
                self.booked.add(record, event, first, until)
            return
        if first > self.day:
            return
        if since and until:
            self._compare_ends(record, since, until)
        if self.day <= (until or first):
            self._add(record, first, until)
        else:
            self._add_past(record, Withdrawal(first, until))

    def close_notes(self) -> None:
        """Add the last note of each kind that is common, with the number of those left out."""
        for kind, note in self.last_note.items():
            rest = self.noted[kind] - MOST_NOTES_ALIKE
            self.findings.note(
                joined([note, Message("events.more_alike", n=rest)]) if rest else note
            )

    def _note(self, kind: str, record: Record, column: str | None = None, **facts: object) -> None:
        self.noted[kind] += 1
        if self.noted[kind] <= MOST_NOTES_ALIKE:
            note = Message(f"events.{kind}", where=record.where(column).text, **facts)
            if self.noted[kind] < MOST_NOTES_ALIKE:
                self.findings.note(note)
            else:
                self.last_note[kind] = note

    def _compare_ends(self, record: Record, since: date, until: date) -> None:
        """Warn of a line that was added to cut an event short, which it does not do."""
        event, subject = _EVENTS.get(keyword(record["event"])), record["subject"]
        if event in ("withdrawn", "closed"):
            key = event, as_excel_shows(subject), since
            line, end = self.ends.setdefault(key, (record.line, until))
            if until < end and self.day <= end:
                self._note("two_ends", record, event=event, subject=quoted(subject), line=line)

    def _add(self, record: Record, since: date, until: date | None) -> None:
        event = record.parse("event", _event)
        if not event or (until and until > since and self._is_for_other_days(record, event)):
            return
        subject = record.parse("subject", self.parsers[event][0])
        value = record.parse("value", self.parsers[event][1])
        if not subject or value is None:
            return
        if event == "swapped":
            self._add_swap(record, subject, value)
            return
        if event == "withdrawn" and until:
            other = self.lasting.get(subject, Withdrawal(since, until))
            ends = max(until, other.until or until)
            self.lasting[subject] = Withdrawal(min(since, other.since), ends)
        if event.startswith("work-"):
            event, subject, value = "work", (subject, value), event == "work-done"
        if self.found[event].get(subject, value) != value:
            self._note("replaces", record, event=event, subject=quoted(record["subject"]))
        if event in ("withdrawn", "closed") and not is_nothing(record["value"]):
            self._note("no_value", record, "value", event=event)
        self.found[event][subject] = value

    def _add_swap(self, record: Record, vehicle: str, other: str) -> None:
        time = optional(record, "time", parse_clock)
        if vehicle == other:
            record.mistake("value", Message("bookings.same_vehicle"))
        self.swaps.append(
            Swap(vehicle, other, None if time is None else on_the_day(time, self.today))
        )

    def _add_past(self, record: Record, span: Withdrawal) -> None:
        is_withdrawal = _EVENTS.get(keyword(record["event"])) == "withdrawn"
        if is_withdrawal and (name := self.vehicles.find(record["subject"])):
            spans = span, self.over.get(name, span)
            self.over[name] = max(spans, key=lambda s: (s.until or s.since, bool(s.until)))

    def events(self) -> Events:
        found, today = self.found, self.today
        done = (line for line, was_done in found["work"].items() if was_done)
        included = {(name, k): True for name, kind in done for k in counts_as(self.problem, kind)}
        return Events(
            arrives={
                name: on_the_day(time, today, today.by_id[name].depart)
                for name, time in found["arrives"].items()
            },
            ends_at=found["ends-at"],
            withdrawn=frozenset(found["withdrawn"]),
            closed=frozenset(found["closed"]),
            pin_track=found["pin-track"],
            pin_duty=found["pin-duty"],
            work=included | found["work"],
            lasting=self.lasting,
            over=self.over,
            swaps=tuple(sorted(self.swaps, key=lambda swap: swap.time or 0)),
            bookings=self.booked.checked(),
        )

    def _is_for_other_days(self, record: Record, event: str) -> bool:
        """Tell whether a lasting event names a duty that runs only on other days."""
        column, timetable = (
            ("value", self.tomorrow) if event == "pin-duty" else ("subject", self.today)
        )
        if event not in ("arrives", "ends-at", "pin-duty") or not self.duties.find(record[column]):
            return False
        if absent := not self.ids[timetable.name].candidates(record[column]):
            self._note("other_day", record, timetable=timetable.name, duty=quoted(record[column]))
        return absent


def _is_blank(path: Path, findings: Findings) -> bool:
    data = read_bytes(path)
    return not is_workbook(data) and not decode(data, Where(str(path)), findings).strip()


def _night(text: str) -> date:
    """Parse a date. A line that was logged in the small hours belongs to the night before."""
    day, logged = parse_day(_TIME_OF_DAY.sub("", text)), _TIME_OF_DAY.search(text)
    return day - timedelta(1) if logged and 0 < parse_clock(logged[1]) < SMALL_HOURS else day


def on_the_day(time: int, today: Timetable, start: int | None = None) -> int:
    """Put a time after midnight if it is before `start`, or else 4:00 or the first train."""
    if start is None:
        departures = (duty.depart for duty in today.duties if duty.depart is not None)
        start = max(min(departures, default=0), SMALL_HOURS)
    return time + DAY if time < start else time


def parse_clock(text: str) -> int:
    time = parse_time(text, is_day_fraction(text))
    if time is None:
        raise ValueError(Message("events.not_a_time", text=quoted(text)))
    return time


def _event(text: str) -> str:
    if event := _EVENTS.get(keyword(text)):
        return event
    raise ValueError(
        Message("events.unknown", text=quoted(text), hint=Names(_SPELLINGS).suggest(text))
    )
