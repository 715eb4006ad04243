"""Is spare time better spent on CP-SAT over windows of rows, or on more search?

`python -m bench.windows FOLDER ...` starts both from one short search, on one core each. The
lines must have one cycle.
"""

import random
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import typer
from ortools.sat.python import cp_model

import stabler
from bench.plain import layout_of
from stabler.bounds.counting import counting_bound
from stabler.cpmodel.model import nights_of
from stabler.cpmodel.pairs import robustness
from stabler.cpmodel.rules import add_roster_rules
from stabler.cpmodel.runner import has_solution, new_solver
from stabler.cpmodel.ticks import ticks_of
from stabler.cpmodel.variables import RosterVariables
from stabler.engine.line import Line

WINDOW = 5


def improve_by_windows(
    line: Line, start: stabler.Result, seconds: float, seed: int
) -> tuple[int, int]:
    """The robustness reached, and the windows tried. Berths and building the model come free."""
    model, rng = cp_model.CpModel(), random.Random(seed)
    roster = RosterVariables(model, line)
    add_roster_rules(roster)
    ticks = ticks_of(line, roster.options, 0)
    times = [roster.by_night(axis, ticks.times[axis]) for axis in roster.axes]
    nights = replace(nights_of(roster), times=times, clearance=ticks.clearance)
    objective = robustness(model, line, nights)
    model.add(objective <= counting_bound(line))
    model.maximize(objective)

    duty = layout_of(line, start.plan).duty
    following = dict(zip(duty[0].tolist(), np.roll(duty[0], -1).tolist(), strict=True))
    worked = [dict(zip(duty[0].tolist(), row, strict=True)) for row in duty.tolist()]
    best, tried, deadline = start.robustness, 0, time.monotonic() + seconds
    while time.monotonic() < deadline:
        # Rows that follow each other in the cycle, and rows that arrive together, by turns.
        free = [rng.randrange(line.vehicles)]
        while len(free) < WINDOW:
            free.append(following[free[-1]])
        if tried % 2:
            rank = line.arrive[0].argsort().argsort()
            free = abs(rank - rank[free[0]]).argsort()[:WINDOW].tolist()

        window = model.clone()
        for row in set(roster.rows) - set(free):
            kept = [works[row][now[row]] for works, now in zip(roster.works, worked, strict=True)]
            if following[row] not in free:
                kept.append(roster.follows[0][row, following[row]])
            window.add_bool_and([window.get_bool_var_from_proto_index(k.index) for k in kept])
        window.add(objective >= best)
        solver = new_solver(seed=seed)
        solver.parameters.linearization_level = 0
        solver.parameters.cp_model_probing_level = solver.parameters.symmetry_level = 0
        solver.parameters.max_presolve_iterations = 1
        solver.parameters.max_time_in_seconds = max(0.01, min(2, deadline - time.monotonic()))
        tried += 1
        if has_solution(solver.solve(window)) and solver.objective_value >= best:
            best = round(solver.objective_value)
            following = dict(link for link, on in roster.follows[0].items() if solver.value(on))
            worked = [
                {
                    row: next(d for d, on in works[row].items() if solver.value(on))
                    for row in roster.rows
                }
                for works in roster.works
            ]
    return best, tried


def main(folders: list[Path], seconds: float = 5, seeds: int = 2) -> None:
    print("| line | seed | start | windows | windows tried | search |")
    for folder in folders:
        problem = stabler.read(folder)
        for seed in range(seeds):
            options = {"method": "heuristic", "workers": 1, "seed": seed}
            start = stabler.solve(problem, iterations=500_000, **options)
            reached, tried = improve_by_windows(Line(problem), start, seconds, seed)
            searched = stabler.solve(problem, time_limit=seconds, **options).robustness
            cells = folder.name, seed, start.robustness, reached, tried, searched
            print("|", " | ".join(map(str, cells)), "|")


if __name__ == "__main__":
    typer.run(main)
