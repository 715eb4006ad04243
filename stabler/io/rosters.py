"""A plan as a table: `roster.csv`, or a sheet of a workbook."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from stabler.base.messages import Message, listed
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import LINES_BEFORE_HEADER
from stabler.io.tables.headers import Column, compounds
from stabler.io.tables.names import Names, fold, keyword, quoted
from stabler.io.tables.reader import Record, Table, only_table, read_grids
from stabler.io.tables.values import is_nothing, parse_whole
from stabler.io.tracks import TRACK
from stabler.model.errors import InputError, Mistake, Where, refusal
from stabler.model.plan import Plan, Row
from stabler.model.problem import Problem
from stabler.model.roster_columns import next_in_group, own_header, roster_columns

MOST_ROWS = 10_000
_SHEETS = ("roster", "運用巡回パターン")
_ROW = "row_no row_number no # seq sequence order 行 行番号 行番 順 順番 順序 番号 連番"
_NEXT = "next_row next 次行 次の行 翌日の行 翌日行 翌行"


class TooManyRowsError(InputError):
    """A file that is too long to be a plan, and not worth reading again in another way."""


def roster_table(problem: Problem, plan: Plan) -> tuple[list[str], list[list[str | int | None]]]:
    """Give the header and the lines, with `group` and `next` columns only where needed."""
    rows = (replace(row, group=group_of(problem, row)) for row in plan.rows)
    columns = roster_columns(Plan(tuple(rows)), problem.timetable_names)
    return list(columns), [list(line) for line in zip(*columns.values(), strict=True)]


def group_of(problem: Problem, row: Row) -> str | None:
    """Give a row's own group, or failing that its first duty's."""
    duties = (day.by_id.get(row.duties.get(day.name, "")) for day in problem.timetables)
    return (row.group or next((d.group for d in duties if d), None)) if problem.groups else None


def name_matcher(problem: Problem) -> Callable[[Row], Row]:
    """Make a function that spells a row's names as the problem does, and keeps unknown ones."""
    timetables, tracks = Names(problem.timetable_names), Names(problem.track_by_name)
    groups = Names(group.name for group in problem.groups)
    duties = {timetable.name: Names(timetable.by_id) for timetable in problem.timetables}

    def matched(row: Row) -> Row:
        worked = {timetables.find(name) or name: duty for name, duty in row.duties.items()}
        for name in worked.keys() & duties:
            worked[name] = duties[name].find(worked[name]) or worked[name]
        group = row.group and (groups.find(row.group) or row.group)
        after = row.next and {timetables.find(name) or name: to for name, to in row.next.items()}
        return Row(worked, tracks.find(row.track) or row.track, row.slot, group, after)

    return matched


def refuse_too_many_rows(where: Where, rows: int) -> None:
    if rows > MOST_ROWS:
        raise TooManyRowsError([Mistake(where, Message("plans.too_many_rows", most=MOST_ROWS))])


def rows_in_roster(path: Path, problem: Problem, findings: Findings, outdated: bool) -> list[Row]:
    columns = _columns(problem, outdated)
    own = Findings()  # Its notes on other sheets are not wanted for a workbook that Stabler wrote.
    grids = read_grids(path, columns, own)
    named = [grid for grid in grids if fold(grid.where.sheet or "") in _SHEETS]
    findings.notes += [] if named else own.notes
    grid = only_table(named or grids, Message("plans.roster"))
    refuse_too_many_rows(grid.where, grid.frame.height - LINES_BEFORE_HEADER)  # before it is read
    table = Table(grid, columns, findings)
    names = [name for name in problem.timetable_names if name in table.position]
    if not names:
        expected = listed(map(quoted, problem.timetable_names), "or")
        raise refusal(table.header_where, Message("plans.no_duties", timetables=expected))
    _refuse_unknown_numbering(table)
    if not named:
        table.note_unused(problem.ignore_columns)
    rows: dict[int, tuple[Record, Row]] = {}
    group, grouping, matched = None, _own("group", problem), name_matcher(problem)
    for position, record in enumerate(table.records, 1):
        # The rows may have been sorted by another column; their numbers give the cycle.
        numbered = "row" in table.position
        number = record.parse("row", partial(parse_whole, least=0)) if numbered else position
        track = "" if outdated and not record["track"] else record.name("track")
        slot = 0 if outdated and not record["slot"] else record.parse("slot", parse_slot)
        row = Row({name: record[name] for name in names}, track or "", slot or 0)
        if grouping in table.position:
            group = record[grouping] or group_of(problem, matched(row)) or group
        if number in rows:
            key = "plans.same_number_in_groups" if group else "plans.same_number"
            record.mistake("row", Message(key, number=number))
        elif number is not None:
            rows[number] = record, replace(row, group=group)
    return _linked(dict(sorted(rows.items())), table, problem, outdated)


