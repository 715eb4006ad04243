"""The delay test, against arithmetic."""

import math
import os
import subprocess
import sys
import threading
from collections import Counter
from dataclasses import asdict, replace

import numpy as np
import pytest

import stabler
from stabler.model.plan import Plan
from stabler.model.problem import Delays, Group, Track
from stabler.nightly.delays.reberthing import simulate
from stabler.nightly.delays.simulation import rate_of
from stabler.nightly.repair.night_search import anneal_night
from tests.checker.lines import linked, one, real_line
from tests.helpers import COMMAND, cycle, duty, invoke, invoke_json, quick_for, run


def rates(problem, plan, share=0.5, minutes=60, nights=20_000, **options):
    result = stabler.stress(problem, plan, share=share, delay=minutes, nights=nights, **options)
    return result.fixed, result.reberthed


def three_trains(kind="lifo"):
    """A and B share a track, an hour apart. C, in at noon, could share with either."""
    # A row's departure is that of the next row's duty.
    out = ("8:00", "7:00", "6:00") if kind == "lifo" else ("5:00", "6:00", "7:00")
    duties = list(map(duty, "ABC", out, ("21:00", "22:00", "12:00")))
    return cycle(duties, tracks=[Track("T1", "Depot", 2, kind), Track("T2", "Depot")])


@pytest.mark.slow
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
    found = [
        rate_of(Counter(rng.negative_binomial(2, 2 / (2 + mean), 1000).tolist()))
        for _ in range(400)
    ]
    assert 0.92 <= np.mean([rate.low <= 100 * mean <= rate.high for rate in found]) <= 0.98


def test_the_command_repeats_for_a_seed(demo):
    command = "stress", demo, demo / "published-plan.json", "--delay", 200, "--nights", 3000
    first, again, other = (invoke_json(*command, "--seed", seed)[1] for seed in (1, 1, 2))
    assert first == again
    assert first["fixed"] != other["fixed"]
    assert first["fixed"]["low"] > first["reberthed"]["high"]
    assert "berths held fixed" in invoke(*command).stdout
    assert invoke(*command, "--share", 10).exit_code == 2


def test_python_gives_what_the_command_does(demo, tama, published):
    options = "--nights", 70, "--notice", 15, "--incident", "--window", 90
    printed = invoke_json("stress", demo, demo / "published-plan.json", *options)[1]
    result = stabler.stress(tama, published, nights=70, notice=15, incident=True, window=90)
    assert printed == {**asdict(result), "notes": []}
    assert (result.notice_minutes, result.incident_minutes) == (15, 90)
    assert result.inputs_hash != stabler.stress(tama, published, nights=70).inputs_hash


def test_the_defaults_are_the_problems_own(tama, published):
    result = stabler.stress(replace(tama, delays=Delays(0.5, 120)), published, nights=700)
    assert (result.share, result.delay_minutes) == (0.5, 120)
    assert result.fixed == rates(tama, published, 0.5, 120, 700)[0]


@pytest.mark.parametrize(
    "options",
    [
        {"nights": 1},
        {"nights": 70.5},
        {"share": 1.1},
        {"share": math.nan},
        {"delay": "30"},
        {"notice": -1},
        {"window": 30},
        {"history": "log.csv", "incident": True},
        {"history": "log.csv", "share": 0},
    ],
)
def test_a_wrong_option_is_named(tama, published, options):
    with pytest.raises(stabler.InputError, match=f"^{next(iter(options))}: "):
        stabler.stress(tama, published, **options)


def test_a_wrong_plan_is_refused(tama, published):
    with pytest.raises(stabler.InputError, match="coverage"):
        stabler.stress(tama, Plan(published.rows[1:]))
    with pytest.raises(TypeError, match="problem must be"):
        stabler.stress("demo", published)


@pytest.mark.parametrize("seed", quick_for(6, range(24), bounds_checked=True))
def test_expected_shunts_agree_on_real_lines(seed):
    delays = [Delays(0.1, 30), Delays(0.5, 120), Delays(1, 10)][seed % 3]
    problem, plan = real_line(seed, timetables=2 + seed % 2)
    problem = replace(
        problem, delays=delays, clearance=[0, 120, 600, 0][seed % 4], rosters="separate"
    )
    assert_agreement(problem, plan)


@pytest.mark.parametrize("kind", ["lifo", "fifo", "free"])
@pytest.mark.parametrize("delays", [Delays(0.1, 30), Delays(0.7, 4)])
@pytest.mark.parametrize("clearance", [0, 180])
def test_expected_shunts_agree_on_a_deep_track(kind, delays, clearance):
    way, depth = -1 if kind == "lifo" else 1, 8 if kind == "free" else 25
    duties = [
        replace(
            duty(str(n)), depart=8 * 3600 + way * 200 * ((n - 1) % depth), arrive=72_000 + 300 * n
        )
        for n in range(depth)
    ]
    track = Track("T", "Depot", depth, kind)
    assert_agreement(*cycle(duties, tracks=[track], delays=delays, clearance=clearance), 700)


