"""Seeded, realistic lines of any size: `python -m bench.lines 300 --timetables 3 -o DIR`.

Each is built around a hidden roster that keeps the gap rules, so a plan exists. The times are
drawn without regard to that roster, and every berth in the yard is needed.
"""

import random
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from stabler.base.atomic import write_files
from stabler.io.writing import problem_bytes
from stabler.model.problem import Calendar, Duty, Problem, Timetable, Track, TrackKind, Work

# For each timetable, the share of spares among the duties that allow work.
SPARE_SHARES = {"weekday": 0.3, "holiday": 0.8, "saturday": 0.65, "friday": 0.3}
WORK = frozenset({"inspection"})
MAX_GAP = 5


def generate_line(
    vehicles: int, timetables: int = 2, seed: int = 0, depots: int = 1, deepest: int = 0
) -> Problem:
    """By default, larger fleets have deeper tracks. Odd seeds mix in fifo and free tracks."""
    rng = random.Random(f"{vehicles} {timetables} {seed}")
    names = list(SPARE_SHARES)[:timetables]
    depot_names = [f"Depot {chr(ord('A') + n)}" for n in range(depots)] if depots > 1 else ["Depot"]
    places = [depot_names[row * depots // vehicles] for row in range(vehicles)]

    common = _spaced_rows(rng, vehicles, 2, MAX_GAP)
    outstabling_gap = 5
    away = [row for row in _spaced_rows(rng, vehicles, outstabling_gap, 14) if row not in common]
    for number, row in enumerate(away, 1):
        places[row] = f"Station {number}"

    days = []
    for name in names:
        # The middle of a long gap may allow work in some timetables only.
        after = dict(zip(common, [*common[1:], vehicles], strict=True))
        extra = {row + 2 for row in common if after[row] - row >= 4 and rng.random() < 0.5}
        duties = [
            _duty(rng, name, places[row - 1], places[row], row in common or row in extra)
            for row in range(vehicles)
        ]
        days.append(Timetable(name, _numbered(rng, duties)))

    deepest = deepest or (2 if vehicles < 30 else 3 if vehicles < 100 else 4)
    kinds: list[TrackKind] = ["lifo", "lifo", "lifo", "fifo", "free"] if seed % 2 else ["lifo"]
    tracks = [Track(f"P{number}", places[row]) for number, row in enumerate(away, 1)]
    for depot in depot_names:
        left = places.count(depot)
        while left:
            capacity = min(left, rng.randint(1, deepest))
            tracks.append(
                Track(f"T{len(tracks) - len(away) + 1}", depot, capacity, rng.choice(kinds))
            )
            left -= capacity
    weekdays = {4: "friday", 5: "saturday" if "saturday" in names else "holiday", 6: "holiday"}
    return Problem(
        tuple(days),
        tuple(tracks),
        tuple(depot_names),
        (Work("inspection", dict.fromkeys(names, 2), dict.fromkeys(names, MAX_GAP)),),
        outstabling_min_gap=outstabling_gap,
        clearance=60,
        turnaround=30 * 60,
        calendar=Calendar(
            "weekday", {day: name for day, name in weekdays.items() if name in names}
        ),
    )


def _spaced_rows(rng: random.Random, rows: int, least: int, most: int) -> list[int]:
    """Rows from 0 on, whose gaps round the cycle lie within the limits."""
    while True:
        chosen = [0]
        while rows - chosen[-1] > most:
            chosen.append(chosen[-1] + rng.randint(least, most))
        if rows - chosen[-1] >= least:
            return chosen


def _duty(rng: random.Random, timetable: str, origin: str, destination: str, work: bool) -> Duty:
    def between(first_hour: float, last_hour: float) -> int:
        return 60 * round(60 * rng.uniform(first_hour, last_hour))

    if work and origin == destination and rng.random() < SPARE_SHARES[timetable]:
        return Duty("", origin, None, origin, None, WORK)
    if work:  # The morning peak alone, or both peaks.
        depart = between(5.8, 7.8)
        arrive = between(8.8, 10.8) if rng.random() < 0.55 else between(18.8, 22.5)
    else:
        depart = between(4.7, 7.5) if rng.random() < 0.85 else between(7.5, 9.5)
        arrive = between(23.3, 25.2) if rng.random() < 0.55 else between(19, 23.3)
    # A train stabled at a station works the last service of one day and the first of the next.
    depart = between(4.8, 5.4) if origin.startswith("Station") else depart
    arrive = between(24, 25) if destination.startswith("Station") else arrive
    return Duty("", origin, depart, destination, arrive, WORK if work else frozenset())


def _numbered(rng: random.Random, duties: list[Duty]) -> tuple[Duty, ...]:
    rng.shuffle(duties)
    timed = sorted(
        (duty for duty in duties if not duty.is_spare), key=lambda duty: duty.depart or 0
    )
    spares = [duty for duty in duties if duty.is_spare]
    return (
        *(replace(duty, id=f"{number:02}") for number, duty in enumerate(timed, 1)),
        *(replace(duty, id=f"S{number}") for number, duty in enumerate(spares, 1)),
    )


def write_line(problem: Problem, folder: Path) -> Path:
    write_files(folder, problem_bytes(problem))
    return folder


def main(
    vehicles: Annotated[int, typer.Argument(min=15, max=1000)],
    folder: Annotated[Path, typer.Option("--output", "-o")],
    timetables: Annotated[int, typer.Option(min=2, max=4)] = 2,
    seed: int = 0,
    depots: Annotated[int, typer.Option(min=1, max=5)] = 1,
) -> None:
    """Write a generated problem."""
    write_line(generate_line(vehicles, timetables, seed, depots), folder)


if __name__ == "__main__":
    typer.run(main)
