"""A call of the entry that an allocation can need, to compile it ahead of time."""

from datetime import date

from stabler.allocation.periods import period_of
from stabler.allocation.search.period_runs import PeriodSearch
from stabler.allocation.start_schedule import StartSchedule
from stabler.engine.loading import Call
from stabler.engine.supervisor import Supervisor
from stabler.fleet.dated_plan import DatedPlan
from stabler.model.demands import Demands
from stabler.model.fleet import numbered_fleet
from stabler.model.plan import Plan, Row
from stabler.model.problem import Problem


def sample_calls(problem: Problem) -> list[Call]:
    """Give the call for a problem that has one duty and one track."""
    (day,), (track,), first = problem.timetables, problem.tracks, date(2027, 1, 1)
    dated = DatedPlan(problem, Plan((Row({day.name: day.duties[0].id}, track.name, 1),)))
    start = StartSchedule(Demands(period_of(dated, numbered_fleet(1, first), first, 1)))
    return [PeriodSearch(start, Supervisor(0), 0, 1).sample_call()]
