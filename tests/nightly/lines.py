"""Made-up lines for the nightly tests, each with a plan."""

import random
from dataclasses import replace

import polars as pl

from stabler.base.atomic import write_files
from stabler.io.plans import roster_bytes
from stabler.io.writing import problem_bytes
from stabler.model.plan import Plan, Row
from stabler.model.problem import Calendar, Duty, Group, Problem, Timetable, Track, Work

HOUR = 3600
NAMES = "mon", "sat"
ENDS_OF_A_DUTY = ("arrives_behind", "destination", "arrive"), ("leaves_behind", "origin", "depart")


def tiny_line(rng):
    """A line with some of format 2, and a plan that keeps all but the gaps, with any shunts."""
    size, has_runs, has_pins = rng.choice([3, 4, 4, 5]), rng.random() < 0.5, rng.random() < 0.3
    other = rng.choice([None, None, Group("B", "long", 10), Group("B", "short", 6)])
    groups = (Group("A", "long", 10), other) if other else ()
    of = [(groups[row >= size - 2] if groups else Group(None)) for row in range(size)]
    tracks, berths, waiting = [], {}, rng.sample(range(size), size)
    while waiting:
        stack = [waiting.pop() for _ in range(min(rng.choice([1, 2, 2, 3]), len(waiting)))]
        length = sum(of[r].length for r in stack) + rng.choice([0, 6]) if groups else None
        allowed = frozenset(of[r].type for r in stack if groups and size % 2)
        place = rng.choice(["Depot", "Depot", "Halt"]) if tracks else "Depot"
        kind, capacity = rng.choice(["lifo", "lifo", "fifo", "free"]), len(stack) + rng.randrange(2)
        tracks.append(Track(f"T{len(tracks)}", place, capacity, kind, length, allowed))
        berths |= {row: (tracks[-1], slot) for slot, row in enumerate(stack, 1)}

    nexts = {name: {} for name in NAMES}
    for group in dict.fromkeys(of):
        rows = [row for row in range(size) if of[row] == group]
        for name in NAMES:
            rows = rng.sample(rows, len(rows)) if rng.random() < 0.3 else rows
            nexts[name] |= dict(zip(rows, [*rows[1:], rows[0]], strict=True))

    def worked(name, row):
        before = next(r for r, after in nexts[name].items() if after == row)
        start, end = berths[before][0], berths[row][0]
        work, group = frozenset(k for k in ("check", "wash") if rng.random() < 0.5), of[row].name
        if start.place == end.place and rng.random() < 0.3:
            return Duty(f"d{row}", end.place, None, end.place, None, work, group=group)
        origin, to = ("Town" if has_runs and rng.random() < 0.2 else t.place for t in (start, end))
        depart, arrive = rng.randrange(8, 16) * HOUR // 2, rng.randrange(40, 50) * HOUR // 2
        pins = {"from_track": start.name, "next": f"d{nexts[name][row]}"}
        pins = {key: pin for key, pin in pins.items() if has_pins and rng.random() < 0.4}
        return Duty(f"d{row}", origin, depart, to, arrive, work, group=group, km=100, **pins)

    check = Work("check", {}, dict.fromkeys(NAMES, rng.randint(3, 6)), rng.choice([None, 400]))
    wash = Work("wash", {}, dict.fromkeys(NAMES, 5), mandatory=False)
    runs = {("Town", "Depot"): 30, ("Town", "Halt"): 20, ("Depot", "Halt"): 40}
    problem = Problem(
        tuple(Timetable(n, tuple(worked(n, row) for row in range(size))) for n in NAMES),
        tuple(tracks),
        ("Depot",),
        rng.choice([(), (check,), (check, wash), (wash,)]),
        clearance=rng.choice([0, 0, HOUR]),
        turnaround=rng.choice([0, 2 * HOUR]),
        calendar=Calendar("mon", {day: rng.choice(NAMES) for day in range(7)}),
        groups=groups,
        running_times=dict([*runs.items()][: rng.choice([2, 3, 3]) * has_runs]),
    )
    rows = (
        Row(
            dict.fromkeys(NAMES, f"d{row}"),
            berths[row][0].name,
            berths[row][1],
            of[row].name,
            {name: nexts[name][row] + 1 for name in NAMES},
        )
        for row in range(size)
    )
    return problem, Plan(tuple(rows))