def assert_agreement(problem, plan, nights=3500):
    expected = stabler.check(problem, plan).expected_shunts
    fixed = stabler.stress(problem, plan, nights=nights).fixed
    assert fixed.low <= expected <= fixed.high or expected == pytest.approx(
        fixed.per_100_nights, rel=0.1
    )


def blocked_pair(spare_track=None, **fields):
    """B stands in front of A every night. Either could move to a track that is empty."""
    duties = [
        one("A", "7:00", "21:00", group="long", **fields),
        one("B", "6:00", "22:00", group="long", **fields),
    ]
    tracks = [Track("T", "Depot", 2), Track("U", "Depot", **spare_track or {})]
    return linked(duties, then=[2, 1], tracks=tracks, groups=(Group("long", length=10),))


@pytest.mark.parametrize(
    ("line", "left"),
    [
        (blocked_pair({"length": 10, "groups": frozenset(["long"])}), 0),
        (blocked_pair({"length": 9}), 100),
        (blocked_pair({"groups": frozenset(["short"])}), 100),
        (blocked_pair({}, to_track="T"), 100),
        (blocked_pair({}, from_track="T"), 100),
    ],
)
def test_re_berthing_keeps_lengths_groups_and_pins(line, left):
    assert [rate.per_100_nights for rate in rates(*line, share=0, nights=7)] == [100, left]


def test_an_empty_run_moves_a_trains_time_on_its_track():
    def fixed(minutes):
        duties = [duty("A", "6:00", "21:00", to="Town"), duty("B", "7:00", "22:00")]
        line = cycle(duties, tracks=[Track("T", "Depot", 2)], empty_run_minutes=minutes)
        return rates(*line, share=0, nights=7)[0].per_100_nights

    assert (fixed(59), fixed(60)) == (0, 100)


def test_notice_helps_only_while_the_other_train_is_still_out():
    """A is due at 21:00. If late, it can change with C, which is in at 20:30, or B can."""
    duties = list(map(duty, "ABC", ("8:00", "7:00", "6:00"), ("21:00", "22:00", "20:30")))
    line = cycle(duties, tracks=[Track("T1", "Depot", 2), Track("T2", "Depot")])
    (fixed, short), (again, enough) = (rates(*line, nights=2000, notice=n) for n in (29, 31))
    assert fixed == again == rates(*line, nights=2000)[0]
    assert enough.high < short.low < fixed.per_100_nights


def test_with_notice_a_spare_stays_put():
    """Only the spare's track could take one of the two trains."""
    duties = [duty("A", "7:00", "21:00"), duty("B", "6:00", "22:00"), duty("S", None, None)]
    line = linked(duties, then=[2, 3, 1], tracks=[Track("T", "Depot", 2), Track("U", "Depot")])
    left = [rates(*line, share=0, nights=7, notice=n)[1].per_100_nights for n in (None, 1440)]
    assert left == [0, 100]


def test_an_incident_holds_up_the_trains_due_within_it():
    line = cycle(
        [duty("A", "6:00", "21:00"), duty("B", "7:00", "22:00")], tracks=[Track("T", "Depot", 2)]
    )
    # With no further delay, two that are held come in together, which is a shunt.
    assert rates(*line, 0, 0, 500, incident=True, window=59)[0].per_100_nights == 0
    both = rates(*line, 0, 0, 5000, incident=True, window=240)[0]
    assert both.low < 100 * 3 / 4 < both.high


def test_progress_counts_the_nights_and_a_stop_gives_no_result(tama, published):
    stop, stages = threading.Event(), []

    def watch(progress):
        stages.append(progress.stage)
        if progress.stage.startswith("night"):
            stop.set()

    with pytest.raises(InterruptedError):
        stabler.stress(tama, published, nights=10_000_000, progress=watch, stop=stop)
    assert stages[-1].endswith(" of 10,000,000")


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_shows_progress(demo):
    screen, terminal = os.openpty()
    command = [*COMMAND, "stress", demo, demo / "published-plan.json", "--nights", "10000000"]
    environment, shown = {**os.environ, "TERM": "xterm"}, b""
    with subprocess.Popen(command, stderr=terminal, env=environment) as child:
        os.close(terminal)
        while b" of 10,000,000" not in shown:
            shown += os.read(screen, 1000)
        child.terminate()
    os.close(screen)
    assert child.returncode == 143


def test_compiling_ahead_covers_every_line():
    stabler.compile_kernels()
    stabler.stress(*real_line(0), nights=7, notice=5)
    assert len(simulate.signatures) == len(anneal_night.signatures) == 1


def test_the_kernels_run_as_plain_python(demo):
    command = "stress", demo, demo / "published-plan.json", "--nights", 30, "--json"
    options = "--share", 1, "--delay", 300, "--notice", 10
    plain = run(*command, *options, NUMBA_DISABLE_JIT="1")
    assert (plain.stdout, plain.stderr) == (invoke(*command, *options).stdout, "")
