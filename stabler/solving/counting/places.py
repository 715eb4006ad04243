"""Counting vehicles at places: berths, balance, and time to turn round."""

from collections import Counter
from collections.abc import Collection, Iterator

from stabler.base.words import clock, counted, duration, figure, listed
from stabler.model.plan import Conflict
from stabler.model.problem import DAY, TOLERANCE, Problem, Timetable

Reasons = Iterator[Conflict]
Route = tuple[str, str]


def too_few_berths(problem: Problem) -> Reasons:
    """If only some timetables overfill a place, the fault is in their routes."""
    ends = [Counter(duty.destination for duty in day.duties) for day in problem.timetables]
    for place in dict.fromkeys(place for counts in ends for place in counts):
        nights = min(counts[place] for counts in ends)
        berths = sum(track.capacity for track in problem.tracks if track.place == place)
        if nights > berths:
            yield Conflict(
                "berths",
                f"{place} has {counted(berths, 'berth')}, but must hold "
                f"{counted(nights, 'vehicle')} overnight.",
            )


def too_little_length(problem: Problem) -> Reasons:
    for place in dict.fromkeys(track.place for track in problem.tracks):
        lengths = [track.length for track in problem.tracks if track.place == place]
        needed = min(
            problem.length_of(duty.group for duty in day.duties if duty.destination == place)
            for day in problem.timetables
        )
        room = sum(length or 0 for length in lengths)
        if None not in lengths and needed > room + len(lengths) * TOLERANCE:
            yield Conflict(
                "berths",
                f"The tracks at {place} are {figure(room)} long in all, but the vehicles that "
                f"sleep there come to {figure(needed)}.",
            )


def unbalanced(problem: Problem) -> Reasons:
    for day in problem.timetables:
        ends = Counter(duty.destination for duty in day.duties)
        starts = Counter(duty.origin for duty in day.duties)
        for place in ends | starts:
            if ends[place] != starts[place]:
                yield Conflict(
                    "continuity",
                    f"In the {day.name} timetable, {place} has {n_duties(ends[place])} in and "
                    f"{starts[place]} out. Every vehicle that arrives must leave again.",
                )


def unlike_routes(problem: Problem) -> Reasons:
    first, *others = problem.timetables
    for day in others:
        expected, found = routes_of(first), routes_of(day)
        for route in expected | found:
            if expected[route] != found[route]:
                yield Conflict(
                    "continuity",
                    f"From {route[0]} to {route[1]}, {first.name} has {n_duties(expected[route])} "
                    f"and {day.name} has {found[route]}, spares included. A row starts and ends "
                    "at the same places in every timetable, so the numbers must be equal.",
                )


def unlike_nights(problem: Problem) -> Reasons:
    first, *others = problem.timetables
    for day in others:
        expected, found = (Counter(duty.destination for duty in t.duties) for t in (first, day))
        for place in expected | found:
            if expected[place] != found[place]:
                yield Conflict(
                    "continuity",
                    f"At {place}, {first.name} leaves {counted(expected[place], 'vehicle')} "
                    f"overnight and {day.name} leaves {found[place]}, spares included. Either may "
                    "follow the other, so the numbers must be equal.",
                )


def no_time_to_turn(problem: Problem) -> Reasons:
    """At best, the last vehicle in takes the last duty out, the one before it the one before..."""
    for place in dict.fromkeys(duty.destination for duty in problem.timetables[0].duties):
        if reason := next(_too_late_at(problem, place), None):
            yield reason


def _too_late_at(problem: Problem, place: str) -> Reasons:
    for today in problem.timetables:
        timed = (d for d in today.duties if d.destination == place and d.arrive is not None)
        latest = sorted(timed, key=lambda duty: -(duty.arrive or 0))
        for tomorrow in problem.timetables:
            leaving = (d.depart for d in tomorrow.duties if d.origin == place)
            departures = sorted((9 * DAY if d is None else d for d in leaving), reverse=True)
            for number, (duty, depart) in enumerate(zip(latest, departures, strict=False)):
                ready = (duty.arrive or 0) + problem.turnaround - DAY
                if ready > depart:
                    yield Conflict(
                        "turnaround",
                        f"In {today.name}, {n_duties(number + 1)} "
                        f"({listed(d.id for d in latest[: number + 1])}) will reach {place} at "
                        f"{clock(duty.arrive or 0)} or later. With a turnaround of "
                        f"{duration(problem.turnaround)}, the next duty cannot leave before "
                        f"{clock(ready)}, and {tomorrow.name} has {number or 'none'} that late.",
                    )


def are_linked(routes: Collection[Route]) -> bool:
    """Whether a vehicle can reach every place from the start of the first route."""
    reached = {next(iter(routes))[0]: None}
    while more := [end for start, end in routes if start in reached and end not in reached]:
        reached |= dict.fromkeys(more)
    return all(start in reached for start, _ in routes)


def routes_of(day: Timetable, kind: str | None = None) -> Counter[Route]:
    """The duties on each route, or only those that allow a kind of work."""
    return Counter((d.origin, d.destination) for d in day.duties if kind is None or kind in d.work)


def n_duties(number: int) -> str:
    return counted(number, "duty", "duties")
