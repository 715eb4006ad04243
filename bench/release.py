"""This checkout beside a release, turn about: `python -m bench.release PYTHON [FOLDER ...]`."""

import os
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Annotated, Any
from unittest.mock import patch

import typer

from bench.baseline import TAMA
from bench.process import measured


def solved(folder: Path | str, python: Path | None, *options: object) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        return measured("solve", folder, "-o", scratch, *options, python=python)


def first_solve(python: Path | None) -> float:
    with tempfile.TemporaryDirectory() as cache, patch.dict(os.environ, STABLER_CACHE_DIR=cache):
        return solved(TAMA, python)["wall"]


def proof(python: Path | None, seed: int) -> float:
    answer = solved(TAMA, python, "--seed", seed)
    assert answer["status"] == "optimal"
    return answer["wall"]


def main(
    release: Annotated[Path, typer.Argument(metavar="PYTHON", help="That of the release.")],
    folders: Annotated[list[Path] | None, typer.Argument(metavar="[FOLDER]...")] = None,
    seeds: int = 3,
    time_limit: float = 10,
    first_solves: int = 1,
) -> None:
    """Medians of Tama's first solve and its proof, and of each folder's robustness."""

    def compare(name: str, runs: int, measure: Callable[[Path | None, int], float]) -> None:
        if runs:
            both = [(measure(None, seed), measure(release, seed)) for seed in range(runs)]
            ours, theirs = map(median, zip(*both, strict=True))
            print(f"| {name} | {ours:,.6g} | {theirs:,.6g} | {ours / theirs:.3f} |", flush=True)

    print("| Measure | This | Release | Ratio |\n|---|---|---|---|")
    compare("First solve of Tama (s)", first_solves, lambda python, _: first_solve(python))
    for python in (None, release):
        solved(TAMA, python)  # Fills the kernel cache.
    compare("Proof of Tama (s)", 3 * seeds, proof)
    for folder in folders or []:

        def robustness(python: Path | None, seed: int, folder: Path = folder) -> float:
            answer = solved(folder, python, "--seed", seed, "--time-limit", time_limit)
            return answer["robustness"] * (answer["shunts"] == 0)

        compare(f"Robustness, {folder.name}", seeds, robustness)


if __name__ == "__main__":
    typer.run(main)
