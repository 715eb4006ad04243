"""Do more candidate pairs mean fewer shunts? `python -m bench.delays [FOLDER ...]`.

Two sets of plans meet the same delays. One was planned for robustness. The other only keeps the
rules, and was then given its best berths; those that still need a shunt are passed over, so that
every plan starts from none.
"""

import math
from itertools import islice
from pathlib import Path
from statistics import fmean, stdev
from typing import Annotated

import typer

import stabler
from bench.baseline import TAMA
from bench.paper import roster_then_parking
from stabler.nightly.stress import Stress
from stabler.plan import Plan
from stabler.problem import Problem
from stabler.race import Race

SHARE = 0.1
MEAN_DELAYS = 10, 30, 120  # minutes
MOST_TRIES_PER_PLAN = 20


def robust_plans(problem: Problem, plans: int) -> list[Plan]:
    options = {"iterations": 500 * problem.vehicles**2, "workers": 1, "time_limit": 600}
    found = (stabler.solve(problem, method="heuristic", seed=n, **options) for n in range(plans))
    return [result.plan for result in found if result.shunts == 0]


def plain_plans(problem: Problem, plans: int) -> list[Plan]:
    tries = range(MOST_TRIES_PER_PLAN * plans)
    found = (roster_then_parking(problem, seed) for seed in tries)
    return list(islice((p for p in found if not stabler.check(problem, p).shunts), plans))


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
        for label, make in (("robust", robust_plans), ("plain", plain_plans)):
            if len(made := make(problem, plans)) < 2:
                print(f"| {folder.name} | too few {label} plans without shunts |")
                continue
            pairs = fmean(stabler.check(problem, plan).candidate_pairs for plan in made)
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
