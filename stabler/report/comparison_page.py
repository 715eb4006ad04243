"""`comparison.html`: one file, which loads nothing else."""

from collections.abc import Sequence
from typing import Any

from stabler.model.cases import Case
from stabler.model.problem import Problem
from stabler.report import comparison_tables as tables
from stabler.report import quality_plot
from stabler.report.before_after import before_and_after
from stabler.report.case_figures import FOR_A_MANAGER, FOR_A_PLANNER
from stabler.report.case_remarks import remarks_on, settings_in_words
from stabler.report.page import printed_page, templates
from stabler.report.wording import Wording

MOST_CHANGED_ROWS = 40  # of each case. The workbook has them all.


def comparison_page(problem: Problem, cases: Sequence[Case], say: Wording, footer: str) -> bytes:
    accounts = []
    for case in cases:
        plan, changes = case.plan, case.kind != "method" and case.result.changes
        table = before_and_after(plan, changes, say) if plan and changes else None
        settings, remarks = settings_in_words(case), remarks_on(case, cases)
        if settings or remarks or table:
            accounts.append((case, settings, remarks, table))
    methods = [case for case in cases if case.runs]
    return printed_page(
        "comparison.html",
        problem,
        say,
        footer,
        **_table(cases),
        accounts=accounts,
        most_changed_rows=MOST_CHANGED_ROWS,
        methods=[(case, tables.method_line(case)) for case in methods],
        method_columns=tables.METHOD_COLUMNS,
        panels=quality_plot.quality_panels(methods),
        plot=quality_plot,
    )


def comparison_snippet(cases: Sequence[Case]) -> str:
    """Give the table alone, for a notebook."""
    table = templates().get_template("comparison_table.html")
    return table.render(_table(cases), say=Wording("en", "comparison"))


def _table(cases: Sequence[Case]) -> dict[str, Any]:
    rows = [*zip(cases, tables.entries(cases), strict=True)]
    return {"rows": rows, "for_a_manager": FOR_A_MANAGER, "for_a_planner": FOR_A_PLANNER}
