"""Each vehicle's evening: the places that it can reach and when, and who must keep a track."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from stabler.base.messages import Message
from stabler.checker.yard import Yard, clearance_of
from stabler.fleet.worked_day import WorkedDay
from stabler.model.fleet import Booking, Events, Instruction, Issue, Placement
from stabler.model.problem import Problem, Track


@dataclass
class Arrival:
    """A vehicle tonight. Its times are negative if it has none, as for a spare.

    Left alone, it sleeps at `place`. `due` has its time there, and wherever else it could go.
    """

    number: int  # its position in the fleet
    today: WorkedDay
    instruction: Instruction
    place: str
    due: dict[str, int] = field(default_factory=dict)
    moved_at: int | None = None  # when it can leave a berth that it may not keep
    fixed_track: str | None = None
    keeps_slot: bool = False
    fixed_row: int | None = None
    away: bool = False  # It is off the line tomorrow.
    needs_berth: bool = True  # Not between two days off the line.
    bookings: Sequence[Booking] = ()  # those that bear on tomorrow's duty

    @property
    def vehicle(self) -> str:
        return self.today.before.name

    @property
    def group(self) -> str | None:
        return self.today.duty.group

    @property
    def withdrawn(self) -> bool:
        """Tell whether it cannot run tomorrow, be it unfit or away."""
        return self.away or self.today.after.withdrawn is not None

    @property
    def standing(self) -> Placement:
        return self.instruction.placement

    def time(self, place: str) -> int:
        """Give the time at which it is on its track, if it sleeps at this place."""
        due = self.due[place]
        return due if self.moved_at is None else max(due, self.moved_at)


def find_places(problem: Problem, arrival: Arrival, time: int, now: int | None) -> None:
    """Find where a vehicle can go from the end of its day at `time`, and when it gets there."""
    today, told, place = arrival.today, arrival.instruction, arrival.place

    def reaching(place: str, start: int) -> int:
        minutes = problem.running_minutes(today.end, place) or 0
        return start + 60 * minutes if start >= 0 else start

    arrival.due[place] = reaching(place, time)
    if told.on_track is not None and (place, today.end) == (told.placement.place, told.end):
        arrival.moved_at = told.on_track
        if place != today.end:  # Its empty run could not start before it was ordered.
            arrival.due[place] = arrival.time(place)
    if now is not None and time <= now and place != today.end:
        return  # Its empty run is under way, or over.
    arrival.due[today.end] = time
    for other in () if arrival.withdrawn else dict.fromkeys(t.place for t in problem.tracks):
        if other not in arrival.due and problem.running_minutes(today.end, other) is not None:
            arrival.due[other] = reaching(other, time if now is None else max(time, now))


class FixedTracks:
    """The vehicles that keep a track: first those that stand on one, then those pinned to one."""

    def __init__(self, yard: Yard, tracks: Mapping[str, Track], now: int | None) -> None:
        self.yard, self.tracks, self.now = yard, tracks, now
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
                self.refused.append(refused_pin("pin_track", name, reason, track=track))
                self._stay(by_name[name])
        for arrival in in_order:
            today, wanted = arrival.today, arrival.today.duty.to_track
            as_planned = not today.stood and today.end == today.duty.destination
            if wanted and as_planned and arrival.vehicle not in pins:
                self._end_on(arrival, wanted)
        self._move_out(in_order[::-1])

    def _is_in(self, arrival: Arrival) -> bool:
        by_now = self.now is not None and arrival.time(arrival.place) <= self.now
        has_berth = arrival.standing.track and arrival.place == arrival.standing.place
        return bool(has_berth and (by_now or arrival.today.stood))

    def _stay(self, arrival: Arrival) -> None:
        if self._is_in(arrival):
            self._fix(arrival, arrival.standing.track or "")

    def _end_on(self, arrival: Arrival, track: str) -> None:
        if arrival.fixed_track == track:
            return
        if arrival.fixed_track:
            reason: Message | None = Message("night.reason.on_track", track=arrival.fixed_track)
        else:
            reason = self._fix(arrival, track)
        if reason:
            duty = arrival.today.duty.id
            self.refused.append(
                refused_pin("to_track", arrival.vehicle, reason, track=track, duty=duty)
            )

    def _fix(self, arrival: Arrival, name: str) -> Message | None:
        """Fix a vehicle on a track, or say what prevents that."""
        if not arrival.needs_berth:
            return Message("night.reason.away")
        track, others = self.tracks.get(name), self._on[name]
        is_on_it = self._is_in(arrival) and name == arrival.standing.track
        if track is None:
            return Message("night.reason.closed")
        if track.place not in arrival.due:
            return Message("night.reason.track_elsewhere", at=track.place, place=arrival.place)
        # A vehicle that stands still holds the rows of any group of its type, on the same track.
        if not is_on_it and not self.yard.problem.allows(track, arrival.group):
            return Message("night.reason.group_barred", group=arrival.group)
        if not self.yard.has_room(track, [each.number for each in (*others, arrival)]):
            return Message("night.reason.full")
        slots = {*range(1, track.capacity + 1)} - {o.standing.slot for o in others if o.keeps_slot}
        arrival.keeps_slot = is_on_it and arrival.standing.slot in slots
        arrival.fixed_track, arrival.place = name, track.place
        arrival.due = {track.place: arrival.due[track.place]}
        others.append(arrival)
        return None

    def _move_out(self, last_in_first: Sequence[Arrival]) -> None:
        """Time those that are in and cannot stay. They follow all that are in by now."""
        moment = self.now
        for arrival in last_in_first:
            if moment is not None and self._is_in(arrival) and not arrival.fixed_track:
                moment += clearance_of(self.yard.problem)
                arrival.moved_at = moment


def refused_pin(kind: str, vehicle: str, reason: Message, **facts: str) -> Issue:
    message = Message(f"night.unresolved.{kind}", vehicle=vehicle, reason=reason, **facts)
    return Issue("pin", message, vehicle)
