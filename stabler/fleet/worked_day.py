"""What the day has done with each vehicle: where it is, what work it had, and if it is fit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import TypeVar

from stabler.base.messages import Message
from stabler.base.words import clock
from stabler.fleet.dated_plan import ONE_DAY, DatedPlan
from stabler.fleet.swaps import Stint, after_swaps
from stabler.model.dated_work import counts_as, has_time_for
from stabler.model.fleet import OPEN, Events, Fleet, Vehicle, Withdrawal
from stabler.model.problem import Duty, Work

Said = TypeVar("Said")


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
    ran: bool  # It was in service, or ready to be.
    is_diverted: bool  # An event says where it ends.
    in_job: bool  # It had its day of a scheduled job.


def worked_days(dated: DatedPlan, fleet: Fleet, day: date, events: Events) -> list[WorkedDay]:
    """Take each vehicle from the morning of a day through that day's events."""
    mornings = tuple(dated.rolled(vehicle, day) for vehicle in fleet)
    held = after_swaps(dated, mornings, events.swaps)
    away = {b.subject for b in events.bookings if b.event == "away" and b.holds_on(day)}
    out = {v.name for v, stints in held if len(stints) == 1 and (v.idle or v.withdrawn)} | away
    running = {stints[-1].duty.id for vehicle, stints in held if vehicle.name not in out}
    trains = [
        [d for d in train if d in running] for train in dated.timetable(day).trains["arrival"]
    ]
    events = replace(
        events,
        arrives=_for_whole_trains(events.arrives, trains),
        ends_at=_for_whole_trains(events.ends_at, trains),
    )
    return [
        _worked_day(dated, v, stints, events, v.name in out, v.name in away) for v, stints in held
    ]


def _for_whole_trains(said: Mapping[str, Said], trains: Iterable[Sequence[str]]) -> dict[str, Said]:
    """Let what is said of one unit hold for its train. Of several, the last said holds."""
    mates = {duty: train for train in trains for duty in train}
    return {each: value for duty, value in said.items() for each in mates.get(duty, [duty])}


def _worked_day(
    dated: DatedPlan,
    vehicle: Vehicle,
    stints: Sequence[Stint],
    events: Events,
    out: bool,
    away: bool,
) -> WorkedDay:
    duty, notes = stints[-1].duty, list[Message]()
    start = vehicle.place or duty.origin
    cut_off = dated.starts_out_of_reach(vehicle)
    out = out or (cut_off and duty.is_spare)
    # One that comes back from being away stands where its spare does.
    stood = out and vehicle.place is not None and not (away and duty.is_spare)
    end = events.ends_at.get(duty.id, start if stood else duty.destination)
    arrive = None if stood else events.arrives.get(duty.id, duty.arrive)

    named = {"vehicle": vehicle.name, "duty": duty.id}
    if out and not (stood or away) and duty.id not in events.ends_at:
        notes.append(Message("fleet.day.place_unknown", place=end, **named))
    if stood and duty.id in events.arrives:
        notes.append(Message("fleet.day.arrival_unused", **named))
    if cut_off and not out:
        notes.append(Message("fleet.cut_off", place=start, origin=duty.origin, **named))

    def hindrance(work: Work, stint: Stint) -> Message | None:
        if vehicle.idle:
            return Message("fleet.day.idle")
        if not stint.has_time_for(work):
            return Message("fleet.day.swapped")
        return _missed(dated, work, duty, end, arrive) if stint.is_last else None

    def is_credited(work: Work, chances: Sequence[Stint]) -> bool:
        if (said := events.work.get((vehicle.name, work.kind))) is not None:
            return said
        reasons = [hindrance(work, stint) for stint in chances]
        if reasons and all(reasons):
            facts = {"vehicle": vehicle.name, "duty": chances[-1].duty.id, "reason": reasons[-1]}
            notes.append(Message("fleet.day.no_credit", kind=work.kind, **facts))
        return not all(reasons)

    had, in_job = set[str](), False
    stints = [stint for stint in stints if stint.until > stint.since]
    if job := dated.job(vehicle.name, vehicle.day):
        chances = [
            s for s in stints if has_time_for(dated.problem, job.work, s.duty, end) and not away
        ]
        if not chances and (vehicle.name, job.work.kind) not in events.work:
            notes.append(Message("fleet.day.job_lost", kind=job.work.kind, **named))
        elif (in_job := is_credited(job.work, chances)) and job.is_last:
            included = counts_as(dated.problem, job.work.kind)
            had = {kind for kind in included if events.work.get((vehicle.name, kind), True)}
    for work in _kinds_with_windows(dated, duty.group):
        chances = [stint for stint in stints if work.kind in stint.duty.work and not away]
        if work.kind not in had and is_credited(work, chances):
            had.add(work.kind)
    run = 0.0 if out else sum(stint.km for stint in stints)
    last = {**vehicle.last, **dict.fromkeys(had, vehicle.day)}
    km = {kind: 0.0 if kind in had else since + run for kind, since in vehicle.km.items()}

    withdrawn, upcoming = _withdrawal(vehicle, events, notes), vehicle.upcoming
    if upcoming and upcoming.since == vehicle.day:
        both = (upcoming, withdrawn or upcoming)
        until = max((each.until for each in both if each.until), default=None)
        withdrawn, upcoming = Withdrawal(min(each.since for each in both), until), None
    after = Vehicle(vehicle.name, vehicle.day + ONE_DAY, vehicle.row, last, km=km)
    odometer = None if vehicle.odometer is None else vehicle.odometer + run
    after = replace(after, withdrawn=withdrawn, upcoming=upcoming, odometer=odometer)
    facts = not out, duty.id in events.ends_at, in_job
    return WorkedDay(vehicle, after, duty, end, arrive, stood, tuple(notes), *facts)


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
