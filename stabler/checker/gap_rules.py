"""The rules that space out work and out-stablings, group by group."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from stabler.base.messages import Message, listed
from stabler.base.words import figure
from stabler.checker.nights import Night, Nights, rows_of
from stabler.checker.violations import Breaches, breach
from stabler.checker.walks import (
    DayOfWalk,
    Marked,
    Stretch,
    days_of,
    longest_stretches,
    shortest_stretches,
)
from stabler.model.dates import ordinary_week
from stabler.model.plan import Plan, Violation
from stabler.model.problem import TOLERANCE, Problem, Work


def work_gap(problem: Problem, nights: Nights) -> Breaches:
    """Check the gaps between rows that allow a kind of work, on each cycle of each timetable."""
    for own, work in _work_by_group(problem, nights):
        for name in problem.timetable_names if work.guarantee == "any" else ():
            what = Message("breaches.spaced.one", kind=work.kind, day=name)
            limits = work.min_gap.get(name), work.max_gap.get(name)
            for cycle in cycles_of(nights, name, own[0].group):
                marked = [night for night in cycle if name in _allowing(night, work.kind)]
                yield from _round(nights, "work-gap", what, cycle, marked, *limits, [name])


def switch_gap(problem: Problem, nights: Nights) -> Breaches:
    """Check the work gaps in any sequence of timetables, or else in the ordinary week."""
    names = problem.timetable_names
    for own, work in _work_by_group(problem, nights):
        least = min(work.min_gap.values(), default=None)
        most = max(work.max_gap.values(), default=None)
        if work.guarantee == "week" or not is_shared(own):
            what, days = sequences(problem, own, work)
            yield from _in_any_order("switch-gap", what, days, has_work(work), least, most)
        elif len(names) > 1:  # With one, it would only repeat work-gap.
            for cycle in cycles_of(nights, names[0], own[0].group):
                sure = [night for night in cycle if len(_allowing(night, work.kind)) == len(names)]
                what = Message("breaches.spaced.every", kind=work.kind)
                yield from _round(nights, "switch-gap", what, cycle, sure, None, most, names)
                possible = [night for night in cycle if _allowing(night, work.kind)]
                what = Message("breaches.spaced.some", kind=work.kind)
                yield from _round(nights, "switch-gap", what, cycle, possible, least, None, names)


def work_km(problem: Problem, nights: Nights) -> Breaches:
    """Check that the duties after one work day, up to and including the next, keep `max_km`."""
    for own, work in _work_by_group(problem, nights):
        if work.max_km is None:
            continue
        what, days = sequences(problem, own, work)
        limit = figure(work.max_km)
        stretches = longest_stretches(days, has_work(work), km_of, work.max_km + TOLERANCE)
        for stretch in _one_for_each_row(stretches):
            if stretch.after is None:
                yield _endless("work-km", "endless_km", stretch, what=what, limit=limit)
            else:
                facts = {"what": what, "km": figure(stretch.total), "limit": limit}
                yield _along("work-km", "km", [stretch.after, *stretch.days], **facts)


def outstabling(problem: Problem, nights: Nights) -> Breaches:
    """Check that nights away from a depot are far enough apart."""
    names, what = problem.timetable_names, Message("breaches.spaced.away")
    away = {night.number for night in nights if night.ends - set(problem.depots)}
    for group, own in by_group(nights).items():
        least = problem.outstabling_gap_of(group)
        if least and is_shared(own):
            for cycle in cycles_of(nights, names[0], group):
                marked = [night for night in cycle if night.number in away]
                yield from _round(nights, "outstabling", what, cycle, marked, least, None, names)
        elif least:
            yield from _in_any_order(
                "outstabling", what, days_of(own), lambda d: d.night.number in away, least, None
            )


def cycles_of(nights: Nights, timetable: str, group: str | None) -> Iterator[list[Night]]:
    """Yield a timetable's cycles in one group. A mixed cycle is of its first row's group."""
    own = [night.number for night in nights if night.group == group]
    for cycle in Plan(tuple([night.row for night in nights])).cycles(timetable, own):
        if nights[min(cycle) - 1].group == group:
            yield [nights[number - 1] for number in cycle]


def by_group(nights: Nights) -> dict[str | None, list[Night]]:
    groups = defaultdict(list)
    for night in nights:
        groups[night.group].append(night)
    return groups


def _work_by_group(problem: Problem, nights: Nights) -> Iterator[tuple[Nights, Work]]:
    return ((own, w) for group, own in by_group(nights).items() for w in problem.work_of(group))


def is_shared(nights: Nights) -> bool:
    return all(len(set(night.following.values())) <= 1 for night in nights)


def _allowing(night: Night, kind: str) -> list[str]:
    return [name for name, duty in night.arriving.items() if kind in duty.work]


def has_work(work: Work) -> Marked:
    return lambda day: work.kind in day.night.arriving[day.timetable].work


def km_of(day: DayOfWalk) -> float:
    return day.night.arriving[day.timetable].km or 0.0


def sequences(problem: Problem, nights: Nights, work: Work) -> tuple[Message, list[DayOfWalk]]:
    """Give the days that may follow each other under a work's guarantee, and its name there."""
    if work.guarantee == "week":
        what = Message("breaches.spaced.week", kind=work.kind)
        return what, days_of(nights, ordinary_week(problem))
    return Message("breaches.spaced.any", kind=work.kind), days_of(nights)


