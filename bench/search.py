"""The search on problems with known answers.

    python -m bench.search published FOLDER...   gaps to published optima, beside PyVRP's
    python -m bench.search tight                 the share of generated lines that get a plan
    python -m bench.search moves FOLDER          how often each kind of move is tried and kept

A folder has `published.json` or `witness.json`. PyVRP comes with `pip install ".[bench]"`.
"""

import json
import time
from importlib.util import find_spec
from pathlib import Path
from statistics import mean, median
from threading import Event

import typer

import stabler
from bench.tight_lines import tight_line
from stabler.engine.context import SolveContext
from stabler.heuristics.local_search import LocalSearch
from stabler.heuristics.move import MOVE_NAMES
from stabler.solving.balancing import balanced

app = typer.Typer()


def first_plan(result):
    return min((step.seconds for step in result.history if step.shunts is not None), default=None)


def known(folder, problem):
    """Give the figure that a folder's answer is about, and that answer."""
    if (witness := folder / "witness.json").exists():
        return "empty_minutes", stabler.check(
            problem, stabler.read_plan(witness, problem)
        ).empty_minutes
    published = json.loads((folder / "published.json").read_text())
    figure = "empty_minutes" if problem.allows_empty_runs else "shunts"
    return figure, published.get(figure, 0)


def by_pyvrp(problem, seconds, seed):
    """Solve a line whose inspections are the routes of a routing problem, and give its minutes."""
    import pyvrp

    duties, limit = problem.timetables[0].duties, problem.work[0].max_km
    depots, model = [duty for duty in duties if duty.work], pyvrp.Model()
    nodes = [depots[0], *(duty for duty in duties if not duty.work)]
    places = [model.add_location(0, 0) for _ in nodes]
    model.add_depot(places[0])
    model.add_vehicle_type(len(depots), capacity=int(limit or 1))
    for duty, place in zip(nodes[1:], places[1:], strict=True):
        model.add_client(place, delivery=int(duty.km or 0))
    for start, here in zip(nodes, places, strict=True):
        for end, there in zip(nodes, places, strict=True):
            model.add_edge(here, there, problem.running_minutes(start.destination, end.origin))
    return model.solve(pyvrp.stop.MaxRuntime(seconds), seed=seed, display=False).cost()


@app.command()
def published(folders: list[Path], time_limit: float = 30, seed: int = 0, pyvrp: bool = True):
    """PyVRP has the same time, on the one core that it uses."""
    print("| Problem | Vehicles | Known | Stabler | Gap | First plan (s) | PyVRP's gap |")
    print("|---|---|---|---|---|---|---|")
    for folder in folders:
        problem = stabler.read(folder)
        figure, answer = known(folder, problem)
        result = stabler.solve(problem, time_limit=time_limit, seed=seed)
        cells = [folder.name, problem.vehicles, f"{answer} {figure.replace('_', ' ')}"]
        if result.score:
            found = getattr(result.score, figure)
            gap = f"{found / answer - 1:+.1%}" if answer else ""
            cells += found, gap, f"{first_plan(result):.1f}"
        else:
            cells += "no plan", "", ""
        is_routing = problem.untimed and pyvrp and find_spec("pyvrp")
        cells.append(
            f"{by_pyvrp(problem, time_limit, seed) / answer - 1:+.1%}" if is_routing else ""
        )
        print("|", " | ".join(map(str, cells)), "|", flush=True)


@app.command()
def tight(lines: int = 100, time_limit: float = 30, first: int = 0):
    """Lines of 80 to 150 vehicles. Each solve is stopped once it is as good as its witness."""
    to_plan, to_witness = [], []
    for seed in range(first, first + lines):
        problem, witness = tight_line(80 + seed * 7 % 71, seed)
        enough, stop, began = (
            stabler.check(problem, witness).empty_minutes,
            Event(),
            time.monotonic(),
        )

        def watch(progress, enough=enough, stop=stop):
            if progress.shunts is not None and (progress.empty_minutes or 0) <= enough:
                stop.set()

        result = stabler.solve(problem, time_limit=time_limit, progress=watch, stop=stop)
        to_plan += [first_plan(result)] if result.plan else []
        to_witness += [time.monotonic() - began] if stop.is_set() else []
        if not stop.is_set() or to_witness[-1] > time_limit / 3:
            minutes = result.score and result.score.empty_minutes
            print(
                f"seed {seed}: {result.status}, {minutes} empty minutes against {enough}",
                flush=True,
            )
    for name, times in ("A plan", to_plan), ("The witness's empty minutes", to_witness):
        spread = (
            f"median {median(times):.1f} s, mean {mean(times):.1f} s, at most {max(times):.1f} s"
        )
        print(f"{name}: {len(times)} of {lines}; {spread}")


@app.command()
def moves(folder: Path, iterations: int = 5_000_000):
    """One chain, from start to end."""
    start, context = balanced(stabler.read(folder), lambda: False), SolveContext(3600, bound=10**8)
    context.prove(least_empty=start.least_empty)
    search = LocalSearch(start.line, start.balance, context, 0, 1, iterations)
    context.run_together(search.jobs())
    print("| Move | Tried | Kept |\n|---|---|---|")
    for name, (tried, kept) in zip(MOVE_NAMES, search.chains[0].budget.tally, strict=True):
        print(f"| {name} | {tried:,} | {kept / max(tried, 1):.2%} |")


if __name__ == "__main__":
    app()
