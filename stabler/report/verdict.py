"""What the checker and the proof say of a plan, in plain words."""

from dataclasses import dataclass

from stabler.checker.breaches import Breach, Spaced
from stabler.model.plan import Violation
from stabler.report.review import Review
from stabler.report.wording import Wording


@dataclass(frozen=True)
class Figure:
    name: str
    value: str
    meaning: str
    bad: bool = False


@dataclass(frozen=True)
class RuleCheck:
    """`state` is kept, broken, or unset where the problem gives the rule nothing to check."""

    rule: str
    state: str
    breaches: list[Violation]


def headline(review: Review, say: Wording) -> str:
    score = review.score
    if not score.valid:
        return say("verdict.broken", n=len(score.violations))
    return say("verdict.shunts", n=score.shunts) if score.shunts else say("verdict.clean")


def standing(review: Review, say: Wording) -> str:
    """Whether the plan is proved best, or how far it may be from that."""
    score = review.score
    if not score.valid:
        return say("verdict.unusable")
    if review.proof is None:
        return say("verdict.unproved")
    status, bound = review.proof
    if status == "optimal":
        return say("verdict.optimal")
    short = bound - score.robustness
    sentences = [say("verdict.bounded" if short else "verdict.met", bound=bound, short=short)]
    if score.shunts:
        sentences.append(say("verdict.fewer_shunts"))
    return say("space").join(sentences)


def figures(review: Review, say: Wording) -> list[Figure]:
    score, margin = review.score, review.score.margin_seconds
    pairs, at_once = score.candidate_pairs, score.disjoint_pairs
    if score.shunts:
        shunts = say("figure.some_shunts", n=score.shunts, rows=say.listed(score.blocked_rows))
    else:
        shunts = say("figure.no_shunts" if score.valid else "figure.none_blocked")
    robustness = say("figure.robustness_is", pairs=pairs, at_once=at_once)
    return [
        Figure(say("figure.shunts"), f"{score.shunts:,}", shunts, bad=score.shunts > 0),
        Figure(say("figure.pairs"), f"{pairs:,}", say("figure.pairs_are", at_once=at_once)),
        Figure(say("figure.robustness"), f"{score.robustness:,}", robustness),
        Figure(say("figure.margin"), say("figure.unlimited"), say("figure.no_margin"))
        if margin is None
        else Figure(say("figure.margin"), say.duration(margin), say("figure.margin_is")),
    ]


def rule_checks(review: Review) -> list[RuleCheck]:
    problem = review.problem
    limited = any(work.min_gap or work.max_gap for work in problem.work)
    applies = {
        "coverage": True,
        "continuity": True,
        "turnaround": True,
        "work-gap": limited,
        "switch-gap": limited and len(problem.timetables) > 1,
        "outstabling": problem.outstabling_min_gap is not None,
        "berths": True,
    }
    checks = []
    for rule, is_set in applies.items():
        breaches = [breach for breach in review.score.violations if breach.rule == rule]
        state = "broken" if breaches else "kept" if is_set else "unset"
        checks.append(RuleCheck(rule, state, breaches))
    return checks


def breach_in_words(review: Review, say: Wording, breach: Violation) -> str:
    """In English, the checker's own sentence, so that it reads as `stabler check` does."""
    if say.lang == "en" or not isinstance(breach, Breach):
        return breach.message
    facts = dict(breach.facts)
    if isinstance(what := facts.get("what"), Spaced):
        facts["what"] = say(f"breach.rows_{what.case}", kind=what.kind, day=what.day)
    return say(
        f"breach.{breach.case}",
        rows=breach.rows,
        duties=breach.duties,
        all_rows=say.listed(say("row_number", n=row) for row in breach.rows),
        all_duties=say.listed(breach.duties),
        turnaround=say.duration(review.problem.turnaround),
        **facts,
    )
