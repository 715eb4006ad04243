"""The best berths for a fixed roster: the fewest shunts, and then the greatest margin."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel.berths import Berths
from stabler.cpmodel.hints import add_complete_hint
from stabler.cpmodel.runner import OutOfTimeError, StoppableModel, has_solution, new_solver, run
from stabler.cpmodel.ticks import ticks_of
from stabler.engine.line import FREE, NEVER, Found, Ints, Layout, Line

# In CP-SAT's own clock, which is repeatable. Yards of 20 vehicles need a small part of it.
EFFORT = 1.0


def best_berths(line: Line, found: Found, should_stop: Callable[[], bool]) -> Found:
    """Never worse than the berths given."""
    model, duty = StoppableModel(should_stop), found.layout.duty
    ticks = ticks_of(line)
    arrive = np.take_along_axis(ticks.arrive, duty, axis=1)
    depart = np.take_along_axis(ticks.depart, np.roll(duty, -1, axis=1), axis=1)
    gaps = _arrival_gaps(np.take_along_axis(line.arrive, duty, axis=1))
    try:
        berths = Berths(model, line, line.destination[0, duty[0]], arrive.tolist(), depart.tolist())
        margin = _margin(berths, gaps)
    except OutOfTimeError:
        return found

    # The margin is counted in steps between the values that it can take.
    steps, track = np.unique(gaps), found.layout.track
    shared = (track == track[:, None]) & (line.track_kind[track] != FREE)
    start = int(np.searchsorted(steps, gaps[shared].min(initial=NEVER)))
    objective = margin - len(steps) * berths.shunts
    model.add(objective >= start - len(steps) * found.shunts)
    model.maximize(objective)
    add_complete_hint(model, berths.values_for(track, found.layout.slot), should_stop)

    solver = new_solver()
    solver.parameters.linearization_level = 0
    solver.parameters.max_deterministic_time = EFFORT
    if not has_solution(run(solver, model, should_stop)):
        return found
    return Found(Layout(duty, *berths.read(solver)), solver.value(berths.shunts), found.robustness)


def _arrival_gaps(arrive: Ints) -> Ints:
    """[row, row]: the least gap between two timed arrivals, over all timetables, or NEVER."""
    gaps = np.full((arrive.shape[1],) * 2, NEVER, dtype=np.int64)
    for times in arrive:
        timed = np.minimum(times, times[:, None]) >= 0
        gaps = np.where(timed, np.minimum(gaps, abs(times - times[:, None])), gaps)
    np.fill_diagonal(gaps, NEVER)
    return gaps


def _margin(berths: Berths, gaps: Ints) -> cp_model.IntVar:
    model, steps = berths.model, np.unique(gaps)
    margin = model.new_int_var(0, len(steps) - 1, "")
    step_of = np.searchsorted(steps, gaps).tolist()
    for track, slots in berths.stacks.items():
        if berths.line.track_kind[track] == FREE:
            continue
        on_track = {row: model.new_bool_var("") for row in slots[0].parks}
        for row, is_on in on_track.items():
            model.add_exactly_one(~is_on, *(slot.parks[row] for slot in slots))
        for row, other in combinations(on_track, 2):
            model.add(margin <= step_of[row][other]).only_enforce_if(on_track[row], on_track[other])
    return margin
