"""Counting vehicles at places: berths, balance, and time to turn round."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator

from stabler.base.messages import Message, counted, duration, listed
from stabler.base.words import clock, figure
from stabler.model.plan import Conflict
from stabler.model.problem import DAY, TOLERANCE, Duty, Problem, Timetable

Reasons = Iterator[Conflict]
Route = tuple[str, str]


def reason(rule: str, message: Message, duties: Iterable[Duty]) -> Conflict:
    return Conflict(rule, message, duties=ids_of(duties))


def ids_of(duties: Iterable[Duty]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(duty.id for duty in duties))


def named(duties: Iterable[Duty]) -> Message:
    """Count duties and name them, as in "2 duties (4 and 7)"."""
    if not (ids := [duty.id for duty in duties]):
        return counted(0, "duty")
    return Message("conflicts.named", count=counted(len(ids), "duty"), ids=listed(ids, most=8))


def too_few_berths(problem: Problem) -> Reasons:
    """Find places that every timetable overfills. If only some do, their routes are at fault."""
    for place in dict.fromkeys(duty.destination for duty in problem.duties()):
        ending = min((_ending(day, place) for day in problem.timetables), key=len)
        berths = sum(track.capacity for track in problem.tracks if track.place == place)
        if len(ending) > berths:
            room, need = counted(berths, "berth"), counted(len(ending), "vehicle")
            message = Message("conflicts.few_berths", place=place, berths=room, vehicles=need)
            yield reason("berths", message, ending)


def too_little_length(problem: Problem) -> Reasons:
    for place in dict.fromkeys(track.place for track in problem.tracks):
        lengths = [track.length for track in problem.tracks if track.place == place]
        need = min(
            problem.length_of(duty.group for duty in _ending(day, place))
            for day in problem.timetables
        )
        room = sum(length or 0 for length in lengths)
        if None not in lengths and need > room + len(lengths) * TOLERANCE:
            message = Message("conflicts.short", place=place, room=figure(room), need=figure(need))
            yield reason("berths", message, _ending(problem.timetables[0], place))


def unbalanced(problem: Problem) -> Reasons:
    for day in problem.timetables:
        ends = Counter(duty.destination for duty in day.duties)
        starts = Counter(duty.origin for duty in day.duties)
        for place in (place for place in ends | starts if ends[place] != starts[place]):
            sizes = {"arriving": counted(ends[place], "duty"), "leaving": starts[place]}
            message = Message("conflicts.unbalanced", day=day.name, place=place, **sizes)
            one_way = (d for d in day.duties if (d.origin == place) != (d.destination == place))
            yield reason("continuity", message, one_way)


def unlike_routes(problem: Problem) -> Reasons:
    first, *others = problem.timetables
    for day in others:
        expected, found = routes_of(first), routes_of(day)
        for route in (route for route in expected | found if expected[route] != found[route]):
            days = {"first": first.name, "day": day.name}
            sizes = {"expected": counted(expected[route], "duty"), "found": found[route]}
            message = Message(
                "conflicts.unlike_routes", start=route[0], end=route[1], **days, **sizes
            )
            both = (d for d in (*first.duties, *day.duties) if (d.origin, d.destination) == route)
            yield reason("continuity", message, both)


def unlike_nights(problem: Problem) -> Reasons:
    first, *others = problem.timetables
    for day in others:
        expected, found = (Counter(duty.destination for duty in t.duties) for t in (first, day))
        for place in (place for place in expected | found if expected[place] != found[place]):
            days = {"first": first.name, "day": day.name}
            sizes = {"expected": counted(expected[place], "vehicle"), "found": found[place]}
            message = Message("conflicts.unlike_nights", place=place, **days, **sizes)
            yield reason("continuity", message, [*_ending(first, place), *_ending(day, place)])


def no_time_to_turn(problem: Problem) -> Reasons:
    """Find a vehicle that is late even if the latest arrivals take the latest departures."""
    for place in dict.fromkeys(duty.destination for duty in problem.timetables[0].duties):
        if found := next(_too_late_at(problem, place), None):
            yield found


def _too_late_at(problem: Problem, place: str) -> Reasons:
    for today in problem.timetables:
        timed = (duty for duty in _ending(today, place) if duty.arrive is not None)
        latest = sorted(timed, key=lambda duty: -(duty.arrive or 0))
        for tomorrow in problem.timetables:
            leaving = (d.depart for d in tomorrow.duties if d.origin == place)
            departures = sorted((9 * DAY if d is None else d for d in leaving), reverse=True)
            for number, (duty, depart) in enumerate(zip(latest, departures, strict=False)):
                ready = (duty.arrive or 0) + problem.turnaround - DAY
                if ready > depart:
                    message = Message(
                        "conflicts.too_late",
                        today=today.name,
                        duties=named(latest[: number + 1]),
                        place=place,
                        arrive=clock(duty.arrive or 0),
                        wait=duration(problem.turnaround),
                        ready=clock(ready),
                        tomorrow=tomorrow.name,
                        late=number or Message("conflicts.none"),
                    )
                    yield reason("turnaround", message, latest[: number + 1])


def _ending(day: Timetable, place: str) -> list[Duty]:
    return [duty for duty in day.duties if duty.destination == place]


def are_linked(routes: Collection[Route]) -> bool:
    """Tell whether a vehicle can reach every place from the start of the first route."""
    reached = {next(iter(routes))[0]: None}
    while more := [end for start, end in routes if start in reached and end not in reached]:
        reached |= dict.fromkeys(more)
    return all(start in reached for start, _ in routes)


def routes_of(day: Timetable, kind: str | None = None) -> Counter[Route]:
    """Count the duties on each route, or only those that allow a kind of work."""
    return Counter((d.origin, d.destination) for d in day.duties if kind is None or kind in d.work)
