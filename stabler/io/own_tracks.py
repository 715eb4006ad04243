"""Tracks for a problem that lists none: one for each vehicle, wherever it may sleep."""

from collections import Counter
from dataclasses import replace
from itertools import count

from stabler.base.messages import Message, listed
from stabler.model.problem import ENDS, Problem, Track, TrackKind
from stabler.model.variants import timetables_run


def with_own_tracks(problem: Problem) -> Problem:
    pinned, wanted = _pinned(problem), _sleepers(problem)
    tracks, taken = list(pinned), {track.name for track in pinned}
    # Coupled units stay together: on a through track, with room to make up the next train.
    units = max(
        (len(t) for day in problem.timetables for end in ENDS for t in day.trains[end]), default=1
    )
    size: tuple[int, TrackKind] = (2 * units, "free") if units > 1 else (1, "lifo")
    for place, number in wanted.items():
        names = (name for n in count(1) if (name := f"{place}-{n}") not in taken)
        own = [Track(next(names), place, *size) for _ in range(number)]
        tracks += own
        taken |= {track.name for track in own}
    at = listed(
        Message("track_table.number_at", n=number, place=place) for place, number in wanted.items()
    )
    note = Message("track_table.assumed", at=at)
    return replace(problem, tracks=tuple(tracks), notes=(*problem.notes, note), tracks_assumed=True)


def _sleepers(problem: Problem) -> Counter[str]:
    """Count the vehicles that may be at each place at night."""
    wanted, timetables = Counter[str](), timetables_run(problem).values()
    for group in problem.group_names:
        days = [[d for d in day.duties if d.group == group] for day in timetables]
        own: Counter[str] = Counter()
        for duties in days:
            own |= Counter(duty.destination for duty in duties if not duty.added)
            own |= Counter(duty.origin for duty in duties if not duty.added)
        # Added spares may stand at any depot, and an empty run may bring any vehicle in.
        free = len(days[0]) - (0 if problem.allows_empty_runs else own.total())
        for depot in problem.depots:
            own[depot] = min(own[depot] + max(free, 0), len(days[0]))
        wanted += own
    return wanted


def _pinned(problem: Problem) -> list[Track]:
    """Make the tracks that the duties name, each long enough for all that are sent there."""
    most: Counter[tuple[str, str]] = Counter()
    for day in timetables_run(problem).values():
        most |= Counter((d.to_track, d.destination) for d in day.duties if d.to_track)
        most |= Counter((d.from_track, d.origin) for d in day.duties if d.from_track)
    return [Track(name, place, capacity) for (name, place), capacity in most.items()]
