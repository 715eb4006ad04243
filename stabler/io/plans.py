"""Plans as `plan.json`, and as a roster in CSV or on a sheet.

Names are matched to the problem's where they can be. The rest are kept as they are, for the
checker to report.
"""

import json
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from stabler.base.words import listed
from stabler.io.stamps import Stamp, digest
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import csv_bytes
from stabler.io.tables.headers import Column
from stabler.io.tables.names import Names, fold, quoted, tidy
from stabler.io.tables.reader import Table, only_table, read_tables
from stabler.io.tables.text import decode, read_bytes
from stabler.io.tables.values import parse_whole
from stabler.io.tables.workbooks import is_workbook
from stabler.io.tracks import TRACK
from stabler.model.errors import Where, refusal
from stabler.model.plan import Plan, Result, Row, Score, Status
from stabler.model.problem import Problem

FORMAT = 1
MOST_ROWS = 10_000
_ROSTER_SHEETS = ("roster", "運用巡回パターン")
_ROW_FORM = '{"duties": {"weekday": "07"}, "track": "T1", "slot": 1}'


def plan_file(path: Path) -> Path:
    """A folder stands for the plan in it."""
    return path / "plan.json" if path.is_dir() else path


def read_plan(path: Path, problem: Problem, outdated: bool = False) -> Plan:
    """An `outdated` roster may lack the timetables that are new."""
    path = plan_file(path)
    findings, where = Findings(), Where(str(path))
    data = read_bytes(path)
    text = "" if is_workbook(data) else decode(data, where, findings)
    if text.lstrip().startswith(("{", "[")) or path.suffix.lower() == ".json":
        rows = _rows_in_json(text, where, findings)
    else:
        rows = _rows_in_roster(path, problem, findings, outdated)
    findings.raise_any()
    if not 0 < len(rows) <= MOST_ROWS:
        raise refusal(where, f"It has {len(rows):,} rows. A plan has one for each vehicle.")

    timetables, tracks = Names(problem.timetable_names), Names(problem.track_by_name)
    duties = {timetable.name: Names(timetable.by_id) for timetable in problem.timetables}

    def matched(row: Row) -> Row:
        worked = {timetables.find(name) or name: duty for name, duty in row.duties.items()}
        for name in worked.keys() & duties:
            worked[name] = duties[name].find(worked[name]) or worked[name]
        return Row(worked, tracks.find(row.track) or row.track, row.slot)

    return Plan(tuple(map(matched, rows)))


def read_proof(path: Path, problem: Problem, plan: Plan) -> tuple[Status, int] | None:
    """The status and bound in a `plan.json`, unless its rows or its problem have changed since."""
    try:
        document = json.loads(read_bytes(plan_file(path)))
        status, bound = document["status"], document["bound"]
        current = document["plan_hash"] == digest(problem, plan)
    except (KeyError, TypeError, ValueError, RecursionError):
        return None
    sound = status in ("optimal", "feasible") and isinstance(bound, int)
    return (status, bound) if current and sound else None


def score_fields(score: Score) -> dict[str, Any]:
    return {
        "shunts": score.shunts,
        "candidate_pairs": score.candidate_pairs,
        "disjoint_pairs": score.disjoint_pairs,
        "robustness": score.robustness,
        "margin_seconds": score.margin_seconds,
        "blocked_rows": list(score.blocked_rows),
    }


def result_fields(problem: Problem, result: Result, stamp: Stamp) -> dict[str, Any]:
    """What `plan.json` holds. It has no timings, so that a repeatable run repeats it exactly."""
    fields: dict[str, Any] = {"format": FORMAT, **vars(stamp), "status": result.status}
    if result.status == "infeasible":
        fields["conflict"] = [vars(conflict) for conflict in result.conflict]
    if result.status == "unknown":
        fields["nearest_attempt"] = [asdict(v) for v in result.nearest_attempt]
    if not result.plan:
        fields["suggestions"] = [
            {"message": each.message, "edits": [vars(edit) for edit in each.edits]}
            for each in result.suggestions
        ]
    if result.changes is not None:
        fields["changes"] = [vars(change) for change in result.changes]
    if result.plan and result.score:
        rows = [
            {"duties": dict(r.duties), "track": r.track, "slot": r.slot} for r in result.plan.rows
        ]
        proof = {"bound": result.bound, "plan_hash": digest(problem, result.plan)}
        fields |= {**score_fields(result.score), **proof, "rows": rows}
    return fields


