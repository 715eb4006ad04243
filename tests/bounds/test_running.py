from dataclasses import replace

import pytest

from bench.lines import generate_groups
from stabler.bounds.running import fewest_empty_minutes
from stabler.engine.line import Line
from stabler.solving import balancing
from tests.tiny_lines import best_plans, tiny_line


@pytest.mark.slow
def test_the_bound_on_empty_minutes_against_enumeration():
    lines = [line for seed in range(55) if (line := tiny_line(seed)).allows_empty_runs]
    found = [(line, plans[0][1]) for line in lines if (plans := best_plans(line, ()))]
    pairs = [(fewest_empty_minutes(Line(p, floating=True)), s.empty_minutes) for p, s in found]
    assert all(bound <= least for bound, least in pairs)
    assert sum(0 < bound == least for bound, least in pairs) >= 3


@pytest.mark.parametrize("seed", [0, 1])
def test_a_balance_among_few_places_claims_only_that_bound(monkeypatch, seed):
    problem = replace(generate_groups(40, 3, seed), empty_run_minutes=20)
    proved = balancing.balanced(problem, lambda: False).least_empty
    monkeypatch.setattr(balancing, "MOST_CHOICES", 0)
    start = balancing.balanced(problem, lambda: False)
    assert start.least_empty == fewest_empty_minutes(Line(problem, floating=True)) <= proved
