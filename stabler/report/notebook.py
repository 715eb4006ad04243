"""A result, a plan or a score as a notebook shows it: a few figures, and the rows as a table."""

from collections.abc import Sequence

from stabler.model.plan import Plan, Result, Score
from stabler.report import verdict
from stabler.report.page import templates
from stabler.report.wording import Wording

MOST_ROWS = 200
_MOST_NOTES = 20


def notebook_html(shown: Result | Plan | Score) -> str:
    say = Wording("en")
    plan = shown.plan if isinstance(shown, Result) else shown if isinstance(shown, Plan) else None
    score = (
        shown.score if isinstance(shown, Result) else shown if isinstance(shown, Score) else None
    )
    headline, standing, notes = "", "", []
    if score:
        headline = verdict.headline(score, say)
        notes = [f"{breach.rule}: {breach.message}" for breach in score.violations]
    if isinstance(shown, Result):
        if score:
            standing = verdict.standing(score, shown.proof, say)
        elif shown.status in ("infeasible", "unknown"):
            headline = say(f"notebook.{shown.status}")
        notes += [f"{why.rule}: {why.message}" for why in shown.conflict or shown.nearest_attempt]
        notes += [say("notebook.suggestion", change=each.message) for each in shown.suggestions]
        notes += [*shown.notes, *(change.message for change in shown.changes or ())]
    if len(notes) > _MOST_NOTES:
        notes[_MOST_NOTES:] = [say("notebook.more", n=len(notes) - _MOST_NOTES)]
    header, rows = _table(plan, score, say) if plan else ([], [])
    return (
        templates()
        .get_template("notebook.html")
        .render(
            headline=headline,
            standing=standing,
            figures=verdict.figures(score, say) if score else [],
            notes=notes,
            header=header,
            rows=rows[:MOST_ROWS],
            more=say("notebook.more_rows", n=len(rows) - MOST_ROWS) if rows[MOST_ROWS:] else "",
        )
    )


def _table(plan: Plan, score: Score | None, say: Wording) -> tuple[list[str], list[list[object]]]:
    """The roster, with groups and next rows only where it needs them."""
    days = list(dict.fromkeys(day for row in plan.rows for day in row.duties))
    numbers = range(1, len(plan.rows) + 1)
    columns: list[tuple[str, Sequence[object]]] = [("row", numbers)]
    if any(row.group is not None for row in plan.rows):
        columns.append(("group", [row.group or "" for row in plan.rows]))
    columns += [(day, [row.duties.get(day, "") for row in plan.rows]) for day in days]
    columns += [("track", [r.track for r in plan.rows]), ("slot", [r.slot for r in plan.rows])]
    following = {day: [plan.next_row(row, day) or "" for row in numbers] for day in days}
    if plan.rosters == "separate":
        columns += [(f"next {day}", rows) for day, rows in following.items()]
    elif days and following[days[0]] != [*numbers[1:], 1]:
        columns.append(("next", following[days[0]]))
    if score and score.shunts:
        blocked = set(score.blocked_rows)
        columns.append(("", [say("mark.blocked") * (row in blocked) for row in numbers]))
    rows = zip(*(cells for _, cells in columns), strict=True)
    return [name for name, _ in columns], [list(row) for row in rows]
