"""`fleet.csv`: which vehicle works which row, where it stands, and when it last had work."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from functools import partial
from pathlib import Path

from stabler.base.messages import Message, counted, listed
from stabler.io.days import parse_day
from stabler.io.fleet_checks import (
    check_against_rows,
    check_berths,
    check_dated_work,
    check_odometers,
    check_one_date,
    optional,
    rows_held,
    withdrawals_of,
)
from stabler.io.fleet_rows import with_rows_found
from stabler.io.stamps import Stamp, digest
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column, compounds, header_of, positions
from stabler.io.tables.limits import MOST_VEHICLES
from stabler.io.tables.names import Names, fold, quoted
from stabler.io.tables.reader import Record, Table, only_table, read_grids, tables_in
from stabler.io.tables.values import (
    has_decimal_comma,
    is_nothing,
    parse_amount,
    parse_whole,
    yes_or_no,
)
from stabler.model.errors import refusal
from stabler.model.fleet import OPEN, Fleet, Vehicle, Withdrawal, kinds_of, types_by_name
from stabler.model.period import NO_ROW
from stabler.model.plan import Plan
from stabler.model.problem import Problem
from stabler.model.variants import timetables_run

MOST_FLEET_LINES = 10 * MOST_VEHICLES  # A longer table is refused before its cells are read.
_COLUMNS = (
    Column(
        "vehicle",
        compounds("vehicle unit set train 編成 車両", "id no number name 番号 名")
        + " unit set train 編成 車両 車号",
    ),
    Column("date", "day as_of 日付 年月日 基準日 運用日 日"),
    Column("row", "row_no row_number position 行 行番号 行番 順 順番 順序"),
    Column("idle", required=False),
    Column(
        "odometer", "mileage total_km 累計走行キロ 累計キロ 走行キロ 総走行距離", False, since=2
    ),
    *(
        Column(name, aliases, required=False, since=2)
        for name, aliases in {
            "place": "留置場所 所在",
            "track": "番線 留置番線",
            "slot": "留置位置",
            "withdrawn": "使用停止",
            "until": "使用停止期限",
            "duty": "運用 運行 運用番号",
            "group": "群",
            "plan": "",
            "next_withdrawn": "",
            "next_until": "",
        }.items()
    ),
)


def plan_name(problem: Problem, plan: Plan) -> str:
    """Name a plan by a hash of its rows alone. The first letter keeps it text in Excel."""
    names = problem.timetable_names
    rows = [
        [row.duties, row.track, row.slot, {name: plan.next_row(number, name) for name in names}]
        for number, row in enumerate(plan.rows, 1)
    ]
    return f"p{digest(rows)[:12]}"


def fleet_bytes(problem: Problem, fleet: Fleet, stamp: Stamp) -> bytes:
    kinds, km_kinds = kinds_of(problem)
    any_twice = any(vehicle.withdrawn and vehicle.upcoming for vehicle in fleet)
    any_odometer = any(vehicle.odometer is not None for vehicle in fleet)

    def line(vehicle: Vehicle) -> dict[str, object]:
        out, again = vehicle.withdrawn or vehicle.upcoming, vehicle.withdrawn and vehicle.upcoming
        later = {"next_withdrawn": again and again.since, "next_until": until_in_words(again)}
        return {
            "vehicle": vehicle.name,
            "date": vehicle.day,
            "row": vehicle.row + 1,
            **{f"last_{kind}": vehicle.last.get(kind) for kind in kinds},
            "idle": "yes" if vehicle.idle else "",
            **{f"km_{k}": _km(vehicle.km.get(k)) for k in km_kinds},
            **({"odometer": _km(vehicle.odometer)} if any_odometer else {}),
            "place": vehicle.place,
            "track": vehicle.track,
            "slot": vehicle.slot,
            "withdrawn": out and out.since,
            "until": until_in_words(out),
            "duty": vehicle.duty,
            **({"group": vehicle.group} if problem.groups else {}),
            "plan": vehicle.plan,
            **(later if any_twice else {}),
        }

    lines = [*map(line, fleet)]
    return stamp.csv_bytes([*lines[0]], ([*each.values()] for each in lines))


def _km(distance: float | None) -> str | None:
    return None if distance is None else f"{distance:.4f}".rstrip("0").rstrip(".")


def until_in_words(withdrawal: Withdrawal | None) -> str | None:
    if withdrawal is None or withdrawal.until is None:
        return None
    return "open" if withdrawal.until == OPEN else str(withdrawal.until)


def read_fleet(
    source: Path | Grid,
    problem: Problem,
    first_day: date,
    findings: Findings,
    plan: Plan | None = None,
) -> Fleet:
    """Read a vehicle for each row. The mistakes are left in `findings`.

    If it names another plan than this one, its rows mean nothing, and its places must be given.
    """
    kinds, km_kinds = kinds_of(problem)
    columns = [
        *_COLUMNS,
        *(Column(f"last_{kind}", _aliases(kind, kinds), False) for kind in kinds),
        *(Column(f"km_{kind}", required=False, since=2) for kind in km_kinds),
    ]
    grids = read_grids(source, columns, findings)
    for grid in grids:
        if (size := len(grid.frame) - 1) > MOST_FLEET_LINES:
            raise refusal(grid.where, Message("fleet.too_long", n=size, rows=problem.vehicles))
        found = positions(header_of(grid, columns)[1], columns) if grid.head else {}
        if plan and "row" not in found and found.keys() & {"duty", "track", "place"}:
            columns = [replace(c, required=False) if c.name == "row" else c for c in columns]
    tables = tables_in(grids, columns, findings, problem.ignore_columns)
    table = only_table(tables, Message("fleet.name"))
    if not table.records:
        raise refusal(table.header_where, Message("fleet.empty"))
    mistakes_before, reader = len(findings.mistakes), _FleetReader(table, problem, plan)
    lines = [(record, v) for record in table.records if (v := reader.vehicle(record))]
    check_odometers(lines, problem)
    if plan and any(vehicle.row == NO_ROW for _, vehicle in lines):
        lines = with_rows_found(lines, problem, plan)
    if plan and not reader.other_plan:
        check_dated_work(lines, problem, plan)
    names: dict[str, int] = {}
    for record, vehicle in lines:
        if (line := names.setdefault(fold(vehicle.name), record.line)) != record.line:
            record.mistake("vehicle", Message("fleet.twice", name=quoted(vehicle.name), line=line))
    for record, vehicle in [line for line in lines if line[1].day > first_day][:1]:
        record.mistake("date", Message("fleet.too_late", day=vehicle.day, first=first_day))
    held = set() if reader.other_plan else rows_held(lines, problem, plan)
    if len(findings.mistakes) == mistakes_before and len(lines) != problem.vehicles:
        sizes = {"vehicles": counted(len(lines), "vehicle"), "rows": problem.vehicles}
        missing = listed(row + 1 for row in range(problem.vehicles) if row not in held)
        key = "fleet.other_size" if reader.other_plan else "fleet.rows_missing"
        findings.mistake(table.where, Message(key, missing=missing, **sizes))
    if len(findings.mistakes) == mistakes_before:
        check_berths(lines)
        if reader.other_plan:
            check_one_date(lines)
        elif plan:
            check_against_rows(lines, problem, plan)
    return tuple(vehicle for _, vehicle in lines)


class _FleetReader:
    def __init__(self, table: Table, problem: Problem, plan: Plan | None) -> None:
        self.table, self.problem, self.can_find_rows = table, problem, plan is not None
        self.day: date | None = None
        self.kinds, self.km_kinds = kinds_of(problem)
        self.plan = self._plan_named()
        self.other_plan = bool(plan and self.plan and self.plan != plan_name(problem, plan))
        self.tracks, self.places = Names(problem.track_by_name), places_of(problem)
        distances = ["odometer", *(f"km_{kind}" for kind in self.km_kinds)]
        self.comma = any(has_decimal_comma(r[name]) for r in table.records for name in distances)
        # A planner's own table may use these headers for other things.
        if not self.plan and "row" in table.position:
            duties = [name for day in timetables_run(problem).values() for name in day.by_id]
            duties += [duty for row in (plan.rows if plan else ()) for duty in row.duties.values()]
            self._set_aside_if_foreign("place", self.places)
            self._set_aside_if_foreign("track", self.tracks)
            self._set_aside_if_foreign("duty", Names(duties))
        if not self.plan:
            self._set_aside_if_foreign("group", Names(types_by_name(problem)))
            what = Message("fleet.foreign.odometer")
            table.set_aside_if_foreign("odometer", lambda r: r["odometer"][0].isdigit(), what)
        if "track" not in table.position and table.filled("slot"):
            table.set_aside("slot", Message("fleet.foreign.slot"))
        if not (self.other_plan or types_by_name(problem)) and table.filled("group"):
            table.set_aside("group", Message("fleet.foreign.no_groups"))

    def vehicle(self, record: Record) -> Vehicle | None:
        name, row = record.name("vehicle"), self._row(record)
        # A date typed once, above blank cells, holds until the next.
        if record["date"] or record is self.table.records[0]:
            self.day = record.parse("date", parse_day)
        last, idle = self._last_dates(record), bool(record.parse("idle", _yes))
        amount = partial(parse_amount, decimal_comma=self.comma)
        km = {kind: optional(record, f"km_{kind}", amount) for kind in self.km_kinds}
        place, track = self._whereabouts(record)
        slot = self._slot(record, track)
        odometer = optional(record, "odometer", amount)
        if (
            not (name and self.day)
            or row is None
            or (row == NO_ROW and not (record["duty"] or place))
        ):
            return None
        withdrawn, upcoming = withdrawals_of(record, self.day)
        return Vehicle(
            name,
            self.day,
            row,
            last,
            idle,
            {kind: run for kind, run in km.items() if run is not None},
            place,
            track,
            slot,
            withdrawn,
            record["duty"] or None,
            record["group"] or None,
            self.plan,
            upcoming,
            odometer,
        )

    def _row(self, record: Record) -> int | None:
        """Read the row, counted from 0, or give `NO_ROW` if other cells must tell it."""
        if self.other_plan:
            return 0
        if self.can_find_rows and is_nothing(record["row"]):
            told_by = [name for name in ("duty", "track", "place") if name in self.table.position]
            if any(not is_nothing(record[name]) for name in told_by):
                return NO_ROW
            if "row" not in self.table.position:
                record.mistake(next(iter(told_by), None), Message("fleet.rows.nothing"))
                return None
        row = record.parse("row", partial(parse_whole, most=self.problem.vehicles))
        return row and row - 1

    def _plan_named(self) -> str | None:
        named = self.table.filled("plan")
        first = next((r for r in named if re.fullmatch("p[0-9a-f]{12}", fold(r["plan"]))), None)
        if first is None:
            if named:
                self.table.set_aside("plan", Message("fleet.foreign.plan"))
            return None
        for record in named:
            if fold(record["plan"]) != fold(first["plan"]):
                record.mistake("plan", Message("fleet.two_plans", line=first.line))
        return fold(first["plan"])

    def _set_aside_if_foreign(self, column: str, names: Names) -> None:
        what = Message(f"fleet.foreign.{column}")
        self.table.set_aside_if_foreign(column, lambda r: bool(names.find(r[column])), what)

    def _last_dates(self, record: Record) -> dict[str, date]:
        last = {}
        for kind in self.kinds:
            if done := optional(record, f"last_{kind}", parse_day):
                last[kind] = done
                if self.day and done > self.day:
                    record.mistake(f"last_{kind}", Message("fleet.after_date", day=self.day))
        return last

    def _whereabouts(self, record: Record) -> tuple[str | None, str | None]:
        """Read the place and the track. Under another plan, either may have gone out of use."""
        if self.other_plan:
            track = self.tracks.find(record["track"])
            place = self.places.find(record["place"]) or record["place"] or None
        else:
            track = optional(record, "track", finder(self.tracks, Message("fleet.unknown.track")))
            place = optional(record, "place", finder(self.places, Message("fleet.unknown.place")))
        at = track and self.problem.track_by_name[track].place
        place = place or at
        if not self.other_plan:
            if at and place != at:
                message = Message("fleet.track_elsewhere", track=track, at=at, place=place)
                record.mistake("track", message)
        elif not place:
            record.mistake("place", Message("fleet.needs_place"))
        elif place != at and not is_nothing(record["track"]):
            facts = {"track": record["track"], "place": place, "vehicle": record["vehicle"]}
            self.table.note(Message("fleet.track_gone", **facts))
            return place, None
        return place, track

    def _slot(self, record: Record, track: str | None) -> int | None:
        if track and self.other_plan:
            return optional(record, "slot", parse_whole)
        if track:
            most = self.problem.track_by_name[track].capacity
            return optional(record, "slot", partial(parse_whole, most=most))
        if is_nothing(record["track"]) and not is_nothing(record["slot"]):
            record.mistake("slot", Message("fleet.slot_alone"))
        return None


def finder(names: Names, what: Message) -> Callable[[str], str]:
    def find(text: str) -> str:
        if (name := names.find(text)) is None:
            hint = names.suggest(text)
            raise ValueError(Message("fleet.unknown.name", text=quoted(text), what=what, hint=hint))
        return name

    return find


def places_of(problem: Problem) -> Names:
    duties = [*problem.duties(), *(duty for each in problem.variants for duty in each.duties)]
    ends = (place for duty in duties for place in (duty.origin, duty.destination))
    return Names([*(track.place for track in problem.tracks), *ends])


def _yes(text: str) -> bool:
    if (answer := yes_or_no(text)) is None:
        raise ValueError(Message("fleet.unclear", text=quoted(text)))
    return answer


def _aliases(kind: str, kinds: list[str]) -> str:
    word = "".join(kind.split())
    spellings = f"前回{word} 前回{word}日 最終{word} 最終{word}日 last_{word}_date"
    only = " 前回検査 前回検査日 最終検査日 前回作業日 最終作業日"
    return spellings + only if len(kinds) == 1 else spellings