def _round(
    nights: Nights,
    rule: str,
    what: Message,
    cycle: Nights,
    marked: Nights,
    least: int | None,
    most: int | None,
    timetables: Sequence[str],
) -> Breaches:
    """Check the gaps between marked rows, round one cycle."""
    if not marked and most is not None:
        if len(cycle) == len(nights):
            yield breach(rule, "never", what=what, limit=most)
        else:
            yield breach(rule, "never_in_cycle", rows_of(cycle), what=what, limit=most)
    position = {night.number: index for index, night in enumerate(cycle)}
    for first, second in zip(marked, [*marked[1:], *marked[:1]], strict=True):
        # A lone row meets itself again after a whole cycle.
        gap = (position[second.number] - position[first.number]) % len(cycle) or len(cycle)
        if least is not None and gap < least:
            side, limit = "least", least
        elif most is not None and gap > most:
            side, limit = "most", most
        else:
            continue
        ids = [[night.row.duties.get(t, "?") for t in timetables] for night in (first, second)]
        start = {"first": first.number, "first_duties": " / ".join(ids[0])}
        end = {"second": second.number, "second_duties": " / ".join(ids[1])}
        facts = {"what": what, "gap": gap, "limit": limit, **start, **end}
        yield breach(rule, side, rows_of([first, second]), ids[0] + ids[1], **facts)


def _in_any_order(
    rule: str,
    what: Message,
    days: Sequence[DayOfWalk],
    marked: Marked,
    least: int | None,
    most: int | None,
) -> Breaches:
    """Check the gaps between marked days, however the days follow each other."""
    short = [s for s in shortest_stretches(days, marked) if s.total < least] if least else []
    long = longest_stretches(days, marked, lambda day: 1, most) if most else []
    for side, limit, stretches in (
        ("least", least, _one_for_each_row(short, shortest=True)),
        ("most", most, _one_for_each_row(long)),
    ):
        for stretch in stretches:
            if stretch.after is None:
                yield _endless(rule, "endless", stretch, what=what, limit=limit)
            else:
                facts = {"what": what, "gap": len(stretch.days), "limit": limit}
                yield _along(rule, f"{side}_in_sequence", [stretch.after, *stretch.days], **facts)


def _one_for_each_row(stretches: Iterable[Stretch], shortest: bool = False) -> list[Stretch]:
    """Keep the worst of the stretches that end in each row."""
    ordered = sorted(stretches, key=lambda stretch: stretch.total, reverse=shortest)
    by_row = {stretch.days[-1].night.number: stretch for stretch in ordered}
    return [by_row[row] for row in sorted(by_row)]


def _along(rule: str, case: str, days: Sequence[DayOfWalk], **facts: object) -> Violation:
    """Name a breach from one marked day to the next, with the duties on the way."""
    duties = [day.night.arriving[day.timetable].id for day in days]
    steps = [f"{day.timetable} {duty}" for day, duty in zip(days, duties, strict=True)]
    way = " → ".join(steps if len(steps) <= 12 else [*steps[:6], "…", *steps[-5:]])
    first, second = days[0].night.number, days[-1].night.number
    return breach(rule, case, [first, second], duties, first=first, second=second, way=way, **facts)


def _endless(rule: str, case: str, stretch: Stretch, **facts: object) -> Violation:
    rows = sorted({day.night.number for day in stretch.days})
    days = listed(dict.fromkeys(day.timetable for day in stretch.days))
    return breach(rule, case, rows, days=days, **facts)
