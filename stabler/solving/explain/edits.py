"""Changes to a problem's limits and fleet that might give it a plan, each with its words."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, product

from stabler.base.words import counted, figure, listed
from stabler.model.plan import Edit
from stabler.model.problem import DAY, Problem, Track, Work
from stabler.model.spares import fill_with_spares
from stabler.solving.counting.conflicts import with_spares_where_needed


@dataclass(frozen=True)
class Edited:
    problem: Problem
    edits: tuple[Edit, ...] = ()

    def then(self, problem: Problem, *edits: Edit) -> "Edited":
        return Edited(problem, (*self.edits, *edits))


@dataclass(frozen=True)
class Dial:
    """One setting, and the values that would ease it, from the least change to the greatest."""

    turn: Callable[[Edited, int], Edited]
    values: Sequence[int]


def with_enough_berths(edited: Edited) -> Edited:
    """For the vehicles that end their day at each place."""
    problem = edited.problem
    ends = Counter(d.destination for d in with_spares_where_needed(problem).timetables[0].duties)
    if problem.allows_empty_runs and problem.vehicles <= sum(t.capacity for t in problem.tracks):
        return edited
    for place, nights in ends.items():
        berths = sum(track.capacity for track in problem.tracks if track.place == place)
        if nights > berths:
            name = next(f"new {n}" for n in count(1) if f"new {n}" not in problem.track_by_name)
            problem = replace(
                problem, tracks=(*problem.tracks, Track(name, place, nights - berths))
            )
            message = f"Add {counted(nights - berths, 'berth')} at {place}, to make {nights}."
            edited = edited.then(problem, Edit(f"berths.{place}", berths, nights, message))
    return edited


def kinds_of_work(problem: Problem) -> list[tuple[str | None, Work]]:
    """The line's, with None, and then those of each group that has its own."""
    own = [(group.name, work) for group in problem.groups for work in group.work]
    return [*((None, work) for work in problem.work), *own]


def limit_dials(problem: Problem, together: bool) -> Iterator[Dial]:
    """With `together`, a gap is turned for all timetables at once; otherwise for each alone."""
    names, rows = problem.timetable_names, problem.vehicles
    scopes = [names] if together else [(name,) for name in names if len(names) > 1]
    for (group, work), scope in product(kinds_of_work(problem), scopes):
        if work.max_gap:
            longest = rows * (7 if work.guarantee == "week" else 1)
            longer = range(min(work.max_gap[name] for name in scope) + 1, longest + 1)
            # No gap is long enough for work that no row allows; 0 removes the limit.
            values = [*longer, 0] if together else longer
            yield Dial(partial(_set_gap, group, work.kind, "max_gap", scope), values)
    for (group, work), scope in product(kinds_of_work(problem), scopes):
        if work.min_gap:
            least = min(max(work.min_gap[name] for name in scope) - 1, rows)
            yield Dial(partial(_set_gap, group, work.kind, "min_gap", scope), range(least, 0, -1))
    if not together:
        return
    for group, work in kinds_of_work(problem):
        if work.max_km is not None:
            yield Dial(partial(_set_km, group, work.kind), _longer_distances(problem, work.max_km))
    gaps = {None: problem.outstabling_min_gap} | {
        g.name: g.outstabling_min_gap for g in problem.groups
    }
    for group, gap in gaps.items():
        yield Dial(partial(_set_outstabling_gap, group), range(min((gap or 1) - 1, rows), 0, -1))
    yield Dial(_set_turnaround, _shorter_turnarounds(problem))


def work_in(problem: Problem, group: str | None, kind: str) -> Work:
    return next(work for work in problem.work_of(group) if work.kind == kind)


def with_work(problem: Problem, group: str | None, eased: Work) -> Problem:
    def swapped(works: tuple[Work, ...]) -> tuple[Work, ...]:
        return tuple(eased if work.kind == eased.kind else work for work in works)

    if group is None:
        return replace(problem, work=swapped(problem.work))
    groups = (replace(g, work=swapped(g.work)) if g.name == group else g for g in problem.groups)
    return replace(problem, groups=tuple(groups))


def named(group: str | None, setting: str) -> tuple[str, str]:
    """A group's setting as its key, and the words to add for that group."""
    return (setting, "") if group is None else (f"group.{group}.{setting}", f" of group {group}")


