"""Why a plan's shunts cannot be parked away."""

from collections import Counter, defaultdict
from collections.abc import Iterator

from stabler.base.messages import Message, counted, listed
from stabler.model.plan import Plan, Score
from stabler.model.problem import Problem


def crowded_places(problem: Problem, plan: Plan, score: Score) -> Iterator[Message]:
    """Tell, for each place with shunts, how many of its vehicles must stand in front of another."""
    track_of = {row: problem.track_by_name[plan.rows[row - 1].track] for row in score.blocked_rows}
    groups = defaultdict(list)
    for row in plan.rows:
        groups[problem.track_by_name[row.track].place].append(row.group)
    pins = {track for duty in problem.duties() for track in (duty.to_track, duty.from_track)}
    for place, shunts in Counter(track.place for track in track_of.values()).items():
        tracks = [track for track in problem.tracks if track.place == place]
        # Nobody is blocked in the lowest slot, nor at either end of a free track.
        usable = [t for t in tracks if any(problem.holds(t, group) for group in groups[place])]
        clear = sum(min(track.capacity, 1 + (track.kind == "free")) for track in usable)
        names = listed(dict.fromkeys(t.name for t in track_of.values() if t.place == place))
        pinned = any(track.name in pins for track in tracks)
        stacked = len(groups[place]) - clear
        yield Message(
            "solving.crowded.text",
            place=place,
            vehicles=len(groups[place]),
            tracks=counted(len(usable), "track"),
            who=Message("solving.crowded.at_least", count=stacked)
            if stacked > 0
            else Message("solving.crowded.some"),
            n=shunts,
            names=names,
            pins=Message("solving.crowded.pins") if pinned else "",
        )
