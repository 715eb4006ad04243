"""Times and figures as a planner reads them, in either language."""

from collections.abc import Iterable
from itertools import count


def clock(seconds: int) -> str:
    """Write `H:MM`, or `H:MM:SS` where the seconds matter. Hours may pass 24, or be negative."""
    minutes, rest = divmod(abs(seconds), 60)
    text = f"{'-' if seconds < 0 else ''}{minutes // 60}:{minutes % 60:02}"
    return f"{text}:{rest:02}" if rest else text


def figure(number: float) -> str:
    """Write a length or a distance with no more decimals than it needs."""
    return f"{number:,.3f}".rstrip("0").rstrip(".")


def initials(names: Iterable[str]) -> dict[str, str]:
    """Give each name a short mark: its initial, with a number if that is taken."""
    marks: dict[str, str] = {}
    for name in dict.fromkeys(names):
        choices = (f"{name[:1].upper()}{n if n > 1 else ''}" for n in count(1))
        marks[name] = next(mark for mark in choices if mark not in marks.values())
    return marks
