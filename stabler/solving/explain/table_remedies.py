"""Remedies in the tables: a pin more or less, and tracks that are added, longer or open to all."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import count

from stabler.base.messages import Message, counted, listed
from stabler.base.words import figure
from stabler.model.plan import Edit
from stabler.model.problem import TOLERANCE, Duty, Problem, Timetable, Track
from stabler.solving.explain.remedies import Edited, Remedy

# A line with many lengths of vehicle has too many sums of them to try each.
MOST_LENGTHS = 400


def fewer_pins(problem: Problem, columns: Iterable[str]) -> list[Remedy]:
    return [
        Remedy(partial(_set_pin, day.name, duty.id, column))
        for column in columns
        for day in problem.timetables
        for duty in day.duties
        if getattr(duty, column)
    ]


def more_pins(links: Iterable[tuple[Timetable, Duty, Duty]]) -> list[Remedy]:
    """Pin each duty to the one given beside it, since a wholly pinned cycle may stand apart."""
    return [
        Remedy(partial(_set_pin, day.name, duty.id, "next"), [after.id])
        for day, duty, after in links
    ]


def tracks_for_all(problem: Problem) -> list[Remedy]:
    def apply(name: str, edited: Edited, _: None) -> Edited:
        track = edited.problem.track_by_name[name]
        message = Message("suggestions.any_group", track=name, groups=listed(sorted(track.groups)))
        edit = Edit(f"tracks.{name}.groups", ";".join(sorted(track.groups)), None, message)
        return _with_track(edited, replace(track, groups=frozenset()), edit)

    return [Remedy(partial(apply, track.name)) for track in problem.tracks if track.groups]


def new_tracks(problem: Problem, extra_vehicles: int = 0) -> Iterator[Remedy]:
    """Add a track at a place, measured as the others there are: by length, or else in berths.

    Places with the least room for the duties that end there come first.
    """
    vacant = Counter[str]({duty.origin: 0 for duty in problem.duties()})
    for track in problem.tracks:
        vacant[track.place] += track.capacity * len(problem.timetables)
    vacant.subtract(duty.destination for duty in problem.duties())
    lengths = _lengths_end_to_end(problem)
    for place in sorted(vacant, key=lambda at: (vacant[at] >= 0, at not in problem.depots)):
        like = [track for track in problem.tracks if track.place == place] or problem.tracks
        if lengths and any(track.length is not None for track in like):
            yield Remedy(partial(_add_length, place), lengths)
        else:
            berths = range(1, problem.vehicles + extra_vehicles + 1)
            yield Remedy(partial(_add_berths, place), berths)


def longer_tracks(problem: Problem) -> Iterator[Remedy]:
    """Lengthen a track to hold something more, up to two more of the longest vehicles."""
    lengths = _lengths_end_to_end(problem)
    reach = 2 * max((group.length or 0 for group in problem.groups), default=0)
    for track in problem.tracks:
        room = math.inf if track.length is None else track.length
        if longer := [each for each in lengths if room + TOLERANCE < each <= room + reach]:
            yield Remedy(partial(_lengthen, track.name), longer)


def _lengths_end_to_end(problem: Problem) -> list[float]:
    """List the lengths that some of the vehicles come to, end to end, from the shortest."""
    sizes = [problem.length_of([duty.group]) for duty in problem.timetables[0].duties]
    sums = [0.0]
    for size in sorted(sizes):
        sums = sorted({*sums, *(round(total + size, 6) for total in sums)})[:MOST_LENGTHS]
    totals = sorted({*sums, round(sum(sizes), 6)} - {0})
    return [int(total) if total == int(total) else total for total in totals]


def _fitting(problem: Problem, length: float) -> int:
    """Count the shortest vehicles that fit, as is done for a track that has no capacity given."""
    return int((length + TOLERANCE) // min(g.length for g in problem.groups if g.length))


def _add_berths(place: str, edited: Edited, more: int) -> Edited:
    old = sum(track.capacity for track in edited.problem.tracks if track.place == place)
    new = old + more
    message = Message("suggestions.berths", more=counted(more, "berth"), place=place, new=new)
    return _add(edited, Track("", place, more), Edit(f"berths.{place}", old, new, message))


def _add_length(place: str, edited: Edited, length: float) -> Edited:
    message = Message("suggestions.track", length=figure(length), place=place)
    track = Track("", place, _fitting(edited.problem, length), length=length)
    return _add(edited, track, Edit(f"new_track.{place}.length", None, length, message))


def _add(edited: Edited, track: Track, edit: Edit) -> Edited:
    problem = edited.problem
    name = next(f"new {n}" for n in count(1) if f"new {n}" not in problem.track_by_name)
    larger = replace(problem, tracks=(*problem.tracks, replace(track, name=name)))
    # With no table of tracks, the reader gives a new vehicle a track by itself.
    return (
        edited.then(larger)
        if problem.tracks_assumed and edited.edits
        else edited.then(larger, edit)
    )


def _lengthen(name: str, edited: Edited, length: float) -> Edited:
    track = edited.problem.track_by_name[name]
    old, capacity = track.length or 0, track.capacity
    if capacity >= _fitting(edited.problem, old):  # It only follows from the length.
        capacity = max(capacity, _fitting(edited.problem, length))
    message = Message("suggestions.lengthen", track=name, old=figure(old), new=figure(length))
    edit = Edit(f"tracks.{name}.length", old, length, message)
    return _with_track(edited, replace(track, length=length, capacity=capacity), edit)


def _with_track(edited: Edited, changed: Track, edit: Edit) -> Edited:
    tracks = (changed if track.name == changed.name else track for track in edited.problem.tracks)
    return edited.then(replace(edited.problem, tracks=tuple(tracks)), edit)


def _set_pin(day: str, name: str, column: str, edited: Edited, new: str | None) -> Edited:
    days = list(edited.problem.timetables)
    index = edited.problem.timetable_names.index(day)
    duty = days[index].by_id[name]
    changed = replace(duty, **{column: new})  # type: ignore[arg-type]
    days[index] = Timetable(day, tuple(changed if d is duty else d for d in days[index].duties))
    old = getattr(duty, column)
    key = "suggestions.unpin" if new is None else "suggestions.pin"
    message = Message(key, pin=f"{column} = {new or old}", day=day, duty=name)
    edit = Edit(f"duties.{day}.{name}.{column}", old, new, message)
    return edited.then(replace(edited.problem, timetables=tuple(days)), edit)
