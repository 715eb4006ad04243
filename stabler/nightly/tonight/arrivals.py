"""Each vehicle's evening: the places that it can reach and when, and who must keep a track."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from stabler.model.fleet import Events, Instruction, Issue, Post
from stabler.model.problem import TOLERANCE, Problem, Track
from stabler.nightly.tonight.today import Today


@dataclass
class Arrival:
    """A vehicle tonight. Its times are negative if it has none, as for a spare.

    Left alone, it sleeps at `place`. `due` has its time there, and wherever else it could go.
    """

    today: Today
    instruction: Instruction
    place: str
    due: dict[str, int] = field(default_factory=dict)
    moved_at: int | None = None  # when it can leave a berth that it may not keep
    fixed_track: str | None = None
    keeps_slot: bool = False
    fixed_row: int | None = None

    @property
    def vehicle(self) -> str:
        return self.today.before.name

    @property
    def group(self) -> str | None:
        return self.today.duty.group

    @property
    def withdrawn(self) -> bool:
        return self.today.after.withdrawn is not None

    @property
    def standing(self) -> Post:
        return self.instruction.post

    def time(self, place: str) -> int:
        """When it is on its track, if it sleeps at this place."""
        due = self.due[place]
        return due if self.moved_at is None else max(due, self.moved_at)


def arrival_of(
    problem: Problem, today: Today, told: Instruction, time: int, on_course: bool, now: int | None
) -> Arrival:
    """`time` is when its day ends. If it is `on_course`, that is where its instruction expects."""

    def reaching(place: str, start: int) -> int:
        minutes = problem.running_minutes(today.end, place) or 0
        return start + 60 * minutes * (start >= 0)

    place = told.post.place if on_course else today.end
    arrival = Arrival(today, told, place, {place: reaching(place, time)})
    if on_course and told.on_track is not None:
        arrival.moved_at = told.on_track
        if place != today.end:  # Its empty run could not start before it was ordered.
            arrival.due[place] = arrival.time(place)
    if now is not None and time <= now and place != today.end:
        return arrival  # Its empty run is under way, or over.
    arrival.due[today.end] = time
    for other in () if arrival.withdrawn else dict.fromkeys(t.place for t in problem.tracks):
        if other not in arrival.due and problem.running_minutes(today.end, other) is not None:
            arrival.due[other] = reaching(other, time if now is None else max(time, now))
    return arrival


class Fixing:
    """Settles who keeps a track: those that stand on one, then those pinned to one."""

    def __init__(self, problem: Problem, tracks: Mapping[str, Track], now: int | None) -> None:
        self.problem, self.tracks, self.now = problem, tracks, now
        self.refused: list[Issue] = []
        self._on: dict[str, list[Arrival]] = defaultdict(list)

    def settle(self, arrivals: Sequence[Arrival], events: Events) -> None:
        pins, by_name = events.pin_track, {arrival.vehicle: arrival for arrival in arrivals}
        in_order = sorted(arrivals, key=lambda a: (not a.today.stood, a.time(a.place)))
        for arrival in in_order:
            if arrival.vehicle not in pins:
                self._stay(arrival)
        for name, track in pins.items():
            if reason := self._fix(by_name[name], track):
                self.refuse(name, f"on track {track}", reason)
                self._stay(by_name[name])
        for arrival in in_order:
            today, wanted = arrival.today, arrival.today.duty.to_track
            as_planned = not today.stood and today.end == today.duty.destination
            if wanted and as_planned and arrival.vehicle not in pins:
                self._end_on(arrival, wanted)
        self._move_out(in_order[::-1])

    def refuse(self, vehicle: str, pin: str, reason: str) -> None:
        message = f"Vehicle {vehicle} cannot be pinned {pin}: {reason}."
        self.refused.append(Issue("pin", message, vehicle))

    def _is_in(self, arrival: Arrival) -> bool:
        by_now = self.now is not None and arrival.time(arrival.place) <= self.now
        has_berth = arrival.standing.track and arrival.place == arrival.standing.place
        return bool(has_berth and (by_now or arrival.today.stood))

    def _stay(self, arrival: Arrival) -> None:
        if self._is_in(arrival):
            self._fix(arrival, arrival.standing.track or "")

    def _end_on(self, arrival: Arrival, track: str) -> None:
        if arrival.fixed_track:
            reason = None if arrival.fixed_track == track else f"it is on {arrival.fixed_track}"
        else:
            reason = self._fix(arrival, track)
        if reason:
            self.refuse(arrival.vehicle, f"on {track}, where {arrival.today.duty.id} ends", reason)

    def _fix(self, arrival: Arrival, name: str) -> str | None:
        """Returns what prevents it, if anything does."""
        track, others = self.tracks.get(name), self._on[name]
        is_on_it = self._is_in(arrival) and name == arrival.standing.track
        if track is None:
            return "the track is closed"
        if track.place not in arrival.due:
            return f"the track is at {track.place} and the vehicle at {arrival.place}"
        # A vehicle that stands still holds the rows of any group of its type, on the same track.
        if not is_on_it and not self.problem.allows(track, arrival.group):
            return f"the track does not take group {arrival.group}"
        if not has_room(self.problem, track, [each.group for each in (*others, arrival)]):
            return "the track is full"
        slots = {*range(1, track.capacity + 1)} - {o.standing.slot for o in others if o.keeps_slot}
        arrival.keeps_slot = is_on_it and arrival.standing.slot in slots
        arrival.fixed_track, arrival.place = name, track.place
        arrival.due = {track.place: arrival.due[track.place]}
        others.append(arrival)
        return None

    def _move_out(self, last_in_first: Sequence[Arrival]) -> None:
        """One that is in, and cannot stay, reaches its new track after all that are in by now."""
        moment = self.now
        for arrival in last_in_first:
            if moment is not None and self._is_in(arrival) and not arrival.fixed_track:
                moment += max(self.problem.clearance, 1)
                arrival.moved_at = moment


def has_room(problem: Problem, track: Track, groups: Sequence[str | None]) -> bool:
    """For one vehicle of each of these groups, whether or not the track is meant for them."""
    fits = track.length is None or problem.length_of(groups) <= track.length + TOLERANCE
    return fits and len(groups) <= track.capacity
