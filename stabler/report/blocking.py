"""The shunts that a plan needs: where, on which nights, and why."""

from collections.abc import Iterator
from dataclasses import dataclass

from stabler.base.messages import Message, joined
from stabler.base.words import clock
from stabler.checker.nights import Night, rows_of
from stabler.checker.partings import partings
from stabler.checker.yard import Obstruction, among
from stabler.model.problem import Track
from stabler.report.night_kinds import NightKind, nights_named
from stabler.report.review import Review


@dataclass(frozen=True)
class Shunt:
    """The vehicle that stands on the berth of `night` needs a shunt on some nights."""

    night: Night
    when: Message
    reason: Message


def shunts_of(review: Review) -> Iterator[Shunt]:
    """Yield the shunts of parted units, and then those of blocked rows, track by track."""
    yield from _parted(review)
    for track in (track for tracks in review.places.values() for track in tracks):
        for night in (n for n in review.stacks.get(track, ()) if n.number in review.blocked):
            nights: dict[Message, list[NightKind]] = {}
            for kind in (kind for kind in review.kinds if night.number in kind.blocked):
                reason = _reason(review, track, kind.blocked[night.number])
                if _is_clear_as_they_come(review, track, kind):
                    reason = joined([reason, Message("report.blocked.as_they_come")])
                nights.setdefault(reason, []).append(kind)
            yield from (Shunt(night, _when(review, kinds), why) for why, kinds in nights.items())


def _parted(review: Review) -> Iterator[Shunt]:
    """Yield each set of units that should stand together, or with no cause known, each pair."""
    score = review.score
    found = [*partings(review.problem, review.plan, score)] if score.valid else []
    explained = {row for rows, _ in found for row in rows}
    for one, other in (pair for pair in score.parted_rows if pair[0] not in explained):
        found.append(([one, other], Message("report.blocked.parted", one=one, other=other)))
    for rows, reason in found:
        kinds = [kind for kind in review.kinds if any({*p} <= {*rows} for p in kind.parted)]
        yield Shunt(review.nights[rows[0] - 1], _when(review, kinds), reason)


def _when(review: Review, kinds: list[NightKind]) -> Message:
    return Message("report.night.every") if kinds == review.kinds else nights_named(kinds)


def _is_clear_as_they_come(review: Review, track: Track, kind: NightKind) -> bool:
    """Tell whether a stacked track needs no shunt if its vehicles park in order of arrival."""
    yard, rows = review.yard_on(kind), rows_of(review.stacks[track])
    order = yard.arrivals[0]
    is_coupled = any(
        row in train for train in (*order.trains, *yard.departures[0].trains) for row in rows
    )
    if track.kind == "free" or is_coupled or not all(row in order.times for row in rows):
        return False
    return yard.is_clear(track, sorted(rows, key=order.turn))


def _reason(review: Review, track: Track, found: Obstruction) -> Message:
    if review.problem.untimed:
        return Message("report.blocked.untimed")
    arriving, day = found.end == "arrival", review.problem.timetable_names[found.timetable]
    # A row whose duty is unknown has no time to compare.
    times = (review.yard.arrivals if arriving else review.yard.departures)[found.timetable].times
    known = [row for row in rows_of(review.stacks[track]) if row in times]
    below, above = among(known, found.below), among(known, found.above)
    if found.vehicle not in times or not below or (track.kind == "free" and not above):
        return Message("report.blocked.unknown")
    roles = {"own": found.vehicle, "below": below[-1], "above": (above or below)[0]}
    moves = {role: _move(review.nights[row - 1], day, arriving) for role, row in roles.items()}
    if track.kind == "free":
        case = "free_in" if arriving else "free_out"
    else:
        case = "in" if arriving else track.kind
    return Message(f"report.blocked.{case}", day=day, **moves)


def _move(night: Night, day: str, arriving: bool) -> Message:
    duty = (night.arriving if arriving else night.leaving)[day]
    time = night.arrival(day) if arriving else night.departure(day)
    key = "spare" if time is None else "arrival" if arriving else "departure"
    return Message(f"report.blocked.{key}", row=night.number, duty=duty.id, time=clock(time or 0))
