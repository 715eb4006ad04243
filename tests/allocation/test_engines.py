"""Both engines against enumeration, and the search's own counts against the checker's."""

import math
from functools import cache

import pytest

from stabler.allocation.exact.period_proof import proved_best
from stabler.allocation.search.period_runs import PeriodSearch
from stabler.allocation.search.period_state import MISFITS, WALLED_IN
from stabler.allocation.start_schedule import StartSchedule
from stabler.checker.schedules.verdict import check_schedule
from stabler.engine.supervisor import Supervisor
from stabler.model.allocation import Figures
from stabler.model.demands import Demands
from tests.tiny_periods import best_by_enumeration, tiny_period

QUICK = pytest.mark.bounds_checked


def searched(start, moves, seed=0):
    search = PeriodSearch(start, Supervisor(math.inf), seed, 1)
    search.prepare()
    for _ in range(2):
        search.search(moves, math.inf)
    search.polish(moves, math.inf)
    return search


def by_search(start):
    return searched(start, 4000).schedule


def by_cp_sat(start):
    schedule, is_proved = proved_best(start.demands, start.schedule, lambda: False, 1, 0)
    assert is_proved
    return schedule


@cache
def enumerated(number):
    """The first period from a seed on in which every vehicle can work and has a berth."""
    for seed in range(100 * number, 100 * number + 100):
        period = tiny_period(seed, *[(3, 2), (2, 3), (2, 4)][number % 3])
        start = StartSchedule(Demands(period))
        if not any(start.idle) and not check_schedule(period, start.schedule).figures.no_berth:
            return start, best_by_enumeration(period)
    raise AssertionError


@pytest.mark.parametrize("engine", [by_search, by_cp_sat])
@pytest.mark.parametrize(
    "number",
    [pytest.param(n, marks=QUICK if n < 2 else pytest.mark.slow) for n in range(30)],
)
def test_an_engine_finds_the_best_of_all_schedules(number, engine):
    start, best = enumerated(number)
    verdict = check_schedule(start.period, engine(start))
    assert (verdict.violations, verdict.figures) == ((), best)


@pytest.mark.slow
def test_the_enumerated_periods_have_every_figure_somewhere():
    every = zip(Figures._fields, *(enumerated(number)[1] for number in range(30)), strict=True)
    assert {name for name, *values in every if not any(values)} <= {"uncovered", "no_berth"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_cp_sat_is_never_beaten_on_periods_too_large_to_enumerate(seed):
    start = StartSchedule(Demands(tiny_period(seed, 4, 5)))
    found = check_schedule(start.period, by_search(start))
    if not any(start.idle) and not found.figures.no_berth:
        schedule, is_proved = proved_best(start.demands, found.schedule, lambda: False, 1, 0)
        assert is_proved
        assert check_schedule(start.period, schedule).figures <= found.figures
    assert not found.violations


@pytest.mark.parametrize(
    "first",
    [
        pytest.param(0, marks=QUICK),
        *(pytest.param(n, marks=pytest.mark.slow) for n in (20, 40, 60, 80)),
    ],
)
def test_the_search_counts_as_the_checker_does_after_many_moves(first):
    for seed in range(first, first + 20):
        start = StartSchedule(Demands(tiny_period(seed, 3 + seed % 6, 3 + seed % 9)))
        assert not check_schedule(start.period, start.schedule).violations
        search = searched(start, 1000, seed)
        verdict = check_schedule(start.period, search.schedule)
        counted = [n for figure, n in enumerate(search.least) if figure not in (MISFITS, WALLED_IN)]
        assert not verdict.violations
        assert counted == [*verdict.figures[1:]] or verdict.figures.no_berth
