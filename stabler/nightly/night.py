"""One night as it really is: who comes in when, what leaves tomorrow, and what is fixed."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date

from stabler.model.fleet import Events, Fleet, Vehicle
from stabler.model.problem import DAY, Duty, Track
from stabler.nightly.cycle import ONE_DAY, Cycle, Overdue

# Spares arrive this long before midnight, and leave this long after it.
LONG = 10 * DAY


@dataclass(frozen=True)
class Post:
    """A vehicle's row tomorrow, counted from 0, and its berth tonight if it has one."""

    row: int
    track: str | None
    slot: int | None = None


Posts = Mapping[int, Post]  # by position in the fleet


@dataclass(frozen=True)
class Arrival:
    """A vehicle tonight. Its times are negative for a spare; `last` includes today's work."""

    vehicle: str
    duty: Duty
    place: str
    due: int  # at its place
    time: int  # on its track
    standing: Post
    last: Mapping[str, date]
    withdrawn: bool
    is_in: bool
    fixed_track: str | None = None
    fixed_row: int | None = None

    @property
    def stays_put(self) -> bool:
        return self.is_in and self.fixed_track == self.standing.track


@dataclass(frozen=True)
class Issue:
    """Something that the depot must resolve by other means."""

    kind: str
    message: str
    vehicle: str | None = None
    duty: str | None = None


