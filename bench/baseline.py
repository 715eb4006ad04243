"""The paper's own integer programme, on the solvers that ortools ships: `python -m bench.baseline`.

The numbers in the comments are the paper's. Its slips are mended as docs/model.md lists. It
covers lines shaped like the paper's: two timetables, one kind of work, two out-stablings, and
dead-end tracks at most two deep.
"""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.resources import files
from itertools import combinations, permutations, product
from typing import Annotated

import numpy as np
import typer
from ortools.linear_solver import pywraplp

import stabler
from bench.plain import solution_of
from stabler.engine.line import Line
from stabler.model.plan import Plan

TAMA = str(files("stabler") / "example" / "tama")


class OneTimetable:
    """The cycle (the paper's OP) and the parking (its SP) of one timetable."""

    def __init__(self, solver: pywraplp.Solver, line: Line, timetable: int) -> None:
        self.solver, self.line, self.timetable = solver, line, timetable
        self.duties = range(line.vehicles)
        self.ends, self.starts = line.destination[timetable], line.origin[timetable]
        self.arrival_rank = line.arrive[timetable].argsort().argsort().tolist()
        self.departure_rank = line.depart[timetable].argsort().argsort().tolist()
        self.work = line.allows(line.problem.work[0].kind)[timetable]
        stations = [n for n, place in enumerate(line.places) if place not in line.problem.depots]
        self.first_away, self.second_away = (int(np.argmax(self.ends == s)) for s in stations)
        self._cycle()
        self._gaps()
        self._parking()

    def _cycle(self) -> None:
        """The flow formulation of a tour, from the duty that ends at the first station."""
        solver, size = self.solver, self.line.vehicles
        links = list(permutations(self.duties, 2))
        self.x = {
            (p, q): solver.IntVar(0, int(self.ends[p] == self.starts[q]), "") for p, q in links
        }
        flow = {link: solver.IntVar(0, size - 1, "") for link in links}
        for link in links:
            solver.Add(flow[link] <= (size - 1) * self.x[link])
        self.position = [sum(flow[p, q] for q in self._others(p)) for p in self.duties]
        for p in self.duties:
            solver.Add(sum(self.x[p, q] for q in self._others(p)) == 1)
            solver.Add(sum(self.x[q, p] for q in self._others(p)) == 1)
            carried = sum(flow[q, p] for q in self._others(p))
            solver.Add(self.position[p] == (0 if p == self.first_away else carried + 1))

    def _gaps(self) -> None:
        solver, problem, size = self.solver, self.line.problem, self.line.vehicles
        name, work = problem.timetable_names[self.timetable], problem.work[0]
        longest = work.max_gap[name] - 1
        since = [solver.IntVar(0, 0 if self.work[p] else longest, "") for p in self.duties]  # 1, 4
        for (p, q), x in self.x.items():
            solver.Add(since[q] <= since[p] + 1 + size * (1 - x))  # 2
            if self.work[q]:
                solver.Add(since[p] >= (work.min_gap[name] - 1) * x)  # 5
            else:
                solver.Add(since[q] >= since[p] + 1 - size * (1 - x))  # 3
        apart = problem.outstabling_min_gap or 1
        solver.Add(self.position[self.second_away] >= apart)  # 6
        solver.Add(self.position[self.second_away] <= size - apart)  # 7

    def _parking(self) -> None:
        solver, line = self.solver, self.line
        tracks = range(len(line.capacity))
        self.y = {
            (p, t): solver.IntVar(0, int(self.ends[p] == line.track_place[t]), "")
            for p, t in product(self.duties, tracks)
        }
        for p in self.duties:
            solver.Add(sum(self.y[p, t] for t in tracks) == 1)
        for t in tracks:
            solver.Add(sum(self.y[p, t] for p in self.duties) <= int(line.capacity[t]))

        leaves = [
            sum(self.departure_rank[r] * self.x[p, r] for r in self._others(p)) for p in self.duties
        ]
        self.z = {pair: solver.BoolVar("") for pair in combinations(self.duties, 2)}
        for pair, z in self.z.items():
            p, q = sorted(pair, key=self.arrival_rank.__getitem__)
            solver.Add(leaves[q] - leaves[p] <= line.vehicles * z)  # 8
            for t in tracks:
                if line.capacity[t] >= 2 and self.ends[p] == self.ends[q]:
                    solver.Add(self.y[p, t] + self.y[q, t] <= 2 - z)  # 9

    def parked_before(self, p: int, track: int) -> pywraplp.LinearExpr:
        rank = self.arrival_rank
        return self.solver.Sum([self.y[q, track] for q in self.duties if rank[q] < rank[p]])

    def _others(self, p: int) -> Iterator[int]:
        return (q for q in self.duties if q != p)


