"""A plan's rows with their names looked up, and the empty runs that they imply."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stabler.checker.yard import Trains, Yard, clearance_of, trains_of
from stabler.model.plan import EmptyRun, Plan, Row
from stabler.model.problem import ENDS, Duty, End, Problem, Timetable, Track
from stabler.model.spares import standing_at


@dataclass(frozen=True)
class Night:
    """The night after a row. Mappings are by timetable: today's, or for leaving, tomorrow's.

    Duties, tracks and next rows that the problem or the plan lacks are left out. Added spares
    stand where the plan has them.
    """

    number: int
    row: Row
    group: str | None
    track: Track | None
    following: Mapping[str, int]
    arriving: Mapping[str, Duty]
    leaving: Mapping[str, Duty]
    evening_runs: Mapping[str, EmptyRun]
    morning_runs: Mapping[str, EmptyRun]

    @property
    def ends(self) -> set[str]:
        """Where the row ends, after any empty run. It is one place, unless the plan is broken."""
        return {self.evening_runs.get(n, duty).destination for n, duty in self.arriving.items()}

    @property
    def place(self) -> str | None:
        """Where the row ends, if its duties agree."""
        places = self.ends
        return places.pop() if len(places) == 1 else None

    def arrival(self, timetable: str) -> int | None:
        """Give the time that it reaches its track, after any empty run. None if it has none."""
        return self.evening_runs.get(timetable, self.arriving[timetable]).arrive

    def departure(self, timetable: str) -> int | None:
        """Give the time that it leaves its track, before any empty run. None if it has none."""
        return self.morning_runs.get(timetable, self.leaving[timetable]).depart


Nights = Sequence[Night]


def nights_of(problem: Problem, plan: Plan) -> list[Night]:
    duties = [_duties_of(problem, row) for row in plan.rows]
    nights = []
    for number, (row, arriving) in enumerate(zip(plan.rows, duties, strict=True), 1):
        names = problem.timetable_names
        following = {name: after for name in names if (after := plan.next_row(number, name))}
        leaving = {n: duties[to - 1][n] for n, to in following.items() if n in duties[to - 1]}
        track = problem.track_by_name.get(row.track)
        group = row.group if problem.groups else None
        if group is None:
            group = next((duty.group for duty in arriving.values()), None)
        evening, morning = {}, {}
        if track and problem.allows_empty_runs:
            for name, duty in arriving.items():
                if run := _evening_run(problem, name, number, duty, track.place):
                    evening[name] = run
            for name, duty in leaving.items():
                if run := _morning_run(problem, name, following[name], duty, track.place):
                    morning[name] = run
        nights.append(
            Night(number, row, group, track, following, arriving, leaving, evening, morning)
        )
    return nights


def stacks_of(nights: Nights) -> dict[Track, list[Night]]:
    """Give each track's rows, from slot 1 up."""
    stacks = defaultdict(list)
    for night in sorted(nights, key=lambda night: night.row.slot):
        if night.track:
            stacks[night.track].append(night)
    return stacks


def yard_of_plan(problem: Problem, nights: Nights) -> Yard:
    """Build the yard of a plan's night, in every timetable. Its vehicles are the rows' numbers."""
    ins, outs = zip(*(times_on_track(problem, t, nights) for t in problem.timetables), strict=True)
    trains = ([trains_of_rows(t, end, nights) for t in problem.timetables] for end in ENDS)
    return Yard.of(problem, {night.number: night.group for night in nights}, ins, outs, *trains)


def trains_of_rows(timetable: Timetable, end: End, nights: Nights) -> Trains:
    """List the trains of several units that arrive, or leave, each as the rows of its night."""
    duties = ((n.number, n.arriving if end == "arrival" else n.leaving) for n in nights)
    name = timetable.name
    return trains_of(timetable, end, {own[name].id: row for row, own in duties if name in own})


def times_on_track(
    problem: Problem, timetable: Timetable, nights: Nights
) -> tuple[dict[int, int], dict[int, int]]:
    """Give each row's arrival after a day of this timetable, and its departure before one.

    Spares get times clear of all others that keep their order. With no times in the table, all
    rows get the same.
    """
    name, last = timetable.name, max(duty.depart or 0 for duty in timetable.duties)
    apart = {duty.id: n * clearance_of(problem) for n, duty in enumerate(timetable.duties, 1)}
    ins, outs = {}, {}
    for night in nights:
        if name in night.arriving:
            time = night.arrival(name)
            ins[night.number] = -apart[night.arriving[name].id] if time is None else time
        if name in night.leaving:
            time = night.departure(name)
            outs[night.number] = last + apart[night.leaving[name].id] if time is None else time
    return (dict.fromkeys(ins, 0), dict.fromkeys(outs, 0)) if problem.untimed else (ins, outs)


def blocked_rows(yard: Yard, nights: Nights) -> tuple[int, ...]:
    found = (
        yard.obstructions(track, rows_of(stack), [night.row.slot for night in stack])
        for track, stack in stacks_of(nights).items()
    )
    return tuple(sorted({each.vehicle for on_track in found for each in on_track}))


def rows_of(nights: Nights) -> tuple[int, ...]:
    return tuple(night.number for night in nights)


def empty_runs_of(problem: Problem, nights: Nights) -> tuple[EmptyRun, ...]:
    """List the empty runs timetable by timetable, in the order of their rows."""
    runs = [run for n in nights for run in (*n.morning_runs.values(), *n.evening_runs.values())]
    names = problem.timetable_names
    return tuple(sorted(runs, key=lambda r: (names.index(r.timetable), r.row, r.when != "morning")))


def _duties_of(problem: Problem, row: Row) -> dict[str, Duty]:
    track, duties = problem.track_by_name.get(row.track), {}
    for timetable in problem.timetables:
        if duty := timetable.by_id.get(row.duties.get(timetable.name, "")):
            duties[timetable.name] = (
                standing_at(problem, duty, track.place) if duty.added and track else duty
            )
    return duties


def _evening_run(problem: Problem, name: str, row: int, duty: Duty, place: str) -> EmptyRun | None:
    minutes = problem.running_minutes(duty.destination, place)
    if duty.is_spare or duty.destination == place or minutes is None:
        return None
    times = duty.arrive, None if duty.arrive is None else duty.arrive + 60 * minutes
    return EmptyRun(name, row, duty.id, "evening", duty.destination, place, *times, minutes)


def _morning_run(problem: Problem, name: str, row: int, duty: Duty, place: str) -> EmptyRun | None:
    minutes = problem.running_minutes(place, duty.origin)
    if duty.is_spare or duty.origin == place or minutes is None:
        return None
    times = None if duty.depart is None else duty.depart - 60 * minutes, duty.depart
    return EmptyRun(name, row, duty.id, "morning", place, duty.origin, *times, minutes)
