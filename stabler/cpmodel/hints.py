"""Complete hints. CP-SAT starts from a hint only if it gives every variable, auxiliaries too."""

from collections.abc import Callable, Iterable

from ortools.sat.python import cp_model

from stabler.cpmodel.runner import has_solution, hint_solution, new_solver, run
from stabler.cpmodel.variables import Literal


def add_complete_hint(
    model: cp_model.CpModel,
    decisions: Iterable[tuple[Literal, bool]],
    should_stop: Callable[[], bool],
) -> None:
    """Fix the decisions, let the solver work out the rest, and hint all of it.

    That way no rule needs a second copy of its logic to value its own variables.
    """
    for literal, value in decisions:
        model.add_hint(literal, value)
    solver = new_solver()
    solver.parameters.fix_variables_to_their_hinted_value = True
    solver.parameters.max_deterministic_time = 2.0
    status = run(solver, model, should_stop)
    if status == cp_model.INFEASIBLE:
        raise AssertionError("the exact model refuses a plan that it was given as a start")
    if has_solution(status):
        hint_solution(model, solver)
