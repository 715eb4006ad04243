"""A finished comparison, and its files."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from stabler.base.languages import Lang, require_language
from stabler.base.messages import joined
from stabler.io.folders import OutputFolder
from stabler.io.plans import json_bytes, result_fields
from stabler.io.stamps import Stamp, stamp_of
from stabler.model.arguments import path_given
from stabler.model.cases import Case
from stabler.model.plan import Objective, Result
from stabler.model.problem import Problem
from stabler.report.case_figures import figures_of, proved_figures, week_of
from stabler.report.case_remarks import trades_of
from stabler.report.comparison_page import comparison_page, comparison_snippet
from stabler.report.comparison_tables import run_figures
from stabler.report.comparison_workbook import comparison_workbook
from stabler.report.wording import Wording

if TYPE_CHECKING:
    import polars

FORMAT = 1
FILES = ("comparison.html", "comparison.xlsx", "comparison.json")


def file_names(cases: Sequence[Case]) -> list[str]:
    """List what a comparison of these cases may write, so that the folder can be tried first."""
    return [*FILES, *(_plan_file(n) for n, case in enumerate(cases, 1) if case.kind != "plan")]


@dataclass(frozen=True)
class Comparison:
    """The `rows` of the table. They are the `cases`, after the `baseline` if there is one."""

    problem: Problem = field(repr=False)
    rows: tuple[Case, ...]
    objective: Objective = "pairs"
    seed: int = 0
    notes: tuple[str, ...] = ()
    inputs: tuple[Path, ...] = field(default=(), repr=False)  # never to be overwritten
    files: tuple[str, ...] = ()  # those that `compare` wrote

    @property
    def cases(self) -> tuple[Case, ...]:
        return tuple(case for case in self.rows if case.kind != "baseline")

    @property
    def baseline(self) -> Case | None:
        return self.rows[0] if self.rows[0].kind == "baseline" else None

    def to_dict(self) -> dict[str, Any]:
        """Give what `comparison.json` holds."""
        rows = [self._fields(number, case) for number, case in enumerate(self.rows, 1)]
        baseline = {"baseline": rows.pop(0)} if self.baseline else {}
        fields = {"format": FORMAT, **vars(self._stamp), "objective": self.objective}
        return fields | baseline | {"cases": rows}

    def to_frame(self) -> "polars.DataFrame":
        """Give the table, with a line for each row."""
        import polars

        names = ({"name": str(c.name), "kind": c.kind, "status": c.status} for c in self.rows)
        lines = [own | figures_of(case) for own, case in zip(names, self.rows, strict=True)]
        return polars.DataFrame(lines, infer_schema_length=None)

    def write(self, folder: str | PathLike[str], lang: Lang = "en") -> list[str]:
        """Write the files of `stabler compare`, and return their paths."""
        require_language(lang)
        say = Wording(lang, "comparison")
        footer = say.worded(self._stamp.text)
        contents = (
            comparison_page(self.problem, self.rows, say, footer),
            comparison_workbook(self.problem, self.rows, say, footer),
            json_bytes(self.to_dict()),
        )
        files = dict(zip(FILES, contents, strict=True))
        for number, case in enumerate(self.rows, 1):
            if case.plan and case.kind != "plan":
                files[_plan_file(number)] = json_bytes(self._plan_fields(case))
        return OutputFolder(path_given(folder, "folder"), files, self.inputs).write(files)

    def _repr_html_(self) -> str:
        return comparison_snippet(self.rows)

    @property
    def _stamp(self) -> Stamp:
        given = [case.plan if case.kind == "plan" else case.problem for case in self.rows]
        return stamp_of(self.seed, self.problem, given)

    def _plan_fields(self, case: Case) -> dict[str, Any]:
        """Give a case's `plan.json`, which is stamped with the problem as the case alters it."""
        problem, result = case.problem or self.problem, case.result
        if case is self.rows[0]:
            result = replace(result, changes=None)
        stamp = stamp_of(result.seed, problem)
        return result_fields(problem, result, stamp) | {"method": result.method}

    def _fields(self, number: int, case: Case) -> dict[str, Any]:
        own, result = self._plan_fields(case), case.result
        figures, week = figures_of(case), week_of(case)
        fields: dict[str, Any] = {"name": case.name, "kind": case.kind, "status": case.status}
        fields |= figures
        if self.baseline:
            fields["changes_from_baseline"] = figures["changes"]
        fields |= {
            "changes": case.changes,
            "proved": sorted(proved_figures(case)),
            "work_per_week": week and week.work,
            "days_covered_by_type": week and week.covered_by_type,
            "settings": [{"setting": key, "value": value} for key, value in case.settings],
            "reason": _reason(result),
            "violations": [asdict(each) for each in (case.score.violations if case.score else ())],
            "notes": [*case.notes, *result.notes],
            "taken_from": case.taken_from,
            "trades": [
                {"against": name, "gains": dict(trade.gains), "losses": dict(trade.losses)}
                for name, trade in trades_of(case, self.rows).items()
            ],
            "change_list": own.pop("changes", []),
            "file": _plan_file(number) if case.plan and case.kind != "plan" else None,
        }
        if case.runs:
            fields |= run_figures(result)
            fields["runs"] = [*map(_run_fields, case.runs)]
        return (
            {"name": case.name}
            | fields
            | {key: value for key, value in own.items() if key not in fields}
        )


def _plan_file(number: int) -> str:
    return f"plan-{number}.json"


def _reason(result: Result) -> str | None:
    broken = result.score.violations if result.score else ()
    return (
        joined(each.message for each in result.conflict or result.nearest_attempt or broken) or None
    )


def _run_fields(run: Result) -> dict[str, Any]:
    history = [vars(step) | {"seconds": round(step.seconds, 3)} for step in run.history]
    return {"seed": run.seed, "status": run.status, **run_figures(run), "history": history}
