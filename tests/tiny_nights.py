"""Tiny seeded nights, and their best answers by enumeration, straight from the model's words."""

import math
import random
from collections import Counter
from copy import copy
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from itertools import combinations, pairwise, permutations

from stabler.model.fleet import Events, Vehicle, Withdrawal
from tests.nightly.lines import HOUR, NAMES, tiny_line, with_trains

DAY = timedelta(days=1)


def neighbours(*trains):
    return {frozenset(pair) for train in trains for pair in pairwise(train)}


def is_ahead(trains, one, other):
    return any(one in train and other in train[train.index(one) + 1 :] for train in trains)


class TinyNight:
    """Vehicle v holds row v today."""

    def __init__(self, seed, fewest_shunts=False, coupled=False):
        rng = random.Random(seed)
        line = with_trains(*tiny_line(rng), rng) if coupled else tiny_line(rng)
        self.problem, self.plan = problem, plan = line
        self.all, self.day = range(problem.vehicles), date(2027, 1, 4) + rng.randrange(7) * DAY
        self.today = [self.duty(v, self.day) for v in self.all]
        self.home = [problem.track_by_name[row.track] for row in plan.rows]
        self.slot = [row.slot for row in plan.rows]
        self.now = rng.choice([None, None, rng.randrange(40, 50) * HOUR // 2])

        def some(items, chance):
            return [item for item in items if rng.random() < chance]

        last = [
            {w.kind: self.day - rng.randint(1, 4) * DAY for w in problem.work} for _ in self.all
        ]
        km = [{"check": 100 * rng.randrange(3)} for _ in self.all]
        fleet = [Vehicle(f"v{v}", self.day, v, last[v], km=km[v]) for v in self.all]
        self.stood = stood = some([0], 0.25)
        for v in stood:  # It has been withdrawn since last night, on a berth that may be wanted.
            track = self.home[v] = self.home[other := rng.choice(self.all)]
            self.slot[v] = self.slot[other]
            where = {"place": track.place, "track": track.name, "slot": self.slot[v]}
            fleet[v] = replace(fleet[v], idle=True, withdrawn=Withdrawal(self.day - DAY), **where)
        self.fleet, running = tuple(fleet), [d for v, d in enumerate(self.today) if v not in stood]
        places = [track.place for track in problem.tracks]
        self.withdrawn = {*some(self.all, 0.1), *some(stood, 0.7)}
        self.events = events = Events(
            arrives={d.id: rng.randrange(42, 56) * HOUR // 2 for d in some(running, 0.4)},
            ends_at={d.id: rng.choice(places) for d in some(running, 0.1) if not d.is_spare},
            withdrawn=frozenset(f"v{v}" for v in self.withdrawn),
            closed=frozenset(some(problem.track_by_name, 0.1)),
        )
        self.tracks = [track for track in problem.tracks if track.name not in events.closed]
        self.coming = self.trains(self.day, "arrival", {v: v for v in self.all if v not in stood})
        ends, times = self.for_trains(events.ends_at), self.for_trains(events.arrives)
        self.end = [ends.get(v, d.destination) for v, d in enumerate(self.today)]
        self.time = [times.get(v, d.arrive) for v, d in enumerate(self.today)]
        for v in stood:
            self.end[v], self.time[v] = self.home[v].place, None
        self.planned_end = [
            self.end[v] if v in stood else d.destination for v, d in enumerate(self.today)
        ]
        self.place = [self.end[v] if v in ends else self.home[v].place for v in self.all]
        self.fixed, self.fixed_slot, self.moved = {}, {}, {}
        self.keep_those_that_are_in()
        self.allowed_shunts = 0 if fewest_shunts else self.planned_shunts()

    def trains(self, day, end, worker):
        """The vehicles of each train, given the one that works each row."""
        trains = self.problem.timetables[NAMES.index(self.name(day))].trains[end]
        return [[worker[int(d[1:])] for d in train if int(d[1:]) in worker] for train in trains]

    def for_trains(self, said):
        found = {}
        for v, value in ((int(duty[1:]), value) for duty, value in said.items()):
            found |= dict.fromkeys(next((t for t in self.coming if v in t), [v]), value)
        return found

    def planned_shunts(self):
        """Those of the plan's own slots, between today's timetable and tomorrow's."""
        quiet, tomorrow = copy(self), self.day + DAY
        quiet.now, quiet.stood, quiet.withdrawn, quiet.moved, quiet.fixed = None, (), (), {}, {}
        quiet.end, quiet.time = zip(*((d.destination, d.arrive) for d in self.today), strict=True)
        rows, berths = {v: self.after(v, tomorrow) for v in self.all}, self.plan.rows
        stacks = {
            track: sorted(
                (v for v in rows if berths[v].track == name), key=lambda v: berths[v].slot
            )
            for name, track in self.problem.track_by_name.items()
        }
        quiet.coming = self.trains(self.day, "arrival", dict(enumerate(self.all)))
        going = self.trains(tomorrow, "departure", {row: v for v, row in rows.items()})
        blocked = sum(quiet.blocked(track, stack, rows, going) for track, stack in stacks.items())
        return blocked + sum(
            berths[one].track != berths[other].track
            or abs(berths[one].slot - berths[other].slot) > 1
            for one, other in neighbours(*quiet.coming, *going)
        )

    def keep_those_that_are_in(self):
        evicted = []
        for v in sorted(self.all, key=lambda v: self.arrival(v, self.place[v])):
            track, by_now = self.home[v], (self.due(v, self.place[v]) or 0) <= (self.now or -1)
            if track.place != self.place[v] or not (by_now or v in self.stood):
                continue
            others = [other for other, on in self.fixed.items() if on == track]
            if track not in self.tracks or not self.fit(track, [*others, v]):
                evicted.append(v)
                continue
            self.fixed[v] = track
            if self.slot[v] not in map(self.fixed_slot.get, others):
                self.fixed_slot[v] = self.slot[v]
        for number, v in enumerate(evicted[::-1] if self.now else (), 1):  # The last in goes first.
            self.moved[v] = self.now + number * max(self.problem.clearance, 1)

    def fit(self, track, vehicles):
        length = self.problem.length_of(self.today[v].group for v in vehicles)
        return len(vehicles) <= track.capacity and length <= (track.length or math.inf)

    def name(self, day):
        return self.problem.calendar.weekdays[day.weekday()]

    def duty(self, row, day):
        return self.problem.timetables[NAMES.index(self.name(day))].duties[row]

    def after(self, row, day):
        return self.plan.rows[row].next[self.name(day)] - 1

    def start(self, row):
        """Where the plan has the vehicle for this row sleep."""
        before = next(r for r in self.all if self.after(r, self.day + DAY) == row)
        return self.problem.track_by_name[self.plan.rows[before].track].place

    def type_of(self, row):
        return self.problem.group(self.today[row].group).type

    def places(self, v):
        if v in self.fixed:
            return [self.place[v]]
        if self.now and (self.time[v] or 0) <= self.now and self.place[v] != self.end[v]:
            return [self.place[v]]
        others = [t.place for t in self.problem.tracks if v not in self.withdrawn]
        reachable = [p for p in others if self.problem.running_minutes(self.end[v], p) is not None]
        return [*dict.fromkeys([self.place[v], self.end[v], *reachable])]

    def due(self, v, place):
        start = self.time[v]
        if self.now and place not in (self.place[v], self.end[v]):
            start = max(start or 0, self.now)
        return start and start + 60 * self.problem.running_minutes(self.end[v], place)

    def can_work(self, v, row, place):
        duty = self.duty(row, self.day + DAY)
        minutes = self.problem.running_minutes(place, duty.origin)
        if v in self.withdrawn:
            return duty.is_spare
        if minutes is None or duty.is_spare:
            return minutes is not None
        leaves = duty.depart - 60 * minutes + 24 * HOUR
        return (self.due(v, place) or -math.inf) + self.problem.turnaround <= leaves

    def surplus(self, v, place):
        like = [u for u in self.all if self.type_of(u) == self.type_of(v)]
        fit = sum(self.place[u] == place and u not in self.withdrawn for u in like)
        return fit - sum(self.start(row) == place for row in like)

    def may_hold(self, v, row, place):
        """A fit vehicle is idle only if it is late, or if its place has one too many."""
        if self.type_of(v) != self.type_of(row):
            return False
        if v in self.withdrawn or self.can_work(v, row, place):
            return True
        here, start = self.place[v], self.start(row)
        is_left_over = self.surplus(v, here) > 0 > self.surplus(v, start)
        return not self.can_work(v, row, here) and (start == here or is_left_over)

    def record(self, v, kind):
        """The last day with the work, and the km since, once today is over."""
        duty, ran = self.today[v], v not in self.stood
        if ran and kind in duty.work:
            return self.day, 0
        return self.fleet[v].last[kind], self.fleet[v].km["check"] + ran * (duty.km or 0)

    def lateness(self, v, row, work):
        """Whether it runs past the limit, and whether the limit passes."""
        (last, km), runs_past = self.record(v, work.kind), False
        for day in (self.day + n * DAY for n in range(1, 50)):
            duty = self.duty(row, day)
            km += duty.km or 0
            past = (day - last).days > work.max_gap["mon"] or km > (work.max_km or math.inf)
            runs_past |= past and not duty.is_spare
            if work.kind in duty.work:
                break
            row = self.after(row, day + DAY)
        return runs_past, past

    def is_certain(self, v, row, work):
        """Whether it runs past the limit, whichever rows later nights give it."""
        (last, km), first = self.record(v, work.kind), self.day + DAY

        def can_keep(within, row, day, km):
            duty = self.duty(row, day)
            if duty.is_spare or (day - first).days == 7:
                return True
            if not within(day, km := km + duty.km):
                return False
            return work.kind in duty.work or any(
                can_keep(within, other, day + DAY, km)
                for other in self.all
                if self.type_of(other) == self.type_of(row)
                if self.problem.running_times
                or self.duty(other, day + DAY).origin == duty.destination
            )

        limits = (
            lambda day, _: (day - last).days <= work.max_gap["mon"],
            lambda _, km: km <= (work.max_km or math.inf),
        )
        return not all(can_keep(within, row, first, km) for within in limits)

    def work_costs(self, v, row, place):
        found = Counter()
        for work in self.problem.work if v not in self.withdrawn else ():
            if self.can_work(v, row, place):
                runs_past, lapses = self.lateness(v, row, work)
                certain = runs_past and self.is_certain(v, row, work)
            else:
                here = self.place[v]
                rows = [
                    r for r in self.all if self.may_hold(v, r, here) and self.can_work(v, r, here)
                ]
                runs_past = certain = self.surplus(v, here) <= 0 and any(
                    self.lateness(v, r, work)[0] and self.is_certain(v, r, work) for r in rows
                )
                lapses = (self.day + DAY - self.record(v, work.kind)[0]).days >= work.max_gap["mon"]
            found["overdue"] |= certain and work.mandatory
            found["at risk"] |= runs_past and work.mandatory
            found["lapsed" if work.mandatory else "deferred"] |= lapses
        return found["overdue"], found["at risk"], found["lapsed"], found["deferred"]

    def options(self, v):
        """Each row, place and track that a vehicle may have, with all that it costs but shunts."""
        tomorrow, minutes, today = self.day + DAY, self.problem.running_minutes, self.today[v]
        for place, row in (
            (p, r) for p in self.places(v) for r in self.all if self.may_hold(v, r, p)
        ):
            duty, works = self.duty(row, tomorrow), self.can_work(v, row, place)
            runs = works and v not in self.withdrawn
            overdue, at_risk, lapsed, deferred = self.work_costs(v, row, place)
            added = max(
                0, minutes(self.end[v], place) - minutes(self.planned_end[v], self.home[v].place)
            )
            if runs:
                added += max(0, minutes(place, duty.origin) - minutes(self.start(row), duty.origin))
            linked = today.next and self.name(self.day) == self.name(tomorrow)
            unlinked = (
                bool(linked) and v not in (*self.withdrawn, *self.stood) and duty.id != today.next
            )
            tracks = [
                t for t in self.tracks if t.place == place and self.problem.allows(t, today.group)
            ]
            for track in [self.fixed[v]] if v in self.fixed else [*tracks, None]:
                off_track = runs and duty.from_track not in (None, track and track.name)
                cost = (
                    *(overdue, (not works) + (not track), not (works or duty.is_spare)),
                    *(at_risk, lapsed, unlinked + off_track, added, 0, deferred),
                    *(not works or row != self.after(v, tomorrow), 0, track != self.home[v]),
                )
                yield cost, row, place, track

    def before(self, one, other):
        """Of two moments: (0, time), or else (below or above 0, place in an order)."""
        if one[0] == other[0] == 0:
            return one[1] < other[1] and one[1] + self.problem.clearance <= other[1]
        return one < other

    def arrival(self, v, place):
        time = max(self.due(v, place) or 0, self.moved.get(v, 0))
        return (0, time) if time else (-2, 0) if v in self.stood else (-1, -v)

    def stays_longer(self, v, other, rows, track, going):
        """One that cannot run outstays the spares. Two that are already there never meet."""
        pair, place = (v, other), track.place
        still = [u in self.withdrawn or not self.can_work(u, rows[u], place) for u in pair]
        if all(still):
            first, second = (self.arrival(u, place) for u in pair)
            if track.kind != "fifo" or not (v in self.fixed or other in self.fixed):
                return self.before(first, second)
            return (v not in self.fixed, first, v) > (other not in self.fixed, second, other)
        if any(still):
            return still[0]

        def departure(u):
            duty = self.duty(rows[u], self.day + DAY)
            run = 60 * self.problem.running_minutes(place, duty.origin)
            return (1, rows[u]) if duty.is_spare else (0, duty.depart - run)

        return self.before(departure(other), departure(v)) or is_ahead(going, other, v)

    def blocked(self, track, stack, rows, going):
        def first_in(one, other):
            first, second = (self.arrival(v, track.place) for v in (one, other))
            return self.before(first, second) or (
                first == second and is_ahead(self.coming, one, other)
            )

        def is_clear(v, lower, higher):
            if track.kind == "free":
                way_in = any(all(first_in(v, o) for o in side) for side in (lower, higher))
                ways_out = (
                    all(self.stays_longer(v, o, rows, track, going) for o in s)
                    for s in (lower, higher)
                )
                return way_in and any(ways_out)
            pairs = [(o, v) if track.kind == "lifo" else (v, o) for o in lower]
            in_order = all(first_in(o, v) for o in lower)
            return in_order and all(self.stays_longer(*pair, rows, track, going) for pair in pairs)

        return sum(not is_clear(v, stack[:n], stack[n + 1 :]) for n, v in enumerate(stack))

    def fewest_shunts(self, track, holders, going):
        rows, vehicles, fewest = dict(holders), [v for v, _ in holders], math.inf
        for slots in permutations(range(1, track.capacity + 1), len(vehicles)):
            slot = dict(zip(vehicles, slots, strict=True))
            if track.kind != "free" or all(self.fixed_slot.get(v, n) == n for v, n in slot.items()):
                stack = sorted(vehicles, key=slot.get)
                pairs = {pair for pair in neighbours(*self.coming, *going) if pair <= {*stack}}
                parted = len(pairs - neighbours(stack))
                fewest = min(fewest, self.blocked(track, stack, rows, going) + parted)
        return fewest

    def best(self):
        """The least cost, in the order of the aims, and the greatest margin at that cost."""
        options = [sorted(self.options(v), key=lambda option: option[0]) for v in self.all]
        blocked_on, best = cache(self.fewest_shunts), [(math.inf,), 0]

        def deal(v, cost, stacks, rows):
            if cost > best[0]:
                return
            if v < len(options):
                for more, row, place, track in (o for o in options[v] if o[1] not in rows):
                    stack = (*stacks.get(track, ()), (v, row))
                    if not track or self.fit(track, [u for u, _ in stack]):
                        total = tuple(a + b for a, b in zip(cost, more, strict=True))
                        deal(
                            v + 1,
                            total,
                            {**stacks, track: stack} if track else stacks,
                            {**rows, row: v if self.can_work(v, row, place) else None},
                        )
                return
            workers = {row: u for row, u in rows.items() if u is not None}
            going = tuple(map(tuple, self.trains(self.day + DAY, "departure", workers)))
            shunts = sum(blocked_on(track, stack, going) for track, stack in stacks.items())
            on = {u: track for track, stack in stacks.items() for u, _ in stack}
            shunts += sum(
                len({on[u] for u in p if u in on}) > 1 for p in neighbours(*self.coming, *going)
            )
            gaps = [
                abs(one[1] - other[1])
                for track, stack in stacks.items()
                for (u, _), (w, _) in combinations(stack, 2)
                for one, other in [(self.arrival(u, track.place), self.arrival(w, track.place))]
                if track.kind != "free" and one[0] == other[0] == 0
                if one != other or not any({u, w} <= {*train} for train in self.coming)
            ]
            added = max(shunts - self.allowed_shunts, 0)
            cost = (*cost[:7], added, *cost[8:10], shunts, cost[11])
            best[:] = min(best, [cost, -min(gaps, default=math.inf)])

        deal(0, (0,) * 12, {}, {})
        return best[0], None if best[1] == -math.inf else -best[1]
