"""Proving by counting alone that a problem has no plan.

Each reason found rules out every plan by itself, given that a vehicle starts its day
where it slept, and sleeps where its day ended.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from stabler.base.messages import Message
from stabler.model.plan import Conflict
from stabler.model.problem import Problem, Timetable
from stabler.model.spares import standing_at
from stabler.solving.counting import forced_links
from stabler.solving.counting import gap_counts as gaps
from stabler.solving.counting import pin_counts as pins
from stabler.solving.counting import place_counts as places

Conflicts = tuple[Conflict, ...]
Count = Callable[[Problem], places.Reasons]


def plain_conflict(
    problem: Problem, as_placed: Sequence[bool] | None = None, coupled: bool = False
) -> Conflicts:
    """Find facts that rule out every plan, wherever spares stand and whichever rosters are shared.

    `as_placed` says by group which are shared, and holds the spares where the problem has them.
    `coupled` says that the problem is one group of a line with couplings.
    """

    def by_group(whole: Problem, count: Callable[[Problem], Conflicts]) -> Conflicts:
        return tuple(
            in_group(conflict, own.group_names[0])
            for own in groups_of(whole, as_placed)
            for conflict in count(own)
        )

    ties = _first_of(problem, pins.vehicles_with_no_track, pins.broken_links, pins.crowded_tracks)
    if problem.allows_empty_runs:
        return *ties, *by_group(problem, _work_conflicts)
    if spares_are_free(problem) and as_placed is None:
        unbalanced = by_group(problem, lambda own: _first_of(own, places.unbalanced))
        return *unbalanced, *ties, *by_group(problem, _work_conflicts)
    placed = with_spares_where_needed(problem) if as_placed is None else problem
    berths = _first_of(placed, places.too_few_berths, places.too_little_length)
    if routes := by_group(placed, uneven_routes):
        return *routes, *berths, *by_group(placed, lambda own: _spacing(own, by_route=False))
    turning = by_group(placed, lambda own: _first_of(own, places.no_time_to_turn))
    # Counts by route take the rows for one cycle, but couplings may join several.
    by_route = not (coupled or problem.has_couplings)
    return *berths, *ties, *turning, *by_group(placed, lambda own: _spacing(own, by_route))


def unfit_to_share(problem: Problem) -> list[bool]:
    """Tell, by group, whether counting shows that `auto` can give it no shared roster."""
    if problem.rosters != "auto" or len(problem.timetables) == 1 or problem.allows_empty_runs:
        return [False] * len(problem.group_names)
    # Routes that differ are left to the balance, which can move added spares to mend them.
    return [
        any(c.rule != "continuity" for c in plain_conflict(own, coupled=problem.has_couplings))
        for own in groups_of(replace(problem, rosters="shared"))
    ]


def spares_are_free(problem: Problem) -> bool:
    """Tell whether added spares could stand in more than one way, and the places still balance."""
    added = [{duty.group for duty in day.duties if duty.added} for day in problem.timetables]
    free = set.union(*added) if problem.allows_empty_runs else set.intersection(*added)
    return bool(free) and len({track.place for track in problem.tracks}) > 1


def with_spares_where_needed(problem: Problem) -> Problem:
    """Move added spares to where another timetable has more of their group's vehicles."""
    held = [
        Counter((duty.group, duty.destination) for duty in day.duties if not duty.added)
        for day in problem.timetables
    ]
    most, days = Counter({key: max(own[key] for own in held) for each in held for key in each}), []
    tracked = [*dict.fromkeys(track.place for track in problem.tracks)]
    for day, own in zip(problem.timetables, held, strict=True):
        lacking, duties = most - own, list(day.duties)
        misplaced = []
        for index in (index for index, duty in enumerate(duties) if duty.added):
            key = duties[index].group, duties[index].origin
            if lacking[key] <= 0:
                misplaced.append(index)
            lacking[key] -= 1
        for index in misplaced:
            spare = duties[index]
            otherwise = tracked[0] if tracked and spare.origin not in tracked else spare.origin
            place = next((at for group, at in +lacking if group == spare.group), otherwise)
            lacking[spare.group, place] -= 1
            duties[index] = standing_at(problem, spare, place)
        days.append(Timetable(day.name, tuple(duties)))
    return replace(problem, timetables=tuple(days))


def groups_of(problem: Problem, shared: Sequence[bool] | None = None) -> Iterator[Problem]:
    """Give each group as a line of its own, with its own limits and, if given, choice of roster."""
    for index, name in enumerate(problem.group_names):
        days = [
            Timetable(t.name, tuple(d for d in t.duties if d.group == name))
            for t in problem.timetables
        ]
        yield replace(
            problem,
            timetables=tuple(days),
            groups=tuple(group for group in problem.groups if group.name == name),
            work=problem.work_of(name),
            outstabling_min_gap=problem.outstabling_gap_of(name),
            rosters="shared" if shared and shared[index] else problem.rosters,
        )


def in_group(conflict: Conflict, group: str | None) -> Conflict:
    if group is None:
        return conflict
    message = Message("conflicts.in_group", group=group, reason=conflict.message)
    return replace(conflict, message=message, group=group)


def uneven_routes(own: Problem) -> Conflicts:
    """Find where one group's duties do not join up, if it makes no empty runs."""
    unlike = places.unlike_routes if own.rosters == "shared" else places.unlike_nights
    return _first_of(own, places.unbalanced, unlike)


def _first_of(problem: Problem, *counts: Count) -> Conflicts:
    """Stop at the first count that finds something, since one cause upsets several."""
    return next(filter(None, (tuple(count(problem)) for count in counts)), ())


def _work_conflicts(own: Problem) -> Conflicts:
    in_days = _first_of(_in_any_sequence(own), gaps.too_little_work, gaps.too_much_work)
    return in_days or _first_of(own, gaps.too_far)


def _spacing(own: Problem, by_route: bool = True) -> Conflicts:
    """Count the rows that a group's gaps need.

    Counts by route compare timetables only in a shared roster. Otherwise each is taken alone.
    """
    away, daily = _first_of(own, gaps.too_many_outstablings), _in_any_sequence(own)
    found = _first_of(daily, gaps.work_counts)
    alone = [replace(daily, timetables=(day,)) for day in own.timetables]
    counts: list[Count] = [gaps.switch_counts, gaps.work_in_between]
    counts += [] if away else [forced_links.forced_neighbours, forced_links.stretches]
    if by_route and all(duty.next is None for duty in own.duties()):
        for part in [daily] if own.rosters == "shared" else alone:
            if places.are_linked(places.routes_of(part.timetables[0])):
                found = found or _first_of(part, *counts)
    return *(found or _first_of(own, gaps.too_far)), *away


def _in_any_sequence(own: Problem) -> Problem:
    """Leave out the work that is guaranteed only in the ordinary week."""
    return replace(own, work=tuple(work for work in own.work if work.guarantee == "any"))
