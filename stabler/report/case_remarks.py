"""What is to be said of a case beside its figures: why it has no plan, and what it traded."""

from collections.abc import Sequence

from stabler.base.messages import Message, joined, listed
from stabler.model.cases import Case
from stabler.model.plan import Plan, Score
from stabler.report.case_figures import shunts_per_week, week_of
from stabler.report.trades import Trade, aims_of, trade_between

MOST_BREACHES = 5


def settings_in_words(case: Case) -> Message:
    return joined(
        (
            Message("comparison.setting", setting=key, value=value or Message("comparison.unset"))
            for key, value in case.settings
        ),
        "semicolon",
    )


def remarks_on(case: Case, cases: Sequence[Case]) -> list[str]:
    result, remarks = case.result, list[str]()
    if result.plan is None:
        if result.status == "infeasible" or result.seconds:  # It may never have had its turn.
            remarks.append(Message(f"comparison.no_plan.{result.status}"))
        remarks += [each.message for each in result.conflict or result.nearest_attempt]
        remarks += [Message("comparison.suggestion", text=s.message) for s in result.suggestions]
    elif result.score and (broken := result.score.violations):
        remarks.append(Message("comparison.invalid", n=len(broken)))
        remarks += [each.message for each in broken[:MOST_BREACHES]]
    if case.kind == "baseline":
        remarks.append(Message("comparison.is_baseline"))
    if case is not cases[0] and case.kind == "scenario" and result.changes == ():
        remarks.append(Message("comparison.kept", name=cases[0].name))
    elif case.taken_from:
        remarks.append(Message("comparison.taken", name=case.taken_from))
    trades = trades_of(case, cases)
    # The first row is what the reader compares with, and the safest is what may tempt them.
    safest = min(trades, key=lambda name: case.offers[name].expected_shunts, default=None)
    for name in (name for name in trades if name in (cases[0].name, safest)):
        remarks.append(Message("comparison.trade", name=name, trade=trades[name].text))
    return [*remarks, *_cover(case, cases[0]), *case.notes, *result.notes]


def trades_of(case: Case, cases: Sequence[Case]) -> dict[str, Trade]:
    """Find the other rows' plans that keep a case's rules and beat its plan in some aim."""
    problem, by_name = case.problem, {each.name: each for each in cases}
    if not (problem and case.plan and case.score and case.score.valid):
        return {}

    def aims(plan: Plan | None, score: Score, changed: Case) -> dict[str, float]:
        assert plan
        more = {"shunts_per_week": shunts_per_week(problem, plan, score)}
        return aims_of(score) | more | {"changes": len(changed.result.changes or ())}

    own = aims(case.plan, case.score, case)
    others = {name: aims(by_name[name].plan, s, by_name[name]) for name, s in case.offers.items()}
    trades = {name: trade_between(own, other) for name, other in others.items()}
    return {name: trade for name, trade in trades.items() if trade.losses}


def _cover(case: Case, first: Case) -> list[Message]:
    """Give the days on which each type has a spare, if that adds to the table and the first row."""
    week, usual = week_of(case), None if case is first else week_of(first)
    if not week or {*week.covered_by_type.values()} <= {week.covered}:
        return []
    if usual and usual.covered_by_type == week.covered_by_type:
        return []
    types = week.covered_by_type.items()
    days = listed(Message("comparison.type_covered", type=kind, n=n) for kind, n in types)
    return [Message("comparison.covered", types=days)]
