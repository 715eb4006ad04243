"""The smallest changes that give a problem a plan. Each is confirmed by finding one."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from stabler.base.messages import Message, joined
from stabler.model.plan import Result, Suggestion
from stabler.model.problem import Duty, Problem, Timetable
from stabler.solving.counting.conflicts import plain_conflict
from stabler.solving.explain import limit_remedies as limits
from stabler.solving.explain import table_remedies as tables
from stabler.solving.explain.remedies import Edited, Remedy, fewest_needed
from stabler.solving.explain.rerouting import other_ends

MOST_SUGGESTIONS = 4
MOST_EXTRA_VEHICLES = 3
LONGEST_TRIAL = 5.0  # seconds to find a plan for one set of edits
_PINS = "to_track", "from_track", "next"
_DAYS = "work-gap", "switch-gap"

Links = list[tuple[Timetable, Duty, Duty]]


class Suggester:
    """A search for edits after which `solve`, given a problem and a time limit, finds a plan.

    `links_apart` finds the cycles that a problem could have if they were pinned.
    """

    def __init__(
        self,
        problem: Problem,
        solve: Callable[[Problem, float], Result],
        links_apart: Callable[[Problem], Links],
        seconds_left: Callable[[], float],
    ) -> None:
        self.problem, self.solve, self.links_apart = problem, solve, links_apart
        self.seconds_left = seconds_left
        self._tried: list[tuple[Problem, bool]] = [(problem, False)]

    def rounds(self, blamed: Collection[str]) -> Iterator[tuple[Suggestion, ...]]:
        """Give the best suggestions so far, each time that another is confirmed.

        Remedies for the `blamed` rules are tried first, in case time runs out.
        """
        kinds, found = self._kinds(blamed), dict[int, Edited]()
        for cost in sorted(range(len(kinds)), key=lambda n: {*kinds[n][0]}.isdisjoint(blamed)):
            cheaper = sum(other < cost for other in found)
            if cheaper < MOST_SUGGESTIONS and (edited := self._least(kinds[cost][1])):
                found[cost] = edited
                yield _suggestions(found)
        if len(found) < MOST_SUGGESTIONS and (edited := self._more_vehicles(blamed)):
            found[len(kinds)] = edited
            yield _suggestions(found)
        if not found and (edited := next(filter(None, map(self._least, self._mixes())), None)):
            yield (_worded(edited),)

    def _kinds(self, blamed: Collection[str]) -> list[tuple[tuple[str, ...], list[Remedy]]]:
        """List each kind of remedy with the rules that it eases, the cheapest to the railway first.

        Places that do not balance are most likely a typing mistake, and an inspection comes last.
        """
        problem = self.problem
        links = self.links_apart(problem) if "cycles" in blamed else []
        return [
            (("continuity",), other_ends(problem)),
            (("continuity", "cycles", *_DAYS), limits.separate_rosters(problem)),
            (("cycles",), tables.more_pins(links)),
            (("pins",), tables.fewer_pins(problem, _PINS)),
            (("berths",), tables.tracks_for_all(problem)),
            (("berths",), [*tables.new_tracks(problem)]),
            (("berths",), [*tables.longer_tracks(problem)]),
            (("continuity",), limits.empty_runs(problem)),
            (("outstabling",), limits.closer_outstablings(problem)),
            (("turnaround",), limits.shorter_turnaround(problem)),
            (_DAYS, [*limits.longer_gaps(problem)]),
            (_DAYS, [*limits.shorter_gaps(problem)]),
            (("work-km",), [*limits.longer_distances(problem)]),
            ((*_DAYS, "work-km"), limits.week_guarantees(problem)),
        ]

    def _more_vehicles(self, blamed: Collection[str]) -> Edited | None:
        """Add the fewest spares to one group, with tracks for them if need be."""
        if blamed and {*blamed} <= {"berths", "continuity", "pins"}:
            return None
        for more, group in product(range(1, MOST_EXTRA_VEHICLES + 1), self.problem.group_names):
            tracks = tables.new_tracks(self.problem, more)
            if edited := self._least([limits.more_vehicles(group, more), *tracks]):
                return edited
        return None

    def _mixes(self) -> Iterator[list[Remedy]]:
        """Put remedies of every kind together, for a problem with several faults.

        Moving an end or dropping a `next` can do harm, so each is also left out in turn.
        """
        problem = self.problem
        yard = [*tables.tracks_for_all(problem), *tables.new_tracks(problem)]
        free = [*limits.separate_rosters(problem), *tables.fewer_pins(problem, _PINS[:2])]
        eased = [*limits.closer_outstablings(problem), *limits.shorter_turnaround(problem)]
        eased += [*limits.shorter_gaps(problem), *limits.longer_gaps(problem)]
        eased += [*limits.longer_distances(problem)]
        runs, unlinked = limits.empty_runs(problem), tables.fewer_pins(problem, ["next"])
        for ends, links in product((other_ends(problem), []), (unlinked, [])):
            yield [*ends, *free, *links, *yard, *eased]
            yield [*ends, *free, *links, *yard, *runs, *eased]
        loosest = self._edited(_in_full([*free, *yard, *eased])).problem
        yield [*tables.more_pins(self.links_apart(loosest)), *free, *yard, *eased]

    def _least(self, remedies: list[Remedy]) -> Edited | None:
        """Find the fewest of these remedies that give a plan, and the least value of each."""
        if not remedies or not self._has_plan(_in_full(remedies)):
            return None
        chosen = _in_full(fewest_needed(remedies, lambda some: self._has_plan(_in_full(some))))
        for remedy in reversed(chosen):  # The dearest is the first to be taken back.
            chosen[remedy] = self._least_value(chosen, remedy)
        return self._edited(chosen)

    def _least_value(self, chosen: dict[Remedy, Any], remedy: Remedy) -> Any:
        def passes_counting(value: object) -> bool:
            return not plain_conflict(self._edited(chosen | {remedy: value}).problem)

        def has_plan(value: object) -> bool:
            return self._has_plan(chosen | {remedy: value})

        last = len(remedy.values) - 1
        values = remedy.values[bisect_left(remedy.values, True, 0, last, key=passes_counting) :]
        # Small values are the likeliest, so the steps double before they are halved.
        low = high = 0
        while high < len(values) - 1 and not has_plan(values[high]):
            low, high = high + 1, min(2 * high + 1, len(values) - 1)
        return values[bisect_left(values, True, low, high, key=has_plan)]

    def _edited(self, chosen: Mapping[Remedy, Any]) -> Edited:
        edited = Edited(self.problem)
        for remedy, value in chosen.items():
            edited = remedy.apply(edited, value)
        return edited

    def _has_plan(self, chosen: Mapping[Remedy, Any]) -> bool:
        problem = self._edited(chosen).problem
        known = next((found for other, found in self._tried if other == problem), None)
        if known is None:
            seconds = min(self.seconds_left() / 3, LONGEST_TRIAL)
            known = seconds > 0.01 and self.solve(problem, seconds).plan is not None
            self._tried.append((problem, known))
        return known


def _in_full(remedies: list[Remedy]) -> dict[Remedy, Any]:
    return {remedy: remedy.values[-1] for remedy in remedies}


def _suggestions(by_cost: Mapping[int, Edited]) -> tuple[Suggestion, ...]:
    """Word the cheapest few suggestions, less any that only add to another's edits."""
    found = (by_cost[cost] for cost in sorted(by_cost))
    by_edits = {frozenset((edit.setting, edit.new) for edit in each.edits): each for each in found}
    least = [each for edits, each in by_edits.items() if not any(o < edits for o in by_edits)]
    return tuple(map(_worded, least[:MOST_SUGGESTIONS]))


def _worded(edited: Edited) -> Suggestion:
    """Give one sentence to a gap that changes alike in every timetable."""

    def for_all_days(message: str) -> str:
        if not (isinstance(message, Message) and message.key.endswith("_gap.one")):
            return message
        facts = {name: fact for name, fact in message.facts.items() if name != "day"}
        return Message(message.key.replace(".one", ".all"), **facts)

    days = Counter(for_all_days(edit.message) for edit in edited.edits)
    edits = tuple(
        replace(edit, message=alike) if days[alike] == len(edited.problem.timetables) else edit
        for edit in edited.edits
        for alike in [for_all_days(edit.message)]
    )
    return Suggestion(joined(dict.fromkeys(e.message for e in edits)), edits, edited.problem)
