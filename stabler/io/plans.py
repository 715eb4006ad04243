"""Plans as `plan.json`, and as a roster in CSV or on a sheet.

Names are matched to the problem's where they can be. The rest are kept as they are, for the
checker to report.
"""

import json
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from stabler.base.messages import Message
from stabler.base.paths import expanded
from stabler.base.words import clock
from stabler.io.rosters import (
    group_of,
    name_matcher,
    parse_slot,
    refuse_too_many_rows,
    roster_table,
    rows_in_roster,
)
from stabler.io.rules import WEEKDAYS
from stabler.io.stamps import Stamp, digest
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import csv_bytes
from stabler.io.tables.names import quoted, tidy
from stabler.io.tables.text import decode, read_bytes
from stabler.io.tables.workbooks import is_workbook
from stabler.model.errors import Where, refusal
from stabler.model.plan import (
    Costs,
    Coupling,
    EmptyRun,
    NightCouplings,
    Plan,
    Result,
    Row,
    Score,
)
from stabler.model.problem import Problem
from stabler.model.roster_columns import next_in_group

FORMAT = 1  # Of a plan with one cycle and nothing else, and of a result with no plan.
LATEST_FORMAT = 2
_AIMS = ("empty_minutes", "shunts", "robustness", "expected_shunts")
_ROW_FORM = '{"duties": {"weekday": "07"}, "track": "T1", "slot": 1}'
_ROW_FORM_2 = _ROW_FORM[:-1] + ', "group": "A", "next": {"weekday": 2}}'


def plan_file(path: Path) -> Path:
    """Take a folder to stand for the plan in it."""
    path = expanded(path)
    return path / "plan.json" if path.is_dir() else path


def read_plan(
    path: Path, problem: Problem, outdated: bool = False, findings: Findings | None = None
) -> Plan:
    """Read a plan in any of its forms, and leave notes in `findings`.

    An `outdated` plan is only one to start from. It may lack the timetables that are new, and
    the berths, which are then track "" and slot 0.
    """
    path = plan_file(path)
    findings, where = findings or Findings(), Where(str(path))
    data = read_bytes(path)
    text = "" if is_workbook(data) else decode(data, where, findings)
    if text.lstrip().startswith(("{", "[")) or path.suffix.lower() == ".json":
        rows, had = _rows_in_json(text, where, findings, problem, outdated), _costs_in(text)
    else:
        rows, had = rows_in_roster(path, problem, findings, outdated), None
    findings.raise_any()
    refuse_too_many_rows(where, len(rows))
    if not rows:
        raise refusal(where, Message("plans.no_rows"))
    return Plan(tuple(map(name_matcher(problem), rows)), had)


def score_fields(score: Score, problem: Problem | None = None) -> dict[str, Any]:
    """Give a score's JSON, with empty running if the plan has any or the problem allows it."""
    fields: dict[str, Any] = {}
    if score.empty_runs or (problem and problem.allows_empty_runs):
        runs = [_run_fields(run) for run in score.empty_runs]
        fields = {"empty_minutes": score.empty_minutes, "empty_runs": runs}
    return fields | {
        "shunts": score.shunts,
        "candidate_pairs": score.candidate_pairs,
        "disjoint_pairs": score.disjoint_pairs,
        "robustness": score.robustness,
        "margin_seconds": score.margin_seconds,
        "blocked_rows": list(score.blocked_rows),
        "parted": score.parted,
        "parted_rows": [list(pair) for pair in score.parted_rows],
        "couplings": [_night_fields(night) for night in score.couplings],
        "expected_shunts": round(score.expected_shunts, 4),
        "expected_by_track": {track: round(n, 4) for track, n in score.expected_by_track},
    }


def result_fields(problem: Problem, result: Result, stamp: Stamp) -> dict[str, Any]:
    """Give what `plan.json` holds. It has no timings, so that a run can repeat it exactly."""
    fields: dict[str, Any] = {"format": FORMAT, **vars(stamp), "status": result.status}
    if result.status == "infeasible":
        fields["conflict"] = [vars(conflict) for conflict in result.conflict]
    if result.status == "unknown":
        fields["nearest_attempt"] = [asdict(v) for v in result.nearest_attempt]
    if not result.plan or result.suggestions:
        fields["suggestions"] = [
            {"message": each.message, "edits": [vars(edit) for edit in each.edits]}
            for each in result.suggestions
        ]
    if result.changes is not None:
        fields["changes"] = [vars(change) for change in result.changes]
        fields["changes_bound"] = result.changes_bound
    if (fewest := result.fewest) and fewest.score:
        figures = score_fields(fewest.score, problem)
        fields["fewest"] = {"changes": len(fewest.changes or ())} | {
            key: figures[key] for key in _AIMS if key in figures
        }
    if result.plan and result.score:
        plan = as_written(problem, result.plan, bool(result.score.empty_runs))
        if plan.rows[0].next:
            fields |= {"format": LATEST_FORMAT, "rosters": plan.rosters}
        fields |= {"objective": result.objective, **score_fields(result.score, problem)}
        if result.empty_minutes_bound is not None and problem.allows_empty_runs:
            fields["empty_minutes_bound"] = result.empty_minutes_bound
        fields |= {"bound": result.bound, "plan_hash": digest(problem, plan)}
        if result.week:
            fields["week"] = [
                {"night": WEEKDAYS[n.date.weekday()], **n.fields} for n in result.week
            ]
        fields["rows"] = [_row_fields(row) for row in plan.rows]
    return fields


