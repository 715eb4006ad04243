"""`stabler stress`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import stabler
from stabler.cli.dated import read_fitting, require_calendar
from stabler.cli.exits import Interruption, reporting_mistakes
from stabler.cli.printing import print_json, say, warn
from stabler.cli.progress import showing_progress, stage_in_words
from stabler.cli.shared_options import AsJson, PlanPath, ProblemPath, Seed


def stress(
    problem_path: ProblemPath,
    plan_path: PlanPath,
    nights: Annotated[int | None, typer.Option(metavar="N")] = None,
    share: Annotated[float | None, typer.Option(metavar="P")] = None,
    delay: Annotated[float | None, typer.Option(metavar="MINUTES")] = None,
    notice: Annotated[float | None, typer.Option(metavar="MINUTES")] = None,
    incident: Annotated[bool, typer.Option("--incident")] = False,
    window: Annotated[float | None, typer.Option(metavar="MINUTES")] = None,
    history: Annotated[Path | None, typer.Option(metavar="FILE")] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Simulate late arrivals, and count the shunts that they would cause."""
    from stabler.io.stamps import Stamp

    with reporting_mistakes(as_json):
        problem, plan = read_fitting(problem_path, plan_path)
        if history:
            require_calendar(problem, problem_path)
        try:
            with Interruption() as interruption, showing_progress(stage_in_words, 5) as progress:
                result = stabler.stress(
                    problem,
                    plan,
                    nights=nights,
                    share=share,
                    delay=delay,
                    notice=notice,
                    incident=incident,
                    window=window,
                    history=history,
                    seed=seed,
                    progress=progress,
                    stop=interruption.stop,
                )
        except InterruptedError as error:
            warn(*error.args)
            raise typer.Exit(interruption.exit_code or 1) from None
    warn(*result.notes)
    if as_json:
        print_json(asdict(result))
    else:
        say(result.text, Stamp(result.version, result.seed, result.inputs_hash).text)
