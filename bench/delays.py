"""Which objective saves shunts? `python -m bench.delays [FOLDER ...]`.

Plain, `pairs` and `delays` plans of each line meet the same four tests. Then one plan is tested
beside ten copies of itself in one yard, to show how the cost of `stress` grows.
"""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import polars as pl
import typer
from matplotlib.figure import Figure

import stabler
from bench.baseline import TAMA
from bench.lines import generate_line
from bench.plain import plain_plan
from stabler.base.words import clock
from stabler.model.dates import timetable_on
from stabler.model.plan import Plan, Row
from stabler.model.problem import Calendar, Problem, Timetable

COLOURS = {"plain": "#999999", "pairs": "#0072b2", "delays": "#d55e00"}
# For each column of the table: the test, and which of its figures.
COLUMNS = {
    "Default, fixed": ("default", "fixed"),
    "Default, re-berthed": ("default", "reberthed"),
    "Notice, re-berthed": ("notice", "reberthed"),
    "Incident, fixed": ("incident", "fixed"),
    "Incident and notice, re-berthed": ("incident", "reberthed"),
    "History, fixed": ("history", "fixed"),
    "History and notice, re-berthed": ("history", "reberthed"),
}
NOTICE = 5  # minutes
LOGGED_NIGHTS = 728
STRESS_SEED = 1000  # No search has it.


def planned(
    problem: Problem, kind: str, seed: int, seconds: float, workers: int | None
) -> Plan | None:
    if kind == "plain":
        return plain_plan(problem, seed, seconds / 3)
    return stabler.solve(
        problem, objective=kind, time_limit=seconds, seed=seed, workers=workers
    ).plan


def dated(problem: Problem) -> Problem:
    """A log needs a calendar. In this one, the timetables after the first take the last days."""
    first, *others = problem.timetable_names
    week = Calendar(first, dict(zip(range(6, 0, -1), reversed(others), strict=False)))
    return replace(problem, calendar=problem.calendar or week)


def write_history(problem: Problem, path: Path) -> Path:
    """Unlike the delays that `solve` assumes, every train is off time, and bad days hit them all.

    Delays are log-normal with a long tail, less a minute, so that some trains are early.
    """
    rng, days = np.random.default_rng(STRESS_SEED), {day.name: day for day in problem.timetables}
    lines = []
    for day in (date(2027, 1, 4) + timedelta(n) for n in range(LOGGED_NIGHTS)):
        typical = 90 * rng.lognormal(sigma=0.8)
        for duty in days[timetable_on(problem, day)].duties:
            if duty.arrive is not None:
                late_by = min(round(typical * rng.lognormal(sigma=1.2)) - 60, 5 * 3600)
                lines.append((day, duty.id, clock(duty.arrive + late_by)))
    pl.DataFrame(lines, ["date", "duty", "arrive"], orient="row").write_csv(path)
    return path


def tested(problem: Problem, plan: Plan, history: Path, nights: int) -> dict[str, float]:
    drawn = partial(stabler.stress, problem, plan, nights=nights, seed=STRESS_SEED)
    results = {
        "default": drawn(),
        "notice": drawn(notice=NOTICE),
        "incident": drawn(notice=NOTICE, incident=True),
        "history": stabler.stress(dated(problem), plan, history=history, notice=NOTICE),
    }
    score = stabler.check(problem, plan)
    return {
        "Planned shunts": score.shunts,
        "Pairs": score.candidate_pairs,
        "Expected": score.expected_shunts,
        **{name: getattr(results[t], of).per_100_nights for name, (t, of) in COLUMNS.items()},
    }


def plot(means: pl.DataFrame, path: Path) -> None:
    lines = means["Line"].unique(maintain_order=True).to_list()
    shown = [name for name in COLUMNS if name != "Default, re-berthed"]
    figure = Figure(figsize=(12, 2 + 0.6 * len(lines)), layout="constrained")
    panels = figure.subplots(2, 3, sharex=True, sharey=True)
    for panel, column in zip(panels.T.flat, shown, strict=True):
        for offset, (kind, colour) in enumerate(COLOURS.items(), -1):
            own = means.filter(pl.col("Plan") == kind)
            at = [lines.index(line) + 0.27 * offset for line in own["Line"]]
            panel.barh(at, own[column], 0.25, color=colour, label=kind)
        panel.set_title(column, fontsize=11)
        panel.set_xscale("symlog", linthresh=0.1, linscale=0.5)
        panel.xaxis.set_major_formatter("{x:g}")
        panel.grid(axis="x", alpha=0.3)
        panel.set_axisbelow(True)
    panels[0, 0].set(yticks=range(len(lines)), yticklabels=lines, ylim=(len(lines) - 0.5, -0.5))
    figure.supxlabel("shunts per 100 nights (logarithmic above 0.1)", fontsize=11)
    keys = panels[0, 0].get_legend_handles_labels()
    figure.legend(*keys, loc="outside upper center", ncols=len(COLOURS), frameon=False)
    figure.savefig(path, dpi=90)


