"""One timetable's run-in, to be followed by any timetable's run-out. Rows are their numbers."""

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from operator import and_

from stabler.checker.nights import Night
from stabler.checker.stacking import times_on_track
from stabler.model.problem import Timetable, Track
from stabler.report.review import Review

Arrivals = Mapping[int, int]


class Evening:
    def __init__(self, review: Review, timetable: Timetable) -> None:
        self.day, self.clearance = timetable.name, review.clearance
        self.due, _ = times_on_track(review.problem, timetable, review.nights)
        self.pinned = {night.number for night in review.nights if _is_pinned(night, self.day)}
        self._problem, self._nights = review.problem, review.nights
        self._out_earlier = review.order.out_earlier
        self._always_earlier = {
            row: reduce(and_, (order.get(row, 0) for order in self._out_earlier))
            for row in self.due
        }

    def parked(self, track: Track, slots: Mapping[int, int], arrivals: Arrivals) -> list[int]:
        """The rows as they come to stand. Only on a free track can a vehicle choose its slot."""
        if track.kind == "free":
            return [slots[slot] for slot in sorted(slots)]
        return sorted(slots.values(), key=arrivals.__getitem__)

    def fits(self, track: Track, rows: Iterable[int]) -> bool:
        return self._problem.holds(track, *(self._nights[row - 1].group for row in rows))

    def is_clear(self, track: Track, rows: Sequence[int], arrivals: Arrivals) -> bool:
        """Whether none of the rows, standing in this order, is blocked."""
        if track.kind == "free":
            return all(self._has_way(rows, index, arrivals) for index in range(1, len(rows) - 1))
        for first, second in pairwise(rows):
            early, late = (second, first) if track.kind == "lifo" else (first, second)
            in_order = arrivals[first] + self.clearance <= arrivals[second]
            if not in_order or not self._always_earlier[late] >> early & 1:
                return False
        return True

    def follower(self, track: Track, rows: Sequence[int], row: int) -> int | None:
        """The row whose arrival shuts this one out of its slot, if any does."""
        index = rows.index(row)
        lower, higher = rows[:index], rows[index + 1 :]
        if not higher or track.kind != "free":
            return higher[0] if higher else None
        due = self.due.__getitem__
        return max(min(lower, key=due), min(higher, key=due), key=due) if lower else None

    def slack(self, row: int, follower: int) -> int:
        """The longest delay with which the row is still in before its follower."""
        return self.due[follower] - self.clearance - self.due[row]

    def _has_way(self, rows: Sequence[int], index: int, arrivals: Arrivals) -> bool:
        row, sides = rows[index], (rows[:index], rows[index + 1 :])
        past = arrivals[row] + self.clearance
        return any(all(past <= arrivals[other] for other in side) for side in sides) and all(
            any(all(earlier[row] >> other & 1 for other in side) for side in sides)
            for earlier in self._out_earlier
        )


def _is_pinned(night: Night, today: str) -> bool:
    """To its track: by the duty that comes in, or by any that may go out."""
    ends_on = today in night.arriving and night.arriving[today].to_track
    return bool(ends_on) or any(duty.from_track for duty in night.leaving.values())
