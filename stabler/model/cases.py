"""The rows of a comparison: plans that were given, scenarios and methods."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from stabler.model.plan import Plan, Result, Score
from stabler.model.problem import Problem

# A baseline is the problem as it is, solved because no plan was given to set the scenarios against.
Kind = Literal["plan", "baseline", "scenario", "method"]


@dataclass(frozen=True)
class Case:
    """One row. Its `result` has the plan, and its changes from the first row's.

    `problem` is None for a scenario too far amiss to make one. A method has a run for each seed,
    and its `result` is the middle one.
    """

    name: str
    kind: Kind
    problem: Problem | None = field(repr=False)
    result: Result = field(repr=False)
    settings: tuple[tuple[str, str], ...] = ()
    notes: tuple[str, ...] = ()
    runs: tuple[Result, ...] = field(default=(), repr=False)
    changes: int | None = None  # from the first of the comparison's `cases`
    taken_from: str | None = None  # the case for which its plan was found, if not this one
    # The other rows whose plans differ and keep this one's rules, each with its score under them.
    offers: Mapping[str, Score] = field(default_factory=dict, repr=False)

    @property
    def plan(self) -> Plan | None:
        return self.result.plan

    @property
    def score(self) -> Score | None:
        return self.result.score

    @property
    def status(self) -> str:
        """Give the result's status, or `invalid` for a given plan that breaks a rule."""
        return "invalid" if self.score and not self.score.valid else self.result.status

    @property
    def seconds(self) -> float:
        return self.result.seconds


def seconds_to_first_plan(run: Result) -> float | None:
    return next((step.seconds for step in run.history if step.shunts is not None), None)


def seconds_to_proof(run: Result) -> float | None:
    """Give the time at which a run's plan and bound met. Choosing its last berths comes later."""
    if run.status != "optimal":
        return None
    return run.history[-1].seconds if run.history else run.seconds
