"""One night of a schedule: whether each vehicle can sleep where it does, and at what cost."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from stabler.base.messages import Message
from stabler.checker.couplings import parted_pairs
from stabler.checker.yard import Yard, trains_of
from stabler.model.overnight import Overnight, idle_at
from stabler.model.period import Period, PeriodDay
from stabler.model.problem import Duty, Track
from stabler.model.variants import duties_by_row


class Stay(NamedTuple):
    """A vehicle's night, without its name, so that nights which are alike are judged once."""

    row: int
    next_row: int
    track: str | None
    slot: int | None
    idle_at: str | None = None  # where it is, if it was idle today
    idle_tomorrow: bool = False
    stood: bool = False  # It is withdrawn, and has stood on its track all day.
    absent: bool = False
    pin: str | None = None


class Fault(NamedTuple):
    """A broken rule, with the positions of the stays that break it."""

    rule: str
    stays: tuple[int, ...]
    text: Message


@dataclass
class NightVerdict:
    """A night's costs and faults. The lists and sets are by the position of each stay."""

    places: list[str | None] = field(default_factory=list)
    minutes: list[int] = field(default_factory=list)
    missed_pins: dict[int, str] = field(default_factory=dict)
    shunted: set[int] = field(default_factory=set)
    shunts: int = 0
    faults: list[Fault] = field(default_factory=list)


class NightJudge:
    def __init__(self, period: Period) -> None:
        self.period, self.problem, self.overnight = period, period.problem, Overnight(period)
        self._usual = duties_by_row(period.problem, period.plan)
        self._verdicts: dict[object, NightVerdict] = {}

    def verdict(
        self, today: PeriodDay, tomorrow: PeriodDay, stays: tuple[Stay, ...], closed: frozenset[str]
    ) -> NightVerdict:
        key = today.timetable, tomorrow.timetable, stays, closed
        if (verdict := self._verdicts.get(key)) is None:
            verdict = self._verdicts[key] = self._judged(today, tomorrow, stays, closed)
        return verdict

    def planned(self, day: int) -> NightVerdict:
        """Judge the plan's own night of this kind. A variant counts as its usual timetable."""
        key = tuple(self.problem.like(each.timetable) for each in self.period.days[day : day + 2])
        if key not in self._verdicts:
            night, rows = self.period.days[day], self.period.plan.rows
            ends = (night._replace(timetable=n, duties=tuple(self._usual[n])) for n in key)
            stays = [Stay(n, night.following[n], row.track, row.slot) for n, row in enumerate(rows)]
            self._verdicts[key] = self._judged(next(ends), next(ends), stays, frozenset())
        return self._verdicts[key]

    def _judged(
        self, today: PeriodDay, tomorrow: PeriodDay, stays: Sequence[Stay], closed: frozenset[str]
    ) -> NightVerdict:
        verdict, rules = NightVerdict(), self.overnight
        arrivals, departures, arriving, leaving = {}, {}, {}, {}
        stacks: dict[Track, list[int]] = defaultdict(list)
        for number, stay in enumerate(stays):
            ended, starts = today.duties[stay.row], tomorrow.duties[stay.next_row]
            if stay.absent:
                verdict.places.append(None)
                verdict.minutes.append(0)
                if stay.track:
                    verdict.faults.append(_fault("away", "berth_while_away", number))
                continue
            track = self.problem.track_by_name.get(stay.track or "")
            ended = idle_at(ended, stay.idle_at) if stay.idle_at else ended
            if stay.idle_tomorrow:
                starts = idle_at(starts, track.place if track else ended.destination)
            place = track.place if track else rules.place_with_no_berth(ended, starts)
            evening, morning = rules.evening(ended, place), rules.morning(starts, place)
            verdict.faults += self._unlinked(number, ended, starts, place, evening, morning)
            verdict.places.append(place)
            verdict.minutes.append((evening or 0) + (morning or 0))
            arrivals[number] = rules.arrival(today, ended, evening or 0)
            departures[number] = rules.departure(tomorrow, starts, morning or 0)
            pins = stay.pin, ended.to_track, starts.from_track
            if missed := next((pin for pin in pins if pin and pin != stay.track), None):
                verdict.missed_pins[number] = missed
            if not stay.idle_at:
                arriving[ended.id] = number
            if not stay.idle_tomorrow:
                leaving[starts.id] = number
            if track:
                stacks[track].append(number)

        timetables = self.period.timetables
        ins = trains_of(timetables[today.timetable], "arrival", arriving)
        outs = trains_of(timetables[tomorrow.timetable], "departure", leaving)
        groups = {number: self.period.groups[stay.row] for number, stay in enumerate(stays)}
        yard = Yard.of(self.problem, groups, [arrivals], [departures], [ins], [outs])
        for track, stack in stacks.items():
            stack.sort(key=lambda number: stays[number].slot or 0)
            slots = [stays[number].slot or 0 for number in stack]
            verdict.faults += _misfits(yard, track, stack, stays, track.name in closed)
            verdict.shunted.update(each.vehicle for each in yard.obstructions(track, stack, slots))
        berths = {n: (t.name, stays[n].slot or 0) for t, stack in stacks.items() for n in stack}
        parted = parted_pairs(yard, berths)
        verdict.shunts = len(verdict.shunted) + len(parted)
        verdict.shunted.update(number for pair in parted for number in pair)
        return verdict

    def _unlinked(
        self,
        number: int,
        ended: Duty,
        starts: Duty,
        place: str,
        evening: int | None,
        morning: int | None,
    ) -> Iterator[Fault]:
        if evening is None:
            facts = {"duty": ended.id, "end": ended.destination, "place": place}
            yield _fault("continuity", "cannot_come", number, **facts)
        if morning is None:
            facts = {"duty": starts.id, "start": starts.origin, "place": place}
            yield _fault("continuity", "cannot_go", number, **facts)
        if not self.overnight.turns_round(ended, starts, (evening or 0) + (morning or 0)):
            yield _fault("turnaround", "turnaround", number, duty=ended.id, next_duty=starts.id)


def _misfits(
    yard: Yard, track: Track, stack: Sequence[int], stays: Sequence[Stay], is_closed: bool
) -> Iterator[Fault]:
    holders = defaultdict(list)
    for number in stack:
        holders[stays[number].slot or 0].append(number)
        # A vehicle that stands still holds the rows of any group of its type, on the same track.
        if not stays[number].stood and not yard.problem.allows(track, yard.groups[number]):
            yield _fault("berths", "group_barred", number, track=track.name)
    for slot, numbers in holders.items():
        if not 1 <= slot <= track.capacity:
            yield _fault("berths", "no_slot", *numbers, track=track.name, most=track.capacity)
        elif len(numbers) > 1:
            yield _fault("berths", "same_berth", *numbers, track=track.name, slot=slot)
    if yard.is_too_long(track, stack):
        yield _fault("berths", "too_long", *stack, track=track.name)
    if is_closed:
        yield _fault("closed", "closed", *stack, track=track.name)


def _fault(rule: str, case: str, /, *stays: int, **facts: object) -> Fault:
    return Fault(rule, stays, Message(f"allocation.breach.{case}", **facts))
