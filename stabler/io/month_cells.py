"""What the cells of a month's worksheets say, for those who write them and those who read them.

A vehicle's day is its duty, then any job in brackets, then signs: `S1 [M/2] ⇄●`. A berth's night
is its vehicle and the duty that it comes in from: `1004 (S1)`.
"""

import re
from collections.abc import Container
from typing import NamedTuple

from stabler.base.words import initials
from stabler.model.problem import Problem

EXCHANGED, BOOKED, OUT, IDLE, LATE = SIGNS = "⇄●■✕!"
NO_VEHICLE = "◆"  # starts each line of a month's sheet that is not a vehicle's

_DAY = re.compile(rf"(.*?)(?: ?\[([^\]]+?)(?:/(\d{{1,3}}))?\])?(?: ?([{SIGNS} ]+))?")
_BERTH = re.compile(r"(.+?) ?\((.+)\)")


class DayInCell(NamedTuple):
    """`job_day` is 0 where the cell does not say which of the job's days it is."""

    duty: str
    job: str | None = None
    job_day: int = 0
    signs: str = ""

    @property
    def text(self) -> str:
        day = f"/{self.job_day}" if self.job_day > 1 else ""
        marks = (f"[{self.job}{day}]" if self.job else "") + self.signs
        return f"{self.duty}\n{marks}" if marks else self.duty


def day_in_cell(text: str, duties: Container[str]) -> DayInCell:
    """Take a cell apart. The `duties` are needed only where an id itself ends like a mark."""
    words = text.split(" ")
    starts = (" ".join(words[:count]) for count in range(len(words), 0, -1))
    known = next((start for start in starts if start in duties), "")
    found = _DAY.fullmatch(text[len(known) :])
    assert found  # Every part is optional.
    return DayInCell(known + found[1], found[2], int(found[3] or 0), found[4] or "")


def berth_text(vehicle: str, duty: str) -> str:
    return f"{vehicle}\n({duty})"


def berth_in_cell(text: str, vehicles: Container[str]) -> tuple[str, str | None]:
    """Give the vehicle that a berth's cell names, and the duty if it names one too."""
    if text in vehicles:
        return text, None
    for at in (found.start() for found in re.finditer(r" \(", text) if text.endswith(")")):
        if text[:at] in vehicles:
            return text[:at], text[at + 2 : -1]
    found = _BERTH.fullmatch(text)
    return (found[1], found[2]) if found else (text, None)


def job_marks(problem: Problem) -> dict[str, str]:
    """Give the short mark of each kind of dated work."""
    return initials(work.kind for work in problem.dated_work)
