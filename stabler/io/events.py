"""`events.csv`: a log of what has happened, and of what the depot has already decided."""

import re
from collections.abc import Callable, Iterator
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from stabler.io.days import parse_day, parse_until
from stabler.io.fleets import finder, table_of
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column
from stabler.io.tables.names import Names, keyword, quoted
from stabler.io.tables.reader import Record, Table
from stabler.io.tables.text import decode, read_bytes
from stabler.io.tables.values import SMALL_HOURS, is_day_fraction, is_nothing, parse_time
from stabler.io.tables.workbooks import is_workbook
from stabler.model.dates import timetable_on
from stabler.model.errors import Where
from stabler.model.fleet import Events, Fleet, Withdrawal, kinds_of
from stabler.model.problem import DAY, Problem, Timetable

_COLUMNS = (
    Column("event", "type kind 事象 イベント 種別 種類 区分"),
    Column("subject", "target 対象"),
    Column("value", "値 内容", required=False),
    Column("date", "day night since start_date 日付 年月日 運用日 発生日 開始日", False, since=2),
    Column("until", "till through end_date 期限 終了日 まで", required=False, since=2),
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
}
_EVENTS = {
    keyword(word): event for event, words in _SPELLINGS.items() for word in (event, *words.split())
}
_TIME_OF_DAY = re.compile(r"(?<=\d)[ T](\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[AaPp][Mm])?)$")

Parser = Callable[[str], Any]


def read_events(
    source: Path | Grid, problem: Problem, day: date, fleet: Fleet, findings: Findings
) -> Events:
    """Those that hold on the night of `day`. The mistakes are left in `findings`.

    Of other nights' lines only the dates matter, since they may be from another timetable.
    """
    if isinstance(source, Path) and _is_blank(source, findings):
        findings.note(f"{source} is empty, without even a header. It is taken to mean no events.")
        return Events()
    table = table_of(source, _COLUMNS, problem, findings, "events")
    log = _Log(problem, day, fleet)
    for record, since, until in _spans(table, day):
        if since <= day <= (until or since):
            log.add(record, since, until)
        elif since <= day:
            log.add_past(record, Withdrawal(since, until))
    return log.events()


class _Log:
    def __init__(self, problem: Problem, day: date, fleet: Fleet) -> None:
        by_name = {timetable.name: timetable for timetable in problem.timetables}
        today, tomorrow = (by_name[timetable_on(problem, day + timedelta(n))] for n in (0, 1))
        self.today, self.tomorrow = today, tomorrow
        self.duties = Names(duty.id for duty in problem.duties())
        self.vehicles = Names(each.name for each in fleet)
        duty = finder(Names(today.by_id), f"a duty of today's timetable, {today.name}")
        vehicle = finder(self.vehicles, "a vehicle of the fleet") if fleet else str
        track = finder(Names(problem.track_by_name), "a track")
        ends = (duty.destination for duty in problem.duties())
        place = finder(Names([*(t.place for t in problem.tracks), *ends]), "a place of the problem")
        next_duty = finder(
            Names(tomorrow.by_id), f"a duty of tomorrow's timetable, {tomorrow.name}"
        )
        kinds = kinds_of(problem)[0]
        named_kind = finder(Names(kinds), "a kind of work in the rules")

        def kind(text: str) -> str:
            return kinds[0] if len(kinds) == 1 and not text else named_kind(text)

        self.parsers: dict[str, tuple[Parser, Parser]] = {
            "arrives": (duty, parse_clock),
            "ends-at": (duty, place),
            "withdrawn": (vehicle, lambda _: True),
            "closed": (track, lambda _: True),
            "pin-track": (vehicle, track),
            "pin-duty": (vehicle, next_duty),
            "work-done": (vehicle, kind),
            "work-missed": (vehicle, kind),
        }
        self.found: dict[str, dict[Any, Any]] = {event: {} for event in (*self.parsers, "work")}
        self.lasting: dict[str, Withdrawal] = {}
        self.over: dict[str, Withdrawal] = {}

    def add(self, record: Record, since: date, until: date | None) -> None:
        event = record.parse("event", _event)
        if not event or (until and until > since and self._is_for_other_days(record, event)):
            return
        subject = record.parse("subject", self.parsers[event][0])
        value = record.parse("value", self.parsers[event][1])
        if not subject or value is None:
            return
        if event == "withdrawn" and until:
            other = self.lasting.get(subject, Withdrawal(since, until))
            ends = max(until, other.until or until)
            self.lasting[subject] = Withdrawal(min(since, other.since), ends)
        if event.startswith("work-"):
            event, subject, value = "work", (subject, value), event == "work-done"
        _note_what_is_lost(record, event, self.found[event].get(subject, value) != value)
        self.found[event][subject] = value

    def add_past(self, record: Record, span: Withdrawal) -> None:
        is_withdrawal = _EVENTS.get(keyword(record["event"])) == "withdrawn"
        if is_withdrawal and (name := self.vehicles.find(record["subject"])):
            spans = span, self.over.get(name, span)
            self.over[name] = max(spans, key=lambda s: (s.until or s.since, bool(s.until)))

    def events(self) -> Events:
        found, today = self.found, self.today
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
            work=found["work"],
            lasting=self.lasting,
            over=self.over,
        )

    def _is_for_other_days(self, record: Record, event: str) -> bool:
        """An event that lasts a while may name a duty that does not run on all of its days."""
        column, timetable = (
            ("value", self.tomorrow) if event == "pin-duty" else ("subject", self.today)
        )
        if event not in ("arrives", "ends-at", "pin-duty") or not self.duties.find(record[column]):
            return False
        if absent := not Names(timetable.by_id).candidates(record[column]):
            record.table.findings.note(
                f"{record.where()} does not apply tonight: the {timetable.name} timetable has no "
                f"duty {quoted(record[column])}."
            )
        return absent


