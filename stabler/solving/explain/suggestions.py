"""The smallest changes that give a problem a plan. Each is confirmed by finding one."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice

from stabler.checker.score import check
from stabler.model.plan import Plan, Result, Suggestion
from stabler.model.problem import Problem, Track
from stabler.solving.explain.counting import plain_conflict
from stabler.solving.explain.edits import (
    Dial,
    Edited,
    limit_dials,
    with_enough_berths,
    with_more_vehicles,
)
from stabler.solving.explain.rerouting import rerouted

MOST_SUGGESTIONS = 4
MOST_EXTRA_VEHICLES = 3
LONGEST_PROBE = 5.0


class Suggester:
    """`solve` takes a problem and a time limit. A change that it cannot confirm is passed over."""

    def __init__(
        self, solve: Callable[[Problem, float], Result], seconds_left: Callable[[], float]
    ) -> None:
        self.solve, self.seconds_left = solve, seconds_left
        self._solved: list[tuple[Problem, bool]] = []

    def rounds(self, problem: Problem) -> Iterator[tuple[Suggestion, ...]]:
        """The best suggestions so far, each time that another is confirmed."""
        self._solved.append((problem, False))
        found: dict[frozenset[object], Suggestion] = {}
        for edited in self._remedies(rerouted(problem)):
            message = " ".join(dict.fromkeys(edit.message for edit in edited.edits))
            settings = frozenset((edit.setting, edit.new) for edit in edited.edits)
            found[settings] = Suggestion(message, edited.edits, edited.problem)
            smallest = [found[one] for one in found if not any(other < one for other in found)]
            yield tuple(smallest[:MOST_SUGGESTIONS])

    def _remedies(self, rerouting: Edited) -> Iterator[Edited]:
        """All have the changes to places and berths, which nothing else can stand in for."""
        base = with_enough_berths(rerouting)
        if self._has_plan(base.problem):
            yield base
            return
        found = False
        for dial in [*limit_dials(base.problem, True), *limit_dials(base.problem, False)]:
            if (value := self._least_value(base, dial, [])) is not None:
                found = True
                yield dial.turn(base, value)
        larger = (with_more_vehicles(rerouting, more) for more in range(1, MOST_EXTRA_VEHICLES + 1))
        yield from islice((edited for edited in larger if self._has_plan(edited.problem)), 1)
        if not found and (eased := self._several(base)):
            yield eased

    def _least_value(self, base: Edited, dial: Dial, others: list[Dial]) -> int | None:
        """The least turn of a dial that gives a plan, with the others eased in full."""

        def passes_counting(value: int) -> bool:
            return not plain_conflict(_in_full(dial.turn(base, value), others))

        def has_plan(value: int) -> bool:
            return self._has_plan(_in_full(dial.turn(base, value), others))

        values = dial.values[bisect_left(dial.values, True, key=passes_counting) :]
        if values and has_plan(values[0]):
            return values[0]
        if not values or not has_plan(values[-1]):
            return None
        return values[bisect_left(values, True, 1, len(values) - 1, key=has_plan)]

    def _several(self, base: Edited) -> Edited | None:
        """Ease every limit in full, and then take each back as far as it will go."""
        dials = [dial for dial in limit_dials(base.problem, True) if dial.values]
        if not self._has_plan(_in_full(base, dials)):
            return None
        while dials:
            dial = dials.pop(0)
            if not self._has_plan(_in_full(base, dials)):
                value = self._least_value(base, dial, dials)
                base = dial.turn(base, dial.values[-1] if value is None else value)
        return base

    def _has_plan(self, problem: Problem) -> bool:
        known = next((found for other, found in self._solved if other == problem), None)
        if known is None:
            seconds = min(self.seconds_left() / 3, LONGEST_PROBE)
            known = not plain_conflict(problem) and seconds > 0.01 and self._finds(problem, seconds)
            self._solved.append((problem, known))
        return known

    def _finds(self, problem: Problem, seconds: float) -> bool:
        """With a track for each berth, all plans are as good, so the first ends the solve."""
        berths = {
            f"{number}/{slot}": (track, slot)
            for number, track in enumerate(problem.tracks)
            for slot in range(1, min(track.capacity, problem.vehicles) + 1)
        }
        singles = tuple(Track(name, track.place) for name, (track, _) in berths.items())
        plan = self.solve(replace(problem, tracks=singles), seconds).plan
        if plan is None:
            return False
        parked = ((row, *berths[row.track]) for row in plan.rows)
        rows = (replace(row, track=track.name, slot=slot) for row, track, slot in parked)
        return check(problem, Plan(tuple(rows))).valid


def _in_full(edited: Edited, dials: list[Dial]) -> Problem:
    for dial in dials:
        edited = dial.turn(edited, dial.values[-1])
    return edited.problem
