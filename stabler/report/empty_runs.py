"""The empty runs, timetable by timetable, and the places that they are drawn between."""

from dataclasses import dataclass

from stabler.checker.nights import Night
from stabler.model.dates import days_in_week
from stabler.model.plan import EmptyRun
from stabler.report.review import Review

MOST_RUNS = 400
_MOST_PLACES = 6


@dataclass(frozen=True)
class DayOfRuns:
    """One timetable's empty runs in order of time, each with the night of its berth."""

    day: str
    runs: list[tuple[EmptyRun, Night]]
    days_in_week: int

    @property
    def minutes(self) -> int:
        return sum(run.minutes for run, _ in self.runs)


def runs_by_day(review: Review) -> list[DayOfRuns]:
    found = []
    for day, days in days_in_week(review.problem).items():
        runs = [
            (of[day], night)
            for night in review.nights
            for of in (night.morning_runs, night.evening_runs)
            if day in of
        ]
        runs.sort(key=lambda each: (each[0].when != "morning", each[0].depart or 0, each[0].row))
        found.append(DayOfRuns(day, runs, days))
    return [each for each in found if each.runs]


def places_across(review: Review) -> dict[str, float]:
    """Spread the places across the drawing, as percentages, or none if they are too many."""
    ends = (place for run in review.score.empty_runs for place in (run.origin, run.destination))
    places = sorted(set(ends), key=lambda place: (place not in review.problem.depots, place))
    if len(places) > _MOST_PLACES:
        return {}
    return {place: round(100 * (n + 0.5) / len(places), 1) for n, place in enumerate(places)}
