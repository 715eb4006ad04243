"""The groups' duties as a problem, with the roster that its yard and limits are built round."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from math import ceil

from stabler.gtfs.drafting.assumptions import WORK, Assumptions
from stabler.gtfs.drafting.cycle import work_gaps
from stabler.gtfs.drafting.names import UniqueNames
from stabler.gtfs.drafting.rows import DraftRow
from stabler.gtfs.drafting.week import Week
from stabler.gtfs.drafting.yard import build_yard
from stabler.model.plan import Plan, Row
from stabler.model.problem import Duty, Group, Problem, Timetable, Work
from stabler.model.spares import fill_with_spares

# The starter max_gap is at least this many times the mean gap, so that the search has room.
GAP_ALLOWANCE = 1.5


@dataclass(frozen=True)
class Roster:
    """One group's cycles, and the places where it may spend a night."""

    group: str | None
    cycles: Sequence[Sequence[DraftRow]]
    places: Sequence[str]
    depots: Sequence[str]

    @property
    def rows(self) -> list[DraftRow]:
        return [row for cycle in self.cycles for row in cycle]

    @property
    def max_gap(self) -> int | None:
        """A limit that the cycles keep, if each has a row that allows work in every timetable."""
        gaps = [work_gaps(cycle) for cycle in self.cycles]
        if not all(gaps):
            return None
        roomy = ceil(GAP_ALLOWANCE * len(self.rows) / sum(map(len, gaps)))
        return min(max(*map(max, gaps), roomy), len(self.rows))


def starter_problem(
    week: Week,
    rosters: Sequence[Roster],
    running_times: Mapping[tuple[str, str], int],
    assumptions: Assumptions,
) -> tuple[Problem, Plan]:
    names = [day.name for day in week.days]
    depots = tuple(dict.fromkeys(depot for roster in rosters for depot in roster.depots))
    written = [_written(rosters, n, bool(running_times)) for n in range(len(names))]
    by_name = {roster.group: roster for roster in rosters}

    def listing(duty: Duty) -> tuple[int, bool, int, int]:
        return [*by_name].index(duty.group), duty.is_spare, duty.depart or 0, duty.arrive or 0

    timetables = [
        Timetable(name, tuple(sorted(filter(None, column), key=listing)))
        for name, column in zip(names, written, strict=True)
    ]
    # In the order in which a reader will meet the groups, and so name their added spares.
    sizes = {d.group: len(by_name[d.group].rows) for day in timetables for d in day.duties}
    timetables, _ = fill_with_spares(timetables, sizes, depots, [WORK])

    def work(most: int | None) -> tuple[Work, ...]:
        gaps = dict.fromkeys(names, most) if most else {}
        minutes = assumptions.work_stay // 60
        return (Work(WORK, max_gap=gaps, window=assumptions.work_window, minutes=minutes),)

    groups = [Group(r.group, work=work(r.max_gap) if r.max_gap else ()) for r in rosters if r.group]
    problem = Problem(
        tuple(timetables),
        tracks=(),
        depots=depots,
        work=work(None if groups else rosters[0].max_gap),
        calendar=week.calendar,
        groups=tuple(groups),
        running_times=running_times,
        ignore_columns=("source",),
    )
    sites = [(roster.group, place) for roster in rosters for place in roster.places]
    tracks, plan = build_yard(problem, _plan(problem, rosters, written), sites)
    return replace(problem, tracks=tracks), plan


def _written(rosters: Sequence[Roster], day: int, spares_may_move: bool) -> list[Duty | None]:
    """Each row's duty in one timetable. Spares left out are the solver's to place."""
    rows = [(roster, row) for roster in rosters for row in roster.rows]
    column = [row.duties[day] for _, row in rows]
    idle = [number for number, duty in enumerate(column) if duty is None]
    if spares_may_move:
        # A timetable is known by its lines, so it needs one.
        at_depots = sorted(idle, key=lambda n: rows[n][1].origin not in rows[n][0].depots)
        idle = [] if any(column) else at_depots[:1]
    names = UniqueNames(duty.id for duty in column if duty)
    for number in idle:
        roster, place = rows[number][0], rows[number][1].origin
        work = frozenset([WORK] if place in roster.depots else [])
        name = names.numbered("S")
        column[number] = Duty(name, place, None, place, None, work, group=roster.group)
    return column


def _plan(
    problem: Problem, rosters: Sequence[Roster], written: Sequence[Sequence[Duty | None]]
) -> Plan:
    """With the place of each night where its track will be."""
    added = {
        (day.name, group): iter([duty for duty in day.duties if duty.added and duty.group == group])
        for day in problem.timetables
        for group in problem.group_names
    }
    cycles = [(roster.group, cycle) for roster in rosters for cycle in roster.cycles]
    rows: list[Row] = []
    for group, cycle in cycles:
        first = len(rows)
        for step, row in enumerate(cycle, 1):
            duties = {
                name: (column[len(rows)] or next(added[name, group])).id
                for name, column in zip(problem.timetable_names, written, strict=True)
            }
            after = dict.fromkeys(duties, first + step % len(cycle) + 1) if cycles[1:] else None
            rows.append(Row(duties, row.destination, 1, group, after))
    return Plan(tuple(rows))
