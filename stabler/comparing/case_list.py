"""From what the user gives to the list of cases, with every mistake found before any solve."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count
from os import PathLike
from pathlib import Path

from stabler.base.messages import Message
from stabler.checker.score import check
from stabler.io.altering import UnworkableError, altered
from stabler.io.given import table_given
from stabler.io.plan_records import read_proof
from stabler.io.plans import plan_file, read_plan
from stabler.io.scenarios import Scenario, read_scenarios, scenario_of
from stabler.io.tables.findings import Findings
from stabler.model.arguments import kind_of, path_given, plan_given
from stabler.model.cases import Case
from stabler.model.plan import Plan, Result
from stabler.model.problem import Problem

UNSOLVED = Result("unknown")


def listed_cases(
    problem: Problem, plans: object, scenarios: object, methods: Sequence[str], findings: Findings
) -> list[Case]:
    """List the plans, scored, and then the scenarios and methods, which are still to be solved.

    With scenarios and no plan, a baseline comes first.
    """
    cases = []
    for name, plan in _named(plans):
        with findings.going_on():
            cases.append(_given_plan(problem, name, plan, findings))
    tried: list[Scenario | Case] = []
    with findings.going_on():
        tried = _scenarios(scenarios, findings)
    if tried and not cases:
        cases.append(Case(Message("comparison.baseline"), "baseline", problem, UNSOLVED))
    for scenario in tried:
        with findings.going_on():
            cases.append(scenario if isinstance(scenario, Case) else _tried(problem, scenario))
    findings.raise_any()
    return _named_apart([*cases, *(Case(name, "method", problem, UNSOLVED) for name in methods)])


def plan_paths(plans: object) -> list[Path]:
    paths = (plan for _, plan in _named(plans) if isinstance(plan, str | PathLike))
    return [plan_file(Path(path)) for path in paths]


def _named(plans: object) -> list[tuple[str, object]]:
    if isinstance(plans, Mapping):
        return [(str(name), plan) for name, plan in plans.items()]
    if isinstance(plans, Plan | Result | str | PathLike):
        plans = [plans]
    if not isinstance(plans, Iterable):
        raise TypeError(f"plans must be a list or a dict of plans, not {kind_of(plans)}")
    return [(_name_of(plan, number), plan) for number, plan in enumerate(plans, 1)]


def _name_of(plan: object, number: int) -> str:
    """Name a plan by its file, or by its folder if the file has the name that every solve gives."""
    if not isinstance(plan, str | PathLike):
        return Message("comparison.numbered_plan", n=number)
    path = plan_file(Path(plan)).absolute()
    return (path.stem in ("plan", "roster") and path.parent.name) or path.stem


def _given_plan(problem: Problem, name: str, given: object, findings: Findings) -> Case:
    """Score a plan. What its solve proved holds only if that was of this very problem."""
    if isinstance(given, str | PathLike):
        path, own = path_given(given, "plans"), Findings()
        plan = read_plan(path, problem, findings=own)
        findings.notes += own.notes
        proof = read_proof(path, problem, plan)
    else:
        plan = plan_given(given, "each of plans")
        proof = given.proof if isinstance(given, Result) and given.problem == problem else None
    score = check(problem, plan)
    result = Result("feasible", plan, score)
    if proof and score.valid and score.robustness <= proof.bound:
        result = replace(result, **proof._asdict())
    return Case(name, "plan", problem, result)


def _scenarios(given: object, findings: Findings) -> list[Scenario | Case]:
    """Read a table's scenarios or a dict's. A whole problem in the dict is a case as it stands."""
    if given is None:
        return []
    if isinstance(given, list) and all(isinstance(each, Scenario) for each in given):
        return [*given]
    if not isinstance(given, Mapping):
        table, own = table_given(given, "scenarios", ", or a dict"), Findings()
        found = read_scenarios(table if isinstance(table, Path) else [table], own)
        findings.notes += own.notes
        return [*found]
    for name, each in given.items():
        if not isinstance(each, Mapping | Problem):
            kind = kind_of(each)
            raise TypeError(
                f"scenario {name!r} must be a dict of settings or a problem, not {kind}"
            )
    return [
        Case(str(name), "scenario", each, UNSOLVED)
        if isinstance(each, Problem)
        else scenario_of(str(name), each)
        for name, each in given.items()
    ]


def _tried(problem: Problem, scenario: Scenario) -> Case:
    settings = tuple((each.setting, each.value) for each in scenario.alterations)
    try:
        own = altered(problem, scenario)
    except UnworkableError as error:
        result = Result("infeasible", conflict=error.conflict)
        return Case(scenario.name, "scenario", None, result, settings)
    notes = tuple(note for note in own.notes if note not in problem.notes)
    return Case(scenario.name, "scenario", own, UNSOLVED, settings, notes)


def _named_apart(cases: Sequence[Case]) -> list[Case]:
    """Number any name that is taken. Scenarios and methods keep theirs before a plan does."""
    taken, named = set[str](), [*cases]
    for index in sorted(range(len(cases)), key=lambda n: cases[n].kind in ("plan", "baseline")):
        wish = cases[index].name
        choices = (f"{wish} ({n})" if n > 1 else wish for n in count(1))
        taken.add(name := next(choice for choice in choices if choice not in taken))
        named[index] = replace(cases[index], name=name)
    return named
