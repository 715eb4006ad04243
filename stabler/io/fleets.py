"""`fleet.csv`: which vehicle works which row, where it stands, and when it last had work."""

import re
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from stabler.base.words import counted, listed
from stabler.io.days import parse_day, parse_until
from stabler.io.stamps import Stamp, digest
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column, joined
from stabler.io.tables.names import Names, fold, quoted
from stabler.io.tables.reader import Record, Table, Value, only_table, read_grids, tables_in
from stabler.io.tables.values import (
    has_decimal_comma,
    is_nothing,
    parse_amount,
    parse_whole,
    yes_or_no,
)
from stabler.model.dates import timetable_on
from stabler.model.errors import refusal
from stabler.model.fleet import OPEN, Fleet, Vehicle, Withdrawal, kinds_of
from stabler.model.plan import Plan
from stabler.model.problem import Problem

_COLUMNS = (
    Column(
        "vehicle",
        joined("vehicle unit set train 編成 車両", "id no number name 番号 名")
        + " unit set train 編成 車両 車号",
    ),
    Column("date", "day as_of 日付 年月日 基準日 運用日 日"),
    Column("row", "row_no row_number position 行 行番号 行番 順 順番 順序"),
    Column("idle", required=False),
    *(
        Column(name, aliases, required=False, since=2)
        for name, aliases in {
            "place": "留置場所 所在",
            "track": "番線 留置番線",
            "slot": "留置位置",
            "withdrawn": "使用停止",
            "until": "使用停止期限",
            "duty": "",
            "group": "群",
            "plan": "",
        }.items()
    ),
)


def plan_name(problem: Problem, plan: Plan) -> str:
    """A hash of the rows alone, whatever file they came from. The letter keeps it text in Excel."""
    names = problem.timetable_names
    rows = [
        [row.duties, row.track, row.slot, {name: plan.next_row(number, name) for name in names}]
        for number, row in enumerate(plan.rows, 1)
    ]
    return f"p{digest(rows)[:12]}"


def fleet_bytes(problem: Problem, fleet: Fleet, stamp: Stamp) -> bytes:
    kinds, km_kinds = kinds_of(problem)

    def line(vehicle: Vehicle) -> dict[str, object]:
        out = vehicle.withdrawn
        return {
            "vehicle": vehicle.name,
            "date": vehicle.day,
            "row": vehicle.row + 1,
            **{f"last_{kind}": vehicle.last.get(kind) for kind in kinds},
            "idle": "yes" * vehicle.idle,
            **{f"km_{k}": f"{vehicle.km[k]:.4f}".rstrip("0").rstrip(".") for k in km_kinds},
            "place": vehicle.place,
            "track": vehicle.track,
            "slot": vehicle.slot,
            "withdrawn": out and out.since,
            "until": out and until_in_words(out),
            "duty": vehicle.duty,
            **({"group": vehicle.group} if problem.groups else {}),
            "plan": vehicle.plan,
        }

    lines = [*map(line, fleet)]
    return stamp.csv_bytes([*lines[0]], ([*each.values()] for each in lines))


def until_in_words(withdrawal: Withdrawal) -> str | None:
    return {OPEN: "open", None: None}.get(withdrawal.until, str(withdrawal.until))


def read_fleet(
    source: Path | Grid,
    problem: Problem,
    first_day: date,
    findings: Findings,
    plan: Plan | None = None,
) -> Fleet:
    """A vehicle for each row. Its mistakes are left in `findings`.

    If it names another plan than this one, its rows mean nothing, and its places must be given.
    """
    kinds, km_kinds = kinds_of(problem)
    columns = [
        *_COLUMNS,
        *(Column(f"last_{kind}", _aliases(kind, kinds), False) for kind in kinds),
        *(Column(f"km_{kind}", required=False, since=2) for kind in km_kinds),
    ]
    table = table_of(source, columns, problem, findings, "fleet")
    if not table.records:
        raise refusal(table.header_where, "There are no vehicles. Add a line for each.")
    mistakes_before, reader = len(findings.mistakes), _Reader(table, problem, plan)
    lines = [(record, v) for record in table.records if (v := reader.vehicle(record))]
    names: dict[str, int] = {}
    for record, vehicle in lines:
        if (line := names.setdefault(fold(vehicle.name), record.line)) != record.line:
            message = f"{quoted(vehicle.name)} is also on line {line}. List each vehicle once."
            record.mistake("vehicle", message)
    for record, vehicle in [line for line in lines if line[1].day > first_day][:1]:
        record.mistake(
            "date",
            f"The fleet is for {vehicle.day}, which is after {first_day}, and it cannot be rolled "
            "back. To plan a night again, give the fleet that went into it, not the one that "
            "came out.",
        )
    held = set() if reader.other_plan else _rows_held(lines, problem, plan)
    if len(findings.mistakes) == mistakes_before and len(lines) != problem.vehicles:
        missing = listed(row + 1 for row in range(problem.vehicles) if row not in held)
        remedy = (
            "Add or remove lines; a new vehicle needs its place, and no row."
            if reader.other_plan
            else f"Add a vehicle for row {missing}."
        )
        sizes = f"{counted(len(lines), 'vehicle')}, but the plan has {problem.vehicles} rows"
        findings.mistake(table.where, f"It lists {sizes}. {remedy}")
    return tuple(vehicle for _, vehicle in lines)


