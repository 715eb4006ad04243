"""One night as it really is: who comes in when, what leaves tomorrow, and what is fixed."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import date
from functools import cached_property

from stabler.base.messages import Message
from stabler.checker.yard import Yard, clearance_of, trains_of
from stabler.fleet.dated_plan import ONE_DAY, DatedPlan
from stabler.fleet.maintenance import Maintenance
from stabler.fleet.worked_day import WorkedDay, worked_days
from stabler.model.fleet import Booking, Events, Fleet, Instruction, Issue, Placement, Vehicle
from stabler.model.problem import DAY, Duty, Track
from stabler.nightly.night.arrivals import Arrival, FixedTracks, find_places, refused_pin
from stabler.nightly.night.booked_duties import for_tomorrow, is_met

# Spares arrive this long before midnight, and leave this long after it.
LONG = 10 * DAY

Placements = Mapping[int, Placement]  # by position in the fleet


class RealNight:
    """The vehicles, tracks and duties of one night, after its events. Vehicles count from 0.

    Spares and vehicles that stand still get made-up times, a clearance apart, that keep their
    order. Changes count against what was `issued` earlier this evening, or else against the plan.
    """

    def __init__(
        self,
        dated: DatedPlan,
        fleet: Fleet,
        day: date,
        events: Events,
        now: int | None = None,
        issued: Mapping[str, Instruction] | None = None,
        fewest_shunts: bool = False,
    ) -> None:
        self.dated, self.day, self.tomorrow, self.events = dated, day, day + ONE_DAY, events
        self.problem, self.maintenance, self.now = dated.problem, Maintenance(dated), now
        self.clearance = clearance_of(self.problem)
        self.beyond_spares = LONG + (dated.size + 1) * self.clearance
        self.tracks: dict[str, Track] = {
            track.name: track for track in self.problem.tracks if track.name not in events.closed
        }
        self.everyone, self.follows_another = range(dated.size), issued is not None
        self.same_timetable = dated.timetable_on(day) == dated.timetable_on(self.tomorrow)
        self.next_duties = [dated.duty(row, self.tomorrow) for row in self.everyone]
        self._spare_today, self._spare_tomorrow = map(self._spare_times, (day, self.tomorrow))
        days = worked_days(dated, fleet, day, events)
        self._bookings = defaultdict[str, list[Booking]](list)
        for booking in events.bookings:
            self._bookings[booking.subject].append(booking)
        self.notes = [note for today in days for note in today.notes]
        self.arrivals = [
            self._arrival(number, today, (issued or {}).get(today.before.name))
            for number, today in enumerate(days)
        ]
        ran = {a.today.duty.id: a.number for a in self.arrivals if a.today.ran}
        self.arriving_trains = trains_of(dated.timetable(day), "arrival", ran)
        self.leaving_trains = dated.timetable(self.tomorrow).trains["departure"]
        self.has_trains = bool(self.arriving_trains or self.leaving_trains)
        # It has no times, which depend on the answer, and so tells only what fits.
        self.yard = Yard.of(self.problem, {a.number: a.group for a in self.arrivals}, [], [])

        # By row: where the plan has its vehicle sleep, and where it leaves from as things stand.
        self.starts = [dated.start(row, self.tomorrow) for row in self.everyone]
        self.leaves_from = list(self.starts)
        for told in (issued or {}).values():
            row, place = told.placement.row, told.placement.place
            self.leaves_from[row] = place if told.works else self.next_duties[row].origin

        self.plans_own_shunts, self.fewest_shunts = dated.shunts(day), fewest_shunts
        fixed = FixedTracks(self.yard, self.tracks, now)
        fixed.settle(self.arrivals, events)
        self.refused_pins = [*fixed.refused, *self._fix_rows()]

    @property
    def planned_shunts(self) -> int:
        """Give the number of shunts that rank below changed duties."""
        return 0 if self.fewest_shunts else self.plans_own_shunts

    def can_work(self, vehicle: int, row: int, place: str) -> bool:
        return self._hindrance(vehicle, row, place) is None

    def works(self, vehicle: int, placement: Placement) -> bool:
        return self.can_work(vehicle, placement.row, placement.place)

    def hindrance(self, vehicle: int, row: int, place: str) -> Message | None:
        """Say what keeps a vehicle that sleeps at this place from a row's duty tomorrow."""
        if key := self._hindrance(vehicle, row, place):
            return Message(key, place=place, origin=self.next_duties[row].origin)
        return None

    def _hindrance(self, vehicle: int, row: int, place: str) -> str | None:
        """Give only the reason's key, since the search asks about every vehicle and row."""
        arrival, duty = self.arrivals[vehicle], self.next_duties[row]
        if arrival.withdrawn:
            reason = "night.reason.away" if arrival.away else "night.reason.withdrawn"
            return None if duty.is_spare else reason
        minutes = self.problem.running_minutes(place, duty.origin)
        if minutes is None:
            return "night.reason.elsewhere"
        if duty.depart is None:
            return None
        leaves, due = duty.depart - 60 * minutes + DAY, arrival.due[place]
        if minutes and place != self.leaves_from[row] and leaves < (self.now or 0):
            return "night.reason.too_late_to_run"
        late = due >= 0 and due + self.problem.turnaround > leaves
        return "night.reason.turnaround" if late else None

    def may_take(self, vehicle: int, row: int, place: str) -> bool:
        """Tell whether a vehicle may hold a row. A fit one holds it idle only if it has to."""
        arrival, types = self.arrivals[vehicle], self.dated.types
        if place not in arrival.due or types[row] != types[arrival.today.before.row]:
            return False
        if arrival.fixed_row is not None:
            return row == arrival.fixed_row and self.can_work(vehicle, row, place)
        if arrival.withdrawn or self.can_work(vehicle, row, place):
            return True
        if place != arrival.place and self.can_work(vehicle, row, arrival.place):
            return False
        start = self.starts[row]
        is_short = self.surplus[types[row], start] < 0
        return start == arrival.place or (is_short and self.is_one_too_many(vehicle))

    def unmet(self, vehicle: int, row: int, place: str) -> list[Booking]:
        """List the bookings that a vehicle breaks if it takes this row."""
        arrival = self.arrivals[vehicle]
        duty = self.next_duties[row] if self.can_work(vehicle, row, place) else None
        stays = place if arrival.withdrawn else None
        return [each for each in arrival.bookings if not is_met(self.dated, each, duty, stays)]

    def may_use(self, vehicle: int, track: Track) -> bool:
        arrival = self.arrivals[vehicle]
        if arrival.fixed_track or not arrival.needs_berth:
            return track.name == arrival.fixed_track
        return track.place in arrival.due and self.problem.holds(track, arrival.group)

    def can_leave_from(self, vehicle: int, name: str, place: str) -> bool:
        track = self.tracks.get(name)
        return track is not None and track.place == place and self.may_use(vehicle, track)

    def is_one_too_many(self, vehicle: int) -> bool:
        """Tell whether a vehicle's place has more fit ones of its type than the plan needs."""
        arrival = self.arrivals[vehicle]
        return self.surplus[self.dated.types[arrival.today.before.row], arrival.place] > 0

    def departure(self, vehicle: int, row: int, place: str) -> int:
        """Give the time at which a vehicle leaves its track. One that cannot run leaves last."""
        duty, arrival = self.next_duties[row], self.arrivals[vehicle]
        if self.problem.untimed:
            return LONG
        if arrival.withdrawn or not self.can_work(vehicle, row, place):
            return self.idle_departure(vehicle, place)
        if duty.depart is None:
            return self.spare_departure(duty)
        return duty.depart - 60 * (self.problem.running_minutes(place, duty.origin) or 0)

    def idle_departure(self, vehicle: int, place: str) -> int:
        latest = 2 * self.beyond_spares - self.arrivals[vehicle].time(place)
        return self._in_line.get(vehicle, latest)

    def spare_departure(self, spare: Duty) -> int:
        return self._spare_tomorrow.get(spare.id, LONG)

    def leaves(self, vehicle: int, placement: Placement) -> int | None:
        """Give the real time at which the row's train leaves its track, if it has one."""
        depart = self.next_duties[placement.row].depart
        is_run = depart is not None and self.works(vehicle, placement)
        return self.departure(vehicle, placement.row, placement.place) if is_run else depart

    def added_minutes(self, vehicle: int, row: int, place: str) -> int:
        """Count the empty minutes that are added after today's duty, and before the row's."""
        origin = self.next_duties[row].origin
        morning = self._minutes(place, origin) - self._minutes(self.leaves_from[row], origin)
        runs = not self.arrivals[vehicle].withdrawn and self.can_work(vehicle, row, place)
        return self.added_in_the_evening(vehicle, place) + (max(morning, 0) if runs else 0)

    def added_in_the_evening(self, vehicle: int, place: str) -> int:
        arrival = self.arrivals[vehicle]
        planned = self._minutes(arrival.instruction.end, arrival.standing.place)
        return max(self._minutes(arrival.today.end, place) - planned, 0)

    def _minutes(self, origin: str, destination: str) -> int:
        return self.problem.running_minutes(origin, destination) or 0

    def vehicle_after(self, vehicle: int, placement: Placement) -> Vehicle:
        duty = self.next_duties[placement.row]
        return replace(
            self.arrivals[vehicle].today.after,
            **vars(placement),
            idle=not self.works(vehicle, placement),
            duty=duty.id,
            group=duty.group,
            plan=self.dated.name,
        )

    def fleet_after(self, answer: Placements) -> Fleet:
        return tuple(self.vehicle_after(vehicle, answer[vehicle]) for vehicle in self.everyone)

    @cached_property
    def surplus(self) -> Counter[tuple[object, str]]:
        """Count fit vehicles less rows by type and place, bar those pinned to each other."""
        types, pinned = self.dated.types, {arrival.fixed_row for arrival in self.arrivals}
        free = (a for a in self.arrivals if a.fixed_row is None and not a.withdrawn)
        surplus = Counter[tuple[object, str]]((types[a.today.before.row], a.place) for a in free)
        surplus.subtract((types[r], self.starts[r]) for r in self.everyone if r not in pinned)
        return surplus

    @cached_property
    def _in_line(self) -> dict[int, int]:
        """Make up departures on fifo tracks, so that standing vehicles do not block each other."""
        held = [
            (arrival.time(arrival.place), vehicle)
            for vehicle, arrival in enumerate(self.arrivals)
            if arrival.fixed_track and self.tracks[arrival.fixed_track].kind == "fifo"
        ]
        in_order = enumerate(sorted(held))
        return {v: self.beyond_spares + number * self.clearance for number, (_, v) in in_order}

    def _spare_times(self, day: date) -> dict[str, int]:
        spares = (duty.id for duty in self.dated.timetable(day).duties if duty.is_spare)
        return {spare: LONG + number * self.clearance for number, spare in enumerate(spares)}

    def _arrival(self, number: int, today: WorkedDay, issued: Instruction | None) -> Arrival:
        vehicle, duty, time = today.before, today.duty, today.arrive
        told = self.dated.instruction(vehicle)
        if today.stood and vehicle.place:
            stands = Placement(told.placement.row, vehicle.place, vehicle.track, vehicle.slot)
            told = Instruction(stands, vehicle.place)
        if self.problem.untimed:
            time = -LONG if time is None else time
        elif today.stood:  # It was there before all others, and has kept its order on the track.
            ahead = self.dated.size - min(vehicle.slot or 0, self.dated.size)
            time = -self.beyond_spares - ahead * self.clearance
        elif time is None:
            time = -self._spare_today.get(duty.id, LONG)

        if issued is None:
            as_instructed = not today.is_diverted and today.end == told.end
        else:
            under_way = self.now is not None and time <= self.now
            as_planned = issued.placement.place == told.placement.place
            may_go = not today.after.withdrawn or under_way or as_planned
            as_instructed = today.end == issued.end and may_go
        told, own = issued or told, self._bookings[vehicle.name]
        leaves, has_left = (
            any(each.event == "away" and each.holds_on(day) for each in own)
            for day in (self.tomorrow, self.day)
        )
        if leaves and has_left:
            told = replace(told, placement=Placement(told.placement.row, today.end))
        arrival = Arrival(number, today, told, told.placement.place if as_instructed else today.end)
        arrival.away, arrival.needs_berth = leaves, not (leaves and has_left)
        arrival.bookings = [*for_tomorrow(self.dated, today.after, own)]
        find_places(self.problem, arrival, time, self.now)
        return arrival

    def _fix_rows(self) -> Iterator[Issue]:
        """Fix the rows that are pinned, and yield the pins that cannot be kept."""
        index = {arrival.vehicle: vehicle for vehicle, arrival in enumerate(self.arrivals)}
        row_of = {duty.id: row for row, duty in enumerate(self.next_duties)}
        holder: dict[str, str] = {}
        for name, duty in self.events.pin_duty.items():
            vehicle, row = index[name], row_of[duty]
            arrival = self.arrivals[vehicle]
            reason = self.hindrance(vehicle, row, arrival.place)
            if self.dated.types[row] != self.dated.types[arrival.today.before.row]:
                reason = Message(
                    "night.reason.other_group", group=arrival.group, other=self.dated.groups[row]
                )
            if not reason and holder.setdefault(duty, name) != name:
                reason = Message("night.reason.duty_taken", vehicle=holder[duty])
            if reason:
                yield refused_pin("pin_duty", name, reason, duty=duty)
            else:
                arrival.fixed_row = row
