"""Pins and groups that the tracks or the places cannot take."""

from collections import Counter

from stabler.base.words import counted, listed
from stabler.model.plan import Conflict
from stabler.model.problem import Problem
from stabler.solving.counting.places import Reasons, n_duties


def unwelcome(problem: Problem) -> Reasons:
    """Duties whose vehicles no track can take, where they would have to sleep."""
    places = {track.place for track in problem.tracks}
    welcome = {
        (track.place, group)
        for track in problem.tracks
        for group in problem.group_names
        if problem.holds(track, group)
    }
    stranded: dict[tuple[str, str | None], list[str]] = {}
    for day in problem.timetables:
        for duty in (duty for duty in day.duties if not duty.added):
            for name in filter(None, (duty.from_track, duty.to_track)):
                if not problem.holds(problem.track_by_name[name], duty.group):
                    message = (
                        f"The {day.name} duty {duty.id} is pinned to {name}, which does not take "
                        f"group {duty.group} or is too short for it."
                    )
                    yield Conflict("pins", message)
            place, stays = duty.destination, duty.is_spare or not problem.allows_empty_runs
            if stays and place in places and (place, duty.group) not in welcome:
                stranded.setdefault((place, duty.group), []).append(f"{day.name} {duty.id}")
    for (place, group), duties in stranded.items():
        yield Conflict(
            "berths",
            f"No track at {place} both takes group {group} and is long enough for it, but duties "
            f"of that group end there ({listed(duties, most=4)}).",
        )


def broken_links(problem: Problem) -> Reasons:
    for day in problem.timetables:
        for duty in (duty for duty in day.duties if duty.next in day.by_id):
            after = day.by_id[duty.next or ""]
            pinned = f"In {day.name}, duty {duty.id} must be followed by {after.id}"
            if after.group != duty.group:
                yield Conflict("pins", f"{pinned}, which is of another group.")
            elif duty.to_track and after.from_track not in (None, duty.to_track):
                tracks = f"ends on {duty.to_track}, and that leaves from {after.from_track}"
                yield Conflict("pins", f"{pinned}, but {tracks}.")
            elif duty.destination != after.origin and not (
                problem.allows_empty_runs or after.added
            ):
                message = (
                    f"{pinned}, but ends at {duty.destination}, and that starts at {after.origin}."
                )
                yield Conflict("pins", message)


def crowded_tracks(problem: Problem) -> Reasons:
    for day in problem.timetables:
        for field, verb in (("to_track", "end on"), ("from_track", "leave from")):
            pinned = Counter(getattr(duty, field) for duty in day.duties)
            for track in (track for track in problem.tracks if pinned[track.name] > 1):
                duties = [duty for duty in day.duties if getattr(duty, field) == track.name]
                if not problem.holds(track, *(duty.group for duty in duties)):
                    full = len(duties) > track.capacity
                    why = (
                        f"holds {counted(track.capacity, 'vehicle')}"
                        if full
                        else "is too short for them"
                    )
                    yield Conflict(
                        "pins",
                        f"In {day.name}, {n_duties(len(duties))} ({listed(d.id for d in duties)}) "
                        f"must {verb} {track.name}, which {why}.",
                    )
