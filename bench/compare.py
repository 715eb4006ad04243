"""Compares the methods, a whole process at a time: `python -m bench.compare [FOLDER ...]`."""

import sys
import tempfile
from pathlib import Path
from typing import Annotated, Any

import polars as pl
import typer

from bench.baseline import TAMA
from bench.lines import generate_groups, generate_line, write_line
from bench.plot import AT_BEST_LEVEL, plot_quality
from bench.process import measured

METHODS = ("heuristic", "exact", "hybrid")
# Vehicles, timetables and seed; then the multiple of the time limit that the line gets.
GENERATED = {(15, 2, 0): 1, (60, 4, 1): 1, (300, 3, 0): 1, (1000, 3, 0): 3}
# Vehicles and groups, and the multiple.
NETWORKS = {(100, 10): 1, (1000, 10): 3}
QUICK = {(40, 3, 1): 1}


def solve_once(folder: Path, method: str, seed: int, seconds: float) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as scratch:
        options = "--method", method, "--seed", seed, "--time-limit", seconds
        return measured("solve", folder, "-o", scratch, *options)


def measures(answer: dict[str, Any]) -> dict[str, Any]:
    plans = [step for step in answer["history"] if step["shunts"] is not None]
    score = [(step["shunts"], step["robustness"]) for step in plans]
    return {
        "status": answer["status"],
        "empty_minutes": answer.get("empty_minutes"),
        "shunts": answer.get("shunts"),
        "robustness": answer.get("robustness"),
        "bound": answer.get("bound"),
        "first_plan_s": plans[0]["seconds"] if plans else None,
        "no_shunts_s": next((step["seconds"] for step in plans if step["shunts"] == 0), None),
        "best_plan_s": plans[score.index(score[-1])]["seconds"] if plans else None,
        "proof_s": answer["wall"] if answer["status"] in ("optimal", "infeasible") else None,
        "wall_s": answer["wall"],
        "peak_mb": answer["megabytes"],
    }


def summary(runs: pl.DataFrame) -> pl.DataFrame:
    """Medians over the seeds. Robustness counts only the runs that reached the fewest empty
    minutes and shunts known for their line.
    """
    runs = runs.with_columns(level=AT_BEST_LEVEL)
    clean = pl.col("robustness").filter("level")
    return runs.group_by("line", "method", maintain_order=True).agg(
        pl.col("limit_s").first(),
        empty=pl.col("empty_minutes").min(),
        shunts=pl.col("shunts").min(),
        runs_at_those=pl.col("level").sum(),
        worst=clean.min(),
        median=clean.median(),
        best=clean.max(),
        bound=pl.col("bound").median(),
        first_s=pl.col("first_plan_s").median().round(1),
        no_shunts_s=pl.col("no_shunts_s").max().round(1),
        best_s=pl.col("best_plan_s").median().round(1),
        proofs=pl.col("proof_s").count(),
        proof_s=pl.col("proof_s").median().round(1),
        longest_s=pl.col("wall_s").max().round(1),
        peak_mb=pl.col("peak_mb").max().round(),
    )


def main(
    folders: Annotated[list[Path] | None, typer.Argument(help="More problems to try.")] = None,
    time_limit: float = 10,
    seeds: int = 5,
    quick: Annotated[bool, typer.Option(help="Two seeds, 3 s, and one generated line.")] = False,
    built_in: Annotated[bool, typer.Option(help="Include Tama and the generated lines.")] = True,
    method: Annotated[list[str] | None, typer.Option(help="Only these methods.")] = None,
    output: Path = Path("bench/out"),
) -> None:
    """Writes runs.csv, history.csv and quality.png, and prints a summary."""
    time_limit, seeds = (3, 2) if quick else (time_limit, seeds)
    lines = {"tama": (Path(TAMA), time_limit)} if built_in else {}
    lines |= {folder.name: (folder, time_limit) for folder in folders or []}
    for shape, multiple in (QUICK if quick else GENERATED).items() if built_in else ():
        name = f"generated-{shape[0]}x{shape[1]}"
        lines[name] = write_line(generate_line(*shape), output / name), multiple * time_limit
    for (vehicles, groups), multiple in NETWORKS.items() if built_in and not quick else ():
        name, network = f"network-{vehicles}-in-{groups}", generate_groups(vehicles, groups)
        lines[name] = write_line(network, output / name), multiple * time_limit

    solve_once(Path(TAMA), "hybrid", 0, 30)  # Fills the kernel cache.
    runs, history = [], []
    for name, (folder, seconds) in lines.items():
        for way in method or METHODS:
            for seed in range(seeds):
                answer = solve_once(folder, way, seed, seconds)
                run = {"line": name, "method": way, "seed": seed, "limit_s": seconds}
                runs.append(run | measures(answer))
                history += [run | step for step in answer["history"]]
                print(*runs[-1].values(), file=sys.stderr)

    output.mkdir(parents=True, exist_ok=True)
    table, steps = (pl.DataFrame(rows, infer_schema_length=None) for rows in (runs, history))
    table.write_csv(output / "runs.csv", float_precision=2)
    steps.write_csv(output / "history.csv")
    plot_quality(steps, output / "quality.png")
    style = {"tbl_formatting": "ASCII_MARKDOWN", "tbl_hide_column_data_types": True}
    with pl.Config(tbl_rows=-1, tbl_cols=-1, tbl_width_chars=200, **style):
        print(summary(table))


if __name__ == "__main__":
    typer.run(main)