class PaperModel:
    def __init__(self, problem: stabler.Problem, solver_name: str) -> None:
        self.solver, self.line = pywraplp.Solver.CreateSolver(solver_name), Line(problem)
        self.weekday, self.holiday = (OneTimetable(self.solver, self.line, k) for k in (0, 1))
        self._switch_over()
        self._robustness()

    def _switch_over(self) -> None:
        """The matching of the two timetables' duties (the paper's MP)."""
        solver, one, other, size = self.solver, self.weekday, self.holiday, self.line.vehicles
        self.h = {
            (p, r): solver.IntVar(0, int(one.ends[p] == other.ends[r]), "")
            for p, r in product(one.duties, repeat=2)
        }
        for p in one.duties:
            solver.Add(sum(self.h[p, r] for r in one.duties) == 1)
            solver.Add(sum(self.h[r, p] for r in one.duties) == 1)
            if other.work[p]:
                solver.Add(sum(self.h[r, p] for r in one.duties if one.work[r]) == 1)  # 13
        for (p, r), h in self.h.items():
            self._within(one.position[p] - other.position[r], size * (1 - h))  # 14
            for t, capacity in enumerate(self.line.capacity.tolist()):
                self._within(one.y[p, t] - other.y[r, t], 1 - h)  # 10
                if capacity >= 2:
                    slots_apart = one.parked_before(p, t) - other.parked_before(r, t)
                    self._within(slots_apart, capacity * (2 - one.y[p, t] - h))  # 11

    def _robustness(self) -> None:
        solver, one, other, h = self.solver, self.weekday, self.holiday, self.h
        unsafe = {(p, q): solver.IntVar(int(one.ends[p] != one.ends[q]), 1, "") for p, q in one.z}
        unused = {pair: solver.BoolVar("") for pair in one.z}
        for (p, q), v in unsafe.items():
            solver.Add(one.z[p, q] <= v)  # 15
            solver.Add(v <= unused[p, q])  # 20
            for r, s in other.z:
                solver.Add(other.z[r, s] + h[p, r] + h[q, s] + h[p, s] + h[q, r] - 2 <= v)  # 16
                p_first = one.arrival_rank[p] < one.arrival_rank[q]
                if p_first != (other.arrival_rank[r] < other.arrival_rank[s]):
                    solver.Add(h[p, r] + h[q, s] - 1 <= v)  # 17
                else:
                    solver.Add(h[p, s] + h[q, r] - 1 <= v)  # 18
        for p in one.duties:
            holding = sum(u for pair, u in unused.items() if p in pair)
            solver.Add(holding >= self.line.vehicles - 2)  # 21
        # 19 and 22, turned round so that the objective is the robustness.
        solver.Maximize(2 * len(unsafe) - sum(unsafe.values()) - sum(unused.values()))

    def _within(self, value: pywraplp.LinearExpr, limit: pywraplp.LinearExpr) -> None:
        self.solver.Add(value <= limit)
        self.solver.Add(-value <= limit)

    def fix(self, plan: Plan) -> None:
        """Allow only this plan."""
        problem, cycles = self.line.problem, solution_of(self.line, plan).duty.tolist()
        for part, cycle in zip((self.weekday, self.holiday), cycles, strict=True):
            for index, row in enumerate(plan.rows):
                self.solver.Add(part.x[cycle[index - 1], cycle[index]] == 1)
                self.solver.Add(
                    part.y[cycle[index], [*problem.track_by_name].index(row.track)] == 1
                )
        for matched in zip(*cycles, strict=True):
            self.solver.Add(self.h[matched] == 1)


def run(solver_name: str, seconds: float, workers: int = 1) -> str:
    model = PaperModel(stabler.read(TAMA), solver_name)
    solver = model.solver
    solver.SetTimeLimit(int(1000 * seconds))
    if workers > 1:
        solver.SetNumThreads(workers)
    began = time.monotonic()
    status = solver.Solve()
    size = f"{solver.NumVariables():,} variables, {solver.NumConstraints():,} constraints"
    outcome = f"no plan returned (status {status})"
    if status in (solver.OPTIMAL, solver.FEASIBLE):
        proof = "proved" if status == solver.OPTIMAL else "not proved"
        outcome = (
            f"{solver.Objective().Value():.0f}, bound {solver.Objective().BestBound():.0f}, {proof}"
        )
    return f"| {solver_name} | {time.monotonic() - began:.0f} s | {outcome} | {size} |"


def main(
    seconds: Annotated[float, typer.Option(help="When to cut each solver off.")] = 600,
) -> None:
    """Solve Tama as the paper does. SCIP and HiGHS use a core each, then CP-SAT uses two."""
    with ProcessPoolExecutor(2) as pool:
        print(*pool.map(partial(run, seconds=seconds), ["SCIP", "HIGHS"]), sep="\n", flush=True)
    print(run("CP_SAT", seconds, workers=2))


if __name__ == "__main__":
    typer.run(main)