def as_written(problem: Problem, plan: Plan, runs_empty: bool = False) -> Plan:
    """Drop each row's `next` if format 1 can say the plan, and otherwise give it in full."""
    names, size = problem.timetable_names, len(plan.rows)
    following = [{name: plan.next_row(n + 1, name) or 0 for name in names} for n in range(size)]
    plain = all({*after.values()} == {n % size + 1} for n, after in enumerate(following, 1))
    if plain and not problem.groups and not runs_empty:
        return Plan(tuple(replace(row, group=None, next=None) for row in plan.rows))
    return Plan(
        tuple(
            replace(row, group=group_of(problem, row), next=after)
            for row, after in zip(plan.rows, following, strict=True)
        )
    )


def json_bytes(fields: dict[str, Any]) -> bytes:
    """Write JSON with a line for each key and each object in a list, so that it compares well."""
    dump = partial(json.dumps, ensure_ascii=False)

    def block(value: Any) -> str:
        if isinstance(value, list) and value and isinstance(value[0], dict):
            return "[\n" + ",\n".join(f"    {dump(item)}" for item in value) + "\n  ]"
        return dump(value)

    lines = ",\n".join(f"  {dump(key)}: {block(value)}" for key, value in fields.items())
    return f"{{\n{lines}\n}}\n".encode()


def roster_bytes(problem: Problem, plan: Plan) -> bytes:
    return csv_bytes(*roster_table(problem, plan))


def _row_fields(row: Row) -> dict[str, Any]:
    fields = {"duties": dict(row.duties), "group": row.group, "track": row.track, "slot": row.slot}
    given = {key: value for key, value in fields.items() if value is not None}
    return given | ({"next": dict(row.next)} if row.next else {})


def _run_fields(run: EmptyRun) -> dict[str, Any]:
    depart, arrive = (None if time is None else clock(time) for time in (run.depart, run.arrive))
    which = {"timetable": run.timetable, "row": run.row, "duty": run.duty, "when": run.when}
    start, end = {"from": run.origin, "depart": depart}, {"to": run.destination, "arrive": arrive}
    return {**which, **start, **end, "minutes": run.minutes}


def _night_fields(night: NightCouplings) -> dict[str, Any]:
    def fields(each: Coupling) -> dict[str, Any]:
        time = None if each.time is None else clock(each.time)
        return {"track": each.track, "time": time, "rows": [*each.rows], "duties": [*each.duties]}

    kind = {"today": night.today, "tomorrow": night.tomorrow, "pairs": night.pairs}
    return kind | {
        "dividings": [*map(fields, night.dividings)],
        "joinings": [*map(fields, night.joinings)],
    }


def _rows_in_json(
    text: str, where: Where, findings: Findings, problem: Problem, outdated: bool
) -> list[Row]:
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        place = Where(where.file, line=error.lineno, column=str(error.colno))
        raise refusal(place, Message("plans.not_json", reason=error.msg)) from None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("rows"), list):
        raise refusal(where, Message("plans.not_a_plan", row=_ROW_FORM))
    if (version := str(document.get("format")).removesuffix(".0")) not in ("1", "2"):
        given = quoted(document["format"]) if "format" in document else Message("plans.no_format")
        message = Message("plans.format", given=given, first=FORMAT, latest=LATEST_FORMAT)
        raise refusal(where, message)
    refuse_too_many_rows(where, len(document["rows"]))
    rows = []
    for number, row in enumerate(document["rows"], 1):
        try:
            rows.append(_row_in_json(row, problem, version == "2", outdated))
        except (AttributeError, KeyError, TypeError, ValueError):
            form = _ROW_FORM_2 if version == "2" else _ROW_FORM
            findings.mistake(where, Message("plans.malformed_row", number=number, row=form))
            continue
        if version == "1" and isinstance(row.get("next"), dict):
            raise refusal(where, Message("plans.next_in_format_1", number=number))
    if version == "1":
        return rows
    usual = next_in_group([group_of(problem, row) for row in rows])
    return [
        replace(row, next=row.next or dict.fromkeys(problem.timetable_names, after))
        for row, after in zip(rows, usual, strict=True)
    ]


def _costs_in(text: str) -> Costs | None:
    """Read the empty minutes and shunts that a sound `plan.json` says that it had."""
    document = json.loads(text)
    costs = Costs(document.get("empty_minutes") or 0, document.get("shunts"))
    return costs if all(type(n) is int and 0 <= n < 10**8 for n in costs) else None


def _row_in_json(row: Any, problem: Problem, format_2: bool, outdated: bool) -> Row:
    duties = {_text(name): _text(duty) for name, duty in row["duties"].items()}
    berth = {"track": "", "slot": 0} | row if outdated else row
    found = Row(duties, _text(berth["track"]), parse_slot(_text(berth["slot"])))
    if format_2 and row.get("group") is not None:
        found = replace(found, group=_text(row["group"]))
    if format_2 and (after := row.get("next")) is not None:
        each = after if isinstance(after, dict) else dict.fromkeys(problem.timetable_names, after)
        found = replace(found, next={_text(n): parse_slot(_text(to)) for n, to in each.items()})
    return found


def _text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise TypeError(value)
    return tidy(str(value).encode(errors="replace").decode())
