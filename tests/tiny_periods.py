"""Tiny periods that mix every rule, and the best schedule of each by trying them all."""

import random
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from itertools import pairwise, permutations, product

from stabler.allocation.periods import period_of
from stabler.checker.schedules.night_checks import NightJudge, Stay
from stabler.checker.schedules.verdict import check_schedule
from stabler.checker.schedules.work_record import WorkRecord
from stabler.fleet.dated_plan import DatedPlan
from stabler.model.demands import Demands
from stabler.model.fleet import Booking, Vehicle
from stabler.model.period import Assignment, Assignments
from stabler.model.plan import Plan, Row
from stabler.model.problem import (
    Calendar,
    Duty,
    Group,
    Problem,
    Shop,
    Timetable,
    Track,
    Variant,
    Work,
)

HOUR, NAMES, START = 3600, ("mon", "sat"), date(2027, 1, 21)  # a Thursday


def tiny_period(seed, size=3, length=3):
    """A period whose plan keeps all but the gaps. Nearly every rule has a chance to be in it."""
    rng = random.Random(seed)
    problem, plan = _line(rng, size)
    dated = DatedPlan(problem, plan)
    fleet = tuple(
        Vehicle(
            f"V{row}",
            START,
            row,
            {kind: START - timedelta(rng.randint(1, oldest)) for kind, oldest in _OLDEST.items()},
            km={kind: rng.choice([0.0, 100.0, 200.0]) for kind in dated.km_kinds},
            odometer=rng.choice([1000.0, 1100.0, 1300.0]),
        )
        for row in rng.sample(range(size), size)
    )
    bookings = [_booking(rng, dated, fleet, length) for _ in range(rng.choice([0, 1, 2, size]))]
    period = period_of(dated, fleet, START, length, [*dict.fromkeys(bookings)])
    return replace(period, previous=_any_schedule(rng, period)) if rng.random() < 0.2 else period


_OLDEST = {"check": 2, "wash": 2, "heavy": 6, "wheels": 9}


