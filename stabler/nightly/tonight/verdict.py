"""Judging a night's posts in plain Python, apart from the model that chose them."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from stabler.base.words import clock
from stabler.fleet.upkeep import Due
from stabler.model.fleet import Issue, Vehicle
from stabler.nightly.tonight.arrivals import has_room
from stabler.nightly.tonight.costs import Cost, pinned_track, post_cost, total
from stabler.nightly.tonight.night import Night, Posts


@dataclass(frozen=True)
class Verdict:
    cost: Cost
    margin: int | None
    blocked: dict[int, list[int]]  # for each blocked vehicle, those that it clashes with

    @property
    def rank(self) -> tuple[Cost, float]:
        """The lower the better."""
        return self.cost, -math.inf if self.margin is None else -self.margin


def judge(night: Night, posts: Posts) -> Verdict:
    blocked, gaps = {}, []
    for name, stack in stacks_of(posts).items():
        kind = night.tracks[name].kind
        for slot, vehicle in enumerate(stack):
            if others := _clashes(night, posts, kind, vehicle, stack[:slot], stack[slot + 1 :]):
                blocked[vehicle] = others
        times = sorted(_time(night, posts, vehicle) for vehicle in stack if kind != "free")
        gaps += [second - first for first, second in pairwise(times) if first >= 0]
    cost = total(post_cost(night, vehicle, post) for vehicle, post in posts.items())
    return Verdict(cost._replace(shunts=len(blocked)), min(gaps, default=None), blocked)


def stacks_of(posts: Posts) -> dict[str, list[int]]:
    """Each track's vehicles, from the lowest slot up."""
    stacks = defaultdict(list)
    for vehicle, post in sorted(posts.items(), key=lambda item: item[1].slot or 0):
        if post.track is not None:
            stacks[post.track].append(vehicle)
    return stacks


def faults(night: Night, posts: Posts) -> Iterator[str]:
    """Ways in which the whole fleet's posts are not a possible night. A solver makes none."""
    everyone = list(range(len(night.arrivals)))
    if sorted(posts) != everyone or sorted(post.row for post in posts.values()) != everyone:
        yield "the vehicles and the rows do not pair off"
    for vehicle, post in posts.items():
        arrival = night.arrivals[vehicle]
        is_open = night.may_take(vehicle, post.row, post.place)
        if post.track:
            is_open = is_open and night.can_leave_from(vehicle, post.track, post.place)
        if not is_open or arrival.fixed_track not in (None, post.track):
            yield f"vehicle {arrival.vehicle} has a post that is not open to it"
    for name, stack in stacks_of(posts).items():
        track, slots = night.tracks[name], {posts[vehicle].slot for vehicle in stack}
        times = [_time(night, posts, vehicle) for vehicle in stack]
        fits = has_room(night.problem, track, [night.arrivals[v].group for v in stack])
        if not fits or len(slots) < len(stack) or not slots <= set(range(1, track.capacity + 1)):
            yield f"track {name} is overfull"
        if track.kind != "free" and times != sorted(times):
            yield f"track {name} is not in order of arrival"


def unresolved(night: Night, posts: Posts) -> Iterator[Issue]:
    for vehicle, post in sorted(posts.items()):
        after, duty = night.vehicle_after(vehicle, post), night.next_duties[post.row]
        name = after.name
        for due in night.upkeep.overdue(after):
            yield Issue("overdue", _overdue_in_words(due, after), name)
        if reason := night.hindrance(vehicle, post.row, post.place):
            hours = " (a spare)" * duty.is_spare
            hours = hours if duty.depart is None else f" (out at {clock(duty.depart)})"
            message = (
                f"Duty {duty.id}{hours} has no vehicle. Vehicle {name} is left over, and "
                f"cannot work it: {reason}."
            )
            yield Issue("uncovered", message, name, duty.id)
        if post.track is None:
            yield Issue("no-berth", f"Vehicle {name} has no berth at {post.place}.", name)
        if pinned_track(night, vehicle, post.row, post.place) not in (None, post.track):
            message = (
                f"Duty {duty.id} must leave from {duty.from_track}, but its vehicle, {name}, "
                "cannot be put there."
            )
            yield Issue("pin", message, name, duty.id)
    yield from night.refused_pins


def _overdue_in_words(due: Due, vehicle: Vehicle) -> str:
    if not vehicle.withdrawn:
        return str(due)
    last = f" It last had it on {due.last}." if due.last else ""
    return f"Vehicle {vehicle.name} is withdrawn, and its {due.kind} is due by {due.by}.{last}"


def _time(night: Night, posts: Posts, vehicle: int) -> int:
    return night.arrivals[vehicle].time(posts[vehicle].place)


def _clashes(
    night: Night, posts: Posts, kind: str, vehicle: int, lower: list[int], higher: list[int]
) -> list[int]:
    def comes_first(one: int, other: int) -> bool:
        return _time(night, posts, one) + night.clearance <= _time(night, posts, other)

    def leaves_first(one: int, other: int) -> bool:
        first, second = (night.departure(v, posts[v].row, posts[v].place) for v in (one, other))
        return first + night.clearance <= second

    if kind == "lifo":
        return [v for v in lower if not (comes_first(v, vehicle) and leaves_first(vehicle, v))]
    if kind == "fifo":
        return [v for v in lower if not (comes_first(v, vehicle) and leaves_first(v, vehicle))]
    ways_in = [[v for v in side if not comes_first(vehicle, v)] for side in (lower, higher)]
    ways_out = [[v for v in side if not leaves_first(v, vehicle)] for side in (lower, higher)]
    return min(ways_in, key=len) or min(ways_out, key=len)
