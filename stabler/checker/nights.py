"""A plan's rows with their names looked up."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from stabler.model.plan import Plan, Row
from stabler.model.problem import Duty, Problem, Track


@dataclass(frozen=True)
class Night:
    """The night after a row. Duties and tracks that the problem lacks are left out."""

    number: int
    next_number: int
    row: Row
    arriving: Mapping[str, Duty]
    leaving: Mapping[str, Duty]
    track: Track | None

    @property
    def place(self) -> str | None:
        """Where the row ends, if its duties agree."""
        places = {duty.destination for duty in self.arriving.values()}
        return places.pop() if len(places) == 1 else None


def nights_of(problem: Problem, plan: Plan) -> list[Night]:
    duties = [
        {
            timetable.name: timetable.by_id[row.duties[timetable.name]]
            for timetable in problem.timetables
            if row.duties.get(timetable.name) in timetable.by_id
        }
        for row in plan.rows
    ]
    nights = []
    for index, row in enumerate(plan.rows):
        after = (index + 1) % len(plan.rows)
        track = problem.track_by_name.get(row.track)
        nights.append(Night(index + 1, after + 1, row, duties[index], duties[after], track))
    return nights


def stacks_of(nights: Sequence[Night]) -> dict[Track, list[Night]]:
    """Each track's rows, from slot 1 up."""
    stacks = defaultdict(list)
    for night in sorted(nights, key=lambda night: night.row.slot):
        if night.track:
            stacks[night.track].append(night)
    return stacks