def _set_gap(
    group: str | None, kind: str, key: str, names: Sequence[str], edited: Edited, value: int
) -> Edited:
    work = work_in(edited.problem, group, kind)
    old: dict[str, int] = getattr(work, key)
    ease = max if key == "max_gap" else min
    new = {name: ease(gap, value) if name in names else gap for name, gap in old.items() if value}
    changed = [name for name in old if new.get(name) != old[name]]
    setting, whose = named(group, f"work.{kind}.{key}")
    before = listed(dict.fromkeys(old[n] for n in changed), "or")
    verb = "Raise" if key == "max_gap" else "Lower"
    scope = f" in {listed(changed)}" if len(changed) < len(old) else ""
    message = f"{verb} {key} for {kind}{whose}{scope} from {before} to {value}."
    if not value:
        message = f"Remove {key} for {kind}{whose}, or allow that work on more duties."
    edits = [Edit(f"{setting}.{name}", old[name], new.get(name), message) for name in changed]
    eased = replace(work, max_gap=new) if key == "max_gap" else replace(work, min_gap=new)
    return edited.then(with_work(edited.problem, group, eased), *edits)


def _set_km(group: str | None, kind: str, edited: Edited, value: int) -> Edited:
    work, (setting, whose) = (
        work_in(edited.problem, group, kind),
        named(group, f"work.{kind}.max_km"),
    )
    message = f"Raise max_km for {kind}{whose} from {figure(work.max_km or 0)} to {value}."
    if not value:
        message = f"Remove max_km for {kind}{whose}, or allow that work on more duties."
    eased = with_work(edited.problem, group, replace(work, max_km=value or None))
    return edited.then(eased, Edit(setting, work.max_km, value or None, message))


def _longer_distances(problem: Problem, limit: float) -> list[int]:
    """Round figures, of about a hundredth of the limit apart; and 0, for no limit."""
    step = 10 ** max(math.floor(math.log10(max(limit, 1))) - 1, 0)
    most = min(sum(duty.km or 0 for duty in problem.duties()), 1000 * step) + step
    return [*range((int(limit) // step + 1) * step, math.ceil(most), step), 0]


def _set_outstabling_gap(group: str | None, edited: Edited, value: int) -> Edited:
    problem, (setting, whose) = edited.problem, named(group, "outstabling_min_gap")
    old = problem.outstabling_gap_of(group)
    message = f"Lower outstabling_min_gap{whose} from {old} to {value}."
    groups = (
        replace(g, outstabling_min_gap=value) if g.name == group else g for g in problem.groups
    )
    gap = value if group is None else problem.outstabling_min_gap
    eased = replace(problem, outstabling_min_gap=gap, groups=tuple(groups))
    return edited.then(eased, Edit(setting, old, value, message))


def _set_turnaround(edited: Edited, minutes: int) -> Edited:
    old = edited.problem.turnaround / 60
    message = f"Lower turnaround_minutes from {old:g} to {minutes}."
    eased = replace(edited.problem, turnaround=60 * minutes)
    return edited.then(eased, Edit("turnaround_minutes", old, minutes, message))


def _shorter_turnarounds(problem: Problem) -> list[int]:
    """In minutes: those at which some vehicle would just make some departure."""
    arrivals = {duty.arrive for duty in problem.duties() if duty.arrive is not None}
    departures = {duty.depart + DAY for duty in problem.duties() if duty.depart is not None}
    late = [time for time in arrivals if time + problem.turnaround > min(departures)]
    waits = {depart - arrive for arrive in late for depart in departures}
    return sorted({wait // 60 for wait in waits if 0 <= wait < problem.turnaround}, reverse=True)


def with_more_vehicles(edited: Edited, group: str | None, more: int) -> Edited:
    problem, (setting, whose) = edited.problem, named(group, "vehicles")
    sizes = Counter(duty.group for duty in problem.timetables[0].duties) + Counter({group: more})
    kinds = [work.kind for _, work in kinds_of_work(problem)]
    timetables, _ = fill_with_spares(problem.timetables, sizes, problem.depots, kinds)
    message = f"Add {counted(more, 'spare vehicle')}{whose}, with vehicles = {sizes[group]}."
    edit = Edit(setting, sizes[group] - more, sizes[group], message)
    return with_enough_berths(edited.then(replace(problem, timetables=tuple(timetables)), edit))
