"""Why each blocked row is blocked."""

from collections.abc import Iterator

from stabler.base.words import clock
from stabler.checker.nights import Night, rows_of
from stabler.checker.yard import among
from stabler.model.problem import Track
from stabler.report.review import Review
from stabler.report.wording import Wording


def blockages(review: Review, say: Wording, most: int) -> list[tuple[Night, str]]:
    """Give one reason for each blocked row, up to `most` of them."""
    found = []
    for row in review.score.blocked_rows[:most]:
        night = review.nights[row - 1]
        if night.track:
            reasons = _reasons(review, say, night, night.track)
            found.append((night, next(reasons, say("blocked.unknown"))))
    return found


def _reasons(review: Review, say: Wording, night: Night, track: Track) -> Iterator[str]:
    if review.problem.untimed:
        yield say("blocked.untimed")
        return
    yard, stack, row = review.yard, review.stacks[track], night.number
    rows, slots = rows_of(stack), [other.row.slot for other in stack]
    own = (each for each in yard.obstructions(track, rows, slots) if each.vehicle == row)
    for found in sorted(own, key=lambda each: each.timetable):
        arriving, day = found.end == "arrival", review.problem.timetable_names[found.timetable]
        # A row whose duty is unknown has no time to compare.
        times = (yard.arrivals if arriving else yard.departures)[found.timetable].times
        known = [other for other in rows if other in times]
        below, above = among(known, found.below), among(known, found.above)
        if row in times and below and (above or track.kind != "free"):
            roles = {"own": row, "below": below[-1], "above": (above or below)[0]}
            moves = {r: _move(say, review.nights[n - 1], day, arriving) for r, n in roles.items()}
            if track.kind == "free":
                yield say("blocked.free_in" if arriving else "blocked.free_out", day=day, **moves)
            else:
                yield say("blocked.in" if arriving else f"blocked.{track.kind}", day=day, **moves)


def _move(say: Wording, night: Night, day: str, arriving: bool) -> str:
    duty = (night.arriving if arriving else night.leaving)[day]
    time = night.arrival(day) if arriving else night.departure(day)
    key = "spare" if time is None else "arrival" if arriving else "departure"
    return say(f"blocked.{key}", row=night.number, duty=duty.id, time=clock(time or 0))
