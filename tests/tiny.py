"""Tiny seeded problems, and their answers by enumeration.

Everything here is written straight from the model's definitions, in the slowest and plainest way,
and uses nothing of the package but its data classes.
"""

import math
import random
from functools import cache
from itertools import combinations, permutations, product

from stabler.model.plan import Plan, Row
from stabler.model.problem import Duty, Problem, Timetable, Track, Work

HOUR = 3600
# Seeds with no plan, for a reason that counting does not see.
BEYOND_COUNTING = [201, 237, 386, 500, 566, 571, 673, 913, 925, 929]


@cache
def tiny_problem(seed, shapes=((1, 1), (2, 2), (3, 3), (4, 2), (4, 3), (5, 2), (5, 1), (6, 1))):
    rng = random.Random(seed)
    rows, timetables = rng.choice(shapes)
    names = ["mon", "sat", "sun"][:timetables]
    places = rng.choice(
        [["A"], ["A"], ["A"] * 4 + ["Out"], ["A", "A", "B"], ["A", "A", "B", "Out"]]
    )
    ends = [rng.choice(places) for _ in range(rows)]
    kinds = ["check", "wash"][: rng.choice([0, 1, 1, 2])]
    spare_share, late = rng.choice([0, 0.2, 0.5]), rng.choice([0, 0, 0, 4])

    days = []
    for name in names:
        duties = []
        for row in range(rows):
            origin, destination = ends[row - 1], ends[row]
            work = frozenset(kind for kind in kinds if rng.random() < 0.6)
            # A coarse grid makes ties common.
            times = (
                rng.randrange(10, 18) * HOUR // 2,
                rng.randrange(42, 50 + 2 * late) * HOUR // 2,
            )
            if origin == destination and rng.random() < spare_share:
                times = (None, None)
            duties.append(Duty(f"{name[:2]}{row}", origin, times[0], destination, times[1], work))
        rng.shuffle(duties)
        days.append(Timetable(name, tuple(duties)))

    tracks = []
    for place in dict.fromkeys(ends):
        left = ends.count(place) + rng.choice([0, 0, 0, 1])
        while left > 0:
            capacity = min(left, rng.choice([1, 2, 2, 3, 4]))
            kind = rng.choice(["lifo", "lifo", "lifo", "fifo", "free"])
            tracks.append(Track(f"T{len(tracks)}", place, capacity, kind))
            left -= capacity

    def limit(values):
        if rng.random() < 0.4:
            return {}
        shared = rng.choice(values)
        return {name: shared if rng.random() < 0.6 else rng.choice(values) for name in names}

    return Problem(
        tuple(days),
        tuple(tracks),
        tuple(place for place in ("A", "B") if place in ends) or (ends[0],),
        tuple(Work(kind, limit([1, 1, 1, 2]), limit([2, 3, 4, 6])) for kind in kinds),
        outstabling_min_gap=rng.choice([None, 2, 3]),
        clearance=rng.choice([0, 0, HOUR // 2, HOUR]),
        turnaround=rng.choice([0, HOUR, 3 * HOUR if late else 5 * HOUR]),
        rosters="shared",  # The enumeration here knows only one order of the rows.
    )


def arrives_before(problem, day, one, other):
    if one.is_spare and other.is_spare:
        return day.duties.index(one) > day.duties.index(other)
    if one.is_spare or other.is_spare:
        return one.is_spare
    return one.arrive < other.arrive and one.arrive + problem.clearance <= other.arrive


def departs_before(problem, day, one, other):
    if one.is_spare and other.is_spare:
        return day.duties.index(one) < day.duties.index(other)
    if one.is_spare or other.is_spare:
        return other.is_spare
    return one.depart < other.depart and one.depart + problem.clearance <= other.depart


class Roster:
    """`rows[i][k]` is the duty of row i in timetable k."""

    def __init__(self, problem, rows):
        self.problem, self.rows, self.size = problem, rows, len(rows)
        self.days = list(enumerate(problem.timetables))

    def after(self, row):
        return self.rows[(row + 1) % self.size]

    def place(self, row):
        return self.rows[row][0].destination

    def first_in(self, k, i, j):
        return arrives_before(self.problem, self.days[k][1], self.rows[i][k], self.rows[j][k])

    def first_out(self, k, i, j):
        return departs_before(self.problem, self.days[k][1], self.after(i)[k], self.after(j)[k])

    def safe(self, i, j, kind):
        return all(
            self.first_in(k, i, j)
            and (self.first_out(k, j, i) if kind == "lifo" else self.first_out(k, i, j))
            for k, _ in self.days
        )

    def spaced(self, is_marked, least, most):
        marked = [i for i, row in enumerate(self.rows) if is_marked(row)]
        if not marked:
            return most is None
        gaps = [b - a for a, b in zip(marked, [*marked[1:], marked[0] + self.size], strict=True)]
        return (least or 0) <= min(gaps) and max(gaps) <= (most or math.inf)

    def keeps_rules(self):
        problem = self.problem
        for i, row in enumerate(self.rows):
            if len({d.destination for d in row} | {d.origin for d in self.after(i)}) > 1:
                return False
            for one, other in product(row, self.after(i)):
                timed = not one.is_spare and not other.is_spare
                if timed and one.arrive + problem.turnaround > other.depart + 24 * HOUR:
                    return False
        limits = [
            (lambda r: r[0].destination not in problem.depots, problem.outstabling_min_gap, None)
        ]
        for w in problem.work:
            for k, day in self.days:
                gaps = w.min_gap.get(day.name), w.max_gap.get(day.name)
                limits.append((lambda r, k=k, w=w: w.kind in r[k].work, *gaps))
            most, least = (
                max(w.max_gap.values(), default=None),
                min(w.min_gap.values(), default=None),
            )
            limits.append((lambda r, w=w: all(w.kind in d.work for d in r), None, most))
            limits.append((lambda r, w=w: any(w.kind in d.work for d in r), least, None))
        return all(self.spaced(*limit) for limit in limits)

    def pairs(self):
        candidates = [
            (i, j)
            for i, j in combinations(range(self.size), 2)
            if any(
                self.safe(i, j, track.kind) or self.safe(j, i, track.kind)
                for track in self.problem.tracks
                if track.place == self.place(i) == self.place(j)
                and track.capacity >= 2
                and track.kind != "free"
            )
        ]
        return len(candidates), most_disjoint(candidates)

    def blocked(self, track, stack):
        count = 0
        for slot, row in enumerate(stack):
            sides = stack[:slot], stack[slot + 1 :]
            if track.kind == "free":
                count += not all(
                    any(all(self.first_in(k, row, other) for other in side) for side in sides)
                    and any(all(self.first_out(k, other, row) for other in side) for side in sides)
                    for k, _ in self.days
                )
            else:
                count += not all(self.safe(lower, row, track.kind) for lower in sides[0])
        return count

    def margin(self, track, stack):
        gaps = [
            abs(one.arrive - other.arrive)
            for i, j in combinations(stack, 2)
            for one, other in zip(self.rows[i], self.rows[j], strict=True)
            if track.kind != "free" and not one.is_spare and not other.is_spare
        ]
        return min(gaps, default=math.inf)

    def best_berths(self):
        """The fewest shunts, infinite if the rows do not fit, and then the greatest margin."""
        tracks = self.problem.tracks

        @cache
        def outcomes(number, left):
            if number == len(tracks):
                return set() if left else {(0, math.inf)}
            track, found = tracks[number], set()
            here = [row for row in left if self.place(row) == track.place]
            for size in range(min(track.capacity, len(here)) + 1):
                for rows in combinations(here, size):
                    if rest := outcomes(number + 1, left - set(rows)):
                        blocked = min(self.blocked(track, stack) for stack in permutations(rows))
                        margin = self.margin(track, rows)
                        found |= {(shunts + blocked, min(least, margin)) for shunts, least in rest}
            return found

        every = outcomes(0, frozenset(range(self.size)))
        return min(every, key=lambda outcome: (outcome[0], -outcome[1]), default=(math.inf, 0))


def most_disjoint(pairs):
    if not pairs:
        return 0
    first, *rest = pairs
    apart = [pair for pair in rest if not set(pair) & set(first)]
    return max(1 + most_disjoint(apart), most_disjoint(rest))


def rosters_of(problem):
    """Every roster that keeps the rules, up to rotation."""
    first, *others = (day.duties for day in problem.timetables)
    for tail in permutations(first[1:]):
        cycle = (first[0], *tail)
        if any(cycle[i - 1].destination != cycle[i].origin for i in range(len(cycle))):
            continue
        for columns in product(*map(permutations, others)):
            roster = Roster(problem, list(zip(cycle, *columns, strict=True)))
            if roster.keeps_rules():
                yield roster


def roster_of(problem, plan):
    rows = [[day.by_id[row.duties[day.name]] for day in problem.timetables] for row in plan.rows]
    return Roster(problem, rows)


def random_plan(problem, rng):
    """Keeps coverage and berths, and perhaps nothing else."""
    columns = [rng.sample(day.duties, len(day.duties)) for day in problem.timetables]
    berths = [(t.name, slot) for t in problem.tracks for slot in range(1, t.capacity + 1)]
    rows = zip(zip(*columns, strict=True), rng.sample(berths, problem.vehicles), strict=True)
    names = problem.timetable_names
    return Plan(
        tuple(
            Row({n: d.id for n, d in zip(names, row, strict=True)}, *berth) for row, berth in rows
        )
    )


def enumerate_answer(problem):
    """(fewest shunts, best robustness with those, best robustness of any roster), or None."""
    scored = sorted(((sum(r.pairs()), r) for r in rosters_of(problem)), key=lambda pair: -pair[0])
    best = (math.inf, 0)
    for robustness, roster in scored:
        if best[0] > 0 and (shunts := roster.best_berths()[0]) < best[0]:
            best = shunts, robustness
    return None if best[0] == math.inf else (*best, scored[0][0])


@cache
def answer_for(seed):
    return enumerate_answer(tiny_problem(seed))
