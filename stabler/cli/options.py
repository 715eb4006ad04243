"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

ProblemPath = Annotated[
    Path,
    typer.Argument(
        metavar="PROBLEM",
        help="A folder with duties.csv, tracks.csv and rules.toml, or one workbook.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, and nothing else.")]
Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Seed for the random choices.")]


def positive_seconds(seconds: float) -> float:
    if not seconds > 0:
        raise typer.BadParameter("give a number of seconds above 0")
    return seconds
