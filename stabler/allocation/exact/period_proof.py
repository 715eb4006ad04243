"""Proving a small period: each figure in turn is minimised, and then held."""

from collections.abc import Callable, Iterator

from ortools.sat.python import cp_model

from stabler.allocation.exact.period_rows import Literal, PeriodRows
from stabler.allocation.exact.period_work import VehicleWork, keep_to_the_bays
from stabler.allocation.exact.period_yard import NightYard, keep_standing, space_outstabling
from stabler.checker.schedules.night_checks import NightJudge
from stabler.checker.schedules.verdict import check_schedule
from stabler.cpmodel.runner import (
    OutOfTimeError,
    StoppableModel,
    add_complete_hint,
    has_solution,
    new_solver,
    run,
)
from stabler.model.allocation import Figures
from stabler.model.demands import Demands
from stabler.model.period import Assignment, Assignments


def proved_best(
    demands: Demands, start: Assignments, should_stop: Callable[[], bool], workers: int, seed: int
) -> tuple[Assignments, bool]:
    """Give a schedule at least as good as the start, and whether it is proved best.

    Every vehicle must have a berth in the start, and none may be idle.
    """
    best, figures = start, check_schedule(demands.period, start).figures
    try:
        exact = PeriodModel(StoppableModel(should_stop), demands)
        for level, name in enumerate(Figures._fields):
            exact.hold(name, figures[level])
            if not figures[level]:
                continue
            found, is_least = exact.minimised(name, best, should_stop, workers, seed)
            verdict = check_schedule(demands.period, found)
            if verdict.violations:
                raise AssertionError(
                    f"the exact model broke a rule: {verdict.violations[0].message}"
                )
            if verdict.figures < figures:
                best, figures = found, verdict.figures
            if not is_least:
                return best, False
            exact.hold(name, figures[level])
    except OutOfTimeError:
        return best, False
    return best, True


class PeriodModel:
    def __init__(self, model: cp_model.CpModel, demands: Demands) -> None:
        self.model, self.period, judge = model, demands.period, NightJudge(demands.period)
        self.rows = rows = PeriodRows(model, demands)
        self.work = [VehicleWork(rows, vehicle) for vehicle in rows.everyone]
        self.nights = [
            NightYard(rows, judge.overnight, day, judge.planned(day)) for day in rows.days
        ]
        keep_to_the_bays(rows, self.work)
        keep_standing(rows, self.nights)
        space_outstabling(rows, self.nights)

    def hold(self, figure: str, most: float) -> None:
        """Allow no more of a figure than this. Kilometres have been rounded to the metre."""
        whole = self.rows.units(most + 0.0005) if figure == "km_excess" else int(most)
        self.model.add(cp_model.LinearExpr.sum(self.rows.costs[figure]) <= whole)

    def minimised(
        self,
        figure: str,
        start: Assignments,
        should_stop: Callable[[], bool],
        workers: int,
        seed: int,
    ) -> tuple[Assignments, bool]:
        """Give the best schedule found for a figure, and whether none has less of it."""
        self.model.clear_hints()  # type: ignore[no-untyped-call]
        self.model.minimize(cp_model.LinearExpr.sum(self.rows.costs[figure]))
        add_complete_hint(self.model, self._decisions(start), should_stop)
        solver = new_solver(workers, seed)
        solver.parameters.linearization_level = 0
        solver.parameters.cp_model_probing_level = 0
        status = run(solver, self.model, should_stop)
        return self._read(solver, start) if has_solution(
            status
        ) else start, status == cp_model.OPTIMAL

    def _decisions(self, schedule: Assignments) -> Iterator[tuple[Literal, bool]]:
        for vehicle, own in enumerate(zip(*schedule.days, strict=True)):
            rows = [*(each.row for each in own), own[-1].next_row]
            for chosen, works in zip(rows, self.rows.works[vehicle], strict=True):
                yield from ((literal, row == chosen) for row, literal in works.items())
            for each, night in zip(own, self.nights, strict=True):
                parks = night.parks[vehicle].items()
                yield from ((literal, berth == (each.track, each.slot)) for berth, literal in parks)
            work = self.work[vehicle]
            for (kind, end), literal in work.jobs.items():
                yield (
                    literal,
                    (own[end].job, own[end].job_day) == (kind, work.dated[kind].work.days),
                )

    def _read(self, solver: cp_model.CpSolver, like: Assignments) -> Assignments:
        by_vehicle = []
        for vehicle, work in enumerate(self.work):
            rows = [
                next(r for r, on in day.items() if solver.value(on))
                for day in self.rows.works[vehicle]
            ]
            jobs = {
                end - ago: (kind, work.dated[kind].work.days - ago)
                for (kind, end), literal in work.jobs.items()
                for ago in range(work.dated[kind].work.days if solver.value(literal) else 0)
            }
            own = []
            for day, night in enumerate(self.nights):
                chosen = (berth for berth, on in night.parks[vehicle].items() if solver.value(on))
                (track, slot), (job, job_day) = next(chosen, (None, None)), jobs.get(day, (None, 0))
                own.append(Assignment(rows[day], rows[day + 1], track, slot, job, job_day))
            by_vehicle.append(own)
        return Assignments(like.start, like.vehicles, tuple(zip(*by_vehicle, strict=True)))
