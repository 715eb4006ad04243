"""Changes to a problem that might give it a plan, each with its words."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import count, product

from stabler.base.words import counted, listed
from stabler.model.plan import Edit
from stabler.model.problem import DAY, Problem, Track, Work
from stabler.model.spares import fill_with_spares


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
    problem = edited.problem
    for place, nights in Counter(d.destination for d in problem.timetables[0].duties).items():
        berths = sum(track.capacity for track in problem.tracks if track.place == place)
        if nights > berths:
            name = next(f"new {n}" for n in count(1) if f"new {n}" not in problem.track_by_name)
            problem = replace(
                problem, tracks=(*problem.tracks, Track(name, place, nights - berths))
            )
            message = f"Add {counted(nights - berths, 'berth')} at {place}, to make {nights}."
            edited = edited.then(problem, Edit(f"berths.{place}", berths, nights, message))
    return edited


def limit_dials(problem: Problem, together: bool) -> Iterator[Dial]:
    """With `together`, a gap is turned for all timetables at once; otherwise for each alone."""
    names = problem.timetable_names
    groups = [names] if together else [(name,) for name in names if len(names) > 1]
    for work, group in product(problem.work, groups):
        if work.max_gap:
            longer = range(min(work.max_gap[name] for name in group) + 1, problem.vehicles + 1)
            # No gap is long enough for work that no row allows; 0 removes the limit.
            values = [*longer, 0] if together else longer
            yield Dial(partial(_set_gap, work.kind, "max_gap", group), values)
    for work, group in product(problem.work, groups):
        if work.min_gap:
            least = min(max(work.min_gap[name] for name in group) - 1, problem.vehicles)
            yield Dial(partial(_set_gap, work.kind, "min_gap", group), range(least, 0, -1))
    if together:
        least = min((problem.outstabling_min_gap or 1) - 1, problem.vehicles)
        yield Dial(_set_outstabling_gap, range(least, 0, -1))
        yield Dial(_set_turnaround, _shorter_turnarounds(problem))


def _set_gap(kind: str, key: str, names: Sequence[str], edited: Edited, value: int) -> Edited:
    problem = edited.problem
    work: Work = next(work for work in problem.work if work.kind == kind)
    old: dict[str, int] = getattr(work, key)
    ease = max if key == "max_gap" else min
    new = {name: ease(gap, value) if name in names else gap for name, gap in old.items() if value}
    changed = [name for name in old if new.get(name) != old[name]]
    setting, before = f"work.{kind}.{key}", listed(dict.fromkeys(old[n] for n in changed), "or")
    verb = "Raise" if key == "max_gap" else "Lower"
    scope = f" in {listed(changed)}" if len(changed) < len(old) else ""
    message = f"{verb} {key} for {kind}{scope} from {before} to {value}."
    if not value:
        message = f"Remove {key} for {kind}, or allow that work on more duties."
    edits = [Edit(f"{setting}.{name}", old[name], new.get(name), message) for name in changed]
    eased = replace(work, max_gap=new) if key == "max_gap" else replace(work, min_gap=new)
    works = tuple(eased if each is work else each for each in problem.work)
    return edited.then(replace(problem, work=works), *edits)


def _set_outstabling_gap(edited: Edited, value: int) -> Edited:
    old = edited.problem.outstabling_min_gap
    message = f"Lower outstabling_min_gap from {old} to {value}."
    eased = replace(edited.problem, outstabling_min_gap=value)
    return edited.then(eased, Edit("outstabling_min_gap", old, value, message))


def _set_turnaround(edited: Edited, minutes: int) -> Edited:
    old = edited.problem.turnaround / 60
    message = f"Lower turnaround_minutes from {old:g} to {minutes}."
    eased = replace(edited.problem, turnaround=60 * minutes)
    return edited.then(eased, Edit("turnaround_minutes", old, minutes, message))


def _shorter_turnarounds(problem: Problem) -> list[int]:
    """In minutes: those at which some vehicle would just make some departure."""
    duties = [duty for day in problem.timetables for duty in day.duties]
    arrivals = {duty.arrive for duty in duties if duty.arrive is not None}
    departures = {duty.depart + DAY for duty in duties if duty.depart is not None}
    late = [time for time in arrivals if time + problem.turnaround > min(departures)]
    waits = {depart - arrive for arrive in late for depart in departures}
    return sorted({wait // 60 for wait in waits if 0 <= wait < problem.turnaround}, reverse=True)


def with_more_vehicles(edited: Edited, more: int) -> Edited:
    problem = edited.problem
    total, kinds = problem.vehicles + more, [work.kind for work in problem.work]
    timetables, _ = fill_with_spares(problem.timetables, {None: total}, problem.depots, kinds)
    message = f"Add {counted(more, 'spare vehicle')}, with vehicles = {total}."
    edit = Edit("vehicles", problem.vehicles, total, message)
    return with_enough_berths(edited.then(replace(problem, timetables=tuple(timetables)), edit))