def _line(rng, size):
    has_runs = rng.random() < 0.4
    other = rng.choice([None, None, None, Group("B", "long", 10), Group("B", "short", 6)])
    groups = (Group("A", "long", 10), other) if other else ()
    of = [(groups[row >= size - 1 - size // 4] if groups else Group(None)) for row in range(size)]
    tracks, berths, waiting = [], {}, rng.sample(range(size), size)
    while waiting:
        stack = [waiting.pop() for _ in range(min(rng.choice([1, 2, 2, 3]), len(waiting)))]
        length = sum(of[r].length for r in stack) if groups else None
        allowed = frozenset(of[r].name for r in stack if groups and rng.random() < 0.3)
        allowed = frozenset(of[r].name for r in stack) if allowed else allowed
        place = rng.choice(["Depot", "Depot", "Halt"]) if tracks else "Depot"
        kind = rng.choice(["lifo", "lifo", "fifo", "free"])
        tracks.append(Track(f"T{len(tracks)}", place, len(stack), kind, length, allowed))
        berths |= {row: (tracks[-1], slot) for slot, row in enumerate(stack, 1)}
    if rng.random() < 0.5:
        tracks.append(Track("Extra", rng.choice(["Depot", "Halt"])))
    following = {}
    for group in dict.fromkeys(of):
        rows = [row for row in range(size) if of[row] == group]
        following |= dict(zip(rows, [*rows[1:], rows[0]], strict=True))

    def worked(row):
        before = next(r for r, after in following.items() if after == row)
        start, end = berths[before][0], berths[row][0]
        work = frozenset(kind for kind in ("check", "wash") if rng.random() < 0.5)
        if start.place == end.place and rng.random() < 0.45:
            return Duty(f"d{row}", end.place, None, end.place, None, work, group=of[row].name)
        origin, to = ("Town" if has_runs and rng.random() < 0.2 else t.place for t in (start, end))
        depart, arrive = rng.randrange(8, 16) * HOUR // 2, rng.randrange(40, 50) * HOUR // 2
        return Duty(
            *(f"d{row}", origin, depart, to, arrive, work),
            group=of[row].name,
            km=rng.choice([100.0, 200.0]),
            from_track=start.name if rng.random() < 0.05 else None,
            dated_work=frozenset(kind for kind in ("heavy", "wheels") if rng.random() < 0.3),
        )

    days = [_coupled(rng, [worked(row) for row in range(size)]) for _ in NAMES]
    timed = [duty for duty in days[0] if not duty.is_spare]
    variants = ()
    if timed and rng.random() < 0.3:
        end = rng.choice(["Depot", "Halt"]) if has_runs else timed[0].destination
        variants = (Variant("fri", "mon", (replace(timed[0], destination=end, arrive=25 * HOUR),)),)
    runs = {("Town", "Depot"): 30, ("Town", "Halt"): 20, ("Depot", "Halt"): 40}
    problem = Problem(
        tuple(Timetable(name, tuple(own)) for name, own in zip(NAMES, days, strict=True)),
        tuple(tracks),
        ("Depot",),
        outstabling_min_gap=rng.choice([None, None, 2, 3]),
        clearance=rng.choice([0, HOUR]),
        turnaround=rng.choice([0, 2 * HOUR]),
        calendar=Calendar("mon", {5: "sat", 6: "sat"} | ({4: "fri"} if variants else {})),
        groups=groups,
        running_times=runs if has_runs else {},
        variants=variants,
        level_km=rng.choice([None, None, 150.0]),
        **_work(rng),
    )
    rows = (
        Row(
            dict.fromkeys(NAMES, f"d{row}"),
            berths[row][0].name,
            berths[row][1],
            of[row].name,
            dict.fromkeys(NAMES, following[row] + 1),
        )
        for row in range(size)
    )
    return problem, Plan(tuple(rows))


def _coupled(rng, duties):
    """Now and then, let one duty arrive or leave behind another."""
    timed = [number for number, duty in enumerate(duties) if not duty.is_spare]
    for end in ("arrival", "departure") if len(timed) > 1 else ():
        front, rear = rng.sample(timed, 2)
        if rng.random() < 0.25 and duties[front].at(end)[0] == duties[rear].at(end)[0]:
            names = (
                ("arrive", "arrives_behind") if end == "arrival" else ("depart", "leaves_behind")
            )
            values = duties[front].at(end)[1], duties[front].id
            duties[rear] = replace(duties[rear], **dict(zip(names, values, strict=True)))
    return duties


def _work(rng):
    def gap(days):
        return dict.fromkeys(NAMES, days)

    check = Work("check", {}, gap(rng.randint(2, 4)), rng.choice([None, None, 500.0]))
    heavy = Work(
        *("heavy", rng.choice([{}, gap(3)]), gap(6), rng.choice([None, None, 500.0]), "dates"),
        mandatory=rng.random() < 0.8,
        shop=rng.choice([None, "shed", "shed"]),
        days=rng.choice([1, 1, 2]),
        includes=rng.choice([(), ("check",), ("wheels",)]),
    )
    routine = rng.choice([(check,), (check,), (check, Work("wash", {}, gap(3), mandatory=False))])
    return {
        "work": routine,
        "dated_work": (heavy, Work("wheels", guarantee="dates", shop="shed")),
        "shops": (Shop("shed", "Depot", {"mon": 1, "sat": rng.choice([0, 1])}),),
    }


def _booking(rng, dated, fleet, length):
    events = (
        "works avoids needs needs away withdrawn withdrawn closed pin-track work-done work-missed"
    )
    event, vehicle = rng.choice(events.split()), rng.choice(fleet).name
    first = START + timedelta(rng.randrange(length))
    last = first + timedelta(rng.choice([0, 1, length // 2 + 1]))
    track = rng.choice(dated.problem.tracks).name
    if event == "closed":
        return Booking(
            event, "Extra" if "Extra" in dated.problem.track_by_name else track, first, first
        )
    duties = (f"d{rng.randrange(len(fleet))}",) if event in ("works", "avoids") else ()
    values = {"pin-track": track, "work-missed": "check"}
    values |= dict.fromkeys(("needs", "work-done"), rng.choice(["heavy", "wheels", "check"]))
    return Booking(event, vehicle, first, last, duties, values.get(event))


def _any_schedule(rng, period):
    """Rows that need not be workable, as an earlier schedule's may no longer be."""
    rows = [[vehicle.row for vehicle in period.fleet]]
    for _ in range(period.length):
        rows.append(rng.choice(_orders(period)))
    berths = period.usual_berths(0)
    days = (
        tuple(Assignment(row, after, *berths[row]) for row, after in zip(*pair, strict=True))
        for pair in pairwise(rows)
    )
    return Assignments(START, tuple(vehicle.name for vehicle in period.fleet), tuple(days))


def _orders(period):
    """List the ways to give each vehicle a row of its type."""
    own, size = [period.types[vehicle.row] for vehicle in period.fleet], len(period.fleet)
    if size > 5:
        return [[vehicle.row for vehicle in period.fleet]]
    return [rows for rows in permutations(range(size)) if [period.types[r] for r in rows] == own]


def best_by_enumeration(period):
    """Give the least figures of all schedules in which every vehicle works its row and has a berth.

    The checker judges every candidate. Jobs and berths do not affect each other, so each order of
    rows needs only its best jobs with any berths, and then its best berths with those jobs.
    """
    demands, judge, size = Demands(period), NightJudge(period), len(period.fleet)
    names, days = tuple(vehicle.name for vehicle in period.fleet), range(period.length)
    berths = [(t.name, slot + 1) for t in period.problem.tracks for slot in range(t.capacity)]

    @cache
    def parkings(day, rows, after):
        """List a night's valid berths: the best of those that look alike to other nights."""
        (today, tomorrow), usual, best = period.days[day : day + 2], period.usual_berths(day), {}
        off = demands.is_off_the_line
        here = [
            v
            for v in range(size)
            if not (
                off(day, v, today.duties[rows[v]]) and off(day + 1, v, tomorrow.duties[after[v]])
            )
        ]
        for chosen in permutations(berths, len(here)):
            own = dict.fromkeys(range(size), (None, None)) | dict(zip(here, chosen, strict=True))
            stays = tuple(
                Stay(
                    rows[v],
                    after[v],
                    *own[v],
                    stood=demands.stands(day, v, today.duties[rows[v]]),
                    absent=v not in here,
                    pin=demands.pinned.get((day, v)),
                )
                for v in range(size)
            )
            night = judge.verdict(today, tomorrow, stays, frozenset(demands.closed[day]))
            if not night.faults:
                out = [v for v in here if {(day, v), (day + 1, v)} & demands.withdrawn]
                key = *night.places, *(own[v][0] for v in out)
                moved = sum(own[v] != usual[rows[v]] for v in here)
                found = (len(night.missed_pins), night.shunts, moved), tuple(own.values())
                best[key] = min(best.get(key, found), found, key=lambda each: each[0])
        return [own for _, own in best.values()]

    @cache
    def jobs_of(vehicle, rows):
        kinds = [None, *(work.kind for work in period.problem.dated_work)]
        own = (
            [Assignment(*rows[d : d + 2], None, None, job) for d, job in enumerate(jobs)]
            for jobs in product(kinds, repeat=period.length)
        )
        return [
            [a.job for a in each] for each in own if not WorkRecord(demands, vehicle, each).faults
        ]

    def best_of(rows, all_berths, all_jobs):
        found = []
        for parked, jobs in product(all_berths, all_jobs):
            own = (
                tuple(
                    Assignment(rows[d][v], rows[d + 1][v], *parked[d][v], jobs[v][d])
                    for v in range(size)
                )
                for d in days
            )
            verdict = check_schedule(period, Assignments(START, names, tuple(own)))
            if not verdict.violations:
                found.append((verdict.figures, parked, jobs))
        return min(found, key=lambda each: each[0], default=None)

    least = []
    for later in product(_orders(period), repeat=period.length):
        rows = [tuple(vehicle.row for vehicle in period.fleet), *later]
        nights = [parkings(day, rows[day], rows[day + 1]) for day in days]
        if parked := best_of(rows, product(*nights), [[[None] * period.length] * size]):
            all_jobs = product(*(jobs_of(v, own) for v, own in enumerate(zip(*rows, strict=True))))
            least.append(best_of(rows, [parked[1]], all_jobs)[0])
    return min(least, default=None)
