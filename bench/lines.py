"""Seeded, realistic lines of any size: `python -m bench.lines 300 --timetables 3 -o DIR`.

Each is built around a hidden roster that keeps the gap rules, so a plan exists. The times are
drawn without regard to that roster.
"""

import math
import random
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated

import typer

from stabler.base.atomic import write_files
from stabler.io.writing import problem_bytes
from stabler.model.problem import Calendar, Duty, Group, Problem, Timetable, Track, TrackKind, Work

# For each timetable, the share of spares among the duties that allow work.
SPARE_SHARES = {"weekday": 0.3, "holiday": 0.8, "saturday": 0.65, "friday": 0.3}
WORK = frozenset({"inspection"})
MAX_GAP = 5
# For lines in groups: cars, days between inspections, and the nights that need an empty run.
LENGTHS, LONGEST_STINT, TERMINUS_SHARE = (10, 8, 6), 5, 0.08


def generate_line(
    vehicles: int, timetables: int = 2, seed: int = 0, depots: int = 1, deepest: int = 0
) -> Problem:
    """One cycle that needs every berth. Larger fleets have deeper tracks, and odd seeds mix in
    fifo and free ones.
    """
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


def generate_groups(vehicles: int, groups: int, seed: int = 0) -> Problem:
    """A network whose groups have different lengths, and share each depot with a neighbour.

    Its timetables' routes differ, so they need separate rosters. Some duties end at a terminus
    with no track, which takes an empty run. The tracks, measured in cars, are cut to fit a hidden
    plan with no shunts.
    """
    rng, names = random.Random(f"{vehicles} in {groups} {seed}"), ("weekday", "holiday")
    fleet = [Group(f"G{n + 1}", f"type {n % 3 + 1}", LENGTHS[n % 3]) for n in range(groups)]
    depots = [f"Depot {n + 1}" for n in range(groups + 1)]
    days: dict[str, list[Duty]] = {name: [] for name in names}
    sleepers: dict[str, list[Night]] = defaultdict(list)
    running_times = {}
    for number, group in enumerate(fleet):
        homes, terminus = depots[number : number + 2], f"Terminus {number + 1}"
        runs = {home: rng.randrange(8, 30) for home in homes}
        stints = _stints(rng, (vehicles + number) // groups, homes, f"Station {number + 1}-")
        for night in (night for stint in stints for night in stint):
            night.cars = LENGTHS[number % 3]
            sleepers[night.place].append(night)
        for name in names:
            rng.shuffle(stints)
            nights, duties = [night for stint in stints for night in stint], []
            for before, night in zip([nights[-1], *nights], nights, strict=False):
                work = any(night is stint[-1] for stint in stints)
                duty = _duty(rng, name, before.place, night.place, work)
                before.departures.append(duty.depart or math.inf)
                night.arrivals.append(duty.arrive or -math.inf)
                if not work and night.place in homes and rng.random() < TERMINUS_SHARE:
                    arrive = (duty.arrive or 0) - 60 * runs[night.place]
                    duty = replace(duty, destination=terminus, arrive=arrive)
                    running_times |= {(terminus, home): time for home, time in runs.items()}
                duties.append(replace(duty, group=group.name))
            days[name] += [replace(d, id=f"{group.name}-{d.id}") for d in _numbered(rng, duties)]

    tracks = []
    for place, waiting in sleepers.items():
        for stack in _stacks(rng, waiting):
            cars = sum(night.cars for night in stack)
            tracks.append(Track(f"T{len(tracks) + 1}", place, cars // min(LENGTHS), length=cars))
    return Problem(
        tuple(Timetable(name, tuple(duties)) for name, duties in days.items()),
        tuple(tracks),
        tuple(depot for depot in depots if depot in sleepers),
        (Work("inspection", {}, dict.fromkeys(names, LONGEST_STINT + 1)),),
        clearance=60,
        turnaround=30 * 60,
        calendar=Calendar("weekday", {5: "holiday", 6: "holiday"}),
        groups=tuple(fleet),
        running_times={ends: time for ends, time in running_times.items() if ends[1] in sleepers},
    )


@dataclass(eq=False)
class Night:
    """Of the hidden plan, with its times by timetable."""

    place: str
    cars: int = 0
    arrivals: list[float] = field(default_factory=list)
    departures: list[float] = field(default_factory=list)

    def can_follow(self, other: "Night") -> bool:
        """Onto a dead-end track. Two spares are taken to have no safe order."""
        times = zip(other.arrivals + self.departures, self.arrivals + other.departures, strict=True)
        return all(then - first >= 60 for first, then in times)


def _stints(rng: random.Random, rows: int, homes: list[str], station: str) -> list[list[Night]]:
    """A vehicle's nights from one inspection to the next, which leaves it at a depot."""
    stints, stations = [], [f"{station}{n + 1}" for n in range(max(2, round(rows**0.5)))]
    while rows:
        days = min(rows, rng.randint(2, LONGEST_STINT))
        away = [rng.choice(stations if rng.random() < 0.5 else homes) for _ in range(days - 1)]
        stints.append([*map(Night, [*away, homes[len(stints) % 2]])])
        rows -= days
    return stints


def _stacks(rng: random.Random, nights: list[Night]) -> Iterator[list[Night]]:
    """Up to three deep, each in a safe order."""
    waiting = sorted(nights, key=lambda night: night.arrivals[0])
    while waiting:
        stack, depth = [waiting.pop(0)], rng.choice([2, 2, 3])
        while len(stack) < depth and (fitting := [n for n in waiting if n.can_follow(stack[-1])]):
            stack.append(rng.choice(fitting))
            waiting.remove(stack[-1])
        yield stack


def write_line(problem: Problem, folder: Path) -> Path:
    write_files(folder, problem_bytes(problem))
    return folder


def main(
    vehicles: Annotated[int, typer.Argument(min=15, max=1000)],
    folder: Annotated[Path, typer.Option("--output", "-o")],
    timetables: Annotated[int, typer.Option(min=2, max=4)] = 2,
    seed: int = 0,
    depots: Annotated[int, typer.Option(min=1, max=5)] = 1,
    groups: Annotated[int, typer.Option(min=0, help="In groups, with two timetables.")] = 0,
) -> None:
    """Write a generated problem."""
    if groups:
        write_line(generate_groups(vehicles, groups, seed), folder)
    else:
        write_line(generate_line(vehicles, timetables, seed, depots), folder)


if __name__ == "__main__":
    typer.run(main)
