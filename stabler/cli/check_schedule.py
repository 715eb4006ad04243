"""`stabler check --schedule`."""

from pathlib import Path

from stabler.base.messages import Message
from stabler.cli.dated import read_fitting, require_calendar
from stabler.cli.exits import Exit, reporting_mistakes
from stabler.cli.printing import print_json, say, warn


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
    from stabler.allocation.schedule_words import first_few, schedule_in_words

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
        say(
            *first_few(
                [Message("allocating.breach", rule=b.rule, text=b.message) for b in breaches]
            )
        )
        say(*schedule_in_words(allocation))
    return Exit.BROKEN_RULE if breaches or allocation.unresolved else Exit.DONE
