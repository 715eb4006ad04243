"""Why there is no plan, where counting cannot tell: the fewest rules that still conflict."""

from collections.abc import Callable, Iterator
from functools import cache

from stabler.base.messages import Message, duration, joined, listed
from stabler.base.words import figure
from stabler.cpmodel.relaxation import Rule, cannot_balance, cannot_roster, links_apart, rules_of
from stabler.engine.gap_limits import GapLimit
from stabler.engine.line import Line
from stabler.model.plan import Conflict
from stabler.model.problem import DAY, Problem
from stabler.solving.counting.conflicts import (
    groups_of,
    in_group,
    uneven_routes,
    with_spares_where_needed,
)
from stabler.solving.counting.gap_counts import allowing
from stabler.solving.counting.place_counts import ids_of, named, reason, routes_of
from stabler.solving.explain.remedies import fewest_needed
from stabler.solving.methods import HYBRID_MODEL_LIMIT, model_size

_IN_THE_BALANCE = ("continuity", "pins", "berths", "outstabling", "cycles")


def searched_conflict(problem: Problem, should_stop: Callable[[], bool]) -> tuple[Conflict, ...]:
    """Name the rules behind a problem that is proved to have no plan.

    A rule is left out only once the rest are proved to conflict, so short of time more are named.
    """
    small = model_size(Line(problem, floating=True))[0] <= HYBRID_MODEL_LIMIT

    @cache
    def conflict(kept: tuple[Rule, ...]) -> bool:
        if not should_stop() and cannot_balance(problem, kept, should_stop):
            return True
        return small and not should_stop() and cannot_roster(problem, kept, should_stop)

    rules = rules_of(problem)
    counted = [
        r for r in rules if r.name in _IN_THE_BALANCE and (r.name != "cycles" or r.group is None)
    ]
    if cannot_balance(problem, counted, should_stop):
        rules = counted
    # Whole rules go first, so that none is named for which more of another could stand in.
    names = [*dict.fromkeys(rule.name for rule in rules)]
    names = fewest_needed(names, lambda some: conflict(tuple(r for r in rules if r.name in some)))
    rules = fewest_needed([r for r in rules if r.name in names], lambda some: conflict(tuple(some)))
    return tuple(_in_words(problem, rules, should_stop if small else lambda: True))


def _in_words(
    problem: Problem, rules: list[Rule], should_stop: Callable[[], bool]
) -> Iterator[Conflict]:
    groups = [*groups_of(problem)]
    for index, own in enumerate(groups):
        mine = [rule for rule in rules if rule.group == index]
        found = [_turnaround(own) for rule in mine if rule.name == "turnaround"]
        if pins := [rule.pin for rule in mine if rule.pin]:
            found.append(_pins(problem, pins))
        found += [_gap(own, rule.gap_limit) for rule in mine if rule.gap_limit]
        if Rule("cycles", index) in mine:
            found.insert(0, _cycles(problem, own, rules, should_stop))
        yield from (in_group(conflict, own.group_names[0]) for conflict in found)
    yield from (_berths(problem, rule.place) for rule in rules if rule.place)
    if Rule("cycles") in rules:
        yield Conflict("cycles", Message("conflicts.shared"))
    if Rule("continuity") in rules:
        yield from _continuity(problem, {rule.group for rule in rules} - {None})


def _turnaround(own: Problem) -> Conflict:
    """Name the duties that are too late or too early for some other, empty runs aside."""
    timed = [
        (d, d.arrive + own.turnaround - DAY, d.depart)
        for d in own.duties()
        if d.arrive is not None and d.depart is not None
    ]
    earliest = min((depart for *_, depart in timed), default=0)
    latest = max((ready for _, ready, _ in timed), default=0)
    late = [duty for duty, ready, _ in timed if ready > earliest]
    early = [duty for duty, _, depart in timed if depart < latest]
    message = Message("conflicts.no_overlap")
    if own.turnaround:
        message = Message("conflicts.turnaround", wait=duration(own.turnaround))
    if late:
        ids = {"late": listed(ids_of(late), most=6), "early": listed(ids_of(early), most=6)}
        message = joined([message, Message("conflicts.tight", **ids)])
    return reason("turnaround", message, [*late, *early])


