"""Judging revised plans, by the checker's score and then by how little they change."""

import math
import threading
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stabler.checker.score import check
from stabler.engine.line import NEVER, Found, Line
from stabler.engine.race import Race
from stabler.model.plan import Change, Plan, Score
from stabler.solving.revision.changes import changes_between
from stabler.solving.revision.drafts import Draft, OldPlan


@dataclass(frozen=True)
class Candidate:
    draft: Draft
    plan: Plan
    score: Score
    changes: tuple[Change, ...]

    @property
    def rank(self) -> tuple[int, int, int, float]:
        score = self.score
        margin = math.inf if score.margin_seconds is None else score.margin_seconds
        return score.shunts, -score.robustness, len(self.changes), -margin

    def beats(self, other: "Candidate | None") -> bool:
        return other is None or self.rank < other.rank


class Judge:
    """Keeps the best plan that is within the cap, and tells the race of it."""

    def __init__(self, line: Line, old: Plan, max_changes: int | None, race: Race) -> None:
        self.line, self.old, self.race = line, OldPlan(line, old), race
        self.cap = NEVER if max_changes is None else min(max_changes, NEVER)
        self.best: Candidate | None = None
        self.fewest_changes = NEVER  # of any plan that keeps the rules, within the cap or not
        self._best_from = 0
        self._lock = threading.Lock()
        self.start = self._candidate(self.old.patched())
        self._keep(self.start)

    @cached_property
    def unavoidable(self) -> int:
        """No plan that keeps the rules has fewer changes."""
        line, old = self.line, self.old
        rows, old_rows = line.vehicles, len(old.plan.rows)
        known = {name for row in old.plan.rows for name in row.duties}
        names = line.problem.timetable_names
        # The rows that are kept can hold no more of their old duties and berths than still exist.
        kept = min(rows, old_rows)
        usable = [len({*duties[duties >= 0]}) for duties in old.duty[[n in known for n in names]]]
        usable.append(len({*zip(old.track, old.slot, strict=True)}) - 1)
        lost = sum(max(kept - count, 0) for count in usable)
        least = len(known ^ {*names}) + abs(rows - old_rows) + lost
        return max(least, not check(line.problem, old.plan).valid)

    def offer(self, draft: Draft, source: int = -1) -> Candidate | None:
        """None if it breaks a rule. Ties go to the lowest source, as in a race."""
        return self._keep(self._candidate(draft), source)

    def _keep(self, found: Candidate, source: int = -1) -> Candidate | None:
        if not found.score.valid:
            return None
        with self._lock:
            self.fewest_changes = min(self.fewest_changes, len(found.changes))
            if len(found.changes) > self.cap:
                return found
            if self.best is None or (found.rank, source) < (self.best.rank, self._best_from):
                self.best, self._best_from = found, source
                self.race.offer(
                    Found(found.draft.layout, found.score.shunts, found.score.robustness)
                )
        return found

    def carry_on(self, race: Race, afresh: Found | None) -> None:
        """Go over to a race of revisions, with the best plan made afresh as one of them."""
        self.race, best, self.best = race, self.best, None
        if best:
            self._keep(best)
        if afresh:
            self.offer(self.old.aligned(afresh.layout))

    def is_optimal(self, found: Candidate) -> bool:
        return self.race.is_optimal(found.score.shunts, found.score.robustness)

    def is_unbeatable(self, found: Candidate) -> bool:
        return self.cap == 0 or (self.is_optimal(found) and len(found.changes) <= self.unavoidable)

    def _candidate(self, draft: Draft) -> Candidate:
        # The old first row stays first, so that row numbers move as little as they can.
        start = int(np.argmin(np.where(draft.was < 0, NEVER, draft.was)))
        plan, was = self.line.plan_of(draft.layout, start), np.roll(draft.was, -start).tolist()
        changes = tuple(changes_between(self.old.plan, plan, was))
        return Candidate(draft, plan, check(self.line.problem, plan), changes)
