"""What a re-plan minimises, counted in plain Python apart from the engines that chose it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from stabler.checker.couplings import Pair, closed_up, parted_pairs
from stabler.checker.yard import Trains, Yard, trains_of
from stabler.fleet.overruns import Overrun
from stabler.model.fleet import Placement
from stabler.nightly.night.real_night import Placements, RealNight


class Cost(NamedTuple):
    """The aims of a re-plan, the weightiest first."""

    overdue: int = 0  # vehicles that will run past a mandatory limit, whatever later nights do
    stranded: int = 0  # uncovered duties, and vehicles with no berth
    cancelled: int = 0  # of the uncovered duties, those that are no spares
    at_risk: int = 0  # vehicles that will run past a mandatory limit if they keep to the plan
    lapsed: int = 0  # fit vehicles that will then pass a mandatory limit, running or not
    broken_pins: int = 0  # of the duties' `next` and `from_track`, and of tomorrow's bookings
    empty_minutes: int = 0
    added_shunts: int = 0  # beyond the night's `planned_shunts`
    deferred: int = 0  # fit vehicles that will pass a limit that is not mandatory
    changed_duties: int = 0
    shunts: int = 0
    changed_tracks: int = 0


# So many costs outrank all shunts. None of them depends on the order on a track.
BEFORE_SHUNTS = Cost._fields.index("added_shunts")


def total(costs: Iterable[Cost]) -> Cost:
    return Cost(*map(sum, zip(*costs, strict=True)))


def row_cost(night: RealNight, vehicle: int, row: int, place: str) -> Cost:
    """Count the cost of a vehicle's place tonight and row tomorrow, whatever its berth."""
    arrival, duty = night.arrivals[vehicle], night.next_duties[row]
    works, told, today = night.can_work(vehicle, row, place), arrival.instruction, arrival.today
    overrun, unlinked = Overrun(False, False, False, False), False
    if not arrival.withdrawn:
        overruns = night.maintenance.overruns
        overrun = overruns.on_row(today.after, row) if works else idling(night, vehicle)
        if today.duty.next and not today.stood and night.same_timetable:
            unlinked = duty.id != today.duty.next
    has_runs = night.problem.allows_empty_runs
    return Cost(
        overdue=overrun.is_certain,
        stranded=not works,
        cancelled=not works and not duty.is_spare,
        at_risk=overrun.runs_past,
        lapsed=overrun.lapses,
        broken_pins=unlinked + bool(arrival.bookings and night.unmet(vehicle, row, place)),
        empty_minutes=night.added_minutes(vehicle, row, place) if has_runs else 0,
        deferred=overrun.defers,
        changed_duties=(row, works) != (told.placement.row, told.works),
    )


def placement_cost(night: RealNight, vehicle: int, placement: Placement) -> Cost:
    """Count all of one vehicle's costs but shunts."""
    cost = row_cost(night, vehicle, placement.row, placement.place)
    return cost._replace(
        stranded=cost.stranded + (placement.track is None and night.arrivals[vehicle].needs_berth),
        broken_pins=cost.broken_pins + is_off_pinned_track(night, vehicle, placement),
        changed_tracks=placement.track != night.arrivals[vehicle].standing.track,
    )


def cost_of(night: RealNight, answer: Placements) -> Cost:
    """Count all of some vehicles' costs but shunts."""
    return total(placement_cost(night, vehicle, answer[vehicle]) for vehicle in answer)


def pinned_track(night: RealNight, vehicle: int, row: int, place: str) -> str | None:
    """Give the track that a vehicle must leave from if it takes this row, if there is one."""
    track = night.next_duties[row].from_track
    runs = track and not night.arrivals[vehicle].withdrawn and night.can_work(vehicle, row, place)
    return track if runs else None


def is_off_pinned_track(night: RealNight, vehicle: int, placement: Placement) -> bool:
    wanted = pinned_track(night, vehicle, placement.row, placement.place)
    return wanted not in (None, placement.track)


