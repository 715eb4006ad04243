"""Writing the files of a solve: the plan, its roster and its report."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from stabler.base.languages import Lang
from stabler.base.messages import Message, listed
from stabler.checker.score import check
from stabler.io.folders import OutputFolder
from stabler.io.plans import json_bytes, result_fields, roster_bytes
from stabler.io.stamps import Stamp, stamp_of
from stabler.model.plan import Plan, Result
from stabler.model.problem import Problem
from stabler.report import REPORT_FILES, report_files

Fields = dict[str, Any]


class PlanFolder:
    """The folder for a plan, tried before the solve so that a bad path does not cost one."""

    def __init__(self, path: Path, report: bool, inputs: Iterable[Path] = ()) -> None:
        self.report = report
        names = [*(REPORT_FILES if report else ()), "roster.csv", "plan.json"]
        self.folder = OutputFolder(path, names, inputs)

    def write(self, problem: Problem, result: Result, fields: Fields, lang: Lang) -> list[str]:
        """Write the plan's files, with `fields` from `fields_of`, and return their paths."""
        assert result.plan
        assert result.score
        contents, stamp = {}, Stamp(fields["version"], fields["seed"], fields["inputs_hash"])
        if self.report:
            contents = report_files(
                problem,
                result.plan,
                result.score,
                proof=result.proof,
                lang=lang,
                stamp=stamp,
                week=result.week,
                changes=result.changes,
            )
        contents["roster.csv"] = roster_bytes(problem, result.plan)
        return self.folder.write(contents | {"plan.json": json_bytes(fields)})

    def outdated(self) -> list[Message]:
        """Warn if a report from before was left beside the new plan."""
        path = self.folder.path
        older = [name for name in REPORT_FILES if not self.report and (path / name).exists()]
        return [Message("folders.outdated", files=listed(older), folder=path)] if older else []


def fields_of(problem: Problem, result: Result) -> Fields:
    """Gather what `plan.json` holds."""
    revision: list[object] = [result.from_plan, result.max_changes] if result.from_plan else []
    if result.from_plan and result.fewest_changes:
        revision += ["fewest", result.from_plan.had]
    stamp = stamp_of(result.seed, problem, *revision)
    return result_fields(problem, result, stamp) | {"method": result.method}


def fit_to_write(problem: Problem, plan: Plan, result: Result | None) -> Result:
    """Check a plan, and keep what a solve proved only if the plan still has the same score."""
    score = check(problem, plan)
    if not score.valid:
        first = score.violations[0]
        raise ValueError(
            f"the plan breaks this problem's rules ({first.rule}: {first.message}). "
            "stabler.check lists all that is wrong."
        )
    if result and result.score == score and result.problem == problem:
        return result
    unproved = Result("feasible", plan, score)
    return replace(unproved, method=result.method, seed=result.seed) if result else unproved
