"""Made-up lines for the nightly tests, each with a plan."""

from stabler.model.plan import Plan, Row
from stabler.model.problem import Calendar, Duty, Group, Problem, Timetable, Track, Work

HOUR = 3600
NAMES = "mon", "sat"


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
