"""From one day's duty to the next: the empty runs to a place, and the times on its track."""

from stabler.model.period import Period, PeriodDay
from stabler.model.problem import DAY, Duty

LATER_THAN_ANY_TRAIN = 10 * DAY


class Overnight:
    """The rules of a period's nights. Spares get made-up times that keep their order."""

    def __init__(self, period: Period) -> None:
        self.problem = problem = period.problem
        clearance = max(problem.clearance, 1)
        self._apart = {
            name: {duty.id: number * clearance for number, duty in enumerate(day.duties, 1)}
            for name, day in period.timetables.items()
        }

    def evening(self, duty: Duty, place: str) -> int | None:
        """Give the empty minutes from a duty to a place, or None if it cannot get there."""
        return self._minutes(duty, duty.destination, place)

    def morning(self, duty: Duty, place: str) -> int | None:
        """Give the empty minutes from a place to a duty, or None if it cannot get there."""
        return self._minutes(duty, place, duty.origin)

    def turns_round(self, today: Duty, tomorrow: Duty, minutes: int) -> bool:
        """Tell whether a night leaves time to turn round, beside so many empty minutes."""
        if today.arrive is None or tomorrow.depart is None:
            return True
        return today.arrive + 60 * minutes + self.problem.turnaround <= tomorrow.depart + DAY

    def link(self, today: Duty, tomorrow: Duty, place: str) -> int | None:
        """Give a night's empty minutes at a place, or None if it cannot join the two duties."""
        evening, morning = self.evening(today, place), self.morning(tomorrow, place)
        if evening is None or morning is None:
            return None
        return evening + morning if self.turns_round(today, tomorrow, evening + morning) else None

    def place_with_no_berth(self, today: Duty, tomorrow: Duty) -> str:
        """Say where a vehicle with no berth sleeps: where it ends, or else where it starts."""
        joins = self.link(today, tomorrow, today.destination) is not None
        return today.destination if joins else tomorrow.origin

    def arrival(self, day: PeriodDay, duty: Duty, minutes: int = 0) -> int:
        """Give the time at which a vehicle reaches its track, after so many empty minutes."""
        if self.problem.untimed:
            return 0
        if duty.arrive is None:
            return -self._apart[day.timetable][duty.id]
        return duty.arrive + 60 * minutes

    def departure(self, day: PeriodDay, duty: Duty, minutes: int = 0) -> int:
        """Give the time at which a vehicle leaves its track, before so many empty minutes."""
        if self.problem.untimed:
            return 0
        if duty.depart is None:
            return LATER_THAN_ANY_TRAIN + self._apart[day.timetable][duty.id]
        return duty.depart - 60 * minutes

    def _minutes(self, duty: Duty, origin: str, destination: str) -> int | None:
        if origin == destination:
            return 0
        return None if duty.is_spare else self.problem.running_minutes(origin, destination)


def idle_at(duty: Duty, place: str) -> Duty:
    """Give the day of a vehicle that holds a duty, but stays at a place."""
    return Duty(duty.id, place, None, place, None, group=duty.group)
