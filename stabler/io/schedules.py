"""Reading a schedule: `schedule.csv`, its workbook after edits by hand, or their folder."""

import re
import zipfile
from contextlib import suppress
from pathlib import Path

from stabler.base.messages import Message
from stabler.io.month_reader import has_month_sheets, lines_in_months
from stabler.io.schedule_lines import ScheduleReader
from stabler.io.tables.findings import Findings
from stabler.io.tables.grids import Grid
from stabler.io.tables.headers import Column
from stabler.io.tables.reader import Table, only_table, read_grids
from stabler.io.tables.text import read_bytes
from stabler.io.tables.workbooks import is_workbook, sheets_of
from stabler.model.errors import Where, refusal
from stabler.model.period import Assignments
from stabler.model.plan import Plan
from stabler.model.problem import Problem

COLUMNS = (
    Column("date", "日付"),
    Column("vehicle", "編成"),
    Column("duty", "運用", stand_in="row"),
    Column("track", "留置線 番線"),
    Column("slot", "位置 留置位置"),
    *(
        Column(name, aliases, required=False, since=2)
        for name, aliases in {
            "row": "行",
            "work": "作業",
            "next_row": "翌日の行",
            "job_day": "作業日目",
            "idle": "",
            "next_idle": "",
            "overdue": "期限超過",
            "unmet": "",
        }.items()
    ),
)
_AS_WRITTEN = re.compile(rb"modified[^>]*>2000-01-01")  # The date that our workbooks carry.


def schedule_file(path: Path) -> Path:
    """Find a folder's schedule: its workbook if that has been saved since, and else its CSV."""
    if not path.is_dir():
        return path
    table, workbook = path / "schedule.csv", path / "schedule.xlsx"
    if workbook.is_file() and not table.exists():
        return workbook
    with suppress(OSError, KeyError, zipfile.BadZipFile), zipfile.ZipFile(workbook) as parts:
        if not _AS_WRITTEN.search(parts.read("docProps/core.xml")):
            return workbook
    return table


def read_schedule(
    source: Path | Grid, problem: Problem, plan: Plan, findings: Findings, outdated: bool = False
) -> Assignments:
    """Read a schedule, whatever rules it breaks. Raises InputError if it cannot be understood.

    An `outdated` one is only to be kept to, as far as may be. It may have duties, tracks and work
    that are no more, and a vehicle whose duty is gone has `NO_ROW`.
    """
    reader = ScheduleReader(problem, plan, outdated)
    if isinstance(source, Path):
        folder, source = source, schedule_file(source)
        if source != folder and source.suffix == ".xlsx":
            findings.note(Message("schedules.workbook_read", file=source))
        if is_workbook(data := read_bytes(source)):
            sheets = sheets_of(data, where := Where(str(source)))
            if has_month_sheets(sheets):
                return reader.schedule_of(
                    lines_in_months(sheets, reader, findings), where, findings
                )
    grid = only_table(read_grids(source, COLUMNS, findings), Message("schedules.name"))
    table = Table(grid, COLUMNS, findings)
    lines = reader.lines_in(table)
    findings.raise_any()
    if not lines:
        raise refusal(table.header_where, Message("schedules.empty"))
    return reader.schedule_of(lines, table.where, findings)
