"""The gap rules in one form: a count that a vehicle carries along, and that marked days reset."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from stabler.engine.line import Flags, Ints, Line, in_whole_units
from stabler.model.dates import ordinary_week
from stabler.model.problem import Work

# The timetables that may run on each day of a sequence that repeats.
Phases = tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class GapLimit:
    """From one marked day to the next, a vehicle of the group runs at least, or at most, `limit`
    days or km, in every sequence of timetables that the phases allow.
    """

    rule: str
    group: int
    kind: str | None  # of work; None for out-stabling
    phases: Phases
    limit: int
    least: bool
    marks: Flags | None  # [timetable, duty]; None marks the nights away from a depot
    km: Ints | None = None  # [timetable, duty]

    def by_rows(self, line: Line) -> bool:
        """Whether it comes down to gaps between marked rows, round one order of the rows."""
        alone = len(self.phases) == 1 and self.km is None
        return alone and (len(self.phases[0]) == 1 or bool(line.shared[self.group]))

    @property
    def quorum(self) -> int:
        """By rows: how many of a row's duties, in the timetables in play, make it a marked one."""
        return 1 if self.least else len(self.phases[0])


def gap_limits_of(line: Line, implied: bool = False) -> list[GapLimit]:
    """With `implied`, also the limits of one timetable that those of any sequence enforce."""
    found, every = [], (tuple(range(line.timetables)),)
    for group, name in enumerate(line.problem.group_names):
        least = line.problem.outstabling_gap_of(name) or 1
        if line.options()[0][line.group[0] == group][:, ~line.depot].any():
            found.append(GapLimit("outstabling", group, None, every, least, True, None))
        for work in line.problem.work_of(name):
            found += _of_work(line, group, work, implied)
    return [_within_reach(line, s) for s in found if not s.least or s.limit > 1]


def _of_work(line: Line, group: int, work: Work, implied: bool) -> Iterator[GapLimit]:
    names, marks = line.problem.timetable_names, line.allows(work.kind)
    phases: Phases = (tuple(range(len(names))),)
    if work.guarantee == "week":
        phases = tuple((names.index(name),) for name in ordinary_week(line.problem))
    for limits, least in ((work.min_gap, True), (work.max_gap, False)):
        if not limits or (least and not marks[line.group == group].any()):
            continue
        loosest = min(limits.values()) if least else max(limits.values())
        for index, name in enumerate(names if work.guarantee == "any" else ()):
            if implied or len(names) == 1 or limits[name] != loosest:
                yield GapLimit(
                    "work-gap", group, work.kind, ((index,),), limits[name], least, marks
                )
        if len(names) > 1 or work.guarantee == "week":
            yield GapLimit("switch-gap", group, work.kind, phases, loosest, least, marks)
    if work.max_km is not None:
        km, limit = in_whole_units([d.km or 0 for d in line.problem.duties()], [work.max_km])
        by_duty = km.reshape(marks.shape)
        yield GapLimit("work-km", group, work.kind, phases, int(limit[0]), False, marks, by_duty)


def _within_reach(line: Line, gap_limit: GapLimit) -> GapLimit:
    """No stretch is longer than one that takes in every row on every day, unless it is endless."""
    own = line.group == gap_limit.group
    longest = int(
        np.sum(own[0]) + gap_limit.least if gap_limit.km is None else gap_limit.km[own].sum()
    )
    return replace(gap_limit, limit=min(gap_limit.limit, longest * len(gap_limit.phases)))
