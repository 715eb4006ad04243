"""The phrases of one file of the catalogue, in one language."""

from collections.abc import Iterable, Sequence
from datetime import date

from stabler.base.languages import Lang
from stabler.base.messages import Message, counted, duration, listed, worded
from stabler.base.words import clock
from stabler.io.tables.sheets import Cell, Sheet, Time
from stabler.model.problem import Problem
from stabler.report.night_kinds import weekday_name

Line = dict[str, Cell]  # of a sheet, by the keys of its columns' headings


class Wording:
    """A page or a sheet has one language, so its templates and cells take plain text."""

    def __init__(self, lang: Lang, file: str = "report") -> None:
        self.lang, self.file = lang, file
        self.space = self.worded(Message("common.between.space"))
        self.comma = self.worded(Message("common.between.comma"))

    def __call__(self, key: str, /, **facts: object) -> str:
        return self.worded(Message(f"{self.file}.{key}", **facts))

    def worded(self, text: object) -> str:
        return worded(text, self.lang)

    def counted(self, number: int, noun: str) -> str:
        return self.worded(counted(number, noun))

    def duration(self, seconds: int) -> str:
        return self.worded(duration(seconds))

    def listed(self, items: Iterable[object]) -> str:
        return self.worded(listed(items))

    def day(self, day: date, year: bool = True) -> str:
        """Write a date with its day of the week."""
        facts = {"weekday": weekday_name(day.weekday()), "month": month_name(day), "day": day.day}
        key = "report.date.full" if year else "report.date.short"
        return self.worded(Message(key, year=day.year, **facts))

    def weekday(self, day: date) -> str:
        return self.worded(weekday_name(day.weekday()))

    def cell(self, cell: Cell) -> str:
        """Write a worksheet's cell for a page."""
        if isinstance(cell, date):
            return self.day(cell, year=False)
        return clock(cell.seconds) if isinstance(cell, Time) else "" if cell is None else str(cell)

    def sheet(
        self,
        name: str,
        lines: Sequence[Line],
        ruled: Iterable[int] = (),
        marked: Iterable[int] = (),
        **facts: object,
    ) -> Sheet:
        """Make a sheet of lines, leaving out any column that none of them fills."""
        keys = [
            key for key in (lines[0] if lines else ()) if any(x[key] is not None for x in lines)
        ]
        header, rows = [self(f"column.{k}") for k in keys], [[x[k] for k in keys] for x in lines]
        tab, title = self(f"sheet.{name}", **facts), self(f"sheet.{name}_title", **facts)
        return Sheet(tab, header, rows, title, marked={*marked}, ruled={*ruled})

    def line(self, problem: Problem) -> str:
        """Give what heads every sheet: the line's name, and the date from which its plan holds."""
        start = problem.valid_from
        since = Message("report.valid_from", day=self.day(start)) if start else None
        parts = (self.worded(part) for part in (problem.line_name, since) if part)
        return self.worded(Message("report.dot")).join(parts)

    def titled(self, title: str, problem: Problem) -> str:
        """Add the line's name and date, if the rules give them, to the title of a worksheet."""
        return "    ".join(filter(None, (title, self.line(problem))))


def month_name(day: date) -> Message:
    return Message(f"report.month.{day.month}")
