"""What the commands on real dates have in common: a plan that fits, a calendar, and a fleet."""

from pathlib import Path
from typing import Annotated

import typer

import stabler
from stabler.cli.printing import warn
from stabler.model.errors import Where

FleetPath = Annotated[
    Path | None,
    typer.Option(
        "--fleet",
        metavar="FILE",
        help="Which vehicle works which row.  [default: vehicle n on row n]",
    ),
]


def read_fitting(problem_path: Path, plan_path: Path) -> tuple[stabler.Problem, stabler.Plan]:
    """A problem, and a plan that keeps its rules."""
    from stabler.io.fitting import read_with_plan
    from stabler.nightly.inputs import require_a_fit

    problem, plan = read_with_plan(problem_path, plan_path)
    warn(*problem.notes)
    remedy = (
        f"The plan does not fit {problem_path}. See all that is wrong with `stabler check`, "
        f"or bring it up to date with `stabler solve {problem_path} --from {plan_path} -o DIR`."
    )
    require_a_fit(problem, plan, Where(str(plan_path)), remedy)
    return problem, plan


def require_calendar(problem: stabler.Problem, problem_path: Path) -> None:
    """As the public functions do, but naming the file to mend."""
    from stabler.io.problems import problem_files
    from stabler.nightly import inputs

    inputs.require_calendar(problem, Where(str(problem_files(problem_path)[-1])))
