"""Judging revised plans, by the checker's score and then by how little they change."""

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
from stabler.model.plan import Change, Plan, Score
from stabler.solving.balancing import BalancedLine, nearest_balance
from stabler.solving.revision.changes import changes_between
from stabler.solving.revision.drafts import Draft, aligned, patched
from stabler.solving.revision.old_plan import OldPlan
from stabler.solving.revision.unchanged import Unchanged

# A plan that breaks one of these cannot be mended by the choice of berths.
ROSTER_RULES = frozenset({"coverage", "groups", "work-gap", "switch-gap", "work-km"})


@dataclass(frozen=True)
class Candidate:
    draft: Draft
    plan: Plan
    score: Score
    changes: tuple[Change, ...]
    delays: bool

    @property
    def found(self) -> ScoredSolution:
        score, risk = self.score, self.score.expected_shunts if self.delays else 0.0
        return ScoredSolution(
            self.draft.solution, score.shunts, score.robustness, score.empty_minutes, risk
        )


class Revisions:
    """The keeper of the best plan within the cap, which tells the context of it."""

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
        self._best_from = 0
        self._lock = threading.Lock()
        balance = nearest_balance(start, self.old.places, should_stop)
        self.start = self._candidate(patched(self.old, balance))
        self.unchanged = unchanged or Unchanged()
        if (solution := self.unchanged.solution) and (
            self.old.berthless.any() or not self.is_unchanged
        ):
            self.start = self._candidate(Draft(solution, np.arange(self.line.vehicles)))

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
            bool(certain - {"groups"}) and not self.is_unchanged,
            int(self.unchanged.is_impossible),
        )

    @property
    def is_unchanged(self) -> bool:
        return self.start.score.valid and not self.start.changes

    def open(self, context: SolveContext, afresh: Incumbent) -> None:
        """Begin a context of revisions, with the old plan and the best made afresh among them."""
        self.context = context
        if context.rescore:
            self.risk_sought = tolerated(afresh.safest.expected_shunts) if afresh.safest else 0.0
        self.offer(self.start.draft)
        if afresh.best:
            self.offer(aligned(self.old, afresh.best.solution))

    def rank(self, found: Candidate) -> tuple[float, ...]:
        score = found.score
        margin = math.inf if score.margin_seconds is None else score.margin_seconds
        aims = score.empty_minutes, score.shunts, max(score.expected_shunts, self.risk_sought)
        return *aims, -score.robustness, len(found.changes), -margin, score.expected_shunts

    def offer(self, draft: Draft, source: int = -1) -> Candidate | None:
        """Score a draft, or give None if it breaks a rule. Ties go to the lowest source."""
        found = self._candidate(draft)
        if not found.score.valid:
            return None
        with self._lock:
            self.fewest_changes = min(self.fewest_changes, len(found.changes))
            if len(found.changes) > self.cap:
                return found
            if not self.best or (self.rank(found), source) < (
                self.rank(self.best),
                self._best_from,
            ):
                self.best, self._best_from = found, source
                self.context.offer(found.found)
        return found

    def is_unbeatable(self, found: Candidate) -> bool:
        best_berths = self.unchanged.is_best and not self.context.rescore
        if self.cap == 0 and (best_berths or not self.old.berthless.any()):
            return True
        return (
            self.context.bounds.is_optimal(found.found) and len(found.changes) <= self.unavoidable
        )

    def _candidate(self, draft: Draft) -> Candidate:
        # Each cycle starts with its first old row, so that row numbers move as little as they can.
        line, order = self.line, draft.solution.listed(np.where(draft.was < 0, NEVER, draft.was))
        plan, names = plan_of(line, draft.solution, order), line.problem.group_names
        separate = {name for name, shared in zip(names, line.shared, strict=True) if not shared}
        changes = tuple(changes_between(self.old.plan, plan, draft.was[order].tolist(), separate))
        return Candidate(
            draft, plan, check(line.problem, plan), changes, bool(self.context.rescore)
        )
