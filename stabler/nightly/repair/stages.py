"""Re-planning one night: CP-SAT from the standing plan, with the search's help where it is large.

All effort is counted in moves and in CP-SAT's own clock, so one night always gives one answer.
"""

import math
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from functools import cache

from ortools.sat.python import cp_model

from stabler.cpmodel.runner import OutOfTimeError, has_solution, new_solver, run
from stabler.engine.supervisor import Supervisor
from stabler.model.fleet import Placement
from stabler.nightly.night.night_score import (
    BEFORE_SHUNTS,
    NightScore,
    cost_of,
    faults,
    score_night,
)
from stabler.nightly.night.real_night import Placements, RealNight
from stabler.nightly.night.slots import in_best_slots
from stabler.nightly.repair.covering import Covering
from stabler.nightly.repair.night_model import NightModel
from stabler.nightly.repair.track_order import TrackOrder

# In vehicles. Up to the first, CP-SAT alone nearly always has a proof before the
# search could even be loaded. Past the second, it has none even from the search's answer.
CP_SAT_FIRST = 50
CP_SAT_AT_ALL = 100
EFFORT = 1.0

MOVES_PER_VEHICLE = 5_000
# First and last temperatures, and the prices of a shunt, a changed duty and a changed track.
DIRECT = 0.6, 0.15, 14.0, 4.0, 1.0
LENIENT = 0.8, 0.15, 3.5, 1.5, 1.0  # passes through shunts on its way to fewer changes
FREE_TRACKS = 0.4, 0.1, 3.0, 1.0, 0.02  # finds long chains of moves that spare a duty
TIDYING = 0.8, 0.15, 10.0, 6.0, 1.0  # shortens them
WIDENINGS = 8


