"""A plan under review: what the page and the workbook both need to look up."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count

from stabler.checker.nights import Night, nights_of, stacks_of
from stabler.checker.stacking import NightOrder
from stabler.model.plan import Plan, Score, Status
from stabler.model.problem import Problem, Track
from stabler.report.daytime import Wait, daytime_waits

_MOST_EMPTY_SLOTS = 3


@dataclass(frozen=True)
class Berth:
    """A slot with its row, or `slots` empty ones from there on."""

    slot: int
    night: Night | None = None
    slots: int = 1


class Review:
    def __init__(
        self, problem: Problem, plan: Plan, score: Score, proof: tuple[Status, int] | None = None
    ) -> None:
        self.problem, self.score = problem, score
        # A proof speaks only of plans that keep the rules, and none of those can pass its bound.
        self.proof = proof if proof and score.valid and score.robustness <= proof[1] else None
        self.nights = nights_of(problem, plan)
        self.stacks = dict(stacks_of(self.nights))
        self.blocked = frozenset(score.blocked_rows)
        self.breached = frozenset(row for breach in score.violations for row in breach.rows)
        self.clearance = max(problem.clearance, 1)  # Equal times have no safe order.

    @cached_property
    def order(self) -> NightOrder:
        return NightOrder(self.problem, self.nights)

    @cached_property
    def waits(self) -> dict[tuple[str, int], Wait]:
        """By timetable and row."""
        found = daytime_waits(self.problem, self.stacks)
        return {(wait.day, wait.night.number): wait for wait in found}

    @cached_property
    def places(self) -> dict[str, list[Track]]:
        """The tracks at each place, depots first."""
        places: dict[str, list[Track]] = {depot: [] for depot in self.problem.depots}
        for track in self.problem.tracks:
            places.setdefault(track.place, []).append(track)
        return {place: tracks for place, tracks in places.items() if tracks}

    @cached_property
    def strays(self) -> dict[str, list[Night]]:
        """The rows on each track that the problem lacks."""
        strays: dict[str, list[Night]] = {}
        for night in self.nights:
            if night.track is None:
                strays.setdefault(night.row.track, []).append(night)
        return strays

    @cached_property
    def work_marks(self) -> dict[str, str]:
        """A short mark for each kind of work: its initial, with a number if that is taken."""
        allowed = {kind for day in self.problem.timetables for d in day.duties for kind in d.work}
        marks: dict[str, str] = {}
        for kind in dict.fromkeys([*(work.kind for work in self.problem.work), *sorted(allowed)]):
            choices = (kind[:1].upper() + str(n) * (n > 1) for n in count(1))
            marks[kind] = next(mark for mark in choices if mark not in marks.values())
        return marks

    def is_away(self, night: Night) -> bool:
        return any(duty.destination not in self.problem.depots for duty in night.arriving.values())

    def berths(self, track: Track) -> Iterator[Berth]:
        """In order of slot, with any that are shared or that the track lacks."""
        free = 1
        for night in self.stacks.get(track, []):
            yield from _empty(free, min(night.row.slot - 1, track.capacity))
            yield Berth(night.row.slot, night)
            free = max(free, night.row.slot + 1)
        yield from _empty(free, track.capacity)


def _empty(first: int, last: int) -> list[Berth]:
    if last - first >= _MOST_EMPTY_SLOTS:
        return [Berth(first, slots=last - first + 1)]
    return [Berth(slot) for slot in range(first, last + 1)]
