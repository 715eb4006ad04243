"""A night in CP-SAT: rows, berths, shunts and changes."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import combinations

from ortools.sat.python import cp_model

from stabler.cpmodel.variables import Literal, new_choice
from stabler.model.problem import Track
from stabler.nightly.night import Night, Post, Posts
from stabler.nightly.verdict import Cost

Count = cp_model.LinearExpr | int
_sum = cp_model.LinearExpr.sum


class NightModel:
    """Minimises shunts, changed duties and changed tracks.

    The weightier costs do not depend on those, so they are held at `floor`, their known least.
    """

    def __init__(self, model: cp_model.CpModel, night: Night, floor: Cost) -> None:
        self.model, self.night = model, night
        self.tracks = tracks = list(night.tracks.values())
        everyone = range(len(night.arrivals))
        self.vehicles = sorted(everyone, key=lambda vehicle: night.arrivals[vehicle].time)
        self.takes = {
            vehicle: {
                row: model.new_bool_var("") for row in everyone if night.may_take(vehicle, row)
            }
            for vehicle in self.vehicles
        }
        self.parks = {
            vehicle: {t.name: model.new_bool_var("") for t in tracks if self._may_use(vehicle, t)}
            for vehicle in self.vehicles
        }
        self.no_berth = {vehicle: model.new_bool_var("") for vehicle in self.vehicles}
        self.blocked = {vehicle: model.new_bool_var("") for vehicle in self.vehicles}
        self.slots: dict[str, list[dict[int, Literal]]] = {}  # on free tracks
        self.depart = self._departures()

        self._one_row_each()
        self._one_berth_each()
        for track in tracks:
            if track.kind == "free":
                self._way_in_and_out(track)
            elif track.capacity > 1:
                self._safe_with_lower(track)
        costs = self._costs()
        for cost, least in zip(costs[:3], floor, strict=False):
            model.add(cost == least)
        self.cost = self.price(*costs[3:])
        model.minimize(self.cost)

    def price(self, shunts: Count, changed_duties: Count, changed_tracks: Count) -> Count:
        step = len(self.vehicles) + 1
        return (shunts * step + changed_duties) * step + changed_tracks

    def demand_margin(self, seconds: int) -> None:
        """Trains that share a lifo or fifo track must arrive at least this far apart."""
        time = {vehicle: self.night.arrivals[vehicle].time for vehicle in self.vehicles}
        for track in (t for t in self.tracks if t.kind != "free" and t.capacity > 1):
            for group in _within(seconds, [v for v in self._users(track) if time[v] >= 0], time):
                self.model.add_at_most_one(self.parks[vehicle][track.name] for vehicle in group)

    def values_for(self, posts: Posts) -> Iterator[tuple[Literal, bool]]:
        for vehicle in self.vehicles:
            yield from ((on, row == posts[vehicle].row) for row, on in self.takes[vehicle].items())
            yield from ((on, t == posts[vehicle].track) for t, on in self.parks[vehicle].items())

    def read(self, solver: cp_model.CpSolver) -> dict[int, Post]:
        def chosen(vehicle: int) -> int:
            return next(row for row, on in self.takes[vehicle].items() if solver.value(on))

        def in_order(vehicle: int) -> tuple[int, int]:
            return self.night.arrivals[vehicle].time, solver.value(self.blocked[vehicle])

        posts = {vehicle: Post(chosen(vehicle), None) for vehicle in self.vehicles}
        for track in self.tracks:
            stack = [v for v in self._users(track) if solver.value(self.parks[v][track.name])]
            slots = dict(enumerate(sorted(stack, key=in_order), 1))
            if track.name in self.slots:
                listed = enumerate(self.slots[track.name], 1)
                slots = {n: v for n, slot in listed for v in stack if solver.value(slot[v])}
            posts |= {v: Post(posts[v].row, track.name, slot) for slot, v in slots.items()}
        return posts

    def _may_use(self, vehicle: int, track: Track) -> bool:
        arrival = self.night.arrivals[vehicle]
        return track.place == arrival.place and arrival.fixed_track in (None, track.name)

    def _users(self, track: Track) -> list[int]:
        """In order of arrival."""
        return [vehicle for vehicle in self.vehicles if track.name in self.parks[vehicle]]

    def _departures(self) -> dict[int, cp_model.IntVar]:
        depart = {}
        for vehicle, takes in self.takes.items():
            times = {row: self.night.departure(vehicle, row) for row in takes}
            depart[vehicle] = new_choice(self.model, [*times.values()])
            for row, on in takes.items():
                self.model.add(depart[vehicle] == times[row]).only_enforce_if(on)
        return depart

    def _one_row_each(self) -> None:
        takers = defaultdict(list)
        for takes in self.takes.values():
            self.model.add_exactly_one(takes.values())
            for row, on in takes.items():
                takers[row].append(on)
        for literals in takers.values():
            self.model.add_exactly_one(literals)

    def _one_berth_each(self) -> None:
        for vehicle, parks in self.parks.items():
            self.model.add_exactly_one(self.no_berth[vehicle], *parks.values())
            if self.night.arrivals[vehicle].fixed_track:
                self.model.add_bool_or(parks.values())
        vacant = Counter[str]()
        for track in self.tracks:
            vacant[track.place] += track.capacity
        vacant.subtract(arrival.place for arrival in self.night.arrivals)
        # Said outright, since counting berths is what a SAT solver does worst.
        for place, number in vacant.items():
            here = (v for v in self.vehicles if self.night.arrivals[v].place == place)
            self.model.add(_sum([self.no_berth[v] for v in here]) == max(-number, 0))
        for track in self.tracks:
            load = _sum([self.parks[vehicle][track.name] for vehicle in self._users(track)])
            least = track.capacity - max(vacant[track.place], 0)
            self.model.add_linear_constraint(load, least, track.capacity)

    def _safe_with_lower(self, track: Track) -> None:
        """A vehicle is blocked unless it is a safe pair with all that came in before it."""
        model, night, users = self.model, self.night, self._users(track)
        time = {vehicle: night.arrivals[vehicle].time for vehicle in users}
        on = {vehicle: self.parks[vehicle][track.name] for vehicle in users}
        # With the sign, a safe vehicle's value is below that of all before it, on either kind.
        sign = 1 if track.kind == "lifo" else -1
        limit, latest, waiting = None, 4 * night.beyond_spares, list[int]()
        for vehicle in users:
            if waiting and time[waiting[0]] < time[vehicle]:
                lower = model.new_int_var(-latest, latest, "")
                if limit is not None:
                    model.add(lower <= limit)
                for other in waiting:
                    model.add(lower <= sign * self.depart[other]).only_enforce_if(on[other])
                limit, waiting = lower, []
            waiting.append(vehicle)
            if limit is not None:
                safe = sign * self.depart[vehicle] + night.clearance <= limit
                model.add(safe).only_enforce_if(on[vehicle], ~self.blocked[vehicle])
        for first, second in combinations(users, 2):
            if time[second] - time[first] < night.clearance:
                # Of two that come in together, either may be the upper one.
                upper = [second, first] if time[first] == time[second] else [second]
                model.add_bool_or(~on[first], ~on[second], *(self.blocked[v] for v in upper))

    def _way_in_and_out(self, track: Track) -> None:
        """On a free track, a vehicle needs one side empty when it arrives, and one when it goes."""
        model, night, users = self.model, self.night, self._users(track)
        put = {
            v: night.arrivals[v].standing.slot or 0 for v in users if night.arrivals[v].stays_put
        }
        depth = max([min(track.capacity, len(users)), *put.values()])
        slots = [{vehicle: model.new_bool_var("") for vehicle in users} for _ in range(depth)]
        self.slots[track.name] = slots
        for vehicle in users:
            model.add_exactly_one(~self.parks[vehicle][track.name], *(s[vehicle] for s in slots))
        for vehicle, slot_number in put.items():
            model.add_bool_or(slots[slot_number - 1][vehicle])
        used = [model.new_bool_var("") for _ in slots]
        for is_used, slot in zip(used, slots, strict=True):
            model.add_exactly_one(~is_used, *slot.values())
        if depth < 3:
            return

        latest = 4 * night.beyond_spares
        # With arrivals negated, the vehicle with the greater value is the inner one, in and out.
        for values in ({v: -night.arrivals[v].time for v in users}, self.depart):
            inner = [model.new_int_var(-latest, latest, "") for _ in slots]
            for own, slot in zip(inner, slots, strict=True):
                for vehicle, parks in slot.items():
                    model.add(own == values[vehicle]).only_enforce_if(parks)
            for number in range(1, depth - 1):
                ways = [model.new_bool_var("") for _ in "lr"]
                for way, side in zip(ways, (range(number), range(number + 1, depth)), strict=True):
                    for other in side:
                        clear = inner[other] + night.clearance <= inner[number]
                        model.add(clear).only_enforce_if(way, used[other])
                for vehicle, parks in slots[number].items():
                    model.add_bool_or(~parks, self.blocked[vehicle], *ways)

    def _costs(self) -> list[Count]:
        """In the order of `Cost`. Each vehicle has one literal a cost, which keeps cores small."""
        night, model = self.night, self.model

        def any_of(vehicle: int, rows: list[int]) -> Count:
            takes = self.takes[vehicle]
            if len(rows) in (0, len(takes)):
                return int(bool(rows))
            literal = model.new_bool_var("")
            model.add_exactly_one(~literal, *(takes[row] for row in rows))
            model.add_exactly_one(literal, *(takes[row] for row in takes.keys() - rows))
            return literal

        costs = []
        for vehicle, takes in self.takes.items():
            standing = night.arrivals[vehicle].standing
            idle = [row for row in takes if not night.can_work(vehicle, row)]
            costs.append(
                [
                    any_of(vehicle, [row for row in takes if night.overdue(vehicle, row)]),
                    any_of(vehicle, idle) + self.no_berth[vehicle],
                    any_of(vehicle, [row for row in idle if not night.next_duties[row].is_spare]),
                    self.blocked[vehicle],
                    1 - (0 if standing.row in idle else takes.get(standing.row, 0)),
                    1 - self.parks[vehicle].get(standing.track or "", 0),
                ]
            )
        return [_sum(column) for column in zip(*costs, strict=True)]


def _within(seconds: int, vehicles: list[int], time: dict[int, int]) -> Iterator[list[int]]:
    """The largest groups of vehicles that all arrive less than `seconds` apart."""
    reach = 0
    for start, first in enumerate(vehicles):
        group = [v for v in vehicles[start:] if time[v] - time[first] < seconds]
        if len(group) > 1 and start + len(group) > reach:
            reach = start + len(group)
            yield group
