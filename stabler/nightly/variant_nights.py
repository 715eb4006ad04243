"""The nights beside a variant's days, each worked as a re-plan with no events would work it."""

import math
from collections.abc import Iterator
from datetime import date

from stabler.base.messages import Message
from stabler.engine.supervisor import Supervisor
from stabler.fleet.dated_plan import ONE_DAY, DatedPlan
from stabler.fleet.maintenance import Maintenance
from stabler.model.fleet import Events, Fleet, Instruction, Vehicle
from stabler.model.worked_night import WorkedNight
from stabler.nightly.night.night_score import Cost, cost_of, score_night
from stabler.nightly.night.outcome import runs_of
from stabler.nightly.night.real_night import Placements, RealNight
from stabler.nightly.repair.stages import Repair


class VariantNights:
    """The nights that differ from the plan, by date: as `instructions` by row, and in words."""

    def __init__(self, dated: DatedPlan, supervisor: Supervisor | None = None) -> None:
        self.dated, self.supervisor = dated, supervisor or Supervisor(math.inf)
        self.instructions: dict[date, list[Instruction]] = {}
        self.worked: dict[date, WorkedNight] = {}
        self._usual: dict[tuple[str, str], tuple[Placements, Cost]] = {}

    def follow(self, fleet: Fleet, days: int) -> None:
        """Work so many nights from the fleet's date, taking every vehicle to be fit.

        An ordinary night is worked too, while an earlier exchange leaves a vehicle out of place or
        short of its work.
        """
        dated, first, unsettled = self.dated, fleet[0].day, set[str]()
        overruns = Maintenance(dated).overruns
        fleet = tuple(Vehicle(v.name, v.day, v.row, v.last, km=v.km) for v in fleet)
        for day in (first + number * ONE_DAY for number in range(days)):
            if not (unsettled or dated.is_variant(day) or dated.is_variant(day + ONE_DAY)):
                continue
            # With the vehicles in the order of their rows, one answer can serve every such night.
            by_row = sorted((dated.rolled(vehicle, day) for vehicle in fleet), key=lambda v: v.row)
            night = RealNight(dated, tuple(by_row), day, Events())
            answer = self._answer(night)
            fleet = night.fleet_after(answer)
            unsettled |= {
                a.vehicle for a in night.arrivals if answer[a.number].row != a.standing.row
            }
            unsettled = {
                vehicle.name
                for vehicle in fleet
                if vehicle.idle
                or (vehicle.name in unsettled and any(overruns.on_row(vehicle, vehicle.row)))
            }
            self.instructions[day] = [
                Instruction(answer[a.number], a.today.end, night.works(a.number, answer[a.number]))
                for a in night.arrivals
            ]
            self.worked[day] = _described(night, answer)

    def _answer(self, night: RealNight) -> Placements:
        """Work a night like the last of its kind if that costs no more, which the depot prefers."""
        kind = self.dated.timetable_on(night.day), self.dated.timetable_on(night.tomorrow)
        is_usual = all(arrival.today.ran for arrival in night.arrivals)
        known, cost = self._usual.get(kind, ({}, Cost()))
        if (
            is_usual
            and known
            and cost_of(night, known) == cost
            and not (cost.lapsed or cost.deferred)
        ):
            return known
        repair = Repair(night, 0, self.supervisor)
        # The plan's own shunts are left as they are, as on the nights that are not worked here.
        if repair.score.cost.added_shunts or not repair.covering.settled:
            self.supervisor.supervise(repair.run)
        answer = repair.checked()[0]
        if is_usual:
            self._usual[kind] = answer, cost_of(night, answer)
        return answer


def _described(night: RealNight, answer: Placements) -> WorkedNight:
    cost = score_night(night, answer).cost
    today, tomorrow = map(night.dated.timetable_on, (night.day, night.tomorrow))
    figures = cost.shunts, cost.changed_duties, cost.changed_tracks, cost.empty_minutes
    lists = tuple(_steps(night, answer)), tuple(_unresolved(night, answer))
    return WorkedNight(night.day, today, tomorrow, *figures, *lists)


def _steps(night: RealNight, answer: Placements) -> Iterator[Message]:
    added = [run for run in runs_of(night, answer)[0] if run.added]
    for arrival in night.arrivals:
        new, old, duty = answer[arrival.number], arrival.standing, arrival.today.duty.id
        if new.track not in (None, old.track):
            yield Message("variants.night.sleeps", duty=duty, track=new.track, place=new.place)
        if new.row != old.row and night.works(arrival.number, new):
            takes, planned = (night.next_duties[each.row].id for each in (new, old))
            yield Message("variants.night.takes", duty=duty, takes=takes, planned=planned)
    for run in added:
        yield Message(f"variants.night.{run.when}", **vars(run))


def _unresolved(night: RealNight, answer: Placements) -> Iterator[Message]:
    for arrival in night.arrivals:
        new, duty = answer[arrival.number], arrival.today.duty.id
        if reason := night.hindrance(arrival.number, new.row, new.place):
            left = night.next_duties[new.row].id
            yield Message("variants.night.uncovered", duty=duty, left=left, reason=reason)
        if new.track is None:
            yield Message("variants.night.no_berth", duty=duty, place=new.place)
