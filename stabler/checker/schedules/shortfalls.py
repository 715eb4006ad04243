"""What a schedule leaves unresolved, and how each booking fares, in the planner's words."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from itertools import groupby

from stabler.base.messages import Message, counted, listed
from stabler.base.words import figure
from stabler.checker.schedules.causes import Causes
from stabler.checker.schedules.work_record import OverdueSpell, WorkRecord
from stabler.model.allocation import AllocatedDate, BookingOutcome, Unresolved
from stabler.model.demands import Demands, VehicleDay
from stabler.model.fleet import OPEN, Booking


class Shortfalls:
    """`broken` has the days on which each booking is broken, and `off_pin` the tracks missed."""

    def __init__(
        self,
        demands: Demands,
        dates: Sequence[AllocatedDate],
        records: Sequence[WorkRecord],
        broken: Mapping[Booking, Sequence[int]],
        off_pin: Mapping[VehicleDay, str],
    ) -> None:
        self.demands, self.period, self.dates = demands, demands.period, dates
        self.records, self.broken, self.off_pin = records, broken, off_pin
        self.causes = Causes(demands, dates)

    def unresolved(self) -> tuple[Unresolved, ...]:
        found = [*self._stranded(), *self._overdue(), *self._unmet(), *self._pins()]
        return tuple(sorted(found, key=lambda each: each.first))

    def outcomes(self) -> tuple[BookingOutcome, ...]:
        met: dict[Booking, bool | None] = dict.fromkeys(self.broken, False)
        for record in self.records:
            for need in self.demands.needs[record.number]:
                is_over = need.last < self.period.length
                met[need.booking] = record.is_met(need) or (False if is_over else None)
        missed = {(self.period.fleet[v].name, self._date(day)) for day, v in self.off_pin}
        for booking in (each for each in self.period.bookings if each.event == "pin-track"):
            met[booking] = not any(n == booking.subject and booking.holds_on(d) for n, d in missed)
        within = (b for b in self.period.bookings if b.first <= self.period.last)
        return tuple(BookingOutcome(b, met.get(b, True), booking_in_words(b)) for b in within)

    def _stranded(self) -> Iterator[Unresolved]:
        nights = defaultdict(list)
        for day, each in enumerate(self.dates):
            for line in each.vehicles:
                if line.out == "idle" and not line.duty.is_spare:
                    facts = {"duty": line.duty.id, "vehicle": line.vehicle}
                    message = Message("allocation.unresolved.uncovered", day=each.date, **facts)
                    cause = Message("allocation.cause.idle_at_the_start", vehicle=line.vehicle)
                    if day:
                        ends = {"place": line.place, "start": line.duty.origin}
                        cause = Message("allocation.cause.unlinked", **ends, **facts)
                    span = each.date, each.date
                    yield Unresolved("uncovered", message, cause, line.vehicle, line.duty.id, *span)
                if line.place and not line.track:
                    nights[line.vehicle, line.place].append(day)
        for (vehicle, place), days in nights.items():
            for span in self._spans(days):
                facts = {"vehicle": vehicle, "place": place, "span": span_in_words(*span)}
                message = Message("allocation.unresolved.no_berth", **facts)
                cause = Message("allocation.cause.no_room")
                yield Unresolved("no-berth", message, cause, vehicle, None, *span)

    def _overdue(self) -> Iterator[Unresolved]:
        for record in self.records:
            for overrun in record.overruns.values():
                if overrun.limits.work.mandatory:
                    span = self._date(overrun.days[0]), self._date(overrun.days[-1])
                    message = self._overrun_in_words(record.vehicle.name, overrun, span)
                    cause = self.causes.of_overrun(record.number, overrun)
                    yield Unresolved("overdue", message, cause, record.vehicle.name, None, *span)

    def _overrun_in_words(
        self, vehicle: str, overrun: OverdueSpell, span: tuple[date, date]
    ) -> Message:
        limits, last = overrun.limits, overrun.last
        if last is not None and limits.max_gap and overrun.days[0] - last > limits.max_gap:
            due = self._date(last + limits.max_gap)
            limit = Message("allocation.unresolved.by_days", last=self._date(last), due=due)
        else:
            limit = Message("allocation.unresolved.by_km", km=figure(limits.work.max_km or 0))
        facts = {"days": counted(len(overrun.days), "day"), "span": span_in_words(*span)}
        return Message(
            "allocation.unresolved.overdue", vehicle=vehicle, kind=limits.kind, limit=limit, **facts
        )

    def _unmet(self) -> Iterator[Unresolved]:
        for booking, days in self.broken.items():
            vehicle = self.demands.number[booking.subject]
            by_cause = groupby(days, lambda day: self.causes.of_booking(vehicle, booking, day).key)  # noqa: B023
            for own in ([*same] for _, same in by_cause):
                span = self._date(own[0]), self._date(own[-1])
                duty = self.dates[own[0]].vehicles[vehicle].duty.id
                message = Message(
                    "allocation.unresolved.unmet",
                    booking=booking_in_words(booking),
                    days=counted(len(own), "day"),
                    span=span_in_words(*span),
                )
                cause = self.causes.of_booking(vehicle, booking, own[0])
                yield Unresolved("unmet", message, cause, booking.subject, duty, *span)
        for record in self.records:
            for need in self.demands.needs[record.number]:
                if need.last < self.period.length and not record.is_met(need):
                    booking = need.booking
                    message = Message(
                        "allocation.unresolved.need", booking=booking_in_words(booking)
                    )
                    cause, span = (
                        self.causes.of_need(record.number, need),
                        (booking.first, booking.last),
                    )
                    yield Unresolved("unmet", message, cause, booking.subject, None, *span)

    def _pins(self) -> Iterator[Unresolved]:
        nights = defaultdict(list)
        for (day, vehicle), track in sorted(self.off_pin.items()):
            nights[
                self.period.fleet[vehicle].name, track, track in self.demands.closed[day]
            ].append(day)
        for (name, track, is_closed), days in nights.items():
            cause = Message("allocation.cause.pin_closed" if is_closed else "allocation.cause.pin")
            for span in self._spans(days):
                facts = {"vehicle": name, "track": track, "span": span_in_words(*span)}
                message = Message("allocation.unresolved.pin", **facts)
                yield Unresolved("pin", message, cause, name, None, *span)

    def _spans(self, days: Sequence[int]) -> Iterator[tuple[date, date]]:
        """Gather days into unbroken runs, each as its first and last date."""
        for _, run in groupby(enumerate(days), lambda each: each[1] - each[0]):
            own = [day for _, day in run]
            yield self._date(own[0]), self._date(own[-1])

    def _date(self, day: int) -> date:
        return self.period.start + timedelta(day)


def span_in_words(first: date, last: date) -> Message:
    if last == OPEN:
        return Message("allocation.span.open", first=first)
    if first == last:
        return Message("allocation.span.on", day=first)
    return Message("allocation.span.between", first=first, last=last)


def booking_in_words(booking: Booking) -> Message:
    return Message(
        f"allocation.booking.{booking.event}",
        subject=booking.subject,
        duties=listed(booking.duties, "or"),
        value=booking.value,
        span=span_in_words(booking.first, booking.last),
    )
