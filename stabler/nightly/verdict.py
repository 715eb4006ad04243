"""Judging a night's posts in plain Python, apart from the model that chose them."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from stabler.base.words import clock
from stabler.nightly.night import Issue, Night, Posts


class Cost(NamedTuple):
    """What a re-plan minimises, the weightiest first."""

    overdue: int
    stranded: int  # uncovered duties, and vehicles with no berth
    cancelled: int  # of the uncovered duties, those that are no spares
    shunts: int
    changed_duties: int
    changed_tracks: int


@dataclass(frozen=True)
class Verdict:
    cost: Cost
    margin: int | None
    blocked: dict[int, list[int]]  # for each blocked vehicle, those that it clashes with


def judge(night: Night, posts: Posts) -> Verdict:
    arrivals, blocked, gaps = night.arrivals, {}, []
    for name, stack in stacks_of(posts).items():
        kind = night.tracks[name].kind
        for slot, vehicle in enumerate(stack):
            if others := _clashes(night, posts, kind, vehicle, stack[:slot], stack[slot + 1 :]):
                blocked[vehicle] = others
        times = sorted(arrivals[v].time for v in stack if arrivals[v].time >= 0 and kind != "free")
        gaps += [second - first for first, second in pairwise(times)]
    idle = {vehicle for vehicle, post in posts.items() if not night.can_work(vehicle, post.row)}
    cost = Cost(
        overdue=sum(bool(night.overdue(vehicle, post.row)) for vehicle, post in posts.items()),
        stranded=len(idle) + sum(post.track is None for post in posts.values()),
        cancelled=sum(not night.next_duties[posts[vehicle].row].is_spare for vehicle in idle),
        shunts=len(blocked),
        changed_duties=sum(
            v in idle or p.row != arrivals[v].standing.row for v, p in posts.items()
        ),
        changed_tracks=sum(p.track != arrivals[v].standing.track for v, p in posts.items()),
    )
    return Verdict(cost, min(gaps, default=None), blocked)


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
        if not night.may_take(vehicle, post.row) or arrival.fixed_track not in (None, post.track):
            yield f"vehicle {arrival.vehicle} has a post that is not open to it"
    for name, stack in stacks_of(posts).items():
        track, slots = night.tracks[name], {posts[vehicle].slot for vehicle in stack}
        times = [night.arrivals[vehicle].time for vehicle in stack]
        if len(slots) < len(stack) or not slots <= set(range(1, track.capacity + 1)):
            yield f"track {name} is overfull"
        if any(night.arrivals[vehicle].place != track.place for vehicle in stack):
            yield f"track {name} has a vehicle from another place"
        if track.kind != "free" and times != sorted(times):
            yield f"track {name} is not in order of arrival"


def unresolved(night: Night, posts: Posts) -> Iterator[Issue]:
    for vehicle, post in posts.items():
        arrival, duty = night.arrivals[vehicle], night.next_duties[post.row]
        name = arrival.vehicle
        for late in night.overdue(vehicle, post.row):
            yield Issue("overdue", str(late), name)
        if reason := night.hindrance(vehicle, post.row):
            hours = "a spare" if duty.depart is None else f"out at {clock(duty.depart)}"
            message = (
                f"Duty {duty.id} ({hours}) has no vehicle. Vehicle {name} is left over, and "
                f"cannot work it: {reason}."
            )
            yield Issue("uncovered", message, name, duty.id)
        if post.track is None:
            yield Issue("no-berth", f"Vehicle {name} has no berth at {arrival.place}.", name)
    yield from night.refused_pins


def _clashes(
    night: Night, posts: Posts, kind: str, vehicle: int, lower: list[int], higher: list[int]
) -> list[int]:
    def comes_first(one: int, other: int) -> bool:
        return night.arrivals[one].time + night.clearance <= night.arrivals[other].time

    def leaves_first(one: int, other: int) -> bool:
        first, second = (night.departure(v, posts[v].row) for v in (one, other))
        return first + night.clearance <= second

    if kind == "lifo":
        return [v for v in lower if not (comes_first(v, vehicle) and leaves_first(vehicle, v))]
    if kind == "fifo":
        return [v for v in lower if not (comes_first(v, vehicle) and leaves_first(v, vehicle))]
    ways_in = [[v for v in side if not comes_first(vehicle, v)] for side in (lower, higher)]
    ways_out = [[v for v in side if not leaves_first(v, vehicle)] for side in (lower, higher)]
    return min(ways_in, key=len) or min(ways_out, key=len)