def _pins(problem: Problem, pins: list[tuple[str, int, int]]) -> Conflict:
    duties, parts = [], []
    for column, timetable, index in pins:
        day = problem.timetables[timetable]
        duties.append(duty := day.duties[index])
        pin = f"{column} = {getattr(duty, column)}"
        parts.append(Message("conflicts.pin", day=day.name, duty=duty.id, pin=pin))
    return reason("pins", Message("conflicts.pins", pins=listed(parts)), duties)


def _gap(own: Problem, gap_limit: GapLimit) -> Conflict:
    if gap_limit.kind is None:
        away = [duty for duty in own.timetables[0].duties if duty.destination not in own.depots]
        message = Message("conflicts.nights_away", gap=own.outstabling_min_gap, duties=named(away))
        return reason(gap_limit.rule, message, away)
    work = next(work for work in own.work if work.kind == gap_limit.kind)
    side, limits = ("least", work.min_gap) if gap_limit.least else ("most", work.max_gap)
    if gap_limit.rule == "work-gap":
        day = own.timetables[gap_limit.phases[0][0]]
        duties = allowing(day.duties, work)
        facts = {"duties": named(duties), "kind": work.kind, "day": day.name}
        message = Message(f"conflicts.in_one.{side}", gap=limits[day.name], **facts)
        return reason(gap_limit.rule, message, duties)
    when = Message(f"conflicts.guarantee.{work.guarantee}")
    if gap_limit.km is not None:
        message = Message("conflicts.km", when=when, km=figure(work.max_km or 0), kind=work.kind)
    else:
        gap = min(limits.values()) if gap_limit.least else max(limits.values())
        message = Message(f"conflicts.in_sequence.{side}", when=when, kind=work.kind, gap=gap)
    duties = allowing(own.duties(), work)
    by_day = [
        Message("conflicts.of_timetable", day=day.name, ids=listed(ids, most=6))
        for day in own.timetables
        if (ids := ids_of(allowing(day.duties, work)))
    ]
    where = Message("conflicts.allowed_on", duties=joined(by_day, "semicolon")) if by_day else ""
    return reason(gap_limit.rule, joined([message, where]), duties)


def _cycles(
    problem: Problem, own: Problem, rules: list[Rule], should_stop: Callable[[], bool]
) -> Conflict:
    links = [] if should_stop() else links_apart(problem, rules, should_stop)
    links = [link for link in links if link[1].group == own.group_names[0]]
    if not links:
        return Conflict("cycles", Message("conflicts.one_cycle"))
    duties = [duty for day, duty, _ in links if day is links[0][0]]
    ids = listed(ids_of(duties))
    apart = Message("conflicts.own_cycle", day=links[0][0].name, ids=ids, n=len(duties))
    return reason("cycles", joined([Message("conflicts.one_cycle"), apart]), duties)


def _berths(problem: Problem, place: str) -> Conflict:
    tracks = listed(track.name for track in problem.tracks if track.place == place)
    duties = [duty for duty in problem.timetables[0].duties if duty.destination == place]
    message = Message("conflicts.berths", place=place, tracks=tracks, duties=named(duties))
    return reason("berths", message, duties)


def _continuity(problem: Problem, blamed: set[int | None]) -> Iterator[Conflict]:
    """Give the routes of the groups that are blamed, or with none, any that do not join up."""
    rule = Message("conflicts.with_runs" if problem.allows_empty_runs else "conflicts.continuity")
    groups = [*groups_of(with_spares_where_needed(problem))]
    if not blamed:
        yield Conflict("continuity", rule)
        yield from (in_group(c, own.group_names[0]) for own in groups for c in uneven_routes(own))
    for own in (own for index, own in enumerate(groups) if index in blamed):
        day = own.timetables[0]
        routes = listed(
            Message("conflicts.so_many_on", count=count, start=start, end=end)
            for (start, end), count in routes_of(day).items()
        )
        message = joined([rule, Message("conflicts.routes", day=day.name, routes=routes)])
        moving = (duty for duty in day.duties if duty.origin != duty.destination)
        yield in_group(reason("continuity", message, moving), own.group_names[0])
