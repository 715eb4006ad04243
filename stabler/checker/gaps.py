"""The rules that space out work and out-stablings, group by group."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from stabler.base.words import figure, listed
from stabler.checker.breaches import Breach, Breaches, Case, Spaced, rows_named
from stabler.checker.nights import Night
from stabler.checker.walks import (
    Day,
    Marked,
    Stretch,
    days_of,
    longest_stretches,
    shortest_stretches,
)
from stabler.model.dates import ordinary_week
from stabler.model.plan import Plan
from stabler.model.problem import TOLERANCE, Problem, Work

Nights = Sequence[Night]


def work_gap(problem: Problem, nights: Nights) -> Breaches:
    """On each cycle of each timetable, the rows that allow a kind of work keep to its gaps."""
    for own, work in _work_by_group(problem, nights):
        for name in problem.timetable_names if work.guarantee == "any" else ():
            what = Spaced("one", f"{work.kind} in the {name} timetable", work.kind, name)
            limits = work.min_gap.get(name), work.max_gap.get(name)
            for cycle in cycles_of(nights, name, own[0].group):
                marked = [night for night in cycle if name in _allowing(night, work.kind)]
                yield from _round(nights, "work-gap", what, cycle, marked, *limits, [name])


def switch_gap(problem: Problem, nights: Nights) -> Breaches:
    """The gaps hold whichever timetable runs on whichever day, or else in the ordinary week."""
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
                what = Spaced("every", f"{work.kind} in every timetable", work.kind)
                yield from _round(nights, "switch-gap", what, cycle, sure, None, most, names)
                possible = [night for night in cycle if _allowing(night, work.kind)]
                what = Spaced("some", f"{work.kind} in some timetable", work.kind)
                yield from _round(nights, "switch-gap", what, cycle, possible, least, None, names)


def work_km(problem: Problem, nights: Nights) -> Breaches:
    """The duties after one work day, up to and including the next, keep within `max_km`."""
    for own, work in _work_by_group(problem, nights):
        if work.max_km is None:
            continue
        what, days = sequences(problem, own, work)
        limit = figure(work.max_km)
        stretches = longest_stretches(days, has_work(work), km_of, work.max_km + TOLERANCE)
        for stretch in _one_for_each_row(stretches):
            if stretch.after is None:
                yield _endless("work-km", what, stretch, limit)
                continue
            rows, duties, way = _told(stretch.after, stretch)
            message = (
                f"After {what.words} in row {rows[0]}, a vehicle can run {figure(stretch.total)} "
                f"km up to the next, in row {rows[1]} ({way}); the limit is {limit} km."
            )
            yield Breach("work-km", message, rows, duties).of(
                "km", what=what, km=figure(stretch.total), limit=limit, way=way
            )


def outstabling(problem: Problem, nights: Nights) -> Breaches:
    """Nights away from a depot are spread out."""
    names, what = problem.timetable_names, Spaced("away", "an out-stabling")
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
    """A timetable's cycles in one group. One that mixes groups counts for its first row's."""
    for cycle in Plan(tuple(night.row for night in nights)).cycles(timetable):
        if nights[cycle[0] - 1].group == group:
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


def km_of(day: Day) -> float:
    return day.night.arriving[day.timetable].km or 0.0


def sequences(problem: Problem, nights: Nights, work: Work) -> tuple[Spaced, list[Day]]:
    if work.guarantee == "week":
        what = Spaced("week", f"{work.kind} in the ordinary week", work.kind)
        return what, days_of(nights, ordinary_week(problem))
    return Spaced("any", work.kind, work.kind), days_of(nights)


def _round(
    nights: Nights,
    rule: str,
    what: Spaced,
    cycle: Nights,
    marked: Nights,
    least: int | None,
    most: int | None,
    timetables: Sequence[str],
) -> Breaches:
    """The gaps between marked rows, round one cycle."""
    if not marked and most is not None:
        if len(cycle) == len(nights):
            message = f"No row has {what.words}; the gap may be at most {most}."
            yield Breach(rule, message).of("never", what=what, limit=most)
        else:
            rows = tuple(night.number for night in cycle)
            message = (
                f"In the cycle of {rows_named(rows)}, no row has {what.words}; the gap may be at "
                f"most {most}."
            )
            yield Breach(rule, message, rows).of("never_in_cycle", what=what, limit=most)
    position = {night.number: index for index, night in enumerate(cycle)}
    for first, second in zip(marked, [*marked[1:], *marked[:1]], strict=True):
        # A lone row meets itself again after a whole cycle.
        gap = (position[second.number] - position[first.number]) % len(cycle) or len(cycle)
        side: Case
        if least is not None and gap < least:
            side, limit = "least", least
        elif most is not None and gap > most:
            side, limit = "most", most
        else:
            continue
        ids = [
            [night.row.duties.get(name, "?") for name in timetables] for night in (first, second)
        ]
        message = (
            f"From row {first.number} ({' / '.join(ids[0])}) to row {second.number} "
            f"({' / '.join(ids[1])}), the gap between rows with {what.words} is {gap}; "
            f"it must be at {side} {limit}."
        )
        yield Breach(rule, message, (first.number, second.number), (*ids[0], *ids[1])).of(
            side, what=what, gap=gap, limit=limit
        )


def _in_any_order(
    rule: str,
    what: Spaced,
    days: Sequence[Day],
    marked: Marked,
    least: int | None,
    most: int | None,
) -> Breaches:
    """The gaps between marked days, however the days follow each other."""
    short = [s for s in shortest_stretches(days, marked) if s.total < least] if least else []
    long = longest_stretches(days, marked, lambda day: 1, most) if most else []
    for side, limit, stretches in (
        ("least", least, _one_for_each_row(short, shortest=True)),
        ("most", most, _one_for_each_row(long)),
    ):
        for stretch in stretches:
            if stretch.after is None:
                yield _endless(rule, what, stretch, f"{limit}")
                continue
            rows, duties, way = _told(stretch.after, stretch)
            gap = len(stretch.days)
            message = (
                f"From row {rows[0]} to row {rows[1]} ({way}), the gap between days with "
                f"{what.words} is {gap}; it must be at {side} {limit}."
            )
            case: Case = "least_in_sequence" if side == "least" else "most_in_sequence"
            yield Breach(rule, message, rows, duties).of(
                case, what=what, gap=gap, limit=limit, way=way
            )


def _one_for_each_row(stretches: Iterable[Stretch], shortest: bool = False) -> list[Stretch]:
    """The worst of those that end in each row."""
    ordered = sorted(stretches, key=lambda stretch: stretch.total, reverse=shortest)
    by_row = {stretch.days[-1].night.number: stretch for stretch in ordered}
    return [by_row[row] for row in sorted(by_row)]


def _told(after: Day, stretch: Stretch) -> tuple[tuple[int, int], tuple[str, ...], str]:
    """A stretch's first and last rows, its duties, and those duties with their timetables."""
    days = [after, *stretch.days]
    duties = tuple(day.night.arriving[day.timetable].id for day in days)
    steps = [f"{day.timetable} {duty}" for day, duty in zip(days, duties, strict=True)]
    way = " → ".join(steps if len(steps) <= 12 else [*steps[:6], "…", *steps[-5:]])
    return (after.night.number, days[-1].night.number), duties, way


def _endless(rule: str, what: Spaced, stretch: Stretch, limit: str) -> Breach:
    rows = tuple(sorted({day.night.number for day in stretch.days}))
    names = tuple(dict.fromkeys(day.timetable for day in stretch.days))
    in_km = rule == "work-km"
    message = (
        f"A vehicle can go round {rows_named(rows)} for ever, on {listed(names)} days, with no "
        f"{what.words}; the gap may be at most {limit}{' km' * in_km}."
    )
    case: Case = "endless_km" if in_km else "endless"
    return Breach(rule, message, rows).of(case, what=what, limit=limit, days=names)
