"""Seeded lines that mix every rule, each as tight as a hidden plan, its *witness*, allows.

`python -m bench.tight_lines 120 --seed 3 -o DIR` writes one, and `--coupled 0.5` couples half
of its units.
"""

import random
from dataclasses import dataclass, field, replace
from itertools import pairwise
from pathlib import Path
from typing import Annotated

import typer

import stabler
from bench.lines import write_line
from stabler.model.plan import Plan, Row
from stabler.model.problem import DAY, Calendar, Duty, Group, Problem, Timetable, Track, Work

TIMETABLES = {"weekday": (), "holiday": (5, 6), "friday": (4,)}  # with their days of the week
INSPECTION = "inspection"


@dataclass(eq=False)
class HiddenRow:
    """A row of the witness. Its duties and next rows are by timetable."""

    group: Group
    place: str
    inspected: bool
    track: str = ""
    slot: int = 0
    duties: dict[str, Duty] = field(default_factory=dict)
    next: dict[str, "HiddenRow"] = field(default_factory=dict)


def tight_line(vehicles: int, seed: int = 0, coupled: float = 0.0) -> tuple[Problem, Plan]:
    """Make a problem and its witness. The seed also chooses which rules it has.

    About the share `coupled` of the units run in trains, which the witness keeps together.
    """
    rng = random.Random(f"tight {vehicles} {seed}")
    names = [*TIMETABLES][: rng.choice([1, 2, 2, 3])]
    depots, stations = (
        ["D1", "D2"][: rng.randint(1, 2)],
        [f"P{n}" for n in range(rng.randint(2, 8))],
    )
    running_times = _running_times(rng, depots, [*stations, "Far"])
    count, separate = max(1, round(vehicles / rng.uniform(20, 55))), rng.random() < 0.5
    groups = [Group(f"G{n + 1}", length=rng.choice([4, 6, 8, 10])) for n in range(count)]
    stints = [
        _stints(rng, group, (vehicles + n) // count, rng.choice(depots), [*depots, *stations])
        for n, group in enumerate(groups)
    ]
    rows = [row for own in stints for stint in own for row in stint]
    tracks = _park(rng, rows)

    run_share, pin_share = rng.choice([0, 0.1, 0.25]), rng.choice([0, 0, 0.08, 0.2])
    for name in names:
        for own in stints:
            order = [r for stint in (rng.sample(own, len(own)) if separate else own) for r in stint]
            for before, row in zip([order[-1], *order], order, strict=False):
                before.next[name] = row
                row.duties[name] = _duty(rng, before.place, row, running_times, run_share)
        _number_and_pin(rng, name, rows, pin_share)
    _couple(random.Random(f"trains {seed}"), rows, tracks, coupled)

    with_km = rng.random() < 0.4
    problem = Problem(
        tuple(
            Timetable(name, tuple(sorted((r.duties[name] for r in rows), key=lambda d: d.id)))
            for name in names
        ),
        tuple(tracks),
        tuple(depots),
        (Work(INSPECTION),),
        clearance=rng.choice([0, 180]),
        calendar=Calendar("weekday", {day: name for name in names for day in TIMETABLES[name]}),
        groups=tuple(_limited(rng, own, names, with_km) for own in stints),
        rosters=rng.choice(["auto", "separate" if separate else "shared"]),
        running_times=running_times,
    )
    number = {row: n for n, row in enumerate(rows, 1)}
    witness = Plan(
        tuple(
            Row(
                {name: duty.id for name, duty in row.duties.items()},
                row.track,
                row.slot,
                row.group.name,
                {name: number[after] for name, after in row.next.items()},
            )
            for row in rows
        )
    )
    if rng.random() < 0.5:
        problem = replace(problem, turnaround=_shortest_rest(problem, rows))
    if (
        rng.random() < 0.5
        and stabler.check(p := replace(problem, outstabling_min_gap=2), witness).valid
    ):
        problem = p
    return problem, witness


def _running_times(
    rng: random.Random, depots: list[str], others: list[str]
) -> dict[tuple[str, str], int]:
    places = [*depots, *others]
    return {
        (place, other): rng.randint(8, 45)
        for n, place in enumerate(places)
        for other in places[n + 1 :]
        if rng.random() < (0.8 if place in depots else 0.4)
    }


def _stints(
    rng: random.Random, group: Group, rows: int, home: str, places: list[str]
) -> list[list[HiddenRow]]:
    """Divide a group's rows into stints, which each end with an inspection and a night at home."""
    longest, stints, apart = rng.randint(2, 6), [], rng.random() < 0.5
    shortest = rng.randint(1, longest)
    while rows:
        days, stint = min(rows, rng.randint(shortest, longest)), list[HiddenRow]()
        for _ in range(days - 1):
            stays = rng.random() < 0.4 or (apart and stint and stint[-1].place != home)
            stint.append(HiddenRow(group, home if stays else rng.choice(places), False))
        stints.append([*stint, HiddenRow(group, home, True)])
        rows -= days
    return stints


def _park(rng: random.Random, rows: list[HiddenRow]) -> list[Track]:
    """Cut tracks to fit the rows, with a few berths to spare, in no safe order."""
    tracks, by_length, choosy = list[Track](), rng.random() < 0.5, rng.choice([0, 0.25])
    for place in sorted({row.place for row in rows}):
        waiting = [row for row in rows if row.place == place]
        rng.shuffle(waiting)
        while waiting:
            stack = [waiting.pop() for _ in range(min(len(waiting), rng.randint(1, 4)))]
            name, room = f"{place}t{len(tracks) + 1}", rng.random() < 0.2
            for slot, row in enumerate(stack, 1):
                row.track, row.slot = name, slot
            cars = sum(row.group.length or 0 for row in stack) + 6 * room
            groups = frozenset(row.group.name for row in stack if choosy)
            kind = rng.choice(["lifo", "lifo", "lifo", "fifo", "free"])
            only = groups if rng.random() < choosy else frozenset()
            tracks.append(
                Track(name, place, len(stack) + room, kind, cars if by_length else None, only)
            )
    return tracks


def _duty(
    rng: random.Random,
    slept: str,
    row: HiddenRow,
    running_times: dict[tuple[str, str], int],
    run_share: float,
) -> Duty:
    def near(place: str) -> str:
        others = [a if b == place else b for a, b in running_times if place in (a, b)]
        return rng.choice(others) if others and rng.random() < run_share else place

    work, group = frozenset([INSPECTION] * row.inspected), row.group.name
    if slept == row.place and rng.random() < 0.1:
        return Duty("", slept, None, slept, None, work, group=group)
    depart = 60 * rng.randint(290, 480)
    arrive = 60 * (rng.randint(570, 720) if rng.random() < 0.2 else rng.randint(1200, 1490))
    km = 10.0 * rng.randint(5, 48)
    return Duty("", near(slept), depart, near(row.place), arrive, work, group=group, km=km)


def _number_and_pin(rng: random.Random, name: str, rows: list[HiddenRow], share: float) -> None:
    for number, row in enumerate(rng.sample(rows, len(rows)), 1):
        row.duties[name] = replace(row.duties[name], id=f"{name[0]}{number:03}")
    for row in rows:
        after = row.next[name]
        if rng.random() < share / 2:
            row.duties[name] = replace(row.duties[name], next=after.duties[name].id)
        if rng.random() < share and row.duties[name].destination == row.place:
            row.duties[name] = replace(row.duties[name], to_track=row.track)
        if rng.random() < share and after.duties[name].origin == row.place:
            after.duties[name] = replace(after.duties[name], from_track=row.track)


def _couple(rng: random.Random, rows: list[HiddenRow], tracks: list[Track], share: float) -> None:
    """Make trains of the rows on some tracks. Now and then two of them arrive or leave apart."""
    for track in tracks:
        stack = sorted((row for row in rows if row.track == track.name), key=lambda row: row.slot)
        leaving = stack[::-1] if track.kind == "lifo" else stack
        # One row in ten is alone on its track.
        for name in stack[0].duties if rng.random() < share / 0.9 else ():
            for front, rear in pairwise(stack):
                _put_behind(
                    rng, front, rear, name, "arrives_behind", "destination", "arrive", "to_track"
                )
            for front, rear in pairwise(row.next[name] for row in leaving):
                _put_behind(
                    rng, front, rear, name, "leaves_behind", "origin", "depart", "from_track"
                )


def _put_behind(
    rng: random.Random, front: HiddenRow, rear: HiddenRow, name: str, column: str, *shared: str
) -> None:
    ahead, own = front.duties[name], rear.duties[name]
    if not (ahead.is_spare or own.is_spare) and rng.random() < 0.9:
        changes = {column: ahead.id} | {each: getattr(ahead, each) for each in shared}
        rear.duties[name] = replace(own, **changes)


def _limited(
    rng: random.Random, stints: list[list[HiddenRow]], names: list[str], with_km: bool
) -> Group:
    """Give a group the tightest limits that its stints keep in any sequence of timetables."""
    days = [len(stint) for stint in stints]
    km = max(sum(max(d.km or 0 for d in row.duties.values()) for row in s) for s in stints)
    least = dict.fromkeys(names, min(days)) if rng.random() < 0.6 else {}
    work = Work(INSPECTION, least, dict.fromkeys(names, max(days)), km if with_km else None)
    return replace(stints[0][0].group, work=(work,))


def _shortest_rest(problem: Problem, rows: list[HiddenRow]) -> int:
    def run(origin: str, destination: str) -> int:
        return 60 * (problem.running_minutes(origin, destination) or 0)

    rests = (
        DAY
        + out.depart
        - run(row.place, out.origin)
        - duty.arrive
        - run(duty.destination, row.place)
        for row in rows
        for duty in row.duties.values()
        for out in (after.duties[name] for name, after in row.next.items())
        if duty.arrive is not None and out.depart is not None
    )
    return min(rests, default=0)


def main(
    vehicles: Annotated[int, typer.Argument(min=4, max=1000)],
    folder: Annotated[Path, typer.Option("--output", "-o")],
    seed: int = 0,
    coupled: Annotated[float, typer.Option(min=0, max=1)] = 0.0,
) -> None:
    """Write a tight problem, and its witness beside it."""
    problem, witness = tight_line(vehicles, seed, coupled)
    stabler.write(problem, witness, write_line(problem, folder) / "witness", report=False)


if __name__ == "__main__":
    typer.run(main)
