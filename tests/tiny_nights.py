"""Tiny seeded nights, and their best answers by enumeration, straight from the model's words."""

import math
import random
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from itertools import combinations, count, permutations, product

from stabler.model.fleet import Events, Vehicle
from stabler.model.plan import Plan, Row
from stabler.model.problem import Calendar
from tests.tiny import HOUR, rosters_of, tiny_problem

DAY = timedelta(days=1)
SHAPES = ((3, 2), (4, 1), (4, 2), (4, 2), (5, 1))


def any_plan(problem, rng):
    """One that keeps the rules, with its berths at random; None if there is none."""
    rosters = list(rosters_of(problem))
    berths = [(t, slot) for t in problem.tracks for slot in range(1, t.capacity + 1)]
    rng.shuffle(berths)
    rows = []
    for duties in rng.choice(rosters).rows if rosters else ():
        berths.remove(berth := next(b for b in berths if b[0].place == duties[0].destination))
        worked = {name: duty.id for name, duty in zip(problem.timetable_names, duties, strict=True)}
        rows.append(Row(worked, berth[0].name, berth[1]))
    return Plan(tuple(rows)) if rows else None


@cache
def tiny_case(seed):
    """A problem with a calendar, and a plan for it."""
    rng = random.Random(seed)
    problems = (tiny_problem(attempt, SHAPES) for attempt in count(1000 * seed))
    problem, plan = next((p, plan) for p in problems if (plan := any_plan(p, rng)))
    week = {day: rng.choice(problem.timetable_names) for day in range(7)}
    return replace(problem, calendar=Calendar("mon", week)), plan


