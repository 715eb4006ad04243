"""`fleet.csv`: which vehicle works which row, and when it last had each kind of work."""

from datetime import date
from functools import partial
from pathlib import Path

from stabler.base.words import counted, listed
from stabler.io.tables.findings import Findings
from stabler.io.tables.headers import Column, joined
from stabler.io.tables.names import fold, quoted
from stabler.io.tables.reader import Record, only_table, read_tables
from stabler.io.tables.values import is_nothing, parse_date, parse_whole, yes_or_no
from stabler.model.errors import refusal
from stabler.model.fleet import Fleet, Vehicle
from stabler.model.problem import Problem

# Decades of rolling on can only be a mistyped year.
EARLIEST_DATE, LATEST_DATE = date(1950, 1, 1), date(2200, 1, 1)

_COLUMNS = (
    Column(
        "vehicle",
        joined("vehicle unit set train 編成 車両", "id no number name 番号 名")
        + " unit set train 編成 車両 車号",
    ),
    Column("date", "day as_of 日付 年月日 基準日 運用日 日"),
    Column("row", "row_no row_number position 行 行番号 行番 順 順番 順序"),
)
_IDLE = Column("idle", required=False)


def fleet_header(problem: Problem) -> list[str]:
    last = (f"last_{work.kind}" for work in problem.work)
    return [*(column.name for column in _COLUMNS), *last, _IDLE.name]


def read_fleet(path: Path, problem: Problem, first_day: date, findings: Findings) -> Fleet:
    """A vehicle for each row on `first_day`. Its mistakes are left in `findings`."""
    kinds, size = [work.kind for work in problem.work], problem.vehicles
    last_columns = [Column(f"last_{kind}", _aliases(kind, kinds), False) for kind in kinds]
    table = only_table(read_tables(path, [*_COLUMNS, *last_columns, _IDLE], findings), "fleet")
    if not table.records:
        raise refusal(table.header_where, "There are no vehicles. Add a line for each.")
    mistakes_before, fleet = len(findings.mistakes), []
    names: dict[str, int] = {}
    holders: dict[int, str] = {}
    day, too_late = None, False
    for record in table.records:
        name, row = record.name("vehicle"), record.parse("row", partial(parse_whole, most=size))
        # A date typed once, above blank cells, holds until the next.
        if record["date"] or record is table.records[0]:
            day = record.parse("date", parse_day)
        if name and names.setdefault(fold(name), record.line) != record.line:
            message = f"{quoted(name)} is also on line {names[fold(name)]}. List each vehicle once."
            record.mistake("vehicle", message)
        if day and day > first_day and not too_late:
            too_late = True
            record.mistake(
                "date",
                f"The fleet is for {day}, which is after {first_day}, and it cannot be rolled "
                "back. To plan a night again, give the fleet that went into it, not the one that "
                "came out.",
            )
        last = _last_dates(record, kinds, day)
        if name and day and row:
            fleet.append(Vehicle(name, day, row - 1, last, bool(record.parse("idle", _idle))))
            on_first_day = (row - 1 + (first_day - day).days) % size
            if holders.setdefault(on_first_day, name) != name:
                other = quoted(holders[on_first_day])
                record.mistake("row", f"Vehicle {other} has the same row. Give each its own.")
    if len(findings.mistakes) == mistakes_before and len(fleet) != size:
        since = (first_day - fleet[0].day).days
        missing = listed(row + 1 for row in range(size) if (row + since) % size not in holders)
        findings.mistake(
            table.where,
            f"It lists {counted(len(fleet), 'vehicle')}, but the plan has {size} rows. "
            f"Add a vehicle for row {missing}.",
        )
    return tuple(fleet)


def parse_day(text: str) -> date:
    day = parse_date(text)
    if not EARLIEST_DATE <= day < LATEST_DATE:
        raise ValueError(f"{quoted(text)} is too far from the present. Check the year.")
    return day


def _idle(text: str) -> bool:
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


def _last_dates(record: Record, kinds: list[str], day: date | None) -> dict[str, date]:
    last = {}
    for kind in kinds:
        column = f"last_{kind}"
        if not is_nothing(record[column]) and (done := record.parse(column, parse_day)):
            last[kind] = done
            if day and done > day:
                record.mistake(
                    column, f"This is after the line's date, {day}. Correct one of them."
                )
    return last
