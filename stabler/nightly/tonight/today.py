"""What the day has done with each vehicle: where it is, what work it had, and if it is fit."""

from dataclasses import dataclass, replace
from datetime import date

from stabler.base.words import clock
from stabler.fleet.cycle import ONE_DAY, Cycle
from stabler.model.fleet import OPEN, Events, Vehicle, Withdrawal
from stabler.model.problem import Duty, Work


@dataclass(frozen=True)
class Today:
    """`after` is the vehicle tomorrow morning, as yet with today's row and no place."""

    before: Vehicle
    after: Vehicle
    duty: Duty
    end: str
    arrive: int | None
    stood: bool  # It could not move all day, and so is on last night's berth.
    notes: tuple[str, ...]


def today_of(cycle: Cycle, vehicle: Vehicle, events: Events) -> Today:
    """For a vehicle as it stood this morning."""
    duty, notes = cycle.duty(vehicle.row, vehicle.day), list[str]()
    start = vehicle.place or duty.origin
    cut_off = cycle.starts_out_of_reach(vehicle)
    out = vehicle.idle or vehicle.withdrawn is not None or (cut_off and duty.is_spare)
    stood = out and vehicle.place is not None
    end = events.ends_at.get(duty.id, start if stood else duty.destination)
    arrive = None if stood else events.arrives.get(duty.id, duty.arrive)

    if out and not stood and duty.id not in events.ends_at:
        notes.append(
            f"Vehicle {vehicle.name} did not run today, and the fleet does not say where it "
            f"stands. It is taken to be at {end}; if not, give duty {duty.id} an ends-at."
        )
    if stood and duty.id in events.arrives:
        notes.append(
            f"The arrival of duty {duty.id} was not used: vehicle {vehicle.name}, which holds "
            "it, did not run today."
        )
    if cut_off and not out:
        notes.append(
            f"The fleet has vehicle {vehicle.name} at {start}, but its duty {duty.id} starts at "
            f"{duty.origin}. It is taken to have worked it; if not, mark it idle."
        )

    last, km = dict(vehicle.last), dict(vehicle.km)
    for work in _kinds_with_windows(cycle, duty.group):
        had, kind = events.work.get((vehicle.name, work.kind)), work.kind
        if had is None and kind in duty.work:
            reason = "it was idle" if vehicle.idle else _missed(cycle, work, duty, end, arrive)
            had = reason is None
            if reason:
                notes.append(
                    f"Vehicle {vehicle.name} is not credited with {kind} on duty {duty.id}: "
                    f"{reason}. If it had it, add a work-done event."
                )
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
    return Today(vehicle, after, duty, end, arrive, stood, tuple(notes))


def _kinds_with_windows(cycle: Cycle, group: str | None) -> list[Work]:
    own = {work.kind: work for work in cycle.work_of(group)}
    return [own.get(kind) or Work(kind) for kind in cycle.kinds]


def _missed(cycle: Cycle, work: Work, duty: Duty, end: str, arrive: int | None) -> str | None:
    """What shows that the vehicle cannot have had the work that its duty allows."""
    away, (opens, closes) = not cycle.can_have_work(duty, end), work.window
    if duty.is_spare and away:
        return f"it stood at {end}, which is no depot"
    if duty.arrive is None or arrive is None or duty.arrive >= closes:
        return None
    if away:
        return f"it ends at {end}, which is no depot"
    if arrive > duty.arrive and closes - max(arrive, opens) < 60 * work.minutes:
        return (
            f"it was due in at {clock(duty.arrive)} and is in at {clock(arrive)}, which leaves "
            f"less than {work.minutes} minutes before {clock(closes)}"
        )
    return None


def _withdrawal(vehicle: Vehicle, events: Events, notes: list[str]) -> Withdrawal | None:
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
        notes.append(
            f"Vehicle {name} was withdrawn last night, and is back in service though no end was "
            "given. If it is still unfit, withdraw it again, with a date or open under until."
        )
    elif old.until and old.until >= tonight:
        notes.append(
            f"Vehicle {name} stays withdrawn until {old.until}, as the fleet says, though the "
            "events do not. To end that sooner, list the withdrawal with an earlier until."
        )
        return old
    return None
