"""What a score says of coupled units, in plain words."""

from collections.abc import Iterator

from stabler.base.messages import Message, counted, joined, listed
from stabler.base.words import clock
from stabler.model.plan import NightCouplings, Plan, Score

# With more dividings and joinings than this, on all kinds of night together, they are only counted.
MOST_LISTED = 16


def shunts_with_partings(plan: Plan, score: Score) -> Message:
    """Count the shunts of a plan that parts some units, by their two causes."""
    pairs = listed(
        (Message("couplings.pair", one=a, other=b) for a, b in score.parted_rows), most=6
    )
    causes = [Message("couplings.parted", n=score.parted, pairs=pairs)]
    if rows := score.blocked_rows:
        tracks = listed(dict.fromkeys(plan.rows[row - 1].track for row in rows))
        causes.append(Message("couplings.blocked", n=len(rows), rows=listed(rows), tracks=tracks))
    shunts = counted(score.shunts, "shunt")
    return Message("couplings.shunts", shunts=shunts, causes=joined(causes, "semicolon"))


def couplings_in_words(score: Score) -> Iterator[Message]:
    """Tell, for each kind of night that has any, which units must be divided or joined."""
    total = sum(night.pairs for night in score.couplings)
    if score.couplings and not total:
        yield Message("couplings.none")
    for night in (night for night in score.couplings if night.pairs):
        kind = Message("couplings.kind_of_night", today=night.today, tomorrow=night.tomorrow)
        if len(score.couplings) == 1:
            kind = Message("couplings.every_night")
        counts = {"dividings": len(night.dividings), "joinings": len(night.joinings)}
        yield Message("couplings.night", kind=kind, **counts)
        if total <= MOST_LISTED:
            yield from (Message("summary.indented", text=task) for task in _tasks(night))


def _tasks(night: NightCouplings) -> Iterator[Message]:
    for verb, couplings in (("divide", night.dividings), ("join", night.joinings)):
        for each in couplings:
            front, rear = each.duties
            what = Message(f"couplings.{verb}", front=front, rear=rear, track=each.track)
            timed = each.time is not None
            yield (
                Message(f"couplings.{verb}_at", what=what, time=clock(each.time or 0))
                if timed
                else what
            )
