"""A plan rolled out over dates, and the gaps between work days that result."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import NamedTuple

import polars as pl

from stabler.base.messages import Message, listed
from stabler.fleet.dated_plan import ONE_DAY, DatedPlan, VehicleDay
from stabler.fleet.maintenance import Due, Maintenance
from stabler.fleet.starting import StartingFleet, dated_plan_of, starting_fleet
from stabler.fleet.unbooked_work import unbooked_work
from stabler.io.given import day_given
from stabler.io.stamps import Stamp, stamp_of
from stabler.io.tables.findings import Findings
from stabler.model.errors import Where, refusal
from stabler.model.fleet import MOST_DAYS, OPEN, Vehicle, Withdrawal
from stabler.model.plan import Plan, Result
from stabler.model.problem import Problem
from stabler.model.worked_night import WorkedNight
from stabler.nightly.linking import rolled_on, with_variant_nights

MOST_LINES = 1_000_000  # Excel opens no more.


class Turn(NamedTuple):
    """One vehicle's day, and its berth that night: a line of `schedule.csv`."""

    date: date
    timetable: str
    vehicle: str
    row: int  # from 1
    duty: str
    track: str | None
    slot: int | None
    work: str | None
    place: str
    group: str | None
    idle: bool  # It holds the duty, but cannot work it.
    overdue: str | None  # the kinds of work whose limits it has passed


@dataclass(frozen=True)
class GapSummary:
    """The days between work of one kind, over all vehicles. The variance is the population's."""

    count: int
    least: int
    greatest: int
    mean: float
    variance: float


@dataclass(frozen=True)
class Schedule:
    problem: Problem
    start: StartingFleet
    turns: tuple[Turn, ...]  # day by day
    gaps: dict[str, GapSummary | None]  # None where no vehicle has that work twice
    overdue: tuple[Due, ...]
    notes: tuple[str, ...]
    stamp: Stamp
    variant_nights: tuple[WorkedNight, ...] = ()

    def to_frame(self) -> pl.DataFrame:
        types = {"date": pl.Date, "row": pl.Int64, "slot": pl.Int64, "idle": pl.Boolean}
        schema = {name: types.get(name, pl.String) for name in Turn._fields}
        return pl.DataFrame(dict(zip(schema, zip(*self.turns, strict=True), strict=True)), schema)


def roll_out(
    problem: Problem, plan: Plan | Result, start: date | str, days: int, fleet: object = None
) -> Schedule:
    """Roll a plan out. Gaps count from work within these days, or from a date in the fleet."""
    first_day, findings = day_given(start, "start"), Findings()
    if isinstance(days, bool) or not hasattr(days, "__index__"):
        raise TypeError(f"days must be a whole number, not {days!r}")
    if not 1 <= days <= MOST_DAYS:
        raise ValueError(f"days must be from 1 to {MOST_DAYS}")
    dated = dated_plan_of(problem, plan, first_day, first_day + (int(days) - 1) * ONE_DAY, findings)
    if days * dated.size > MOST_LINES:
        most = MOST_LINES // dated.size
        raise refusal(Where("--days"), Message("fleet.schedule.too_many_lines", most=most))
    begun = starting_fleet(dated, fleet, first_day, False, findings)
    vehicles = rolled_on(dated, begun.fleet, first_day)
    dated, nights = with_variant_nights(dated, vehicles, int(days))
    maintenance = Maintenance(dated)

    turns, overdue, lengths = [], list[Due](), defaultdict[str, Counter[int]](Counter)
    for given, vehicle in zip(begun.fleet, vehicles, strict=True):
        own = list(islice(dated.days_of(vehicle), days))
        late = [due for due in maintenance.dues(vehicle) if due.overdue]
        late += maintenance.overdue_later(vehicle, own)
        turns.append([_turn(dated, vehicle, each, late) for each in own])
        overdue += late
        for kind in dated.kinds:
            lengths[kind].update(_gaps(own, kind, vehicle.last if kind in given.last else {}))
        findings.notes += _notes(dated, vehicle, own[-1].day)
    findings.notes += unbooked_work(dated, vehicles, turns[0][-1].date)
    findings.notes += _unlinked(nights)
    return Schedule(
        problem,
        begun,
        tuple(turn for day in zip(*turns, strict=True) for turn in day),
        {kind: _summary(lengths[kind]) if lengths[kind] else None for kind in dated.kinds},
        tuple(overdue),
        tuple(findings.notes),
        stamp_of(0, problem, dated.plan, begun.given, first_day, days),
        nights,
    )


def _unlinked(nights: Sequence[WorkedNight]) -> Iterator[Message]:
    dates = defaultdict(list)
    for night in nights:
        for fault in night.unresolved:
            dates[fault].append(night.date)
    for fault, own in dates.items():
        yield Message("variants.night.on_dates", dates=listed(own, most=4), fault=fault)


def _turn(dated: DatedPlan, vehicle: Vehicle, day: VehicleDay, overdue: Sequence[Due]) -> Turn:
    berth = dated.night_after(day.row, day.day)
    place, track, slot = berth.place, berth.track, berth.slot
    if day.standing and day.standing.place:
        place, track, slot = day.standing.place, day.standing.track, day.standing.slot
    late = [due.kind for due in overdue if due.by and due.by < day.day <= (due.next or OPEN)]
    return Turn(
        day.day,
        dated.timetable_on(day.day),
        vehicle.name,
        day.row + 1,
        day.duty.id,
        track,
        slot,
        ";".join(sorted(day.work)) or None,
        place,
        day.duty.group,
        not (day.runs or day.duty.is_spare)
        or day.idle
        or (vehicle.idle and day.day == vehicle.day),
        ";".join(late) or None,
    )


def _gaps(days: Sequence[VehicleDay], kind: str, known: Mapping[str, date]) -> Iterator[int]:
    last = known.get(kind)
    for day in (each.day for each in days if kind in each.work):
        if last and last < day:
            yield (day - last).days
        last = day


def _notes(dated: DatedPlan, vehicle: Vehicle, last_day: date) -> Iterator[Message]:
    def span(out: Withdrawal | None, first: date) -> Message:
        if out is None or out.until is None:
            return Message("fleet.schedule.on", day=first)
        if out.until == OPEN:
            return Message("fleet.schedule.open")
        return Message("fleet.schedule.up_to", day=out.until + ONE_DAY)

    name, duty, upcoming = vehicle.name, dated.duty(vehicle.row, vehicle.day), vehicle.upcoming
    if vehicle.withdrawn or vehicle.idle:
        yield Message("fleet.schedule.out", vehicle=name, span=span(vehicle.withdrawn, vehicle.day))
    elif dated.starts_out_of_reach(vehicle):
        yield Message(
            "fleet.cut_off", vehicle=name, place=vehicle.place, duty=duty.id, origin=duty.origin
        )
    if upcoming and upcoming.since < last_day:
        days = span(upcoming, first := upcoming.since + ONE_DAY)
        days = Message("fleet.schedule.from", day=first, span=days) if upcoming.until else days
        yield Message("fleet.schedule.out", vehicle=name, span=days)


def _summary(lengths: Counter[int]) -> GapSummary:
    count = lengths.total()
    mean = sum(gap * times for gap, times in lengths.items()) / count
    variance = sum((gap - mean) ** 2 * times for gap, times in lengths.items()) / count
    return GapSummary(count, min(lengths), max(lengths), round(mean, 4), round(variance, 4))
