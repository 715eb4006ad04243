"""The best berths for a fixed roster: the fewest shunts, the greatest margin, the least risk."""

from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np
from ortools.sat.python import cp_model

from stabler.cpmodel.berths import Berths, RosterNights
from stabler.cpmodel.formations import Movement, Order, longest_train, unit_numbers
from stabler.cpmodel.risk import horizon_of, risk_of
from stabler.cpmodel.runner import (
    OutOfTimeError,
    StoppableModel,
    add_complete_hint,
    has_solution,
    hint_solution,
    new_solver,
    run,
)
from stabler.cpmodel.ticks import ticks_of
from stabler.engine.line import FREE, NEVER, NONE, Ints, Line
from stabler.engine.solution import ScoredSolution

# In CP-SAT's own clock, which is repeatable. Yards of 20 vehicles need a small part of it.
EFFORT = 1.0


def best_berths(
    line: Line, found: ScoredSolution, should_stop: Callable[[], bool], risk: bool
) -> ScoredSolution:
    """Find berths no worse than those given, and if `risk` is set, the safest of the best."""
    model, solution = StoppableModel(should_stop), found.solution
    place, holds = line.track_place[solution.track], solution.holds
    taken = np.arange(len(holds))[:, None], holds, place
    options = np.zeros(line.cost.shape, dtype=np.bool_)
    options[taken] = True
    ticks = ticks_of(line, options, horizon_of(line) if risk else 0)
    times, units = ticks.times[taken].tolist(), unit_numbers(line)[taken[:2]].tolist()
    nights = RosterNights(
        group=line.group[0, solution.duty[0]].tolist(),
        sleeps=[{at: 1} for at in place.tolist()],
        pinned_track=np.take_along_axis(line.pinned_track, holds, axis=1).tolist(),
        movements=[[*map(Movement, *leg)] for leg in zip(times, units, strict=True)],
        order=Order(ticks.clearance, longest_train(line)),
    )
    gaps = _arrival_gaps(solution.times(line)[: line.timetables], line.leader[taken[:2]])
    # The margin is counted in steps between the values that it can take.
    steps = np.unique(gaps)
    try:
        berths = Berths(model, line, nights)
        objective = _margin(berths, gaps) - len(steps) * berths.shunts
        aims = [objective, -risk_of(berths, ticks.seconds)[0]] if risk else [objective]
        start = int(np.searchsorted(steps, solution.margin(line)))
        model.add(objective >= start - len(steps) * found.shunts)
        model.maximize(objective)
        add_complete_hint(model, berths.values_for(solution.track, solution.slot), should_stop)
        for aim in aims:
            solver = new_solver()
            solver.parameters.linearization_level = 0
            solver.parameters.max_deterministic_time = EFFORT
            model.maximize(aim)
            if not has_solution(run(solver, model, should_stop)):
                break
            track, slot = berths.read(solver)
            parked = replace(solution, track=track, slot=slot)
            found = replace(found, solution=parked, shunts=solver.value(berths.shunts))
            model.add(aim >= solver.value(aim))
            hint_solution(model, solver)
    except OutOfTimeError:
        pass
    return found


def _arrival_gaps(arrive: Ints, leader: Ints) -> Ints:
    """Give each two rows' least gap between timed arrivals in different trains, or NEVER."""
    gaps = np.full((arrive.shape[1],) * 2, NEVER, dtype=np.int64)
    for times, train in zip(arrive, leader, strict=False):
        timed = np.minimum(times, times[:, None]) >= 0
        timed &= (train != train[:, None]) | (train == NONE)
        gaps = np.where(timed, np.minimum(gaps, abs(times - times[:, None])), gaps)
    np.fill_diagonal(gaps, NEVER)
    return gaps


def _margin(berths: Berths, gaps: Ints) -> cp_model.IntVar:
    model, steps = berths.model, np.unique(gaps)
    margin = model.new_int_var(0, len(steps) - 1, "")
    step_of = np.searchsorted(steps, gaps).tolist()
    for track in berths.stacks:
        on = berths.on[track] if berths.line.track_kind[track] != FREE else {}
        for row, other in combinations(on, 2):
            model.add(margin <= step_of[row][other]).only_enforce_if(on[row], on[other])
    return margin
