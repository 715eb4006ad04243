"""Remedies in the rules: settings to switch, limits to ease, and more vehicles."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from stabler.base.messages import Message
from stabler.base.words import figure
from stabler.model.plan import Edit
from stabler.model.problem import DAY, Problem, Work
from stabler.model.spares import fill_with_spares
from stabler.solving.explain.remedies import Edited, Remedy

# Only the planner knows the real time. Any figure shows whether empty runs would help.
EMPTY_RUN_MINUTES = 30


def separate_rosters(problem: Problem) -> list[Remedy]:
    def apply(edited: Edited, _: None) -> Edited:
        edit = Edit("rosters", "shared", "separate", Message("suggestions.separate"))
        return edited.then(replace(edited.problem, rosters="separate"), edit)

    return [Remedy(apply)] if len(problem.timetables) > 1 and problem.rosters == "shared" else []


def empty_runs(problem: Problem) -> list[Remedy]:
    def apply(edited: Edited, minutes: int) -> Edited:
        message = Message("suggestions.empty_runs", minutes=minutes)
        edit = Edit("empty_run_minutes", None, minutes, message)
        return edited.then(replace(edited.problem, empty_run_minutes=minutes), edit)

    places = {place for duty in problem.duties() for place in (duty.origin, duty.destination)}
    places |= {track.place for track in problem.tracks}
    useful = problem.empty_run_minutes is None and len(places) > 1
    return [Remedy(apply, [EMPTY_RUN_MINUTES])] if useful else []


def shorter_turnaround(problem: Problem) -> list[Remedy]:
    """Try the minutes at which some vehicle would just make some departure."""

    def apply(edited: Edited, minutes: int) -> Edited:
        old = problem.turnaround / 60
        message = Message("suggestions.turnaround", old=f"{old:g}", new=minutes)
        eased = replace(edited.problem, turnaround=60 * minutes)
        return edited.then(eased, Edit("turnaround_minutes", old, minutes, message))

    arrivals = {duty.arrive for duty in problem.duties() if duty.arrive is not None}
    departures = {duty.depart + DAY for duty in problem.duties() if duty.depart is not None}
    late = [time for time in arrivals if time + problem.turnaround > min(departures)]
    waits = {(depart - arrive) // 60 for arrive in late for depart in departures}
    if problem.allows_empty_runs:  # They shift the times, so any figure may be the one.
        waits = {*range(min(problem.turnaround, DAY) // 60 + 1)}
    minutes = sorted((m for m in waits if 0 <= 60 * m < problem.turnaround), reverse=True)
    return [Remedy(apply, minutes)] if minutes else []


def closer_outstablings(problem: Problem) -> list[Remedy]:
    def apply(group: str | None, edited: Edited, new: int) -> Edited:
        eased, (setting, whose) = edited.problem, _named(group, "outstabling_min_gap")
        message = Message("suggestions.outstabling", whose=whose, old=gaps[group], new=new)
        if group is None:
            eased = replace(eased, outstabling_min_gap=new)
        own = (replace(g, outstabling_min_gap=new) if g.name == group else g for g in eased.groups)
        edit = Edit(setting, gaps[group], new, message)
        return edited.then(replace(eased, groups=tuple(own)), edit)

    gaps: dict[str | None, int | None] = {None: problem.outstabling_min_gap}
    gaps |= {group.name: group.outstabling_min_gap for group in problem.groups}
    return [
        Remedy(partial(apply, group), range(min(gap - 1, problem.vehicles), 0, -1))
        for group, gap in gaps.items()
        if gap and gap > 1
    ]


def week_guarantees(problem: Problem) -> list[Remedy]:
    def apply(group: str | None, kind: str, edited: Edited, _: None) -> Edited:
        setting, whose = _named(group, f"work.{kind}.guarantee")
        edit = Edit(setting, "any", "week", Message("suggestions.week", kind=kind, whose=whose))
        work = replace(_work_in(edited, group, kind), guarantee="week")
        return _with_work(edited, group, work, edit)

    return [
        Remedy(partial(apply, group, work.kind))
        for group, work in _kinds_of_work(problem)
        if len(problem.timetables) > 1 and problem.calendar and work.guarantee == "any"
        if work.min_gap or work.max_gap or work.max_km
    ]


def longer_gaps(problem: Problem) -> Iterator[Remedy]:
    """Raise each timetable's max_gap. No gap is long enough for work that no row allows."""
    for group, work in _kinds_of_work(problem):
        longest = problem.vehicles * (7 if work.guarantee == "week" else 1)
        for day, gap in work.max_gap.items():
            if longer := range(gap + 1, longest + 1):
                yield Remedy(partial(_set_gap, group, work.kind, "max_gap", day), longer)
    for group, work in _kinds_of_work(problem):
        if work.max_gap:
            yield Remedy(partial(_remove_max_gap, group, work))


