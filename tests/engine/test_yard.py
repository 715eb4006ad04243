"""The engines' yard counts coupled units as the checker does, in a plan and on a real night."""

import random
from dataclasses import replace

import numpy as np
import pytest

import stabler
from stabler.checker import yard as checker
from stabler.checker.couplings import closed_up, parted_pairs
from stabler.engine.jit import entry
from stabler.engine.line import BARRED, NEVER, NONE, Line, ints
from stabler.engine.risk_curve import risk_curve, risk_on
from stabler.engine.solution import Solution, plan_of
from stabler.engine.trains import give_duty, trains_of
from stabler.engine.yard import (
    count_blocked,
    count_close,
    count_parted,
    sort_by_arrival,
    tracks_of,
    yard_of,
)
from stabler.model.problem import ENDS, Track
from tests.checker.lines import real_line
from tests.helpers import with_couplings

CURVE = risk_curve(np.ones(1), 1800.0)


@entry
def counts(yard, curve, duty, margin, sort):
    """Hand out these duties, and count the blocked, the parted, the close and the risk."""
    for vehicle in range(len(duty)):
        for leg in range(duty.shape[1]):
            give_duty(yard.trains, leg, vehicle, duty[vehicle, leg])
    blocked = parted = close = 0
    risk = 0.0
    for track in range(len(yard.top)):
        if sort and yard.tracks.kind[track]:
            sort_by_arrival(yard, track)
        blocked += count_blocked(yard, track)
        parted += count_parted(yard, track)
        close += count_close(yard, track, margin)
        risk += risk_on(yard, curve, track)
    return blocked, parted, close, risk


def at_random(seed):
    rng = random.Random(seed)
    kinds = rng.choices(["lifo", "fifo", "free"], k=2)
    tracks = tuple(Track(f"T{n}", "Depot", 5, kind) for n, kind in enumerate(kinds))
    problem = real_line(seed, vehicles=7, groups=1, timetables=1 + seed % 2)[0]
    days = (
        replace(t, duties=tuple(replace(d, origin="Depot", destination="Depot") for d in t.duties))
        for t in problem.timetables
    )
    problem = replace(problem, timetables=tuple(days), tracks=tracks, clearance=seed % 3 * 300)
    line = Line(with_couplings(problem, rng))
    duty, after = (ints([rng.sample(range(7), 7) for _ in line.days]) for _ in range(2))
    berth = ints(rng.sample(range(10), 7))
    tracks = tracks_of(problem, tracks, [5, 5], [0, 0])
    return line, Solution(duty, after, berth // 5, berth % 5), tracks, berth


@pytest.mark.bounds_checked
@pytest.mark.parametrize("seed", range(100))
def test_a_plan_has_the_checkers_shunts_and_margin(seed):
    line, solution, tracks, berth = at_random(seed)
    score, held = stabler.check(line.problem, plan_of(line, solution)), ints(solution.holds.T)
    trains = trains_of(line.ahead, np.roll(held, 1, axis=0))
    yard = yard_of(tracks, berth, [0] * 7, solution.times(line).T, trains=trains)
    margin = NEVER if score.margin_seconds is None else score.margin_seconds
    assert solution.margin(line) == margin
    assert counts(yard, CURVE, held, margin, 0)[:3] == (len(score.blocked_rows), score.parted, 0)
    assert counts(yard, CURVE, held, margin + 1, 0)[2] or margin == NEVER


@pytest.mark.parametrize("seed", range(100))
def test_a_real_night_has_the_checkers_shunts_also_with_a_duty_unworked(seed):
    line, solution, tracks, berth = at_random(seed)
    legs, day = [0, line.timetables], line.problem.timetables[0]
    held, times = ints(solution.holds[legs].T), solution.times(line)[legs]
    trains = trains_of(line.ahead[legs], held)
    held[seed % 7, seed % 2] = NONE
    workers = ({day.duties[d].id: v for v, d in enumerate(leg) if d != NONE} for leg in held.T)
    night = checker.Yard.of(
        line.problem,
        {},
        *([dict(enumerate(leg.tolist()))] for leg in times),
        *([checker.trains_of(day, end, own)] for end, own in zip(ENDS, workers, strict=True)),
    )
    stacks = {}
    for number, track in enumerate(line.problem.tracks):
        stack = [int(v) for v in np.argsort(berth) if berth[v] // 5 == number]
        stacks[track] = stack if track.kind == "free" else sorted(stack, key=night.arrivals[0].turn)
    blocked = sum(len(night.blocked(*each)) for each in stacks.items())
    parted = parted_pairs(night, closed_up((t.name, stack) for t, stack in stacks.items()))
    yard = yard_of(tracks, berth, [0] * 7, times.T, True, trains)
    for sort in (0, 1):
        assert counts(yard, CURVE, held, 0, sort)[:2] == (blocked, len(parted))


def test_each_unit_of_a_train_risks_being_overtaken_but_not_by_its_own_train():
    line, _, _, _ = at_random(0)
    tracks, held = (
        tracks_of(line.problem, [Track("T", "Depot", 3)], [3], [0]),
        ints([[0, 0], [1, 1], [2, 2]]),
    )
    trains = trains_of([[NONE, 0, NONE]] * 2, held)
    yard = yard_of(tracks, [0, 1, 2], [0] * 3, [[0, 9], [0, 9], [1801, 0]], trains=trains)
    assert counts(yard, CURVE, held, 0, 0)[3] == pytest.approx(2 / np.e, rel=0.01)


@pytest.mark.parametrize("usual", [None, 25])
def test_the_table_of_empty_runs_has_the_problems_minutes(usual):
    runs = {("Town", "Depot"): 15, ("Depot", "Town"): 20, ("Halt", "Town"): 7, ("Far", "Halt"): 1}
    problem = replace(real_line(0, 24)[0], running_times=runs, empty_run_minutes=usual)
    line = Line(problem)
    for (leg, number, at), minutes in np.ndenumerate(line.minutes):
        duty, place = problem.timetables[leg % 2].duties[number], line.places[at]
        ends = (duty.destination, place) if leg < 2 else (place, duty.origin)
        run = problem.running_minutes(*ends) if not duty.is_spare or place == duty.origin else None
        fits = any(t.place == place and problem.holds(t, duty.group) for t in problem.tracks)
        assert minutes == (run if run is not None and fits else BARRED)
