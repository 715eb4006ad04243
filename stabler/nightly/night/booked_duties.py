"""The bookings that bear on tomorrow's duties, and whether a duty meets them."""

from collections.abc import Iterator, Sequence
from datetime import date

from stabler.base.messages import Message, listed
from stabler.fleet.dated_plan import DatedPlan
from stabler.model.dated_work import has_time_for
from stabler.model.fleet import Booking, Issue, Vehicle
from stabler.model.problem import Duty

JOB = "job"  # Stands as the event of a booking for a schedule's job.


def for_tomorrow(dated: DatedPlan, vehicle: Vehicle, own: Sequence[Booking]) -> Iterator[Booking]:
    """Yield what a vehicle's duty must meet on its date. A `needs` waits for its last day."""
    day, duties = vehicle.day, dated.timetable(vehicle.day).by_id
    routine = {work.kind for work in dated.work_of(dated.groups[vehicle.row])}
    if job := dated.job(vehicle.name, day):
        yield Booking(JOB, vehicle.name, day, day, value=job.work.kind)
    for booking in (each for each in own if each.holds_on(day)):
        if booking.event in ("works", "avoids") and any(name in duties for name in booking.duties):
            yield booking
        is_last_chance = booking.event == "needs" and booking.last == day and not job
        had = vehicle.last.get(booking.value or "", date.min) >= booking.first
        if is_last_chance and booking.value in routine and not had:
            yield booking


def is_met(dated: DatedPlan, booking: Booking, duty: Duty | None, place: str | None) -> bool:
    """Tell whether a duty meets a booking. `place` is given for a vehicle that cannot move."""
    if duty is None or booking.event == "avoids":
        return booking.event == "avoids" and (duty is None or duty.id not in booking.duties)
    if booking.event == "works":
        return duty.id in booking.duties
    if booking.event == JOB:
        work = next(w for w in dated.problem.dated_work_of(duty.group) if w.kind == booking.value)
        return has_time_for(dated.problem, work, duty, place)
    return booking.value in duty.work and dated.can_have_work(duty, place)


def unmet(booking: Booking, duty: Duty | None) -> Issue:
    facts = {
        "vehicle": booking.subject,
        "duties": listed(booking.duties, "or"),
        "kind": booking.value,
    }
    wanted = Message(f"night.booked.{booking.event}", **facts)
    message = Message(
        "night.booked.instead" if duty else "night.booked.idle",
        wanted=wanted,
        duty=duty and duty.id,
    )
    return Issue("unmet", message, booking.subject, duty.id if duty else None)