def json_bytes(fields: dict[str, Any]) -> bytes:
    """JSON with a line for each key, and for each object in a list, so that it compares well."""
    dump = partial(json.dumps, ensure_ascii=False)

    def block(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {dump(item)}" for item in value) + "\n  ]"
        return dump(value)

    lines = ",\n".join(f"  {dump(key)}: {block(value)}" for key, value in fields.items())
    return f"{{\n{lines}\n}}\n".encode()


def roster_bytes(problem: Problem, plan: Plan) -> bytes:
    names = problem.timetable_names
    rows = [
        [number, *(row.duties[name] for name in names), row.track, row.slot]
        for number, row in enumerate(plan.rows, 1)
    ]
    return csv_bytes(["row", *names, "track", "slot"], rows)


def _rows_in_json(text: str, where: Where, findings: Findings) -> list[Row]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        place = Where(where.file, line=error.lineno, column=str(error.colno))
        raise refusal(
            place, f"This is not valid JSON ({error.msg}). Mend it, or solve again."
        ) from None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("rows"), list):
        raise refusal(
            where, f'This is not a plan. It should be {{"format": 1, "rows": [{_ROW_FORM}]}}.'
        )
    if str(document.get("format")) not in (str(FORMAT), f"{FORMAT}.0"):
        raise refusal(
            where,
            f'Its "format" is {quoted(document.get("format", "missing"))}, and this release reads '
            f"format {FORMAT}. If a later release wrote it, upgrade Stabler.",
        )
    rows = []
    for number, row in enumerate(document["rows"], 1):
        try:
            duties = {_text(name): _text(duty) for name, duty in row["duties"].items()}
            rows.append(Row(duties, _text(row["track"]), _slot(_text(row["slot"]))))
        except (AttributeError, KeyError, TypeError, ValueError):
            findings.mistake(where, f"Row {number} is malformed. Write it like {_ROW_FORM}.")
    return rows


def _rows_in_roster(path: Path, problem: Problem, findings: Findings, outdated: bool) -> list[Row]:
    columns = [
        *(Column(name, required=not outdated) for name in problem.timetable_names),
        Column(
            "row",
            "row_no row_number no # seq sequence order 行 行番号 行番 順 順番 順序 番号 連番",
            required=False,
        ),
        TRACK,
        Column("slot", "position stack 位置 留置位置 スタック 留置順"),
    ]
    tables = read_tables(path, columns, findings)
    # In a workbook that Stabler wrote, other sheets have tracks and slots too.
    named = [table for table in tables if fold(table.where.sheet or "") in _ROSTER_SHEETS]
    table = only_table(named or tables, "roster")
    names = [name for name in problem.timetable_names if name in table.position]
    if not names:
        expected = listed(map(quoted, problem.timetable_names), "or")
        raise refusal(table.header_where, f"There is no column {expected}. Add the duties.")
    _refuse_unknown_numbering(table)
    rows: dict[int, Row] = {}
    for position, record in enumerate(table.records, 1):
        # The rows may have been sorted by another column; their numbers give the cycle.
        number = (
            record.parse("row", partial(parse_whole, least=0))
            if "row" in table.position
            else position
        )
        track, slot = record.name("track"), record.parse("slot", _slot)
        if number in rows:
            record.mistake(
                "row", f"Two rows are numbered {number}. Number them in the cycle's order."
            )
        elif number is not None and track and slot is not None:
            rows[number] = Row({name: record[name] for name in names}, track, slot)
    return [rows[number] for number in sorted(rows)]


def _refuse_unknown_numbering(table: Table) -> None:
    """Lines sorted by track would otherwise be taken, silently, for the cycle."""
    in_order = [str(number) for number in range(1, len(table.records) + 1)]
    for index, header in table.unused.items() if "row" not in table.position else ():
        cells = ["".join(record.cells[index : index + 1]) for record in table.records]
        if cells != in_order and sorted(cells) == sorted(in_order):
            raise refusal(
                table.header_where,
                f'If {quoted(header)} numbers the rows of the cycle, head it "row". If not, add '
                'a column "row" that does.',
            )


def _slot(text: str) -> int:
    """A slot that the track lacks is a broken rule, and not a mistake in the file."""
    try:
        return parse_whole(text, least=-(10**6))
    except ValueError:
        return parse_whole(text)


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise TypeError(value)
    return tidy(str(value).encode(errors="replace").decode())
