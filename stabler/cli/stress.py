"""`stabler stress`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import stabler
from stabler.cli.dated import read_fitting, require_calendar
from stabler.cli.exits import Interruption, reporting_mistakes
from stabler.cli.options import AsJson, PlanPath, ProblemPath, Seed
from stabler.cli.printing import print_json, say, warn
from stabler.cli.progress import showing_progress
from stabler.model.plan import Progress


def stress(
    problem_path: ProblemPath,
    plan_path: PlanPath,
    nights: Annotated[
        int | None, typer.Option(metavar="N", help="How many nights to simulate.  [default: 5000]")
    ] = None,
    share: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="The chance that a train is late.  [default: as in the rules, or 0.1]",
        ),
    ] = None,
    delay: Annotated[
        float | None,
        typer.Option(
            metavar="MINUTES",
            help="The mean delay of a late train.  [default: as in the rules, or 30]",
        ),
    ] = None,
    notice: Annotated[
        float | None,
        typer.Option(
            metavar="MINUTES",
            help="Learn of a delay only this long before the train is due. Parked trains stay put.",
        ),
    ] = None,
    incident: Annotated[
        bool,
        typer.Option("--incident", help="Add to each night a stoppage of every train then due."),
    ] = False,
    window: Annotated[
        float | None,
        typer.Option(metavar="MINUTES", help="How long an incident lasts.  [default: 60]"),
    ] = None,
    history: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Replay a log of real arrivals: date, duty, arrive."),
    ] = None,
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
            with Interruption() as interruption, showing_progress(_in_words, "5 s") as progress:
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
            warn(str(error))
            raise typer.Exit(interruption.exit_code or 1) from None
    warn(*result.notes)
    if as_json:
        print_json(asdict(result))
    else:
        say(str(result), str(Stamp(result.version, result.seed, result.inputs_hash)))


def _in_words(progress: Progress) -> str:
    return f"{progress.seconds:.1f} s | {progress.stage}"
