"""A problem with its plan, for the commands that put a stored plan to work."""

from dataclasses import replace
from pathlib import Path

from stabler.base.words import listed
from stabler.checker.score import check
from stabler.io.plans import read_plan
from stabler.io.problems import Reading
from stabler.io.sources import source_at
from stabler.io.tables.findings import Findings
from stabler.io.tables.names import quoted
from stabler.model.errors import InputError
from stabler.model.plan import Plan
from stabler.model.problem import Problem


def read_with_plan(problem_path: Path, plan_path: Path) -> tuple[Problem, Plan]:
    """The problem's `notes` have all that the user should be told, of either file.

    A format 1 plan may fail only because of columns that were not read when it was made. The
    problem is then given without them, so that an upgrade does not stop the nightly job. Any other
    plan that breaks a rule is given as it is.
    """
    reading = Reading(source_at(problem_path))
    try:
        problem = reading.problem()
    except InputError as error:
        if earlier := _as_it_was_made(reading, plan_path, str(error.mistakes[0])):
            return earlier
        raise reading.with_way_on(error) from None
    problem, plan = _with_plan(problem, plan_path)
    if reading.newer and _is_format_1(plan) and (breaches := check(problem, plan).violations):
        fault = f"{breaches[0].rule}: {breaches[0].message}"
        return _as_it_was_made(reading, plan_path, fault) or (problem, plan)
    return problem, plan


def _as_it_was_made(reading: Reading, path: Path, fault: str) -> tuple[Problem, Plan] | None:
    if (problem := reading.as_format_1()) is None:
        return None
    problem, plan = _with_plan(problem, path)
    if not _is_format_1(plan) or check(problem, plan).violations:
        return None
    names = [*map(quoted, reading.newer)]
    warning = (
        f"Warning: going on without {listed(names)}, since {path} keeps the rules only without "
        f"them ({fault.rstrip('.')}). `stabler check` lists what is wrong. Solve again with "
        f"--from, or add ignore_columns = [{', '.join(names)}] to the rules."
    )
    return replace(problem, notes=(*problem.notes, warning)), plan


def _with_plan(problem: Problem, path: Path) -> tuple[Problem, Plan]:
    findings = Findings()
    plan = read_plan(path, problem, findings=findings)
    return replace(problem, notes=(*problem.notes, *findings.notes)), plan


def _is_format_1(plan: Plan) -> bool:
    return all(row.next is None for row in plan.rows)
