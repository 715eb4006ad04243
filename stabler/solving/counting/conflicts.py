"""Which of the counts hold for which problem. Each conflict that comes of them is a proof."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

from stabler.model.plan import Conflict
from stabler.model.problem import Problem, Timetable
from stabler.model.spares import standing_at
from stabler.solving.counting import gaps, neighbours, pins, places

Conflicts = tuple[Conflict, ...]
Reason = Callable[[Problem], places.Reasons]


def plain_conflict(problem: Problem, as_placed: bool = False) -> Conflicts:
    """Facts that rule out every plan, or every one with the added spares `as_placed`."""
    ties = _first_of(problem, pins.unwelcome, pins.broken_links, pins.crowded_tracks)
    if problem.allows_empty_runs:
        return *ties, *_by_group(problem, _wherever_they_sleep)
    if spares_are_free(problem) and not as_placed:
        return (
            *_by_group(problem, lambda own: _first_of(own, places.unbalanced)),
            *ties,
            *_by_group(problem, _wherever_they_sleep),
        )
    placed = problem if as_placed else with_spares_where_needed(problem)
    routes = _by_group(placed, _routes)
    berths = _first_of(placed, places.too_few_berths, places.too_little_length)
    if routes:
        return *routes, *berths, *_by_group(placed, lambda own: _spacing(own, by_route=False))
    turning = _by_group(placed, lambda own: _first_of(own, places.no_time_to_turn))
    return *berths, *ties, *turning, *_by_group(placed, _spacing)


def why_unbalanced(problem: Problem) -> Conflicts:
    """For a problem that is proved to have no balance: the likeliest facts behind that."""
    placed = with_spares_where_needed(problem)
    routes = _by_group(placed, _routes)
    if routes and problem.allows_empty_runs:
        message = (
            "The empty runs that are allowed cannot make that good, with the berths there are."
        )
        routes = (*routes, Conflict("continuity", message))
    berths = _first_of(placed, places.too_few_berths, places.too_little_length)
    away = _by_group(placed, lambda own: _first_of(own, gaps.too_many_outstablings))
    message = (
        "No way of sharing the tracks out gives every vehicle a berth where it can sleep, within "
        "their lengths, the groups that they take and the duties pinned to them."
    )
    return (*routes, *berths, *away) or (Conflict("berths", message),)


def spares_are_free(problem: Problem) -> bool:
    """Whether added spares could stand in more than one way, and the places still balance."""
    added = [{duty.group for duty in day.duties if duty.added} for day in problem.timetables]
    free = set.union(*added) if problem.allows_empty_runs else set.intersection(*added)
    return bool(free) and len({track.place for track in problem.tracks}) > 1


def with_spares_where_needed(problem: Problem) -> Problem:
    """Added spares go first where another timetable has more of their group's vehicles."""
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
            misplaced += [index] * (lacking[key] <= 0)
            lacking[key] -= 1
        for index in misplaced:
            spare = duties[index]
            wanted = [place for group, place in +lacking if group == spare.group]
            place = (wanted or tracked[:1] * (spare.origin not in tracked) or [spare.origin])[0]
            lacking[spare.group, place] -= 1
            duties[index] = standing_at(problem, spare, place)
        days.append(Timetable(day.name, tuple(duties)))
    return replace(problem, timetables=tuple(days))


def groups_of(problem: Problem) -> Iterator[Problem]:
    """Each group as a line of its own, with its own limits."""
    for name in problem.group_names:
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
        )


def _by_group(problem: Problem, count: Callable[[Problem], Conflicts]) -> Conflicts:
    return tuple(
        replace(conflict, message=f"Group {own.groups[0].name}: {conflict.message}")
        if own.groups
        else conflict
        for own in groups_of(problem)
        for conflict in count(own)
    )


def _first_of(problem: Problem, *reasons: Reason) -> Conflicts:
    """One cause upsets several counts, so the first that speaks is enough."""
    return next(filter(None, (tuple(reason(problem)) for reason in reasons)), ())


def _routes(own: Problem) -> Conflicts:
    unlike = places.unlike_routes if own.rosters == "shared" else places.unlike_nights
    return _first_of(own, places.unbalanced, unlike)


def _wherever_they_sleep(own: Problem) -> Conflicts:
    return _first_of(_in_any_sequence(own), gaps.too_little_work, gaps.too_much_work) or _first_of(
        own, gaps.too_far
    )


def _spacing(own: Problem, by_route: bool = True) -> Conflicts:
    first, *others = (places.routes_of(day) for day in own.timetables)
    shared = own.rosters != "separate" and all(routes == first for routes in others)
    one_cycle = all(duty.next is None for duty in own.duties()) and places.are_linked(first)
    away = _first_of(own, gaps.too_many_outstablings)
    reasons: list[Reason] = [gaps.work_counts]
    if by_route and shared and one_cycle:
        reasons += [gaps.switch_counts, gaps.work_in_between]
        reasons += [] if away else [neighbours.forced_neighbours, neighbours.stretches]
    return *(_first_of(_in_any_sequence(own), *reasons) or _first_of(own, gaps.too_far)), *away


def _in_any_sequence(own: Problem) -> Problem:
    """Less the work that is guaranteed only in the ordinary week."""
    return replace(own, work=tuple(work for work in own.work if work.guarantee == "any"))
