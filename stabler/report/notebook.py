"""A result, a plan or a score as a notebook shows it: a few figures, and the rows as a table."""

from stabler.model.plan import Plan, Result, Score
from stabler.model.roster_columns import roster_columns
from stabler.report import assessment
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
        headline = assessment.headline(score, say)
        notes = [f"{breach.rule}: {breach.message}" for breach in score.violations]
    if isinstance(shown, Result):
        if score:
            standing = assessment.standing(score, shown.proof, say)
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
            figures=assessment.figures(score, say) if score else [],
            notes=notes,
            header=header,
            rows=rows[:MOST_ROWS],
            more=say("notebook.more_rows", n=len(rows) - MOST_ROWS) if rows[MOST_ROWS:] else "",
        )
    )


def _table(plan: Plan, score: Score | None, say: Wording) -> tuple[list[str], list[list[object]]]:
    """Give the header and rows of the roster, with a column for the blocked rows."""
    days = list(dict.fromkeys(day for row in plan.rows for day in row.duties))
    columns = roster_columns(plan, days)
    if score and score.shunts:
        numbers = range(1, len(plan.rows) + 1)
        columns[""] = [say("mark.blocked") if n in score.blocked_rows else "" for n in numbers]
    rows = zip(*columns.values(), strict=True)
    header = [name if name in days else name.replace("_", " ", 1) for name in columns]
    return header, [["" if cell is None else cell for cell in row] for row in rows]
