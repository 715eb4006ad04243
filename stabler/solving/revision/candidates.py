"""Judging revised plans, by the checker's score and by how little they change."""

import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stabler.checker.score import check
from stabler.engine.context import SolveContext
from stabler.engine.delay_risk import tolerated
from stabler.engine.incumbent import Incumbent
from stabler.engine.line import NEVER
from stabler.engine.solution import ScoredSolution, Solution, plan_of
from stabler.model.plan import Change, Costs, Plan, Score
from stabler.solving.balancing import BalancedLine, nearest_balance
from stabler.solving.revision.changes import changes_between
from stabler.solving.revision.drafts import Draft, aligned, patched, separate_groups
from stabler.solving.revision.old_plan import OldPlan
from stabler.solving.revision.unchanged import Unchanged

# A plan that breaks one of these cannot be mended by the choice of berths.
ROSTER_RULES = frozenset({"coverage", "groups", "work-gap", "switch-gap", "work-km"})
TIE_BREAKERS = 2  # The last figures of a rank, the margin and the risk, only settle ties.


@dataclass(frozen=True)
class Candidate:
    """A draft as a plan, with the checker's score and its changes from the old plan."""

    draft: Draft
    plan: Plan
    score: Score
    changes: tuple[Change, ...]
    delays: bool  # whether that is the objective

    @property
    def found(self) -> ScoredSolution:
        score, risk = self.score, self.score.expected_shunts if self.delays else 0.0
        return ScoredSolution(
            self.draft.solution, score.shunts, score.robustness, score.empty_minutes, risk
        )


class Revisions:
    """Keeps the best revision: the best plan within the cap, and of those the least changed.

    `start` is the old plan, patched to have the problem's duties and tracks.
    """

    def __init__(
        self,
        start: BalancedLine,
        old: Plan,
        max_changes: int | None,
        should_stop: Callable[[], bool],
        unchanged: Unchanged | None = None,
    ) -> None:
        self.line, self.old, self.context = start.line, OldPlan(start.line, old), SolveContext(0)
        self.cap = NEVER if max_changes is None else min(max_changes, NEVER)
        self.best: Candidate | None = None
        self.fewest_changes = NEVER  # of any plan that keeps the rules, within the cap or not
        self.risk_sought = math.inf  # expected shunts that are as good as any fewer
        self.ran_out_of_time = False  # in the latest search
        self._best_from = 0
        self._lock = threading.Lock()
        balance = nearest_balance(start, self.old.places, should_stop)
        self.start = self.candidate(patched(self.old, balance))
        self.unchanged = unchanged or Unchanged()
        if (solution := self.unchanged.solution) and (
            self.old.berthless.any() or not self.is_unchanged
        ):
            self.start = self.candidate(Draft(solution, np.arange(self.line.vehicles)))

    @property
    def sound_solution(self) -> Solution | None:
        """Give the old plan as patched, if that keeps the rules."""
        return self.start.draft.solution if self.start.score.valid else None

    @cached_property
    def unavoidable(self) -> int:
        """Count the changes that every plan that keeps the rules must have."""
        line, old = self.line, self.old
        rows, old_rows = line.vehicles, len(old.plan.rows)
        known = {name for row in old.plan.rows for name in row.duties}
        names = line.problem.timetable_names
        # The rows that are kept can hold no more of their old duties and berths than still exist.
        kept = min(rows, old_rows)
        usable = [len({*duties[duties >= 0]}) for duties in old.duty[[n in known for n in names]]]
        usable.append(len({*zip(old.track, old.slot, strict=True)}) - 1 + int(old.berthless.sum()))
        lost = sum(max(kept - count, 0) for count in usable)
        least = len(known ^ {*names}) + abs(rows - old_rows) + lost
        broken = {violation.rule for violation in check(line.problem, old.plan).violations}
        # A row's group is only a label, so putting that right is no change.
        certain = broken & ROSTER_RULES if old.berthless.any() else broken
        return max(
            least,
            int(bool(certain - {"groups"}) and not self.is_unchanged),
            int(self.unchanged.is_impossible),
        )

    @property
    def is_unchanged(self) -> bool:
        return self.start.score.valid and not self.start.changes

    def open(self, context: SolveContext, afresh: Incumbent) -> None:
        """Start reporting to a context, and offer the old plan and the best one made afresh."""
        self.context = context
        if context.rescore:
            self.risk_sought = tolerated(afresh.safest.expected_shunts) if afresh.safest else 0.0
        self.offer(self.start.draft)
        if afresh.best:
            self.offer(aligned(self.old, afresh.best.solution))

    def rank(self, found: Candidate) -> tuple[float, ...]:
        """Give the figures by which candidates are compared, in order. Lower is better."""
        return *self._objective(found.score), len(found.changes), *_tie_breakers(found.score)

    def offer(self, draft: Draft, source: int = -1) -> Candidate | None:
        """Score a draft, or give None if it breaks a rule. Ties go to the lowest source."""
        found = self.candidate(draft)
        if not found.score.valid:
            return None
        with self._lock:
            self.fewest_changes = min(self.fewest_changes, len(found.changes))
            if len(found.changes) > self.cap:
                return found
            best = self.best and (self.rank(self.best), self._best_from)
            if not best or (self.rank(found), source) < best:
                self.best, self._best_from = found, source
                self.context.offer(found.found)
        return found

    def is_unbeatable(self, found: Candidate) -> bool:
        """Tell whether it is proved that no revision ranks before this one."""
        best_berths = self.unchanged.is_best and not self.context.rescore
        if self.cap == 0 and (best_berths or not self.old.berthless.any()):
            return True
        return (
            self.context.bounds.is_optimal(found.found) and len(found.changes) <= self.unavoidable
        )

    def candidate(self, draft: Draft) -> Candidate:
        """Score a draft, whether or not it keeps the rules."""
        # Each cycle starts with its first old row, so that row numbers move as little as they can.
        line, order = self.line, draft.solution.listed(np.where(draft.was < 0, NEVER, draft.was))
        plan, was = plan_of(line, draft.solution, order), draft.was[order].tolist()
        changes = tuple(changes_between(self.old.plan, plan, was, separate_groups(line)))
        return Candidate(
            draft, plan, check(line.problem, plan), changes, bool(self.context.rescore)
        )

    def _objective(self, score: Score) -> tuple[float, ...]:
        risk = max(score.expected_shunts, self.risk_sought)
        return score.empty_minutes, score.shunts, risk, -score.robustness


class Mendings(Revisions):
    """Keeps the revision with the fewest changes, of those that cost no more than `allowed`.

    While there is none such, the one that passes the allowance least is the best.
    """

    def __init__(
        self, start: BalancedLine, old: Plan, allowed: Costs, should_stop: Callable[[], bool]
    ) -> None:
        super().__init__(start, old, None, should_stop)
        self.allowed = Costs(max(allowed.empty_minutes, start.least_empty), allowed.shunts)

    def costs(self, found: Candidate) -> Costs:
        """Give a candidate's costs, raised to the allowance, since any less is no better."""
        return Costs(*map(max, found.score.costs, self.allowed))

    def is_within(self, found: Candidate | None) -> bool:
        return found is not None and self.costs(found) == self.allowed

    def rank(self, found: Candidate) -> tuple[float, ...]:
        score = found.score
        return (
            *self.costs(found),
            len(found.changes),
            *self._objective(score),
            *_tie_breakers(score),
        )


def _tie_breakers(score: Score) -> tuple[float, float]:
    margin = math.inf if score.margin_seconds is None else score.margin_seconds
    return -margin, score.expected_shunts
