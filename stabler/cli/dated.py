"""What the commands on real dates have in common: a plan that fits, a calendar, and TODS."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

import stabler
from stabler.base.messages import Message
from stabler.cli.printing import warn
from stabler.io.folders import OutputFolder
from stabler.model.errors import Where

FleetPath = Annotated[Path | None, typer.Option("--fleet", metavar="FILE")]
Tods = Annotated[bool, typer.Option("--tods")]


def read_fitting(problem_path: Path, plan_path: Path) -> tuple[stabler.Problem, stabler.Plan]:
    """Read a problem and a plan, and refuse a plan that breaks its rules."""
    from stabler.fleet.starting import require_a_fit
    from stabler.io.fitting import read_with_plan

    problem, plan = read_with_plan(problem_path, plan_path)
    warn(*problem.notes)
    remedy = Message("commands.plan_does_not_fit", problem=problem_path, plan=plan_path)
    require_a_fit(problem, plan, Where(str(plan_path)), remedy)
    return problem, plan


def require_calendar(problem: stabler.Problem, problem_path: Path) -> None:
    """Refuse a problem with no calendar, naming the file to mend."""
    from stabler.fleet import starting
    from stabler.io.problems import problem_files

    starting.require_calendar(problem, Where(str(problem_files(problem_path)[-1])))


def tods_for(
    problem: stabler.Problem,
    problem_path: Path,
    workings: Iterable[tuple[date, str, str, str | None]],
    output: OutputFolder,
) -> tuple[dict[str, bytes], Sequence[str]]:
    """Make the TODS files and their warnings, from each date, timetable, vehicle and duty."""
    from stabler.gtfs.tods import assignments

    assignments.refuse_to_replace_others(output.path)
    blocks = assignments.read_blocks(problem_path)
    return assignments.tods_files(problem, blocks, map(assignments.Working._make, workings))
