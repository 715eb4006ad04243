"""Tiny seeded problems that mix all of format 2, and their answers by enumeration.

Every way to make up, link and park the rows is put to the checker, which shares nothing with the
engines.
"""

import random
import threading
from collections import defaultdict
from dataclasses import replace
from functools import cache
from itertools import permutations, product

import stabler
from stabler.checker.score import violations_of
from stabler.model.dates import days_in_week
from stabler.model.plan import Plan, Row
from stabler.model.problem import Calendar, Duty, Group, Problem, Timetable, Track, Work
from stabler.model.spares import fill_with_spares
from stabler.solving.counting.conflicts import plain_conflict
from stabler.solving.planning import Solving
from tests.helpers import with_couplings

HOUR = 3600
RULES = {"coverage", "groups", "cycles", "continuity", "turnaround", "pins", "berths"}
RULES |= {"work-gap", "switch-gap", "work-km", "outstabling"}
# The vehicles in each group, and the timetables.
SHAPES = (((2,), 2), ((3,), 2), ((3,), 2), ((4,), 1), ((2, 2), 2), ((3, 1), 2), ((3, 2), 1))
COUPLED = 10_000  # From this seed on, units are coupled.
COUPLED_SHAPES = (
    ((3,), 1),
    ((3,), 2),
    ((4,), 1),
    ((4,), 1),
    ((2, 1), 2),
    ((2, 2), 1),
    ((3, 1), 1),
    ((2, 2), 2),
)


@cache
def tiny_line(seed, shapes=SHAPES):
    if seed < COUPLED:
        return _single_units(seed, shapes)
    # Many have no plan for a plain reason. Only one seed in five may keep such a line.
    lines = (_coupled(f"{seed} {attempt}") for attempt in range(100))
    return next(p for p in lines if p.has_couplings and (seed % 5 == 0 or not plain_conflict(p)))


def _coupled(seed):
    rng, problem = random.Random(seed), _single_units(seed, COUPLED_SHAPES)
    if rng.random() < 0.08:
        untimed = {"depart": None, "arrive": None, "untimed": True}
        days = (
            Timetable(t.name, tuple(d if d.is_spare else replace(d, **untimed) for d in t.duties))
            for t in problem.timetables
        )
        problem = replace(problem, timetables=tuple(days))
    return with_couplings(problem, rng, rng.choice([0.3, 0.6, 0.9]))


