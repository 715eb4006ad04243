"""`stabler stress`."""

import math
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from stabler.base.words import counted, duration
from stabler.cli.dated import read_fitting
from stabler.cli.exits import Interruption, reporting_mistakes
from stabler.cli.options import AsJson, PlanPath, ProblemPath, Seed
from stabler.cli.printing import print_json, say, warn
from stabler.cli.progress import announcing_compilation

if TYPE_CHECKING:
    from stabler.nightly.stress import Rate


def _a_number(value: float) -> float:
    if math.isnan(value):
        raise typer.BadParameter("give a number")
    return value


def stress(
    problem_path: ProblemPath,
    plan_path: PlanPath,
    nights: Annotated[
        int, typer.Option(min=2, max=10_000_000, metavar="N", help="How many nights to simulate.")
    ] = 5000,
    share: Annotated[
        float,
        typer.Option(
            min=0, max=1, metavar="P", callback=_a_number, help="The chance that a train is late."
        ),
    ] = 0.1,
    delay: Annotated[
        float,
        typer.Option(
            min=0,
            max=1440,
            metavar="MINUTES",
            callback=_a_number,
            help="The mean delay of a late train.",
        ),
    ] = 30,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Simulate late arrivals, and count the shunts that they would cause."""
    with reporting_mistakes(as_json):
        problem, plan = read_fitting(problem_path, plan_path)

    from stabler.engine.race import Race
    from stabler.io.stamps import stamp_of
    from stabler.nightly.stress import CONFIDENCE, Stress

    with Interruption() as interruption:
        race = Race(math.inf, 0, interruption.stop)
        test = Stress(problem, plan, share, delay * 60, seed)
        race.supervise(partial(test.run, nights, race), announcing_compilation("10 s"))
    if interruption.exit_code:
        warn("Stopped early. Part of a week would mislead, so there is no result.")
        raise typer.Exit(interruption.exit_code)

    fixed, reberthed = test.rates()
    stamp = stamp_of(seed, problem, plan, nights, share, delay)
    if as_json:
        setting = {"nights": nights, "share": share, "delay_minutes": delay}
        rates = {"confidence": CONFIDENCE, "fixed": vars(fixed), "reberthed": vars(reberthed)}
        print_json({**vars(stamp), **setting, **rates})
    else:
        say(
            f"{counted(nights, 'night')}, with {share * 100:g}% of trains late by "
            f"{duration(round(delay * 60))} on average.",
            f"Shunts per 100 nights ({CONFIDENCE:.0%} confidence interval):",
            f"  berths held fixed   {_in_words(fixed)}",
            f"  after re-berthing   {_in_words(reberthed)}",
            str(stamp),
        )


def _in_words(rate: "Rate") -> str:
    return f"{rate.per_100_nights:7.2f}  ({rate.low:.2f} to {rate.high:.2f})"
