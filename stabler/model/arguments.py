"""Clear errors for Python users who pass the wrong kind of thing."""

from os import PathLike
from pathlib import Path

from stabler.base.paths import expanded
from stabler.model.plan import Plan, Result
from stabler.model.problem import Problem


def problem_given(problem: object) -> Problem:
    if isinstance(problem, Problem):
        return problem
    call = f"({str(problem)!r})" if isinstance(problem, str | PathLike) else ""
    raise TypeError(f"problem must be what stabler.read{call} returns, not {kind_of(problem)}")


def plan_given(plan: object, name: str = "plan") -> Plan:
    """Take a plan, or the plan of a result."""
    if isinstance(plan, Result):
        if plan.plan is None:
            raise ValueError(f"there is no plan: the result is {plan.status}")
        return plan.plan
    if not isinstance(plan, Plan):
        raise TypeError(
            f"{name} must come from stabler.read_plan or stabler.solve, not {kind_of(plan)}"
        )
    return plan


def path_given(path: object, name: str, otherwise: str = "") -> Path:
    if not isinstance(path, str | PathLike):
        raise TypeError(f"{name} must be a path{otherwise}, not {kind_of(path)}")
    return expanded(Path(path))


def kind_of(value: object) -> str:
    return f"the text {value!r}" if isinstance(value, str) else type(value).__name__
