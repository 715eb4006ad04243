"""A re-planned night in plain words: what the depot must do differently."""

from collections.abc import Iterator

from stabler.base.words import clock, counted, duration, listed
from stabler.model.fleet import OPEN
from stabler.nightly.tonight.outcome import Outcome


def instructions(outcome: Outcome) -> list[str]:
    night, cost, margin = outcome.night, outcome.verdict.cost, outcome.verdict.margin
    names = map(night.cycle.timetable_on, (night.day, night.tomorrow))
    shunts = counted(cost.shunts, "shunt") if cost.shunts else "no shunts"
    changes = (
        f"{counted(cost.changed_tracks, 'changed track')}, "
        f"{counted(cost.changed_duties, 'changed duty', 'changed duties')}"
        if cost.changed_tracks or cost.changed_duties or cost.empty_minutes
        else "nothing changes"
    )
    changes += f", {cost.empty_minutes} min more empty running" * bool(cost.empty_minutes)
    lines = [f"Night of {night.day} ({' to '.join(names)}): {changes}, {shunts}."]
    parts = {
        "Tonight:": _track_changes(outcome),
        "Tomorrow:": _duty_changes(outcome),
        "Empty runs:": _run_changes(outcome),
        "Shunts:": _shunts(outcome),
        "Out of service:": _out_of_service(outcome),
        "Unresolved:": (issue.message for issue in outcome.issues),
    }
    for heading, sentences in parts.items():
        indented = [f"  {sentence}" for sentence in sentences]
        lines += [heading, *indented] if indented else []
    if margin is not None:
        lines.append(f"Trains that share a track arrive at least {duration(margin)} apart.")
    return lines


def _track_changes(outcome: Outcome) -> Iterator[str]:
    """In order of arrival, as the signaller will need them."""
    night, posts = outcome.night, outcome.posts
    for vehicle in sorted(posts, key=lambda v: night.arrivals[v].time(posts[v].place)):
        arrival, post = night.arrivals[vehicle], posts[vehicle]
        if post.track is None:
            continue
        due, duty, standing = arrival.due[post.place], arrival.today.duty, arrival.standing
        when = f", in at {clock(due)}" if due >= 0 else ", a spare" * duty.is_spare
        who = f"Vehicle {arrival.vehicle} ({'standing' if arrival.today.stood else duty.id + when})"
        track = night.tracks[post.track]
        if post.track != standing.track:
            berth = post.track + f", slot {post.slot}" * (track.capacity > 1)
            yield f"{who} goes to {berth}" + (f", not {standing.track}." if standing.track else ".")
        elif track.kind == "free" and post.slot != standing.slot:
            yield f"{who} takes slot {post.slot} on {post.track}, not {standing.slot}."


def _duty_changes(outcome: Outcome) -> Iterator[str]:
    night, posts = outcome.night, outcome.posts
    for vehicle in sorted(posts, key=lambda v: night.departure(v, posts[v].row, posts[v].place)):
        arrival, post = night.arrivals[vehicle], posts[vehicle]
        duty, planned = night.next_duties[post.row], night.next_duties[arrival.standing.row]
        leaves = night.leaves(vehicle, post)
        when = " (a spare)" * duty.is_spare if leaves is None else f" (out at {clock(leaves)})"
        if not night.works(vehicle, post):
            yield f"Vehicle {arrival.vehicle} stays at {post.place}, off duty {planned.id}."
        elif not arrival.instruction.works:
            yield f"Vehicle {arrival.vehicle} takes {duty.id}{when} after all."
        elif duty is not planned:
            is_pinned = night.same_timetable and arrival.today.duty.next == planned.id
            link = f" That breaks the link from {arrival.today.duty.id}." * is_pinned
            yield f"Vehicle {arrival.vehicle} takes {duty.id}{when}, not {planned.id}.{link}"


def _run_changes(outcome: Outcome) -> Iterator[str]:
    runs, called_off = outcome.runs
    for run in (run for run in runs if run.added):
        day = "tonight" if run.when == "evening" else "tomorrow"
        time = "" if run.depart is None else f" at {clock(run.depart)}"
        yield (
            f"Vehicle {run.vehicle} runs from {run.origin} to {run.destination} {day}{time} "
            f"({run.minutes} min)."
        )
    for run in called_off:
        side = "after" if run.when == "evening" else "before"
        yield f"The run from {run.origin} to {run.destination} {side} {run.duty} is not made."


def _shunts(outcome: Outcome) -> Iterator[str]:
    for vehicle, others in outcome.verdict.blocked.items():
        names = listed(outcome.night.arrivals[v].vehicle for v in (vehicle, *others))
        yield f"On {outcome.posts[vehicle].track}, vehicles {names} are in each other's way."


def _out_of_service(outcome: Outcome) -> Iterator[str]:
    for vehicle in outcome.fleet:
        if out := vehicle.withdrawn:
            ends = {None: "for tomorrow", OPEN: "until further notice"}
            span = ends.get(out.until, f"up to the night of {out.until}")
            where = f"on {vehicle.track}" if vehicle.track else f"at {vehicle.place}"
            yield f"Vehicle {vehicle.name} is withdrawn {span}, and stands {where}."
