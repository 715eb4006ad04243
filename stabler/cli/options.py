"""Arguments and options that several commands share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated

import typer

from stabler.base.paths import expanded

ProblemPath = Annotated[
    Path,
    typer.Argument(
        metavar="PROBLEM",
        help="A folder with duties.csv, tracks.csv and rules.toml, or one workbook.",
    ),
]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.json or a roster.")]
OutputPath = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="DIR", help="Where to write.  [default: PROBLEM/out]"),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Seed for the random choices.")]


def expanding_paths(command: Callable[..., None]) -> Callable[..., None]:
    """A shell leaves ~ alone within quotes, and after --output=."""

    @wraps(command)
    def run(**given: object) -> None:
        command(**{name: expanded(v) if isinstance(v, Path) else v for name, v in given.items()})

    return run


def positive_seconds(seconds: float) -> float:
    if not seconds > 0:
        raise typer.BadParameter("give a number of seconds above 0")
    return seconds
