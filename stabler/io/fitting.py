"""A problem with its plan, for the commands that put a stored plan to work."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from stabler.base.messages import Message
from stabler.checker.score import check
from stabler.io.plans import read_plan
from stabler.io.problems import Reading
from stabler.io.sources import source_at
from stabler.io.tables.findings import Findings
from stabler.model.errors import InputError
from stabler.model.plan import Plan
from stabler.model.problem import Problem


def read_with_plan(problem_path: Path, plan_path: Path) -> tuple[Problem, Plan]:
    """Read a problem and its plan, with what is to be said of either in the problem's `notes`.

    A format 1 plan may fail only because of columns that were not read when it was made. The
    problem is then given without them, so that an upgrade does not stop the nightly job. Any other
    plan that breaks a rule is given as it is.
    """
    reading = Reading(source_at(problem_path))
    try:
        problem = reading.problem()
    except InputError as error:
        if earlier := _as_it_was_made(reading, plan_path, error.mistakes[0].text):
            return earlier
        raise reading.with_way_on(error) from None
    problem, plan = _with_plan(problem, plan_path)
    if reading.newer and _is_format_1(plan) and (breaches := check(problem, plan).violations):
        fault = Message("rule_table.bad_value", key=breaches[0].rule, fault=breaches[0].message)
        return _as_it_was_made(reading, plan_path, fault) or (problem, plan)
    return problem, plan


def unread_columns_hint(problem_path: Path, plan_path: Path) -> Message | None:
    """Say how to set columns aside, if a format 1 plan keeps the rules only without them."""
    reading = Reading(source_at(problem_path))
    with suppress(InputError):
        reading.problem()
    if _without_newer_columns(reading, plan_path) is None:
        return None
    return reading.about_newer("problem_files.plan_fits_without")


def _without_newer_columns(reading: Reading, path: Path) -> tuple[Problem, Plan] | None:
    if (problem := reading.as_format_1()) is None:
        return None
    problem, plan = _with_plan(problem, path)
    return (problem, plan) if _is_format_1(plan) and check(problem, plan).valid else None


def _as_it_was_made(reading: Reading, path: Path, fault: Message) -> tuple[Problem, Plan] | None:
    if (earlier := _without_newer_columns(reading, path)) is None:
        return None
    problem, plan = earlier
    warning = reading.about_newer("problem_files.going_on_without", path=path, fault=fault)
    return replace(problem, notes=(*problem.notes, warning)), plan


def _with_plan(problem: Problem, path: Path) -> tuple[Problem, Plan]:
    findings = Findings()
    plan = read_plan(path, problem, findings=findings)
    return replace(problem, notes=(*problem.notes, *findings.notes)), plan


def _is_format_1(plan: Plan) -> bool:
    return all(row.next is None for row in plan.rows)
