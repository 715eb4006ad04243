"""Robustness: candidate pairs, and disjoint pairs among them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import permutations

import rustworkx
from ortools.sat.python import cp_model

from stabler.cpmodel.berths import RosterNights
from stabler.cpmodel.variables import Literal, Sum, ends_of
from stabler.engine.line import FIFO, LIFO, Line

# A literal for each way in which two rows, in order of arrival, could be a pair.
Pairs = list[tuple[int, int, Literal]]


def robustness(model: cp_model.CpModel, line: Line, nights: RosterNights) -> cp_model.LinearExpr:
    candidates = [*candidate_pairs(model, line, nights, permutations(range(line.vehicles), 2))]
    return Sum([counts for _, _, counts in candidates]) + disjoint_pairs(model, line, candidates)


def candidate_pairs(
    model: cp_model.CpModel, line: Line, nights: RosterNights, rows: Iterable[tuple[int, int]]
) -> Iterator[tuple[int, int, Literal]]:
    """Count two `rows`, given in order of arrival, if they can be stacked where they both end.

    A pair that is safe need not be counted, but the objective sees to that.
    """
    order, pairing, timetables = nights.order, line.pairing.tolist(), line.timetables
    ends = [[ends_of(each.time) for each in leg] for leg in nights.movements]

    def may_precede(legs: range, first: int, second: int) -> bool:
        return all(
            ends[leg][first][0] + order.clearance <= ends[leg][second][1]
            or order.may_lead(nights.movements[leg][first], nights.movements[leg][second])
            for leg in legs
        )

    def precede(legs: range, first: int, second: int, condition: Literal) -> None:
        for leg in legs:
            if ends[leg][first][1] + order.clearance > ends[leg][second][0]:
                own = nights.movements[leg]
                order.require(model, own[first], own[second], [condition])

    arrivals, departures = range(timetables), range(timetables, 2 * timetables)
    for first, second in (pair for pair in rows if may_precede(arrivals, *pair)):
        leaving = {LIFO: (second, first), FIFO: (first, second)}
        here, there = nights.sleeps[first], nights.sleeps[second]
        ways = [
            (place, kind)
            for place in sorted(here.keys() & there.keys())
            for kind in (LIFO, FIFO)
            if pairing[place][nights.group[first]][nights.group[second]] & kind
            if may_precede(departures, *leaving[kind])
        ]
        if not ways:
            continue
        counts = model.new_bool_var("")
        precede(arrivals, first, second, counts)
        safe_on = [counts] if len(ways) == 1 else [model.new_bool_var("") for _ in ways]
        if len(ways) > 1:
            model.add_exactly_one(~counts, *safe_on)
        for (place, kind), safe in zip(ways, safe_on, strict=True):
            if len(here) + len(there) > 2:
                model.add_bool_and(here[place], there[place]).only_enforce_if(safe)
            precede(departures, *leaving[kind], safe)
        yield first, second, counts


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
