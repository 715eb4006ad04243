"""Reasons for having no plan that need no search, only counting.

The engines rely on the first four: with those passed, some cycle keeps continuity and has berths.
"""

from collections import Counter
from collections.abc import Iterator

from stabler.plan import Conflict
from stabler.problem import Problem, Timetable
from stabler.words import counted, listed

Reasons = Iterator[Conflict]


def plain_conflict(problem: Problem) -> tuple[Conflict, ...]:
    """Each of these rules out every plan by itself. Empty if counting finds nothing."""
    of_places = (unbalanced, unlike_routes, unlinked_places)
    # One mistyped place upsets all three, so the first that speaks is enough.
    places = next(filter(None, (tuple(reason(problem)) for reason in of_places)), ())
    gaps = tuple(work_counts(problem)) or (() if places else tuple(switch_counts(problem)))
    return (*too_few_berths(problem), *places, *gaps, *too_many_outstablings(problem))


def too_few_berths(problem: Problem) -> Reasons:
    ends = [Counter(duty.destination for duty in day.duties) for day in problem.timetables]
    for place in dict.fromkeys(place for counts in ends for place in counts):
        nights = max(counts[place] for counts in ends)
        berths = sum(track.capacity for track in problem.tracks if track.place == place)
        if nights > berths:
            yield Conflict(
                "berths",
                f"{place} has {counted(berths, 'berth')}, but must hold "
                f"{counted(nights, 'vehicle')} overnight.",
            )


def unbalanced(problem: Problem) -> Reasons:
    for day in problem.timetables:
        ends = Counter(duty.destination for duty in day.duties)
        starts = Counter(duty.origin for duty in day.duties)
        for place in ends | starts:
            if ends[place] != starts[place]:
                yield Conflict(
                    "continuity",
                    f"In the {day.name} timetable, {_duties(ends[place])} end at {place} and "
                    f"{starts[place]} start there. Every vehicle that arrives must leave again.",
                )


def unlike_routes(problem: Problem) -> Reasons:
    first, *others = problem.timetables
    for day in others:
        expected, found = _routes(first), _routes(day)
        for route in expected | found:
            if expected[route] != found[route]:
                yield Conflict(
                    "continuity",
                    f"From {route[0]} to {route[1]}, {first.name} has {_duties(expected[route])} "
                    f"and {day.name} has {found[route]}, spares included. A row starts and ends "
                    "at the same places in every timetable, so the numbers must be equal.",
                )


def unlinked_places(problem: Problem) -> Reasons:
    routes = _routes(problem.timetables[0])
    reached = {next(iter(routes))[0]: None}
    while more := [end for start, end in routes if start in reached and end not in reached]:
        reached |= dict.fromkeys(more)
    if apart := dict.fromkeys(start for start, _ in routes if start not in reached):
        yield Conflict(
            "continuity",
            f"No duty runs between {listed(reached, 'or')} and {listed(apart, 'or')}, so the "
            "vehicles cannot all follow one cycle.",
        )


def work_counts(problem: Problem) -> Reasons:
    rows = problem.vehicles
    for work in problem.work:
        for day in problem.timetables:
            allowing = sum(work.kind in duty.work for duty in day.duties)
            facts = (
                f"The {day.name} timetable has {_duties(allowing)} with {work.kind} in {rows} rows"
            )
            least, most = work.min_gap.get(day.name, 1), work.max_gap.get(day.name)
            if allowing * least > rows:
                message = f"{facts}, but min_gap = {least} leaves room for {rows // least} at most."
                yield Conflict("work-gap", message)
            if most and allowing * most < rows:
                message = f"{facts}, but max_gap = {most} needs at least {-(-rows // most)}."
                yield Conflict("work-gap", message)


def switch_counts(problem: Problem) -> Reasons:
    """Duties share a row only if they share a route, which limits how well work can line up."""
    rows = problem.vehicles
    for work in problem.work:
        counts = [_routes(day, work.kind) for day in problem.timetables]
        routes = _routes(problem.timetables[0])
        in_every = sum(min(count[route] for count in counts) for route in routes)
        in_any = sum(max(count[route] for count in counts) for route in routes)
        uneven = [route for route in routes if len({count[route] > 0 for count in counts}) > 1]
        because = (
            "Duties in one row start and end at the same places, and from "
            f"{listed(f'{start} to {end}' for start, end in uneven)} some timetables allow "
            f"{work.kind} and others do not. So "
            if uneven
            else "Duties in one row start and end at the same places, so "
        )
        least, most = min(work.min_gap.values(), default=1), max(work.max_gap.values(), default=0)
        if in_any * least > rows:
            yield Conflict(
                "switch-gap",
                f"{because}at least {in_any} of the {rows} rows allow {work.kind} in some "
                f"timetable, but min_gap = {least} leaves room for {rows // least} at most.",
            )
        if most and in_every * most < rows:
            yield Conflict(
                "switch-gap",
                f"{because}at most {in_every} of the {rows} rows can allow {work.kind} in every "
                f"timetable, but max_gap = {most} needs at least {-(-rows // most)}.",
            )


def too_many_outstablings(problem: Problem) -> Reasons:
    away = max(
        sum(duty.destination not in problem.depots for duty in day.duties)
        for day in problem.timetables
    )
    least = problem.outstabling_min_gap or 1
    if away * least > problem.vehicles:
        yield Conflict(
            "outstabling",
            f"{away} of the {problem.vehicles} rows end away from a depot, but "
            f"outstabling_min_gap = {least} leaves room for {problem.vehicles // least} at most.",
        )


def _routes(day: Timetable, kind: str | None = None) -> Counter[tuple[str, str]]:
    return Counter((d.origin, d.destination) for d in day.duties if kind is None or kind in d.work)


def _duties(number: int) -> str:
    return counted(number, "duty", "duties")
