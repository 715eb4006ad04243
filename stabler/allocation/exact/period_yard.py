"""One night of a period in CP-SAT: where each vehicle sleeps, its empty runs and its shunts."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from itertools import combinations, pairwise, permutations, product

from ortools.sat.python import cp_model

from stabler.allocation.exact.period_rows import Count, Literal, PeriodRows
from stabler.checker.schedules.night_checks import NightVerdict
from stabler.cpmodel.yard import Condition, keep_order, keep_within_track
from stabler.engine.line import KIND_CODES, NEVER
from stabler.model.overnight import Overnight
from stabler.model.problem import ENDS, Duty, Track

Berth = tuple[str, int]
_sum = cp_model.LinearExpr.sum


class NightYard:
    """`parks[vehicle][berth]`. A night's two *legs* are its arrivals, 0, and its departures, 1."""

    def __init__(self, rows: PeriodRows, rules: Overnight, day: int, plan: NightVerdict) -> None:
        self.rows, self.model, self.rules, self.day = rows, rows.model, rules, day
        self.period, self.problem, model = rows.period, rows.period.problem, rows.model
        self.tracks = [t for t in self.problem.tracks if t.name not in rows.demands.closed[day]]
        self.usual = self.period.usual_berths(day)
        deepest = max(len(rows.everyone), *(slot for _, slot in self.usual))
        self.slots = {t.name: range(1, min(t.capacity, deepest) + 1) for t in self.tracks}
        berths = [(name, slot) for name, slots in self.slots.items() for slot in slots]
        self.parks = [{berth: model.new_bool_var("") for berth in berths} for _ in rows.everyone]
        self.on = [
            {
                name: self._any_of([own[name, s] for s in slots])
                for name, slots in self.slots.items()
            }
            for own in self.parks
        ]
        self.ways = [self._ways(leg) for leg in range(2)]
        self._moments = [_domain(time for _, time in ways.values()) for ways in self.ways]
        self.times = [
            [model.new_int_var_from_domain(d, "") for d in self._moments] for _ in self.parks
        ]
        self.at: list[dict[str, Literal]] = []
        self.minutes: list[Count] = []
        self.shunts: list[Count] = []
        for vehicle in rows.everyone:
            for rule in (
                self._one_berth,
                self._links,
                self._allowed,
                self._pins,
                self._usual_berth,
            ):
                rule(vehicle)
        for track in self.tracks:
            self._order(track)
        self._parted()
        rows.costs["shunts"] += self.shunts
        self._added("added_shunts", self.shunts, plan.shunts)
        self._added("added_empty_minutes", self.minutes, sum(plan.minutes))

    def _ways(self, leg: int) -> dict[tuple[int, str], tuple[int, int]]:
        """Give the empty minutes and the time on the track, by each row and place that join."""
        rules, day, found = self.rules, self.period.days[self.day + leg], {}
        run, timed = (rules.morning, rules.departure) if leg else (rules.evening, rules.arrival)
        for (row, duty), track in product(enumerate(day.duties), self.tracks):
            if (minutes := run(duty, track.place)) is not None:
                found[row, track.place] = minutes, timed(day, duty, minutes)
        return found

    def _any_of(self, literals: list[Literal]) -> Literal:
        """Make one literal for several that exclude each other."""
        if len(literals) == 1:
            return literals[0]
        self.model.add_exactly_one(~(literal := self.model.new_bool_var("")), *literals)
        return literal

    def _added(self, figure: str, terms: list[Count], planned: int) -> None:
        self.rows.costs[figure].append(added := self.model.new_int_var(0, NEVER, ""))
        self.model.add(_sum(terms) <= planned + added)

    def _one_berth(self, vehicle: int) -> None:
        """Give a vehicle one berth, unless it is off the line on both days."""
        absent, away = self.model.new_bool_var(""), self.rows.demands.is_off_the_line
        days = (self.day, self.day + 1)
        off = [self.rows.total(vehicle, d, lambda duty: away(d, vehicle, duty)) for d in days]  # noqa: B023
        self.model.add_min_equality(absent, off)
        self.model.add_exactly_one(absent, *self.parks[vehicle].values())
        by_place = defaultdict(list)
        for track in self.tracks:
            by_place[track.place].append(self.on[vehicle][track.name])
        self.at.append({place: self._any_of(tracks) for place, tracks in by_place.items()})

    def _links(self, vehicle: int) -> None:
        """Join its place to both its duties, by allowed empty runs and with time to turn round."""
        model, works = self.model, self.rows.works[vehicle][self.day : self.day + 2]
        for ways, rows, time in zip(self.ways, works, self.times[vehicle], strict=True):
            minutes = model.new_int_var_from_domain(_domain(m for m, _ in ways.values()), "")
            self.minutes.append(minutes)
            for (row, on), (place, is_there) in product(rows.items(), self.at[vehicle].items()):
                if (row, place) in ways:
                    model.add(minutes == ways[row, place][0]).only_enforce_if(on, is_there)
                    model.add(time == ways[row, place][1]).only_enforce_if(on, is_there)
                else:
                    model.add_bool_or(~on, ~is_there)
        today, tomorrow = (day.duties for day in self.period.days[self.day : self.day + 2])
        for (row, place), (evening, _) in self.ways[0].items():
            for after, leaves in works[1].items() if row in works[0] else ():
                morning = self.ways[1].get((after, place), (0,))[0]
                if not self.rules.turns_round(today[row], tomorrow[after], evening + morning):
                    model.add_bool_or(~works[0][row], ~leaves, ~self.at[vehicle][place])

    def _allowed(self, vehicle: int) -> None:
        """Keep it off tracks that bar its group, unless it has stood there all day."""
        for track in (track for track in self.tracks if track.groups):
            for duty, works in self.rows.duties(vehicle, self.day):
                if not self.problem.allows(track, duty.group) and not self.rows.demands.stands(
                    self.day, vehicle, duty
                ):
                    self.model.add_bool_or(~works, ~self.on[vehicle][track.name])

    def _pins(self, vehicle: int) -> None:
        """Count it if it has a berth, but not on a track that an event or either duty names."""
        ended, starts = (self.rows.duties(vehicle, self.day + leg) for leg in range(2))
        pins: list[tuple[str | None, list[Condition]]] = [
            (self.rows.demands.pinned.get((self.day, vehicle)), [])
        ]
        pins += [(duty.to_track, [~works]) for duty, works in ended]
        pins += [(duty.from_track, [~works]) for duty, works in starts]
        if pins := [(pin, unless) for pin, unless in pins if pin]:
            broken = self.rows.new_cost("broken_pins")
            for pin, unless in pins:
                for name, is_on in self.on[vehicle].items():
                    if name != pin:
                        self.model.add_bool_or(broken, ~is_on, *unless)

    def _usual_berth(self, vehicle: int) -> None:
        """Count it if it has a berth, but not its row's usual one."""
        moved, parks = self.rows.new_cost("changed_berths"), self.parks[vehicle]
        has_berth = self._any_of([*self.at[vehicle].values()])
        for row, works in self.rows.works[vehicle][self.day].items():
            usual = [parks[self.usual[row]]] if self.usual[row] in parks else []
            self.model.add_bool_or(~works, ~has_berth, moved, *usual)

    def _order(self, track: Track) -> None:
        """Fill a track no further than it holds, and count each slot that is blocked."""
        model, everyone, period = self.model, self.rows.everyone, self.period
        slots = [
            [self.parks[v][track.name, slot] for v in everyone] for slot in self.slots[track.name]
        ]
        used = [self._any_of(slot) for slot in slots]
        groups = (period.groups[vehicle.row] for vehicle in period.fleet)
        keep_within_track(
            model, self.problem, track, [(g, self.on[v][track.name]) for v, g in enumerate(groups)]
        )
        if len(slots) == 1:
            return
        blocked = [model.new_bool_var("") for _ in slots]
        self.shunts += blocked

        @cache
        def value(leg: int, slot: int, of_train: bool) -> cp_model.IntVar:
            units = cp_model.Domain(0, 2 * len(everyone) ** 2)
            own = model.new_int_var_from_domain(units if of_train else self._moments[leg], "")
            for vehicle, parks in enumerate(slots[slot]):
                given = self._place_in_train(vehicle, leg) if of_train else self.times[vehicle][leg]
                model.add(own == given).only_enforce_if(parks)
            return own

        def precedes(leg: int, first: int, second: int, conditions: list[Condition]) -> None:
            both, clearance = (
                [*conditions, used[first], used[second]],
                max(self.problem.clearance, 1),
            )
            if self._trains(leg):
                is_ahead, lead = (
                    model.new_bool_var(""),
                    value(leg, second, True) - value(leg, first, True),
                )
                model.add_linear_constraint(lead, 1, len(everyone) - 1).only_enforce_if(is_ahead)
                both.append(~is_ahead)
            model.add(
                value(leg, first, False) + clearance <= value(leg, second, False)
            ).only_enforce_if(both)

        keep_order(model, KIND_CODES[track.kind], 1, [~each for each in blocked], precedes)

    def _trains(self, leg: int) -> tuple[tuple[str, ...], ...]:
        return self.period.timetables[self.period.days[self.day + leg].timetable].trains[ENDS[leg]]

    def _place_in_train(self, vehicle: int, leg: int) -> cp_model.LinearExpr:
        """Number its unit so that only those of one train differ by less than the fleet's size."""
        apart, trains = 2 * len(self.rows.everyone), enumerate(self._trains(leg), 1)
        numbers = {name: apart * n + at for n, train in trains for at, name in enumerate(train)}

        def number(duty: Duty) -> int:
            return numbers.get(duty.id, 0)

        return self.rows.total(vehicle, self.day + leg, number)

    def _parted(self) -> None:
        """Count each two vehicles that are neighbours in a train, but not on a track."""
        pairs = [
            (leg, pair)
            for leg in range(2)
            for train in self._trains(leg)
            for pair in pairwise(train)
        ]
        for one, other in combinations(self.rows.everyone, 2) if pairs else ():
            self.shunts.append(parted := self.model.new_bool_var(""))
            coupled = self.model.new_bool_var("")
            for leg, pair in pairs:
                own, others = (
                    {d.id: on for d, on in self.rows.duties(v, self.day + leg)}
                    for v in (one, other)
                )
                for mine, theirs in permutations(pair):
                    if mine in own and theirs in others:
                        self.model.add_bool_or(~own[mine], ~others[theirs], coupled)
            for (name, slot), parks in self.parks[one].items():
                beside = (self.parks[other].get((name, slot + step)) for step in (-1, 1))
                self.model.add_bool_or(
                    ~coupled, ~parks, parted, *(on for on in beside if on is not None)
                )


