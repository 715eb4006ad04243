"""A log of real arrivals, `date,duty,arrive`, for the delay test to replay."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from functools import cache
from pathlib import Path

from stabler.base.messages import Message, counted, listed
from stabler.io.days import parse_day
from stabler.io.events import on_the_day, parse_clock
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column, compounds
from stabler.io.tables.names import Names, quoted
from stabler.io.tables.reader import Record, Table, read_grids, tables_in
from stabler.io.tables.values import is_nothing
from stabler.model.dates import timetable_on
from stabler.model.errors import refusal
from stabler.model.problem import DAY, Duty, Problem, Timetable
from stabler.model.variants import timetables_run

# By date and duty: the seconds by which it was late, or early if negative.
History = Mapping[date, Mapping[str, int]]

UNLIKELY_EARLY, UNLIKELY_LATE = 3600, 6 * 3600
_COLUMNS = (
    Column("date", "service_date operating_day day 日付 年月日 運用日 運行日 営業日 日"),
    Column(
        "duty", compounds("duty run block 運行 運用", "id no number 番号") + " run block 運行 運用"
    ),
    Column(
        "arrive",
        compounds("actual real 実績", "arrive arrival arrival_time 到着 到着時刻 入庫 入庫時刻")
        + " 到着実績 入庫実績 actual arrived arrives arrival arrival_time time"
        + " 入庫時刻 到着時刻 入庫 到着 時刻",
    ),
)


def read_history(source: Path | Grid, problem: Problem, findings: Findings) -> History:
    """Read a night for each date that has a line. A workbook may have several sheets."""
    grids = read_grids(source, _COLUMNS, findings)
    log, tables = _ArrivalLog(problem), tables_in(grids, _COLUMNS, findings, problem.ignore_columns)
    for table in tables:
        log.read(table)
    findings.raise_any()
    if not any(log.late_by.values()):
        raise refusal(tables[0].header_where, Message("events.history.empty"))
    first, last = min(log.late_by), max(log.late_by)
    if missing := (last - first).days + 1 - len(log.late_by):
        facts = {"file": tables[0].where.file, "dates": counted(missing, "date")}
        findings.note(Message("events.history.dates_missing", first=first, last=last, **facts))
    return log.late_by


class _ArrivalLog:
    def __init__(self, problem: Problem) -> None:
        self.late_by: dict[date, dict[str, int]] = {}
        timetables = {day.name: (day, Names(day.by_id)) for day in timetables_run(problem).values()}
        # A year's log repeats each date and time hundreds of times.
        self._timetable = cache(lambda day: timetables[timetable_on(problem, day)])
        self._day, self._time = cache(parse_day), cache(parse_clock)

    def read(self, table: Table) -> None:
        remarks: dict[str, list[int]] = defaultdict(list)
        day = None
        for record in table.records:
            # A date typed once, above blank cells, holds until the next.
            if record["date"] or record is table.records[0]:
                day = record.parse("date", self._day)
            if day and (remark := self._take(record, day)):
                remarks[remark].append(record.line)
        for remark, lines in remarks.items():
            facts = {"where": table.where.text, "lines": listed(lines, most=6), "n": len(lines)}
            said = Message(f"events.history.{remark}")
            table.findings.note(Message("events.history.remark", remark=said, **facts))

    def _take(self, record: Record, day: date) -> str | None:
        """Enter one line. Return the key of any remark on it."""
        night, (timetable, names) = self.late_by.setdefault(day, {}), self._timetable(day)
        duty = record.parse("duty", lambda text: _duty(text, timetable, names, day))
        if is_nothing(record["arrive"]):
            return "blank" if duty and duty.arrive is not None else None
        time = record.parse("arrive", self._time)
        if duty is None or time is None:
            return None
        if duty.arrive is None:
            return "timeless"
        time = on_the_day(time, timetable, duty.depart)
        if duty.stops and time < duty.stops[-1].depart:
            return "piece"
        late_by = time - duty.arrive
        if late_by < -DAY * 3 // 4:  # A duty of nearly a whole day, in after its own start time.
            late_by += DAY
        if night.setdefault(duty.id, late_by) != late_by:
            night[duty.id] = max(night[duty.id], late_by)
            return "twice"
        return None if -UNLIKELY_EARLY <= late_by <= UNLIKELY_LATE else "unlikely"


def _duty(text: str, timetable: Timetable, names: Names, day: date) -> Duty:
    if (name := names.find(text)) is None:
        facts = {"text": quoted(text), "timetable": timetable.name, "hint": names.suggest(text)}
        raise ValueError(Message("events.history.unknown_duty", day=day, **facts))
    return timetable.by_id[name]
