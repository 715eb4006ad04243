"""Every breach that the checker can name has its words in each language."""

import random
import re
from dataclasses import replace
from typing import get_args

import pytest

from stabler.checker.breaches import Case, SpacedCase
from stabler.model.plan import Plan
from stabler.model.problem import Timetable
from stabler.report.verdict import breach_in_words
from stabler.report.wording import Wording, phrases
from tests.checker.lines import real_line, tangle
from tests.report.reading import Page, each_language, files_of, review_of


def mangled(seed):
    """A real line with pins that its plan ignores, and rows that have been edited at random."""
    problem, plan = real_line(seed)
    rng, rows, names = random.Random(seed), list(plan.rows), problem.timetable_names
    first, *others = problem.timetables
    pinned = replace(first.duties[0], next="05", from_track="T1", to_track="T2")
    days = (Timetable(first.name, (pinned, *first.duties[1:])), *others)
    for index in rng.sample(range(len(rows)), 3):
        edits = [
            {"next": {name: rng.choice([0, 1, 5, 9]) for name in names}},
            {"track": rng.choice(problem.tracks).name},
            {"group": "G1"},
        ]
        rows[index] = replace(rows[index], **rng.choice(edits))
    return replace(problem, timetables=days, rosters="shared"), Plan(tuple(rows))


@pytest.fixture(scope="module")
def reviews(wrecked):
    plans = [wrecked, *map(mangled, range(8)), *map(tangle, range(300))]
    return [review_of(*each) for each in plans]


def test_no_case_lacks_a_phrase_and_no_phrase_a_case():
    keys = {key.removeprefix("breach.") for key in phrases("ja") if key.startswith("breach.")}
    assert keys == {*get_args(Case), *(f"rows_{case}" for case in get_args(SpacedCase))}


@each_language
def test_every_case_is_put_into_words_with_its_facts(reviews, lang):
    seen, say = set(), Wording(lang)
    for review in reviews:
        for breach in review.score.violations:
            words = breach_in_words(review, say, breach)
            seen |= {breach.case, getattr(breach.facts.get("what"), "case", "one")}
            assert words == breach.message if lang == "en" else not re.search(r"row|[{'\[]", words)
            assert all(str(breach.facts.get(fact, "")) in words for fact in ("gap", "limit", "km"))
    assert seen == {*get_args(Case), *get_args(SpacedCase)}


@each_language
def test_a_broken_plan_of_any_format_is_drawn_with_all_its_breaches(lang):
    for problem, plan in [*map(mangled, range(4)), *map(tangle, range(8))]:
        review, checks = (
            review_of(problem, plan),
            Page(files_of(problem, plan, lang)).words["checks"],
        )
        for breach in review.score.violations:
            assert breach_in_words(review, Wording(lang), breach) in checks
