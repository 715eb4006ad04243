"""Arguments and options that several commands share."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated

import typer

from stabler.base.messages import Message
from stabler.base.paths import expanded


def _positive_seconds(seconds: float | None) -> float | None:
    if seconds is not None and not seconds > 0:
        raise typer.BadParameter(Message("usage.positive_seconds"))
    return seconds


ProblemPath = Annotated[Path, typer.Argument(metavar="PROBLEM")]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN")]
OutputPath = Annotated[Path | None, typer.Option("--output", "-o", metavar="DIR")]
AsJson = Annotated[bool, typer.Option("--json")]
Seed = Annotated[int, typer.Option(min=0, metavar="N")]
TimeLimit = Annotated[float, typer.Option(metavar="S", callback=_positive_seconds)]
OptionalTimeLimit = Annotated[float | None, typer.Option(metavar="S", callback=_positive_seconds)]


def expanding_paths(command: Callable[..., None]) -> Callable[..., None]:
    """Expand ~ in a command's paths. A shell leaves it alone in quotes, and after --output=."""

    @wraps(command)
    def run(**given: object) -> None:
        command(**{name: expanded(v) if isinstance(v, Path) else v for name, v in given.items()})

    return run