def shorter_gaps(problem: Problem) -> Iterator[Remedy]:
    for group, work in _kinds_of_work(problem):
        for day, gap in work.min_gap.items():
            if shorter := range(min(gap - 1, problem.vehicles), 0, -1):
                yield Remedy(partial(_set_gap, group, work.kind, "min_gap", day), shorter)


def longer_distances(problem: Problem) -> Iterator[Remedy]:
    """Raise max_km by round figures, about a hundredth of the limit apart, and then remove it."""
    for group, work in _kinds_of_work(problem):
        if (limit := work.max_km) is not None:
            step = 10 ** max(math.floor(math.log10(max(limit, 1))) - 1, 0)
            most = min(sum(duty.km or 0 for duty in problem.duties()), 1000 * step) + step
            longer = range((int(limit) // step + 1) * step, math.ceil(most), step)
            yield Remedy(partial(_set_km, group, work.kind), [*longer, None])


def more_vehicles(group: str | None, more: int) -> Remedy:
    def apply(edited: Edited, _: None) -> Edited:
        problem, (setting, whose) = edited.problem, _named(group, "vehicles")
        sizes = Counter(duty.group for duty in problem.timetables[0].duties)
        sizes[group] += more
        kinds = [work.kind for _, work in _kinds_of_work(problem)]
        timetables = fill_with_spares(problem.timetables, sizes, problem.depots, kinds)[0]
        message = Message("suggestions.vehicles", n=more, whose=whose, new=sizes[group])
        edit = Edit(setting, sizes[group] - more, sizes[group], message)
        return edited.then(replace(problem, timetables=tuple(timetables)), edit)

    return Remedy(apply)


def _set_gap(group: str | None, kind: str, key: str, day: str, edited: Edited, new: int) -> Edited:
    work, (setting, whose) = _work_in(edited, group, kind), _named(group, f"work.{kind}.{key}")
    old = getattr(work, key)[day]
    message = Message(f"suggestions.{key}.one", kind=kind, whose=whose, day=day, old=old, new=new)
    eased = replace(work, **{key: {**getattr(work, key), day: new}})  # type: ignore[arg-type]
    return _with_work(edited, group, eased, Edit(f"{setting}.{day}", old, new, message))


def _remove_max_gap(group: str | None, work: Work, edited: Edited, _: None) -> Edited:
    setting, whose = _named(group, f"work.{work.kind}.max_gap")
    message = Message("suggestions.no_limit", key="max_gap", kind=work.kind, whose=whose)
    edits = [Edit(f"{setting}.{day}", gap, None, message) for day, gap in work.max_gap.items()]
    eased = replace(_work_in(edited, group, work.kind), max_gap={})
    return _with_work(edited, group, eased, *edits)


def _set_km(group: str | None, kind: str, edited: Edited, new: int | None) -> Edited:
    work, (setting, whose) = _work_in(edited, group, kind), _named(group, f"work.{kind}.max_km")
    message = Message("suggestions.no_limit", key="max_km", kind=kind, whose=whose)
    if new:
        old = figure(work.max_km or 0)
        message = Message("suggestions.max_km", kind=kind, whose=whose, old=old, new=new)
    edit = Edit(setting, work.max_km, new, message)
    return _with_work(edited, group, replace(work, max_km=new), edit)


def _kinds_of_work(problem: Problem) -> list[tuple[str | None, Work]]:
    """List the line's kinds, with None, and then those of each group that has its own."""
    own = [(group.name, work) for group in problem.groups for work in group.work]
    return [*((None, work) for work in problem.work), *own]


def _work_in(edited: Edited, group: str | None, kind: str) -> Work:
    return next(work for work in edited.problem.work_of(group) if work.kind == kind)


def _with_work(edited: Edited, group: str | None, eased: Work, *edits: Edit) -> Edited:
    def swapped(works: tuple[Work, ...]) -> tuple[Work, ...]:
        return tuple(eased if work.kind == eased.kind else work for work in works)

    problem = edited.problem
    if group is None:
        return edited.then(replace(problem, work=swapped(problem.work)), *edits)
    groups = (replace(g, work=swapped(g.work)) if g.name == group else g for g in problem.groups)
    return edited.then(replace(problem, groups=tuple(groups)), *edits)


def _named(group: str | None, setting: str) -> tuple[str, str]:
    """Give a group's setting as its key, and the words to add for that group."""
    if group is None:
        return setting, ""
    return f"group.{group}.{setting}", Message("suggestions.of_group", group=group)
