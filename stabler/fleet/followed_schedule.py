"""A schedule as the plan of a night: each vehicle's own rows and berths, and its jobs."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import numpy as np
from numpy.typing import NDArray

from stabler.fleet.dated_plan import ONE_DAY, DatedPlan, JobDay, VehicleDay
from stabler.fleet.overruns import EXCHANGES_AHEAD
from stabler.fleet.scheduled_plan import ScheduledPlan
from stabler.model.dated_work import WorkLimits, counts_as
from stabler.model.fleet import Instruction, Placement, Vehicle
from stabler.model.period import Assignment, Assignments
from stabler.model.problem import Duty


class FollowedSchedule(ScheduledPlan):
    """A schedule that has each row once on every day."""

    def __init__(self, dated: DatedPlan, schedule: Assignments) -> None:
        self.schedule, self._number = schedule, {n: i for i, n in enumerate(schedule.vehicles)}
        self._flagged = defaultdict(list)
        for day, name in schedule.flagged:
            self._flagged[name].append(day)
        nights, self._finished = {}, dict[tuple[date, int], frozenset[str]]()
        self.problem, self.groups = dated.problem, dated.groups
        every = (duty for day in dated.timetables.values() for duty in day.duties)
        self._longest_km = max(duty.km or 0.0 for duty in every)
        for number, lines in enumerate(schedule.days):
            day = schedule.start + number * ONE_DAY
            by_row = sorted(lines, key=lambda line: line.row)
            nights[day] = [self._told(line, dated.duty(line.row, day)) for line in by_row]
            for line in lines:
                if (job := self._job_in(line)) and job.is_last:
                    self._finished[day, line.row] = counts_as(dated.problem, job.work.kind)
        super().__init__(dated, nights)

    def line(self, vehicle: str, day: date) -> Assignment | None:
        number, schedule = (day - self.schedule.start).days, self.schedule
        is_within = 0 <= number < len(schedule.days)
        return schedule.days[number][self._number[vehicle]] if is_within else None

    def instruction(self, vehicle: Vehicle) -> Instruction:
        """Give the berth of the duty that a vehicle has worked, and its own row for tomorrow."""
        told, own = self.nights[vehicle.day][vehicle.row], self.line(vehicle.name, vehicle.day)
        assert own
        return Instruction(replace(told.placement, row=own.next_row), told.end, not own.next_idle)

    def job(self, vehicle: str, day: date) -> JobDay | None:
        line = self.line(vehicle, day)
        return self._job_in(line) if line else None

    def days_from(self, row: int, day: date) -> Iterator[VehicleDay]:
        for each in super().days_from(row, day):
            done = self._finished.get((each.day, each.row))
            yield each._replace(work=each.work | done) if done else each

    def overruns_of(self, vehicle: Vehicle, routine: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """Add running past dated work's limits, and excuse what the schedule has accepted.

        On its own row only running past a limit counts, as the rest can be mended later.
        """
        found, last_night = routine.copy(), self.line(vehicle.name, vehicle.day - ONE_DAY)
        for work in self.problem.dated_work_of(self.groups[vehicle.row]):
            limits, last = WorkLimits.of(self.problem, work), vehicle.last.get(work.kind)
            days, km = (vehicle.day - last).days if last else None, vehicle.km.get(work.kind, 0.0)
            if limits.is_passed(days, km + self._longest_km):
                duties = (self.duty(row, vehicle.day) for row in range(self.size))
                late = [not d.is_spare and limits.is_passed(days, km + (d.km or 0)) for d in duties]
                found[slice(0, 3) if work.mandatory else 3] |= np.array(late)
        if last_night:
            ahead = ((day - vehicle.day).days for day in self._flagged[vehicle.name])
            is_known = any(0 <= days < EXCHANGES_AHEAD for days in ahead)
            found[0 if is_known else 2 :, last_night.next_row] = False
        return found

    def _job_in(self, line: Assignment) -> JobDay | None:
        kinds = self.problem.dated_work_of(self.groups[line.row]) if line.job else ()
        return next((JobDay(w, line.job_day >= w.days) for w in kinds if w.kind == line.job), None)

    def _told(self, line: Assignment, duty: Duty) -> Instruction:
        place = self.problem.track_by_name[line.track].place if line.track else duty.destination
        placement = Placement(line.next_row, place, line.track, line.slot)
        return Instruction(placement, duty.destination, not line.next_idle)
