"""The files of a solve."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from stabler.base.languages import Lang
from stabler.base.words import listed
from stabler.checker.score import check
from stabler.io.folders import OutputFolder
from stabler.io.plans import json_bytes, result_fields, roster_bytes
from stabler.io.stamps import Stamp, stamp_of
from stabler.model.plan import Plan, Result
from stabler.model.problem import Problem
from stabler.report import REPORT_FILES, report_files

Fields = dict[str, Any]


class PlanFolder:
    """Made before the solve, so that a bad path does not cost the user one."""

    def __init__(self, path: Path, report: bool, inputs: Iterable[Path] = ()) -> None:
        self.report = report
        names = [*REPORT_FILES * report, "roster.csv", "plan.json"]
        self.folder = OutputFolder(path, names, inputs)

    def write(self, problem: Problem, result: Result, fields: Fields, lang: Lang) -> list[str]:
        """`fields` are from `fields_of`. Returns the paths written."""
        assert result.plan
        assert result.score
        contents, stamp = {}, Stamp(fields["version"], fields["seed"], fields["inputs_hash"])
        if self.report:
            contents = report_files(
                problem, result.plan, result.score, proof=result.proof, lang=lang, stamp=stamp
            )
        contents["roster.csv"] = roster_bytes(problem, result.plan)
        return self.folder.write(contents | {"plan.json": json_bytes(fields)})

    def outdated(self) -> list[str]:
        """A warning, if a report from before was left beside the new plan."""
        path = self.folder.path
        older = [name for name in REPORT_FILES if not self.report and (path / name).exists()]
        return [f"{listed(older)} in {path} show an earlier plan."] if older else []


def fields_of(problem: Problem, result: Result) -> Fields:
    """What `plan.json` holds."""
    revision = [result.from_plan, result.max_changes] if result.from_plan else []
    stamp = stamp_of(result.seed, problem, *revision)
    return result_fields(problem, result, stamp) | {"method": result.method}


def fit_to_write(problem: Problem, plan: Plan, result: Result | None) -> Result:
    """What a solve proved is kept only if the plan still has the score that it had then."""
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
