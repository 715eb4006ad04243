"""A bound from pairs that every roster loses. It takes a moment at any size.

Two nights at a place are a candidate pair only if all timetables agree on which arrives first,
and on which departs first. Three things spoil that:

- times within the clearance of each other, but for the units of one train;
- rows that continuity forces, such as the one after an out-stabling, whose duties may be early in
  one timetable and late in another;
- on dead-end tracks, runs of spares. The night that ends a run is in early and out early, and the
  night that starts one is in late and out late, so m runs lose m × m pairs.
"""

from math import comb

import numpy as np
from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

from stabler.engine.line import LIFO, NONE, Flags, Ints, Line

# More forced rows than this would slow the bound down, and add little to it.
MOST_FORCED_ROWS = 24


def counting_bound(line: Line, empty_minutes: int = 0) -> int:
    """Bound the robustness of plans with no more empty minutes, and spares as the line has them."""
    if line.problem.untimed:  # Only the units of one train have an order.
        pairs = int(line.position.sum(axis=1).min())
        return pairs + min(pairs, line.most_disjoint)
    if not line.is_settled(empty_minutes):
        return _with_empty_runs(line, empty_minutes)
    total = 0
    for place in line.stacking.nonzero()[0].tolist():
        groups = line.group[0, line.destination[0] == place]
        fitting = line.pairing[place][np.ix_(groups, groups)] > 0
        lost = max(_lost(line, place, k) for k in range(line.timetables))
        pairs = min(comb(len(groups), 2) - lost, int(np.triu(fitting, 1).sum()))
        total += pairs + min(pairs, len(groups) // 2)
    return total


def _with_empty_runs(line: Line, budget: int) -> int:
    """Count pairs as if the budget brought all it could to the largest places, all in order."""
    within = np.cumsum(np.sort(line.cost, axis=1), axis=1) <= budget
    berths = np.bincount(line.track_place, line.capacity, minlength=len(line.places))
    most = np.minimum(within.sum(axis=1).min(axis=0), berths)[line.stacking > 0]
    left, twice = line.vehicles, 0
    for room in sorted(most.astype(int).tolist(), reverse=True):
        nights = min(room, left)
        # Its pairs and its disjoint pairs come to at most half its nights squared.
        left, twice = left - nights, twice + nights**2
    return twice // 2


def _lost(line: Line, place: int, timetable: int) -> int:
    """Count the pairs at a place that are surely lost, as seen from one timetable."""
    ending, starting = line.destination[timetable] == place, line.origin[timetable] == place
    lost = max(
        _out_of_order(line, timetable, ending),
        _out_of_order(line, line.timetables + timetable, starting),
    )
    spares = line.spare[timetable] & ending
    if line.stacking[place] != LIFO or not spares.any():
        return lost

    # A group's spares may be a cycle by themselves if no train comes there, or if it has pins.
    mixed = {*line.group[timetable, spares].tolist()} & {
        *line.group[timetable, ending & ~spares].tolist()
    }
    runs = sum(_fewest_runs(line, timetable, g, spares) for g in mixed if not line.is_pinned(g))
    coming_in = _out_of_order(line, timetable, ending & ~spares)
    going_out = _out_of_order(line, line.timetables + timetable, starting & ~spares)
    # Only nights between two timed duties can be counted on both sides. More runs mean fewer of
    # those, so the fewest runs give the least loss.
    twice = comb(max(0, int((ending & ~spares).sum()) - runs), 2)
    return max(lost, runs**2 + max(coming_in, going_out, coming_in + going_out - twice))


def _fewest_runs(line: Line, timetable: int, group: int, spares_here: Flags) -> int:
    """Count the runs of neighbouring rows into which the work gaps must break a group's spares."""
    problem, own = line.problem, line.group[timetable] == group
    runs, name, spares = 1, problem.timetable_names[timetable], spares_here[own]
    for work in problem.work_of(problem.group_names[group]):
        if work.guarantee == "week":
            continue
        allows = line.allows(work.kind)[timetable, own]
        if work.min_gap.get(name, 1) > 1:
            runs = max(runs, int((spares & allows).sum() - (spares & ~allows).sum()))
        if (between := work.max_gap.get(name, 1) - 1) > 0:
            breaks_needed = -(-int((~spares & ~allows).sum()) // between)
            runs = max(runs, breaks_needed - int((~spares & allows).sum()))
    return runs


def _out_of_order(line: Line, leg: int, chosen: Flags) -> int:
    """Count the fewest pairs of rows with the chosen duties on whose order timetables differ."""
    own = chosen.nonzero()[0]
    ties = (int((_sides(line, leg, own)[own] == 0).sum()) - len(own)) // 2
    # Only in a shared roster do a row's duties have one route.
    first = leg - leg % line.timetables
    others = [k for k in range(first, first + line.timetables) if k != leg and line.shared.all()]
    return ties + max((_crossings(line, leg, other, chosen) for other in others), default=0)


def _sides(line: Line, leg: int, pivots: Ints) -> Ints:
    """[duty, pivot]: -1 if the duty is before the pivot, 1 if after, and 0 if too close."""
    times, leader, position = (
        np.vstack([line.arrive, line.depart])[leg],
        line.leader[leg],
        line.position[leg],
    )
    lead = times[:, None] - times[pivots]
    by_time = np.where(abs(lead) < line.clearance, 0, np.sign(lead))
    coupled = (leader[:, None] == leader[pivots]) & (leader[pivots] != NONE)
    return np.where(coupled, np.sign(position[:, None] - position[pivots]), by_time)


def _crossings(line: Line, leg: int, other: int, chosen: Flags) -> int:
    """Count the fewest pairs with a forced row that are in order on just one of two legs."""
    route, other_route = line.route[leg % line.timetables], line.route[other % line.timetables]
    _, kind, number = np.unique(route, return_inverse=True, return_counts=True)
    alone = number[kind] == 1
    forced = (chosen & alone).nonzero()[0][:MOST_FORCED_ROWS]
    if not len(forced):
        return 0
    partners = (other_route == route[forced, None]).argmax(axis=1)
    here, there = _sides(line, leg, forced), _sides(line, other, partners)
    among_forced = int(((here[forced] != 0) & (here[forced] != there[partners])).sum()) // 2
    free = chosen.copy()
    free[forced] = False
    rows = np.column_stack([route, here])[free]
    return among_forced + _cheapest_matching(rows, np.column_stack([other_route, there]))


def _cheapest_matching(rows: Ints, duties: Ints) -> int:
    """Give each row a duty on its route (column 0) so that the fewest other columns disagree."""
    if not len(rows):
        return 0
    rows, demand = np.unique(rows, axis=0, return_counts=True)
    duties, supply = np.unique(duties, axis=0, return_counts=True)
    row, duty = (rows[:, :1] == duties[:, 0]).nonzero()
    cost = ((rows[row] != 0) & (rows[row] != duties[duty])).sum(axis=1)
    flow = SimpleMinCostFlow()
    flow.add_arcs_with_capacity_and_unit_cost(row, len(rows) + duty, demand[row], cost)
    flow.set_nodes_supplies(np.arange(len(rows) + len(duties)), np.concatenate([demand, -supply]))
    return int(flow.optimal_cost()) if flow.solve_max_flow_with_min_cost() == flow.OPTIMAL else 0
