"""Robustness: candidate pairs, and disjoint pairs among them."""

from collections import defaultdict
from itertools import permutations

import rustworkx
from ortools.sat.python import cp_model

from stabler.cpmodel.berths import Nights
from stabler.cpmodel.variables import Literal, Sum, ends_of
from stabler.engine.line import FIFO, LIFO, Line

# A literal for each way in which two rows, in order of arrival, could be a pair.
Pairs = list[tuple[int, int, Literal]]


def robustness(model: cp_model.CpModel, line: Line, nights: Nights) -> cp_model.LinearExpr:
    candidates = candidate_pairs(model, line, nights)
    return Sum([counts for _, _, counts in candidates]) + disjoint_pairs(model, line, candidates)


def candidate_pairs(model: cp_model.CpModel, line: Line, nights: Nights) -> Pairs:
    """Count two rows if they end at one place and can be stacked on a track there.

    A pair that is safe need not be counted, but the objective sees to that.
    """
    pairs, clearance, pairing = [], nights.clearance, line.pairing.tolist()
    arrive, depart = nights.times[: line.timetables], nights.times[line.timetables :]
    ends = [[ends_of(time) for time in leg] for leg in arrive]
    for first, second in permutations(range(line.vehicles), 2):
        here, there = nights.sleeps[first], nights.sleeps[second]
        ways = [
            (place, kind)
            for place in sorted(here.keys() & there.keys())
            for kind in (LIFO, FIFO)
            if pairing[place][nights.group[first]][nights.group[second]] & kind
        ]
        if not ways or any(leg[first][0] + clearance > leg[second][1] for leg in ends):
            continue
        counts = model.new_bool_var("")
        pairs.append((first, second, counts))
        for times, leg in zip(arrive, ends, strict=True):
            if leg[first][1] + clearance > leg[second][0]:
                model.add(times[first] + clearance <= times[second]).only_enforce_if(counts)
        safe_on = [counts] if len(ways) == 1 else [model.new_bool_var("") for _ in ways]
        if len(ways) > 1:
            model.add_exactly_one(~counts, *safe_on)
        for (place, kind), safe in zip(ways, safe_on, strict=True):
            if len(here) + len(there) > 2:
                model.add_bool_and(here[place], there[place]).only_enforce_if(safe)
            early, late = (second, first) if kind == LIFO else (first, second)
            for times in depart:
                model.add(times[early] + clearance <= times[late]).only_enforce_if(safe)
    return pairs


def disjoint_pairs(model: cp_model.CpModel, line: Line, candidates: Pairs) -> cp_model.LinearExpr:
    """Count the candidate pairs that can be used at once, with no row in two."""
    of_row = defaultdict(list)
    graph: rustworkx.PyGraph[None, None] = rustworkx.PyGraph()
    graph.extend_from_edge_list([(first, second) for first, second, _ in candidates])
    for first, second, counts in candidates:
        chosen = model.new_bool_var("")
        model.add_implication(chosen, counts)
        for row in (first, second):
            of_row[row].append(chosen)
    # Counting rows and not pairs lets the solver see that a high total leaves no row alone.
    paired = {row: model.new_bool_var("") for row in of_row}
    for row, literals in of_row.items():
        model.add_exactly_one(~paired[row], *literals)
    # A total for each place, so that what is lost at one can be proved without the others.
    totals = []
    for rows in (sorted(part) for part in rustworkx.connected_components(graph) if len(part) > 1):
        totals.append(model.new_int_var(0, min(len(rows) // 2, line.most_disjoint), ""))
        model.add(2 * totals[-1] == Sum([paired[row] for row in rows]))
    return Sum(totals)
