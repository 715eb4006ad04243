"""The delay test, against arithmetic."""

import math
from dataclasses import replace

import numpy as np
import pytest

from stabler.engine.race import Race
from stabler.model.problem import Track
from stabler.nightly.stress import Stress, _rate
from tests.helpers import cycle, duty, invoke, invoke_json


def rates(problem, plan, share=0.5, minutes=60, nights=20_000, seed=0):
    test = Stress(problem, plan, share, minutes * 60, seed)
    test.run(nights, Race(math.inf, 0))
    return test.rates()


def three_trains(kind="lifo"):
    """A and B share a track, an hour apart. C, in at noon, could share with either."""
    # A row's departure is that of the next row's duty.
    out = ("8:00", "7:00", "6:00") if kind == "lifo" else ("5:00", "6:00", "7:00")
    duties = list(map(duty, "ABC", out, ("21:00", "22:00", "12:00")))
    return cycle(duties, tracks=[Track("T1", "Depot", 2, kind), Track("T2", "Depot")])


@pytest.mark.parametrize("kind", ["lifo", "fifo"])
def test_the_rate_is_the_chance_that_two_trains_change_places(kind):
    fixed, reberthed = rates(*three_trains(kind))
    # A must be late by over an hour, and if B is late too it wins half the time.
    expected = 100 * 0.5 * math.exp(-1) * (0.5 + 0.5 / 2)
    assert fixed.low < expected < fixed.high < fixed.low + 1.5
    assert reberthed.per_100_nights < 0.05


def test_re_berthing_cannot_help_where_there_is_one_track():
    problem, plan = cycle(
        [duty("A", "6:00", "21:00"), duty("B", "7:00", "22:00")], tracks=[Track("T", "Depot", 2)]
    )
    fixed, reberthed = rates(problem, plan, nights=500)
    assert fixed == reberthed
    assert fixed.low > 0


def test_clearance_makes_a_near_miss_count():
    problem, plan = three_trains()
    loose, tight = (rates(replace(problem, clearance=s), plan)[0] for s in (0, 1800))
    assert tight.low > loose.high


def test_with_no_delays_only_the_planned_shunts_are_left(tama, published):
    assert rates(tama, published, share=0, nights=70)[0].per_100_nights == 0
    problem, plan = cycle(
        [duty("A", "7:00", "21:00"), duty("B", "6:00", "22:00")], tracks=[Track("T", "Depot", 2)]
    )
    assert vars(rates(problem, plan, minutes=0, nights=70)[0]) == dict.fromkeys(
        ["per_100_nights", "low", "high"], 100
    )


@pytest.mark.parametrize("mean", [0.01, 0.3, 3])
def test_the_interval_holds_the_true_rate_about_as_often_as_it_claims(mean):
    rng = np.random.default_rng(0)
    found = [_rate(rng.negative_binomial(2, 2 / (2 + mean), 1000)) for _ in range(400)]
    assert 0.92 <= np.mean([rate.low <= 100 * mean <= rate.high for rate in found]) <= 0.98


def test_the_command_repeats_for_a_seed(demo):
    command = "stress", demo, demo / "published-plan.json", "--delay", 200, "--nights", 300
    first, again, other = (invoke_json(*command, "--seed", seed)[1] for seed in (1, 1, 2))
    assert first == again
    assert first["fixed"] != other["fixed"]
    assert first["fixed"]["low"] > first["reberthed"]["high"]
    assert "berths held fixed" in invoke(*command).stdout
    assert invoke(*command, "--share", 10).exit_code == 2
