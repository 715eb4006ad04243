"""A re-planned night in plain words: what the depot must do differently."""

from collections.abc import Iterator

from stabler.base.words import clock, counted, duration, listed
from stabler.nightly.night import Night, Posts
from stabler.nightly.verdict import Verdict, unresolved


def instructions(night: Night, posts: Posts, verdict: Verdict) -> list[str]:
    cost, names = verdict.cost, map(night.cycle.timetable_on, (night.day, night.tomorrow))
    shunts = counted(cost.shunts, "shunt") if cost.shunts else "no shunts"
    changes = (
        f"{counted(cost.changed_tracks, 'changed track')}, "
        f"{counted(cost.changed_duties, 'changed duty', 'changed duties')}"
        if cost.changed_tracks or cost.changed_duties
        else "nothing changes"
    )
    lines = [f"Night of {night.day} ({' to '.join(names)}): {changes}, {shunts}."]
    parts = {
        "Tonight:": _track_changes(night, posts),
        "Tomorrow:": _duty_changes(night, posts),
        "Shunts:": _shunts(night, posts, verdict),
        "Unresolved:": (issue.message for issue in unresolved(night, posts)),
    }
    for heading, sentences in parts.items():
        indented = [f"  {sentence}" for sentence in sentences]
        lines += [heading, *indented] if indented else []
    if verdict.margin is not None:
        lines.append(f"Trains that share a track arrive at least {duration(verdict.margin)} apart.")
    return lines


def _track_changes(night: Night, posts: Posts) -> Iterator[str]:
    """In order of arrival, as the signaller will need them."""
    for vehicle in sorted(posts, key=lambda vehicle: night.arrivals[vehicle].time):
        arrival, post = night.arrivals[vehicle], posts[vehicle]
        if post.track is None or post == arrival.standing:
            continue
        when = f"in at {clock(arrival.due)}" if arrival.due >= 0 else "a spare"
        who = f"Vehicle {arrival.vehicle} ({arrival.duty.id}, {when})"
        track = night.tracks[post.track]
        if post.track != arrival.standing.track:
            berth = post.track + f", slot {post.slot}" * (track.capacity > 1)
            yield f"{who} goes to {berth}, not {arrival.standing.track}."
        elif track.kind == "free" and post.slot != arrival.standing.slot:
            yield f"{who} takes slot {post.slot} on {post.track}, not {arrival.standing.slot}."


def _duty_changes(night: Night, posts: Posts) -> Iterator[str]:
    for vehicle in sorted(posts, key=lambda vehicle: night.departure(vehicle, posts[vehicle].row)):
        arrival, row = night.arrivals[vehicle], posts[vehicle].row
        duty, planned = night.next_duties[row], night.next_duties[arrival.standing.row]
        if not night.can_work(vehicle, row):
            yield f"Vehicle {arrival.vehicle} stays at {arrival.place}, off duty {planned.id}."
        elif duty is not planned:
            when = "a spare" if duty.depart is None else f"out at {clock(duty.depart)}"
            yield f"Vehicle {arrival.vehicle} takes {duty.id} ({when}), not {planned.id}."


def _shunts(night: Night, posts: Posts, verdict: Verdict) -> Iterator[str]:
    for vehicle, others in verdict.blocked.items():
        names = listed(night.arrivals[v].vehicle for v in (vehicle, *others))
        yield f"On {posts[vehicle].track}, vehicles {names} are in each other's way."