class Night:
    """In made-up times as in real ones, `a` is before `b` exactly when `a + clearance <= b`."""

    def __init__(
        self, cycle: Cycle, fleet: Fleet, day: date, events: Events, now: int | None = None
    ) -> None:
        self.cycle, self.day, self.tomorrow, self.events = cycle, day, day + ONE_DAY, events
        self.clearance = max(cycle.problem.clearance, 1)
        self.tracks: dict[str, Track] = {
            track.name: track for track in cycle.problem.tracks if track.name not in events.closed
        }
        self.next_duties = [cycle.duty(row, self.tomorrow) for row in range(cycle.size)]
        self._spare_today, self._spare_tomorrow = map(self._spare_times, (day, self.tomorrow))
        self.arrivals = [self._arrival(cycle.rolled(vehicle, day), now) for vehicle in fleet]

        self.refused_pins: list[Issue] = []
        self._fix_tracks()
        self._clear_closed_tracks(now or 0)
        # Vehicles at a place, less the duties that leave it. Only `ends-at` upsets the balance.
        self.surplus = Counter(arrival.place for arrival in self.arrivals)
        self.surplus.subtract(duty.origin for duty in self.next_duties)
        self._fix_rows()

    def can_work(self, vehicle: int, row: int) -> bool:
        return self.hindrance(vehicle, row) is None

    def hindrance(self, vehicle: int, row: int) -> str | None:
        """What keeps a vehicle from a row's duty tomorrow, in words."""
        arrival, duty = self.arrivals[vehicle], self.next_duties[row]
        if arrival.place != duty.origin:
            return f"it is at {arrival.place}, and the duty starts at {duty.origin}"
        if duty.depart is None:
            return None
        if arrival.withdrawn:
            return "it is withdrawn"
        late = arrival.due + self.cycle.problem.turnaround > duty.depart + DAY
        return "it comes in too late to turn round" if late else None

    def may_take(self, vehicle: int, row: int) -> bool:
        """Every vehicle keeps a row, so a place with one too many must fill another's gap."""
        arrival, origin = self.arrivals[vehicle], self.next_duties[row].origin
        if arrival.fixed_row is not None:
            return row == arrival.fixed_row
        return arrival.place == origin or self.surplus[arrival.place] > 0 > self.surplus[origin]

    def departure(self, vehicle: int, row: int) -> int:
        """A vehicle that cannot work its row stands still, and outstays even the spares."""
        duty, arrival = self.next_duties[row], self.arrivals[vehicle]
        if not self.can_work(vehicle, row):
            return 2 * self.beyond_spares - arrival.time
        return self._spare_tomorrow[duty.id] if duty.depart is None else duty.depart

    def overdue(self, vehicle: int, row: int) -> list[Overdue]:
        arrival, idle = self.arrivals[vehicle], not self.can_work(vehicle, row)
        return self.cycle.overdue(arrival.vehicle, arrival.last, row, self.tomorrow, idle)

    def fleet_after(self, posts: Posts) -> Fleet:
        return tuple(
            Vehicle(arrival.vehicle, self.tomorrow, row, arrival.last, not self.can_work(n, row))
            for n, arrival in enumerate(self.arrivals)
            for row in [posts[n].row]
        )

    @property
    def beyond_spares(self) -> int:
        return LONG + (self.cycle.size + 1) * self.clearance

    def _spare_times(self, day: date) -> dict[str, int]:
        spares = (duty.id for duty in self.cycle.timetable(day).duties if duty.is_spare)
        return {spare: LONG + number * self.clearance for number, spare in enumerate(spares)}

    def _arrival(self, vehicle: Vehicle, now: int | None) -> Arrival:
        duty, berth = self.cycle.duty(vehicle.row, self.day), self.cycle.plan.rows[vehicle.row]
        time = self.events.arrives.get(duty.id, duty.arrive)
        if time is None:
            time = -self._spare_today[duty.id]
        done = [kind for kind in self.cycle.kinds if kind in duty.work and not vehicle.idle]
        return Arrival(
            vehicle.name,
            duty,
            place=self.events.ends_at.get(duty.id, duty.destination),
            due=time,
            time=time,
            standing=Post((vehicle.row + 1) % self.cycle.size, berth.track, berth.slot),
            last={**vehicle.last, **dict.fromkeys(done, self.day)},
            withdrawn=vehicle.name in self.events.withdrawn,
            is_in=now is not None and time <= now,
        )

    def _fix_tracks(self) -> None:
        """Vehicles that are in stay, unless their track is closed or a pin says where they are."""
        pins, load = self.events.pin_track, Counter[str]()

        def fix(vehicle: int, name: str) -> str | None:
            arrival, track = self.arrivals[vehicle], self.tracks.get(name)
            if track is None:
                return "the track is closed"
            if track.place != arrival.place:
                return f"the track is at {track.place} and the vehicle at {arrival.place}"
            if load[name] == track.capacity:
                return "the track is full"
            load[name] += 1
            self.arrivals[vehicle] = replace(arrival, fixed_track=name)
            return None

        def stay(among: Sequence[int]) -> None:
            for vehicle in among:
                if self.arrivals[vehicle].is_in:
                    fix(vehicle, self.arrivals[vehicle].standing.track or "")

        index = {arrival.vehicle: vehicle for vehicle, arrival in enumerate(self.arrivals)}
        stay([vehicle for name, vehicle in index.items() if name not in pins])
        for name, track in pins.items():
            if reason := fix(index[name], track):
                self._refuse(name, f"on track {track}", reason)
                stay([index[name]])

    def _clear_closed_tracks(self, now: int) -> None:
        """A vehicle that is already on one reaches its new track after all that are in by now."""
        for vehicle in sorted(range(len(self.arrivals)), key=lambda v: -self.arrivals[v].time):
            arrival = self.arrivals[vehicle]
            on_it = arrival.place == arrival.duty.destination and not arrival.fixed_track
            if arrival.is_in and on_it and arrival.standing.track in self.events.closed:
                now += self.clearance
                self.arrivals[vehicle] = replace(arrival, time=now)

    def _fix_rows(self) -> None:
        index = {arrival.vehicle: vehicle for vehicle, arrival in enumerate(self.arrivals)}
        row_of = {duty.id: row for row, duty in enumerate(self.next_duties)}
        holder: dict[str, str] = {}
        for name, duty in self.events.pin_duty.items():
            vehicle, row = index[name], row_of[duty]
            if reason := self.hindrance(vehicle, row):
                self._refuse(name, f"to duty {duty}", reason)
            elif holder.setdefault(duty, name) != name:
                self._refuse(name, f"to duty {duty}", f"vehicle {holder[duty]} is pinned to it")
            else:
                self.arrivals[vehicle] = replace(self.arrivals[vehicle], fixed_row=row)

    def _refuse(self, vehicle: str, pin: str, reason: str) -> None:
        message = f"Vehicle {vehicle} cannot be pinned {pin}: {reason}."
        self.refused_pins.append(Issue("pin", message, vehicle))
