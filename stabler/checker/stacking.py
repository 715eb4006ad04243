"""The order of a plan's rows, for callers that do not yet take a `Yard`."""

from collections.abc import Sequence

from stabler.checker.nights import Night, times_on_track, yard_of_plan
from stabler.checker.yard import Yard
from stabler.model.problem import Problem

__all__ = ["NightOrder", "times_on_track"]


class NightOrder(Yard):
    def __init__(self, problem: Problem, nights: Sequence[Night]) -> None:
        yard = yard_of_plan(problem, nights)
        super().__init__(problem, yard.groups, yard.arrivals, yard.departures)
