"""A re-planned night in plain words: what the depot must do differently."""

from collections.abc import Iterator

from stabler.base.messages import Message, counted, duration, joined, listed
from stabler.base.words import clock
from stabler.model.fleet import OPEN
from stabler.nightly.night.arrivals import Arrival
from stabler.nightly.night.outcome import Outcome, Recoupling, duty_in_words


def instructions(outcome: Outcome) -> Message:
    lines = [headline(outcome)]
    for heading, sentences in sections(outcome).items():
        lines.append(Message(f"night.heading.{heading}"))
        lines += (Message("night.indented", line=sentence) for sentence in sentences)
    return joined([*lines, margin_in_words(outcome)], "line")


def headline(outcome: Outcome) -> Message:
    night, cost = outcome.night, outcome.score.cost
    figures = [Message("night.summary.no_changes")]
    if cost.changed_tracks or cost.changed_duties or cost.empty_minutes:
        figures = [
            Message("night.summary.tracks", n=cost.changed_tracks),
            Message("night.summary.duties", n=cost.changed_duties),
        ]
    if cost.empty_minutes:
        figures.append(Message("night.summary.empty", minutes=cost.empty_minutes))
    figures.append(
        counted(cost.shunts, "shunt") if cost.shunts else Message("night.summary.no_shunts")
    )
    today, tomorrow = map(night.dated.timetable_on, (night.day, night.tomorrow))
    days = {"day": night.day, "today": today, "tomorrow": tomorrow}
    return Message("night.summary.line", figures=joined(figures, "comma"), **days)


def sections(outcome: Outcome) -> dict[str, list[str]]:
    """Give the sentences under each heading that has any."""
    parts: dict[str, list[str]] = {
        "tracks": [*_track_changes(outcome)],
        "duties": [*_duty_changes(outcome)],
        "runs": [*_run_changes(outcome)],
        "couplings": [*map(_recoupling, outcome.recouplings)],
        "shunts": [*_shunts(outcome)],
        "withdrawn": [*_out_of_service(outcome)],
        "schedule": [*_schedule(outcome)],
        "later": [exchange.text for exchange in outcome.later_exchanges],
        "unresolved": [issue.message for issue in outcome.issues],
    }
    return {heading: sentences for heading, sentences in parts.items() if sentences}


def margin_in_words(outcome: Outcome) -> Message | None:
    margin = outcome.score.margin
    return None if margin is None else Message("night.summary.margin", time=duration(margin))


def _track_changes(outcome: Outcome) -> Iterator[Message]:
    """Yield the changes in order of arrival, as the signaller will need them."""
    night, answer = outcome.night, outcome.answer
    for vehicle in sorted(answer, key=lambda v: night.arrivals[v].time(answer[v].place)):
        placement, old = answer[vehicle], night.arrivals[vehicle].standing
        if placement.track is None:
            continue
        who, track = _who(night.arrivals[vehicle], placement.place), night.tracks[placement.track]
        spot = {"track": placement.track, "slot": placement.slot}
        if placement.track != old.track:
            berth = Message("night.track.berth", **spot) if track.capacity > 1 else placement.track
            key = "night.track.goes_instead" if old.track else "night.track.goes"
            yield Message(key, who=who, berth=berth, old=old.track)
        elif track.kind == "free" and placement.slot != old.slot:
            yield Message("night.track.other_slot", who=who, old=old.slot, **spot)


def _who(arrival: Arrival, place: str) -> Message:
    due, duty = arrival.due[place], arrival.today.duty
    named = {"vehicle": arrival.vehicle, "duty": duty.id}
    if arrival.today.stood:
        return Message("night.who.standing", vehicle=arrival.vehicle)
    if due >= 0:
        return Message("night.who.timed", time=clock(due), **named)
    return Message("night.who.spare" if duty.is_spare else "night.who.untimed", **named)


def _duty_changes(outcome: Outcome) -> Iterator[Message]:
    night, answer = outcome.night, outcome.answer
    for vehicle in sorted(answer, key=lambda v: night.departure(v, answer[v].row, answer[v].place)):
        arrival, placement = night.arrivals[vehicle], answer[vehicle]
        name, old = arrival.vehicle, night.next_duties[arrival.standing.row].id
        duty = duty_in_words(night.next_duties[placement.row], night.leaves(vehicle, placement))
        if not night.works(vehicle, placement):
            yield Message("night.duty.off", vehicle=name, place=placement.place, old=old)
        elif not arrival.instruction.works:
            yield Message("night.duty.after_all", vehicle=name, duty=duty)
        elif placement.row != arrival.standing.row:
            said = [Message("night.duty.instead", vehicle=name, duty=duty, old=old)]
            if night.same_timetable and arrival.today.duty.next == old:
                said.append(Message("night.duty.unlinked", duty=arrival.today.duty.id))
            yield joined(said)


def _run_changes(outcome: Outcome) -> Iterator[Message]:
    runs, called_off = outcome.runs
    for run in (run for run in runs if run.added):
        at = "" if run.depart is None else Message("night.run.at", time=clock(run.depart))
        yield Message(f"night.run.{run.when}", at=at, **vars(run))
    for run in called_off:
        yield Message(f"night.run.{run.when}_off", **vars(run))


def _shunts(outcome: Outcome) -> Iterator[Message]:
    for vehicle, others in outcome.score.blocked.items():
        names = listed(outcome.night.arrivals[v].vehicle for v in (vehicle, *others))
        yield Message("night.track.shunt", track=outcome.answer[vehicle].track, vehicles=names)
    for pair in outcome.score.parted:
        one, other = (outcome.fleet[vehicle] for vehicle in pair)
        yield Message("night.coupling.parted", one=one, other=other)


def _recoupling(task: Recoupling) -> Message:
    at = (
        ""
        if task.time is None
        else Message(f"night.coupling.{task.task}_at", time=clock(task.time))
    )
    facts = {"vehicles": task.vehicles, "duties": task.duties, "where": task.track or task.place}
    return Message(f"night.coupling.{task.task}", at=at, **facts)


def _schedule(outcome: Outcome) -> Iterator[Message]:
    if rest := outcome.rest:
        for day in (day for day in rest.dates[0].vehicles if day.job):
            yield Message("following.job", vehicle=day.vehicle, kind=day.job)
        changed = rest.figures.changed_days
        yield Message(
            "following.mended" if outcome.is_mended else "following.kept",
            n=changed,
            last=rest.period.last,
        )


def _out_of_service(outcome: Outcome) -> Iterator[Message]:
    for vehicle, arrival in zip(outcome.fleet, outcome.night.arrivals, strict=True):
        if arrival.away:
            key = "night.withdrawn.leaves" if arrival.needs_berth else "night.withdrawn.away"
            yield Message(key, vehicle=vehicle.name)
        elif out := vehicle.withdrawn:
            end = {None: "tomorrow", OPEN: "open"}.get(out.until, "until")
            span = Message(f"night.withdrawn.{end}", day=out.until)
            key = "night.withdrawn.on" if vehicle.track else "night.withdrawn.at"
            where = Message(key, track=vehicle.track, place=vehicle.place)
            yield Message("night.withdrawn.line", vehicle=vehicle.name, span=span, where=where)
