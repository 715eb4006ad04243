"""The paper's two comparisons on Tama, over many seeds: `python -m bench.paper`."""

import random
from collections import Counter
from dataclasses import replace
from datetime import date, timedelta
from itertools import pairwise
from statistics import median, pvariance

import numpy as np
import typer

import stabler
from bench.baseline import TAMA
from stabler.model.dates import timetable_on
from stabler.model.plan import Plan
from stabler.model.problem import Problem, Track, Work

YEAR = [date(2027, 1, 4) + timedelta(days) for days in range(365)]


def searched(problem: Problem, seed: int) -> Plan:
    options = {"iterations": 300_000, "workers": 1, "time_limit": 600}
    return stabler.solve(problem, method="heuristic", seed=seed, **options).plan


def planned_alone(problem: Problem, index: int, seed: int) -> Plan:
    """The best plan for one timetable. Like tracks are equally good, so they are shuffled."""
    day = problem.timetables[index]
    work = [
        Work(w.kind, *({day.name: g[day.name]} for g in (w.min_gap, w.max_gap)))
        for w in problem.work
    ]
    plan = searched(replace(problem, timetables=(day,), work=tuple(work)), seed)
    rng, renamed = random.Random(f"{seed} {index}"), {}
    for shape in sorted({(t.place, t.capacity) for t in problem.tracks}):
        names = [t.name for t in problem.tracks if (t.place, t.capacity) == shape]
        renamed |= zip(names, rng.sample(names, len(names)), strict=True)
    return Plan(tuple(replace(row, track=renamed[row.track]) for row in plan.rows))


def inspection_gaps(problem: Problem, plans: dict[str, Plan]) -> list[int]:
    """Over a year in which each vehicle takes the duty that leaves from its berth."""
    days, gaps = {day.name: day for day in problem.timetables}, []
    leaving = {
        (name, row.track, row.slot): plan.rows[(index + 1) % len(plan.rows)]
        for name, plan in plans.items()
        for index, row in enumerate(plan.rows)
    }
    for row in next(iter(plans.values())).rows:
        inspected = []
        for number, name in enumerate(timetable_on(problem, day) for day in YEAR):
            row = leaving[name, row.track, row.slot]
            inspected += [number] * bool(days[name].by_id[row.duties[name]].work)
        gaps += [later - earlier for earlier, later in pairwise(inspected)]
    return gaps


def roster_then_parking(problem: Problem, seed: int) -> Plan:
    """A roster that keeps the rules but knows nothing of stacking, and then its best berths."""
    singles = [Track(f"{t.name}/{n}", t.place) for t in problem.tracks for n in range(t.capacity)]
    roster = searched(replace(problem, tracks=tuple(singles)), seed)
    unparked = Plan(tuple(replace(row, track="", slot=0) for row in roster.rows))
    return stabler.solve(problem, from_plan=unparked, max_changes=0, time_limit=1, seed=seed).plan


def spread(values: list[float]) -> str:
    return " / ".join(
        f"{round(value, 2):g}" for value in (min(values), median(values), max(values))
    )


def main(seeds: int = 40) -> None:
    """Each cell is the least, the median and the greatest over the seeds."""
    tama = stabler.read(TAMA)
    names, joint = tama.timetable_names, [searched(tama, seed) for seed in range(seeds)]
    apart = [
        {n: planned_alone(tama, k, seed) for k, n in enumerate(names)} for seed in range(seeds)
    ]
    print("| timetables | least gap | greatest gap | mean | variance |")
    for label, runs in (
        ("separately", apart),
        ("jointly", [dict.fromkeys(names, p) for p in joint]),
    ):
        gaps = [inspection_gaps(tama, plans) for plans in runs]
        cells = [
            spread([float(of(each)) for each in gaps]) for of in (min, max, np.mean, pvariance)
        ]
        print(f"| {label} | {' | '.join(cells)} |")

    print("\n| parking | seeds by shunts | candidate pairs | disjoint pairs |")
    afterwards = [roster_then_parking(tama, seed) for seed in range(seeds)]
    for label, plans in (("afterwards", afterwards), ("jointly", joint)):
        scores = [stabler.check(tama, plan) for plan in plans]
        shunts = dict(sorted(Counter(score.shunts for score in scores).items()))
        pairs = (
            spread([s.candidate_pairs for s in scores]),
            spread([s.disjoint_pairs for s in scores]),
        )
        print(f"| {label} | {shunts} | {' | '.join(pairs)} |")


if __name__ == "__main__":
    typer.run(main)