class _Reader:
    def __init__(self, table: Table, problem: Problem, plan: Plan | None) -> None:
        self.table, self.problem = table, problem
        self.day: date | None = None
        self.kinds, self.km_kinds = kinds_of(problem)
        # A planner's own column of this name is no hash, and says nothing of the rows.
        named = (fold(record["plan"]) for record in table.records)
        hashes = [name for name in named if re.fullmatch("p[0-9a-f]{12}", name)]
        ours = plan and plan_name(problem, plan)
        self.other_plan = next((name for name in hashes if ours not in (None, name)), None)
        self.plan = self.other_plan or next(iter(hashes), None)
        self.tracks = Names(problem.track_by_name)
        self.places = Names([*(track.place for track in problem.tracks), *_ends(problem)])
        self.comma = any(
            has_decimal_comma(r[f"km_{k}"]) for r in table.records for k in self.km_kinds
        )
        for column, names in () if hashes else (("place", self.places), ("track", self.tracks)):
            known = partial(_is_among, names, column)
            table.set_aside_if_foreign(column, known, f"{column}s of the problem")

    def vehicle(self, record: Record) -> Vehicle | None:
        rows = partial(parse_whole, most=self.problem.vehicles)
        name, row = record.name("vehicle"), 1 if self.other_plan else record.parse("row", rows)
        # A date typed once, above blank cells, holds until the next.
        if record["date"] or record is self.table.records[0]:
            self.day = record.parse("date", parse_day)
        last, idle = self._last_dates(record), bool(record.parse("idle", _yes))
        amount = partial(parse_amount, decimal_comma=self.comma)
        km = {kind: _given(record, f"km_{kind}", amount) for kind in self.km_kinds}
        place, track = self._whereabouts(record)
        slot = _given(record, "slot", parse_whole) if track else None
        if not (name and row and self.day):
            return None
        return Vehicle(
            name,
            self.day,
            row - 1,
            last,
            idle,
            {kind: run for kind, run in km.items() if run is not None},
            place,
            track,
            slot,
            self._withdrawal(record, self.day),
            record["duty"] or None,
            record["group"] or None,
            self.plan,
        )

    def _last_dates(self, record: Record) -> dict[str, date]:
        last = {}
        for kind in self.kinds:
            if done := _given(record, f"last_{kind}", parse_day):
                last[kind] = done
                if self.day and done > self.day:
                    message = f"This is after the line's date, {self.day}. Correct one of them."
                    record.mistake(f"last_{kind}", message)
        return last

    def _whereabouts(self, record: Record) -> tuple[str | None, str | None]:
        """Under another plan, it may stand on a track or at a place that is no longer used."""
        if self.other_plan:
            track = self.tracks.find(record["track"])
            place = self.places.find(record["place"]) or record["place"] or None
        else:
            track = _given(record, "track", finder(self.tracks, "a track"))
            place = _given(record, "place", finder(self.places, "a place of the problem"))
        at = track and self.problem.track_by_name[track].place
        if at and place not in (None, at) and self.other_plan:
            return place, None
        if at and place not in (None, at):
            record.mistake("track", f"{track} is at {at}, not at {place}. Correct one of them.")
        if self.other_plan and not (place or at):
            message = "The fleet is from another plan, so it must say where each vehicle stands."
            record.mistake("place", message)
        return place or at, track

    def _withdrawal(self, record: Record, day: date) -> Withdrawal | None:
        said, until = yes_or_no(record["withdrawn"]), _given(record, "until", parse_until)
        if said is None:
            since = record.parse("withdrawn", parse_day)
        else:
            since = day - timedelta(1) if said or until else None
        return Withdrawal(since, until) if since and (until or OPEN) >= day - timedelta(1) else None


def table_of(
    source: Path | Grid, columns: Sequence[Column], problem: Problem, findings: Findings, what: str
) -> Table:
    grids = read_grids(source, columns, findings) if isinstance(source, Path) else [source]
    return only_table(tables_in(grids, columns, findings, problem.ignore_columns), what)


def finder(names: Names, what: str) -> Callable[[str], str]:
    def find(text: str) -> str:
        if (name := names.find(text)) is None:
            raise ValueError(f"{quoted(text)} is not {what}. {names.suggest(text)}")
        return name

    return find


def _rows_held(
    lines: list[tuple[Record, Vehicle]], problem: Problem, plan: Plan | None
) -> set[int]:
    """On the latest of the vehicles' dates."""
    holders: dict[int, str] = {}
    latest = max((vehicle.day for _, vehicle in lines), default=date.min)
    for record, vehicle in lines:
        row = vehicle.row + 1
        for step in range(1, (latest - vehicle.day).days + 1):
            after = plan and plan.next_row(
                row, timetable_on(problem, vehicle.day + timedelta(step))
            )
            row = after or row % problem.vehicles + 1
        if holders.setdefault(row - 1, vehicle.name) != vehicle.name:
            other = quoted(holders[row - 1])
            record.mistake("row", f"Vehicle {other} has the same row. Give each its own.")
    return set(holders)


def _given(record: Record, column: str, parser: Callable[[str], Value]) -> Value | None:
    return None if is_nothing(record[column]) else record.parse(column, parser)


def _is_among(names: Names, column: str, record: Record) -> bool:
    return names.find(record[column]) is not None


def _ends(problem: Problem) -> list[str]:
    return [place for duty in problem.duties() for place in (duty.origin, duty.destination)]


def _yes(text: str) -> bool:
    if (answer := yes_or_no(text)) is None:
        raise ValueError(f"{quoted(text)} is unclear. Write yes, or leave the cell empty.")
    return answer


def _aliases(kind: str, kinds: list[str]) -> str:
    word = "".join(kind.split())
    spellings = [
        f"前回{word}",
        f"前回{word}日",
        f"最終{word}",
        f"最終{word}日",
        f"last_{word}_date",
    ]
    if len(kinds) == 1:
        spellings += ["前回検査", "前回検査日", "最終検査日", "前回作業日", "最終作業日"]
    return " ".join(spellings)
