"""The order on each track, for the night's CP-SAT model: who is blocked, and the margin."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import combinations

from ortools.sat.python import cp_model

from stabler.cpmodel.variables import Literal, new_choice
from stabler.model.fleet import Post
from stabler.model.problem import Track
from stabler.nightly.model import NightModel


class TrackOrder:
    def __init__(self, posts: NightModel) -> None:
        self.posts, self.model, self.night = posts, posts.model, posts.night
        self.slots: dict[str, list[dict[int, Literal]]] = {}  # on free tracks
        self.depart = cache(self._departure)
        for track in posts.tracks:
            if track.kind == "free":
                self._way_in_and_out(track)
            elif track.capacity > 1:
                self._safe_with_lower(track)

    def demand_margin(self, seconds: int) -> None:
        """Trains that share a lifo or fifo track must arrive at least this far apart."""
        for track in (t for t in self.posts.tracks if t.kind != "free" and t.capacity > 1):
            time = {vehicle: time for vehicle, time in self._times(track).items() if time >= 0}
            for group in _within(seconds, time):
                self.model.add_at_most_one(self.posts.parks[v][track.name] for v in group)

    def read(self, solver: cp_model.CpSolver) -> dict[int, Post]:
        posts = self.posts.read(solver)
        for track in self.posts.tracks:
            stack = [
                (time, solver.value(self.posts.blocked[vehicle]), vehicle)
                for vehicle, time in self._times(track).items()
                if posts[vehicle].track == track.name
            ]
            slots = {slot: vehicle for slot, (*_, vehicle) in enumerate(sorted(stack), 1)}
            if track.name in self.slots:
                listed = enumerate(self.slots[track.name], 1)
                slots = {n: v for n, slot in listed for *_, v in stack if solver.value(slot[v])}
            posts |= {vehicle: replace(posts[vehicle], slot=n) for n, vehicle in slots.items()}
        return posts

    def _times(self, track: Track) -> dict[int, int]:
        """Of the vehicles that may use it, in order of arrival."""
        return {v: self.night.arrivals[v].time(track.place) for v in self.posts.users(track)}

    def _departure(self, vehicle: int) -> cp_model.IntVar:
        takes = self.posts.takes[vehicle]
        times = {choice: self.night.departure(vehicle, *choice) for choice in takes}
        depart = new_choice(self.model, [*times.values()])
        for choice, on in takes.items():
            self.model.add(depart == times[choice]).only_enforce_if(on)
        return depart

    def _safe_with_lower(self, track: Track) -> None:
        """A vehicle is blocked unless it is a safe pair with all that came in before it."""
        model, night, time, blocked = self.model, self.night, self._times(track), self.posts.blocked
        on = {vehicle: self.posts.parks[vehicle][track.name] for vehicle in time}
        # With the sign, a safe vehicle's value is below that of all before it, on either kind.
        sign = 1 if track.kind == "lifo" else -1
        limit, latest, waiting = None, 5 * night.beyond_spares, list[int]()
        for vehicle in time:
            if waiting and time[waiting[0]] < time[vehicle]:
                lower = model.new_int_var(-latest, latest, "")
                if limit is not None:
                    model.add(lower <= limit)
                for other in waiting:
                    model.add(lower <= sign * self.depart(other)).only_enforce_if(on[other])
                limit, waiting = lower, []
            waiting.append(vehicle)
            if limit is not None:
                safe = sign * self.depart(vehicle) + night.clearance <= limit
                model.add(safe).only_enforce_if(on[vehicle], ~blocked[vehicle])
        for first, second in combinations(time, 2):
            if time[second] - time[first] < night.clearance:
                # Of two that come in together, either may be the upper one.
                upper = [second, first] if time[first] == time[second] else [second]
                model.add_bool_or(~on[first], ~on[second], *(blocked[v] for v in upper))

    def _way_in_and_out(self, track: Track) -> None:
        """On a free track, a vehicle needs one side empty when it arrives, and one when it goes."""
        model, night, time = self.model, self.night, self._times(track)
        put = {
            v: night.arrivals[v].standing.slot or 0 for v in time if night.arrivals[v].keeps_slot
        }
        depth = min(track.capacity, max(put.values(), default=0) + len(time) - len(put))
        slots = [{vehicle: model.new_bool_var("") for vehicle in time} for _ in range(depth)]
        self.slots[track.name] = slots
        for vehicle in time:
            parks = self.posts.parks[vehicle][track.name]
            model.add_exactly_one(~parks, *(slot[vehicle] for slot in slots))
        for vehicle, slot_number in put.items():
            model.add_bool_or(slots[slot_number - 1][vehicle])
        used = [model.new_bool_var("") for _ in slots]
        for is_used, slot in zip(used, slots, strict=True):
            model.add_exactly_one(~is_used, *slot.values())
        if depth < 3:
            return

        latest = 5 * night.beyond_spares
        # With arrivals negated, the vehicle with the greater value is the inner one, in and out.
        for values in ({v: -time[v] for v in time}, {v: self.depart(v) for v in time}):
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
                    model.add_bool_or(~parks, self.posts.blocked[vehicle], *ways)


def _within(seconds: int, time: dict[int, int]) -> Iterator[list[int]]:
    """The largest groups of vehicles that all arrive less than `seconds` apart."""
    reach, vehicles = 0, list(time)
    for start, first in enumerate(vehicles):
        group = [v for v in vehicles[start:] if time[v] - time[first] < seconds]
        if len(group) > 1 and start + len(group) > reach:
            reach = start + len(group)
            yield group