def with_trains(problem, plan, rng):
    """Couple some duties that end at one place, and some that start at one, in twos and threes."""
    days = []
    for day in problem.timetables:
        duties = list(day.duties)
        for behind, place, time in ENDS_OF_A_DUTY:
            ahead = None
            for row in rng.sample(range(len(duties)), len(duties)):
                duty = duties[row]
                alike = ahead and getattr(ahead, place) == getattr(duty, place)
                if alike and not duty.is_spare and rng.random() < 0.6:
                    duties[row] = replace(duty, **{behind: ahead.id, time: getattr(ahead, time)})
                ahead = ahead if duty.is_spare else duties[row]
        days.append(Timetable(day.name, tuple(duties)))
    return replace(problem, timetables=tuple(days)), plan


def line_in_groups(seed):
    """Thirteen vehicles in three groups, two of one type, and a plan that keeps the rules.

    Each seed gives other duties for the same fleet and yard. No empty run reaches the Spur.
    """
    rng = random.Random(seed)
    groups = Group("A", "long", 8), Group("B", "long", 8), Group("C", "short", 4)
    tracks = (
        *(Track(f"D{n}", "Depot", 4, "lifo", 16) for n in (1, 2, 3)),
        Track("F", "Depot", 3, "free", 20),
        Track("Q", "Depot", 2, "fifo", 8, frozenset({"short"})),
        Track("H", "Halt", 2, "lifo", 16),
        Track("S", "Spur", 2, "free", 12),
    )
    long = rng.sample([(f"D{n}", slot) for n in (1, 2, 3) for slot in (1, 2)] + [("F", 1)], 7)
    rounds = {
        "A": [*long[:2], ("H", 1), *long[2:5]],
        "B": [long[5], ("S", 1), long[6]],
        "C": rng.sample([("Q", 1), ("Q", 2), ("F", 2), ("F", 3)], 4),
    }
    place = {track.name: track.place for track in tracks}
    duties, rows = {name: [] for name in NAMES}, []
    for group, berths in rounds.items():
        first, size = len(rows), len(berths)
        for n, (track, slot) in enumerate(berths):
            start, end, name = place[berths[n - 1][0]], place[track], f"{group}{seed}{n}"
            for timetable, own in duties.items():
                depart, arrive = rng.randrange(60, 96) * 300, rng.randrange(228, 288) * 300
                work = frozenset({"check", "wash"} if n == 0 else {"check"} if n % 2 else ())
                work = work if end == "Depot" else frozenset()
                arrive = rng.randrange(108, 140) * 300 if work else arrive
                to = "Town" if (group, n) == ("A", 4) else end
                duty = Duty(name, start, depart, to, arrive, work, group=group, km=100 + 50 * n)
                if n == (0 if timetable == "mon" else size - 1) and start == end and group != "B":
                    duty = replace(duty, depart=None, arrive=None, km=None)
                own.append(duty)
            after = dict.fromkeys(NAMES, first + (n + 1) % size + 1)
            rows.append(Row(dict.fromkeys(NAMES, name), track, slot, group, after))
    check = Work("check", {}, dict.fromkeys(NAMES, 4), 900)
    problem = Problem(
        tuple(Timetable(name, tuple(own)) for name, own in duties.items()),
        tracks,
        ("Depot",),
        (check, Work("wash", {}, dict.fromkeys(NAMES, 9), mandatory=False)),
        calendar=Calendar("mon", {5: "sat", 6: "sat"}),
        groups=groups,
        running_times={("Town", "Depot"): 15, ("Halt", "Depot"): 25},
    )
    return problem, Plan(tuple(rows))


def written(folder, problem, plan):
    """The paths of the problem and of its roster."""
    write_files(folder, problem_bytes(problem) | {"roster.csv": roster_bytes(problem, plan)})
    return folder, folder / "roster.csv"


def log(*lines, header="event,subject,value,date,until"):
    """Events as a frame. A line may leave off its last cells."""
    names = header.split(",")
    rows = [[*line.split(","), *[""] * len(names)][: len(names)] for line in lines]
    return pl.DataFrame(rows, dict.fromkeys(names, pl.String), orient="row")


def line_of(night, vehicle):
    return night.to_frame().row(by_predicate=pl.col("vehicle") == vehicle, named=True)


def issues(night):
    return sorted((issue.kind, issue.duty or issue.vehicle) for issue in night.unresolved)
