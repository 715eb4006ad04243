"""`comparison.xlsx`, whose figures are numbers that a spreadsheet can work with."""

from collections.abc import Sequence
from dataclasses import replace

from stabler.base.messages import Message, joined
from stabler.io.tables.sheets import Cell, Sheet, workbook_bytes
from stabler.model.cases import Case
from stabler.model.problem import Problem
from stabler.report.before_after import before_and_after_sheet
from stabler.report.case_figures import FOR_A_MANAGER, FOR_A_PLANNER
from stabler.report.case_remarks import remarks_on, settings_in_words
from stabler.report.comparison_tables import entries, heading, run_figures, status_of
from stabler.report.wording import Wording

_STEP_COLUMNS = ("seconds", "empty_minutes", "shunts", "robustness", "bound")


def comparison_workbook(
    problem: Problem, cases: Sequence[Case], say: Wording, footer: str
) -> bytes:
    sheets = [_table(cases, say), _remarks(cases, say)]
    if any(case.runs for case in cases):
        sheets += [_runs(cases, say), _history(cases, say)]
    for case in (case for case in cases if case.kind != "method"):
        if case.plan and case.result.changes:
            sheet, name = (
                before_and_after_sheet(case.plan, case.result.changes, say),
                say.worded(case.name),
            )
            title = Message("comparison.changes_title", first=cases[0].name, name=name)
            sheets.append(replace(sheet, name=name, title=say.worded(title)))
    return workbook_bytes(
        replace(sheet, title=say.titled(sheet.title, problem), footer=footer) for sheet in sheets
    )


def _table(cases: Sequence[Case], say: Wording) -> Sheet:
    keys, lines = (*FOR_A_MANAGER, *FOR_A_PLANNER), []
    for case, row in zip(cases, entries(cases), strict=True):
        proved = joined((heading(key) for key in keys if row[key].is_proved), "comma")
        figures = (row[key].value and round(row[key].value or 0, 2) for key in keys)
        lines.append([case.name, *figures, status_of(case), proved])
    sheet = _sheet("table", ["case", *keys, "status", "proved"], lines, say)
    return replace(
        sheet, marked=[n for n, c in enumerate(cases) if not (c.score and c.score.valid)]
    )


def _remarks(cases: Sequence[Case], say: Wording) -> Sheet:
    """List each case's settings and remarks, and then what each column means."""
    lines: list[list[Cell]] = []
    for case in cases:
        remarks = [settings_in_words(case), *remarks_on(case, cases)]
        lines += [[case.name, remark] for remark in remarks if remark]
    ruled, keys = [len(lines)], (*FOR_A_MANAGER, *FOR_A_PLANNER, "proved")
    lines += [[heading(key), Message(f"comparison.meaning.{key}")] for key in keys]
    return replace(_sheet("remarks", ["item", "remark"], lines, say), ruled=ruled)


def _runs(cases: Sequence[Case], say: Wording) -> Sheet:
    runs = [(case, run) for case in cases for run in case.runs]
    lines: list[list[Cell]] = [
        [
            case.name,
            run.seed,
            Message(f"comparison.status.{run.status}"),
            *run_figures(run).values(),
        ]
        for case, run in runs
    ]
    return _sheet("runs", ["method", "seed", "status", *run_figures(runs[0][1])], lines, say)


def _history(cases: Sequence[Case], say: Wording) -> Sheet:
    lines: list[list[Cell]] = [
        [
            case.name,
            run.seed,
            round(step.seconds, 3),
            *(getattr(step, k) for k in _STEP_COLUMNS[1:]),
        ]
        for case in cases
        for run in case.runs
        for step in run.history
    ]
    return _sheet("history", ["method", "seed", *_STEP_COLUMNS], lines, say)


def _sheet(name: str, keys: Sequence[str], lines: Sequence[Sequence[Cell]], say: Wording) -> Sheet:
    rows = [[say.worded(c) if isinstance(c, str) else c for c in line] for line in lines]
    title = say.worded(Message(f"comparison.sheet.{name}"))
    return Sheet(title, [say.worded(heading(key)) for key in keys], rows, title)
