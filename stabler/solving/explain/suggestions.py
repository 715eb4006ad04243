"""The smallest changes that give a problem a plan. Each is confirmed by finding one."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from itertools import islice, product

from stabler.model.plan import Result, Suggestion
from stabler.model.problem import Problem
from stabler.solving.counting.conflicts import plain_conflict
from stabler.solving.explain import freedoms
from stabler.solving.explain.edits import (
    Dial,
    Edited,
    limit_dials,
    with_enough_berths,
    with_more_vehicles,
)
from stabler.solving.explain.freedoms import Freedom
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
        for edited in self._remedies(problem):
            message = " ".join(dict.fromkeys(edit.message for edit in edited.edits))
            settings = frozenset((edit.setting, edit.new) for edit in edited.edits)
            found[settings] = Suggestion(message, edited.edits, edited.problem)
            smallest = [found[one] for one in found if not any(other < one for other in found)]
            yield tuple(smallest[:MOST_SUGGESTIONS])

    def _remedies(self, problem: Problem) -> Iterator[Edited]:
        """Places that do not balance are most likely a typing mistake, so that comes first."""
        rerouting = rerouted(problem)
        base, whole = with_enough_berths(rerouting), Edited(problem)
        if enough := self._has_plan(base.problem):
            yield base
        freer = [free(whole) for free in freedoms.settings(problem)]
        if base.edits:
            yield from (edited for edited in freer if self._has_plan(edited.problem))
            if enough and not rerouting.edits:
                yield from self._longer_tracks(whole)
            if enough:
                return
        eased = False
        for edited in self._easings(base, rerouting):
            eased = True
            yield edited
        if eased:
            return
        ways = [base, *map(with_enough_berths, freer)] if rerouting.edits else [base]
        several = next(filter(None, map(self._several, ways)), None)
        if remedy := several or self._last_resort(base):
            yield remedy

    def _last_resort(self, base: Edited) -> Edited | None:
        """Changes of every kind together: first the freedoms that it takes, then the limits."""
        problem = base.problem
        longest = [each[-1] for each in freedoms.longer_tracks(problem).values()]
        items = [*freedoms.settings(problem), *freedoms.pins(problem), *longest]
        items += freedoms.tracks_for_all(problem)
        dials = [dial for dial in limit_dials(problem, True) if dial.values]
        needed = self._fewest(Edited(_in_full(base, dials)), items)
        return self._several(_with_all(base, [items[n] for n in needed])) if needed else None

    def _easings(self, base: Edited, rerouting: Edited) -> Iterator[Edited]:
        """Each is one more change to the base, or one kind of change."""
        problem = base.problem
        for items in (freedoms.pins(problem), freedoms.tracks_for_all(problem)):
            if (needed := self._fewest(base, items)) is not None:
                yield _with_all(base, [items[index] for index in needed])
        yield from self._longer_tracks(base)
        for dial in (*limit_dials(problem, True), *limit_dials(problem, False)):
            if (value := self._least_value(base, dial, [])) is not None:
                yield dial.turn(base, value)
        freer = (free(base) for free in freedoms.settings(problem))
        yield from (edited for edited in freer if self._has_plan(edited.problem))
        sizes = product(range(1, MOST_EXTRA_VEHICLES + 1), problem.group_names)
        larger = (with_more_vehicles(rerouting, group, more) for more, group in sizes)
        yield from islice((edited for edited in larger if self._has_plan(edited.problem)), 1)

    def _longer_tracks(self, base: Edited) -> Iterator[Edited]:
        """The fewest tracks that it takes, and each by as little as will do."""
        lengths = [*freedoms.longer_tracks(base.problem).values()]
        needed = self._fewest(base, [each[-1] for each in lengths])
        chosen = {index: lengths[index][-1] for index in needed or ()}
        for index in chosen:
            for shorter in lengths[index]:
                if self._has_plan(_with_all(base, (chosen | {index: shorter}).values()).problem):
                    chosen[index] = shorter
                    break
        if chosen:
            yield _with_all(base, chosen.values())

    def _fewest(self, base: Edited, items: list[Freedom]) -> list[int] | None:
        """Which of these changes give a plan, with none to spare. None if not even all do."""

        def suffice(first: int) -> bool:
            chosen = [*items[:first], *(items[index] for index in needed)]
            return self._has_plan(_with_all(base, chosen).problem)

        needed, first = list[int](), len(items)
        if not items or not suffice(first):
            return None
        while first := bisect_left(range(first), True, key=suffice):
            first -= 1
            needed.insert(0, first)
        return needed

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
            known = seconds > 0.01 and self.solve(problem, seconds).plan is not None
            self._solved.append((problem, known))
        return known


def _with_all(edited: Edited, changes: Iterable[Freedom]) -> Edited:
    for change in changes:
        edited = change(edited)
    return edited


def _in_full(edited: Edited, dials: list[Dial]) -> Problem:
    for dial in dials:
        edited = dial.turn(edited, dial.values[-1])
    return edited.problem
