"""What a re-plan minimises, and the part of it that a vehicle's row and place decide."""

from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from stabler.model.fleet import Post
from stabler.nightly.tonight.night import Night


class Cost(NamedTuple):
    """The weightiest first."""

    overdue: int = 0  # vehicles that will run past a mandatory limit
    stranded: int = 0  # uncovered duties, and vehicles with no berth
    cancelled: int = 0  # of the uncovered duties, those that are no spares
    lapsed: int = 0  # fit vehicles that will pass a mandatory limit, running or not
    broken_pins: int = 0  # of the duties' `next` and `from_track`
    empty_minutes: int = 0
    shunts: int = 0
    deferred: int = 0  # fit vehicles that will pass a limit that is not mandatory
    changed_duties: int = 0
    changed_tracks: int = 0


HEAVY = Cost._fields.index("shunts")  # The costs before this one do not depend on a track's order.


def total(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(sum, zip(*costs, strict=True)))


def row_cost(night: Night, vehicle: int, row: int, place: str) -> Cost:
    """Of sleeping at a place and holding a row, whatever the berth."""
    arrival, duty = night.arrivals[vehicle], night.next_duties[row]
    works, told, today = night.can_work(vehicle, row, place), arrival.instruction, arrival.today
    overdue = lapsed = deferred = unlinked = False
    if not arrival.withdrawn:
        lateness = night.upkeep.lateness(today.after, row) if works else _idling(night, vehicle)
        overdue, lapsed, deferred = lateness
        if today.duty.next and not today.stood and night.same_timetable:
            unlinked = duty.id != today.duty.next
    return Cost(
        overdue,
        not works,
        not works and not duty.is_spare,
        lapsed,
        unlinked,
        night.added_minutes(vehicle, row, place) if night.problem.allows_empty_runs else 0,
        0,
        deferred,
        (row, works) != (told.post.row, told.works),
    )


def post_cost(night: Night, vehicle: int, post: Post) -> Cost:
    """All of a vehicle's costs but shunts."""
    cost = row_cost(night, vehicle, post.row, post.place)
    wanted = pinned_track(night, vehicle, post.row, post.place)
    return cost._replace(
        stranded=cost.stranded + (post.track is None),
        broken_pins=cost.broken_pins + (wanted not in (None, post.track)),
        changed_tracks=post.track != night.arrivals[vehicle].standing.track,
    )


def pinned_track(night: Night, vehicle: int, row: int, place: str) -> str | None:
    """The track that it would have to leave from."""
    track = night.next_duties[row].from_track
    runs = track and not night.arrivals[vehicle].withdrawn and night.can_work(vehicle, row, place)
    return track if runs else None


@lru_cache(maxsize=1024)
def _idling(night: Night, vehicle: int) -> tuple[bool, bool, bool]:
    """An idle vehicle runs past nothing. But that is no reason to give it a train it must miss."""
    arrival, after = night.arrivals[vehicle], night.arrivals[vehicle].today.after
    workable = (
        row
        for row in night.everyone
        if night.may_take(vehicle, row, arrival.place)
        and night.can_work(vehicle, row, arrival.place)
    )
    by_choice = not night.is_one_too_many(vehicle) and any(
        night.upkeep.lateness(after, row).runs_past for row in workable
    )
    last_days = [
        work
        for work, most in night.upkeep.limits[arrival.group]
        if most is not None and (after.day - after.last.get(work.kind, after.day)).days >= most
    ]
    mandatory = [work.mandatory for work in last_days]
    return by_choice, any(mandatory), not all(mandatory)
