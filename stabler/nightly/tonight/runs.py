"""The empty runs that a night's posts imply, and those of the standing plan that they drop."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

from stabler.nightly.tonight.night import Night, Posts


@dataclass(frozen=True)
class Run:
    """After today's duty, or before tomorrow's. It has no times if that duty has none."""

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
        """What the signaller knows it by, whichever vehicle makes it."""
        return self.when, self.duty, self.origin, self.destination


def runs_of(night: Night, posts: Posts) -> tuple[list[Run], list[Run]]:
    """Those to be made, in order of time, and those that are called off."""
    made, standing = list[Run](), list[Run]()
    for vehicle, arrival in enumerate(night.arrivals):
        post, told, today = posts[vehicle], arrival.instruction, arrival.today
        made += _evening(night, vehicle, today.end, post.place, arrival.due[post.place])
        standing += _evening(night, vehicle, told.end, told.post.place, -1)
        if not arrival.withdrawn and night.works(vehicle, post):
            made += _morning(night, vehicle, post.row, post.place)
        standing += _morning(night, vehicle, told.post.row, night.leaves_from[told.post.row])
    planned, kept = {run.path for run in standing}, {run.path for run in made}
    made.sort(key=lambda run: (run.when, run.depart is None, run.depart))
    called_off = [run for run in standing if run.path not in kept]
    return [replace(run, added=run.path not in planned) for run in made], called_off


def _evening(night: Night, vehicle: int, end: str, place: str, due: int) -> Iterator[Run]:
    if end != place:
        arrival, minutes = night.arrivals[vehicle], night.problem.running_minutes(end, place) or 0
        depart, arrive = (due - 60 * minutes, due) if due >= 0 else (None, None)
        duty = arrival.today.duty.id
        yield Run(arrival.vehicle, "evening", duty, end, place, depart, arrive, minutes)


def _morning(night: Night, vehicle: int, row: int, place: str) -> Iterator[Run]:
    duty, name = night.next_duties[row], night.arrivals[vehicle].vehicle
    if duty.origin != place:
        minutes = night.problem.running_minutes(place, duty.origin) or 0
        depart = None if duty.depart is None else duty.depart - 60 * minutes
        yield Run(name, "morning", duty.id, place, duty.origin, depart, duty.depart, minutes)