class Repair:
    """The search for a night's best answer. It always holds a possible one, and may be stopped."""

    def __init__(self, night: RealNight, seed: int, supervisor: Supervisor) -> None:
        self.night, self.seed, self.supervisor = night, seed, supervisor
        self.covering = Covering(night, seed, supervisor)
        self.answer: Placements = in_best_slots(night, self.covering.answer)
        self.score = score_night(night, self.answer)
        self.proved = self._is_at_floor() and self._margin_is_settled()
        self.cut_short, self._exhausted = True, False

    def run(self) -> None:
        if not self.covering.settled and self.supervisor.seconds_left:
            with suppress(OutOfTimeError):
                self.covering.run()
            self._offer(self.covering.answer)
        self.proved = self._is_at_floor() and self._margin_is_settled()
        # Tracks are what make a night hard, and only vehicles at one place compete for them.
        crowds = Counter(placement.place for placement in self.answer.values())
        with suppress(OutOfTimeError):
            if math.hypot(*crowds.values()) <= CP_SAT_FIRST:
                self._cp_sat()
            if not self.proved and not self._exhausted and self.supervisor.seconds_left:
                self._search()
                if len(self.answer) <= CP_SAT_AT_ALL:
                    self._cp_sat()
        is_whole = self._shorten_waits()
        self.cut_short = not (is_whole and (self.proved or self.supervisor.seconds_left))

    def checked(self) -> tuple[Placements, NightScore]:
        if fault := next(faults(self.night, self.answer), None):
            raise AssertionError(f"{fault}, which is a bug in the re-plan")
        return self.answer, self.score

    def _is_at_floor(self) -> bool:
        return self.score.cost == self.covering.floor

    def _margin_is_settled(self) -> bool:
        return self.score.margin is None or not self.score.cost.changed_tracks

    def _offer(self, answer: Placements) -> bool:
        score = score_night(self.night, answer := in_best_slots(self.night, answer))
        if better := score.rank < self.score.rank:
            self.answer, self.score = answer, score
        return better

    def _cp_sat(self, every_slot: bool = False) -> None:
        """Seek the least cost, and then wider margins at that cost until there is none."""
        if self.proved or not self.supervisor.seconds_left:
            return
        covering, before_shunts = self.covering, self.score.cost[:BEFORE_SHUNTS]
        options, is_whole = covering.options(self.answer)
        unberthed = covering.most_unberthed(self.answer)
        parking = NightModel(self.night, options, unberthed, self.supervisor.deadline)
        order, model = TrackOrder(parking, every_slot), parking.model
        for cost, most in zip(parking.costs, before_shunts, strict=False):
            model.add(cost <= most)
        cost = parking.price(parking.costs[BEFORE_SHUNTS:])
        model.minimize(cost)
        if covering.settled:
            model.add(cost >= parking.price(covering.floor[BEFORE_SHUNTS:]))
        effort, cheapest = EFFORT, self._is_at_floor()
        while not (cheapest and self._margin_is_settled()):
            if effort <= 0 or not self.supervisor.seconds_left:
                return
            price = parking.price(self.score.cost[BEFORE_SHUNTS:])
            if cheapest:
                model.add(cost == price)
                order.demand_margin((self.score.margin or 0) + 1)
            else:
                model.add(cost <= price)
            parking.hint(self.answer)
            solver = _solver(self.seed, effort)
            status = run(solver, model, lambda: not self.supervisor.seconds_left)
            effort -= solver.deterministic_time
            is_better = has_solution(status) and self._offer(order.read(solver))
            if cheapest and status == cp_model.INFEASIBLE:
                break
            if status != cp_model.OPTIMAL or self.score.cost[:BEFORE_SHUNTS] != before_shunts:
                return
            # With coupled units, a model without slots may count fewer shunts than there are.
            is_met = parking.price(self.score.cost[BEFORE_SHUNTS:]) == solver.value(cost)
            if not is_met or (cheapest and not is_better):
                if not every_slot:
                    self._cp_sat(every_slot=True)
                return
            cheapest = True
        self._exhausted, self.proved = True, is_whole and covering.settled

    def _search(self) -> None:
        from stabler.nightly.repair.night_search import NightSearch

        covering, floor = self.covering, self.covering.floor
        search = NightSearch(
            self.night, self.answer, self.supervisor, self.seed, covering.at(self.answer)
        )
        moves = MOVES_PER_VEHICLE * len(self.answer)
        for may_defer in search.ways_with_deferral:
            for coolings in ([DIRECT], [LENIENT], [FREE_TRACKS, TIDYING]):
                answer = self.answer
                for cooling in coolings if self.score.cost > floor else ():
                    if not self.supervisor.seconds_left:
                        return
                    self._offer(answer := search.run(answer, moves, cooling, 0, may_defer))
            if not self.score.cost.added_shunts:
                break
        for _ in range(WIDENINGS):
            if self._margin_is_settled():
                self.proved = self._is_at_floor()
                return
            wider = (self.score.margin or 0) + 1
            if not self.supervisor.seconds_left:
                return
            if not self._offer(search.run(self.answer, moves // 4, LENIENT, wider, False)):
                return

    def _shorten_waits(self) -> bool:
        """Give overdue vehicles their work sooner at no cost, and tell whether time sufficed."""
        night = self.night

        @cache
        def wait(vehicle: int, placement: Placement) -> int:
            late = night.maintenance.overdue(night.vehicle_after(vehicle, placement))
            return sum((due.next or date.max).toordinal() for due in late)

        def waits(some: Placements) -> int:
            return sum(wait(vehicle, placement) for vehicle, placement in some.items())

        for vehicle in night.everyone:
            start, rank, gain = self.answer, self.score.rank, 0
            if start[vehicle].row == night.arrivals[vehicle].standing.row:
                continue
            for new in _exchanges(night, start, vehicle) if wait(vehicle, start[vehicle]) else ():
                if not self.supervisor.seconds_left:
                    return False
                old = {each: start[each] for each in new}
                if cost_of(night, new) > cost_of(night, old) or waits(old) - waits(new) <= gain:
                    continue
                answer = in_best_slots(night, {**start, **new})
                if (score := score_night(night, answer)).rank <= rank:
                    self.answer, self.score, gain = answer, score, waits(old) - waits(new)
        return True


def _solver(seed: int, effort: float) -> cp_model.CpSolver:
    solver = new_solver(1, seed)
    parameters = solver.parameters
    parameters.max_deterministic_time = effort
    # Working up from no changes suits a repair, and presolve would take longer than the proof.
    parameters.optimize_with_core = True
    parameters.linearization_level = 0
    parameters.cp_model_presolve = False
    parameters.cp_model_probing_level = parameters.symmetry_level = 0
    return solver


def _exchanges(night: RealNight, answer: Placements, vehicle: int) -> Iterator[Placements]:
    """Yield exchanges of rows among a vehicle, the holder of its own row, and any other."""
    own = night.arrivals[vehicle].standing.row
    holder = next(each for each, placement in answer.items() if placement.row == own)
    for other in answer:
        for ring in ([vehicle, other], [vehicle, holder, other], [vehicle, other, holder]):
            rows = [answer[each].row for each in (*ring[1:], vehicle)]
            new = {
                each: replace(answer[each], row=row) for each, row in zip(ring, rows, strict=True)
            }
            is_open = all(night.may_take(v, each.row, each.place) for v, each in new.items())
            if len(new) == len(ring) and is_open:
                yield new
