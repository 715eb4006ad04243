"""One function for each rule of the model; each yields that rule's breaches."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Self

from stabler.base.words import clock, counted, duration, listed
from stabler.checker.nights import Night
from stabler.model.plan import Violation
from stabler.model.problem import DAY, Problem


class Breach(Violation):
    """A violation with the facts in its message, so that it can be put in another language.

    They are not fields of the dataclass, and so stay out of the JSON.
    """

    case: str
    facts: Mapping[str, object]

    def of(self, case: str, **facts: object) -> Self:
        self.case, self.facts = case, facts
        return self


class Spaced(NamedTuple):
    """Which rows a gap rule spaces out."""

    case: str
    words: str
    kind: str = ""
    day: str = ""


Nights = Sequence[Night]
Breaches = Iterator[Breach]


def coverage(problem: Problem, nights: Nights) -> Breaches:
    """Each duty of each timetable is in exactly one row."""
    if len(nights) != problem.vehicles:
        sizes = f"{counted(len(nights), 'row')} for {counted(problem.vehicles, 'vehicle')}"
        yield Breach("coverage", f"The plan has {sizes}.").of(
            "size", size=len(nights), vehicles=problem.vehicles
        )
    named = {name for night in nights for name in night.row.duties}
    for name in sorted(named - set(problem.timetable_names)):
        message = f"The plan has a timetable {name} that the problem lacks."
        yield Breach("coverage", message).of("unknown_timetable", day=name)
    for timetable in problem.timetables:
        name = timetable.name
        rows_of = defaultdict(list)
        for night in nights:
            rows_of[night.row.duties.get(name, "")].append(night.number)
        for duty, rows in rows_of.items():
            if not duty:
                message = f"No {name} duty is given for {_rows(rows)}."
                yield Breach("coverage", message, tuple(rows)).of("no_duty", day=name)
            elif duty not in timetable.by_id:
                message = f"The {name} timetable has no duty {duty}, named in {_rows(rows)}."
                yield Breach("coverage", message, tuple(rows), (duty,)).of("unknown_duty", day=name)
            elif len(rows) > 1:
                message = f"The {name} duty {duty} is in {_rows(rows)}; it may be in only one."
                yield Breach("coverage", message, tuple(rows), (duty,)).of("repeated", day=name)
        if missing := tuple(duty for duty in timetable.by_id if duty not in rows_of):
            message = f"No row works {name} duty {listed(missing)}."
            yield Breach("coverage", message, (), missing).of("unworked", day=name)


def continuity(problem: Problem, nights: Nights) -> Breaches:
    """A row's duties end at the place of its track, and the next row's start there."""
    for night in nights:
        if night.track is None:
            continue
        place = night.track.place
        parked = f"Row {night.number} parks on {night.track.name} at {place}"
        for name, duty in night.arriving.items():
            if duty.destination != place:
                message = f"{parked}, but its {name} duty {duty.id} ends at {duty.destination}."
                yield Breach("continuity", message, (night.number,), (duty.id,)).of(
                    "ends_elsewhere", day=name, track=night.track, place=duty.destination
                )
        for name, duty in night.leaving.items():
            if duty.origin != place:
                message = (
                    f"{parked}, but the next {name} duty, {duty.id} in row {night.next_number}, "
                    f"starts at {duty.origin}."
                )
                rows = (night.number, night.next_number)
                yield Breach("continuity", message, rows, (duty.id,)).of(
                    "starts_elsewhere", day=name, track=night.track, place=duty.origin
                )


def turnaround(problem: Problem, nights: Nights) -> Breaches:
    """The latest arrival leaves time to turn round before the earliest departure."""
    for night in nights:
        ins = [(d.arrive, name, d.id) for name, d in night.arriving.items() if d.arrive is not None]
        outs = [(d.depart, name, d.id) for name, d in night.leaving.items() if d.depart is not None]
        if not ins or not outs:
            continue
        (arrive, today, duty), (depart, tomorrow, next_duty) = max(ins), min(outs)
        if arrive + problem.turnaround > depart + DAY:
            message = (
                f"Row {night.number} arrives at {clock(arrive)} ({today} duty {duty}), too late "
                f"to leave as row {night.next_number} at {clock(depart)} ({tomorrow} duty "
                f"{next_duty}) with a turnaround of {duration(problem.turnaround)}."
            )
            rows = (night.number, night.next_number)
            yield Breach("turnaround", message, rows, (duty, next_duty)).of(
                "turnaround",
                today=today,
                tomorrow=tomorrow,
                arrive=clock(arrive),
                depart=clock(depart),
            )


def work_gap(problem: Problem, nights: Nights) -> Breaches:
    """In each timetable, the rows that allow a kind of work keep to its gaps."""
    for work in problem.work:
        for name in problem.timetable_names:
            marked = [night for night in nights if name in _allowing(night, work.kind)]
            what = Spaced("one", f"{work.kind} in the {name} timetable", work.kind, name)
            limits = work.min_gap.get(name), work.max_gap.get(name)
            yield from _spacing("work-gap", what, marked, len(nights), *limits, [name])


def switch_gap(problem: Problem, nights: Nights) -> Breaches:
    """The gaps hold whichever timetable runs on whichever day."""
    names = problem.timetable_names
    if len(names) == 1:
        return  # It would only repeat work-gap.
    for work in problem.work:
        sure = [night for night in nights if len(_allowing(night, work.kind)) == len(names)]
        most = max(work.max_gap.values(), default=None)
        what = Spaced("every", f"{work.kind} in every timetable", work.kind)
        yield from _spacing("switch-gap", what, sure, len(nights), None, most, names)

        possible = [night for night in nights if _allowing(night, work.kind)]
        least = min(work.min_gap.values(), default=None)
        what = Spaced("some", f"{work.kind} in some timetable", work.kind)
        yield from _spacing("switch-gap", what, possible, len(nights), least, None, names)


def outstabling(problem: Problem, nights: Nights) -> Breaches:
    """Nights away from a depot are spread out."""
    away = [
        night
        for night in nights
        if any(duty.destination not in problem.depots for duty in night.arriving.values())
    ]
    least, names = problem.outstabling_min_gap, problem.timetable_names
    what = Spaced("away", "an out-stabling")
    yield from _spacing("outstabling", what, away, len(nights), least, None, names)


def berths(problem: Problem, nights: Nights) -> Breaches:
    """Each row has a berth that exists, and has it alone."""
    sharing = defaultdict(list)
    for night in nights:
        row = night.row
        sharing[row.track, row.slot].append(night)
        if night.track is None:
            message = f"Row {night.number} parks on {row.track}, which is not among the tracks."
            case = "unknown_track"
        elif not 1 <= row.slot <= night.track.capacity:
            message = (
                f"Row {night.number} has slot {row.slot} on {row.track}, which holds "
                f"{counted(night.track.capacity, 'vehicle')}."
            )
            case = "no_slot"
        else:
            continue
        yield Breach("berths", message, (night.number,), tuple(row.duties.values())).of(
            case, row=row, track=night.track
        )
    for (track, slot), group in sharing.items():
        if len(group) > 1:
            rows = tuple(night.number for night in group)
            duties = tuple(duty for night in group for duty in night.row.duties.values())
            message = f"Slot {slot} on {track} is given to {_rows(rows)}."
            yield Breach("berths", message, rows, duties).of("shared_berth", row=group[0].row)


RULES = (coverage, continuity, turnaround, work_gap, switch_gap, outstabling, berths)


def _allowing(night: Night, kind: str) -> list[str]:
    return [name for name, duty in night.arriving.items() if kind in duty.work]


def _spacing(
    rule: str,
    what: Spaced,
    marked: Nights,
    cycle: int,
    least: int | None,
    most: int | None,
    timetables: Sequence[str],
) -> Breaches:
    if not marked and most is not None:
        message = f"No row has {what.words}; the gap may be at most {most}."
        yield Breach(rule, message).of("never", what=what, limit=most)
    for first, second in zip(marked, [*marked[1:], *marked[:1]], strict=True):
        # A lone row meets itself again after a whole cycle.
        gap = (second.number - first.number) % cycle or cycle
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


def _rows(numbers: Sequence[int]) -> str:
    return f"{'row' if len(numbers) == 1 else 'rows'} {listed(numbers)}"
