"""A schedule as it is pinned up: vehicles down and dates across, a month to a sheet."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import groupby, pairwise
from typing import NamedTuple

from stabler.base.messages import Message
from stabler.base.words import initials
from stabler.io import month_cells
from stabler.io.tables.sheets import text_width
from stabler.model.dates import timetable_on
from stabler.model.problem import Problem
from stabler.report.wording import month_name

MOST_ON_A_PAGE, _FEWEST_ON_A_PAGE = 44, 12  # vehicles; more would be too small to read
_LETTERS_IN_A_LINE, _LINES_ON_A_PAGE = 6, 78  # A long id wraps in its cell, in the smallest type.


class Entry(NamedTuple):
    """One vehicle's day and berth. `signs` are those of `month_cells`."""

    duty: str
    group: str | None
    track: str | None
    slot: int | None
    has_work: bool  # routine work, which the roster brings round
    signs: str = ""
    job: str | None = None
    job_day: int = 0


class Tally(NamedTuple):
    """A figure beside or under the chart. It stands out if `pressing`."""

    value: str | int | None
    pressing: bool = False


@dataclass(frozen=True)
class Day:
    """A date's entries in the fleet's order, and the tallies under them by their names."""

    date: date
    entries: Sequence[Entry]
    below: Mapping[str, Tally] = field(default_factory=dict)


@dataclass(frozen=True)
class Month:
    """`beside` has columns of tallies by their headings, each in the fleet's order."""

    days: Sequence[Day]
    beside: Mapping[str, Sequence[Tally]]

    @property
    def name(self) -> Message:
        first = self.days[0].date
        return Message("report.date.month", month=month_name(first), year=first.year)


@dataclass(frozen=True)
class MonthChart:
    """`beside` is by the last date of each month. `next_duties` are for the day after the last."""

    problem: Problem
    vehicles: Sequence[str]
    days: Sequence[Day]
    beside: Mapping[date, Mapping[str, Sequence[Tally]]] = field(default_factory=dict)
    next_duties: Sequence[str] = ()

    @cached_property
    def months(self) -> list[Month]:
        split = groupby(self.days, lambda day: (day.date.year, day.date.month))
        months = ([*days] for _, days in split)
        return [Month(days, self.beside.get(days[-1].date, {})) for days in months]

    @cached_property
    def classes(self) -> list[str]:
        """Each vehicle's group, or its type where vehicles pass from one group to another."""
        groups = [entry.group for entry in self.days[0].entries]
        if all([entry.group for entry in day.entries] == groups for day in self.days):
            return [group or "" for group in groups]
        return [self.problem.group(group).type or group or "" for group in groups]

    @property
    def class_heading(self) -> str:
        return "group" if {*self.classes} <= {*self.problem.group_names} else "type"

    @cached_property
    def longest_duty(self) -> int:
        return max(map(text_width, {entry.duty for day in self.days for entry in day.entries}))

    @cached_property
    def pages(self) -> list[list[int]]:
        """Share the vehicles among a month's pages, class by class, and evenly within one."""
        names = [name for g in self.problem.groups for name in (g.name, g.type)] + [""]
        order = sorted(range(len(self.vehicles)), key=lambda v: names.index(self.classes[v]))
        lines = -(-self.longest_duty // _LETTERS_IN_A_LINE)
        most = max(min(MOST_ON_A_PAGE, _LINES_ON_A_PAGE // lines), _FEWEST_ON_A_PAGE)
        pages: list[list[int]] = [[]]
        for _, members in groupby(order, self.classes.__getitem__):
            own = [*members]
            if len(pages[-1]) + len(own) > most and len(pages[-1]) >= most // 2:
                pages.append([])
            own = pages.pop() + own
            parts = -(-len(own) // most)
            cuts = (len(own) * part // parts for part in range(parts + 1))
            pages += [own[start:end] for start, end in pairwise(cuts)]
        return pages

    @cached_property
    def job_marks(self) -> dict[str, str]:
        """The mark of each kind of job that there is in the chart."""
        used = {entry.job for day in self.days for entry in day.entries}
        marks = month_cells.job_marks(self.problem)
        return {kind: mark for kind, mark in marks.items() if kind in used}

    @cached_property
    def signs(self) -> list[tuple[str, str]]:
        """The signs that the chart uses, each with the key of its meaning."""
        used = "".join({entry.signs for day in self.days for entry in day.entries})
        meanings = ("exchanged", "booked", "out", "idle", "late")
        return [each for each in zip(month_cells.SIGNS, meanings, strict=True) if each[0] in used]

    @cached_property
    def has_work(self) -> bool:
        return any(entry.has_work for day in self.days for entry in day.entries)

    @cached_property
    def timetable_marks(self) -> dict[str, str]:
        """The mark of each timetable that runs, or none if only one does."""
        marks = initials(dict.fromkeys(timetable_on(self.problem, day.date) for day in self.days))
        return marks if len(marks) > 1 else {}

    def timetable_mark(self, day: Day) -> str:
        return self.timetable_marks.get(timetable_on(self.problem, day.date), "")

    @cached_property
    def shaded(self) -> set[date]:
        """The dates on which the default timetable does not run, or with only one, weekends."""
        dates, calendar = (day.date for day in self.days), self.problem.calendar
        if self.timetable_marks and calendar:
            return {day for day in dates if timetable_on(self.problem, day) != calendar.default}
        return {day for day in dates if day.weekday() >= 5}
