"""What the day has done with each vehicle: where it is, what work it had, and if it is fit."""

from dataclasses import dataclass, replace
from datetime import date

from stabler.base.messages import Message
from stabler.base.words import clock
from stabler.fleet.dated_plan import ONE_DAY, DatedPlan
from stabler.model.fleet import OPEN, Events, Vehicle, Withdrawal
from stabler.model.problem import Duty, Work


@dataclass(frozen=True)
class WorkedDay:
    """A vehicle's day as it went. `after` is it next morning, as yet with no new row or place."""

    before: Vehicle
    after: Vehicle
    duty: Duty
    end: str
    arrive: int | None
    stood: bool  # It could not move all day, and so is on last night's berth.
    notes: tuple[Message, ...]


def worked_day(dated: DatedPlan, vehicle: Vehicle, events: Events) -> WorkedDay:
    """Take a vehicle from the morning of its date through that day's events."""
    duty, notes = dated.duty(vehicle.row, vehicle.day), list[Message]()
    start = vehicle.place or duty.origin
    cut_off = dated.starts_out_of_reach(vehicle)
    out = vehicle.idle or vehicle.withdrawn is not None or (cut_off and duty.is_spare)
    stood = out and vehicle.place is not None
    end = events.ends_at.get(duty.id, start if stood else duty.destination)
    arrive = None if stood else events.arrives.get(duty.id, duty.arrive)

    named = {"vehicle": vehicle.name, "duty": duty.id}
    if out and not stood and duty.id not in events.ends_at:
        notes.append(Message("fleet.day.place_unknown", place=end, **named))
    if stood and duty.id in events.arrives:
        notes.append(Message("fleet.day.arrival_unused", **named))
    if cut_off and not out:
        notes.append(Message("fleet.cut_off", place=start, origin=duty.origin, **named))

    last, km = dict(vehicle.last), dict(vehicle.km)
    for work in _kinds_with_windows(dated, duty.group):
        had, kind = events.work.get((vehicle.name, work.kind)), work.kind
        if had is None and kind in duty.work:
            missed = _missed(dated, work, duty, end, arrive)
            reason = Message("fleet.day.idle") if vehicle.idle else missed
            had = reason is None
            if reason:
                notes.append(Message("fleet.day.no_credit", kind=kind, reason=reason, **named))
        if had:
            last[kind] = vehicle.day
        if kind in km:
            km[kind] = 0.0 if had else km[kind] + (0.0 if out else duty.km or 0.0)

    withdrawn, upcoming = _withdrawal(vehicle, events, notes), vehicle.upcoming
    if upcoming and upcoming.since == vehicle.day:
        both = (upcoming, withdrawn or upcoming)
        until = max((each.until for each in both if each.until), default=None)
        withdrawn, upcoming = Withdrawal(min(each.since for each in both), until), None
    after = Vehicle(vehicle.name, vehicle.day + ONE_DAY, vehicle.row, last, km=km)
    after = replace(after, withdrawn=withdrawn, upcoming=upcoming)
    return WorkedDay(vehicle, after, duty, end, arrive, stood, tuple(notes))


def _kinds_with_windows(dated: DatedPlan, group: str | None) -> list[Work]:
    own = {work.kind: work for work in dated.work_of(group)}
    return [own.get(kind) or Work(kind) for kind in dated.kinds]


def _missed(
    dated: DatedPlan, work: Work, duty: Duty, end: str, arrive: int | None
) -> Message | None:
    """Say what shows, if anything does, that a vehicle missed the work that its duty allows."""
    away, (opens, closes) = not dated.can_have_work(duty, end), work.window
    if duty.is_spare and away:
        return Message("fleet.day.stood_away", place=end)
    if duty.arrive is None or arrive is None or duty.arrive >= closes:
        return None
    if away:
        return Message("fleet.day.ends_away", place=end)
    if arrive > duty.arrive and closes - max(arrive, opens) < 60 * work.minutes:
        times = {"due": clock(duty.arrive), "time": clock(arrive), "closes": clock(closes)}
        return Message("fleet.day.late", minutes=work.minutes, **times)
    return None


def _withdrawal(vehicle: Vehicle, events: Events, notes: list[Message]) -> Withdrawal | None:
    name, tonight, old = vehicle.name, vehicle.day, vehicle.withdrawn
    if name in events.withdrawn:
        new = events.lasting.get(name, Withdrawal(tonight))
        # A line with no end does not cut short the end that the fleet has.
        kept = old.until if old and old.until and tonight <= old.until < OPEN else None
        return Withdrawal(min(new.since, (old or new).since), new.until or kept)
    logged = events.over.get(name)
    if old is None and logged == Withdrawal(tonight - ONE_DAY):
        old = logged
    if old is None or (logged and (logged.until or date.min) >= old.since):
        return None
    if old.until in (None, OPEN):
        notes.append(Message("fleet.day.back", vehicle=name))
    elif old.until and old.until >= tonight:
        notes.append(Message("fleet.day.stays_out", vehicle=name, until=old.until))
        return old
    return None
