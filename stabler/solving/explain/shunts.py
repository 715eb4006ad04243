"""Why a plan's shunts cannot be parked away."""

from collections import Counter
from collections.abc import Iterator

from stabler.base.words import counted, listed
from stabler.model.plan import Plan, Score
from stabler.model.problem import Problem


def crowded_places(problem: Problem, plan: Plan, score: Score) -> Iterator[str]:
    """For each place with shunts: how many of its vehicles must stand in front of another."""
    track_of = {row: problem.track_by_name[plan.rows[row - 1].track] for row in score.blocked_rows}
    nights = Counter(problem.track_by_name[row.track].place for row in plan.rows)
    for place, shunts in Counter(track.place for track in track_of.values()).items():
        tracks = [track for track in problem.tracks if track.place == place]
        # Nobody is blocked in the lowest slot, nor at either end of a free track.
        clear = sum(min(track.capacity, 1 + (track.kind == "free")) for track in tracks)
        names = listed(dict.fromkeys(t.name for t in track_of.values() if t.place == place))
        yield (
            f"{place} holds {nights[place]} vehicles on {counted(len(tracks), 'track')}, "
            f"so at least {max(nights[place] - clear, 0)} must keep a fixed order with others, in "
            f"every timetable. The times break that order for {shunts}, on {names}. "
            f"{counted(shunts, 'more track').capitalize()} there would end that."
        )
