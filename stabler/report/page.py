"""`report.html`, and the templates of every page. Each is one file, which loads nothing else."""

import math
from functools import cache, partial

from jinja2 import Environment, PackageLoader, StrictUndefined

from stabler.base.words import clock, figure
from stabler.io.tables.sheets import text_width
from stabler.model.problem import Problem
from stabler.report import assessment, empty_runs
from stabler.report.before_after import before_and_after
from stabler.report.blocking import shunts_of
from stabler.report.chart import chart_of
from stabler.report.expected import is_high, rate, worst_tracks
from stabler.report.gap_strips import spacings
from stabler.report.lateness import lateness
from stabler.report.night_kinds import shunts_a_week
from stabler.report.review import Review, place_to_name
from stabler.report.roster_tables import cycle_named
from stabler.report.wording import Wording
from stabler.report.yard_picture import LONGEST_GROUP, LONGEST_ID, clipped
from stabler.report.yard_tables import yard_tables

# These keep the page of the largest fleet to a size that a browser can show.
MOST_DUTIES_DRAWN = 3_000
MOST_NOTES = 100


def page_bytes(review: Review, say: Wording, footer: str) -> bytes:
    problem, score = review.problem, review.score
    drawn = problem.timetables[: max(1, MOST_DUTIES_DRAWN // len(review.nights))]
    days = [timetable.name for timetable in drawn]
    return printed_page(
        "page.html",
        problem,
        say,
        footer,
        review=review,
        days=days,
        changes=review.changes and before_and_after(review.plan, review.changes, say),
        headline=assessment.headline(score, say, review.has_yard, review.kinds),
        standing=assessment.standing(score, review.proof, say),
        figures=assessment.figures(score, say, not problem.untimed, review.has_yard),
        checks=assessment.rule_checks(review),
        shunts=[*shunts_of(review)],
        shunts_a_week=shunts_a_week(review.kinds),
        chart=chart_of(drawn, score.empty_runs),
        any_away=any(map(review.is_away, review.nights)),
        cycle_named=partial(cycle_named, problem, say),
        runs_by_day=empty_runs.runs_by_day(review),
        places_across=empty_runs.places_across(review),
        most_runs=empty_runs.MOST_RUNS,
        long_names=_has_long_names(review),
        yard=yard_tables(review, say, days),
        lateness=lateness(review),
        worst_tracks=worst_tracks(score),
        many_expected=is_high(review.plan, score),
        spacings=spacings(review, say),
        most_notes=MOST_NOTES,
    )


def printed_page(
    template: str, problem: Problem, say: Wording, footer: str, **shown: object
) -> bytes:
    """Fill a template that extends `frame.html`, which puts the line and the stamp on each page."""
    page = templates().get_template(template)
    return page.render(problem=problem, say=say, footer=footer, **shown).encode()


def _has_long_names(review: Review) -> bool:
    """Tell whether the roster's cells must wrap to stay on the page."""
    duties = (duty for night in review.nights for duty in night.row.duties.values())
    berths = {night.row.track + place_to_name(night) for night in review.nights}
    return (
        len(review.work_marks) > 3
        or any(text_width(duty) > LONGEST_ID for duty in duties)
        or any(text_width(berth) > 2 * LONGEST_ID for berth in berths)
    )


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("stabler.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters.update(
        clock=clock,
        figure=lambda number: "∞" if number == math.inf else figure(number),
        rate=rate,
        text_width=text_width,
        css_text=_css_text,
        place_to_name=place_to_name,
        clipped=clipped,
        clipped_id=partial(clipped, most=LONGEST_ID),
        clipped_group=partial(clipped, most=LONGEST_GROUP),
    )
    return environment


def _css_text(text: str) -> str:
    """Escape text for a string in a style sheet, where HTML's entities mean nothing."""
    return "".join(c if c.isalnum() or c in " ,." else f"\\{ord(c):06x} " for c in text)
