"""Reasons for having no plan that need no search, only counting.

The engines rely on it: once it passes, some cycle keeps continuity and has berths.
"""

from collections.abc import Callable

from stabler.model.plan import Conflict
from stabler.model.problem import Problem
from stabler.solving.explain import gaps, neighbours, places


def plain_conflict(problem: Problem) -> tuple[Conflict, ...]:
    """Facts that rule out every plan. Empty if counting finds none."""

    def first_of(*reasons: Callable[[Problem], places.Reasons]) -> tuple[Conflict, ...]:
        """One cause upsets several counts, so the first that speaks is enough."""
        return next(filter(None, (tuple(reason(problem)) for reason in reasons)), ())

    berths, away = first_of(places.too_few_berths), first_of(gaps.too_many_outstablings)
    if routes := first_of(places.unbalanced, places.unlike_routes, places.unlinked_places):
        return (*routes, *berths, *first_of(gaps.work_counts), *away)
    finer = () if away else (neighbours.forced_neighbours, neighbours.stretches)
    spacing = first_of(gaps.work_counts, gaps.switch_counts, gaps.work_in_between, *finer)
    return (*berths, *first_of(places.no_time_to_turn), *spacing, *away)
