"""`report.html`: one file, which loads nothing else."""

from functools import cache, partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from stabler.base.words import clock
from stabler.report import verdict
from stabler.report.blocking import blockages
from stabler.report.chart import chart_of
from stabler.report.gaps import line_length, spacings
from stabler.report.lateness import lateness
from stabler.report.review import Review
from stabler.report.wording import Wording
from stabler.report.yard import clipped, yard_of

# These keep the page of the largest fleet to a size that a browser can show.
MOST_DUTIES_DRAWN = 3_000
MOST_NOTES = 100


def page_bytes(review: Review, say: Wording, footer: str) -> bytes:
    drawn = review.problem.timetables[: max(1, MOST_DUTIES_DRAWN // len(review.nights))]
    chart = chart_of(drawn)
    page = _templates().get_template("page.html")
    return page.render(
        say=say,
        footer=footer,
        review=review,
        problem=review.problem,
        days=[timetable.name for timetable in drawn],
        headline=verdict.headline(review, say),
        standing=verdict.standing(review, say),
        figures=verdict.figures(review, say),
        checks=verdict.rule_checks(review),
        breach_in_words=partial(verdict.breach_in_words, review, say),
        chart=chart,
        long_names=_has_long_names(review),
        yard=yard_of(review, chart.seconds),
        blockages=blockages(review, say, MOST_NOTES),
        lateness=lateness(review),
        spacings=spacings(review, say),
        line_length=line_length(len(review.nights)),
        most_notes=MOST_NOTES,
    ).encode()


def _has_long_names(review: Review) -> bool:
    """If so, the roster's cells must wrap to stay on the page."""
    rows = (night.row for night in review.nights)
    names = {*review.places, *(name for row in rows for name in (row.track, *row.duties.values()))}
    return len(review.work_marks) > 3 or any(clipped(name) != name for name in names)


@cache
def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("stabler.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(clock=clock, clipped=clipped)
    return templates
