"""The gaps round the cycle between rows that allow work, and between out-stablings."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from stabler.model.problem import Work
from stabler.report.review import Review
from stabler.report.wording import Wording

_ROWS_IN_A_LINE = 32
_MOST_DRAWN = 3_000  # rows, over all strips


@dataclass(frozen=True)
class Step:
    """A row on a strip. The gap that starts at a marked row is written beside it."""

    row: int
    gap: int | None
    broken: bool  # the gap that runs on from here


@dataclass(frozen=True)
class Spacing:
    name: str
    rows: list[int]
    cycle: int
    least: int | None
    most: int | None

    @cached_property
    def gaps(self) -> dict[int, int]:
        """From each marked row to the next. A lone row meets itself after a whole cycle."""
        after = zip(self.rows, [*self.rows[1:], *self.rows[:1]], strict=True)
        return {row: (following - row) % self.cycle or self.cycle for row, following in after}

    @property
    def broken(self) -> bool:
        return any(map(self._breaks, self.gaps.values())) if self.rows else self.most is not None

    def lines(self) -> list[list[Step]]:
        steps, broken = [], self._breaks(self.gaps[self.rows[-1]]) if self.rows else self.broken
        for row in range(1, self.cycle + 1):
            gap = self.gaps.get(row)
            broken = broken if gap is None else self._breaks(gap)
            steps.append(Step(row, gap, broken))
        length = line_length(self.cycle)
        return [steps[start : start + length] for start in range(0, self.cycle, length)]

    def _breaks(self, gap: int) -> bool:
        return gap < (self.least or 0) or (self.most is not None and gap > self.most)


@dataclass(frozen=True)
class Spacings:
    work: dict[str, list[Spacing]]
    away: Spacing | None
    drawn: bool


def spacings(review: Review, say: Wording) -> Spacings:
    problem, cycle = review.problem, len(review.nights)
    limits = {work.kind: work for work in problem.work}
    work = {
        kind: list(_of_work(review, say, limits.get(kind, Work(kind))))
        for kind in review.work_marks
    }
    rows = [night.number for night in review.nights if review.is_away(night)]
    away = Spacing(say("gaps.nights_away"), rows, cycle, problem.outstabling_min_gap, None)
    strips = sum(map(len, work.values())) + bool(rows)
    return Spacings(work, away if rows else None, drawn=strips * cycle <= _MOST_DRAWN)


def line_length(cycle: int) -> int:
    """So that the lines of a strip are about equally long."""
    return -(-cycle // -(-cycle // _ROWS_IN_A_LINE))


def _of_work(review: Review, say: Wording, work: Work) -> Iterator[Spacing]:
    days, cycle = review.problem.timetable_names, len(review.nights)
    allowing = {
        night.number: {day for day, duty in night.arriving.items() if work.kind in duty.work}
        for night in review.nights
    }
    for day in days:
        rows = [row for row, allowed in allowing.items() if day in allowed]
        yield Spacing(day, rows, cycle, work.min_gap.get(day), work.max_gap.get(day))
    if len(days) > 1 and work.max_gap:
        rows = [row for row, allowed in allowing.items() if len(allowed) == len(days)]
        yield Spacing(say("gaps.every"), rows, cycle, None, max(work.max_gap.values()))
    if len(days) > 1 and work.min_gap:
        rows = [row for row, allowed in allowing.items() if allowed]
        yield Spacing(say("gaps.some"), rows, cycle, min(work.min_gap.values()), None)
