"""Each method against enumeration."""

import math
import threading

import pytest

import stabler
from bench.lines import generate_line
from stabler.model.problem import Track, Work
from stabler.solving.counting.conflicts import plain_conflict
from tests.helpers import cycle, duty, quick_for, spare
from tests.tiny import (
    BEYOND_COUNTING,
    answer_for,
    enumerate_answer,
    roster_of,
    tiny_problem,
)

SEEDS = [*range(200), *BEYOND_COUNTING]


def assert_is_answer(problem, result, answer):
    if answer is None:
        assert (result.status, result.plan) == ("infeasible", None)
        assert result.conflict
        return
    shunts, robustness, _ = answer
    assert (result.status, result.shunts) == ("optimal", shunts)
    assert result.robustness == result.bound == robustness
    roster = roster_of(problem, result.plan)
    assert roster.keeps_rules()
    margin = roster.best_berths()[1]
    assert result.score.margin_seconds == (None if margin == math.inf else margin)


@pytest.mark.slow
def test_the_tiny_problems_cover_every_outcome():
    answers = [(answer_for(seed), plain_conflict(tiny_problem(seed))) for seed in SEEDS]
    assert sum(a is None and bool(conflict) for a, conflict in answers) >= 10
    assert sum(a is None and not conflict for a, conflict in answers) >= 5
    assert sum(a is not None and a[0] > 0 for a, _ in answers) >= 10
    assert sum(a is not None and a[0] == 0 for a, _ in answers) >= 50
    assert any(a is not None and a[1] < a[2] for a, _ in answers)  # Berths cost robustness.


@pytest.mark.parametrize("method", ["exact", "hybrid"])
@pytest.mark.parametrize("seed", quick_for(8, SEEDS))
def test_exact_methods_equal_enumeration(seed, method):
    problem = tiny_problem(seed)
    result = stabler.solve(problem, method=method, seed=seed, workers=1 + seed % 2)
    assert_is_answer(problem, result, answer_for(seed))


@pytest.mark.parametrize("seed", quick_for(30, SEEDS[:100], bounds_checked=True))
def test_the_heuristic_finds_the_best_and_claims_no_more_than_it_knows(seed):
    problem, answer = tiny_problem(seed), answer_for(seed)
    result = stabler.solve(problem, method="heuristic", iterations=30_000, workers=1)
    if answer is None:
        assert result.status == ("infeasible" if plain_conflict(problem) else "unknown")
    else:
        assert (result.shunts, result.robustness) == answer[:2]
        assert result.bound >= answer[2]
        assert result.status == "feasible" or result.shunts == 0


def test_tama_is_proved(tama):
    result = stabler.solve(tama)
    assert (result.status, result.shunts, result.robustness, result.bound) == ("optimal", 0, 46, 46)
    assert stabler.check(tama, result) == result.score


def test_a_single_vehicle(method):
    problem, _ = cycle([duty("a")], [spare("S1")])
    assert_is_answer(problem, stabler.solve(problem, method=method), enumerate_answer(problem))


@pytest.mark.slow
def test_iterations_make_the_heuristic_repeatable():
    problem = generate_line(40, 3, seed=1)

    def plan(seed):
        options = {"iterations": 200_000, "workers": 3, "time_limit": 600}
        return stabler.solve(problem, method="heuristic", seed=seed, **options).plan

    assert plan(1) == plan(1) != plan(2)


@pytest.mark.slow
def test_gaps_with_no_slack_are_met():
    def day(step):
        times = [
            (f"{5 + n * step % 4}:{n % 60:02}", f"{20 + n % 5}:{n * step % 60:02}")
            for n in range(150)
        ]
        return [duty(str(n), *times[n], work=n < 50) for n in range(150)]

    exactly_every_third = (Work("check", max_gap={"mon": 3, "sat": 3}),)
    yard = [Track(f"T{n}", "Depot", 2) for n in range(75)]
    problem, _ = cycle(day(7), day(13), tracks=yard, work=exactly_every_third)
    options = {"iterations": 2_000_000, "workers": 1, "time_limit": 600}
    assert stabler.solve(problem, method="heuristic", **options).shunts == 0


@pytest.mark.slow
def test_a_large_mixed_yard_needs_roster_and_berths_planned_together():
    problem = generate_line(300, 3, seed=1, depots=2)
    result = stabler.solve(
        problem, method="heuristic", iterations=3_000_000, workers=2, time_limit=600
    )
    assert (result.status, result.shunts) == ("feasible", 0)
    assert result.robustness < result.bound


def test_stopping_keeps_the_best_plan(method):
    stop, seen = threading.Event(), []

    def stop_at_first_plan(progress):
        if progress.shunts is not None:
            seen.append((-progress.shunts, progress.robustness))
            stop.set()

    problem = generate_line(24, 3)
    result = stabler.solve(
        problem, method=method, time_limit=600, stop=stop, progress=stop_at_first_plan
    )
    assert result.status == "feasible"
    assert (-result.shunts, result.robustness) >= max(seen)


@pytest.mark.slow
def test_a_model_too_large_is_declined_in_words():
    problem, stop = generate_line(600, 3), threading.Event()

    def stop_at_first_plan(progress):
        if progress.shunts is not None:
            stop.set()

    exact = stabler.solve(
        problem, method="exact", time_limit=600, stop=stop, progress=stop_at_first_plan
    )
    assert (exact.status, "too large" in exact.notes[0]) == ("feasible", True)
    stop.clear()
    hybrid = stabler.solve(problem, time_limit=600, stop=stop, progress=stop_at_first_plan)
    assert "too large" in hybrid.notes[0]
    assert hybrid.robustness < hybrid.bound


@pytest.mark.parametrize(
    "options",
    [{"method": "best"}, {"time_limit": 0}, {"workers": 0}, {"iterations": 5}, {"seed": -1}],
)
def test_bad_options_are_named(tama, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        stabler.solve(tama, **options)
