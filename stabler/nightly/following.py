"""A night that follows a schedule: reading it, and mending the rest once the night is settled."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import date

from stabler.allocation.allocating import mend
from stabler.allocation.periods import in_order_of, named_as, schedule_given
from stabler.base.messages import Message, counted, listed
from stabler.fleet.dated_plan import ONE_DAY, DatedPlan
from stabler.fleet.followed_schedule import FollowedSchedule
from stabler.fleet.starting import starting_fleet
from stabler.io.bookings import ON_DAYS
from stabler.io.events import read_bookings
from stabler.io.given import table_given
from stabler.io.tables.findings import Findings
from stabler.model.allocation import Allocation
from stabler.model.errors import refusal
from stabler.model.fleet import Booking, Events, Fleet
from stabler.model.period import Assignments
from stabler.model.plan import Progress
from stabler.nightly.night.night_score import score_night
from stabler.nightly.night.real_night import RealNight

DAYS_OF_NOTICE = 7  # that a schedule is coming to its end
MOST_NOTES = 10
LONGEST_MENDING = 30.0  # seconds, as for an allocation


class Following:
    """A schedule that has the night after `day`. `dated` has the plan's own links."""

    def __init__(self, dated: DatedPlan, source: object, day: date, findings: Findings) -> None:
        self.dated, self.day, self.findings = dated, day, findings
        self.schedule, self.where = schedule_given(
            source, dated.problem, dated.plan, findings, False
        )
        self.bookings: list[Booking] = []
        if fault := next(self._faults(), None):
            raise refusal(self.where, fault)
        if (self.schedule.last - day).days < DAYS_OF_NOTICE:
            key = "following.ends_tonight" if self.schedule.last == day else "following.ends_soon"
            findings.note(Message(key, last=self.schedule.last, start=day + ONE_DAY))

    def own_fleet(self) -> Fleet:
        """Make up a fleet from the schedule's first day, as an allocation with none does."""
        first = self.schedule.start
        made_up = starting_fleet(self.dated, None, first, False, self.findings).fleet
        return tuple(
            replace(made_up[e.row], name=name) for name, e in self.schedule.on(first).items()
        )

    def plan_for(self, fleet: Fleet, events: object, happened: Events) -> FollowedSchedule:
        """Match the schedule to the fleet, and read what the events ask of its later days."""
        self.schedule = schedule = named_as(self.schedule, fleet)
        if odd := sorted({*schedule.vehicles} ^ {vehicle.name for vehicle in fleet}):
            raise refusal(self.where, Message("schedules.other_fleet", names=listed(odd, most=6)))
        if events is not None:
            table, findings = table_given(events, "events"), Findings()
            later = read_bookings(
                table, self.dated.problem, self.day, schedule.last, fleet, findings
            )
            findings.raise_any()
            # Tonight's own reading of these stands, as one with no date is for tomorrow.
            self.bookings = [*happened.bookings, *(b for b in later if b.event not in ON_DAYS)]
        return FollowedSchedule(self.dated, schedule)

    def mended(
        self,
        night: RealNight,
        fleet: Fleet,
        seconds: float,
        seed: int,
        progress: Callable[[Progress], None] | None,
        stop: threading.Event | None,
    ) -> Allocation | None:
        """Give the days from tomorrow on, as they were if they still serve and else mended."""
        if not (length := (self.schedule.last - self.day).days):
            return None
        old = _with_jobs_restarted(in_order_of(self.schedule, fleet, night.tomorrow, length), night)
        bookings = tuple(booking for booking in self.bookings if booking.last > self.day)
        allocation = mend(
            self.dated,
            old,
            fleet,
            night.tomorrow,
            bookings,
            seconds=min(seconds, LONGEST_MENDING),
            seed=seed,
            progress=progress,
            stop=stop,
        )
        self.findings.notes += allocation.notes
        later = [each for each in allocation.unresolved if each.first > night.tomorrow]
        for each in later[:MOST_NOTES]:
            self.findings.note(Message("following.later", message=each.message))
        return allocation

    def _faults(self) -> Iterator[Message]:
        schedule, dated, day = self.schedule, self.dated, self.day
        if not schedule.start <= day <= schedule.last:
            key = "following.too_early" if day < schedule.start else "following.too_late"
            yield Message(key, day=day, first=schedule.start, last=schedule.last)
        if len(schedule.vehicles) != dated.size:
            vehicles = counted(len(schedule.vehicles), "vehicle")
            yield Message("schedules.other_size", vehicles=vehicles, rows=dated.size)
        for number, lines in enumerate(schedule.days):
            if (
                len({line.row for line in lines}) + len({line.next_row for line in lines})
                < 2 * dated.size
            ):
                yield Message("following.same_duty", day=schedule.start + number * ONE_DAY)
        for name, line in schedule.on(day).items():
            end, track = (
                dated.duty(line.row, day).destination,
                dated.problem.track_by_name.get(line.track or ""),
            )
            if track and not line.idle and dated.problem.running_minutes(end, track.place) is None:
                yield Message("following.out_of_reach", vehicle=name, track=track.name, day=day)


def scheduled_shunts(night: RealNight, fleet: Fleet) -> int:
    """Count the shunts that the night would have had, had the day gone as the schedule says."""
    dated, events = night.dated, night.events
    expected = {
        a.vehicle
        for a in night.arrivals
        if night.next_duties[a.standing.row].is_spare or not a.instruction.works
    }
    quiet = Events(
        withdrawn=events.withdrawn & expected, lasting=events.lasting, bookings=events.bookings
    )
    night = RealNight(dated, fleet, night.day, quiet)
    rows = (dated.next_row(a.today.before.row, night.tomorrow) for a in night.arrivals)
    as_told = {
        a.number: replace(a.standing, row=row) for a, row in zip(night.arrivals, rows, strict=True)
    }
    return score_night(night, as_told).cost.shunts


def _with_jobs_restarted(rest: Assignments, night: RealNight) -> Assignments:
    """Let a job of several days begin again tomorrow, if it did not have its day today."""
    first = tuple(
        line if arrival.today.in_job else line._replace(job_day=min(line.job_day, 1))
        for line, arrival in zip(rest.days[0], night.arrivals, strict=True)
    )
    return replace(rest, days=(first, *rest.days[1:]))
