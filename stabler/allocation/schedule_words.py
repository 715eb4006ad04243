"""A schedule in a few lines."""

from collections import Counter
from collections.abc import Iterator

from stabler.base.messages import Message, counted, joined, listed
from stabler.base.words import figure
from stabler.model.allocation import Allocation

MOST_LISTED = 20
_COSTS = ("added_empty_minutes", "added_shunts", "lapses", "km_excess")


def schedule_in_words(allocation: Allocation) -> Iterator[Message]:
    period, figures = allocation.period, allocation.figures
    vehicles = counted(len(period.fleet), "vehicle")
    yield Message(
        "commands.calendar.period", vehicles=vehicles, first=period.start, last=period.last
    )
    if jobs := Counter(job.kind for job in allocation.jobs):
        each = (Message("allocating.jobs_of", kind=kind, n=n) for kind, n in jobs.items())
        yield Message("allocating.jobs", jobs=listed(each))
    if allocation.exchanges:
        exchanges = Message("allocating.exchanges", n=len(allocation.exchanges))
        yield Message("allocating.changes", exchanges=exchanges, n=figures.changed_duties)
    else:
        yield Message("allocating.no_changes")
    if period.previous:
        yield Message("allocating.changed_days", n=figures.changed_days)
    costs = {name: getattr(figures, name) for name in _COSTS}
    said = [Message(f"allocating.{name}", n=n, text=figure(n)) for name, n in costs.items() if n]
    shunts = Message("allocating.shunts", n=figures.shunts)
    yield joined([shunts if figures.shunts else Message("allocating.no_shunts"), *said])
    if allocation.unresolved:
        yield Message("allocating.unresolved", overdue=figures.overdue_days, unmet=figures.unmet)
        issues = allocation.unresolved
        yield from first_few(
            [Message("allocating.issue", text=u.message, cause=u.cause) for u in issues]
        )
    else:
        yield Message("allocating.all_met" if period.bookings else "allocating.none_overdue")
    if allocation.status == "optimal":
        yield Message("allocating.optimal")


def first_few(lines: list[Message]) -> list[Message]:
    rest = len(lines) - MOST_LISTED
    return lines if rest <= 1 else [*lines[:MOST_LISTED], Message("allocating.more", n=rest)]
