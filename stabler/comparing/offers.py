"""Offering each case's plan to the others, so that none looks worse by the luck of its search."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from stabler.checker.score import check
from stabler.engine.delay_risk import tolerated
from stabler.model.cases import Case
from stabler.model.plan import Change, Objective, Plan, Result, Score
from stabler.solving.revision.mending import allowance
from stabler.solving.revision.row_matching import changes_from


@dataclass(frozen=True)
class Offer:
    """A plan that keeps a case's rules, with its score under them."""

    source: str
    plan: Plan
    score: Score


class PlanPool:
    """Gives each scenario the best plan that any case found and that keeps its rules.

    Given plans stay as they are, and so do the methods' own, which are there to be judged.
    """

    def __init__(self, cases: Sequence[Case], objective: Objective, fewest_changes: bool) -> None:
        self.cases, self.objective, self.fewest_changes = cases, objective, fewest_changes
        self.pool: list[tuple[str, Plan]] = []
        for case in cases:
            for plan in filter(None, (case.plan, *(run.plan for run in case.runs))):
                if all(plan != other for _, other in self.pool):
                    self.pool.append((case.name, plan))

    def settled(self) -> list[Case]:
        """Give the cases with their final plans, their changes, and the plans that also fit."""
        done: list[Case] = []
        offers = [self._offers_to(case) for case in self.cases]
        for case, own in zip(self.cases, offers, strict=True):
            first = done[0].plan if done else None
            if case.kind in ("baseline", "scenario") and own:
                case = self._with_best(case, own, first)
            changes = self._changes(case, case.plan, first if done else case.plan)
            done.append(replace(case, result=replace(case.result, changes=changes)))
        reference = next(case for case in done if case.kind != "baseline")
        return [
            replace(case, changes=self._count(case, reference), offers=_others(case, own, done))
            for case, own in zip(done, offers, strict=True)
        ]

    def _offers_to(self, case: Case) -> list[Offer]:
        problem = case.problem
        if problem is None or case.kind == "method":
            return []
        plans = ((name, plan) for name, plan in self.pool if len(plan.rows) == problem.vehicles)
        offers = (Offer(name, plan, check(problem, plan)) for name, plan in plans)
        return [offer for offer in offers if offer.score.valid]

    def _with_best(self, case: Case, offers: Sequence[Offer], first: Plan | None) -> Case:
        """Choose as a revision would: by the objective and then the changes, or the other way."""

        def changes(offer: Offer) -> int:
            return len(self._changes(case, offer.plan, first) or ())

        if self.fewest_changes and first and case.problem:
            allowed = allowance(case.problem, first)
            ranks = [(*map(max, each.score.costs, allowed), changes(each)) for each in offers]
            offers = [each for each, rank in zip(offers, ranks, strict=True) if rank == min(ranks)]
        least = min((each.score.costs, each.score.expected_shunts) for each in offers)
        offers = [each for each in offers if each.score.costs == least[0]]
        if self.objective == "delays":
            offers = [each for each in offers if each.score.expected_shunts <= tolerated(least[1])]
        most = max(each.score.robustness for each in offers)
        best = min(
            (each for each in offers if each.score.robustness == most),
            key=lambda each: (changes(each), each.score.expected_shunts, each.plan != case.plan),
        )
        if best.plan == case.plan:
            return case
        return replace(case, result=_taken(case.result, best), taken_from=best.source)

    def _changes(
        self, case: Case, plan: Plan | None, old: Plan | None
    ) -> tuple[Change, ...] | None:
        if not (case.problem and plan and old):
            return None
        found, own = () if plan == old else changes_from(case.problem, old, plan), case.result
        # The case's own revision may have found a shorter way between the same two plans.
        is_own = own.changes is not None and (own.from_plan, own.plan) == (old, plan)
        return min(own.changes or (), found, key=len) if is_own else found

    def _count(self, case: Case, reference: Case) -> int | None:
        changes = case.result.changes
        if self.cases[0].kind == "baseline":
            changes = self._changes(case, case.plan, reference.plan)
        return None if changes is None else len(changes)


def _taken(own: Result, offer: Offer) -> Result:
    """Give a result another case's plan, and keep of its proofs only what holds for that."""
    score, before = offer.score, own.score
    result = replace(
        own, status="feasible", plan=offer.plan, score=score, changes=None, fewest=None, week=()
    )
    if before is None or own.plan is None or own.bound is None:
        return replace(result, conflict=(), suggestions=(), nearest_attempt=(), notes=())
    is_as_good = (score.costs, score.robustness) == (before.costs, before.robustness)
    if is_as_good and (own.objective == "pairs" or score.expected_shunts <= before.expected_shunts):
        return replace(result, status=own.status)
    # A bound speaks of plans that cost no more, with the same choice of rosters.
    holds = score.costs <= before.costs and offer.plan.rosters == own.plan.rosters
    return result if holds and score.robustness <= own.bound else replace(result, bound=None)


def _others(case: Case, offers: Sequence[Offer], cases: Sequence[Case]) -> dict[str, Score]:
    """Name the other plans that fit a case by the first row that shows each."""
    named = {}
    for offer in (offer for offer in offers if offer.plan != case.plan):
        showing = next((other for other in cases if other.plan == offer.plan), None)
        # Among rows of one problem, the table itself shows what each trades.
        if showing and "scenario" in (case.kind, showing.kind):
            named[showing.name] = offer.score
    return named
