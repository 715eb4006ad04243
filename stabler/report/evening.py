"""One timetable's run-in, to be followed by any timetable's run-out. Rows are their numbers."""

from collections.abc import Mapping, Sequence

from stabler.checker.nights import Night
from stabler.model.problem import Timetable, Track
from stabler.report.review import Review

Arrivals = Mapping[int, int]


class Evening:
    def __init__(self, review: Review, timetable: Timetable) -> None:
        self.day = timetable.name
        arrivals = review.yard.arrivals[review.problem.timetable_names.index(self.day)]
        self.yard, self.due, self.slack = review.yard, arrivals.times, arrivals.slack
        self.pinned = {night.number for night in review.nights if _is_pinned(night, self.day)}

    def parked(self, track: Track, slots: Mapping[int, int], arrivals: Arrivals) -> list[int]:
        """The rows as they come to stand. Only on a free track can a vehicle choose its slot."""
        if track.kind == "free":
            return [slots[slot] for slot in sorted(slots)]
        return sorted(slots.values(), key=arrivals.__getitem__)

    def follower(self, track: Track, rows: Sequence[int], row: int) -> int | None:
        """The row whose arrival shuts this one out of its slot, if any does."""
        index = rows.index(row)
        lower, higher = rows[:index], rows[index + 1 :]
        if not higher or track.kind != "free":
            return higher[0] if higher else None
        due = self.due.__getitem__
        return max(min(lower, key=due), min(higher, key=due), key=due) if lower else None


def _is_pinned(night: Night, today: str) -> bool:
    """To its track: by the duty that comes in, or by any that may go out."""
    ends_on = today in night.arriving and night.arriving[today].to_track
    return bool(ends_on) or any(duty.from_track for duty in night.leaving.values())
