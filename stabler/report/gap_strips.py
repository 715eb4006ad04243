"""The days and km between rows that allow work, and the days between out-stablings."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

from stabler.checker.gap_rules import by_group, has_work, km_of, sequences
from stabler.checker.nights import Night
from stabler.checker.walks import DayOfWalk, Marked, days_of, longest_stretches, shortest_stretches
from stabler.model.problem import TOLERANCE, Work
from stabler.report.review import Review
from stabler.report.roster_tables import ListedCycle, RosterTable, group_named
from stabler.report.wording import Wording

_ROWS_IN_A_LINE = 32
_MOST_DRAWN = 3_000  # rows, over all strips


@dataclass(frozen=True)
class StripRow:
    """A row on a strip. The gap that starts at a marked row is written beside it."""

    row: int
    gap: int | None
    km: float | None
    broken: bool  # the gap that runs on from here


@dataclass(frozen=True)
class GapLimits:
    least: int | None = None
    most: int | None = None
    km: float | None = None

    def broken_by(self, gap: float, km: float | None) -> bool:
        too_far = self.km is not None and (km or 0) > self.km + TOLERANCE
        return too_far or gap < (self.least or 0) or (self.most is not None and gap > self.most)


@dataclass(frozen=True)
class Strip:
    """The marked rows round one cycle. `km` has each row's distance, where that is shown."""

    name: str
    cycle: list[int]
    rows: list[int]
    limits: GapLimits
    km: list[float] = field(default_factory=list)

    @cached_property
    def gaps(self) -> dict[int, tuple[int, float | None]]:
        """Days and km from each marked row to the next. A lone one meets itself after a cycle."""
        index = {row: position for position, row in enumerate(self.cycle)}
        marks = [index[row] for row in self.rows]
        twice = self.km * 2
        return {
            self.cycle[start]: (end - start, sum(twice[start + 1 : end + 1]) if twice else None)
            for start, end in pairwise([*marks, *(first + len(index) for first in marks[:1])])
        }

    @property
    def days(self) -> tuple[float, float] | None:
        days = [days for days, _ in self.gaps.values()]
        return (min(days), max(days)) if days else None

    @property
    def furthest(self) -> float | None:
        return max((km for _, km in self.gaps.values() if km is not None), default=None)

    @property
    def broken(self) -> bool:
        if not self.rows:
            return self.limits.most is not None or (self.limits.km is not None and any(self.km))
        return any(self.limits.broken_by(*gap) for gap in self.gaps.values())

    def lines(self) -> list[list[StripRow]]:
        broken = self.limits.broken_by(*self.gaps[self.rows[-1]]) if self.rows else self.broken
        steps = []
        for row in self.cycle:
            gap, km = self.gaps.get(row, (None, None))
            broken = broken if gap is None else self.limits.broken_by(gap, km)
            steps.append(StripRow(row, gap, km, broken))
        length = line_length(len(steps))
        return [steps[start : start + length] for start in range(0, len(steps), length)]


@dataclass(frozen=True)
class Extremes:
    """The shortest and longest gap over every sequence of timetables. Endless is infinite."""

    name: str
    days: tuple[float, float] | None
    furthest: float | None
    limits: GapLimits

    @property
    def broken(self) -> bool:
        return any(self.limits.broken_by(gap, self.furthest) for gap in self.days or ())


@dataclass(frozen=True)
class Subject:
    """One group's kind of work, or with no `kind`, its out-stablings."""

    name: str
    kind: str | None
    group: str | None
    strips: list[Strip]
    extremes: Extremes | None

    @property
    def furthest(self) -> float | None:
        """The most km between two marked days, in the sequences that the limit is for."""
        found: Sequence[Extremes | Strip] = [self.extremes] if self.extremes else self.strips
        return max((each.furthest for each in found if each.furthest is not None), default=None)


@dataclass(frozen=True)
class GapsSection:
    subjects: list[Subject]
    drawn: bool
    line_length: int


def spacings(review: Review, say: Wording) -> GapsSection:
    groups = by_group(review.nights)
    subjects = [
        of_work(review, say, own, kind) for kind in review.work_marks for own in groups.values()
    ]
    subjects += [_of_nights_away(review, say, own) for own in groups.values()]
    subjects = [subject for subject in subjects if subject.strips or subject.extremes]
    sizes = [len(strip.cycle) for subject in subjects for strip in subject.strips]
    return GapsSection(subjects, sum(sizes) <= _MOST_DRAWN, max(map(line_length, sizes), default=1))


