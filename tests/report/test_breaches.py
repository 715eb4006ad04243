"""Every breach that the checker can name has its words in each language."""

import random
import re
from dataclasses import replace

import stabler
from stabler.base.messages import phrases_in
from stabler.model.plan import Plan
from stabler.model.problem import Timetable
from tests.checker.lines import real_line, tangle
from tests.report.reading import Page, each_language, files_of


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


def test_every_phrase_for_a_broken_rule_is_used_and_gives_its_facts_in_japanese(wrecked):
    seen = {"breaches.rows", "breaches.row_number"}
    for problem, plan in [wrecked, *map(mangled, range(8)), *map(tangle, range(300))]:
        for message in (breach.message for breach in stabler.check(problem, plan).violations):
            words = message.worded("ja")
            seen |= {message.key, message.facts.get("what", message).key}
            assert not re.search(r"row|[{'\[]", words)
            assert all(str(message.facts.get(fact, "")) in words for fact in ("gap", "limit", "km"))
    assert seen == {*phrases_in("breaches", "en")}


@each_language
def test_a_broken_plan_of_any_format_is_drawn_with_all_its_breaches(lang):
    for problem, plan in [*map(mangled, range(4)), *map(tangle, range(8))]:
        checks = Page(files_of(problem, plan, lang)).words["checks"]
        for breach in stabler.check(problem, plan).violations:
            assert breach.message.worded(lang) in checks
