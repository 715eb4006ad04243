"""A schedule in a few lines, for `allocate`, and `stabler check --schedule` itself."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from stabler.base.messages import Message, counted, joined, listed
from stabler.base.words import figure
from stabler.cli.dated import read_fitting, require_calendar
from stabler.cli.exits import Exit, reporting_mistakes
from stabler.cli.printing import print_json, say, warn

if TYPE_CHECKING:
    from stabler.model.allocation import Allocation

MOST_LISTED = 20
_COSTS = ("added_empty_minutes", "added_shunts", "lapses", "km_excess")


def check_schedule(
    problem_path: Path,
    plan_path: Path,
    schedule: Path,
    fleet: Path | None,
    events: Path | None,
    as_json: bool,
) -> Exit:
    from stabler.allocation.periods import checked_schedule
    from stabler.allocation.schedule_files import allocation_fields

    with reporting_mistakes(as_json):
        problem, plan = read_fitting(problem_path, plan_path)
        require_calendar(problem, problem_path)
        allocation = checked_schedule(problem, plan, schedule, fleet, events)
    warn(*allocation.notes)
    breaches = allocation.violations
    if as_json:
        found = [vars(breach) | {"date": str(breach.date)} for breach in breaches]
        notes = [*problem.notes, *allocation.notes]
        fields = allocation_fields(allocation) | {"violations": found, "notes": notes}
        print_json({"valid": not breaches, **fields})
    else:
        verdict = Message("allocating.breaks_rules", n=len(breaches))
        say(verdict if breaches else Message("allocating.keeps_rules"))
        say(*_some([Message("allocating.breach", rule=b.rule, text=b.message) for b in breaches]))
        say(*schedule_in_words(allocation))
    return Exit.BROKEN_RULE if breaches or allocation.unresolved else Exit.DONE


def schedule_in_words(allocation: "Allocation") -> Iterator[Message]:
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
        yield from _some(
            [Message("allocating.issue", text=u.message, cause=u.cause) for u in issues]
        )
    else:
        yield Message("allocating.all_met" if period.bookings else "allocating.none_overdue")


def _some(lines: list[Message]) -> list[Message]:
    rest = len(lines) - MOST_LISTED
    return lines if rest <= 1 else [*lines[:MOST_LISTED], Message("allocating.more", n=rest)]
