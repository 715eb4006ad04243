"""A plan, what the checker says of it, and what a solve returns."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from stabler.base.messages import Message
from stabler.model.problem import FORMAT_2, Problem
from stabler.model.worked_night import WorkedNight

if TYPE_CHECKING:
    import polars as pl

Status = Literal["optimal", "feasible", "infeasible", "unknown"]
Objective = Literal["pairs", "delays"]
COMPILING = Message("stages.compiling")


@dataclass(frozen=True)
class Row:
    """One duty from each timetable, and the berth for the night after it.

    `next` has the row that follows, counted from 1, for each timetable that may run tomorrow.
    None stands for the row below, and the first row follows the last.
    """

    duties: Mapping[str, str]
    track: str
    slot: int
    group: str | None = field(default=None, metadata=FORMAT_2)
    next: Mapping[str, int] | None = field(default=None, metadata=FORMAT_2)


class Costs(NamedTuple):
    """The two figures that rank before any objective."""

    empty_minutes: int
    shunts: int


@dataclass(frozen=True)
class Plan:
    """Cycles of rows: a vehicle on one row today is on that row's next tomorrow."""

    rows: tuple[Row, ...]
    # Its costs in the problem that it was made for, if a solve or its plan.json gave them.
    had: Costs | None = field(default=None, repr=False, compare=False)

    def next_row(self, row: int, timetable: str) -> int | None:
        """Give the row after this one if that timetable runs tomorrow, both counted from 1.

        None where a broken plan names no row, or one that it lacks.
        """
        following = self.rows[row - 1].next
        if following is None:
            return row % len(self.rows) + 1
        after = following.get(timetable, 0)
        return after if 1 <= after <= len(self.rows) else None

    def cycles(self, timetable: str, starts: Iterable[int] | None = None) -> list[list[int]]:
        """List the rows of each cycle, counted from 1, while one timetable runs day after day.

        With `starts`, only the cycles that those rows lead to are listed.
        """
        cycles, seen = [], set()
        for first in range(1, len(self.rows) + 1) if starts is None else starts:
            walk: list[int] = []
            row: int | None = first
            while row is not None and row not in seen:
                seen.add(row)
                walk.append(row)
                row = self.next_row(row, timetable)
            if row is not None and row in walk:
                cycles.append(walk[walk.index(row) :])
        return cycles

    @property
    def rosters(self) -> Literal["shared", "separate"]:
        """Say `separate` if some row's next row depends on the timetable, and else `shared`."""
        differs = any(len(set(row.next.values())) > 1 for row in self.rows if row.next)
        return "separate" if differs else "shared"

    def to_frame(self) -> "pl.DataFrame":
        """Give the roster as a polars frame, with the columns of `roster.csv`."""
        import polars as pl

        from stabler.model.roster_columns import roster_columns

        names = dict.fromkeys(name for row in self.rows for name in row.duties)
        return pl.DataFrame(roster_columns(self, list(names)))


@dataclass(frozen=True)
class EmptyRun:
    """A run before or after the duty of `row`. It has no times if the duty has none."""

    timetable: str
    row: int
    duty: str
    when: Literal["morning", "evening"]
    origin: str
    destination: str
    depart: int | None
    arrive: int | None
    minutes: int


@dataclass(frozen=True)
class Coupling:
    """Two units that must be divided after they arrive at `time`, or joined to leave at it.

    The front unit comes first, and `track` is its own. `rows` are those of the evening.
    """

    rows: tuple[int, int]
    duties: tuple[str, str]
    track: str
    time: int | None


@dataclass(frozen=True)
class NightCouplings:
    """The dividing and joining on a night between two timetables, in order of time."""

    today: str
    tomorrow: str
    dividings: tuple[Coupling, ...]
    joinings: tuple[Coupling, ...]

    @property
    def pairs(self) -> int:
        return len(self.dividings) + len(self.joinings)


@dataclass(frozen=True)
class Violation:
    """A broken rule. Rows count from 1."""

    rule: str
    message: str
    rows: tuple[int, ...] = ()
    duties: tuple[str, ...] = ()


@dataclass(frozen=True)
class Score:
    """The checker's verdict. `blocked_rows` and the pairs in `parted_rows` count from 1.

    `empty_minutes` are for the ordinary week. `expected_shunts` are for 100 of its nights, and
    `expected_by_track` has the tracks that cause them, the worst first.
    """

    violations: tuple[Violation, ...]
    blocked_rows: tuple[int, ...]
    candidate_pairs: int
    disjoint_pairs: int
    margin_seconds: int | None
    empty_minutes: int = 0
    empty_runs: tuple[EmptyRun, ...] = ()
    expected_shunts: float = 0.0
    expected_by_track: tuple[tuple[str, float], ...] = ()
    parted_rows: tuple[tuple[int, int], ...] = ()
    couplings: tuple[NightCouplings, ...] = ()  # for each kind of night, if any units are coupled

    @property
    def valid(self) -> bool:
        return not self.violations

    @property
    def shunts(self) -> int:
        return len(self.blocked_rows) + self.parted

    @property
    def parted(self) -> int:
        return len(self.parted_rows)

    @property
    def robustness(self) -> int:
        return self.candidate_pairs + self.disjoint_pairs

    @property
    def costs(self) -> Costs:
        return Costs(self.empty_minutes, self.shunts)


@dataclass(frozen=True)
class Conflict:
    """A rule that, with the others listed beside it, rules out every plan.

    `group` and `duties` say where it bites, if that is not the whole line.
    """

    rule: str
    message: str
    group: str | None = None
    duties: tuple[str, ...] = ()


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
    """One difference from an old plan. `row` is in the new plan and `old_row` in the old.

    By its `kind`, `old` and `new` are a duty of `timetable`, the duty that follows in that
    timetable, a berth's track and slot, a whole row, or a timetable's name.
    """

    kind: str
    message: str
    row: int | None = None
    old_row: int | None = None
    timetable: str | None = None
    old: str | Mapping[str, object] | None = field(default=None, hash=False)
    new: str | Mapping[str, object] | None = field(default=None, hash=False)


@dataclass(frozen=True)
class Progress:
    """Where a solve stands. `shunts` and `robustness` are None until there is a plan."""

    seconds: float
    stage: str
    shunts: int | None
    robustness: int | None
    bound: int
    empty_minutes: int | None = None
    expected_shunts: float | None = None


class Proof(NamedTuple):
    """What a solve proved of its plan, in the terms of `Result`."""

    status: Status
    bound: int
    empty_minutes_bound: int | None = None
    objective: Objective = "pairs"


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
    empty_minutes_bound: int | None = None  # proved: no plan has fewer
    objective: Objective = "pairs"
    # What was asked for, which the files record.
    method: str | None = None
    seed: int = 0
    problem: Problem | None = field(default=None, repr=False, compare=False)
    from_plan: Plan | None = field(default=None, repr=False, compare=False)
    max_changes: int | None = None
    fewest_changes: bool = False
    changes_bound: int | None = None  # proved: no plan that is as good has fewer changes
    fewest: "Result | None" = None  # what `fewest_changes` would give, if that changes less
    week: tuple[WorkedNight, ...] = ()  # from Monday's night on, if the week has a variant

    @property
    def shunts(self) -> int | None:
        return self.score.shunts if self.score else None

    @property
    def robustness(self) -> int | None:
        return self.score.robustness if self.score else None

    @property
    def proof(self) -> Proof | None:
        if self.bound is None:
            return None
        return Proof(self.status, self.bound, self.empty_minutes_bound, self.objective)
