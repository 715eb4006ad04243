"""Do more candidate pairs mean fewer shunts? `python -m bench.delays [FOLDER ...]`.

Two sets of plans meet the same delays. All have no shunts, and berths chosen for the greatest
margin. For the plain set the search does not count pairs, and so stops at the first such plan.
"""

import math
from pathlib import Path
from statistics import fmean, stdev
from typing import Annotated

import typer

import stabler
from bench.baseline import TAMA
from stabler.bounds.counting import counting_bound
from stabler.engine.line import Line
from stabler.engine.race import Race
from stabler.model.plan import Plan
from stabler.model.problem import Problem
from stabler.nightly.delays.simulation import Stress
from stabler.solving.methods import Methods

SHARE = 0.1
MEAN_DELAYS = 10, 30, 120  # minutes


def planned(problem: Problem, seed: int, robust: bool) -> Plan | None:
    line = Line(problem)
    if not robust:
        line.stacking[:] = 0  # No pair counts, though the tracks block as before.
    race = Race(math.inf, counting_bound(line))
    methods = Methods(line, race, seed, workers=1, iterations=500 * problem.vehicles**2)
    methods.heuristic()
    if not race.best or race.best.shunts:
        return None
    return line.plan_of(methods.choose_berths(race.best, math.inf).layout)


def shunt_rates(problem: Problem, plan: Plan, minutes: int, nights: int) -> list[float]:
    test = Stress(problem, plan, SHARE, 60 * minutes, seed=0)
    test.run(nights, Race(math.inf, 0))
    return [rate.per_100_nights for rate in test.rates()]


def mean_and_error(values: list[float]) -> str:
    return f"{fmean(values):.2f} ± {2 * stdev(values) / math.sqrt(len(values)):.2f}"


def main(
    folders: Annotated[list[Path] | None, typer.Argument(metavar="[FOLDER]...")] = None,
    plans: int = 10,
    nights: int = 3500,
) -> None:
    """Shunts per 100 nights: the mean over the plans, with two standard errors."""
    delays = " | ".join(f"{m} min: fixed | re-berthed" for m in MEAN_DELAYS)
    print(f"| Line | Plans | Pairs | {delays} |")
    for folder in [Path(TAMA), *(folders or [])]:
        problem = stabler.read(folder)
        for label in ("robust", "plain"):
            found = (planned(problem, seed, label == "robust") for seed in range(plans))
            if len(made := [plan for plan in found if plan]) < 2:
                print(f"| {folder.name} | too few {label} plans without shunts |")
                continue
            scores = [stabler.check(problem, plan) for plan in made]
            assert all(score.valid and not score.shunts for score in scores)
            pairs = fmean(score.candidate_pairs for score in scores)
            cells = [
                mean_and_error(list(rates))
                for minutes in MEAN_DELAYS
                for rates in zip(
                    *(shunt_rates(problem, p, minutes, nights) for p in made), strict=True
                )
            ]
            print(
                f"| {folder.name} | {len(made)} {label} | {pairs:.0f} | {' | '.join(cells)} |",
                flush=True,
            )


if __name__ == "__main__":
    typer.run(main)
