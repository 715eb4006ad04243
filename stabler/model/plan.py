"""A plan, what the checker says of it, and what a solve returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from stabler.model.problem import Problem

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
COMPILING = "compiling"


@dataclass(frozen=True)
class Row:
    """One duty from each timetable, and the berth for the night after it."""

    duties: Mapping[str, str]
    track: str
    slot: int


@dataclass(frozen=True)
class Plan:
    """A cycle of rows: a vehicle on one row today is on the next tomorrow."""

    rows: tuple[Row, ...]


@dataclass(frozen=True)
class Violation:
    """A broken rule. Rows count from 1."""

    rule: str
    message: str
    rows: tuple[int, ...] = ()
    duties: tuple[str, ...] = ()


@dataclass(frozen=True)
class Score:
    """The checker's verdict. `blocked_rows` count from 1."""

    violations: tuple[Violation, ...]
    blocked_rows: tuple[int, ...]
    candidate_pairs: int
    disjoint_pairs: int
    margin_seconds: int | None

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def shunts(self) -> int:
        return len(self.blocked_rows)

    @property
    def robustness(self) -> int:
        return self.candidate_pairs + self.disjoint_pairs


@dataclass(frozen=True)
class Conflict:
    """A rule that, with the others listed beside it, rules out every plan."""

    rule: str
    message: str


@dataclass(frozen=True)
class Edit:
    """One setting or cell of a problem, with its value now and the one proposed."""

    setting: str
    old: float | str | None
    new: float | str | None
    message: str


@dataclass(frozen=True)
class Suggestion:
    """Edits that together allow a plan. One was found for `problem`, which has them made."""

    message: str
    edits: tuple[Edit, ...]
    problem: Problem = field(repr=False)


@dataclass(frozen=True)
class Change:
    """One difference from an old plan. `row` is in the new plan and `old_row` in the old."""

    kind: str
    message: str
    row: int | None = None
    old_row: int | None = None


@dataclass(frozen=True)
class Progress:
    """Where a solve stands. `shunts` and `robustness` are None until there is a plan."""

    seconds: float
    stage: str
    shunts: int | None
    robustness: int | None
    bound: int


@dataclass(frozen=True)
class Result:
    """The outcome of a solve. `plan`, `score` and `bound` are None when there is no plan."""

    status: Status
    plan: Plan | None = None
    score: Score | None = None
    bound: int | None = None
    conflict: tuple[Conflict, ...] = ()
    suggestions: tuple[Suggestion, ...] = ()
    nearest_attempt: tuple[Violation, ...] = ()  # with status unknown: what it still broke
    notes: tuple[str, ...] = ()
    seconds: float = 0.0
    history: tuple[Progress, ...] = ()  # each better plan and bound, in order
    changes: tuple[Change, ...] | None = None  # from the plan that the solve started from

    @property
    def shunts(self) -> int | None:
        return self.score.shunts if self.score else None

    @property
    def robustness(self) -> int | None:
        return self.score.robustness if self.score else None
