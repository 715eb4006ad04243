"""Pins and groups that the tracks or the places cannot take."""

from collections import defaultdict

from stabler.base.messages import Message, counted, listed
from stabler.model.plan import Conflict
from stabler.model.problem import Duty, Problem
from stabler.solving.counting.place_counts import Reasons, ids_of, named


def vehicles_with_no_track(problem: Problem) -> Reasons:
    """Find duties whose vehicles no track can take, where they would have to sleep."""
    places = {track.place for track in problem.tracks}
    housed = {
        (track.place, group)
        for track in problem.tracks
        for group in problem.group_names
        if problem.holds(track, group)
    }
    stranded = defaultdict[tuple[str, str | None], list[tuple[str, Duty]]](list)
    for day in problem.timetables:
        for duty in (duty for duty in day.duties if not duty.added):
            for name in filter(None, (duty.from_track, duty.to_track)):
                if not problem.holds(problem.track_by_name[name], duty.group):
                    pin = Message("conflicts.pinned_to", day=day.name, duty=duty.id, track=name)
                    unfit = Message("conflicts.unfit_track", track=name, group=duty.group)
                    yield Conflict("pins", pin, duty.group, (duty.id,))
                    yield Conflict("berths", unfit, duty.group, (duty.id,))
            place, stays = duty.destination, duty.is_spare or not problem.allows_empty_runs
            if stays and place in places and (place, duty.group) not in housed:
                stranded[place, duty.group].append((day.name, duty))
    for (place, group), duties in stranded.items():
        some = listed((f"{day} {duty.id}" for day, duty in duties), most=4)
        message = Message("conflicts.unfit_place", place=place, group=group, duties=some)
        yield Conflict("berths", message, group, ids_of(duty for _, duty in duties))


def broken_links(problem: Problem) -> Reasons:
    for day in problem.timetables:
        for duty in (duty for duty in day.duties if duty.next in day.by_id):
            after = day.by_id[duty.next or ""]
            link = {"day": day.name, "duty": duty.id, "after": after.id}
            bridged = problem.allows_empty_runs or duty.added or after.added
            if after.group != duty.group:
                message = Message("conflicts.link.group", **link)
            elif duty.to_track and after.from_track not in (None, duty.to_track):
                ends = {"end": duty.to_track, "start": after.from_track}
                message = Message("conflicts.link.tracks", **link, **ends)
            elif duty.destination != after.origin and not bridged:
                ends = {"end": duty.destination, "start": after.origin}
                message = Message("conflicts.link.places", **link, **ends)
            else:
                continue
            yield Conflict("pins", message, duty.group, ids_of([duty, after]))


def crowded_tracks(problem: Problem) -> Reasons:
    for day in problem.timetables:
        for column in ("to_track", "from_track"):
            pinned = defaultdict(list)
            for duty in day.duties:
                pinned[getattr(duty, column)].append(duty)
            for track in problem.tracks:
                duties, name = pinned[track.name], track.name
                if len(duties) < 2 or problem.holds(track, *(duty.group for duty in duties)):
                    continue
                pin = Message(f"conflicts.{column}", day=day.name, duties=named(duties), track=name)
                room = counted(track.capacity, "vehicle")
                full = Message("conflicts.full", track=name, room=room)
                short = Message("conflicts.too_short", track=name)
                groups = {duty.group for duty in duties}
                whose = groups.pop() if len(groups) == 1 else None, ids_of(duties)
                yield Conflict("pins", pin, *whose)
                yield Conflict("berths", full if len(duties) > track.capacity else short, *whose)
