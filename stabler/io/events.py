"""`events.csv`: what happened this evening, and what the depot has already decided."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from stabler.io.tables.findings import Findings
from stabler.io.tables.headers import Column
from stabler.io.tables.names import Names, keyword, quoted
from stabler.io.tables.reader import Record, only_table, read_tables
from stabler.io.tables.text import decode, read_bytes
from stabler.io.tables.values import SMALL_HOURS, is_day_fraction, is_nothing, parse_time
from stabler.io.tables.workbooks import is_workbook
from stabler.model.errors import Where
from stabler.model.fleet import Events, Fleet
from stabler.model.problem import DAY, Problem, Timetable

_COLUMNS = (
    Column("event", "type kind 事象 イベント 種別 種類 区分"),
    Column("subject", "target 対象"),
    Column("value", "値 内容", required=False),
)
_SPELLINGS = {
    "arrives": "arrive arrival arrived 到着 入庫 到着時刻 入庫時刻",
    "ends-at": "入庫場所 到着場所 入庫先変更",
    "withdrawn": "withdraw 使用停止 運用離脱 離脱 故障",
    "closed": "close 閉鎖 線路閉鎖 使用不可",
    "pin-track": "番線指定",
    "pin-duty": "運行指定 運用指定",
}


def read_events(
    path: Path,
    problem: Problem,
    days: tuple[Timetable, Timetable],
    fleet: Fleet,
    findings: Findings,
) -> Events:
    """For the night between two days. Its mistakes are left in `findings`."""
    data = read_bytes(path)
    if not is_workbook(data) and not decode(data, Where(str(path)), findings).strip():
        findings.note(f"{path} is empty, without even a header. It is taken to mean no events.")
        return Events()
    today, tomorrow = days
    duty = _finder(Names(today.by_id), f"a duty of today's timetable, {today.name}")
    vehicle = (
        _finder(Names(each.name for each in fleet), "a vehicle of the fleet") if fleet else str
    )
    track = _finder(Names(problem.track_by_name), "a track")
    place = _finder(Names(each.place for each in problem.tracks), "a place with tracks")
    next_duty = _finder(Names(tomorrow.by_id), f"a duty of tomorrow's timetable, {tomorrow.name}")
    parsers: dict[str, tuple[Callable[[str], str], Callable[[str], object]]] = {
        "arrives": (duty, parse_clock),
        "ends-at": (duty, place),
        "withdrawn": (vehicle, lambda _: True),
        "closed": (track, lambda _: True),
        "pin-track": (vehicle, track),
        "pin-duty": (vehicle, next_duty),
    }

    found: dict[str, dict[str, Any]] = {event: {} for event in parsers}
    for record in only_table(read_tables(path, _COLUMNS, findings), "events").records:
        if event := record.parse("event", _event):
            subject = record.parse("subject", parsers[event][0])
            value = record.parse("value", parsers[event][1])
            if subject and value is not None:
                _note_what_is_lost(record, event, found[event].get(subject, value) != value)
                found[event][subject] = value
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
    )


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
    for event, spellings in _SPELLINGS.items():
        if keyword(text) in map(keyword, [event, *spellings.split()]):
            return event
    raise ValueError(f"{quoted(text)} is not an event. {Names(_SPELLINGS).suggest(text)}")


def _finder(names: Names, what: str) -> Callable[[str], str]:
    def find(text: str) -> str:
        if (name := names.find(text)) is None:
            raise ValueError(f"{quoted(text)} is not {what}. {names.suggest(text)}")
        return name

    return find


def _note_what_is_lost(record: Record, event: str, overrules: bool) -> None:
    note = record.table.findings.note
    if overrules:
        note(f"{record.where()} replaces an earlier {event} for {quoted(record['subject'])}.")
    if event in ("withdrawn", "closed") and not is_nothing(record["value"]):
        note(f"{record.where('value')} was not read: {event} takes no value.")
