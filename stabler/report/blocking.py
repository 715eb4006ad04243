"""Why each blocked row is blocked."""

from collections.abc import Iterator, Sequence

from stabler.base.words import clock
from stabler.checker.nights import Night
from stabler.model.problem import Track
from stabler.report.review import Review
from stabler.report.wording import Wording


def blockages(review: Review, say: Wording, most: int) -> list[tuple[Night, str]]:
    """The first reason for each of the first blocked rows."""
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
    order, stack, row = review.order, review.stacks[track], night.number
    lower = [other.number for other in stack if other.row.slot < night.row.slot]
    higher = [other.number for other in stack if other.row.slot > night.row.slot]
    for index, day in enumerate(review.problem.timetable_names):
        if track.kind == "free":
            needs = {"free_in": order.in_later[index], "free_out": order.out_earlier[index]}
        else:
            out = order.out_later if track.kind == "lifo" else order.out_earlier
            needs = {"in": order.in_earlier[index], track.kind: out[index]}
        for case, in_order in needs.items():
            if row not in in_order:
                continue  # Its duty is unknown, and so has no time to compare.
            below = _outside(in_order[row], [other for other in lower if other in in_order])
            above = _outside(in_order[row], [other for other in higher if other in in_order])
            if below and (above or track.kind != "free"):
                rows = {"own": row, "below": below[-1], "above": (above or below)[0]}
                moves = {
                    role: _move(say, review.nights[number - 1], day, case.endswith("in"))
                    for role, number in rows.items()
                }
                yield say(f"blocked.{case}", day=day, **moves)


def _move(say: Wording, night: Night, day: str, arriving: bool) -> str:
    duty = (night.arriving if arriving else night.leaving)[day]
    time = night.arrival(day) if arriving else night.departure(day)
    key = "spare" if time is None else "arrival" if arriving else "departure"
    return say(f"blocked.{key}", row=night.number, duty=duty.id, time=clock(time or 0))


def _outside(row_set: int, rows: Sequence[int]) -> list[int]:
    return [row for row in rows if not row_set >> row & 1]
