"""A plan for people to read: `report.html` and `plan.xlsx`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from stabler.base.languages import Lang
from stabler.model.plan import Change, Plan, Proof, Score, Status
from stabler.model.problem import Problem
from stabler.model.worked_night import WorkedNight

if TYPE_CHECKING:
    from stabler.io.stamps import Stamp

REPORT_FILES = ("report.html", "plan.xlsx")


def report_seconds(problem: Problem) -> float:
    """Estimate the time that `report_files` takes, so that a solve can leave enough."""
    per_duty = 0.0015 if problem.groups or problem.allows_empty_runs else 0.0012
    for_tracks = 0.0004 * len(problem.tracks)
    return 0.5 + per_duty * problem.vehicles * min(len(problem.timetables), 4) + for_tracks


def report_files(
    problem: Problem,
    plan: Plan,
    score: Score,
    *,
    proof: Proof | tuple[Status, int] | None,
    lang: Lang,
    stamp: "Stamp",
    week: tuple[WorkedNight, ...] = (),
    changes: Sequence[Change] | None = None,
) -> dict[str, bytes]:
    """Make both files, for any plan however broken. `proof` is what its solve proved."""
    # Loaded here, since the command line imports this package just to list the languages.
    from stabler.report.page import page_bytes
    from stabler.report.review import Review
    from stabler.report.wording import Wording
    from stabler.report.workbook import plan_workbook

    review = Review(problem, plan, score, proof and Proof(*proof), week, changes)
    say = Wording(lang)
    footer = say.worded(stamp.text)
    contents = page_bytes(review, say, footer), plan_workbook(review, say, footer)
    return dict(zip(REPORT_FILES, contents, strict=True))