@lru_cache(maxsize=1024)
def idling(night: RealNight, vehicle: int) -> Overrun:
    """Find the limits that count against a fit vehicle that is left idle.

    It runs past none. But it still counts as doing so if it could have worked a train, so that no
    train is cancelled just to keep it within a limit.
    """
    arrival, after = night.arrivals[vehicle], night.arrivals[vehicle].today.after
    by_choice = not night.is_one_too_many(vehicle) and any(
        night.may_take(vehicle, row, arrival.place) and night.can_work(vehicle, row, arrival.place)
        for row in night.maintenance.overruns.by_row(after)[0].nonzero()[0].tolist()
    )
    last_days = [
        work
        for work, most in night.maintenance.limits[arrival.group]
        if most is not None and (after.day - after.last.get(work.kind, after.day)).days >= most
    ]
    mandatory = [work.mandatory for work in last_days]
    return Overrun(by_choice, by_choice, any(mandatory), not all(mandatory))


@dataclass(frozen=True)
class NightScore:
    """What an answer costs, with its margin in seconds."""

    cost: Cost
    margin: int | None
    blocked: dict[int, list[int]]  # for each blocked vehicle, those that it clashes with
    parted: list[Pair]  # neighbours in a train that do not stand next to each other

    @property
    def rank(self) -> tuple[Cost, float]:
        """Give a key by which the better of two answers is the lower."""
        return self.cost, -math.inf if self.margin is None else -self.margin


def score_night(night: RealNight, answer: Placements) -> NightScore:
    yard = yard_of(night, answer)
    stacks = [(night.tracks[name], stack) for name, stack in stacks_of(answer).items()]
    blocked = {v: others for each in stacks for v, others in yard.blocked(*each).items()}
    parted = parted_pairs(yard, closed_up((track.name, stack) for track, stack in stacks))
    shunts = len(blocked) + len(parted)
    added = max(shunts - night.planned_shunts, 0)
    cost = cost_of(night, answer)._replace(added_shunts=added, shunts=shunts)
    return NightScore(cost, yard.margin(stacks), blocked, parted)


def yard_of(night: RealNight, answer: Placements) -> Yard:
    """Put the vehicles' arrivals and departures in order, with the trains that they make up."""
    arrivals = {v: night.arrivals[v].time(each.place) for v, each in answer.items()}
    departures = {v: night.departure(v, each.row, each.place) for v, each in answer.items()}
    leaving: Trains = ()
    if night.leaving_trains:
        workers = {night.next_duties[p.row].id: v for v, p in answer.items() if night.works(v, p)}
        leaving = trains_of(night.dated.timetable(night.tomorrow), "departure", workers)
    return Yard.of(night.problem, {}, [arrivals], [departures], [night.arriving_trains], [leaving])


def stacks_of(answer: Placements) -> dict[str, list[int]]:
    """List each track's vehicles, from the lowest slot up."""
    stacks = defaultdict(list)
    for vehicle, placement in sorted(answer.items(), key=lambda item: item[1].slot or 0):
        if placement.track is not None:
            stacks[placement.track].append(vehicle)
    return stacks


def faults(night: RealNight, answer: Placements) -> Iterator[str]:
    """Yield each way in which an answer is not a possible night. Any is a bug in the search."""
    everyone = list(range(len(night.arrivals)))
    if sorted(answer) != everyone or sorted(each.row for each in answer.values()) != everyone:
        yield "the vehicles and the rows do not pair off"
    for vehicle, placement in answer.items():
        arrival = night.arrivals[vehicle]
        is_open = night.may_take(vehicle, placement.row, placement.place)
        if placement.track:
            is_open = is_open and night.can_leave_from(vehicle, placement.track, placement.place)
        if not is_open or arrival.fixed_track not in (None, placement.track):
            yield f"vehicle {arrival.vehicle} has a row or a track that is not open to it"
    for name, stack in stacks_of(answer).items():
        track, slots = night.tracks[name], {answer[vehicle].slot for vehicle in stack}
        fits = night.yard.has_room(track, stack)
        if not fits or len(slots) < len(stack) or not slots <= set(range(1, track.capacity + 1)):
            yield f"track {name} is overfull"