def _is_blank(path: Path, findings: Findings) -> bool:
    data = read_bytes(path)
    return not is_workbook(data) and not decode(data, Where(str(path)), findings).strip()


def _spans(table: Table, day: date) -> Iterator[tuple[Record, date, date | None]]:
    """Each line with its first night, and its last if it gives one."""
    is_a_log = bool(table.filled("date"))
    for record in table.records:
        since, until = None, None
        if not is_nothing(record["date"]) and not (since := record.parse("date", _night)):
            continue
        if not is_nothing(record["until"]) and not (until := record.parse("until", parse_until)):
            continue
        if since and until and until < since:
            record.mistake(
                "until", f"This is before the line's date, {since}. Correct one of them."
            )
            continue
        if is_a_log and not since and not until:
            table.findings.note(
                f"{record.where()} has no date, so it holds tonight, and on every night that is "
                "planned from this file."
            )
        yield record, since or min(day, until or day), until


def _night(text: str) -> date:
    """A line that was logged in the small hours belongs to the night before."""
    day, logged = parse_day(_TIME_OF_DAY.sub("", text)), _TIME_OF_DAY.search(text)
    return day - timedelta(1) if logged and 0 < parse_clock(logged[1]) < SMALL_HOURS else day


def on_the_day(time: int, today: Timetable, start: int | None = None) -> int:
    """A time before `start`, or else in the small hours or before the first train, is tonight's."""
    if start is None:
        departures = (duty.depart for duty in today.duties if duty.depart is not None)
        start = max(min(departures, default=0), SMALL_HOURS)
    return time + DAY * (time < start)


def parse_clock(text: str) -> int:
    time = parse_time(text, is_day_fraction(text))
    if time is None:
        raise ValueError(f"{quoted(text)} is not a time. Write H:MM, such as 24:15.")
    return time


def _event(text: str) -> str:
    if event := _EVENTS.get(keyword(text)):
        return event
    raise ValueError(f"{quoted(text)} is not an event. {Names(_SPELLINGS).suggest(text)}")


def _note_what_is_lost(record: Record, event: str, overrules: bool) -> None:
    note = record.table.findings.note
    if overrules:
        note(f"{record.where()} replaces an earlier {event} for {quoted(record['subject'])}.")
    if event in ("withdrawn", "closed") and not is_nothing(record["value"]):
        note(f"{record.where('value')} was not read: {event} takes no value.")
