"""One night as it really is: who comes in when, what leaves tomorrow, and what is fixed."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property

from stabler.fleet.cycle import ONE_DAY, Cycle
from stabler.fleet.upkeep import Upkeep
from stabler.model.fleet import Events, Fleet, Instruction, Post, Vehicle
from stabler.model.problem import DAY, Track
from stabler.nightly.tonight.arrivals import Arrival, Fixing, arrival_of
from stabler.nightly.tonight.today import Today, today_of

# Spares arrive this long before midnight, and leave this long after it.
LONG = 10 * DAY

Posts = Mapping[int, Post]  # by position in the fleet


class Night:
    """In made-up times as in real ones, `a` is before `b` exactly when `a + clearance <= b`.

    Changes count against what was `issued` earlier this evening, by vehicle, or else the plan.
    """

    def __init__(
        self,
        cycle: Cycle,
        fleet: Fleet,
        day: date,
        events: Events,
        now: int | None = None,
        issued: Mapping[str, Instruction] | None = None,
    ) -> None:
        self.cycle, self.day, self.tomorrow, self.events = cycle, day, day + ONE_DAY, events
        self.problem, self.upkeep, self.now = cycle.problem, Upkeep(cycle), now
        self.clearance = max(self.problem.clearance, 1)
        self.beyond_spares = LONG + (cycle.size + 1) * self.clearance
        self.tracks: dict[str, Track] = {
            track.name: track for track in self.problem.tracks if track.name not in events.closed
        }
        self.everyone, self.follows_another = range(cycle.size), issued is not None
        self.same_timetable = cycle.timetable_on(day) == cycle.timetable_on(self.tomorrow)
        self.next_duties = [cycle.duty(row, self.tomorrow) for row in self.everyone]
        self._spare_today, self._spare_tomorrow = map(self._spare_times, (day, self.tomorrow))
        days = [today_of(cycle, cycle.rolled(vehicle, day), events) for vehicle in fleet]
        self.notes = [note for today in days for note in today.notes]
        self.arrivals = [self._arrival(t, (issued or {}).get(t.before.name)) for t in days]

        # By row: where the plan has its vehicle sleep, and where it leaves from as things stand.
        self._planned = [cycle.places[cycle.row_before(r, self.tomorrow)] for r in self.everyone]
        self.leaves_from = list(self._planned)
        for told in (issued or {}).values():
            place = told.post.place if told.works else self.next_duties[told.post.row].origin
            self.leaves_from[told.post.row] = place

        fixing = Fixing(self.problem, self.tracks, now)
        fixing.settle(self.arrivals, events)
        self._fix_rows(fixing)
        self.refused_pins = fixing.refused

    def can_work(self, vehicle: int, row: int, place: str) -> bool:
        return self.hindrance(vehicle, row, place) is None

    def works(self, vehicle: int, post: Post) -> bool:
        return self.can_work(vehicle, post.row, post.place)

    def hindrance(self, vehicle: int, row: int, place: str) -> str | None:
        """What keeps a vehicle that sleeps at this place from a row's duty tomorrow, in words."""
        arrival, duty = self.arrivals[vehicle], self.next_duties[row]
        if arrival.withdrawn:
            return None if duty.is_spare else "it is withdrawn"
        minutes = self.problem.running_minutes(place, duty.origin)
        if minutes is None:
            return f"it is at {place}, and the duty starts at {duty.origin}"
        if duty.depart is None:
            return None
        leaves, due = duty.depart - 60 * minutes + DAY, arrival.due[place]
        if minutes and place != self.leaves_from[row] and leaves < (self.now or 0):
            return f"it is too late to run it to {duty.origin}"
        late = due >= 0 and due + self.problem.turnaround > leaves
        return "it comes in too late to turn round" if late else None

    def may_take(self, vehicle: int, row: int, place: str) -> bool:
        """Every vehicle keeps a row. One that is fit holds a row idle only if it has to."""
        arrival, types = self.arrivals[vehicle], self.cycle.types
        if place not in arrival.due or types[row] != types[arrival.today.before.row]:
            return False
        if arrival.fixed_row is not None:
            return row == arrival.fixed_row and self.can_work(vehicle, row, place)
        if arrival.withdrawn or self.can_work(vehicle, row, place):
            return True
        if place != arrival.place and self.can_work(vehicle, row, arrival.place):
            return False
        start = self._planned[row]
        is_short = self._surplus[types[row], start] < 0
        return start == arrival.place or (is_short and self.is_one_too_many(vehicle))

    def may_use(self, vehicle: int, track: Track) -> bool:
        arrival = self.arrivals[vehicle]
        if arrival.fixed_track:
            return track.name == arrival.fixed_track
        return track.place in arrival.due and self.problem.holds(track, arrival.group)

    def can_leave_from(self, vehicle: int, name: str, place: str) -> bool:
        track = self.tracks.get(name)
        return track is not None and track.place == place and self.may_use(vehicle, track)

    def is_one_too_many(self, vehicle: int) -> bool:
        """Whether its place has more fit vehicles of its type than the plan has use for."""
        arrival = self.arrivals[vehicle]
        return self._surplus[self.cycle.types[arrival.today.before.row], arrival.place] > 0

    def departure(self, vehicle: int, row: int, place: str) -> int:
        """From its track. A vehicle that cannot run stands still, and outstays even the spares."""
        duty, arrival = self.next_duties[row], self.arrivals[vehicle]
        if self.problem.untimed:
            return LONG
        if arrival.withdrawn or not self.can_work(vehicle, row, place):
            return self._in_line.get(vehicle, 2 * self.beyond_spares - arrival.time(place))
        if duty.depart is None:
            return self._spare_tomorrow.get(duty.id, LONG)
        return duty.depart - 60 * (self.problem.running_minutes(place, duty.origin) or 0)

    def leaves(self, vehicle: int, post: Post) -> int | None:
        """When its row's train leaves its track, if it has a time."""
        depart = self.next_duties[post.row].depart
        is_run = depart is not None and self.works(vehicle, post)
        return self.departure(vehicle, post.row, post.place) if is_run else depart

    def added_minutes(self, vehicle: int, row: int, place: str) -> int:
        """Of empty running, beyond what stands for the end of its duty and the start of the row."""

        def minutes(origin: str, destination: str) -> int:
            return self.problem.running_minutes(origin, destination) or 0

        arrival, origin = self.arrivals[vehicle], self.next_duties[row].origin
        evening = minutes(arrival.today.end, place)
        evening -= minutes(arrival.instruction.end, arrival.standing.place)
        morning = minutes(place, origin) - minutes(self.leaves_from[row], origin)
        runs = morning > 0 and not arrival.withdrawn and self.can_work(vehicle, row, place)
        return max(evening, 0) + morning * runs

    def vehicle_after(self, vehicle: int, post: Post) -> Vehicle:
        duty = self.next_duties[post.row]
        return replace(
            self.arrivals[vehicle].today.after,
            **vars(post),
            idle=not self.works(vehicle, post),
            duty=duty.id,
            group=duty.group,
            plan=self.cycle.name,
        )

    def fleet_after(self, posts: Posts) -> Fleet:
        return tuple(self.vehicle_after(vehicle, posts[vehicle]) for vehicle in self.everyone)

    @cached_property
    def _surplus(self) -> Counter[tuple[object, str]]:
        """By type and place: fit vehicles less rows, leaving out those pinned to each other."""
        types, pinned = self.cycle.types, {arrival.fixed_row for arrival in self.arrivals}
        free = (a for a in self.arrivals if a.fixed_row is None and not a.withdrawn)
        surplus = Counter[tuple[object, str]]((types[a.today.before.row], a.place) for a in free)
        surplus.subtract((types[r], self._planned[r]) for r in self.everyone if r not in pinned)
        return surplus

    @cached_property
    def _in_line(self) -> dict[int, int]:
        """Departures for those that stand still on a fifo track, so as not to block each other."""
        held = [
            (arrival.time(arrival.place), vehicle)
            for vehicle, arrival in enumerate(self.arrivals)
            if arrival.fixed_track and self.tracks[arrival.fixed_track].kind == "fifo"
        ]
        in_order = enumerate(sorted(held))
        return {v: self.beyond_spares + number * self.clearance for number, (_, v) in in_order}

    def _spare_times(self, day: date) -> dict[str, int]:
        spares = (duty.id for duty in self.cycle.timetable(day).duties if duty.is_spare)
        return {spare: LONG + number * self.clearance for number, spare in enumerate(spares)}

    def _arrival(self, today: Today, issued: Instruction | None) -> Arrival:
        vehicle, duty, time = today.before, today.duty, today.arrive
        row, berth = (
            self.cycle.next_row(vehicle.row, self.tomorrow),
            self.cycle.plan.rows[vehicle.row],
        )
        planned = Post(row, self.cycle.places[vehicle.row], berth.track, berth.slot)
        told = Instruction(planned, duty.destination)
        if today.stood and vehicle.place:
            told = Instruction(Post(row, vehicle.place, vehicle.track, vehicle.slot), vehicle.place)
        if self.problem.untimed:
            time = -LONG if time is None else time
        elif today.stood:  # It was there before all others, and has kept its order on the track.
            ahead = self.cycle.size - min(vehicle.slot or 0, self.cycle.size)
            time = -self.beyond_spares - ahead * self.clearance
        elif time is None:
            time = -self._spare_today.get(duty.id, LONG)

        if issued is None:
            on_course = duty.id not in self.events.ends_at and today.end == told.end
        else:
            under_way = self.now is not None and time <= self.now
            may_go = not today.after.withdrawn or under_way or issued.post.place == told.post.place
            on_course = today.end == issued.end and may_go
        return arrival_of(self.problem, today, issued or told, time, on_course, self.now)

    def _fix_rows(self, fixing: Fixing) -> None:
        index = {arrival.vehicle: vehicle for vehicle, arrival in enumerate(self.arrivals)}
        row_of = {duty.id: row for row, duty in enumerate(self.next_duties)}
        holder: dict[str, str] = {}
        for name, duty in self.events.pin_duty.items():
            vehicle, row = index[name], row_of[duty]
            arrival = self.arrivals[vehicle]
            reason = self.hindrance(vehicle, row, arrival.place)
            if self.cycle.types[row] != self.cycle.types[arrival.today.before.row]:
                reason = f"it is of group {arrival.group}, and the duty of {self.cycle.groups[row]}"
            if not reason and holder.setdefault(duty, name) != name:
                reason = f"vehicle {holder[duty]} is pinned to it"
            if reason:
                fixing.refuse(name, f"to duty {duty}", reason)
            else:
                arrival.fixed_row = row
