"""A re-planned night with all that follows from it, for the files, the sheet and the terminal."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from stabler.base.messages import Message, joined
from stabler.base.words import clock
from stabler.checker.couplings import only_in
from stabler.fleet.later_exchanges import LaterExchange, later_exchanges
from stabler.fleet.maintenance import Due
from stabler.io.stamps import Stamp
from stabler.model.allocation import Allocation
from stabler.model.fleet import Fleet, Issue, Vehicle
from stabler.model.problem import Duty
from stabler.nightly.night.booked_duties import JOB, unmet
from stabler.nightly.night.night_score import NightScore, is_off_pinned_track, yard_of
from stabler.nightly.night.real_night import Placements, RealNight

if TYPE_CHECKING:
    from stabler.fleet.changeover import Changeover


@dataclass(frozen=True)
class Run:
    """An empty run after today's duty or before tomorrow's. It has times if that duty has."""

    vehicle: str
    when: Literal["evening", "morning"]
    duty: str
    origin: str
    destination: str
    depart: int | None
    arrive: int | None
    minutes: int
    added: bool = False

    @property
    def path(self) -> tuple[str, ...]:
        """Give what the signaller knows the run by, whichever vehicle makes it."""
        return self.when, self.duty, self.origin, self.destination


@dataclass(frozen=True)
class Recoupling:
    """Two units to divide once they are in at `time`, or to join so as to leave at it.

    The front unit comes first, and `track` is its own. `duties` are today's, or tomorrow's.
    """

    task: Literal["divide", "join"]
    vehicles: tuple[str, str]
    duties: tuple[str, str]
    place: str
    track: str | None
    time: int | None


@dataclass(frozen=True)
class Outcome:
    night: RealNight
    answer: Placements
    score: NightScore
    proved: bool
    stamp: Stamp
    changeover: "Changeover | None" = None
    rest: Allocation | None = None  # of the schedule that it follows, from tomorrow on

    @cached_property
    def fleet(self) -> Fleet:
        """Give the fleet as it will stand tomorrow morning."""
        return self.night.fleet_after(self.answer)

    @cached_property
    def is_mended(self) -> bool:
        """Tell whether the rest of the schedule differs from what it was, if only in a berth."""
        before = self.rest and self.rest.period.previous
        return bool(self.rest and before and self.rest.schedule.days != before.days)

    @cached_property
    def issues(self) -> list[Issue]:
        moves = self.changeover.issues() if self.changeover else ()
        in_hand = {exchange.vehicle for exchange in self.later_exchanges}
        left = [*unresolved(self.night, self.answer)]
        # Of dated work, the night knows only what the schedule says.
        listed = {issue.vehicle for issue in left if issue.kind == "overdue"}
        for each in self.rest.unresolved if self.rest else ():
            if (each.kind, each.first) == (
                "overdue",
                self.night.tomorrow,
            ) and each.vehicle not in listed:
                left.append(Issue(each.kind, each.message, each.vehicle))
        return [*(i for i in left if i.kind != "overdue" or i.vehicle not in in_hand), *moves]

    @cached_property
    def later_exchanges(self) -> list[LaterExchange]:
        on_the_line = (
            v for v, a in zip(self.fleet, self.night.arrivals, strict=True) if not a.away
        )
        return [] if self.rest else [*later_exchanges(self.night.maintenance, tuple(on_the_line))]

    @cached_property
    def recouplings(self) -> list[Recoupling]:
        """List tonight's dividings and then tomorrow's joinings, each in order of time."""
        night, answer, found = self.night, self.answer, []
        yard = yard_of(night, answer)
        (coming,), (going,) = yard.arrivals, yard.departures
        for front, rear in only_in(coming, going):
            one, other, at = night.arrivals[front], night.arrivals[rear], answer[front]
            duties, time = (one.today.duty.id, other.today.duty.id), one.due[at.place]
            spot = at.place, at.track, time if time >= 0 else None
            found.append(Recoupling("divide", (one.vehicle, other.vehicle), duties, *spot))
        for front, rear in only_in(going, coming):
            first, second, at = self.fleet[front], self.fleet[rear], answer[front]
            duties, spot = (
                (first.duty or "", second.duty or ""),
                (at.place, at.track, night.leaves(front, at)),
            )
            found.append(Recoupling("join", (first.name, second.name), duties, *spot))
        return sorted(found, key=lambda each: (each.task, each.time or 0, each.track or ""))

    @cached_property
    def due(self) -> list[Due]:
        """List what falls due in the next few days, or will be late; the most pressing first."""
        near = (due for each in self.fleet for due in self.night.maintenance.falling_due(each))
        return sorted(near, key=lambda due: due.by or date.max)

    @cached_property
    def runs(self) -> tuple[list[Run], list[Run]]:
        """List the empty runs to be made, and those that are called off."""
        return runs_of(self.night, self.answer)


def unresolved(night: RealNight, answer: Placements) -> Iterator[Issue]:
    for vehicle, placement in sorted(answer.items()):
        after, duty = night.vehicle_after(vehicle, placement), night.next_duties[placement.row]
        name, arrival = after.name, night.arrivals[vehicle]
        for due in () if arrival.away else night.maintenance.overdue(after):
            yield Issue("overdue", _overdue_in_words(due, after), name)
        if reason := night.hindrance(vehicle, placement.row, placement.place):
            named = duty_in_words(duty, duty.depart)
            message = Message("night.unresolved.uncovered", duty=named, vehicle=name, reason=reason)
            yield Issue("uncovered", message, name, duty.id)
        for booking in night.unmet(vehicle, placement.row, placement.place):
            if booking.event != JOB:  # The mended schedule books it again.
                yield unmet(booking, None if after.idle else duty)
        if placement.track is None and arrival.needs_berth:
            message = Message("night.unresolved.no_berth", vehicle=name, place=placement.place)
            yield Issue("no-berth", message, name)
        if is_off_pinned_track(night, vehicle, placement):
            facts = {"duty": duty.id, "track": duty.from_track, "vehicle": name}
            yield Issue("pin", Message("night.unresolved.from_track", **facts), name, duty.id)
    yield from night.refused_pins


def duty_in_words(duty: Duty, leaves: int | None) -> str:
    if leaves is not None:
        return Message("night.out_at", duty=duty.id, time=clock(leaves))
    return Message("night.spare", duty=duty.id) if duty.is_spare else duty.id


def _overdue_in_words(due: Due, vehicle: Vehicle) -> Message:
    if not vehicle.withdrawn:
        return due.text
    said = Message("fleet.due.withdrawn", vehicle=vehicle.name, kind=due.kind, by=due.by)
    return joined([said, due.last and Message("fleet.due.last", last=due.last)])


def runs_of(night: RealNight, answer: Placements) -> tuple[list[Run], list[Run]]:
    """List the empty runs to be made, in order of time, and those that are called off."""
    made, standing = list[Run](), list[Run]()
    for vehicle, arrival in enumerate(night.arrivals):
        placement, told, today = answer[vehicle], arrival.instruction, arrival.today
        made += _evening(night, vehicle, today.end, placement.place, arrival.due[placement.place])
        standing += _evening(night, vehicle, told.end, told.placement.place, -1)
        if not arrival.withdrawn and night.works(vehicle, placement):
            made += _morning(night, vehicle, placement.row, placement.place)
        row = told.placement.row
        standing += _morning(night, vehicle, row, night.leaves_from[row])
    planned, kept = {run.path for run in standing}, {run.path for run in made}
    made.sort(key=lambda run: (run.when, run.depart is None, run.depart))
    called_off = [run for run in standing if run.path not in kept]
    return [replace(run, added=run.path not in planned) for run in made], called_off


def _evening(night: RealNight, vehicle: int, end: str, place: str, due: int) -> Iterator[Run]:
    if end != place:
        arrival, minutes = night.arrivals[vehicle], night.problem.running_minutes(end, place) or 0
        depart, arrive = (due - 60 * minutes, due) if due >= 0 else (None, None)
        duty = arrival.today.duty.id
        yield Run(arrival.vehicle, "evening", duty, end, place, depart, arrive, minutes)


def _morning(night: RealNight, vehicle: int, row: int, place: str) -> Iterator[Run]:
    duty, name = night.next_duties[row], night.arrivals[vehicle].vehicle
    if duty.origin != place:
        minutes = night.problem.running_minutes(place, duty.origin) or 0
        depart = None if duty.depart is None else duty.depart - 60 * minutes
        yield Run(name, "morning", duty.id, place, duty.origin, depart, duty.depart, minutes)
