"""The figures by which cases are compared, in a manager's terms, and which of them are proved."""

import math
from collections import Counter
from dataclasses import dataclass

from stabler.io.work import TRANSLATIONS
from stabler.model.cases import Case
from stabler.model.dates import week_as_run
from stabler.model.plan import Plan, Score
from stabler.model.problem import Problem
from stabler.model.spares import with_spares_as_placed
from stabler.model.variants import timetables_run
from stabler.report.night_kinds import shunts_a_week
from stabler.report.review import Review

# A manager's figures come first, and then those that a solve ranks plans by.
FOR_A_MANAGER = (
    "vehicles",
    "empty_minutes",
    "shunts_per_week",
    "expected_shunts",
    "inspections_per_week",
    "changes",
    "days_covered",
)
FOR_A_PLANNER = ("inspections_needed", "shunts", "robustness", "bound", "seconds")


@dataclass(frozen=True)
class Week:
    """What a plan comes to over the ordinary week; with no calendar, over a day of each timetable.

    A day is covered if every type of vehicle has a spare.
    """

    days: int
    work: dict[str, int]  # the days of vehicles that allow each kind
    inspection: str | None  # the kind of work that is the inspection
    inspections_needed: int | None  # at the least, by its largest max_gap
    covered: int
    covered_by_type: dict[str, int]


def week_of(case: Case) -> Week | None:
    if not (case.problem and case.plan):
        return None
    problem = with_spares_as_placed(case.problem, case.plan)
    timetables = timetables_run(problem)
    days = [timetables[name] for name in week_as_run(problem) or problem.timetable_names]
    kinds = dict.fromkeys(w.kind for group in problem.group_names for w in problem.work_of(group))
    allowed = Counter(kind for day in days for duty in day.duties for kind in duty.work)
    named = (kind for kind in kinds if "inspection" in (kind.lower(), TRANSLATIONS.get(kind)))
    inspection = next(named, next(iter(kinds), None))

    types = {name: problem.group(name).type or name or "" for name in problem.group_names}
    spares = [{types[duty.group] for duty in day.duties if duty.is_spare} for day in days]
    return Week(
        len(days),
        {kind: allowed[kind] for kind in kinds},
        inspection,
        _needed(problem, inspection, len(days)),
        sum(own == {*types.values()} for own in spares),
        {kind: sum(kind in own for own in spares) for kind in types.values() if kind},
    )


def shunts_per_week(problem: Problem, plan: Plan, score: Score) -> int:
    """Count the shunts of a week in which every train is on time."""
    kinds = Review(problem, plan, score).kinds
    if problem.calendar:
        return shunts_a_week(kinds)
    return sum(kind.shunts for kind in kinds if kind.today == kind.tomorrow)


def figures_of(case: Case) -> dict[str, float | None]:
    """Give a case's figures by their keys in JSON. One that it cannot have is None."""
    figures: dict[str, float | None] = dict.fromkeys(FOR_A_MANAGER + FOR_A_PLANNER)
    problem, plan, score, week = case.problem, case.plan, case.score, week_of(case)
    figures |= {
        "vehicles": problem.vehicles if problem else None,
        "seconds": round(case.seconds, 3),
    }
    if not (problem and plan and score and week):
        return figures
    return figures | {
        "empty_minutes": score.empty_minutes,
        "shunts_per_week": shunts_per_week(problem, plan, score),
        "expected_shunts": round(score.expected_shunts, 4),
        "inspections_per_week": week.work.get(week.inspection or ""),
        "changes": None if case.result.changes is None else len(case.result.changes),
        "days_covered": week.covered,
        "inspections_needed": week.inspections_needed,
        "shunts": score.shunts,
        "robustness": score.robustness,
        "bound": case.result.bound,
    }


def proved_figures(case: Case) -> set[str]:
    """Name the figures that no plan for the case can better, without loss to an earlier aim."""
    score, result = case.score, case.result
    if not (score and score.valid):
        return set()
    is_optimal = result.status == "optimal"
    proved = {
        "empty_minutes": is_optimal or score.empty_minutes <= (result.empty_minutes_bound or 0),
        "shunts": is_optimal or not score.shunts,
        "shunts_per_week": not score.shunts,
        "robustness": score.robustness == result.bound
        or (is_optimal and result.objective == "pairs"),
    }
    return {figure for figure, is_proved in proved.items() if is_proved}


def _needed(problem: Problem, kind: str | None, days: int) -> int | None:
    sizes = Counter(duty.group for duty in problem.timetables[0].duties)
    rates = [
        size / max(work.max_gap.values())
        for group, size in sizes.items()
        for work in problem.work_of(group)
        if work.kind == kind and work.max_gap
    ]
    return math.ceil(round(days * sum(rates), 6)) if rates else None