def line_length(cycle: int) -> int:
    """Choose a length that makes the lines of a strip about equally long."""
    return -(-cycle // -(-cycle // _ROWS_IN_A_LINE))


def of_work(review: Review, say: Wording, own: Sequence[Night], kind: str) -> Subject:
    problem, group = review.problem, own[0].group
    work = next((work for work in problem.work_of(group) if work.kind == kind), Work(kind))
    least, most = min(work.min_gap.values(), default=None), max(work.max_gap.values(), default=None)
    allowing = {
        night.number: {day for day, duty in night.arriving.items() if kind in duty.work}
        for night in review.nights
    }
    weekly, strips = work.guarantee == "week", []
    for roster, cycle in _cycles(review, group):
        rows = [night.number for night in cycle.nights]
        for day in roster.days:
            limits = GapLimits(work.min_gap.get(day), work.max_gap.get(day), work.max_km)
            duties = [night.arriving.get(day) for night in cycle.nights if review.has_km]
            km = [(duty and duty.km) or 0.0 for duty in duties]
            marked, name = [r for r in rows if day in allowing[r]], _named(say, day, cycle)
            strips.append(Strip(name, rows, marked, GapLimits() if weekly else limits, km))
        if weekly or roster.separate or len(roster.days) == 1:
            continue
        if most:
            sure = [row for row in rows if len(allowing[row]) == len(roster.days)]
            strips.append(
                Strip(_named(say, say("gaps.every"), cycle), rows, sure, GapLimits(most=most))
            )
        if least:
            possible = [row for row in rows if allowing[row]]
            strips.append(
                Strip(_named(say, say("gaps.some"), cycle), rows, possible, GapLimits(least))
            )

    extremes, limits = None, GapLimits(least, most, work.max_km)
    mixed = len(problem.timetables) > 1 and (review.has_km or own[0].number in review.separate)
    if not any(allowing[night.number] for night in own) and limits == GapLimits():
        strips = strips if len(own) == len(review.nights) else []  # It is other groups' work.
    elif weekly or mixed:
        name, days = say("gaps.week" if weekly else "gaps.mixed"), sequences(problem, own, work)[1]
        extremes = _extremes(name, days, has_work(work), limits, review.has_km)
    return Subject(_titled(review, say, kind, group), kind, group, strips, extremes)


def _of_nights_away(review: Review, say: Wording, own: Sequence[Night]) -> Subject:
    """Space out the nights away. With several cycles, only a group with a limit is shown."""
    group, strips, extremes = own[0].group, [], None
    limits = GapLimits(review.problem.outstabling_gap_of(group))
    for roster, cycle in _cycles(review, group) if limits.least or review.one_cycle else ():
        name = say.listed(roster.days) if roster.separate else say("gaps.nights_away")
        if away := [night.number for night in cycle.nights if review.is_away(night)]:
            rows = [night.number for night in cycle.nights]
            strips.append(Strip(_named(say, name, cycle), rows, away, limits))
    if strips and own[0].number in review.separate:
        extremes = _extremes(
            say("gaps.mixed"), days_of(own), lambda day: review.is_away(day.night), limits, False
        )
    return Subject(_titled(review, say, say("gaps.away"), group), None, group, strips, extremes)


def _extremes(
    name: str, days: Sequence[DayOfWalk], marked: Marked, limits: GapLimits, km: bool
) -> Extremes:
    longest = max((s.total for s in longest_stretches(days, marked, lambda day: 1, 0)), default=0)
    shortest = min((s.total for s in shortest_stretches(days, marked)), default=longest)
    stretches = longest_stretches(days, marked, km_of, -1) if km else ()
    furthest = max((stretch.total for stretch in stretches), default=None)
    return Extremes(name, (shortest, longest) if longest else None, furthest, limits)


def _cycles(review: Review, group: str | None) -> Iterator[tuple[RosterTable, ListedCycle]]:
    for roster in review.rosters:
        yield from ((roster, c) for c in roster.cycles if c.closed and c.group == group)


def _named(say: Wording, name: str, cycle: ListedCycle) -> str:
    return name + say("dot") + say("cycle.number", n=cycle.number) if cycle.number else name


def _titled(review: Review, say: Wording, name: str, group: str | None) -> str:
    return say("dot").join(filter(None, (name, group_named(review.problem, say, group))))