class TinyNight:
    def __init__(self, seed):
        rng = random.Random(seed)
        self.problem, self.plan = problem, plan = tiny_case(seed)
        self.size, self.day = problem.vehicles, date(2027, 1, 4) + rng.randrange(7) * DAY
        self.rows = rng.sample(range(self.size), self.size)
        self.fleet = tuple(
            Vehicle(
                f"v{n}",
                self.day,
                row,
                {w.kind: self.day - rng.randint(1, 4) * DAY for w in problem.work},
            )
            for n, row in enumerate(self.rows)
        )
        self.today = [self.duty(row, self.day) for row in self.rows]
        self.now = rng.choice([None, None, rng.randrange(40, 50) * HOUR // 2])

        def some(items, chance):
            return [item for item in items if rng.random() < chance]

        places, names = [t.place for t in problem.tracks], [v.name for v in self.fleet]
        closed = frozenset(some(problem.track_by_name, 0.08))
        self.events = Events(
            arrives={d.id: rng.randrange(42, 56) * HOUR // 2 for d in some(self.today, 0.4)},
            ends_at={d.id: rng.choice(places) for d in some(self.today, 0.1)},
            withdrawn=frozenset(some(names, 0.1)),
            closed=closed,
        )
        self.place = [self.events.ends_at.get(d.id, d.destination) for d in self.today]
        self.time = [self.events.arrives.get(d.id, d.arrive) for d in self.today]
        self.tracks = [track for track in problem.tracks if track.name not in closed]

        # One pin of each kind at most, and only those that can be kept, so that none is refused.
        self.due = self.time
        self.fixed_row, self.fixed_track, one, other = {}, {}, *rng.choices(range(self.size), k=2)
        if rng.random() < 0.25 and self.can_work(one, row := rng.randrange(self.size)):
            self.fixed_row[one] = row
        here = [track.name for track in self.tracks if track.place == self.place[other]]
        if rng.random() < 0.25 and here and self.now is None:
            self.fixed_track[other] = rng.choice(here)
        self.events = replace(
            self.events,
            pin_duty={names[v]: self.duty(r, self.day + DAY).id for v, r in self.fixed_row.items()},
            pin_track={names[v]: track for v, track in self.fixed_track.items()},
        )
        self.fixed_slot, evicted = {}, []
        for v, row in enumerate(self.rows):
            track = problem.track_by_name[plan.rows[row].track]
            is_in = self.now is not None and (self.time[v] or 0) <= self.now
            if is_in and track in self.tracks and track.place == self.place[v]:
                self.fixed_track[v], self.fixed_slot[v] = track.name, plan.rows[row].slot
            elif is_in and track.place == self.place[v]:
                evicted.append(v)
        self.due = list(self.time)
        for number, v in enumerate(sorted(evicted, key=self.leaving_order), 1):
            self.time[v] = self.now + number * max(problem.clearance, 1)

    def leaving_order(self, v):
        """Off a closed track, the last in goes first."""
        return [-part for part in self.arrival(v)]

    def timetable(self, day):
        name = self.problem.calendar.weekdays[day.weekday()]
        return next(t for t in self.problem.timetables if t.name == name)

    def duty(self, row, day):
        timetable = self.timetable(day)
        return timetable.by_id[self.plan.rows[row % self.size].duties[timetable.name]]

    def can_work(self, v, row):
        duty = self.duty(row, self.day + DAY)
        if duty.origin != self.place[v] or duty.is_spare:
            return duty.origin == self.place[v]
        ready = -math.inf if self.due[v] is None else self.due[v] + self.problem.turnaround
        return f"v{v}" not in self.events.withdrawn and ready <= duty.depart + 24 * HOUR

    def is_overdue(self, v, row):
        idle = not self.can_work(v, row)
        for work in (work for work in self.problem.work if work.max_gap):
            last = self.day if work.kind in self.today[v].work else self.fleet[v].last[work.kind]
            days_left = max(work.max_gap.values()) - (self.day - last).days
            coming = (self.duty(row + n, self.day + (n + 1) * DAY) for n in range(idle, days_left))
            if not any(work.kind in duty.work for duty in coming):
                return True
        return False

    def before(self, one, other):
        """Of two moments: (-1 or 1, place in the list) for spares, or else (0, time)."""
        if one[0] == other[0] == 0:
            return one[1] < other[1] and one[1] + self.problem.clearance <= other[1]
        return one < other

    def arrival(self, v):
        listed = self.timetable(self.day).duties.index(self.today[v])
        return (-1, -listed) if self.time[v] is None else (0, self.time[v])

    def stays_longer(self, v, other, rows):
        """A vehicle that cannot work outstays the spares; of two such, the first in does."""
        idle = [not self.can_work(each, rows[each]) for each in (v, other)]
        if any(idle):
            return self.before(self.arrival(v), self.arrival(other)) if all(idle) else idle[0]
        duties, listed = (
            [self.duty(rows[e], self.day + DAY) for e in (other, v)],
            self.timetable(self.day + DAY).duties,
        )
        return self.before(*((1, listed.index(d)) if d.is_spare else (0, d.depart) for d in duties))

    def fewest_blocked(self, track, vehicles, rows):
        def first_in(one, other):
            return self.before(self.arrival(one), self.arrival(other))

        def is_clear(v, lower, higher):
            if track.kind == "free":
                way_in = any(all(first_in(v, o) for o in side) for side in (lower, higher))
                sides_out = (all(self.stays_longer(v, o, rows) for o in s) for s in (lower, higher))
                return way_in and any(sides_out)
            pairs = [(o, v) if track.kind == "lifo" else (v, o) for o in lower]
            in_order = all(first_in(o, v) for o in lower)
            return in_order and all(self.stays_longer(*pair, rows) for pair in pairs)

        fewest = math.inf
        for slots in permutations(range(1, track.capacity + 1), len(vehicles)):
            slot = dict(zip(vehicles, slots, strict=True))
            stack = sorted(vehicles, key=slot.get)
            if track.kind == "free":
                possible = all(self.fixed_slot.get(v, slot[v]) == slot[v] for v in vehicles)
            else:
                possible = [*map(self.arrival, stack)] == sorted(map(self.arrival, stack))
            if possible:
                blocked = (not is_clear(v, stack[:n], stack[n + 1 :]) for n, v in enumerate(stack))
                fewest = min(fewest, sum(blocked))
        return fewest

    def row_costs(self):
        """Each way of dealing out the rows, with what it costs."""
        everyone, tomorrow = range(self.size), self.day + DAY
        deals = []
        for rows in permutations(everyone):
            astray = sum(self.duty(rows[v], tomorrow).origin != self.place[v] for v in everyone)
            if all(rows[v] == row for v, row in self.fixed_row.items()):
                deals.append((astray, rows))
        for _, rows in (deal for deal in deals if deal[0] == min(deals)[0]):
            idle = [v for v in everyone if not self.can_work(v, rows[v])]
            cancelled = sum(not self.duty(rows[v], tomorrow).is_spare for v in idle)
            changed = sum(v in idle or rows[v] != (self.rows[v] + 1) % self.size for v in everyone)
            overdue = sum(self.is_overdue(v, rows[v]) for v in everyone)
            yield rows, (overdue, len(idle), cancelled), changed

    def best(self):
        """The least cost, in the order of the priorities, and the greatest margin at that cost."""
        everyone, outcomes = range(self.size), []
        choices = [
            [
                t
                for t in self.tracks
                if t.place == place and self.fixed_track.get(v, t.name) == t.name
            ]
            + [None] * (v not in self.fixed_track)
            for v, place in enumerate(self.place)
        ]
        deals = list(self.row_costs())
        for rows, (overdue, idle, cancelled), changed in deals:
            if (overdue, idle, cancelled) > min(deal[1] for deal in deals):
                continue  # Berths have no bearing on these.
            blocked_on = cache(
                lambda track, stack, rows=rows: self.fewest_blocked(track, stack, rows)
            )
            for parked in product(*choices):
                stacks = {t: tuple(v for v in everyone if parked[v] == t) for t in self.tracks}
                shunts = sum(blocked_on(track, stack) for track, stack in stacks.items())
                planned = (self.plan.rows[row].track for row in self.rows)
                moved = sum(
                    not t or t.name != name for t, name in zip(parked, planned, strict=True)
                )
                gaps = [
                    abs(self.time[one] - self.time[other])
                    for track, stack in stacks.items()
                    for one, other in combinations(stack, 2)
                    if track.kind != "free" and None not in (self.time[one], self.time[other])
                ]
                cost = overdue, idle + parked.count(None), cancelled, shunts, changed, moved
                outcomes += [(cost, -min(gaps, default=math.inf))] * (shunts < math.inf)
        cost, margin = min(outcomes)
        return cost, None if margin == -math.inf else -margin
