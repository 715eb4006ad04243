"""Times `stabler replan`, a whole process at a time: `python -m bench.nights [FOLDER ...]`."""

import random
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Annotated, Any

import typer

import stabler
from bench.baseline import TAMA
from bench.lines import write_line
from bench.process import measured
from stabler.base.words import clock
from stabler.model.problem import Calendar, Problem

Nights = list[dict[str, Any]]
HEADER = "Line, Vehicles, Median (s), Longest (s), Peak (MB), No shunts, Proved best"


def ten_events(problem: Problem, seed: int) -> str:
    """Trains 20 to 240 minutes late. On odd seeds, two withdrawals and a closure replace three."""
    rng, events = random.Random(seed), []
    if seed % 2:
        events += [f"withdrawn,{n + 1}," for n in rng.sample(range(problem.vehicles), 2)]
        events.append(f"closed,{rng.choice(problem.tracks).name},")
    timed = [duty for duty in problem.timetables[0].duties if not duty.is_spare]
    for duty in rng.sample(timed, min(10 - len(events), len(timed))):
        events.append(f"arrives,{duty.id},{clock(duty.arrive + 60 * rng.randrange(20, 240))}")
    return "\n".join(["event,subject,value", *events])


def nights_on(folder: Path, seeds: int) -> list[dict[str, Any]]:
    problem = stabler.read(folder)
    problem = replace(problem, calendar=Calendar(problem.timetable_names[0]))
    with tempfile.TemporaryDirectory() as name:
        scratch = write_line(problem, Path(name))
        plan = max(folder.glob("[pr]*-plan.json"), default=scratch / "out" / "plan.json")
        if not plan.exists():
            measured("solve", scratch, "--time-limit", 10, "--no-report")
        nights, events = [], scratch / "events.csv"
        command = "replan", scratch, plan, "--date", "2027-01-13", "--events", events
        for seed in [0, *range(seeds)]:  # The first run only fills the kernel cache.
            events.write_text(ten_events(problem, seed), encoding="utf-8")
            nights.append(measured(*command))
    return nights[1:]


def main(
    folders: Annotated[list[Path] | None, typer.Argument(metavar="[FOLDER]...")] = None,
    seeds: int = 10,
) -> None:
    """A night of ten events for each seed, on a line's published or reference plan.

    A line that has neither is solved for 10 s first.
    """
    header = HEADER.split(", ")
    print(f"| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for folder in [Path(TAMA), *(folders or [])]:
        nights = nights_on(folder, seeds)
        walls = [night["wall"] for night in nights]
        cells = [
            "tama" if folder == Path(TAMA) else folder.name,
            str(len(nights[0]["vehicles"])),
            f"{median(walls):.1f}",
            f"{max(walls):.1f}",
            f"{max(night['megabytes'] for night in nights):.0f}",
            f"{sum(night['shunts'] == 0 for night in nights)} of {seeds}",
            f"{sum(night['status'] == 'optimal' for night in nights)} of {seeds}",
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    typer.run(main)