def repeated(problem: Problem, plan: Plan, copies: int) -> tuple[Problem, Plan]:
    """A line of one cycle, with all its duties and tracks so many times over at the same places."""
    each = range(copies)
    days = [
        Timetable(day.name, tuple(replace(d, id=f"{d.id}/{n}") for n in each for d in day.duties))
        for day in problem.timetables
    ]
    tracks = [replace(t, name=f"{t.name}/{n}") for n in each for t in problem.tracks]
    rows = [
        Row({day: f"{duty}/{n}" for day, duty in row.duties.items()}, f"{row.track}/{n}", row.slot)
        for n in each
        for row in plan.rows
    ]
    return replace(problem, timetables=tuple(days), tracks=tuple(tracks)), Plan(tuple(rows))


def scaling(vehicles: int, seconds: float, workers: int | None) -> Iterator[str]:
    problem = generate_line(vehicles, 3, seed=1)
    plan = planned(problem, "plain", 0, seconds, workers)
    assert plan
    yield f"| Test | {vehicles} vehicles | {10 * vehicles} vehicles | Ratio |\n|---|---|---|---|"
    tests: dict[str, dict[str, Any]] = {
        "default": {},
        f"`--notice {NOTICE}`": {"notice": NOTICE},
        "`--incident`": {"incident": True},
    }
    for name, options in tests.items():
        costs = []
        for line in (problem, plan), repeated(problem, plan, 10):
            stabler.stress(*line, nights=2)  # Loading the kernel is not part of the cost.
            began = time.process_time()
            stabler.stress(*line, **options)
            costs.append(time.process_time() - began)
        yield f"| {name} | {costs[0]:.2f} s | {costs[1]:.2f} s | {costs[1] / costs[0]:.1f} |"


def cell(value: str | float) -> str:
    if isinstance(value, str):
        return value
    decimals = 0 if value >= 100 or value == round(value) else 1 if value >= 1 else 2
    return f"{value:,.{decimals}f}"


def main(
    folders: Annotated[list[Path] | None, typer.Argument(metavar="[FOLDER]...")] = None,
    seeds: int = 2,
    time_limit: float = 6,
    workers: int | None = None,
    nights: int = 10_500,
    output: Path = Path("bench/out"),
) -> None:
    """Shunts per 100 nights, as the mean over the seeds. A folder may hold several problems."""
    lines = {"tama": Path(TAMA)}
    for folder in folders or []:
        inner = sorted(rules.parent for rules in folder.glob("*/rules.toml"))
        lines |= {
            line.name: line
            for line in ([folder] if (folder / "rules.toml").exists() else inner or [folder])
        }
    runs = []
    with tempfile.TemporaryDirectory() as scratch:
        problems = {name: stabler.read(folder) for name, folder in lines.items()}
        for name, problem in sorted(problems.items(), key=lambda each: each[1].vehicles):
            history = write_history(dated(problem), Path(scratch) / "history.csv")
            for kind, seed in ((kind, seed) for kind in COLOURS for seed in range(seeds)):
                plan = planned(problem, kind, seed, time_limit, workers)
                typer.echo(f"{name}, {kind}, seed {seed}{'' if plan else ': no plan'}", err=True)
                if plan:
                    runs.append(
                        {"Line": name, "Plan": kind, **tested(problem, plan, history, nights)}
                    )
    means = pl.DataFrame(runs).group_by("Line", "Plan", maintain_order=True).mean()
    output.mkdir(parents=True, exist_ok=True)
    pl.DataFrame(runs).write_csv(output / "delays.csv")
    plot(means, output / "delays.png")
    print(f"| {' | '.join(means.columns)} |\n|{'---|' * means.width}")
    for row in means.iter_rows():
        print(f"| {' | '.join(map(cell, row))} |")
    print("", *scaling(69, time_limit, workers), sep="\n")


if __name__ == "__main__":
    typer.run(main)
