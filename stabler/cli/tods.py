"""The `--tods` option of `calendar` and `replan`."""

from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from stabler.io.folders import OutputFolder
from stabler.model.problem import Problem

Tods = Annotated[
    bool, typer.Option("--tods", help="Also write the vehicles and their blocks as TODS files.")
]


def tods_for(
    problem: Problem,
    problem_path: Path,
    workings: Iterable[tuple[date, str, str, str | None]],
    output: OutputFolder,
) -> tuple[dict[str, bytes], list[str]]:
    """The files and the warnings, for each date, timetable, vehicle and duty."""
    from stabler.gtfs.tods import assignments

    assignments.refuse_to_replace_others(output.path)
    blocks = assignments.read_blocks(problem_path)
    return assignments.tods_files(problem, blocks, map(assignments.Working._make, workings))
