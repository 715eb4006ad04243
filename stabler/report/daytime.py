"""What a plan of the nights leaves to the day: spares that change berth, and early returns."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from stabler.checker.nights import Night
from stabler.checker.yard import clearance_of
from stabler.model.problem import Problem, Track


@dataclass(frozen=True)
class Wait:
    """The vehicle on `night`'s row is `back` too early: its track clears when `last_out` leaves."""

    day: str
    night: Night
    back: int
    last_out: str
    clear: int


@dataclass(frozen=True)
class SpareMove:
    """A spare goes from last night's berth to tonight's, on a day of the timetable `day`.

    Both tracks are clear of trains `after` the last has left, and `before` the first is back.
    """

    day: str
    last_night: Night
    tonight: Night
    after: int | None
    before: int | None


def spare_moves(
    problem: Problem, nights: Sequence[Night], stacks: Mapping[Track, Sequence[Night]]
) -> Iterator[SpareMove]:
    """Find the spares whose berth is not the one that their vehicle had the night before."""
    for day in problem.timetable_names:
        for last in (n for n in nights if day in n.leaving and n.leaving[day].is_spare):
            tonight = nights[last.following[day] - 1]
            if last.track and tonight.track and tonight is not last:
                there = [*stacks[last.track], *stacks[tonight.track]]
                outs = (night.departure(day) for night in there if day in night.leaving)
                ins = (night.arrival(day) for night in there if day in night.arriving)
                after = max((time for time in outs if time is not None), default=None)
                before = min((time for time in ins if time is not None), default=None)
                if after is not None and before is not None and before <= after:
                    before = None  # That train is listed as having to wait.
                yield SpareMove(day, last, tonight, after, before)


def daytime_waits(problem: Problem, stacks: Mapping[Track, Sequence[Night]]) -> Iterator[Wait]:
    """Find who is back too early. Spares hold up nobody, as they can move at any time."""
    clearance = clearance_of(problem)
    for day in problem.timetable_names:
        for track, stack in stacks.items():
            leaving = [(n.departure(day), n.leaving[day].id) for n in stack if day in n.leaving]
            outs = sorted(
                ((time, name) for time, name in leaving if time is not None), reverse=True
            )
            for night in stack:
                duty = night.arriving.get(day)
                if duty is None or (back := _first_back(night, day, track.place)) is None:
                    continue
                last = next((out for out in outs if out[1] != duty.id), None)
                if last and back < last[0] + clearance:
                    yield Wait(day, night, back, last_out=last[1], clear=last[0])


def _first_back(night: Night, day: str, place: str) -> int | None:
    duty = night.arriving[day]
    last = night.evening_runs.get(day, duty)
    at_night = last.arrive if last.destination == place else None
    return next((stop.arrive for stop in duty.stops if stop.place == place), at_night)
