"""Why a plan parts coupled units, and which longer track would keep them together."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from stabler.base.messages import Message, counted, joined, listed
from stabler.base.words import figure
from stabler.checker.couplings import neighbours
from stabler.checker.nights import Night, nights_of, rows_of, stacks_of, yard_of_plan
from stabler.checker.yard import Stack
from stabler.model.plan import Plan, Score
from stabler.model.problem import Problem, Track

# Each is tried on every track at its place, and a planner reads no more than these.
MOST_EXPLAINED = 12


class Reparking(NamedTuple):
    """Some rows all moved onto one track. The lowest is the best."""

    added_blocked: int
    added_slots: int
    added_length: float
    name: str
    stack: Stack


def partings(problem: Problem, plan: Plan, score: Score) -> Iterator[tuple[list[int], Message]]:
    """Explain each set of rows that should stand together and does not, in a plan that fits.

    The longer tracks that are named work together, and with the plan's own roster.
    """
    if not score.parted:
        return
    parking, done, told = _Parking(problem, plan), set[int](), 0
    for first, _ in score.parted_rows:
        if first not in done and (told := told + 1) <= MOST_EXPLAINED:
            rows = parking.linked_with(first)
            done.update(rows)
            yield rows, joined([parking.introduce(rows), *parking.explain(rows)])


class _Parking:
    """A plan's yard, changed as each piece of advice is taken."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.problem, self.nights = problem, nights_of(problem, plan)
        self.yard, self.tracks = yard_of_plan(problem, self.nights), dict(problem.track_by_name)
        self.stacks: dict[str, Stack] = dict.fromkeys(self.tracks, ())
        self.stacks |= {t.name: rows_of(stack) for t, stack in stacks_of(self.nights).items()}
        self.beside: dict[int, list[int]] = defaultdict(list)
        for one, other in neighbours(*self.yard.arrivals, *self.yard.departures):
            self.beside[one].append(other)
            self.beside[other].append(one)

    def linked_with(self, row: int) -> list[int]:
        """List the rows that couplings link to one, from end to end if they make a line."""
        reached = self._walk(row)
        return self._walk(min(reached, key=lambda each: (len(self.beside[each]), each)))

    def _walk(self, start: int) -> list[int]:
        rows = [start]
        for row in rows:
            rows += [other for other in self.beside[row] if other not in rows]
        return rows

    def introduce(self, rows: Sequence[int]) -> Message:
        """Name the rows, and one of the trains that tie them."""
        names, yard = self.problem.timetable_names, self.yard
        trains = (
            (train, day, end)
            for end, orders in (("arrival", yard.arrivals), ("departure", yard.departures))
            for day, order in zip(names, orders, strict=True)
            for train in order.trains
            if train[0] in rows and len({self.nights[row - 1].row.track for row in train}) > 1
        )
        tracks = listed(dict.fromkeys(self.nights[row - 1].row.track for row in rows))
        facts = {"rows": listed(sorted(rows)), "tracks": tracks}
        for train, day, end in trains:
            own = (self.nights[row - 1] for row in train)
            duties = "+".join((n.arriving if end == "arrival" else n.leaving)[day].id for n in own)
            return Message(f"partings.train.{end}", day=day, duties=duties, **facts)
        return Message("partings.not_neighbours", **facts)

    def explain(self, rows: Sequence[int]) -> list[Message]:
        nights = [self.nights[row - 1] for row in rows]
        places = dict.fromkeys(night.place for night in nights)
        pins = sorted({track for night in nights for track in _pinned_tracks(night)})
        hub = max(rows, key=lambda row: len(self.beside[row]))
        if len(self.beside[hub]) > 2 or len(self.beside[rows[0]]) > 1:
            key = "partings.fork" if len(self.beside[hub]) > 2 else "partings.ring"
            return [Message(key, row=hub, others=listed(sorted(self.beside[hub])))]
        if len(pins) > 1:
            return [Message("partings.pins", tracks=listed(pins))]
        if len(places) > 1:
            return [Message("partings.places", places=listed(places))]
        [place], groups = places, [night.group for night in nights]
        here = [t for t in self.tracks.values() if t.place == place and pins in ([], [t.name])]
        remedy = self._remedy(here, rows)
        is_room_the_cause = remedy.key not in ("partings.fits", "partings.order")
        return [self._cause(here, groups, place), remedy] if is_room_the_cause else [remedy]

    def _cause(self, here: list[Track], groups: list[str | None], place: str | None) -> Message:
        units, original = counted(len(groups), "vehicle"), self.problem.track_by_name
        fitting = [t.name for t in here if self.problem.holds(original[t.name], *groups)]
        if fitting:
            return Message("partings.taken", n=len(fitting), tracks=listed(fitting, most=6))
        return Message("partings.too_short", place=place, units=units)

    def _remedy(self, here: list[Track], rows: Sequence[int]) -> Message:
        """Find the least lengthening that ends the parting, and take it as made."""
        allowing = (
            t for t in here if all(self.problem.allows(t, self.yard.groups[r]) for r in rows)
        )
        best = min((way for track in allowing for way in self._ways(track, rows)), default=None)
        if best is None:
            return Message("partings.barred")
        if best.added_blocked > 0:
            alone = (self.yard.is_clear(here[0], order) for order in (rows, rows[::-1]))
            if any(alone):
                return Message("partings.new_track", units=counted(len(rows), "vehicle"))
            return Message("partings.order")
        old = self.tracks[best.name]
        length = None if old.length is None else old.length + best.added_length
        new = self.tracks[old.name] = replace(
            old, capacity=old.capacity + best.added_slots, length=length
        )
        self.stacks = {**self._without(rows), old.name: best.stack}
        if new == old:
            return Message("partings.fits", track=old.name)
        given, sizes = self.problem.track_by_name[old.name], []
        if best.added_length:
            ends = {"old": figure(given.length or 0), "new": figure(length or 0)}
            sizes.append(Message("partings.length", **ends))
        if best.added_slots:
            sizes.append(Message("partings.capacity", old=given.capacity, new=new.capacity))
        return Message("partings.lengthen", track=old.name, sizes=listed(sizes))

    def _ways(self, track: Track, rows: Sequence[int]) -> Iterator[Reparking]:
        """Put the rows on a track in either order, at each point between its other trains."""
        others = [row for row in self.stacks[track.name] if row not in rows]
        length = self.problem.length_of(self.yard.groups[row] for row in (*others, *rows))
        slots = max(len(others) + len(rows) - track.capacity, 0)
        too_long = self.yard.is_too_long(track, [*others, *rows])
        added_length = length - (track.length or 0) if too_long else 0
        touched = {self.nights[row - 1].row.track for row in rows} | {track.name}
        before, rest = self._blocked(self.stacks, touched), self._without(rows, touched)
        gaps = (
            n
            for n in range(len(others) + 1)
            if n in (0, len(others)) or others[n] not in self.beside[others[n - 1]]
        )
        for n, order in product(gaps, (rows, rows[::-1])):
            stack = [*others[:n], *order, *others[n:]]
            added = self._blocked({**rest, track.name: stack}, touched) - before
            yield Reparking(max(added, 0), slots, added_length, track.name, stack)

    def _without(self, rows: Sequence[int], names: set[str] | None = None) -> dict[str, Stack]:
        return {n: [r for r in self.stacks[n] if r not in rows] for n in names or self.stacks}

    def _blocked(self, stacks: Mapping[str, Stack], names: set[str]) -> int:
        return sum(len(self.yard.blocked(self.tracks[name], stacks[name])) for name in names)


def _pinned_tracks(night: Night) -> set[str]:
    pins = [d.to_track for d in night.arriving.values()]
    return {*filter(None, [*pins, *(d.from_track for d in night.leaving.values())])}
