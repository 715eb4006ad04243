"""What the checker and the proof say of a plan, in plain words."""

from collections.abc import Sequence
from dataclasses import dataclass

from stabler.base.messages import Message
from stabler.model.plan import Proof, Score, Violation
from stabler.report.expected import rate, worst_tracks
from stabler.report.night_kinds import NightKind, shunts_a_night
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
    """A rule's `state` is kept, broken, or unset where the problem gives it nothing to check."""

    rule: str
    state: str
    breaches: list[Violation]
    meaning: str  # the key of its phrase


def headline(score: Score, say: Wording, yard: bool = True, kinds: Sequence[NightKind] = ()) -> str:
    """Give the verdict in a sentence. Without the `kinds` of night, the shunts are a ceiling."""
    if not score.valid:
        return say("verdict.broken", n=len(score.violations))
    if not yard:
        return say("verdict.kept")
    if not score.shunts:
        return say("verdict.clean")
    at_most = say("night.shunts.up_to", n=score.shunts)
    return say("verdict.shunts", shunts=shunts_a_night(kinds) if kinds else at_most)


def standing(score: Score, proof: Proof | None, say: Wording) -> str:
    """Say whether the plan is proved best, or how far it may be from that."""
    if not score.valid:
        return say("verdict.unusable")
    if proof is None:
        return say("verdict.unproved")
    least, short = proof.empty_minutes_bound, proof.bound - score.robustness
    ranked = say("verdict.by_shunts" if least is None else "verdict.by_both")
    facts = {"ranked": ranked, "bound": proof.bound, "short": short}
    if proof.status == "optimal":
        if proof.objective == "pairs":
            return say("verdict.optimal", **facts)
        sentences = [say("verdict.least_risk", **facts), say("verdict.ceiling", **facts)]
    else:
        if proof.objective == "pairs":
            sentences = [say("verdict.bounded" if short else "verdict.met", **facts)]
        else:
            sentences = [say("verdict.less_risk"), say("verdict.ceiling", **facts)]
        if least is not None and score.empty_minutes:
            case = "fewer_minutes" if least < score.empty_minutes else "least_minutes"
            sentences.append(say(f"verdict.{case}", least=least))
        if score.shunts:
            sentences.append(say("verdict.fewer_shunts"))
    return say.space.join(sentences)


def figures(score: Score, say: Wording, timed: bool = True, yard: bool = True) -> list[Figure]:
    """List the headline figures. Those on late trains need both times and a yard."""
    pairs, at_once, margin = score.candidate_pairs, score.disjoint_pairs, score.margin_seconds
    if score.shunts:
        rows = score.blocked_rows
        causes = [say("figure.some_shunts", n=len(rows), rows=say.listed(rows))] * bool(rows)
        shunts = say.space.join(
            causes + [say("figure.parted", n=score.parted)] * bool(score.parted)
        )
    else:
        shunts = say("figure.no_shunts" if score.valid else "figure.none_blocked")
    found = [Figure(say("figure.shunts"), f"{score.shunts:,}", shunts, bad=score.shunts > 0)]
    if score.empty_runs:
        minutes = say.worded(Message("common.unit.minutes", n=f"{score.empty_minutes:,}"))
        runs = say("figure.empty_is", n=len(score.empty_runs))
        found.insert(0, Figure(say("figure.empty"), minutes, runs))
    if not yard:
        return [*found[:-1], Figure(say("figure.shunts"), "–", say("figure.no_yard"))]
    if not timed:
        return [*found, Figure(say("figure.robustness"), "–", say("figure.untimed"))]
    robustness = say("figure.robustness_is", pairs=pairs, at_once=at_once)
    worst = worst_tracks(score)
    expected = say(
        "figure.expected_on" if worst else "figure.expected_is", tracks=say.listed(worst)
    )
    return [
        *found,
        Figure(say("figure.expected"), rate(score.expected_shunts), expected),
        Figure(say("figure.margin"), say("figure.unlimited"), say("figure.no_margin"))
        if margin is None
        else Figure(say("figure.margin"), say.duration(margin), say("figure.margin_is")),
        Figure(say("figure.pairs"), f"{pairs:,}", say("figure.pairs_are", at_once=at_once)),
        Figure(say("figure.robustness"), f"{score.robustness:,}", robustness),
    ]


def rule_checks(review: Review) -> list[RuleCheck]:
    """List each rule with its breaches, leaving out those for features that are not used."""
    problem = review.problem
    work = [each for group in problem.group_names for each in problem.work_of(group)]
    guarantees = {each.guarantee for each in work if each.min_gap or each.max_gap}
    applies = {
        "coverage": True,
        "groups": bool(problem.groups) or None,
        "cycles": not review.one_cycle or None,
        "continuity": True,
        "turnaround": not problem.untimed,
        "pins": any(d.next or d.from_track or d.to_track for d in problem.duties()) or None,
        "work-gap": "any" in guarantees,
        "switch-gap": "week" in guarantees or (bool(guarantees) and len(problem.timetables) > 1),
        "work-km": any(each.max_km is not None for each in work) or None,
        "outstabling": any(map(problem.outstabling_gap_of, problem.group_names)),
        "berths": True,
    }
    wider = {
        "continuity": problem.allows_empty_runs,
        "switch-gap": "week" in guarantees,
        "berths": any(track.length is not None or track.groups for track in problem.tracks),
    }
    checks = []
    for rule, is_set in applies.items():
        breaches = [breach for breach in review.score.violations if breach.rule == rule]
        state = "broken" if breaches else "kept" if is_set else "unset"
        meaning = f"meaning.{rule}-wider" if wider.get(rule) else f"meaning.{rule}"
        if breaches or is_set is not None:
            checks.append(RuleCheck(rule, state, breaches, meaning))
    return checks