def parse_slot(text: str) -> int:
    """Read any whole number: a slot that the track lacks is a broken rule, not bad input."""
    try:
        return parse_whole(text, least=-(10**6))
    except ValueError:
        return parse_whole(text)


def _columns(problem: Problem, outdated: bool) -> list[Column]:
    names = problem.timetable_names
    newer = {"next": _NEXT} | {
        f"next_{name}": f"{compounds(_NEXT, keyword(name))} {compounds(keyword(name), _NEXT)}"
        for name in names
    }
    if problem.groups:
        newer["group"] = "群 グループ 運用群 fleet type 車種"
    slot = Column("slot", "position stack 位置 留置位置 スタック 留置順")
    return [
        *(Column(name, required=not outdated) for name in names),
        Column("row", _ROW, required=False),
        *(replace(c, partner=c.name) if outdated else c for c in (TRACK, slot)),
        *(Column(_own(name, problem), other, False, since=2) for name, other in newer.items()),
    ]


def _own(header: str, problem: Problem) -> str:
    return own_header(header, problem.timetable_names)


def _linked(
    rows: Mapping[int, tuple[Record, Row]], table: Table, problem: Problem, outdated: bool
) -> list[Row]:
    """Give the rows their next rows. With none given, each group is one cycle, in order."""
    listed_rows, shared = [row for _, row in rows.values()], _own("next", problem)
    columns = {name: _own(f"next_{name}", problem) for name in problem.timetable_names}
    places = {number: place for place, number in enumerate(rows, 1)}
    for column in (shared, *columns.values()):
        table.set_aside_if_foreign(
            column, partial(_is_row, places, column), Message("plans.row_numbers")
        )
    if outdated and problem.groups:  # A planner's own roster may leave the groups to its duties.
        matched = name_matcher(problem)
        listed_rows = [replace(row, group=group_of(problem, matched(row))) for row in listed_rows]
    groups = [row.group for row in listed_rows]
    if not any(groups) and not any(map(table.filled, (shared, *columns.values()))):
        return listed_rows
    linked, usual = [], next_in_group([group and fold(group) for group in groups])
    for (record, _), row, below in zip(rows.values(), listed_rows, usual, strict=True):
        following = {}
        for name, column in columns.items():
            given = next((c for c in (column, shared) if not is_nothing(record[c])), None)
            after = record.parse(given, parse_slot) if given else None
            # A row that the plan lacks is a broken rule, which the checker reports.
            following[name] = below if after is None else places.get(after, 0)
        linked.append(replace(row, next=following))
    return linked


def _is_row(rows: Mapping[int, int], column: str, record: Record) -> bool:
    try:
        return parse_slot(record[column]) in rows
    except ValueError:
        return False


def _refuse_unknown_numbering(table: Table) -> None:
    """Question a column of shuffled numbers, lest lines sorted by track pass for the cycle."""
    in_order = [str(number) for number in range(1, len(table.records) + 1)]
    for index, header in table.unused.items() if "row" not in table.position else ():
        cells = [record.at(index) for record in table.records]
        if cells != in_order and sorted(cells) == sorted(in_order):
            message = Message("plans.unknown_numbering", header=quoted(header))
            raise refusal(table.header_where, message)