def _domain(values: Iterable[int]) -> cp_model.Domain:
    """Allow only these values and 0, which makes proofs many times quicker than a range."""
    return cp_model.Domain.from_values(sorted({0, *values}))


def keep_standing(rows: PeriodRows, nights: list[NightYard]) -> None:
    """Keep a withdrawn vehicle on its track, for as long as that is open."""
    for day, vehicle in (key for key in rows.demands.withdrawn if key[0] in rows.days):
        tonight, first = nights[day].on[vehicle], rows.period.fleet[vehicle].track
        for duty, works in rows.duties(vehicle, day):
            for name, is_on in tonight.items() if rows.demands.stands(day, vehicle, duty) else ():
                if day and name in nights[day - 1].on[vehicle]:
                    rows.model.add_bool_or(~works, ~nights[day - 1].on[vehicle][name], is_on)
                elif not day and name == first:
                    rows.model.add_bool_or(~works, is_on)


def space_outstabling(rows: PeriodRows, nights: list[NightYard]) -> None:
    """Count each night away from a depot that comes too soon after another."""
    period, problem = rows.period, rows.period.problem
    for vehicle in rows.everyone if any(map(problem.outstabling_gap_of, period.groups)) else ():
        away = [
            _sum([on for p, on in n.at[vehicle].items() if p not in problem.depots]) for n in nights
        ]
        for day in rows.days:
            lapse, duties = rows.new_cost("lapses"), rows.duties(vehicle, day)
            gaps = [(problem.outstabling_gap_of(duty.group) or 0, on) for duty, on in duties]
            for earlier in range(-period.starts_outstabled(vehicle), day):
                was_away = away[earlier] if earlier >= 0 else 1
                too_soon = _sum([on for least, on in gaps if day - earlier < least])
                rows.model.add(away[day] + was_away + too_soon <= 2 + lapse)