def _single_units(seed, shapes):
    rng = random.Random(f"line {seed}")
    sizes, timetables = rng.choice(shapes)
    names, runs = ("mon", "sat", "sun")[:timetables], rng.random() < 0.45
    groups = [Group(f"G{n}", f"type {n}", rng.choice([4, 4, 6])) for n in range(len(sizes))]
    groups = groups if len(sizes) > 1 or rng.random() < 0.3 else []
    of = [groups[n].name if groups else None for n, size in enumerate(sizes) for _ in range(size)]
    places = rng.choice([["A"], ["A", "A", "B"], ["A", "A", "Out"], ["A", "A", "B", "Out"]])
    ends = [rng.choice(places) for _ in of]
    tracks = _tracks(rng, [*ends, *[rng.choice(places)] * (rng.random() < 0.5 + runs / 3)], groups)

    in_order, pins, late = rng.random() < 0.5, rng.choice([0, 0, 0.2, 0.6]), rng.choice([0, 0, 4])
    days, depots = [], tuple(sorted({"A", "B"} & {*ends})) or (ends[0],)
    for name in names:
        duties = []
        for group in dict.fromkeys(of):
            rows = [row for row in range(len(of)) if of[row] == group]
            rows = rows if in_order else rng.sample(rows, len(rows))
            for n, row in enumerate(rows):
                duty = _duty(rng, f"{name[:2]}{row}", ends[rows[n - 1]], ends[row], late)
                if not duty.is_spare and rng.random() < (0.3 if runs else 0.02):
                    duty = replace(duty, **{rng.choice(["origin", "destination"]): "Town"})
                if rng.random() < pins:
                    duty = replace(duty, next=f"{name[:2]}{rng.choice(rows[n - 1 :][:3])}")
                duties.append(_perhaps_on_a_track(rng, replace(duty, group=group), tracks))
        followers = [duty.next for duty in duties]
        duties = [d if followers.count(d.next) == 1 else replace(d, next=None) for d in duties]
        days.append(Timetable(name, tuple(rng.sample(duties, len(duties)))))

    if rng.random() < 0.25:
        fleet = {group: of.count(group) for group in of}
        days = fill_with_spares([_shortened(rng, day) for day in days], fleet, depots, ["check"])[0]
    if groups and rng.random() < 0.3:
        groups[0] = replace(groups[0], work=(_work(rng, names),), outstabling_min_gap=2)
    return Problem(
        tuple(days),
        tuple(tracks),
        depots,
        (_work(rng, names),),
        outstabling_min_gap=rng.choice([None, None, 2]),
        clearance=rng.choice([0, 0, HOUR // 2]),
        turnaround=rng.choice([0, HOUR, 2 * HOUR]),
        calendar=Calendar("mon", {5: names[1 % timetables], 6: names[-1]}),
        groups=tuple(groups),
        rosters=rng.choice(["auto", "auto", "shared", "separate"]),
        running_times={("Town", ends[0]): 30, (ends[0], "Out"): 45} if runs else {},
        empty_run_minutes=rng.choice([None, 60]) if runs else None,
    )


def _duty(rng, name, origin, destination, late):
    work = frozenset(["check"] * (rng.random() < 0.6))
    if origin == destination and rng.random() < 0.15:
        return Duty(name, origin, None, origin, None, work)
    depart, arrive = rng.randrange(10, 18), rng.randrange(42, 50 + 2 * late)
    km = rng.choice([100, 200, 350.5])
    return Duty(name, origin, depart * HOUR // 2, destination, arrive * HOUR // 2, work, km=km)


def _perhaps_on_a_track(rng, duty, tracks):
    field, place = rng.choice([("from_track", duty.origin), ("to_track", duty.destination)])
    here = [track.name for track in tracks if track.place == place]
    return replace(duty, **{field: rng.choice(here)}) if here and rng.random() < 0.06 else duty


def _tracks(rng, berths, groups):
    tracks = []
    for place in dict.fromkeys(berths):
        left = berths.count(place)
        while left:
            capacity = min(left, rng.choice([1, 2, 2, 3]))
            kind = rng.choice(["lifo", "lifo", "lifo", "fifo", "free"])
            length = 6 * capacity - rng.choice([0, 2]) if groups and rng.random() < 0.4 else None
            takes = frozenset([rng.choice(groups).type] if groups and rng.random() < 0.15 else [])
            tracks.append(Track(f"T{len(tracks)}", place, capacity, kind, length, takes))
            left -= capacity
    return tracks


def _work(rng, names):
    def limit(*values):
        return {name: rng.choice(values) for name in names} if rng.random() < 0.4 else {}

    max_km, guarantee = rng.choice([None, None, 551, 900]), rng.choice(["any", "any", "week"])
    return Work("check", limit(1, 1, 2), limit(2, 3, 4, 6), max_km, guarantee)


def _shortened(rng, day):
    """Less a duty that nothing is pinned to, so that a spare must be added."""
    loose = [d for d in day.duties if d.id not in {each.next for each in day.duties}]
    dropped = rng.choice([d for d in loose if d.origin == d.destination] or [None])
    return Timetable(day.name, tuple(duty for duty in day.duties if duty is not dropped))


def _rosters(problem, shared):
    """Each as its duties by [timetable][row], and its next rows likewise."""
    first, *others = (day.duties for day in problem.timetables)

    def within_groups(items, group_of):
        fits = lambda order: all(group_of(i) == d.group for i, d in zip(order, first, strict=True))  # noqa: E731
        return [*filter(fits, permutations(items))]

    orders = within_groups(range(len(first)), lambda row: first[row].group)
    for nexts in product(orders, repeat=len(problem.timetables)):
        agree = [len({each[row] for each in nexts}) == 1 for row in range(len(first))]
        if all(same for same, duty in zip(agree, first, strict=True) if duty.group in shared):
            for columns in product(*(within_groups(day, lambda d: d.group) for day in others)):
                yield (first, *columns), nexts


def _ways_to_sleep(problem, columns, nexts):
    """The empty minutes and the place of each row, for every way that the runs allow."""
    days, places = days_in_week(problem).values(), dict.fromkeys(t.place for t in problem.tracks)

    def minutes(duty, origin, destination):
        stays = duty.added or origin == destination
        return (
            0 if stays else None if duty.is_spare else problem.running_minutes(origin, destination)
        )

    def options(row):
        for place in places:
            runs = []
            for weight, duties, following in zip(days, columns, nexts, strict=True):
                coming, going = duties[row], duties[following[row]]
                runs.append((weight, minutes(coming, coming.destination, place)))
                runs.append((weight, minutes(going, place, going.origin)))
            if all(run is not None for _, run in runs):
                yield sum(weight * run for weight, run in runs), place

    for choice in product(*map(options, range(problem.vehicles))):
        yield sum(cost for cost, _ in choice), [place for _, place in choice]


def _parkings(problem, places):
    berths = [(track, slot) for track in problem.tracks for slot in range(1, track.capacity + 1)]
    for parked in product(*([b for b in berths if b[0].place == place] for place in places)):
        taken = {*parked}
        if len(taken) == len(parked) and all(s == 1 or (t, s - 1) in taken for t, s in parked):
            yield parked


def best_plans(problem, shared):
    """Every plan, with its score, that keeps the rules with the least empty running.

    `shared` are the groups that must have one order of rows in all timetables.
    """
    by_minutes, found = defaultdict(list), []
    for columns, nexts in _rosters(problem, shared):
        for minutes, places in _ways_to_sleep(problem, columns, nexts):
            by_minutes[minutes].append((columns, nexts, places))
    for minutes in sorted(by_minutes):
        for columns, nexts, places in by_minutes[minutes]:
            for parked in _parkings(problem, places):
                score = stabler.check(problem, plan := _plan(problem, columns, nexts, parked))
                if {violation.rule for violation in score.violations} - {"berths", "pins"}:
                    break  # Other berths at these places cannot mend it.
                if score.valid:
                    assert score.empty_minutes == minutes
                    found.append((plan, score))
        if found:
            break
    return found


def has_a_plan(problem):
    """With its added spares anywhere, and under `auto` with any choice of rosters."""
    return keeps(problem, RULES)


def with_spares_fixed(problem):
    days = (
        Timetable(day.name, tuple(replace(duty, added=False) for duty in day.duties))
        for day in problem.timetables
    )
    return replace(problem, timetables=tuple(days))


def rank(score):
    return score.empty_minutes, score.shunts, -score.robustness


def planned(problem, method, seed=0, objective="pairs"):
    """As `stabler.solve`, but with no time spent on conflicts and suggestions."""
    iterations, workers = 60_000 if method == "heuristic" else None, 1 + seed % 2
    settings = seed, workers, iterations, None, threading.Event(), objective
    return Solving(method, 600, *settings).plan(problem)


def keeps(problem, names):
    """Whether some plan keeps the rules with these names, and coverage and groups."""
    if "berths" not in names:
        roomy = {"capacity": problem.vehicles, "length": None, "groups": frozenset()}
        problem = replace(problem, tracks=tuple(replace(t, **roomy) for t in problem.tracks))
    if "continuity" not in names:
        problem = replace(problem, running_times={}, empty_run_minutes=0)
    shared = problem.group_names * (problem.rosters == "shared" and "cycles" in names)
    anywhere = [*product({track.place: 0 for track in problem.tracks}, repeat=problem.vehicles)]
    for columns, nexts in _rosters(problem, shared):
        ways = (places for _, places in _ways_to_sleep(problem, columns, nexts))
        for places in ways if "continuity" in names else anywhere:
            for parked in _parkings(problem, places):
                violations = violations_of(problem, _plan(problem, columns, nexts, parked))
                if not (broken := {violation.rule for violation in violations} & {*names}):
                    return True
                if broken - {"berths", "pins"}:
                    break
    return False


def _plan(problem, columns, nexts, parked):
    names = problem.timetable_names
    rows = (
        Row(
            {name: duties[row].id for name, duties in zip(names, columns, strict=True)},
            track.name,
            slot,
            columns[0][row].group,
            {name: each[row] + 1 for name, each in zip(names, nexts, strict=True)},
        )
        for row, (track, slot) in enumerate(parked)
    )
    return Plan(tuple(rows))


def own_rosters(problem, rng, count):
    """Rosters at random with no berths, each with the best rank that berths give it, or None."""
    rosters = [*_rosters(problem, problem.group_names * (problem.rosters == "shared"))]
    rng.shuffle(rosters)
    blank, left = [(Track("", ""), 0)] * problem.vehicles, {True: count, False: count}
    for columns, nexts in rosters[:30]:
        best = min((rank(s) for s in _valid_scores(problem, columns, nexts)), default=None)
        if left[best is None]:
            left[best is None] -= 1
            yield _plan(problem, columns, nexts, blank), best


def _valid_scores(problem, columns, nexts):
    """Of every way to park one roster with the least empty running that it can have."""
    found = []
    for minutes, places in sorted(_ways_to_sleep(problem, columns, nexts)):
        if found and minutes > found[0].empty_minutes:
            break
        for parked in _parkings(problem, places):
            score = stabler.check(problem, _plan(problem, columns, nexts, parked))
            if {violation.rule for violation in score.violations} - {"berths", "pins"}:
                break
            if score.valid:
                found.append(score)
    return found
