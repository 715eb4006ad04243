"""Small lines in format 2, built by hand or from a seed."""

import random
from dataclasses import replace

from stabler.model.plan import Plan, Row
from stabler.model.problem import Calendar, Duty, Group, Problem, Timetable, Track, Work
from tests.helpers import cycle, duty

WEEK = Calendar("mon", {5: "sat", 6: "sat"})


def one(name, *times, work=False, origin="Depot", to="Depot", **fields):
    """A duty, with any of the fields of format 2."""
    return replace(duty(name, *times, work=work, origin=origin, to=to), **fields)


def linked(*columns, then, **settings):
    """Like `cycle`. `then` has each row's next row, or such a list for each timetable."""
    problem, plan = cycle(*columns, **settings)
    lists = then if isinstance(then[0], list) else [then] * len(columns)
    nexts = [dict(zip(problem.timetable_names, n, strict=True)) for n in zip(*lists, strict=True)]
    rows = (
        replace(row, group=first.group, next=after)
        for row, first, after in zip(plan.rows, columns[0], nexts, strict=True)
    )
    return problem, Plan(tuple(rows))


def tangle(seed):
    """A few rows that follow each other at random, with limits that they may or may not keep."""
    rng = random.Random(seed)
    size, names = rng.randint(1, 5), ("mon", "sat", "sun")[: rng.randint(1, 3)]
    share = rng.choice([0.3, 0.6, 0.9])
    places = rng.choices(["Depot", "Halt"], [3, 1], k=size)
    order = rng.sample(range(size), size)
    nexts = {n: order if rng.random() < 0.4 else rng.sample(range(size), size) for n in names}

    def worked(name, row):
        origin, km = places[nexts[name].index(row)], rng.choice([None, 0, 100, 100, 250.5])
        return one(f"d{row}", work=rng.random() < share, origin=origin, to=places[row], km=km)

    def limit(*choices):
        return {name: rng.choice(choices) for name in names} if rng.random() < 0.7 else {}

    guarantee = rng.choice(["any", "any", "week"])
    max_km = rng.choice([None, 250.5, 351, 600, 1000])
    problem = Problem(
        tuple(Timetable(n, tuple(worked(n, row) for row in range(size))) for n in names),
        tuple(Track(f"T{row}", place) for row, place in enumerate(places)),
        ("Depot",),
        (Work("check", limit(1, 2, 2, 3), limit(2, 3, 4, 6), max_km, guarantee),),
        outstabling_min_gap=rng.choice([None, 2, 3]),
        calendar=Calendar(names[0], {day: rng.choice(names) for day in (2, 5, 6)}),
    )
    rows = (
        Row(dict.fromkeys(names, f"d{r}"), f"T{r}", 1, next={n: nexts[n][r] + 1 for n in names})
        for r in range(size)
    )
    return problem, Plan(tuple(rows))


def real_line(seed, vehicles=12, groups=2, timetables=2):
    """A line with all of format 2, and a plan for it that keeps all but the gap rules.

    Times mostly suit the order of the slots, so that many tracks work without a shunt.
    """
    rng = random.Random(seed)
    names = ("mon", "sat", "sun", "fri")[:timetables]
    kinds = [Group(f"G{n}", f"{6 + n % 2 * 2}-car", 6 + n % 2 * 2) for n in range(groups)]
    of = [kinds[row * groups // vehicles] for row in range(vehicles)]
    tracks, berths, waiting = [], {}, rng.sample(range(vehicles), vehicles)
    while waiting:
        stack = [waiting.pop() for _ in range(min(rng.randint(1, 3), len(waiting)))]
        length = sum(of[row].length for row in stack) + rng.choice([0, 0, 2, 6, 8])
        allowed = frozenset(of[row].type for row in stack if seed % 2)
        place, kind = rng.choice(["Depot"] * 4 + ["Halt"]), rng.choice(["lifo", "fifo", "free"])
        tracks.append(Track(f"T{len(tracks) + 1}", place, length // 6, kind, length, allowed))
        berths |= {row: (tracks[-1], slot) for slot, row in enumerate(stack, 1)}

    nexts = {name: {} for name in names}
    for name in names:
        for group in kinds:
            rows = [row for row in range(vehicles) if of[row] is group]
            if name != names[0] and group.length == 6:  # The longer trains share one roster.
                rng.shuffle(rows)
            nexts[name] |= dict(zip(rows, [*rows[1:], rows[0]], strict=True))

    def worked(name, row, before):
        (start, out_slot), (end, in_slot) = berths[before], berths[row]
        work, group = frozenset(["check"] * (rng.random() < 0.5)), of[row].name
        if start.place == end.place and rng.random() < 0.1:
            return Duty(f"S{row}", end.place, None, end.place, None, work, group=group)
        way = -1 if start.kind == "lifo" else 1
        depart = 60 * (7 * 60 + way * 40 * out_slot + rng.randrange(0, 30, 5))
        arrive = 60 * (20 * 60 + 40 * in_slot + rng.randrange(0, 30, 5))
        origin, to = (t.place if rng.random() < 0.8 else "Town" for t in (start, end))
        km = rng.randrange(100, 500)
        return Duty(f"{row + 1:02}", origin, depart, to, arrive, work, group=group, km=km)

    days = []
    for name in names:
        before = {after: row for row, after in nexts[name].items()}
        days.append(Timetable(name, tuple(worked(name, r, before[r]) for r in range(vehicles))))
    problem = Problem(
        tuple(days),
        tuple(tracks),
        ("Depot",),
        calendar=Calendar("mon", {5: names[1 % timetables], 6: names[-1]}),
        groups=tuple(kinds),
        running_times={("Town", "Depot"): 15},
        empty_run_minutes=25,
    )
    rows = (
        Row(
            {day.name: day.duties[row].id for day in days},
            berths[row][0].name,
            berths[row][1],
            of[row].name,
            {name: nexts[name][row] + 1 for name in names},
        )
        for row in range(vehicles)
    )
    return problem, Plan(tuple(rows))


def case_of(violation):
    return violation.message.key.removeprefix("breaches.")
